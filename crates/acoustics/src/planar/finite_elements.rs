//! A polygonal room with absorbing walls, by quadratic finite elements.
//!
//! The field of a unit line source obeys ∇²p + k²p = -δ, and ∂p/∂n = -ikβp at a wall of admittance β.
//! That gives (R + iS)p = f, with R = stiffness - k²·mass and S = k·wall mass. It is solved as the real
//! symmetric system [R -S; -S -R], whose halves meet only at the walls, so that it factors with far
//! less fill than the complex one.

use super::mesh::{Mesh, ROW_HEIGHT, Triangle};
use super::polygon::{Corner, Polygon};
use crate::{Complex64, Position};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, Mat, Par, Side};

/// The most nodes that a mesh may have. One solve of that size takes about 1.5 GB.
pub const MOST_NODES: usize = 1_000_000;

/// So many sources are solved for at once.
const SOURCES_PER_PASS: usize = 32;

/// ∫φᵢφⱼ over a triangle of area 180.
const TRIANGLE_MASS: [[f64; 6]; 6] = [
    [6.0, -1.0, -1.0, -4.0, 0.0, 0.0],
    [-1.0, 6.0, -1.0, 0.0, -4.0, 0.0],
    [-1.0, -1.0, 6.0, 0.0, 0.0, -4.0],
    [-4.0, 0.0, 0.0, 32.0, 16.0, 16.0],
    [0.0, -4.0, 0.0, 16.0, 32.0, 16.0],
    [0.0, 0.0, -4.0, 16.0, 16.0, 32.0],
];

/// ∫φᵢφⱼ along an edge of length 30.
const EDGE_MASS: [[f64; 3]; 3] = [[4.0, -1.0, 2.0], [-1.0, 4.0, 2.0], [2.0, 2.0, 16.0]];

/// Why a room cannot be modelled.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum MeshError {
    /// It is too large for the wavelength.
    #[error("the mesh would have about {0} nodes, and the limit is {MOST_NODES}")]
    TooManyNodes(usize),
    /// A source or a receiver is not in it.
    #[error("the point ({0:.3}, {1:.3}) is outside the room")]
    Outside(f64, f64),
    /// Its corners defeat the triangulation, or memory ran out.
    #[error("the room could not be meshed")]
    Failed,
}

/// A room, meshed for some sources and receivers.
pub struct Model {
    nodes: usize,
    /// The lower triangle of the real system.
    pattern: SymbolicSparseColMat<u32>,
    /// Each entry of the pattern is a + b·k + c·k².
    entries: Vec<[f64; 3]>,
    elimination: SymbolicCholesky<u32>,
    sources: Vec<Probe>,
    receivers: Vec<Probe>,
}

/// The nodes round a point, each with its share.
type Probe = [(usize, f64); 6];

/// About how many nodes a mesh with edges of this length has.
pub fn nodes_needed(polygon: &Polygon, edge_m: f64) -> usize {
    (4.0 * polygon.signed_area().abs() / (ROW_HEIGHT * edge_m * edge_m)
        + 2.0 * polygon.perimeter_m() / edge_m) as usize
}

/// ∫∇φᵢ·∇φⱼ, for which the middles of the edges are an exact quadrature.
fn stiffness(triangle: &Triangle) -> [[f64; 6]; 6] {
    let [u, v, w] = triangle.gradients();
    let at_middles = [[0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.5, 0.5, 0.0]].map(|[a, b, c]| {
        [u * (a - 0.25), v * (b - 0.25), w * (c - 0.25), v * c + w * b, w * a + u * c, u * b + v * a]
    });
    let weight = 16.0 * triangle.area() / 3.0;
    std::array::from_fn(|i| {
        std::array::from_fn(|j| weight * at_middles.iter().map(|g| g[i].dot(&g[j])).sum::<f64>())
    })
}

fn assemble(mesh: &Mesh, reflection: &[f64]) -> (SymbolicSparseColMat<u32>, Vec<[f64; 3]>) {
    let mut inside: Vec<Vec<(usize, [f64; 3])>> = vec![Vec::new(); mesh.nodes];
    let mut walls = inside.clone();
    let add = |column: &mut Vec<(usize, [f64; 3])>, row: usize, entry: [f64; 3]| match column
        .binary_search_by_key(&row, |known| known.0)
    {
        Ok(slot) => (0..3).for_each(|power| column[slot].1[power] += entry[power]),
        Err(slot) => column.insert(slot, (row, entry)),
    };
    for triangle in mesh.triangles() {
        let (stiffness, area, nodes) = (stiffness(triangle), triangle.area(), triangle.nodes);
        for (i, j) in (0..36).map(|pair| (pair / 6, pair % 6)).filter(|&(i, j)| nodes[i] >= nodes[j]) {
            add(&mut inside[nodes[j]], nodes[i], [stiffness[i][j], 0.0, -TRIANGLE_MASS[i][j] * area / 180.0]);
        }
    }
    for edge in &mesh.wall_edges {
        let admittance = (1.0 - reflection[edge.wall]) / (1.0 + reflection[edge.wall]);
        for (i, j) in (0..9).map(|pair| (pair / 3, pair % 3)) {
            let entry = [0.0, -admittance * EDGE_MASS[i][j] * edge.length_m / 30.0, 0.0];
            add(&mut walls[edge.nodes[j]], mesh.nodes + edge.nodes[i], entry);
        }
    }
    let (mut starts, mut rows, mut entries) = (vec![0], Vec::new(), Vec::new());
    for (inside, walls) in inside.iter().zip(&walls) {
        rows.extend(inside.iter().chain(walls).map(|(row, _)| *row as u32));
        entries.extend(inside.iter().chain(walls).map(|(_, entry)| *entry));
        starts.push(rows.len() as u32);
    }
    for inside in &inside {
        rows.extend(inside.iter().map(|(row, _)| (mesh.nodes + row) as u32));
        entries.extend(inside.iter().map(|(_, entry)| entry.map(|value| -value)));
        starts.push(rows.len() as u32);
    }
    (SymbolicSparseColMat::new_checked(2 * mesh.nodes, 2 * mesh.nodes, starts, None, rows), entries)
}

impl Model {
    /// `reflection` has each wall's pressure factor for sound that meets it head-on. The error falls
    /// with the fourth power of `edge_m`, and is under 1% at a tenth of a wavelength.
    pub fn new(
        polygon: &Polygon,
        reflection: &[f64],
        edge_m: f64,
        sources: &[Position],
        receivers: &[Position],
    ) -> Result<Self, MeshError> {
        let needed = nodes_needed(polygon, edge_m);
        if needed > MOST_NODES {
            return Err(MeshError::TooManyNodes(needed));
        }
        let mesh = Mesh::new(polygon, edge_m).ok_or(MeshError::Failed)?;
        let probe = |position: &Position| -> Result<Probe, MeshError> {
            let point: Corner = position.xy();
            let triangle = mesh.locate(point).ok_or(MeshError::Outside(point.x, point.y))?;
            let shares = triangle.shares(point);
            Ok(std::array::from_fn(|node| (triangle.nodes[node], shares[node])))
        };
        let sources = sources.iter().map(probe).collect::<Result<_, _>>()?;
        let receivers = receivers.iter().map(probe).collect::<Result<_, _>>()?;
        let (pattern, entries) = assemble(&mesh, reflection);
        // Only the supernodal factorisation pivots.
        let settings = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let elimination =
            factorize_symbolic_cholesky(pattern.as_ref(), Side::Lower, SymmetricOrdering::Amd, settings)
                .map_err(|_| MeshError::Failed)?;
        Ok(Self { nodes: mesh.nodes, pattern, entries, elimination, sources, receivers })
    }

    /// The pressure at each receiver (rows) from each source (columns), from one factorisation.
    pub fn transfer(&self, k: f64) -> Mat<Complex64> {
        if self.receivers.len() < self.sources.len() {
            self.solve(k, &self.receivers, &self.sources).transpose().to_owned()
        } else {
            self.solve(k, &self.sources, &self.receivers)
        }
    }

    fn solve(&self, k: f64, sources: &[Probe], receivers: &[Probe]) -> Mat<Complex64> {
        let (size, elimination) = (2 * self.nodes, &self.elimination);
        let values: Vec<f64> = self.entries.iter().map(|[a, b, c]| a + k * (b + k * c)).collect();
        let to_factor =
            elimination.factorize_numeric_intranode_lblt_scratch::<f64>(Par::Seq, Default::default());
        let to_solve =
            elimination.solve_in_place_scratch::<f64>(SOURCES_PER_PASS.min(sources.len()), Par::Seq);
        let mut scratch = MemBuffer::new(to_factor.or(to_solve));
        let (mut lower, mut subdiagonal) = (vec![0.0; elimination.len_val()], vec![0.0; size]);
        let (mut forward, mut inverse) = (vec![0; size], vec![0; size]);
        let factors = elimination.factorize_numeric_intranode_lblt(
            &mut lower,
            &mut subdiagonal,
            &mut forward,
            &mut inverse,
            SparseColMatRef::new(self.pattern.as_ref(), &values),
            Side::Lower,
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        );

        let mut transfer = Mat::zeros(receivers.len(), sources.len());
        let mut buffer = Mat::<f64>::zeros(size, SOURCES_PER_PASS.min(sources.len()));
        for (pass, sources) in sources.chunks(SOURCES_PER_PASS).enumerate() {
            let mut fields = buffer.subcols_mut(0, sources.len());
            fields.fill(0.0);
            for (column, source) in sources.iter().enumerate() {
                source.iter().for_each(|&(node, share)| fields[(node, column)] = share);
            }
            factors.solve_in_place_with_conj(
                Conj::No,
                fields.as_mut(),
                Par::Seq,
                MemStack::new(&mut scratch),
            );
            for column in 0..sources.len() {
                let at =
                    |node: usize| Complex64::new(fields[(node, column)], fields[(self.nodes + node, column)]);
                for (row, receiver) in receivers.iter().enumerate() {
                    transfer[(row, pass * SOURCES_PER_PASS + column)] =
                        receiver.iter().map(|&(node, share)| share * at(node)).sum();
                }
            }
        }
        transfer
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    const DUCT: [[f64; 2]; 4] = [[0.0, 0.0], [4.0, 0.0], [4.0, 0.3], [0.0, 0.3]];

    /// Below its first cross mode a hard duct carries a plane wave, which an open end swallows and
    /// the other reflects.
    #[test]
    fn a_duct_carries_a_wave_and_its_reflection() {
        let (k, at) = (PI, |x: f64| Position::new(x, 0.11, 0.0));
        let (sources, receivers) = ([at(0.7), at(1.2), at(1.5)], [at(3.0), at(3.6)]);
        let model =
            Model::new(&Polygon::new(&DUCT).unwrap(), &[1.0, 0.0, 1.0, 0.6], 0.07, &sources, &receivers);
        let transfer = model.unwrap().transfer(k);
        for (row, column) in [(0, 0), (1, 1), (0, 2)] {
            let (x, from) = (receivers[row].x, sources[column].x);
            let waves = Complex64::cis(-k * (x - from)) + 0.6 * Complex64::cis(-k * (x + from));
            assert!((transfer[(row, column)] - waves / Complex64::new(0.0, 2.0 * k * 0.3)).norm() < 1e-4);
        }
    }

    #[test]
    fn huge_meshes_and_points_outside_are_refused() {
        let refusal =
            |edge_m, point| Model::new(&Polygon::new(&DUCT).unwrap(), &[0.5; 4], edge_m, &[point], &[]).err();
        assert!(matches!(refusal(1e-4, Position::zeros()), Some(MeshError::TooManyNodes(_))));
        assert_eq!(refusal(0.1, Position::y()), Some(MeshError::Outside(0.0, 1.0)));
    }
}
