//! Peng, Zheng, Liao and Lian 2014: selection, inverse filters and fast convolution.
//!
//! The paper's recording and room are unpublished and its errors are only plotted, so the method runs
//! on a simulated stand-in. The reference figures are what `peng/reference.py` prints, which computes
//! the same stand-in with NumPy alone.

mod cabin;

use super::table::Table;
use cabin::{FULL_RANGE, MICROPHONES, PERIOD, RATE, SPEAKERS, signal, spectrum};
use fieldwright_acoustics::Complex64;
use fieldwright_control::inverse::{Problem, Regularization, Shape};
use fieldwright_control::lcurve::LOWEST_RATIO;
use fieldwright_convolve::{ArrayConvolver, ArrayPlan, BandSplit, Filters};
use nalgebra::DMatrix;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// The number of loudspeakers, with the reference's e1 and e2.
const REFERENCE: [(usize, f64, f64); 4] =
    [(20, 0.061, 0.164), (14, 0.165, 0.440), (10, 0.280, 0.679), (6, 0.426, 0.974)];
const SCORED_HZ: RangeInclusive<usize> = 100..=1000;
const SHAPE: Shape = Shape { period: RATE, taps: RATE, delay: RATE / 2, taper: 1.0 };

/// Eq. 2 to 4, averaged over frequency or time.
struct Errors {
    field: f64,
    timbre_db: f64,
    level_db: f64,
}

struct Experiment {
    recording: Vec<Vec<Complex64>>,
    recorded: Vec<Vec<f64>>,
    first_second: Vec<Vec<Complex64>>,
    room: Vec<Vec<Vec<Complex64>>>,
    /// The same room on the recording's finer grid.
    fine_room: Vec<Vec<Vec<Complex64>>>,
}

/// Each channel's spectrum over one second, through Hann's window.
fn second(channels: &[Vec<f64>], index: usize) -> Vec<Vec<Complex64>> {
    let hann = |n: usize| 0.5 - 0.5 * (TAU * n as f64 / RATE as f64).cos();
    channels
        .iter()
        .map(|channel| spectrum((0..RATE).map(|n| hann(n) * channel[index * RATE + n]), RATE))
        .collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn norm_over_microphones(value: impl Fn(usize) -> f64) -> f64 {
    (0..MICROPHONES).map(|microphone| value(microphone).powi(2)).sum::<f64>().sqrt()
}

impl Experiment {
    fn new() -> Self {
        let (recording, room) = (cabin::recording(), cabin::playback_room());
        let recorded: Vec<Vec<f64>> = recording.iter().cloned().map(signal).collect();
        let refine = |path: &Vec<Complex64>| spectrum(signal(path.clone()), PERIOD);
        let fine_room = room.iter().map(|paths| paths.iter().map(refine).collect()).collect();
        Self { first_second: second(&recorded, 0), recording, recorded, room, fine_room }
    }

    /// Runs `task` on the problem with the full-range loudspeakers and the `chosen` others.
    fn with_problem<T>(&self, chosen: &[usize], task: impl FnOnce(Problem) -> T) -> T {
        let band = |speaker: usize| match speaker {
            ..FULL_RANGE => Some([10.0, 1100.0]),
            _ => chosen.contains(&speaker).then_some([100.0, 1100.0]),
        };
        task(Problem {
            step_hz: 1.0,
            paths: &|bin| DMatrix::from_fn(MICROPHONES, SPEAKERS, |row, column| self.room[column][row][bin]),
            recorded: &|bin| DMatrix::from_fn(MICROPHONES, 1, |row, _| self.first_second[row][bin]),
            bands: (0..SPEAKERS).map(band).collect(),
            edge_octaves: 0.0,
        })
    }

    /// The loudspeakers that may be left out, the most important first.
    fn ranking(&self) -> Vec<usize> {
        let mut ranking: Vec<usize> = (FULL_RANGE..SPEAKERS).collect();
        let importance =
            self.with_problem(&ranking, |problem| problem.importance(&Vec::from_iter(SCORED_HZ)));
        ranking.sort_by(|&a, &b| importance[b].total_cmp(&importance[a]));
        ranking
    }

    /// The steady state at the microphones, without the modelling delay.
    fn reproduce(&self, chosen: &[usize]) -> Vec<Vec<f64>> {
        let l_curve = Regularization::LCurve { lowest: LOWEST_RATIO, smoothing_octaves: 0.0 };
        let filters =
            self.with_problem(chosen, |problem| problem.filters(&problem.ratios(1101, l_curve), SHAPE));
        let add_product = |sum: &mut [Complex64], a: &[Complex64], b: &[Complex64]| {
            sum.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b);
        };
        let silence = vec![Complex64::ZERO; PERIOD / 2 + 1];
        let mut heard = vec![silence.clone(); MICROPHONES];
        for speaker in (0..FULL_RANGE).chain(chosen.iter().copied()) {
            let mut drive = silence.clone();
            for (row, input) in filters.iter().zip(&self.recording) {
                add_product(&mut drive, &spectrum(row[speaker].iter().map(|&tap| tap.into()), PERIOD), input);
            }
            heard
                .iter_mut()
                .zip(&self.fine_room[speaker])
                .for_each(|(sum, path)| add_product(sum, path, &drive));
        }
        let mut heard: Vec<Vec<f64>> = heard.into_iter().map(signal).collect();
        heard.iter_mut().for_each(|channel| channel.rotate_left(SHAPE.delay));
        heard
    }

    fn errors(&self, chosen: &[usize]) -> Errors {
        const BLOCK: usize = 512;
        let heard = self.reproduce(chosen);
        let (wanted, got) = (second(&self.recorded, 2), second(&heard, 2));
        let field = |hz: usize| {
            norm_over_microphones(|m| (wanted[m][hz] - got[m][hz]).norm())
                / norm_over_microphones(|m| wanted[m][hz].norm())
        };
        let timbre =
            |hz: usize| norm_over_microphones(|m| 20.0 * (wanted[m][hz] / got[m][hz]).norm().log10());
        let level = |start: usize| {
            let level_db =
                |channel: &[f64]| 10.0 * mean(channel[start..][..BLOCK].iter().map(|x| x * x)).log10();
            norm_over_microphones(|m| level_db(&self.recorded[m]) - level_db(&heard[m]))
        };
        Errors {
            field: mean(SCORED_HZ.map(field)),
            timbre_db: mean(SCORED_HZ.map(timbre)) / MICROPHONES as f64,
            level_db: mean((0..PERIOD).step_by(BLOCK).map(level)) / MICROPHONES as f64,
        }
    }
}

fn reproduction(table: &mut Table, random_draws: usize) {
    let experiment = Experiment::new();
    let within = |reference: f64, share: f64| reference * (1.0 - share)..=reference * (1.0 + share);
    table
        .heading("The stand-in (nothing is published: the accepted ranges lie around those of reference.py)");
    let rms = 1e4 * mean(experiment.recorded[0].iter().map(|sample| sample * sample)).sqrt();
    table.check("recording's RMS at microphone 1, × 10⁴", None, rms, within(7.477, 1e-4));
    let miss = (experiment.room[0][0][200] / Complex64::new(-0.018879, 0.052550) - 1.0).norm();
    table.check("relative error of the first path at 200 Hz", None, miss, ..1e-4);
    let ranking = experiment.ranking();
    table.check("loudspeaker ranked first by the lasso", None, ranking[0] as f64 + 1.0, 14.0..=14.0);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut previous: Option<Errors> = None;
    for (count, field, timbre_db) in REFERENCE {
        table.heading(&format!("The stand-in for Fig. 5: {count} loudspeakers"));
        let mut check = |name: &str, ours, accepted: RangeInclusive<f64>| {
            table.check(&format!("{name} ({count})"), None, ours, accepted);
        };
        let errors = experiment.errors(&ranking[..count - FULL_RANGE]);
        check("e1, field", errors.field, within(field, 0.02));
        check("e2, timbre, dB", errors.timbre_db, within(timbre_db, 0.02));
        check("e3, level, dB", errors.level_db, 0.0..=0.06);
        if let Some(more) = previous {
            let rise = (errors.field / more.field).min(errors.timbre_db / more.timbre_db);
            check("least rise of e1 and e2 from the last set", rise, 1.001..=f64::INFINITY);
        }
        if count < SPEAKERS && random_draws > 0 {
            let mut pool = ranking.clone();
            let draw = |_| experiment.errors(pool.partial_shuffle(&mut random, count - FULL_RANGE).0).field;
            let ratio = errors.field / mean((0..random_draws).map(draw));
            check(&format!("e1 over the mean of {random_draws} random sets"), ratio, 0.0..=0.95);
        }
        previous = Some(errors);
    }
}

/// Eq. 13 with the sizes of section 4.2, and the convolver that plays, against eq. 12.
fn fast_convolution(table: &mut Table) {
    const TAPS: usize = 44100;
    const SAMPLES: usize = 48200;
    const BLOCK: usize = 512;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let [filter, mut input] = [TAPS, SAMPLES]
        .map(|length| (0..length).map(|_| random.random_range(-1.0..1.0)).collect::<Vec<f32>>());
    let direct = |part: &[f32]| -> f64 {
        part.iter().zip(filter.iter().rev()).map(|(&sample, &tap)| f64::from(sample) * f64::from(tap)).sum()
    };
    let direct: Vec<f64> = input.windows(TAPS).map(direct).collect();
    let error_db = |output: Vec<f64>| {
        let worst = output[TAPS - 1..].iter().zip(&direct).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        20.0 * (worst / direct.iter().map(|value| value.abs()).fold(0.0, f64::max)).log10()
    };
    table.heading("Stage 3: worst difference from direct convolution, dB below the peak");
    let [a, b] =
        [&filter, &input].map(|samples| spectrum(samples.iter().map(|&sample| sample.into()), SAMPLES));
    let overlap_save = signal(a.iter().zip(b).map(|(a, b)| a * b).collect());
    table.check("overlap-save in double precision", None, error_db(overlap_save), ..=-240.0);

    let plan = ArrayPlan::new(1, 1, TAPS, BandSplit::new(1), BLOCK);
    let mut convolver = ArrayConvolver::new(&plan);
    convolver.set(0, plan.prepare(&Filters { band: vec![filter], ..Filters::default() }));
    input.resize(SAMPLES.next_multiple_of(BLOCK), 0.0);
    let mut played = vec![0.0; input.len()];
    input
        .chunks(BLOCK)
        .zip(played.chunks_mut(BLOCK))
        .for_each(|(input, output)| convolver.process(input, output));
    let played = played.into_iter().map(f64::from).collect();
    table.check("the plugin's convolver, in single precision", None, error_db(played), ..=-100.0);
}

pub fn compute(table: &mut Table) -> anyhow::Result<()> {
    reproduction(table, 40);
    fast_convolution(table);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_stages_meet_the_reference() -> anyhow::Result<()> {
        let mut table = Table::default();
        reproduction(&mut table, 0);
        fast_convolution(&mut table);
        table.verdict()
    }
}
