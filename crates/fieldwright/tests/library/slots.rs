//! Several presets, and presets that arrive while others play.

use crate::rig::{RING, Rig, SMALL, SMALL_SCENE, SOUNDBAR, design, session};
use crate::signal::*;
use fieldwright::{Session, Status, Wiring};
use std::sync::Arc;

#[test]
fn a_switch_makes_no_click_and_leaves_the_latency_alone() {
    let slow = design(&SMALL_SCENE.replace("taps = 1536, delay = 512", "taps = 2048, delay = 900"));
    for wiring in [Wiring::Array(24), Wiring::Headphones] {
        let mut rig = Rig::new(session(&[&SMALL, &RING, &slow]), RATE, wiring);
        let output = rig.play(&tone(40_000), true, |frame, rig| {
            // Quicker than the decks ring out.
            rig.set(&format!("slot={}", 1 + frame.clamp(15_000, 30_000) / 1500 % 3));
            assert_eq!(rig.renderer.latency(), slow.latency(RATE));
            500
        });
        assert!(clicks_db(&output) < -70.0, "{wiring:?}: {} dB", clicks_db(&output));
    }
    let mut padded = Rig::new(session(&[&SMALL, &slow]), RATE, Wiring::Array(8));
    let alone = Rig::array(&SMALL).bounce(&impulse(0, 3000));
    assert!(error_db(&after(&padded.bounce(&impulse(0, 4000)), 900 - 512), &alone) < -100.0);
}

#[test]
fn near_and_far_arrays_are_equally_loud_in_the_zone() {
    let ring = |radius: f64| {
        design(&format!(
            "speakers = {{ circle = {{ center = [0, 0, 0], radius = {radius}, count = 8 }} }}
             zone = [{{ center = [0, 0, 0], radius = 0.1 }}]"
        ))
    };
    let mut rig = Rig::new(session(&[&ring(1.0), &ring(3.0)]), RATE, Wiring::Array(8));
    let [near, far] = [("slot=1", 1.0), ("slot=2", 3.0)].map(|(slot, radius)| {
        let feeds = rig.set(slot).bounce(&impulse(0, 8000));
        let center = (0..8000).map(|frame| feeds.iter().map(|feed| feed[frame] / radius).sum()).collect();
        gain_db(&[center], RATE, 100.0..8000.0)
    });
    assert!((near - far).abs() < 0.5, "{near} against {far} dB");
}

#[test]
fn slots_and_the_reference_are_equally_loud_on_headphones() {
    let mut rig = Rig::new(session(&[&SOUNDBAR, &RING, &SMALL]), RATE, Wiring::Headphones);
    let levels = ["slot=1", "slot=2", "slot=3", "slot=1 reference=on"].map(|setting| {
        let ears = rig.set(setting).bounce(&impulse(0, 16_000));
        // ITU-R BS.1770 in three steps.
        let bands = [(60.0, 1000.0_f64, 0.0), (1000.0, 2500.0, 2.0), (2500.0, 16_000.0, 4.0)];
        let powers = bands.map(|(low, high, db)| {
            (high / low).ln() * 10_f64.powf((gain_db(&ears, RATE, low..high) + db) / 10.0)
        });
        decibels(powers.iter().sum())
    });
    assert!(levels.iter().all(|a| levels.iter().all(|b| a - b < 0.5)), "{levels:?}");
}

#[test]
fn a_blind_test_plays_the_order_that_it_reveals() {
    let mut rig = Rig::new(session(&[&SMALL, &RING]), RATE, Wiring::Array(24));
    for _ in 0..8 {
        rig.console.edit(Session::shuffle);
        let is_ring = peak(&rig.bounce(&impulse(0, 2000))[8..]) > 0.0;
        assert_eq!(rig.console.edit(Session::reveal).unwrap()[0], usize::from(is_ring));
    }
}

#[test]
fn a_bounce_waits_for_a_preset_that_arrives_and_fades_to_it() {
    let (mut rig, input) = (Rig::new(session(&[&SMALL]), RATE, Wiring::Array(24)), tone(32_000));
    let output = rig.play(&input, true, |frame, rig| {
        if frame == 20_000 {
            rig.console.set_session(Session::from_bytes(&session(&[&RING]).to_bytes()));
            rig.parameters = RING.parameters();
        }
        500
    });
    assert!(clicks_db(&output) < -70.0);
    assert!(error_db(&after(&output, 26_000), &after(&Rig::array(&RING).bounce(&input), 26_000)) < -100.0);
}

#[test]
fn an_empty_slot_or_unreadable_state_is_silent_and_says_why() {
    let mut rig = Rig::array(&SMALL);
    let silent_because = |rig: &mut Rig, word: &str| {
        assert_eq!(peak(&rig.bounce(&noise(2, 3000, 0.5))), 0.0);
        assert!(matches!(rig.console.status(), Status::Silent(reason) if reason.contains(word)), "{word}");
    };
    silent_because(rig.set("slot=3"), "slot 3 is empty");
    rig.console.set_session(Session::from_bytes(&rig.console.session().to_bytes()[..99]));
    silent_because(rig.set("slot=1"), "damaged");
    rig.console.edit(|session| session.set_preset(0, Some(Arc::clone(&SMALL))));
    assert!(peak(&rig.bounce(&noise(2, 3000, 0.5))) > 0.01);
}
