//! Rendering files.

use crate::rig::{Rig, SMALL, design, session};
use crate::signal::*;
use fieldwright::formats::audio::{self, Writer};
use fieldwright::formats::automation::Automation;
use fieldwright::{FileRender, Wiring};
use std::path::Path;
use std::sync::Arc;

fn write(path: &Path, audio: &Audio) {
    let mut writer = Writer::create(path, RATE, audio.len()).unwrap();
    writer.write(audio, audio[0].len()).unwrap();
    writer.finish().unwrap();
}

#[test]
fn a_file_comes_out_as_a_host_would_bounce_it_whatever_the_block() {
    let folder = tempfile::tempdir().unwrap();
    let [dry, wet, moves] = ["dry.wav", "wet.wav", "moves.csv"].map(|name| folder.path().join(name));
    let mut input = noise(2, 8192, 0.1);
    write(&dry, &input);
    std::fs::write(&moves, "time,id,value\n0,gain,-12\n0.1,gain,0\n0,contrast,0.25\n").unwrap();

    let mut rig = Rig::array(&SMALL);
    input.iter_mut().for_each(|channel| channel.resize(8192 + rig.renderer.tail(), 0.0));
    let expected = rig.play(&input, true, |frame, rig| {
        rig.set(&format!("contrast=0.25 gain={}", (frame as f32 / 400.0 - 12.0).min(0.0)));
        64
    });
    let mut job = FileRender::new(Arc::clone(&SMALL));
    job.automation = Automation::read(&moves).unwrap();
    for block in [1, 735, 8191] {
        job.block = block;
        let rendered = job.run(&dry, &wet, |_| {}).unwrap();
        let output = audio::read_all(&wet).unwrap();
        assert_eq!((rendered.channels, output.frames()), (8, expected[0].len()));
        assert!(error_db(&output.channels, &expected) < -100.0, "blocks of {block}");
    }
}

#[test]
fn a_fixed_matrix_comes_out_as_a_host_would_bounce_it_at_any_rate() {
    let folder = tempfile::tempdir().unwrap();
    let [dry, wet] = ["dry.wav", "wet.wav"].map(|name| folder.path().join(name));
    let mut input = noise(6, 20_000, 60.0);
    write(&dry, &input);
    input.iter_mut().for_each(|channel| channel.resize(30_000, 0.0));
    for rate in [RATE, 44_100] {
        let matrix = design(&format!(
            "sample_rate = {rate}\nzone.center = [0, 0, 0]\nfilters.taps = 3000
            speakers = {{ positions = [[2, 1, 0], [2, -1, 0], [-2, 0, 0]], channels = [4, 1, 2], delays = [0, 0.00033, 0] }}
            recording = {{ file = {dry:?}, positions = [[0, 0.1, 0], [0, -0.1, 0], [0.1, 0, 0], [0.2, 0, 0], [0.3, 0, 0], [0, 0, 0]] }}"
        ));
        let rendered = FileRender::new(Arc::clone(&matrix)).run(&dry, &wet, |_| {}).unwrap();
        let mut rig = Rig::new(session(&[&matrix]), RATE, Wiring::Array(6));
        assert_eq!(
            (rendered.latency, rendered.frames as usize),
            (rig.renderer.latency(), 20_000 + rig.renderer.tail())
        );
        assert!(
            rendered.limiting_db > 3.0
                && error_db(&audio::read_all(&wet).unwrap().channels, &rig.bounce(&input)[..4]) < -100.0
        );
    }
}

#[test]
fn a_refused_render_leaves_the_old_output() {
    let folder = tempfile::tempdir().unwrap();
    let [mono, wet] = ["mono.wav", "wet.wav"].map(|name| folder.path().join(name));
    write(&mono, &noise(1, 100, 0.1));
    std::fs::write(&wet, "old").unwrap();
    let mut job = FileRender::new(Arc::clone(&SMALL));
    let refusal = |job: &FileRender, output: &Path| job.run(&mono, output, |_| {}).unwrap_err().to_string();
    assert!(refusal(&job, &wet).contains("mono.wav: this file has 1 channel, but the preset takes 2"));
    job.any_channels = true;
    assert!(refusal(&job, &mono).contains("mono.wav"));
    job.parameters.assign("slot=2").unwrap();
    assert!(refusal(&job, &wet).contains("slot 2 is empty"));
    assert_eq!(std::fs::read(&wet).unwrap(), b"old");
    job.parameters.assign("slot=1").unwrap();
    assert_eq!(job.run(&mono, &wet, |_| {}).unwrap().channels, 8);
}

#[test]
fn a_scale_answers_only_the_warning_that_no_distance_is_given() {
    let folder = tempfile::tempdir().unwrap();
    let warnings = |name: &str, layout: &str, scale: &str| {
        let file = folder.path().join(name);
        std::fs::write(&file, layout).unwrap();
        let scene = format!("zone.center = [0, 0, 0]\n[speakers]\nfile = {file:?}\n{scale}");
        fieldwright::Scene::parse(&scene).unwrap().import_layouts().unwrap().concat()
    };
    let directions = "az,el\n30,0\n-30,0\n";
    assert!(warnings("directions.csv", directions, "").contains("directions only"));
    assert_eq!(warnings("directions.csv", directions, "scale = 2"), "");
    let one_guessed = "speakers:\n- {channel: 0, names: M+030, position: {az: 30, el: 0, r: 2}}\n- {channel: 1, names: M-030}\n";
    assert!(warnings("mixed.yaml", one_guessed, "scale = 2").contains("`channel: 1` has a direction only"));
}
