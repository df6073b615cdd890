//! What the placed array will be asked to play, weighted as the solver will weigh it.

use crate::model::{Listener, Model};
use crate::setup::{Setup, SolvedSource, Tolerance};
use crate::solver::{MOST_CONTRAST_IN_FIT, out_of_band_price};
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::{Complex64, Position};
use fieldwright_placement::{Goal, Matrix};
use fieldwright_scene::{Control, Placement, Regularization};
use rayon::prelude::*;
use std::f64::consts::TAU;

const FLAT_DIRECTIONS: usize = 41;
const ROUND_DIRECTIONS: usize = 89;

/// The sources that share their bright zones, and so their cost.
struct Programme {
    /// For each row, its share of a mean over the bright zones.
    bright: Vec<f64>,
    weights: Vec<f64>,
    directions: Vec<Position>,
    /// The columns whose own sound is wanted.
    speakers: Vec<usize>,
}

/// The goals at each frequency. A loudspeaker's column of `transfer` is scaled down outside its band.
/// Each row is a zone and a listener in it.
pub(super) fn of(
    model: &Model,
    table: &Placement,
    control: &Control,
    hz: &[f64],
    rows: &[(usize, Listener)],
    transfer: &mut [Matrix],
) -> Vec<Goal> {
    let setup = &*model.setup;
    let programmes = programmes(setup, table, control, rows);
    let centers: Vec<Position> =
        setup.conditions.centers.iter().map(|center| center.unwrap_or_default()).collect();
    let levels: Vec<f64> = centers.iter().map(|&center| model.level_at(center)).collect();
    let offsets: Vec<Position> = rows
        .iter()
        .map(|&(zone, listener)| model.position_of(listener).unwrap_or_default() - centers[zone])
        .collect();
    let at_bin = |(bin, transfer): (usize, &mut Matrix)| {
        let (k, regularization) =
            (TAU * hz[bin] / setup.speed_of_sound(), regularization(setup, control, hz[bin]));
        let goal = |Programme { bright, weights, directions, speakers }: &Programme| {
            let fields = directions.len() + speakers.len();
            let wanted = Matrix::from_fn(rows.len(), fields, |row, field| {
                let pressure = match directions.get(field) {
                    _ if bright[row] == 0.0 => Complex64::ZERO,
                    Some(toward) => Complex64::from_polar(levels[rows[row].0], k * offsets[row].dot(toward)),
                    None => transfer[(row, speakers[field - directions.len()])],
                };
                pressure / (fields as f64).sqrt()
            });
            let power = |column: &[Complex64]| -> f64 {
                column.iter().zip(bright).map(|(value, share)| share * value.norm_sqr()).sum()
            };
            // Measured zones are judged in octaves, and each frequency against its own level.
            let emphasis = match (0..fields).map(|field| power(wanted.col_as_slice(field))).sum::<f64>() {
                _ if setup.acoustics.follows_from_positions() => 1.0,
                0.0 => 0.0,
                wanted => (wanted * hz[bin]).recip(),
            };
            let ridge = |column| emphasis * regularization * power(transfer.col_as_slice(column));
            Goal {
                bin,
                weights: weights.iter().map(|weight| emphasis * weight).collect(),
                ridge: (0..transfer.ncols()).map(ridge).collect(),
                wanted,
            }
        };
        let goals: Vec<Goal> = programmes.iter().map(goal).collect();
        for (column, speaker) in model.setup.speakers.iter().enumerate() {
            let gain = (regularization / (regularization + out_of_band_price(speaker, hz[bin]))).sqrt();
            transfer.col_as_slice_mut(column).iter_mut().for_each(|value| *value *= gain);
        }
        goals
    };
    transfer.par_iter_mut().enumerate().flat_map_iter(at_bin).collect()
}

/// Where the design is left to choose, the value that is best for loudspeakers that are a little off.
fn regularization(setup: &Setup, control: &Control, hz: f64) -> f64 {
    match control.regularization {
        Regularization::Decibels(decibels) => 10_f64.powf(decibels / 10.0),
        _ => Tolerance::LOUDSPEAKERS.speaker_variance(hz, setup.speed_of_sound()),
    }
}

fn programmes(
    setup: &Setup,
    table: &Placement,
    control: &Control,
    rows: &[(usize, Listener)],
) -> Vec<Programme> {
    let only_bass = setup.sources().all(|source| source.lfe);
    let mut sources: Vec<&SolvedSource> = setup.sources().filter(|source| only_bass || !source.lfe).collect();
    sources.sort_by_key(|source| &source.bright);
    let mut sizes = vec![0.0; setup.zones.len()];
    rows.iter().for_each(|&(zone, _)| sizes[zone] += 1.0);
    let per_row = |shares: &[(usize, f64)]| -> Vec<f64> {
        let share = |zone: usize| shares.iter().find(|share| share.0 == zone).map_or(0.0, |share| share.1);
        rows.iter().map(|&(zone, _)| share(zone) / sizes[zone]).collect()
    };
    let programme = |sources: &[&SolvedSource]| {
        let SolvedSource { bright: zones, dark: dark_zones, .. } = sources[0];
        let contrast = match control.method {
            _ if dark_zones.is_empty() => 0.0,
            fieldwright_scene::Method::ContrastControl => MOST_CONTRAST_IN_FIT,
            _ => control.contrast.min(MOST_CONTRAST_IN_FIT),
        };
        let bright = per_row(&zones.iter().map(|&zone| (zone, 1.0 / zones.len() as f64)).collect::<Vec<_>>());
        let blend = |(bright, dark): (&f64, f64)| (1.0 - contrast) * bright + contrast * dark;
        let is_virtual = sources.iter().any(|source| source.speakers.is_empty());
        Programme {
            weights: bright.iter().zip(per_row(dark_zones)).map(blend).collect(),
            bright,
            directions: if is_virtual {
                directions(table.azimuths, table.elevations.unwrap_or_default())
            } else {
                Vec::new()
            },
            speakers: sources.iter().flat_map(|source| source.speakers.clone()).collect(),
        }
    };
    sources.chunk_by(|one, next| one.bright == next.bright).map(programme).collect()
}

/// Directions that each stand for an equal share of the ranges, the middle one first.
fn directions([first, last]: [f64; 2], [low, high]: [f64; 2]) -> Vec<Position> {
    let count = if low < high { ROUND_DIRECTIONS } else { FLAT_DIRECTIONS };
    let steps = if last - first < 360.0 { count - 1 } else { count } as f64;
    let [bottom, top] = [low, high].map(|elevation| elevation.to_radians().sin());
    let toward = |step: usize| {
        let height = bottom + (top - bottom) * super::large::scattered(step);
        direction(
            first + (last - first) * ((step + count / 2) % count) as f64 / steps,
            height.asin().to_degrees(),
        )
    };
    (0..count).map(toward).collect()
}
