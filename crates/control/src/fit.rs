//! The filters of a given length that come closest to ideal driving signals, by the cost's own measure.
//!
//! Minimising Σ (H - Q)ᴴ A (H - Q) over the bins is a block Toeplitz system in the taps. It is solved
//! by conjugate gradients with FFT products, preconditioned by A⁻¹.

use crate::RoundedFactors;
use crate::cancel::checkpoint;
use crate::cholesky::Cholesky;
use crate::lanes::{LANES, Lanes, Narrow, block_of};
use num_complex::Complex64;
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// One FIR filter a loudspeaker.
pub type Taps = Vec<Vec<f64>>;

/// Real filters of one length, and their spectra on a finer grid.
#[derive(Clone)]
pub struct FirSpace {
    taps: usize,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

/// The weight of an error at each frequency.
#[derive(Debug)]
pub struct Metric {
    /// A(f) in the first bins, where the loudspeakers are coupled.
    pub factors: RoundedFactors,
    /// A positive factor on each of those bins.
    pub emphasis: Vec<f64>,
    /// The diagonal of A(f) in the remaining bins, as \[loudspeaker\]\[bin beyond the coupled ones\].
    pub beyond: Vec<Vec<f64>>,
}

/// When the iteration ends.
#[derive(Debug, Clone, Copy)]
pub struct Stop {
    /// The preconditioned residual rᵀA⁻¹r, which estimates the cost still to gain, relative to QᴴAQ.
    pub residual: f64,
    /// The most steps.
    pub steps: usize,
}

impl FirSpace {
    /// Filters of `taps`, on the grid of a transform of even `length`.
    pub fn new(taps: usize, length: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self { taps, forward: planner.plan_fft_forward(length), inverse: planner.plan_fft_inverse(length) }
    }

    /// The filters' length.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The number of bins from zero to the Nyquist frequency.
    pub fn bins(&self) -> usize {
        self.forward.complex_len()
    }

    /// The response of one filter.
    pub fn spectrum(&self, taps: &[f64]) -> Vec<Complex64> {
        let mut signal = taps.to_vec();
        signal.resize(self.forward.len(), 0.0);
        let mut spectrum = self.forward.make_output_vec();
        self.forward.process(&mut signal, &mut spectrum).expect("the buffers were made for this transform");
        spectrum
    }

    /// The first taps of the filter with this response, which is zero past the bins given.
    pub fn truncated(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        spectrum.resize(self.bins(), Complex64::ZERO);
        (spectrum[0].im, spectrum[self.bins() - 1].im) = (0.0, 0.0);
        let mut signal = self.inverse.make_output_vec();
        self.inverse.process(&mut spectrum, &mut signal).expect("the buffers were made for this transform");
        let scale = 1.0 / signal.len() as f64;
        signal[..self.taps].iter().map(|tap| tap * scale).collect()
    }

    /// The same, faded in up to halfway to tap `peak` and out over the last quarter of what follows it.
    pub fn windowed(&self, spectrum: Vec<Complex64>, peak: usize) -> Vec<f64> {
        let (rise, fall) = (peak / 2, self.taps.saturating_sub(peak) / 4);
        let ramp = |step: usize, length: usize| {
            (std::f64::consts::FRAC_PI_2 * (step as f64 + 0.5) / length as f64).sin().powi(2)
        };
        let mut taps = self.truncated(spectrum);
        taps.iter_mut().take(rise).enumerate().for_each(|(step, tap)| *tap *= ramp(step, rise));
        taps.iter_mut().rev().take(fall).enumerate().for_each(|(step, tap)| *tap *= ramp(step, fall));
        taps
    }

    /// Moves `taps` toward the best fit to `ideal`, given as \[loudspeaker\]\[bin\], and returns the steps taken.
    pub fn fit(&self, metric: &Metric, ideal: &[Vec<Complex64>], taps: &mut Taps, stop: Stop) -> usize {
        let misfit = |(ideal, taps): (&Vec<Complex64>, &Vec<f64>)| -> Vec<Complex64> {
            let ideal = ideal.iter().chain(std::iter::repeat(&Complex64::ZERO));
            self.spectrum(taps).into_iter().zip(ideal).map(|(reached, ideal)| ideal - reached).collect()
        };
        let mut residual = self.weigh(metric, false, ideal.par_iter().zip(&*taps).map(misfit).collect());
        let enough = if stop.residual > 0.0 { stop.residual * self.energy(metric, ideal) } else { 0.0 };
        let (mut direction, mut last_measure) = (Taps::new(), 0.0);
        for step in 0..stop.steps {
            let mut descent = self.weigh(metric, true, self.spectra(&residual));
            let measure = dot(&residual, &descent);
            if measure.is_nan() || measure <= enough {
                return step;
            }
            add(&mut descent, measure / last_measure, &direction);
            (direction, last_measure) = (descent, measure);
            let weighed = self.weigh(metric, false, self.spectra(&direction));
            let length = measure / dot(&direction, &weighed);
            add(taps, length, &direction);
            add(&mut residual, -length, &weighed);
        }
        stop.steps
    }

    fn spectra(&self, taps: &Taps) -> Vec<Vec<Complex64>> {
        taps.par_iter().with_min_len(4).map(|taps| self.spectrum(taps)).collect()
    }

    /// QᴴAQ over the coupled bins, on the scale of a product of taps.
    fn energy(&self, metric: &Metric, ideal: &[Vec<Complex64>]) -> f64 {
        let block_energy = |(block, weighed): (usize, &Vec<Lanes>)| -> f64 {
            ideal
                .iter()
                .zip(weighed)
                .flat_map(|(ideal, weighed)| Lanes::gather(ideal, block).conj_times(weighed).re)
                .sum()
        };
        2.0 * coupled(metric, false, ideal).iter().enumerate().map(block_energy).sum::<f64>()
            / self.forward.len() as f64
    }

    /// The taps of A·spectra, or of A⁻¹·spectra.
    fn weigh(&self, metric: &Metric, inverse: bool, spectra: Vec<Vec<Complex64>>) -> Taps {
        checkpoint();
        let blocks = coupled(metric, inverse, &spectra);
        let finish = |(speaker, mut spectrum): (usize, Vec<Complex64>)| {
            let (within, beyond) = spectrum.split_at_mut(metric.emphasis.len());
            for (values, block) in within.chunks_mut(LANES).zip(&blocks) {
                values.iter_mut().enumerate().for_each(|(lane, value)| *value = block[speaker].get(lane));
            }
            for (value, &weight) in beyond.iter_mut().zip(&metric.beyond[speaker]) {
                *value *= if inverse { 1.0 / weight } else { weight };
            }
            self.truncated(spectrum)
        };
        spectra.into_par_iter().enumerate().with_min_len(4).map(finish).collect()
    }
}

fn coupled(metric: &Metric, inverse: bool, spectra: &[Vec<Complex64>]) -> Vec<Vec<Lanes>> {
    let weigh = |(block, factor): (usize, &Cholesky<Narrow>)| {
        let emphasis = block_of(&metric.emphasis, block)
            .map(|weight| if inverse && weight > 0.0 { 1.0 / weight } else { weight });
        let mut vector: Vec<Lanes> =
            spectra.iter().map(|spectrum| Lanes::gather(spectrum, block).scaled(&emphasis)).collect();
        if inverse {
            factor.solve(&mut vector)
        } else {
            factor.multiply(&mut vector)
        }
        vector
    };
    metric.factors.0.par_iter().enumerate().with_min_len(8).map(weigh).collect()
}

fn dot(one: &Taps, two: &Taps) -> f64 {
    one.iter().zip(two).map(|(one, two)| one.iter().zip(two).map(|(one, two)| one * two).sum::<f64>()).sum()
}

fn add(sum: &mut Taps, factor: f64, taps: &Taps) {
    for (sum, taps) in sum.iter_mut().zip(taps) {
        sum.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += factor * tap);
    }
}
