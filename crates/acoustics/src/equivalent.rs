//! A loudspeaker's sound over a whole zone, from a few microphones: sparse equivalent sources
//! (Tsunokuni, Kurokawa and Ikeda 2019) for the direct sound, and a diffuse field for the rest.

use crate::geometry::{Region, Shape};
use crate::planar::hankel;
use crate::{Complex64, Position};
use nalgebra::{DMatrix, DVector};

/// Weights below this share of the largest are dropped.
const NEGLIGIBLE: f64 = 1e-3;

/// How sound spreads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Space {
    /// From line sources, as in the paper. Every point has the same height.
    Plane,
    /// From point sources.
    Volume,
}

impl Space {
    fn monopole(self, kr: f64) -> Complex64 {
        match self {
            Self::Plane => hankel(0, kr),
            Self::Volume => Complex64::from_polar(kr.recip(), -kr),
        }
    }

    /// On its axis, scaled to equal the monopole far away.
    fn dipole(self, kr: f64) -> Complex64 {
        match self {
            Self::Plane => -Complex64::I * hankel(1, kr),
            Self::Volume => self.monopole(kr) * Complex64::new(1.0, -kr.recip()),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Atom {
    position: Position,
    /// The coordinate axis along which a dipole points.
    dipole_axis: Option<usize>,
}

impl Atom {
    fn pressure(&self, space: Space, k: f64, point: Position) -> Complex64 {
        let path = point - self.position;
        let distance_m = path.norm().max(1e-3);
        match self.dipole_axis {
            None => space.monopole(k * distance_m),
            Some(axis) => space.dipole(k * distance_m) * (path[axis] / distance_m),
        }
    }
}

/// The sources from which one loudspeaker's equivalent is chosen.
#[derive(Debug, Clone)]
pub struct Dictionary {
    space: Space,
    atoms: Vec<Atom>,
}

impl Dictionary {
    /// Monopoles at `positions` places that fill the disc or ball around a loudspeaker. `dipoles` adds
    /// one along each axis at every place, which the paper lacks.
    pub fn new(space: Space, center: Position, radius_m: f64, positions: usize, dipoles: bool) -> Self {
        let (shape, dimensions) = match space {
            Space::Plane => (Shape::Disc, 2),
            Space::Volume => (Shape::Ball, 3),
        };
        let axes = || std::iter::once(None).chain((0..dimensions).filter(|_| dipoles).map(Some));
        let places = Region { center, radius: radius_m, shape }.points(positions, 0);
        let atoms = places
            .into_iter()
            .flat_map(|position| axes().map(move |dipole_axis| Atom { position, dipole_axis }));
        Self { space, atoms: atoms.collect() }
    }

    /// The few sources that explain `pressures` at `microphones`, at a wavenumber `k` above 0 (eq. 1
    /// and 2). `lasso` gives sparse weights for a matrix and a target.
    ///
    /// The matrix has columns of unit norm. The paper's has not, and then the lasso keeps only the
    /// source nearest to the microphones.
    pub fn fit(
        &self,
        k: f64,
        microphones: &[Position],
        pressures: &DVector<Complex64>,
        lasso: impl FnOnce(&DMatrix<Complex64>, &DVector<Complex64>) -> DVector<Complex64>,
    ) -> Sources {
        let mut matrix = DMatrix::from_fn(microphones.len(), self.atoms.len(), |microphone, atom| {
            self.atoms[atom].pressure(self.space, k, microphones[microphone])
        });
        let mut scales: Vec<f64> = matrix.column_iter().map(|column| column.norm().recip()).collect();
        // A dipole whose null holds every microphone would need a boundless weight.
        let weakest = 1e3 * scales.iter().copied().fold(f64::INFINITY, f64::min);
        for (mut column, scale) in matrix.column_iter_mut().zip(&mut scales) {
            *scale = scale.min(weakest);
            column.scale_mut(*scale);
        }
        let weights = lasso(&matrix, pressures);
        let threshold = NEGLIGIBLE.powi(2) * weights.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
        let kept = (0..self.atoms.len()).filter(|&atom| weights[atom].norm_sqr() > threshold);
        let weighted = kept.map(|atom| (self.atoms[atom], weights[atom] * scales[atom])).collect();
        Sources { space: self.space, k, weighted }
    }
}

/// One loudspeaker's equivalent at one frequency.
#[derive(Debug, Clone)]
pub struct Sources {
    space: Space,
    k: f64,
    weighted: Vec<(Atom, Complex64)>,
}

impl Sources {
    /// How many were kept.
    pub fn count(&self) -> usize {
        self.weighted.len()
    }

    /// Their sound at `points` (eq. 3).
    pub fn pressures(&self, points: &[Position]) -> DVector<Complex64> {
        let at = |point: &Position| -> Complex64 {
            self.weighted
                .iter()
                .map(|(atom, weight)| weight * atom.pressure(self.space, self.k, *point))
                .sum()
        };
        DVector::from_iterator(points.len(), points.iter().map(at))
    }

    /// Undoes the lasso's shrinkage with the one complex gain that best meets `pressures`. The paper
    /// takes a single microphone for this.
    pub fn compensated(mut self, microphones: &[Position], pressures: &DVector<Complex64>) -> Self {
        let modelled = self.pressures(microphones);
        let gain = modelled.dotc(pressures) / modelled.norm_squared();
        if gain.is_finite() {
            self.weighted.iter_mut().for_each(|(_, weight)| *weight *= gain);
        }
        self
    }
}

/// The matrix that takes a diffuse field at `microphones` to its best linear estimate at `points`,
/// given its correlation sin(kr)/kr. `noise` is the share of a microphone's power that its neighbours
/// know nothing of, such as a mismatch of gain.
///
/// Sources near a loudspeaker cannot stand for its reflections, so this serves for what they leave.
pub fn diffuse_interpolation(
    k: f64,
    microphones: &[Position],
    points: &[Position],
    noise: f64,
) -> DMatrix<f64> {
    let correlations = |others: &[Position]| {
        DMatrix::from_fn(microphones.len(), others.len(), |row, column| {
            let kr = k * (microphones[row] - others[column]).norm();
            if kr > 0.0 { kr.sin() / kr } else { 1.0 }
        })
    };
    let mut among = correlations(microphones);
    among.fill_diagonal(1.0 + noise.max(1e-9));
    let factors = among.cholesky().expect("correlations with noise added are positive definite");
    factors.solve(&correlations(points)).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::free_field::{Emitter, pressure};

    fn ball(radius: f64, count: usize) -> Vec<Position> {
        Region { center: Position::zeros(), radius, shape: Shape::Ball }.points(count, 0)
    }

    #[test]
    fn a_dipole_is_the_derivative_of_a_monopole() {
        let (k, point) = (7.0, Position::new(0.3, -0.2, 0.0));
        for space in [Space::Plane, Space::Volume] {
            let at = |y: f64, dipole_axis| {
                Atom { position: y * Position::y(), dipole_axis }.pressure(space, k, point)
            };
            let derivative = (at(1e-6, None) - at(-1e-6, None)) / 2e-6;
            assert!((at(0.0, Some(1)) - derivative / Complex64::new(0.0, k)).norm() < 1e-8, "{space:?}");
        }
    }

    #[test]
    fn a_source_in_the_dictionary_is_known_everywhere_despite_shrinkage() {
        let dictionary = Dictionary::new(Space::Volume, Position::new(2.0, 0.5, 0.0), 0.1, 50, true);
        let truth = [Emitter::monopole(dictionary.atoms[4 * 17].position)];
        let field =
            |points: &[Position]| DVector::from_fn(points.len(), |n, _| pressure(&truth, points[n], 40.0));
        let strongest_halved = |matrix: &DMatrix<Complex64>, target: &DVector<Complex64>| {
            let correlations = matrix.ad_mul(target);
            let best = correlations.map(|value| value.norm()).imax();
            correlations.map_with_location(|atom, _, value| value * if atom == best { 0.5 } else { 1e-5 })
        };
        let (microphones, points) = (ball(0.05, 5), ball(0.5, 30));
        let measured = field(&microphones);
        let sources = dictionary
            .fit(40.0, &microphones, &measured, strongest_halved)
            .compensated(&microphones, &measured);
        assert_eq!(sources.count(), 1);
        assert!((sources.pressures(&points) - field(&points)).norm() < 1e-12);
    }

    #[test]
    fn a_plane_wave_is_interpolated_between_close_microphones() {
        let wave = |points: &[Position]| {
            DVector::from_fn(points.len(), |n, _| {
                (10.0 * points[n].dot(&Position::new(0.6, 0.0, 0.8)) + 1.0).cos()
            })
        };
        let (microphones, points) = (ball(0.1, 20), ball(0.08, 33));
        let estimate = diffuse_interpolation(10.0, &microphones, &points, 1e-6) * wave(&microphones);
        assert!((estimate - wave(&points)).amax() < 0.01);
    }
}
