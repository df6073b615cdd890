//! Impulse responses from recorded sweeps. A private part of `fieldwright`.
//!
//! `schedule`, `take` and `faults` work on samples in memory. `sweeps` and `recording` add the files.

mod faults;
mod recording;
mod responses;
mod schedule;
mod sweeps;
mod take;

pub use recording::{Measurement, Recording};
pub use responses::{SpeakerResponses, Timing};
pub use sweeps::Sweeps;
