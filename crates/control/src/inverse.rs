//! Reproducing a multichannel recording (Peng, Zheng, Liao and Lian 2014): which loudspeakers to
//! use, and the inverse filters from the recording's channels to them.

use crate::{lasso, lcurve};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use std::f64::consts::PI;

/// The lasso's penalty α, as a share of the one that silences every loudspeaker. The paper gives none.
const SPARSITY: f64 = 0.1;

/// A recording and a playback room, on the frequencies 0, `step_hz`, 2·`step_hz` and so on.
pub struct Problem<'a> {
    /// The distance between bins.
    pub step_hz: f64,
    /// The playback room at a bin: a row a microphone, a column a loudspeaker.
    pub paths: &'a (dyn Fn(usize) -> DMatrix<Complex64> + Sync),
    /// The recording at a bin: a row a microphone, a column for each stretch of time.
    pub recorded: &'a (dyn Fn(usize) -> DMatrix<Complex64> + Sync),
    /// What each loudspeaker plays, in hertz, both ends included. `None` leaves it out.
    pub bands: Vec<Option<[f64; 2]>>,
    /// How far outside its band a loudspeaker fades to silence. The paper's edges are hard: 0.
    pub edge_octaves: f64,
}

/// How λ of eq. 9 is chosen, relative to the largest squared singular value at each bin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Regularization {
    /// The same ratio everywhere.
    Fixed(f64),
    /// The L-curve's corner for the recording.
    LCurve {
        /// The smallest ratio that is tried.
        lowest: f64,
        /// The width over which log λ is averaged, since a λ that jumps makes filters ring. The
        /// paper's is 0.
        smoothing_octaves: f64,
    },
}

/// The form of the FIR filters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    /// The sample rate over the problem's `step_hz`: even, and at least `taps`.
    pub period: usize,
    /// The filters' length.
    pub taps: usize,
    /// The modelling delay, below `taps`.
    pub delay: usize,
    /// The share of the taps on each side of the delay that the window tapers. 1 is Hann's window.
    pub taper: f64,
}

impl Problem<'_> {
    /// Each loudspeaker's importance: the magnitude of its lasso weight (eq. 5), summed over `bins`
    /// (eq. 6). Successive bins take the recording's stretches in turn.
    pub fn importance(&self, bins: &[usize]) -> Vec<f64> {
        let magnitudes = |(turn, &bin): (usize, &usize)| {
            let mut magnitudes = DVector::zeros(self.bands.len());
            if let Some(playing) = self.playing(bin) {
                let recorded = (self.recorded)(bin);
                let target = recorded.column(turn % recorded.ncols()).into();
                let penalty = SPARSITY * lasso::silencing_penalty(&playing.paths, &target);
                let weights = lasso::solve(&playing.paths, &target, penalty);
                for (&(speaker, _), weight) in playing.speakers.iter().zip(&weights) {
                    magnitudes[speaker] = weight.norm();
                }
            }
            magnitudes
        };
        let each: Vec<DVector<f64>> = bins.par_iter().enumerate().map(magnitudes).collect();
        (0..self.bands.len()).map(|speaker| each.iter().map(|bin| bin[speaker]).sum()).collect()
    }

    /// λ/σ²max at each of the first `bins` bins, or `None` where nothing plays.
    pub fn ratios(&self, bins: usize, regularization: Regularization) -> Vec<Option<f64>> {
        let (lowest, smoothing_octaves) = match regularization {
            Regularization::Fixed(ratio) => return vec![Some(ratio); bins],
            Regularization::LCurve { lowest, smoothing_octaves } => (lowest, smoothing_octaves),
        };
        let corner = |bin| corner_ratio(&self.playing(bin)?.paths, &(self.recorded)(bin), lowest);
        let corners: Vec<Option<f64>> = (0..bins).into_par_iter().map(corner).collect();
        let mut sums = vec![(0.0, 0.0)];
        for (bin, corner) in corners.iter().enumerate() {
            let (logs, count) = sums[bin];
            sums.push(corner.map_or((logs, count), |ratio| (logs + ratio.ln(), count + 1.0)));
        }
        let reach = (smoothing_octaves / 2.0).exp2();
        let smoothed = |bin: usize| {
            let below = sums[(bin as f64 / reach).ceil() as usize];
            let above = sums[((bin as f64 * reach) as usize + 1).min(bins)];
            corners[bin].map(|_| ((above.0 - below.0) / (above.1 - below.1)).exp())
        };
        (0..bins).map(smoothed).collect()
    }

    /// The inverse filters of eq. 9 and 10 by frequency sampling, indexed \[microphone\]\[loudspeaker\],
    /// for the `ratios` of [`Self::ratios`]. They are silent above the last of those.
    pub fn filters(&self, ratios: &[Option<f64>], shape: Shape) -> Vec<Vec<Vec<f32>>> {
        let microphones = (self.paths)(0).nrows();
        let inverses: Vec<Option<DMatrix<Complex64>>> = (0..ratios.len().min(shape.period / 2))
            .into_par_iter()
            .map(|bin| self.inverse(bin, ratios[bin]?))
            .collect();
        let fft = RealFftPlanner::new().plan_fft_inverse(shape.period);
        let window: Vec<f64> = (0..shape.taps).map(|tap| shape.window(tap) / shape.period as f64).collect();
        let filter = |microphone: usize, speaker: usize| {
            let (mut spectrum, mut signal) = (fft.make_input_vec(), fft.make_output_vec());
            for (value, inverse) in spectrum.iter_mut().zip(&inverses) {
                *value = inverse.as_ref().map_or(Complex64::ZERO, |inverse| inverse[(speaker, microphone)]);
            }
            spectrum[0].im = 0.0;
            fft.process(&mut spectrum, &mut signal).expect("the buffers were made for this transform");
            signal.rotate_right(shape.delay);
            signal.iter().zip(&window).map(|(sample, gain)| (sample * gain) as f32).collect()
        };
        let row = |microphone| (0..self.bands.len()).map(|speaker| filter(microphone, speaker)).collect();
        (0..microphones).into_par_iter().map(row).collect()
    }

    fn inverse(&self, bin: usize, ratio: f64) -> Option<DMatrix<Complex64>> {
        let playing = self.playing(bin)?;
        let compact = regularized_inverse(&playing.paths, ratio)?;
        let mut inverse = DMatrix::zeros(self.bands.len(), compact.ncols());
        for (row, &(speaker, share)) in playing.speakers.iter().enumerate() {
            inverse.set_row(speaker, &compact.row(row).scale(share));
        }
        Some(inverse)
    }

    fn playing(&self, bin: usize) -> Option<Playing> {
        let hz = bin as f64 * self.step_hz;
        let share = |[low, high]: [f64; 2]| match (low / hz).max(hz / high).log2() {
            outside if outside <= 0.0 => Some(1.0),
            outside if outside < self.edge_octaves => {
                Some(0.5 + 0.5 * (PI * outside / self.edge_octaves).cos())
            }
            _ => None,
        };
        let shares =
            self.bands.iter().enumerate().filter_map(|(speaker, &band)| Some((speaker, share(band?)?)));
        let speakers: Vec<(usize, f64)> = shares.collect();
        // Where some play on, they take over from those that fade. Where all fade, so does the sound.
        let fullest =
            speakers.iter().map(|&(_, share)| share).reduce(f64::max).filter(|&share| share > 0.0)?;
        let all = (self.paths)(bin);
        let paths = DMatrix::from_fn(all.nrows(), speakers.len(), |microphone, column| {
            let (speaker, share) = speakers[column];
            all[(microphone, speaker)] * (share / fullest)
        });
        Some(Playing { speakers, paths })
    }
}

/// The loudspeakers that play at one bin, each with its share, and their paths weighted by it.
struct Playing {
    speakers: Vec<(usize, f64)>,
    paths: DMatrix<Complex64>,
}

impl Shape {
    fn window(&self, tap: usize) -> f64 {
        let side = if tap < self.delay { self.delay } else { self.taps - self.delay };
        let from_end = 1.0 - tap.abs_diff(self.delay) as f64 / side as f64;
        0.5 - 0.5 * (PI * (from_end / self.taper).min(1.0)).cos()
    }
}

/// (GᴴG + λI)⁻¹Gᴴ with λ = `ratio`·σ²max, or `None` where G is zero.
pub fn regularized_inverse(paths: &DMatrix<Complex64>, ratio: f64) -> Option<DMatrix<Complex64>> {
    let mut gram = paths.ad_mul(paths);
    let scale = Some(gram.trace().re).filter(|trace| trace.is_normal())?;
    let lambda = ratio * scale * gram.unscale(scale).symmetric_eigenvalues().max();
    gram.set_diagonal(&gram.diagonal().add_scalar(lambda.into()));
    Some(gram.cholesky()?.solve(&paths.adjoint()))
}

fn corner_ratio(paths: &DMatrix<Complex64>, recorded: &DMatrix<Complex64>, lowest: f64) -> Option<f64> {
    let scale = Some(paths.norm_squared()).filter(|power| power.is_normal())?;
    let modes = (paths * paths.adjoint()).unscale(scale).symmetric_eigen();
    let projections: Vec<f64> =
        modes.eigenvectors.ad_mul(recorded).row_iter().map(|row| row.norm_squared()).collect();
    // The modes with no singular value hold what lies outside the range.
    Some(
        lcurve::corner_above(lowest, modes.eigenvalues.as_slice(), &projections, 0.0)
            / modes.eigenvalues.max(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    const PERIOD: usize = 1024;
    const SHAPE: Shape = Shape { period: PERIOD, taps: 512, delay: 200, taper: 0.5 };

    /// Two microphones and three loudspeakers, at a sample rate of `PERIOD` hertz.
    fn paths(bin: usize) -> DMatrix<Complex64> {
        let arrivals = [[(1.0, 3.0), (0.4, 7.0), (0.2, 5.0)], [(0.3, 9.0), (0.1, 4.0), (0.9, 2.0)]];
        DMatrix::from_fn(2, 3, |microphone, speaker| {
            let (gain, delay) = arrivals[microphone][speaker];
            Complex64::from_polar(gain, -TAU * delay * bin as f64 / PERIOD as f64)
        })
    }

    fn third_speaker_alone(bin: usize) -> DMatrix<Complex64> {
        paths(bin).columns(2, 1).into()
    }

    fn problem(bands: Vec<Option<[f64; 2]>>) -> Problem<'static> {
        Problem { step_hz: 1.0, paths: &paths, recorded: &third_speaker_alone, bands, edge_octaves: 0.5 }
    }

    fn response(filters: &[Vec<Vec<f32>>], bin: usize) -> DMatrix<Complex64> {
        let phase = |tap: usize| -TAU * (tap as f64 - SHAPE.delay as f64) * bin as f64 / PERIOD as f64;
        DMatrix::from_fn(3, 2, |speaker, microphone| {
            let taps = filters[microphone][speaker].iter().enumerate();
            taps.map(|(tap, &value)| Complex64::from_polar(value.into(), phase(tap))).sum()
        })
    }

    #[test]
    fn the_filters_undo_the_room_and_keep_to_their_bands() {
        let problem = problem(vec![Some([40.0, 350.0]), Some([150.0, 350.0]), Some([40.0, 350.0])]);
        let smoothed = Regularization::LCurve { lowest: 1e-3, smoothing_octaves: 1.0 };
        for regularization in [Regularization::Fixed(1e-3), smoothed] {
            let filters = problem.filters(&problem.ratios(PERIOD / 2, regularization), SHAPE);
            for bin in [60, 110, 130, 200, 340] {
                let error = paths(bin) * response(&filters, bin) - DMatrix::identity(2, 2);
                assert!(error.norm() < 0.02, "bin {bin}: {}", error.norm());
            }
            assert!(response(&filters, 70).row(1).norm() < 1e-3);
            assert!(response(&filters, 10).norm() < 1e-2);
        }
    }

    #[test]
    fn the_loudspeaker_that_made_the_recording_is_the_only_one_needed() {
        let importance = problem(vec![Some([1.0, 500.0]); 3]).importance(&[50, 100, 150, 200]);
        assert_eq!(importance[..2], [0.0, 0.0]);
        assert!((importance[2] - 4.0 * (1.0 - SPARSITY)).abs() < 1e-9);
    }

    #[test]
    fn a_loudspeaker_that_is_left_out_is_silent() {
        let problem = problem(vec![Some([40.0, 350.0]), None, Some([40.0, 350.0])]);
        let filters = problem.filters(&problem.ratios(PERIOD / 2, Regularization::Fixed(1e-3)), SHAPE);
        assert!(filters.iter().all(|row| row[1].iter().all(|&tap| tap == 0.0) && row[0].len() == 512));
    }
}
