//! Sound field design and playback for loudspeaker arrays.
//!
//! A [`Scene`] goes through [`design`] and becomes a [`Preset`].

mod design;
mod error;
mod evaluation;
mod factory;
pub mod formats;
pub mod measure;
mod model;
mod parameters;
mod preset;
mod progress;
pub mod scene;
mod solver;

pub use design::{Design, design};
pub use error::{Error, Result};
pub use evaluation::{Band, Evaluation, Evaluator};
pub use parameters::{MAX_SOURCES, MAX_ZONES, Method, Parameter, Parameters, Range};
pub use preset::Preset;
pub use progress::Progress;
pub use scene::Scene;
