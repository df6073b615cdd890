//! The transform of overlap-save, one signal at a time.
//!
//! 2N real samples are taken as a polynomial modulo xᴺ - i: the first half becomes the real parts of N
//! coefficients, and the second half the imaginary parts. Products of such polynomials wrap round with a
//! change of sign, which spoils only the half that overlap-save discards anyway. That leaves exactly N bins,
//! with no special ones at 0 Hz and half the rate, and no extra pass for real signals.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use pulp::Simd;
use rustfft::{Fft, FftPlanner};

use crate::lane_fft::LaneFft;
use crate::simd::{InstructionSet, dispatch};

pub(crate) struct Transform {
    pub lanes: LaneFft,
    /// e^(iπn/2N), which moves the FFT's roots to those of xᴺ = i.
    twist: Vec<Complex32>,
    evaluate: Arc<dyn Fft<f32>>,
    interpolate: Arc<dyn Fft<f32>>,
}

impl Transform {
    pub fn new(size: usize, planner: &mut FftPlanner<f32>) -> Self {
        let twist = (0..size).map(|index| Complex64::cis(FRAC_PI_2 * index as f64 / size as f64));
        Self {
            lanes: LaneFft::new(size),
            twist: twist.map(|value| Complex32::new(value.re as f32, value.im as f32)).collect(),
            evaluate: planner.plan_fft_inverse(size),
            interpolate: planner.plan_fft_forward(size),
        }
    }

    /// The length of the `work` that the transforms need.
    pub fn work_length(&self) -> usize {
        self.twist.len()
            + self.evaluate.get_inplace_scratch_len().max(self.interpolate.get_inplace_scratch_len())
    }

    /// The spectrum of 2N samples. Bin k of the lanes' order is at index `lanes.order[k]`.
    pub fn forward<'a>(
        &self,
        set: InstructionSet,
        samples: &[f32],
        work: &'a mut [Complex32],
    ) -> &'a [Complex32] {
        let (values, scratch) = work.split_at_mut(self.twist.len());
        dispatch!(set, fold(samples, &self.twist, values));
        self.evaluate.process_with_scratch(values, scratch);
        values
    }

    /// N times the second half of the signal whose bins, in the lanes' order, are `bins`.
    pub fn inverse(
        &self,
        bins: impl Iterator<Item = Complex32>,
        work: &mut [Complex32],
    ) -> impl Iterator<Item = f32> {
        let (values, scratch) = work.split_at_mut(self.twist.len());
        bins.zip(&self.lanes.order).for_each(|(bin, &index)| values[index as usize] = bin);
        self.interpolate.process_with_scratch(values, scratch);
        values.iter().zip(&self.twist).map(|(value, twist)| (value * twist.conj()).im)
    }

    /// Adds N times the last samples of the signal whose bins `work` begins with to `output`, each times its gain.
    pub fn add_end(&self, set: InstructionSet, work: &mut [Complex32], gains: &[f32], output: &mut [f32]) {
        let (values, scratch) = work.split_at_mut(self.twist.len());
        self.interpolate.process_with_scratch(values, scratch);
        let (early, late) = output.split_at_mut(output.len().saturating_sub(values.len()));
        let (early_gains, late_gains) = gains.split_at(early.len());
        dispatch!(set, add_untwisted(values, &self.twist, |value| value.re, early_gains, early));
        dispatch!(set, add_untwisted(values, &self.twist, |value| value.im, late_gains, late));
    }
}

/// Generic only so that the compiler may vectorise it with the wider instructions.
#[inline(always)]
fn fold<S: Simd>(_: S, samples: &[f32], twist: &[Complex32], values: &mut [Complex32]) {
    let (first, second) = samples.split_at(twist.len());
    for (((value, &re), &im), twist) in values.iter_mut().zip(first).zip(second).zip(twist) {
        *value = Complex32::new(re, im) * twist;
    }
}

/// Adds the end of one half of a signal, which is the real or the imaginary `part` of the untwisted values.
#[inline(always)]
fn add_untwisted<S: Simd>(
    _: S,
    values: &[Complex32],
    twist: &[Complex32],
    part: impl Fn(Complex32) -> f32,
    gains: &[f32],
    output: &mut [f32],
) {
    let first = values.len() - output.len();
    let untwisted = values[first..].iter().zip(&twist[first..]).map(|(value, twist)| value * twist.conj());
    for ((sample, value), gain) in output.iter_mut().zip(untwisted).zip(gains) {
        *sample += gain * part(value);
    }
}
