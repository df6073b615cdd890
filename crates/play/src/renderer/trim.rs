//! Delays: those that correct a loudspeaker, and those that pad a slot to the session's latency.

use fieldwright_acoustics::delay::{DELAY_LEAD, DELAY_TAPS, fractional_delay};
use fieldwright_design::preset::latency::is_whole;

/// A fixed delay that works a quantum at a time.
pub(super) struct Delay {
    /// The ring twice over, so that any stretch of it is contiguous.
    history: Vec<f32>,
    position: usize,
    /// The age of the oldest sample that is used.
    reach: usize,
    /// Oldest sample first.
    taps: Option<[f32; DELAY_TAPS]>,
}

impl Delay {
    /// A delay that is whole, or else at least `DELAY_LEAD`.
    pub fn new(samples: f64, quantum: usize) -> Self {
        let (reach, taps) = if is_whole(samples) {
            (samples.round() as usize, None)
        } else {
            let mut taps = fractional_delay(samples.fract());
            taps.reverse();
            (samples as usize + DELAY_TAPS - 1 - DELAY_LEAD, Some(taps))
        };
        let ring = if reach == 0 { 0 } else { reach.next_multiple_of(quantum) + quantum };
        Self { history: vec![0.0; 2 * ring], position: 0, reach, taps }
    }

    pub fn reach(&self) -> usize {
        self.reach
    }

    pub fn reset(&mut self) {
        self.history.fill(0.0);
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        if self.reach == 0 {
            return;
        }
        let (ring, frames) = (self.history.len() / 2, samples.len());
        self.history[self.position..][..frames].copy_from_slice(samples);
        self.history[self.position + ring..][..frames].copy_from_slice(samples);
        let past = &self.history[self.position + ring - self.reach..];
        if let Some(taps) = &self.taps {
            samples.fill(0.0);
            for (offset, tap) in taps.iter().enumerate() {
                samples.iter_mut().zip(&past[offset..]).for_each(|(sum, sample)| *sum += tap * sample);
            }
        } else {
            samples.copy_from_slice(&past[..frames]);
        }
        self.position = (self.position + frames) % ring;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_comes_out_delayed() {
        for samples in [0.0, 1.0, 32.0, 15.25, 100.5, 777.9] {
            for radians_per_sample in [0.01, 0.5, 2.2] {
                let tone = |time: f64| (radians_per_sample * time).sin() as f32;
                let mut signal: Vec<f32> = (0..2048).map(|frame| tone(f64::from(frame))).collect();
                let mut delay = Delay::new(samples, 32);
                signal.chunks_mut(32).for_each(|quantum| delay.process(quantum));
                for (frame, sample) in signal.iter().enumerate().skip(1000) {
                    assert!((sample - tone(frame as f64 - samples)).abs() < 3e-4, "delay {samples}");
                }
            }
        }
    }
}
