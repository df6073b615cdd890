//! What plays above the controlled band.

use crate::rig::{SMALL, SMALL_SCENE, SOUNDBAR, design};
use crate::room::{Feeds, assert_flat, distance, mean, third_octaves};
use crate::signal::decibels;
use fieldwright::scene::Point;
use num_complex::Complex64;

const HEADRESTS: &str = "
    speakers.positions = [[0, 0.14, 1.2], [0, -0.14, 1.2], [0, 0.94, 1.2], [0, 0.66, 1.2]]
    zone = [{ name = 'a', center = [0, 0, 1.2], radius = 0.09 }, { name = 'b', center = [0, 0.8, 1.2], radius = 0.09 }]";

fn treble_contrast_db(feeds: &Feeds) -> f64 {
    feeds.contrast_within_db(0, 1, 2900.0, 8100.0)
}

fn degrees_off(vector: Point, azimuth: f64, elevation: f64) -> f64 {
    let flat = Complex64::from_polar(elevation.to_radians().cos(), azimuth.to_radians());
    let along = vector[0] * flat.re + vector[1] * flat.im + vector[2] * elevation.to_radians().sin();
    (along / distance(vector, [0.0; 3])).min(1.0).acos().to_degrees()
}

#[test]
fn a_controlled_treble_stays_out_of_the_other_seat() {
    let beam = design(&SMALL_SCENE.replace("taps = 1536", "taps = 1536, treble = 'beam'"));
    let [controlled, beam] = [&*SMALL, &beam].map(|preset| treble_contrast_db(&Feeds::new(preset, 0, "")));
    assert!(controlled > beam + 6.0, "{controlled} against {beam}");
    assert!(treble_contrast_db(&Feeds::new(&SOUNDBAR, 0, "")) > 11.0);
}

#[test]
fn the_weights_act_on_the_treble() {
    let with = |assignment: &str| Feeds::new(&SMALL, 0, assignment);
    let contrasts =
        ["contrast=0", "contrast=0.3", "contrast=0.9"].map(|weight| treble_contrast_db(&with(weight)));
    assert!(contrasts.is_sorted() && contrasts[2] > contrasts[0] + 6.0, "{contrasts:?}");
    let [tame, keen] =
        ["regularization=0", "regularization=-40"].map(|weight| treble_contrast_db(&with(weight)));
    assert!(keen > tame + 1.0, "{keen} against {tame}");
    assert!(degrees_off(with("contrast=0").energy_vector(0), -10.0, 0.0) < 2.0);
}

#[test]
fn a_stereo_pair_keeps_its_sides() {
    let pair = "source = [{ zone = 'a', azimuth = 30 }, { zone = 'a', azimuth = -30 }]";
    let preset = design(&format!("{HEADRESTS}\n{pair}\ncontrol.contrast = 0.9"));
    let [left, right] = [0, 1].map(|input| Feeds::new(&preset, input, "").energy_vector(0)[1]);
    assert!(left > 0.3 && right < -0.3, "{left} and {right}");
}

#[test]
fn each_seat_gets_its_treble_from_its_own_headrest() {
    let preset = design(HEADRESTS);
    for (seat, neighbour) in [(0, 1), (1, 0)] {
        let contrast_db = Feeds::new(&preset, seat, "").contrast_within_db(seat, neighbour, 900.0, 8100.0);
        assert!(contrast_db > 14.0, "{contrast_db}");
    }
}

#[test]
fn a_panned_treble_comes_from_its_source_on_an_irregular_dome() {
    let preset = design(
        "speakers.positions = [
            [2, 0, 0], [1.9, 1.2, 0], [1.7, -1, 0], [0, 2.5, 0], [0.2, -1.8, 0], [-2, 1.4, 0], [-1.6, -1.5, 0],
            [1.2, 1.1, 1.5], [1.4, -1.3, 1.6], [-1.2, 1.2, 1.4], [-1, -1.1, 1.7],
        ]
        zone.center = [0, 0, 0]",
    );
    for (azimuth, elevation) in [(0.0, 0.0), (52.0, 0.0), (-170.0, 12.0), (15.0, 30.0), (100.0, 70.0)] {
        let feeds =
            Feeds::new(&preset, 0, &format!("source1_azimuth={azimuth} source1_elevation={elevation}"));
        assert!(degrees_off(feeds.energy_vector(0), azimuth, elevation) < 1.0, "{azimuth}, {elevation}");
        assert_flat(&feeds.levels_db(0, 79.0, 16_000.0), 3.0);
    }
    let below = Feeds::new(&preset, 0, "source1_azimuth=52 source1_elevation=-30");
    assert!(degrees_off(below.energy_vector(0), 52.0, 0.0) < 2.0);
}

#[test]
fn a_dense_ring_reaches_both_ears() {
    let preset = design(
        "speakers.circle = { center = [0, 0, 0], radius = 3, count = 64 }
        zone = { center = [0, 0, 0], radius = 1, shape = 'disc' }\nsource.azimuth = 2",
    );
    let feeds = Feeds::new(&preset, 0, "");
    let unit = (4.0 * std::f64::consts::PI * 3.0).powi(-2);
    for octave in third_octaves(700.0, 10_100.0).chunks(3) {
        let heard = feeds.heard(&[[0.0, 0.09, 0.0], [0.0, -0.09, 0.0]], &octave.concat());
        for ear in 0..2 {
            let level_db = decibels(mean(heard.iter().map(|ears| ears[ear].norm_sqr())) / unit);
            assert!(level_db.abs() < 6.0, "{level_db} dB at {} Hz", octave[1][4]);
        }
    }
}

#[test]
fn mids_and_tweeters_are_each_panned_among_their_own() {
    let preset = design(
        "speakers = [
            { positions = [[2, 1, 0], [2, 0, 0], [2, -1, 0]], band = [60, 2800] },
            { positions = [[2, 1.2, 0], [2, -1.2, 0]], band = [2800, 20000] },
        ]
        zone.center = [0, 0, 0]\nsource.azimuth = 10\nfilters.band = [60, 500]",
    );
    let feeds = Feeds::new(&preset, 0, "");
    let on_tweeters = |hz: f64| {
        let powers: Vec<f64> = feeds.drive(hz).iter().map(Complex64::norm_sqr).collect();
        powers[3..].iter().sum::<f64>() / powers.iter().sum::<f64>()
    };
    assert!(on_tweeters(1200.0) < 1e-3 && on_tweeters(6000.0) > 0.999);
    assert!(degrees_off(feeds.energy_vector(0), 10.0, 0.0) < 1.0);
    assert_flat(&feeds.levels_db(0, 79.0, 16_000.0), 3.0);
}
