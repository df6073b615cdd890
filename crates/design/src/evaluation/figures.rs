//! Powers at single frequencies, summed into third octaves and a few plain figures.

use super::basis::{self, Basis};
use super::listening::{Heard, Judged, Listening, PlainSpeaker, target_hz};
use crate::model::{LogGrid, Model};
use std::ops::Range;

/// How one source does. `listening` is what to expect. The figures in decibels that follow it are for the room
/// exactly as drawn or measured, and those of contrast need a dark zone.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// What listeners get, over the whole audio band.
    pub listening: Listening,
    /// What they would get from the best loudspeaker alone.
    pub plain: PlainSpeaker,
    /// The room that those two are for.
    pub basis: Basis,
    /// What they take into account and what they leave out, as sentences.
    pub conditions: String,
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
    /// The same as `contrast_db` for the loudspeaker of `plain`.
    pub one_speaker_contrast_db: Option<f64>,
    /// False where a measured zone has no `check` microphones. The figures then come from those that the
    /// design used, and flatter it.
    pub is_held_out: bool,
    /// The late field's share of what the dark zones hear, A-weighted.
    pub(crate) late_leakage: f64,
}

impl Evaluation {
    /// Whether the design isolates audibly better than the best plain loudspeaker: by 1 dB or more. That needs a
    /// dark zone.
    pub fn beats_plain(&self) -> Option<bool> {
        Some(self.listening.isolation_db? >= self.plain.listening.isolation_db? + 1.0)
    }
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
    /// The source's zones over the dark ones, with all of the scene's tolerances.
    pub isolation_db: Option<f64>,
    /// The same for [`Evaluation::plain`].
    pub plain_isolation_db: Option<f64>,
    /// `error_db` and `contrast_db` without the late field, which no array controls.
    pub(crate) early_error_db: f64,
    pub(crate) early_contrast_db: Option<f64>,
}

/// All that is found out about one source's filters.
pub(super) struct Scores {
    pub drawn: Powers,
    pub built: (Listening, Heard),
    pub plain: (PlainSpeaker, Heard),
    pub peak_gain: f64,
    pub is_held_out: bool,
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
    /// The late field's part of `heard`.
    pub late: Vec<f64>,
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
            late: zeros(),
        }
    }

    fn error_db(&self, grid: &LogGrid, heard: &[f64], bands: Range<usize>) -> f64 {
        let [heard, wanted, agreement] =
            [heard, &self.wanted, &self.agreement].map(|values| grid.band_mean(values, bands.clone()));
        decibels(1.0 - agreement.max(0.0).powi(2) / (heard * wanted).max(f64::MIN_POSITIVE))
    }
}

impl Scores {
    pub fn evaluation(self, model: &Model, source: usize, grid: &LogGrid, remarks: &[String]) -> Evaluation {
        let Self { drawn, built: (listening, built), plain: (plain, alone), peak_gain, is_held_out } = self;
        let setup = &*model.setup;
        let (judged, source) = (Judged::new(setup, source, grid), setup.source(source));
        let has_dark_zone = !source.dark.is_empty();
        let in_band = |values: &[f64], band: usize| decibels(grid.band_mean(values, band..band + 1));
        let between = |bright: &[f64], dark: &[f64], band: usize| {
            has_dark_zone.then(|| in_band(bright, band) - in_band(dark, band))
        };
        let contrast = |[bright, dark]: &[Vec<f64>; 2], band: usize| between(bright, dark, band);
        let early: [Vec<f64>; 2] = drawn
            .heard
            .each_ref()
            .map(|heard| heard.iter().zip(&drawn.late).map(|(all, late)| all - late).collect());
        let band = |(band, &hz): (usize, &f64)| Band {
            hz,
            error_db: drawn.error_db(grid, &drawn.heard[0], band..band + 1),
            disturbed_error_db: drawn.error_db(grid, &drawn.disturbed[0], band..band + 1),
            level_db: in_band(&drawn.heard[0], band) - in_band(&drawn.wanted, band),
            effort_db: in_band(&drawn.effort, band),
            contrast_db: contrast(&drawn.heard, band),
            disturbed_contrast_db: contrast(&drawn.disturbed, band),
            isolation_db: between(&built.bright, &built.dark, band),
            plain_isolation_db: between(&alone.bright, &alone.dark, band),
            early_error_db: drawn.error_db(grid, &early[0], band..band + 1),
            early_contrast_db: contrast(&early, band),
        };
        let bands: Vec<Band> = grid.bands_hz.iter().enumerate().map(band).collect();

        let [lowest_hz, highest_hz] = target_hz(setup, source);
        let [low_hz, top_hz] = if source.lfe { [25.0, 120.0] } else { setup.bands.band_hz() };
        let controlled = grid.bands_within(1.25 * low_hz.max(lowest_hz), 0.9 * top_hz.min(highest_hz));
        let played = grid
            .bands_within(1.25 * low_hz.max(lowest_hz), 0.9 * if source.lfe { top_hz } else { highest_hz });
        let mean = |figure: &dyn Fn(usize) -> Option<f64>| {
            Some(controlled.clone().map(figure).sum::<Option<f64>>()? / controlled.len().max(1) as f64)
        };
        let mut levels: Vec<f64> = bands[played].iter().map(|band| band.level_db).collect();
        levels.sort_by(f64::total_cmp);
        let level_db = levels.get(levels.len() / 2).copied().unwrap_or_default();
        Evaluation {
            listening,
            plain,
            basis: Basis::of(setup),
            conditions: [&[basis::conditions(model, is_held_out)], remarks].concat().join(" "),
            late_leakage: judged.a_weighted(&drawn.late)
                / judged.a_weighted(&built.dark).max(f64::MIN_POSITIVE),
            error_db: drawn.error_db(grid, &drawn.heard[0], controlled.clone()),
            disturbed_error_db: drawn.error_db(grid, &drawn.disturbed[0], controlled.clone()),
            level_db,
            flatness_db: levels.iter().map(|level| (level - level_db).abs()).fold(0.0, f64::max),
            effort_db: mean(&|band| Some(bands[band].effort_db)).unwrap_or_default(),
            peak_gain_db: 2.0 * decibels(peak_gain),
            contrast_db: mean(&|band| bands[band].contrast_db).filter(|_| has_dark_zone),
            disturbed_contrast_db: mean(&|band| bands[band].disturbed_contrast_db).filter(|_| has_dark_zone),
            one_speaker_contrast_db: mean(&|band| contrast(&drawn.one_speaker, band))
                .filter(|_| has_dark_zone),
            is_held_out,
            bands,
        }
    }
}

pub(super) fn decibels(power: f64) -> f64 {
    10.0 * power.max(1e-30).log10()
}
