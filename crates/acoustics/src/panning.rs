//! Vector base intensity panning (VBIP; Pernaux, Boussard and Jot 1998).
//!
//! The shares of energy eᵢ on the loudspeakers round a source are such that the energy vector
//! Σ eᵢ·uᵢ points at it, where uᵢ is the unit vector toward a loudspeaker.

mod hull;
#[cfg(test)]
mod tests;

use crate::Position;

/// Loudspeakers whose directions differ by less than this many radians play as one.
const SAME_DIRECTION: f64 = 1e-4;
/// The share on imaginary loudspeakers past which a source leaves the rig's edge and spreads. Over a
/// flat ring that is at 72°.
const SPREADS_FROM: f64 = 0.75;
/// Smaller shares come from rounding.
const LEAST_SHARE: f64 = 1e-10;

/// Pans on any rig, continuously over all directions.
///
/// The rig covers the faces of its convex hull, but for gaps over 157° wide and the slivers along
/// them. Imaginary loudspeakers close those gaps. A source in one goes to the rig's edge, straight away
/// from the imaginary loudspeaker. Near that, where no edge is nearest, it spreads over all of them.
#[derive(Debug, Clone)]
pub struct Panner {
    /// The loudspeakers that share each corner's energy. Those of an imaginary one border its gap.
    speakers: Vec<Vec<usize>>,
    /// The corners from this one on are imaginary.
    first_imaginary: usize,
    /// The corners of each face.
    faces: Vec<Vec<usize>>,
    triangles: Vec<Triangle>,
}

#[derive(Debug, Clone)]
struct Triangle {
    edge: [usize; 2],
    apex: Apex,
    /// Their products with a direction are in proportion to its shares on the edge's ends and the apex.
    duals: [Position; 3],
}

#[derive(Debug, Clone, Copy)]
enum Apex {
    Corner(usize),
    /// The mean of a face's corners. A polygon is split there, as any diagonal would favour one side.
    MiddleOf(usize),
}

impl Panner {
    /// `directions` point from the listener to the loudspeakers. Their lengths do not matter, and one
    /// of no length counts as straight ahead.
    pub fn new(directions: &[Position]) -> Self {
        let (mut points, mut speakers) = distinct(directions);
        let first_imaginary = points.len();
        let hull = if points.len() > 1 { hull::close(&mut points) } else { Vec::new() };
        let faces: Vec<Vec<usize>> = hull.iter().map(|face| face.corners().collect()).collect();

        for imaginary in first_imaginary..points.len() {
            let neighbours = faces.iter().filter(|corners| corners.contains(&imaginary)).flatten();
            let real = neighbours.filter(|&&corner| corner < first_imaginary);
            let mut border: Vec<usize> = real.flat_map(|&corner| &speakers[corner]).copied().collect();
            border.sort_unstable();
            border.dedup();
            // Behind a very narrow rig, its neighbours are all imaginary.
            speakers.push(if border.is_empty() { (0..directions.len()).collect() } else { border });
        }

        let mut triangles = Vec::new();
        let mut add = |edge: [usize; 2], apex: Apex, tip: Position| {
            let [from, to] = edge.map(|corner| points[corner]);
            triangles.push(Triangle {
                edge,
                apex,
                duals: [to.cross(&tip), tip.cross(&from), from.cross(&to)],
            });
        };
        for (index, face) in hull.iter().enumerate() {
            if let [edge, second, third] = face.edges[..] {
                let corner = if second[0] == edge[1] { second[1] } else { third[1] };
                add(edge, Apex::Corner(corner), points[corner]);
            } else {
                let sum: Position = face.corners().map(|corner| points[corner]).sum();
                for &edge in &face.edges {
                    add(edge, Apex::MiddleOf(index), sum / face.edges.len() as f64);
                }
            }
        }
        Self { speakers, first_imaginary, faces, triangles }
    }

    /// The loudspeakers that play a source, in rising order, with shares of energy that sum to 1.
    pub fn energies(&self, toward: Position) -> Vec<(usize, f64)> {
        let mut corners = self.corners_round(unit(toward));
        self.fade_imaginary(&mut corners);

        let mut energies = Vec::new();
        for (corner, share) in corners {
            if share > LEAST_SHARE {
                let speakers = &self.speakers[corner];
                energies.extend(speakers.iter().map(|&speaker| (speaker, share / speakers.len() as f64)));
            }
        }
        energies.sort_unstable_by_key(|&(speaker, _)| speaker);
        energies.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += later.1;
            }
            same
        });
        scale_to_one(&mut energies);
        energies
    }

    /// The shares on the hull's corners, imaginary ones too. Each corner stands once.
    fn corners_round(&self, toward: Position) -> Vec<(usize, f64)> {
        let Some(triangle) = self.triangle_round(toward) else {
            return (0..self.speakers.len()).map(|corner| (corner, 1.0)).collect();
        };
        let [on_from, on_to, on_apex] = triangle.duals.map(|dual| dual.dot(&toward).max(0.0));
        let [from, to] = triangle.edge;
        let mut corners = vec![(from, on_from), (to, on_to)];
        match triangle.apex {
            Apex::Corner(corner) => corners.push((corner, on_apex)),
            Apex::MiddleOf(face) => {
                let each = on_apex / self.faces[face].len() as f64;
                corners.iter_mut().for_each(|(_, share)| *share += each);
                let others = self.faces[face].iter().filter(|corner| !triangle.edge.contains(corner));
                corners.extend(others.map(|&corner| (corner, each)));
            }
        }
        scale_to_one(&mut corners);
        corners
    }

    /// Rounding can leave a direction just outside every triangle. Then this is the nearest.
    fn triangle_round(&self, toward: Position) -> Option<&Triangle> {
        let mut nearest = None;
        let mut best_margin = f64::NEG_INFINITY;
        for triangle in &self.triangles {
            let [a, b, c] = triangle.duals.map(|dual| dual.dot(&toward));
            let margin = a.min(b).min(c);
            if margin >= 0.0 {
                return Some(triangle);
            }
            if margin > best_margin {
                best_margin = margin;
                nearest = Some(triangle);
            }
        }
        nearest
    }

    /// Gives the imaginary corners' shares to the real ones, unless those have too little to go by.
    fn fade_imaginary(&self, corners: &mut [(usize, f64)]) {
        let mut on_real = 0.0;
        let mut cubes = 0.0;
        for &(corner, share) in corners.iter() {
            if corner < self.first_imaginary {
                on_real += share;
            } else {
                cubes += share.powi(3);
            }
        }
        let progress = (1.0 - on_real / (1.0 - SPREADS_FROM)).max(0.0);
        let spread = progress * progress * (3.0 - 2.0 * progress);
        for (corner, share) in corners {
            // Cubes keep a source behind a line on its nearer end until it is almost midway.
            *share = if *corner < self.first_imaginary {
                (1.0 - spread) * *share / on_real.max(LEAST_SHARE)
            } else {
                spread * share.powi(3) / cubes.max(LEAST_SHARE)
            };
        }
    }
}

fn unit(vector: Position) -> Position {
    let unit = vector.normalize();
    if unit.norm().is_normal() { unit } else { Position::x() }
}

fn scale_to_one(shares: &mut [(usize, f64)]) {
    let sum: f64 = shares.iter().map(|(_, share)| share).sum();
    shares.iter_mut().for_each(|(_, share)| *share /= sum);
}

/// The distinct unit vectors, and the loudspeakers that lie in each.
fn distinct(directions: &[Position]) -> (Vec<Position>, Vec<Vec<usize>>) {
    // Sorted along an axis that no rig is built round, only close neighbours need comparing.
    let axis = Position::new(0.48, 0.6, 0.64);
    let mut sorted: Vec<(usize, Position)> = directions.iter().copied().map(unit).enumerate().collect();
    sorted.sort_by(|a, b| a.1.dot(&axis).total_cmp(&b.1.dot(&axis)));

    let mut points: Vec<Position> = Vec::new();
    let mut speakers: Vec<Vec<usize>> = Vec::new();
    for (speaker, point) in sorted {
        let first_close = points.partition_point(|other| (point - other).dot(&axis) > SAME_DIRECTION);
        match (first_close..points.len()).find(|&index| (point - points[index]).norm() < SAME_DIRECTION) {
            Some(index) => speakers[index].push(speaker),
            None => {
                points.push(point);
                speakers.push(vec![speaker]);
            }
        }
    }
    (points, speakers)
}
