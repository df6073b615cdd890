//! What a scene gets where it says nothing, and what is refused before any work.

use crate::rig::design;
use crate::room::{Feeds, distance, mean};
use crate::signal::RATE;
use fieldwright::formats::audio::{self, Audio};
use fieldwright::{Design, Preset, Progress, Scene};

const SHORT: &str = "filters = { band = [100, 400], taps = 512, delay = 256 }\n";
const HEADRESTS: &str = "
    speakers.positions = [[0, 0.14, 1.2], [0, -0.14, 1.2], [0, 0.94, 1.2], [0, 0.66, 1.2]]
    zone = [{ center = [0, 0, 1.2], radius = 0.09 }, { center = [0, 0.8, 1.2], radius = 0.09 }]
";

fn directions(preset: &Preset) -> Vec<[f64; 2]> {
    preset.scene().sources.iter().map(|source| [source.azimuth.unwrap(), source.elevation]).collect()
}

#[test]
fn a_source_comes_from_where_its_seat_has_loudspeakers() {
    let one = "zone.center = [0, 0, 0]";
    let two = "zone = [{ center = [0, 0.5, 0] }, { center = [0, -0.5, 0] }]";
    let ceiling = "grid = { from = [-1, -1, 1.5], to = [4, 2, 1.5], spacing = 1 }";
    let behind = "positions = [[-0.2, 0.4, 0], [-0.2, 0.6, 0], [-0.2, -0.4, 0], [-0.2, -0.6, 0], [2, 0, 0]]";
    for (speakers, rest, expected) in [
        (ceiling, one, &[[0.0, 90.0]][..]),
        (ceiling, "zone.center = [0, 0, 0]\nsource.azimuth = 10", &[[10.0, 0.0]]),
        (
            "positions = [[2, 1, 2], [2, -1, 2]]",
            "zone.center = [0, 0, 0]\nsource.elevation = 0",
            &[[0.0, 0.0]],
        ),
        ("circle = { center = [0, 0, 1.5], radius = 2, count = 8 }", one, &[[0.0, 37.0]]),
        ("positions = [[2.5, 1, 0], [2.5, -1, 0], [0, 0, 1.4]]", one, &[[0.0, 0.0]]),
        ("line = { from = [-1, 2, -0.5], to = [1, 2, -0.5], count = 5 }", one, &[[90.0, 0.0]]),
        ("circle = { center = [0, 0, 0], radius = 2, count = 12 }", two, &[[0.0, 0.0], [0.0, 0.0]]),
        (behind, two, &[[180.0, 0.0], [180.0, 0.0]]),
    ] {
        let preset = design(&format!("{SHORT}speakers.{speakers}\n{rest}"));
        let found = directions(&preset).into_iter().map(|[azimuth, elevation]| [azimuth.abs(), elevation]);
        assert_eq!(found.collect::<Vec<_>>(), expected, "{speakers}");
    }
}

#[test]
fn a_beam_keeps_the_defaults_of_the_first_version() {
    let preset = design(&format!("{HEADRESTS}filters.treble = 'beam'"));
    assert_eq!(directions(&preset), [[90.0, 0.0], [-90.0, 0.0]]);
}

#[test]
fn each_seat_gets_its_treble_from_its_own_headrest() {
    let preset = design(HEADRESTS);
    for (own, other) in [(0, 1), (1, 0)] {
        let feeds = Feeds::new(&preset, own, "");
        let [bright, dark] =
            [own, other].map(|zone| mean(feeds.levels_db(zone, 1000.0, 10_000.0).into_iter()));
        assert!(bright - dark > 14.0, "{}", bright - dark);
        let gains = feeds.drive(6000.0);
        let power = |seat: usize| gains[2 * seat].norm_sqr() + gains[2 * seat + 1].norm_sqr();
        assert!(power(other) < 0.1 * power(own));
    }
}

#[test]
fn a_ceiling_gathers_its_loudspeakers_over_the_exhibits() {
    let preset = design(
        "room = { size = [7, 6, 3], rt60 = 0.5 }
        speakers.ceiling = { spacing = 0.4 }
        zone = [{ center = [2, 2.5, 1.6], radius = 0.25 }, { center = [5, 2.5, 1.6], radius = 0.25 }]
        control.contrast = 0.9
        placement.count = 8",
    );
    assert_eq!(directions(&preset), [[0.0, 90.0]; 2]);
    for x in [2.0, 5.0] {
        let over = preset
            .speakers()
            .iter()
            .filter(|speaker| distance(speaker.position.unwrap(), [x, 2.5, 2.9]) < 0.6);
        assert_eq!(over.count(), 4, "{:?}", preset.speakers());
    }
}

#[test]
fn the_band_ends_where_the_array_loses_control_of_its_room() {
    let array = "speakers.rectangle = { from = [0.3, 0.3, 1.3], to = [5.7, 4.7, 1.3], count = 48 }
        zone = { center = [2.8, 2.3, 1.3], radius = 0.8, shape = 'disc' }
        tolerance = { walls = 0, temperature = 0, height = 0 }\n";
    let in_room = design(&format!("{array}room = {{ size = [6, 5, 3], reflection = 0.7, max_order = 2 }}"));
    let top_hz = |preset: &Preset| preset.scene().filters.band.unwrap()[1];
    assert!(top_hz(&in_room) < 0.5 * top_hz(&design(array)));
    let error_db = Feeds::new(&in_room, 0, "").error_db(0, 0.0, 1e4);
    assert!(error_db < -8.0 && in_room.warnings().is_empty(), "{error_db}: {:?}", in_room.warnings());
}

/// Two seats that share a woofer, each with a mid and a tweeter, and a centre that both hear alike.
fn cabin(more: &str) -> Design {
    let folder = tempfile::tempdir().unwrap();
    // A smoothed impulse has no treble, and a differenced one no bass.
    let woofer: Vec<f32> = (0..400).map(|at| (-((at as f32 - 200.0) / 40.0).powi(2)).exp() / 70.0).collect();
    let (flat, tweeter) = (vec![1.0], vec![1.0, -2.0, 1.0]);
    let speakers = [
        (&woofer, [1.0, 1.0]),
        (&flat, [2.0, 2.0]),
        (&flat, [1.0, 0.2]),
        (&flat, [0.2, 1.0]),
        (&tweeter, [3.0, 1.0]),
        (&tweeter, [1.0, 3.0]),
    ];
    let mut files = Vec::new();
    for (index, (shape, gains)) in speakers.into_iter().enumerate() {
        let response = |microphone: usize| {
            let silence = std::iter::repeat_n(0.0, 40 + (7 * index * (microphone + 1)) % 23);
            let mut response: Vec<f32> =
                silence.chain(shape.iter().map(|sample| gains[microphone / 2] * sample)).collect();
            response.resize(512, 0.0);
            response
        };
        files.push(folder.path().join(format!("{index}.wav")));
        audio::write_all(
            &files[index],
            &Audio { sample_rate: RATE, channels: (0..4).map(response).collect() },
        )
        .unwrap();
    }
    let text = format!(
        "measured.responses = {files:?}
        zone = [{{ microphones = [1, 2] }}, {{ microphones = [3, 4] }}]
        speakers = [{{ count = 1 }}, {{ count = 3, band = [200, 5000] }}, {{ count = 2, {more} }}]"
    );
    fieldwright::design(&Scene::parse(&text).unwrap(), &Progress::default()).unwrap()
}

#[test]
fn a_measured_target_covers_the_whole_band_and_is_named() {
    let Design { preset, notes, .. } = cabin("");
    let sorted = |source: usize| {
        let mut numbers = preset.scene().sources[source].own_speakers().to_vec();
        numbers.sort_unstable();
        numbers
    };
    assert_eq!([sorted(0), sorted(1)], [[1, 3, 5], [1, 4, 6]]);
    assert!(notes[1].starts_with("Source 2 is to sound like loudspeakers 4, 1 and 6"), "{notes:?}");
    assert_eq!(preset.scene().filters.band, Some([40.0, 1250.0]));
}

#[test]
fn filters_that_will_not_fit_are_refused_before_their_placement() {
    let scene = Scene::parse(
        "room.size = [12, 12, 4]
        speakers.walls = { heights = [1.2], spacing = 0.1 }
        zone = [{ center = [6, 5, 1.2] }, { center = [6, 7, 1.2] }]
        placement.count = 64
        filters = { band = [40, 4000], taps = 65536 }",
    );
    let progress = Progress::default();
    let message = fieldwright::design(&scene.unwrap(), &progress).unwrap_err().to_string();
    assert!(message.contains("the limit is 3 GB"), "{message}");
    assert_eq!(progress.current().0, "Reading the scene");
}

/// The ceiling's image is 0.3 m behind each loudspeaker, and cancels it at 570 Hz.
#[test]
fn the_notch_under_a_ceiling_is_filled() {
    let preset = design(
        "room = { size = [7, 6, 3], rt60 = 0.5 }
        speakers.positions = [[1.9, 2.5, 2.85], [2.1, 2.5, 2.85], [4.9, 2.5, 2.85], [5.1, 2.5, 2.85]]
        zone = [{ center = [2, 2.5, 1.6], radius = 0.25 }, { center = [5, 2.5, 1.6], radius = 0.25 }]
        filters.band = [80, 300]",
    );
    let figures = fieldwright::Evaluator::new(&preset).evaluate(0, &preset.parameters()).unwrap();
    assert!(figures.listening.flatness_db < 2.0, "{:?}", figures.listening);
}

#[test]
fn mode_matching_in_the_open_is_as_accurate_as_pressure_matching() {
    let error_db = |method: &str| {
        let preset = design(&format!(
            "speakers.circle = {{ center = [0, 0, 1.2], radius = 2, count = 12 }}
            zone = [{{ center = [0, 0, 1.2] }}]
            control = {{ method = '{method}', regularization = -40 }}"
        ));
        fieldwright::Evaluator::new(&preset).evaluate(0, &preset.parameters()).unwrap().error_db
    };
    assert!(error_db("mode-matching") < error_db("pressure-matching") + 3.0);
}
