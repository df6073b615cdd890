//! The outline of a room.

use nalgebra::Vector2;

/// A place in the plane, in metres.
pub type Corner = Vector2<f64>;

/// Walls nearer than this touch.
const TOUCHING_M: f64 = 1e-3;

/// Why corners do not outline a room. Wall n runs from corner n to the next, and both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum PolygonError {
    /// There are fewer than three.
    #[error("a polygon needs at least 3 corners, but there are {0}")]
    TooFewCorners(usize),
    /// A wall has no length, or no finite one.
    #[error("wall {0} has no length: name each corner once, and do not repeat the first at the end")]
    EmptyWall(usize),
    /// Two walls cross or touch.
    #[error(
        "the polygon crosses itself, where wall {0} meets wall {1}: list the corners in order round the room"
    )]
    Crossing(usize, usize),
}

/// A closed outline that does not cross itself.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    corners: Vec<Corner>,
}

fn distance_to_wall(point: Corner, (from, to): (Corner, Corner)) -> f64 {
    let along = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
    (point - from.lerp(&to, along)).norm()
}

fn straddles((from, to): (Corner, Corner), (a, b): (Corner, Corner)) -> bool {
    let side = |point: Corner| (to - from).perp(&(point - from)) / (to - from).norm();
    side(a).min(side(b)) < -1e-9 && side(a).max(side(b)) > 1e-9
}

impl Polygon {
    /// The corners may run either way round.
    pub fn new(corners: &[[f64; 2]]) -> Result<Self, PolygonError> {
        if corners.len() < 3 {
            return Err(PolygonError::TooFewCorners(corners.len()));
        }
        let polygon = Self { corners: corners.iter().map(|&corner| corner.into()).collect() };
        let walls: Vec<_> = polygon.walls().collect();
        if let Some(empty) =
            walls.iter().position(|(from, to)| !(TOUCHING_M..f64::MAX).contains(&(to - from).norm()))
        {
            return Err(PolygonError::EmptyWall(empty + 1));
        }
        for (second, &b) in walls.iter().enumerate() {
            for (first, &a) in walls[..second].iter().enumerate() {
                let (a_leads, b_leads) = (first + 1 == second, first == 0 && second + 1 == walls.len());
                let ends = [(a.0, b, b_leads), (a.1, b, a_leads), (b.0, a, a_leads), (b.1, a, b_leads)];
                let touch = ends
                    .iter()
                    .any(|&(end, wall, shared)| !shared && distance_to_wall(end, wall) < TOUCHING_M);
                if touch || (straddles(a, b) && straddles(b, a)) {
                    return Err(PolygonError::Crossing(first + 1, second + 1));
                }
            }
        }
        Ok(polygon)
    }

    /// Each wall's two ends.
    pub fn walls(&self) -> impl Iterator<Item = (Corner, Corner)> {
        self.corners.iter().copied().zip(self.corners.iter().copied().cycle().skip(1))
    }

    /// The floor area in square metres, positive if the corners run counter-clockwise.
    pub fn signed_area(&self) -> f64 {
        self.walls().map(|(from, to)| from.perp(&to)).sum::<f64>() / 2.0
    }

    /// The length of all walls together.
    pub fn perimeter_m(&self) -> f64 {
        self.walls().map(|(from, to)| (to - from).norm()).sum()
    }

    /// The lowest and the highest x and y.
    pub fn bounds(&self) -> (Corner, Corner) {
        let first = self.corners[0];
        self.corners.iter().fold((first, first), |(low, high), corner| (low.inf(corner), high.sup(corner)))
    }

    /// The distance to the nearest wall: positive inside the room and negative outside.
    pub fn clearance_m(&self, point: Corner) -> f64 {
        let crosses_ray = |(from, to): &(Corner, Corner)| {
            (from.y > point.y) != (to.y > point.y)
                && point.x < from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x)
        };
        let distance_m = self.walls().map(|wall| distance_to_wall(point, wall)).fold(f64::INFINITY, f64::min);
        if self.walls().filter(crosses_ray).count() % 2 == 1 { distance_m } else { -distance_m }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_l_shaped_room_knows_its_inside() {
        let room =
            Polygon::new(&[[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [2.0, 2.0], [2.0, 3.0], [0.0, 3.0]]).unwrap();
        assert_eq!((room.signed_area(), room.perimeter_m()), (10.0, 14.0));
        assert_eq!(room.clearance_m(Corner::new(1.5, 2.0)), 0.5);
        assert_eq!(room.clearance_m(Corner::new(3.0, 2.25)), -0.25);
    }

    #[test]
    fn outlines_that_enclose_no_single_room_are_refused() {
        let refusal = |corners: &[[f64; 2]]| Polygon::new(corners).unwrap_err();
        assert_eq!(refusal(&[[0.0, 0.0], [1.0, 0.0]]), PolygonError::TooFewCorners(2));
        assert_eq!(refusal(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.0]]), PolygonError::EmptyWall(4));
        assert_eq!(refusal(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]), PolygonError::Crossing(1, 3));
        assert_eq!(refusal(&[[0.0, 0.0], [2.0, 0.0], [1.0, 0.0]]), PolygonError::Crossing(1, 2));
    }
}
