//! A = LLᴴ for eight frequencies at once.

use crate::lanes::{Entry, Lanes, Narrow, Real, add_conjugate, dot, each, inner, row_start, vectorised};
use std::sync::{Arc, Mutex};

/// A pivot is kept above this share of its diagonal entry, so that a singular matrix gives a bounded answer.
const PIVOT_FLOOR: f64 = 1e-16;

/// The memory of dropped factors, for the next ones. A moving weight replaces megabytes many times a second,
/// and an allocator would keep the most that it ever needed once for every thread.
#[derive(Debug, Clone)]
pub(crate) struct Spare<E>(Arc<Mutex<Vec<Vec<E>>>>);

impl<E> Default for Spare<E> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<E> Spare<E> {
    pub fn filled(&self, entries: impl Iterator<Item = E>) -> Vec<E> {
        let mut triangle = self.0.lock().ok().and_then(|mut kept| kept.pop()).unwrap_or_default();
        triangle.clear();
        triangle.extend(entries);
        triangle
    }
}

#[derive(Debug)]
pub(crate) struct Cholesky<E = Lanes> {
    spare: Spare<E>,
    lower: Vec<E>,
    inverse_diagonal: Vec<Real>,
}

impl<E> Drop for Cholesky<E> {
    fn drop(&mut self) {
        if let Ok(mut kept) = self.spare.0.lock() {
            kept.push(std::mem::take(&mut self.lower));
        }
    }
}

impl Cholesky {
    /// Factorises a packed lower triangle in place.
    pub fn new(mut lower: Vec<Lanes>, order: usize, spare: Spare<Lanes>) -> Self {
        let mut inverse_diagonal = vec![Real::default(); order];
        vectorised(
            #[inline(always)]
            || {
                for row in 0..order {
                    let (above, entries) = lower.split_at_mut(row_start(row));
                    for column in 0..row {
                        let known = inner(&above[row_start(column)..][..column], entries);
                        entries[column] = (entries[column] - known).scaled(&inverse_diagonal[column]);
                    }
                    let (whole, known) = (entries[row].re, inner(&entries[..row], entries).re);
                    let root = each(|lane| {
                        (whole[lane] - known[lane]).max(PIVOT_FLOOR * whole[lane]).max(1e-100).sqrt()
                    });
                    entries[row] = Lanes { re: root, im: Real::default() };
                    inverse_diagonal[row] = each(|lane| 1.0 / root[lane]);
                }
            },
        );
        Self { spare, lower, inverse_diagonal }
    }

    /// Rounding L, unlike rounding A, leaves the matrix positive definite.
    pub fn narrowed(&self, spare: Spare<Narrow>) -> Cholesky<Narrow> {
        let lower = spare.filled(self.lower.iter().map(Narrow::nearest));
        Cholesky { spare, lower, inverse_diagonal: self.inverse_diagonal.clone() }
    }
}

impl<E: Entry> Cholesky<E> {
    /// vector ← A⁻¹·vector.
    pub fn solve(&self, vector: &mut [Lanes]) {
        vectorised(
            #[inline(always)]
            || {
                for (row, inverse) in self.inverse_diagonal.iter().enumerate() {
                    vector[row] =
                        (vector[row] - dot(&self.lower[row_start(row)..][..row], vector)).scaled(inverse);
                }
                for (row, inverse) in self.inverse_diagonal.iter().enumerate().rev() {
                    vector[row] = vector[row].scaled(inverse);
                    let negated = Lanes::default() - vector[row];
                    add_conjugate(&mut vector[..row], &self.lower[row_start(row)..], &negated);
                }
            },
        );
    }

    /// vector ← A·vector.
    pub fn multiply(&self, vector: &mut [Lanes]) {
        vectorised(
            #[inline(always)]
            || {
                for row in 0..vector.len() {
                    let value = std::mem::take(&mut vector[row]);
                    add_conjugate(&mut vector[..=row], &self.lower[row_start(row)..], &value);
                }
                for row in (0..vector.len()).rev() {
                    vector[row] = dot(&self.lower[row_start(row)..][..=row], vector);
                }
            },
        );
    }
}
