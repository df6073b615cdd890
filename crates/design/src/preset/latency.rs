//! What playing adds to the modelling delay.

use fieldwright_acoustics::delay::DELAY_LEAD;
use fieldwright_scene::Speaker;

/// A delay this near to a whole number of samples counts as whole.
const WHOLE_WITHIN: f64 = 1e-3;

/// The samples that are processed at a time: 2 to 4 ms.
pub fn quantum(sample_rate: u32) -> usize {
    (sample_rate as usize / 500).next_power_of_two().clamp(32, 2048)
}

/// One quantum is gathered, and the limiter looks one ahead.
pub fn fixed_latency(sample_rate: u32) -> usize {
    2 * quantum(sample_rate)
}

/// The latency that the loudspeakers' trims add. Only a delay between two samples has to look ahead.
pub fn trim_look_ahead(speakers: &[Speaker], sample_rate: u32) -> usize {
    let are_whole = speakers.iter().all(|speaker| is_whole(speaker.delay_s * f64::from(sample_rate)));
    if are_whole { 0 } else { DELAY_LEAD }
}

/// Whether a delay needs no interpolation.
pub fn is_whole(samples: f64) -> bool {
    (samples - samples.round()).abs() < WHOLE_WITHIN
}
