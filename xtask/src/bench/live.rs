//! How soon the sound follows a parameter, judged from the outputs of a renderer that plays in real time.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use fieldwright::{Parameter, Preset, Status, Wiring};
use fieldwright_acoustics::geometry::angles;
use fieldwright_acoustics::{Complex64, Position};
use fieldwright_control::fir::hann;

use super::figures::Figures;
use super::measure::quantile;
use crate::stage::{BLOCK, RATE, Stage, buzz, designed, factory, hall};

const SOURCES: usize = 8;
const TURN_S: f64 = 4.0;
/// Each source's tone is a whole number of cycles of this many frames, and four more than the last one's.
const WINDOW: usize = 1920;

pub fn run(figures: &mut Figures) -> Result<()> {
    figures.heading("From a moved weight to a changed output, one source, median of 11");
    let mut soundbar = factory("soundbar-two-seats")?;
    soundbar.sources.truncate(1);
    for (scene, target_ms) in [(soundbar, 30.0), (hall(64, 1)?, 100.0)] {
        let preset = designed(&scene)?;
        let [first_ms, final_ms] = answer_ms(&preset);
        figures.at_most(&format!("{} loudspeakers", preset.outputs()), first_ms, target_ms, "ms");
        figures.show("… until the final filters are solved", final_ms, "ms");
    }

    let mut ring = factory("ring24")?;
    ring.sources = vec![ring.sources[0].clone(); SOURCES];
    let (lags_ms, spread_db) = circling(&designed(&ring)?);
    figures.heading("Eight sources circling ring24.toml once in 4 s");
    figures.show("how far behind, median", quantile(&lags_ms, 0.5), "ms");
    figures.at_most("how far behind, at worst", quantile(&lags_ms, 1.0), 100.0, "ms");
    figures.at_most("a source's highest level in the zone over its lowest", spread_db, 1.5, "dB");
    Ok(())
}

/// The input repeats with every block, and so does the output until new filters begin to fade in.
fn answer_ms(preset: &Arc<Preset>) -> [f64; 2] {
    let mut stage = Stage::new(preset, Wiring::Array(preset.outputs()));
    let trial = |index: u8| {
        stage.settle(if index == 0 { 2.0 } else { 0.3 }, buzz);
        let (steady, start) = (stage.outputs.clone(), Instant::now());
        let noise = 1e-4 * steady.iter().flatten().fold(0.0, |peak, sample| sample.abs().max(peak));
        stage.parameters.set(Parameter::Contrast, 0.3 + 0.4 * f32::from(index % 2) + 0.01 * f32::from(index));
        loop {
            stage.feed(buzz);
            stage.process();
            let has_changed = stage
                .outputs
                .iter()
                .flatten()
                .zip(steady.iter().flatten())
                .any(|(now, before)| (now - before).abs() > noise);
            if has_changed || start.elapsed().as_secs() > 5 {
                break;
            }
            stage.keep_time();
        }
        let first_ms = 1e3 * start.elapsed().as_secs_f64();
        while stage.console.status() == Status::Solving {
            stage.feed(buzz);
            stage.process();
            stage.keep_time();
        }
        (first_ms, 1e3 * start.elapsed().as_secs_f64())
    };
    let (firsts_ms, finals_ms): (Vec<f64>, Vec<f64>) = (0..11).map(trial).unzip();
    [quantile(&firsts_ms, 0.5), quantile(&finals_ms, 0.5)]
}

fn phase(source: usize, frame: usize) -> f64 {
    TAU * ((8 + 4 * source) * frame % WINDOW) as f64 / WINDOW as f64
}

fn azimuth(source: usize, frame: usize) -> f64 {
    360.0 * (source as f64 / SOURCES as f64 + frame as f64 / f64::from(RATE) / TURN_S)
}

/// Every loudspeaker is as far from the centre, where the sum of their feeds gives the pressure, and the
/// sum along their directions the velocity. That points to where the source is heard.
fn circling(preset: &Arc<Preset>) -> (Vec<f64>, f64) {
    let tones = |source: usize, first: usize, block: &mut [f32; BLOCK]| {
        *block = std::array::from_fn(|frame| 0.02 * phase(source, first + frame).sin() as f32);
    };
    let mut stage = Stage::new(preset, Wiring::Array(preset.outputs()));
    stage.settle(1.0, tones);
    let (start, mut feeds) = (stage.frames, vec![Vec::new(); preset.outputs()]);
    while ((stage.frames - start) as f64) < (TURN_S + 1.0) * f64::from(RATE) {
        (0..SOURCES).for_each(|source| {
            stage
                .parameters
                .set(Parameter::SourceAzimuth(source), azimuth(source, stage.frames - start) as f32)
        });
        stage.feed(tones);
        stage.process();
        feeds.iter_mut().zip(&stage.outputs).for_each(|(feed, block)| feed.extend(block));
        stage.keep_time();
    }
    let center = Position::from(preset.scene().zones[0].center.unwrap_or_default());
    let toward =
        preset.speakers().iter().map(|speaker| Position::from(speaker.position.unwrap_or_default()) - center);
    let (mut lags_ms, mut spread_db) = (Vec::new(), 0.0_f64);
    for source in 0..SOURCES {
        let mut levels_db = Vec::new();
        for first in (RATE as usize..feeds[0].len() - WINDOW).step_by(WINDOW / 2) {
            let probe: Vec<Complex64> = (0..WINDOW)
                .map(|frame| {
                    Complex64::from_polar(
                        hann(2.0 * frame as f64 / WINDOW as f64 - 1.0),
                        -phase(source, frame),
                    )
                })
                .collect();
            let tone = |feed: &Vec<f32>| {
                feed[first..].iter().zip(&probe).map(|(&sample, probe)| f64::from(sample) * probe).sum()
            };
            let drives: Vec<Complex64> = feeds.iter().map(tone).collect();
            let pressure: Complex64 = drives.iter().sum();
            let heard: Position =
                drives.iter().zip(toward.clone()).map(|(drive, toward)| (drive / pressure).re * toward).sum();
            let behind =
                (azimuth(source, first + WINDOW / 2) - angles(heard).0 + 180.0).rem_euclid(360.0) - 180.0;
            lags_ms.push(1e3 * TURN_S * behind / 360.0);
            levels_db.push(20.0 * pressure.norm().log10());
        }
        spread_db = spread_db.max(quantile(&levels_db, 1.0) - quantile(&levels_db, 0.0));
    }
    (lags_ms, spread_db)
}
