//! Test signals, and measures of what comes out.

use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use realfft::RealFftPlanner;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// One row a channel.
pub type Audio = Vec<Vec<f32>>;

pub const RATE: u32 = 48_000;
/// An impulse of this size stays clear of the limiter.
pub const IMPULSE: f32 = 1.0 / 256.0;

pub fn noise(channels: usize, frames: usize, peak: f32) -> Audio {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..channels).map(|_| (0..frames).map(|_| random.random_range(-peak..peak)).collect()).collect()
}

/// 440 Hz on the first input.
pub fn tone(frames: usize) -> Audio {
    vec![
        (0..frames).map(|frame| 0.05 * (TAU * 440.0 * frame as f64 / f64::from(RATE)).sin() as f32).collect(),
    ]
}

pub fn impulse(input: usize, frames: usize) -> Audio {
    let mut audio = vec![vec![0.0; frames]; input + 1];
    audio[input][0] = IMPULSE;
    audio
}

pub fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

pub fn energy(audio: &[Vec<f32>]) -> f64 {
    audio.iter().flatten().map(|&sample| f64::from(sample).powi(2)).sum()
}

pub fn peak(audio: &[Vec<f32>]) -> f32 {
    audio.iter().flatten().map(|sample| sample.abs()).max_by(f32::total_cmp).unwrap()
}

pub fn after(audio: &[Vec<f32>], frame: usize) -> Audio {
    audio.iter().map(|channel| channel[frame..].to_vec()).collect()
}

/// The energy of the difference over that of `expected`.
pub fn error_db(found: &[Vec<f32>], expected: &[Vec<f32>]) -> f64 {
    let rows = found.iter().zip(expected).map(|(a, b)| a.iter().zip(b).map(|(a, b)| a - b).collect());
    decibels(energy(&rows.collect::<Audio>()) / energy(expected))
}

/// Frequencies and values.
pub fn spectrum(samples: &[f32], rate: u32) -> Vec<(f64, Complex64)> {
    let mut padded: Vec<f64> = samples.iter().copied().map(f64::from).collect();
    padded.resize(samples.len().next_power_of_two(), 0.0);
    let fft = RealFftPlanner::new().plan_fft_forward(padded.len());
    let mut values = fft.make_output_vec();
    fft.process(&mut padded, &mut values).unwrap();
    (0..).map(|bin| f64::from(bin) * f64::from(rate) / fft.len() as f64).zip(values).collect()
}

/// The mean gain over a band, all channels together, of the response to an [`impulse`], for pink noise.
pub fn gain_db(response: &[Vec<f32>], rate: u32, band_hz: Range<f64>) -> f64 {
    let bins =
        response.iter().flat_map(|channel| spectrum(channel, rate)).filter(|(hz, _)| band_hz.contains(hz));
    let (power, weight) =
        bins.fold((0.0, 0.0), |sums, (hz, value)| (sums.0 + value.norm_sqr() / hz, sums.1 + 1.0 / hz));
    decibels(power / weight / f64::from(IMPULSE).powi(2))
}

/// The share of the energy above 3 kHz, which under a [`tone`] is all clicks. The tone's start is left out.
pub fn clicks_db(audio: &[Vec<f32>]) -> f64 {
    let (mut high, mut all) = (0.0, 0.0);
    for channel in after(audio, 12_000) {
        let edge = |frame: usize| {
            (PI / 2.0 * (frame.min(channel.len() - frame) as f64 / 2000.0).min(1.0)).sin().powi(4)
        };
        let faded: Vec<f32> =
            channel.iter().enumerate().map(|(frame, sample)| sample * edge(frame) as f32).collect();
        for (hz, value) in spectrum(&faded, RATE) {
            all += value.norm_sqr();
            high += if hz > 3000.0 { value.norm_sqr() } else { 0.0 };
        }
    }
    decibels(high / all)
}

/// How much later `second` is than `first` over a band: the peak of their cross-correlation, within 1 ms.
pub fn lag_ms(first: &[f32], second: &[f32], rate: u32, band_hz: Range<f64>) -> f64 {
    let bins = spectrum(first, rate)
        .into_iter()
        .zip(spectrum(second, rate))
        .filter(|((hz, _), _)| band_hz.contains(hz));
    let cross: Vec<_> = bins.map(|((hz, first), (_, second))| (hz, second * first.conj())).collect();
    let match_at = |ms: &f64| {
        cross.iter().map(|(hz, value)| (value * Complex64::cis(TAU * hz * ms / 1e3)).re).sum::<f64>()
    };
    let matches = (-200..=200).map(|step| f64::from(step) / 200.0).map(|ms| (match_at(&ms), ms));
    matches.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}
