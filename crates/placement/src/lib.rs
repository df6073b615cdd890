//! Which loudspeakers and control points to use.
//!
//! The methods see plain matrices, one for each frequency, so each works with every acoustic model
//! and for one frequency or many. [`place`] runs any of them; [`matrix_free`] is for problems whose
//! matrices would not fit in memory. No result depends on the number of threads.
//!
//! "Koyama" is Koyama, Chardon and Daudet 2020, and "Kimura" is Kimura, Koyama, Ueno and Saruwatari 2021.

mod best;
mod cost;
mod descent;
mod determinant;
mod eim;
mod equiangular;
mod expectation;
mod frame_sense;
mod gram_schmidt;
mod kimura;
mod leakage;
mod linalg;
pub mod matrix_free;
mod method;
mod mutual_information;
mod problem;
mod random;
mod regular;
mod selection;
mod symmetry;
mod target;
#[cfg(test)]
mod tests;

pub use cost::{Cost, Score};
pub use descent::exchange;
pub use expectation::{Diffuse, Expectation};
pub use method::{Method, place};
pub use num_complex::Complex64;
pub use problem::{ControlPoints, Goal, Handicap, Leak, Placement, Problem, Purpose, Request, Sites, Size};

use std::ops::ControlFlow;

/// A complex matrix. Transfer functions have a row for each point and a column for each loudspeaker.
pub type Matrix = faer::Mat<Complex64>;

/// x, y and z in metres.
pub type Point = [f64; 3];

/// Hears the share of the work that is done, from 0 to 1, and may break to cancel the rest.
pub type Progress<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

/// A [`Progress`] for callers that neither watch nor cancel.
pub const UNWATCHED: Progress<'static> = &|_| ControlFlow::Continue(());

/// Why nothing was placed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum Error {
    #[error("{count} loudspeakers were asked for, but there are only {candidates} candidates")]
    TooFewCandidates { count: usize, candidates: usize },
    #[error("{count} loudspeakers were asked for, but there must be at least {least}")]
    TooFewLoudspeakers { count: usize, least: usize },
    #[error("{count} loudspeakers do not fit {min_spacing_m} m apart: the densest layout found has {most}")]
    Spacing { count: usize, min_spacing_m: f64, most: usize },
    #[error("{count} loudspeakers cannot be made up of mirror pairs and candidates on the axis")]
    Unpaired { count: usize },
    #[error(
        "an error of {target_db} dB is out of reach: the lowest found is {reached_db:.1} dB, with {count} loudspeakers"
    )]
    TargetOutOfReach { target_db: f64, reached_db: f64, count: usize },
    #[error("a tolerance of {tolerance} is out of reach: {count} loudspeakers leave {reached:.2e}")]
    ToleranceOutOfReach { tolerance: f64, reached: f64, count: usize },
    #[error(
        "this method needs a control point for each of {count} loudspeakers, but there are only {points}"
    )]
    TooFewPoints { count: usize, points: usize },
    #[error("this method takes at most {limit} {what}, but there are {found}")]
    TooLarge { what: &'static str, found: usize, limit: usize },
    #[error("the placement was cancelled")]
    Cancelled,
}

fn report(progress: Progress, done: usize, total: usize) -> Result<(), Error> {
    match progress((done as f64 / total.max(1) as f64).min(1.0)) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(Error::Cancelled),
    }
}
