//! Carries loudspeaker feeds through the scene's room to microphones.

use anyhow::{Context, Result};
use fieldwright::Preset;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::room::Room;
use fieldwright_acoustics::spectrum::{Grid, ImpulseTransform};
use fieldwright_acoustics::{Complex64, Position};
use realfft::RealFftPlanner;

/// Stands for the whole reverberation.
const REVERBERANT_ORDER: u32 = 8;
/// Longer than the last reflection of the demo's room takes.
const RESPONSE_SAMPLES: usize = 8192;

/// The spectrum of a whole recording.
pub type Spectrum = Vec<Complex64>;

/// A simulated room with omnidirectional loudspeakers in it.
pub struct Simulation {
    /// Each loudspeaker's channel, from 0, and its images.
    speakers: Vec<(usize, Vec<Emitter>)>,
    speed_of_sound: f64,
    sample_rate: f64,
    length: usize,
    impulses: ImpulseTransform,
    planner: RealFftPlanner<f64>,
}

impl Simulation {
    /// For feeds of at most `frames` samples.
    pub fn new(preset: &Preset, frames: usize) -> Result<Self> {
        let scene = preset.scene();
        let room = scene.room.as_ref().context("the scene has no room")?;
        let room = Room {
            size: room.size.into(),
            reflection: std::array::from_fn(|wall| room.reflection[wall % room.reflection.len()]),
            max_order: room.max_order.unwrap_or(REVERBERANT_ORDER),
        };
        let speakers = preset.speakers().iter().map(|speaker| {
            Some((speaker.channel - 1, room.images(&Emitter::monopole(speaker.position?.into()))))
        });
        let sample_rate = f64::from(scene.sample_rate);
        let grid = Grid { step_hz: sample_rate / RESPONSE_SAMPLES as f64, bins: RESPONSE_SAMPLES / 2 + 1 };
        Ok(Self {
            speakers: speakers.collect::<Option<_>>().context("a loudspeaker has no position")?,
            speed_of_sound: scene.speed_of_sound,
            sample_rate,
            length: (frames + RESPONSE_SAMPLES).next_power_of_two(),
            impulses: ImpulseTransform::new(grid),
            planner: RealFftPlanner::new(),
        })
    }

    /// Transforms a signal, padded so that the room's response fits behind it.
    pub fn spectrum(&mut self, signal: impl IntoIterator<Item = f64>) -> Result<Spectrum> {
        let mut padded: Vec<f64> = signal.into_iter().collect();
        padded.resize(self.length, 0.0);
        let fft = self.planner.plan_fft_forward(self.length);
        let mut spectrum = fft.make_output_vec();
        fft.process(&mut padded, &mut spectrum)?;
        Ok(spectrum)
    }

    /// The signal of a spectrum of any length.
    pub fn signal(&mut self, mut spectrum: Spectrum) -> Result<Vec<f64>> {
        let length = 2 * (spectrum.len() - 1);
        [0, length / 2].into_iter().for_each(|real_bin| spectrum[real_bin].im = 0.0);
        let mut signal = vec![0.0; length];
        self.planner.plan_fft_inverse(length).process(&mut spectrum, &mut signal)?;
        Ok(signal.into_iter().map(|sample| sample / length as f64).collect())
    }

    /// What a microphone picks up of each programme, given the spectra of its feeds by channel.
    pub fn listen(&mut self, programmes: &[Vec<Spectrum>], microphone: Position) -> Result<Vec<Spectrum>> {
        let mut heard = vec![vec![Complex64::ZERO; self.length / 2 + 1]; programmes.len()];
        for speaker in 0..self.speakers.len() {
            let (channel, images) = &self.speakers[speaker];
            let channel = *channel;
            let arrivals = images.iter().map(|image| image.arrival(microphone));
            let impulses =
                arrivals.map(|arrival| (arrival.distance_m / self.speed_of_sound, arrival.amplitude));
            let coarse = self.impulses.spectrum(impulses).to_vec();
            let response = self.signal(coarse)?;
            let response = self.spectrum(response)?;
            for (sum, feeds) in heard.iter_mut().zip(programmes) {
                sum.iter_mut()
                    .zip(&feeds[channel])
                    .zip(&response)
                    .for_each(|((sum, feed), path)| *sum += feed * path);
            }
        }
        Ok(heard)
    }

    /// The energy between two frequencies in hertz.
    pub fn energy(&self, spectrum: &Spectrum, band_hz: [f64; 2]) -> f64 {
        let [first, last] = band_hz.map(|hz| (hz / self.sample_rate * self.length as f64) as usize);
        spectrum.iter().take(last + 1).skip(first).map(Complex64::norm_sqr).sum()
    }
}
