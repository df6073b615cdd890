//! What a host hears when the editor changes the session.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fieldwright::Wiring;
use fieldwright_tests::reference::{self, noise};
use fieldwright_tests::{Format, host_id};

use crate::common::{RATE, SMALL, assert_same_sound, expected, insert_linked};

pub fn loading_a_preset_changes_the_project_its_values_and_its_latency() -> Result<()> {
    let preset = reference::two_seats(9, 450)?;
    for format in Format::ALL {
        let (mut track, hosted) = insert_linked(format)?;
        track.set("contrast", "0.1")?;
        track.set("gain", "-6")?;
        assert!(!track.idle()?.dirty);

        // An editor has a thread of its own on Linux.
        std::thread::scope(|scope| drop(scope.spawn(|| hosted.instance.load_preset(0, preset.clone()))));
        let deadline = Instant::now() + Duration::from_secs(60);
        while !track.idle().map(|notices| notices.dirty && notices.latency == preset.latency(RATE))? {
            ensure!(Instant::now() < deadline, "{format:?} says only {:?}", track.idle()?);
            std::thread::sleep(Duration::from_millis(5));
        }
        assert!(track.idle()?.values_changed);
        assert_eq!([track.text("contrast"), track.text("gain")], ["0.70", "-6.0 dB"]);

        track.set_offline(true);
        let input = noise(2, 6000, 1);
        assert_same_sound(
            &track.play(&input, &[])?,
            &expected(&preset, Wiring::Array(16), &input, &["gain=-6"])?,
            -80.0,
        );
        let reported = track.reported.iter().find(|change| change.id == host_id("contrast"));
        assert!(reported.is_some_and(|change| (change.normalized - 0.7).abs() < 1e-6));
    }
    Ok(())
}

pub fn filling_another_slot_changes_the_project_and_leaves_the_values() -> Result<()> {
    for format in Format::ALL {
        let (mut track, hosted) = insert_linked(format)?;
        track.set("contrast", "0.1")?;
        hosted.instance.load_preset(2, SMALL.clone());
        assert!(track.idle()?.dirty);
        assert_eq!(track.text("contrast"), "0.10");
    }
    Ok(())
}

pub fn an_instance_can_be_removed_straight_after_an_edit() -> Result<()> {
    let (_survivor, _) = insert_linked(Format::Vst3)?;
    let (track, hosted) = insert_linked(Format::Vst3)?;
    std::thread::scope(|scope| drop(scope.spawn(|| (0..100).for_each(|_| hosted.instance.edit(|_| ())))));
    let instance = std::sync::Arc::downgrade(&hosted.instance);
    drop((track, hosted));
    assert_eq!(instance.strong_count(), 0);
    Ok(())
}
