//! What a placement found.

use fieldwright_scene::Point;
use serde::{Deserialize, Serialize};

/// What a placement found, besides the loudspeakers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// How many loudspeakers there were to choose from.
    pub candidates: usize,
    /// The expected error over the band and the directions, with leakage into dark zones.
    pub error_db: f64,
    /// The power fed to all loudspeakers, against one fed directly.
    pub effort_db: f64,
    /// The error of as many loudspeakers at even steps, if they fit.
    pub even_error_db: Option<f64>,
    /// Where a method that picks control points would put the microphones.
    pub control_points: Vec<Point>,
    /// In a measured scene, the microphones that it picked, from 1.
    pub control_microphones: Vec<usize>,
}
