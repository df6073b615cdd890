//! The lowest expected error that a local search finds: greedy selection, then exchanges, from
//! several starts.

use crate::cost::Measure;
use crate::descent::{Descent, Measured};
use crate::leakage::WithLeakage;
use crate::method::{Method, Search};
use crate::selection::{Selection, densest, with_room};
use crate::{Error, Progress, Sites, UNWATCHED, kimura, random, report, symmetry};
use rand::seq::SliceRandom;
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

/// The descents that a search may make, times the [`work`](crate::Cost::work) of one step. A budget of work and
/// not of time keeps the result the same on every machine.
const WORK_BUDGET: usize = 400_000_000;
const FEWEST_DESCENTS: usize = 2;
const MOST_DESCENTS: usize = 24;
/// So many descents run side by side.
const BATCH: usize = 4;
const HANDICAPS_PER_ROUND: usize = 300;
const FEWEST_HANDICAPS_PER_SLOT: usize = 6;
/// The last descent computes this many times as many.
const THOROUGHNESS: usize = 8;

pub(crate) fn speakers(search: &Search, count: usize, progress: Progress) -> Result<Vec<usize>, Error> {
    let (cost, sites) = (search.purpose_cost(), search.problem.sites);
    let handicap = search.problem.purpose.and_then(|purpose| purpose.handicap);
    let handicaps_per_slot = (HANDICAPS_PER_ROUND / count.max(1)).max(FEWEST_HANDICAPS_PER_SLOT);
    let error = Measured { cost, measure: Measure::Error };
    let descent = Descent { cost: &error, sites, handicap, handicaps_per_slot };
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
    let mut random = Xoshiro256PlusPlus::seed_from_u64(search.seed);
    if sites.mirrors.is_some() {
        starts.extend([(0..sites.positions.len()).collect(), densest(sites, count)]);
        starts = starts.iter().filter_map(|start| filled(sites, start, count, &mut random)).collect();
    }
    let mut starts: Vec<_> = starts.into_iter().map(|start| (descent.objective(&start), start)).collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut best = starts.first().ok_or(Error::Unpaired { count })?.clone();
    for first in (0..descents).step_by(BATCH) {
        let batch: Vec<Vec<usize>> = (first..descents.min(first + BATCH))
            .map(|index| {
                starts.get(index).map_or_else(|| shaken(sites, &best.1, &mut random), |start| start.1.clone())
            })
            .collect();
        let check = || report(progress, 1 + RIVALS.len() + 2 * first, steps);
        let ends: Vec<_> = batch.into_par_iter().map(|start| descent.run(start, &check)).collect();
        for end in ends {
            best = Some(end?).filter(|end| end.0 < best.0).unwrap_or(best);
        }
    }
    if handicap.is_some() {
        let thorough = Descent { handicaps_per_slot: THOROUGHNESS * handicaps_per_slot, ..descent };
        best = thorough.run(best.1, &|| report(progress, steps, steps))?;
    }
    if let Some(purpose) = search.problem.purpose.filter(|purpose| !purpose.leaks.is_empty()) {
        let isolating = Descent { cost: &WithLeakage::new(&error, purpose, &best.1), ..descent };
        best = isolating.run(best.1, &|| report(progress, steps, steps))?;
    }
    Ok(best.1)
}

/// The same placement with a quarter of its free loudspeakers moved at random, to leave a local minimum.
fn shaken(sites: &Sites, chosen: &[usize], random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    let (fixed, count) = (sites.fixed.len(), chosen.len());
    let mut kept = chosen.to_vec();
    while kept.len() > count.saturating_sub(((count - fixed) / 4).max(2)).max(fixed) {
        let leaving = kept.remove(random.random_range(fixed..kept.len()));
        let mirror = sites.mirrors.as_ref().and_then(|mirrors| mirrors[leaving]);
        kept.retain(|one| Some(*one) != mirror || sites.fixed.contains(one));
    }
    // Under a tight spacing the gaps may close on fewer loudspeakers than left them.
    filled(sites, &kept, count, random).unwrap_or_else(|| chosen.to_vec())
}

/// A placement that keeps every rule: of these loudspeakers as far as they do, and of others at random.
fn filled(
    sites: &Sites,
    kept: &[usize],
    count: usize,
    random: &mut Xoshiro256PlusPlus,
) -> Option<Vec<usize>> {
    if let Some(mirrors) = &sites.mirrors {
        let mut others: Vec<usize> = (0..sites.positions.len()).collect();
        others.shuffle(random);
        return symmetry::paired(sites, mirrors, &[kept, &others].concat(), count);
    }
    let mut selection = Selection::of(sites, kept);
    random::speakers(&mut selection, count, random.random());
    (selection.chosen.len() == count).then_some(selection.chosen)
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
