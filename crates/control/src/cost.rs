//! The quadratic cost that driving signals minimise, and its factorisation.

use crate::Gram;
use crate::cholesky::Cholesky;
use crate::lanes::{LANES, Lanes, Real, block_of, each, row_start, vectorised};
use rayon::prelude::*;
use std::sync::Arc;

/// A weighted sum of zones' Gram matrices.
pub type Terms = Vec<(f64, Arc<Gram>)>;

/// The matrix A(f) = share(f)·Σ weight·GᴴG + diag(ridge(f)).
///
/// With a bright and a dark term it is that of Wang and Zhang 2022, eq. 28, for pressure, velocity
/// or both (eq. 33), and with modes for rows that of Kimura et al. 2021, eq. 6.
#[derive(Debug, Clone)]
pub struct Cost {
    /// The zones.
    pub terms: Terms,
    /// How much they count in each bin.
    pub share: Vec<f64>,
    /// The price of each loudspeaker's effort, as \[loudspeaker\]\[bin\].
    pub ridge: Vec<Vec<f64>>,
}

/// A [`Cost`] with its Cholesky factors, which serve every source position.
#[derive(Debug, Clone)]
pub struct Factors {
    pub(crate) cost: Cost,
    pub(crate) blocks: Vec<Arc<Cholesky>>,
}

impl Cost {
    /// Factorises every bin.
    pub fn factorise(self) -> Factors {
        self.factorise_beside(None)
    }

    /// The same, sharing the factors of `other` in the bins where the two costs are equal.
    pub fn factorise_beside(self, other: Option<&Factors>) -> Factors {
        let identity = |(weight, gram): &(f64, Arc<Gram>)| (*weight, Arc::as_ptr(gram));
        let other =
            other.filter(|other| other.cost.terms.iter().map(identity).eq(self.terms.iter().map(identity)));
        let factor = |block| match other {
            Some(other) if other.cost.weights(block).eq(self.weights(block)) => other.blocks[block].clone(),
            _ => Arc::new(self.factorise_block(block, &[0.0; LANES])),
        };
        let blocks = (0..self.share.len().div_ceil(LANES)).into_par_iter().map(factor).collect();
        Factors { cost: self, blocks }
    }

    fn weights(&self, block: usize) -> impl Iterator<Item = Real> {
        self.ridge.iter().chain([&self.share]).map(move |values| block_of(values, block))
    }

    pub(crate) fn factorise_block(&self, block: usize, extra_ridge: &Real) -> Cholesky {
        let order = self.ridge.len();
        let spare = self.terms.first().map(|(_, gram)| gram.spare.clone()).unwrap_or_default();
        let mut packed = spare.triangle(order);
        let share = block_of(&self.share, block);
        for (weight, gram) in &self.terms {
            let factor = each(|lane| weight * share[lane]);
            vectorised(
                #[inline(always)]
                || {
                    for (sum, entry) in packed.iter_mut().zip(&gram.blocks[block]) {
                        *sum = *sum + entry.scaled(&factor);
                    }
                },
            );
        }
        for (row, ridge) in self.ridge.iter().enumerate() {
            let (diagonal, ridge) = (&mut packed[row_start(row) + row].re, block_of(ridge, block));
            *diagonal = each(|lane| diagonal[lane] + ridge[lane] + extra_ridge[lane]);
        }
        Cholesky::new(packed, order, spare)
    }
}

impl Factors {
    /// The memory that one such factorisation takes.
    pub fn bytes(bins: usize, speakers: usize) -> usize {
        bins.div_ceil(LANES) * row_start(speakers) * size_of::<Lanes>()
    }
}
