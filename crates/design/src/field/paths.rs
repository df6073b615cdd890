//! The pressure from every loudspeaker at every pixel, in single precision with pixels across the vector lanes.

use crate::model::Model;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::free_field::{Emitter, NEAREST_M};
use fieldwright_control::vectorised;
use fieldwright_files::{Progress, ProgressExt, Result};
use num_complex::Complex32;
use std::f32::consts::PI;

/// The pixels that are worked on together make a square.
const SIDE: usize = 8;
const TILE: usize = SIDE * SIDE;
const CORNERS: [usize; 4] = [0, SIDE - 1, TILE - SIDE, TILE - 1];
/// From this many of a tile's diagonals away, a loudspeaker's pattern is interpolated between the corners.
const FAR_DIAGONALS: f64 = 6.0;

type Lanes = [f32; TILE];
/// Real and imaginary parts.
type Pressures = [Lanes; 2];

const SILENCE: Pressures = [[0.0; TILE]; 2];

pub(super) struct PixelPaths {
    /// As \[tile\]\[loudspeaker\]\[frequency\].
    tiles: Vec<Vec<Pressures>>,
    size: [usize; 2],
    frequencies: usize,
}

struct Tile {
    points: [Position; TILE],
    /// The same, axis by axis.
    places: [Lanes; 3],
}

impl PixelPaths {
    /// `point` gives the place of a column and a row, also a little beyond `size`.
    pub fn new(
        model: &Model,
        size: [usize; 2],
        point: impl Fn(usize, usize) -> Position,
        hz: &[f64],
        progress: &Progress,
    ) -> Result<Self> {
        let [across, down] = size.map(|pixels| pixels.div_ceil(SIDE));
        let tile = |index: usize| {
            progress.report("Mapping the room", index, across * down)?;
            let (left, top) = (index % across * SIDE, index / across * SIDE);
            Ok(Tile::new(std::array::from_fn(|at| point(left + at % SIDE, top + at / SIDE))).paths(model, hz))
        };
        Ok(Self { tiles: (0..across * down).map(tile).collect::<Result<_>>()?, size, frequencies: hz.len() })
    }

    /// The pressure as \[pixel\]\[frequency\] for a drive given as \[loudspeaker\]\[frequency\].
    pub fn heard(&self, drive: &[Vec<Complex32>]) -> Vec<Complex32> {
        let [columns, rows] = self.size;
        let of_tile = |tile: &Vec<Pressures>| {
            let mut sums = vec![SILENCE; self.frequencies];
            vectorised(
                #[inline(always)]
                || add_driven(&mut sums, tile, drive),
            );
            sums
        };
        let tiles: Vec<Vec<Pressures>> = self.tiles.iter().map(of_tile).collect();
        let mut heard = Vec::with_capacity(columns * rows * self.frequencies);
        for row in 0..rows {
            for column in 0..columns {
                let tile = &tiles[row / SIDE * columns.div_ceil(SIDE) + column / SIDE];
                let at = row % SIDE * SIDE + column % SIDE;
                heard.extend(tile.iter().map(|[re, im]| Complex32::new(re[at], im[at])));
            }
        }
        heard
    }
}

impl Tile {
    fn new(points: [Position; TILE]) -> Self {
        Self { places: [0, 1, 2].map(|axis| points.map(|point| point[axis] as f32)), points }
    }

    /// As \[loudspeaker\]\[frequency\].
    fn paths(&self, model: &Model, hz: &[f64]) -> Vec<Pressures> {
        let per_m: Vec<f32> = hz.iter().map(|hz| (hz / model.setup.speed_of_sound()) as f32).collect();
        let are_lines = model.setup.acoustics.is_planar();
        let mut sums = vec![SILENCE; model.setup.speakers.len() * hz.len()];
        for (speaker, sums) in sums.chunks_mut(hz.len()).enumerate() {
            let mut colours = vec![[1.0; TILE]; hz.len()];
            for image in model.emitters(speaker) {
                if model.is_coloured(speaker) {
                    self.colour(&mut colours, hz, image, |heading, hz| {
                        model.colouring(speaker, image, heading, hz)
                    });
                }
                vectorised(
                    #[inline(always)]
                    || add_arrivals(sums, image, are_lines, &self.places, &per_m, &colours),
                );
            }
        }
        sums
    }

    /// Fills in the factor on an image's sound at each frequency and pixel.
    fn colour(
        &self,
        colours: &mut [Lanes],
        hz: &[f64],
        image: &Emitter,
        colouring: impl Fn(Position, f64) -> f64,
    ) {
        let (first, last) = (self.points[0], self.points[TILE - 1]);
        if (first - image.position).norm() < FAR_DIAGONALS * (last - first).norm() {
            let headings = self.points.map(|point| image.arrival(point).heading);
            for (colours, &hz) in colours.iter_mut().zip(hz) {
                *colours = headings.map(|heading| colouring(heading, hz) as f32);
            }
            return;
        }
        let headings = CORNERS.map(|at| image.arrival(self.points[at]).heading);
        let between =
            |from: f32, to: f32, step: usize| from + (to - from) * (step as f32 / (SIDE - 1) as f32);
        for (colours, &hz) in colours.iter_mut().zip(hz) {
            let [top_left, top_right, bottom_left, bottom_right] =
                headings.map(|heading| colouring(heading, hz) as f32);
            for (row, colours) in colours.chunks_exact_mut(SIDE).enumerate() {
                let (left, right) =
                    (between(top_left, bottom_left, row), between(top_right, bottom_right, row));
                for (column, colour) in colours.iter_mut().enumerate() {
                    *colour = between(left, right, column);
                }
            }
        }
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
/// `are_lines` draws the far field of line sources, and `per_m` has each frequency's wavelengths in a metre.
#[inline(always)]
fn add_arrivals(
    sums: &mut [Pressures],
    emitter: &Emitter,
    are_lines: bool,
    [x, y, z]: &[Lanes; 3],
    per_m: &[f32],
    colours: &[Lanes],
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
    for (([re, im], &per_m), colours) in sums.iter_mut().zip(per_m).zip(colours) {
        for at in 0..TILE {
            let (sin, cos) = sin_cos_of_turns(distances[at] * per_m);
            let amplitude = amplitudes[at] * colours[at];
            re[at] += amplitude * cos;
            im[at] -= amplitude * sin;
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
