//! Stored filters at another sample rate, without a solve.

use super::FilterFormat;
use super::beam::Steering;
use fieldwright_acoustics::Complex64;
use fieldwright_acoustics::spectrum::{Grid, SignalTransform};
use fieldwright_control::FirSpace;
use fieldwright_control::curve::ramp;
use fieldwright_convolve::{BandSplit, Filters};

/// Points at which a beam's shaping is read.
const SHAPING_POINTS: usize = 1024;

/// Filters with the same response and timing in another format, each format given with its sample rate.
pub(crate) fn converted(
    voices: &[Filters],
    speakers: usize,
    from: (&FilterFormat, f64),
    to: (&FilterFormat, f64),
) -> Vec<Filters> {
    let ((old, old_rate), (new, new_rate)) = (from, to);
    let (old_low_rate, new_low_rate) =
        (old_rate / old.split.decimation() as f64, new_rate / new.split.decimation() as f64);
    let length = (2 * new.taps / new.split.decimation()).next_power_of_two();
    let space = FirSpace::new(new.split.band_taps(new.taps), length);
    let grid = Grid { step_hz: new_low_rate / length as f64, bins: space.bins() };
    let transform = SignalTransform::new(grid, old_low_rate, old.taps / old.split.decimation());
    let delays = grid.delay(new.delay as f64 / new_rate - old.delay as f64 / old_rate);
    let turn = |(delay, hz): (Complex64, f64)| {
        let (old_cycles, new_cycles) = (hz / old_low_rate, hz / new_low_rate);
        let kept = if new.has_beams() { ramp(new_cycles, 0.36, BandSplit::PASSBAND) } else { 1.0 };
        if kept == 0.0 || old_cycles > 0.5 {
            Complex64::ZERO
        } else {
            kept * delay * old.split.response(old_cycles) / new.split.response(new_cycles)
        }
    };
    let turns: Vec<Complex64> = delays.zip(grid.frequencies()).map(turn).collect();
    let shaping_grid = Grid { step_hz: old_rate / (2 * SHAPING_POINTS) as f64, bins: SHAPING_POINTS + 1 };
    let convert = |voice: &Filters| {
        let steerings = voice.beams.iter().map(|beam| Steering::of(beam, old, old_rate, shaping_grid));
        let mut folded = vec![Vec::new(); speakers];
        let mut beams = Vec::new();
        for steering in steerings {
            if new.has_beams() {
                beams.push(steering.at_rate(new, new_rate));
            } else {
                folded.iter_mut().for_each(|spectrum| spectrum.resize(grid.bins, Complex64::ZERO));
                steering.add_to(&mut folded, grid);
            }
        }
        let band = voice.band.iter().zip(&folded).map(|(taps, beam)| {
            if taps.is_empty() && beam.is_empty() {
                return Vec::new();
            }
            let mut spectrum: Vec<Complex64> =
                transform.spectrum(taps).iter().zip(&turns).map(|(value, turn)| value * turn).collect();
            let delayed = beam.iter().zip(grid.delay(new.delay as f64 / new_rate));
            spectrum.iter_mut().zip(delayed).for_each(|(sum, (beam, delay))| *sum += beam * delay);
            space.truncated(spectrum).into_iter().map(|tap| tap as f32).collect()
        });
        Filters { band: band.collect(), beams }
    };
    voices.iter().map(convert).collect()
}
