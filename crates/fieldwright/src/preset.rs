//! A designed array, ready to play.

pub(crate) mod chunks;
mod file;
mod settings;

use crate::design::{Calibration, Responses};
use crate::scene::{Scene, Speaker};
use crate::solver::{FilterFormat, converted};
use fieldwright_convolve::{BandSplit, Filters};
use std::sync::{Arc, OnceLock};

/// A scene with its placement, its driving filters and all that a new solve needs. Clones share their contents.
#[derive(Clone)]
pub struct Preset(Arc<Contents>);

struct Contents {
    setup: Arc<Setup>,
    /// One for each voice, at the scene's sample rate and weights.
    filters: Vec<Filters>,
    decimation: usize,
    warnings: Vec<String>,
    format_version: u32,
}

/// What a design settles before it solves.
#[derive(Debug, Clone)]
pub(crate) struct Setup {
    /// With every default written out.
    pub scene: Scene,
    /// Those that play, in the order of their channels.
    pub speakers: Vec<Speaker>,
    pub responses: Option<Arc<Responses>>,
    /// Of a measured scene whose positions are known.
    pub calibration: Option<Calibration>,
    /// The starting value of `regularization`.
    pub regularization_db: f64,
    /// Decibels added to it, over frequency.
    pub regularization_curve: Vec<(f64, f64)>,
    pub placement: Option<crate::placement::Outcome>,
}

/// One input of the convolver: a source as one zone hears it, or an input of a fixed matrix. All count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Voice {
    pub input: usize,
    pub source: Option<usize>,
    pub zone: Option<usize>,
}

impl Setup {
    pub fn new(scene: Scene, speakers: Vec<Speaker>, responses: Option<Arc<Responses>>) -> Self {
        Self {
            scene,
            speakers,
            responses,
            regularization_db: 0.0,
            regularization_curve: Vec::new(),
            placement: None,
            calibration: None,
        }
    }

    pub fn voices(&self) -> Vec<Voice> {
        let of_source = |(index, source): (usize, &crate::scene::Source)| {
            let input = source.input.map_or(index, |input| input - 1);
            self.scene.zones_of(source).into_iter().map(move |zone| Voice {
                input,
                source: Some(index),
                zone: Some(zone),
            })
        };
        self.scene.sources.iter().enumerate().flat_map(of_source).collect()
    }
}

impl Preset {
    /// `filters` has an entry for each voice. Where the scene has no sources it is a fixed matrix, with an entry
    /// of plain FIRs for each input.
    pub(crate) fn new(mut setup: Setup, filters: Vec<Filters>, warnings: Vec<String>) -> Self {
        setup.scene.detach(setup.responses.clone());
        let decimation = FilterFormat::of(&setup.scene, setup.scene.sample_rate).split.decimation();
        Self(Arc::new(Contents {
            setup: Arc::new(setup),
            filters,
            decimation,
            warnings,
            format_version: file::PRESET.version,
        }))
    }

    /// The preset that a new plugin starts with: stereo on a ring of loudspeakers.
    pub fn built_in() -> Self {
        static BUILT_IN: OnceLock<Preset> = OnceLock::new();
        let open = || {
            Self::from_bytes(include_bytes!("../../../presets/stereo-ring.fwp"))
                .expect("a test opens the built-in preset")
        };
        BUILT_IN.get_or_init(open).clone()
    }

    /// The scene's name.
    pub fn name(&self) -> &str {
        &self.scene().name
    }

    /// The scene with every default written out. It can be changed and designed again without its files.
    pub fn scene(&self) -> &Scene {
        &self.0.setup.scene
    }

    /// The loudspeakers that play, in the order of their channels.
    pub fn speakers(&self) -> &[Speaker] {
        &self.0.setup.speakers
    }

    /// The rate that it was designed at. It plays at any.
    pub fn sample_rate(&self) -> u32 {
        self.scene().sample_rate
    }

    /// The highest input channel that it plays.
    pub fn inputs(&self) -> usize {
        self.voices().iter().map(|voice| voice.input + 1).max().unwrap_or(0)
    }

    /// The highest output channel that it plays to.
    pub fn outputs(&self) -> usize {
        self.speakers().last().map_or(0, |speaker| speaker.channel)
    }

    /// What the design found wanting, each with a remedy.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The version of the file format that it was stored in.
    pub fn format_version(&self) -> u32 {
        self.0.format_version
    }

    pub(crate) fn setup(&self) -> &Arc<Setup> {
        &self.0.setup
    }

    pub(crate) fn is_fixed_matrix(&self) -> bool {
        self.scene().sources.is_empty()
    }

    pub(crate) fn voices(&self) -> Vec<Voice> {
        if self.is_fixed_matrix() {
            return (0..self.0.filters.len())
                .map(|input| Voice { input, source: None, zone: None })
                .collect();
        }
        self.setup().voices()
    }

    pub(crate) fn format(&self, sample_rate: u32) -> FilterFormat {
        FilterFormat::of(self.scene(), sample_rate)
    }

    /// The filters of each voice at the preset's own parameters. At another rate than the preset's they are
    /// converted, which is quick, and a little short of what a solve gives.
    pub(crate) fn stored_filters(&self, sample_rate: u32) -> Vec<Filters> {
        let stored =
            FilterFormat { split: BandSplit::new(self.0.decimation), ..self.format(self.sample_rate()) };
        let (from, to) =
            ((&stored, f64::from(self.sample_rate())), (&self.format(sample_rate), f64::from(sample_rate)));
        if from == to {
            self.0.filters.clone()
        } else {
            converted(&self.0.filters, self.speakers().len(), from, to)
        }
    }
}

impl std::fmt::Debug for Preset {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Preset").field(&self.name()).finish()
    }
}
