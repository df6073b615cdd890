//! The binaural monitor: the real loudspeaker feeds, through the scene's room, to two ears.
//!
//! For each voice the whole chain is folded into one filter an ear, so that playing it costs the same
//! whatever the size of the array.

mod head;
mod loudness;
mod paths;

pub use head::Head;

use fieldwright_acoustics::Position;
use fieldwright_convolve::Filters;
use fieldwright_design::setup::Voice;
use fieldwright_design::{Preset, PresetExt};
use fieldwright_scene::{Parameter, Parameters};
use loudness::Weighting;
use num_complex::Complex32;
use parking_lot::Mutex;
use paths::{EarPaths, Pose};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Each source is 6 dB under its input, so that the two channels of a full-scale mix add up within range.
const HEADROOM: f32 = 0.5;
/// An array is brought to the ideal source's loudness by at most 4 dB. One that is further off lacks a part
/// of the spectrum, and more gain would only overload the rest.
const LARGEST_MATCH: f32 = 1.6;
/// Where the ideal source of an LFE channel ends.
const LFE_TOP_HZ: f32 = 120.0;

/// The left and the right ear's spectrum.
type Pair = [Vec<Complex32>; 2];

/// Who listens where, and to what.
#[derive(Clone, PartialEq)]
pub(crate) struct Listening {
    pose: Pose,
    reference: bool,
    /// For each loudspeaker.
    audible: Vec<bool>,
}

impl Listening {
    /// A seat that the preset lacks stands for its last.
    pub fn new(preset: &Preset, parameters: &Parameters, audible: Vec<bool>) -> Self {
        let [seat, x, y, yaw_degrees] =
            [Parameter::Seat, Parameter::HeadX, Parameter::HeadY, Parameter::HeadYaw]
                .map(|parameter| f64::from(parameters.get(parameter)));
        let zone = (seat as usize).min(preset.setup().zones.len()).saturating_sub(1);
        let pose = Pose { zone, offset: Position::new(x, y, 0.0), yaw_degrees };
        Self { pose, reference: parameters.get(Parameter::Reference) == 1.0, audible }
    }
}

/// Folds one preset's driving filters for one head. Clones are cheap.
#[derive(Clone)]
pub(crate) struct Monitor {
    chain: Arc<Chain>,
    listening: Option<Listening>,
    /// From each loudspeaker to the ears.
    heard: Arc<[Pair]>,
}

struct Chain {
    preset: Arc<Preset>,
    sample_rate: u32,
    voices: Vec<Voice>,
    paths: EarPaths,
    taps: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    weighting: Weighting,
    /// For each zone, from each loudspeaker to a head at rest there, at the weighting's bins alone.
    at_rest: Vec<Vec<Pair>>,
    /// For each voice, the gain that brings its zone's designed level to 1.
    nominal: Vec<f32>,
    /// Each voice's latest filters as plain FIRs, which a turning head needs again and again.
    flattened: Vec<Mutex<Option<Flattened>>>,
}

type Flattened = (Arc<Filters>, Vec<Vec<f32>>);

impl Monitor {
    /// A monitor that takes over the head's tables from an `earlier` one where it can.
    pub fn new(preset: &Arc<Preset>, head: Option<&Head>, sample_rate: u32, earlier: Option<&Self>) -> Self {
        let paths = EarPaths::new(preset, head, sample_rate, earlier.map(|earlier| &earlier.chain.paths));
        let (taps, voices) = (preset.format(sample_rate).taps + paths.length(), preset.voices());
        let (size, mut planner) = (taps.next_power_of_two(), RealFftPlanner::new());
        let mut chain = Chain {
            preset: Arc::clone(preset),
            sample_rate,
            paths,
            taps,
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            weighting: Weighting::new(size, sample_rate),
            at_rest: Vec::new(),
            nominal: Vec::new(),
            flattened: voices.iter().map(|_| Mutex::new(None)).collect(),
            voices,
        };
        let at_rest = |zone: usize| chain.spectra(&Pose::at_rest(zone), |pair| chain.weighting.sample(&pair));
        chain.at_rest = (0..preset.setup().zones.len().max(1)).map(at_rest).collect();
        chain.nominal = chain.nominal_gains();
        Self { chain: Arc::new(chain), listening: None, heard: Arc::new([]) }
    }

    pub fn is_for(&self, preset: &Arc<Preset>, head: Option<&Head>) -> bool {
        Arc::ptr_eq(&self.chain.preset, preset) && self.chain.paths.head() == head
    }

    /// The length of the folded filters.
    pub fn taps(&self) -> usize {
        self.chain.taps
    }

    pub fn is_listening(&self, listening: &Listening) -> bool {
        self.listening.as_ref() == Some(listening)
    }

    /// Moves the listener. Call it before the first fold.
    pub fn listen(&mut self, listening: Listening) {
        if self.listening.as_ref().is_none_or(|earlier| earlier.pose != listening.pose) {
            self.heard = self.chain.spectra(&listening.pose, |pair| pair).into();
        }
        self.listening = Some(listening);
    }

    /// The filters from one voice to the left and the right ear.
    ///
    /// Their level is set at the voice's own seat, with the head at rest: there the array is as loud as the
    /// ideal source, and so as every other slot. What changes away from there is left for the ear to judge.
    pub fn fold(&self, index: usize, filters: &Arc<Filters>, parameters: &Parameters) -> Filters {
        let (chain, Some(listening)) = (&*self.chain, &self.listening) else { return Filters::default() };
        let voice = chain.voices[index];
        let audible =
            self.heard.iter().zip(&listening.audible).map(|(pair, &audible)| audible.then_some(pair));
        let (array, array_level) = chain.through_room(index, filters, audible);
        let ideal = |pose: &Pose| chain.ideal(voice, parameters, pose);
        let at_rest = ideal(&Pose::at_rest(voice.zone.unwrap_or(0)));
        let ideal_level = at_rest.map(|pair| chain.weighting.level(&chain.weighting.sample(&pair)));
        let ratio = ideal_level.map(|level| level / array_level).filter(|ratio| ratio.is_normal());
        let gain = HEADROOM * chain.nominal[index];
        let gain = gain * ratio.map_or(1.0, |ratio| ratio.clamp(1.0 / LARGEST_MATCH, LARGEST_MATCH));
        match ratio.filter(|_| listening.reference) {
            None => chain.filters(array, gain),
            Some(ratio) => ideal(&listening.pose)
                .filter(|_| voice.zone == Some(listening.pose.zone))
                .map_or_else(Filters::default, |pair| chain.filters(pair, gain / ratio)),
        }
    }
}

impl Chain {
    fn spectrum(&self, signal: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (signal.to_vec(), self.forward.make_output_vec());
        padded.resize(self.forward.len(), 0.0);
        self.forward.process(&mut padded, &mut spectrum).expect("the buffers were made for this transform");
        spectrum
    }

    fn spectra(&self, pose: &Pose, keep: impl Fn(Pair) -> Pair + Sync) -> Vec<Pair> {
        let pair =
            |speaker: usize| self.paths.loudspeaker(speaker, pose).map(|response| self.spectrum(&response));
        (0..self.preset.speakers().len()).into_par_iter().map(|speaker| keep(pair(speaker))).collect()
    }

    /// A voice's spectra by way of `paths`, and its level at rest in its own seat.
    fn through_room<'a>(
        &self,
        index: usize,
        filters: &Arc<Filters>,
        mut paths: impl Iterator<Item = Option<&'a Pair>>,
    ) -> (Pair, f32) {
        let mut cached = self.flattened[index].lock();
        cached.take_if(|(earlier, _)| !Arc::ptr_eq(earlier, filters));
        let (_, rows) = cached.get_or_insert_with(|| {
            let format = self.preset.format(self.sample_rate);
            (Arc::clone(filters), filters.flatten(&format.split, self.preset.speakers().len(), format.taps))
        });
        let mut heard = [0; 2].map(|_| self.forward.make_output_vec());
        let mut at_rest = self.weighting.sample(&heard);
        for (row, path_at_rest) in rows.iter().zip(&self.at_rest[self.voices[index].zone.unwrap_or(0)]) {
            let drive = self.spectrum(row);
            add_product(&mut at_rest, path_at_rest, &self.weighting.pick(&drive));
            if let Some(path) = paths.next().flatten() {
                add_product(&mut heard, path, &drive);
            }
        }
        (heard, self.weighting.level(&at_rest))
    }

    /// What the array is meant to sound like, at its latency and its designed level.
    fn ideal(&self, voice: Voice, parameters: &Parameters, pose: &Pose) -> Option<Pair> {
        let (source, delay) = (voice.source?, self.preset.format(self.sample_rate).delay);
        let responses = self.paths.ideal(source, &self.preset.setup().settings(source, parameters), pose)?;
        let mut pair = responses.map(|response| self.spectrum(&[vec![0.0; delay], response].concat()));
        if self.preset.setup().source(source).lfe {
            let step_hz = self.sample_rate as f32 / self.forward.len() as f32;
            for (bin, value) in pair.iter_mut().flat_map(|spectrum| spectrum.iter_mut().enumerate()) {
                let s = Complex32::new(0.0, bin as f32 * step_hz / LFE_TOP_HZ);
                *value /= (s * s + std::f32::consts::SQRT_2 * s + 1.0).powi(2);
            }
        }
        Some(pair)
    }

    /// Measurements and fixed matrices have no scale of their own. They get one gain for all voices, from the
    /// level of their ideal sources, or failing that of their stored filters.
    fn nominal_gains(&self) -> Vec<f32> {
        let by_distance = |voice: &Voice| Some(self.paths.designed_level(voice.zone?)?.recip() as f32);
        self.voices.iter().map(by_distance).collect::<Option<_>>().unwrap_or_else(|| {
            let stored = self.preset.stored_filters(self.sample_rate).into_iter().map(Arc::new);
            let levels = self.voices.iter().zip(stored).enumerate().map(|(index, (&voice, filters))| {
                match self.ideal(voice, &self.preset.parameters(), &Pose::at_rest(voice.zone.unwrap_or(0))) {
                    Some(pair) => self.weighting.level(&self.weighting.sample(&pair)),
                    None => self.through_room(index, &filters, std::iter::empty()).1,
                }
            });
            let level = (levels.map(|level| level * level).sum::<f32>() / self.voices.len() as f32).sqrt();
            vec![if level.is_normal() { level.recip() } else { 0.0 }; self.voices.len()]
        })
    }

    fn filters(&self, pair: Pair, gain: f32) -> Filters {
        let row = |mut spectrum: Vec<Complex32>| {
            let (mut row, last) = (self.inverse.make_output_vec(), spectrum.len() - 1);
            (spectrum[0].im, spectrum[last].im) = (0.0, 0.0);
            self.inverse.process(&mut spectrum, &mut row).expect("the buffers were made for this transform");
            row[..self.taps].iter().map(|tap| tap * (gain / row.len() as f32)).collect()
        };
        Filters { band: pair.map(row).into(), ..Filters::default() }
    }
}

fn add_product(sums: &mut Pair, path: &Pair, drive: &[Complex32]) {
    for (sums, path) in sums.iter_mut().zip(path) {
        sums.iter_mut().zip(path).zip(drive).for_each(|((sum, path), drive)| *sum += path * drive);
    }
}
