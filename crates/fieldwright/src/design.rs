//! From a scene to a preset.

mod advice;
mod regularization;
mod responses;

pub(crate) use responses::Responses;

use crate::evaluation::Evaluator;
use crate::preset::Setup;
use crate::scene::{Completed, Scene};
use crate::solver::{Effort, Solver};
use crate::{Evaluation, Preset, Progress, Result};
use std::sync::Arc;

/// A preset, and how well it does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Design {
    /// What to save and play. It holds the warnings.
    pub preset: Preset,
    /// The figures of each source.
    pub evaluations: Vec<Evaluation>,
}

/// Reads the files that a scene names, and computes its driving filters.
pub fn design(scene: &Scene, progress: &Progress) -> Result<Design> {
    progress.report("Reading the scene", 0, 1)?;
    let mut completed = scene.complete()?;
    let placement = crate::placement::choose(&mut completed, progress)?;
    completed.settle()?;
    let Completed { scene, mut speakers, responses, mut warnings } = completed;
    speakers.sort_by_key(|speaker| speaker.channel);
    let mut setup = Setup { placement, ..Setup::new(scene, speakers, responses) };

    let mut solver = Solver::of(Arc::new(setup.clone()), setup.scene.sample_rate, progress)?;
    (setup.regularization_db, setup.regularization_curve) = regularization::choose(&solver, progress)?;
    solver.regularization_curve = setup.regularization_curve.clone();
    let (parameters, sources) = (setup.parameters(), setup.scene.sources.len());
    let evaluator = Evaluator::of(solver.model.clone());
    let (mut filters, mut evaluations) = (Vec::new(), Vec::new());
    for source in 0..sources {
        progress.report("Fitting the filters", source, sources)?;
        let settings = setup.settings(source, &parameters);
        let voices = solver.solve(source, &settings, Effort::Final)?;
        evaluations.push(evaluator.score(source, &settings, &voices, setup.scene.sample_rate));
        filters.extend(voices);
    }
    warnings.extend(advice::warnings(&solver.model, &evaluations));
    Ok(Design { preset: Preset::new(setup, filters, warnings), evaluations })
}
