//! Even steps of azimuth as seen from the listener (Koyama, section IV-B).

use crate::selection::Selection;
use crate::{Point, regular};
use std::f64::consts::TAU;

pub fn speakers(selection: &mut Selection, center: Point, count: usize) {
    let offsets: Vec<Point> = selection
        .sites
        .positions
        .iter()
        .map(|position| [0, 1, 2].map(|axis| position[axis] - center[axis]))
        .collect();
    let mut azimuths: Vec<f64> = offsets.iter().map(|[x, y, _]| y.atan2(*x)).collect();
    azimuths.sort_by(f64::total_cmp);
    azimuths.push(azimuths[0] + TAU);

    // Candidates that leave a wide gap, as one wall does, share out only the angle that they cover.
    let gaps = azimuths.windows(2).map(|pair| (pair[1] - pair[0], pair[1]));
    let (gap, after_gap) = gaps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let (first, span) = if gap > TAU / count.max(4) as f64 { (after_gap, TAU - gap) } else { (0.0, TAU) };
    let ideals =
        (0..count).map(|step| (first + span * (step as f64 + 0.5) / count as f64).sin_cos()).collect();
    regular::snap(selection, ideals, |candidate, (sin, cos)| {
        let [x, y, z] = offsets[candidate];
        -(x * cos + y * sin) / (x * x + y * y + z * z).sqrt()
    });
}
