//! Resizing a window that lies in a host's.
//!
//! On X11 the framework resizes its own window and tells the host afterwards. JUCE hosts undo that at once, the
//! framework reports the undoing as a new wish, and the two go to and fro until the host crashes. So there the
//! host is asked first, on its main thread, and the framework's own reports are dropped.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use egui::{Context, Vec2, ViewportCommand};
use nice_plug::editor::dpi::{PhysicalSize, Size};
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};
use parking_lot::Mutex;

const ASKS_HOST_FIRST: bool = cfg!(target_os = "linux");

#[derive(Clone, Default)]
pub(super) struct Resizer {
    main_thread: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
    wanted_px: Arc<Mutex<Option<PhysicalSize<u32>>>>,
}

impl Resizer {
    /// Returns our own way to the host, and what the framework's window gets in place of `host`.
    pub fn stand_before(&self, host: HostMethods) -> (Relay, HostMethods) {
        let relay = Relay(Rc::new(RefCell::new(host.callbacks)));
        let mut main_thread_caller = host.main_thread_caller;
        if ASKS_HOST_FIRST {
            *self.main_thread.lock() = Some(main_thread_caller);
            main_thread_caller = Box::new(self.clone());
        }
        (relay.clone(), HostMethods { callbacks: Box::new(relay), main_thread_caller })
    }

    /// The size that the host should now be asked for, on its main thread.
    pub fn take_wanted(&self) -> Option<PhysicalSize<u32>> {
        self.wanted_px.lock().take()
    }

    /// Asks for a size in points.
    pub fn ask(&self, context: &Context, size: Vec2) {
        let Some(main_thread) = &mut *self.main_thread.lock() else {
            return context.send_viewport_cmd(ViewportCommand::InnerSize(size));
        };
        let size_px = (size * context.pixels_per_point()).round();
        *self.wanted_px.lock() = Some(PhysicalSize::new(size_px.x as u32, size_px.y as u32));
        main_thread.call_main_thread();
    }
}

impl HostMainThreadCaller for Resizer {
    fn call_main_thread(&mut self) {
        if let Some(main_thread) = &mut *self.main_thread.lock() {
            main_thread.call_main_thread();
        }
    }
}

/// The host's callbacks, as the framework's window gets them.
#[derive(Clone)]
pub(super) struct Relay(Rc<RefCell<Box<dyn HostCallbacks>>>);

impl Relay {
    /// A host that refuses leaves the window as it is.
    pub fn ask_host(&self, size: PhysicalSize<u32>, system_scale: f64) {
        self.0.borrow_mut().request_resize(size.into(), system_scale).ok();
    }
}

impl HostCallbacks for Relay {
    fn request_resize(&mut self, size: Size, system_scale: f64) -> Result<(), Box<dyn Error>> {
        match self.0.try_borrow_mut() {
            Ok(mut host) if !ASKS_HOST_FIRST => host.request_resize(size, system_scale),
            _ => Ok(()),
        }
    }

    fn destroyed(&mut self) {
        self.0.borrow_mut().destroyed();
    }
}
