//! A room's late reverberation at the ears.
//!
//! It is diffuse, so it is the same wherever the head is and however it is turned: faint arrivals from all sides,
//! whose strength follows the power that the loudspeakers radiate together.

use super::loudness::Weighting;
use super::transform::{Pair, Transform, narrowed};
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::head::Ears;
use fieldwright_acoustics::reverberation::LateField;
use fieldwright_control::cancel::checkpoint;
use fieldwright_control::curve::{averaged_twice, interpolate};
use fieldwright_control::fir::hann;
use fieldwright_design::model::{Model, knot_shares};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;
use std::f64::consts::LN_10;

/// Twice the density at which evenly scattered impulses sound as smooth as noise (Välimäki, Lehtonen and
/// Takanen 2013).
const ARRIVALS_PER_S: f64 = 4000.0;
const DISTANCE_M: f64 = 10.0;
/// A room that rings for longer fades out over the last tenth of this.
const LONGEST_S: f64 = 4.0;
/// The earliest of the late images come at this share of the field's onset.
const FIRST_ARRIVAL: f64 = 0.7;
/// The radiated power is read this often in an octave, from 20 Hz to 20 kHz.
const POINTS_PER_OCTAVE: u32 = 12;

pub(super) struct Tail {
    transform: Transform,
    weighting: Weighting,
    length: usize,
    /// For each voice, a tail of unit energy. Each has noise of its own, so that voices add by power.
    units: Vec<Pair>,
    points: Vec<Point>,
}

/// A frequency at which the radiated power is read.
struct Point {
    /// Among those of the driving signals.
    bin: usize,
    hz: f64,
    gram: DMatrix<Complex32>,
}

/// The course of a tail, in samples.
struct Envelope {
    start: usize,
    rise: f64,
    length: usize,
    sample_rate: f64,
}

impl Tail {
    /// For a room that has a late field. Driving signals come as spectra of `early`, and `delay` samples late.
    pub fn new(
        model: &Model,
        ears: &Ears,
        voices: usize,
        early: &Transform,
        delay: usize,
        sample_rate: u32,
    ) -> Option<Self> {
        let (late, rate) = (model.late_field()?, f64::from(sample_rate));
        let knots_hz = decay_knots_hz(late);
        let centers = model.setup.conditions.centers.iter().flatten();
        let direct_m = centers.map(|&center| model.setup.mean_distance_m(center)).fold(0.0, f64::max);
        let start_s = (FIRST_ARRIVAL * late.onset_s()).max(direct_m / model.setup.speed_of_sound());
        let ringing_s = knots_hz.iter().map(|&hz| late.rt60_s(hz)).fold(0.0, f64::max);
        let envelope = Envelope {
            start: delay + (start_s.min(LONGEST_S) * rate) as usize,
            rise: late.onset_s() * rate,
            length: ((late.onset_s() + ringing_s).min(LONGEST_S) * rate) as usize,
            sample_rate: rate,
        };
        let length = envelope.start + envelope.length;
        // The room to spare takes what the smooth gains spread to before time zero.
        let transform = Transform::new(length + sample_rate as usize / 8, sample_rate);
        let noise = diffuse_noise(ears, transform.size(), rate).map(|noise| transform.spectrum(&noise));

        let mut units = vec![[0; 2].map(|_| vec![0.0; length]); voices];
        for (knot, &hz) in knots_hz.iter().enumerate() {
            checkpoint();
            let gains = envelope.gains(late.rt60_s(hz));
            for (ear, noise) in noise.iter().enumerate() {
                let mut band = vec![Complex32::ZERO; noise.len()];
                knot_shares(&knots_hz, knot, transform.grid)
                    .for_each(|(bin, share)| band[bin] = noise[bin] * share as f32);
                let band = transform.signal(band, transform.size(), 1.0);
                for (voice, unit) in units.iter_mut().enumerate() {
                    let (before, after) = band.split_at(voice * band.len() / voices);
                    let decaying = after.iter().chain(before).zip(&gains).map(|(sample, gain)| sample * gain);
                    unit[ear][envelope.start..]
                        .iter_mut()
                        .zip(decaying)
                        .for_each(|(sum, sample)| *sum += sample);
                }
            }
        }
        Some(Self {
            units: units.iter().map(|unit| unit.each_ref().map(|ear| transform.spectrum(ear))).collect(),
            weighting: Weighting::new(transform.size(), sample_rate),
            points: points(model, early),
            transform,
            length,
        })
    }

    /// In samples, with the modelling delay.
    pub fn length(&self) -> usize {
        self.length
    }

    /// What it needs of a loudspeaker's driving signal.
    pub fn pick(&self, drive: &[Complex32]) -> Vec<Complex32> {
        self.points.iter().map(|point| drive[point.bin]).collect()
    }

    /// A voice's tail, from what was picked for each loudspeaker. One that is not heard has nothing.
    pub fn excited(&self, voice: usize, drives: &[Vec<Complex32>]) -> Pair {
        let power = |(at, point): (usize, &Point)| {
            let drive = DVector::from_fn(drives.len(), |speaker, _| {
                drives[speaker].get(at).copied().unwrap_or_default()
            });
            f64::from(drive.dotc(&(&point.gram * &drive)).re)
        };
        let powers: Vec<f64> = self.points.iter().enumerate().map(power).collect();
        let smooth = self.points.iter().zip(averaged_twice(&powers, |_| 1));
        let mut gains = vec![(0.0, 0.0)];
        gains.extend(smooth.map(|(point, power)| (point.hz, power.max(0.0).sqrt())));
        let mut pair = self.units[voice].clone();
        self.transform.filter(&mut pair, |hz| interpolate(&gains, hz).into());
        pair
    }

    /// The loudness of an excited tail.
    pub fn level(&self, pair: &Pair) -> f32 {
        self.weighting.level(&self.weighting.sample(pair))
    }

    /// Adds an excited tail to each ear's impulse response.
    pub fn add_to(&self, responses: &mut [Vec<f32>; 2], pair: Pair, gain: f32) {
        for (response, spectrum) in responses.iter_mut().zip(pair) {
            response.resize(response.len().max(self.length), 0.0);
            let tail = self.transform.signal(spectrum, self.length, gain);
            response.iter_mut().zip(tail).for_each(|(sum, sample)| *sum += sample);
        }
    }
}

impl Envelope {
    /// From `start` on. Left to ring out, their squares would sum to the sample rate.
    fn gains(&self, rt60_s: f64) -> Vec<f32> {
        let decay = 3.0 * LN_10 / (rt60_s * self.sample_rate);
        let gain = |at: usize| hann((at as f64 / self.rise).min(1.0) - 1.0) * (-decay * at as f64).exp();
        let gains: Vec<f64> = (0..self.length).map(gain).collect();
        let energy =
            gains.iter().map(|gain| gain * gain).sum::<f64>() + gain(self.length).powi(2) / (2.0 * decay);
        let scale = (self.sample_rate / energy.max(f64::MIN_POSITIVE.sqrt())).sqrt();
        let fade = |at: usize| hann((10.0 * at as f64 / self.length as f64 - 9.0).max(0.0));
        gains.iter().enumerate().map(|(at, gain)| (scale * gain * fade(at)) as f32).collect()
    }
}

/// The frequencies that get a decay of their own: third octaves over the range that `rt60` can list, or only one.
fn decay_knots_hz(late: &LateField) -> Vec<f64> {
    let thirds: Vec<f64> = (0..=18).map(|third| 125.0 * (f64::from(third) / 3.0).exp2()).collect();
    let is_even = thirds.iter().all(|&hz| late.rt60_s(hz) == late.rt60_s(thirds[0]));
    if is_even { vec![thirds[0]] } else { thirds }
}

/// What the ears hear of arrivals from all sides that bring a unit of energy each second. It is always the same.
fn diffuse_noise(ears: &Ears, length: usize, sample_rate: f64) -> [Vec<f32>; 2] {
    let mut random = Random::seed_from_u64(1);
    let mut noise = [0; 2].map(|_| vec![0.0; length]);
    for arrival in 0..(length as f64 / sample_rate * ARRIVALS_PER_S) as u32 {
        let time_s = (f64::from(arrival) + random.random::<f64>()) / ARRIVALS_PER_S;
        let elevation = random.random_range(-1.0..1.0_f64).asin().to_degrees();
        let source = DISTANCE_M * direction(random.random_range(0.0..360.0), elevation);
        let sign = if random.random() { 1.0 } else { -1.0 };
        ears.hear(source, sign / ARRIVALS_PER_S.sqrt(), time_s, &mut noise);
    }
    noise
}

fn points(model: &Model, early: &Transform) -> Vec<Point> {
    let hz = |point: u32| 20.0 * (f64::from(point) / f64::from(POINTS_PER_OCTAVE)).exp2();
    let nearest = (0..=10 * POINTS_PER_OCTAVE).map(|point| (hz(point) / early.grid.step_hz).round() as usize);
    let mut bins: Vec<usize> = nearest.filter(|bin| (1..early.grid.bins).contains(bin)).collect();
    bins.dedup();
    let point = |bin: usize| {
        checkpoint();
        let hz = early.grid.hz(bin);
        Point { bin, hz, gram: model.late_gram(hz).map(narrowed) }
    };
    bins.into_par_iter().map(point).collect()
}
