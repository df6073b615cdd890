//! One preset on loudspeakers.

use crate::rig::{RING, Rig, SMALL, SMALL_SCENE, design, session};
use crate::signal::*;
use fieldwright::{Parameter, Status, TestNoise, Wiring};
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::f64::consts::TAU;

#[test]
fn any_block_sizes_give_the_same_output() {
    let (mut rig, input) = (Rig::array(&SMALL), noise(2, 12_000, 1.0));
    let expected = rig.bounce(&input);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    for size in [Some(1), Some(37), Some(735), Some(8191), None] {
        rig.renderer.reset();
        let output = rig.play(&input, true, |_, _| size.unwrap_or_else(|| random.random_range(0..700)));
        assert!(error_db(&output, &expected) < -100.0, "blocks of {size:?}");
    }
}

#[test]
fn the_zone_hears_an_impulse_after_the_latency_and_the_flight_at_any_rate() {
    for rate in [22_050, 44_100, 48_000, 96_000] {
        let mut rig = Rig::new(session(&[&RING]), rate, Wiring::Array(24));
        let feeds = rig.bounce(&impulse(0, rig.renderer.tail() + 500));
        assert!(peak(&after(&feeds, rig.renderer.tail())) < 1e-6 * peak(&feeds), "the tail at {rate} Hz");
        assert_eq!(rig.renderer.latency(), RING.latency(rate));
        // All loudspeakers are equally far from the centre, so the plain sum is its sound less the flight.
        let sum: Vec<f32> =
            (0..feeds[0].len()).map(|frame| feeds.iter().map(|feed| feed[frame]).sum()).collect();
        let mut on_time = vec![0.0; sum.len()];
        on_time[rig.renderer.latency()] = 1.0;
        let late_samples = lag_ms(&on_time, &sum, rate, 150.0..1200.0) * f64::from(rate) / 1e3;
        assert!(late_samples.abs() <= 0.5, "{late_samples} samples late at {rate} Hz");
        assert!(gain_db(&[sum], rate, 150.0..1200.0).abs() < 0.3, "the level at {rate} Hz");
    }
}

#[test]
fn a_sweep_makes_no_click_and_ends_where_the_fixed_setting_is() {
    let (mut rig, input) = (Rig::array(&SMALL), tone(76_800));
    let swept = rig.play(&input, true, |frame, rig| {
        let share = ((frame as f32 - 14_400.0) / 48_000.0).clamp(0.0, 1.0);
        rig.set(&format!("contrast={} source1_azimuth={}", 0.1 + 0.85 * share, 60.0 * share - 30.0));
        256
    });
    assert!(clicks_db(&swept) < -70.0, "{} dB", clicks_db(&swept));
    let fixed = Rig::array(&SMALL).set("contrast=0.95 source1_azimuth=30").bounce(&input);
    assert!(error_db(&after(&swept, 70_000), &after(&fixed, 70_000)) < -100.0);
}

#[test]
fn the_same_settings_sound_the_same_whatever_came_before() {
    let (settings, input) = ("contrast=0.8 velocity=0.3 source2_azimuth=-20 gain=-3", noise(2, 4000, 0.1));
    let direct = Rig::array(&SMALL).set(settings).bounce(&input);
    let mut rig = Rig::array(&SMALL);
    for detour in
        ["method=mode-matching", "source2_azimuth=170 regularization=-50 gain=12", "method=pressure-matching"]
    {
        rig.set(detour).bounce(&input);
    }
    assert!(error_db(&rig.set("regularization=-20").set(settings).bounce(&input), &direct) < -100.0);
    assert!(error_db(&Rig::array(&SMALL).set("gain=-3").bounce(&input), &direct) > -20.0);
}

#[test]
fn a_hot_input_stays_under_the_ceiling_with_one_gain_for_all_outputs() {
    let mut rig = Rig::array(&SMALL);
    let gentle = rig.bounce(&noise(2, 9000, 0.01));
    for (ceiling, amplitude) in [("ceiling=0", 1.0), ("ceiling=-20", 0.1)] {
        let hot = rig.set(ceiling).bounce(&noise(2, 9000, 316.0));
        assert!((0.9 * amplitude..amplitude).contains(&peak(&hot)), "{}", peak(&hot));
        for frame in (2000..9000).step_by(97) {
            let column = |audio: &Audio| {
                let samples: Audio = audio.iter().map(|channel| vec![channel[frame]]).collect();
                samples
                    .iter()
                    .map(|sample| vec![sample[0] / energy(&samples).sqrt() as f32])
                    .collect::<Audio>()
            };
            assert!(error_db(&column(&hot), &column(&gentle)) < -80.0);
        }
    }
    assert!(rig.console.meters().limiting_db > 50.0);
}

#[test]
fn bad_samples_are_silenced_and_do_not_stick() {
    let (mut rig, mut input) = (Rig::array(&SMALL), noise(2, 60_000, 0.05));
    input[0][100..103].fill(0.0);
    let clean = rig.bounce(&input);
    input[0][100..103].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::NEG_INFINITY]);
    assert_eq!(rig.bounce(&input), clean);
    input[1][200] = f32::MAX;
    let shocked = rig.bounce(&input);
    assert!(peak(&shocked) < 1.0 && error_db(&after(&shocked, 50_000), &after(&clean, 50_000)) < -80.0);
}

#[test]
fn a_source_in_a_loudspeaker_or_in_the_zone_stays_finite_and_audible() {
    let (mut rig, input) = (Rig::array(&SMALL), noise(1, 4000, 0.01));
    let usual = energy(&rig.bounce(&input));
    for place in ["source1_azimuth=0 source1_distance=1.5", "source1_distance=0.1", "source1_elevation=90"] {
        let change_db = decibels(energy(&rig.set(place).bounce(&input)) / usual);
        assert!(change_db.abs() < 15.0 && rig.console.notice().is_none(), "{place}: {change_db} dB");
    }
}

#[test]
fn gains_multiply_and_bypass_fades_to_silence() {
    let (mut rig, input) = (Rig::array(&SMALL), tone(24_000));
    let plain = energy(&rig.bounce(&input));
    let lowered = energy(&rig.set("gain=-3 source1_gain=-5 zone1_gain=2 zone2_gain=-60").bounce(&input));
    assert!((decibels(lowered / plain) + 6.0).abs() < 1e-3);
    for silence in ["bypass=on", "bypass=off source1_gain=-60"] {
        rig.set("bypass=off").renderer.reset();
        let output = rig.play(&input, true, |frame, rig| {
            rig.set(if frame > 17_000 { silence } else { "" });
            100
        });
        assert!(clicks_db(&output) < -70.0 && peak(&after(&output, 22_000)) == 0.0, "{silence}");
    }
}

#[test]
fn trims_and_channels_act_on_the_outputs() {
    let trims = "channels = [12, 2, 3, 4, 5, 6, 7, 9]
        gains = [-6, 0, 0, 0, 0, 0, 0, 0]
        delays = [0.00101, 0, 0, 0, 0, 0, 0, 0]
        invert = [true, false, false, false, false, false, false, false]";
    let (mut plain, mut trimmed) =
        (Rig::array(&SMALL), Rig::array(&design(&format!("{SMALL_SCENE}{trims}"))));
    let later = trimmed.renderer.latency() - plain.renderer.latency();
    let (plain, trimmed) =
        (plain.bounce(&impulse(0, 3000)), after(&trimmed.bounce(&impulse(0, 3000 + later)), later));
    assert!([0, 7, 9, 10].into_iter().all(|unused| peak(&trimmed[unused..=unused]) == 0.0));
    assert!(error_db(&trimmed[1..7], &plain[1..7]) < -60.0);
    let bins = spectrum(&plain[0], RATE).into_iter().zip(spectrum(&trimmed[11], RATE));
    for ((hz, plain), (_, trimmed)) in bins.filter(|((hz, _), _)| (200.0..18_000.0).contains(hz)) {
        let expected = plain * Complex64::from_polar(-0.501_187, -TAU * hz * 0.00101);
        assert!((trimmed - expected).norm() < 1e-3 * f64::from(IMPULSE), "at {hz} Hz");
    }
}

#[test]
fn a_narrow_track_is_silent_and_told_the_width() {
    let mut rig = Rig::new(session(&[&SMALL]), RATE, Wiring::Array(6));
    assert_eq!(peak(&rig.bounce(&noise(6, 3000, 0.5))), 0.0);
    assert!(
        matches!(rig.console.status(), Status::Silent(reason) if reason.contains("widen the track to 8"))
    );
    rig.parameters.set(Parameter::Monitor, 1.0);
    assert!(peak(&rig.bounce(&noise(6, 3000, 0.5))) > 0.1 && rig.console.status() == Status::Playing);
}

#[test]
fn mute_and_solo_choose_loudspeakers_and_the_meters_follow() {
    let (mut rig, input) = (Rig::array(&SMALL), noise(2, 4096, 0.1));
    let sounding = |rig: &mut Rig| {
        let (output, meters) = (rig.bounce(&input), rig.console.meters());
        let peaks: Vec<f32> = output.chunks(1).map(peak).collect();
        assert!(
            peaks
                .iter()
                .zip(&meters.output_peaks)
                .all(|(&peak, &meter)| (peak..=1.5 * peak).contains(&meter))
        );
        assert_eq!((meters.input_peak, meters.limiting_db), (peak(&input), 0.0));
        (1..=8).filter(|channel| peaks[channel - 1] > 0.0).collect::<Vec<_>>()
    };
    rig.console.set_muted(3, true);
    assert_eq!(sounding(&mut rig), [1, 2, 4, 5, 6, 7, 8]);
    [3, 5, 6].into_iter().for_each(|channel| rig.console.set_soloed(channel, true));
    assert_eq!(sounding(&mut rig), [5, 6]);
}

#[test]
fn the_test_noise_walks_the_channels_quietly_in_place_of_the_programme() {
    let mut rig = Rig::array(&SMALL);
    rig.console.set_test_noise(TestNoise::Walk);
    for channel in 0..3 {
        let second = rig.play(&noise(2, 48_000, 0.5), true, |_, _| 512);
        let level_db = decibels(energy(&second[channel..=channel]) / (0.7 * 48_000.0));
        assert!((level_db + 40.0).abs() < 1.5, "{level_db} dBFS");
        assert_eq!(energy(&second[channel..=channel]), energy(&second));
        assert_eq!(rig.console.meters().noise_channel, Some(channel + 1));
    }
}
