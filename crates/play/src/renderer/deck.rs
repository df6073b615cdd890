//! One preset on its way to the outputs: input gains, padding, the convolver, trims and the channel map.
//!
//! Decks take over from each other at their inputs: the new one fades in while the old one fades out and
//! then rings to its end. They need share no history, and may differ in every size.

use super::limiter::peak;
use super::link::ConsoleState;
use super::noise::Bursts;
use super::ramp::Ramp;
use super::trim::Delay;
use super::{STEP_QUANTA, TestNoise};
use fieldwright_convolve::{ArrayConvolver, ArrayPlan, Prepared};
use fieldwright_design::preset::latency::quantum;
use fieldwright_design::setup::Voice;
use fieldwright_scene::{Parameter, Parameters, ParametersExt};
use std::sync::Arc;

/// A deck that has been replaced rings for at most this long after its latency, and then fades.
const RING_S: f64 = 0.25;

/// The sizes and the routing of a deck.
#[derive(Clone, PartialEq)]
pub(super) struct Routing {
    /// Each voice's gain, which matches its loudness to the other slots.
    pub levels: Vec<f32>,
    /// The samples that bring the preset's latency up to the session's.
    pub padding: usize,
    pub latency: usize,
    pub taps: usize,
    pub outlets: Vec<Outlet>,
    pub to_loudspeakers: bool,
}

/// Where one output of the convolver goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Outlet {
    pub channel: usize,
    pub gain: f32,
    pub delay_samples: f64,
    /// The highest sample that the limiter may let out.
    pub max_level: f32,
}

struct VoiceStrip {
    voice: Voice,
    level: f32,
    gain: Ramp,
    padding: Delay,
    /// Filters that wait for a fade to end.
    next: Option<Arc<Prepared>>,
}

struct OutputStrip {
    trim: f32,
    max_level: f32,
    gain: Ramp,
    delay: Delay,
}

/// The worker keeps its own handle to all filters, so dropping them here frees nothing.
pub(super) struct Deck {
    inputs: Vec<VoiceStrip>,
    outputs: Vec<OutputStrip>,
    channels: Vec<usize>,
    convolver: ArrayConvolver,
    dry: Vec<f32>,
    wet: Vec<f32>,
    quantum: usize,
    /// On loudspeakers only.
    bursts: Option<(Bursts, Vec<f32>)>,
    tail: usize,
    ring_quanta: usize,
    /// Quanta since it was replaced.
    replaced_for: Option<usize>,
    heard: bool,
}

/// What a deck needs to know for one quantum.
pub(super) struct QuantumContext<'a> {
    pub parameters: &'a Parameters,
    pub shared: &'a ConsoleState,
    /// The first quantum after a reset, in which nothing fades.
    pub first: bool,
}

/// What a deck has to show on the meters.
#[derive(Default)]
pub(super) struct Activity {
    pub input_peak: f32,
    pub noise_channel: usize,
}

impl Deck {
    pub fn new(voices: &[Voice], routing: &Routing, plan: &ArrayPlan, sample_rate: u32) -> Self {
        let quantum = quantum(sample_rate);
        let input = |(&voice, &level)| {
            let padding = Delay::new(routing.padding as f64, quantum);
            VoiceStrip { voice, level, gain: Ramp::default(), padding, next: None }
        };
        let output = |outlet: &Outlet| OutputStrip {
            trim: outlet.gain,
            max_level: outlet.max_level,
            gain: Ramp::default(),
            delay: Delay::new(outlet.delay_samples, quantum),
        };
        let outputs: Vec<OutputStrip> = routing.outlets.iter().map(output).collect();
        let longest_trim = outputs.iter().map(|output| output.delay.reach()).max().unwrap_or(0);
        let tail = routing.padding + routing.taps + longest_trim;
        let ring = tail.min(routing.latency + (RING_S * f64::from(sample_rate)) as usize);
        let bursts = || (Bursts::new(quantum as f64 / f64::from(sample_rate)), vec![0.0; quantum]);
        Self {
            inputs: voices.iter().zip(&routing.levels).map(input).collect(),
            channels: routing.outlets.iter().map(|outlet| outlet.channel).collect(),
            convolver: ArrayConvolver::new(plan),
            dry: vec![0.0; voices.len() * quantum],
            wet: vec![0.0; outputs.len() * quantum],
            outputs,
            quantum,
            bursts: routing.to_loudspeakers.then(bursts),
            tail,
            ring_quanta: STEP_QUANTA + ring.div_ceil(quantum),
            replaced_for: None,
            heard: false,
        }
    }

    /// How many input channels it reads.
    pub fn inputs(&self) -> usize {
        self.inputs.iter().map(|input| input.voice.input + 1).max().unwrap_or(0)
    }

    /// The highest channel that it writes.
    pub fn width(&self) -> usize {
        self.channels.iter().copied().max().unwrap_or(0)
    }

    /// Each of its channels, with the highest sample that it may have.
    pub fn max_levels(&self) -> impl Iterator<Item = (usize, f32)> {
        self.channels.iter().zip(&self.outputs).map(|(&channel, output)| (channel, output.max_level))
    }

    pub fn tail(&self) -> usize {
        self.tail
    }

    pub fn is_current(&self) -> bool {
        self.replaced_for.is_none()
    }

    pub fn is_finished(&self) -> bool {
        self.replaced_for.is_some_and(|quanta| !self.heard || quanta >= self.ring_quanta + STEP_QUANTA)
    }

    pub fn replace(&mut self) {
        self.replaced_for.get_or_insert(0);
    }

    pub fn set_filters(&mut self, voice: usize, filters: Arc<Prepared>) {
        self.inputs[voice].next = Some(filters);
    }

    pub fn reset(&mut self) {
        if std::mem::take(&mut self.heard) {
            self.convolver.reset();
            while self.convolver.take_retired().is_some() {}
            for input in &mut self.inputs {
                input.padding.reset();
            }
            self.outputs.iter_mut().for_each(|output| output.delay.reset());
        }
    }

    /// Adds one quantum to `bus`. Both buffers hold one channel after the other.
    pub fn process(&mut self, context: &QuantumContext<'_>, channels: &[f32], bus: &mut [f32]) -> Activity {
        let plays_noise = self.bursts.is_some() && self.is_current();
        let noise = if plays_noise { context.shared.switches.test_noise() } else { TestNoise::Off };
        let mut activity = Activity::default();
        self.start_fades();
        activity.input_peak = self.gather(context, channels, self.is_current() && noise == TestNoise::Off);
        self.convolver.process(&self.dry, &mut self.wet);
        while self.convolver.take_retired().is_some() {}
        if let Some((bursts, burst)) = &mut self.bursts
            && let Some(output) = bursts.advance(noise, &self.channels, burst)
        {
            let wet = &mut self.wet[output * self.quantum..];
            wet.iter_mut().zip(burst).for_each(|(sum, sample)| *sum += *sample);
            activity.noise_channel = self.channels[output];
        }
        self.scatter(context, bus);
        self.replaced_for = self.replaced_for.map(|quanta| quanta + 1);
        self.heard = true;
        activity
    }

    fn start_fades(&mut self) {
        for (index, input) in self.inputs.iter_mut().enumerate() {
            match input.next.take_if(|_| !self.convolver.is_fading(index)) {
                Some(filters) if self.heard => {
                    self.convolver.fade_to(index, filters, STEP_QUANTA * self.quantum)
                }
                Some(filters) => self.convolver.set(index, filters),
                None => {}
            }
        }
    }

    fn gather(&mut self, context: &QuantumContext<'_>, channels: &[f32], open: bool) -> f32 {
        let amplitude = |gain: Option<Parameter>| gain.map_or(1.0, |gain| context.parameters.amplitude(gain));
        let mut highest = 0.0_f32;
        for (input, dry) in self.inputs.iter_mut().zip(self.dry.chunks_mut(self.quantum)) {
            let Voice { input: channel, source, zone } = input.voice;
            let gain =
                amplitude(source.map(Parameter::SourceGain)) * amplitude(zone.map(Parameter::ZoneGain));
            input.gain.aim(if open { input.level * gain } else { 0.0 }, context.first);
            dry.copy_from_slice(&channels[channel * self.quantum..][..self.quantum]);
            highest = highest.max(peak(dry));
            input.gain.advance().scale(dry);
            input.padding.process(dry);
        }
        highest
    }

    fn scatter(&mut self, context: &QuantumContext<'_>, bus: &mut [f32]) {
        let rung_out = self.replaced_for.is_some_and(|quanta| quanta >= self.ring_quanta);
        let open = !rung_out && context.parameters.get(Parameter::Bypass) == 0.0;
        let gain = if open { context.parameters.amplitude(Parameter::Gain) } else { 0.0 };
        let routes = self.channels.iter().zip(context.shared.switches.audible(&self.channels));
        let outputs = self.outputs.iter_mut().zip(self.wet.chunks_mut(self.quantum));
        for ((output, wet), (channel, audible)) in outputs.zip(routes) {
            // On headphones the mutes are already in the filters.
            let audible = audible || self.bursts.is_none();
            output.gain.aim(if audible { gain * output.trim } else { 0.0 }, !self.heard);
            output.delay.process(wet);
            output.gain.advance().add_scaled(wet, &mut bus[(channel - 1) * self.quantum..]);
        }
    }
}
