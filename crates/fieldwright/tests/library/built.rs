//! Designs for the room as it will be built.

use crate::rig::{EXACT, design};
use crate::room::{Feeds, assert_flat, mean};

const SOUNDBAR: &str = "
    speakers.line = { from = [3.2, 1.9, 1.2], to = [3.2, 3.1, 1.2], count = 12 }
    zone = [{ name = 'a', center = [1.7, 3, 1.2], radius = 0.1, shape = 'disc' }, { name = 'b', center = [1.7, 2, 1.2], radius = 0.1, shape = 'disc' }]
    source = { zone = 'a', azimuth = -10 }
    filters = { band = [100, 1500], taps = 4096, delay = 512 }
    control = { contrast = 0.9, regularization = -45 }";

/// The contrast with the far walls moved, and every loudspeaker a little off.
fn contrast_as_built_db(scene: &str, setting: &str) -> f64 {
    let preset = design(scene);
    let in_build = |build: u8| {
        let mut feeds = Feeds::new(&preset, 0, setting);
        let off = |which: usize| 1.4 * (2.4 * which as f64 + 1.9 * f64::from(build)).sin();
        let size = &mut feeds.scene.room.as_mut().unwrap().size;
        (0..3).for_each(|axis| size[axis] += 0.02 * off(axis));
        for (index, speaker) in feeds.speakers.iter_mut().enumerate() {
            speaker[0] += 0.003 * off(index + 3);
            feeds.taps[index].iter_mut().for_each(|tap| *tap *= 1.0 + 0.035 * off(3 * index) as f32);
        }
        feeds.contrast_db(0, 1)
    };
    mean((0..2).map(in_build))
}

#[test]
fn every_method_holds_up_better_with_the_tolerances() {
    let scene = format!("room = {{ size = [4.2, 5, 2.7], reflection = 0.5, max_order = 2 }}\n{SOUNDBAR}");
    for setting in ["", "method=mode-matching", "method=contrast-control", "velocity=0.5"] {
        let [tolerant, exact] =
            [scene.clone(), format!("{scene}\n{EXACT}")].map(|scene| contrast_as_built_db(&scene, setting));
        assert!(tolerant > exact + 2.0, "{setting}: {tolerant} against {exact}");
    }
}

#[test]
fn the_late_field_counts_in_the_level_and_the_contrast() {
    let heard = |max_order: &str| {
        let room = format!("room = {{ size = [4.2, 5, 2.7], rt60 = 0.3{max_order} }}");
        let mut feeds = Feeds::new(&design(&format!("{room}\n{SOUNDBAR}\n{EXACT}")), 0, "");
        feeds.scene.room.as_mut().unwrap().max_order = Some(10);
        feeds
    };
    let (whole, early) = (heard(""), heard(", max_order = 3"));
    let contrast_db = |feeds: &Feeds| feeds.contrast_within_db(0, 1, 240.0, 1010.0);
    assert!(contrast_db(&whole) > contrast_db(&early) + 2.0);
    assert_flat(&whole.levels_db(0, 390.0, 4100.0), 2.5);
}
