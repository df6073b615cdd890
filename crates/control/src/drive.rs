//! The ideal driving signals at each frequency: their direction, their level and their cap.

use crate::cancel::checkpoint;
use crate::cholesky::Cholesky;
use crate::lanes::{LANES, Lanes, Real, block_of, each, inner};
use crate::{Factors, Gram, Spectra, Terms};
use rayon::prelude::*;
use std::sync::Arc;

/// Extra regularisation is sought between these, relative to an average loudspeaker's power in the zone.
const EXTRA_RIDGE_DB: [f64; 2] = [-60.0, 20.0];
const BISECTIONS: usize = 7;
/// Rounds of levelling where several zones hear one source, and so a little of each other's sound.
const SHARED_LEVEL_ROUNDS: usize = 4;

/// What the driving signals aim at.
#[derive(Debug, Clone)]
pub enum Aim {
    /// The least squared error, q = A⁻¹Gᴴp: Wang and Zhang 2022, eq. 28 and 33; Kimura et al. 2021, eq. 6.
    Match,
    /// The top generalised eigenvector of these terms against the cost: acoustic contrast control,
    /// Wang and Zhang 2022, eq. 16.
    ///
    /// It is found by this many steps of power iteration from the matching solution, with its phase
    /// tied to the target. A dozen steps pass smoothly from one eigenvector to the next where two
    /// eigenvalues cross, and so keep the filters short.
    Contrast(Terms, usize),
    /// Part of the way from the first to the second, for where the phase within a zone is free.
    Focus(Focus),
}

/// Steps of q ← A⁻¹·D·R·D·q from the matching solution, where R is the bright zone's matrix.
#[derive(Debug, Clone)]
pub struct Focus {
    /// R.
    pub bright: Terms,
    /// How many steps each bin takes. A fraction blends two of them.
    pub steps: Vec<f64>,
    /// The diagonal of D: how much each loudspeaker's sound is worth in the zone.
    pub preference: Vec<f64>,
}

/// What one zone is to hear of a source.
#[derive(Debug, Clone)]
pub struct Goal {
    /// The kind of solution.
    pub aim: Aim,
    /// Gᴴp, for the target field p.
    pub projection: Spectra,
    /// The zone's Gram matrix for pressure, which its level is measured with.
    pub pressure: Arc<Gram>,
    /// The root mean square pressure that it is to have in each bin.
    pub level: Vec<f64>,
}

/// Levelled driving signals.
#[derive(Debug, Clone)]
pub struct Drive {
    /// One for each goal. The loudspeakers play their sum.
    pub parts: Vec<Spectra>,
    /// The share of the wanted level that the gain limit leaves in each bin.
    pub reached: Vec<f64>,
}

impl Factors {
    /// The driving signals with no regard to level. Only an [`Aim::Match`] has a scale of its own.
    pub fn solve(&self, aim: &Aim, projection: &Spectra) -> Spectra {
        let solve =
            |(block, factor): (usize, &Cholesky)| direction(factor, aim, block, &projection.blocks[block]);
        Spectra { bins: projection.bins, blocks: self.blocks.par_iter().enumerate().map(solve).collect() }
    }

    /// The driving signals that give each goal its level, with no gain above `max_gain`. Where the
    /// cap binds the bin is regularised harder, and where that is not enough it is turned down.
    pub fn drive(&self, goals: &[Goal], max_gain: f64) -> Drive {
        let bins = self.cost.share.len();
        let speaker_power = goals[0].pressure.mean_diagonal();
        let solve = |block| self.capped(block, goals, max_gain, &block_of(&speaker_power, block));
        let mut parts = vec![Spectra { bins, blocks: Vec::new() }; goals.len()];
        let mut reached = Vec::new();
        for (solved, share) in (0..self.blocks.len()).into_par_iter().map(solve).collect::<Vec<_>>() {
            parts.iter_mut().zip(solved).for_each(|(part, block)| part.blocks.push(block));
            reached.extend(share);
        }
        reached.truncate(bins);
        Drive { parts, reached }
    }

    fn capped(
        &self,
        block: usize,
        goals: &[Goal],
        max_gain: f64,
        speaker_power: &Real,
    ) -> (Vec<Vec<Lanes>>, Real) {
        let mut parts = levelled(&self.blocks[block], block, goals);
        let over = peak(&parts).map(|peak| peak > max_gain);
        if over.contains(&true) {
            let [mut low, mut high] = EXTRA_RIDGE_DB.map(|end| [end; LANES]);
            let mut met = over.map(|over| !over);
            for _ in 0..BISECTIONS {
                let middle = each(|lane| (low[lane] + high[lane]) / 2.0);
                let extra = each(|lane| speaker_power[lane] * 10_f64.powf(middle[lane] / 10.0));
                let trial = levelled(&self.cost.factorise_block(block, &extra), block, goals);
                let (trial_peak, best_peak) = (peak(&trial), peak(&parts));
                for lane in (0..LANES).filter(|&lane| over[lane]) {
                    let fits = trial_peak[lane] <= max_gain;
                    if fits || (!met[lane] && trial_peak[lane] < best_peak[lane]) {
                        for (kept, tried) in parts.iter_mut().flatten().zip(trial.iter().flatten()) {
                            (kept.re[lane], kept.im[lane]) = (tried.re[lane], tried.im[lane]);
                        }
                    }
                    met[lane] |= fits;
                    *(if fits { &mut high[lane] } else { &mut low[lane] }) = middle[lane];
                }
            }
        }
        let reached = peak(&parts).map(|peak| (max_gain / peak).min(1.0));
        parts.iter_mut().flatten().for_each(|value| *value = value.scaled(&reached));
        (parts, reached)
    }
}

fn direction(factor: &Cholesky, aim: &Aim, block: usize, projection: &[Lanes]) -> Vec<Lanes> {
    checkpoint();
    let mut drive = projection.to_vec();
    factor.solve(&mut drive);
    // Each step keeps qᴴGᴴp real and positive, which is the tie to the target's phase.
    match aim {
        Aim::Match => drive,
        Aim::Contrast(bright, steps) => {
            (0..*steps).fold(drive, |drive, _| power_step(factor, product(bright, block, &drive)))
        }
        Aim::Focus(focus) => focused(factor, focus, block, drive),
    }
}

fn focused(factor: &Cholesky, focus: &Focus, block: usize, matched: Vec<Lanes>) -> Vec<Lanes> {
    let preferred = |vector: &[Lanes]| -> Vec<Lanes> {
        vector.iter().zip(&focus.preference).map(|(value, &worth)| value.scaled(&[worth; LANES])).collect()
    };
    let steps = block_of(&focus.steps, block);
    let mut drive = normalised(&matched);
    let mut blend = vec![Lanes::default(); drive.len()];
    for step in 0..=steps.into_iter().fold(0.0, f64::max).ceil() as usize {
        if step > 0 {
            drive = power_step(factor, preferred(&product(&focus.bright, block, &preferred(&drive))));
        }
        let share = steps.map(|steps| (1.0 - (steps - step as f64).abs()).max(0.0));
        blend.iter_mut().zip(&drive).for_each(|(sum, value)| *sum = *sum + value.scaled(&share));
    }
    blend
}

fn product(terms: &Terms, block: usize, vector: &[Lanes]) -> Vec<Lanes> {
    let mut sum = vec![Lanes::default(); vector.len()];
    for (weight, gram) in terms {
        for (sum, value) in sum.iter_mut().zip(gram.block_product(block, vector)) {
            *sum = *sum + value.scaled(&[*weight; LANES]);
        }
    }
    sum
}

fn power_step(factor: &Cholesky, mut product: Vec<Lanes>) -> Vec<Lanes> {
    factor.solve(&mut product);
    normalised(&product)
}

fn normalised(vector: &[Lanes]) -> Vec<Lanes> {
    let inverse_norm = inner(vector, vector).re.map(|power| ratio(1.0, power.sqrt()));
    vector.iter().map(|value| value.scaled(&inverse_norm)).collect()
}

fn levelled(factor: &Cholesky, block: usize, goals: &[Goal]) -> Vec<Vec<Lanes>> {
    let mut parts: Vec<Vec<Lanes>> = goals
        .iter()
        .map(|goal| direction(factor, &goal.aim, block, &goal.projection.blocks[block]))
        .collect();
    for round in 0..if goals.len() > 1 { SHARED_LEVEL_ROUNDS } else { 1 } {
        let together = (round > 0).then(|| sum(&parts));
        for (part, goal) in parts.iter_mut().zip(goals) {
            let power = goal.pressure.block_power(block, together.as_ref().unwrap_or(part));
            let level = block_of(&goal.level, block);
            let gain = each(|lane| ratio(level[lane], power[lane].sqrt()));
            part.iter_mut().for_each(|value| *value = value.scaled(&gain));
        }
    }
    parts
}

fn ratio(numerator: f64, denominator: f64) -> f64 {
    if denominator > 1e-150 { numerator / denominator } else { 0.0 }
}

fn sum(parts: &[Vec<Lanes>]) -> Vec<Lanes> {
    (0..parts[0].len())
        .map(|speaker| parts.iter().fold(Lanes::default(), |sum, part| sum + part[speaker]))
        .collect()
}

/// The highest gain of any part, or of their sum.
fn peak(parts: &[Vec<Lanes>]) -> Real {
    let together = sum(parts);
    let powers = parts.iter().flatten().chain(&together).map(Lanes::power);
    powers.fold(Real::default(), |peak, power| each(|lane| peak[lane].max(power[lane]))).map(f64::sqrt)
}
