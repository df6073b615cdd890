//! Filters that fit in memory: a default band gives way, and anything else is refused with what would fit.

use super::Completed;
use crate::setup::Setup;
use crate::solver::{MOST_MEMORY_BYTES, memory_bytes};
use fieldwright_files::Result;
use fieldwright_scene::Speaker;

/// A default band is not lowered past this.
const LEAST_DEFAULT_TOP_HZ: f64 = 400.0;
const FEWEST_TAPS: usize = 32;

impl Completed {
    /// Refuses at once what would not fit, whichever `count` loudspeakers a placement chose.
    pub fn check_size_of_any(&self, count: usize) -> Result<()> {
        self.speakers.get(..count).map_or(Ok(()), |speakers| self.top_that_fits(speakers, 0.0).map(drop))
    }

    /// The top of the band, for loudspeakers so much further than their mean from a zone.
    pub(super) fn top_that_fits(&self, speakers: &[Speaker], spread_m: f64) -> Result<f64> {
        let mut setup = self.setup(speakers.to_vec());
        let [low_hz, top_hz] = setup.bands.band_hz();
        let least_hz = (2.0 * low_hz).max(if self.is_band_free { LEAST_DEFAULT_TOP_HZ } else { 20.0 });
        let mut tops =
            std::iter::successors(Some(top_hz), |&hz| Some(rounder_below(hz)).filter(|&hz| hz >= least_hz));
        let size_for = |setup: &mut Setup, top_hz: f64| {
            setup.bands.top_hz = top_hz;
            [setup.budget.taps, setup.budget.delay] = self.lengths(top_hz, spread_m);
            memory_bytes(setup)
        };
        let fitting_hz = tops.find(|&hz| size_for(&mut setup, hz) <= MOST_MEMORY_BYTES);
        if let Some(hz) = fitting_hz.filter(|&hz| hz == top_hz || self.is_band_free) {
            return Ok(hz);
        }

        let gigabytes = size_for(&mut setup, top_hz) / 1e9;
        let (taps, filters) = (setup.budget.taps, &self.scene.filters);
        let mut remedies = Vec::from_iter(fitting_hz.map(|hz| format!("end `band` at {hz} Hz or lower")));
        if filters.taps.or(filters.delay).is_some() || remedies.is_empty() {
            remedies.extend(taps_that_fit(&mut setup).map(|taps| match filters.delay {
                Some(delay) if 2 * delay > taps => {
                    format!("use {taps} `taps` with a `delay` of {}", taps / 4)
                }
                _ => format!("use {taps} `taps`"),
            }));
        }
        remedies.push("use fewer loudspeakers".into());
        let message = format!(
            "a `band` up to {top_hz} Hz with {taps} taps needs {gigabytes:.1} GB for {} loudspeakers, and the limit is {:.0} GB; {}",
            speakers.len(),
            MOST_MEMORY_BYTES / 1e9,
            remedies.join(", or ")
        );
        Err(setup.origin.fault(if filters.taps.is_some() { "filters.taps" } else { "filters.band" }, message))
    }
}

/// The next lower number of two significant digits.
fn rounder_below(hz: f64) -> f64 {
    let step = 10_f64.powf((hz - 0.5).log10().floor() - 1.0).round().max(1.0);
    ((hz - 0.5) / step).floor() * step
}

fn taps_that_fit(setup: &mut Setup) -> Option<usize> {
    let mut powers_of_two = (FEWEST_TAPS.ilog2()..=setup.budget.taps.ilog2()).rev().map(|power| 1 << power);
    powers_of_two.find(|&taps| {
        setup.budget.taps = taps;
        memory_bytes(setup) <= MOST_MEMORY_BYTES
    })
}

#[cfg(test)]
mod tests {
    use crate::resolve::complete;
    use fieldwright_scene::Scene;

    fn settled(count: usize, filters: &str) -> Result<[f64; 2], String> {
        let text = format!(
            "zone.center = [0, 0, 0]\nspeakers.circle = {{ center = [0, 0, 0], radius = 4, count = {count} }}\n{filters}"
        );
        let mut completed = complete(&Scene::parse(&text).unwrap()).unwrap();
        completed.settle().map_err(|error| error.to_string())?;
        Ok(completed.scene.filters.band.unwrap())
    }

    fn number_after(words: &str, message: &str) -> usize {
        message.split(words).nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
    }

    #[test]
    fn the_largest_array_gets_a_band_that_fits_in_memory() {
        let [low_hz, top_hz] = settled(256, "").unwrap();
        assert!((2000.0..4000.0).contains(&top_hz));
        assert!(settled(256, &format!("filters.band = [{low_hz}, {top_hz}]")).is_ok());
    }

    #[test]
    fn a_refusal_names_the_highest_top_and_the_most_taps_that_fit() {
        let message = settled(128, "filters.band = [60, 16000]").unwrap_err();
        assert!(message.contains("line 3") && !message.contains("`taps`"), "{message}");
        let top_hz = number_after("end `band` at ", &message);
        assert!(settled(128, &format!("filters.band = [60, {top_hz}]")).is_ok());
        assert!(settled(128, &format!("filters.band = [60, {}]", top_hz + top_hz / 10)).is_err());

        let with_taps =
            |taps: usize| settled(64, &format!("filters = {{ band = [40, 4000], taps = {taps} }}"));
        let taps = number_after("or use ", &with_taps(131_072).unwrap_err());
        assert!(with_taps(taps).is_ok() && with_taps(2 * taps).is_err());
    }
}
