//! How well the real filters do, at places that the design did not use.

mod figures;
mod source_filters;

pub use figures::{Band, Evaluation};
pub use source_filters::{SourceFilters, SourceFiltersExt};

use crate::model::{Listener, LogGrid, Model, WantedField, lazily};
use crate::setup::{SolvedSource, SourceSettings, Tolerance};
use crate::solver::{Effort, FilterFormat, Solver};
use crate::{Preset, PresetExt};
use fieldwright_acoustics::Complex64;
use fieldwright_control::{FirSpace, vectorised};
use fieldwright_convolve::Filters;
use fieldwright_files::{Error, ErrorExt, Progress, Result};
use fieldwright_scene::Parameters;
use figures::Powers;
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

const CHECK_POINTS: usize = 32;

/// Scores one preset at any setting. Making one takes a moment, so keep it while the preset stays.
pub struct Evaluator {
    model: Arc<Model>,
    grid: LogGrid,
    zones: Vec<CheckedZone>,
    preset: Option<Preset>,
    solver: OnceLock<Result<Solver>>,
}

struct CheckedZone {
    listeners: Vec<Listener>,
    is_held_out: bool,
    /// As \[loudspeaker\]\[listener\]\[frequency\].
    paths: Vec<Vec<Vec<Complex64>>>,
    /// Each loudspeaker's own power there, as \[loudspeaker\]\[frequency\].
    alone: Vec<Vec<f64>>,
}

impl Evaluator {
    /// Computes the preset's acoustics at the places where it is scored.
    pub fn new(preset: &Preset) -> Self {
        Self { preset: Some(preset.clone()), ..Self::of(Arc::new(Model::new(preset.setup().clone()))) }
    }

    pub(crate) fn of(model: Arc<Model>) -> Self {
        let rate = model.setup.acoustics.highest_rate();
        let grid = LogGrid::new(19.0, (0.44 * rate.min(model.setup.sample_rate.into())).min(16_500.0));
        let zone = |zone| {
            let held_out = model.check_listeners(zone, CHECK_POINTS);
            let is_held_out = held_out.is_some();
            let listeners = held_out.unwrap_or_else(|| model.control_listeners(zone));
            let paths = grid.sample(&model, &listeners);
            CheckedZone {
                alone: paths.iter().map(|paths| grid.mean_power(paths)).collect(),
                listeners,
                is_held_out,
                paths,
            }
        };
        let zones = (0..model.setup.zones.len()).map(zone).collect();
        Self { model, grid, zones, preset: None, solver: OnceLock::new() }
    }

    /// The figures of a source, counted from 0, with these parameters. Away from the preset's own this solves again.
    pub fn evaluate(&self, source: usize, parameters: &Parameters) -> Result<Evaluation> {
        let voices = self.filters(source, parameters)?;
        Ok(self.score(
            source,
            &self.model.setup.settings(source, parameters),
            &voices,
            self.model.setup.sample_rate,
        ))
    }

    /// The filters of each of a source's voices, at the preset's sample rate.
    pub(crate) fn filters(&self, source: usize, parameters: &Parameters) -> Result<Vec<Filters>> {
        let (setup, rate) = (&self.model.setup, self.model.setup.sample_rate);
        if source >= setup.sources().count() {
            return Err(Error::new(format!("this preset has no source {}", source + 1)));
        }
        let settings = setup.settings(source, parameters);
        if let Some(preset) =
            self.preset.as_ref().filter(|preset| setup.settings(source, &preset.parameters()) == settings)
        {
            let voices = preset.voices().into_iter().zip(preset.stored_filters(rate));
            return Ok(voices
                .filter(|(voice, _)| voice.source == Some(source))
                .map(|(_, filters)| filters)
                .collect());
        }
        let solver = lazily(&self.solver, || Solver::of(setup.clone(), rate, &Progress::default()));
        solver.as_ref().map_err(Clone::clone)?.solve(source, &settings, Effort::Final)
    }

    /// The figures of a source's voices as they play at a sample rate.
    pub(crate) fn score(
        &self,
        source: usize,
        settings: &SourceSettings,
        voices: &[Filters],
        sample_rate: u32,
    ) -> Evaluation {
        let (setup, hz) = (&*self.model.setup, &self.grid.hz);
        let firs = flattened(voices, &FilterFormat::of(setup, sample_rate), self.model.setup.positions.len());
        let delay_s = FilterFormat::of(setup, sample_rate).delay as f64 / f64::from(sample_rate);
        let drive: Vec<Vec<Complex64>> =
            firs.par_iter().map(|taps| response(taps, hz, sample_rate, delay_s)).collect();
        let SolvedSource { bright, dark, .. } = setup.source(source);
        let mut powers = Powers::new(hz.len());
        powers.effort =
            self.grid.mean_power(&drive).into_iter().map(|mean| mean * drive.len() as f64).collect();
        let shares = bright
            .iter()
            .map(|&zone| (zone, 1.0 / bright.len() as f64, 0))
            .chain(dark.iter().map(|&(zone, share)| (zone, share, 1)));
        let reference = self.reference_speaker(&self.model.target(source, bright[0], settings));
        for (index, share, side) in shares {
            let zone = &self.zones[index];
            let heard = self.grid.heard(&zone.paths, &drive);
            for (at, power) in self.grid.mean_power(&heard).into_iter().enumerate() {
                let apart: f64 = drive
                    .iter()
                    .zip(&zone.alone)
                    .map(|(drive, alone)| drive[at].norm_sqr() * alone[at])
                    .sum();
                let variance = Tolerance::LOUDSPEAKERS.speaker_variance(hz[at], setup.speed_of_sound());
                powers.heard[side][at] += share * power;
                powers.disturbed[side][at] += share * (power + variance * apart);
                powers.one_speaker[side][at] += share * zone.alone[reference][at];
            }
            if side == 0 {
                let wanted = self.wanted(zone, &self.model.target(source, index, settings));
                for (heard, wanted) in heard.iter().zip(&wanted) {
                    for (at, (heard, wanted)) in heard.iter().zip(wanted).enumerate() {
                        powers.wanted[at] += share * wanted.norm_sqr() / zone.listeners.len() as f64;
                        powers.agreement[at] +=
                            share * (heard * wanted.conj()).re / zone.listeners.len() as f64;
                    }
                }
            }
        }
        let is_held_out = self.zones.iter().all(|zone| zone.is_held_out);
        powers.evaluation(&self.model.setup, source, &self.grid.bands_hz, peak_gain(&firs), is_held_out)
    }

    /// The loudspeaker that a source is compared with: its own, or the one nearest to its direction.
    fn reference_speaker(&self, target: &WantedField) -> usize {
        match target {
            WantedField::Speakers(blend) => blend.first(),
            WantedField::Virtual(source) => {
                let angle = |speaker: &usize| {
                    (self.model.setup.positions[*speaker] - source.center).angle(&source.toward)
                };
                (0..self.model.setup.positions.len())
                    .min_by(|one, two| angle(one).total_cmp(&angle(two)))
                    .unwrap_or(0)
            }
        }
    }

    fn wanted(&self, zone: &CheckedZone, target: &WantedField) -> Vec<Vec<Complex64>> {
        match target {
            WantedField::Speakers(blend) => {
                self.grid.heard(&zone.paths, &blend.drive(zone.paths.len(), &self.grid.hz))
            }
            WantedField::Virtual(source) => {
                let points = zone.listeners.iter().filter_map(|&listener| self.model.position_of(listener));
                let spectrum = |(time_s, amplitude): (f64, f64)| {
                    self.grid
                        .hz
                        .iter()
                        .map(|hz| Complex64::from_polar(amplitude, -TAU * hz * time_s))
                        .collect()
                };
                points.map(|point| spectrum(source.arrival(&self.model, point))).collect()
            }
        }
    }
}

/// The plain FIR of each loudspeaker when these voices play together.
pub(crate) fn flattened(voices: &[Filters], format: &FilterFormat, speakers: usize) -> Vec<Vec<f64>> {
    let mut sum = vec![vec![0.0; format.taps]; speakers];
    for voice in voices {
        let firs = voice.flatten(&format.split, speakers, format.taps);
        sum.iter_mut().flatten().zip(firs.iter().flatten()).for_each(|(sum, &tap)| *sum += f64::from(tap));
    }
    sum
}

/// An FIR's response at any frequencies, with a delay taken out. Goertzel's recurrence runs across the frequencies.
pub(crate) fn response(taps: &[f64], hz: &[f64], sample_rate: u32, delay_s: f64) -> Vec<Complex64> {
    let steps: Vec<Complex64> =
        hz.iter().map(|hz| Complex64::cis(TAU * hz / f64::from(sample_rate))).collect();
    let twice_cosines: Vec<f64> = steps.iter().map(|step| 2.0 * step.re).collect();
    let (mut last, mut before) = (vec![0.0; hz.len()], vec![0.0; hz.len()]);
    vectorised(
        #[inline(always)]
        || {
            for tap in taps.iter().rev() {
                for ((before, last), twice_cosine) in before.iter_mut().zip(&last).zip(&twice_cosines) {
                    *before = tap + twice_cosine * last - *before;
                }
                std::mem::swap(&mut last, &mut before);
            }
        },
    );
    (0..hz.len())
        .map(|at| (last[at] - steps[at] * before[at]) * Complex64::cis(TAU * hz[at] * delay_s))
        .collect()
}

fn peak_gain(firs: &[Vec<f64>]) -> f64 {
    let taps = firs.first().map_or(1, Vec::len);
    let space = FirSpace::new(taps, (4 * taps).next_power_of_two());
    let peak = |taps: &Vec<f64>| space.spectrum(taps).iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
    firs.par_iter().map(peak).reduce(|| 0.0, f64::max).sqrt()
}
