//! The time and size of a report.

use fieldwright::{Progress, Scene, design, report};

use super::Figures;
use super::measure::measure;
use crate::bundle::workspace;

pub fn run(figures: &mut Figures) -> anyhow::Result<()> {
    let progress = Progress::default();
    let designed = |name: &str| design(&Scene::load(workspace().join("presets").join(name))?, &progress);
    let presets = [designed("soundbar-two-seats.toml")?.preset, designed("three-seats.toml")?.preset];
    let (page, cost) = measure(|| report::page(&presets, 0, &progress));
    figures.heading("A report of soundbar-two-seats.toml and three-seats.toml");
    figures.at_most("time", cost.seconds(), 10.0, "s");
    figures.at_most("size of the page", page?.len() as f64 / 1e6, 5.0, "MB");
    figures.show("peak heap", cost.peak_megabytes, "MB");
    Ok(())
}
