//! Empirical interpolation (Koyama, algorithm 5): Gaussian elimination with complete pivoting, where
//! each pivot names a loudspeaker and a control point for all frequencies.
//!
//! Each loudspeaker's field is first scaled to unit norm, and the error is taken after the update
//! and not before it as printed. The paper's counts need both.

use crate::linalg::{argmax, energies, rows, scale_columns, subtract, unit_scale};
use crate::selection::Selection;
use crate::{Complex64, Error, Matrix, Placement, Problem, Progress, report};
use rayon::prelude::*;

/// Below this a pivot is rounding noise, or a loudspeaker that is silent at that frequency.
pub const LEAST_PIVOT: f64 = 1e-18;

/// What interpolation has not yet explained of each loudspeaker's field.
struct Residual {
    bins: Vec<Bin>,
    points: Vec<usize>,
}

struct Bin {
    values: Matrix,
    /// The highest squared magnitude in each column, and the sum of them.
    sizes: Vec<(f64, f64)>,
}

fn size(column: &[Complex64]) -> (f64, f64) {
    let squares = column.iter().map(Complex64::norm_sqr);
    squares.fold((0.0, 0.0), |(peak, sum), square| (if square > peak { square } else { peak }, sum + square))
}

impl Bin {
    /// Without `measure` the sizes are left stale, but for the loudspeaker's own.
    fn eliminate(&mut self, point: usize, speaker: usize, measure: bool) {
        let pivot = self.values[(point, speaker)];
        if pivot.norm() < LEAST_PIVOT {
            return;
        }
        let inverse = pivot.inv();
        let basis: Vec<Complex64> =
            self.values.col_as_slice(speaker).iter().map(|value| value * inverse).collect();
        for (index, column_size) in self.sizes.iter_mut().enumerate().filter(|(_, size)| size.0 > 0.0) {
            let column = self.values.col_as_slice_mut(index);
            subtract(column, column[point], &basis);
            if index == speaker {
                column.fill(Complex64::ZERO);
            }
            if measure || index == speaker {
                *column_size = size(column);
            }
        }
    }
}

impl Residual {
    fn new(transfer: Vec<Matrix>) -> Self {
        let mut totals = vec![0.0; transfer.first().map_or(0, Matrix::ncols)];
        for bin in &transfer {
            totals.iter_mut().zip(energies(bin)).for_each(|(total, energy)| *total += energy);
        }
        let scaled = |mut values: Matrix| {
            scale_columns(&mut values, totals.iter().map(|&total| unit_scale(total)));
            let sizes = (0..totals.len()).map(|column| size(values.col_as_slice(column))).collect();
            Bin { values, sizes }
        };
        Self { bins: transfer.into_iter().map(scaled).collect(), points: Vec::new() }
    }

    /// The rows of these points, with the sizes of the whole.
    fn at(&self, points: &[usize]) -> Self {
        let part = |bin: &Bin| Bin { values: rows(&bin.values, points), sizes: bin.sizes.clone() };
        Self { bins: self.bins.iter().map(part).collect(), points: Vec::new() }
    }

    fn peak(&self, speaker: usize) -> f64 {
        self.bins.iter().map(|bin| bin.sizes[speaker].0).fold(0.0, f64::max)
    }

    fn largest_norm(&self) -> f64 {
        let norm = |speaker: usize| self.bins.iter().map(|bin| bin.sizes[speaker].1).sum::<f64>().sqrt();
        (0..self.bins[0].sizes.len()).map(norm).fold(0.0, f64::max)
    }

    fn magnitude(&self, point: usize, speaker: usize) -> f64 {
        self.bins.iter().map(|bin| bin.values[(point, speaker)].norm_sqr()).fold(0.0, f64::max)
    }

    /// Pairs the loudspeaker with the free point where it is explained worst.
    fn take(&mut self, speaker: usize) {
        let free = (0..self.bins[0].values.nrows()).filter(|point| !self.points.contains(point));
        if let Some(point) = argmax(free, |point| self.magnitude(point, speaker)) {
            self.points.push(point);
            match &mut self.bins[..] {
                [bin] => bin.eliminate(point, speaker, true),
                bins => bins.par_iter_mut().for_each(|bin| bin.eliminate(point, speaker, true)),
            }
        }
    }

    /// Takes the next pair, if a candidate is open.
    fn step(&mut self, selection: &mut Selection) -> bool {
        selection.pick(|speaker| self.peak(speaker)).map(|speaker| self.take(speaker)).is_some()
    }
}

/// Picks `count` loudspeakers and returns their control points.
pub fn pairs(
    transfer: &[Matrix],
    selection: &mut Selection,
    count: usize,
    progress: Progress,
) -> Result<Vec<usize>, Error> {
    let mut residual = Residual::new(transfer.to_vec());
    while selection.chosen.len() < count && residual.step(selection) {
        report(progress, selection.chosen.len(), count)?;
    }
    Ok(residual.points)
}

/// Picks pairs until every candidate's field is interpolated to within `tolerance`.
pub fn to_tolerance(
    problem: &Problem,
    tolerance: f64,
    most: usize,
    progress: Progress,
) -> Result<Placement, Error> {
    let mut residual = Residual::new(problem.transfer.to_vec());
    let mut selection = Selection::new(problem.sites);
    let most = most.min(problem.points.positions.len());
    while selection.chosen.len() < most && residual.step(&mut selection) {
        report(progress, selection.chosen.len(), most)?;
        if selection.next_fixed().is_none() && residual.largest_norm() <= tolerance {
            return Ok(Placement { speakers: selection.chosen, control_points: residual.points });
        }
    }
    Err(Error::ToleranceOutOfReach {
        tolerance,
        reached: residual.largest_norm(),
        count: selection.chosen.len(),
    })
}

/// Completes the `given` control points to one for each column. The new ones interpolate the fields
/// that vanish at the given ones (Koyama, section IV-B), which elimination leaves in the unused columns.
pub fn control_points(transfer: Vec<Matrix>, given: Vec<usize>) -> Vec<usize> {
    let mut residual = Residual::new(transfer);
    let mut unused: Vec<usize> = (0..residual.bins[0].sizes.len()).collect();
    // The given points' rows alone decide their pivots, so each bin is eliminated while it is in the cache.
    let mut at_given = residual.at(&given);
    let mut pivots = Vec::new();
    for (row, &point) in given.iter().enumerate() {
        let Some(slot) = argmax(0..unused.len(), |slot| at_given.magnitude(row, unused[slot])) else { break };
        let speaker = unused.remove(slot);
        at_given.bins.iter_mut().for_each(|bin| bin.eliminate(row, speaker, false));
        pivots.push((point, speaker));
    }
    for bin in &mut residual.bins {
        for (done, &(point, speaker)) in (1..).zip(&pivots) {
            bin.eliminate(point, speaker, done == pivots.len());
        }
    }
    residual.points.extend(pivots.iter().map(|(point, _)| point));
    while let Some(slot) = argmax(0..unused.len(), |slot| residual.peak(unused[slot])) {
        residual.take(unused.remove(slot));
    }
    residual.points
}
