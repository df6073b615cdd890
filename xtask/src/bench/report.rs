//! The time and size of a report.

use fieldwright::{Preset, Progress, report};

use super::Figures;
use super::measure::measure;
use crate::stage::{designed, factory};

pub fn run(figures: &mut Figures) -> anyhow::Result<()> {
    let progress = Progress::default();
    let preset = |name| anyhow::Ok(Preset::clone(&*designed(&factory(name)?)?));
    let presets = [preset("soundbar-two-seats")?, preset("three-seats")?];
    let (page, cost) = measure(|| report::page(&presets, 0, &progress));
    figures.heading("A report of soundbar-two-seats.toml and three-seats.toml");
    figures.at_most("time", cost.seconds(), 10.0, "s");
    figures.at_most("size of the page", page?.len() as f64 / 1e6, 5.0, "MB");
    figures.show("peak heap", cost.peak_megabytes, "MB");
    Ok(())
}
