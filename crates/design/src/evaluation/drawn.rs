//! Plays filters in the room exactly as drawn, and compares them with the wanted field.

use super::audience::{Audience, Drive, add_share};
use super::figures::Powers;
use super::{Evaluator, Wanted};
use crate::model::WantedField;
use crate::setup::{SolvedSource, SourceSettings, Tolerance};
use fieldwright_acoustics::Complex64;
use std::f64::consts::TAU;

impl Evaluator {
    /// `plain` is the loudspeaker to compare with.
    pub(super) fn as_drawn(
        &self,
        source: usize,
        settings: &SourceSettings,
        drive: &Drive,
        plain: usize,
    ) -> Powers {
        let (setup, hz) = (&*self.model.setup, &self.grid.hz);
        let SolvedSource { bright, dark, .. } = setup.source(source);
        let mut powers = Powers::new(hz.len());
        powers.late.clone_from(&drive.late);
        powers.effort = drive.weigh(&vec![vec![1.0; hz.len()]; drive.gains.len()]);
        let bright_shares = bright.iter().map(|&zone| (zone, 1.0 / bright.len() as f64, 0));
        for (zone, share, side) in bright_shares.chain(dark.iter().map(|&(zone, share)| (zone, share, 1))) {
            let audience = &self.zones[zone].drawn;
            let heard = self.grid.heard(&audience.paths, &drive.gains);
            let (early, apart) = (self.grid.mean_power(&heard), drive.weigh(&audience.alone));
            for (at, &hz) in hz.iter().enumerate() {
                let power = early[at] + drive.late[at];
                let variance = Tolerance::LOUDSPEAKERS.speaker_variance(hz, setup.speed_of_sound());
                powers.heard[side][at] += share * power;
                powers.disturbed[side][at] += share * (power + variance * apart[at]);
            }
            add_share(&mut powers.one_speaker[side], share, &audience.alone[plain]);
            if side == 0 {
                let wanted = self.wanted(source, zone, settings);
                self.compare(&mut powers, share, audience, &heard, &wanted);
                if let Wanted::Speakers(blend) = &wanted {
                    self.compare_late(&mut powers, share, drive, blend);
                }
            }
        }
        for (at, gain) in self.wanted_shaping(source, settings, &powers.wanted).into_iter().enumerate() {
            powers.wanted[at] *= gain * gain;
            powers.agreement[at] *= gain;
        }
        powers
    }

    /// The house curve, and what makes a blend of loudspeakers flat where it is wanted so.
    fn wanted_shaping(&self, source: usize, settings: &SourceSettings, wanted: &[f64]) -> Vec<f64> {
        let (grid, solved) = (&self.grid, self.model.setup.source(source));
        let mut flat = vec![0.0; grid.hz.len()];
        for &zone in &solved.bright {
            if let WantedField::Speakers(blend) = self.model.target(source, zone, settings)
                && let Some(level) = blend.level
            {
                let powers: Vec<f64> =
                    grid.hz.iter().map(|&hz| (level * blend.coverage(hz)).powi(2)).collect();
                add_share(&mut flat, 1.0 / solved.bright.len() as f64, &powers);
            }
        }
        let mut gains: Vec<f64> = grid.hz.iter().map(|&hz| solved.curve_gain(hz)).collect();
        for third in 0..grid.bands_hz.len() {
            let [flat, wanted] = [&flat, wanted].map(|powers| grid.band_mean(powers, third..third + 1));
            if flat > 0.0 && wanted > 0.0 {
                gains[grid.frequencies_of(third..third + 1)]
                    .iter_mut()
                    .for_each(|gain| *gain *= (flat / wanted).sqrt());
            }
        }
        gains
    }

    fn compare(
        &self,
        powers: &mut Powers,
        share: f64,
        audience: &Audience,
        heard: &[Vec<Complex64>],
        wanted: &Wanted,
    ) {
        let wanted = match wanted {
            Wanted::Speakers(blend) => self.grid.heard(&audience.paths, &blend.gains),
            Wanted::Virtual(source) => {
                let points =
                    audience.listeners.iter().filter_map(|&listener| self.model.position_of(listener));
                let spectrum = |(time_s, amplitude): (f64, f64)| {
                    self.grid
                        .hz
                        .iter()
                        .map(|hz| Complex64::from_polar(amplitude, -TAU * hz * time_s))
                        .collect()
                };
                points.map(|point| spectrum(source.arrival(&self.model, point))).collect()
            }
        };
        let share = share / audience.listeners.len() as f64;
        for (heard, wanted) in heard.iter().zip(&wanted) {
            for (at, (heard, wanted)) in heard.iter().zip(wanted).enumerate() {
                powers.wanted[at] += share * wanted.norm_sqr();
                powers.agreement[at] += share * (heard * wanted.conj()).re;
            }
        }
    }

    /// Real loudspeakers are wanted with their late field. The power of a sum tells how two such fields agree.
    fn compare_late(&self, powers: &mut Powers, share: f64, drive: &Drive, blend: &Drive) {
        let mut gains = drive.gains.clone();
        for (gains, wanted) in gains.iter_mut().zip(&blend.gains) {
            gains.iter_mut().zip(wanted).for_each(|(gain, wanted)| *gain += wanted);
        }
        let both = Drive::new(gains, &self.late);
        add_share(&mut powers.wanted, share, &blend.late);
        for (sign, late) in [(0.5, &both.late), (-0.5, &drive.late), (-0.5, &blend.late)] {
            add_share(&mut powers.agreement, sign * share, late);
        }
    }
}
