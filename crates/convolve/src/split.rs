//! The low-passes that take the controlled band to a lower rate and back.

use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

use num_complex::Complex64;
use rustfft::FftPlanner;

/// The length of each low-pass, in samples of the low rate.
pub(crate) const LOW_PASS_SPAN: usize = 32;
/// Kaiser's window parameter for a stop band near -118 dB.
const KAISER_BETA: f64 = 12.0;

/// A decimator and an interpolator with the same minimum-phase low-pass.
///
/// The aliases of any tone stay under -110 dB, so a filter between the two is time-invariant to that
/// level. Stored presets rely on these very taps.
#[derive(Clone, Debug, PartialEq)]
pub struct BandSplit {
    decimation: usize,
    low_pass: &'static [f64],
}

impl BandSplit {
    /// The edge of the flat band, in cycles per sample of the low rate.
    pub const PASSBAND: f64 = 0.3;
    /// The largest ratio of the two rates.
    pub const MAX_DECIMATION: usize = 32;

    /// The split for a low rate that is `decimation` times below the full one.
    ///
    /// # Panics
    /// Unless `decimation` is a power of two from 1 to 32.
    pub fn new(decimation: usize) -> Self {
        static LOW_PASSES: [OnceLock<Vec<f64>>; 6] = [const { OnceLock::new() }; 6];
        assert!(
            decimation.is_power_of_two() && decimation <= Self::MAX_DECIMATION,
            "the decimation must be a power of two from 1 to 32, not {decimation}"
        );
        let low_pass = LOW_PASSES[decimation.ilog2() as usize].get_or_init(|| match decimation {
            1 => vec![1.0],
            _ => minimum_phase(&kaiser_low_pass(decimation)),
        });
        Self { decimation, low_pass }
    }

    /// The full rate over the low rate.
    pub fn decimation(&self) -> usize {
        self.decimation
    }

    /// The response of the decimator followed by the interpolator: a low-rate filter H sounds as
    /// `response(f)·H(f)`. It is exactly 1 for decimation 1.
    ///
    /// Otherwise its gain is 1 up to [`Self::PASSBAND`] and a quarter at 0.4. Its group delay, in samples of
    /// the low rate, is about 7 at 0, 7.5 at 0.15, 11 at 0.3 and 20 at 0.4 (two less for decimation 2).
    /// Dividing the response out takes that much from the modelling delay.
    pub fn response(&self, cycles_per_low_sample: f64) -> Complex64 {
        let step = Complex64::cis(-TAU * cycles_per_low_sample / self.decimation as f64);
        let one_way = self.low_pass.iter().rev().fold(Complex64::ZERO, |sum, tap| sum * step + tap);
        one_way * one_way
    }

    /// How many low-rate taps fit into a flattened filter of `taps`: `taps / decimation - 63`, or all
    /// of them for decimation 1. None fit if the low-passes alone are longer.
    pub fn band_taps(&self, taps: usize) -> usize {
        taps.checked_sub(2 * self.low_pass.len() - 1).map_or(0, |room| room / self.decimation + 1)
    }

    /// The full-rate taps of either low-pass, with a gain of 1.
    pub(crate) fn low_pass(&self) -> &[f64] {
        self.low_pass
    }
}

fn kaiser_low_pass(decimation: usize) -> Vec<f64> {
    let length = LOW_PASS_SPAN * decimation;
    let cutoff = (BandSplit::PASSBAND + 0.5) / 2.0 / decimation as f64;
    let middle = (length - 1) as f64 / 2.0;
    let tap = |index: usize| {
        // The length is even, so this is never zero.
        let time = index as f64 - middle;
        let window = bessel_i0(KAISER_BETA * (1.0 - (time / middle).powi(2)).sqrt()) / bessel_i0(KAISER_BETA);
        window * (TAU * cutoff * time).sin() / (PI * time)
    };
    (0..length).map(tap).collect()
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The minimum-phase filter of the same length and magnitude, by folding the real cepstrum.
fn minimum_phase(taps: &[f64]) -> Vec<f64> {
    // The stop band's zeros lie on the unit circle, where the cepstrum decays slowly: hence the fine
    // grid, and a floor under the logarithm.
    const OVERSAMPLING: usize = 64;
    const FLOOR: f64 = 1e-8;
    let size = OVERSAMPLING * taps.len();
    let mut planner = FftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let mut values: Vec<Complex64> = taps.iter().map(Complex64::from).collect();
    values.resize(size, Complex64::ZERO);
    forward.process(&mut values);
    values.iter_mut().for_each(|value| *value = (value.norm().max(FLOOR).ln() / size as f64).into());
    inverse.process(&mut values);
    values[1..size / 2].iter_mut().for_each(|value| *value *= 2.0);
    values[size / 2 + 1..].fill(Complex64::ZERO);
    forward.process(&mut values);
    values.iter_mut().for_each(|value| *value = value.exp());
    inverse.process(&mut values);
    values[..taps.len()].iter().map(|value| value.re / size as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_flat_in_the_band_and_stops_what_would_alias() {
        for decimation in [2, 4, 8, 16, 32] {
            let split = BandSplit::new(decimation);
            for step in 0..=100 {
                let gain = split.response(BandSplit::PASSBAND * f64::from(step) / 100.0).norm();
                assert!((gain - 1.0).abs() < 2e-3, "gain {gain} at decimation {decimation}");
            }
            for step in 0..=200 {
                // A tone goes in at one of these frequencies and comes out at all the others.
                let image = |index: usize| split.response(f64::from(step) / 400.0 + index as f64).norm();
                let powers: Vec<f64> = (0..decimation).map(image).collect();
                let total: f64 = powers.iter().sum();
                for power in powers {
                    let aliases_db = 10.0 * (power * (total - power)).log10();
                    assert!(aliases_db < -110.0, "{aliases_db} dB at step {step}, decimation {decimation}");
                }
            }
        }
    }

    #[test]
    fn delays_the_band_little() {
        for decimation in [2, 8, 32] {
            let split = BandSplit::new(decimation);
            let delay = |f: f64| (split.response(f) / split.response(f + 1e-4)).arg() / (TAU * 1e-4);
            assert!(delay(0.0) < 7.0 && delay(BandSplit::PASSBAND) < 11.5);
        }
    }

    #[test]
    fn decimation_one_changes_nothing() {
        let split = BandSplit::new(1);
        assert_eq!(split.response(0.37), Complex64::ONE);
        assert_eq!(split.band_taps(1000), 1000);
    }

    #[test]
    fn the_low_passes_take_their_share_of_the_taps() {
        assert_eq!(BandSplit::new(8).band_taps(4096), 512 - 63);
        assert_eq!(BandSplit::new(32).band_taps(1024), 0);
    }
}
