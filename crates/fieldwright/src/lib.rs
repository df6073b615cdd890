//! Sound field design and playback for loudspeaker arrays.

mod error;
pub mod formats;

pub use error::{Error, Result};
