//! The built bundle with a preset of 8 sources and 64 loudspeakers.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fieldwright_tests::reference::noise;
use fieldwright_tests::{Class, Format, Track};

use super::figures::Figures;
use crate::bundle;
use crate::stage::{RATE, designed, hall};

/// Only Linux tells.
fn resident_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?.trim().strip_suffix(" kB")?;
    Some(kilobytes.parse::<f64>().ok()? / 1e3)
}

pub fn run(figures: &mut Figures) -> Result<()> {
    let (bundles, _) = bundle::build(&bundle::Arguments::default())?;
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("hall.fwp");
    designed(&hall(64, 8)?)?.save(&file)?;
    let input = noise(8, RATE as usize / 100, 1);

    figures.heading("8 sources and 64 loudspeakers in a host");
    let mut tracks = Vec::new();
    for format in Format::ALL {
        let (before, start) = (resident_megabytes(), Instant::now());
        let mut track = Track::new(&bundles, format, Class::Array, Some(&file))?;
        track.activate(RATE.into())?;
        while track.play(&input, &[])?.iter().flatten().all(|sample| sample.abs() < 1e-4) {
            ensure!(start.elapsed().as_secs() < 10, "the plugin stays silent");
            std::thread::sleep(Duration::from_millis(10));
        }
        let name = format.extension().to_uppercase();
        figures.at_most(&format!("{name}: from loading to sound"), start.elapsed().as_secs_f64(), 0.5, "s");
        figures.at_most(&format!("{name}: saved state"), track.plugin.save()?.len() as f64 / 1e6, 20.0, "MB");
        let mut most = 0.0_f64;
        for step in 0..600 {
            track.set("contrast", &format!("{}", 0.3 + 0.002 * f64::from(step.min(200))))?;
            track.play(&input, &[])?;
            most = most.max(resident_megabytes().unwrap_or(0.0));
            std::thread::sleep(Duration::from_millis(10));
        }
        let memory = format!("{name}: most memory while `contrast` moves");
        match before {
            Some(before) => figures.at_most(&memory, most - before, 300.0, "MB"),
            None => figures.skip(&memory, "only Linux tells"),
        }
        // It stays, so that the next one cannot reuse its memory.
        tracks.push(track);
    }
    Ok(())
}
