//! A scene's acoustics: what each loudspeaker sounds like at each place, simulated or measured.

mod abilities;
pub(crate) mod elements;
mod log_grid;
pub(crate) mod survey;
mod target;
mod transfer;

pub(crate) use log_grid::{LogGrid, PER_BAND};
pub use target::{VirtualSource, WantedField};
pub(crate) use transfer::transfer_matrices;

use crate::setup::{Acoustics, ImageRoom, Setup};
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::Region;
use fieldwright_acoustics::spectrum::{Grid, ImpulseTransform, SignalTransform};
use fieldwright_acoustics::{Complex64, Position, planar};
use fieldwright_control::cancel::checkpoint;
use fieldwright_scene::{Speaker, SpeakerExt};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

const FEWEST_CONTROL_POINTS: usize = 48;
const MOST_CONTROL_POINTS: usize = 192;
/// Velocity near a source grows without bound toward 0 Hz, where nothing is played.
const LOWEST_VELOCITY_HZ: f64 = 20.0;

/// A place where the sound is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Listener {
    /// Anywhere, in a simulated room.
    Point(Position),
    /// A channel of the responses, counted from 0.
    Microphone(usize),
}

/// What is observed there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Observable {
    Pressure,
    /// The particle velocity toward this point, times ρc.
    VelocityToward(Position),
}

/// A setup, with the mirror images of its loudspeakers.
pub struct Model {
    /// What is modelled.
    pub setup: Arc<Setup>,
    /// Each loudspeaker with its images. In a polygon it has none, and a measured room lists nothing.
    emitters: Vec<Vec<Emitter>>,
}

/// The spectrum from one loudspeaker to a listener.
pub(crate) type PathSpectrum<'a> = &'a mut dyn FnMut(Listener) -> Vec<Complex64>;

impl Model {
    /// Finds the images.
    pub fn new(setup: Arc<Setup>) -> Self {
        let images = |(speaker, &position): (&Speaker, &Position)| {
            let emitter =
                Emitter { position, aim: speaker.facing.into(), directivity: speaker.directivity, gain: 1.0 };
            match &setup.acoustics {
                Acoustics::Images(ImageRoom { walls: Some(room), is_planar: true }) => {
                    planar::images(room, &emitter)
                }
                Acoustics::Images(ImageRoom { walls: Some(room), .. }) => room.images(&emitter),
                Acoustics::Images(_) | Acoustics::Polygon(_) => vec![emitter],
                Acoustics::Measured(_) => Vec::new(),
            }
        };
        let emitters = setup.speakers.iter().zip(&setup.positions).map(images).collect();
        Self { setup, emitters }
    }

    /// The point sources that stand for a loudspeaker, by its place among those that play.
    pub fn emitters(&self, speaker: usize) -> &[Emitter] {
        &self.emitters[speaker]
    }

    /// Those of every loudspeaker, if they make up the whole sound.
    pub(crate) fn all_emitters(&self) -> Option<&[Vec<Emitter>]> {
        matches!(self.setup.acoustics, Acoustics::Images(_)).then_some(&self.emitters)
    }

    /// What turns a point source's amplitude at a distance into that of this scene's sources, in the far field.
    pub fn spreading(&self, distance_m: f64) -> f64 {
        if self.setup.acoustics.is_planar() { distance_m.sqrt() } else { 1.0 }
    }

    /// The pressure that a virtual source is to have at a zone's centre.
    pub fn level_at(&self, center: Position) -> f64 {
        let mean_m = self.setup.mean_distance_m(center);
        let free_field = self.spreading(mean_m) / (4.0 * PI * mean_m);
        self.setup.acoustics.calibration().map_or(free_field, |calibration| calibration.level)
    }

    /// The places of a zone at which responses were computed or estimated.
    fn probes(&self, zone: usize, is_check: bool) -> Vec<Listener> {
        let probes = self.setup.acoustics.responses().into_iter().flat_map(|responses| &responses.probes);
        probes
            .filter(|probe| (probe.zone, probe.is_check) == (zone, is_check))
            .map(|probe| Listener::Microphone(probe.channel))
            .collect()
    }

    /// A zone in which the whole sound is at hand at any point.
    fn open_region(&self, zone: usize) -> Option<Region> {
        self.setup.region(zone).filter(|_| self.setup.acoustics.responses().is_none())
    }

    /// Where the design controls a zone.
    pub(crate) fn control_listeners(&self, zone: usize) -> Vec<Listener> {
        let Some(region) = self.open_region(zone) else {
            return [self.microphones(zone), self.probes(zone, false)].concat();
        };
        let needed = region.points_needed(self.setup.speed_of_sound() / self.setup.bands.top_hz);
        let most = MOST_CONTROL_POINTS.max(3 * self.setup.speakers.len());
        points(region, needed.clamp(FEWEST_CONTROL_POINTS, most), 0)
    }

    /// At most `count` places in a zone at which the sound above the band is known.
    pub(crate) fn treble_listeners(&self, zone: usize, count: usize) -> Vec<Listener> {
        if let Some(region) = self.setup.computable_region(zone) {
            return points(region, count, 0);
        }
        let microphones = self.microphones(zone);
        microphones.iter().copied().step_by(microphones.len().div_ceil(count)).collect()
    }

    /// Those that a measured zone is designed with.
    pub(crate) fn microphones(&self, zone: usize) -> Vec<Listener> {
        microphones(&self.setup.zones[zone].microphones)
    }

    /// About `count` places in a zone that the design did not use, if there are any.
    pub(crate) fn check_listeners(&self, zone: usize, count: usize) -> Option<Vec<Listener>> {
        let listeners = match self.open_region(zone) {
            Some(region) => points(region, count, 1),
            None => [microphones(&self.setup.zones[zone].check), self.probes(zone, true)].concat(),
        };
        (!listeners.is_empty()).then_some(listeners)
    }

    /// Unknown for a microphone that the scene gives no position.
    pub fn position_of(&self, listener: Listener) -> Option<Position> {
        let channel = match listener {
            Listener::Point(point) => return Some(point),
            Listener::Microphone(channel) => channel,
        };
        let probes = &self.setup.acoustics.responses()?.probes;
        match (probes.iter().find(|probe| probe.channel == channel), &self.setup.acoustics) {
            (Some(probe), _) => Some(probe.position.into()),
            (None, Acoustics::Measured(room)) => room.microphones.get(channel).copied(),
            (None, _) => None,
        }
    }

    /// How long the longest response lasts, from the earliest sound to the latest.
    pub fn response_length_s(&self) -> f64 {
        let responses = self.setup.acoustics.responses();
        let tabulated_s =
            responses.map_or(0.0, |responses| responses.longest() as f64 / responses.sample_rate);
        let center = self.setup.conditions.centers[0].unwrap_or_default();
        let distances = self.emitters.iter().flatten().map(|image| (image.position - center).norm());
        (distances.fold(0.0, f64::max) / self.setup.speed_of_sound()).max(tabulated_s)
    }

    /// What `collect` makes of each loudspeaker's paths, in parallel.
    pub(crate) fn map_paths<R: Send>(
        &self,
        grid: Grid,
        quantity: Observable,
        collect: impl Fn(PathSpectrum) -> R + Sync,
    ) -> Vec<R> {
        let table = self.setup.acoustics.responses().map(|responses| {
            (responses, SignalTransform::new(grid, responses.sample_rate, responses.longest()))
        });
        let of_speaker = |transform: &mut ImpulseTransform, (column, speaker): (usize, &Speaker)| {
            collect(&mut |listener| {
                checkpoint();
                let mut spectrum = match (self.emitters(column), self.position_of(listener)) {
                    (emitters @ [_, ..], Some(point)) => {
                        self.observe(grid, transform, emitters, point, quantity)
                    }
                    _ => vec![Complex64::ZERO; grid.bins],
                };
                if let (Some((responses, transform)), Listener::Microphone(channel)) = (&table, listener) {
                    let tabulated = transform.spectrum(&responses.paths[speaker.index()][channel]);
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
        quantity: Observable,
    ) -> Vec<Complex64> {
        if self.setup.acoustics.is_planar() {
            return planar::spectrum(
                images,
                point,
                TAU * grid.step_hz / self.setup.speed_of_sound(),
                grid.bins,
            );
        }
        let seconds_per_m = 1.0 / self.setup.speed_of_sound();
        let arrivals = images.iter().map(|image| image.arrival(point));
        let Observable::VelocityToward(center) = quantity else {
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
        TAU * hz.max(LOWEST_VELOCITY_HZ) / self.setup.speed_of_sound()
    }
}

fn radial_axis(point: Position, center: Position) -> Position {
    (center - point).try_normalize(1e-12).unwrap_or_default()
}

fn microphones(channels: &[usize]) -> Vec<Listener> {
    channels.iter().copied().map(Listener::Microphone).collect()
}

fn points(region: Region, count: usize, pattern: u32) -> Vec<Listener> {
    region.points(count, pattern).into_iter().map(Listener::Point).collect()
}
