//! The sound above the controlled band: a tapered delay-and-sum beam from the loudspeakers toward the source.

use super::envelope::playable;
use super::format::FilterFormat;
use super::realise::GAIN_HEADROOM;
use super::{Solver, ZoneModel};
use crate::model::{PER_BAND, WantedField};
use fieldwright_acoustics::Complex64;
use fieldwright_acoustics::delay::windowed_sinc;
use fieldwright_acoustics::spectrum::Grid;
use fieldwright_control::FirSpace;
use fieldwright_control::curve::{interpolate, ramp};
use fieldwright_control::fir::hann;
use fieldwright_convolve::{Beam, FEED_TAPS, Feed, MAX_BEAMS};
use std::f64::consts::TAU;

/// A loudspeaker's gain is exp(κ·cos θ), θ being its angle from the source. This κ halves it at 24°.
const TAPER: f64 = 8.0;
/// Subtracted from the gains, so that far loudspeakers fall silent without a step.
const TAPER_FLOOR: f64 = 0.02;
/// The shaping filter's length, in samples of the low rate.
const SHAPING_SPAN: usize = 32;

/// A beam at no particular sample rate, for loudspeakers that share a band.
#[derive(Debug, Clone)]
pub(super) struct Steering {
    pub feeds: Vec<SteeredFeed>,
    /// The shared gain over frequency.
    pub shaping: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct SteeredFeed {
    pub speaker: usize,
    pub gain: f64,
    /// Against the modelling delay, so negative for far loudspeakers.
    pub lag_s: f64,
}

/// The beams of each of a source's voices.
pub(super) fn steer(solver: &Solver, targets: &[(&ZoneModel, WantedField)]) -> Vec<Vec<Steering>> {
    let (speakers, above) = (&solver.model.setup.speakers, &solver.fit_grid.above);
    let top_hz = solver.model.setup.bands.top_hz;
    let feeds: Vec<Vec<SteeredFeed>> =
        targets.iter().map(|(_, target)| aim(solver, target, targets.len())).collect();
    let gains = equalise(solver, targets, &feeds);
    let beams = |(feeds, gains): (&Vec<SteeredFeed>, Vec<f64>)| {
        let mut beams: Vec<Steering> = Vec::new();
        for feed in feeds {
            let speaker = &speakers[feed.speaker];
            // The band's filters cancel the beam below the crossover; this high-pass only eases their work.
            let gain_at = |(&hz, gain): (&f64, &f64)| {
                (hz, gain * playable(speaker, hz) * ramp(hz, 0.5 * top_hz, top_hz))
            };
            let is_full = beams.len() == MAX_BEAMS;
            match beams.iter().position(|beam| speakers[beam.feeds[0].speaker].band == speaker.band) {
                Some(beam) => beams[beam].feeds.push(*feed),
                None if is_full => {}
                None => {
                    let shaping =
                        std::iter::once((0.0, 0.0)).chain(above.hz.iter().zip(&gains).map(gain_at)).collect();
                    beams.push(Steering { feeds: vec![*feed], shaping });
                }
            }
        }
        beams
    };
    feeds.iter().zip(gains).map(beams).collect()
}

/// The loudspeakers of one voice, strongest first, timed to reach the zone's centre together with the band below.
fn aim(solver: &Solver, target: &WantedField, voices: usize) -> Vec<SteeredFeed> {
    let (model, speakers) = (&solver.model, &solver.model.setup.speakers);
    let source = match *target {
        WantedField::Speaker(speaker) => {
            return vec![SteeredFeed { speaker, gain: 1.0 / voices as f64, lag_s: 0.0 }];
        }
        WantedField::Virtual(source) => source,
    };
    let offset = |speaker: usize| model.setup.positions[speaker] - source.center;
    let cosine = |speaker: usize| {
        offset(speaker).try_normalize(1e-9).map_or(-1.0, |heading| heading.dot(&source.toward))
    };
    let reach_hz = |speaker: usize| speakers[speaker].band.map_or(f64::MAX, |[_, high]| high).min(10_000.0);
    let highest_hz = (0..speakers.len()).map(reach_hz).fold(0.0, f64::max);
    let nearest = (0..speakers.len())
        .filter(|&speaker| reach_hz(speaker) == highest_hz)
        .map(cosine)
        .fold(-1.0, f64::max);
    let (mean_m, top_hz) = (model.setup.mean_distance_m(source.center), model.setup.bands.top_hz);
    let feed = |speaker: usize| SteeredFeed {
        speaker,
        gain: (TAPER * (cosine(speaker) - nearest)).exp().min(1.0) - TAPER_FLOOR,
        lag_s: (mean_m - offset(speaker).norm()) / model.setup.speed_of_sound(),
    };
    let playing = (0..speakers.len()).filter(|&speaker| 2.0 * reach_hz(speaker) > top_hz.min(10_000.0));
    let mut feeds: Vec<SteeredFeed> = playing.map(feed).filter(|feed| feed.gain > 0.0).collect();
    feeds.sort_by(|one, two| two.gain.total_cmp(&one.gain));
    feeds
}

/// For each voice, the gain over the `above` grid that gives its zone a flat spectrum.
fn equalise(
    solver: &Solver,
    targets: &[(&ZoneModel, WantedField)],
    feeds: &[Vec<SteeredFeed>],
) -> Vec<Vec<f64>> {
    let (speakers, above) = (&solver.model.setup.speakers, &solver.fit_grid.above);
    let drive = |feeds: &Vec<SteeredFeed>| {
        let mut drive = vec![Vec::new(); speakers.len()];
        for feed in feeds {
            let value = |&hz: &f64| {
                Complex64::from_polar(
                    feed.gain * playable(&speakers[feed.speaker], hz),
                    -TAU * hz * feed.lag_s,
                )
            };
            drive[feed.speaker] = above.hz.iter().map(value).collect();
        }
        drive
    };
    let drives: Vec<Vec<Vec<Complex64>>> = feeds.iter().map(drive).collect();
    let most = GAIN_HEADROOM * solver.max_gain() / targets.len() as f64;
    let gains = |((zone, target), feeds): (&(&ZoneModel, WantedField), &Vec<SteeredFeed>)| -> Vec<f64> {
        let WantedField::Virtual(source) = target else { return vec![most.min(1.0); above.hz.len()] };
        // The other voices' beams add to what this zone hears, at about the same gain.
        let mut heard = vec![0.0; above.hz.len()];
        for drive in &drives {
            let power = above.mean_power(&above.heard(zone.above(solver), drive));
            heard.iter_mut().zip(power).for_each(|(sum, power)| *sum += power);
        }
        let played =
            |&hz: &f64| feeds.iter().map(|feed| playable(&speakers[feed.speaker], hz)).fold(0.0, f64::max);
        let wanted: Vec<f64> = above.hz.iter().map(|hz| (source.level * played(hz)).powi(2)).collect();
        (0..heard.len())
            .map(|at| (nearby(&wanted, at) / nearby(&heard, at).max(1e-60)).sqrt().min(most))
            .collect()
    };
    targets.iter().zip(feeds).map(gains).collect()
}

/// A sum over a third octave to each side, under a triangular window.
fn nearby(values: &[f64], at: usize) -> f64 {
    let neighbours = at.saturating_sub(PER_BAND)..values.len().min(at + PER_BAND);
    neighbours.map(|other| (PER_BAND - at.abs_diff(other)) as f64 * values[other]).sum()
}

impl Steering {
    /// The beam as the convolver plays it.
    pub fn at_rate(&self, format: &FilterFormat, sample_rate: f64) -> Beam {
        let half = SHAPING_SPAN / 2 * format.split.decimation();
        let space = FirSpace::new(2 * half + 1, 8 * half);
        let grid = Grid { step_hz: sample_rate / (8 * half) as f64, bins: space.bins() };
        let response = grid.delay(half as f64 / sample_rate).zip(grid.frequencies());
        let ideal =
            space.truncated(response.map(|(delay, hz)| delay * interpolate(&self.shaping, hz)).collect());
        let shaping = ideal
            .iter()
            .enumerate()
            .map(|(at, tap)| (tap * hann((at as f64 - half as f64) / (half + 1) as f64)) as f32);
        let feed = |feed: &SteeredFeed| {
            let start = format.delay as f64 + feed.lag_s * sample_rate - (half + FEED_TAPS / 2 - 1) as f64;
            let start = start.min(format.taps as f64 - (2 * half + FEED_TAPS) as f64).max(0.0);
            let taps = windowed_sinc::<FEED_TAPS>(start.fract()).map(|tap| feed.gain as f32 * tap);
            Feed { output: feed.speaker, delay: start as usize, taps }
        };
        Beam { shaping: shaping.collect(), feeds: self.feeds.iter().map(feed).collect() }
    }

    /// What a played beam does, at the frequencies of `grid`.
    pub fn of(beam: &Beam, format: &FilterFormat, sample_rate: f64, grid: Grid) -> Self {
        let half = beam.shaping.len() / 2;
        let gain_at = |hz: f64| {
            let cosines = Grid { step_hz: hz, bins: half + 1 }.delay(1.0 / sample_rate);
            let pairs: f64 = beam.shaping[half..]
                .iter()
                .zip(cosines)
                .map(|(&tap, phase)| 2.0 * f64::from(tap) * phase.re)
                .sum();
            (hz, pairs - beam.shaping.get(half).map_or(0.0, |&middle| f64::from(middle)))
        };
        let feed = |feed: &Feed| {
            let gain: f64 = feed.taps.iter().copied().map(f64::from).sum();
            let moment: f64 =
                feed.taps.iter().zip(0..).map(|(&tap, at)| f64::from(tap) * f64::from(at)).sum();
            let time = (feed.delay + half) as f64 + if gain == 0.0 { 0.0 } else { moment / gain };
            SteeredFeed { speaker: feed.output, gain, lag_s: (time - format.delay as f64) / sample_rate }
        };
        Self {
            feeds: beam.feeds.iter().map(feed).collect(),
            shaping: grid.frequencies().map(gain_at).collect(),
        }
    }

    /// Adds the beam's response, without the modelling delay, to `spectra` as \[loudspeaker\]\[bin\].
    pub fn add_to(&self, spectra: &mut [Vec<Complex64>], grid: Grid) {
        let shaping: Vec<f64> = grid.frequencies().map(|hz| interpolate(&self.shaping, hz)).collect();
        for feed in &self.feeds {
            let response =
                grid.delay(feed.lag_s).zip(&shaping).map(|(delay, gain)| delay * (feed.gain * gain));
            spectra[feed.speaker].iter_mut().zip(response).for_each(|(sum, value)| *sum += value);
        }
    }
}
