//! What the test programs share.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result};
use fieldwright::{Parameters, Preset, Wiring};
use fieldwright_plugin::Hosted;
use fieldwright_tests::bundle::Bundles;
use fieldwright_tests::{Audio, Class, Format, Track, reference};

pub const RATE: u32 = 48_000;

pub static BUNDLES: LazyLock<Bundles> = LazyLock::new(|| {
    Bundles::for_test(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("bundled")).expect("the plugin is built")
});

/// Six loudspeakers and two sources.
pub static SMALL: LazyLock<Arc<Preset>> =
    LazyLock::new(|| reference::two_seats(6, 300).expect("a valid scene"));

/// An active instance of the plugin as linked into this program, and the handle that its editor has.
pub fn insert_linked(format: Format) -> Result<(Track, Arc<Hosted>)> {
    let mut track = match format {
        Format::Clap => Track::from_clap_entry(&fieldwright_plugin::clap_entry, Class::Array16)?,
        Format::Vst3 => Track::from_vst3_entry(fieldwright_plugin::vst3_factory, Class::Array16)?,
    };
    let hosted = Hosted::newest().context("no instance")?;
    hosted.instance.console().set_session(fieldwright::Session::new(SMALL.clone()));
    track.activate(RATE.into())?;
    Ok((track, hosted))
}

/// A preset's parameters, with some of them set as `id=value`.
pub fn parameters(preset: &Preset, assignments: &[&str]) -> Result<Parameters> {
    let mut parameters = preset.parameters();
    assignments.iter().try_for_each(|assignment| parameters.assign(assignment))?;
    Ok(parameters)
}

/// What the library renders with fixed parameters.
pub fn expected(preset: &Arc<Preset>, wiring: Wiring, input: &Audio, assignments: &[&str]) -> Result<Audio> {
    Ok(reference::render(preset, RATE, wiring, input, &[(0, parameters(preset, assignments)?)]))
}

#[track_caller]
pub fn assert_same_sound(actual: &Audio, expected: &Audio, limit_db: f64) {
    assert!(expected.iter().any(|channel| reference::energy(channel) > 1e-6), "the reference is silent");
    let difference = reference::difference_db(actual, expected);
    println!("{} channels differ by at most {difference:.1} dB", actual.len());
    assert!(difference < limit_db, "the worst channel differs by {difference:.1} dB");
}
