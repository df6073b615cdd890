//! A fixed matrix in long blocks, for files.
//!
//! Long filters in the renderer's short blocks are bound by memory traffic. A file can be read ahead, so its
//! matrix is applied here, and the renderer is left the trims, the gain, the limiter and the latency.

use super::stream::admitted;
use crate::Preset;
use crate::preset::Setup;
use crate::scene::MAX_INPUTS;
use fieldwright_convolve::{ArrayConvolver, ArrayPlan, Filters};
use rayon::prelude::*;
use std::sync::Arc;

pub(super) const BULK_FRAMES: usize = 16_384;

pub(super) struct Bulk {
    /// Plays each input straight to its loudspeaker, and is otherwise the same preset.
    pub rest: Arc<Preset>,
    convolver: ArrayConvolver,
    inputs: Vec<f32>,
    feeds: Vec<f32>,
}

impl Bulk {
    pub fn new(preset: &Preset, sample_rate: u32) -> Option<Self> {
        let (inputs, speakers, format) =
            (preset.inputs(), preset.speakers().len(), preset.format(sample_rate));
        if !preset.is_fixed_matrix() || speakers > MAX_INPUTS {
            return None;
        }
        let plan = ArrayPlan::new(inputs, speakers, format.taps, format.split, BULK_FRAMES);
        let prepared: Vec<_> =
            preset.stored_filters(sample_rate).par_iter().map(|filters| plan.prepare(filters)).collect();
        let mut convolver = ArrayConvolver::new(&plan);
        prepared.into_iter().enumerate().for_each(|(input, filters)| convolver.set(input, filters));

        let mut setup = Setup::clone(preset.setup());
        (setup.scene.sample_rate, setup.scene.filters.taps, setup.scene.filters.delay) =
            (sample_rate, Some(format.taps), Some(format.delay));
        let wire = |speaker: usize| Filters {
            band: (0..speakers).map(|other| if other == speaker { vec![1.0] } else { Vec::new() }).collect(),
            beams: Vec::new(),
        };
        Some(Self {
            rest: Arc::new(Preset::new(setup, (0..speakers).map(wire).collect(), Vec::new())),
            inputs: vec![0.0; inputs * BULK_FRAMES],
            feeds: vec![0.0; speakers * BULK_FRAMES],
            convolver,
        })
    }

    /// Replaces [`BULK_FRAMES`] of each input with those of each loudspeaker.
    pub fn process(&mut self, channels: &mut [Vec<f32>]) {
        self.inputs
            .iter_mut()
            .zip(channels.iter().flatten())
            .for_each(|(kept, &sample)| *kept = admitted(sample));
        self.convolver.process(&self.inputs, &mut self.feeds);
        channels
            .iter_mut()
            .zip(self.feeds.chunks(BULK_FRAMES))
            .for_each(|(channel, feed)| channel.copy_from_slice(feed));
    }
}
