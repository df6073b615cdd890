//! A measured directivity on a regular grid.

use super::heading;
use crate::Position;
use crate::panning::Panner;
use std::f32::consts::{FRAC_PI_4, PI};

const STEP_DEGREES: f64 = 5.0;
/// From the axis to straight behind.
const RINGS: usize = 37;
/// Round the axis, from the left over the top.
const MERIDIANS: usize = 72;
/// 40 dB over the axis.
const HIGHEST_GAIN: f32 = 100.0;

/// Why numbers make no [`Balloon`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BalloonError {
    /// There are none, too many, or they do not rise.
    #[error(
        "a directivity needs 1 to {} frequencies that are above 0 Hz and rise",
        Balloon::MOST_FREQUENCIES
    )]
    Frequencies,
    /// Some are missing or left over.
    #[error("the directivity does not have one magnitude for each direction and frequency")]
    Count,
    /// One has no length or is not finite.
    #[error("a direction of the directivity has no length or is not a number")]
    Direction,
    /// One is negative or not finite.
    #[error("a magnitude of the directivity is negative or not a number")]
    Magnitude,
    /// The axis cannot be the reference at this frequency.
    #[error("at {0} Hz the loudspeaker is silent on its axis, or over 40 dB louder in another direction")]
    QuietAxis(f64),
    /// Stored gains are not 1 on the axis.
    #[error("the directivity is not relative to its axis")]
    NotRelative,
}

/// Magnitudes relative to the axis, every 5°, at a few frequencies such as octaves or third octaves.
///
/// Between those the gain follows straight lines, and beyond the first and last it stays level.
#[derive(Clone, Debug, PartialEq)]
pub struct Balloon {
    frequencies_hz: Vec<f64>,
    gains: Vec<f32>,
    /// 1 where it is the same all round its axis.
    meridians: usize,
}

impl Balloon {
    /// Enough for twelfths of an octave over the audio band.
    pub const MOST_FREQUENCIES: usize = 128;

    /// From what [`frequencies_hz`](Self::frequencies_hz) and [`gains`](Self::gains) gave.
    pub fn new(frequencies_hz: Vec<f64>, gains: Vec<f32>) -> Result<Self, BalloonError> {
        check_frequencies(&frequencies_hz)?;
        let bands = frequencies_hz.len();
        let fits = |meridians: &usize| gains.len() == RINGS * meridians * bands;
        let meridians = [1, MERIDIANS].into_iter().find(fits).ok_or(BalloonError::Count)?;
        if !gains.iter().all(|gain| (0.0..=HIGHEST_GAIN).contains(gain)) {
            return Err(BalloonError::Magnitude);
        }
        if gains[..meridians * bands].iter().any(|gain| (gain - 1.0).abs() > 1e-4) {
            return Err(BalloonError::NotRelative);
        }
        Ok(Self { frequencies_hz, gains, meridians })
    }

    /// From headings of any length, each with a magnitude for each frequency. It interpolates over
    /// triangles of them. Where nothing was measured, it takes the nearest edge of what was.
    pub fn from_directions(
        frequencies_hz: &[f64],
        rows: &[(Position, Vec<f64>)],
    ) -> Result<Self, BalloonError> {
        check_rows(frequencies_hz, rows)?;
        let headings: Vec<Position> = rows.iter().map(|row| row.0).collect();
        if !headings.iter().all(|heading| heading.norm().is_normal()) {
            return Err(BalloonError::Direction);
        }
        let panner = Panner::new(&headings);
        Self::sample(frequencies_hz, MERIDIANS, |off_axis, turn| {
            let shares = panner.energies(heading(off_axis, turn));
            blend(shares.into_iter().map(|(row, share)| (share, &rows[row].1)))
        })
    }

    /// The same all round its axis, from angles in degrees, each with a magnitude for each frequency.
    /// Where the polar has two sides, this is their mean.
    pub fn from_polar(frequencies_hz: &[f64], rows: &[(f64, Vec<f64>)]) -> Result<Self, BalloonError> {
        let polar = Polar::new(frequencies_hz, rows)?;
        Self::sample(frequencies_hz, 1, |off_axis, _| {
            blend([(0.5, &polar.at(off_axis)), (0.5, &polar.at(-off_axis))])
        })
    }

    /// From polars whose angles rise toward the left and toward the top. Each is taken relative to its
    /// own axis, and one with a single side is mirrored. Between their planes it blends them by the
    /// squared cosine and sine of the turn about the axis.
    pub fn from_polars(
        frequencies_hz: &[f64],
        horizontal: &[(f64, Vec<f64>)],
        vertical: &[(f64, Vec<f64>)],
    ) -> Result<Self, BalloonError> {
        let horizontal = Polar::new(frequencies_hz, horizontal)?;
        let vertical = Polar::new(frequencies_hz, vertical)?;
        Self::sample(frequencies_hz, MERIDIANS, |off_axis, turn| {
            // Both polars pass straight behind, where they need not agree.
            let (up, left) = if off_axis < 180.0 { turn } else { 45.0 }.to_radians().sin_cos();
            let sideways = horizontal.at(off_axis.copysign(left));
            let upward = vertical.at(off_axis.copysign(up));
            blend([(left * left, &sideways), (up * up, &upward)])
        })
    }

    /// Fills the grid from the magnitudes at each angle from the axis and turn about it.
    fn sample(
        frequencies_hz: &[f64],
        meridians: usize,
        magnitudes: impl Fn(f64, f64) -> Vec<f64>,
    ) -> Result<Self, BalloonError> {
        let on_axis = magnitudes(0.0, 0.0);
        let mut gains = Vec::new();
        for ring in 0..RINGS {
            for meridian in 0..meridians {
                let here = magnitudes(ring as f64 * STEP_DEGREES, meridian as f64 * STEP_DEGREES);
                for (band, &hz) in frequencies_hz.iter().enumerate() {
                    let gain = (here[band] / on_axis[band]) as f32;
                    if !(0.0..=HIGHEST_GAIN).contains(&gain) {
                        return Err(BalloonError::QuietAxis(hz));
                    }
                    gains.push(gain);
                }
            }
        }
        Self::new(frequencies_hz.to_vec(), gains)
    }

    /// Rising.
    pub fn frequencies_hz(&self) -> &[f64] {
        &self.frequencies_hz
    }

    /// Indexed `[ring][meridian][frequency]`. The 37 rings lie 0° to 180° from the axis. The 72
    /// meridians run from the left over the top; a balloon that is the same all round has only one.
    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

    /// The magnitude toward a unit vector, over that on the axis.
    #[inline]
    pub fn gain(&self, heading: Position, hz: f64) -> f64 {
        const STEPS_PER_RADIAN: f32 = 180.0 / STEP_DEGREES as f32 / PI;
        let bands = self.frequencies_hz.len();
        let above = self.frequencies_hz.partition_point(|&band_hz| band_hz < hz);
        let (low, high) = (above.saturating_sub(1), above.min(bands - 1));
        let span_hz = self.frequencies_hz[high] - self.frequencies_hz[low];
        let rise = if low == high { 0.0 } else { ((hz - self.frequencies_hz[low]) / span_hz) as f32 };
        let at = |ring: usize, meridian: usize| {
            let first = (ring * self.meridians + meridian) * bands;
            between(self.gains[first + low], self.gains[first + high], rise)
        };

        let (ring, outward) = cell(arc_cosine(heading.x as f32) * STEPS_PER_RADIAN, RINGS - 2);
        let along = |meridian: usize| between(at(ring, meridian), at(ring + 1, meridian), outward);
        if self.meridians == 1 {
            return along(0).into();
        }
        let (meridian, onward) =
            cell(turn(heading.y as f32, heading.z as f32) * STEPS_PER_RADIAN, MERIDIANS - 1);
        between(along(meridian), along((meridian + 1) % MERIDIANS), onward).into()
    }
}

#[inline]
fn between(from: f32, to: f32, part: f32) -> f32 {
    from + part * (to - from)
}

/// The cell of a grid in which a place lies, and how far through it.
#[inline]
fn cell(place: f32, last: usize) -> (usize, f32) {
    let cell = (place as u8).min(last as u8);
    (cell.into(), (place - f32::from(cell)).clamp(0.0, 1.0))
}

/// Within 10⁻⁴ and several times as fast as `acos` (Abramowitz and Stegun, eq. 4.4.45).
#[inline]
fn arc_cosine(cosine: f32) -> f32 {
    let x = cosine.abs().min(1.0);
    let acute = (1.0 - x).sqrt() * (1.570_728_8 + x * (-0.212_114_4 + x * (0.074_261 - 0.018_729_3 * x)));
    PI / 2.0 - (PI / 2.0 - acute).copysign(cosine)
}

/// The angle from the left toward the top, from 0 to 2π and within 10⁻⁴ (Abramowitz and Stegun, eq. 4.4.47).
#[inline]
fn turn(left: f32, up: f32) -> f32 {
    let x = (up.abs() - left.abs()) / (up.abs() + left.abs() + f32::MIN_POSITIVE);
    let x2 = x * x;
    let from_diagonal =
        x * (0.999_866 + x2 * (-0.330_299_5 + x2 * (0.180_141 + x2 * (-0.085_133 + 0.020_835_1 * x2))));
    let upper = PI / 2.0 - (FRAC_PI_4 - from_diagonal).copysign(left);
    PI - (PI - upper).copysign(up)
}

/// Gains round a whole circle, by rising angle from -180° to 180°.
struct Polar(Vec<(f64, Vec<f64>)>);

impl Polar {
    fn new(frequencies_hz: &[f64], rows: &[(f64, Vec<f64>)]) -> Result<Self, BalloonError> {
        check_rows(frequencies_hz, rows)?;
        if !rows.iter().all(|row| row.0.is_finite()) {
            return Err(BalloonError::Direction);
        }
        let mut rows: Vec<(f64, &Vec<f64>)> = rows.iter().map(|row| (wrapped(row.0), &row.1)).collect();
        let has_side = |sign: f64| rows.iter().any(|row| sign * row.0 > 0.0 && row.0 != -180.0);
        if !has_side(1.0) || !has_side(-1.0) {
            rows.extend(rows.clone().into_iter().map(|(angle, magnitudes)| (wrapped(-angle), magnitudes)));
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut polar = Self(Vec::new());
        for same in rows.chunk_by(|a, b| a.0 == b.0) {
            polar.0.push((same[0].0, blend(same.iter().map(|row| (1.0 / same.len() as f64, row.1)))));
        }
        let on_axis = polar.at(0.0);
        for (_, magnitudes) in &mut polar.0 {
            magnitudes.iter_mut().zip(&on_axis).for_each(|(magnitude, axis)| *magnitude /= axis);
        }
        Ok(polar)
    }

    fn at(&self, degrees: f64) -> Vec<f64> {
        let rows = &self.0;
        let next = rows.partition_point(|row| row.0 <= wrapped(degrees));
        let (from, to) = (&rows[(next + rows.len() - 1) % rows.len()], &rows[next % rows.len()]);
        let span = 360.0 - (from.0 - to.0).rem_euclid(360.0);
        let part = (wrapped(degrees) - from.0).rem_euclid(360.0) / span;
        blend([(1.0 - part, &from.1), (part, &to.1)])
    }
}

/// The same angle, from -180° up to but not including 180°.
fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

/// The weighted sum of rows of magnitudes.
fn blend<'a>(rows: impl IntoIterator<Item = (f64, &'a Vec<f64>)>) -> Vec<f64> {
    let mut sums = Vec::new();
    for (weight, row) in rows {
        sums.resize(row.len(), 0.0);
        sums.iter_mut().zip(row).for_each(|(sum, magnitude)| *sum += weight * magnitude);
    }
    sums
}

fn check_frequencies(frequencies_hz: &[f64]) -> Result<(), BalloonError> {
    let sound = (1..=Balloon::MOST_FREQUENCIES).contains(&frequencies_hz.len())
        && frequencies_hz.iter().all(|&hz| hz > 0.0 && hz.is_finite())
        && frequencies_hz.is_sorted_by(|a, b| a < b);
    if sound { Ok(()) } else { Err(BalloonError::Frequencies) }
}

fn check_rows<T>(frequencies_hz: &[f64], rows: &[(T, Vec<f64>)]) -> Result<(), BalloonError> {
    check_frequencies(frequencies_hz)?;
    if rows.is_empty() || rows.iter().any(|row| row.1.len() != frequencies_hz.len()) {
        return Err(BalloonError::Count);
    }
    if !rows.iter().flat_map(|row| &row.1).all(|&magnitude| magnitude >= 0.0 && magnitude.is_finite()) {
        return Err(BalloonError::Magnitude);
    }
    Ok(())
}

#[cfg(test)]
mod tests;
