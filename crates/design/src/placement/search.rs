//! A scene's placement as a problem over plain matrices, which any method can solve.

use super::frequencies::Frequencies;
use super::large::{self, Interpolation};
use super::{Method, Outcome, goals};
use crate::model::{Listener, Model, transfer_matrices};
use crate::resolve::Completed;
use crate::setup::Setup;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::Region;
use fieldwright_files::{Error, ErrorExt, Progress, Result};
use fieldwright_placement::{
    ControlPoints, Cost, Error as Refusal, Goal, Matrix, Placement, Problem, Request, Sites, Size, UNWATCHED,
    place,
};
use fieldwright_scene::{Point, Scene, SceneExt, Speaker};
use std::sync::Arc;

/// Koyama's, for empirical interpolation with no other size given.
const TOLERANCE: f64 = 0.01;
/// With fewer frequencies the choice fits those and not the band. There are as many as `USUAL_ENTRIES` allow.
const FEWEST_FREQUENCIES: usize = 16;
/// Entries of all the matrices together.
const USUAL_ENTRIES: usize = 1 << 22;
const MOST_ENTRIES: usize = 1 << 25;
/// With more candidates, or more entries, the methods choose from a shortlist.
const MOST_CANDIDATES: usize = 2500;
const SHORTLIST: usize = 1000;
const MOST_IMAGES: usize = 10_000_000;
const FEWEST_POINTS: usize = 64;
const MOST_POINTS: usize = 192;

pub(super) struct Search {
    /// Its loudspeakers are the matrices' columns.
    pub model: Model,
    pub sites: Sites,
    pub size: Size,
    pub interpolation: Option<Interpolation>,
    seed: u64,
    candidates: usize,
    /// The zone and the listener of each row.
    rows: Vec<(usize, Listener)>,
    points: Vec<Point>,
    transfer: Vec<Matrix>,
    goals: Vec<Goal>,
}

impl Search {
    /// Settles the defaults that the problem rests on, and computes its matrices.
    pub fn new(
        completed: &mut Completed,
        table: &fieldwright_scene::Placement,
        progress: &Progress,
    ) -> Result<Self> {
        let size = match (table.count, table.target_error) {
            (Some(count), _) => Size::Count(count),
            (_, Some(db)) => Size::TargetError { db, most: table.max_count },
            _ => Size::Tolerance { residual: table.tolerance.unwrap_or(TOLERANCE), most: table.max_count },
        };
        let table = &completed.settle_for_placement(table)?;
        let (scene, all) = (&completed.scene, &completed.speakers);
        let setup = completed.setup(all.clone());
        check_candidates(&setup, table)?;
        let (mut model, most) = (Model::new(Arc::new(setup)), table.count.unwrap_or(table.max_count));
        let mut rows = rows(&model, table.control_points, most);
        let fewest_bins = Frequencies::of(model.setup.bands, table, FEWEST_FREQUENCIES).hz().len();
        let mut interpolation = None;
        if all.len() > MOST_CANDIDATES || all.len() * rows.len() * fewest_bins > MOST_ENTRIES {
            let sites = sites(&model.setup, scene, table);
            if let (Some(images), Some(count)) = (model.all_emitters(), table.count)
                && !model.setup.acoustics.is_planar()
            {
                let points: Vec<Position> = rows.iter().filter_map(|row| model.position_of(row.1)).collect();
                interpolation =
                    Some(large::interpolate(&model, images, table, &sites, &points, count, progress)?);
            }
            let kept = interpolation.as_ref().map_or(sites.fixed, |picked| picked.speakers.clone());
            let listed = large::shortlist(kept, all.len(), SHORTLIST);
            for speaker in interpolation.iter_mut().flat_map(|picked| &mut picked.speakers) {
                *speaker = listed.partition_point(|other| other < speaker);
            }
            let listed = listed.into_iter().map(|candidate| all[candidate].clone());
            model = Model::new(Arc::new(completed.setup(listed.collect())));
            rows = self::rows(&model, None, most);
        }
        let entries = model.setup.positions.len() * rows.len();
        let too_large = "is too large; give fewer `frequencies`, zones or loudspeakers";
        model.setup.origin.require(entries * fewest_bins <= 2 * MOST_ENTRIES, "placement", too_large)?;
        let most_bins = model.setup.acoustics.placement_frequencies();
        let frequencies = Frequencies::of(
            model.setup.bands,
            table,
            (USUAL_ENTRIES / entries).clamp(FEWEST_FREQUENCIES, most_bins),
        );
        let listeners: Vec<Listener> = rows.iter().map(|row| row.1).collect();
        let mut transfer = transfer_matrices(&model, &frequencies.0, &listeners, progress)?;
        let goals = goals::of(&model, table, &scene.control, &frequencies.hz(), &rows, &mut transfer);
        let point = |(row, &listener)| model.position_of(listener).map_or_else(|| in_line(row), Point::from);
        Ok(Self {
            points: listeners.iter().enumerate().map(point).collect(),
            sites: sites(&model.setup, scene, table),
            seed: table.seed.into(),
            candidates: all.len(),
            model,
            size,
            interpolation,
            rows,
            transfer,
            goals,
        })
    }

    pub fn place(&self, method: Method, progress: fieldwright_placement::Progress) -> Result<Placement> {
        match (method, &self.interpolation) {
            (Method::Eim, Some(picked)) => {
                Ok(Placement { speakers: picked.speakers.clone(), ..Placement::default() })
            }
            _ => self
                .run(method, &self.sites, self.size, progress)
                .map_err(|error| refusal(&self.model.setup, &error)),
        }
    }

    /// Even steps among these sites, which need not be the matrices' columns.
    pub fn evenly(&self, sites: &Sites, count: usize) -> Option<Vec<usize>> {
        self.run(Method::Regular, sites, Size::Count(count), UNWATCHED)
            .ok()
            .map(|placement| placement.speakers)
    }

    fn run(
        &self,
        method: Method,
        sites: &Sites,
        size: Size,
        progress: fieldwright_placement::Progress,
    ) -> std::result::Result<Placement, Refusal> {
        let setup = &self.model.setup;
        let regions: Vec<Region> =
            (0..setup.zones.len()).filter_map(|zone| setup.computable_region(zone)).collect();
        let border = |count: usize, inset_m: f64| -> Vec<Point> {
            if regions.is_empty() {
                return (0..count).map(|step| self.points[step * self.points.len() / count]).collect();
            }
            let of_region = |(index, region): (usize, &Region)| {
                let shrunk = Region { radius: (region.radius - inset_m).max(0.0), ..*region };
                shrunk.border((count + index) / regions.len())
            };
            regions.iter().enumerate().flat_map(of_region).map(Point::from).collect()
        };
        let points = ControlPoints {
            positions: &self.points,
            center: setup.conditions.centers[0].unwrap_or_default().into(),
            step_m: regions.first().map_or(1.0, |region| region.step_m(self.points.len() / regions.len())),
            border: &border,
        };
        let problem = Problem { transfer: &self.transfer, goals: &self.goals, sites, points };
        place(&problem, &Request { method, size, seed: self.seed }, progress)
    }

    pub fn speakers(&self, placement: &Placement) -> Vec<Speaker> {
        placement.speakers.iter().map(|&column| self.model.setup.speakers[column].clone()).collect()
    }

    pub fn outcome(&self, placement: &Placement) -> Outcome {
        let cost = Cost::new(&self.transfer, &self.goals);
        let (score, decibels) =
            (cost.score(&placement.speakers), |power: f64| 10.0 * power.max(1e-30).log10());
        let listeners = || placement.control_points.iter().map(|&row| self.rows[row].1);
        let control_points = match &self.interpolation {
            Some(picked) if picked.speakers == placement.speakers => picked.control_points.clone(),
            _ => {
                listeners().filter_map(|listener| self.model.position_of(listener)).map(Point::from).collect()
            }
        };
        let number =
            |listener| if let Listener::Microphone(index) = listener { Some(index + 1) } else { None };
        Outcome {
            candidates: self.candidates,
            error_db: decibels(score.error),
            effort_db: decibels(score.effort),
            even_error_db: self
                .evenly(&self.sites, placement.speakers.len())
                .map(|even| decibels(cost.score(&even).error)),
            control_points,
            control_microphones: listeners().filter_map(number).collect(),
        }
    }

    pub fn warning(&self, method: Method) -> Option<String> {
        let (listed, all) = (self.sites.positions.len(), self.candidates);
        (listed < all && (method != Method::Eim || self.interpolation.is_none())).then(|| {
            format!("the loudspeakers were chosen from a shortlist of {listed} of the {all} candidates; list fewer to have each one tried")
        })
    }
}

/// Stands for the place of a measured loudspeaker or microphone that has none.
fn in_line(index: usize) -> Point {
    [index as f64, 0.0, 0.0]
}

fn sites(setup: &Setup, scene: &Scene, table: &fieldwright_scene::Placement) -> Sites {
    let (speakers, are_known) = (&setup.speakers, setup.knows_positions());
    let position = |column: usize| if are_known { setup.positions[column].into() } else { in_line(column) };
    Sites {
        positions: (0..speakers.len()).map(position).collect(),
        fixed: (0..speakers.len()).filter(|&column| scene.is_fixed(&speakers[column])).collect(),
        min_spacing_m: table.min_spacing,
    }
}

/// The candidate control points, for up to `most` loudspeakers.
fn rows(model: &Model, per_zone: Option<usize>, most: usize) -> Vec<(usize, Listener)> {
    let setup = &model.setup;
    let listeners = |zone: usize| match setup.computable_region(zone) {
        Some(region) => {
            let needed = region.points_needed(setup.speed_of_sound() / setup.bands.top_hz).min(MOST_POINTS);
            let count = per_zone.unwrap_or(needed.max(FEWEST_POINTS).max(2 * most));
            region.points(count, 0).into_iter().map(Listener::Point).collect()
        }
        None => model.microphones(zone),
    };
    (0..setup.zones.len())
        .flat_map(|zone| listeners(zone).into_iter().map(move |listener| (zone, listener)))
        .collect()
}

fn check_candidates(setup: &Setup, table: &fieldwright_scene::Placement) -> Result<()> {
    let (candidates, are_known) = (&setup.speakers, setup.knows_positions());
    let needs_positions = "needs the loudspeakers' positions; give them under [speakers], or remove it";
    setup.origin.require(are_known || table.min_spacing == 0.0, "placement.min_spacing", needs_positions)?;
    setup.origin.require(are_known || table.exclude.is_empty(), "placement.exclude", needs_positions)?;
    let order = setup.acoustics.image_order() as usize;
    let complaint = format_args!("makes too many images for {} candidates; lower it", candidates.len());
    setup.origin.require(
        4 * (order + 1).pow(3) / 3 * candidates.len() <= MOST_IMAGES,
        "room.max_order",
        complaint,
    )
}

/// Why a method placed nothing, at the key that can change it.
pub(super) fn refusal(setup: &Setup, refusal: &Refusal) -> Error {
    let (key, remedy) = match refusal {
        Refusal::TooFewCandidates { .. } => ("count", "lower `count` or list more candidates"),
        Refusal::TooFewLoudspeakers { .. } => ("count", "`count` includes the fixed ones, so raise it"),
        Refusal::Spacing { .. } => ("min_spacing", "lower `min_spacing` or `count`"),
        Refusal::TargetOutOfReach { .. } => (
            "target_error",
            "raise `target_error` or `max_count`, or lower the top of `band` or `regularization`",
        ),
        Refusal::ToleranceOutOfReach { .. } => {
            ("tolerance", "raise `tolerance` or `max_count`, or lower the top of `band`")
        }
        Refusal::TooFewPoints { .. } | Refusal::TooLarge { .. } => ("method", "use \"best\""),
        Refusal::Cancelled => return Error::new("cancelled"),
    };
    setup.origin.fault(&format!("placement.{key}"), format!("{refusal}; {remedy}"))
}
