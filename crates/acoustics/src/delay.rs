//! Delays that fall between samples.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// The length of a [`fractional_delay`].
pub const DELAY_TAPS: usize = 32;
/// The whole samples by which a [`fractional_delay`] is late.
pub const DELAY_LEAD: usize = DELAY_TAPS / 2 - 1;
const PHASES: usize = 256;

static KERNELS: LazyLock<Vec<[f32; DELAY_TAPS]>> = LazyLock::new(|| {
    let tap = |time: f64| {
        let window = (8.0 * ((1.0 - (2.0 * time / DELAY_TAPS as f64).powi(2)).sqrt() - 1.0)).exp();
        if time == 0.0 { 1.0 } else { window * (PI * time).sin() / (PI * time) }
    };
    let kernel = |delay: f64| std::array::from_fn(|index| tap(index as f64 - delay) as f32);
    (0..=PHASES).map(|phase| kernel(DELAY_LEAD as f64 + phase as f64 / PHASES as f64)).collect()
});

/// A windowed sinc that delays by [`DELAY_LEAD`] plus `fraction` (0 to 1) of a sample. It is true within
/// -70 dB up to 0.4 of the sample rate.
pub fn fractional_delay(fraction: f64) -> [f32; DELAY_TAPS] {
    let position = fraction * PHASES as f64;
    let phase = (position as usize).min(PHASES - 1);
    let (before, after, between) = (&KERNELS[phase], &KERNELS[phase + 1], (position - phase as f64) as f32);
    std::array::from_fn(|tap| before[tap] + between * (after[tap] - before[tap]))
}

/// Adds `signal`, moved later by `samples`, to `sums`. What falls outside `sums` is dropped.
pub fn add_delayed(signal: &[f32], samples: f64, sums: &mut [f32]) {
    let whole = samples.floor();
    for (start, tap) in (whole as isize - DELAY_LEAD as isize..).zip(fractional_delay(samples - whole)) {
        let signal = signal.get((-start).max(0) as usize..).unwrap_or_default();
        let sums = sums.get_mut(start.max(0) as usize..).unwrap_or_default();
        sums.iter_mut().zip(signal).for_each(|(sum, sample)| *sum += tap * sample);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_moves_later_or_earlier_by_any_amount() {
        for samples in [-40.3, -0.5, 0.0, 0.001, 7.0, 22.777] {
            for radians_per_sample in [0.0, 0.3, 0.8 * PI] {
                let tone = |time: f64| (radians_per_sample * time).cos() as f32;
                let signal: Vec<f32> = (0..300).map(|frame| tone(f64::from(frame))).collect();
                let mut moved = [0.0; 200];
                add_delayed(&signal, samples, &mut moved);
                for (frame, sample) in moved.iter().enumerate().skip(50) {
                    assert!((sample - tone(frame as f64 - samples)).abs() < 3e-4, "by {samples}");
                }
            }
        }
    }
}
