//! The complex lasso, min ½|y - Aw|² + λ·Σ|wₙ|, solved to convergence.
//!
//! Gradient methods crawl when the columns of A are nearly parallel, as equivalent sources are. With
//! |w| = min over μ ≥ 0 of (|w|²/λμ + λμ)/2 the problem becomes smooth and convex in one real
//! variance μₙ a column,
//!
//! f(μ) = ½·yᴴ(I + A·diag(μ)·Aᴴ)⁻¹y + ½·λ²·Σμₙ,
//!
//! and Newton's method on the few columns with μₙ > 0 does not mind the angles between them.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

/// How far a column's correlation with the residual may be from λ, as a share of λ.
const TOLERANCE: f64 = 1e-8;
const NEWTON_STEPS: usize = 60;

/// The weights w for the columns `atoms`. Those that are not needed are exactly zero.
///
/// A `penalty` below 10⁻⁷ of [`silencing_penalty`] is raised to that.
pub fn solve(atoms: &DMatrix<Complex64>, target: &DVector<Complex64>, penalty: f64) -> DVector<Complex64> {
    let mut weights = DVector::zeros(atoms.ncols());
    let with_target = atoms.ad_mul(target);
    let penalty = penalty.max(1e-7 * strongest(with_target.iter().copied().enumerate()).1);
    let mut support = Support::default();
    let mut correlations = with_target.clone();
    for _ in 0..100 + 20 * atoms.nrows() {
        let unused = correlations.iter().copied().enumerate().filter(|(n, _)| !support.columns.contains(n));
        let (column, correlation) = strongest(unused);
        if correlation <= penalty * (1.0 + 10.0 * TOLERANCE) {
            break;
        }
        support.columns.push(column);
        support.variances.push(0.0);
        let Some(found) = support.optimise(atoms, &with_target, penalty) else { break };
        weights.fill(Complex64::ZERO);
        let mut residual = target.clone();
        for (&column, weight) in support.columns.iter().zip(found) {
            weights[column] = weight;
            residual.axpy(-weight, &atoms.column(column), Complex64::ONE);
        }
        if !support.columns.contains(&column) {
            // What it could gain is below the rounding error.
            break;
        }
        atoms.ad_mul_to(&residual, &mut correlations);
    }
    weights
}

/// The smallest penalty at which every weight is zero: max |Aᴴy|.
pub fn silencing_penalty(atoms: &DMatrix<Complex64>, target: &DVector<Complex64>) -> f64 {
    strongest(atoms.ad_mul(target).iter().copied().enumerate()).1
}

fn strongest(values: impl Iterator<Item = (usize, Complex64)>) -> (usize, f64) {
    let powers = values.map(|(index, value)| (index, value.norm_sqr()));
    let (index, power) = powers.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    (index, power.sqrt())
}

/// The columns in use.
#[derive(Default)]
struct Support {
    columns: Vec<usize>,
    variances: Vec<f64>,
}

/// With K = I + A·diag(μ)·Aᴴ over the support: z = AᴴK⁻¹y, so that w = μ·z, and AᴴK⁻¹A.
struct Point {
    correlations: DVector<Complex64>,
    coupling: DMatrix<Complex64>,
}

impl Point {
    /// `products` is \[AᴴA, Aᴴy\].
    fn at(products: &DMatrix<Complex64>, variances: &[f64]) -> Option<Self> {
        let size = variances.len();
        let system = DMatrix::from_fn(size, size, |row, column| {
            products[(row, column)] * variances[column] + f64::from(row == column)
        });
        let solved = system.lu().solve(products)?;
        Some(Self { correlations: solved.column(size).into(), coupling: solved.columns(0, size).into() })
    }

    fn newton_step(&self, penalty: f64) -> Option<DVector<f64>> {
        let z = &self.correlations;
        let descent = z.map(|z| (z.norm_sqr() - penalty * penalty) / 2.0);
        if descent.amax() <= TOLERANCE * penalty * penalty {
            return None;
        }
        let mut hessian = DMatrix::from_fn(z.len(), z.len(), |row, column| {
            (z[row].conj() * self.coupling[(row, column)] * z[column]).re
        });
        // With more columns than the data can tell apart the Hessian is singular. The ridge then
        // gives a long step along the flat direction, which ends where one column drops out.
        let diagonal = hessian.diagonal();
        [1e-12, 1e-9, 1e-6, 1e-3].into_iter().find_map(|ridge| {
            hessian.set_diagonal(&(&diagonal * (1.0 + ridge)));
            Some(hessian.clone().cholesky()?.solve(&descent))
        })
    }
}

impl Support {
    /// Minimises f over the support, whose last column is new. Gives the weights of those that stay.
    fn optimise(
        &mut self,
        atoms: &DMatrix<Complex64>,
        with_target: &DVector<Complex64>,
        penalty: f64,
    ) -> Option<Vec<Complex64>> {
        let size = self.columns.len();
        let mut products = DMatrix::from_fn(size, size + 1, |row, column| match self.columns.get(column) {
            Some(&column) => atoms.column(self.columns[row]).dotc(&atoms.column(column)),
            None => with_target[self.columns[row]],
        });
        let new = size - 1;
        let before = Point::at(&products, &self.variances)?;
        let excess = before.correlations[new].norm() / penalty - 1.0;
        self.variances[new] = (excess / before.coupling[(new, new)].re).max(0.0);
        let mut point = Point::at(&products, &self.variances)?;
        for _ in 0..NEWTON_STEPS {
            let Some(step) = point.newton_step(penalty) else { break };
            let Some(next) = self.advance(&products, &point, &step, penalty) else { break };
            point = next;
            while let Some(index) = self.variances.iter().position(|&variance| variance == 0.0) {
                self.columns.remove(index);
                self.variances.remove(index);
                products = products.remove_row(index).remove_column(index);
                point.correlations = point.correlations.remove_row(index);
                point.coupling = point.coupling.remove_row(index).remove_column(index);
            }
        }
        Some(point.correlations.iter().zip(&self.variances).map(|(z, variance)| z * variance).collect())
    }

    /// Moves along `step` as far as f falls and no variance turns negative.
    fn advance(
        &mut self,
        products: &DMatrix<Complex64>,
        point: &Point,
        step: &DVector<f64>,
        penalty: f64,
    ) -> Option<Point> {
        let reach = |n: usize| if step[n] < 0.0 { -self.variances[n] / step[n] } else { f64::INFINITY };
        let mut length = (0..step.len()).map(reach).fold(1.0, f64::min);
        for _ in 0..30 {
            let moved: Vec<f64> = (0..step.len())
                .map(|n| if reach(n) <= length { 0.0 } else { self.variances[n] + length * step[n] })
                .collect();
            let next = Point::at(products, &moved)?;
            // The change of f, in a form that does not subtract two nearly equal costs.
            let slope =
                |n: usize| penalty * penalty - (next.correlations[n].conj() * point.correlations[n]).re;
            if (0..step.len()).map(|n| step[n] * slope(n)).sum::<f64>() < 0.0 {
                self.variances = moved;
                return Some(next);
            }
            length /= 2.0;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    #[test]
    fn orthogonal_columns_are_shrunk_one_by_one() {
        let target = DVector::from_vec(vec![Complex64::new(3.0, 4.0), Complex64::I, Complex64::from(-2.5)]);
        let weights = solve(&DMatrix::identity(3, 3), &target, 2.0);
        let expected = DVector::from_vec(vec![Complex64::new(1.8, 2.4), Complex64::ZERO, (-0.5).into()]);
        assert!((&weights - expected).norm() < 1e-12);
        assert_eq!(weights[1], Complex64::ZERO);
        assert_eq!(solve(&DMatrix::identity(3, 3), &target, 5.0).norm(), 0.0);
        assert_eq!(solve(&DMatrix::zeros(3, 2), &target, 0.0).norm(), 0.0);
    }

    #[test]
    fn the_duality_gap_closes_however_parallel_the_columns_are() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut draw = || Complex64::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0));
        for (rows, columns) in [(1, 5), (4, 300), (8, 100), (18, 20), (30, 6)] {
            for spread in [1.0, 1e-1, 1e-2, 1e-4, 0.0] {
                for share in [0.5, 0.1, 1e-2, 1e-4] {
                    let common = DVector::from_fn(rows, |_, _| draw());
                    let atoms = DMatrix::from_fn(rows, columns, |row, _| common[row] + spread * draw());
                    let target = DVector::from_fn(rows, |row, _| common[row] + 0.1 * draw());
                    let penalty = share * silencing_penalty(&atoms, &target);
                    let weights = solve(&atoms, &target, penalty);
                    let residual = &target - &atoms * &weights;
                    let cost = residual.norm_squared() / 2.0 + penalty * weights.map(|w| w.norm()).sum();
                    let feasible = residual.scale((penalty / silencing_penalty(&atoms, &residual)).min(1.0));
                    let bound = target.dotc(&feasible).re - feasible.norm_squared() / 2.0;
                    assert!(
                        cost - bound < 1e-6 * cost,
                        "{rows}×{columns}, {spread}, {share}: {cost} > {bound}"
                    );
                }
            }
        }
    }
}
