//! The field that a source is meant to make in a zone.

use super::{Model, Observable, radial_axis};
use crate::setup::SourceSettings;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::spectrum::Grid;
use fieldwright_acoustics::{Complex64, Position};
use fieldwright_scene::PLANE_WAVE_M;
use std::f64::consts::PI;

/// Far enough for a flat wavefront.
const PLANE_WAVE_DISTANCE_M: f64 = 1e5;
/// A source stays this many radii from the zone's centre, since no array can put one among the listeners.
const NEAREST_RADII: f64 = 1.5;

/// A target, before the modelling delay.
#[derive(Debug, Clone, Copy)]
pub enum WantedField {
    /// A source at a place.
    Virtual(VirtualSource),
    /// The sound of one loudspeaker, by its place among those that play.
    Speaker(usize),
}

/// A point source that reaches the zone's centre as loud and as late as a loudspeaker at the array's mean distance.
#[derive(Debug, Clone, Copy)]
pub struct VirtualSource {
    /// Where it stands, and how strong it is.
    pub emitter: Emitter,
    /// Of the zone.
    pub center: Position,
    /// The unit vector from the centre to the source.
    pub toward: Position,
    /// The pressure at the centre.
    pub level: f64,
    /// Added to the emitter's flight time.
    pub offset_s: f64,
}

impl Model {
    /// What a source is meant to make in a zone.
    pub fn target(&self, source: usize, zone: usize, settings: &SourceSettings) -> WantedField {
        let speaker = self.setup.source(source).speakers.first().copied();
        let (None, Some(region)) = (speaker, self.setup.region(zone)) else {
            return WantedField::Speaker(speaker.unwrap_or(0));
        };
        let distance_m = match settings.distance_m {
            PLANE_WAVE_M.. => PLANE_WAVE_DISTANCE_M,
            nearer => f64::from(nearer).max(NEAREST_RADII * region.radius),
        };
        let toward = direction(settings.azimuth.into(), settings.elevation.into());
        let mean_m = self.setup.mean_distance_m(region.center);
        let level = self.level_at(region.center);
        WantedField::Virtual(VirtualSource {
            emitter: Emitter {
                gain: 4.0 * PI * level * distance_m / self.spreading(distance_m),
                ..Emitter::monopole(region.center + distance_m * toward)
            },
            center: region.center,
            toward,
            level,
            offset_s: (mean_m - distance_m) / self.setup.speed_of_sound()
                + self.setup.acoustics.calibration().map_or(0.0, |calibration| calibration.start_s),
        })
    }
}

impl VirtualSource {
    /// When it reaches a point, in seconds, and how strongly.
    pub fn arrival(&self, model: &Model, point: Position) -> (f64, f64) {
        let arrival = self.emitter.arrival(point);
        (
            arrival.distance_m / model.setup.speed_of_sound() + self.offset_s,
            arrival.amplitude * model.spreading(arrival.distance_m),
        )
    }

    pub(crate) fn spectrum(
        &self,
        model: &Model,
        grid: Grid,
        point: Position,
        quantity: Observable,
    ) -> impl Iterator<Item = Complex64> {
        let (time_s, amplitude) = self.arrival(model, point);
        let arrival = self.emitter.arrival(point);
        let along_axis = match quantity {
            Observable::Pressure => None,
            Observable::VelocityToward(center) => Some(radial_axis(point, center)),
        };
        grid.delay(time_s).zip(grid.frequencies()).map(move |(phase, hz)| {
            let ratio = along_axis
                .map_or(Complex64::ONE, |axis| arrival.admittance(model.velocity_wavenumber(hz), axis));
            amplitude * phase * ratio
        })
    }
}
