//! Loudspeakers that cover a surface: the walls, the ceiling or a grid.

use super::{Point, Room, Scene, SpeakerGroup};
use crate::limits::MAX_CANDIDATES;
use fieldwright_acoustics::planar::polygon::{Corner, Polygon};
use fieldwright_files::Result;
use serde::{Deserialize, Serialize};

const SPACINGS_M: std::ops::RangeInclusive<f64> = 0.005..=100.0;
const MAX_ROWS: usize = 256;

/// Loudspeakers that fill a rectangle or a box, ends included: along x first, then y, then z.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    /// One corner.
    pub from: Point,
    /// The opposite one.
    pub to: Point,
    /// The distance between neighbours, as nearly as the sides allow.
    pub spacing: f64,
}

/// Rows of loudspeakers round the room.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Walls {
    /// The height of each row.
    pub heights: Vec<f64>,
    /// The distance between neighbours, as nearly as the walls allow.
    pub spacing: f64,
    /// How far they stand from the wall.
    #[serde(default = "cabinet_depth_m")]
    pub inset: f64,
}

/// A grid of loudspeakers under the ceiling.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ceiling {
    /// The distance between neighbours, as nearly as the room allows.
    pub spacing: f64,
    /// How far they hang from the ceiling, and at least from the walls.
    #[serde(default = "cabinet_depth_m")]
    pub inset: f64,
}

fn cabinet_depth_m() -> f64 {
    0.1
}

impl Grid {
    fn points(self) -> impl Iterator<Item = Point> {
        let along = move |axis: usize| {
            let side = self.to[axis] - self.from[axis];
            let steps = (side.abs() / self.spacing).round() as usize;
            (0..=steps).map(move |step| self.from[axis] + side * step as f64 / steps.max(1) as f64)
        };
        along(2).flat_map(move |z| along(1).flat_map(move |y| along(0).map(move |x| [x, y, z])))
    }
}

impl Walls {
    fn row(&self, outline: &Polygon) -> Vec<Corner> {
        let along_wall = |(from, to): (Corner, Corner)| {
            let (heading, usable_m) = ((to - from).normalize(), (to - from).norm() - 2.0 * self.inset);
            let inward = Corner::new(-heading.y, heading.x) * outline.signed_area().signum();
            let count = (usable_m / self.spacing).round() as usize;
            let start = from + self.inset * (inward + heading);
            (0..count).map(move |step| start + heading * usable_m * (step as f64 + 0.5) / count as f64)
        };
        let places = outline.walls().flat_map(along_wall).take(MAX_CANDIDATES + 1);
        places.filter(|&place| outline.clearance_m(place) >= self.inset - 1e-9).collect()
    }
}

impl SpeakerGroup {
    /// The key and the points of each surface that is given. One point more than any scene may list
    /// stands for too many.
    pub(super) fn surfaces(&self, room: Option<&Room>) -> Vec<(&'static str, Vec<Point>)> {
        let listed = |points: &mut dyn Iterator<Item = Point>| points.take(MAX_CANDIDATES + 1).collect();
        let mut surfaces = Vec::from_iter(self.grid.map(|grid| ("grid", listed(&mut grid.points()))));
        let Some(room) = room else { return surfaces };
        if let Some(walls) = &self.walls
            && let Ok(outline) = Polygon::new(&room.outline())
        {
            let row = walls.row(&outline);
            let mut points = walls.heights.iter().flat_map(|&z| row.iter().map(move |at| [at.x, at.y, z]));
            surfaces.push(("walls", listed(&mut points)));
        }
        if let Some(Ceiling { spacing, inset }) = self.ceiling {
            let to @ [_, _, z] = room.size.map(|side| side - inset);
            surfaces.push(("ceiling", listed(&mut Grid { from: [inset, inset, z], to, spacing }.points())));
        }
        surfaces
    }
}

impl Scene {
    pub(super) fn check_surfaces(&self, index: usize, most: usize) -> Result<()> {
        let (group, key) = (&self.speakers[index], |name: &str| format!("speakers.{index}.{name}"));
        if let Some(grid) = group.grid {
            self.within(&key("grid.spacing"), grid.spacing, SPACINGS_M)?;
            [grid.from, grid.to].into_iter().try_for_each(|corner| self.check_point(&key("grid"), corner))?;
        }
        let walls = group.walls.as_ref().map(|walls| ("walls", walls.spacing, walls.inset));
        let ceiling = group.ceiling.map(|ceiling| ("ceiling", ceiling.spacing, ceiling.inset));
        for (name, spacing, inset) in walls.into_iter().chain(ceiling) {
            self.require(self.room.is_some(), &key(name), "needs a [room] table; add one, or give a `grid`")?;
            self.within(&key(&format!("{name}.spacing")), spacing, SPACINGS_M)?;
            self.within(&key(&format!("{name}.inset")), inset, 0.0..=5.0)?;
        }
        if let Some(Walls { heights, .. }) = &group.walls {
            let complaint = format_args!("needs 1 to {MAX_ROWS} values");
            self.require((1..=MAX_ROWS).contains(&heights.len()), &key("walls.heights"), complaint)?;
            heights.iter().try_for_each(|&height| self.check_point(&key("walls.heights"), [height; 3]))?;
        }
        for (name, points) in group.surfaces(self.room.as_ref()) {
            let too_many = format_args!("makes more than {most} loudspeakers; widen its `spacing`");
            self.require(points.len() <= most, &key(name), too_many)?;
            self.require(
                !points.is_empty(),
                &key(name),
                "makes no loudspeaker; lower its `spacing` or `inset`",
            )?;
        }
        Ok(())
    }
}
