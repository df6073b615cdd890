//! A polygon cut into triangles with six nodes each: equilateral inside, and fitted to the walls by a
//! constrained Delaunay triangulation.

use super::polygon::{Corner, Polygon};
use spade::handles::{FixedFaceHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, PositionInTriangulation, Triangulation};
use std::iter::once;

/// The distance between rows of equilateral triangles, in edges.
pub const ROW_HEIGHT: f64 = 0.866_025_403_784_438_6;

pub struct Triangle {
    pub corners: [Corner; 3],
    /// The corners' nodes, then those in the middle of the edge opposite each corner.
    pub nodes: [usize; 6],
}

/// A triangle's edge that lies in a wall.
pub struct WallEdge {
    pub wall: usize,
    pub length_m: f64,
    /// Both ends, then the middle.
    pub nodes: [usize; 3],
}

pub struct Mesh {
    pub nodes: usize,
    /// By face of the triangulation; none outside the room.
    triangles: Vec<Option<Triangle>>,
    pub wall_edges: Vec<WallEdge>,
    triangulation: ConstrainedDelaunayTriangulation<Point2<f64>>,
}

fn vertex(corner: Corner) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(corner.x, corner.y))
}

fn lattice(polygon: &Polygon, edge_m: f64) -> Vec<Point2<f64>> {
    let (low, high) = polygon.bounds();
    let (columns, rows) = ((high.x - low.x) / edge_m, (high.y - low.y) / (ROW_HEIGHT * edge_m));
    let place = |row: u32, column: u32| {
        low + edge_m * Corner::new(f64::from(column) + f64::from(row % 2) / 2.0, f64::from(row) * ROW_HEIGHT)
    };
    let places = (0..=rows as u32).flat_map(|row| (0..=columns as u32).map(move |column| place(row, column)));
    places.filter(|&place| polygon.clearance_m(place) > 0.4 * edge_m).map(vertex).collect()
}

impl Mesh {
    /// None if a coordinate is beyond what the triangulation can handle.
    pub fn new(polygon: &Polygon, edge_m: f64) -> Option<Self> {
        let mut triangulation = ConstrainedDelaunayTriangulation::bulk_load(lattice(polygon, edge_m)).ok()?;
        let mut rim = Vec::new();
        for (wall, (from, to)) in polygon.walls().enumerate() {
            let steps = ((to - from).norm() / edge_m).ceil() as u32;
            for step in 0..steps {
                let place = from.lerp(&to, f64::from(step) / f64::from(steps));
                rim.push((wall, triangulation.insert(vertex(place)).ok()?));
            }
        }
        let segments =
            || rim.iter().zip(rim.iter().cycle().skip(1)).map(|(&(wall, from), &(_, to))| (wall, from, to));
        for (_, from, to) in segments() {
            triangulation.try_add_constraint(from, to);
        }

        // Vertices keep their numbers, and the middles of edges are numbered as they are met.
        let mut nodes = triangulation.num_vertices();
        let mut middles = vec![None; triangulation.num_undirected_edges()];
        let mut middle = |edge: usize| {
            *middles[edge].get_or_insert_with(|| {
                nodes += 1;
                nodes - 1
            })
        };
        let counter_clockwise = polygon.signed_area() > 0.0;
        let (mut wall_edges, mut pending) = (Vec::new(), Vec::new());
        for (wall, from, to) in segments() {
            let edge = triangulation.get_edge_from_neighbors(from, to)?;
            let nodes = [from.index(), to.index(), middle(edge.as_undirected().index())];
            wall_edges.push(WallEdge { wall, length_m: edge.length_2().sqrt(), nodes });
            pending.push(if counter_clockwise { edge } else { edge.rev() }.face().as_inner()?);
        }
        let mut triangles: Vec<Option<Triangle>> = (0..triangulation.num_all_faces()).map(|_| None).collect();
        while let Some(face) = pending.pop() {
            if triangles[face.index()].is_some() {
                continue;
            }
            let edges = face.adjacent_edges();
            let corners = edges.map(|edge| edge.prev().from());
            let [a, b, c] = corners.map(|corner| corner.index());
            let [d, e, f] = edges.map(|edge| middle(edge.as_undirected().index()));
            let corners = corners.map(|corner| Corner::new(corner.position().x, corner.position().y));
            triangles[face.index()] = Some(Triangle { corners, nodes: [a, b, c, d, e, f] });
            let open = edges.into_iter().filter(|edge| !edge.is_constraint_edge());
            pending.extend(open.filter_map(|edge| edge.rev().face().as_inner()));
        }
        Some(Self { nodes, triangles, wall_edges, triangulation })
    }

    pub fn triangles(&self) -> impl Iterator<Item = &Triangle> {
        self.triangles.iter().flatten()
    }

    /// A triangle that holds the point, if it is in the room.
    pub fn locate(&self, point: Corner) -> Option<&Triangle> {
        let triangle = |face: FixedFaceHandle<InnerTag>| self.triangles[face.index()].as_ref();
        let edges: Vec<_> = match self.triangulation.locate(vertex(point)) {
            PositionInTriangulation::OnFace(face) => return triangle(face),
            PositionInTriangulation::OnEdge(edge) => once(edge)
                .chain(once(edge.rev()))
                .map(|edge| self.triangulation.directed_edge(edge))
                .collect(),
            PositionInTriangulation::OnVertex(vertex) => {
                self.triangulation.vertex(vertex).out_edges().collect()
            }
            _ => Vec::new(),
        };
        edges.into_iter().find_map(|edge| triangle(edge.face().as_inner()?.fix()))
    }
}

impl Triangle {
    pub fn area(&self) -> f64 {
        let [a, b, c] = self.corners;
        (b - a).perp(&(c - a)) / 2.0
    }

    /// The gradient of each corner's barycentric coordinate.
    pub fn gradients(&self) -> [Corner; 3] {
        [0, 1, 2].map(|corner| {
            let opposite = self.corners[(corner + 2) % 3] - self.corners[(corner + 1) % 3];
            Corner::new(-opposite.y, opposite.x) / (2.0 * self.area())
        })
    }

    /// Each node's share of the field at a point.
    pub fn shares(&self, point: Corner) -> [f64; 6] {
        let gradients = self.gradients();
        let [a, b, c] = [0, 1, 2].map(|corner| 1.0 + gradients[corner].dot(&(point - self.corners[corner])));
        [a * (2.0 * a - 1.0), b * (2.0 * b - 1.0), c * (2.0 * c - 1.0), 4.0 * b * c, 4.0 * c * a, 4.0 * a * b]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_cover_a_concave_room_whichever_way_its_corners_run() {
        let mut corners = [[0.0, 0.0], [4.0, 0.3], [4.1, 2.0], [2.0, 1.7], [2.2, 3.0], [0.0, 3.3]];
        for edge_m in [0.13, 0.9, 10.0] {
            corners.reverse();
            let polygon = Polygon::new(&corners).unwrap();
            let mesh = Mesh::new(&polygon, edge_m).unwrap();
            assert!(
                (mesh.triangles().map(Triangle::area).sum::<f64>() - polygon.signed_area().abs()).abs()
                    < 1e-9
            );
            assert!(
                (mesh.wall_edges.iter().map(|edge| edge.length_m).sum::<f64>() - polygon.perimeter_m()).abs()
                    < 1e-9
            );
            assert!(
                mesh.locate(Corner::new(1.0, 1.0)).is_some() && mesh.locate(Corner::new(3.0, 2.2)).is_none()
            );
        }
    }
}
