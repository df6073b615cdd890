//! What listeners get over the whole audio band, from the powers that they hear.

use super::audience::mean_row;
use super::direction::Direction;
use super::figures::decibels;
use crate::model::LogGrid;
use crate::setup::{Setup, SolvedSource};
use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

/// What each of [`Listening::OCTAVES_HZ`] adds to intelligibility (ANSI S3.5, the octave procedure).
const IMPORTANCE: [f64; 7] = [0.0, 0.0617, 0.1671, 0.2373, 0.2648, 0.2142, 0.0549];
const AUDIO_HZ: [f64; 2] = [90.0, 11_000.0];
const EFFECTS_HZ: [f64; 2] = [24.0, 110.0];
/// Evenness is judged from this octave up, where beams grow narrower than a zone.
const EVENNESS_FROM_HZ: f64 = 2000.0;

/// What listeners get over the whole audio band, with the scene's tolerances. Those figures that compare zones
/// need a dark zone.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Listening {
    /// How much quieter A-weighted pink noise is in the dark zones.
    pub isolation_db: Option<f64>,
    /// The mean of `octaves_db`, weighted by each octave's importance for understanding speech.
    pub speech_db: Option<f64>,
    /// The source's zones over the dark ones, in each of [`Self::OCTAVES_HZ`] that lies in `range_hz`.
    pub octaves_db: [Option<f64>; 7],
    /// The worst third octave in the source's zones against their median, apart from the house curve. In a
    /// measured room it is the worst octave, as a few microphones make a rough mean.
    pub flatness_db: f64,
    /// Where that is.
    pub least_flat_hz: f64,
    /// How the octaves from 2 to 8 kHz vary from ear to ear in the zone, as a root mean square.
    pub evenness_db: Option<f64>,
    /// The median third octave, against one loudspeaker at the array's mean distance in a free field. A measured
    /// room has no such reference.
    pub level_db: Option<f64>,
    /// The energy below 2 kHz that comes over 5 ms before the main arrival, against all of it. It stops at -60 dB.
    pub pre_echo_db: Option<f64>,
    /// Where the treble comes from, if it is known where the loudspeakers stand.
    pub direction: Option<Direction>,
    /// The middles of the lowest and the highest third octave that count: 100 Hz and 10 kHz, unless the
    /// loudspeakers are silent there, the measurement ends sooner, or the source is for bass alone.
    pub range_hz: [f64; 2],
}

/// One loudspeaker fed directly, with no filter: what there would be without the design.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlainSpeaker {
    /// Of the full-range loudspeakers, the one that isolates best. With no dark zone, the nearest to the source's
    /// direction.
    pub channel: usize,
    /// Its figures.
    pub listening: Listening,
}

/// Powers at each frequency of the grid.
pub(super) struct Heard {
    /// For each of the source's zones, as \[listener\]\[frequency\].
    pub ears: Vec<Vec<Vec<f64>>>,
    /// Their mean.
    pub bright: Vec<f64>,
    /// The weighted mean over the dark zones, or zeros.
    pub dark: Vec<f64>,
}

/// The third octaves of a grid by which one source is judged.
pub(super) struct Judged<'a> {
    setup: &'a Setup,
    source: &'a SolvedSource,
    grid: &'a LogGrid,
    /// Those in which the loudspeakers make any sound.
    thirds: Range<usize>,
    /// Those within the bands of the target's loudspeakers, where the level should be flat.
    played: Range<usize>,
}

/// From the lowest frequency that a source's target has to the highest.
pub(crate) fn target_hz(setup: &Setup, source: &SolvedSource) -> [f64; 2] {
    let bands =
        source.speakers.iter().map(|&speaker| setup.speakers[speaker].band.unwrap_or([0.0, f64::MAX]));
    let joined = bands.reduce(|[lowest, highest], [low, high]| [lowest.min(low), highest.max(high)]);
    joined.unwrap_or_else(|| setup.playable_hz())
}

impl Listening {
    /// The middles of the octaves in [`Self::octaves_db`].
    pub const OCTAVES_HZ: [f64; 7] = [125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];
}

impl<'a> Judged<'a> {
    pub fn new(setup: &'a Setup, source: usize, grid: &'a LogGrid) -> Self {
        let source = setup.source(source);
        let [low_hz, high_hz] = if source.lfe { EFFECTS_HZ } else { AUDIO_HZ };
        let within = |[lowest_hz, highest_hz]: [f64; 2], beyond: f64| {
            grid.bands_within(low_hz.max(lowest_hz / beyond), high_hz.min(highest_hz * beyond))
        };
        let (thirds, played) = (within(setup.playable_hz(), 1.9), within(target_hz(setup, source), 1.02));
        Self { setup, source, grid, thirds, played }
    }

    /// Those of its thirds that lie in an octave, if any do.
    fn octave(&self, middle_hz: f64) -> Option<Range<usize>> {
        let below = |hz: f64| self.grid.bands_hz.partition_point(|&middle| middle < hz);
        let thirds =
            below(middle_hz / SQRT_2).max(self.thirds.start)..below(middle_hz * SQRT_2).min(self.thirds.end);
        (!thirds.is_empty()).then_some(thirds)
    }

    /// The level in an octave, if that is judged.
    pub fn octave_db(&self, powers: &[f64], middle_hz: f64) -> Option<f64> {
        Some(decibels(self.grid.band_mean(powers, self.octave(middle_hz)?)))
    }

    /// The grid is even in pitch, so a plain sum is that of pink noise.
    pub fn a_weighted(&self, powers: &[f64]) -> f64 {
        let judged = self.grid.frequencies_of(self.thirds.clone());
        judged.map(|at| a_weight(self.grid.hz[at]) * powers[at]).sum()
    }

    pub fn isolation_db(&self, bright: &[f64], dark: &[f64]) -> f64 {
        decibels(self.a_weighted(bright)) - decibels(self.a_weighted(dark))
    }

    /// All figures but pre-echo and direction, which powers do not tell.
    pub fn listening(&self, heard: &Heard) -> Listening {
        let has_dark_zone = !self.source.dark.is_empty();
        let contrast = |hz| Some(self.octave_db(&heard.bright, hz)? - self.octave_db(&heard.dark, hz)?);
        let octaves_db = Listening::OCTAVES_HZ.map(|hz| contrast(hz).filter(|_| has_dark_zone));
        let levels = self.levels_db(&heard.bright);
        let median_db = median(levels.iter().map(|level| level.1).collect());
        let deviations = levels.iter().map(|&(hz, level_db)| (hz, (level_db - median_db).abs()));
        let (least_flat_hz, flatness_db) =
            deviations.max_by(|one, two| one.1.total_cmp(&two.1)).unwrap_or_default();
        Listening {
            isolation_db: has_dark_zone.then(|| self.isolation_db(&heard.bright, &heard.dark)),
            speech_db: speech_db(&octaves_db),
            octaves_db,
            flatness_db,
            least_flat_hz,
            evenness_db: self.evenness_db(&heard.ears),
            level_db: self.nominal_db().map(|nominal_db| median_db - nominal_db),
            pre_echo_db: None,
            direction: None,
            range_hz: [self.thirds.start, self.thirds.end - 1].map(|third| self.grid.bands_hz[third]),
        }
    }

    /// The middle and the level of each band that flatness is judged by.
    fn levels_db(&self, bright: &[f64]) -> Vec<(f64, f64)> {
        let without_curve = |(power, &hz): (&f64, &f64)| power / self.source.curve_gain(hz).powi(2);
        let powers: Vec<f64> = bright.iter().zip(&self.grid.hz).map(without_curve).collect();
        let is_played = |hz: &f64| {
            self.octave(*hz).is_some_and(|thirds| self.played.contains(&(thirds.start + thirds.len() / 2)))
        };
        let played = Listening::OCTAVES_HZ.into_iter().filter(is_played);
        let octaves: Vec<(f64, f64)> =
            played.filter_map(|hz| Some((hz, self.octave_db(&powers, hz)?))).collect();
        if !self.setup.acoustics.follows_from_positions() && octaves.len() > 2 {
            return octaves;
        }
        let third =
            |third| (self.grid.bands_hz[third], decibels(self.grid.band_mean(&powers, third..third + 1)));
        self.played.clone().map(third).collect()
    }

    fn evenness_db(&self, zones: &[Vec<Vec<f64>>]) -> Option<f64> {
        let mut variances = Vec::new();
        for ears in zones.iter().filter(|ears| ears.len() > 1) {
            for &hz in Listening::OCTAVES_HZ.iter().filter(|&&hz| hz >= EVENNESS_FROM_HZ) {
                let levels: Option<Vec<f64>> = ears.iter().map(|ear| self.octave_db(ear, hz)).collect();
                variances.extend(levels.map(|levels| variance(&levels)));
            }
        }
        (!variances.is_empty()).then(|| mean(&variances).sqrt())
    }

    /// The level of one loudspeaker at the array's mean distance, in a free field.
    fn nominal_db(&self) -> Option<f64> {
        let distance_m = self.setup.nominal_distance_m(self.source.bright[0])?;
        let spreading = if self.setup.acoustics.is_planar() { distance_m } else { distance_m.powi(2) };
        Some(-decibels((4.0 * PI).powi(2) * spreading))
    }
}

impl Heard {
    pub fn new(ears: Vec<Vec<Vec<f64>>>, dark: Vec<f64>) -> Self {
        let zones: Vec<Vec<f64>> = ears.iter().map(|ears| mean_row(ears)).collect();
        Self { bright: mean_row(&zones), ears, dark }
    }
}

/// Where octaves are missing, the others share their weight.
fn speech_db(octaves_db: &[Option<f64>; 7]) -> Option<f64> {
    let (mut sum, mut weights) = (0.0, 0.0);
    for (contrast_db, importance) in octaves_db.iter().zip(IMPORTANCE) {
        if let Some(contrast_db) = contrast_db {
            sum += importance * contrast_db;
            weights += importance;
        }
    }
    (weights > 0.0).then(|| sum / weights)
}

/// The A-weighting of IEC 61672 as a factor on power, up to a constant.
pub(crate) fn a_weight(hz: f64) -> f64 {
    let pole = |corner_hz: f64| hz * hz + corner_hz * corner_hz;
    (hz.powi(4) / (pole(20.6) * pole(12_194.0))).powi(2) / (pole(107.7) * pole(737.9)) * 12_194_f64.powi(4)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let middle = mean(values);
    values.iter().map(|value| (value - middle).powi(2)).sum::<f64>() / values.len() as f64
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_a_weighting_has_the_values_of_the_standard() {
        for (hz, published_db) in [(100.0, -19.1), (500.0, -3.2), (2000.0, 1.2), (10_000.0, -2.5)] {
            let found_db = decibels(a_weight(hz) / a_weight(1000.0));
            assert!((found_db - published_db).abs() < 0.1, "{found_db} at {hz}");
        }
    }
}
