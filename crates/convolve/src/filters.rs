//! The filters from one input to all outputs.

use crate::BandSplit;

/// The length of a [`Feed`]'s fractional delay.
pub const FEED_TAPS: usize = 12;
/// The most beams that one input may have.
pub const MAX_BEAMS: usize = 8;
/// The longest [`Beam::shaping`].
pub const MAX_SHAPING_TAPS: usize = 2048;

/// The filters from one input to all outputs: each output plays the sum of its band filter, its feeds and its burst.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filters {
    /// For each output, at most [`BandSplit::band_taps`] taps at the low rate; more are ignored. An
    /// empty or missing row is silent. With decimation 1 these are plain FIRs.
    pub band: Vec<Vec<f32>>,
    /// At most [`MAX_BEAMS`].
    pub beams: Vec<Beam>,
    /// One for each output. An empty or missing one is silent.
    pub treble: Vec<Burst>,
}

/// A short full-rate FIR that starts late. What lies beyond the filters' taps is ignored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Burst {
    /// Whole samples before the first of `taps`.
    pub delay: usize,
    /// The response from then on.
    pub taps: Vec<f32>,
}

/// One full-rate filter whose signal goes to several outputs, each with its own delay and gain.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Beam {
    /// The FIR that the feeds share, of at most [`MAX_SHAPING_TAPS`].
    pub shaping: Vec<f32>,
    /// Where the shaped signal goes.
    pub feeds: Vec<Feed>,
}

/// A beam's way to one output.
///
/// Keep `delay + FEED_TAPS + shaping.len() - 1` within the filters' taps: the convolver plays
/// what lies beyond, but [`Filters::flatten`] cuts it off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Feed {
    /// Counted from 0.
    pub output: usize,
    /// Whole samples before the first of `taps`.
    pub delay: usize,
    /// A fractional delay times the gain.
    pub taps: [f32; FEED_TAPS],
}

impl Filters {
    /// Whether every tap is a finite number.
    pub fn is_finite(&self) -> bool {
        let shapings = self.beams.iter().map(|beam| &beam.shaping);
        let bursts = self.treble.iter().map(|burst| &burst.taps);
        self.band.iter().chain(shapings).chain(bursts).flatten().all(|tap| tap.is_finite())
    }

    /// The same filters as plain full-rate FIRs: `outputs` rows of `taps`.
    pub fn flatten(&self, split: &BandSplit, outputs: usize, taps: usize) -> Vec<Vec<f32>> {
        let low_pass = split.low_pass();
        let mut both_ways = vec![0.0; 2 * low_pass.len() - 1];
        add_convolution(&mut both_ways, low_pass, low_pass.iter().copied().enumerate());
        let shapings: Vec<Vec<f64>> =
            self.beams.iter().map(|beam| beam.shaping.iter().copied().map(f64::from).collect()).collect();
        let row = |output: usize| {
            let mut sum = vec![0.0; taps];
            let band = self.band.get(output).map_or(&[][..], Vec::as_slice);
            let band = &band[..band.len().min(split.band_taps(taps))];
            add_convolution(&mut sum, &both_ways, impulses(band, 0, split.decimation()));
            for (beam, shaping) in self.beams.iter().zip(&shapings) {
                for feed in beam.feeds.iter().filter(|feed| feed.output == output) {
                    add_convolution(&mut sum, shaping, impulses(&feed.taps, feed.delay, 1));
                }
            }
            if let Some(burst) = self.treble.get(output) {
                add_convolution(&mut sum, &[1.0], impulses(&burst.taps, burst.delay, 1));
            }
            sum.into_iter().map(|tap| tap as f32).collect()
        };
        (0..outputs).map(row).collect()
    }
}

/// The times and sizes of `taps` when they lie `step` samples apart.
fn impulses(taps: &[f32], start: usize, step: usize) -> impl Iterator<Item = (usize, f64)> {
    taps.iter().enumerate().map(move |(index, &tap)| (start.saturating_add(index * step), f64::from(tap)))
}

fn add_convolution(sum: &mut [f64], kernel: &[f64], impulses: impl Iterator<Item = (usize, f64)>) {
    for (time, size) in impulses {
        for (sum, tap) in sum.get_mut(time..).unwrap_or_default().iter_mut().zip(kernel) {
            *sum += size * tap;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex64;

    use super::*;

    fn transform(taps: &[f32], cycles_per_sample: f64) -> Complex64 {
        impulses(taps, 0, 1)
            .map(|(time, tap)| tap * Complex64::cis(-TAU * cycles_per_sample * time as f64))
            .sum()
    }

    #[test]
    fn a_flattened_band_is_the_split_times_the_low_rate_filter() {
        let split = BandSplit::new(8);
        let band: Vec<f32> = (0..split.band_taps(1024)).map(|tap| (tap as f32).powi(2).sin()).collect();
        let flat =
            Filters { band: vec![vec![], band.clone()], ..Filters::default() }.flatten(&split, 3, 1024);
        for frequency in [0.0, 0.11, 0.3, 0.42] {
            let expected = split.response(frequency) * transform(&band, frequency);
            assert!((transform(&flat[1], frequency / 8.0) - expected).norm() < 1e-5);
        }
        assert!(flat[0].iter().chain(&flat[2]).all(|&tap| tap == 0.0));
    }

    #[test]
    fn a_flattened_burst_is_delayed_and_ends_with_the_taps() {
        let treble = vec![Burst::default(), Burst { delay: 2, taps: vec![1.0, -2.0, 3.0] }];
        let filters = Filters { band: vec![vec![], vec![0.5, 0.0, 0.25]], treble, ..Filters::default() };
        assert_eq!(filters.flatten(&BandSplit::new(1), 3, 4), [[0.0; 4], [0.5, 0.0, 1.25, -2.0], [0.0; 4]]);
    }

    #[test]
    fn a_flattened_feed_is_the_delayed_shaping() {
        let mut taps = [0.0; FEED_TAPS];
        taps[2] = 0.5;
        let beam = Beam { shaping: vec![2.0, -4.0], feeds: vec![Feed { output: 0, delay: 1, taps }] };
        let flat = Filters { beams: vec![beam], ..Filters::default() }.flatten(&BandSplit::new(4), 1, 6);
        assert_eq!(flat, [[0.0, 0.0, 0.0, 1.0, -2.0, 0.0]]);
    }
}
