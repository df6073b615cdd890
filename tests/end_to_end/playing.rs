//! The sound of the built bundles.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fieldwright::Wiring;
use fieldwright_tests::reference::{self, difference_db, energy, noise};
use fieldwright_tests::{Audio, Class, Format, Track, heap};

use crate::{BUNDLES, RATE, SMALL, assert_same_sound, bouncing, expected, insert, is_silent, parameters};

const ARRAY: Wiring = Wiring::Array(16);

#[test]
fn every_class_equals_the_library_in_blocks_of_any_size() -> Result<()> {
    let input = noise(2, 9000, 1);
    for (class, wiring) in
        [(Class::Array, Wiring::Array(64)), (Class::Array16, ARRAY), (Class::Headphones, Wiring::Headphones)]
    {
        let expected = expected(&SMALL, wiring, &input, &[])?;
        for format in Format::ALL {
            let mut track = bouncing(format, class)?;
            for block in [1, 37, 735, 8191] {
                track.reset();
                assert_same_sound(&track.play_with(&input, &[], || block, |_| Ok(()))?, &expected, -100.0);
            }
        }
    }
    Ok(())
}

/// The last `frames` of each channel.
fn ending(audio: &Audio, frames: usize) -> Audio {
    audio.iter().map(|channel| channel[channel.len() - frames..].to_vec()).collect()
}

#[test]
fn live_and_offline_alternate_without_a_restart_or_an_allocation() -> Result<()> {
    let input = noise(2, 9600, 4);
    let settled = |azimuth: &str| {
        anyhow::Ok(ending(&expected(&SMALL, ARRAY, &input, &[&format!("source1_azimuth={azimuth}")])?, 2000))
    };
    for format in Format::ALL {
        let mut track = insert(format, Class::Array16, &SMALL)?;
        track.activate(RATE.into())?;
        assert_same_sound(&track.play(&input, &[])?, &expected(&SMALL, ARRAY, &input, &[])?, -100.0);

        // Offline the solve is waited for, so it has arrived however fast the blocks come.
        track.set_offline(true);
        let change = track.change(0, "source1_azimuth", "-22.5")?;
        assert_same_sound(&ending(&track.play(&input, &[change])?, 2000), &settled("-22.5")?, -80.0);

        // Live it arrives some time later.
        track.set_offline(false);
        track.set("source1_azimuth", "11.25")?;
        let (wanted, deadline) = (settled("11.25")?, Instant::now() + Duration::from_secs(120));
        while difference_db(&ending(&track.play(&input, &[])?, 2000), &wanted) > -80.0 {
            ensure!(Instant::now() < deadline, "the live solve never arrived");
            std::thread::sleep(Duration::from_millis(10));
        }
        track.reset();
        assert!(!track.plugin.idle().wants_restart);
        assert_eq!(track.live_heap_calls, 0, "{format:?}");
    }
    Ok(())
}

#[test]
fn the_heap_watch_sees_into_the_loaded_library() -> Result<()> {
    let mut track = insert(Format::Clap, Class::Array, &SMALL)?;
    // Saving builds a map with an entry for each of the 86 parameters. The host itself only grows one buffer.
    let (state, heap_calls) = heap::count_calls(|| track.plugin.save());
    assert!(!state?.is_empty() && (heap_calls > 86) == heap::WATCHED);
    Ok(())
}

#[test]
fn the_reported_latency_is_when_an_impulse_comes_out() -> Result<()> {
    // The filter of one loudspeaker that plays its own position is only a delay.
    let preset = reference::design(
        "speakers.positions = [[2, 0, 0]]\nzone = [{ name = 'seat', center = [0, 0, 0] }]\n\
         source = [{ zone = 'seat', azimuth = 0, distance = 2 }]\nfilters = { taps = 2048, delay = 700 }",
    )?;
    for (format, sample_rate) in
        [(Format::Clap, 44_100.0), (Format::Clap, 48_000.0), (Format::Vst3, 96_000.0)]
    {
        let mut track = insert(format, Class::Array16, &preset)?;
        track.activate(sample_rate)?;
        let mut impulse = vec![0.0; 6000];
        impulse[0] = 0.1;
        let response = track.play(&[impulse], &[])?.swap_remove(0);
        let peak = (0..response.len()).max_by(|&a, &b| response[a].abs().total_cmp(&response[b].abs()));
        assert_eq!(peak, Some(track.idle()?.latency), "{format:?} at {sample_rate} Hz");
    }
    Ok(())
}

#[test]
fn bypass_fades_to_silence() -> Result<()> {
    for format in Format::ALL {
        let mut track = bouncing(format, Class::Array16)?;
        let (input, change) = (noise(16, 9000, 5), track.change(3000, "bypass", "on")?);
        let output = track.play(&input, &[change])?;
        let timeline = [(0, SMALL.parameters()), (3000, parameters(&SMALL, &["bypass=on"])?)];
        assert_same_sound(&output, &reference::render(&SMALL, RATE, ARRAY, &input, &timeline), -100.0);
        assert!(is_silent(&ending(&output, 2000)));
    }
    Ok(())
}

#[test]
fn the_headphone_class_makes_sound_at_once_with_the_built_in_preset() -> Result<()> {
    for format in Format::ALL {
        let mut track = Track::new(&BUNDLES, format, Class::Headphones, None)?;
        track.activate(44_100.0)?;
        let input = noise(2, 22_050, 7);
        for ear in track.play(&input, &[])? {
            let level_db = 10.0 * (energy(&ear) / energy(&input[0])).log10();
            assert!((-12.0..12.0).contains(&level_db), "{level_db:.1} dB");
        }
        assert_eq!(track.live_heap_calls, 0);
    }
    Ok(())
}
