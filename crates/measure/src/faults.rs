//! Names the channels of a measurement that went wrong.

use crate::responses::{SpeakerResponses, Timing};

/// A response with less signal over its noise than this is only noise.
const DEAD_DB: f64 = 6.0;
/// Noise of this size starts to limit the contrast between zones.
const NOISY_DB: f64 = 30.0;
/// A response with less than this share of the strongest one's energy is only crosstalk.
const CROSSTALK: f64 = 1e-6;
/// Sound takes this long to cross a large hall.
const LONGEST_FLIGHT_S: f64 = 0.15;

/// Whether samples pile up at their peak, at full scale or wherever a later gain has put it.
pub(crate) fn is_clipped<'a>(samples: impl Iterator<Item = &'a f32> + Clone) -> bool {
    let peak = samples.clone().fold(0.0, |peak, sample| sample.abs().max(peak));
    let above = |share: f32| samples.clone().filter(|sample| sample.abs() >= share * peak).count();
    let (at_peak, near_peak) = (above(0.9999), above(0.995));
    // Quieter than this, the steps of 16 bits look the same.
    peak > 0.01 && at_peak >= 4 && at_peak > 2 * (near_peak - at_peak)
}

/// Such as "microphone 3", or "microphones 3, 4 and 9".
pub(crate) fn named(noun: &str, numbers: &[usize]) -> String {
    let words: Vec<String> = numbers.iter().map(usize::to_string).collect();
    match words.split_last() {
        Some((last, rest @ [_, ..])) => format!("{noun}s {} and {last}", rest.join(", ")),
        _ => format!("{noun} {}", words.concat()),
    }
}

pub(crate) fn warnings(speakers: &[SpeakerResponses], timings: &[Timing], files: usize) -> Vec<String> {
    let energy = |response: &Vec<f32>| response.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>();
    let energies: Vec<Vec<f64>> =
        speakers.iter().map(|speaker| speaker.responses.channels.iter().map(energy).collect()).collect();
    let strongest = energies.iter().flatten().copied().fold(0.0, f64::max);
    let is_live = |speaker: usize, microphone: usize| {
        speakers[speaker].signal_to_noise_db[microphone] > DEAD_DB
            && energies[speaker][microphone] > CROSSTALK * strongest
    };
    let microphones = 0..energies[0].len();
    let microphones_where = |holds: &dyn Fn(usize) -> bool| -> Vec<usize> {
        microphones.clone().filter(|&microphone| holds(microphone)).map(|index| index + 1).collect()
    };
    let channels_where = |holds: &dyn Fn(usize) -> bool| -> Vec<usize> {
        (0..speakers.len())
            .filter(|&speaker| holds(speaker))
            .map(|speaker| speakers[speaker].channel)
            .collect()
    };
    let mut warnings = Vec::new();
    let mut warn = |noun: &str, numbers: Vec<usize>, complaint: &str| {
        if !numbers.is_empty() {
            warnings.push(format!("{}: {complaint}", named(noun, &numbers)));
        }
    };
    let deaf =
        microphones_where(&|microphone| !(0..speakers.len()).any(|speaker| is_live(speaker, microphone)));
    let joined = if timings.len() < files { ", and whether the files are separate takes" } else { "" };
    warn(
        "microphone",
        deaf,
        &format!("dead, no sweep was heard; check the cable and the phantom power{joined}"),
    );
    let mute = channels_where(&|speaker| !microphones.clone().any(|microphone| is_live(speaker, microphone)));
    warn("loudspeaker channel", mute, "dead, no microphone heard it; check the routing and the amplifier");
    for microphone in microphones.clone() {
        let during = channels_where(&|speaker| speakers[speaker].clipped[microphone]);
        let complaint =
            format!("clipped during {}; lower its gain and measure again", named("channel", &during));
        warn("microphone", during.first().map(|_| microphone + 1).into_iter().collect(), &complaint);
    }
    let is_noisy = |speaker: usize, microphone: usize| {
        is_live(speaker, microphone) && speakers[speaker].signal_to_noise_db[microphone] < NOISY_DB
    };
    let noisy =
        channels_where(&|speaker| microphones.clone().any(|microphone| is_noisy(speaker, microphone)));
    let complaint = format!(
        "less than {NOISY_DB} dB above the noise; play louder or longer sweeps, or leave a longer gap"
    );
    warn("loudspeaker channel", noisy, &complaint);
    let peak_s = |speaker: usize, microphone: usize| {
        let responses = &speakers[speaker].responses;
        let samples = responses.channels[microphone].iter().enumerate();
        let peak = samples.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map_or(0, |(index, _)| index);
        peak as f64 / f64::from(responses.sample_rate)
    };
    let soonest_s = |microphone: usize| {
        let live = (0..speakers.len()).filter(|&speaker| is_live(speaker, microphone));
        live.map(|speaker| peak_s(speaker, microphone)).reduce(f64::min)
    };
    let first_s = microphones.clone().filter_map(soonest_s).fold(f64::MAX, f64::min);
    let late = microphones_where(&|microphone| {
        soonest_s(microphone).is_some_and(|s| s > first_s + LONGEST_FLIGHT_S)
    });
    warn(
        "microphone",
        late,
        "far later than the others; if the files did not start together, they are separate takes",
    );
    if timings.iter().any(|timing| timing.drift_ppm.is_none()) {
        let cause = "the first loudspeaker's second sweep is missing or unlike its first";
        warnings.push(format!("{cause}, so the timing holds only if player and recorder shared a clock"));
    }
    warnings
}
