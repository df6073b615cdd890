//! The lowest expected error that a local search finds: greedy selection, then exchanges, from
//! several starts.

use crate::cost::{Cost, Measure};
use crate::linalg::argmax;
use crate::method::{Method, Search};
use crate::selection::{Selection, with_room};
use crate::{Error, Progress, Sites, UNWATCHED, kimura, random, report};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

/// The methods whose loudspeakers differ. `best` starts from each, so it never loses to one.
const RIVALS: [Method; 7] = [
    Method::Kimura,
    Method::Eim,
    Method::GramSchmidt,
    Method::FrameSense,
    Method::Regular,
    Method::Equiangular,
    Method::Random,
];

/// The descents that a search may make, times the [`Cost::work`] of one step. A budget of work and
/// not of time keeps the result the same on every machine.
const WORK_BUDGET: usize = 400_000_000;
const FEWEST_DESCENTS: usize = 2;
const MOST_DESCENTS: usize = 24;
/// So many descents run side by side.
const BATCH: usize = 4;

/// Improves a placement: exchanges one loudspeaker for one candidate until no exchange lowers
/// [`Score::regularized`](crate::Score::regularized), Kimura's cost.
pub fn exchange(cost: &Cost, sites: &Sites, speakers: &[usize]) -> Vec<usize> {
    let descent = descend(cost, Measure::Regularized, Selection::of(sites, speakers), &|| Ok(()));
    descent.map_or_else(|_| speakers.to_vec(), |(_, selection)| selection.chosen)
}

pub(crate) fn speakers(search: &Search, count: usize, progress: Progress) -> Result<Vec<usize>, Error> {
    let (cost, sites) = (search.cost(), search.problem.sites);
    let descents = (WORK_BUDGET / cost.work(count).max(1)).clamp(FEWEST_DESCENTS, MOST_DESCENTS);
    let descents = descents.min(4 * search.problem.goals.len());
    let steps = 1 + RIVALS.len() + 2 * descents;
    let during = |step: usize| move |share: f64| progress((step as f64 + share) / steps as f64);

    let greedy = |selection: &mut Selection| kimura::grow(cost, Measure::Error, selection, count, &during(0));
    let mut starts = vec![with_room(sites, count, greedy)?.0];
    for (step, rival) in RIVALS.into_iter().enumerate() {
        match search.speakers(rival, count, &during(step + 1)) {
            Ok(placement) => starts.push(placement.speakers),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(_) => {}
        }
    }
    let mut starts: Vec<(f64, Selection)> =
        starts.iter().map(|speakers| (cost.score(speakers).error, Selection::of(sites, speakers))).collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut best = starts[0].clone();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(search.seed);
    for first in (0..descents).step_by(BATCH) {
        let batch: Vec<Selection> = (first..descents.min(first + BATCH))
            .map(|index| {
                starts.get(index).map_or_else(|| shaken(&best.1, &mut random), |start| start.1.clone())
            })
            .collect();
        let check = || report(progress, 1 + RIVALS.len() + 2 * first, steps);
        let ends: Vec<_> =
            batch.into_par_iter().map(|start| descend(cost, Measure::Error, start, &check)).collect();
        for end in ends {
            best = Some(end?).filter(|end| end.0 < best.0).unwrap_or(best);
        }
    }
    Ok(best.1.chosen)
}

/// The same placement with a quarter of its free loudspeakers moved at random, to leave a local minimum.
fn shaken<'a>(selection: &Selection<'a>, random: &mut Xoshiro256PlusPlus) -> Selection<'a> {
    let (fixed, count) = (selection.sites.fixed.len(), selection.chosen.len());
    let mut shaken = selection.clone();
    for _ in 0..((count - fixed) / 4).max(2).min(count - fixed) {
        shaken.remove(random.random_range(fixed..shaken.chosen.len()));
    }
    random::speakers(&mut shaken, count, random.random());
    if shaken.chosen.len() < count {
        // Under a tight spacing the gaps may close on fewer loudspeakers than left them.
        return selection.clone();
    }
    shaken
}

/// Each round ranks all exchanges at once, then takes each slot's best for as long as the exact cost
/// agrees. The cost therefore never rises.
fn descend<'a>(
    cost: &Cost,
    measure: Measure,
    mut selection: Selection<'a>,
    check: &(dyn Fn() -> Result<(), Error> + Sync),
) -> Result<(f64, Selection<'a>), Error> {
    const LEAST_GAIN: f64 = 1e-7;
    let (count, candidates) = (selection.chosen.len(), selection.sites.positions.len());
    let mut lowest = cost.measure(&selection.chosen, measure);
    loop {
        check()?;
        let changes = cost.exchanges(&selection.chosen, measure);
        let change = |slot: usize, candidate: usize| changes[candidate * count + slot];
        let mut moves: Vec<(usize, usize)> = (selection.sites.fixed.len()..count)
            .filter_map(|slot| {
                let helpful = (0..candidates).filter(|&candidate| {
                    change(slot, candidate) < 0.0 && selection.may_replace(slot, candidate)
                });
                argmax(helpful, |candidate| -change(slot, candidate)).map(|candidate| (slot, candidate))
            })
            .collect();
        moves.sort_by(|a, b| change(a.0, a.1).total_cmp(&change(b.0, b.1)));
        let before = lowest;
        for (slot, candidate) in moves {
            if !selection.may_replace(slot, candidate) {
                continue;
            }
            let mut trial = selection.chosen.clone();
            trial[slot] = candidate;
            let value = cost.measure(&trial, measure);
            if value < lowest * (1.0 - LEAST_GAIN) {
                lowest = value;
                selection.replace(slot, candidate);
            }
        }
        if lowest >= before || lowest.is_nan() {
            return Ok((lowest, selection));
        }
    }
}

/// The count at which greedy selection first meets `target`, or else where it comes nearest.
pub(crate) fn greedy_count(
    search: &Search,
    target: f64,
    most: usize,
    progress: Progress,
) -> Result<usize, Error> {
    let mut selection = Selection::new(search.problem.sites);
    let mut nearest = (f64::INFINITY, most);
    for count in search.problem.sites.fixed.len().max(1)..=most {
        report(progress, count, most)?;
        kimura::grow(search.cost(), Measure::Error, &mut selection, count, UNWATCHED)?;
        let error = search.cost().score(&selection.chosen).error;
        if error < nearest.0 {
            nearest = (error, selection.chosen.len());
        }
        if error <= target || selection.chosen.len() < count {
            break;
        }
    }
    Ok(nearest.1)
}
