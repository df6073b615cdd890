//! What leaks out of the bright zones where any wavefront will do, as in a controlled treble.
//!
//! A goal's error is blind there: no few loudspeakers match a wavefront over many wavelengths, wherever they stand.

use crate::descent::Objective;
use crate::linalg::{accumulate, adjoint, adjoint_product, columns, dot, product, whitener};
use crate::{Complex64, Goal, Leak, Matrix, Purpose};
use rayon::prelude::*;
use std::convert::identity;

const POWER_ITERATIONS: usize = 16;

/// Another objective, and the leakage beside it. Each counts against its value at the start.
pub(crate) struct WithLeakage<'a> {
    other: &'a dyn Objective,
    quotients: Vec<Quotient<'a>>,
    candidates: usize,
    other_weight: f64,
    leakage_weight: f64,
}

/// The least qᴴAq / qᴴBq, with A for a goal's weights and ridge and B for its bright rows: the cost of acoustic
/// contrast control (Choi and Kim 2002) at a fixed level.
struct Quotient<'a> {
    share: f64,
    transfer: &'a Matrix,
    goal: &'a Goal,
    /// A and B.
    forms: [Form<'a>; 2],
}

struct Form<'a> {
    weights: &'a [f64],
    /// For every candidate.
    diagonal: Vec<f64>,
}

/// The best drive of some loudspeakers.
struct Optimum {
    drive: Matrix,
    /// A⁻¹.
    inverse: Matrix,
    value: f64,
}

impl<'a> WithLeakage<'a> {
    pub fn new(other: &'a dyn Objective, purpose: Purpose<'a>, start: &[usize]) -> Self {
        let quotients = purpose.leaks.iter().map(|leak| Quotient::new(purpose, leak)).collect();
        let candidates = purpose.transfer[0].ncols();
        let other_weight = other.value(start).max(f64::MIN_POSITIVE).recip();
        let mut both = Self { other, quotients, candidates, other_weight, leakage_weight: 0.0 };
        both.leakage_weight = purpose.leaks.iter().map(|leak| leak.share).sum::<f64>() / both.leakage(start);
        both
    }

    fn leakage(&self, chosen: &[usize]) -> f64 {
        let of_one = |quotient: &Quotient| quotient.share * quotient.optimum(chosen).value;
        self.quotients.par_iter().map(of_one).collect::<Vec<_>>().iter().sum()
    }
}

impl Objective for WithLeakage<'_> {
    fn value(&self, chosen: &[usize]) -> f64 {
        self.other_weight * self.other.value(chosen) + self.leakage_weight * self.leakage(chosen)
    }

    fn exchanges(&self, chosen: &[usize]) -> Vec<f64> {
        let add = |quotient: &Quotient, sums: &mut [f64]| quotient.add_exchanges(chosen, sums);
        let of_leakage = accumulate(&self.quotients, self.candidates * chosen.len(), add);
        let both = |(other, leakage): (&f64, f64)| self.other_weight * other + self.leakage_weight * leakage;
        self.other.exchanges(chosen).iter().zip(of_leakage).map(both).collect()
    }
}

impl<'a> Quotient<'a> {
    fn new(purpose: Purpose<'a>, leak: &'a Leak) -> Self {
        let goal = &purpose.goals[leak.goal];
        let transfer = &purpose.transfer[goal.bin];
        let form = |weights: &'a [f64]| {
            let total: f64 = weights.iter().sum();
            let power = |candidate: usize| {
                let rows = transfer.col_as_slice(candidate).iter().zip(weights);
                let late = goal.expectation.diffuse.as_ref().map_or(0.0, |field| field.power(candidate));
                rows.map(|(value, weight)| weight * value.norm_sqr()).sum::<f64>() + total * late
            };
            Form { weights, diagonal: (0..transfer.ncols()).map(power).collect() }
        };
        Self { share: leak.share, transfer, goal, forms: [form(&goal.weights), form(&leak.bright)] }
    }

    fn ridges(&self, chosen: &[usize]) -> [f64; 2] {
        [chosen.iter().map(|&speaker| self.goal.ridge[speaker]).sum::<f64>() / chosen.len() as f64, 0.0]
    }

    /// A and B from the chosen loudspeakers to others, whose responses are the columns of `paths`.
    fn products(&self, chosen: &[usize], paths: &Matrix, others: impl Fn(usize) -> usize) -> [Matrix; 2] {
        let (expectation, ridges) = (&self.goal.expectation, self.ridges(chosen));
        [0, 1].map(|which| {
            let Form { weights, diagonal } = &self.forms[which];
            let total: f64 = weights.iter().sum();
            let weighted = Matrix::from_fn(weights.len(), chosen.len(), |row, slot| {
                weights[row] * self.transfer[(row, chosen[slot])]
            });
            let early = adjoint_product(&weighted, paths);
            Matrix::from_fn(chosen.len(), paths.ncols(), |slot, column| {
                let (speaker, other) = (chosen[slot], others(column));
                if speaker == other {
                    return (diagonal[other] + ridges[which]).into();
                }
                let late = expectation.diffuse.as_ref().map(|field| field.column(speaker)[other].conj());
                expectation.coherence * (early[(slot, column)] + total * late.unwrap_or_default())
            })
        })
    }

    fn optimum(&self, chosen: &[usize]) -> Optimum {
        let [cost, bright] = self.products(chosen, &columns(self.transfer, chosen), |slot| chosen[slot]);
        let root = whitener(cost.clone(), 0.0);
        let inverse = adjoint_product(&root, &root);

        // Starting from the strongest loudspeaker's own sound keeps the result apart from their order.
        let strongest = (0..chosen.len()).max_by(|&a, &b| bright[(a, a)].re.total_cmp(&bright[(b, b)].re));
        let mut drive = Matrix::from_fn(chosen.len(), 1, |slot, _| f64::from(Some(slot) == strongest).into());
        for _ in 0..POWER_ITERATIONS {
            drive = product(&inverse, &product(&bright, &drive));
            drive /= drive.norm_l2().max(f64::MIN_POSITIVE);
        }
        let [cost, bright] =
            [cost, bright].map(|form| dot(drive.col_as_slice(0), product(&form, &drive).col_as_slice(0)).re);
        Optimum { drive, inverse, value: if bright > 0.0 { cost / bright } else { 0.0 } }
    }

    /// Estimates each exchange by mixing the candidate into the best drive that does without the slot.
    fn add_exchanges(&self, chosen: &[usize], sums: &mut [f64]) {
        let (count, Optimum { drive, inverse, value }) = (chosen.len(), self.optimum(chosen));
        if value == 0.0 {
            return;
        }
        let without = Matrix::from_fn(count, count, |speaker, slot| {
            drive[(speaker, 0)] - inverse[(speaker, slot)] * drive[(slot, 0)] / inverse[(slot, slot)]
        });
        let (ridges, without_adjoint) = (self.ridges(chosen), adjoint(&without));
        let shared =
            self.products(chosen, self.transfer, identity).map(|all| product(&without_adjoint, &all));
        for slot in 0..count {
            let own = shared.each_ref().map(|shared| {
                let terms = (0..count).map(|other| shared[(slot, chosen[other])] * without[(other, slot)]);
                terms.sum::<Complex64>().re.max(0.0)
            });
            let with = |candidate: usize| {
                let [cost, bright] = [0, 1].map(|which| {
                    let of_candidate = self.forms[which].diagonal[candidate] + ridges[which];
                    (own[which], shared[which][(slot, candidate)], of_candidate)
                });
                least_quotient(cost, bright)
            };
            // The estimate errs upward. Taken against the slot's own loudspeaker, most of that cancels.
            let as_it_is = with(chosen[slot]);
            for (candidate, sums) in sums.chunks_mut(count).enumerate() {
                sums[slot] += self.share * (with(candidate) - as_it_is);
            }
        }
    }
}

/// The lesser root t of det(A - t·B), for 2×2 Hermitian matrices given as first, shared and second entry.
fn least_quotient(a: (f64, Complex64, f64), b: (f64, Complex64, f64)) -> f64 {
    let [of_a, of_b] = [a, b].map(|(first, shared, second)| (first * second - shared.norm_sqr()).max(0.0));
    let mixed = a.0 * b.2 + a.2 * b.0 - 2.0 * (a.1 * b.1.conj()).re;
    let root = 2.0 * of_a / (mixed + (mixed * mixed - 4.0 * of_a * of_b).max(0.0).sqrt());
    let alone = (a.0 / b.0).min(a.2 / b.2);
    if root > 1e-6 * alone { root.min(alone) } else { alone }
}
