//! The solver's cost at some frequencies, for all the candidates at once.

use super::frequencies::Frequencies;
use super::programmes::{Expected, Programme};
use crate::evaluation::a_weight;
use crate::model::{Listener, Model, WantedField, transfer_matrices};
use crate::setup::{SolvedSource, Tolerance};
use crate::solver::{MOST_CONTRAST_IN_FIT, out_of_band_price};
use fieldwright_acoustics::Complex64;
use fieldwright_files::{Progress, Result};
use fieldwright_placement::{Diffuse, Expectation, Goal, Leak, Matrix};
use fieldwright_scene::{Control, Method, Regularization};
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::sync::Arc;

const LEAST_TREBLE_REGULARIZATION: f64 = 0.01;

/// Matrices, and the goals that rest on them.
#[derive(Default)]
pub(super) struct Goals {
    /// A loudspeaker's column is scaled down outside its band.
    pub transfer: Vec<Matrix>,
    pub goals: Vec<Goal>,
    /// One for each goal of the treble.
    pub leaks: Vec<Leak>,
}

/// The band or the treble, as it is sampled.
pub(super) struct Sampling<'a> {
    pub model: &'a Model,
    pub control: &'a Control,
    pub frequencies: Frequencies,
    /// The zone and the listener of each.
    pub rows: Vec<(usize, Listener)>,
    pub is_treble: bool,
}

/// A programme at the rows of a sampling.
struct Sampled {
    /// For each row, its share of a mean over the bright zones.
    bright: Vec<f64>,
    weights: Vec<f64>,
    contrast: f64,
    /// Each with the root of its share.
    fields: Vec<(f64, SampledField)>,
}

enum SampledField {
    /// When and how strongly it reaches each row.
    Arrivals(Vec<(f64, f64)>),
    Column(usize),
}

impl Goals {
    /// Adds others, weighted so that they want `ratio` times the energy that these do.
    pub fn append(&mut self, others: Self, ratio: f64) {
        let scale = ratio * self.wanted_energy() / others.wanted_energy().max(f64::MIN_POSITIVE);
        for leak in others.leaks {
            self.leaks.push(Leak { goal: self.goals.len() + leak.goal, share: ratio * leak.share, ..leak });
        }
        for mut goal in others.goals {
            goal.bin += self.transfer.len();
            goal.weights.iter_mut().chain(&mut goal.ridge).for_each(|weight| *weight *= scale);
            self.goals.push(goal);
        }
        self.transfer.extend(others.transfer);
    }

    fn wanted_energy(&self) -> f64 {
        self.goals.iter().map(|goal| total_power(&goal.wanted, &goal.weights)).sum()
    }
}

impl Sampling<'_> {
    pub fn goals<'a>(
        &self,
        programmes: impl Iterator<Item = &'a Programme>,
        progress: &Progress,
    ) -> Result<Goals> {
        let listeners: Vec<Listener> = self.rows.iter().map(|row| row.1).collect();
        let mut transfer = transfer_matrices(self.model, &self.frequencies.0, &listeners, progress)?;
        let sampled: Vec<Sampled> = programmes.map(|programme| self.sampled(programme)).collect();
        let (hz, octaves, kept) = (self.frequencies.hz(), self.frequencies.octaves(), self.kept_by_scatter());
        let at_bin = |(bin, transfer): (usize, &mut Matrix)| {
            let (setup, regularization) = (&self.model.setup, self.regularization(hz[bin]));
            let gain =
                |speaker| (regularization / (regularization + out_of_band_price(speaker, hz[bin]))).sqrt();
            let gains: Vec<f64> = setup.speakers.iter().map(gain).collect();
            let expectation = Expectation {
                coherence: kept[bin] * setup.tolerance.coherence(hz[bin], setup.speed_of_sound()),
                diffuse: self.late_field(hz[bin], gains.clone()),
            };
            let goal = |sampled: &Sampled| {
                let wanted = sampled.wanted(transfer, hz[bin]);
                // The treble and measured zones are judged in octaves, and each frequency against its own level.
                let emphasis = match total_power(&wanted, &sampled.bright) {
                    _ if setup.acoustics.follows_from_positions() && !self.is_treble => 1.0,
                    0.0 => 0.0,
                    power => octaves[bin] / power,
                };
                let ridge = |column| emphasis * regularization * power(transfer, column, &sampled.bright);
                Goal {
                    bin,
                    weights: sampled.weights.iter().map(|weight| emphasis * weight).collect(),
                    ridge: (0..transfer.ncols()).map(ridge).collect(),
                    wanted,
                    expectation: expectation.clone(),
                }
            };
            let goals: Vec<Goal> = sampled.iter().map(goal).collect();
            for (column, gain) in gains.into_iter().enumerate() {
                transfer.col_as_slice_mut(column).iter_mut().for_each(|value| *value *= gain);
            }
            goals
        };
        let goals = transfer.par_iter_mut().enumerate().flat_map_iter(at_bin).collect();
        let leaks = if self.is_treble { leaks(&sampled, &hz) } else { Vec::new() };
        Ok(Goals { transfer, goals, leaks })
    }

    /// Where the design is left to choose, the value that is best for loudspeakers that are a little off.
    fn regularization(&self, hz: f64) -> f64 {
        let given = match self.control.regularization {
            Regularization::Decibels(decibels) => 10_f64.powf(decibels / 10.0),
            _ => Tolerance::LOUDSPEAKERS.speaker_variance(hz, self.model.setup.speed_of_sound()),
        };
        if self.is_treble { given.max(LEAST_TREBLE_REGULARIZATION) } else { given }
    }

    /// At each frequency, as a mean over the zones.
    fn kept_by_scatter(&self) -> Vec<f64> {
        let (zones, mut means) = (self.model.setup.zones.len(), Vec::new());
        for (grid, bins) in &self.frequencies.0 {
            let kept: Vec<Vec<f64>> =
                (0..zones).map(|zone| self.model.kept_by_scatter(zone, *grid)).collect();
            means.extend(
                bins.clone().map(|bin| kept.iter().map(|kept| kept[bin]).sum::<f64>() / zones as f64),
            );
        }
        means
    }

    fn late_field(&self, hz: f64, gains: Vec<f64>) -> Option<Arc<Diffuse>> {
        self.model.late_field()?;
        let power = |(speaker, gain): (usize, &f64)| gain * gain * self.model.late_power_of(speaker, hz);
        let (diagonal, column) = (gains.iter().enumerate().map(power).collect(), self.model.late_columns(hz));
        Some(Arc::new(Diffuse::new(diagonal, move |speaker| {
            column(speaker)
                .into_iter()
                .zip(&gains)
                .map(|(value, gain)| value * gain * gains[speaker])
                .collect()
        })))
    }

    fn sampled(&self, programme: &Programme) -> Sampled {
        let SolvedSource { bright: zones, dark, .. } = self.model.setup.source(programme.source);
        let contrast = match self.control.method {
            _ if dark.is_empty() => 0.0,
            Method::ContrastControl => MOST_CONTRAST_IN_FIT,
            _ => self.control.contrast.min(MOST_CONTRAST_IN_FIT),
        };
        let bright =
            self.per_row(&zones.iter().map(|&zone| (zone, 1.0 / zones.len() as f64)).collect::<Vec<_>>());
        let blend = |(bright, dark): (&f64, f64)| (1.0 - contrast) * bright + contrast * dark;
        let field = |&(share, expected): &(f64, Expected)| (share.sqrt(), self.field(expected, zones));
        Sampled {
            weights: bright.iter().zip(self.per_row(dark)).map(blend).collect(),
            bright,
            contrast,
            fields: programme.expected.iter().map(field).collect(),
        }
    }

    /// Spreads each zone's share over its rows.
    fn per_row(&self, shares: &[(usize, f64)]) -> Vec<f64> {
        let of_zone = |rows: &[(usize, Listener)]| {
            let share = shares.iter().find(|share| share.0 == rows[0].0).map_or(0.0, |share| share.1);
            vec![share / rows.len() as f64; rows.len()]
        };
        self.rows.chunk_by(|one, next| one.0 == next.0).flat_map(of_zone).collect()
    }

    fn field(&self, expected: Expected, bright: &[usize]) -> SampledField {
        let (source, settings) = match expected {
            Expected::Speaker(column) => return SampledField::Column(column),
            Expected::Virtual(source, settings) => (source, settings),
        };
        let mut arrivals = vec![(0.0, 0.0); self.rows.len()];
        for &zone in bright {
            let WantedField::Virtual(target) = self.model.target(source, zone, &settings) else { continue };
            for (arrival, row) in arrivals.iter_mut().zip(&self.rows).filter(|(_, row)| row.0 == zone) {
                *arrival = target.arrival(self.model, self.model.position_of(row.1).unwrap_or(target.center));
            }
        }
        SampledField::Arrivals(arrivals)
    }
}

/// For frequencies that are even in pitch. They count as in the isolation, and with a `contrast` of 0 not at all.
fn leaks(programmes: &[Sampled], frequencies_hz: &[f64]) -> Vec<Leak> {
    let total = programmes.len() as f64 * frequencies_hz.iter().map(|&hz| a_weight(hz)).sum::<f64>();
    let mut leaks = Vec::new();
    for &hz in frequencies_hz {
        for Sampled { bright, contrast, .. } in programmes {
            let share = (2.0 * contrast).min(1.0) * a_weight(hz) / total;
            leaks.push(Leak { goal: leaks.len(), bright: bright.clone(), share });
        }
    }
    leaks.retain(|leak| leak.share > 0.0);
    leaks
}

impl Sampled {
    fn wanted(&self, transfer: &Matrix, hz: f64) -> Matrix {
        Matrix::from_fn(self.bright.len(), self.fields.len(), |row, field| match &self.fields[field] {
            _ if self.bright[row] == 0.0 => Complex64::ZERO,
            (scale, SampledField::Column(column)) => scale * transfer[(row, *column)],
            (scale, SampledField::Arrivals(arrivals)) => {
                let (time_s, amplitude) = arrivals[row];
                Complex64::from_polar(scale * amplitude, -TAU * hz * time_s)
            }
        })
    }
}

fn power(matrix: &Matrix, column: usize, weights: &[f64]) -> f64 {
    matrix.col_as_slice(column).iter().zip(weights).map(|(value, weight)| weight * value.norm_sqr()).sum()
}

fn total_power(matrix: &Matrix, weights: &[f64]) -> f64 {
    (0..matrix.ncols()).map(|column| power(matrix, column, weights)).sum()
}
