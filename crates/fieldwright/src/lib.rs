//! Sound field design and playback for loudspeaker arrays.

mod error;
pub mod formats;
pub mod measure;
mod parameters;
mod preset;

pub use error::{Error, Result};
pub use parameters::{MAX_SOURCES, MAX_ZONES, Method, Parameter, Parameters, Range};
