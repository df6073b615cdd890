//! Mutual information (Krause, Singh and Guestrin 2008; Koyama, algorithm 3 and eq. 22): each new
//! control point is the one that the chosen points predict worst and the unchosen ones best.
//!
//! The covariance GGᴴ has only the rank of G, so a little noise ε is added. With g a row of G, the
//! Woodbury identity then turns eq. 21 into (1 + g(εI + GᴴG over the chosen)⁻¹gᴴ)·(1 - g(εI + GᴴG over
//! the unchosen)⁻¹gᴴ), which needs no matrix of all points by all points.

use crate::linalg::{
    adjoint, argmax, dot, energies, energy, gram, product, scale_columns, subtract, whitener,
};
use crate::{Error, Matrix, Progress, report};
use rayon::prelude::*;

/// ε, relative to the mean variance.
const NOISE: f64 = 1e-8;

/// Columns whose energies are g·C⁻¹·gᴴ, for a matrix C that gains or loses one gᴴg at a time.
struct Whitened {
    columns: Matrix,
    energies: Vec<f64>,
}

impl Whitened {
    fn new(columns: Matrix) -> Self {
        Self { energies: energies(&columns), columns }
    }

    /// C += sign·gᴴg, by Potter's square-root update.
    fn update(&mut self, point: usize, sign: f64) {
        let axis = self.columns.col_as_slice(point).to_vec();
        let root = (1.0 + sign * self.energies[point]).max(f64::EPSILON).sqrt();
        let factor = sign / (root * (1.0 + root));
        for (index, column_energy) in self.energies.iter_mut().enumerate() {
            let column = self.columns.col_as_slice_mut(index);
            subtract(column, factor * dot(&axis, column), &axis);
            *column_energy = energy(column);
        }
    }
}

pub fn control_points(transfer: &[Matrix], count: usize, progress: Progress) -> Result<Vec<usize>, Error> {
    let size = transfer[0].nrows();
    let prepare = |bin: &Matrix| {
        let noise = (NOISE * bin.squared_norm_l2() / size as f64).max(f64::MIN_POSITIVE);
        let mut given_none = adjoint(bin);
        let given_all = product(&whitener(gram(bin), noise), &given_none);
        scale_columns(&mut given_none, std::iter::repeat_n(noise.sqrt().recip(), size));
        (Whitened::new(given_none), Whitened::new(given_all))
    };
    let mut bins: Vec<(Whitened, Whitened)> = transfer.par_iter().map(prepare).collect();
    let mut points = Vec::new();
    while points.len() < count {
        report(progress, points.len(), count)?;
        let information = |point: usize| -> f64 {
            let ratios = bins
                .iter()
                .map(|(chosen, rest)| (1.0 + chosen.energies[point]) * (1.0 - rest.energies[point]));
            ratios.map(|ratio| ratio.max(f64::MIN_POSITIVE).ln()).sum()
        };
        let Some(point) = argmax((0..size).filter(|point| !points.contains(point)), information) else {
            break;
        };
        points.push(point);
        bins.par_iter_mut().for_each(|(chosen, rest)| {
            chosen.update(point, 1.0);
            rest.update(point, -1.0);
        });
    }
    Ok(points)
}
