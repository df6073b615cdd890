//! Small FIR building blocks.

use std::f64::consts::PI;

/// The Hann window, from -1 to 1.
pub fn hann(position: f64) -> f64 {
    0.5 + 0.5 * (PI * position.clamp(-1.0, 1.0)).cos()
}

/// A delay of `TAPS / 2 - 1 + fraction` samples with a gain of 1, for a fraction from 0 to 1: a windowed sinc.
pub fn fractional_delay<const TAPS: usize>(fraction: f64) -> [f64; TAPS] {
    let taps: [f64; TAPS] = std::array::from_fn(|tap| {
        let time = tap as f64 - (TAPS / 2 - 1) as f64 - fraction;
        if time == 0.0 { 1.0 } else { (PI * time).sin() / (PI * time) * hann(time / (TAPS / 2) as f64) }
    });
    let sum: f64 = taps.iter().sum();
    taps.map(|tap| tap / sum)
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_complex::Complex64;

    #[test]
    fn a_fractional_delay_is_a_delay_up_to_a_third_of_the_rate() {
        for (fraction, cycles) in [0.0, 0.2, 0.5, 0.9]
            .into_iter()
            .flat_map(|fraction| [0.01, 0.1, 0.33].map(|cycles| (fraction, cycles)))
        {
            let phase = |time: f64| Complex64::cis(-2.0 * PI * cycles * time);
            let response: Complex64 = fractional_delay::<12>(fraction)
                .iter()
                .zip(0..)
                .map(|(tap, at)| tap * phase(at.into()))
                .sum();
            assert!((response - phase(5.0 + fraction)).norm() < 0.02, "{fraction} at {cycles}");
        }
    }
}
