//! Placement from a scene.

use crate::rig::{design, refusal};
use crate::room::{Feeds, distance, mean};
use fieldwright::scene::Point;
use fieldwright::{Preset, Progress, Scene, placement};

fn scene(speakers: &str, placement: &str) -> String {
    format!(
        "room = {{ size = [4.6, 3.9, 2.5], reflection = 0.5, max_order = 2 }}
        zone = {{ center = [1.9, 2.1, 1.1], radius = 0.3, shape = 'disc' }}
        control.regularization = -30
        filters = {{ band = [100, 800], taps = 2048, delay = 768 }}
        speakers = [{speakers}{{ walls = {{ heights = [1.1], spacing = 0.25 }} }}]
        placement = {{ azimuths = [-40, 60], {placement} }}"
    )
}

#[test]
fn best_plays_better_than_even_spacing_and_loses_to_no_method() {
    let error_db = |method: &str| {
        let preset = design(&scene("", &format!("count = 8, method = '{method}'")));
        mean([-30.0, 5.0, 50.0].into_iter().map(|azimuth| {
            Feeds::new(&preset, 0, &format!("source1_azimuth={azimuth}")).error_db(0, azimuth, 1e4)
        }))
    };
    assert!(error_db("best") < error_db("regular") - 4.0);

    let rows =
        placement::compare(&Scene::parse(&scene("", "count = 8")).unwrap(), &Progress::default()).unwrap();
    let error = |row: &placement::Comparison| row.trial.as_ref().unwrap().outcome.error_db;
    let best = error(rows.iter().find(|row| row.name == "best").unwrap());
    assert!(rows.len() > 10 && rows.iter().all(|row| best <= error(row) + 1e-9));
}

#[test]
fn fixed_loudspeakers_spacing_and_exclusions_are_kept() {
    let fixed = "{ positions = [[0.2, 2, 1.1]], fixed = true, channels = [3] }, ";
    let preset = design(&scene(
        fixed,
        "count = 7, min_spacing = 0.9, exclude = { from = [4, 1.5, 0], to = [4.6, 2.6, 2] }",
    ));
    let places: Vec<_> = preset.speakers().iter().map(|speaker| speaker.position.unwrap()).collect();
    assert_eq!((preset.outputs(), places.len(), places[2]), (7, 7, [0.2, 2.0, 1.1]));
    for (index, &[x, y, z]) in places.iter().enumerate() {
        assert!(x < 4.0 || !(1.5..=2.6).contains(&y));
        assert!(places[..index].iter().all(|&other| distance([x, y, z], other) >= 0.9));
    }
}

#[test]
fn a_target_error_gets_the_fewest_that_reach_it() {
    let preset = design(&scene("", "target_error = -12"));
    let fewer = design(&scene("", &format!("count = {}", preset.speakers().len() - 1)));
    assert!(preset.placement().unwrap().error_db <= -12.0 && fewer.placement().unwrap().error_db > -12.0);
}

#[test]
fn control_points_stay_in_the_preset() {
    let preset = Preset::from_bytes(&design(&scene("", "count = 6, method = 'eim'")).to_bytes()).unwrap();
    let points = &preset.placement().unwrap().control_points;
    assert!(points.len() == 6 && points.iter().all(|&point| distance(point, [1.9, 2.1, 1.1]) <= 0.3));
}

#[test]
fn the_number_of_threads_does_not_matter() {
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| design(&scene("", "count = 9")))
    };
    assert_eq!(on(1).speakers(), on(5).speakers());
}

#[test]
fn what_cannot_be_placed_is_refused_with_what_can() {
    for (placement, words) in [
        ("count = 200", ["200", "lower `count`"]),
        ("count = 12, min_spacing = 3", ["the densest layout found has 4", "min_spacing"]),
        ("target_error = -70, max_count = 10", ["-70", "raise `target_error`"]),
        ("count = 4, symmetric = true, method = 'eim'", ["`placement.symmetric`", "\"best\" only"]),
        ("count = 8, symmetric = true", ["about y = 2.10 for only 0", "centre the zones"]),
        ("count = 4, method = 'worst'", ["worst", "gram-schmidt"]),
    ] {
        let message = refusal(&scene("", placement));
        assert!(words.iter().all(|words| message.contains(words)), "{message}");
    }
}

const MIXING_ROOM: &str = "
    room = { size = [7, 5, 3], rt60 = 0.3, max_order = 1 }
    speakers = [{ walls = { heights = [1.2, 2.4], spacing = 0.5 } }, { ceiling = { spacing = 1.0 } }]
    zone = { center = [3.5, 2.5, 1.2], radius = 0.25 }
    source = [{ azimuth = 30, distance = 3 }, { azimuth = -30, distance = 3 }]
    [placement]
    elevations = [0, 45]
    min_spacing = 0.4
    exclude = [{ from = [0, 2, 0], to = [0.5, 3, 2.1] }]
    symmetric = true
";

/// The angle from a direction to Gerzon's energy vector at 8 kHz, with each loudspeaker's level at the centre.
fn treble_miss_degrees(feeds: &Feeds, [azimuth, elevation]: [f64; 2]) -> f64 {
    let center = feeds.scene.zones[0].center.unwrap();
    let mut vector = [0.0; 3];
    for (&place, gain) in feeds.speakers.iter().zip(feeds.drive(8000.0)) {
        let weight = gain.norm_sqr() / distance(place, center).powi(3);
        (0..3).for_each(|axis| vector[axis] += weight * (place[axis] - center[axis]));
    }
    let ((left, front), (up, level)) = (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
    let along = level * (front * vector[0] + left * vector[1]) + up * vector[2];
    (along / distance(vector, [0.0; 3])).min(1.0).acos().to_degrees()
}

#[test]
fn a_symmetric_mixing_room_has_mirror_pairs_round_every_channel_of_a_bed() {
    let preset = design(&format!("{MIXING_ROOM}count = 12"));
    let places: Vec<Point> = preset.speakers().iter().map(|speaker| speaker.position.unwrap()).collect();
    for &[x, y, z] in &places {
        assert!(places.iter().any(|&other| distance(other, [x, 5.0 - y, z]) < 1e-9), "{places:.2?}");
    }
    let level = [0.0, 30.0, 90.0, 135.0].map(|azimuth| [azimuth, 0.0]);
    let raised = [[45.0, 30.0], [135.0, 30.0], [45.0, 45.0], [135.0, 45.0]];
    for toward @ [azimuth, elevation] in level.into_iter().chain(raised) {
        let feeds =
            Feeds::new(&preset, 0, &format!("source1_azimuth={azimuth} source1_elevation={elevation}"));
        let miss = treble_miss_degrees(&feeds, toward);
        assert!(miss <= 8.0, "{miss:.1}° off {toward:?}: {places:.2?}");
    }
    assert!(refusal(&format!("{MIXING_ROOM}count = 11")).contains("make the number to place even"));
}

#[test]
fn a_placement_serves_the_source_where_it_cannot_serve_all_round() {
    let preset = design(
        "speakers.circle = { center = [0, 0, 1.2], radius = 2, count = 24 }
        zone = { center = [0, 0, 1.2] }
        placement = { count = 4, exclude = [{ from = [-3, -3, 0], to = [-0.1, 3, 3] }] }",
    );
    assert_eq!(preset.warnings(), [""; 0]);
    assert!(preset.scene().sources[0].azimuth.unwrap().is_sign_positive());
    assert!(Feeds::new(&preset, 0, "").error_db(0, 0.0, 1e4) < -30.0);
}
