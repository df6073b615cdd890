use super::*;
use crate::{Bearing, Evaluator, design};
use fieldwright_acoustics::free_field;
use fieldwright_scene::Scene;
use std::f64::consts::PI;

const SCENE: &str = r#"
    room = { size = [4.0, 3.4, 2.5], reflection = 0.4, max_order = 2 }
    speakers = { line = { from = [3.0, 1.0, 1.2], to = [3.0, 2.4, 1.2], count = 8 }, directivity = 0.3 }
    zone = [
        { name = "left", center = [1.6, 2.2, 1.2], radius = 0.1, shape = "disc" },
        { name = "right", center = [1.6, 1.2, 1.2], radius = 0.1, shape = "disc" },
    ]
    source = { zone = "left", azimuth = -10, distance = 2.0 }
    control = { contrast = 0.7, regularization = -30 }
    filters = { band = [100, 1000], taps = 2048, delay = 512 }
"#;

fn designed(scene: &str) -> (Preset, SourceFilters, crate::Evaluation) {
    let mut design = design(&Scene::parse(scene).unwrap(), &Progress::default()).unwrap();
    let filters = Evaluator::new(&design.preset).source_filters(0, &design.preset.parameters()).unwrap();
    (design.preset, filters, design.evaluations.remove(0))
}

fn map(preset: &Preset, filters: &SourceFilters, slice: Slice, quantity: Quantity) -> Map {
    Mapper::new(preset, slice, quantity, 150, &Progress::default()).unwrap().map(filters).unwrap()
}

#[test]
fn wavefronts_are_the_plain_sum_over_taps_and_images_in_both_views() {
    let (preset, filters, _) = designed(SCENE);
    let model = Model::new(preset.setup().clone());
    let images = model.all_emitters().unwrap();
    let firs = flattened(&filters.voices, &preset.format(48_000), images.len());
    for (view, hz) in [(View::Plan, 430.0), (View::Side, 5100.0)] {
        let gain = |taps: &Vec<f64>| -> Complex64 {
            (-512..)
                .zip(taps)
                .map(|(time, tap)| tap * Complex64::cis(-TAU * hz * f64::from(time) / 48e3))
                .sum()
        };
        let gains: Vec<Complex64> = firs.iter().map(gain).collect();
        let slice = Slice::around(preset.scene(), [], view, 0);
        let map = map(&preset, &filters, slice.resized([9.0, 9.0]), Quantity::Wavefronts(hz));
        assert_eq!(map.slice, slice, "a map ends at the walls");
        for point in slice.points(map.size) {
            let paths = images.iter().map(|images| free_field::pressure(images, point, TAU * hz / 343.0));
            let pressure: Complex64 = paths.zip(&gains).map(|(path, gain)| path * gain).sum();
            let expected = pressure.re * 4.0 * PI * model.setup.mean_distance_m([1.6, 2.2, 1.2].into());
            let found = map.at(view.project(point.into())).unwrap();
            assert!((f64::from(found) - expected).abs() < 2e-3, "{found} against {expected} at {point}");
        }
        assert_eq!(map.at([20.0, 1.0]), None);
    }
}

#[test]
fn a_map_follows_the_loudspeakers_pattern_near_them_and_far_away() {
    let (preset, filters, _) = designed(&SCENE.replace("directivity = 0.3", "diameter = 0.12"));
    let (model, hz) = (Model::new(preset.setup().clone()), 4000.0);
    let firs = flattened(&filters.voices, &preset.format(48_000), 8);
    let slice = Slice::around(preset.scene(), [], View::Plan, 0);
    let mapper =
        Mapper::new(&preset, slice, Quantity::Wavefronts(hz), 170 * 170, &Progress::default()).unwrap();
    let map = mapper.map(&filters).unwrap();
    let gains: Vec<Complex64> =
        firs.iter().map(|taps| response(taps, &[hz], 48_000, 512.0 / 48e3)[0]).collect();
    let (mut miss, mut whole) = (0.0, 0.0);
    for (point, &found) in slice.points(map.size).into_iter().zip(&map.values).step_by(37) {
        let mut pressure = Complex64::ZERO;
        for (speaker, gain) in gains.iter().enumerate() {
            for image in model.emitters(speaker) {
                let arrival = image.arrival(point);
                let colouring = model.colouring(speaker, image, arrival.heading, hz);
                pressure += gain * colouring * arrival.pressure(TAU * hz / 343.0);
            }
        }
        let expected = pressure.re / model.level_at([1.6, 2.2, 1.2].into());
        miss += (f64::from(found) - expected).powi(2);
        whole += expected.powi(2);
    }
    assert!(miss < 1e-3 * whole, "{} dB", 10.0 * (miss / whole).log10());
}

#[test]
fn the_zones_show_the_figures_of_the_evaluation() {
    let reverberant = SCENE.replace("reflection = 0.4, max_order = 2", "rt60 = 0.8");
    for scene in [SCENE, &reverberant, &reverberant.replace("directivity = 0.3", "diameter = 0.3")] {
        assert_zones_agree(scene);
    }
}

fn assert_zones_agree(scene: &str) {
    let (preset, filters, evaluation) = designed(scene);
    let band = evaluation.bands.iter().filter(|band| (390.0..640.0).contains(&band.hz));
    let power = |decibels: f64| 10_f64.powf(decibels / 10.0) / 3.0;
    let dark: f64 = band.clone().map(|band| power(band.level_db - band.contrast_db.unwrap())).sum();
    let bright: f64 = band.clone().map(|band| power(band.level_db)).sum();
    let error: f64 = band.map(|band| power(band.error_db)).sum();
    let mean_db = |zone: usize, quantity: fn([f64; 2]) -> Quantity| {
        let through = preset.scene().zones[zone].center.unwrap();
        let middle = View::Plan.project(through);
        let slice = Slice { view: View::Plan, through, min: middle, max: middle }.resized([0.175; 2]);
        let values = map(&preset, &filters, slice, quantity([354.0, 707.0])).values;
        f64::from(decibels(values.iter().map(|db| 10_f32.powf(db / 10.0)).sum::<f32>() / values.len() as f32))
    };
    assert!((mean_db(0, Quantity::Level) - 10.0 * bright.log10()).abs() < 1.0, "{scene}");
    assert!((mean_db(1, Quantity::Level) - 10.0 * dark.log10()).abs() < 2.0, "{scene}");
    assert!((mean_db(0, Quantity::Error) - 10.0 * error.log10()).abs() < 2.0, "{scene}");
}

#[test]
fn a_source_beyond_the_view_is_shown_at_its_edge() {
    let scene = Scene::parse(SCENE).unwrap();
    let (slice, mut parameters) =
        (Slice::around(&scene, [], View::Plan, 0), fieldwright_scene::Parameters::default());
    parameters.assign("source1_azimuth=90").unwrap();
    for (distance, y, is_within) in [("1", 3.2, true), ("5", 3.4, false), ("100", 3.4, false)] {
        parameters.assign(&format!("source1_distance={distance}")).unwrap();
        let (point, within) = Bearing::of(&scene, 0, &parameters).unwrap().shown_in(&slice);
        assert!((Position::from(point) - Position::new(1.6, y, 1.2)).norm() < 1e-9 && within == is_within);
    }
}

#[test]
fn level_and_error_read_in_grey() {
    for (quantity, sign) in [(Quantity::Level([1.0; 2]), 1.0), (Quantity::Error([1.0; 2]), -1.0)] {
        let grey = |step: u8| {
            let [red, green, blue] = quantity.color(quantity.value_at(f32::from(step) / 20.0)).map(f32::from);
            sign * (0.2126 * red + 0.7152 * green + 0.0722 * blue)
        };
        assert!((0..20).all(|step| grey(step + 1) > grey(step) + 2.0));
    }
}
