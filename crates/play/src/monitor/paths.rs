//! Impulse responses from the loudspeakers, and from the ideal sources, to a listener's ears.

use super::Head;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::head::{Ears, HEAD_RADIUS_M};
use fieldwright_control::cancel::checkpoint;
use fieldwright_design::model::{Listener, Model, WantedField};
use fieldwright_design::setup::SourceSettings;
use fieldwright_design::{Preset, PresetExt};
use fieldwright_files::resample::Resampler;
use fieldwright_scene::SpeakerExt;
use std::sync::Arc;

/// The farthest that the head can move from a seat's centre.
const REACH_M: f64 = 3.0;
/// Later reflections are left out.
const LONGEST_S: f64 = 1.5;

/// Where a head is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Pose {
    pub zone: usize,
    /// From the zone's centre.
    pub offset: Position,
    pub yaw_degrees: f64,
}

impl Pose {
    pub fn at_rest(zone: usize) -> Self {
        Self { zone, offset: Position::zeros(), yaw_degrees: 0.0 }
    }

    fn left(&self) -> Position {
        direction(self.yaw_degrees + 90.0, 0.0)
    }
}

pub(super) struct EarPaths {
    model: Model,
    head: Option<Head>,
    ears: Arc<Ears>,
    /// From the rate of a scene's own responses.
    resampler: Option<Resampler>,
    length: usize,
}

impl EarPaths {
    pub fn new(preset: &Preset, head: Option<&Head>, sample_rate: u32, earlier: Option<&Self>) -> Self {
        let (model, rate) = (Model::new(Arc::clone(preset.setup())), f64::from(sample_rate));
        let ears = match earlier.filter(|earlier| earlier.head() == head) {
            Some(earlier) => Arc::clone(&earlier.ears),
            None => Arc::new(head.map_or_else(|| Ears::sphere(rate), |head| head.ears(sample_rate))),
        };
        let centers = || model.setup.conditions.centers.iter().flatten();
        let spread_m =
            centers().flat_map(|one| centers().map(move |other| (one - other).norm())).fold(0.0, f64::max);
        let length_s = model.response_length_s() + (spread_m + REACH_M) / model.setup.speed_of_sound();
        let length = (length_s.min(LONGEST_S) * rate) as usize + ears.taps();
        let recorded = model.setup.acoustics.recorded();
        let resampler =
            recorded.map(|responses| Resampler::new(responses.sample_rate, rate, responses.longest()));
        Self { model, head: head.cloned(), ears, resampler, length }
    }

    pub fn head(&self) -> Option<&Head> {
        self.head.as_ref()
    }

    /// Of every response, in samples.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The pressure that a simulated zone is designed to have.
    pub fn designed_level(&self, zone: usize) -> Option<f64> {
        let region = self.model.setup.region(zone).filter(|_| self.resampler.is_none())?;
        Some(self.model.level_at(region.center))
    }

    /// From a loudspeaker, by its place among those that play.
    pub fn loudspeaker(&self, speaker: usize, pose: &Pose) -> [Vec<f32>; 2] {
        checkpoint();
        match self.model.setup.acoustics.recorded() {
            None => self.hear(self.model.emitters(speaker), 0.0, pose),
            Some(responses) => {
                let paths = &responses.paths[self.model.setup.speakers[speaker].index()];
                self.microphones(pose).map(|microphone| {
                    let path = microphone.zip(self.resampler.as_ref());
                    let mut response =
                        path.map_or_else(Vec::new, |(at, resampler)| resampler.apply(&paths[at]));
                    response.resize(self.length, 0.0);
                    response
                })
            }
        }
    }

    /// From what a source is meant to sound like in the listener's zone, before the modelling delay.
    pub fn ideal(&self, source: usize, settings: &SourceSettings, pose: &Pose) -> Option<[Vec<f32>; 2]> {
        match self.model.target(source, pose.zone, settings) {
            WantedField::Speakers(blend) => Some(self.loudspeaker(blend.first(), pose)),
            WantedField::Virtual(source) => {
                self.resampler.is_none().then(|| self.hear(&[source.emitter], source.offset_s, pose))
            }
        }
    }

    /// The head's centre, which stays within the walls.
    fn center(&self, pose: &Pose) -> Position {
        let center = self.model.setup.region(pose.zone).map_or(Position::zeros(), |region| region.center)
            + pose.offset;
        let Some(size) = self.model.setup.acoustics.box_size() else { return center };
        center.zip_map(&size, |place, size| place.min(size - HEAD_RADIUS_M).max(HEAD_RADIUS_M))
    }

    fn hear(&self, emitters: &[Emitter], offset_s: f64, pose: &Pose) -> [Vec<f32>; 2] {
        let (center, left) = (self.center(pose), pose.left());
        let front = left.cross(&Position::z());
        let mut responses = [0; 2].map(|_| vec![0.0; self.length]);
        for arrival in emitters.iter().map(|emitter| emitter.arrival(center)) {
            let source = -arrival.distance_m * arrival.heading;
            let time_s = arrival.distance_m / self.model.setup.speed_of_sound() + offset_s;
            if time_s < LONGEST_S {
                let seen = Position::new(source.dot(&front), source.dot(&left), source.z);
                self.ears.hear(
                    seen,
                    arrival.amplitude * self.model.spreading(arrival.distance_m),
                    time_s,
                    &mut responses,
                );
            }
        }
        responses
    }

    /// The zone's microphones that stand for the ears, from 0: the nearest where their places are known, and
    /// else the middle two by number.
    fn microphones(&self, pose: &Pose) -> [Option<usize>; 2] {
        let zone = self.model.setup.zones.get(pose.zone);
        let channels = zone.into_iter().flat_map(|zone| zone.microphones.iter().chain(&zone.check));
        let mut all: Vec<usize> = channels.copied().collect();
        all.sort_unstable();
        let placed = all.iter().map(|&at| Some((at, self.model.position_of(Listener::Microphone(at))?)));
        let Some(placed) = placed.collect::<Option<Vec<_>>>().filter(|placed| placed.len() > 1) else {
            return [all.len().saturating_sub(1) / 2, all.len() / 2].map(|place| all.get(place).copied());
        };
        let middle = placed.iter().map(|(_, position)| position).sum::<Position>() / placed.len() as f64;
        let nearest = |side: f64, taken: Option<usize>| {
            let ear = middle + pose.offset + side * HEAD_RADIUS_M * pose.left();
            let free = placed.iter().filter(|&&(at, _)| Some(at) != taken);
            free.min_by(|a, b| (a.1 - ear).norm().total_cmp(&(b.1 - ear).norm())).map(|&(at, _)| at)
        };
        let left = nearest(1.0, None);
        [left, nearest(-1.0, left)]
    }
}
