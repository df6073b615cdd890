//! Sound field design and playback for loudspeaker arrays.
//!
//! A [`Scene`] goes through [`design`] and becomes a [`Preset`], which a [`Renderer`] plays.

mod design;
mod error;
mod evaluation;
mod factory;
pub mod field;
pub mod formats;
pub mod measure;
mod model;
mod monitor;
mod parameters;
pub mod placement;
mod preset;
mod progress;
mod renderer;
pub mod report;
pub mod scene;
mod session;
mod solver;

pub use design::{Design, design};
pub use error::{Error, Result};
pub use evaluation::{Band, Evaluation, Evaluator, SourceFilters};
pub use monitor::Head;
pub use parameters::{MAX_SOURCES, MAX_ZONES, Method, Parameter, Parameters, Range};
pub use preset::Preset;
pub use progress::Progress;
pub use renderer::{Console, FileRender, Meters, Playing, Rendered, Renderer, Status, TestNoise, Wiring};
pub use scene::Scene;
pub use session::Session;
