//! Flat views of the room.

use fieldwright_acoustics::Position;
use fieldwright_scene::Point;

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
    pub(crate) fn bounding(view: View, through: Point, points: impl IntoIterator<Item = Point>) -> Self {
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

    /// The part between two corners, if there is one.
    pub(crate) fn clipped(&self, bounds: Option<[Point; 2]>) -> Option<Self> {
        let walls = bounds.map_or(*self, |bounds| Self::bounding(self.view, self.through, bounds));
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

    /// The middle of a pixel, counted from the top left. It may lie beyond the last.
    pub(super) fn point(&self, [columns, rows]: [usize; 2], column: usize, row: usize) -> Position {
        let [width, height] = self.size();
        let right = self.min[0] + width * (column as f64 + 0.5) / columns as f64;
        let up = self.max[1] - height * (row as f64 + 0.5) / rows as f64;
        self.view.lift([right, up], self.through).into()
    }

    /// The middle of each pixel, row by row from the top left.
    pub(super) fn points(&self, size: [usize; 2]) -> Vec<Position> {
        (0..size[0] * size[1]).map(|pixel| self.point(size, pixel % size[0], pixel / size[0])).collect()
    }
}
