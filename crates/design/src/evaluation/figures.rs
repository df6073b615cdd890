//! Powers at single frequencies, summed into third octaves and a few plain figures.

use crate::model::PER_BAND;
use crate::setup::Setup;
use std::ops::Range;

/// How one source does. All figures are in decibels, and those of contrast need a dark zone.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// Each third octave from 20 Hz to 16 kHz.
    pub bands: Vec<Band>,
    /// The reproduction error over the controlled band, after fitting one gain.
    pub error_db: f64,
    /// The same, as expected with every loudspeaker 5 mm and 0.3 dB off.
    pub disturbed_error_db: f64,
    /// The median level of the third octaves that are played, against the target's.
    pub level_db: f64,
    /// The worst of those third octaves against their median.
    pub flatness_db: f64,
    /// The mean of [`Band::effort_db`] over the controlled band.
    pub effort_db: f64,
    /// The highest gain of any driving filter.
    pub peak_gain_db: f64,
    /// The mean of [`Band::contrast_db`] over the controlled band.
    pub contrast_db: Option<f64>,
    /// The mean of [`Band::disturbed_contrast_db`] over the controlled band.
    pub disturbed_contrast_db: Option<f64>,
    /// The contrast that one loudspeaker reaches alone: the source's own, or the nearest to its direction.
    pub one_speaker_contrast_db: Option<f64>,
    /// False where a measured zone has no `check` microphones. The figures then come from those that the
    /// design used, and flatter it.
    pub is_held_out: bool,
}

/// The figures of one third octave, in decibels.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// Its middle.
    pub hz: f64,
    /// The difference from the target field, against the target, after fitting one gain.
    pub error_db: f64,
    /// The same, as expected with every loudspeaker 5 mm and 0.3 dB off.
    pub disturbed_error_db: f64,
    /// The level in the source's zones, against the target's.
    pub level_db: f64,
    /// The power fed to all loudspeakers, against one loudspeaker fed directly.
    pub effort_db: f64,
    /// The source's zones over the dark ones.
    pub contrast_db: Option<f64>,
    /// The same, as expected with every loudspeaker 5 mm and 0.3 dB off.
    pub disturbed_contrast_db: Option<f64>,
}

/// Means over the zones at each frequency. Pairs are bright, then dark.
pub(super) struct Powers {
    pub heard: [Vec<f64>; 2],
    pub disturbed: [Vec<f64>; 2],
    pub one_speaker: [Vec<f64>; 2],
    pub wanted: Vec<f64>,
    /// The real part of heard times the conjugate of wanted.
    pub agreement: Vec<f64>,
    pub effort: Vec<f64>,
}

impl Powers {
    pub fn new(frequencies: usize) -> Self {
        let zeros = || vec![0.0; frequencies];
        let pair = || [zeros(), zeros()];
        Self {
            heard: pair(),
            disturbed: pair(),
            one_speaker: pair(),
            wanted: zeros(),
            agreement: zeros(),
            effort: zeros(),
        }
    }

    fn error_db(&self, heard: &[f64], bands: Range<usize>) -> f64 {
        let [heard, wanted, agreement] =
            [heard, &self.wanted, &self.agreement].map(|values| total(values, bands.clone()));
        decibels(1.0 - agreement.max(0.0).powi(2) / (heard * wanted).max(f64::MIN_POSITIVE))
    }

    pub fn evaluation(
        &self,
        setup: &Setup,
        source: usize,
        bands_hz: &[f64],
        peak_gain: f64,
        is_held_out: bool,
    ) -> Evaluation {
        let source = setup.source(source);
        let has_dark_zone = !source.dark.is_empty();
        let in_band = |values: &[f64], band: usize| decibels(total(values, band..band + 1) / PER_BAND as f64);
        let contrast = |[bright, dark]: &[Vec<f64>; 2], band: usize| {
            has_dark_zone.then(|| in_band(bright, band) - in_band(dark, band))
        };
        let band = |(band, &hz): (usize, &f64)| Band {
            hz,
            error_db: self.error_db(&self.heard[0], band..band + 1),
            disturbed_error_db: self.error_db(&self.disturbed[0], band..band + 1),
            level_db: in_band(&self.heard[0], band) - in_band(&self.wanted, band),
            effort_db: in_band(&self.effort, band),
            contrast_db: contrast(&self.heard, band),
            disturbed_contrast_db: contrast(&self.disturbed, band),
        };
        let bands: Vec<Band> = bands_hz.iter().enumerate().map(band).collect();

        let [lowest_hz, highest_hz] = setup.playable_hz();
        let [low_hz, top_hz] = if source.lfe { [25.0, 120.0] } else { setup.bands.band_hz() };
        let within = |low_hz: f64, high_hz: f64| {
            let first = bands_hz.partition_point(|&hz| hz < low_hz).min(bands_hz.len().saturating_sub(1));
            first..bands_hz.partition_point(|&hz| hz <= high_hz).max(first + 1).min(bands_hz.len())
        };
        let controlled = within(1.25 * low_hz.max(lowest_hz), 0.9 * top_hz.min(highest_hz));
        let played = within(1.25 * low_hz.max(lowest_hz), 0.9 * if source.lfe { top_hz } else { highest_hz });
        let mean = |figure: &dyn Fn(usize) -> Option<f64>| {
            Some(controlled.clone().map(figure).sum::<Option<f64>>()? / controlled.len().max(1) as f64)
        };
        let mut levels: Vec<f64> = bands[played].iter().map(|band| band.level_db).collect();
        levels.sort_by(f64::total_cmp);
        let level_db = levels.get(levels.len() / 2).copied().unwrap_or_default();
        Evaluation {
            error_db: self.error_db(&self.heard[0], controlled.clone()),
            disturbed_error_db: self.error_db(&self.disturbed[0], controlled.clone()),
            level_db,
            flatness_db: levels.iter().map(|level| (level - level_db).abs()).fold(0.0, f64::max),
            effort_db: mean(&|band| Some(bands[band].effort_db)).unwrap_or_default(),
            peak_gain_db: 2.0 * decibels(peak_gain),
            contrast_db: mean(&|band| bands[band].contrast_db).filter(|_| has_dark_zone),
            disturbed_contrast_db: mean(&|band| bands[band].disturbed_contrast_db).filter(|_| has_dark_zone),
            one_speaker_contrast_db: mean(&|band| contrast(&self.one_speaker, band))
                .filter(|_| has_dark_zone),
            is_held_out,
            bands,
        }
    }
}

fn total(values: &[f64], bands: Range<usize>) -> f64 {
    values[PER_BAND * bands.start..PER_BAND * bands.end].iter().sum()
}

fn decibels(power: f64) -> f64 {
    10.0 * power.max(1e-30).log10()
}
