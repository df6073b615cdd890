//! The defaults that depend on which loudspeakers play.

use super::responses::loudest_at;
use super::{Completed, is_surveyed};
use crate::solver::fits_in_memory;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::angles;
use fieldwright_files::Result;
use fieldwright_scene::limits::MAX_TAPS;
use fieldwright_scene::{Placement, Shape, Zone};
use std::f64::consts::{SQRT_2, TAU};

/// Sets the band of a placement whose count is still open.
const USUAL_ARRAY: usize = 16;

impl Completed {
    /// Settles what a placement aims for, and returns its table with the defaults written out.
    pub fn settle_for_placement(&mut self, table: &Placement) -> Result<Placement> {
        let ([first, last], scene) = (table.azimuths, &mut self.scene);
        if last - first < 360.0 && scene.measured.is_none() {
            scene
                .sources
                .iter_mut()
                .for_each(|source| _ = source.azimuth.get_or_insert(first.midpoint(last)));
        }
        let elevations = scene.sources.iter().map(|source| source.elevation);
        let range = elevations.fold([f64::MAX, f64::MIN], |[low, high], one| [low.min(one), high.max(one)]);
        let mut table = table.clone();
        table.elevations.get_or_insert(range);
        scene.placement = Some(table.clone());
        self.settle_sources();
        let band = self.band(table.count.unwrap_or(USUAL_ARRAY.min(self.speakers.len())));
        self.scene.filters.band.get_or_insert(band);
        self.scene.check()?;
        Ok(table)
    }

    fn settle_sources(&mut self) {
        let mut sources = self.scene.sources.clone();
        for source in &mut sources {
            let zone = &self.scene.zones[self.scene.zones_of(source)[0]];
            match &self.responses {
                Some(responses) if source.azimuth.is_none() || !is_surveyed(&self.scene, &self.speakers) => {
                    if source.own_speakers().is_empty() {
                        source.speaker = Some(loudest_at(responses, &zone.microphones, &self.speakers) + 1);
                    }
                }
                _ => drop(source.azimuth.get_or_insert_with(|| self.azimuth_of_array(zone))),
            }
        }
        self.scene.sources = sources;
    }

    /// Gives each source a direction or a loudspeaker, and the filters a band and a length.
    pub fn settle(&mut self) -> Result<()> {
        self.settle_sources();
        let band = self.band(self.speakers.iter().filter(|speaker| !speaker.is_subwoofer()).count());
        let is_band_free = self.scene.filters.band.is_none();
        let [_, top_hz] = *self.scene.filters.band.get_or_insert(band);
        let samples_per_ms = f64::from(self.scene.sample_rate) / 1000.0;
        let flight_ms = 1000.0 * self.spread_m() / self.scene.speed_of_sound;
        let periods_ms = 12_000.0 / top_hz;
        let wanted_delay =
            (((flight_ms + 8.0).max(periods_ms).max(20.0) * samples_per_ms) as usize).next_power_of_two();
        let filters = &mut self.scene.filters;
        if self.scene.recording.is_some() {
            // An inverse of the whole room rings long, before its peak as well as after.
            let taps = *filters
                .taps
                .get_or_insert((2 * filters.delay.unwrap_or(0).max(8 * wanted_delay)).min(MAX_TAPS));
            filters.delay.get_or_insert(taps / 2);
        }
        let taps =
            *filters.taps.get_or_insert((4 * filters.delay.unwrap_or(0).max(wanted_delay)).min(MAX_TAPS));
        filters.delay.get_or_insert(wanted_delay.clamp(taps / 4, taps / 2));
        self.scene.check()?;
        if is_band_free {
            let mut setup = self.setup(self.speakers.clone());
            while !fits_in_memory(&setup) && setup.bands.top_hz > (2.0 * setup.bands.low_hz).max(400.0) {
                setup.bands.top_hz = (0.09 * setup.bands.top_hz).round() * 10.0;
            }
            self.scene.filters.band = Some(setup.bands.band_hz());
        }
        Ok(())
    }

    /// From the zone's centre to each full-range loudspeaker.
    fn offsets(&self, zone: &Zone) -> Vec<Position> {
        let positions = self
            .speakers
            .iter()
            .filter(|speaker| !speaker.is_subwoofer())
            .filter_map(|speaker| speaker.position);
        positions
            .filter_map(|position| Some(Position::from(position) - Position::from(zone.center?)))
            .collect()
    }

    /// The front, where a loudspeaker stands there or the array is all round; else the array's middle.
    fn azimuth_of_array(&self, zone: &Zone) -> f64 {
        let headings: Vec<Position> =
            self.offsets(zone).iter().filter_map(|offset| offset.try_normalize(1e-9)).collect();
        let mean = headings.iter().sum::<Position>() / headings.len().max(1) as f64;
        let surrounds = mean.xy().norm() < 0.4;
        if surrounds { 0.0 } else { angles(mean).0.round() }
    }

    /// How much further than the mean the furthest loudspeaker stands from a zone.
    fn spread_m(&self) -> f64 {
        let spread = |zone: &Zone| {
            let distances: Vec<f64> = self.offsets(zone).iter().map(Position::norm).collect();
            distances.iter().copied().fold(0.0, f64::max)
                - distances.iter().sum::<f64>() / distances.len().max(1) as f64
        };
        self.scene.zones.iter().map(spread).fold(0.0, f64::max)
    }

    /// The band ends where the zones have more modes than there are loudspeakers to drive them.
    fn band(&self, full_range: usize) -> [f64; 2] {
        let low = self
            .speakers
            .iter()
            .map(|speaker| speaker.band.map_or(40.0, |[low, _]| low))
            .fold(f64::MAX, f64::min);
        let per_zone = full_range as f64 / self.scene.zones.len() as f64;
        let top_of = |zone: &Zone| {
            let rises = self.offsets(zone).iter().any(|offset| offset.z.abs() > 0.3 * offset.norm());
            let order = if rises && zone.shape == Shape::Ball {
                per_zone.sqrt() - 1.0
            } else {
                0.4 * (per_zone - 1.0)
            };
            order * self.scene.speed_of_sound / (TAU * zone.radius)
        };
        let controllable = self.scene.zones.iter().map(top_of).fold(f64::MAX, f64::min).clamp(400.0, 4000.0);
        let rate = self
            .responses
            .as_ref()
            .map_or(f64::MAX, |responses| responses.sample_rate)
            .min(self.scene.sample_rate.into());
        let playable = self
            .speakers
            .iter()
            .map(|speaker| speaker.band.map_or(f64::MAX, |[_, top]| top))
            .fold(0.0, f64::max);
        let top = (controllable.min(0.45 * rate / SQRT_2).min(playable) / 10.0).round().max(2.0) * 10.0;
        [low.max(20.0).min(top / 2.0), top]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fieldwright_scene::Scene;

    #[test]
    fn the_largest_array_gets_a_band_that_fits_in_memory() {
        let scene = Scene::parse(
            "zone.center = [0, 0, 0]\nspeakers.circle = { center = [0, 0, 0], radius = 4, count = 256 }",
        );
        let mut completed = crate::resolve::complete(&scene.unwrap()).unwrap();
        completed.settle().unwrap();
        let setup = completed.setup(completed.speakers.clone());
        assert!(fits_in_memory(&setup) && setup.bands.top_hz > 2000.0);
    }
}
