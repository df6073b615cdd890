//! Prints figures beside their targets, as Markdown tables that can go straight into docs/performance.md.

#[derive(Default)]
pub struct Figures {
    misses: Vec<String>,
    skipped: Vec<String>,
}

impl Figures {
    /// Starts a table.
    pub fn heading(&self, title: &str) {
        println!();
        row(title, "measured", "target");
        row("---", "---", "---");
    }

    /// A figure with no target.
    pub fn show(&self, name: &str, value: f64, unit: &str) {
        row(name, &with_unit(three_digits(value), unit), "");
    }

    pub fn at_most(&mut self, name: &str, value: f64, limit: f64, unit: &str) {
        self.judge(name, value, format!("≤ {limit}"), value <= limit, unit);
    }

    pub fn at_least(&mut self, name: &str, value: f64, limit: f64, unit: &str) {
        self.judge(name, value, format!("≥ {limit}"), value >= limit, unit);
    }

    /// A target that cannot be measured here. It fails the verdict, as nothing shows that it is met.
    pub fn skip(&mut self, name: &str, reason: &str) {
        row(name, "", "SKIPPED");
        self.skipped.push(format!("{name} ({reason})"));
    }

    fn judge(&mut self, name: &str, value: f64, target: String, met: bool, unit: &str) {
        let target = with_unit(target, unit) + if met { "" } else { ", MISSED" };
        row(name, &with_unit(three_digits(value), unit), &target);
        if !met {
            self.misses.push(name.to_owned());
        }
    }

    pub fn verdict(self) -> anyhow::Result<()> {
        let mut faults = Vec::new();
        for (fault, names) in [("missed", self.misses), ("not measured", self.skipped)] {
            if !names.is_empty() {
                faults.push(format!("{fault}: {}", names.join("; ")));
            }
        }
        anyhow::ensure!(faults.is_empty(), faults.join("\n"));
        Ok(())
    }
}

fn row(name: &str, measured: &str, target: &str) {
    println!("| {name:<76} | {measured:>12} | {target:<10} |");
}

fn with_unit(number: String, unit: &str) -> String {
    if matches!(unit, "" | "×" | "%") { number + unit } else { format!("{number} {unit}") }
}

pub fn three_digits(value: f64) -> String {
    let decimals = if value.is_normal() { (2.0 - value.abs().log10().floor()).max(0.0) as usize } else { 0 };
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_skipped_target_does_not_pass() {
        let mut figures = Figures::default();
        figures.at_least("speed", 4.0, 3.0, "×");
        figures.skip("ratio", "no peer");
        assert_eq!(figures.verdict().unwrap_err().to_string(), "not measured: ratio (no peer)");
    }
}
