//! Keeps what no loudspeaker should get out of a filter: direct current, and sound far under its band.

use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// Makes the least smooth change to filters of one length that leaves little at 0 Hz, and at one
/// low frequency.
#[derive(Debug, Clone)]
pub struct RumbleGuard {
    /// The weights of the taps in the response at that frequency.
    phases: Vec<Complex64>,
    /// A smooth filter with a gain of 1 at 0 Hz.
    bump: Vec<f64>,
    /// Two with none there, whose responses at the frequency are 1 and i.
    ripples: [Vec<f64>; 2],
}

impl RumbleGuard {
    /// For filters of `taps`, and a frequency in cycles a tap. At 0 it guards against direct current alone.
    pub fn new(taps: usize, cycles_per_tap: f64) -> Self {
        let phases: Vec<Complex64> =
            (0..taps).map(|tap| Complex64::cis(-TAU * cycles_per_tap * tap as f64)).collect();
        let mut bump: Vec<f64> = (0..taps).map(|tap| (PI * (tap as f64 + 0.5) / taps as f64).sin()).collect();
        let area: f64 = bump.iter().sum();
        bump.iter_mut().for_each(|tap| *tap /= area);

        let mean = response(&bump, &phases);
        let wave: Vec<Complex64> =
            bump.iter().zip(&phases).map(|(bump, phase)| bump * (phase - mean)).collect();
        let (cosine, sine): (Vec<f64>, Vec<f64>) = wave.iter().map(|tap| (tap.re, tap.im)).unzip();
        let (of_cosine, of_sine) = (response(&cosine, &phases), response(&sine, &phases));
        let determinant = of_cosine.re * of_sine.im - of_sine.re * of_cosine.im;
        // Filters too short to tell the frequency from 0 Hz lose both together.
        let scale = if determinant > 1e-16 { determinant.recip() } else { 0.0 };
        let mixed = |of_cos: f64, of_sin: f64| -> Vec<f64> {
            cosine.iter().zip(&sine).map(|(cos, sin)| scale * (of_cos * cos + of_sin * sin)).collect()
        };
        Self { ripples: [mixed(of_sine.im, -of_cosine.im), mixed(-of_sine.re, of_cosine.re)], phases, bump }
    }

    /// Changes `taps` so that, together with another path, they have at most these gains at 0 Hz and at the
    /// frequency. `beside` is that path's response at those two.
    pub fn apply(&self, taps: &mut [f64], beside: [Complex64; 2], [most_direct, most_gain]: [f64; 2]) {
        let direct = taps.iter().sum::<f64>() + beside[0].re;
        let excess = direct - direct.clamp(-most_direct, most_direct);
        taps.iter_mut().zip(&self.bump).for_each(|(tap, bump)| *tap -= excess * bump);
        let low = response(taps, &self.phases) + beside[1];
        if low.norm() > most_gain {
            let excess = low * (1.0 - most_gain / low.norm());
            for (index, tap) in taps.iter_mut().enumerate() {
                *tap -= excess.re * self.ripples[0][index] + excess.im * self.ripples[1][index];
            }
        }
    }
}

fn response(taps: &[f64], phases: &[Complex64]) -> Complex64 {
    taps.iter().zip(phases).map(|(tap, phase)| tap * phase).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain(taps: &[f64], cycles_per_tap: f64) -> Complex64 {
        taps.iter()
            .zip(0..)
            .map(|(tap, at)| tap * Complex64::cis(-TAU * cycles_per_tap * f64::from(at)))
            .sum()
    }

    #[test]
    fn a_loud_bass_filter_loses_its_rumble_and_keeps_the_rest() {
        let decaying = |tap: i32| if tap < 64 { 0.0 } else { 0.5 * 0.95_f64.powi(tap - 64) };
        for cycles_per_tap in [0.0003, 0.002, 0.01] {
            let mut taps: Vec<f64> = (0..256).map(decaying).collect();
            let before = gain(&taps, 0.1);
            let beside = [Complex64::new(0.2, 0.0), Complex64::new(0.1, -0.1)];
            RumbleGuard::new(256, cycles_per_tap).apply(&mut taps, beside, [0.0, 0.25]);
            assert!((gain(&taps, 0.0) + beside[0]).norm() < 1e-9);
            assert!((gain(&taps, cycles_per_tap) + beside[1]).norm() < 0.25 + 1e-6);
            assert!((gain(&taps, 0.1) / before - 1.0).norm() < 0.1);
        }
    }
}
