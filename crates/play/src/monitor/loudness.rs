//! How loud a pair of filters makes pink noise.

use super::transform::Pair;
use num_complex::Complex32;

const LOWEST_HZ: f64 = 20.0;
const HIGHEST_HZ: f64 = 16_000.0;
/// Enough that a room's random peaks and dips average out within 0.1 dB.
const POINTS_PER_OCTAVE: f64 = 240.0;

/// Some bins of a spectrum, and the share of the loudness that each stands for.
pub(super) struct Weighting {
    bins: Vec<(usize, f32)>,
}

impl Weighting {
    /// For transforms of `size` samples.
    pub fn new(size: usize, sample_rate: u32) -> Self {
        let sample_rate = f64::from(sample_rate);
        let frequencies = (0..).map(|point| LOWEST_HZ * (f64::from(point) / POINTS_PER_OCTAVE).exp2());
        let mut bins: Vec<(usize, f32)> = Vec::new();
        for hz in frequencies.take_while(|&hz| hz < HIGHEST_HZ.min(0.4 * sample_rate)) {
            let bin = (hz / sample_rate * size as f64).round() as usize;
            match bins.last_mut() {
                Some((last, weight)) if *last == bin => *weight += k_weighting(hz),
                _ => bins.push((bin, k_weighting(hz))),
            }
        }
        let total = 2.0 * bins.iter().map(|(_, weight)| weight).sum::<f32>();
        bins.iter_mut().for_each(|(_, weight)| *weight /= total);
        Self { bins }
    }

    pub fn pick(&self, spectrum: &[Complex32]) -> Vec<Complex32> {
        self.bins.iter().map(|&(bin, _)| spectrum[bin]).collect()
    }

    pub fn sample(&self, pair: &Pair) -> Pair {
        pair.each_ref().map(|spectrum| self.pick(spectrum))
    }

    /// The amplitude of the flat filters that are as loud as a sampled pair.
    pub fn level(&self, sampled: &Pair) -> f32 {
        let weighted = sampled.iter().flat_map(|values| values.iter().zip(&self.bins));
        weighted.map(|(value, (_, weight))| value.norm_sqr() * weight).sum::<f32>().sqrt()
    }
}

/// The power gain of the high-pass and the 4 dB shelf of ITU-R BS.1770.
fn k_weighting(hz: f64) -> f32 {
    let (low, high) = ((hz / 38.1).powi(2), (hz / 1682.0).powi(4));
    ((low / (1.0 + low)).powi(2) * (1.0 + 2.51 * high) / (1.0 + high)) as f32
}
