//! Every method on one scene, side by side.

use super::search::Search;
use super::{Method, Outcome, watch, with_channels};
use crate::resolve::complete;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::angles;
use fieldwright_files::{Progress, ProgressExt, Result};
use fieldwright_placement::{Placement, Sites, Size};
use fieldwright_scene::{Scene, SceneExt, Speaker};
use std::time::Instant;

/// One method's row of a comparison.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// A [`Method::name`], or `regular-facing` for even steps among the candidates toward the sources.
    pub name: &'static str,
    /// What it chose, or why it could not.
    pub trial: Result<Trial>,
    /// How long it took, without the acoustics that all share.
    pub seconds: f64,
}

/// A method's choice.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trial {
    /// In the order of their channels.
    pub speakers: Vec<Speaker>,
    /// Their figures.
    pub outcome: Outcome,
}

/// Runs every method on the scene's placement. It fails if none can place anything.
pub fn compare(scene: &Scene, progress: &Progress) -> Result<Vec<Comparison>> {
    let Some(table) = &scene.placement else {
        return Err(scene
            .origin()
            .fault("placement", "there is nothing to compare; add a [placement] table with a `count`"));
    };
    let mut completed = complete(scene)?;
    let table = &completed.settle_for_placement(table)?;
    let search = Search::new(&completed, table, progress)?;
    let trial = |placement: Placement| {
        let mut speakers = with_channels(&completed.scene, search.speakers(&placement))?;
        speakers.sort_by_key(|speaker| speaker.channel);
        Ok(Trial { speakers, outcome: search.outcome(&placement) })
    };
    let mut rows = Vec::new();
    for (done, method) in Method::ALL.into_iter().enumerate() {
        let start = Instant::now();
        let report = |share: f64| {
            watch(progress, "Comparing the methods", (done as f64 + share) / Method::ALL.len() as f64)
        };
        let placement = search.place(method, &report);
        let earlier = search
            .interpolation
            .as_ref()
            .filter(|_| method == Method::Eim)
            .map_or(0.0, |picked| picked.seconds);
        let seconds = earlier + start.elapsed().as_secs_f64();
        progress.report("Comparing the methods", done + 1, Method::ALL.len())?;
        rows.push(Comparison { name: method.name(), trial: placement.and_then(trial), seconds });
    }
    let start = Instant::now();
    if let Some(speakers) = facing(&search, table.azimuths) {
        let seconds = start.elapsed().as_secs_f64();
        rows.push(Comparison {
            name: "regular-facing",
            trial: trial(Placement { speakers, ..Placement::default() }),
            seconds,
        });
    }
    match &rows[0].trial {
        Err(error) if rows.iter().all(|row| row.trial.is_err()) => Err(error.clone()),
        _ => Ok(rows),
    }
}

/// What an installer would do by eye, and so the fair baseline where the sources keep to one side.
fn facing(search: &Search, [first, last]: [f64; 2]) -> Option<Vec<usize>> {
    let Size::Count(count) = search.size else { return None };
    let (all, center) = (&search.sites, search.model.setup.computable_region(0)?.center);
    let past_first =
        |site: usize| (angles(Position::from(all.positions[site]) - center).0 - first).rem_euclid(360.0);
    let is_fixed = |site: &usize| all.fixed.contains(site);
    let mut toward: Vec<usize> =
        (0..all.positions.len()).filter(|site| is_fixed(site) || past_first(*site) <= last - first).collect();
    toward.sort_by(|&one, &two| past_first(one).total_cmp(&past_first(two)));
    let sites = Sites {
        positions: toward.iter().map(|&site| all.positions[site]).collect(),
        fixed: (0..toward.len()).filter(|&slot| is_fixed(&toward[slot])).collect(),
        min_spacing_m: all.min_spacing_m,
        mirrors: None,
    };
    let chosen = search.evenly(&sites, count).filter(|_| toward.len() < all.positions.len())?;
    Some(chosen.into_iter().map(|slot| toward[slot]).collect())
}
