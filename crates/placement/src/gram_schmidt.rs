//! Gram-Schmidt orthogonalisation (Asano, Suzuki and Swanson 1999; Koyama, algorithm 1): each new
//! loudspeaker is the one whose field the others explain least.

use crate::linalg::{deflate, dot, energy, rows};
use crate::selection::Selection;
use crate::{Complex64, Error, Matrix, Problem, Progress, regular, report};

pub fn speakers(
    problem: &Problem,
    selection: &mut Selection,
    count: usize,
    progress: Progress,
) -> Result<(), Error> {
    let points = regular::two_layers(&problem.points, count);
    let mut residuals: Vec<Matrix> = problem.transfer.iter().map(|bin| rows(bin, &points)).collect();
    let typical: Vec<(usize, Vec<Complex64>)> = (problem.goals.iter())
        .map(|goal| (goal.bin, points.iter().map(|&point| goal.wanted[(point, 0)]).collect()))
        .collect();
    while selection.chosen.len() < count {
        report(progress, selection.chosen.len(), count)?;
        let distance_from_typical = |candidate: usize| -> f64 {
            let distances = typical.iter().map(|(bin, wanted)| {
                let field = residuals[*bin].col_as_slice(candidate);
                (energy(field) - dot(wanted, field).norm_sqr() / energy(wanted)).max(0.0).sqrt()
            });
            distances.sum()
        };
        let unexplained =
            |candidate| residuals.iter().map(|bin| energy(bin.col_as_slice(candidate)).sqrt()).sum();
        let picked = match selection.chosen.len() {
            0 => selection.pick(|candidate| -distance_from_typical(candidate)),
            _ => selection.pick(unexplained),
        };
        let Some(speaker) = picked else { break };
        for bin in &mut residuals {
            deflate(bin, speaker);
        }
    }
    Ok(())
}
