//! From a source's settings to its driving filters, for a design and for a moved parameter alike.

mod beam;
mod convert;
mod envelope;
mod format;
mod realise;
mod weights;
mod zone;

pub(crate) use convert::converted;
pub use format::FilterFormat;
pub(crate) use format::{check_size, fits_in_memory};
pub(crate) use weights::{MOST_CONTRAST_IN_FIT, out_of_band_price};
pub(crate) use zone::{ZoneModel, lazily};

use crate::model::{Model, WantedField};
use crate::setup::{Setup, SourceSettings};
use fieldwright_acoustics::spectrum::Grid;
use fieldwright_control::{Aim, Drive, Goal, Taps};
use fieldwright_convolve::Filters;
use fieldwright_files::{Error, ErrorExt, Progress, ProgressExt, Result};
use fieldwright_scene::Method;
use format::FitGrid;
use parking_lot::Mutex;
use std::sync::Arc;
use weights::{WeightCache, Weights};

/// See [`Aim::Contrast`].
const POWER_ITERATIONS: usize = 12;

/// How hard a solve works.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// A few steps of the fit, going on from the source's last answer.
    Draft,
    /// The whole fit from a fresh start, so that the answer depends on the settings alone.
    Final,
}

/// A scene's acoustics at one sample rate, ready to solve.
pub struct Solver {
    pub(crate) model: Arc<Model>,
    pub(crate) zones: Vec<Arc<ZoneModel>>,
    /// Decibels added to `regularization`, over frequency.
    pub(crate) regularization_curve: Vec<(f64, f64)>,
    fit_grid: Arc<FitGrid>,
    weights: WeightCache,
    /// For each source and voice, what the last fit added to the windowed ideal.
    corrections: Vec<Mutex<Vec<Taps>>>,
}

impl Solver {
    /// Models the zones, which takes a while.
    pub fn of(setup: Arc<Setup>, sample_rate: u32, progress: &Progress) -> Result<Self> {
        format::check_size(&setup)?;
        let model = Arc::new(Model::new(setup));
        let fit_grid = Arc::new(FitGrid::new(&model, sample_rate));
        let count = if model.setup.is_fixed_matrix() { 0 } else { model.setup.zones.len() };
        let zone = |zone| {
            progress.report("Modelling the zones", zone, count)?;
            Ok(Arc::new(ZoneModel::new(&model, fit_grid.grid, zone, model.control_listeners(zone))))
        };
        let zones = (0..count).map(zone).collect::<Result<_>>()?;
        Ok(Self::from_parts(model, fit_grid, zones))
    }

    fn from_parts(model: Arc<Model>, fit_grid: Arc<FitGrid>, zones: Vec<Arc<ZoneModel>>) -> Self {
        Self {
            regularization_curve: model.setup.regularization_curve.clone(),
            corrections: model.setup.sources().map(|_| Mutex::default()).collect(),
            weights: WeightCache::default(),
            model,
            zones,
            fit_grid,
        }
    }

    /// The same problem with one zone known at other places.
    pub(crate) fn with_zone(&self, zone: ZoneModel) -> Self {
        let (mut zones, index) = (self.zones.clone(), zone.index);
        zones[index] = Arc::new(zone);
        Self::from_parts(self.model.clone(), self.fit_grid.clone(), zones)
    }

    /// The frequencies at which the loudspeakers are solved together.
    pub fn grid(&self) -> Grid {
        self.fit_grid.grid
    }

    /// The filters of each of a source's voices.
    pub fn solve(&self, source: usize, settings: &SourceSettings, effort: Effort) -> Result<Vec<Filters>> {
        let filters = realise::filters(self, source, settings, effort);
        if filters.iter().all(Filters::is_finite) {
            return Ok(filters);
        }
        self.corrections[source].lock().clear();
        Err(Error::new(format!("source {} has no finite solution; raise `regularization`", source + 1)))
    }

    /// Does the work that sources with the same zones and weights share. Solving several at once
    /// without this would do it once for each.
    pub fn prepare(&self, source: usize, settings: &SourceSettings) {
        self.weights(source, settings).metric(self);
    }

    fn weights(&self, source: usize, settings: &SourceSettings) -> Arc<Weights> {
        self.weights.get(self, source, settings)
    }

    /// Each zone that hears a source, with the field that it is meant to hear.
    pub(crate) fn targets(&self, source: usize, settings: &SourceSettings) -> Vec<(&ZoneModel, WantedField)> {
        let zones = self.model.setup.source(source).bright.iter();
        zones.map(|&zone| (&*self.zones[zone], self.model.target(source, zone, settings))).collect()
    }

    /// The levelled driving signals at each frequency of the grid, before the modelling delay.
    pub(crate) fn ideal(&self, source: usize, settings: &SourceSettings) -> (Vec<Goal>, Drive) {
        let weights = self.weights(source, settings);
        let goal = |(zone, target): (&ZoneModel, WantedField)| Goal {
            aim: match settings.method {
                Method::ContrastControl => Aim::Contrast(zone.terms(self, settings, 1.0), POWER_ITERATIONS),
                _ => Aim::Match,
            },
            projection: zone.projection(self, settings, &target),
            pressure: zone.gram().clone(),
            level: zone
                .level(self, &target)
                .iter()
                .zip(&weights.envelope)
                .map(|(level, share)| level * share)
                .collect(),
        };
        let goals: Vec<Goal> = self.targets(source, settings).into_iter().map(goal).collect();
        let drive = weights.factors.drive(&goals, realise::GAIN_HEADROOM * self.max_gain());
        (goals, drive)
    }

    fn max_gain(&self) -> f64 {
        10_f64.powf(self.model.setup.budget.max_gain_db / 20.0)
    }
}
