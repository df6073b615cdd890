//! Flat views of the room, and where things lie in them.

use crate::parameters::PLANE_WAVE_M;
use crate::scene::{Point, Room, Scene};
use crate::{Parameter, Parameters};
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::{angles, direction};

/// A free field is shown this far beyond its loudspeakers and zones, as a share of their extent.
const FREE_FIELD_MARGIN: f64 = 0.12;
const LEAST_MARGIN_M: f64 = 0.4;

/// The way in which the room is looked at. Places in a view are metres to the right and up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// From above, with the front up.
    Plan,
    /// From the right-hand side, with the front to the right.
    Side,
}

impl View {
    /// Where a point or a direction appears.
    pub fn project(self, [x, y, z]: Point) -> [f64; 2] {
        match self {
            Self::Plan => [-y, x],
            Self::Side => [x, z],
        }
    }

    /// The point that appears at `place`, as deep in the view as `like` is.
    pub fn lift(self, [right, up]: [f64; 2], like: Point) -> Point {
        match self {
            Self::Plan => [up, -right, like[2]],
            Self::Side => [right, like[1], up],
        }
    }
}

/// A rectangle in a view.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slice {
    /// How it is looked at.
    pub view: View,
    /// A point of its plane.
    pub through: Point,
    /// Its bottom left corner.
    pub min: [f64; 2],
    /// Its top right corner.
    pub max: [f64; 2],
}

impl Slice {
    /// The slice through a zone's centre that shows the whole room, or in a free field the zones and `points`.
    pub fn around(scene: &Scene, points: impl IntoIterator<Item = Point>, view: View, zone: usize) -> Self {
        let through = scene.zones.get(zone).and_then(|zone| zone.center).unwrap_or_default();
        if let Some(room) = &scene.room {
            return Self::bounding(view, through, room.bounds());
        }
        let corners = scene.zones.iter().filter_map(|zone| {
            let center = zone.center?;
            Some([-zone.radius, zone.radius].map(|step| center.map(|part| part + step)))
        });
        let tight = Self::bounding(view, through, points.into_iter().chain(corners.flatten()));
        let [width, height] = tight.size();
        let margin = (FREE_FIELD_MARGIN * width.max(height)).max(LEAST_MARGIN_M);
        tight.resized([width, height].map(|side| side.max(0.4 * width.max(height)) + 2.0 * margin))
    }

    fn bounding(view: View, through: Point, points: impl IntoIterator<Item = Point>) -> Self {
        let mut places = points.into_iter().map(|point| view.project(point));
        let first = places.next().unwrap_or_default();
        let (min, max) = places.fold((first, first), |(min, max), place| {
            ([0, 1].map(|axis| min[axis].min(place[axis])), [0, 1].map(|axis| max[axis].max(place[axis])))
        });
        Self { view, through, min, max }
    }

    /// Its width and height.
    pub fn size(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.max[axis] - self.min[axis])
    }

    /// Its middle.
    pub fn center(&self) -> [f64; 2] {
        [0, 1].map(|axis| (self.min[axis] + self.max[axis]) / 2.0)
    }

    /// The slice of this width and height about the same middle.
    pub fn resized(&self, size: [f64; 2]) -> Self {
        let corner = |sign: f64| [0, 1].map(|axis| self.center()[axis] + sign * size[axis] / 2.0);
        Self { min: corner(-1.0), max: corner(1.0), ..*self }
    }

    /// The part within the walls, if there is one.
    pub fn within(&self, room: Option<&Room>) -> Option<Self> {
        let walls = room.map_or(*self, |room| Self::bounding(self.view, self.through, room.bounds()));
        let inner = Self {
            min: [0, 1].map(|axis| self.min[axis].max(walls.min[axis])),
            max: [0, 1].map(|axis| self.max[axis].min(walls.max[axis])),
            ..*self
        };
        inner.size().iter().all(|side| side.is_finite() && *side > 0.0).then_some(inner)
    }

    /// The columns and rows of about this many square pixels.
    pub(super) fn pixels(&self, count: f64) -> [usize; 2] {
        let [width, height] = self.size();
        [width / height, height / width]
            .map(|ratio| (count * ratio).sqrt().round().min(count).max(1.0) as usize)
    }

    /// The middle of each pixel, row by row from the top left.
    pub(super) fn points(&self, [columns, rows]: [usize; 2]) -> Vec<Position> {
        let [width, height] = self.size();
        let middle = |pixel: usize| {
            let right = self.min[0] + width * ((pixel % columns) as f64 + 0.5) / columns as f64;
            let up = self.max[1] - height * ((pixel / columns) as f64 + 0.5) / rows as f64;
            self.view.lift([right, up], self.through).into()
        };
        (0..columns * rows).map(middle).collect()
    }
}

/// Where a source lies, seen from the centre of its first zone.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bearing {
    /// That centre.
    pub center: Point,
    /// The unit vector from there to the source.
    pub toward: Point,
    /// None for a plane wave.
    pub distance_m: Option<f64>,
}

impl Bearing {
    /// The bearing that the parameters give a source, counted from 0. Bass alone and the sound of a measured
    /// loudspeaker have none.
    pub fn of(scene: &Scene, source: usize, parameters: &Parameters) -> Option<Self> {
        let listed = scene.sources.get(source).filter(|source| source.speaker.is_none() && !source.lfe)?;
        let [azimuth, elevation, distance_m] =
            [Parameter::SourceAzimuth, Parameter::SourceElevation, Parameter::SourceDistance]
                .map(|parameter| parameters.get(parameter(source)));
        Some(Self {
            center: scene.zones.get(scene.zones_of(listed).first().copied().unwrap_or(0))?.center?,
            toward: direction(azimuth.into(), elevation.into()).into(),
            distance_m: (distance_m < PLANE_WAVE_M).then_some(distance_m.into()),
        })
    }

    /// The point at a distance along it.
    pub fn point_at(&self, distance_m: f64) -> Point {
        std::array::from_fn(|axis| self.center[axis] + distance_m * self.toward[axis])
    }

    /// The source itself, or where its direction leaves the slice. The flag says which: true for the source.
    pub fn shown_in(&self, slice: &Slice) -> (Point, bool) {
        let (from, heading) = (slice.view.project(self.center), slice.view.project(self.toward));
        let to_edge = |axis: usize| match heading[axis] {
            step if step > 1e-9 => (slice.max[axis] - from[axis]) / step,
            step if step < -1e-9 => (slice.min[axis] - from[axis]) / step,
            _ => PLANE_WAVE_M.into(),
        };
        let edge_m = to_edge(0).min(to_edge(1)).max(0.0);
        let within = self.distance_m.filter(|&distance_m| distance_m <= edge_m);
        (self.point_at(within.unwrap_or(edge_m)), within.is_some())
    }

    /// The azimuth and elevation in degrees, and the distance, that would put the source at a point.
    pub fn aimed_at(&self, point: Point) -> [f64; 3] {
        let offset = Position::from(point) - Position::from(self.center);
        let (azimuth, elevation) = angles(offset);
        [azimuth, elevation, offset.norm()]
    }
}
