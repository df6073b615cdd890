//! Keys through their text: what is read, what is written back, and what is refused.

use fieldwright_scene::{Scene, Tolerance, Treble};

const SIMULATED: &str = "speakers.positions = [[2, 1, 1]]\nzone.center = [1, 1, 1]\n";
const MEASURED: &str = "measured.responses = 'a.wav'\nzone.microphones = [1]\n";

/// The scene, which must come back the same from its own text, and that text.
fn read(base: &str, line: &str) -> (Scene, String) {
    let scene = Scene::parse(&format!("{base}{line}")).unwrap();
    let text = scene.to_toml().unwrap();
    assert_eq!(Scene::parse(&text).unwrap(), scene);
    (scene, text)
}

#[test]
fn a_list_keeps_the_key_that_it_was_given_under() {
    let (scene, text) = read(MEASURED, "source.speaker = [10, 4, 8]");
    assert_eq!(scene.sources[0].own_speakers(), [10, 4, 8]);
    assert!(text.contains("speaker = [10, 4, 8]"), "{text}");
    assert_eq!(read(MEASURED, "source.speaker = 4").0.sources[0].speaker, Some(4));

    let (scene, text) = read(SIMULATED, "room = { size = [3, 3, 3], rt60 = [1, 0.8, 0.6, 0.5, 0.5, 0.4] }");
    assert_eq!(scene.room.unwrap().rt60_octaves, [1.0, 0.8, 0.6, 0.5, 0.5, 0.4]);
    assert!(text.contains("rt60 = [1.0, 0.8, "), "{text}");
    assert_eq!(read(SIMULATED, "room = { size = [3, 3, 3], rt60 = 1 }").0.room.unwrap().rt60, Some(1.0));
}

#[test]
fn one_value_set_by_a_program_takes_the_place_of_a_list() {
    let (mut scene, _) = read(MEASURED, "source.speaker = [10, 4, 8]");
    scene.sources[0].speaker = Some(3);
    assert_eq!(Scene::parse(&scene.to_toml().unwrap()).unwrap().sources[0].own_speakers(), [3]);
}

#[test]
fn what_is_left_out_of_a_table_keeps_its_default() {
    let (scene, _) = read(SIMULATED, "tolerance.speakers = 0\nfilters.treble = 'Panned'");
    let mut expected = Tolerance::default();
    expected.speakers = 0.0;
    assert_eq!((scene.tolerance, scene.filters.treble), (expected, Treble::Panned));
}

#[test]
fn bad_values_are_refused_with_their_key_and_line() {
    for (base, line, words) in [
        (SIMULATED, "tolerance.walls = -0.02", "`tolerance.walls` cannot be -0.02"),
        (SIMULATED, "tolerance.speakers = 5", "0 to 0.2 m"),
        (SIMULATED, "tolerance.gains = nan", "`tolerance.gains` cannot be NaN"),
        (SIMULATED, "tolerance = 0", "a [tolerance] table"),
        (SIMULATED, "filters.treble = 'loud'", "`controlled`"),
        (SIMULATED, "room = { size = [3, 3, 3], rt60 = [1, 1] }", "6 up to 4 kHz, or 7 up to 8 kHz"),
        (SIMULATED, "room = { size = [3, 3, 3], rt60 = [] }", "`rt60` takes one time"),
        (SIMULATED, "room = { size = [3, 3, 3], rt60 = [1, 1, 1, 1, 1, 0] }", "`room.rt60` cannot be 0"),
        (SIMULATED, "source.curve = [100, 3]", "pairs of hertz and decibels"),
        (SIMULATED, "source.curve = [[100, 3, 200, 0]]", "pairs of hertz and decibels"),
        (SIMULATED, "source.curve = [[3, 100]]", "[hertz, decibels]"),
        (SIMULATED, "source.curve = [[200, 3], [100, 0]]", "100 Hz after 200 Hz"),
        (SIMULATED, "source.speaker = [1]", "needs a [measured] table"),
        (MEASURED, "source.speaker = [1, 2, 1]", "`speaker` in `source` 1 repeats loudspeaker 1"),
        (MEASURED, "source.speaker = []", "`speaker` takes"),
        (MEASURED, "source.speaker = 'mid'", "`speaker` takes"),
    ] {
        let message = Scene::parse(&format!("{base}{line}")).unwrap_err().to_string();
        assert!(message.contains(words) && message.contains("line 3"), "{line}: {message}");
    }
}
