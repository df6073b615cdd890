//! Impulse responses from every loudspeaker to the microphones that a scene uses.

use crate::formats::resample::Resampler;
use crate::formats::{audio, sofa};
use crate::preset::chunks::{Cursor, put_count, put_samples};
use crate::scene::{Point, Scene, Speaker};
use crate::{Error, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

/// Sound begins where a response first passes this share of the strongest peak.
const ONSET: f32 = 0.03;
/// Kept before the onset: at least this long, and at least this many samples.
const LEAD_S: f64 = 0.002;
const LEAD_SAMPLES: usize = 32;
const LONGEST_S: f64 = 10.0;
const MOST_CHANNELS: usize = 8192;
/// A polygon whose band ends at 20 Hz has the lowest, 57 Hz. Far below that, resampling rings for minutes.
const STORED_SAMPLE_RATES: RangeInclusive<usize> = 50..=384_000;
/// A response this far under the median, in energy, comes from a dead channel.
const DEAD: f64 = 1e-5;
/// This many samples at a response's peak value show clipping.
const CLIPPED_SAMPLES: usize = 3;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Responses {
    pub sample_rate: f64,
    /// As \[loudspeaker as listed\]\[microphone\], scaled to a peak of 1. Those of unused microphones are empty.
    pub paths: Vec<Vec<Vec<f32>>>,
    /// The channels that follow the microphones', for the loudspeakers that play.
    pub probes: Vec<Probe>,
}

/// A place in a zone whose responses were computed or estimated.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Probe {
    pub zone: usize,
    pub channel: usize,
    /// Whether it only scores the design.
    pub is_check: bool,
    pub position: Point,
}

impl Responses {
    /// Those of a measured scene. A scene taken from a preset falls back on the preset's when its files are gone.
    pub fn of(scene: &Scene, warnings: &mut Vec<String>) -> Result<Option<Arc<Self>>> {
        let Some(measured) = &scene.measured else { return Ok(None) };
        let is_gone = measured.responses.iter().any(|name| !scene.path_to(name).exists());
        let kept =
            scene.origin.responses.as_ref().filter(|(names, _)| is_gone && *names == measured.responses);
        if let Some(kept) = kept.map(|(_, kept)| kept.as_measured()).filter(|kept| kept.covers(scene, &[])) {
            return Ok(Some(Arc::new(kept)));
        }
        let mut all = Self::default();
        let mut names = Vec::new();
        for name in &measured.responses {
            let path = scene.path_to(name);
            let mut more = Self::read(&path)?;
            if let Some(first) = all.paths.first() {
                more.check_against(all.sample_rate, first.len(), &measured.responses[0])
                    .map_err(|error| error.in_file(&path))?;
            }
            more.keep_used(scene, name)?;
            names.extend(more.paths.iter().map(|_| name.as_str()));
            all.sample_rate = more.sample_rate;
            all.paths.extend(more.paths);
        }
        warnings.extend(all.faulty_channels(&names));
        let peak = all.paths.iter().flatten().map(|response| peak(response)).fold(0.0, f32::max);
        scene.require(
            peak > 0.0,
            "measured.responses",
            "are silent at the zones' microphones; check the files",
        )?;
        all.trim_and_scale(peak);
        let seconds = all.longest() as f64 / all.sample_rate;
        let too_long = format_args!(
            "last {seconds:.0} s; cut them to at most {LONGEST_S} s, or use `fieldwright deconvolve` on a recording"
        );
        scene.require(seconds <= LONGEST_S, "measured.responses", too_long)?;
        let nyquist_hz = all.sample_rate / 2.0;
        let beyond = format_args!("reaches past the responses, which end at {nyquist_hz} Hz; lower it");
        scene.require(scene.filters.band.is_none_or(|[_, top]| top <= nyquist_hz), "filters.band", beyond)?;
        all.lower_rate_to(scene.sample_rate.into());
        Ok(Some(Arc::new(all)))
    }

    fn read(path: &Path) -> Result<Self> {
        if sofa::is_sofa(path) {
            return sofa::read_room(path).map(|room| Self {
                sample_rate: room.sample_rate.into(),
                paths: room.responses,
                probes: Vec::new(),
            });
        }
        audio::read_all(path).map(|audio| Self {
            sample_rate: audio.sample_rate.into(),
            paths: vec![audio.channels],
            probes: Vec::new(),
        })
    }

    /// Without what was estimated.
    fn as_measured(&self) -> Self {
        let microphones = self.probes.first().map_or(usize::MAX, |probe| probe.channel);
        let paths =
            self.paths.iter().map(|paths| paths.iter().take(microphones).cloned().collect()).collect();
        Self { sample_rate: self.sample_rate, paths, probes: Vec::new() }
    }

    pub(super) fn microphones(&self) -> usize {
        self.paths.first().map_or(0, Vec::len)
    }

    fn check_against(&self, sample_rate: f64, microphones: usize, first: &str) -> Result<()> {
        if self.sample_rate != sample_rate {
            return Err(Error::new(format!(
                "its sample rate is {} Hz, but {first} has {sample_rate} Hz; export all at one rate",
                self.sample_rate
            )));
        }
        if self.microphones() != microphones {
            let found = self.microphones();
            return Err(Error::new(format!(
                "it has {found} channels, but {first} has {microphones}; every file needs one channel a microphone"
            )));
        }
        Ok(())
    }

    fn keep_used(&mut self, scene: &Scene, name: &str) -> Result<()> {
        let count = self.microphones();
        let mut used = vec![false; count];
        for (index, zone) in scene.zones.iter().enumerate() {
            for (key, &number) in zone
                .microphones
                .iter()
                .map(|number| ("microphones", number))
                .chain(zone.check.iter().map(|number| ("check", number)))
            {
                let complaint = format_args!(
                    "names microphone {number}, but {name} has {count} channels; use 1 to {count}"
                );
                scene.require(number <= count, &format!("zone.{index}.{key}"), complaint)?;
                used[number - 1] = true;
            }
        }
        for (response, used) in self.paths.iter_mut().flat_map(|paths| paths.iter_mut().zip(&used)) {
            if !used {
                *response = Vec::new();
            } else if response.is_empty() || !response.iter().all(|sample| sample.is_finite()) {
                return Err(Error::new(
                    "it is empty, or holds samples that are not numbers; export it again",
                )
                .in_file(&scene.path_to(name)));
            }
        }
        Ok(())
    }

    fn faulty_channels(&self, names: &[&str]) -> Vec<String> {
        let mut energies: Vec<f64> = self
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
            top > 0.0
                && response.iter().filter(|sample| sample.abs() >= 0.9999 * top).count() >= CLIPPED_SAMPLES
        };
        let dead_microphones: Vec<usize> = (0..self.microphones())
            .filter(|&at| self.paths.iter().all(|paths| is_dead(&paths[at])))
            .collect();
        let mut warnings: Vec<String> = dead_microphones
            .iter()
            .map(|at| format!("microphone {} is dead in every file; take it out of its zone", at + 1))
            .collect();
        for (number, (paths, name)) in (1..).zip(self.paths.iter().zip(names)) {
            let channels = |is_faulty: &dyn Fn(&Vec<f32>) -> bool| {
                let faulty =
                    (0..paths.len()).filter(|at| !dead_microphones.contains(at) && is_faulty(&paths[*at]));
                Some(faulty.map(|at| (at + 1).to_string()).collect::<Vec<_>>().join(", "))
                    .filter(|list| !list.is_empty())
            };
            warnings.extend(channels(&is_dead).map(|list| {
                format!("{name}: loudspeaker {number} is dead at microphone {list}; measure it again")
            }));
            warnings.extend(channels(&is_clipped).map(|list| format!("{name}: loudspeaker {number} is clipped at microphone {list}; measure it again, more quietly")));
        }
        warnings
    }

    fn onset(&self, peak: f32) -> usize {
        let onsets = self
            .paths
            .iter()
            .flatten()
            .filter_map(|response| response.iter().position(|sample| sample.abs() > ONSET * peak));
        onsets.min().unwrap_or(0)
    }

    /// Puts silence in front, until no sound comes sooner than this.
    pub(super) fn lead_by(&mut self, seconds: f64) {
        let peak = self.paths.iter().flatten().map(|response| peak(response)).fold(0.0, f32::max);
        let missing = ((seconds * self.sample_rate) as usize).saturating_sub(self.onset(peak));
        for response in self.paths.iter_mut().flatten().filter(|response| !response.is_empty()) {
            response.splice(..0, std::iter::repeat_n(0.0, missing));
        }
    }

    /// Removes the silence that all responses begin with, and the exact zeros that each ends with.
    fn trim_and_scale(&mut self, peak: f32) {
        let start = self.onset(peak).saturating_sub(LEAD_SAMPLES.max((LEAD_S * self.sample_rate) as usize));
        for response in self.paths.iter_mut().flatten().filter(|response| !response.is_empty()) {
            let end = response.iter().rposition(|&sample| sample != 0.0).map_or(0, |last| last + 1);
            let kept = response.get(start..end).filter(|kept| !kept.is_empty()).unwrap_or(&[0.0]);
            *response = kept.iter().map(|sample| sample / peak).collect();
        }
    }

    fn lower_rate_to(&mut self, sample_rate: f64) {
        if sample_rate < self.sample_rate {
            let resampler = Resampler::new(self.sample_rate, sample_rate, self.longest());
            let used = self.paths.par_iter_mut().flatten().filter(|response| !response.is_empty());
            used.for_each(|response| *response = resampler.apply(response));
            self.sample_rate = sample_rate;
        }
    }

    /// In samples.
    pub fn longest(&self) -> usize {
        self.paths.iter().flatten().map(Vec::len).max().unwrap_or(0).max(1)
    }

    /// The listed place of the loudspeaker that these microphones, counted from 1, hear best.
    pub fn loudest_at(&self, microphones: &[usize], speakers: &[Speaker]) -> usize {
        let heard = |speaker: &Speaker| {
            microphones.iter().map(|number| energy(&self.paths[speaker.index][number - 1])).sum::<f64>()
        };
        let by_fitness = |one: &&Speaker, two: &&Speaker| {
            two.is_subwoofer().cmp(&one.is_subwoofer()).then(heard(one).total_cmp(&heard(two)))
        };
        speakers.iter().max_by(by_fitness).map_or(0, |speaker| speaker.index)
    }

    /// Whether there is a response from each of these loudspeakers to each microphone of the scene.
    pub fn covers(&self, scene: &Scene, speakers: &[Speaker]) -> bool {
        let numbers = || scene.zones.iter().flat_map(|zone| zone.microphones.iter().chain(&zone.check));
        let has_all = |paths: &Vec<Vec<f32>>| {
            numbers().all(|number| paths.get(number - 1).is_some_and(|response| !response.is_empty()))
        };
        let has_probes = |paths: &Vec<Vec<f32>>| self.probes.iter().all(|probe| probe.channel < paths.len());
        let is_probed = |zone| self.probes.iter().any(|probe| probe.zone == zone && !probe.is_check);
        (scene.measured.is_some()
            || (scene.polygonal_room().is_some() && (0..scene.zones.len()).all(is_probed)))
            && speakers.iter().all(|speaker| self.paths.get(speaker.index).is_some_and(has_probes))
            && self.probes.iter().all(|probe| scene.check_point("zone", probe.position).is_ok())
            && self.paths.iter().all(has_all)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_count(&mut bytes, self.sample_rate as usize);
        put_count(&mut bytes, self.paths.len());
        for paths in &self.paths {
            put_count(&mut bytes, paths.len());
            paths.iter().for_each(|response| put_samples(&mut bytes, response));
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8], probes: Vec<Probe>) -> Option<Self> {
        let mut cursor = Cursor(bytes);
        let sample_rate = cursor.count().filter(|rate| STORED_SAMPLE_RATES.contains(rate))? as f64;
        let paths = cursor.list(bytes.len(), |cursor| cursor.list(MOST_CHANNELS, Cursor::samples))?;
        Some(Self { sample_rate, paths, probes })
            .filter(|responses| responses.longest() as f64 <= 2.0 * LONGEST_S * sample_rate)
    }
}

fn peak(response: &[f32]) -> f32 {
    response.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn energy(response: &[f32]) -> f64 {
    response.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_responses_open_only_at_rates_that_a_design_gives() {
        let reopens = |sample_rate: f64| {
            let stored = Responses { sample_rate, paths: vec![vec![vec![1.0, 0.5]]], probes: Vec::new() };
            Responses::from_bytes(&stored.to_bytes(), Vec::new()) == Some(stored)
        };
        assert_eq!([57.0, 100.0, 384_000.0].map(reopens), [true; 3]);
        assert_eq!([0.0, 1.0, 3.0, 384_001.0].map(reopens), [false; 4]);
    }
}
