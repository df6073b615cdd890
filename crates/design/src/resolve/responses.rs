//! Reads the responses that a measured scene lists.

use fieldwright_files::resample::Resampler;
use fieldwright_files::{Error, ErrorExt, Result, audio, sofa};
use fieldwright_scene::limits::MAX_RESPONSE_S;
use fieldwright_scene::{Responses, Scene, SceneExt, Speaker, SpeakerExt};
use rayon::prelude::*;
use std::path::Path;
use std::sync::Arc;

/// Kept before the onset: at least this long, and at least this many samples.
const LEAD_S: f64 = 0.002;
const LEAD_SAMPLES: usize = 32;
/// A response this far under the median, in energy, comes from a dead channel.
const DEAD: f64 = 1e-5;
/// This many samples at a response's peak value show clipping.
const CLIPPED_SAMPLES: usize = 3;

/// Those of a measured scene. A scene taken from a preset falls back on the preset's when its files are gone.
pub(super) fn load(scene: &Scene, warnings: &mut Vec<String>) -> Result<Option<Arc<Responses>>> {
    let Some(measured) = &scene.measured else { return Ok(None) };
    let is_gone = measured.responses.iter().any(|name| !scene.origin().path_to(name).exists());
    let kept = scene.origin().responses.as_ref().filter(|(names, _)| is_gone && *names == measured.responses);
    if let Some(kept) = kept.map(|(_, kept)| kept.as_measured()).filter(|kept| covers(kept, scene, &[])) {
        return Ok(Some(Arc::new(kept)));
    }
    let mut all = Responses::default();
    let mut names = Vec::new();
    for name in &measured.responses {
        let path = scene.origin().path_to(name);
        let mut more = read(&path)?;
        if let Some(first) = all.paths.first() {
            check_against(&more, all.sample_rate, first.len(), &measured.responses[0])
                .map_err(|error| error.in_file(&path))?;
        }
        keep_used(&mut more, scene, name)?;
        names.extend(more.paths.iter().map(|_| name.as_str()));
        all.sample_rate = more.sample_rate;
        all.paths.extend(more.paths);
    }
    warnings.extend(faulty_channels(&all, &names));
    let peak = all.peak();
    scene.origin().require(
        peak > 0.0,
        "measured.responses",
        "are silent at the zones' microphones; check the files",
    )?;
    trim_and_scale(&mut all, peak);
    let seconds = all.longest() as f64 / all.sample_rate;
    let too_long = format_args!(
        "last {seconds:.0} s; cut them to at most {MAX_RESPONSE_S} s, or deconvolve them first if they are recorded sweeps"
    );
    scene.origin().require(seconds <= MAX_RESPONSE_S, "measured.responses", too_long)?;
    let nyquist_hz = all.sample_rate / 2.0;
    let beyond = format_args!("reaches past the responses, which end at {nyquist_hz} Hz; lower it");
    scene.origin().require(
        scene.filters.band.is_none_or(|[_, top]| top <= nyquist_hz),
        "filters.band",
        beyond,
    )?;
    lower_rate_to(&mut all, scene.sample_rate.into());
    Ok(Some(Arc::new(all)))
}

fn read(path: &Path) -> Result<Responses> {
    if sofa::is_sofa(path) {
        return sofa::read_room(path).map(|room| Responses {
            sample_rate: room.sample_rate.into(),
            paths: room.responses,
            probes: Vec::new(),
        });
    }
    audio::read_all(path).map(|audio| Responses {
        sample_rate: audio.sample_rate.into(),
        paths: vec![audio.channels],
        probes: Vec::new(),
    })
}

fn check_against(all: &Responses, sample_rate: f64, microphones: usize, first: &str) -> Result<()> {
    if all.sample_rate != sample_rate {
        return Err(Error::new(format!(
            "its sample rate is {} Hz, but {first} has {sample_rate} Hz; export all at one rate",
            all.sample_rate
        )));
    }
    if all.microphones() != microphones {
        let found = all.microphones();
        return Err(Error::new(format!(
            "it has {found} channels, but {first} has {microphones}; every file needs one channel a microphone"
        )));
    }
    Ok(())
}

fn keep_used(all: &mut Responses, scene: &Scene, name: &str) -> Result<()> {
    let count = all.microphones();
    let mut used = vec![false; count];
    for (index, zone) in scene.zones.iter().enumerate() {
        for (key, &number) in zone
            .microphones
            .iter()
            .map(|number| ("microphones", number))
            .chain(zone.check.iter().map(|number| ("check", number)))
        {
            let complaint =
                format_args!("names microphone {number}, but {name} has {count} channels; use 1 to {count}");
            scene.origin().require(number <= count, &format!("zone.{index}.{key}"), complaint)?;
            used[number - 1] = true;
        }
    }
    for (response, used) in all.paths.iter_mut().flat_map(|paths| paths.iter_mut().zip(&used)) {
        if !used {
            *response = Vec::new();
        } else if response.is_empty() || !response.iter().all(|sample| sample.is_finite()) {
            return Err(Error::new("it is empty, or holds samples that are not numbers; export it again")
                .in_file(&scene.origin().path_to(name)));
        }
    }
    Ok(())
}

fn faulty_channels(all: &Responses, names: &[&str]) -> Vec<String> {
    let mut energies: Vec<f64> = all
        .paths
        .iter()
        .flatten()
        .filter(|response| !response.is_empty())
        .map(|response| energy(response))
        .collect();
    energies.sort_by(f64::total_cmp);
    let least = DEAD * energies.get(energies.len() / 2).unwrap_or(&0.0);
    let is_dead = |response: &Vec<f32>| !response.is_empty() && energy(response) <= least;
    let is_clipped = |response: &Vec<f32>| {
        let top = peak(response);
        top > 0.0 && response.iter().filter(|sample| sample.abs() >= 0.9999 * top).count() >= CLIPPED_SAMPLES
    };
    let dead_microphones: Vec<usize> =
        (0..all.microphones()).filter(|&at| all.paths.iter().all(|paths| is_dead(&paths[at]))).collect();
    let mut warnings: Vec<String> = dead_microphones
        .iter()
        .map(|at| format!("microphone {} is dead in every file; take it out of its zone", at + 1))
        .collect();
    for (number, (paths, name)) in (1..).zip(all.paths.iter().zip(names)) {
        let channels = |is_faulty: &dyn Fn(&Vec<f32>) -> bool| {
            let faulty =
                (0..paths.len()).filter(|at| !dead_microphones.contains(at) && is_faulty(&paths[*at]));
            Some(faulty.map(|at| (at + 1).to_string()).collect::<Vec<_>>().join(", "))
                .filter(|list| !list.is_empty())
        };
        warnings.extend(channels(&is_dead).map(|list| {
            format!("{name}: loudspeaker {number} is dead at microphone {list}; measure it again")
        }));
        warnings.extend(channels(&is_clipped).map(|list| {
            format!(
                "{name}: loudspeaker {number} is clipped at microphone {list}; measure it again, more quietly"
            )
        }));
    }
    warnings
}

/// Removes the silence that all responses begin with, and the exact zeros that each ends with.
fn trim_and_scale(all: &mut Responses, peak: f32) {
    let start = all.onset().saturating_sub(LEAD_SAMPLES.max((LEAD_S * all.sample_rate) as usize));
    for response in all.paths.iter_mut().flatten().filter(|response| !response.is_empty()) {
        let end = response.iter().rposition(|&sample| sample != 0.0).map_or(0, |last| last + 1);
        let kept = response.get(start..end).filter(|kept| !kept.is_empty()).unwrap_or(&[0.0]);
        *response = kept.iter().map(|sample| sample / peak).collect();
    }
}

fn lower_rate_to(all: &mut Responses, sample_rate: f64) {
    if sample_rate < all.sample_rate {
        let resampler = Resampler::new(all.sample_rate, sample_rate, all.longest());
        let used = all.paths.par_iter_mut().flatten().filter(|response| !response.is_empty());
        used.for_each(|response| *response = resampler.apply(response));
        all.sample_rate = sample_rate;
    }
}

/// The listed place of the loudspeaker that these microphones, counted from 1, hear best.
pub(crate) fn loudest_at(all: &Responses, microphones: &[usize], speakers: &[Speaker]) -> usize {
    let heard = |speaker: &Speaker| {
        microphones.iter().map(|number| energy(&all.paths[speaker.index()][number - 1])).sum::<f64>()
    };
    let by_fitness = |one: &&Speaker, two: &&Speaker| {
        two.is_subwoofer().cmp(&one.is_subwoofer()).then(heard(one).total_cmp(&heard(two)))
    };
    speakers.iter().max_by(by_fitness).map_or(0, |speaker| speaker.index())
}

/// Whether there is a response from each of these loudspeakers to each microphone of the scene.
pub(crate) fn covers(all: &Responses, scene: &Scene, speakers: &[Speaker]) -> bool {
    let numbers = || scene.zones.iter().flat_map(|zone| zone.microphones.iter().chain(&zone.check));
    let has_all = |paths: &Vec<Vec<f32>>| {
        numbers().all(|number| paths.get(number - 1).is_some_and(|response| !response.is_empty()))
    };
    let has_probes = |paths: &Vec<Vec<f32>>| all.probes.iter().all(|probe| probe.channel < paths.len());
    speakers.iter().all(|speaker| all.paths.get(speaker.index()).is_some_and(has_probes))
        && all.paths.iter().all(has_all)
}

fn peak(response: &[f32]) -> f32 {
    response.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn energy(response: &[f32]) -> f64 {
    response.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}
