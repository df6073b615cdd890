//! Whether the parts of a stored preset belong together. Only the format's own limits count here, and never a
//! default or an estimate of memory, which a later version may change.

use crate::preset::Contents;
use crate::resolve::{covers, is_surveyed};
use fieldwright_convolve::{BandSplit, Beam, Filters, MAX_SHAPING_TAPS};
use fieldwright_scene::limits::{MAX_CANDIDATES, MAX_CHANNELS, MAX_DISTANCE_M};
use fieldwright_scene::{Point, Responses, Scene, Source, Speaker, SpeakerExt};

fn is_in_reach(point: &Point) -> bool {
    point.iter().all(|part| part.abs() <= MAX_DISTANCE_M)
}

fn is_speaker(speaker: &Speaker) -> bool {
    (1..=MAX_CHANNELS).contains(&speaker.channel)
        && speaker.index() < MAX_CANDIDATES
        && speaker.position.iter().chain([&speaker.facing]).all(is_in_reach)
        && (0.0..=1.0).contains(&speaker.delay_s)
        && (0.0..=1.0).contains(&speaker.directivity)
        && speaker.gain_db <= 40.0
}

pub(super) fn can_resolve(scene: &Scene, speakers: &[Speaker], responses: Option<&Responses>) -> bool {
    let (is_measured, filters) = (scene.measured.is_some(), &scene.filters);
    let has_places = !is_measured || is_surveyed(scene, speakers);
    let is_source = |source: &Source| {
        !source.zones.is_empty() && if source.own_speakers().is_empty() { has_places } else { is_measured }
    };
    let is_polygon = scene.room.as_ref().is_some_and(|room| !room.polygon.is_empty());
    let has_responses = responses.map_or(!is_measured, |responses| {
        let is_probed = |zone| responses.probes.iter().any(|probe| probe.zone == zone && !probe.is_check);
        (is_measured || (is_polygon && (0..scene.zones.len()).all(is_probed)))
            && responses.probes.iter().all(|probe| is_in_reach(&probe.position))
            && covers(responses, scene, speakers)
    });
    !speakers.is_empty()
        && speakers.iter().all(is_speaker)
        && speakers.is_sorted_by(|one, next| one.channel < next.channel)
        && (filters.band.is_some() && filters.taps.is_some() && filters.delay.is_some())
        && scene.sources.iter().all(is_source)
        && has_responses
}

pub(super) fn can_play(contents: &Contents) -> bool {
    let (curve, calibration) = (&contents.setup.regularization_curve, contents.setup.acoustics.calibration());
    calibration.is_none_or(|calibration| {
        calibration.start_s.abs() < 100.0 && (0.0..1e9).contains(&calibration.level)
    }) && curve.is_sorted_by(|one, next| one.0 < next.0)
        && curve.iter().all(|(_, decibels)| decibels.abs() <= 100.0)
        && filters_fit(contents)
}

fn filters_fit(Contents { setup, filters, decimation, .. }: &Contents) -> bool {
    if !decimation.is_power_of_two() || *decimation > BandSplit::MAX_DECIMATION {
        return false;
    }
    let (taps, speakers) = (setup.budget.taps, setup.speakers.len());
    let band_taps = BandSplit::new(*decimation).band_taps(taps);
    let beam_fits = |beam: &Beam| {
        beam.shaping.len() <= MAX_SHAPING_TAPS
            && beam.feeds.iter().all(|feed| feed.output < speakers && feed.delay < taps)
    };
    let fits = |voice: &Filters| {
        voice.band.len() == speakers
            && voice.band.iter().all(|row| row.len() <= band_taps)
            && voice.beams.iter().all(beam_fits)
    };
    !filters.is_empty() && filters.len() == setup.voices().len() && filters.iter().all(fits)
}
