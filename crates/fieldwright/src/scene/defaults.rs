//! Writes out what a scene leaves unsaid, from its geometry and its files.

use super::{MAX_TAPS, Placement, Scene, Shape, Source, Speaker, SpeakerGroup, Zone};
use crate::Result;
use crate::design::Responses;
use crate::formats::sofa;
use crate::model::elements::USUAL_RESOLUTION;
use crate::solver::fits_in_memory;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::angles;
use std::f64::consts::{SQRT_2, TAU};
use std::sync::Arc;

/// Sets the band of a placement whose count is still open.
const USUAL_ARRAY: usize = 16;

/// A scene that needs no other file and has every default written out.
pub(crate) struct Completed {
    pub scene: Scene,
    /// In the order listed.
    pub speakers: Vec<Speaker>,
    pub responses: Option<Arc<Responses>>,
    pub warnings: Vec<String>,
}

impl Scene {
    /// Reads the layouts and measurements. The defaults that depend on which loudspeakers play are
    /// left to [`Completed::settle`], so that a placement can come between.
    pub(crate) fn complete(&self) -> Result<Completed> {
        let mut scene = self.clone();
        scene.forget_stale_text();
        scene.check()?;
        let mut warnings = scene.import_layouts()?;
        scene.take_sofa_positions()?;
        let responses = Responses::of(&scene, &mut warnings)?;
        if let Some(responses) = &responses {
            scene.match_groups_to(responses.paths.len())?;
        }
        scene.name_things();
        scene.place_zones();
        let (listed, speakers) = (scene.loudspeakers()?.len(), scene.candidates()?);
        let none_left = "leaves no candidate outside the zones and the exclusions; list others";
        scene.require(!speakers.is_empty(), "placement", none_left)?;
        scene.check_positions(&speakers)?;
        let lacks_positions = scene.measured.as_ref().is_some_and(|measured| measured.equivalent_sources)
            && !scene.is_surveyed(&speakers);
        let complaint =
            "needs to know where everything stood; give `measured.positions`, and positions under [speakers]";
        scene.require(!lacks_positions, "measured.equivalent_sources", complaint)?;
        if let Some(room) = &mut scene.room {
            if room.reflection.is_empty() {
                room.reflection = vec![room.reflection_of(0, scene.speed_of_sound)];
            }
            (room.rt60, room.max_order) =
                (None, room.model(scene.speed_of_sound).map(|model| model.max_order));
            room.resolution = room.resolution.or(room.max_order.is_none().then_some(USUAL_RESOLUTION));
        }
        for (index, source) in scene.sources.iter().enumerate() {
            scene.within(&format!("source.{index}.speaker"), source.speaker.unwrap_or(1), 1..=listed)?;
        }
        Ok(Completed { scene, speakers, responses, warnings })
    }

    /// A scene that needs positions and gives none takes those of its SOFA file.
    fn take_sofa_positions(&mut self) -> Result<()> {
        let Some(measured) = &self.measured else { return Ok(()) };
        let is_needed = measured.equivalent_sources
            || self.sources.iter().any(|source| source.azimuth.is_some() && source.speaker.is_none());
        let [name] = measured.responses.as_slice() else { return Ok(()) };
        if !is_needed || !measured.positions.is_empty() || !sofa::is_sofa(&self.path_to(name)) {
            return Ok(());
        }
        let room = sofa::read_room(&self.path_to(name))?;
        let (Some(microphones), Some(speakers)) = (room.microphone_positions, room.speaker_positions) else {
            return Ok(());
        };
        self.match_groups_to(speakers.len())?;
        let mut speakers = speakers.into_iter();
        for group in &mut self.speakers {
            let positions = speakers.by_ref().take(group.size(None).unwrap_or(0)).collect();
            if group.points(None).is_empty() {
                (group.positions, group.count) = (positions, None);
            }
        }
        self.measured.iter_mut().for_each(|measured| measured.positions.clone_from(&microphones));
        self.check()
    }

    fn match_groups_to(&mut self, measured: usize) -> Result<()> {
        if self.speakers.is_empty() {
            self.speakers.push(SpeakerGroup::default());
        }
        let mut listed: usize = self.speakers.iter().filter_map(|group| group.size(None)).sum();
        if let Some(rest) =
            self.speakers.iter_mut().find(|group| group.size(None).is_none()).filter(|_| listed < measured)
        {
            rest.count = Some(measured - listed);
            listed = measured;
        }
        let complaint =
            format_args!("lists {listed} loudspeakers, but `responses` holds {measured}; make them agree");
        self.require(listed == measured, "speakers", complaint)
    }

    /// A zone whose microphones have positions lies about them.
    fn place_zones(&mut self) {
        let is_planar = self.is_planar();
        for zone in &mut self.zones {
            zone.shape = if is_planar { Shape::Disc } else { zone.shape };
            if let Some(measured) = self.measured.as_ref().filter(|measured| !measured.positions.is_empty()) {
                let places =
                    zone.microphones.iter().map(|number| Position::from(measured.positions[number - 1]));
                zone.center.get_or_insert((places.sum::<Position>() / zone.microphones.len() as f64).into());
            }
        }
    }

    fn name_things(&mut self) {
        if self.name.is_empty() {
            self.name = "Untitled".into();
        }
        for (zone, number) in self.zones.iter_mut().zip(1..).filter(|(zone, _)| zone.name.is_empty()) {
            zone.name = format!("zone {number}");
        }
        if self.sources.is_empty() && self.recording.is_none() {
            self.sources = self
                .zones
                .iter()
                .map(|zone| Source { zones: vec![zone.name.clone()], ..Source::default() })
                .collect();
        }
        for (source, number) in self.sources.iter_mut().zip(1..) {
            source.input.get_or_insert(number);
            if source.zones.is_empty() {
                source.zones.push(self.zones[0].name.clone());
            }
        }
    }
}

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
        let table = Placement { elevations: table.elevations.or(Some(range)), ..table.clone() };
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
                Some(responses) if source.azimuth.is_none() || !self.scene.is_surveyed(&self.speakers) => {
                    source
                        .speaker
                        .get_or_insert_with(|| responses.loudest_at(&zone.microphones, &self.speakers) + 1);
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
        self.scene.filters.band.get_or_insert(band);
        let samples_per_ms = f64::from(self.scene.sample_rate) / 1000.0;
        let flight_ms = 1000.0 * self.spread_m() / self.scene.speed_of_sound;
        let periods_ms = 12_000.0 / self.scene.filters.band_hz()[1];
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
        while is_band_free
            && !fits_in_memory(&self.scene, self.speakers.len())
            && let Some([_, top_hz]) = self
                .scene
                .filters
                .band
                .as_mut()
                .filter(|[low_hz, top_hz]| *top_hz > (2.0 * low_hz).max(400.0))
        {
            *top_hz = (0.09 * *top_hz).round() * 10.0;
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

    #[test]
    fn the_largest_array_gets_a_band_that_fits_in_memory() {
        let scene = Scene::parse(
            "zone.center = [0, 0, 0]\nspeakers.circle = { center = [0, 0, 0], radius = 4, count = 256 }",
        );
        let mut completed = scene.unwrap().complete().unwrap();
        completed.settle().unwrap();
        assert!(fits_in_memory(&completed.scene, 256) && completed.scene.filters.band_hz()[1] > 2000.0);
    }
}
