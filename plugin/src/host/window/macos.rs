//! What a window needs on macOS.

use std::error::Error;
use std::ptr::null;

use core_foundation::base::TCFType;
use core_foundation::string::CFString;
use core_foundation_sys::user_notification::{
    CFUserNotificationDisplayNotice, kCFUserNotificationNoteAlertLevel,
};
use nice_plug::editor::ParentWindowHandle;
use nice_plug_egui::baseview::WindowContext;
use objc2::{class, sel};

const TOO_OLD: &str = "Fieldwright's window needs macOS 14 or later";
const REMEDY: &str = "The sound goes on. Use the host's own list of parameters, and load a preset from a file \
                      that `fieldwright export --to vstpreset` has written.";

/// baseview times its frames by a method that came with macOS 14, and calling it earlier would end the host.
pub(super) fn check_support() -> Result<(), Box<dyn Error>> {
    if class!(NSView).responds_to(sel!(displayLinkWithTarget:selector:)) {
        return Ok(());
    }
    let (title, text) = (CFString::new(TOO_OLD), CFString::new(REMEDY));
    // SAFETY: both strings outlive the call, which returns at once, and the other pointers may be null.
    unsafe {
        CFUserNotificationDisplayNotice(
            0.0,
            kCFUserNotificationNoteAlertLevel,
            null(),
            null(),
            null(),
            title.as_concrete_TypeRef(),
            text.as_concrete_TypeRef(),
            null(),
        );
    }
    Err(TOO_OLD.into())
}

/// Hosts give sizes in points here, so no scale is needed.
pub(super) fn scale_of(_: ParentWindowHandle) -> Option<f64> {
    None
}

pub(super) fn prepare(_: &WindowContext) {}
