//! The built plugin in hosts. All these tests are one program, so that they are linked once.

mod adm_osc;
mod ardour;
mod compatibility;
mod dawdreamer;
mod editing;
mod interface;
mod playing;
mod projects;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, ensure};
use fieldwright::{Parameters, Preset, Wiring};
use fieldwright_plugin::Shared;
use fieldwright_tests::bundle::Bundles;
use fieldwright_tests::{Audio, Class, Format, Track, reference};

const RATE: u32 = 48_000;

static BUNDLES: LazyLock<Bundles> = LazyLock::new(|| {
    Bundles::for_test(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("bundled")).expect("the plugin is built")
});

/// Six loudspeakers and two sources.
static SMALL: LazyLock<Arc<Preset>> = LazyLock::new(|| reference::two_seats(6, 300).expect("a valid scene"));

/// An inactive instance that has read `preset` from a file, which is then deleted.
fn insert(format: Format, class: Class, preset: &Preset) -> Result<Track> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("preset.fwp");
    preset.save(&file)?;
    Track::new(&BUNDLES, format, class, Some(&file))
}

/// An active instance of the plugin as linked into this program, and the handle that its editor has.
fn insert_linked(format: Format) -> Result<(Track, Arc<Shared>)> {
    let mut track = match format {
        Format::Clap => Track::from_clap_entry(&fieldwright_plugin::clap_entry, Class::Array16)?,
        Format::Vst3 => Track::from_vst3_entry(fieldwright_plugin::vst3_factory, Class::Array16)?,
    };
    let shared = Shared::newest().context("no instance")?;
    shared.console().set_session(fieldwright::Session::new(SMALL.clone()));
    track.activate(RATE.into())?;
    Ok((track, shared))
}

/// A preset's parameters, with some of them set as `id=value`.
fn parameters(preset: &Preset, assignments: &[&str]) -> Result<Parameters> {
    let mut parameters = preset.parameters();
    assignments.iter().try_for_each(|assignment| parameters.assign(assignment))?;
    Ok(parameters)
}

/// What the library renders with fixed parameters.
fn expected(preset: &Arc<Preset>, wiring: Wiring, input: &Audio, assignments: &[&str]) -> Result<Audio> {
    Ok(reference::render(preset, RATE, wiring, input, &[(0, parameters(preset, assignments)?)]))
}

#[track_caller]
fn assert_same_sound(actual: &Audio, expected: &Audio, limit_db: f64) {
    assert!(expected.iter().any(|channel| reference::energy(channel) > 1e-6), "the reference is silent");
    let difference = reference::difference_db(actual, expected);
    println!("{} channels differ by at most {difference:.1} dB", actual.len());
    assert!(difference < limit_db, "the worst channel differs by {difference:.1} dB");
}

fn is_silent(audio: &[Vec<f32>]) -> bool {
    audio.iter().flatten().all(|&sample| sample == 0.0)
}

/// A ring that gives each of its channels another signal.
fn ring(speakers: usize) -> Result<Arc<Preset>> {
    reference::design(&format!(
        r#"
        speakers.circle = {{ center = [0, 0, 0], radius = 2, count = {speakers} }}
        zone = [{{ name = "centre", center = [0.1, 0.05, 0], radius = 0.2, shape = "disc" }}]
        source = [{{ zone = "centre", azimuth = 33 }}, {{ zone = "centre", azimuth = -140 }}]
        control.regularization = -24
        filters = {{ band = [150, 1200], taps = 1024, delay = 400 }}
        "#
    ))
}

fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("hosts").join(name)
}

/// Runs an outside program, and returns its standard output.
fn run(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {:?}", command.get_program()))?;
    let [printed, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    ensure!(output.status.success(), "{command:?} ended with {}:\n{printed}\n{errors}", output.status);
    Ok(printed.into_owned())
}
