//! From a scene to a preset.

mod advice;
mod recording;
mod regularization;
mod responses;
mod survey;

pub(crate) use responses::{Probe, Responses};
pub(crate) use survey::Calibration;

use crate::evaluation::Evaluator;
use crate::model::{Model, elements};
use crate::preset::Setup;
use crate::scene::{Completed, Measured, Scene};
use crate::solver::{Effort, Solver, check_size};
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
    /// Further results as sentences, such as how well a recording is reproduced.
    pub notes: Vec<String>,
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
    if let Some(recording) = setup.scene.recording.clone() {
        return recording::design(setup, &recording, warnings, progress);
    }
    check_size(&setup)?;
    if let Some(room) = setup.scene.polygonal_room() {
        let reflections = elements::reflections(&Model::new(Arc::new(setup.clone())), room, progress)?;
        setup.responses = Some(Arc::new(reflections));
    }
    calibrate(&mut setup);

    let solver_of = |setup: &Setup| Solver::of(Arc::new(setup.clone()), setup.scene.sample_rate, progress);
    let (mut solver, mut notes) = (solver_of(&setup)?, Vec::new());
    // Only real microphones can be left out, so this comes before any estimate.
    (setup.regularization_db, setup.regularization_curve) = regularization::choose(&solver, progress)?;
    if let (Some(Measured { equivalent_sources: true, .. }), Some(measured)) =
        (&setup.scene.measured, &setup.responses)
    {
        let mut responses = Responses::clone(measured);
        if let Some(survey::Accuracy { estimated_db, nearest_db }) =
            survey::estimate(&setup, &mut responses, progress)?
        {
            notes.push(format!(
                "Equivalent sources miss the `check` microphones by {estimated_db:.1} dB, and the nearest microphone by {nearest_db:.1} dB"
            ));
        }
        setup.responses = Some(Arc::new(responses));
        calibrate(&mut setup);
        solver = solver_of(&setup)?;
    }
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
    Ok(Design { preset: Preset::new(setup, filters, warnings), evaluations, notes })
}

fn calibrate(setup: &mut Setup) {
    let surveyed = setup.responses.as_ref().filter(|_| setup.scene.is_surveyed(&setup.speakers));
    setup.calibration = surveyed.map(|responses| survey::calibration(setup, responses));
}
