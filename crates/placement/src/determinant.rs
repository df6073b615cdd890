//! D-optimal control points (Joshi and Boyd 2009; Koyama, algorithm 2 and eq. 19): maximise
//! log det GᴴZG over weights between 0 and 1, round, then swap while the determinant grows.

use crate::linalg::{accumulate, add_squared_gram, adjoint, adjoint_product, argmax, columns, deflate};
use crate::linalg::{energies, gram, product, solve_definite, whitener};
use crate::{Error, Matrix, Progress, report};
use faer::{Mat, MatRef};
use rayon::prelude::*;

/// Newton's method factors a matrix of all points by all points.
const MOST_POINTS: usize = 4096;
const MOST_NEWTON_STEPS: usize = 30;
/// Keeps a singular choice of points comparable with others. The bases are orthonormal, so it is relative.
const RIDGE: f64 = 1e-13;

pub fn control_points(transfer: &[Matrix], count: usize, progress: Progress) -> Result<Vec<usize>, Error> {
    let size = transfer[0].nrows();
    if size > MOST_POINTS {
        return Err(Error::TooLarge { what: "control points", found: size, limit: MOST_POINTS });
    }
    let mut points: Vec<usize> = (0..size).collect();
    if count < size {
        let bases: Vec<Basis> = transfer.par_iter().map(Basis::new).collect();
        let weights = relax(&bases, size, count, progress)?;
        points.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        points.truncate(count);
        swap(&bases, size, &mut points, progress)?;
    }
    Ok(points)
}

/// Orthonormal fields with the span of the loudspeakers'. They change every determinant by one
/// factor, and spare it the condition number of G, squared.
struct Basis {
    fields: Matrix,
    /// The adjoint: a column for each point.
    points: Matrix,
}

impl Basis {
    fn new(transfer: &Matrix) -> Self {
        let mut left = transfer.clone();
        let floor = 1e-28 * transfer.squared_norm_l2();
        let mut fields = Vec::new();
        for _ in 0..left.ncols() {
            let remaining = energies(&left);
            let audible = (0..remaining.len()).filter(|&column| remaining[column] > floor);
            let Some(pivot) = argmax(audible, |column| remaining[column]) else { break };
            let scale = remaining[pivot].sqrt().recip();
            fields.push(left.col_as_slice(pivot).iter().map(|value| value * scale).collect::<Vec<_>>());
            deflate(&mut left, pivot);
        }
        let fields = Matrix::from_fn(transfer.nrows(), fields.len(), |point, field| fields[field][point]);
        Self { points: adjoint(&fields), fields }
    }

    /// L⁻¹, where LLᴴ = GᴴZG.
    fn weighted_whitener(&self, roots: &[f64]) -> Matrix {
        let entry = |point: usize, field: usize| self.fields[(point, field)] * roots[point];
        whitener(gram(&Matrix::from_fn(roots.len(), self.fields.ncols(), entry)), RIDGE)
    }
}

fn log_determinant(whitener: &Matrix) -> f64 {
    -2.0 * (0..whitener.nrows()).map(|index| whitener[(index, index)].re.ln()).sum::<f64>()
}

/// Newton's method on eq. 19, with the barrier weight and line search of Joshi and Boyd.
fn relax(bases: &[Basis], size: usize, count: usize, progress: Progress) -> Result<Vec<f64>, Error> {
    // The sums below run over the bins, where eq. 19 has means.
    let bins = bases.len() as f64;
    let barrier = bins * 1.005_f64.ln() * count as f64 / size as f64;
    let evaluate = |weights: &[f64]| -> (f64, Vec<Matrix>) {
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let whiteners: Vec<Matrix> = bases.par_iter().map(|basis| basis.weighted_whitener(&roots)).collect();
        let walls: f64 = weights.iter().map(|weight| (weight * (1.0 - weight)).ln()).sum();
        (whiteners.iter().map(log_determinant).sum::<f64>() + barrier * walls, whiteners)
    };
    let mut weights = vec![count as f64 / size as f64; size];
    let (mut value, mut whiteners) = evaluate(&weights);
    for round in 0..MOST_NEWTON_STEPS {
        report(progress, round, MOST_NEWTON_STEPS + 10)?;
        let pairs: Vec<(&Basis, &Matrix)> = bases.iter().zip(&whiteners).collect();
        // With V = G(GᴴZG)⁻¹Gᴴ, the gradient is V's diagonal and the Hessian is -|V|².
        let mut sums = accumulate(&pairs, size * (size + 1), |(basis, whitener), sums| {
            let whitened = product(whitener, &basis.points);
            let (gradient, curvature) = sums.split_at_mut(size);
            gradient.iter_mut().zip(energies(&whitened)).for_each(|(sum, leverage)| *sum += leverage);
            add_squared_gram(&whitened, curvature);
        });
        let (gradient, curvature) = sums.split_at_mut(size);
        for (point, weight) in weights.iter().enumerate() {
            gradient[point] += barrier * (weight.recip() - (1.0 - weight).recip());
            curvature[point * (size + 1)] += barrier * (weight.powi(-2) + (1.0 - weight).powi(-2));
        }
        let sides = Mat::from_fn(size, 2, |point, side| if side == 0 { gradient[point] } else { 1.0 });
        let Some(solved) = solve_definite(MatRef::from_column_major_slice(curvature, size, size), &sides)
        else {
            break;
        };
        let (free, level) = (solved.col_as_slice(0), solved.col_as_slice(1));
        let multiplier = free.iter().sum::<f64>() / level.iter().sum::<f64>();
        let direction: Vec<f64> =
            free.iter().zip(level).map(|(free, level)| free - multiplier * level).collect();
        let decrement: f64 = gradient.iter().zip(&direction).map(|(slope, step)| slope * step).sum();

        let room =
            |(weight, step): (&f64, &f64)| if *step < 0.0 { -weight / step } else { (1.0 - weight) / step };
        let longest = weights.iter().zip(&direction).map(room).fold(f64::INFINITY, f64::min);
        let accepted =
            (0..40).map(|halvings| (0.99 * longest).min(1.0) * 0.5_f64.powi(halvings)).find_map(|length| {
                let trial: Vec<f64> =
                    weights.iter().zip(&direction).map(|(weight, step)| weight + length * step).collect();
                let outcome = evaluate(&trial);
                (outcome.0 >= value + 0.01 * length * decrement).then_some((trial, outcome))
            });
        let Some(accepted) = accepted else { break };
        (weights, (value, whiteners)) = accepted;
        if decrement / 2.0 <= 1e-3 * bins {
            break;
        }
    }
    Ok(weights)
}

/// Takes the best swap until none helps. Swapping i for j multiplies a determinant by
/// (1 - Vᵢᵢ)(1 + Vⱼⱼ) + |Vᵢⱼ|².
fn swap(bases: &[Basis], size: usize, points: &mut [usize], progress: Progress) -> Result<(), Error> {
    let count = points.len();
    let groups: Vec<&[Basis]> = bases.chunks(4).collect();
    for _ in 0..8 * count {
        report(progress, MOST_NEWTON_STEPS, MOST_NEWTON_STEPS + 10)?;
        let gains = accumulate(&groups, size * count, |group, sums| {
            // A few ratios multiply without overflow, and share one logarithm.
            let mut ratios = vec![1.0; size * count];
            for basis in *group {
                let whitener = whitener(gram(&adjoint(&columns(&basis.points, points))), RIDGE);
                let whitened = product(&whitener, &basis.points);
                let leverage = energies(&whitened);
                let cross = adjoint_product(&columns(&whitened, points), &whitened);
                let slack: Vec<f64> = points.iter().map(|&point| (1.0 - leverage[point]).max(0.0)).collect();
                for (point, ratios) in ratios.chunks_exact_mut(count).enumerate() {
                    for ((ratio, slack), cross) in
                        ratios.iter_mut().zip(&slack).zip(cross.col_as_slice(point))
                    {
                        *ratio *= slack * (1.0 + leverage[point]) + cross.norm_sqr();
                    }
                }
            }
            sums.iter_mut().zip(ratios).for_each(|(sum, ratio)| *sum += f64::ln(ratio));
        });
        let helpful =
            (0..gains.len()).filter(|&index| gains[index] > 1e-6 && !points.contains(&(index / count)));
        let Some(index) = argmax(helpful, |index| gains[index]) else { break };
        points[index % count] = index / count;
    }
    Ok(())
}
