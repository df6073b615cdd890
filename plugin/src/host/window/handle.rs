//! An open window, as the host's calls reach it.

use std::sync::Arc;

use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize};
use nice_plug::editor::{EditorHandle, Modifiers, ParentWindowHandle, VirtualKeyCode};
use nice_plug_egui::{EguiEditorHandle, baseview};
use parking_lot::Mutex;

use super::resize::{Relay, Resizer};
use super::system;
use super::thread_end::ThreadEnd;
use crate::host::messenger::Messenger;

/// What the system has last said of the window.
#[derive(Clone, Copy)]
pub(super) struct OnScreen {
    /// While it is open.
    pub size: Option<PhysicalSize<u32>>,
    pub system_scale: f64,
}

/// Its fields are dropped in order: the window closes, its thread is waited for, and its last gestures end.
pub(in crate::host) struct OpenWindow {
    pub(super) window: baseview::Window,
    pub(super) thread_end: ThreadEnd,
    pub(super) relay: Option<Relay>,
    pub(super) _last_calls: LastCalls,
}

/// Without a window the framework would make them on a thread of its own.
pub(super) struct LastCalls(pub Arc<Messenger>);

impl Drop for LastCalls {
    fn drop(&mut self) {
        self.0.main_thread.run_waiting();
    }
}

pub(in crate::host) struct Handle {
    pub(super) framework: EguiEditorHandle,
    pub(super) resizer: Resizer,
    pub(super) on_screen: Arc<Mutex<OnScreen>>,
    pub(super) opening_size: LogicalSize<f32>,
}

impl Handle {
    /// Gives a new window the scale of its parent, and its size in points at that scale. The framework may take
    /// the size from one scale and draw at another, and the project would then save a size that nobody chose.
    pub(super) fn fit(&self, window: &baseview::Window, parent: Option<ParentWindowHandle>) {
        if let Some(scale) = parent.and_then(system::scale_of) {
            window.suggest_fallback_scale_factor(scale).ok();
        }
        let size = window.size();
        if self.opening_size.to_physical::<u32>(size.scale_factor) != size.physical {
            window.resize(self.opening_size).ok();
        }
        self.note_size(window);
    }

    fn note_size(&self, window: &baseview::Window) {
        let size = window.size();
        *self.on_screen.lock() = OnScreen { size: Some(size.physical), system_scale: size.scale_factor };
    }
}

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = <EguiEditorHandle as EditorHandle>::Error;

    fn host_main_thread_callback(&self, open: &OpenWindow) {
        self.framework.host_main_thread_callback(&open.window);
        if let (Some(size), Some(relay)) = (self.resizer.take_wanted(), &open.relay) {
            relay.ask_host(size, 1.0);
        }
    }

    fn run_until_closed(open: OpenWindow) -> Result<(), Self::Error> {
        let result = EguiEditorHandle::run_until_closed(open.window);
        drop(open.thread_end);
        result
    }

    /// A CLAP host has asked for the size before this, when the window may not have known its screen.
    fn set_parent(&self, parent: ParentWindowHandle, open: &OpenWindow) -> Result<(), Self::Error> {
        let before = open.window.size();
        self.framework.set_parent(parent, &open.window)?;
        if system::scale_of(parent).is_some() {
            self.fit(&open.window, Some(parent));
        }
        let after = open.window.size();
        if let Some(relay) = open.relay.as_ref().filter(|_| after.physical != before.physical) {
            relay.ask_host(after.physical, after.scale_factor);
        }
        Ok(())
    }

    fn show(&self, open: &OpenWindow) -> Result<(), Self::Error> {
        self.framework.show(&open.window)
    }

    fn hide(&self, open: &OpenWindow) -> Result<(), Self::Error> {
        self.framework.hide(&open.window)
    }

    fn set_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Result<(), Self::Error> {
        self.framework.set_size(size, &open.window)
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Option<NativeSize<u32>> {
        self.framework.adjust_size(size, &open.window)
    }

    fn set_fallback_scale_factor(&self, factor: f64, open: &OpenWindow) -> Result<(), Self::Error> {
        self.framework.set_fallback_scale_factor(factor, &open.window)?;
        self.note_size(&open.window);
        Ok(())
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
