//! A preset as plain filters from each input to each output channel.

use super::Files;
use crate::{Console, Error, Parameter, Parameters, Preset, Renderer, Result, Session, Status, Wiring};
use fieldwright_design::PresetExt;
use fieldwright_design::preset::latency::fixed_latency;
use fieldwright_files::ErrorExt;
use fieldwright_files::audio::{Writer, WriterExt};
use realfft::RealFftPlanner;
use std::path::Path;
use std::sync::Arc;

/// Too faint to reach the limiter at any gain, and a power of two, so that scaling it back is exact.
const IMPULSE: f32 = 1.0 / (1 << 24) as f32;
/// The most taps of all filters together: 1 GiB.
const MAX_TAPS: usize = 1 << 28;

pub(super) struct Matrix {
    /// By input, then by output, all equally long.
    pub(super) filters: Vec<Vec<Vec<f32>>>,
    pub(super) sample_rate: u32,
    pub(super) outputs: usize,
    pub(super) taps: usize,
    delay: usize,
    /// The highest sample that each output may have.
    max_levels: Vec<f32>,
}

impl Matrix {
    /// Records the renderer's impulse responses, so that an export cannot drift from what the plugin plays.
    pub(super) fn record(preset: &Arc<Preset>, sample_rate: u32, parameters: &Parameters) -> Result<Self> {
        fieldwright_play::check_sample_rate(sample_rate)?;
        let on_headphones = parameters.get(Parameter::Monitor) == 1.0;
        let (inputs, outputs) = (preset.inputs(), if on_headphones { 2 } else { preset.outputs() });
        let console = Console::new(Session::new(Arc::clone(preset)));
        let mut renderer = Renderer::new(&console, sample_rate, Wiring::Array(outputs), parameters);
        let (frames, buffering) = (renderer.tail(), fixed_latency(sample_rate));
        if inputs * outputs * frames > MAX_TAPS {
            return Err(Error::new(format!(
                "{inputs} × {outputs} filters of {frames} taps are over the limit of {MAX_TAPS} taps; \
                 export at a lower sample rate, or design with fewer `taps`"
            )));
        }
        let mut record_input = |input: usize| {
            let mut buffers = vec![vec![0.0; frames.max(buffering + 1)]; inputs.max(outputs)];
            buffers[input][0] = IMPULSE;
            renderer.reset();
            renderer.process(
                &mut buffers.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
                parameters,
                true,
            );
            let scaled =
                |buffer: &Vec<f32>| buffer[buffering..].iter().map(|sample| sample / IMPULSE).collect();
            buffers[..outputs].iter().map(scaled).collect()
        };
        let filters: Vec<Vec<Vec<f32>>> = (0..inputs).map(&mut record_input).collect();
        if let Status::Silent(reason) = console.status() {
            return Err(Error::new(reason));
        }
        if let Some(failure) = console.notice() {
            return Err(Error::new(failure));
        }
        let taps = filters.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let mut max_levels = vec![1.0; outputs];
        if !on_headphones {
            for (speaker, &level_db) in preset.speakers().iter().zip(&preset.setup().max_levels_db) {
                max_levels[speaker.channel - 1] = 10_f32.powf(level_db as f32 / 20.0);
            }
        }
        let delay = renderer.latency() - buffering;
        let matrix = Self { filters, sample_rate, outputs, taps, delay, max_levels };
        if matrix.paths().next().is_none() {
            return Err(Error::new("every filter would be silent; turn `bypass` off and the gains up"));
        }
        Ok(matrix)
    }

    pub(super) fn inputs(&self) -> usize {
        self.filters.len()
    }

    /// The input and the output, from 0, of each filter that is not silent.
    pub(super) fn paths(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.inputs()).flat_map(|input| (0..self.outputs).map(move |output| (input, output)));
        all.filter(|&(input, output)| self.filters[input][output].iter().any(|&tap| tap != 0.0))
    }

    pub(super) fn describe(&self) -> String {
        let Self { outputs, taps, sample_rate, delay, .. } = self;
        format!(
            "{} in, {outputs} out, {taps} taps at {sample_rate} Hz, with a delay of {delay} samples.",
            self.inputs()
        )
    }

    /// The highest gain to any output at any frequency, over its `max_level`, with all inputs adding in phase.
    pub(super) fn peak_gain_db(&self) -> f32 {
        let fft = RealFftPlanner::new().plan_fft_forward((2 * self.taps).next_power_of_two());
        let (mut signal, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
        let peak = |output: usize| {
            let mut sum = vec![0.0; spectrum.len()];
            for filters in &self.filters {
                signal.fill(0.0);
                signal[..self.taps].copy_from_slice(&filters[output]);
                fft.process(&mut signal, &mut spectrum).expect("the buffers were made for this transform");
                sum.iter_mut().zip(&spectrum).for_each(|(sum, bin)| *sum += bin.norm());
            }
            sum.into_iter().fold(0.0, f32::max) / self.max_levels[output]
        };
        20.0 * (0..self.outputs).map(peak).fold(0.0, f32::max).log10()
    }

    /// One channel an output, with the inputs' filters end to end. mcfx takes the input count from the keywords.
    pub(super) fn write_packed(&self, path: &Path, files: &mut Files) -> Result<()> {
        let keywords = self.inputs().to_string();
        let mut writer = Writer::with_keywords(path, self.sample_rate, self.outputs, &keywords)?;
        self.filters.iter().try_for_each(|filters| writer.write(filters, self.taps))?;
        files.add(path, writer.complete()?);
        Ok(())
    }
}
