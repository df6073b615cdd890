//! A simulated stand-in for the paper's experiment: a vehicle's noise, recorded by 18 microphones
//! and played by 20 loudspeakers in a room of the paper's size.

use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::room::Room;
use fieldwright_acoustics::spectrum::{Grid, ImpulseTransform};
use fieldwright_acoustics::{Complex64, Position};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;
use realfft::RealFftPlanner;
use std::f64::consts::{SQRT_2, TAU};

/// The sample rate, and the length of the filters and of the room's responses.
pub const RATE: usize = 4096;
/// The noise repeats after this many samples.
pub const PERIOD: usize = 4 * RATE;
pub const MICROPHONES: usize = 18;
pub const SPEAKERS: usize = 20;
/// The first loudspeakers also play below 100 Hz.
pub const FULL_RANGE: usize = 4;

/// The spectrum of a signal, padded to `length`.
pub fn spectrum(signal: impl IntoIterator<Item = f64>, length: usize) -> Vec<Complex64> {
    thread_local!(static PLANNER: std::cell::RefCell<RealFftPlanner<f64>> = RealFftPlanner::new().into());
    let fft = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(length));
    let mut padded: Vec<f64> = signal.into_iter().chain(std::iter::repeat(0.0)).take(length).collect();
    let mut spectrum = fft.make_output_vec();
    fft.process(&mut padded, &mut spectrum).expect("the buffers were made for this transform");
    spectrum
}

/// The signal of even length that has this spectrum.
pub fn signal(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    let nyquist = spectrum.len() - 1;
    (spectrum[0].im, spectrum[nyquist].im) = (0.0, 0.0);
    let fft = RealFftPlanner::new().plan_fft_inverse(2 * nyquist);
    let mut signal = fft.make_output_vec();
    fft.process(&mut spectrum, &mut signal).expect("the buffers were made for this transform");
    signal.into_iter().map(|sample: f64| sample / fft.len() as f64).collect()
}

/// The spectra from one source to the cylinder of microphones around `center`.
fn paths(room: Room, source: Position, center: Position, length: usize) -> Vec<Vec<Complex64>> {
    let mut transform =
        ImpulseTransform::new(Grid { step_hz: RATE as f64 / length as f64, bins: length / 2 + 1 });
    let images = room.images(&Emitter::monopole(source));
    let to_microphone = |microphone: usize| {
        let (ring, step) = ((microphone / 6) as f64, (microphone % 6) as f64);
        let point =
            center + 0.2 * direction(60.0 * step + 30.0 * ring, 0.0) + 0.15 * (ring - 1.0) * Position::z();
        let arrivals = images.iter().map(|image| image.arrival(point));
        transform.spectrum(arrivals.map(|arrival| (arrival.distance_m / 343.0, arrival.amplitude))).to_vec()
    };
    (0..MICROPHONES).map(to_microphone).collect()
}

/// The spectrum of one period at each microphone: six sources of noise from 20 Hz to 1 kHz.
pub fn recording() -> Vec<Vec<Complex64>> {
    const SOURCES: [[f64; 3]; 6] = [
        [0.1, 0.75, 0.4],
        [0.4, 0.1, 0.1],
        [0.4, 1.4, 0.1],
        [2.3, 0.1, 0.1],
        [2.3, 1.4, 0.1],
        [0.7, 0.1, 1.1],
    ];
    let cabin = Room { size: Position::new(2.6, 1.5, 1.2), reflection: [0.5; 6], max_order: 6 };
    let mut random = SplitMix64::seed_from_u64(1);
    let mut recording = vec![vec![Complex64::ZERO; PERIOD / 2 + 1]; MICROPHONES];
    for source in SOURCES {
        let paths = paths(cabin, source.into(), Position::new(1.3, 0.5, 0.8), PERIOD);
        for bin in 80..=4000 {
            let turns = (random.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
            let line = Complex64::cis(TAU * turns) / (bin as f64 / 4.0 / 60.0).hypot(1.0);
            recording.iter_mut().zip(&paths).for_each(|(heard, path)| heard[bin] += line * path[bin]);
        }
    }
    recording
}

/// The playback room's spectra in steps of 1 Hz, indexed \[loudspeaker\]\[microphone\].
pub fn playback_room() -> Vec<Vec<Vec<Complex64>>> {
    const CORNERS: [[f64; 3]; FULL_RANGE] =
        [[0.4, 0.4, 0.3], [3.8, 0.5, 0.3], [3.7, 2.7, 0.3], [0.5, 2.6, 0.3]];
    let room = Room { size: Position::new(4.2, 3.1, 2.6), reflection: [0.6; 6], max_order: 6 };
    let ring = (0..SPEAKERS - FULL_RANGE).map(|index| {
        let outward = direction(10.0 + 22.5 * index as f64, 0.0);
        ([2.0 + 1.6 * outward.x, 1.5 + 1.2 * outward.y, [1.0, 2.1][index % 2]], 100.0)
    });
    let low_pass = |ratio: f64| Complex64::new(1.0 - ratio * ratio, SQRT_2 * ratio).inv();
    let from_speaker = |(position, cutoff_hz): ([f64; 3], f64)| {
        let mut paths = paths(room, position.into(), Position::new(2.0, 1.5, 1.2), RATE);
        for (hz, value) in paths.iter_mut().flat_map(|path| path.iter_mut().enumerate()) {
            let ratio = hz as f64 / cutoff_hz;
            *value *= -ratio * ratio * low_pass(ratio) * low_pass(hz as f64 / 1200.0).powi(2);
        }
        paths
    };
    CORNERS.into_iter().map(|position| (position, 30.0)).chain(ring).map(from_speaker).collect()
}
