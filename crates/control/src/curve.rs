//! Quantities that vary smoothly with frequency.

use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Div, Sub};

/// Rises smoothly from 0 at `from_hz` to 1 at `to_hz`, as a raised cosine over log frequency. The ends may be
/// in either order.
pub fn ramp(hz: f64, from_hz: f64, to_hz: f64) -> f64 {
    match (hz.max(1e-9) / from_hz.max(1e-9)).ln() / (to_hz.max(1e-9) / from_hz.max(1e-9)).ln() {
        position if position <= 0.0 => 0.0,
        position if position < 1.0 => (FRAC_PI_2 * position).sin().powi(2),
        _ => 1.0,
    }
}

/// Straight lines between (frequency, value) points in rising order, and level beyond their ends.
/// Without points it is zero.
pub fn interpolate(points: &[(f64, f64)], hz: f64) -> f64 {
    let next = points.partition_point(|&(at, _)| at <= hz);
    match (next.checked_sub(1).map(|last| points[last]), points.get(next)) {
        (Some((from, start)), Some(&(to, end))) => start + (end - start) * (hz - from) / (to - from),
        (Some((_, value)), None) | (None, Some(&(_, value))) => value,
        (None, None) => 0.0,
    }
}

/// Values on an even grid from 0 Hz, averaged twice over the given width in octaves, and over at
/// least `least` bins on each side.
pub fn smoothed<T: Value>(values: &[T], octaves: f64, least: usize) -> Vec<T> {
    let reach = (octaves / 2.0).exp2() - 1.0;
    averaged_twice(values, |bin| ((bin as f64 * reach) as usize).max(least))
}

/// Values averaged twice over their neighbours, of which `side` counts those to each side of a bin.
pub fn averaged_twice<T: Value>(values: &[T], side: impl Fn(usize) -> usize) -> Vec<T> {
    let average = |values: &[T]| -> Vec<T> {
        let mut totals = vec![T::default(); values.len() + 1];
        values.iter().enumerate().for_each(|(bin, &value)| totals[bin + 1] = totals[bin] + value);
        let around = |bin: usize| {
            let side = side(bin);
            let (first, end) = (bin.saturating_sub(side), (bin + side + 1).min(values.len()));
            (totals[end] - totals[first]) / (end - first) as f64
        };
        (0..values.len()).map(around).collect()
    };
    average(&average(values))
}

/// A real or a complex number.
pub trait Value: Copy + Default + Add<Output = Self> + Sub<Output = Self> + Div<f64, Output = Self> {}

impl Value for f64 {}

impl Value for Complex64 {}
