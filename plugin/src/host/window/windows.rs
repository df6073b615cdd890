//! What a window needs on Windows.

use std::error::Error;

use nice_plug::editor::ParentWindowHandle;
use nice_plug_egui::baseview::WindowContext;
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::UI::HiDpi::GetDpiForWindow;
use windows_sys::Win32::UI::WindowsAndMessaging::USER_DEFAULT_SCREEN_DPI;

pub(super) fn check_support() -> Result<(), Box<dyn Error>> {
    Ok(())
}

/// In a host with the first kind of per-monitor awareness, baseview sizes a window by its parent's scale but
/// draws at 100% until it is given one.
pub(super) fn scale_of(parent: ParentWindowHandle) -> Option<f64> {
    let ParentWindowHandle::Win32Hwnd(parent) = parent else { return None };
    // SAFETY: the call takes any handle, and gives 0 for one that is no window.
    let dpi = unsafe { GetDpiForWindow(parent.get() as HWND) };
    (dpi > 0).then(|| f64::from(dpi) / f64::from(USER_DEFAULT_SCREEN_DPI))
}

pub(super) fn prepare(_: &WindowContext) {}
