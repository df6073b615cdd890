//! What a group says of its loudspeakers: their pattern, their limit, and which way their files face.

use crate::rig::{Rig, SMALL_SCENE, design, refusal};
use crate::signal::*;
use fieldwright::formats::export::{Export, Target};
use fieldwright::{Preset, Progress, Scene};
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::radiation::Radiation;
use fieldwright_design::PresetExt;
use std::fs;

const POLAR: &str = "angle,500,2000\n0,0,0\n90,-1.5,-6\n180,-3,-20\n";

#[test]
fn a_preset_keeps_each_groups_pattern_and_needs_its_file_no_longer() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.csv"), POLAR).unwrap();
    let groups = "[[speakers]]\npositions = [[1.5, 1, 0]]\nchannels = [10]\ndiameter = 0.1\n\
                  [[speakers]]\npositions = [[1.5, -1, 0]]\n";
    let text =
        format!("{}radiation = 'model.csv'\n{groups}", SMALL_SCENE.replace("[speakers]", "[[speakers]]"));
    fs::write(folder.path().join("scene.toml"), text).unwrap();
    let scene = Scene::load(folder.path().join("scene.toml")).unwrap();
    assert!(scene.files().contains(&folder.path().join("model.csv")));
    let designed = fieldwright::design(&scene, &Progress::default()).unwrap().preset;
    drop(folder);

    let radiation = &designed.setup().radiation;
    let abeam = radiation[7].as_ref().unwrap().gain(direction(90.0, 0.0), 2000.0, 343.0);
    assert!((20.0 * abeam.log10() + 6.0).abs() < 0.01);
    assert_eq!(radiation[8..], [None, Some(Radiation::Piston { diameter_m: 0.1 })]);
    let opened = Preset::from_bytes(&designed.to_bytes()).unwrap();
    let again = fieldwright::design(opened.scene(), &Progress::default()).unwrap().preset;
    assert_eq!([&opened.setup().radiation, &again.setup().radiation], [radiation; 2]);
    assert!(fieldwright::design(&scene, &Progress::default()).unwrap_err().to_string().contains("model.csv"));
}

#[test]
fn front_and_rotate_turn_a_layout_before_it_is_moved() {
    let folder = tempfile::tempdir().unwrap();
    let layout = folder.path().join("studio.csv");
    fs::write(&layout, "name,x,y,z,aim x,aim y,aim z\nLeft,-1,2,0.5,0,-1,0\n").unwrap();
    let left = |keys: &str| {
        let text =
            format!("zone.center = [0, 0, 0]\n[speakers]\nfile = {layout:?}\noffset = [10, 0, 0]\n{keys}");
        let mut scene = Scene::parse(&text).unwrap();
        scene.import_layouts().unwrap();
        let speaker = scene.loudspeakers().unwrap().remove(0);
        [speaker.position.unwrap(), speaker.facing]
    };
    assert_eq!(left("front = 'Y'"), [[12.0, 1.0, 0.5], [-1.0, 0.0, 0.0]]);
    assert_eq!(left("front = '-x'\nrotate = 90"), left("rotate = -90"));
    assert_eq!(left("front = '-y'"), [[8.0, -1.0, 0.5], [1.0, 0.0, 0.0]]);
}

#[test]
fn keys_that_cannot_work_are_refused() {
    for (keys, expected) in [
        ("diameter = 6", "`diameter` in `speakers` 1 cannot be 6"),
        ("diameter = 0.1\ndirectivity = 0.5", "keep one of"),
        ("diameter = 0.1\nradiation = 'model.csv'", "keep one of"),
        ("radiation = 'no such file.csv'", "no such file.csv: cannot read"),
        ("rotate = 30", "the group has neither"),
        ("front = 'up'", "expected one of"),
        ("max_level = 3", "give a value from -60 to 0"),
    ] {
        let message = refusal(&format!("{SMALL_SCENE}{keys}"));
        assert!(message.contains(expected), "{message}");
    }
    assert!(refusal(&format!("dimensions = 2\n{SMALL_SCENE}diameter = 0.1")).contains("three dimensions"));
}

fn with_small_drivers(max_level: &str) -> std::sync::Arc<Preset> {
    let small = "[[speakers]]\npositions = [[1.5, 0.7, 0], [1.5, -0.7, 0]]\ngains = [3, 0]\n";
    design(&format!("{}{small}{max_level}", SMALL_SCENE.replace("[speakers]", "[[speakers]]")))
}

#[test]
fn a_group_stays_under_its_max_level_and_takes_all_outputs_down_with_it() {
    let (free, limited) = (with_small_drivers(""), with_small_drivers("max_level = -40"));
    let limited = Preset::from_bytes(&limited.to_bytes()).unwrap().into();
    let input = noise(2, 24_000, 0.1);
    let (before, after) = (Rig::array(&free).bounce(&input), Rig::array(&limited).bounce(&input));
    assert!(peak(&before[8..]) > 0.02 && (0.009..=0.01).contains(&peak(&after[8..])));
    assert!(peak(&after[..8]) > 0.01 * peak(&before[..8]) / peak(&before[8..]) / 2.0);
    for frame in 5000..24_000 {
        let crossed = [before[0][frame] * after[9][frame], before[9][frame] * after[0][frame]];
        assert!((crossed[0] - crossed[1]).abs() <= 1e-5 * crossed[0].abs());
    }
    let [on_free, on_limited] = [&free, &limited].map(|preset| Rig::headphones(preset).bounce(&input));
    assert_eq!(on_free, on_limited);
}

#[test]
fn an_export_names_the_input_level_that_keeps_a_group_under_its_max_level() {
    let folder = tempfile::tempdir().unwrap();
    let safe_db = |max_level: &str| -> f64 {
        let export = Export::new(with_small_drivers(max_level));
        let notes = export.write(Target::Wav, &folder.path().join("filters.wav")).unwrap().notes.concat();
        notes.split("below ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
    };
    assert!((safe_db("max_level = -40") - safe_db("max_level = -50") - 10.0).abs() < 0.11);
}
