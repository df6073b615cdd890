//! The VST3 bundle in Debian's Ardour 7, without a display.
//!
//! One process builds and saves a session. Another reopens it after the preset file is deleted, and
//! exports it with Ardour's latency compensation.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Result;
use fieldwright::formats::audio;
use fieldwright::{Preset, Wiring};
use fieldwright_tests::bundle::Bundles;
use fieldwright_tests::{Audio, Format};

use crate::{BUNDLES, RATE, SMALL, assert_same_sound, expected, ring, run, script};

const ARDOUR_LIBRARIES: &str = "/usr/lib/ardour7";

/// One of Ardour's programs, with its settings and plugins in `home`.
fn ardour(program: &str, home: &Path, seconds: &str) -> Command {
    let mut command = Command::new("timeout");
    command.args([seconds, program]).env_clear();
    command.env("PATH", format!("/usr/bin:/bin:{ARDOUR_LIBRARIES}")).env("LD_LIBRARY_PATH", ARDOUR_LIBRARIES);
    // Ardour 7.3's AVX-512 routines corrupt its heap in an export, even with no plugin. This keeps it to SSE2.
    command.env("HOME", home).env("ARDOUR_FPU_FLAGS", "15");
    command
}

fn check(class: &str, preset: &Arc<Preset>, wiring: Wiring, channels: usize) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let home = folder.path();
    let installed = Bundles::wrap(&BUNDLES.binary(Format::Vst3), &home.join(".vst3"))?;
    // Headless Ardour only reads its scan cache, and ignores an entry that is not a second newer than the binary.
    File::open(installed.binary(Format::Vst3))?.set_modified(SystemTime::UNIX_EPOCH)?;
    run(ardour("ardour-vst3-scanner", home, "300").args(["-q", "-f"]).arg(installed.path(Format::Vst3)))?;

    let (session, preset_file) = (home.join("session"), home.join("preset.fwp"));
    preset.save(&preset_file)?;
    let printed = run(ardour("ardour7-lua", home, "300")
        .env("FIELDWRIGHT_PRESET", &preset_file)
        .args([&script("ardour_session.lua"), &session])
        .args([class, &channels.to_string(), "Source 1 azimuth", "22.5"]))?;
    assert!(printed.contains("saved"), "{printed}");
    fs::remove_file(preset_file)?;

    let export = |snapshot: &str| {
        let file = home.join(snapshot).with_extension("wav");
        let attempt = |seconds| {
            run(ardour("ardour7-export", home, seconds)
                .args(["-b", "float", "-o"])
                .args([&file, &session])
                .arg(snapshot))
        };
        // About one export in a hundred hangs as it starts, even with no plugin. A crash gets no second try.
        let has_hung = |error: &anyhow::Error| error.to_string().contains("ended with exit status: 124");
        ["30", "120"].into_iter().fold(attempt("30"), |outcome, seconds| match outcome {
            Err(error) if has_hung(&error) => attempt(seconds),
            outcome => outcome,
        })?;
        anyhow::Ok(audio::read_all(&file)?.channels)
    };
    let (mut input, output) = (export("dry")?, export("wet")?);
    assert!(input[0].len() >= RATE as usize / 4);

    let latency = preset.latency(RATE);
    input.iter_mut().for_each(|channel| channel.extend(vec![0.0; latency]));
    let delayed = expected(preset, wiring, &input, &["source1_azimuth=22.5"])?;
    let compensated: Audio = delayed.iter().map(|channel| channel[latency..].to_vec()).collect();
    assert_eq!(output.len(), channels);
    assert_same_sound(&output, &compensated, -80.0);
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
