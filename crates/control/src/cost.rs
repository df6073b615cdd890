//! The quadratic cost that driving signals minimise, and its factorisation.

use crate::Gram;
use crate::cancel::checkpoint;
use crate::cholesky::{Cholesky, Spare};
use crate::lanes::{LANES, Lanes, Narrow, Real, block_of, each, keep_lanes, row_start, vectorised};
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
#[derive(Debug)]
pub struct Factors {
    pub(crate) cost: Cost,
    pub(crate) blocks: Vec<Cholesky>,
}

/// The factors of a [`Cost`], rounded to single precision. A fit reads them hundreds of times.
#[derive(Debug)]
pub struct RoundedFactors(pub(crate) Vec<Cholesky<Narrow>>);

impl Cost {
    /// Factorises every bin.
    pub fn factorise(self) -> Factors {
        let blocks = self.blocks().map(|block| self.factorise_block(block, &[0.0; LANES])).collect();
        Factors { cost: self, blocks }
    }

    /// The same, rounded. The factors of `other` serve in the bins where the two costs are equal.
    pub fn factorise_rounded(&self, other: Option<&Factors>) -> RoundedFactors {
        let identity = |(weight, gram): &(f64, Arc<Gram>)| (*weight, Arc::as_ptr(gram));
        let other =
            other.filter(|other| other.cost.terms.iter().map(identity).eq(self.terms.iter().map(identity)));
        let factor = |block: usize| match other {
            Some(other) if other.cost.weights(block).eq(self.weights(block)) => {
                other.blocks[block].narrowed(self.spare().1)
            }
            _ => self.factorise_block(block, &[0.0; LANES]).narrowed(self.spare().1),
        };
        RoundedFactors(self.blocks().map(factor).collect())
    }

    fn blocks(&self) -> impl IndexedParallelIterator<Item = usize> {
        (0..self.share.len().div_ceil(LANES)).into_par_iter()
    }

    fn spare(&self) -> (Spare<Lanes>, Spare<Narrow>) {
        self.terms.first().map(|(_, gram)| gram.spare.clone()).unwrap_or_default()
    }

    fn weights(&self, block: usize) -> impl Iterator<Item = Real> {
        self.ridge.iter().chain([&self.share]).map(move |values| block_of(values, block))
    }

    pub(crate) fn factorise_block(&self, block: usize, extra_ridge: &Real) -> Cholesky {
        checkpoint();
        let order = self.ridge.len();
        let spare = self.spare().0;
        let mut packed = spare.filled(std::iter::repeat_n(Lanes::default(), row_start(order)));
        let share = block_of(&self.share, block);
        for (weight, gram) in &self.terms {
            let factor = each(|lane| weight * share[lane]);
            vectorised(
                #[inline(always)]
                || {
                    for (sum, entry) in packed.iter_mut().zip(&gram.blocks[block]) {
                        *sum = *sum + entry.scaled(&factor);
                        keep_lanes();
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
