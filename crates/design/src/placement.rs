//! Choosing loudspeakers among a scene's candidates. `docs/placement.md` describes the methods.

mod compare;
mod frequencies;
mod goals;
mod large;
mod mirrors;
mod programmes;
mod search;
mod surround;

pub use compare::{Comparison, Trial, compare};
pub use fieldwright_placement::Method;

use crate::Preset;
use crate::preset::Outcome;
use crate::resolve::Completed;
use fieldwright_files::{Progress, ProgressExt, Result};
use fieldwright_scene::limits::MAX_CHANNELS;
use fieldwright_scene::{Scene, SceneExt, Speaker, SpeakerExt};
use search::Search;

impl Preset {
    /// The candidates that were not chosen.
    pub fn unused_candidates(&self) -> Vec<Speaker> {
        let mut candidates = self.scene().candidates().unwrap_or_default();
        candidates
            .retain(|candidate| self.speakers().iter().all(|speaker| speaker.index() != candidate.index()));
        candidates
    }
}

/// Leaves only the chosen loudspeakers in a scene that asks for a placement.
pub(crate) fn choose(completed: &mut Completed, progress: &Progress) -> Result<Option<Outcome>> {
    let Some(table) = completed.scene.placement.clone() else { return Ok(None) };
    let table = completed.settle_for_placement(&table)?;
    completed.check_size_of_any(table.count.unwrap_or(1))?;
    let search = Search::new(completed, &table, progress)?;
    let placement =
        search.place(table.method, &|share| watch(progress, "Placing the loudspeakers", share))?;
    completed.warnings.extend(search.warnings(table.method));
    completed.speakers = with_channels(&completed.scene, search.speakers(&placement))?;
    Ok(Some(search.outcome(&placement)))
}

fn watch(progress: &Progress, step: &'static str, share: f64) -> std::ops::ControlFlow<()> {
    match progress.report(step, (share * 1000.0) as usize, 1000) {
        Ok(()) => std::ops::ControlFlow::Continue(()),
        Err(_) => std::ops::ControlFlow::Break(()),
    }
}

/// Fixed loudspeakers keep the channels that the scene gives them. The others take the free ones, fixed ones first.
fn with_channels(scene: &Scene, mut chosen: Vec<Speaker>) -> Result<Vec<Speaker>> {
    let keep_all = scene.placement.as_ref().is_some_and(|placement| placement.keep_channels);
    let group = |speaker: &Speaker| &scene.speakers[speaker.group()];
    let keeps =
        |speaker: &Speaker| keep_all || (scene.is_fixed(speaker) && !group(speaker).channels.is_empty());
    let taken: Vec<usize> =
        chosen.iter().filter(|speaker| keeps(speaker)).map(|speaker| speaker.channel).collect();
    chosen.sort_by_key(|speaker| (!group(speaker).fixed, speaker.index()));
    let free = (1..).filter(|channel| !taken.contains(channel));
    for (speaker, channel) in chosen.iter_mut().filter(|speaker| !keeps(speaker)).zip(free) {
        speaker.channel = channel;
    }
    for speaker in &chosen {
        let complaint =
            format_args!("would play on channel {}; use channels up to {MAX_CHANNELS}", speaker.channel);
        scene.origin().require(
            speaker.channel <= MAX_CHANNELS,
            &format!("speakers.{}", speaker.group()),
            complaint,
        )?;
    }
    Ok(chosen)
}
