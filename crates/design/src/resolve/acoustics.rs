//! The `[room]` and `[measured]` tables as acoustics.

use crate::setup::{Acoustics, ImageRoom, MeasuredRoom, PolygonRoom};
use fieldwright_acoustics::Position;
use fieldwright_acoustics::planar::polygon::Polygon;
use fieldwright_acoustics::reverberation::WallColour;
use fieldwright_acoustics::room;
use fieldwright_scene::{Responses, Room, Scene, Speaker};
use std::sync::Arc;

const USUAL_REFLECTION: f64 = 0.6;
const USUAL_RESOLUTION: f64 = 8.0;
/// The images up to this order are summed with their phases, and later ones make the late field. A beam's first
/// reflections go their own ways, which a diffuse field averages out, so a scene follows as many as it can afford.
const EARLY_ORDER: u32 = 5;
const EARLY_ORDER_IF_LARGE: u32 = 3;
/// A scene with more pairs of a loudspeaker and a zone is large.
const MOST_PAIRS: usize = 64;
const LOWEST_OCTAVE_HZ: f64 = 125.0;

/// Writes out the defaults of a room. One that has a late field keeps `max_order` open.
pub(super) fn complete(room: &mut Room, speed_of_sound: f64, can_have_late_field: bool) {
    if room.rt60.is_some() {
        room.rt60_octaves.clear();
    }
    if room.reflection.is_empty() && room.rt60_octaves.is_empty() {
        let for_rt60 = |rt60| room::Room::reflection_for_rt60(room.size.into(), rt60, speed_of_sound);
        room.reflection = vec![room.rt60.map_or(USUAL_REFLECTION, for_rt60)];
    }
    room.rt60 = None;
    if !room.polygon.is_empty() {
        room.resolution.get_or_insert(USUAL_RESOLUTION);
    } else if !can_have_late_field {
        let strongest = walls(room, speed_of_sound).0.into_iter().fold(0.0, f64::max);
        let until_20_db_down = (1..8).find(|&order| strongest.powi(order as i32) <= 0.1).unwrap_or(8);
        room.max_order.get_or_insert(until_20_db_down);
    }
}

/// The walls' pressure factors in the octave that rings longest, and what the other octaves keep of them.
fn walls(room: &Room, speed_of_sound: f64) -> (Vec<f64>, WallColour) {
    if room.rt60_octaves.is_empty() {
        return (room.reflection.clone(), WallColour::default());
    }
    let for_rt60 = |&rt60: &f64| room::Room::reflection_for_rt60(room.size.into(), rt60, speed_of_sound);
    let octaves: Vec<f64> = room.rt60_octaves.iter().map(for_rt60).collect();
    let strongest = octaves.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let point = |(factor, octave): (&f64, i32)| (LOWEST_OCTAVE_HZ * 2_f64.powi(octave), factor / strongest);
    (vec![strongest], WallColour { points: octaves.iter().zip(0..).map(point).collect() })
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
    let Some(room) = &scene.room else {
        let colour = WallColour::default();
        return Acoustics::Images(ImageRoom { walls: None, colour, has_late_field: false, is_planar });
    };
    let (factors, colour) = walls(room, scene.speed_of_sound);
    let reflection = |wall: usize| factors.get(wall).or(factors.first()).copied().unwrap_or(0.0);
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
    let is_large = speakers.len() * scene.zones.len() > MOST_PAIRS;
    let walls = room::Room {
        size: room.size.into(),
        reflection: std::array::from_fn(reflection),
        max_order: room.max_order.unwrap_or(if is_large { EARLY_ORDER_IF_LARGE } else { EARLY_ORDER }),
    };
    Acoustics::Images(ImageRoom {
        walls: Some(walls),
        colour,
        has_late_field: room.max_order.is_none(),
        is_planar,
    })
}

/// Whether a measured scene says where all its microphones, zones and these loudspeakers are.
pub(crate) fn is_surveyed(scene: &Scene, speakers: &[Speaker]) -> bool {
    scene.measured.as_ref().is_some_and(|measured| !measured.positions.is_empty())
        && scene.zones.iter().all(|zone| zone.center.is_some())
        && speakers.iter().all(|speaker| speaker.position.is_some())
}
