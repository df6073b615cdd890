//! The editor in a window of its own.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::EditorHandle;
use nice_plug::prelude::{Editor, GuiContextInner, ParamPtr, PluginApi, PluginState};

use crate::host::Hosted;
use crate::host::window::Window;

/// Returns when the user closes the window.
pub(super) fn show(hosted: &Arc<Hosted>) -> Result<()> {
    run(&Window::new(Arc::clone(hosted)), GuiContext::new(Arc::new(NoHost)))
}

fn run<E: Editor>(editor: &E, context: GuiContext) -> Result<()> {
    let spawned = editor
        .spawn(None, false, None, context, None)
        .map_err(|error| anyhow!("cannot open a window: {error}. Without a display, add --no-window"))?;
    E::Handle::run_until_closed(spawned.window).map_err(|error| anyhow!("the window failed: {error}"))
}

/// The framework opens no window without a host, so this one listens and does nothing.
struct NoHost;

impl GuiContextInner for NoHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, _: ParamPtr, _: f32) {}

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    /// The editor reaches the state through the instance, and never through the framework.
    fn get_state(&self) -> PluginState {
        PluginState { version: String::new(), params: Default::default(), fields: Default::default() }
    }

    fn set_state(&self, _: PluginState) {}

    fn request_restart(&self) {}
}
