//! The listeners of one zone, and what they hear of a drive.

use super::LateGram;
use crate::model::{Listener, LogGrid, Model};
use fieldwright_acoustics::Complex64;
use rayon::prelude::*;

/// Places in a zone, with the paths to them at the frequencies of a [`LogGrid`].
pub(super) struct Audience {
    pub listeners: Vec<Listener>,
    /// As \[loudspeaker\]\[listener\]\[frequency\].
    pub paths: Vec<Vec<Vec<Complex64>>>,
    /// Each loudspeaker's own mean power there, as \[loudspeaker\]\[frequency\], with its late field.
    pub alone: Vec<Vec<f64>>,
}

/// The late field at the frequencies of a [`LogGrid`]. It is alike everywhere.
pub(super) struct Late {
    grams: Vec<LateGram>,
    /// Of each loudspeaker, as \[loudspeaker\]\[frequency\].
    alone: Vec<Vec<f64>>,
}

/// What the loudspeakers are fed.
pub(super) struct Drive {
    /// As \[loudspeaker\]\[frequency\]. That of a silent loudspeaker may be empty.
    pub gains: Vec<Vec<Complex64>>,
    /// The power of the late field that they make together.
    pub late: Vec<f64>,
}

/// How errors in the loudspeakers' places and gains weigh the two sums of their paths, at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Scatter {
    /// On the power of the sum.
    pub together: f64,
    /// On the sum of the powers.
    pub apart: f64,
}

impl Late {
    pub fn new(model: &Model, grid: &LogGrid) -> Self {
        let grams: Vec<LateGram> = grid.hz.par_iter().map(|&hz| LateGram::new(model, hz)).collect();
        let alone = |speaker| grams.iter().map(|gram| gram.alone(speaker)).collect();
        Self { alone: (0..model.setup.speakers.len()).map(alone).collect(), grams }
    }
}

impl Drive {
    pub fn new(gains: Vec<Vec<Complex64>>, late: &Late) -> Self {
        let late_at = |(at, gram): (usize, &LateGram)| {
            let column: Vec<Complex64> =
                gains.iter().map(|gains| gains.get(at).copied().unwrap_or_default()).collect();
            gram.power(&column)
        };
        Self { late: late.grams.iter().enumerate().map(late_at).collect(), gains }
    }

    /// One loudspeaker, fed directly.
    pub fn plain(speaker: usize, late: &Late) -> Self {
        let mut gains = vec![Vec::new(); late.alone.len()];
        gains[speaker] = vec![Complex64::ONE; late.grams.len()];
        Self { gains, late: late.alone[speaker].clone() }
    }

    /// Σ |gain|²·power over the loudspeakers, for `powers` as \[loudspeaker\]\[frequency\].
    pub fn weigh(&self, powers: &[Vec<f64>]) -> Vec<f64> {
        let mut sums = vec![0.0; self.late.len()];
        for (gains, powers) in self.gains.iter().zip(powers) {
            for ((sum, gain), power) in sums.iter_mut().zip(gains).zip(powers) {
                *sum += gain.norm_sqr() * power;
            }
        }
        sums
    }
}

impl Audience {
    pub fn new(model: &Model, grid: &LogGrid, listeners: Vec<Listener>, late: &Late) -> Self {
        let paths = grid.sample(model, &listeners);
        let alone = |(paths, late): (&Vec<Vec<Complex64>>, &Vec<f64>)| {
            grid.mean_power(paths).iter().zip(late).map(|(early, late)| early + late).collect()
        };
        Self { alone: paths.iter().zip(&late.alone).map(alone).collect(), listeners, paths }
    }

    /// The power to expect, as \[listener\]\[frequency\].
    pub fn expected(&self, drive: &Drive, late: &Late, scatter: &[Scatter]) -> Vec<Vec<f64>> {
        let late_apart = drive.weigh(&late.alone);
        let of_listener = |listener: usize| {
            let mut together = vec![Complex64::ZERO; scatter.len()];
            let mut apart = late_apart.clone();
            for (paths, gains) in self.paths.iter().zip(&drive.gains) {
                let arrivals = paths[listener].iter().zip(gains).map(|(path, gain)| path * gain);
                for ((together, apart), arrival) in together.iter_mut().zip(&mut apart).zip(arrivals) {
                    *together += arrival;
                    *apart += arrival.norm_sqr();
                }
            }
            let power = |(at, scatter): (usize, &Scatter)| {
                scatter.together * (together[at].norm_sqr() + drive.late[at]) + scatter.apart * apart[at]
            };
            scatter.iter().enumerate().map(power).collect()
        };
        (0..self.listeners.len()).into_par_iter().with_min_len(8).map(of_listener).collect()
    }
}

/// The mean of the rows, at each frequency.
pub(super) fn mean_row(rows: &[Vec<f64>]) -> Vec<f64> {
    let mut mean = vec![0.0; rows.first().map_or(0, Vec::len)];
    rows.iter().for_each(|row| add_share(&mut mean, 1.0 / rows.len() as f64, row));
    mean
}

/// sums += share·values.
pub(super) fn add_share(sums: &mut [f64], share: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += share * value);
}
