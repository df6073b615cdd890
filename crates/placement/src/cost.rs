//! The expected error of a choice of loudspeakers, and of all its neighbours at once.
//!
//! With K = GᴴWG, B = GᴴWP and A = K + λI over the chosen loudspeakers, the drives are Q = A⁻¹B.
//! Kimura's cost (eq. 10) is J = |P|² - tr(BᴴQ), and the error that is heard is J - λ|Q|². Adding or
//! removing a loudspeaker changes A⁻¹ by rank one (eq. 13), which gives both for every neighbour from a
//! few matrix products. K and B are means over the rooms as built, by each goal's [`Expectation`].

use crate::linalg::{
    accumulate, adjoint, adjoint_product, argmax, columns, deflate, dot, energies, energy, product, whitener,
};
use crate::{Complex64, Expectation, Goal, Matrix};
use rayon::prelude::*;
use std::convert::identity;
use std::sync::OnceLock;

/// Above this many entries, rows of K are computed again and not kept.
const MOST_KEPT: usize = 1 << 25;

/// How well a choice of loudspeakers meets the goals.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    /// The weighted squared error, over the energy of the wanted fields.
    pub error: f64,
    /// The same with λ|q|² added: Kimura's J.
    pub regularized: f64,
    /// |q|², summed over a goal's fields and averaged over the goals.
    pub effort: f64,
}

/// Which figure of a [`Score`] a search lowers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Error,
    Regularized,
}

/// Scores choices of loudspeakers against a set of goals.
pub struct Cost<'a> {
    terms: Vec<Term<'a>>,
    wanted_energy: f64,
    candidates: usize,
}

struct Term<'a> {
    transfer: &'a Matrix,
    goal: &'a Goal,
    /// Bᴴ for all candidates, with as few rows as span the wanted fields.
    drives: Matrix,
    wanted_energy: f64,
    /// The sum of the rows' weights, which is that of the diffuse field.
    weight: f64,
    diagonal: Vec<f64>,
    /// Empty if the rows of K are not kept.
    kept_rows: Vec<OnceLock<Vec<Complex64>>>,
}

/// One goal's solution for the chosen loudspeakers.
struct Solution {
    ridge: f64,
    /// L⁻¹, where LLᴴ = A.
    whitener: Matrix,
    /// L⁻¹B.
    explained: Matrix,
    drives: Matrix,
}

/// What each candidate would add to a [`Solution`], one column for each.
struct Novelty {
    /// A⁻¹K: the drives with which the chosen loudspeakers imitate the candidate.
    imitation: Matrix,
    /// The conjugate of the candidate's correlation with the errors left.
    residual: Matrix,
    /// Kimura's ρ (eq. 14).
    schur: Vec<f64>,
}

impl<'a> Cost<'a> {
    /// Prepares the goals, whose `bin`s index `transfer`.
    pub fn new(transfer: &'a [Matrix], goals: &'a [Goal]) -> Self {
        let candidates = transfer.first().map_or(0, Matrix::ncols);
        let keep = candidates * candidates * goals.len() <= MOST_KEPT;
        let terms: Vec<Term> =
            goals.par_iter().map(|goal| Term::new(&transfer[goal.bin], goal, keep)).collect();
        let wanted_energy = terms.iter().map(|term| term.wanted_energy).sum::<f64>().max(f64::MIN_POSITIVE);
        Self { terms, wanted_energy, candidates }
    }

    /// The score of these candidates.
    pub fn score(&self, speakers: &[usize]) -> Score {
        let sums = accumulate(&self.terms, 3, |term, sums| {
            let solution = term.solve(speakers, &term.gram(speakers));
            let regularized = term.wanted_energy - solution.explained.squared_norm_l2();
            let effort = solution.drives.squared_norm_l2();
            sums[0] += regularized - solution.ridge * effort;
            sums[1] += regularized;
            sums[2] += effort;
        });
        Score {
            error: (sums[0] / self.wanted_energy).max(f64::EPSILON),
            regularized: (sums[1] / self.wanted_energy).max(f64::EPSILON),
            effort: sums[2] / self.terms.len() as f64,
        }
    }

    pub(crate) fn measure(&self, speakers: &[usize], measure: Measure) -> f64 {
        let score = self.score(speakers);
        if measure == Measure::Error { score.error } else { score.regularized }
    }

    /// The change that adding each candidate would bring, with λ as it is.
    pub(crate) fn additions(&self, speakers: &[usize], measure: Measure) -> Vec<f64> {
        let add = |term: &Term, sums: &mut [f64]| term.add_additions(speakers, measure, sums);
        self.relative(accumulate(&self.terms, self.candidates, add))
    }

    /// The change that each exchange would bring, at `candidate * speakers.len() + slot`. It is exact
    /// but for the change in λ, which it follows to first order.
    pub(crate) fn exchanges(&self, speakers: &[usize], measure: Measure) -> Vec<f64> {
        let add = |term: &Term, sums: &mut [f64]| term.add_exchanges(speakers, measure, sums);
        self.relative(accumulate(&self.terms, self.candidates * speakers.len(), add))
    }

    /// Roughly the multiplications in one call of [`Self::exchanges`].
    pub(crate) fn work(&self, count: usize) -> usize {
        self.terms
            .iter()
            .map(|term| self.candidates * count * (5 * count + 2 * term.drives.nrows() + 40))
            .sum()
    }

    fn relative(&self, mut changes: Vec<f64>) -> Vec<f64> {
        changes.iter_mut().for_each(|change| *change /= self.wanted_energy);
        changes
    }
}

impl<'a> Term<'a> {
    fn new(transfer: &'a Matrix, goal: &'a Goal, keep: bool) -> Self {
        let roots: Vec<f64> = goal.weights.iter().map(|weight| weight.sqrt()).collect();
        let fields = goal.wanted.ncols();
        let mut left =
            Matrix::from_fn(fields, roots.len(), |field, row| goal.wanted[(row, field)].conj() * roots[row]);
        let wanted_energy = left.squared_norm_l2();
        // Only PPᴴ matters, and nearby directions give nearly the same field, so few columns serve.
        let mut factor = Vec::new();
        while factor.len() < fields {
            let remaining = energies(&left);
            match argmax(0..remaining.len(), |row| remaining[row]) {
                Some(pivot) if remaining.iter().sum::<f64>() > 1e-11 * wanted_energy => {
                    factor.push(deflate(&mut left, pivot));
                }
                _ => break,
            }
        }
        let in_phase = goal.expectation.coherence.sqrt();
        let weighted = Matrix::from_fn(roots.len(), factor.len(), |row, field| {
            factor[field][row].conj() * roots[row] * in_phase
        });
        let weight: f64 = goal.weights.iter().sum();
        let diffuse =
            |candidate| goal.expectation.diffuse.as_ref().map_or(0.0, |field| field.power(candidate));
        let weighted_energy = |candidate| -> f64 {
            transfer
                .col_as_slice(candidate)
                .iter()
                .zip(&goal.weights)
                .map(|(g, weight)| weight * g.norm_sqr())
                .sum()
        };
        Self {
            transfer,
            goal,
            drives: adjoint_product(&weighted, transfer),
            wanted_energy,
            weight,
            diagonal: (0..transfer.ncols()).map(|one| weighted_energy(one) + weight * diffuse(one)).collect(),
            kept_rows: vec![OnceLock::new(); if keep { transfer.ncols() } else { 0 }],
        }
    }

    fn weighted(&self, speakers: &[usize]) -> Matrix {
        let entry = |row: usize, slot: usize| self.transfer[(row, speakers[slot])] * self.goal.weights[row];
        Matrix::from_fn(self.transfer.nrows(), speakers.len(), entry)
    }

    /// K from some loudspeakers to others, whose responses are the columns of `paths`.
    fn products(&self, speakers: &[usize], paths: &Matrix, others: impl Fn(usize) -> usize) -> Matrix {
        let mut products = adjoint_product(&self.weighted(speakers), paths);
        let Expectation { coherence, diffuse } = &self.goal.expectation;
        if *coherence == 1.0 && diffuse.is_none() {
            return products;
        }
        let late: Vec<&[Complex64]> =
            diffuse.iter().flat_map(|field| speakers.iter().map(|&speaker| field.column(speaker))).collect();
        for column in 0..products.ncols() {
            let other = others(column);
            for (slot, product) in products.col_as_slice_mut(column).iter_mut().enumerate() {
                let late = late.get(slot).map_or(Complex64::ZERO, |late| self.weight * late[other].conj());
                *product = if speakers[slot] == other {
                    self.diagonal[other].into()
                } else {
                    coherence * (*product + late)
                };
            }
        }
        products
    }

    /// K from one loudspeaker to all, where those are kept.
    fn kept_row(&self, speaker: usize) -> &[Complex64] {
        let compute = || self.products(&[speaker], self.transfer, identity).row(0).iter().copied().collect();
        self.kept_rows[speaker].get_or_init(compute)
    }

    /// K among the chosen loudspeakers.
    fn gram(&self, speakers: &[usize]) -> Matrix {
        if self.kept_rows.is_empty() {
            return self.products(speakers, &columns(self.transfer, speakers), |slot| speakers[slot]);
        }
        let kept: Vec<_> = speakers.iter().map(|&speaker| self.kept_row(speaker)).collect();
        Matrix::from_fn(speakers.len(), speakers.len(), |row, column| kept[row][speakers[column]])
    }

    /// K from the chosen loudspeakers to all.
    fn gram_rows(&self, speakers: &[usize]) -> Matrix {
        if self.kept_rows.is_empty() {
            return self.products(speakers, self.transfer, identity);
        }
        let kept: Vec<_> = speakers.iter().map(|&speaker| self.kept_row(speaker)).collect();
        Matrix::from_fn(speakers.len(), self.diagonal.len(), |slot, candidate| kept[slot][candidate])
    }

    fn solve(&self, speakers: &[usize], gram: &Matrix) -> Solution {
        let shares = &self.goal.ridge;
        let ridge = match speakers.len() {
            0 => shares.iter().sum::<f64>() / shares.len() as f64,
            count => speakers.iter().map(|&speaker| shares[speaker]).sum::<f64>() / count as f64,
        };
        // Where none of the chosen loudspeakers plays, λ and K are both zero.
        let ridge = ridge.max(1e-60);
        let whitener = whitener(gram.clone(), ridge);
        let wanted = |slot: usize, field: usize| self.drives[(field, speakers[slot])].conj();
        let explained = product(&whitener, &Matrix::from_fn(speakers.len(), self.drives.nrows(), wanted));
        Solution { ridge, drives: adjoint_product(&whitener, &explained), whitener, explained }
    }

    fn survey(&self, speakers: &[usize]) -> (Solution, Novelty) {
        let gram_rows = self.gram_rows(speakers);
        let solution = self.solve(speakers, &columns(&gram_rows, speakers));
        let known = product(&solution.whitener, &gram_rows);
        let schur = (self.diagonal.iter().zip(energies(&known)).zip(&self.goal.ridge))
            .map(|((whole, known), own_ridge)| {
                (whole - known).max(0.0) + solution.ridge.max(1e-9 * own_ridge)
            })
            .collect();
        let mut residual = adjoint_product(&solution.explained, &known);
        for candidate in 0..residual.ncols() {
            let pairs =
                residual.col_as_slice_mut(candidate).iter_mut().zip(self.drives.col_as_slice(candidate));
            pairs.for_each(|(value, whole)| *value = whole - *value);
        }
        let imitation = adjoint_product(&solution.whitener, &known);
        (solution, Novelty { imitation, residual, schur })
    }

    fn add_additions(&self, speakers: &[usize], measure: Measure, changes: &mut [f64]) {
        let (solution, novelty) = self.survey(speakers);
        let overlap = (measure == Measure::Error).then(|| product(&solution.drives, &novelty.residual));
        for (candidate, change) in changes.iter_mut().enumerate() {
            let schur = novelty.schur[candidate];
            let gain = energy(novelty.residual.col_as_slice(candidate)) / schur;
            *change -= gain;
            if let Some(overlap) = &overlap {
                let imitation = novelty.imitation.col_as_slice(candidate);
                let relief = dot(imitation, overlap.col_as_slice(candidate)).re;
                *change -= solution.ridge * ((1.0 + energy(imitation)) * gain - 2.0 * relief) / schur;
            }
        }
    }

    fn add_exchanges(&self, speakers: &[usize], measure: Measure, changes: &mut [f64]) {
        let count = speakers.len();
        let (solution, novelty) = self.survey(speakers);
        let inverse = adjoint_product(&solution.whitener, &solution.whitener);
        let power = product(&solution.drives, &adjoint(&solution.drives));
        let overlap = product(&solution.drives, &novelty.residual);
        let inverse_imitation = product(&inverse, &novelty.imitation);
        let power_imitation = product(&power, &novelty.imitation);
        let inverse_overlap = product(&inverse, &overlap);

        // The diagonals of A⁻¹, A⁻², QQᴴ and A⁻¹QQᴴ.
        let diagonals: Vec<[f64; 5]> = (0..count)
            .map(|slot| {
                let (column, pivot) = (inverse.col_as_slice(slot), inverse[(slot, slot)].re);
                let mixed = dot(column, power.col_as_slice(slot)).re;
                [pivot, pivot.recip(), energy(column), power[(slot, slot)].re, mixed]
            })
            .collect();
        let (effort_weight, slope) = match measure {
            Measure::Error => {
                (solution.ridge, 2.0 * solution.ridge * diagonals.iter().map(|d| d[4]).sum::<f64>())
            }
            Measure::Regularized => (0.0, solution.drives.squared_norm_l2()),
        };
        let slope = slope / count as f64;

        for (candidate, changes) in changes.chunks_exact_mut(count).enumerate() {
            let [imitation, overlap, inverse_imitation, power_imitation, inverse_overlap] =
                [&novelty.imitation, &overlap, &inverse_imitation, &power_imitation, &inverse_overlap]
                    .map(|matrix| &matrix.col_as_slice(candidate)[..count]);
            let residual_energy = energy(novelty.residual.col_as_slice(candidate));
            let (imitation_energy, relief) = (energy(imitation), dot(imitation, overlap).re);
            for (slot, change) in changes.iter_mut().enumerate() {
                let [pivot, per_pivot, squared, own_power, mixed] = diagonals[slot];
                // Take the slot's loudspeaker out, then put the candidate in.
                let shift = imitation[slot] * per_pivot;
                let along = |value: Complex64| shift.re * value.re + shift.im * value.im;
                let shift_energy = shift.norm_sqr();
                let per_schur = (novelty.schur[candidate] + pivot * shift_energy).recip();
                let gain =
                    (residual_energy + 2.0 * along(overlap[slot]) + shift_energy * own_power) * per_schur;
                let imitation_energy =
                    imitation_energy - 2.0 * along(inverse_imitation[slot]) + shift_energy * squared;
                let lost =
                    (inverse_imitation[slot] - shift * squared).conj() * (overlap[slot] + shift * own_power);
                let relief = relief + along(power_imitation[slot] - inverse_overlap[slot])
                    - shift_energy * mixed
                    - lost.re * per_pivot;
                let effort = (squared * own_power * per_pivot - 2.0 * mixed) * per_pivot
                    + ((1.0 + imitation_energy) * gain - 2.0 * relief) * per_schur;
                let ridge_change = self.goal.ridge[candidate] - self.goal.ridge[speakers[slot]];
                *change += own_power * per_pivot - gain - effort_weight * effort + slope * ridge_change;
            }
        }
    }
}
