//! The fewest loudspeakers that meet a target error.

use crate::method::{Method, Search};
use crate::selection::densest;
use crate::{Error, Placement, Progress, best};

pub fn fewest(
    search: &Search,
    method: Method,
    target_db: f64,
    most: usize,
    progress: Progress,
) -> Result<Placement, Error> {
    let sites = search.problem.sites;
    let target = 10_f64.powf(target_db / 10.0);
    let least = sites.fixed.len().max(1);
    let most =
        if method.picks_control_points() { most.min(search.problem.points.positions.len()) } else { most };
    let most = densest(sites, most).len().min(most).max(least);

    let mut nearest = (f64::INFINITY, 0);
    let mut attempts = 0;
    let mut attempt = |count: usize| -> Result<Option<Placement>, Error> {
        // The number of attempts is unknown, so each takes a quarter of what is left of the bar.
        attempts += 1;
        let left = 0.75_f64.powi(attempts);
        let place =
            |count| search.speakers(method, count, &|share| progress(1.0 - left * (1.0 - share / 4.0)));
        let placement = match place(count) {
            Err(Error::Unpaired { .. }) if count < most => place(count + 1),
            Err(Error::Unpaired { .. }) if count > least => place(count - 1),
            placement => placement,
        }?;
        let error = search.cost().score(&placement.speakers).error;
        if error < nearest.0 {
            nearest = (error, placement.speakers.len());
        }
        Ok((error <= target).then_some(placement))
    };

    let found = if method.is_geometric() {
        // These are cheap, and one more loudspeaker moves all the others, often for the worse.
        (least..=most).find_map(|count| attempt(count).transpose()).transpose()?
    } else {
        let guess = best::greedy_count(search, target, most, &|share| progress(share / 4.0))?;
        gallop(guess.clamp(least, most), least, most, attempt)?
    };
    found.ok_or(Error::TargetOutOfReach { target_db, reached_db: 10.0 * nearest.0.log10(), count: nearest.1 })
}

/// Finds the count at which attempts begin to succeed, in steps that double away from a guess and
/// then halve.
fn gallop(
    guess: usize,
    least: usize,
    most: usize,
    mut attempt: impl FnMut(usize) -> Result<Option<Placement>, Error>,
) -> Result<Option<Placement>, Error> {
    let (mut failed, mut met) = (least - 1, most + 1);
    let (mut count, mut step, mut found) = (guess, 1, None);
    while failed + 1 < met {
        match attempt(count)? {
            Some(placement) => (met, found) = (count, Some(placement)),
            None => failed = count,
        }
        count = match (failed < least, met > most) {
            (true, _) => met.saturating_sub(step).max(least),
            (_, true) => (failed + step).min(most),
            _ => failed.midpoint(met),
        };
        step *= 2;
    }
    Ok(found)
}
