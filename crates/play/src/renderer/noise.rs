//! The test noise.

use super::TestNoise;
use super::ramp::Ramp;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const PERIOD_S: f64 = 1.0;
const BURST_S: f64 = 0.7;
/// Brings the filter's output to -40 dBFS RMS.
const LEVEL: f32 = 0.0058;
/// Pole and gain of the sections whose sum falls by 3 dB an octave: Paul Kellet's economy pink filter.
const PINK: [(f32, f32); 4] =
    [(0.99765, 0.099_046), (0.963, 0.296_516_4), (0.57, 1.052_691_3), (0.0, 0.1848)];

/// Bursts of pink noise on one loudspeaker at a time.
pub(super) struct Bursts {
    random: Xoshiro256PlusPlus,
    sections: [f32; PINK.len()],
    envelope: Ramp,
    quantum_s: f64,
    setting: TestNoise,
    elapsed_quanta: usize,
    output: Option<usize>,
}

impl Bursts {
    pub fn new(quantum_s: f64) -> Self {
        Self {
            random: Xoshiro256PlusPlus::seed_from_u64(1),
            sections: [0.0; PINK.len()],
            envelope: Ramp::default(),
            quantum_s,
            setting: TestNoise::Off,
            elapsed_quanta: 0,
            output: None,
        }
    }

    /// Fills `samples` with the next quantum, and tells which of `channels` it is for.
    pub fn advance(&mut self, setting: TestNoise, channels: &[usize], samples: &mut [f32]) -> Option<usize> {
        if setting != self.setting {
            (self.setting, self.elapsed_quanta) = (setting, 0);
        }
        let periods = self.elapsed_quanta as f64 * self.quantum_s / PERIOD_S;
        self.elapsed_quanta += 1;
        let wanted = match setting {
            TestNoise::Off => None,
            TestNoise::Walk => (periods as usize).checked_rem(channels.len()),
            TestNoise::Channel(wanted) => channels.iter().position(|&channel| channel == wanted),
        };
        let sounds = wanted.is_some() && wanted == self.output && periods.fract() < BURST_S / PERIOD_S;
        self.envelope.aim(if sounds { LEVEL } else { 0.0 }, false);
        let slope = self.envelope.advance();
        if slope.from == 0.0 && slope.to == 0.0 {
            self.output = wanted;
        }
        let output = self.output?;
        for sample in samples.iter_mut() {
            let white: f32 = self.random.random_range(-1.0..1.0);
            let sections = self.sections.iter_mut().zip(PINK);
            sections.for_each(|(state, (pole, gain))| *state = pole * *state + gain * white);
            *sample = self.sections.iter().sum();
        }
        slope.scale(samples);
        Some(output)
    }
}
