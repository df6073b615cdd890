//! The convolver for a whole array.

use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::{BandSplit, Filters};

/// The sizes of a convolver, and what is needed to prepare filters for it.
#[derive(Clone)]
pub struct ArrayPlan {
    inputs: usize,
    outputs: usize,
    taps: usize,
    split: BandSplit,
    block: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

/// One input's filters in the form that the convolver plays. They fit any plan of the same sizes.
pub struct Prepared {
    spectra: Vec<Vec<Vec<Complex32>>>,
}

impl ArrayPlan {
    /// Plans for flattened filters of `taps`, and calls of `block` frames (a power of two).
    pub fn new(inputs: usize, outputs: usize, taps: usize, split: BandSplit, block: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * block), planner.plan_fft_inverse(2 * block));
        Self { inputs, outputs, taps, split, block, forward, inverse }
    }

    /// Allocates and transforms: call it off the audio thread.
    pub fn prepare(&self, filters: &Filters) -> Arc<Prepared> {
        let transform = |part: &[f32]| {
            let mut time: Vec<f32> = part.iter().map(|tap| tap / (2 * self.block) as f32).collect();
            time.resize(2 * self.block, 0.0);
            let mut spectrum = self.forward.make_output_vec();
            self.forward.process(&mut time, &mut spectrum).expect("the lengths are the plan's");
            spectrum
        };
        let rows = filters.flatten(&self.split, self.outputs, self.taps);
        let spectra = rows.iter().map(|row| row.chunks(self.block).map(transform).collect()).collect();
        Arc::new(Prepared { spectra })
    }
}

struct Input {
    previous: Vec<f32>,
    history: Vec<Vec<Complex32>>,
    current: Option<Arc<Prepared>>,
    next: Option<Arc<Prepared>>,
    faded: usize,
    fade_samples: usize,
}

/// Plays a matrix of filters with no added latency. Only `new` allocates, and nothing frees.
pub struct ArrayConvolver {
    plan: ArrayPlan,
    inputs: Vec<Input>,
    retired: Vec<Arc<Prepared>>,
    time: Vec<f32>,
    sum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl ArrayConvolver {
    /// A convolver whose inputs have no filters yet, and so are silent.
    pub fn new(plan: &ArrayPlan) -> Self {
        let input = |_| Input {
            previous: vec![0.0; plan.block],
            history: vec![plan.forward.make_output_vec(); plan.taps.div_ceil(plan.block).max(1)],
            current: None,
            next: None,
            faded: 0,
            fade_samples: 0,
        };
        Self {
            plan: plan.clone(),
            inputs: (0..plan.inputs).map(input).collect(),
            retired: Vec::with_capacity(4 * plan.inputs),
            time: vec![0.0; 2 * plan.block],
            sum: plan.forward.make_output_vec(),
            scratch: vec![
                Complex32::ZERO;
                plan.forward.get_scratch_len().max(plan.inverse.get_scratch_len())
            ],
        }
    }

    /// Replaces an input's filters with no fade, and ends any fade. Meant for the start and for
    /// after [`Self::reset`]: in mid-stream the old filters' tail may still sound.
    pub fn set(&mut self, input: usize, filters: Arc<Prepared>) {
        let input = &mut self.inputs[input];
        self.retired.extend(input.current.replace(filters));
        self.retired.extend(input.next.take());
    }

    /// Whether a fade is under way. That may last somewhat longer than its `fade_samples`.
    pub fn is_fading(&self, input: usize) -> bool {
        self.inputs[input].next.is_some()
    }

    /// Cross-fades an input that is not fading to new filters.
    pub fn fade_to(&mut self, input: usize, filters: Arc<Prepared>, fade_samples: usize) {
        let input = &mut self.inputs[input];
        self.retired.extend(input.next.replace(filters));
        (input.faded, input.fade_samples) = (0, fade_samples.max(1));
    }

    /// Filters that no longer play, to be dropped on another thread. There is room for four for each
    /// input, so take them all after each block.
    pub fn take_retired(&mut self) -> Option<Arc<Prepared>> {
        self.retired.pop()
    }

    /// Convolves one block. Both buffers hold one channel after the other; the outputs are overwritten.
    pub fn process(&mut self, inputs: &[f32], outputs: &mut [f32]) {
        let Self { plan, time, sum, scratch, .. } = self;
        let block = plan.block;
        outputs.fill(0.0);
        for (input, samples) in self.inputs.iter_mut().zip(inputs.chunks(block)) {
            time[..block].copy_from_slice(&input.previous);
            time[block..].copy_from_slice(samples);
            input.previous.copy_from_slice(samples);
            input.history.rotate_right(1);
            let _ = plan.forward.process_with_scratch(time, &mut input.history[0], scratch);
            let new_share = |frame: usize| match input.next {
                Some(_) => {
                    let progress = ((input.faded + frame) as f32 / input.fade_samples as f32).min(1.0);
                    progress * progress * (3.0 - 2.0 * progress)
                }
                None => 0.0,
            };
            for (filters, is_new) in [(&input.current, false), (&input.next, true)] {
                let Some(filters) = filters else { continue };
                for (parts, output) in filters.spectra.iter().zip(outputs.chunks_mut(block)) {
                    sum.fill(Complex32::ZERO);
                    for (part, past) in parts.iter().zip(&input.history) {
                        sum.iter_mut().zip(part).zip(past).for_each(|((sum, h), x)| *sum += h * x);
                    }
                    let _ = plan.inverse.process_with_scratch(sum, time, scratch);
                    for (frame, (output, value)) in output.iter_mut().zip(&time[block..]).enumerate() {
                        *output += value * if is_new { new_share(frame) } else { 1.0 - new_share(frame) };
                    }
                }
            }
            if input.next.is_some() {
                input.faded += block;
                if input.faded >= input.fade_samples {
                    self.retired.extend(std::mem::replace(&mut input.current, input.next.take()));
                }
            }
        }
    }

    /// Forgets the input history, and takes every fade to its end.
    pub fn reset(&mut self) {
        for input in &mut self.inputs {
            input.previous.fill(0.0);
            input.history.iter_mut().for_each(|spectrum| spectrum.fill(Complex32::ZERO));
            if let Some(next) = input.next.take() {
                self.retired.extend(input.current.replace(next));
            }
        }
    }
}
