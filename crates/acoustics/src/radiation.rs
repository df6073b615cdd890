//! How loud a loudspeaker is in each direction.
//!
//! A heading is a unit vector in the loudspeaker's own frame: x along its axis, y left, z up.

mod balloon;

pub use balloon::{Balloon, BalloonError};

use crate::Position;
use crate::geometry::direction;
use std::f64::consts::PI;
use std::sync::{Arc, LazyLock};

const MOST_KNOTS: usize = 32;
/// No more knots are added once straight lines miss the gain by less than this.
const KNOT_TOLERANCE: f64 = 0.004;

/// A loudspeaker's directivity.
#[derive(Clone, Debug, PartialEq)]
pub enum Radiation {
    /// In front, a piston in a baffle: 2·J₁(x)/x with x = ka·sin θ. Behind, its value at 90° in the
    /// shadow of a cabinet, 1/√(1 + (2ka·cos θ)²).
    Piston {
        /// Of the cone.
        diameter_m: f64,
    },
    /// From a measurement or a data sheet.
    Measured(Arc<Balloon>),
}

impl Radiation {
    /// The pressure toward `heading` over that on the axis. A piston's side lobes alternate in sign.
    #[inline]
    pub fn gain(&self, heading: Position, hz: f64, speed_of_sound: f64) -> f64 {
        match self {
            Self::Piston { diameter_m } => piston(PI * diameter_m * hz / speed_of_sound, heading.x),
            Self::Measured(balloon) => balloon.gain(heading, hz),
        }
    }

    /// At most 32 rising frequencies, from 0 to `top_hz`, between which straight lines follow the gain.
    pub fn knots_hz(&self, top_hz: f64, speed_of_sound: f64) -> Vec<f64> {
        let mut candidates = vec![0.0];
        let mut meridians = 1;
        match self {
            Self::Piston { .. } => {
                candidates.extend((1..400).map(|step| top_hz * (f64::from(step) / 400.0).powi(2)));
            }
            Self::Measured(balloon) => {
                candidates.extend(balloon.frequencies_hz().iter().filter(|&&hz| hz < top_hz));
                meridians = 8;
            }
        }
        candidates.push(top_hz);
        candidates.dedup();

        let mut curves = Vec::new();
        for meridian in 0..meridians {
            for off_axis in (5..=180).step_by(5) {
                let heading = heading(f64::from(off_axis), 45.0 * f64::from(meridian));
                curves.push(candidates.iter().map(|&hz| self.gain(heading, hz, speed_of_sound)).collect());
            }
        }
        let mut tolerance = KNOT_TOLERANCE;
        loop {
            let knots = knots_within(tolerance, &candidates, &curves);
            if knots.len() <= MOST_KNOTS {
                return knots;
            }
            tolerance *= 1.25;
        }
    }
}

/// The heading at an angle from the axis, turned about it from the left toward the top. In degrees.
fn heading(off_axis: f64, turn: f64) -> Position {
    let polar = direction(turn, 90.0 - off_axis);
    Position::new(polar.z, polar.x, polar.y)
}

/// Draws each straight line as far as it stays within `tolerance` of every curve.
fn knots_within(tolerance: f64, hz: &[f64], curves: &[Vec<f64>]) -> Vec<f64> {
    let strays = |curve: &[f64], from: usize, to: usize| {
        let slope = (curve[to] - curve[from]) / (hz[to] - hz[from]);
        (from + 1..to).any(|at| (curve[from] + slope * (hz[at] - hz[from]) - curve[at]).abs() > tolerance)
    };
    let mut knots = vec![hz[0]];
    let mut from = 0;
    for to in 1..hz.len() {
        if to + 1 == hz.len() || curves.iter().any(|curve| strays(curve, from, to + 1)) {
            knots.push(hz[to]);
            from = to;
        }
    }
    knots
}

#[inline]
fn piston(ka: f64, cosine: f64) -> f64 {
    let ahead = cosine.max(0.0);
    let behind = (-cosine).max(0.0);
    let sine = (1.0 - ahead * ahead).max(0.0).sqrt();
    jinc(ka.abs() * sine) / (1.0 + (2.0 * ka * behind).powi(2)).sqrt()
}

/// 2·J₁(x)/x, within 10⁻⁵. The table reaches a cone of 58 cm at 24 kHz.
#[inline]
fn jinc(x: f64) -> f64 {
    const STEPS_PER_UNIT: f64 = 64.0;
    fn exact(x: f64) -> f64 {
        if x == 0.0 { 1.0 } else { 2.0 * libm::j1(x) / x }
    }
    static TABLE: LazyLock<Vec<f32>> =
        LazyLock::new(|| (0..=8192).map(|step| exact(f64::from(step) / STEPS_PER_UNIT) as f32).collect());

    let place = x * STEPS_PER_UNIT;
    let step = place as u16;
    match TABLE.get(usize::from(step)..usize::from(step) + 2) {
        Some(&[below, above]) => f64::from(below) + (place - f64::from(step)) * f64::from(above - below),
        _ => exact(x),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Random;
    use std::f64::consts::TAU;

    #[test]
    fn the_piston_has_its_closed_form() {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..20_000 {
            let diameter_m = random.random_range(0.01..1.0);
            let hz = 24_000.0 * random.random::<f64>().powi(3) + 1.0;
            let angle: f64 = random.random_range(0.001..PI);
            let ka = TAU * hz / 340.0 * diameter_m / 2.0;
            let expected = if angle < PI / 2.0 {
                2.0 * libm::j1(ka * angle.sin()) / (ka * angle.sin())
            } else {
                2.0 * libm::j1(ka) / ka / (2.0 * ka * angle.cos()).hypot(1.0)
            };
            let heading = heading(angle.to_degrees(), random.random_range(0.0..360.0));
            assert!((Radiation::Piston { diameter_m }.gain(heading, hz, 340.0) - expected).abs() < 1e-5);
        }
        let piston = Radiation::Piston { diameter_m: 0.1 };
        assert_eq!(piston.gain(Position::x(), 9000.0, 343.0), 1.0);
        assert_eq!(piston.gain(-Position::x(), 0.0, 343.0), 1.0);
        // The first null lies where sin θ = 1.22 λ/d.
        assert!(piston.gain(direction(30.0, 0.0), 2.0 * 1.21967 * 3430.0, 343.0).abs() < 1e-4);
    }

    fn worst_miss_between_knots(radiation: &Radiation, top_hz: f64) -> f64 {
        let knots = radiation.knots_hz(top_hz, 343.0);
        assert!(knots.len() <= 32 && knots.is_sorted_by(|a, b| a < b));
        assert_eq!([knots[0], knots[knots.len() - 1]], [0.0, top_hz]);
        let mut random = Random::seed_from_u64(2);
        let mut worst: f64 = 0.0;
        for pair in knots.windows(2).cycle().take(20_000) {
            let heading = heading(random.random_range(0.0..180.0), random.random_range(0.0..360.0));
            let gain = |hz| radiation.gain(heading, hz, 343.0);
            let part: f64 = random.random();
            let line = gain(pair[0]) + part * (gain(pair[1]) - gain(pair[0]));
            worst = worst.max((line - gain(pair[0] + part * (pair[1] - pair[0]))).abs());
        }
        worst
    }

    #[test]
    fn straight_lines_between_knots_follow_a_piston() {
        for (diameter_m, top_hz, bound) in [
            (0.0, 24e3, 1e-9),
            (0.06, 2e3, 0.005),
            (0.06, 24e3, 0.005),
            (0.16, 24e3, 0.01),
            (0.38, 48e3, 0.02),
        ] {
            let miss = worst_miss_between_knots(&Radiation::Piston { diameter_m }, top_hz);
            assert!(miss < bound, "{diameter_m} m up to {top_hz} Hz: {miss}");
        }
    }

    #[test]
    fn straight_lines_between_knots_follow_a_balloon() {
        let thirds: Vec<f64> = (-17..=13).map(|third| 1000.0 * (f64::from(third) / 3.0).exp2()).collect();
        let behind = (0..thirds.len()).map(|band| 0.95f64.powi(band as i32)).collect();
        let balloon = Balloon::from_polar(&thirds, &[(0.0, vec![1.0; thirds.len()]), (180.0, behind)]);
        let radiation = Radiation::Measured(Arc::new(balloon.unwrap()));
        for top_hz in [10.0, 1000.0, 24e3] {
            assert!(worst_miss_between_knots(&radiation, top_hz) < 0.01);
        }
    }
}
