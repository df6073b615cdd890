//! The state that a host saves and restores.

use anyhow::Result;
use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use fieldwright::Wiring;
use fieldwright::formats::export::{Export, PluginClass, Target};
use fieldwright_tests::reference::noise;
use fieldwright_tests::{Class, Format, Track};
use serde_json::{Value, json};

use crate::{BUNDLES, RATE, SMALL, assert_same_sound, expected, insert, is_silent};

#[test]
fn a_project_reopens_without_its_preset_file_and_its_values_win() -> Result<()> {
    let input = noise(2, 6000, 1);
    let moved = ["contrast=0.25", "source1_distance=10", "zone2_gain=-6"];
    let expected = expected(&SMALL, Wiring::Array(16), &input, &moved)?;
    for format in Format::ALL {
        let mut first = insert(format, Class::Array, &SMALL)?;
        assert_eq!([first.text("contrast"), first.text("source1_distance")], ["0.70", "2.50 m"]);
        first.activate(RATE.into())?;
        for (id, value) in moved.iter().filter_map(|assignment| assignment.split_once('=')) {
            first.set(id, value)?;
        }
        let state = first.plugin.save()?;
        drop(first);

        for activate_first in [false, true] {
            // Another class, which starts with the built-in preset and its latency.
            let mut second = Track::new(&BUNDLES, format, Class::Array16, None)?;
            if activate_first {
                second.activate(RATE.into())?;
                assert_ne!(second.idle()?.latency, SMALL.latency(RATE));
                second.plugin.load(&state)?;
            } else {
                second.plugin.load(&state)?;
                second.activate(RATE.into())?;
            }
            let notices = second.idle()?;
            assert_eq!((notices.latency, notices.dirty), (SMALL.latency(RATE), false));
            assert!(notices.values_changed, "the host must be told to read the values");
            assert_eq!(second.text("contrast"), "0.25");
            second.set_offline(true);
            assert_same_sound(&second.play(&input, &[])?, &expected, -80.0);
            assert!(second.plugin.save()? == state, "saving again changes the state");
        }
    }
    Ok(())
}

#[test]
fn a_missing_preset_file_gives_silence() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut track =
        Track::new(&BUNDLES, Format::Clap, Class::Array16, Some(&folder.path().join("gone.fwp")))?;
    track.activate(RATE.into())?;
    assert!(is_silent(&track.play(&noise(16, 4000, 2), &[])?));
    Ok(())
}

#[test]
fn state_that_this_version_cannot_read_is_silent_and_saved_back() -> Result<()> {
    let mut state: Value =
        serde_json::from_slice(&insert(Format::Vst3, Class::Array16, &SMALL)?.plugin.save()?)?;
    state["fields"]["session"] = BASE64_STANDARD.encode("a session of a later version").into();
    state["version"] = "9.0.0".into();
    let mut unreadable = vec![(Format::Vst3, serde_json::to_vec(&state)?)];
    for format in Format::ALL {
        let whole = insert(format, Class::Array16, &SMALL)?.plugin.save()?;
        unreadable.extend([3, whole.len() / 2].map(|length| (format, whole[..length].to_vec())));
    }
    for (format, state) in unreadable {
        let mut track = insert(format, Class::Array16, &SMALL)?;
        track.plugin.load(&state)?;
        track.activate(RATE.into())?;
        assert!(is_silent(&track.play(&noise(16, 4000, 3), &[])?));
        assert!(track.plugin.load(&[]).is_err());
        assert!(track.plugin.save()? == state, "{format:?} does not save {} bytes back", state.len());
    }
    Ok(())
}

#[test]
fn what_a_later_version_added_is_saved_back_and_values_stay_in_range() -> Result<()> {
    let mut track = insert(Format::Vst3, Class::Array16, &SMALL)?;
    let mut state: Value = serde_json::from_slice(&track.plugin.save()?)?;
    state["fields"]["later"] = "a field of a later version".into();
    state["params"]["later"] = json!({ "f32": 0.5 });
    state["params"]["slot"] = json!({ "i32": 0 });
    state["params"]["contrast"] = json!({ "f32": 1e60 });
    let padded = [serde_json::to_vec(&state)?, vec![0; 7]].concat();
    track.plugin.load(&padded)?;
    state["params"]["slot"] = json!({ "i32": 1 });
    state["params"]["contrast"] = json!({ "f32": 1.0 });
    assert!(serde_json::from_slice::<Value>(&track.plugin.save()?)? == state);
    Ok(())
}

#[test]
fn a_parameter_that_an_older_state_lacks_takes_its_default() -> Result<()> {
    let mut track = crate::bouncing(Format::Vst3, Class::Array16)?;
    let mut state: Value = serde_json::from_slice(&track.plugin.save()?)?;
    state["params"].as_object_mut().expect("there are parameters").retain(|id, _| !id.starts_with("head_"));
    track.set("head_yaw", "40")?;
    track.plugin.load(&serde_json::to_vec(&state)?)?;
    assert_eq!([track.text("head_yaw"), track.text("contrast")], ["0.0°", "0.70"]);

    // Damage is no reason to turn anything up.
    track.set("gain", "-30")?;
    track.plugin.load(b"{")?;
    assert_eq!(track.text("gain"), "-30.0 dB");
    Ok(())
}

#[test]
fn an_exported_vstpreset_holds_the_plugins_state() -> Result<()> {
    let moved = ["contrast=0.25", "source1_distance=10", "method=mode-matching", "slot=2"];
    let mut export = Export::new(SMALL.clone());
    (export.parameters, export.class) = (crate::parameters(&SMALL, &moved)?, PluginClass::Array16);
    let folder = tempfile::tempdir()?;
    let file =
        std::fs::read(&export.write(Target::Vstpreset, &folder.path().join("seats.vstpreset"))?.files[0])?;

    let number = |at: usize| u64::from_le_bytes(std::array::from_fn(|byte| file[at + byte])) as usize;
    let list = number(40);
    assert_eq!(&file[..40], b"VST3\x01\0\0\x004669656C647772696768744172723136");
    assert_eq!(&file[list..list + 12], b"List\x01\0\0\0Comp");
    let mut track = Track::new(&BUNDLES, Format::Vst3, Class::Array16, None)?;
    track.plugin.load(&file[number(list + 12)..][..number(list + 20)])?;
    track.set_offline(true);
    track.activate(RATE.into())?;
    let input = noise(2, 6000, 4);
    assert_same_sound(
        &track.play(&input, &[])?,
        &expected(&SMALL, Wiring::Array(16), &input, &moved[..3])?,
        -80.0,
    );
    Ok(())
}
