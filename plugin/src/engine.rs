//! Hands a host's blocks to the library's renderer.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use fieldwright::{Console, Renderer, Wiring};
use parking_lot::Mutex;

use crate::HostParameters;

/// The widest layout of any class.
pub(crate) const MAX_CHANNELS: usize = 128;
/// For a host that asks for the latency before it names its rate.
const ASSUMED_SAMPLE_RATE: u32 = 48_000;

pub(crate) struct Engine {
    console: Console,
    parameters: Arc<HostParameters>,
    /// The audio thread only tries this lock. It is taken just where a host activates during a block.
    renderer: Mutex<Option<Renderer>>,
    headphones: AtomicBool,
    offline: AtomicBool,
    sample_rate: AtomicU32,
    width: AtomicUsize,
    latency: AtomicU32,
    /// A host may restore a state on one thread while it sets the rate on another.
    latency_update: Mutex<()>,
    tail: AtomicU32,
}

impl Engine {
    pub fn new(console: Console, parameters: Arc<HostParameters>) -> Self {
        Self {
            console,
            parameters,
            renderer: Mutex::new(None),
            headphones: AtomicBool::new(false),
            offline: AtomicBool::new(false),
            sample_rate: AtomicU32::new(ASSUMED_SAMPLE_RATE),
            width: AtomicUsize::new(0),
            latency: AtomicU32::new(0),
            latency_update: Mutex::new(()),
            tail: AtomicU32::new(0),
        }
    }

    pub fn is_headphones(&self) -> bool {
        self.headphones.load(Relaxed)
    }

    pub fn set_headphones(&self, headphones: bool) {
        self.headphones.store(headphones, Relaxed);
    }

    /// Says whether the following blocks belong to a bounce.
    pub fn set_offline(&self, offline: bool) {
        self.offline.store(offline, Relaxed);
    }

    pub fn set_sample_rate(&self, sample_rate: f64) {
        let sample_rate = sample_rate.round() as u32;
        if self.sample_rate.swap(sample_rate, Relaxed) != sample_rate {
            self.update_latency();
        }
    }

    /// The channels of the active layout.
    pub fn width(&self) -> usize {
        self.width.load(Relaxed)
    }

    /// In samples. Hosts ask from any thread, so it is kept ready.
    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    pub fn update_latency(&self) {
        let _turn = self.latency_update.lock();
        self.latency.store(self.console.session().latency(self.sample_rate.load(Relaxed)) as u32, Relaxed);
    }

    /// In samples, as of the last block.
    pub fn tail(&self) -> u32 {
        self.tail.load(Relaxed)
    }

    /// The renderer outlives deactivation: Ardour activates on its audio thread around every export, and
    /// with the same rate and width that is then only a reset.
    pub fn activate(&self, sample_rate: f64, outputs: usize) {
        self.set_sample_rate(sample_rate);
        self.width.store(outputs, Relaxed);
        let wiring = if self.is_headphones() { Wiring::Headphones } else { Wiring::Array(outputs) };
        let (sample_rate, parameters) = (self.sample_rate.load(Relaxed), self.parameters.snapshot());
        let mut slot = self.renderer.lock();
        if let Some(renderer) = slot.as_mut() {
            renderer.activate(sample_rate, wiring, &parameters);
        }
        let renderer =
            slot.get_or_insert_with(|| Renderer::new(&self.console, sample_rate, wiring, &parameters));
        self.tail.store(renderer.tail() as u32, Relaxed);
    }

    pub fn reset(&self) {
        if let Some(Some(renderer)) = self.renderer.try_lock().as_deref_mut() {
            renderer.reset();
        }
    }

    /// Replaces the inputs in `channels` with the outputs. Whatever goes wrong, no input is left in them.
    pub fn process(&self, channels: &mut [&mut [f32]]) {
        let played = catch_unwind(AssertUnwindSafe(|| {
            let mut renderer = self.renderer.try_lock()?;
            let renderer = renderer.as_mut()?;
            renderer.process(channels, &self.parameters.snapshot(), self.offline.load(Relaxed));
            self.tail.store(renderer.tail() as u32, Relaxed);
            Some(())
        }));
        if !matches!(played, Ok(Some(()))) {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
    }

    /// Processes part of a host's own buffers, however many it passes. The framework takes only the exact
    /// count: with more it panics, and with fewer it lets the dry input through.
    ///
    /// # Safety
    /// Each pointer is null or leads to at least `frames.end` samples, and no two outputs overlap.
    pub unsafe fn process_buffers(&self, inputs: &[*mut f32], outputs: &[*mut f32], frames: Range<usize>) {
        let mut channels: [&mut [f32]; MAX_CHANNELS] = std::array::from_fn(|_| Default::default());
        let mut count = 0;
        for (index, &output) in outputs.iter().enumerate().filter(|(_, output)| !output.is_null()) {
            // Channels behind a missing one would shift to the wrong loudspeakers, so they stay silent.
            let is_played = index == count && index < MAX_CHANNELS;
            // SAFETY: the caller's promise. An input may be the output itself, which `copy_from` allows.
            let channel = unsafe {
                let output = output.add(frames.start);
                match inputs.get(index).filter(|input| is_played && !input.is_null()) {
                    Some(input) => output.copy_from(input.add(frames.start), frames.len()),
                    None => output.write_bytes(0, frames.len()),
                }
                std::slice::from_raw_parts_mut(output, frames.len())
            };
            if is_played {
                channels[index] = channel;
                count += 1;
            }
        }
        if count > 0 && !frames.is_empty() {
            self.process(&mut channels[..count]);
        }
    }
}
