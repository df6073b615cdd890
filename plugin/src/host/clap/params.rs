//! CLAP's parameter extension and events. The framework answers for the names and texts.

use std::ptr::{null, null_mut};

use clap_sys::events::{
    CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_IS_LIVE, CLAP_EVENT_PARAM_MOD, CLAP_EVENT_PARAM_VALUE,
    clap_event_header, clap_event_param_mod, clap_event_param_value, clap_input_events, clap_output_events,
};
use clap_sys::ext::params::{clap_param_info, clap_plugin_params};
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use fieldwright::Parameter;
use fieldwright_scene::scale;

use super::ClapAdapter;
use crate::host::Hosted;

pub(super) fn around(inner: clap_plugin_params) -> clap_plugin_params {
    clap_plugin_params { get_info: Some(info), get_value: Some(value), flush: Some(flush), ..inner }
}

/// In CLAP a stepped parameter counts its steps, and the others run from 0 to 1.
fn highest_value(parameter: Parameter) -> f64 {
    scale::steps(parameter.range()).unwrap_or(1).into()
}

fn clap_value(parameter: Parameter, normalized: f64) -> f64 {
    if parameter.range().is_stepped() { (normalized * highest_value(parameter)).round() } else { normalized }
}

/// The framework panics at the index just past the last.
unsafe extern "C" fn info(plugin: *const clap_plugin, index: u32, info: *mut clap_param_info) -> bool {
    // SAFETY: the host passes a live instance, and its own arguments are passed on.
    unsafe {
        let ClapAdapter { inner, inner_params, hosted, .. } = ClapAdapter::of(plugin);
        (index as usize) < hosted.list.count()
            && inner_params.get_info.is_some_and(|get| get(inner, index, info))
    }
}

unsafe extern "C" fn value(plugin: *const clap_plugin, id: clap_id, value: *mut f64) -> bool {
    // SAFETY: the host passes a live instance.
    let hosted = &unsafe { ClapAdapter::of(plugin) }.hosted;
    let Some(parameter) = hosted.list.find(id).filter(|_| !value.is_null()) else { return false };
    let normalized = hosted.instance.parameters().normalized(parameter);
    // SAFETY: the host passes a place for the answer.
    unsafe { value.write(clap_value(parameter, normalized)) };
    true
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: the host passes a live instance, and queues that last through the call.
    unsafe {
        let adapter = ClapAdapter::of(plugin);
        for event in events(input) {
            apply(&adapter.hosted, event);
        }
        report(adapter, output);
    }
}

/// The events of a queue, none of them null.
///
/// # Safety
/// `queue` is null, or a host's queue that outlives the iterator.
pub(super) unsafe fn events(
    queue: *const clap_input_events,
) -> impl Iterator<Item = *const clap_event_header> {
    // SAFETY: the caller's promise, and each index is below the size.
    unsafe {
        let size = queue.as_ref().and_then(|events| events.size).map_or(0, |size| size(queue));
        (0..size).filter_map(move |index| Some((*queue).get?(queue, index))).filter(|event| !event.is_null())
    }
}

/// # Safety
/// `event` is one of a host's live events.
pub(super) unsafe fn apply(hosted: &Hosted, event: *const clap_event_header) {
    let values = hosted.instance.parameters();
    // SAFETY: the caller's promise, and the header says which event it begins.
    unsafe {
        match ((*event).space_id, (*event).type_) {
            (CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE) => {
                let event = &*event.cast::<clap_event_param_value>();
                if let Some(parameter) = hosted.list.find(event.param_id) {
                    values.set_normalized(parameter, event.value / highest_value(parameter));
                }
            }
            (CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_MOD) => {
                let event = &*event.cast::<clap_event_param_mod>();
                if let Some(parameter) = hosted.list.find(event.param_id) {
                    values.modulate(parameter, event.amount / highest_value(parameter));
                }
            }
            _ => {}
        }
    }
}

/// Sends the editor's gestures, which the framework has queued, and the moves that were made without one.
///
/// # Safety
/// `queue` is null, or the host's queue for this block or flush.
pub(super) unsafe fn report(adapter: &ClapAdapter, queue: *const clap_output_events) {
    let ClapAdapter { inner, inner_params, hosted, .. } = adapter;
    // SAFETY: the caller's promise.
    let Some(push) = unsafe { queue.as_ref() }.and_then(|queue| queue.try_push) else { return };
    if let Some(flush) = inner_params.flush {
        // SAFETY: the framework takes a null queue for no events.
        unsafe { flush(inner, null(), queue) };
    }
    hosted.instance.parameters().report_moves(|parameter, normalized| {
        let Some(param_id) = hosted.list.host_id(parameter) else { return };
        let event = clap_event_param_value {
            header: clap_event_header {
                size: size_of::<clap_event_param_value>() as u32,
                time: 0,
                space_id: CLAP_CORE_EVENT_SPACE_ID,
                type_: CLAP_EVENT_PARAM_VALUE,
                flags: CLAP_EVENT_IS_LIVE,
            },
            param_id,
            cookie: null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value: clap_value(parameter, normalized),
        };
        // SAFETY: the host copies the whole event, whose size the header gives.
        unsafe { push(queue, (&raw const event).cast()) };
    });
}
