//! The way down to the low rate, and the way back up to the outputs.

use pulp::{Simd, bytemuck};

use crate::ArrayPlan;
use crate::history::History;
use crate::mix::Mix;
use crate::simd::{Aligned, add_product, dispatch, load, transpose};
use crate::split::LOW_PASS_SPAN;

/// The low-rate frames that the interpolator works on at once.
const TILE: usize = 4;
const PAST_FRAMES: usize = LOW_PASS_SPAN - 1;

pub(crate) struct Decimator {
    reversed: Vec<f32>,
    low_block: Vec<f32>,
}

impl Decimator {
    pub fn new(plan: &ArrayPlan) -> Self {
        let reversed = plan.split.low_pass().iter().rev().map(|&tap| tap as f32).collect();
        Self { reversed, low_block: vec![0.0; plan.sizes.low_block()] }
    }

    /// The latest block of `history`, at the low rate.
    pub fn run<'a>(&'a mut self, plan: &ArrayPlan, history: &'a History) -> &'a [f32] {
        let length = plan.sizes.block + self.reversed.len() - 1;
        let signal = history.window(0, length);
        if plan.sizes.decimation == 1 {
            return signal;
        }
        if history.is_silent(length) {
            self.low_block.fill(0.0);
        } else {
            dispatch!(plan.set, decimate(signal, &self.reversed, plan.sizes.decimation, &mut self.low_block));
        }
        &self.low_block
    }
}

#[inline(always)]
fn decimate<S: Simd>(simd: S, signal: &[f32], reversed: &[f32], decimation: usize, low: &mut [f32]) {
    let lanes = S::F32_LANES;
    for (low, window) in low.iter_mut().zip(signal.windows(reversed.len()).step_by(decimation)) {
        let mut sums = [simd.splat_f32s(0.0); 4];
        for (samples, taps) in window.chunks_exact(4 * lanes).zip(reversed.chunks_exact(4 * lanes)) {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = add_product(
                    simd,
                    *sum,
                    load::<S>(&samples[index * lanes..]),
                    load::<S>(&taps[index * lanes..]),
                );
            }
        }
        *low = simd
            .reduce_sum_f32s(simd.add_f32s(simd.add_f32s(sums[0], sums[1]), simd.add_f32s(sums[2], sums[3])));
    }
}

/// Takes the mixes to the full rate, with outputs still across the lanes, and then to planar channels.
pub(crate) struct Interpolator {
    /// For each pair of phases, their taps from the oldest frame to the newest.
    phases: Vec<[[f32; 2]; LOW_PASS_SPAN]>,
    /// For each mix, its past frames and then the current block.
    lines: Vec<Aligned>,
    frames: Aligned,
}

impl Interpolator {
    pub fn new(plan: &ArrayPlan) -> Self {
        let (sizes, low_pass) = (plan.sizes, plan.split.low_pass());
        let tap = |phase: usize, frame: usize| {
            (sizes.decimation as f64 * low_pass[(PAST_FRAMES - frame) * sizes.decimation + phase]) as f32
        };
        let pair =
            |pair: usize| std::array::from_fn(|frame| [tap(2 * pair, frame), tap(2 * pair + 1, frame)]);
        let low_block = sizes.low_block().max(TILE);
        let line = |_| Aligned::zeros((PAST_FRAMES + low_block) * sizes.lanes);
        Self {
            phases: (0..sizes.decimation / 2).map(pair).collect(),
            lines: (0..sizes.outputs.div_ceil(sizes.lanes)).map(line).collect(),
            frames: Aligned::zeros(low_block * sizes.decimation * sizes.lanes),
        }
    }

    pub fn clear(&mut self) {
        self.lines.iter_mut().for_each(|line| line.fill(0.0));
    }

    /// Moves the mixes' block at the low-rate `time` to the `outputs`.
    pub fn run(&mut self, plan: &ArrayPlan, time: u64, mixes: &mut [Mix], outputs: &mut [f32]) {
        let (block, lanes) = (plan.sizes.block, plan.sizes.lanes);
        for ((mix, line), outputs) in
            mixes.iter_mut().zip(&mut self.lines).zip(outputs.chunks_mut(lanes * block))
        {
            if mix.is_silent(time, PAST_FRAMES) {
                outputs.fill(0.0);
                continue;
            }
            let low = mix.block(time, plan.sizes.low_block());
            if self.phases.is_empty() {
                dispatch!(plan.set, to_planar(low, block, outputs));
            } else {
                line[PAST_FRAMES * lanes..][..low.len()].copy_from_slice(low);
                dispatch!(plan.set, interpolate(line, &self.phases, &mut self.frames));
                line.copy_within(low.len()..low.len() + PAST_FRAMES * lanes, 0);
                dispatch!(plan.set, to_planar(&self.frames, block, outputs));
            }
            low.fill(0.0);
        }
    }
}

#[inline(always)]
fn interpolate<S: Simd>(simd: S, line: &[f32], phases: &[[[f32; 2]; LOW_PASS_SPAN]], frames: &mut [f32]) {
    let decimation = 2 * phases.len();
    let windows = bytemuck::cast_slice::<_, S::f32s>(line).windows(PAST_FRAMES + TILE).step_by(TILE);
    let tiles = bytemuck::cast_slice_mut::<_, S::f32s>(frames).chunks_exact_mut(TILE * decimation);
    for (window, tile) in windows.zip(tiles) {
        for (pair, taps) in phases.iter().enumerate() {
            let mut sums = [[simd.splat_f32s(0.0); 2]; TILE];
            for (low, taps) in window.windows(TILE).zip(taps) {
                let taps = [simd.splat_f32s(taps[0]), simd.splat_f32s(taps[1])];
                for (sums, &low) in sums.iter_mut().zip(low) {
                    *sums =
                        [add_product(simd, sums[0], low, taps[0]), add_product(simd, sums[1], low, taps[1])];
                }
            }
            for (frame, sums) in sums.iter().enumerate() {
                tile[frame * decimation + 2 * pair..][..2].copy_from_slice(sums);
            }
        }
    }
}

#[inline(always)]
fn to_planar<S: Simd>(_: S, frames: &[f32], block: usize, outputs: &mut [f32]) {
    let lanes = S::F32_LANES;
    for (first, channels) in (0..lanes).step_by(4).zip(outputs.chunks_mut(4 * block)) {
        if channels.len() < 4 * block {
            for (lane, channel) in (first..).zip(channels.chunks_exact_mut(block)) {
                channel
                    .iter_mut()
                    .zip(frames.chunks_exact(lanes))
                    .for_each(|(sample, frame)| *sample = frame[lane]);
            }
            continue;
        }
        let (a, rest) = channels.as_chunks_mut::<4>().0.split_at_mut(block / 4);
        let (b, rest) = rest.split_at_mut(block / 4);
        let (c, d) = rest.split_at_mut(block / 4);
        for ((((a, b), c), d), frames) in
            a.iter_mut().zip(b).zip(c).zip(d).zip(frames.chunks_exact(4 * lanes))
        {
            let (quads, column, row) = (frames.as_chunks::<4>().0, first / 4, lanes / 4);
            [*a, *b, *c, *d] = transpose([
                quads[column],
                quads[row + column],
                quads[2 * row + column],
                quads[3 * row + column],
            ]);
        }
    }
}
