//! The CLAP entry point, and an adapter around the framework's instance.
//!
//! The adapter changes between live and offline without a restart, announces latency in the activation
//! that sets it, marks the project as changed, and reports parameters that the plugin itself moves.

mod host;
mod state;

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::{Arc, LazyLock};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::events::{
    CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_IS_LIVE, CLAP_EVENT_PARAM_VALUE, clap_event_header,
    clap_event_param_value, clap_output_events,
};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode,
};
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};

use self::host::ClapHost;
use crate::Shared;
use crate::classes::{Array, Fieldwright, Headphones};

/// The symbol that a CLAP host looks for.
#[unsafe(no_mangle)]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(enter),
    deinit: Some(leave),
    get_factory: Some(factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(class_count),
    get_plugin_descriptor: Some(describe_class),
    create_plugin: Some(create),
};

type Constructor = unsafe fn(*const clap_host) -> *const clap_plugin;

static CLASSES: LazyLock<[(PluginDescriptor, Constructor); 2]> =
    LazyLock::new(|| [class::<Fieldwright<Array>>(), class::<Fieldwright<Headphones>>()]);

fn class<P: ClapPlugin>() -> (PluginDescriptor, Constructor) {
    (PluginDescriptor::for_plugin::<P>(), Adapter::create::<P>)
}

extern "C" fn enter(_path: *const c_char) -> bool {
    crate::stay_loaded();
    true
}

extern "C" fn leave() {}

/// # Safety
/// `text` is null or a C string.
unsafe fn equals(text: *const c_char, expected: &CStr) -> bool {
    // SAFETY: the caller's promise.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == expected
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { equals(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn class_count(_: *const clap_plugin_factory) -> u32 {
    CLASSES.len() as u32
}

extern "C" fn describe_class(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    CLASSES.get(index as usize).map_or(null(), |(descriptor, _)| descriptor.clap_plugin_descriptor())
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes a C string, and a `clap_host` that outlives the instance.
    unsafe {
        let class =
            CLASSES.iter().find(|(descriptor, _)| !host.is_null() && equals(id, descriptor.clap_id()));
        class.map_or(null(), |(_, construct)| construct(host))
    }
}

/// What the host holds. The framework's functions use only `plugin_data`, so they take either table.
#[repr(C)]
struct Adapter {
    /// First, so that the host's pointer to it is a pointer to the adapter.
    outer: clap_plugin,
    inner: clap_plugin,
    shared: Arc<Shared>,
    host: Arc<ClapHost>,
}

impl Adapter {
    /// # Safety
    /// `host` outlives the instance.
    unsafe fn create<P: ClapPlugin>(host: *const clap_host) -> *const clap_plugin {
        // SAFETY: the caller's promise.
        let wrapper = unsafe { Wrapper::<P>::new(host) };
        let Some(shared) = Shared::newest() else { return null() };
        let inner = *wrapper.clap_plugin.borrow();
        // The framework's `destroy` takes this reference back.
        std::mem::forget(wrapper);
        // SAFETY: the caller's promise.
        let host = Arc::new(unsafe { ClapHost::new(host) });
        shared.set_host(Some(host.clone()));
        let outer = clap_plugin {
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            process: Some(process),
            get_extension: Some(extension),
            ..inner
        };
        Box::into_raw(Box::new(Self { outer, inner, shared, host })).cast()
    }

    /// # Safety
    /// `plugin` came from [`Self::create`] and has not been destroyed.
    unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: the caller's promise.
        unsafe { &*plugin.cast() }
    }

    /// # Safety
    /// `events` is the host's queue for this block.
    unsafe fn report_parameters(&self, events: &clap_output_events, frame: u32) {
        let Some(push) = events.try_push else { return };
        for entry in self.shared.parameters().take_unreported() {
            let event = clap_event_param_value {
                header: clap_event_header {
                    size: size_of::<clap_event_param_value>() as u32,
                    time: frame,
                    space_id: CLAP_CORE_EVENT_SPACE_ID,
                    type_: CLAP_EVENT_PARAM_VALUE,
                    flags: CLAP_EVENT_IS_LIVE,
                },
                param_id: entry.host_id,
                cookie: std::ptr::null_mut(),
                note_id: -1,
                port_index: -1,
                channel: -1,
                key: -1,
                value: entry.clap_value(),
            };
            // SAFETY: the host copies the whole event, whose size the header gives.
            unsafe { push(events, (&raw const event).cast()) };
        }
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host gives back the pointer from `Adapter::create`, once.
    unsafe {
        let adapter = Box::from_raw(plugin.cast::<Adapter>().cast_mut());
        adapter.shared.set_host(None);
        if let Some(destroy) = adapter.inner.destroy {
            destroy(&adapter.inner);
        }
    }
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, min_block: u32, max_block: u32) -> bool {
    // SAFETY: the host's own arguments are passed on.
    unsafe {
        let Adapter { inner, shared, host, .. } = Adapter::of(plugin);
        let activated = inner.activate.is_some_and(|activate| activate(inner, rate, min_block, max_block));
        host.end_activation(activated, shared.engine.latency());
        activated
    }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host passes a live instance.
    unsafe {
        let Adapter { inner, host, .. } = Adapter::of(plugin);
        host.deactivate();
        if let Some(deactivate) = inner.deactivate {
            deactivate(inner);
        }
    }
}

/// The channels of the first port.
///
/// # Safety
/// `ports` is null or leads to `count` ports of the present block.
unsafe fn channels<'a>(ports: *const clap_audio_buffer, count: u32) -> &'a [*mut f32] {
    // SAFETY: the caller's promise.
    unsafe {
        match ports.as_ref().filter(|port| count > 0 && !port.data32.is_null()) {
            Some(port) => std::slice::from_raw_parts(port.data32, port.channel_count as usize),
            None => &[],
        }
    }
}

unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    // SAFETY: the host passes a live instance, and a block whose buffers hold `frames_count` samples.
    unsafe {
        let (adapter, Some(block)) = (Adapter::of(plugin), block.as_ref()) else { return CLAP_PROCESS_ERROR };
        let Adapter { inner, shared, .. } = adapter;
        let inputs = channels(block.audio_inputs, block.audio_inputs_count);
        let outputs = channels(block.audio_outputs, block.audio_outputs_count);
        let fits_layout = [inputs, outputs]
            .iter()
            .all(|port| port.len() == shared.engine.width() && !port.iter().any(|channel| channel.is_null()));
        let status = if fits_layout {
            inner.process.map_or(CLAP_PROCESS_ERROR, |process| process(inner, block))
        } else {
            let params = extension(plugin, CLAP_EXT_PARAMS.as_ptr()).cast::<clap_plugin_params>().as_ref();
            if let Some(flush) = params.and_then(|params| params.flush) {
                flush(inner, block.in_events, block.out_events);
            }
            shared.engine.process_buffers(inputs, outputs, 0..block.frames_count as usize);
            CLAP_PROCESS_CONTINUE
        };
        if let Some(events) = block.out_events.as_ref() {
            // Events are in order of time, and the framework's may come before.
            adapter.report_parameters(events, block.frames_count.saturating_sub(1));
        }
        status
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
    static RENDER: clap_plugin_render = clap_plugin_render {
        has_hard_realtime_requirement: Some(needs_real_time),
        set: Some(set_render_mode),
    };
    // SAFETY: the host passes a live instance and a C string.
    unsafe {
        if equals(id, CLAP_EXT_LATENCY) {
            (&raw const LATENCY).cast()
        } else if equals(id, CLAP_EXT_RENDER) {
            (&raw const RENDER).cast()
        } else if equals(id, CLAP_EXT_STATE) {
            (&raw const state::STATE).cast()
        } else {
            let inner = &Adapter::of(plugin).inner;
            inner.get_extension.map_or(null(), |extension| extension(inner, id))
        }
    }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes a live instance.
    unsafe { Adapter::of(plugin) }.host.latency()
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(plugin: *const clap_plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host passes a live instance.
    unsafe { Adapter::of(plugin) }.shared.engine.set_offline(mode == CLAP_RENDER_OFFLINE);
    true
}
