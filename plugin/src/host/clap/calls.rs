//! The calls from an instance to its CLAP host.

use std::ffi::CStr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::host::clap_host;

use crate::host::messenger::HostCalls;

pub(super) struct ClapHost {
    raw: *const clap_host,
    active: AtomicBool,
    latency: AtomicU32,
}

// SAFETY: the host outlives the instance, and each of its functions is called on a thread that CLAP allows.
unsafe impl Send for ClapHost {}
// SAFETY: as for `Send`.
unsafe impl Sync for ClapHost {}

impl ClapHost {
    /// # Safety
    /// `raw` outlives the result.
    pub unsafe fn new(raw: *const clap_host) -> Self {
        Self { raw, active: AtomicBool::new(false), latency: AtomicU32::new(0) }
    }

    /// In samples, as announced in the last activation. CLAP lets it change at no other time.
    pub fn latency(&self) -> u32 {
        self.latency.load(SeqCst)
    }

    /// The last step of the host's call to activate.
    pub fn end_activation(&self, is_active: bool, latency: u32) {
        if self.latency.swap(latency, SeqCst) != latency {
            // SAFETY: the id names this table, and `changed` may be called during an activation.
            unsafe {
                let changed = self.extension::<clap_host_latency>(CLAP_EXT_LATENCY).and_then(|it| it.changed);
                changed.inspect(|changed| changed(self.raw));
            }
        }
        self.active.store(is_active, SeqCst);
    }

    pub fn deactivate(&self) {
        self.active.store(false, SeqCst);
    }

    /// # Safety
    /// `T` is the table that `id` names.
    unsafe fn extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the host is live, and the caller's promise.
        unsafe { (*self.raw).get_extension?(self.raw, id.as_ptr()).cast::<T>().as_ref() }
    }
}

impl HostCalls for ClapHost {
    fn announce_latency(&self, samples: u32) {
        if self.active.load(SeqCst) && self.latency() != samples {
            // SAFETY: the host is live, and takes this request on any thread.
            unsafe { (*self.raw).request_restart.map(|request| request(self.raw)) };
        }
    }

    fn reread_values(&self) {
        // SAFETY: the id names this table, and this is the main thread.
        unsafe {
            let rescan = self.extension::<clap_host_params>(CLAP_EXT_PARAMS).and_then(|it| it.rescan);
            rescan.inspect(|rescan| rescan(self.raw, CLAP_PARAM_RESCAN_VALUES));
        }
    }

    fn mark_dirty(&self) {
        // SAFETY: the id names this table, and this is the main thread.
        unsafe {
            let mark = self.extension::<clap_host_state>(CLAP_EXT_STATE).and_then(|it| it.mark_dirty);
            mark.inspect(|mark| mark(self.raw));
        }
    }
}
