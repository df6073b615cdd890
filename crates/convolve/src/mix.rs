//! Where the levels add up their results, ahead of time and at the low rate.

use pulp::{Simd, bytemuck};

use crate::plan::Sizes;
use crate::simd::{Aligned, InstructionSet, add_product, dispatch};

/// A ring of frames for as many outputs as a vector has lanes.
pub(crate) struct Mix {
    frames: Aligned,
    lanes: usize,
    /// The time from which nothing has been added.
    silent_from: Option<u64>,
}

impl Mix {
    /// Takes sums up to `lead` samples past the current block.
    pub fn new(sizes: &Sizes, lead: usize) -> Self {
        Self {
            frames: Aligned::zeros((lead + sizes.low_block()) * sizes.lanes),
            lanes: sizes.lanes,
            silent_from: None,
        }
    }

    /// The frames from `start` on, in two parts because the ring may wrap.
    fn stretch(&mut self, start: u64, length: usize) -> [&mut [f32]; 2] {
        self.silent_from = self.silent_from.max(Some(start + length as u64));
        let position = self.position(start);
        let (earlier, later) = self.frames.split_at_mut(position);
        let before_wrap = later.len().min(length * self.lanes);
        [&mut later[..before_wrap], &mut earlier[..length * self.lanes - before_wrap]]
    }

    fn position(&self, time: u64) -> usize {
        (time * self.lanes as u64 % self.frames.len() as u64) as usize
    }

    /// Adds the imaginary vectors of `values`, one for each of `gains`.
    pub fn add_lanes(&mut self, set: InstructionSet, start: u64, values: &[f32], gains: &[f32]) {
        let lanes = self.lanes;
        let [first, second] = self.stretch(start, gains.len());
        let (values_after, gains_after) = (&values[2 * first.len()..], &gains[first.len() / lanes..]);
        dispatch!(set, add_imaginary(first, values, gains));
        dispatch!(set, add_imaginary(second, values_after, gains_after));
    }

    /// Adds one output's samples, one for each of `gains`.
    pub fn add_one(&mut self, lane: usize, start: u64, samples: impl Iterator<Item = f32>, gains: &[f32]) {
        let lanes = self.lanes;
        let mut scaled = samples.zip(gains).map(|(sample, gain)| sample * gain);
        for part in self.stretch(start, gains.len()) {
            part.chunks_exact_mut(lanes).zip(&mut scaled).for_each(|(frame, sample)| frame[lane] += sample);
        }
    }

    /// Whether the frames from `span` before `time` on are all zero.
    pub fn is_silent(&self, time: u64, span: usize) -> bool {
        self.silent_from.is_none_or(|from| from + span as u64 <= time)
    }

    /// The finished block at `time`, which the caller must leave zero.
    pub fn block(&mut self, time: u64, length: usize) -> &mut [f32] {
        let position = self.position(time);
        &mut self.frames[position..][..length * self.lanes]
    }

    pub fn clear(&mut self) {
        self.frames.fill(0.0);
        self.silent_from = None;
    }
}

#[inline(always)]
fn add_imaginary<S: Simd>(simd: S, frames: &mut [f32], values: &[f32], gains: &[f32]) {
    let values = bytemuck::cast_slice::<_, S::f32s>(values).as_chunks().0;
    for ((frame, &[_, value]), &gain) in bytemuck::cast_slice_mut(frames).iter_mut().zip(values).zip(gains) {
        *frame = add_product(simd, *frame, value, simd.splat_f32s(gain));
    }
}
