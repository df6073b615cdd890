//! Exchanges loudspeakers for candidates, for as long as that lowers an objective.

use crate::cost::{Cost, Measure};
use crate::selection::Selection;
use crate::symmetry::{self, Couple};
use crate::{Error, Handicap, Sites};

const LEAST_GAIN: f64 = 1e-7;
/// The change that two exchanges bring together is only roughly the sum of theirs, so the runners-up are tried too.
const TRIED_IN_PAIRS: usize = 3;

/// Improves a placement: exchanges one loudspeaker for one candidate until no exchange lowers
/// [`Score::regularized`](crate::Score::regularized), Kimura's cost.
pub fn exchange(cost: &Cost, sites: &Sites, speakers: &[usize]) -> Vec<usize> {
    let cost = &Measured { cost, measure: Measure::Regularized };
    let descent = Descent { cost, sites, handicap: None, handicaps_per_slot: 0 };
    let end = descent.run(Selection::of(sites, speakers).chosen, &|| Ok(()));
    end.map_or_else(|_| speakers.to_vec(), |(_, chosen)| chosen)
}

pub(crate) trait Objective: Sync {
    fn value(&self, chosen: &[usize]) -> f64;

    /// What putting each candidate in each slot should add to the value, candidate by candidate.
    fn exchanges(&self, chosen: &[usize]) -> Vec<f64>;
}

pub(crate) struct Measured<'a> {
    pub cost: &'a Cost<'a>,
    pub measure: Measure,
}

impl Objective for Measured<'_> {
    fn value(&self, chosen: &[usize]) -> f64 {
        self.cost.measure(chosen, self.measure)
    }

    fn exchanges(&self, chosen: &[usize]) -> Vec<f64> {
        self.cost.exchanges(chosen, self.measure)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Descent<'a> {
    pub cost: &'a dyn Objective,
    pub sites: &'a Sites,
    pub handicap: Option<Handicap<'a>>,
    /// A handicap has no cheap update, so a round computes it for only so many of a slot's exchanges.
    pub handicaps_per_slot: usize,
}

#[derive(Clone, Copy)]
struct Exchange {
    slots: Couple,
    candidates: Couple,
    /// What the objective should be afterwards.
    promise: f64,
}

impl Exchange {
    fn applied_to(&self, chosen: &[usize]) -> Vec<usize> {
        let mut trial = chosen.to_vec();
        self.slots.into_iter().zip(self.candidates).for_each(|(slot, candidate)| trial[slot] = candidate);
        trial
    }

    fn fits(&self, sites: &Sites, chosen: &[usize]) -> bool {
        let [one, two] = self.candidates;
        let mut staying =
            (0..chosen.len()).filter(|slot| !self.slots.contains(slot)).map(|slot| chosen[slot]);
        let is_new = !self.slots.iter().all(|&slot| self.candidates.contains(&chosen[slot]));
        is_new
            && (one == two || !sites.crowd(one, two))
            && staying.all(|other| !sites.crowd(one, other) && !sites.crowd(two, other))
    }
}

impl Descent<'_> {
    pub fn objective(&self, chosen: &[usize]) -> f64 {
        self.cost.value(chosen) * self.handicap.map_or(1.0, |handicap| handicap(chosen))
    }

    /// Each round ranks all exchanges at once, then takes each slot's best for as long as the exact objective
    /// agrees, which therefore never rises. The fixed loudspeakers come first in `chosen`.
    pub fn run(
        &self,
        mut chosen: Vec<usize>,
        check: &(dyn Fn() -> Result<(), Error> + Sync),
    ) -> Result<(f64, Vec<usize>), Error> {
        let mut lowest = self.objective(&chosen);
        for round in 0.. {
            check()?;
            let (before, at_start) = (lowest, chosen.clone());
            for exchange in self.promising(&chosen, lowest, round) {
                let is_untouched = exchange.slots.iter().all(|&slot| chosen[slot] == at_start[slot]);
                if is_untouched && exchange.fits(self.sites, &chosen) {
                    let trial = exchange.applied_to(&chosen);
                    let value = self.objective(&trial);
                    if value < lowest * (1.0 - LEAST_GAIN) {
                        (lowest, chosen) = (value, trial);
                    }
                }
            }
            if lowest >= before || lowest.is_nan() {
                break;
            }
        }
        Ok((lowest, chosen))
    }

    /// The best exchanges of each slot that promise less than `lowest`, the very best first.
    fn promising(&self, chosen: &[usize], lowest: f64, round: usize) -> Vec<Exchange> {
        let (sites, count) = (self.sites, chosen.len());
        let (error, changes) = (self.cost.value(chosen), self.cost.exchanges(chosen));
        let change = |slot: usize, candidate: usize| changes[candidate * count + slot];
        let couples = match &sites.mirrors {
            Some(mirrors) => symmetry::slots(mirrors, chosen, sites.fixed.len()),
            None => (sites.fixed.len()..count).map(|slot| [slot, slot]).collect(),
        };
        let mut best = Vec::new();
        for slots @ [first, second] in couples {
            let all = 0..sites.positions.len();
            let fillings: Vec<Couple> = match &sites.mirrors {
                Some(mirrors) => {
                    let mut on_axis: Vec<usize> = all.filter(|&one| mirrors[one] == Some(one)).collect();
                    on_axis.sort_by(|&one, &two| change(first, one).total_cmp(&change(first, two)));
                    symmetry::fillings(mirrors, slots, &on_axis)
                }
                None => all.map(|candidate| [candidate, candidate]).collect(),
            };
            let exchange = |candidates @ [one, two]: Couple| {
                let of_second = if first == second { 0.0 } else { change(second, two) };
                Exchange { slots, candidates, promise: error + change(first, one) + of_second }
            };
            let is_hopeful = |exchange: &Exchange| exchange.promise < lowest && exchange.fits(sites, chosen);
            let mut hopeful: Vec<Exchange> = fillings.into_iter().map(exchange).filter(is_hopeful).collect();
            rank(&mut hopeful);
            if let Some(handicap) = self.handicap {
                hopeful = sample(hopeful, self.handicaps_per_slot, round);
                hopeful.iter_mut().for_each(|one| one.promise *= handicap(&one.applied_to(chosen)));
                hopeful.retain(|one| one.promise < lowest);
                rank(&mut hopeful);
            }
            best.extend(hopeful.into_iter().take(if first == second { 1 } else { TRIED_IN_PAIRS }));
        }
        rank(&mut best);
        best
    }
}

fn rank(exchanges: &mut [Exchange]) {
    exchanges.sort_by(|one, two| one.promise.total_cmp(&two.promise));
}

/// About `most` of them: the leading ones, and even steps through the rest that start elsewhere in each round.
fn sample(mut ranked: Vec<Exchange>, most: usize, round: usize) -> Vec<Exchange> {
    if ranked.len() > most {
        let rest = ranked.split_off(most / 3);
        let step = rest.len().div_ceil(most - ranked.len());
        ranked.extend(rest.into_iter().skip(round % step).step_by(step));
    }
    ranked
}
