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
use nice_plug::editor::dpi::{NativeSize, PhysicalSize, Size};
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, Modifiers, ParentWindowHandle,
    SpawnedEditor, VirtualKeyCode,
};
use nice_plug_egui::EguiEditorHandle;
use parking_lot::Mutex;

use super::thread_end::ThreadEnd;

#[derive(Clone, Default)]
pub(super) struct Resizer {
    main_thread: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
    wanted_px: Arc<Mutex<Option<PhysicalSize<u32>>>>,
}

impl Resizer {
    /// Makes a window with `spawn`, standing between it and `host`.
    pub fn around(
        &self,
        host: Option<HostMethods>,
        thread_end: ThreadEnd,
        spawn: impl FnOnce(Option<HostMethods>) -> Result<SpawnedEditor<EguiEditorHandle>, Box<dyn Error>>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let (relay, passed) = match host {
            Some(host) if cfg!(target_os = "linux") => {
                *self.main_thread.lock() = Some(host.main_thread_caller);
                let relay = Relay(Rc::new(RefCell::new(host.callbacks)));
                let main_thread_caller = Box::new(self.clone());
                (Some(relay.clone()), Some(HostMethods { callbacks: Box::new(relay), main_thread_caller }))
            }
            other => (None, other),
        };
        let SpawnedEditor { handle, window } = spawn(passed)?;
        Ok(SpawnedEditor {
            handle: Handle { framework: handle, resizer: self.clone() },
            window: (window, thread_end, relay),
        })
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
pub struct Relay(Rc<RefCell<Box<dyn HostCallbacks>>>);

impl HostCallbacks for Relay {
    fn request_resize(&mut self, _: Size, _: f64) -> Result<(), Box<dyn Error>> {
        Ok(())
    }

    fn destroyed(&mut self) {
        self.0.borrow_mut().destroyed();
    }
}

pub struct Handle {
    framework: EguiEditorHandle,
    resizer: Resizer,
}

impl EditorHandle for Handle {
    type Window = (<EguiEditorHandle as EditorHandle>::Window, ThreadEnd, Option<Relay>);
    type Error = <EguiEditorHandle as EditorHandle>::Error;

    fn host_main_thread_callback(&self, (window, _, relay): &Self::Window) {
        self.framework.host_main_thread_callback(window);
        let wanted_px = self.resizer.wanted_px.lock().take();
        if let (Some(size), Some(relay)) = (wanted_px, relay) {
            // A host that refuses leaves the window as it is.
            let _ = relay.0.borrow_mut().request_resize(size.into(), 1.0);
        }
    }

    fn run_until_closed((window, ..): Self::Window) -> Result<(), Self::Error> {
        EguiEditorHandle::run_until_closed(window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, (window, ..): &Self::Window) -> Result<(), Self::Error> {
        self.framework.set_parent(parent, window)
    }

    fn show(&self, (window, ..): &Self::Window) -> Result<(), Self::Error> {
        self.framework.show(window)
    }

    fn hide(&self, (window, ..): &Self::Window) -> Result<(), Self::Error> {
        self.framework.hide(window)
    }

    fn set_size(&self, size: NativeSize<u32>, (window, ..): &Self::Window) -> Result<(), Self::Error> {
        self.framework.set_size(size, window)
    }

    fn adjust_size(&self, size: NativeSize<u32>, (window, ..): &Self::Window) -> Option<NativeSize<u32>> {
        self.framework.adjust_size(size, window)
    }

    fn set_fallback_scale_factor(&self, factor: f64, (window, ..): &Self::Window) -> Result<(), Self::Error> {
        self.framework.set_fallback_scale_factor(factor, window)
    }

    fn on_virtual_key_from_host(&self, key: VirtualKeyCode, is_down: bool, modifiers: Modifiers) -> bool {
        self.framework.on_virtual_key_from_host(key, is_down, modifiers)
    }

    fn state_changed(&self) {
        self.framework.state_changed();
    }

    fn param_value_changed(&self, id: &str, normalized: f32) {
        self.framework.param_value_changed(id, normalized);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.framework.param_modulation_changed(id, offset);
    }
}
