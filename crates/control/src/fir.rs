//! The window of FIR designs.

use std::f64::consts::PI;

/// The Hann window, from -1 to 1.
pub fn hann(position: f64) -> f64 {
    0.5 + 0.5 * (PI * position.clamp(-1.0, 1.0)).cos()
}
