//! What a host needs of Windows.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use anyhow::{Result, ensure};
use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::UI::HiDpi::{
    DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE, DPI_AWARENESS_CONTEXT_SYSTEM_AWARE, GetDpiForWindow,
    SetProcessDpiAwarenessContext,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CreateWindowExW, DestroyWindow, DispatchMessageW, GW_CHILD, GetClientRect, GetWindow, MSG, PM_REMOVE,
    PeekMessageW, TranslateMessage, USER_DEFAULT_SCREEN_DPI, WS_POPUP, WS_VISIBLE,
};
use windows_sys::w;

/// A window that draws slowly always has another message waiting.
const MOST_MESSAGES: usize = 16;

/// Delivers the messages that are waiting for this thread's windows.
pub fn pump_messages() {
    let mut message = MSG::default();
    for _ in 0..MOST_MESSAGES {
        // SAFETY: the message is a local, and is dispatched as it came.
        unsafe {
            if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) == 0 {
                return;
            }
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
}

/// How a program deals with the screen's scale.
#[derive(Clone, Copy, Debug)]
pub enum Awareness {
    /// By the scale of the first screen.
    System,
    /// By each screen's, as since Windows 8.1.
    PerMonitor,
}

impl Awareness {
    /// A process can do this once, before its first window.
    pub fn declare(self) -> Result<()> {
        let context = match self {
            Self::System => DPI_AWARENESS_CONTEXT_SYSTEM_AWARE,
            Self::PerMonitor => DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE,
        };
        // SAFETY: the context is one of the system's constants.
        let is_set = unsafe { SetProcessDpiAwarenessContext(context) } != 0;
        ensure!(is_set, "{}", std::io::Error::last_os_error());
        Ok(())
    }
}

/// A host's window for a plugin's.
pub struct Parent(HWND);

impl Parent {
    /// An empty window on the screen.
    pub fn new() -> Result<Self> {
        let (style, none) = (WS_POPUP | WS_VISIBLE, null_mut());
        // SAFETY: the class is one of the system's, and the other pointers may be null.
        let window = unsafe {
            CreateWindowExW(0, w!("STATIC"), null(), style, 0, 0, 640, 480, none, none, none, null())
        };
        ensure!(!window.is_null(), "{}", std::io::Error::last_os_error());
        Ok(Self(window))
    }

    /// What a plugin is given.
    pub fn handle(&self) -> *mut c_void {
        self.0
    }

    /// 1.5 on a screen at 150%.
    pub fn scale(&self) -> f64 {
        // SAFETY: the window is live.
        f64::from(unsafe { GetDpiForWindow(self.0) }) / f64::from(USER_DEFAULT_SCREEN_DPI)
    }

    /// The size of the plugin's window, in pixels.
    pub fn child_size(&self) -> Result<[u32; 2]> {
        let mut size = RECT::default();
        // SAFETY: the window is live, and the result goes to a local.
        ensure!(unsafe { GetClientRect(GetWindow(self.0, GW_CHILD), &mut size) } != 0, "there is no child");
        Ok([size.right as u32, size.bottom as u32])
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        // SAFETY: the window is live, and this thread made it.
        unsafe { DestroyWindow(self.0) };
    }
}
