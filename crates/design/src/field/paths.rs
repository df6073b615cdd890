//! The pressure from every loudspeaker at every pixel, in single precision with pixels across the vector lanes.

use fieldwright_acoustics::Position;
use fieldwright_acoustics::free_field::{Emitter, NEAREST_M};
use fieldwright_control::vectorised;
use fieldwright_files::{Progress, ProgressExt, Result};
use num_complex::Complex32;
use std::f32::consts::PI;

/// The pixels that are worked on together.
const TILE: usize = 64;

type Lanes = [f32; TILE];
/// Real and imaginary parts.
type Pressures = [Lanes; 2];

const SILENCE: Pressures = [[0.0; TILE]; 2];

pub(super) struct PixelPaths {
    /// As \[tile\]\[loudspeaker\]\[frequency\].
    tiles: Vec<Vec<Pressures>>,
    pixels: usize,
    frequencies: usize,
}

impl PixelPaths {
    /// `images` has each loudspeaker's emitters, and `per_m` each frequency's wavelengths in a metre.
    /// `are_lines` draws the far field of line sources.
    pub fn new(
        images: &[Vec<Emitter>],
        are_lines: bool,
        points: &[Position],
        per_m: &[f64],
        progress: &Progress,
    ) -> Result<Self> {
        let tile = |(index, tile): (usize, &[Position])| {
            progress.report("Mapping the room", index * TILE, points.len())?;
            let places = [0, 1, 2].map(|axis| std::array::from_fn(|at| tile[at % tile.len()][axis] as f32));
            let mut sums = vec![SILENCE; images.len() * per_m.len()];
            for (sums, images) in sums.chunks_mut(per_m.len()).zip(images) {
                for image in images {
                    vectorised(
                        #[inline(always)]
                        || add_arrivals(sums, image, are_lines, &places, per_m),
                    );
                }
            }
            Ok(sums)
        };
        let tiles = points.chunks(TILE).enumerate().map(tile).collect::<Result<_>>()?;
        Ok(Self { tiles, pixels: points.len(), frequencies: per_m.len() })
    }

    /// The pressure as \[pixel\]\[frequency\] for a drive given as \[loudspeaker\]\[frequency\].
    pub fn heard(&self, drive: &[Vec<Complex32>]) -> Vec<Complex32> {
        let mut heard = Vec::with_capacity(self.tiles.len() * TILE * self.frequencies);
        for tile in &self.tiles {
            let mut sums = vec![SILENCE; self.frequencies];
            vectorised(
                #[inline(always)]
                || add_driven(&mut sums, tile, drive),
            );
            for at in 0..TILE {
                heard.extend(sums.iter().map(|[re, im]| Complex32::new(re[at], im[at])));
            }
        }
        heard.truncate(self.pixels * self.frequencies);
        heard
    }
}

#[inline(always)]
fn add_driven(sums: &mut [Pressures], tile: &[Pressures], drive: &[Vec<Complex32>]) {
    for (paths, drive) in tile.chunks(sums.len()).zip(drive) {
        for (([sum_re, sum_im], [re, im]), gain) in sums.iter_mut().zip(paths).zip(drive) {
            for at in 0..TILE {
                sum_re[at] += gain.re * re[at] - gain.im * im[at];
                sum_im[at] += gain.re * im[at] + gain.im * re[at];
            }
        }
    }
}

/// [`Emitter::arrival`] and its pressure, written so that the compiler vectorises them.
#[inline(always)]
fn add_arrivals(
    sums: &mut [Pressures],
    emitter: &Emitter,
    are_lines: bool,
    [x, y, z]: &[Lanes; 3],
    per_m: &[f64],
) {
    let (from, aim) = (emitter.position.cast::<f32>(), emitter.aim.cast::<f32>());
    let (gain, directivity) = (emitter.gain as f32 / (4.0 * PI), emitter.directivity as f32);
    let [mut distances, mut amplitudes] = SILENCE;
    for at in 0..TILE {
        let path = [x[at] - from.x, y[at] - from.y, z[at] - from.z];
        let distance =
            (path[0] * path[0] + path[1] * path[1] + path[2] * path[2]).sqrt().max(NEAREST_M as f32);
        let inverse = 1.0 / distance;
        let cosine = (path[0] * aim.x + path[1] * aim.y + path[2] * aim.z) * inverse;
        (distances[at], amplitudes[at]) = (distance, gain * (1.0 + directivity * (cosine - 1.0)) * inverse);
    }
    if are_lines {
        amplitudes.iter_mut().zip(distances).for_each(|(amplitude, distance)| *amplitude *= distance.sqrt());
    }
    for ([re, im], &per_m) in sums.iter_mut().zip(per_m) {
        for at in 0..TILE {
            let (sin, cos) = sin_cos_of_turns(distances[at] * per_m as f32);
            re[at] += amplitudes[at] * cos;
            im[at] -= amplitudes[at] * sin;
        }
    }
}

/// Taylor series of the half angle, good to 5e-5.
#[inline(always)]
fn sin_cos_of_turns(turns: f32) -> (f32, f32) {
    /// Adding this leaves no bits for a fraction, which rounds without a call.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let half = PI * (turns - ((turns + ROUNDER) - ROUNDER));
    let square = half * half;
    let series = |[a, b, c, d]: [f32; 4]| 1.0 + square * (a + square * (b + square * (c + square * d)));
    let sin = half * series([-1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0]);
    let cos = series([-0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0]);
    (2.0 * sin * cos, 1.0 - 2.0 * sin * sin)
}
