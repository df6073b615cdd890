//! A scene's acoustics: what each loudspeaker sounds like at each place, simulated or measured.

pub(crate) mod elements;
mod log_grid;
mod target;
mod transfer;

pub(crate) use log_grid::{LogGrid, PER_BAND};
pub(crate) use target::Target;
pub(crate) use transfer::transfer_matrices;

use crate::design::Responses;
use crate::preset::Setup;
use crate::scene::{Scene, Speaker};
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::Region;
use fieldwright_acoustics::spectrum::{Grid, ImpulseTransform, SignalTransform};
use fieldwright_acoustics::{Complex64, Position, planar};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

const FEWEST_CONTROL_POINTS: usize = 48;
const MOST_CONTROL_POINTS: usize = 192;
/// Velocity near a source grows without bound toward 0 Hz, where nothing is played.
const LOWEST_VELOCITY_HZ: f64 = 20.0;

/// A place where the sound is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Listener {
    Point(Position),
    /// A channel of the responses, counted from 0.
    Microphone(usize),
}

/// What is observed there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Pressure,
    /// The particle velocity toward this point, times ρc.
    VelocityToward(Position),
}

pub(crate) enum Propagation {
    /// Each loudspeaker with its mirror images. In a polygon it has none, and the setup's responses hold the reflections.
    Images(Vec<Vec<Emitter>>),
    /// Impulse responses, indexed by [`Speaker::index`].
    Tabulated(Arc<Responses>),
}

pub(crate) struct Model {
    pub setup: Arc<Setup>,
    /// Of each loudspeaker. One without a position is taken to stand in front, as far away as the others.
    pub positions: Vec<Position>,
    pub propagation: Propagation,
}

/// The spectrum from one loudspeaker to a listener.
pub(crate) type Path<'a> = &'a mut dyn FnMut(Listener) -> Vec<Complex64>;

impl Model {
    pub fn new(setup: Arc<Setup>) -> Self {
        let positions = positions(&setup.scene, &setup.speakers);
        let room = setup.scene.room.as_ref().and_then(|room| room.model(setup.scene.speed_of_sound));
        let images = |(speaker, &position): (&Speaker, &Position)| {
            let emitter =
                Emitter { position, aim: speaker.facing.into(), directivity: speaker.directivity, gain: 1.0 };
            match &room {
                Some(room) if setup.scene.is_planar() => planar::images(room, &emitter),
                Some(room) => room.images(&emitter),
                None => vec![emitter],
            }
        };
        let propagation = match &setup.responses {
            Some(responses) if setup.scene.measured.is_some() => Propagation::Tabulated(responses.clone()),
            _ => Propagation::Images(setup.speakers.iter().zip(&positions).map(images).collect()),
        };
        Self { setup, positions, propagation }
    }

    pub fn scene(&self) -> &Scene {
        &self.setup.scene
    }

    pub fn region(&self, zone: usize) -> Option<Region> {
        self.scene().zones[zone].region()
    }

    /// The loudspeakers' mean distance from a point: the reference for a simulated source's level and timing.
    pub fn mean_distance_m(&self, point: Position) -> f64 {
        (self.positions.iter().map(|position| (position - point).norm()).sum::<f64>()
            / self.positions.len() as f64)
            .max(0.1)
    }

    /// What turns a point source's amplitude at a distance into that of this scene's sources, in the far field.
    pub fn spreading(&self, distance_m: f64) -> f64 {
        if self.scene().is_planar() { distance_m.sqrt() } else { 1.0 }
    }

    /// The pressure that a virtual source is to have at a zone's centre.
    pub fn level_at(&self, center: Position) -> f64 {
        let mean_m = self.mean_distance_m(center);
        self.setup
            .calibration
            .map_or(self.spreading(mean_m) / (4.0 * PI * mean_m), |calibration| calibration.level)
    }

    /// The places of a zone at which responses were computed or estimated.
    fn probes(&self, zone: usize, is_check: bool) -> Vec<Listener> {
        let probes = self.setup.responses.iter().flat_map(|responses| &responses.probes);
        probes
            .filter(|probe| (probe.zone, probe.is_check) == (zone, is_check))
            .map(|probe| Listener::Microphone(probe.channel))
            .collect()
    }

    /// Where the design controls a zone.
    pub fn control_listeners(&self, zone: usize) -> Vec<Listener> {
        match (&self.propagation, self.region(zone)) {
            (Propagation::Images(_), Some(region)) if self.setup.responses.is_none() => {
                let needed =
                    region.points_needed(self.scene().speed_of_sound / self.scene().filters.band_hz()[1]);
                let count =
                    needed.clamp(FEWEST_CONTROL_POINTS, MOST_CONTROL_POINTS.max(3 * self.positions.len()));
                region.points(count, 0).into_iter().map(Listener::Point).collect()
            }
            _ => [self.microphones(zone), self.probes(zone, false)].concat(),
        }
    }

    /// Those that a measured zone is designed with.
    pub fn microphones(&self, zone: usize) -> Vec<Listener> {
        microphones(&self.scene().zones[zone].microphones)
    }

    /// About `count` places in a zone that the design did not use, if there are any.
    pub fn check_listeners(&self, zone: usize, count: usize) -> Option<Vec<Listener>> {
        match (&self.propagation, self.region(zone)) {
            (Propagation::Images(_), Some(region)) if self.setup.responses.is_none() => {
                Some(region.points(count, 1).into_iter().map(Listener::Point).collect())
            }
            _ => Some([microphones(&self.scene().zones[zone].check), self.probes(zone, true)].concat())
                .filter(|check| !check.is_empty()),
        }
    }

    /// Unknown for a microphone that the scene gives no position.
    pub fn position_of(&self, listener: Listener) -> Option<Position> {
        match listener {
            Listener::Point(point) => Some(point),
            Listener::Microphone(channel) => {
                let probe =
                    self.setup.responses.as_ref()?.probes.iter().find(|probe| probe.channel == channel);
                probe
                    .map(|probe| &probe.position)
                    .or_else(|| self.scene().measured.as_ref()?.positions.get(channel))
                    .map(|&point| point.into())
            }
        }
    }

    /// How long the longest response lasts, from the earliest sound to the latest.
    pub fn response_length_s(&self) -> f64 {
        let tabulated_s =
            self.setup.responses.as_ref().map(|responses| responses.longest() as f64 / responses.sample_rate);
        let Propagation::Images(images) = &self.propagation else { return tabulated_s.unwrap_or(0.0) };
        let center = self.region(0).map_or(Position::zeros(), |region| region.center);
        let distances = images.iter().flatten().map(|image| (image.position - center).norm());
        (distances.fold(0.0, f64::max) / self.scene().speed_of_sound).max(tabulated_s.unwrap_or(0.0))
    }

    /// What `collect` makes of each loudspeaker's paths, in parallel.
    pub fn map_paths<R: Send>(
        &self,
        grid: Grid,
        quantity: Quantity,
        collect: impl Fn(Path) -> R + Sync,
    ) -> Vec<R> {
        let table = self.setup.responses.as_deref().map(|responses| {
            (responses, SignalTransform::new(grid, responses.sample_rate, responses.longest()))
        });
        let of_speaker = |transform: &mut ImpulseTransform, (column, speaker): (usize, &Speaker)| {
            collect(&mut |listener| {
                let mut spectrum = match (&self.propagation, self.position_of(listener)) {
                    (Propagation::Images(images), Some(point)) => {
                        self.observe(grid, transform, &images[column], point, quantity)
                    }
                    _ => vec![Complex64::ZERO; grid.bins],
                };
                if let (Some((responses, transform)), Listener::Microphone(channel)) = (&table, listener) {
                    let tabulated = transform.spectrum(&responses.paths[speaker.index][channel]);
                    spectrum.iter_mut().zip(tabulated).for_each(|(sum, value)| *sum += value);
                }
                spectrum
            })
        };
        self.setup.speakers.par_iter().enumerate().map_with(ImpulseTransform::new(grid), of_speaker).collect()
    }

    fn observe(
        &self,
        grid: Grid,
        transform: &mut ImpulseTransform,
        images: &[Emitter],
        point: Position,
        quantity: Quantity,
    ) -> Vec<Complex64> {
        if self.scene().is_planar() {
            return planar::spectrum(
                images,
                point,
                TAU * grid.step_hz / self.scene().speed_of_sound,
                grid.bins,
            );
        }
        let seconds_per_m = 1.0 / self.scene().speed_of_sound;
        let arrivals = images.iter().map(|image| image.arrival(point));
        let Quantity::VelocityToward(center) = quantity else {
            return transform
                .spectrum(arrivals.map(|arrival| (arrival.distance_m * seconds_per_m, arrival.amplitude)))
                .to_vec();
        };
        // Wang and Zhang 2022, eq. 17, is a travelling part and a near field in 1/kr: two sums of impulses.
        let axis = radial_axis(point, center);
        let mut sum = |power: i32| {
            let impulses = arrivals.clone().map(|arrival| {
                let along_axis = arrival.amplitude * arrival.heading.dot(&axis);
                (arrival.distance_m * seconds_per_m, along_axis / arrival.distance_m.powi(power))
            });
            transform.spectrum(impulses).to_vec()
        };
        let parts = sum(0).into_iter().zip(sum(1)).zip(grid.frequencies());
        parts.map(|((far, near), hz)| far - Complex64::I * near / self.velocity_wavenumber(hz)).collect()
    }

    fn velocity_wavenumber(&self, hz: f64) -> f64 {
        TAU * hz.max(LOWEST_VELOCITY_HZ) / self.scene().speed_of_sound
    }
}

fn radial_axis(point: Position, center: Position) -> Position {
    (center - point).try_normalize(1e-12).unwrap_or_default()
}

fn microphones(numbers: &[usize]) -> Vec<Listener> {
    numbers.iter().map(|number| Listener::Microphone(number - 1)).collect()
}

fn positions(scene: &Scene, speakers: &[Speaker]) -> Vec<Position> {
    let center = Position::from(scene.zones.first().and_then(|zone| zone.center).unwrap_or_default());
    let distances: Vec<f64> = speakers
        .iter()
        .filter_map(|speaker| Some((Position::from(speaker.position?) - center).norm()))
        .collect();
    let mut in_front =
        center + Position::x() * (distances.iter().sum::<f64>() / distances.len().max(1) as f64).max(1.0);
    in_front.x = scene.room.as_ref().map_or(in_front.x, |room| in_front.x.min(room.bounds()[1][0] - 1e-6));
    let is_placeholder = |speaker: &Speaker, position: &Position| {
        speaker.is_subwoofer()
            && scene
                .zones
                .iter()
                .filter_map(|zone| zone.region())
                .any(|zone| zone.distance_to(*position) == 0.0)
    };
    let position = |speaker: &Speaker| {
        speaker.position.map(Position::from).filter(|position| !is_placeholder(speaker, position))
    };
    speakers.iter().map(|speaker| position(speaker).unwrap_or(in_front)).collect()
}
