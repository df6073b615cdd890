//! FrameSense (Ranieri, Chebira and Vetterli 2014; Koyama, algorithm 4 and eq. 24): drop, one at a
//! time, the vector that is most like the rest.
//!
//! The vectors are normalised, and the one dropped has the largest potential, not the least as printed.

use crate::linalg::{accumulate, add_squared_gram, adjoint, argmax, energies, scale_columns, unit_scale};
use crate::selection::Selection;
use crate::{Error, Matrix};

/// The correlations of all pairs are held in memory.
const MOST_VECTORS: usize = 4096;

pub fn speakers(transfer: &[Matrix], selection: &mut Selection, count: usize) -> Result<(), Error> {
    let size = selection.sites.positions.len();
    let survival = survival(transfer, Matrix::clone, size, &selection.sites.fixed, "candidates")?;
    while selection.chosen.len() < count && selection.pick(|candidate| survival[candidate] as f64).is_some() {
    }
    Ok(())
}

pub fn control_points(transfer: &[Matrix], count: usize) -> Result<Vec<usize>, Error> {
    let size = transfer[0].nrows();
    let survival = survival(transfer, adjoint, size, &[], "control points")?;
    Ok((0..size).filter(|&point| survival[point] + count >= size).collect())
}

/// How many rounds each vector lasts. Those in `kept` are never dropped.
fn survival(
    transfer: &[Matrix],
    as_columns: fn(&Matrix) -> Matrix,
    size: usize,
    kept: &[usize],
    what: &'static str,
) -> Result<Vec<usize>, Error> {
    if size > MOST_VECTORS {
        return Err(Error::TooLarge { what, found: size, limit: MOST_VECTORS });
    }
    let lower = accumulate(transfer, size * size, |bin, sums| {
        let mut vectors = as_columns(bin);
        let scales: Vec<f64> = energies(&vectors).into_iter().map(unit_scale).collect();
        scale_columns(&mut vectors, scales);
        add_squared_gram(&vectors, sums);
    });
    let likeness = |a: usize, b: usize| lower[a.min(b) * size + a.max(b)];
    let mut potential: Vec<f64> = (0..size).map(|a| (0..size).map(|b| likeness(a, b)).sum()).collect();
    // A silent vector is like no other, and of no use.
    (0..size).filter(|&a| likeness(a, a) == 0.0).for_each(|a| potential[a] = f64::INFINITY);
    let mut left: Vec<usize> = (0..size).filter(|vector| !kept.contains(vector)).collect();
    let mut survival = vec![size; size];
    for round in 0..left.len() {
        let dropped = left.remove(argmax(0..left.len(), |slot| potential[left[slot]]).unwrap_or(0));
        survival[dropped] = round;
        left.iter().for_each(|&vector| potential[vector] -= likeness(vector, dropped));
    }
    Ok(survival)
}
