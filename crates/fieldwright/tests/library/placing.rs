//! Placement from a scene.

use crate::rig::{design, refusal};
use crate::room::{Feeds, distance, mean};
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
        ("count = 4, method = 'worst'", ["worst", "gram-schmidt"]),
    ] {
        let message = refusal(&scene("", placement));
        assert!(words.iter().all(|words| message.contains(words)), "{message}");
    }
}
