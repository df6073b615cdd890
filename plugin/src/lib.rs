//! The VST3 and CLAP shell around the library's `Renderer`. It holds no signal processing.
//!
//! nice-plug provides parameters and the editor's window. The modules `clap` and `vst3` put an
//! adapter around its instances, for what it lacks or gets wrong with many channels.

mod adm_osc;
mod clap;
mod classes;
mod editor;
mod engine;
mod main_thread;
mod parameters;
mod shared;
#[cfg(feature = "standalone")]
mod standalone;
mod state;
mod vst3;

pub use self::adm_osc::{AdmOscSettings, AdmOscStatus};
pub use self::clap::clap_entry;
pub use self::editor::{Editor, Tab};
pub use self::parameters::HostParameters;
pub use self::shared::Shared;
#[cfg(feature = "standalone")]
pub use self::standalone::run_standalone;
pub use self::vst3::vst3_factory;

/// Keeps the library in memory when a host unloads it, since the solver's thread pool never ends. On
/// Linux and macOS the loader does that by itself, for a library with live thread-local destructors.
fn stay_loaded() {
    #[cfg(windows)]
    {
        const PIN_MODULE_AT_ADDRESS: u32 = 0x1 | 0x4;
        #[link(name = "kernel32")]
        unsafe extern "system" {
            fn GetModuleHandleExW(flags: u32, address: *const u16, module: *mut *mut std::ffi::c_void)
            -> i32;
        }
        // SAFETY: the address lies in this library, and the handle goes to a local.
        unsafe {
            GetModuleHandleExW(PIN_MODULE_AT_ADDRESS, stay_loaded as *const u16, &mut std::ptr::null_mut())
        };
    }
}
