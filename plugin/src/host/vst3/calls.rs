//! The calls from an instance to its VST3 host.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

use parking_lot::Mutex;
use vst3::ComPtr;
use vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamValuesChanged};
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
};

use crate::host::messenger::HostCalls;

#[derive(Default)]
pub(super) struct Vst3Host {
    pub handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// The latency that the host was last given, or 0 before it has asked.
    pub known_latency: AtomicU32,
}

impl Vst3Host {
    fn handler(&self) -> Option<ComPtr<IComponentHandler>> {
        self.handler.lock().clone()
    }
}

impl HostCalls for Vst3Host {
    fn announce_latency(&self, samples: u32) {
        if ![0, samples].contains(&self.known_latency.load(SeqCst))
            && let Some(handler) = self.handler()
        {
            // SAFETY: the handler is kept alive by its reference count.
            unsafe { handler.restartComponent(kLatencyChanged) };
        }
    }

    fn reread_values(&self) {
        if let Some(handler) = self.handler() {
            // SAFETY: the handler is kept alive by its reference count.
            unsafe { handler.restartComponent(kParamValuesChanged) };
        }
    }

    fn mark_dirty(&self) {
        if let Some(handler) = self.handler().and_then(|handler| handler.cast::<IComponentHandler2>()) {
            // SAFETY: the handler is kept alive by its reference count.
            unsafe { handler.setDirty(1) };
        }
    }
}
