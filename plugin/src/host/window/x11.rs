//! What a window needs on X11.

use std::error::Error;

use nice_plug::editor::ParentWindowHandle;
use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::{ConnectionExt, EventMask};
use x11rb::xcb_ffi::XCBConnection;

pub(super) fn check_support() -> Result<(), Box<dyn Error>> {
    Ok(())
}

/// X11 has one scale for the whole screen, which the framework reads.
pub(super) fn scale_of(_: ParentWindowHandle) -> Option<f64> {
    None
}

/// Runs on the window's thread, before its first frame is asked for.
///
/// baseview draws when the X server's Present extension answers a request, and sends no other until then. But
/// it subscribes to the answers only once the window is mapped, which a host or a window manager may put off.
/// An answer that came earlier would be lost, and the window would stay blank. So the subscription is made
/// here, on baseview's own connection. With its later one each answer comes twice, which it allows for.
pub(super) fn prepare(window: &WindowContext) {
    // A server without the extension refuses, and there baseview draws by a timer.
    subscribe_to_present(window).ok();
}

fn subscribe_to_present(window: &WindowContext) -> Result<(), Box<dyn Error>> {
    let handle = window.platform_handle();
    let display = handle.display_handle().map(|display| display.as_raw());
    let window = handle.window_handle().map(|window| window.as_raw());
    let (Ok(RawDisplayHandle::Xcb(display)), Ok(RawWindowHandle::Xcb(window))) = (display, window) else {
        return Err("the window is not one of XCB".into());
    };
    let pointer = display.connection.ok_or("the window has no connection")?;
    // SAFETY: `handle` keeps the connection alive, and `false` leaves it open when this is dropped.
    let connection = unsafe { XCBConnection::from_raw_xcb_connection(pointer.as_ptr(), false) }?;
    let subscription = connection.generate_id()?;
    connection
        .present_select_input(subscription, window.window.get(), EventMask::COMPLETE_NOTIFY)?
        .check()?;
    Ok(())
}
