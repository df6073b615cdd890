//! Rooms and real loudspeakers on headphones.

use crate::rig::{Rig, design};
use crate::signal::*;
use fieldwright::Preset;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::head::{HEAD_RADIUS_M, sphere_response};
use fieldwright_acoustics::room::Room;
use num_complex::Complex64;
use realfft::RealFftPlanner;
use std::f64::consts::{PI, SQRT_2, TAU};
use std::sync::Arc;

const SIZE: [f64; 3] = [5.5, 4.2, 2.6];

fn living_room(room: &str, speakers: &str) -> Arc<Preset> {
    design(&format!(
        "room = {{ size = {SIZE:?}, {room} }}
        zone = {{ center = [2.1, 1.8, 1.2], radius = 0.1 }}
        source = {{ azimuth = 10, distance = 3 }}
        control.regularization = -10
        filters = {{ band = [100, 800], taps = 2048, delay = 512 }}
        [speakers]
        line = {{ from = [4.4, 1.6, 1.1], to = [4.4, 2.5, 1.1], count = 4 }}\n{speakers}"
    ))
}

fn ears(preset: &Arc<Preset>) -> Audio {
    let mut rig = Rig::headphones(preset);
    rig.bounce(&impulse(0, rig.renderer.tail()))
}

fn octave(audio: &Audio, center_hz: f64) -> Audio {
    let filtered = |channel: &Vec<f32>| {
        let gain = |hz: f64| 1.0 / (1.0 + (SQRT_2 * (hz / center_hz - center_hz / hz)).powi(6)).sqrt();
        let mut values: Vec<Complex64> =
            spectrum(channel, RATE).iter().map(|(hz, value)| value * gain(*hz)).collect();
        let inverse = RealFftPlanner::new().plan_fft_inverse(channel.len().next_power_of_two());
        let mut signal = inverse.make_output_vec();
        inverse.process(&mut values, &mut signal).unwrap();
        signal[..channel.len()].iter().map(|&sample| sample as f32).collect()
    };
    audio.iter().map(filtered).collect()
}

/// T30 of ISO 3382: the line through Schroeder's backward integral, from 5 to 35 dB down.
fn decay_s(ears: &Audio) -> f64 {
    let (total, mut passed) = (energy(ears), 0.0);
    let mut points = Vec::new();
    for (frame, (left, right)) in ears[0].iter().zip(&ears[1]).enumerate() {
        let level_db = decibels(1.0 - passed / total);
        if (-35.0..-5.0).contains(&level_db) {
            points.push((frame as f64 / f64::from(RATE), level_db));
        }
        passed += f64::from(*left).powi(2) + f64::from(*right).powi(2);
    }
    let mean_s = points.iter().map(|(time_s, _)| time_s).sum::<f64>() / points.len() as f64;
    let spread: f64 = points.iter().map(|(time_s, _)| (time_s - mean_s).powi(2)).sum();
    -60.0 * spread / points.iter().map(|(time_s, level_db)| (time_s - mean_s) * level_db).sum::<f64>()
}

#[test]
fn a_room_decays_as_its_rt60_says() {
    for rt60 in [0.2, 0.5, 2.0] {
        let found = decay_s(&ears(&living_room(&format!("rt60 = {rt60}"), "")));
        println!("{found:.3} s for {rt60}");
        assert!((found / rt60 - 1.0).abs() < 0.2, "{found} s for {rt60}");
    }
}

#[test]
fn each_octave_decays_as_its_own_rt60_says() {
    let octaves = [1.4, 1.1, 0.9, 0.8, 0.6, 0.45, 0.3];
    let ears = ears(&living_room(&format!("rt60 = {octaves:?}"), ""));
    for (rt60, doublings) in octaves.into_iter().zip(0..) {
        let found = decay_s(&octave(&ears, f64::from(125 << doublings)));
        println!("{found:.3} s for {rt60}");
        assert!((found / rt60 - 1.0).abs() < 0.2, "{found} s for {rt60}");
    }
}

/// The images of up to order 24 are heard one by one, through the same filters.
#[test]
fn the_tail_is_as_loud_as_the_images_that_it_stands_for() {
    for speakers in ["", "diameter = 0.2"] {
        let preset = living_room("reflection = 0.8", speakers);
        let feeds = Rig::array(&preset).bounce(&impulse(0, 4096));
        let feeds: Vec<_> = feeds.iter().map(|feed| spectrum(feed, RATE)).collect();
        let radiation = &fieldwright_design::PresetExt::setup(&*preset).radiation[0];
        let room = Room { size: SIZE.into(), reflection: [0.8; 6], max_order: 24 };
        let head = Position::new(2.1, 1.8, 1.2);
        let late_s = 0.06;
        let images: Vec<Vec<Emitter>> = (preset.speakers().iter())
            .map(|speaker| room.images(&Emitter::monopole(speaker.position.unwrap().into())))
            .collect();
        // One image's loudspeakers add with their phases, and the images add by power.
        let pattern = |speaker: usize, departure: Position, hz: f64| {
            let cosine = departure.dot(&Position::from(preset.speakers()[speaker].facing));
            radiation.as_ref().map_or(1.0, |piston| piston.gain(cosine * Position::x(), hz, 343.0))
        };
        let is_late = |image: &usize| (images[0][*image].position - head).norm() > 343.0 * late_s;
        let (late_images, early_images): (Vec<usize>, Vec<usize>) = (0..images[0].len()).partition(is_late);
        let (late_echoes, diffuse_images): (Vec<usize>, Vec<usize>) =
            late_images.iter().partition(|&&image| images[0][image].order() <= 5);
        let specular_at = |bin: usize, counted: &[usize]| -> f64 {
            let path = |speaker: usize, image: usize| {
                let ((hz, feed), image) = (feeds[speaker][bin], &images[speaker][image]);
                let arrival = image.arrival(head);
                feed * pattern(speaker, image.departure(arrival.heading), hz)
                    * arrival.pressure(TAU * hz / 343.0)
            };
            let of_image =
                |&image: &usize| (0..feeds.len()).map(|speaker| path(speaker, image)).sum::<Complex64>();
            counted.iter().map(|image| of_image(image).norm_sqr()).sum()
        };
        // A diffuse field forgets which way the sound left, so its images all carry the mean over the directions.
        let diffuse_at = |bin: usize| -> f64 {
            let radiated = |step: u32| {
                let height = (f64::from(step) + 0.5) / 1000.0 - 1.0;
                let way = direction(137.508 * f64::from(step), height.asin().to_degrees());
                let of_speaker = |speaker: usize| {
                    let (hz, feed) = feeds[speaker][bin];
                    let ahead_m = way.dot(&Position::from(preset.speakers()[speaker].position.unwrap()));
                    feed * pattern(speaker, way, hz) * Complex64::cis(TAU * hz * ahead_m / 343.0)
                };
                (0..feeds.len()).map(of_speaker).sum::<Complex64>().norm_sqr()
            };
            let energy = |&image: &usize| images[0][image].arrival(head).pressure(1.0).norm_sqr();
            (0..2000).map(radiated).sum::<f64>() / 2000.0 * diffuse_images.iter().map(energy).sum::<f64>()
        };
        let late_frame = preset.latency(RATE) + (late_s * f64::from(RATE)) as usize;
        let heard = octave(&ears(&preset), 3000.0);
        let found_db = decibels(energy(&after(&heard, late_frame)) / energy(&heard));
        let bins = || (181..362).step_by(20);
        let early: f64 = bins().map(|bin| specular_at(bin, &early_images)).sum();
        let late: f64 = bins().map(|bin| specular_at(bin, &late_echoes) + diffuse_at(bin)).sum();
        let expected_db = decibels(late / (early + late));
        println!("{speakers}: {found_db:.1} dB of it is late, for {expected_db:.1}");
        assert!((found_db - expected_db).abs() < 2.0, "{speakers}: {found_db} dB for {expected_db}");
    }
}

#[test]
fn a_piston_and_its_reflections_reach_the_ears_with_its_pattern() {
    let preset = living_room("reflection = 0.7, max_order = 2", "diameter = 0.12\naim = [0, 0, 0]");
    let feeds = Rig::array(&preset).bounce(&impulse(0, 8192));
    let feeds: Vec<_> = feeds.iter().map(|feed| spectrum(feed, RATE)).collect();
    let heard = spectrum(&Rig::headphones(&preset).bounce(&impulse(0, 8192))[0], RATE);
    let room = Room { size: SIZE.into(), reflection: [0.7; 6], max_order: 2 };
    let expected = |bin: usize| {
        let k = TAU * heard[bin].0 / 343.0;
        let paths = preset.speakers().iter().zip(&feeds).flat_map(|(speaker, feed)| {
            let emitter =
                Emitter { aim: speaker.facing.into(), ..Emitter::monopole(speaker.position.unwrap().into()) };
            room.images(&emitter).into_iter().map(move |image| {
                let arrival = image.arrival(Position::new(2.1, 1.8, 1.2));
                let at_ear = sphere_response(
                    k * HEAD_RADIUS_M,
                    -arrival.heading.y,
                    arrival.distance_m / HEAD_RADIUS_M,
                );
                feed[bin].1 * arrival.pressure(k) * at_ear * piston(k * 0.06, arrival.heading.dot(&image.aim))
            })
        });
        paths.sum::<Complex64>()
    };
    let pairs: Vec<(Complex64, Complex64)> =
        (30..1500).step_by(70).map(|bin| (heard[bin].1, expected(bin))).collect();
    let power = |value: &dyn Fn(&(Complex64, Complex64)) -> Complex64| {
        pairs.iter().map(|pair| value(pair).norm_sqr()).sum::<f64>()
    };
    let gain = (power(&|pair| pair.0) / power(&|pair| pair.1)).sqrt();
    let error_db = decibels(power(&|pair| pair.0 - gain * pair.1) / power(&|pair| pair.0));
    assert!(error_db < -28.0, "{error_db} dB");
}

/// The integral over the cone, with the cabinet's shadow behind it.
fn piston(ka: f64, cosine: f64) -> f64 {
    let x = ka * (1.0 - cosine.max(0.0).powi(2)).sqrt();
    let strips = (0..64).map(|strip| PI * (f64::from(strip) + 0.5) / 64.0);
    strips.map(|angle| angle.sin().powi(2) * (x * angle.cos()).cos() / 32.0).sum::<f64>()
        / (2.0 * ka * cosine.min(0.0)).hypot(1.0)
}

#[test]
fn muted_loudspeakers_leave_no_tail() {
    let mut rig = Rig::headphones(&living_room("rt60 = 0.2", ""));
    (1..=4).for_each(|channel| rig.console.set_muted(channel, true));
    assert_eq!(peak(&rig.bounce(&impulse(0, 16_000))), 0.0);
}

#[test]
fn a_polygons_seats_keep_their_contrast_whichever_way_the_head_is_turned() {
    let mut rig = Rig::headphones(&design(
        "dimensions = 2
        room = { polygon = [[0, 0], [3.6, 0], [3.4, 3], [0, 2.8]], reflection = 0.7, resolution = 5 }
        speakers.line = { from = [2.9, 0.6, 0], to = [2.9, 2.3, 0], count = 8 }
        zone = [{ center = [1.3, 2, 0] }, { center = [1.3, 0.9, 0] }]
        control = { contrast = 0.9, regularization = -30 }
        filters.band = [60, 300]",
    ));
    for yaw in [0, 70] {
        let [own, other] = [1, 2].map(|seat| {
            gain_db(
                &rig.set(&format!("seat={seat} head_yaw={yaw}")).bounce(&impulse(0, 32_000)),
                RATE,
                70.0..280.0,
            )
        });
        println!("the seats differ by {:.1} dB", own - other);
        assert!(own - other > 12.0, "{own} and {other} dB");
    }
}
