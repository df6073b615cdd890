//! The late field that any drive makes, from matrices that are computed once.

use crate::model::Model;
use fieldwright_acoustics::Complex64;
use num_complex::Complex32;

/// [`Model::late_gram`] at one frequency. A large array needs hundreds, so only the lower triangle is kept.
pub(crate) struct LateGram {
    diagonal: Vec<f64>,
    /// Row by row. It is empty where there is no late field.
    below: Vec<Complex32>,
}

impl LateGram {
    pub fn new(model: &Model, hz: f64) -> Self {
        let speakers = model.setup.speakers.len();
        if model.late_field().is_none() {
            return Self { diagonal: vec![0.0; speakers], below: Vec::new() };
        }
        let gram = model.late_gram(hz);
        let mut below = Vec::with_capacity(speakers * speakers / 2);
        for row in 0..speakers {
            let entries = (0..row).map(|column| gram[(row, column)]);
            below.extend(entries.map(|entry| Complex32::new(entry.re as f32, entry.im as f32)));
        }
        Self { diagonal: gram.diagonal().iter().map(|own| own.re).collect(), below }
    }

    /// The mean square pressure of one loudspeaker, fed directly.
    pub fn alone(&self, speaker: usize) -> f64 {
        self.diagonal[speaker]
    }

    /// The mean square pressure, with one gain for each loudspeaker.
    pub fn power(&self, gains: &[Complex64]) -> f64 {
        let (mut power, mut below) = (0.0, self.below.iter());
        for (row, (gain, own)) in gains.iter().zip(&self.diagonal).enumerate() {
            let pairs = gains[..row].iter().zip(&mut below);
            let others: Complex64 =
                pairs.map(|(other, entry)| other * Complex64::new(entry.re.into(), entry.im.into())).sum();
            power += own * gain.norm_sqr() + 2.0 * (gain.conj() * others).re;
        }
        power.max(0.0)
    }
}
