//! Factory scenes, and scenes and presets through their files.

use crate::rig::{SMALL, SMALL_SCENE, design};
use crate::room::{Feeds, assert_flat};
use crate::signal::error_db;
use fieldwright::{Parameter, Preset, Progress, Scene};
use std::sync::Arc;

#[test]
fn every_factory_scene_designs_flat_and_with_no_warning() {
    for scene in Scene::factory() {
        let designed = fieldwright::design(&scene, &Progress::default()).unwrap();
        let is_expected = |warning: &&String| scene.placement.is_some() && warning.contains("bass");
        assert_eq!(
            designed.preset.warnings().iter().find(|warning| !is_expected(warning)),
            None,
            "{}",
            scene.name
        );
        for figures in &designed.evaluations {
            let flatness_db = figures.flatness_db.max(figures.listening.flatness_db);
            assert!(flatness_db < 2.5 && figures.level_db.abs() < 1.0, "{}: {figures:?}", scene.name);
        }
    }
}

#[test]
fn the_built_in_preset_is_its_scene_and_has_bass() {
    let fresh = Arc::new(fieldwright::design(&Scene::factory()[0], &Progress::default()).unwrap().preset);
    let stored = Feeds::new(&Preset::built_in().into(), 1, "");
    let remedy = "run `fieldwright design presets/stereo-ring.toml -o presets/stereo-ring.fwp`";
    assert!(error_db(&stored.taps, &Feeds::new(&fresh, 1, "").taps) < -60.0, "{remedy}");
    assert_flat(&stored.levels_db(0, 31.0, 16_000.0), 2.5);
}

#[test]
fn a_preset_and_its_written_out_scene_come_back_the_same() {
    let reopened = Preset::from_bytes(&SMALL.to_bytes()).unwrap();
    assert_eq!(reopened.to_bytes(), SMALL.to_bytes());
    assert_eq!(design(&reopened.scene().to_toml().unwrap()).to_bytes(), SMALL.to_bytes());
}

#[test]
fn a_scene_adopts_only_what_was_moved() {
    let (mut scene, mut parameters) = (Scene::parse(SMALL_SCENE).unwrap(), SMALL.parameters());
    let mut expected = scene.clone();
    parameters.set(Parameter::SourceDistance(1), 100.0);
    parameters.set(Parameter::Contrast, 0.7);
    (expected.sources[1].distance, expected.control.contrast) = (None, 0.7);
    scene.adopt(&SMALL.parameters(), &parameters);
    assert_eq!(scene, expected);
}

#[test]
fn sources_follow_a_zone_that_is_renamed_or_removed() {
    let mut scene = Scene::parse(SMALL_SCENE).unwrap();
    let mut zone = scene.zones[1].clone();
    zone.name = "sofa".into();
    scene.replace_zone(1, Some(zone));
    scene.replace_zone(0, None);
    assert_eq!((scene.sources.len(), scene.sources[0].zones.as_slice()), (1, ["sofa".to_owned()].as_slice()));
}
