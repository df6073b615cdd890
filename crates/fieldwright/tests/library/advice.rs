//! A design's advice works when it is followed.

use crate::rig::{SMALL_SCENE, design};
use crate::room::Feeds;
use crate::signal::RATE;
use fieldwright::formats::audio::{self, Audio};
use fieldwright::{Evaluator, Preset};

fn warning<'a>(preset: &'a Preset, words: &str) -> Option<&'a str> {
    preset.warnings().iter().map(String::as_str).find(|warning| warning.contains(words))
}

#[track_caller]
fn expected<'a>(preset: &'a Preset, words: &str) -> &'a str {
    warning(preset, words).unwrap_or_else(|| panic!("no `{words}` among {:?}", preset.warnings()))
}

/// What the first pair of backticks holds.
fn advised(warning: &str) -> &str {
    warning.split('`').nth(1).unwrap()
}

#[test]
fn a_design_that_is_no_better_than_one_loudspeaker_names_a_setting_that_is() {
    let careless = SMALL_SCENE
        .replace("contrast = 0.5", "contrast = 0")
        .replace("azimuth = -10", "azimuth = -30")
        .replace("count = 8", "count = 3");
    let preset = design(&careless);
    let warning = expected(&preset, "no better than by one plain loudspeaker");
    let mended = design(&careless.replace("contrast = 0", advised(warning)));
    let figures = Evaluator::new(&mended).evaluate(0, &mended.parameters()).unwrap();
    assert_eq!(figures.beats_plain(), Some(true));
    assert!(
        warning.contains(&format!("gives {:.1} dB", figures.listening.isolation_db.unwrap())),
        "{warning}"
    );
    assert_eq!(self::warning(&mended, "no better"), None);
}

#[test]
fn where_reverberation_rules_the_room_is_blamed_and_no_setting() {
    let preset = design(
        "room = { size = [9, 7, 3], rt60 = 4 }
        speakers.positions = [[8, 3, 1], [8, 4, 1]]
        zone = [{ center = [2, 3, 1.2] }, { center = [2, 4, 1.2] }]
        filters = { band = [60, 500], taps = 2048 }",
    );
    let warning = expected(&preset, "no better");
    assert!(
        warning.contains("reverberation") && warning.contains("and so is source") && !warning.contains('`')
    );
}

#[test]
fn a_level_that_max_gain_holds_down_comes_back_with_the_advised_value() {
    let scene = |max_gain: &str| SMALL_SCENE.replace("delay = 512", &format!("delay = 512, {max_gain}"));
    let preset = design(&scene("max_gain = -20"));
    let mended = design(&scene(advised(expected(&preset, "too quiet"))));
    let lowest_db =
        |preset| Feeds::new(preset, 0, "").levels_db(0, 125.0, 8000.0).into_iter().fold(0.0, f64::min);
    assert!(lowest_db(&preset) < -3.0 && lowest_db(&mended) > -3.0);
}

#[test]
fn a_gap_between_the_loudspeakers_bands_is_not_blamed_on_the_taps() {
    let preset = design(
        "zone.center = [0, 0, 0]
        speakers = [
            { positions = [[2, 0.2, 0], [2, -0.2, 0]], band = [40, 300] },
            { positions = [[2, 0.3, 0], [2, -0.3, 0]], band = [3000, 20000] },
        ]
        filters = { band = [60, 500], taps = 2048 }",
    );
    let warning = expected(&preset, "too quiet");
    assert!(warning.contains("no loudspeaker's `band`") && !warning.contains("taps"), "{warning}");
}

#[test]
fn a_target_that_lacks_the_treble_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let files = [0, 1].map(|index| {
        let (file, mut channels) = (folder.path().join(format!("{index}.wav")), vec![vec![0.0; 256]; 2]);
        channels[0][100 + 9 * index] = 1.0;
        channels[1][102 + 8 * index] = 0.9;
        audio::write_all(&file, &Audio { sample_rate: RATE, channels }).unwrap();
        file
    });
    let with = |speaker: &str| {
        design(&format!(
            "measured.responses = {files:?}
            speakers = [{{ count = 1, band = [40, 3000] }}, {{ count = 1, band = [2000, 20000] }}]
            zone = {{ microphones = [1], check = [2] }}\nsource.speaker = {speaker}"
        ))
    };
    let narrow = with("1");
    assert!(expected(&narrow, "ends at 3000 Hz").contains("add a tweeter"));
    assert_eq!(warning(&narrow, "too quiet"), None);
    assert_eq!(warning(&with("[1, 2]"), "target"), None);
}

#[test]
fn a_preset_that_is_too_wide_for_the_plugin_says_so() {
    let on = |channel: usize| {
        design(&format!(
            "zone.center = [0, 0, 0]\nspeakers = {{ positions = [[2, 0, 0], [2, 1, 0]], channels = [1, {channel}] }}"
        ))
    };
    assert!(warning(&on(129), "needs 129 outputs").is_some() && warning(&on(128), "outputs").is_none());
}

#[test]
fn filters_that_are_far_too_short_for_the_bass_are_named_with_a_length_that_works() {
    let scene = |lengths: &str| {
        format!(
            "room = {{ size = [5, 4, 2.5], rt60 = 0.35 }}
            speakers.line = {{ from = [4.7, 1.4, 0.9], to = [4.7, 2.6, 0.9], count = 6 }}
            zone = [{{ center = [2, 1.5, 1.1] }}, {{ center = [2, 2.5, 1.1] }}]
            [filters]\n{lengths}"
        )
    };
    let short = design(&scene("taps = 256"));
    let words: Vec<&str> = expected(&short, "too quiet").split('`').collect();
    assert!(words[1].starts_with("taps") && words[3].starts_with("delay"), "{words:?}");
    assert_eq!(warning(&design(&scene(&[words[1], words[3]].join("\n"))), "too quiet"), None);
}
