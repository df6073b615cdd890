//! The few dense operations that the methods share. Each runs on one thread, so that its rounding
//! is always the same.

use crate::{Complex64, Matrix};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, Par, Side};
use rayon::prelude::*;

/// AB.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(a.nrows(), b.ncols());
    matmul(&mut result, Accum::Replace, a, b, Complex64::ONE, Par::Seq);
    result
}

/// AᴴB.
pub fn adjoint_product(a: &Matrix, b: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(a.ncols(), b.ncols());
    matmul(&mut result, Accum::Replace, a.adjoint(), b, Complex64::ONE, Par::Seq);
    result
}

/// Aᴴ.
pub fn adjoint(a: &Matrix) -> Matrix {
    a.adjoint().to_owned()
}

/// Adds the squared magnitudes of the lower triangle of AᴴA to `sums`, which is square and column-major.
pub fn add_squared_gram(a: &Matrix, sums: &mut [f64]) {
    // Panels keep the complex products in the cache and skip most of the upper triangle.
    const PANEL: usize = 48;
    let size = a.ncols();
    let transposed = adjoint(a);
    let mut panel = Matrix::zeros(size, PANEL);
    for first in (0..size).step_by(PANEL) {
        let (height, width) = (size - first, PANEL.min(size - first));
        let (left, right) = (transposed.subrows(first, height), a.subcols(first, width));
        matmul(
            panel.submatrix_mut(0, 0, height, width),
            Accum::Replace,
            left,
            right,
            Complex64::ONE,
            Par::Seq,
        );
        for offset in 0..width {
            let column = first + offset;
            let sums = &mut sums[column * size + column..(column + 1) * size];
            for (sum, value) in sums.iter_mut().zip(&panel.col_as_slice(offset)[offset..]) {
                *sum += value.norm_sqr();
            }
        }
    }
}

/// The lower triangle of AᴴA.
pub fn gram(a: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(a.ncols(), a.ncols());
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(
        &mut result,
        lower,
        Accum::Replace,
        a.adjoint(),
        full,
        a,
        full,
        Complex64::ONE,
        Par::Seq,
    );
    result
}

/// L⁻¹, where LLᴴ = A + ridge·I. Only the lower triangle of A is read. Should rounding leave the sum
/// indefinite, the ridge grows until it is not.
pub fn whitener(mut a: Matrix, ridge: f64) -> Matrix {
    let size = a.nrows();
    let rounding = (0..size).map(|index| a[(index, index)].re).sum::<f64>() * f64::EPSILON;
    let mut inverse = Matrix::zeros(size, size);
    let mut step = ridge;
    for _ in 0..16 {
        (0..size).for_each(|index| a[(index, index)] = Complex64::from(a[(index, index)].re + step));
        if let Ok(factors) = a.llt(Side::Lower) {
            invert_lower_triangular(inverse.as_mut(), factors.L(), Par::Seq);
            break;
        }
        step = (10.0 * step).max(rounding);
    }
    inverse
}

/// A⁻¹B for a real positive definite A, of which only the lower triangle is read.
pub fn solve_definite(a: faer::MatRef<f64>, b: &Mat<f64>) -> Option<Mat<f64>> {
    use faer::linalg::solvers::Solve;
    Some(a.llt(Side::Lower).ok()?.solve(b))
}

/// aᴴb.
pub fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// |a|².
pub fn energy(a: &[Complex64]) -> f64 {
    a.iter().map(Complex64::norm_sqr).sum()
}

/// The energy of each column.
pub fn energies(a: &Matrix) -> Vec<f64> {
    (0..a.ncols()).map(|column| energy(a.col_as_slice(column))).collect()
}

/// y -= factor·x, on the machine's widest vectors. Nothing is fused, so all machines round alike.
pub fn subtract(y: &mut [Complex64], factor: Complex64, x: &[Complex64]) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y -= factor * x),
    );
}

/// The factor that brings this energy to 1, or 0 if there is none.
pub fn unit_scale(energy: f64) -> f64 {
    if energy > f64::MIN_POSITIVE { energy.sqrt().recip() } else { 0.0 }
}

/// Multiplies each column by its factor.
pub fn scale_columns(a: &mut Matrix, factors: impl IntoIterator<Item = f64>) {
    for (column, factor) in factors.into_iter().enumerate() {
        a.col_as_slice_mut(column).iter_mut().for_each(|value| *value *= factor);
    }
}

/// Removes from every column its part along column `pivot`, and returns the size of each part.
pub fn deflate(a: &mut Matrix, pivot: usize) -> Vec<Complex64> {
    let scale = unit_scale(energy(a.col_as_slice(pivot)));
    let axis: Vec<Complex64> = a.col_as_slice(pivot).iter().map(|value| value * scale).collect();
    (0..a.ncols())
        .map(|column| {
            let part = dot(&axis, a.col_as_slice(column));
            subtract(a.col_as_slice_mut(column), part, &axis);
            part
        })
        .collect()
}

/// The given columns.
pub fn columns(a: &Matrix, chosen: &[usize]) -> Matrix {
    Matrix::from_fn(a.nrows(), chosen.len(), |row, column| a[(row, chosen[column])])
}

/// The given rows.
pub fn rows(a: &Matrix, chosen: &[usize]) -> Matrix {
    Matrix::from_fn(chosen.len(), a.ncols(), |row, column| a[(chosen[row], column)])
}

/// The first of the indices with the highest score. A NaN loses to everything.
pub fn argmax(indices: impl IntoIterator<Item = usize>, score: impl Fn(usize) -> f64) -> Option<usize> {
    let scored = indices.into_iter().map(|index| (index, score(index).max(f64::NEG_INFINITY)));
    scored.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(index, _)| index)
}

/// Lets every item add to `length` sums, in parallel, in an order that the threads do not affect.
pub fn accumulate<T: Sync>(items: &[T], length: usize, add: impl Fn(&T, &mut [f64]) + Sync) -> Vec<f64> {
    const LANES: usize = 8;
    const MOST_VALUES: usize = 1 << 25;
    let sum = |items: &[T]| {
        let mut sums = vec![0.0; length];
        items.iter().for_each(|item| add(item, &mut sums));
        sums
    };
    let lanes = (MOST_VALUES / length.max(1)).clamp(1, LANES);
    let per_lane = items.len().div_ceil(lanes).max(LANES);
    if items.len() <= per_lane {
        return sum(items);
    }
    let mut parts: Vec<Vec<f64>> = items.par_chunks(per_lane).map(sum).collect();
    let mut total = parts.remove(0);
    parts.iter().for_each(|part| total.iter_mut().zip(part).for_each(|(total, part)| *total += part));
    total
}
