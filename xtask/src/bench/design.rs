//! From a scene to a preset.

use anyhow::Result;
use fieldwright::Scene;

use super::figures::Figures;
use super::measure::{Cost, measure};
use crate::stage::{designed, factory, hall};

fn cost(scene: &Scene) -> Result<Cost> {
    let [(preset, one), (_, two)] = [0; 2].map(|_| measure(|| designed(scene)));
    preset?;
    Ok(if one.seconds() < two.seconds() { one } else { two })
}

pub fn run(figures: &mut Figures) -> Result<()> {
    let (soundbar, studio) = (factory("soundbar-two-seats")?, factory("studio-placement")?);
    figures.heading("Design");
    for (name, scene, seconds, megabytes) in [
        ("the soundbar", &soundbar, 1.0, 200.0),
        ("64 loudspeakers and 8 sources in a room", &hall(64, 8)?, 5.0, 1000.0),
        ("the studio, with its placement of 12 in 120", &studio, 3.0, 1000.0),
    ] {
        let cost = cost(scene)?;
        figures.at_most(name, cost.seconds(), seconds, "s");
        figures.at_most(&format!("{name}, peak heap"), cost.peak_megabytes, megabytes, "MB");
    }

    figures.heading("Design at ten times the size");
    let mut grown = |name: &str, scene: &Scene, change: &dyn Fn(&mut Scene, usize)| -> Result<()> {
        let [small, large] = [1, 10].map(|factor| {
            let mut scene = scene.clone();
            change(&mut scene, factor);
            cost(&scene)
        });
        let (small, large) = (small?, large?);
        // Transforms take n·log n, on lengths that are rounded up to a power of two.
        figures.at_most(&format!("{name}: time"), large.cpu_seconds / small.cpu_seconds, 20.0, "×");
        figures.at_most(&format!("{name}: memory"), large.peak_megabytes / small.peak_megabytes, 16.0, "×");
        Ok(())
    };
    grown("the soundbar's taps", &soundbar, &|scene, factor| scene.filters.taps = Some(4096 * factor))?;
    grown("the studio's control points", &studio, &|scene, factor| {
        scene.placement.iter_mut().for_each(|placement| placement.control_points = Some(100 * factor));
    })?;
    grown("the studio's candidates", &studio, &|scene, factor| {
        scene.speakers[0].rectangle.iter_mut().for_each(|rectangle| rectangle.count = 120 * factor);
    })
}
