//! What the solver knows of one zone: pressure, and when first asked for, velocity and modes.

use super::Solver;
use crate::model::{Listener, Model, Observable, WantedField};
use crate::setup::SourceSettings;
use fieldwright_acoustics::Complex64;
use fieldwright_acoustics::spectrum::Grid;
use fieldwright_acoustics::spherical::Expansion;
use fieldwright_control::cancel::checkpoint;
use fieldwright_control::{Field, Gram, Spectra, Terms};
use fieldwright_scene::Method;
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

/// The most places at which the beam is equalised.
const BEAM_LISTENERS: usize = 48;

/// A transfer matrix whose rows are scaled so that a sum over them is a mean over the zone.
struct ZonePaths {
    /// Dropped where no source plays in the zone, as the Gram matrix then says all.
    columns: Vec<Field>,
    gram: Arc<Gram>,
}

#[derive(Clone, Copy)]
enum Rows {
    Pressure,
    Velocity,
    Modes,
}

pub(crate) struct ZoneModel {
    pub index: usize,
    pub listeners: Vec<Listener>,
    pressure: ZonePaths,
    velocity: OnceLock<ZonePaths>,
    expansion: OnceLock<Expansion>,
    modes: OnceLock<ZonePaths>,
    above: OnceLock<Vec<Vec<Vec<Complex64>>>>,
}

/// Unlike `get_or_init` this never blocks, which would deadlock a pool whose threads steal each other's work.
pub(crate) fn lazily<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

impl ZoneModel {
    pub fn new(model: &Model, grid: Grid, index: usize, listeners: Vec<Listener>) -> Self {
        let pressure = ZonePaths::new(model, index, sampled(model, grid, &listeners, Observable::Pressure));
        Self {
            index,
            listeners,
            pressure,
            velocity: OnceLock::new(),
            expansion: OnceLock::new(),
            modes: OnceLock::new(),
            above: OnceLock::new(),
        }
    }

    /// For pressure.
    pub fn gram(&self) -> &Arc<Gram> {
        &self.pressure.gram
    }

    /// The pressure above the band, on the fit_grid's `above` grid.
    pub(super) fn above(&self, solver: &Solver) -> &[Vec<Vec<Complex64>>] {
        lazily::<Vec<_>>(&self.above, || {
            let listeners = solver.model.treble_listeners(self.index, BEAM_LISTENERS);
            solver.fit_grid.above.sample(&solver.model, &listeners)
        })
    }

    /// The zone's part in the cost, with this total weight.
    pub(crate) fn terms(&self, solver: &Solver, settings: &SourceSettings, weight: f64) -> Terms {
        blend(settings).map(|(share, rows)| (weight * share, self.paths(solver, rows).gram.clone())).collect()
    }

    /// Gᴴp, for the rows that the settings ask for.
    pub(crate) fn projection(
        &self,
        solver: &Solver,
        settings: &SourceSettings,
        target: &WantedField,
    ) -> Spectra {
        let project = |(share, rows)| {
            (share, self.field(solver, rows, target).project_onto(&self.paths(solver, rows).columns))
        };
        Spectra::mix(&blend(settings).map(project).collect::<Vec<_>>())
    }

    /// The root mean square pressure of a target in each bin.
    pub(crate) fn level(&self, solver: &Solver, target: &WantedField) -> Vec<f64> {
        match target {
            WantedField::Virtual(source) => vec![source.level; solver.grid().bins],
            WantedField::Speaker(speaker) => {
                self.pressure.columns[*speaker].power().into_iter().map(f64::sqrt).collect()
            }
        }
    }

    /// |p|² in each bin, for the rows that the settings ask for.
    pub(crate) fn target_power(
        &self,
        solver: &Solver,
        settings: &SourceSettings,
        target: &WantedField,
    ) -> Vec<f64> {
        let mut total = vec![0.0; solver.grid().bins];
        for (share, rows) in blend(settings) {
            total
                .iter_mut()
                .zip(self.field(solver, rows, target).power())
                .for_each(|(total, power)| *total += share * power);
        }
        total
    }

    fn quantity(&self, model: &Model, rows: Rows) -> Observable {
        match (rows, model.setup.region(self.index)) {
            (Rows::Velocity, Some(region)) => Observable::VelocityToward(region.center),
            _ => Observable::Pressure,
        }
    }

    fn expansion(&self, solver: &Solver) -> Option<&Expansion> {
        let region = solver.model.setup.region(self.index)?;
        let wavenumbers = || {
            solver
                .grid()
                .frequencies()
                .map(|hz| TAU * hz / solver.model.setup.speed_of_sound())
                .collect::<Vec<_>>()
        };
        Some(lazily(&self.expansion, || Expansion::new(region, &wavenumbers())))
    }

    fn paths(&self, solver: &Solver, rows: Rows) -> &ZonePaths {
        let (model, grid) = (&*solver.model, solver.grid());
        match (rows, model.all_emitters()) {
            (Rows::Velocity, Some(_)) => lazily(&self.velocity, || {
                ZonePaths::new(
                    model,
                    self.index,
                    sampled(model, grid, &self.listeners, self.quantity(model, rows)),
                )
            }),
            (Rows::Modes, Some(images)) if let Some(expansion) = self.expansion(solver) => {
                lazily(&self.modes, || {
                    let column =
                        |images: &Vec<_>| modal(grid, expansion, &expansion.coefficients(images), 0.0);
                    ZonePaths::new(model, self.index, images.par_iter().map(column).collect())
                })
            }
            _ => &self.pressure,
        }
    }

    fn field(&self, solver: &Solver, rows: Rows, target: &WantedField) -> Field {
        let (model, grid) = (&*solver.model, solver.grid());
        match (target, rows) {
            (WantedField::Speaker(speaker), _) => self.paths(solver, rows).columns[*speaker].clone(),
            (WantedField::Virtual(source), Rows::Modes) if let Some(expansion) = self.expansion(solver) => {
                modal(grid, expansion, &expansion.coefficients(&[source.emitter]), source.offset_s)
            }
            (WantedField::Virtual(source), _) => {
                let mut field = Field::new(grid.bins, self.listeners.len());
                let scale = (self.listeners.len() as f64).sqrt().recip();
                for point in self.listeners.iter().filter_map(|&listener| model.position_of(listener)) {
                    field.push_row(
                        source
                            .spectrum(model, grid, point, self.quantity(model, rows))
                            .map(|value| scale * value),
                    );
                }
                field
            }
        }
    }
}

impl ZonePaths {
    fn new(model: &Model, zone: usize, mut columns: Vec<Field>) -> Self {
        let gram = Arc::new(Gram::of(&columns));
        if !model.setup.sources().any(|source| source.bright.contains(&zone)) {
            columns = Vec::new();
        }
        Self { columns, gram }
    }
}

fn blend(settings: &SourceSettings) -> impl Iterator<Item = (f64, Rows)> + use<> {
    let velocity = f64::from(settings.velocity);
    let pressure = if settings.method == Method::ModeMatching { Rows::Modes } else { Rows::Pressure };
    [(1.0 - velocity, pressure), (velocity, Rows::Velocity)].into_iter().filter(|&(share, _)| share > 0.0)
}

fn sampled(model: &Model, grid: Grid, listeners: &[Listener], quantity: Observable) -> Vec<Field> {
    let scale = (listeners.len() as f64).sqrt().recip();
    model.map_paths(grid, quantity, |path| {
        let mut field = Field::new(grid.bins, listeners.len());
        listeners
            .iter()
            .for_each(|&listener| field.push_row(path(listener).into_iter().map(|value| scale * value)));
        field
    })
}

fn modal(grid: Grid, expansion: &Expansion, coefficients: &[Complex64], delay_s: f64) -> Field {
    checkpoint();
    let rows = expansion.rows();
    let delay: Vec<Complex64> = grid.delay(delay_s).collect();
    let mut field = Field::new(grid.bins, rows);
    (0..rows).for_each(|row| {
        field.push_row(
            coefficients[row..].iter().step_by(rows).zip(&delay).map(|(value, delay)| value * delay),
        )
    });
    field.trimmed()
}
