//! What no setting may do to the loudspeakers.

use crate::rig::{SMALL_SCENE, design};
use crate::room::{Feeds, third_octaves};
use crate::signal::decibels;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn highest_gain_db(feeds: &Feeds, hz: f64) -> f64 {
    decibels(feeds.drive(hz).iter().map(Complex64::norm_sqr).fold(0.0, f64::max))
}

#[test]
fn no_setting_sends_direct_current_or_rumble() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    for filters in [
        "band = [100, 1500], taps = 1536, delay = 512",
        "band = [40, 500], taps = 4096, delay = 1024, max_gain = 40",
        "band = [30, 1000], taps = 512, delay = 128",
        "band = [60, 1500], taps = 2048, delay = 512, treble = 'panned'",
        "band = [60, 1500], taps = 2048, delay = 512, treble = 'beam'",
    ] {
        let preset = design(&SMALL_SCENE.replace("band = [100, 1500], taps = 1536, delay = 512", filters));
        let low_hz = preset.scene().filters.band.unwrap()[0];
        for method in ["pressure-matching", "mode-matching", "contrast-control"] {
            let setting = format!(
                "method={method} contrast={} regularization={} velocity={} source1_azimuth={}",
                random.random_range(0.0..1.0),
                random.random_range(-60.0..-30.0),
                random.random_range(0.0..1.0),
                random.random_range(-180.0..180.0),
            );
            let feeds = Feeds::new(&preset, 0, &setting);
            assert!(highest_gain_db(&feeds, 0.0) < -30.0, "{filters}: {setting}");
            for hz in [low_hz / 8.0, low_hz / 4.0] {
                assert!(highest_gain_db(&feeds, hz) < -10.0, "{filters}: {setting}");
            }
        }
    }
}

#[test]
fn a_source_off_the_array_drives_it_little_harder() {
    let preset = design(
        "speakers.line = { from = [2, -0.75, 0], to = [2, 0.75, 0], count = 12 }\nzone.center = [0, 0, 0]",
    );
    let pink_power_db = |setting: &str| {
        let feeds = Feeds::new(&preset, 0, setting);
        let gains = third_octaves(20.0, 16_000.0).concat().into_iter().flat_map(|hz| feeds.drive(hz));
        decibels(gains.map(|gain| gain.norm_sqr()).sum())
    };
    let ahead_db = pink_power_db("source1_azimuth=0");
    for setting in ["azimuth=30", "azimuth=45", "azimuth=-110", "azimuth=180", "elevation=60"] {
        let rise_db = pink_power_db(&format!("source1_{setting}")) - ahead_db;
        assert!(rise_db < 6.0, "{rise_db} dB at {setting}");
    }
}
