//! Delays that fall between samples.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// The length of a [`fractional_delay`].
pub const DELAY_TAPS: usize = 32;
/// The whole samples by which a [`fractional_delay`] is late.
pub const DELAY_LEAD: usize = DELAY_TAPS / 2 - 1;
const PHASES: usize = 256;

static KERNELS: LazyLock<Vec<[f32; DELAY_TAPS]>> =
    LazyLock::new(|| (0..=PHASES).map(|phase| windowed_sinc(phase as f64 / PHASES as f64)).collect());

/// A delay of `TAPS / 2 - 1 + fraction` samples with a gain of 1, for a fraction from 0 to 1.
pub fn windowed_sinc<const TAPS: usize>(fraction: f64) -> [f32; TAPS] {
    let taps: [f64; TAPS] = std::array::from_fn(|tap| {
        let time = tap as f64 - (TAPS / 2 - 1) as f64 - fraction;
        let window =
            (TAPS as f64 / 4.0 * ((1.0 - (2.0 * time / TAPS as f64).powi(2)).max(0.0).sqrt() - 1.0)).exp();
        if time == 0.0 { 1.0 } else { window * (PI * time).sin() / (PI * time) }
    });
    let sum: f64 = taps.iter().sum();
    taps.map(|tap| (tap / sum) as f32)
}

/// A tabulated [`windowed_sinc`] that delays by [`DELAY_LEAD`] plus `fraction` (0 to 1) of a sample. It is true within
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
    fn twelve_taps_are_a_delay_up_to_a_third_of_the_rate() {
        for (fraction, cycles) in [0.0, 0.2, 0.5, 0.9]
            .into_iter()
            .flat_map(|fraction| [0.01, 0.1, 0.33].map(|cycles| (fraction, cycles)))
        {
            let phase = |time: f64| crate::Complex64::cis(-2.0 * PI * cycles * time);
            let taps = windowed_sinc::<12>(fraction).into_iter().zip(0..);
            let response: crate::Complex64 = taps.map(|(tap, at)| f64::from(tap) * phase(at.into())).sum();
            assert!((response - phase(5.0 + fraction)).norm() < 0.02, "{fraction} at {cycles}");
        }
    }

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
