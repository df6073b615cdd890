//! The convex hull of directions, closed round the listener with imaginary ones.

use crate::Position;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};
use std::collections::HashMap;

/// A face that passes nearer to the listener than this is a gap in the rig. Its corners lie over 78°
/// from its middle, and would give an energy vector this short.
const LEAST_DISTANCE: f64 = 0.2;
/// Normals and distances that differ by less are the same but for rounding.
const ROUNDING: f64 = 1e-6;

/// A triangle, or a polygon whose corners lie in one plane.
pub struct Face {
    /// Pairs of corners, counter-clockwise from outside and in no order.
    pub edges: Vec<[usize; 2]>,
    normal: Position,
    /// From the listener to its plane. Negative where the listener is outside the hull.
    distance: f64,
}

impl Face {
    pub fn corners(&self) -> impl Iterator<Item = usize> {
        self.edges.iter().map(|edge| edge[0])
    }
}

/// The faces round two or more distinct unit vectors, to which it appends the imaginary ones.
///
/// Each of those goes to the middle of the widest gap that is left. Gaps of one width are closed
/// together, so a symmetric rig stays symmetric.
pub fn close(points: &mut Vec<Position>) -> Vec<Face> {
    if let [first, second] = points[..] {
        let pole = first.cross(&second).try_normalize(ROUNDING).unwrap_or_else(|| perpendicular(first));
        points.extend([pole, -pole]);
    }
    loop {
        let faces = faces(points);
        let nearest = faces.iter().map(|face| face.distance).fold(f64::INFINITY, f64::min);
        if nearest >= LEAST_DISTANCE {
            return faces;
        }
        let widest = faces.iter().filter(|face| face.distance < nearest + ROUNDING);
        points.extend(middles(&widest.map(|face| face.normal).collect::<Vec<_>>()));
    }
}

/// Faces that look the same way within 30° span one gap. Two imaginary loudspeakers so close
/// together would make a source flip between them.
fn middles(normals: &[Position]) -> Vec<Position> {
    let mut middles: Vec<Position> = Vec::new();
    for normal in normals {
        let alike = normals.iter().filter(|other| other.dot(normal) > 0.87);
        let middle = alike.sum::<Position>().normalize();
        if middles.iter().all(|other| (other - middle).norm() > 1e-3) {
            middles.push(middle);
        }
    }
    middles
}

/// A unit vector at right angles to `unit`, upward unless that is nearly vertical.
fn perpendicular(unit: Position) -> Position {
    let toward = if unit.z.abs() < 0.9 { Position::z() } else { Position::x() };
    (toward - unit * unit.dot(&toward)).normalize()
}

/// Joins neighbouring triangles that lie in one plane, as rounding alone chose their diagonals.
fn faces(points: &[Position]) -> Vec<Face> {
    let triangles = triangles(points);
    let edges = |[a, b, c]: [usize; 3]| [[a, b], [b, c], [c, a]];
    let mut areas = Vec::new();
    let mut owners = HashMap::new();
    for (index, &triangle) in triangles.iter().enumerate() {
        let [a, b, c] = triangle.map(|corner| points[corner]);
        areas.push((b - a).cross(&(c - a)));
        owners.extend(edges(triangle).map(|edge| (edge, index)));
    }
    let in_plane = |a: usize, b: usize| (areas[a].normalize() - areas[b].normalize()).norm() < ROUNDING;

    let mut faces = Vec::new();
    let mut taken = vec![false; triangles.len()];
    for first in 0..triangles.len() {
        if std::mem::replace(&mut taken[first], true) {
            continue;
        }
        let mut border = Vec::new();
        let mut area = Position::zeros();
        let mut pending = vec![first];
        while let Some(triangle) = pending.pop() {
            area += areas[triangle];
            for [from, to] in edges(triangles[triangle]) {
                let neighbour = owners[&[to, from]];
                if !in_plane(triangle, neighbour) {
                    border.push([from, to]);
                } else if !std::mem::replace(&mut taken[neighbour], true) {
                    pending.push(neighbour);
                }
            }
        }
        let normal = area.normalize();
        faces.push(Face { edges: border, normal, distance: normal.dot(&points[triangles[first][0]]) });
    }
    faces
}

struct Projected {
    index: usize,
    place: Point2<f64>,
}

impl HasPosition for Projected {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.place
    }
}

/// The hull of points on a sphere is the Delaunay triangulation of their stereographic projection.
/// The first point is the pole of the projection, and so joins the border.
fn triangles(points: &[Position]) -> Vec<[usize; 3]> {
    let pole = points[0];
    let across = perpendicular(pole);
    let along = across.cross(&pole);
    let mut projected = Vec::new();
    for (index, point) in points.iter().enumerate().skip(1) {
        let chord = point - pole;
        let inverted = chord / chord.norm_squared();
        let place = spade::mitigate_underflow(Point2::new(inverted.dot(&across), inverted.dot(&along)));
        projected.push(Projected { index, place });
    }
    let plane = DelaunayTriangulation::<Projected>::bulk_load_stable(projected)
        .expect("distinct unit vectors have finite projections");
    let inner = plane.inner_faces().map(|face| face.vertices().map(|vertex| vertex.data().index));
    let outer = plane.convex_hull().map(|edge| [edge.from().data().index, edge.to().data().index, 0]);
    inner.chain(outer).collect()
}
