//! Exports, played by other convolvers, sound like `render`.

use super::{Desk, succeeded};
use fieldwright::formats::audio::{self, Audio};
use fieldwright::{Preset, Scene};
use serde_json::Value;
use std::f64::consts::TAU;
use std::process::Command;

const SETTINGS: [(u32, &str); 3] = [
    (48_000, ""),
    (44_100, "--set gain=-4 --set zone2_gain=-6"),
    (96_000, "--set contrast=0.3 --set source1_azimuth=20"),
];

/// Exports `name` with each of the settings, and compares what `play` makes of `in.wav` with `render`.
fn assert_plays_like_render(options: &str, name: &str, play: impl Fn(&Desk) -> Vec<Vec<f32>>) {
    for (sample_rate, settings) in SETTINGS {
        let desk = Desk::new();
        desk.write_noise("in.wav", sample_rate);
        desk.run(&format!("render preset.fwp in.wav -o out.wav {settings}"));
        let report = desk
            .run(&format!("export preset.fwp {options} -o {name} --sample-rate {sample_rate} {settings}"));
        let stated_delay: usize =
            report.split("delay of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        let shift = Preset::load(desk.path("preset.fwp")).unwrap().latency(sample_rate) - stated_delay;
        let (rendered, played) = (desk.audio("out.wav"), play(&desk));
        assert_eq!((rendered.len(), played.len()), (5, 5));
        let (mut error, mut energy) = (0.0, 0.0);
        for (rendered, played) in rendered.iter().zip(&played) {
            for (frame, &sample) in rendered.iter().enumerate() {
                let other = frame.checked_sub(shift).and_then(|frame| played.get(frame)).unwrap_or(&0.0);
                error += f64::from(sample - other).powi(2);
                energy += f64::from(sample).powi(2);
            }
        }
        let error_db = 10.0 * (error / energy).log10();
        println!("{options} at {sample_rate} Hz: {error_db:.1} dB");
        assert!(error_db < -90.0, "{options} at {sample_rate} Hz: {error_db:.1} dB");
    }
}

fn convolved(signal: &[f32], taps: &[f32]) -> Vec<f32> {
    let mut sum = vec![0.0; signal.len() + taps.len()];
    for (start, &sample) in signal.iter().enumerate() {
        sum[start..].iter_mut().zip(taps).for_each(|(sum, tap)| *sum += sample * tap);
    }
    sum
}

fn mixed(signals: impl Iterator<Item = Vec<f32>>) -> Vec<f32> {
    signals.reduce(|sum, next| sum.iter().zip(next).map(|(a, b)| a + b).collect()).unwrap_or_default()
}

#[test]
fn a_packed_matrix_holds_each_inputs_filter_in_turn() {
    assert_plays_like_render("--to wav", "matrix.wav", |desk| {
        assert!(desk.read("matrix.wav").windows(10).any(|bytes| bytes == b"IKEY\x02\0\0\x002\0"));
        let inputs = desk.audio("in.wav");
        let output = |packed: &Vec<f32>| {
            mixed(
                inputs
                    .iter()
                    .zip(packed.chunks(packed.len() / 2))
                    .map(|(input, taps)| convolved(input, taps)),
            )
        };
        desk.audio("matrix.wav").iter().map(output).collect()
    });
}

/// Follows the pipeline as CamillaDSP's manual describes it.
#[test]
fn a_camilladsp_pipeline_routes_every_filter() {
    assert_plays_like_render("--to camilladsp", "rig.yml", |desk| {
        let config: Value = serde_yaml_ng::from_slice(&desk.read("rig.yml")).unwrap();
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let mut channels = desk.audio("in.wav");
        for step in config["pipeline"].as_array().unwrap() {
            if step["type"] == "Mixer" {
                let mixer = &config["mixers"][step["name"].as_str().unwrap()];
                assert_eq!(number(&mixer["channels"]["in"]), channels.len());
                let mut outputs = vec![Vec::new(); number(&mixer["channels"]["out"])];
                for route in mixer["mapping"].as_array().unwrap() {
                    let sources = route["sources"].as_array().unwrap().iter();
                    outputs[number(&route["dest"])] =
                        mixed(sources.map(|source| channels[number(&source["channel"])].clone()));
                }
                channels = outputs;
            } else {
                let filter = &config["filters"][step["names"][0].as_str().unwrap()]["parameters"];
                let taps = &desk.audio(filter["filename"].as_str().unwrap())[number(&filter["channel"])];
                let channel = &mut channels[number(&step["channels"][0])];
                *channel = convolved(channel, taps);
            }
        }
        channels
    });
}

#[test]
#[ignore = "needs fconvolver"]
fn fconvolver_plays_an_export_from_any_folder() {
    assert_plays_like_render("--to jconvolver", "Küche.conf", |desk| {
        // After the input's end fconvolver plays whatever its buffer still holds.
        let mut input = audio::read_all(&desk.path("in.wav")).unwrap();
        input.channels.iter_mut().for_each(|channel| channel.extend([0.0; 16_384]));
        audio::write_all(&desk.path("in.wav"), &input).unwrap();
        succeeded(
            Command::new("fconvolver")
                .args(["Küche.conf", "in.wav", "played.wav"].map(|name| desk.path(name))),
        );
        desk.audio("played.wav")
    });
}

#[test]
#[ignore = "needs brutefir"]
fn brutefir_plays_an_export_from_any_folder() {
    assert_plays_like_render("--to brutefir --pipe", "rig.conf", |desk| {
        let inputs = desk.audio("in.wav");
        let frames =
            (0..16_384).flat_map(|frame| inputs.iter().map(move |input| *input.get(frame).unwrap_or(&0.0)));
        desk.write("in.raw", frames.flat_map(f32::to_le_bytes).collect::<Vec<u8>>());
        let mut brutefir = Command::new("brutefir");
        // It keeps its FFT plans in the home folder.
        brutefir.args(["-quiet", "-nodefault"]).arg(desk.path("rig.conf")).env("HOME", desk.path(""));
        let raw = succeeded(brutefir.stdin(std::fs::File::open(desk.path("in.raw")).unwrap())).stdout;
        let samples = raw.as_chunks().0.iter().copied().map(f32::from_le_bytes);
        (0..5).map(|output| samples.clone().skip(output).step_by(5).collect()).collect()
    });
}

#[test]
fn a_tones_level_does_not_depend_on_the_sample_rate() {
    let desk = Desk::new();
    let levels_db = [44_100, 48_000, 88_200, 96_000, 192_000].map(|sample_rate| {
        let tenth = sample_rate as usize / 10;
        let tone =
            (0..2 * tenth).map(|frame| 0.01 * (TAU * 100.0 * frame as f64 / tenth as f64).sin() as f32);
        audio::write_all(
            &desk.path("in.wav"),
            &Audio { sample_rate, channels: vec![tone.collect(), Vec::new()] },
        )
        .unwrap();
        desk.run("render preset.fwp in.wav -o out.wav");
        let steady = desk.audio("out.wav").into_iter().flat_map(|channel| channel[tenth..2 * tenth].to_vec());
        10.0 * (steady.map(|sample| f64::from(sample).powi(2)).sum::<f64>() / tenth as f64).log10()
    });
    println!("{levels_db:.3?}");
    assert!(levels_db.iter().all(|one| levels_db.iter().all(|other| one - other < 0.3)), "{levels_db:?}");
}

#[test]
fn positions_read_back_as_a_layout_and_names_stay_text() {
    let desk = Desk::new();
    desk.run("export preset.fwp --to positions -o hall.csv");
    assert!(String::from_utf8(desk.read("hall.csv")).unwrap().contains("\n5,'=A1,3,2,1.2,"));
    desk.write("again.toml", "[speakers]\nfile = 'hall.csv'\n[[zone]]\ncenter = [1, 2, 1]\n");
    let mut scene = Scene::load(desk.path("again.toml")).unwrap();
    assert_eq!(scene.import_layouts().unwrap(), [""; 0]);
    let (preset, read) = (Preset::load(desk.path("preset.fwp")).unwrap(), scene.loudspeakers().unwrap());
    assert_eq!(read.len(), 4);
    for (read, designed) in read.iter().zip(preset.speakers()) {
        assert_eq!(
            (read.channel, &read.name, read.invert),
            (designed.channel, &designed.name, designed.invert)
        );
        let numbers = |speaker: &fieldwright::scene::Speaker| {
            [speaker.position.unwrap()[1], speaker.gain_db, 1e3 * speaker.delay_s]
        };
        assert!(numbers(read).iter().zip(numbers(designed)).all(|(a, b)| (a - b).abs() < 1e-4));
    }
}
