//! The frequencies that a placement is made for.

use crate::setup::BandPlan;
use fieldwright_acoustics::spectrum::Grid;
use fieldwright_scene::Placement;
use std::f64::consts::LN_2;
use std::ops::Range;

/// A narrow band is sampled no finer than its top over this.
const FINEST_GRID: f64 = 1024.0;

/// Runs of bins from even grids, on which spectra are cheap to compute.
pub(super) struct Frequencies(pub Vec<(Grid, Range<usize>)>);

impl Frequencies {
    /// Those that the table lists, or else about `count` across the band.
    pub fn of(bands: BandPlan, table: &Placement, count: usize) -> Self {
        if !table.frequencies.is_empty() {
            return Self(table.frequencies.iter().map(|&hz| (Grid { step_hz: hz, bins: 2 }, 1..2)).collect());
        }
        Self(vec![run(bands.band_hz(), count)])
    }

    /// About `count` over many octaves, in two runs.
    pub fn in_pitch([low_hz, top_hz]: [f64; 2], count: usize) -> Self {
        let middle_hz = (low_hz * top_hz).sqrt();
        Self(vec![run([low_hz, middle_hz], count / 2), run([middle_hz, top_hz], count / 2)])
    }

    pub fn hz(&self) -> Vec<f64> {
        self.0.iter().flat_map(|(grid, bins)| bins.clone().map(|bin| grid.hz(bin))).collect()
    }

    /// The width that each stands for.
    pub fn octaves(&self) -> Vec<f64> {
        self.0.iter().flat_map(|(_, bins)| bins.clone().map(|bin| (bin as f64 * LN_2).recip())).collect()
    }
}

fn run([low_hz, top_hz]: [f64; 2], count: usize) -> (Grid, Range<usize>) {
    // The last bin lies half a step under the top, as the middle of its share of the band.
    let last = (count as f64 * top_hz / (top_hz - low_hz)).min(FINEST_GRID) as usize;
    let step_hz = top_hz / (last as f64 + 0.5);
    let first = ((low_hz / step_hz).ceil() as usize).clamp(1, last);
    (Grid { step_hz, bins: last + 1 }, first..last + 1)
}
