//! Prints our figures beside the published ones and keeps count of the misses.

use std::ops::{Bound, RangeBounds};

#[derive(Default)]
pub struct Table {
    checked: usize,
    misses: Vec<String>,
}

impl Table {
    pub fn heading(&self, title: &str) {
        println!("\n{title}\n{:<52}{:>11}{:>11}  accepted", "", "published", "ours");
    }

    /// A figure that is shown and not judged.
    pub fn show(&self, name: &str, published: Option<f64>, ours: f64) {
        println!("{}", row(name, published, ours));
    }

    /// A figure that must lie in `accepted`.
    pub fn check(&mut self, name: &str, published: Option<f64>, ours: f64, accepted: impl RangeBounds<f64>) {
        let end = |bound: Bound<&f64>| match bound {
            Bound::Included(value) | Bound::Excluded(value) => format!("{value:.4}"),
            Bound::Unbounded => String::new(),
        };
        let met = accepted.contains(&ours);
        let (low, high) = (end(accepted.start_bound()), end(accepted.end_bound()));
        println!("{}  {low}..{high}{}", row(name, published, ours), if met { "" } else { "  MISSED" });
        self.checked += 1;
        if !met {
            self.misses.push(name.to_owned());
        }
    }

    pub fn verdict(self) -> anyhow::Result<()> {
        anyhow::ensure!(self.checked > 0, "no figure was checked");
        anyhow::ensure!(self.misses.is_empty(), "outside the tolerance: {}", self.misses.join("; "));
        println!("\nAll {} checked figures are within tolerance.", self.checked);
        Ok(())
    }
}

fn row(name: &str, published: Option<f64>, ours: f64) -> String {
    let published = published.map_or("-".to_owned(), |value| format!("{value:.4}"));
    format!("{name:<52}{published:>11}{ours:>11.4}")
}
