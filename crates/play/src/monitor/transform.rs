//! Between impulse responses and their spectra.

use fieldwright_acoustics::spectrum::Grid;
use num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// The left and the right ear's spectrum.
pub(super) type Pair = [Vec<Complex32>; 2];

/// Clones share their tables.
#[derive(Clone)]
pub(super) struct Transform {
    pub grid: Grid,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Transform {
    /// For at least `length` samples.
    pub fn new(length: usize, sample_rate: u32) -> Self {
        let (size, mut planner) = (length.next_power_of_two(), RealFftPlanner::new());
        Self {
            grid: Grid { step_hz: f64::from(sample_rate) / size as f64, bins: size / 2 + 1 },
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        }
    }

    /// In samples.
    pub fn size(&self) -> usize {
        self.forward.len()
    }

    pub fn silence(&self) -> Pair {
        [0; 2].map(|_| self.forward.make_output_vec())
    }

    pub fn spectrum(&self, signal: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (signal.to_vec(), self.forward.make_output_vec());
        padded.resize(self.size(), 0.0);
        self.forward.process(&mut padded, &mut spectrum).expect("the buffers were made for this transform");
        spectrum
    }

    /// The first `length` samples, times `gain`.
    pub fn signal(&self, mut spectrum: Vec<Complex32>, length: usize, gain: f32) -> Vec<f32> {
        let (mut signal, last) = (self.inverse.make_output_vec(), spectrum.len() - 1);
        (spectrum[0].im, spectrum[last].im) = (0.0, 0.0);
        self.inverse.process(&mut spectrum, &mut signal).expect("the buffers were made for this transform");
        signal[..length].iter().map(|sample| sample * (gain / self.size() as f32)).collect()
    }

    /// Multiplies both ears by a response.
    pub fn filter(&self, pair: &mut Pair, response_at: impl Fn(f64) -> Complex64) {
        let [left, right] = pair;
        for ((left, right), hz) in left.iter_mut().zip(right).zip(self.grid.frequencies()) {
            let response = narrowed(response_at(hz));
            (*left, *right) = (*left * response, *right * response);
        }
    }
}

pub(super) fn narrowed(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Adds a pair that may end early.
pub(super) fn add(sums: &mut Pair, pair: &Pair) {
    for (sums, values) in sums.iter_mut().zip(pair) {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }
}
