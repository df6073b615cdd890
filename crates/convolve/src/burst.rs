//! The bursts at work: overlap-save at the full rate, with bins across the lanes.
//!
//! Every burst has a delay of its own, so outputs cannot share a vector. Bursts are cut into pieces of three blocks,
//! which may begin at any block. A piece that begins late enough is computed several blocks ahead, so that its
//! spectrum is read less often. The outputs take turns at that.

use num_complex::Complex32;
use pulp::{Simd, bytemuck};
use rustfft::FftPlanner;

use crate::fade::{Fade, Playing, Sounding};
use crate::history::History;
use crate::products::{PREFETCH_BYTES, RUN};
use crate::simd::{Aligned, add_product, dispatch, prefetch, sub_product};
use crate::transform::Transform;
use crate::{ArrayPlan, Burst, Prepared};

const PIECE_BLOCKS: usize = 3;
/// The blocks that one transform yields, in the stage of the early pieces and in that of the late ones.
const HOPS: [usize; 2] = [1, 5];
/// The most spectra that are kept of an input. Bursts that lie more blocks apart cost transforms.
const MOST_KEPT: usize = 32;

/// What the pieces that are computed equally far ahead have in common.
pub(crate) struct BurstStage {
    hop: usize,
    /// In samples: a piece and a hop.
    length: usize,
    transform: Transform,
}

impl BurstStage {
    /// Those that filters of `taps` can reach, the earliest first.
    pub fn all(taps: usize, block: usize, planner: &mut FftPlanner<f32>) -> Vec<Self> {
        let stage = |hop: usize| {
            let length = (PIECE_BLOCKS + hop) * block;
            Self { hop, length, transform: Transform::new(length / 2, planner) }
        };
        HOPS.into_iter().filter(|hop| (hop - 1) * block <= taps).map(stage).collect()
    }

    /// The blocks that it computes beyond the present one.
    pub fn lead(&self) -> usize {
        self.hop - 1
    }
}

/// A stretch of a burst.
struct Piece {
    output: usize,
    /// The whole blocks of its delay.
    age: usize,
    taps: Vec<f32>,
}

/// The pieces of one input's bursts that one stage plays, in the order in which it comes to them.
pub(crate) struct PreparedBursts {
    /// For each output.
    pieces: Vec<std::ops::Range<usize>>,
    /// For each piece, the blocks from the end of the signal that it reads to the present.
    lags: Vec<usize>,
    spectra: Aligned,
}

impl PreparedBursts {
    /// One for each of the plan's stages.
    pub fn cut(plan: &ArrayPlan, bursts: &[Burst]) -> Vec<Self> {
        let block = plan.sizes.block;
        let mut by_stage: Vec<Vec<Piece>> = plan.burst_stages.iter().map(|_| Vec::new()).collect();
        for (output, burst) in bursts.iter().enumerate().take(plan.sizes.outputs) {
            let taps = &burst.taps[..burst.taps.len().min(plan.sizes.taps.saturating_sub(burst.delay))];
            let aligned = [&vec![0.0; burst.delay % block], taps].concat();
            for (index, taps) in aligned.chunks(PIECE_BLOCKS * block).enumerate() {
                if taps.iter().any(|&tap| tap != 0.0) {
                    let age = burst.delay / block + index * PIECE_BLOCKS;
                    let stage = plan.burst_stages.partition_point(|stage| stage.lead() <= age) - 1;
                    by_stage[stage].push(Piece { output, age, taps: taps.to_vec() });
                }
            }
        }
        plan.burst_stages.iter().zip(by_stage).map(|(stage, pieces)| Self::new(plan, stage, pieces)).collect()
    }

    fn new(plan: &ArrayPlan, stage: &BurstStage, mut pieces: Vec<Piece>) -> Self {
        pieces.sort_by_key(|piece| (piece.output % stage.hop, piece.output));
        let mut prepared = Self {
            pieces: vec![0..0; plan.sizes.outputs],
            lags: pieces.iter().map(|piece| piece.age - stage.lead()).collect(),
            spectra: Aligned::zeros(pieces.len() * stage.length),
        };
        let mut first = 0;
        for of_output in pieces.chunk_by(|one, next| one.output == next.output) {
            prepared.pieces[of_output[0].output] = first..first + of_output.len();
            first += of_output.len();
        }
        let mut work = vec![Complex32::ZERO; stage.transform.work_length()];
        // The inverse transform leaves its scaling to the filters.
        let scale = 2.0 / stage.length as f32;
        for (piece, spectrum) in pieces.iter().zip(prepared.spectra.chunks_exact_mut(stage.length)) {
            let mut padded: Vec<f32> = piece.taps.iter().map(|tap| scale * tap).collect();
            padded.resize(stage.length, 0.0);
            let bins = stage.transform.forward(plan.set, &padded, &mut work);
            dispatch!(plan.set, to_runs(bins, spectrum));
        }
        prepared
    }

    pub fn is_silent(&self) -> bool {
        self.lags.is_empty()
    }
}

/// One block of all inputs.
pub(crate) struct BurstBlock<'a> {
    pub plan: &'a ArrayPlan,
    /// Blocks since the last reset.
    pub number: u64,
    pub histories: &'a [History],
}

/// The spectra of an input's recent blocks. Each is computed when a piece first asks for it, so new filters find
/// the past that they need, and an input with no bursts costs nothing.
struct RecentSpectra {
    values: Aligned,
    /// For each slot, the number of the block that its transform ends with.
    blocks: Vec<Option<u64>>,
}

/// Plays one stage.
pub(crate) struct BurstPlayer {
    stage: usize,
    inputs: Vec<RecentSpectra>,
    /// For each output, the hop that began with its last turn.
    ahead: Aligned,
    /// The number of the first block for which all of `ahead` is silent.
    silent_from: u64,
    sum: Aligned,
    gains: Aligned,
    work: Vec<Complex32>,
}

/// An input, some filters for it, and the sign with which they count.
type Term<'a> = (usize, &'a PreparedBursts, f32);

impl BurstPlayer {
    pub fn new(plan: &ArrayPlan, index: usize) -> Self {
        let (block, stage) = (plan.sizes.block, &plan.burst_stages[index]);
        let end = plan.burst_stages.get(index + 1).map_or(plan.sizes.taps.div_ceil(block), BurstStage::lead);
        let slots = (end - stage.lead()).next_power_of_two().min(MOST_KEPT);
        let recent =
            |_| RecentSpectra { values: Aligned::zeros(slots * stage.length), blocks: vec![None; slots] };
        Self {
            stage: index,
            inputs: (0..plan.sizes.inputs).map(recent).collect(),
            ahead: Aligned::zeros(plan.sizes.outputs * stage.hop * block),
            silent_from: 0,
            sum: Aligned::zeros(stage.length),
            gains: Aligned::zeros(stage.hop * block),
            work: vec![Complex32::ONE; stage.transform.work_length()],
        }
    }

    /// How much of its input's history any burst may read.
    pub fn max_history(plan: &ArrayPlan) -> usize {
        plan.sizes.taps + (PIECE_BLOCKS + 1) * plan.sizes.block
    }

    pub fn clear(&mut self) {
        self.inputs.iter_mut().for_each(|input| input.blocks.fill(None));
        self.ahead.fill(0.0);
        self.silent_from = 0;
    }

    /// Adds its part of all bursts to the outputs.
    pub fn add(&mut self, block: &BurstBlock, playing: &[Playing], outputs: &mut [f32]) {
        self.compute_ahead(block, playing);
        if block.number >= self.silent_from {
            return;
        }
        let (frames, hop) = (block.plan.sizes.block, block.plan.burst_stages[self.stage].hop);
        let turn = (block.number % hop as u64) as usize;
        let channels = outputs.chunks_exact_mut(frames).zip(self.ahead.chunks_exact_mut(hop * frames));
        for (output, (samples, ahead)) in channels.enumerate() {
            let due = &mut ahead[(turn + hop - output % hop) % hop * frames..][..frames];
            dispatch!(block.plan.set, drain(due, samples));
        }
    }

    /// A fading input plays its old bursts. The change that its new ones make is added under the fade's curve, in
    /// one transform for all that fade in step.
    fn compute_ahead(&mut self, block: &BurstBlock, playing: &[Playing]) {
        let (start, stage) = (block.number * block.plan.sizes.block as u64, self.stage);
        let time = start..start + self.gains.len() as u64;
        let sounding = || playing.iter().map(|playing| playing.during(&time)).enumerate();
        let steady = sounding().filter_map(|(input, sounding)| match sounding {
            Sounding::Current(filters) | Sounding::Both { old: filters, .. } => {
                term(stage, input, filters, 1.0)
            }
            Sounding::Next(filters) => term(stage, input, Some(filters), 1.0),
        });
        self.add_terms(block, steady, None);

        let fading = || {
            sounding().filter_map(|(input, sounding)| match sounding {
                Sounding::Both { old, new, fade } => Some((input, old, new, fade)),
                _ => None,
            })
        };
        let in_step = |with: Fade| fading().filter(move |&(.., fade)| fade == with);
        for (input, _, _, fade) in fading() {
            if in_step(fade).next().is_some_and(|(first, ..)| first == input) {
                let change = in_step(fade).flat_map(|(input, old, new, _)| {
                    [term(stage, input, old, -1.0), term(stage, input, Some(new), 1.0)]
                });
                self.add_terms(block, change.flatten(), Some(fade));
            }
        }
    }

    /// Computes a hop of the outputs whose turn it is.
    fn add_terms<'a>(
        &mut self,
        block: &BurstBlock,
        terms: impl Iterator<Item = Term<'a>> + Clone,
        fade: Option<Fade>,
    ) {
        if terms.clone().next().is_none() {
            return;
        }
        let (plan, frames) = (block.plan, block.plan.sizes.block);
        let stage = &plan.burst_stages[self.stage];
        match fade {
            Some(fade) => fade.shares(block.number * frames as u64, 1, &mut self.gains),
            None => self.gains.fill(1.0),
        }
        let turn = (block.number % stage.hop as u64) as usize;
        for output in (turn..plan.sizes.outputs).step_by(stage.hop) {
            let mut is_empty = true;
            for (input, bursts, sign) in terms.clone() {
                for piece in bursts.pieces[output].clone() {
                    let (history, lag) = (&block.histories[input], bursts.lags[piece]);
                    if history.is_silent(lag * frames + stage.length) {
                        continue;
                    }
                    if std::mem::take(&mut is_empty) {
                        self.sum.fill(0.0);
                    }
                    let signal = self.inputs[input].get(block, stage, history, lag, &mut self.work);
                    let filter = &bursts.spectra[piece * stage.length..][..stage.length];
                    dispatch!(plan.set, add_products(&mut self.sum, filter, signal, sign));
                }
            }
            if !is_empty {
                dispatch!(plan.set, from_runs(&self.sum, &mut self.work));
                let ahead = &mut self.ahead[output * self.gains.len()..][..self.gains.len()];
                stage.transform.add_end(plan.set, &mut self.work, &self.gains, ahead);
                self.silent_from = block.number + stage.hop as u64;
            }
        }
    }
}

impl RecentSpectra {
    fn get(
        &mut self,
        block: &BurstBlock,
        stage: &BurstStage,
        history: &History,
        lag: usize,
        work: &mut [Complex32],
    ) -> &[f32] {
        let number = block.number.wrapping_sub(lag as u64);
        let slot = number as usize & (self.blocks.len() - 1);
        let spectrum = &mut self.values[slot * stage.length..][..stage.length];
        if self.blocks[slot].replace(number) != Some(number) {
            let signal = history.window(lag * block.plan.sizes.block, stage.length);
            let bins = stage.transform.forward(block.plan.set, signal, work);
            dispatch!(block.plan.set, to_runs(bins, spectrum));
        }
        spectrum
    }
}

fn term(stage: usize, input: usize, filters: Option<&Prepared>, sign: f32) -> Option<Term<'_>> {
    filters.map(|filters| (input, &filters.treble[stage], sign)).filter(|(_, bursts, _)| !bursts.is_silent())
}

/// Adds `from` to `to`, and leaves it silent.
#[inline(always)]
fn drain<S: Simd>(_: S, from: &mut [f32], to: &mut [f32]) {
    to.iter_mut().zip(from).for_each(|(sum, sample)| *sum += std::mem::take(sample));
}

/// Stores bins as runs of real parts, each followed by its imaginary parts.
#[inline(always)]
fn to_runs<S: Simd>(_: S, bins: &[Complex32], runs: &mut [f32]) {
    for (bins, run) in bins.as_chunks::<RUN>().0.iter().zip(runs.as_chunks_mut::<{ 2 * RUN }>().0) {
        let bins = *bins;
        for (index, bin) in bins.iter().enumerate() {
            (run[index], run[RUN + index]) = (bin.re, bin.im);
        }
    }
}

#[inline(always)]
fn from_runs<S: Simd>(_: S, runs: &[f32], bins: &mut [Complex32]) {
    for (run, bins) in runs.as_chunks::<{ 2 * RUN }>().0.iter().zip(bins.as_chunks_mut::<RUN>().0) {
        let run = *run;
        for (index, bin) in bins.iter_mut().enumerate() {
            *bin = Complex32::new(run[index], run[RUN + index]);
        }
    }
}

#[inline(always)]
fn add_products<S: Simd>(simd: S, sum: &mut [f32], filter: &[f32], signal: &[f32], sign: f32) {
    let (vectors, sign) = (RUN / S::F32_LANES, simd.splat_f32s(sign));
    let sums = bytemuck::cast_slice_mut::<_, S::f32s>(sum).chunks_exact_mut(2 * vectors);
    let filters = bytemuck::cast_slice::<_, S::f32s>(filter).chunks_exact(2 * vectors);
    let signals = bytemuck::cast_slice::<_, S::f32s>(signal).chunks_exact(2 * vectors);
    for ((sum, filter), signal) in sums.zip(filters).zip(signals) {
        for line in 0..2 {
            prefetch(filter.as_ptr().cast::<u8>().wrapping_add(PREFETCH_BYTES + 64 * line));
        }
        for re in 0..vectors {
            let im = vectors + re;
            let (x_re, x_im) = (simd.mul_f32s(sign, signal[re]), simd.mul_f32s(sign, signal[im]));
            sum[re] = sub_product(simd, add_product(simd, sum[re], filter[re], x_re), filter[im], x_im);
            sum[im] = add_product(simd, add_product(simd, sum[im], filter[re], x_im), filter[im], x_re);
        }
    }
}
