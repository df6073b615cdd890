//! The CLAP entry point, and an adapter around the framework's instance.
//!
//! The adapter takes any width, changes between live and offline without a restart, announces latency in the
//! activation that sets it, and reports parameters that the plugin itself moves.

mod block;
mod calls;
mod params;
mod ports;
mod state;

pub(super) use self::ports::narrowest_layout;

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::{Arc, LazyLock};

use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::configurable_audio_ports::{
    CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT,
};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode,
};
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};
use parking_lot::Mutex;

use self::calls::ClapHost;
use self::ports::Ports;
use super::Hosted;
use super::classes::{ClapArray, Fieldwright, Headphones};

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
    LazyLock::new(|| [class::<Fieldwright<ClapArray>>(), class::<Fieldwright<Headphones>>()]);

fn class<P: ClapPlugin>() -> (PluginDescriptor, Constructor) {
    (PluginDescriptor::for_plugin::<P>(), ClapAdapter::create::<P>)
}

extern "C" fn enter(_path: *const c_char) -> bool {
    super::stay_loaded();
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
struct ClapAdapter {
    /// First, so that the host's pointer to it is a pointer to the adapter.
    outer: clap_plugin,
    inner: clap_plugin,
    inner_params: clap_plugin_params,
    /// The table that the host gets in its place.
    params: clap_plugin_params,
    hosted: Arc<Hosted>,
    host: Arc<ClapHost>,
    /// For the main thread.
    ports: Mutex<Ports>,
}

impl ClapAdapter {
    /// # Safety
    /// `host` outlives the instance.
    unsafe fn create<P: ClapPlugin>(host: *const clap_host) -> *const clap_plugin {
        // SAFETY: the caller's promise.
        let wrapper = unsafe { Wrapper::<P>::new(host) };
        let Some(hosted) = Hosted::newest() else { return null() };
        let inner = *wrapper.clap_plugin.borrow();
        // SAFETY: the instance is live, and the id names this table.
        let inner_params = unsafe {
            inner
                .get_extension
                .and_then(|get| get(&inner, CLAP_EXT_PARAMS.as_ptr()).cast::<clap_plugin_params>().as_ref())
        };
        let Some(&inner_params) = inner_params else { return null() };
        // The framework's `destroy` takes this reference back.
        std::mem::forget(wrapper);
        // SAFETY: the caller's promise.
        let host = Arc::new(unsafe { ClapHost::new(host) });
        hosted.messenger.set_host(Some(host.clone()));
        let outer = clap_plugin {
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            process: Some(block::process),
            get_extension: Some(extension),
            ..inner
        };
        let params = params::around(inner_params);
        let ports = Mutex::new(Ports::new(hosted.instance.is_headphones()));
        Box::into_raw(Box::new(Self { outer, inner, inner_params, params, hosted, host, ports })).cast()
    }

    /// # Safety
    /// `plugin` came from [`Self::create`] and has not been destroyed.
    unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: the caller's promise.
        unsafe { &*plugin.cast() }
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host gives back the pointer from `ClapAdapter::create`, once.
    unsafe {
        let adapter = Box::from_raw(plugin.cast::<ClapAdapter>().cast_mut());
        adapter.hosted.messenger.set_host(None);
        if let Some(destroy) = adapter.inner.destroy {
            destroy(&adapter.inner);
        }
    }
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, min_block: u32, max_block: u32) -> bool {
    // SAFETY: the host's own arguments are passed on.
    unsafe {
        let ClapAdapter { inner, hosted, host, ports, .. } = ClapAdapter::of(plugin);
        let activated = inner.activate.is_some_and(|activate| activate(inner, rate, min_block, max_block));
        let engine = &hosted.instance.engine;
        if activated {
            engine.set_sample_rate(rate);
            engine.activate(ports.lock().output_channels());
        }
        host.end_activation(activated, engine.latency());
        activated
    }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host passes a live instance.
    unsafe {
        let ClapAdapter { inner, host, .. } = ClapAdapter::of(plugin);
        host.deactivate();
        if let Some(deactivate) = inner.deactivate {
            deactivate(inner);
        }
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
    static RENDER: clap_plugin_render = clap_plugin_render {
        has_hard_realtime_requirement: Some(needs_real_time),
        set: Some(set_render_mode),
    };
    static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
    // SAFETY: the host passes a live instance.
    let adapter = unsafe { ClapAdapter::of(plugin) };
    let own: [(&CStr, *const c_void); _] = [
        (CLAP_EXT_AUDIO_PORTS, (&raw const ports::PORTS).cast()),
        (CLAP_EXT_AUDIO_PORTS_CONFIG, (&raw const ports::LAYOUTS).cast()),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, (&raw const ports::CONFIGURABLE).cast()),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT, (&raw const ports::CONFIGURABLE).cast()),
        (CLAP_EXT_SURROUND, (&raw const ports::SURROUND).cast()),
        (CLAP_EXT_SURROUND_COMPAT, (&raw const ports::SURROUND).cast()),
        (CLAP_EXT_LATENCY, (&raw const LATENCY).cast()),
        (CLAP_EXT_PARAMS, (&raw const adapter.params).cast()),
        (CLAP_EXT_RENDER, (&raw const RENDER).cast()),
        (CLAP_EXT_STATE, (&raw const state::STATE).cast()),
        (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
    ];
    // SAFETY: the host passes a C string, which is passed on.
    unsafe {
        match own.into_iter().find(|(name, _)| equals(id, name)) {
            Some((_, table)) => table,
            None => adapter.inner.get_extension.map_or(null(), |extension| extension(&adapter.inner, id)),
        }
    }
}

/// Endless, since the test noise, OSC and the meters need blocks also while the input is silent.
extern "C" fn tail(_: *const clap_plugin) -> u32 {
    u32::MAX
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes a live instance.
    unsafe { ClapAdapter::of(plugin) }.host.latency()
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(plugin: *const clap_plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host passes a live instance.
    unsafe { ClapAdapter::of(plugin) }.hosted.instance.engine.set_offline(mode == CLAP_RENDER_OFFLINE);
    true
}
