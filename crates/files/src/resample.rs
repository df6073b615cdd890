//! Impulse responses at another sample rate.

use fieldwright_acoustics::spectrum::{Grid, SignalTransform};
use realfft::{ComplexToReal, RealFftPlanner};
use std::f64::consts::PI;
use std::sync::Arc;

/// The share of the lower Nyquist frequency that is kept flat: 20 kHz at a rate of 44.1 kHz.
const FLAT_SHARE: f64 = 0.91;
/// How long the band edge rings, in samples at the lower rate, until it is some 100 dB down.
const RINGING_SAMPLES: f64 = 96.0;

/// Converts impulse responses so that their gain and phase at each frequency stay the same. Unlike a
/// signal, a response therefore has smaller samples at a higher rate. One serves many threads.
pub struct Resampler {
    from_hz: f64,
    to_hz: f64,
    longest: usize,
    grid: Grid,
    forward: SignalTransform,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Resampler {
    /// A converter for responses of at most `longest` samples.
    pub fn new(from_hz: f64, to_hz: f64, longest: usize) -> Self {
        let period =
            ((longest as f64 * to_hz / from_hz) as usize + 4 * ringing(from_hz, to_hz)).next_power_of_two();
        let step_hz = to_hz / period as f64;
        let grid = Grid { step_hz, bins: (from_hz.min(to_hz) / 2.0 / step_hz).ceil() as usize };
        let forward = SignalTransform::new(grid, from_hz, longest);
        Self {
            from_hz,
            to_hz,
            longest,
            grid,
            forward,
            inverse: RealFftPlanner::new().plan_fft_inverse(period),
        }
    }

    /// The response at the new rate, with the same time zero. All results are equally long, a little longer
    /// than `longest` in time. Between equal rates it is a copy.
    pub fn apply(&self, response: &[f32]) -> Vec<f32> {
        if self.from_hz == self.to_hz {
            return response.iter().copied().chain(std::iter::repeat(0.0)).take(self.longest).collect();
        }
        self.delayed(response, 0.0)
    }

    /// The same, `delay_s` later. The delay is a few samples at most, and need not be whole.
    pub fn delayed(&self, response: &[f32], delay_s: f64) -> Vec<f32> {
        let period = self.inverse.len();
        let nyquist_hz = self.from_hz.min(self.to_hz) / 2.0;
        let mut spectrum = self.forward.spectrum(response);
        for ((value, hz), delay) in
            spectrum.iter_mut().zip(self.grid.frequencies()).zip(self.grid.delay(delay_s))
        {
            // The integral of a Hann window: its ringing dies with the fourth power of time.
            let edge = ((1.0 - hz / nyquist_hz) / (1.0 - FLAT_SHARE)).min(1.0);
            *value *= delay * (edge - (2.0 * PI * edge).sin() / (2.0 * PI)) / period as f64;
        }
        spectrum.resize(period / 2 + 1, Default::default());
        spectrum[0].im = 0.0;
        spectrum[period / 2].im = 0.0;
        let mut signal = self.inverse.make_output_vec();
        self.inverse.process(&mut spectrum, &mut signal).expect("the buffers were made for this transform");

        // A response that starts at once rings before time zero. Cutting that off would change its level,
        // so each early sample is extrapolated from later ones, which keeps gain and delay at low frequencies.
        let ringing = ringing(self.from_hz, self.to_hz);
        for step in 1..=ringing {
            let early = signal[period - step] * (1.0 - (step as f64 / ringing as f64).powi(2)).powi(2);
            signal[0] += 2.0 * early;
            signal[step] -= early;
        }
        let length = (self.longest as f64 * self.to_hz / self.from_hz).ceil() as usize + ringing;
        signal[..length].iter().map(|&sample| sample as f32).collect()
    }
}

/// In samples at the new rate.
fn ringing(from_hz: f64, to_hz: f64) -> usize {
    (RINGING_SAMPLES * to_hz / from_hz.min(to_hz)).ceil() as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_complex::Complex64;

    fn response_at(samples: &[f32], rate: f64, hz: f64) -> Complex64 {
        let turn = |n: usize| Complex64::cis(-2.0 * PI * hz * n as f64 / rate);
        samples.iter().enumerate().map(|(n, &sample)| f64::from(sample) * turn(n)).sum()
    }

    #[test]
    fn gain_and_phase_are_kept_between_any_rates() {
        let mut response = vec![0.0; 1500];
        (response[1000], response[1033], response[1499]) = (1.0, -0.5, 0.25);
        for (from, to) in [(48000.0, 44100.0), (44100.0, 192000.0), (384000.0, 48000.0), (48000.0, 48001.0)] {
            let converted = Resampler::new(from, to, response.len()).apply(&response);
            for hz in [0.0, 100.0, 1000.0, 9000.0, 19000.0] {
                let error = (response_at(&converted, to, hz) - response_at(&response, from, hz)).norm();
                assert!(error < 1e-4, "{from} to {to}, at {hz} Hz: {error}");
            }
        }
        assert_eq!(Resampler::new(8000.0, 8000.0, 1500).apply(&response), response);
    }

    #[test]
    fn a_response_that_starts_at_once_keeps_its_level() {
        for to in [22050.0, 48000.0, 96000.0] {
            let converted = Resampler::new(44100.0, to, 1).apply(&[1.0]);
            assert!((response_at(&converted, to, 1000.0) - 1.0).norm() < 0.01, "{to}");
        }
    }
}
