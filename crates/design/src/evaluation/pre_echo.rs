//! The sound that comes before the main arrival, which long filters can make audible.

use super::figures::decibels;
use crate::model::{Listener, Model, Observable};
use fieldwright_acoustics::Complex64;
use fieldwright_acoustics::spectrum::{Grid, SignalTransform};
use fieldwright_control::FirSpace;
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_2;

/// Filters are long below this, and sound fades out over the octave before it.
const TOP_HZ: f64 = 2800.0;
/// What comes less than this before the main arrival is masked by it.
const MASKED_S: f64 = 0.005;
const QUIETEST_DB: f64 = -60.0;
/// Room for what the fade rings, and for listeners and walls that are not where the model's length assumes.
const MARGIN_S: f64 = 0.03;
const MOST_LISTENERS: usize = 3;

/// The paths to a few listeners, on a grid that is fine enough to give back their impulse responses.
pub(super) struct PreEcho {
    grid: Grid,
    space: FirSpace,
    /// As \[loudspeaker\]\[listener\]\[bin\], faded out.
    paths: Vec<Vec<Vec<Complex64>>>,
}

/// The factor on the pressure.
pub(super) fn fade(hz: f64) -> f64 {
    (FRAC_PI_2 * (2.0 * hz / TOP_HZ - 1.0).clamp(0.0, 1.0)).cos().powi(2)
}

impl PreEcho {
    /// The first of a simulated zone's listeners are the nearest to its centre.
    pub fn new(model: &Model, listeners: &[Listener]) -> Self {
        let listeners = &listeners[..listeners.len().min(MOST_LISTENERS)];
        let filters_s = model.setup.budget.taps as f64 / f64::from(model.setup.sample_rate);
        let period_s = filters_s + model.response_length_s() + 2.0 * MARGIN_S;
        let grid = Grid { step_hz: 1.0 / period_s, bins: (TOP_HZ * period_s) as usize };
        let factors: Vec<Complex64> =
            grid.delay(MARGIN_S).zip(grid.frequencies()).map(|(delay, hz)| delay * fade(hz)).collect();
        let paths = model.map_paths(grid, Observable::Pressure, |path| {
            let faded =
                |&listener| path(listener).iter().zip(&factors).map(|(path, factor)| path * factor).collect();
            listeners.iter().map(faded).collect()
        });
        let length = (4 * grid.bins).next_power_of_two();
        Self { grid, space: FirSpace::new(length, length), paths }
    }

    /// The figure of these filters. `late_share` is the energy of the late field over that of the paths.
    pub fn of_filters(&self, firs: &[Vec<f64>], sample_rate: u32, late_share: f64) -> f64 {
        let transform = SignalTransform::new(self.grid, sample_rate.into(), firs[0].len());
        let spectrum =
            |taps: &Vec<f64>| transform.spectrum(&taps.iter().map(|&tap| tap as f32).collect::<Vec<_>>());
        let drive: Vec<Vec<Complex64>> = firs.par_iter().map(spectrum).collect();
        let heard = |listener: usize| {
            let mut sums = vec![Complex64::ZERO; self.grid.bins];
            for (paths, gains) in self.paths.iter().zip(&drive) {
                for ((sum, path), gain) in sums.iter_mut().zip(&paths[listener]).zip(gains) {
                    *sum += path * gain;
                }
            }
            sums
        };
        self.mean_db((0..self.paths[0].len()).map(heard), late_share)
    }

    /// The figure of one loudspeaker, fed directly.
    pub fn of_speaker(&self, speaker: usize, late_share: f64) -> f64 {
        self.mean_db(self.paths[speaker].iter().cloned(), late_share)
    }

    fn mean_db(&self, spectra: impl ExactSizeIterator<Item = Vec<Complex64>>, late_share: f64) -> f64 {
        let count = spectra.len() as f64;
        let masked = (MASKED_S * self.grid.step_hz * self.space.taps() as f64) as usize;
        let figure = |mut spectrum: Vec<Complex64>| {
            spectrum.resize(self.space.bins(), Complex64::ZERO);
            let powers: Vec<f64> =
                self.space.truncated(spectrum).iter().map(|sample| sample * sample).collect();
            let peak =
                (0..powers.len()).max_by(|&one, &two| powers[one].total_cmp(&powers[two])).unwrap_or(0);
            let early: f64 = powers[..peak.saturating_sub(masked)].iter().sum();
            let whole = (1.0 + late_share) * powers.iter().sum::<f64>();
            decibels(early / whole).max(QUIETEST_DB)
        };
        spectra.map(figure).sum::<f64>() / count
    }
}
