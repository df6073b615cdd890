//! Scenes in two dimensions.

use crate::rig::{design, refusal};
use crate::room::{Feeds, assert_flat};
use fieldwright::Preset;
use std::sync::Arc;

fn scene(room: &str) -> String {
    format!(
        "dimensions = 2\n{room}
        speakers.circle = {{ center = [1.6, 1.5, 0], radius = 1.1, count = 10 }}
        zone = {{ center = [1.6, 1.5, 0], radius = 0.2 }}
        source = {{ azimuth = 50, distance = 3 }}
        control.regularization = -30
        filters = {{ band = [120, 500], taps = 4096, delay = 1536 }}"
    )
}

#[test]
fn line_sources_reproduce_a_cylindrical_wave_in_the_open_and_in_a_room() {
    for room in ["", "room = { size = [3.4, 3, 2], reflection = 0.5, max_order = 4 }"] {
        let feeds = Feeds::new(&design(&scene(room)), 0, "");
        assert!(feeds.error_db(0, 50.0, 3.0) < -20.0, "{room}: {}", feeds.error_db(0, 50.0, 3.0));
        assert_flat(&feeds.levels_db(0, 150.0, 8000.0), 2.0);
    }
}

#[test]
fn finite_elements_cancel_the_reflections_that_image_sources_predict() {
    let polygon = design(&scene(
        "room = { polygon = [[0, 0], [3.4, 0], [3.4, 3], [0, 3]], reflection = 0.5, resolution = 5 }",
    ));
    let reopened = Arc::new(Preset::from_bytes(&polygon.to_bytes()).unwrap());
    let room =
        design(&scene("room = { size = [3.4, 3, 2], reflection = 0.5, max_order = 8 }")).scene().clone();
    let error_db = |preset| {
        Feeds { scene: room.clone(), ..Feeds::new(preset, 0, "source1_azimuth=100") }.error_db(0, 100.0, 3.0)
    };
    // An absorbing wall's reflection depends on the angle, and an image's does not.
    let (modelled, ignored) = (error_db(&reopened), error_db(&design(&scene(""))));
    assert!(modelled < -15.0 && modelled < ignored - 8.0, "{modelled}, {ignored}");
}

#[test]
fn loudspeakers_are_placed_along_a_polygons_walls() {
    let preset = design(
        "dimensions = 2\nroom = { polygon = [[0, 0], [3, 0], [2.4, 2.5], [0, 2]], reflection = 0.3, resolution = 4 }
        speakers.walls = { heights = 0, spacing = 0.4 }\nzone.center = [1.2, 1.1, 0]\nfilters.band = [100, 300]
        placement = { count = 5, azimuths = [-30, 30] }",
    );
    let outcome = preset.placement().unwrap();
    assert!(
        preset.speakers().len() == 5 && outcome.error_db < outcome.even_error_db.unwrap() - 2.0,
        "{outcome:?}"
    );
}

#[test]
fn impossible_rooms_are_refused() {
    let square = "room.polygon = [[0, 0], [4, 0], [4, 3], [0, 3]]";
    for (scene, words) in [
        (scene("room.polygon = [[0, 0], [4, 3], [4, 0], [0, 3]]"), "line 2: the polygon crosses itself"),
        (scene("room.polygon = [[0, 0], [4, 0], [0, 3.6]]"), "outside the room"),
        (scene("room.polygon = [[0, 0], [400, 0], [0, 300]]"), "nodes"),
        (scene(square).replace("dimensions = 2", ""), "needs `dimensions = 2`"),
        (scene(square).replace("0], radius = 0.2", "1], radius = 0.2"), "same height"),
    ] {
        assert!(refusal(&scene).contains(words), "{}", refusal(&scene));
    }
}
