//! The VST3 bundle in Debian's Ardour 7.
//!
//! One process builds and saves a session. Another reopens it after the preset file is deleted, and
//! exports it with Ardour's latency compensation.

mod gui;

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Result;
use fieldwright::formats::audio;
use fieldwright::{Preset, Wiring};
use fieldwright_tests::bundle::Bundles;
use fieldwright_tests::{Audio, Format};
use tempfile::TempDir;

use crate::{BUNDLES, RATE, SMALL, assert_same_sound, expected, is_silent, ring, run, script};

const ARDOUR_LIBRARIES: &str = "/usr/lib/ardour7";

/// Ardour with the plugin installed, and settings and a session of its own.
struct Ardour {
    home: TempDir,
}

impl Ardour {
    fn install() -> Result<Self> {
        let ardour = Self { home: tempfile::tempdir()? };
        let installed = Bundles::wrap(&BUNDLES.binary(Format::Vst3), &ardour.path(".vst3"))?;
        // Headless Ardour only reads its scan cache, and ignores an entry that is not a second newer than the binary.
        File::open(installed.binary(Format::Vst3))?.set_modified(SystemTime::UNIX_EPOCH)?;
        run(ardour.program("ardour-vst3-scanner", 300).args(["-q", "-f"]).arg(installed.path(Format::Vst3)))?;
        Ok(ardour)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("HOME", self.home.path());
        command
            .env("PATH", format!("/usr/bin:/bin:{ARDOUR_LIBRARIES}"))
            .env("LD_LIBRARY_PATH", ARDOUR_LIBRARIES);
        // Ardour 7.3's AVX-512 routines corrupt its heap in an export, even with no plugin. This keeps it to SSE2.
        command.env("ARDOUR_FPU_FLAGS", "15");
        command
    }

    fn program(&self, program: &str, timeout_s: u32) -> Command {
        let mut command = self.command("timeout");
        command.args([&timeout_s.to_string(), program]);
        command
    }

    /// Records noise, and puts the class on a master bus of `channels`. `azimuth` is as the script takes it.
    fn make_session(
        &self,
        class: &str,
        preset: &Preset,
        channels: usize,
        azimuth: &str,
        seconds: f64,
    ) -> Result<()> {
        let preset_file = self.path("preset.fwp");
        preset.save(&preset_file)?;
        let printed = run(self
            .program("ardour7-lua", 300)
            .env("FIELDWRIGHT_PRESET", &preset_file)
            .args([script("ardour_session.lua"), self.path("session")])
            .args([class, &channels.to_string(), "Source 1 azimuth", azimuth, &seconds.to_string()]))?;
        assert!(printed.contains("saved"), "{printed}");
        Ok(fs::remove_file(preset_file)?)
    }

    fn export(&self, snapshot: &str) -> Result<Audio> {
        let file = self.path(snapshot).with_extension("wav");
        let attempt = |timeout_s| {
            let mut export = self.program("ardour7-export", timeout_s);
            run(export.args(["-b", "float", "-o"]).args([&file, &self.path("session")]).arg(snapshot))
        };
        // About one export in a hundred hangs as it starts, even with no plugin. A crash gets no second try.
        let has_hung = |error: &anyhow::Error| error.to_string().contains("ended with exit status: 124");
        let mut outcome = attempt(30);
        for timeout_s in [30, 120] {
            if outcome.as_ref().is_err_and(has_hung) {
                outcome = attempt(timeout_s);
            }
        }
        outcome?;
        Ok(audio::read_all(&file)?.channels)
    }
}

/// What the library renders, with its latency taken out.
fn compensated(preset: &Arc<Preset>, wiring: Wiring, input: &Audio, azimuth: f64) -> Result<Audio> {
    let latency = preset.latency(RATE);
    let padded = input.iter().map(|channel| [&channel[..], &vec![0.0; latency]].concat()).collect();
    let delayed = expected(preset, wiring, &padded, &[&format!("source1_azimuth={azimuth}")])?;
    Ok(delayed.iter().map(|channel| channel[latency..].to_vec()).collect())
}

fn check(class: &str, preset: &Arc<Preset>, wiring: Wiring, channels: usize) -> Result<()> {
    let ardour = Ardour::install()?;
    ardour.make_session(class, preset, channels, "22.5", 0.5)?;
    let (input, output) = (ardour.export("dry")?, ardour.export("wet")?);
    assert!(input[0].len() >= RATE as usize / 4);
    assert_eq!(output.len(), channels);
    assert_same_sound(&output, &compensated(preset, wiring, &input, 22.5)?, -80.0);
    Ok(())
}

#[test]
#[ignore = "needs Ardour 7"]
fn ardour_plays_buses_of_12_and_24_channels() -> Result<()> {
    check("Fieldwright", &ring(12)?, Wiring::Array(12), 12)?;
    check("Fieldwright", &ring(24)?, Wiring::Array(24), 24)
}

#[test]
#[ignore = "needs Ardour 7"]
fn ardour_plays_no_part_of_an_array_that_is_wider_than_its_bus() -> Result<()> {
    let ardour = Ardour::install()?;
    ardour.make_session("Fieldwright", &*ring(24)?, 12, "22.5", 0.5)?;
    let output = ardour.export("wet")?;
    assert!(output.len() == 12 && output[0].len() >= RATE as usize / 4 && is_silent(&output));
    Ok(())
}

#[test]
#[ignore = "needs Ardour 7"]
fn ardour_plays_all_64_channels() -> Result<()> {
    check("Fieldwright", &ring(64)?, Wiring::Array(64), 64)
}

#[test]
#[ignore = "needs Ardour 7"]
fn ardour_plays_the_class_of_16_channels() -> Result<()> {
    check("Fieldwright 16", &ring(16)?, Wiring::Array(16), 16)
}

#[test]
#[ignore = "needs Ardour 7"]
fn ardour_plays_the_headphone_class_on_a_stereo_track() -> Result<()> {
    check("Fieldwright Headphones", &SMALL, Wiring::Headphones, 2)
}
