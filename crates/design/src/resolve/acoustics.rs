//! The `[room]` and `[measured]` tables as acoustics.

use crate::setup::{Acoustics, ImageRoom, MeasuredRoom, PolygonRoom};
use fieldwright_acoustics::Position;
use fieldwright_acoustics::planar::polygon::Polygon;
use fieldwright_acoustics::room;
use fieldwright_scene::{Responses, Room, Scene, Speaker};
use std::sync::Arc;

const USUAL_REFLECTION: f64 = 0.6;
const USUAL_RESOLUTION: f64 = 8.0;

/// Writes out the defaults of a room.
pub(super) fn complete(room: &mut Room, speed_of_sound: f64) {
    let octaves = std::mem::take(&mut room.rt60_octaves);
    if !octaves.is_empty() {
        room.rt60.get_or_insert(octaves.iter().sum::<f64>() / octaves.len() as f64);
    }
    if room.reflection.is_empty() {
        let for_rt60 = |rt60| room::Room::reflection_for_rt60(room.size.into(), rt60, speed_of_sound);
        room.reflection = vec![room.rt60.map_or(USUAL_REFLECTION, for_rt60)];
    }
    room.rt60 = None;
    if room.polygon.is_empty() {
        let strongest = room.reflection.iter().copied().fold(0.0, f64::max);
        let until_20_db_down = (1..8).find(|&order| strongest.powi(order as i32) <= 0.1).unwrap_or(8);
        room.max_order.get_or_insert(until_20_db_down);
    } else {
        room.resolution.get_or_insert(USUAL_RESOLUTION);
    }
}

pub(super) fn of(scene: &Scene, speakers: &[Speaker], responses: Option<Arc<Responses>>) -> Acoustics {
    if let (Some(measured), Some(responses)) = (&scene.measured, &responses) {
        return Acoustics::Measured(MeasuredRoom {
            responses: Arc::clone(responses),
            microphones: measured.positions.iter().copied().map(Position::from).collect(),
            is_surveyed: is_surveyed(scene, speakers),
            calibration: None,
        });
    }
    let is_planar = scene.dimensions == 2;
    let Some(room) = &scene.room else { return Acoustics::Images(ImageRoom { walls: None, is_planar }) };
    let reflection =
        |wall: usize| room.reflection.get(wall).or(room.reflection.first()).copied().unwrap_or(0.0);
    if let Ok(outline) = Polygon::new(&room.polygon) {
        let placed_for = scene.placement.iter().flat_map(|table| &table.frequencies);
        return Acoustics::Polygon(PolygonRoom {
            outline,
            reflection: (0..room.polygon.len()).map(reflection).collect(),
            resolution: room.resolution.unwrap_or(USUAL_RESOLUTION),
            finest_hz: placed_for.copied().fold(scene.filters.band.unwrap_or_default()[1], f64::max),
            reflections: responses,
        });
    }
    let walls = room::Room {
        size: room.size.into(),
        reflection: std::array::from_fn(reflection),
        max_order: room.max_order.unwrap_or(0),
    };
    Acoustics::Images(ImageRoom { walls: Some(walls), is_planar })
}

/// Whether a measured scene says where all its microphones, zones and these loudspeakers are.
pub(crate) fn is_surveyed(scene: &Scene, speakers: &[Speaker]) -> bool {
    scene.measured.as_ref().is_some_and(|measured| !measured.positions.is_empty())
        && scene.zones.iter().all(|zone| zone.center.is_some())
        && speakers.iter().all(|speaker| speaker.position.is_some())
}
