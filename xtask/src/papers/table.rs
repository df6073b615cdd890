//! Prints our figures beside the published ones, and says of each whether it reproduces.
//!
//! That follows from the two figures alone. An accepted range only guards ours against change, and
//! need not hold the published figure.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

/// How near a published figure ours must lie unless a section says otherwise: a decibel, or one of a count.
const AGREEMENT: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Reproduces,
    AgreesAfterFit,
    DiffersPinned,
    Differs,
    /// The paper has no such figure.
    OwnCheck,
}

impl Outcome {
    fn label(self) -> &'static str {
        match self {
            Self::Reproduces => "reproduces",
            Self::AgreesAfterFit => "agrees, but only after a fit",
            Self::DiffersPinned => "differs, and is pinned",
            Self::Differs => "differs, and is not pinned",
            Self::OwnCheck => "is our own check, not in the paper",
        }
    }
}

#[derive(Default)]
pub struct Table {
    section: Section,
    counts: BTreeMap<Outcome, usize>,
    checked: usize,
    misses: Vec<String>,
}

#[derive(Default)]
struct Section {
    agreement: Option<f64>,
    is_fitted: bool,
}

impl Table {
    /// Starts a section.
    pub fn heading(&mut self, title: &str) {
        self.section = Section::default();
        println!("\n{title}\n{:<52}{:>11}{:>11}  {:<22}verdict", "", "published", "ours", "accepted");
    }

    /// This section's figures reproduce only if they are this near the published ones.
    pub fn agree_within(&mut self, distance: f64) {
        self.section.agreement = Some(distance);
    }

    /// This section's setting was chosen to meet the published figures, so meeting them proves little.
    pub fn mark_as_fitted(&mut self) {
        self.section.is_fitted = true;
    }

    /// A figure that may take any value.
    pub fn show(&mut self, name: &str, published: Option<f64>, ours: f64) {
        let outcome = published.map(|published| self.compare(published, ours, Outcome::Differs));
        let verdict = outcome.map_or("", |outcome| self.count(outcome));
        print_row(name, published, ours, "", verdict);
    }

    /// A figure that must lie in `accepted`.
    pub fn check(&mut self, name: &str, published: Option<f64>, ours: f64, accepted: impl RangeBounds<f64>) {
        let end = |bound: Bound<&f64>| match bound {
            Bound::Included(value) | Bound::Excluded(value) => format!("{value:.4}"),
            Bound::Unbounded => String::new(),
        };
        self.checked += 1;
        let verdict = match published {
            _ if ours.is_nan() || !accepted.contains(&ours) => {
                self.misses.push(name.to_owned());
                "MISSED"
            }
            Some(published) => self.count(self.compare(published, ours, Outcome::DiffersPinned)),
            None => self.count(Outcome::OwnCheck),
        };
        let range = format!("{}..{}", end(accepted.start_bound()), end(accepted.end_bound()));
        print_row(name, published, ours, &range, verdict);
    }

    fn compare(&self, published: f64, ours: f64, otherwise: Outcome) -> Outcome {
        let agrees = (ours - published).abs() <= self.section.agreement.unwrap_or(AGREEMENT);
        match (agrees, self.section.is_fitted) {
            (true, false) => Outcome::Reproduces,
            (true, true) => Outcome::AgreesAfterFit,
            (false, _) => otherwise,
        }
    }

    fn count(&mut self, outcome: Outcome) -> &'static str {
        *self.counts.entry(outcome).or_default() += 1;
        outcome.label()
    }

    fn conclusion(&self) -> String {
        let count = |outcome| self.counts.get(&outcome).copied().unwrap_or(0);
        let published = self.counts.values().sum::<usize>() - count(Outcome::OwnCheck);
        match count(Outcome::Reproduces) {
            _ if published == 0 => "There is no published figure to compare with.".to_owned(),
            all if all == published => format!("The paper reproduces: all {published} published figures do."),
            some => format!("The paper does not reproduce: {some} of {published} published figures do."),
        }
    }

    /// Fails if a figure has left its accepted range.
    pub fn verdict(self) -> anyhow::Result<()> {
        anyhow::ensure!(self.checked > 0, "no figure was checked");
        anyhow::ensure!(self.misses.is_empty(), "outside the accepted range: {}", self.misses.join("; "));
        println!();
        for (outcome, count) in &self.counts {
            println!("{count:>4} × {}", outcome.label());
        }
        println!("{}", self.conclusion());
        Ok(())
    }
}

fn print_row(name: &str, published: Option<f64>, ours: f64, accepted: &str, verdict: &str) {
    let published = published.map_or("-".to_owned(), |value| format!("{value:.4}"));
    println!("{}", format!("{name:<52}{published:>11}{ours:>11.4}  {accepted:<22}{verdict}").trim_end());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_figures_decide_what_reproduces_and_the_ranges_what_fails() {
        let mut table = Table::default();
        table.check("near", Some(32.5), 32.0, 18.0..=40.0);
        assert!(table.conclusion().starts_with("The paper reproduces"));
        table.check("far, in a range that holds both", Some(32.5), 20.6, 18.0..=40.0);
        table.show("far", Some(32.5), 20.6);
        table.check("ours alone", None, 1.0, 0.0..);
        table.mark_as_fitted();
        table.show("near by a fit", Some(27.6), 27.6);
        assert_eq!(table.counts.values().collect::<Vec<_>>(), [&1; 5]);
        assert_eq!(table.conclusion(), "The paper does not reproduce: 1 of 4 published figures do.");

        table.check("near, but changed", Some(32.5), 32.5, 18.0..=24.0);
        assert!(table.verdict().is_err());
    }
}
