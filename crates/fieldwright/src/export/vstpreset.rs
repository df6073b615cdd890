//! Steinberg's preset files: a class id, the plugin's state, and a list of chunks.

use super::Export;
use crate::{Error, Parameter, Result, Session};
use fieldwright_files::ErrorExt;
use fieldwright_play::state::{Framing, PluginState};
use std::sync::Arc;

const HEADER_BYTES: usize = 48;

/// The plugin's VST3 classes. A host offers a preset file to one of them only.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PluginClass {
    /// `Fieldwright`.
    Array64,
    /// `Fieldwright 16`.
    Array16,
    /// `Fieldwright Headphones`.
    Headphones,
}

impl PluginClass {
    /// The id under which projects and preset files name it.
    pub const fn vst3_id(self) -> [u8; 16] {
        match self {
            Self::Array64 => *b"FieldwrightArr64",
            Self::Array16 => *b"FieldwrightArr16",
            Self::Headphones => *b"FieldwrightPhone",
        }
    }

    fn most_loudspeakers(self) -> usize {
        match self {
            Self::Array64 => 64,
            Self::Array16 => 16,
            Self::Headphones => usize::MAX,
        }
    }
}

pub(super) fn bytes(export: &Export) -> Result<Vec<u8>> {
    let (needed, most) = (export.preset.outputs(), export.class.most_loudspeakers());
    if needed > most && export.parameters.get(Parameter::Monitor) == 0.0 {
        return Err(Error::new(format!(
            "this preset needs {needed} outputs, and that VST3 class has {most}; choose another class, \
             or load the preset in the CLAP plugin"
        )));
    }
    let state = state(export);
    let class_id: String = export.class.vst3_id().iter().map(|byte| format!("{byte:02X}")).collect();
    let [start, size, list] =
        [HEADER_BYTES, state.len(), HEADER_BYTES + state.len()].map(|at| (at as u64).to_le_bytes());
    let one = 1_u32.to_le_bytes();
    let header = [b"VST3", &one[..], class_id.as_bytes(), &list].concat();
    Ok([&header, &state[..], b"List", &one, b"Comp", &start, &size].concat())
}

/// What the plugin would save with the preset in the slot that plays.
fn state(export: &Export) -> Vec<u8> {
    let slot = export.parameters.get(Parameter::Slot) as usize - 1;
    let mut session = Session::default();
    session.set_preset(slot, Some(Arc::clone(&export.preset)));
    PluginState::default().write(Framing::Bare, &export.parameters, &session)
}
