//! The editor in a window of its own.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::EditorHandle;
use nice_plug::prelude::{Editor, GuiContextInner, ParamPtr, PluginApi, PluginState};

use crate::Shared;

/// Returns when the user closes the window.
pub(super) fn show(shared: &Arc<Shared>) -> Result<()> {
    let editor = crate::editor::create(Arc::clone(shared)).context("there is no editor")?;
    run(&editor, GuiContext::new(Arc::new(NoHost { _parameters: Arc::clone(shared) })))
}

fn run<E: Editor>(editor: &E, context: GuiContext) -> Result<()> {
    let spawned = editor
        .spawn(None, false, None, context, None)
        .map_err(|error| anyhow!("cannot open a window: {error}. Without a display, add --no-window"))?;
    E::Handle::run_until_closed(spawned.window).map_err(|error| anyhow!("the window failed: {error}"))
}

/// With no host to go through, a control sets its parameter directly.
struct NoHost {
    _parameters: Arc<Shared>,
}

impl GuiContextInner for NoHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, parameter: ParamPtr, normalized: f32) {
        // SAFETY: the pointer leads to one of the parameters that `self` keeps alive.
        unsafe { parameter._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    /// The editor reaches the state through [`Shared`], and never through the framework.
    fn get_state(&self) -> PluginState {
        PluginState { version: String::new(), params: Default::default(), fields: Default::default() }
    }

    fn set_state(&self, _: PluginState) {}

    fn request_restart(&self) {}
}
