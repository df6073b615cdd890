//! One look-ahead gain for all outputs, so that limiting keeps the field's shape.

use super::ramp::Slope;

/// About 43 ms: longer than a period of the lowest bass, which so does not modulate the gain.
const HOLD_QUANTA: usize = 16;
const RELEASE_S: f32 = 0.06;
/// Covers the rounding of the gain and of its product with a sample.
const MARGIN: f32 = 0.9999;

/// Finds the gain of each quantum from its peak and that of the next.
///
/// Both ends of a quantum's slope lie at or under what that quantum allows, and so does every sample
/// between them: the ceiling holds without clipping.
pub(super) struct Limiter {
    allowed: [f32; HOLD_QUANTA],
    gain: f32,
    release: f32,
}

impl Limiter {
    pub fn new(quantum_s: f32) -> Self {
        Self { allowed: [1.0; HOLD_QUANTA], gain: 1.0, release: (-quantum_s / RELEASE_S).exp() }
    }

    pub fn reset(&mut self) {
        (self.allowed, self.gain) = ([1.0; HOLD_QUANTA], 1.0);
    }

    /// Takes the peak of the newest quantum, and gives the gain for the one before it.
    pub fn advance(&mut self, peak: f32, ceiling: f32) -> Slope {
        self.allowed.rotate_right(1);
        self.allowed[0] = (MARGIN * ceiling / peak).min(1.0);
        let allowed = self.allowed.into_iter().fold(1.0, f32::min);
        let from = self.gain;
        let share = from / allowed;
        self.gain = if share < MARGIN { allowed * share.powf(self.release) } else { allowed };
        Slope { from, to: self.gain }
    }
}

/// The highest of the channels' `peaks`. One whose own limit lies under the ceiling counts as that much higher.
pub(super) fn weighted_peak(
    peaks: &[f32],
    max_levels: impl Iterator<Item = (usize, f32)>,
    ceiling: f32,
) -> f32 {
    let raised =
        max_levels.filter_map(|(channel, max_level)| Some(peaks.get(channel - 1)? * ceiling / max_level));
    peaks.iter().copied().chain(raised).fold(0.0, f32::max)
}

/// The largest magnitude, or NaN if there is one: magnitudes sort like their bits, with NaN on top.
pub(super) fn peak(samples: &[f32]) -> f32 {
    let bits = samples.iter().map(|sample| sample.abs().to_bits().cast_signed()).fold(0, i32::max);
    f32::from_bits(bits.cast_unsigned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    #[test]
    fn no_sample_passes_its_ceiling_and_the_gain_returns_to_one() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
        let mut limiter = Limiter::new(128.0 / 48_000.0);
        let (mut held, mut held_ceiling) = ([0.0; 128], 1.0);
        for _ in 0..20_000 {
            let level = 10_f32.powf(7.0 * random.random::<f32>().powi(30) - 1.0);
            let ceiling = random.random_range(0.01..=1.0);
            limiter.advance(level, ceiling).scale(&mut held);
            assert!(peak(&held) < held_ceiling, "{} against {held_ceiling}", peak(&held));
            (held, held_ceiling) = ([level; 128], ceiling);
        }
        let after_a_second = (0..375).map(|_| limiter.advance(0.5, 1.0)).last().unwrap();
        assert!(after_a_second == Slope { from: 1.0, to: 1.0 });
    }
}
