//! Where a source comes from, if its scene does not say.

use super::Completed;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::angles;

/// A loudspeaker is a seat's own if every other seat is this many times as far from it.
const OWN_RATIO: f64 = 2.0;
/// Loudspeakers whose mean heading is shorter than this stand all round.
const LEAST_ONE_SIDED: f64 = 0.4;
/// Those within this many times the distance of the nearest make the sound of a ceiling.
const NEAR_RATIO: f64 = 1.25;
/// One that hangs this steeply can stand for what is straight above.
const STEEP_DEGREES: f64 = 50.0;

impl Completed {
    /// The azimuth and the elevation of the loudspeakers that serve these zones, as the first sees them.
    pub(super) fn direction_of_speakers(&self, bright: &[usize]) -> [f64; 2] {
        let zone = &self.scene.zones[bright[0]];
        let all = self.offsets(zone);
        if self.has_first_defaults() {
            return [azimuth_of(&all), 0.0];
        }
        let center = Position::from(zone.center.unwrap_or_default());
        let others = self.scene.zones.iter().enumerate().filter(|(index, _)| !bright.contains(index));
        let seats: Vec<Position> =
            others.filter_map(|(_, other)| Some(Position::from(other.center?) - center)).collect();
        let is_own =
            |offset: &Position| seats.iter().all(|seat| (offset - seat).norm() >= OWN_RATIO * offset.norm());
        let own: Vec<Position> = all.iter().copied().filter(is_own).collect();
        direction_of(if own.is_empty() { &all } else { &own })
    }
}

/// Level, unless no loudspeaker is near the height of the ears.
fn direction_of(offsets: &[Position]) -> [f64; 2] {
    let nearest_m = offsets.iter().map(Position::norm).fold(f64::INFINITY, f64::min);
    if offsets.is_empty() || offsets.iter().any(|offset| offset.z.abs() <= nearest_m / 2.0) {
        return [azimuth_of(offsets), 0.0];
    }
    let near: Vec<Position> =
        offsets.iter().copied().filter(|offset| offset.norm() <= NEAR_RATIO * nearest_m).collect();
    let elevations = || near.iter().map(|&offset| angles(offset).1);
    let mean = mean_heading(&near);
    let elevation = if mean.z.abs() < LEAST_ONE_SIDED {
        // As many lie above as below.
        0.0
    } else if mean.xy().norm() < LEAST_ONE_SIDED && elevations().any(|one| one.abs() >= STEEP_DEGREES) {
        90_f64.copysign(mean.z)
    } else {
        (elevations().sum::<f64>() / near.len() as f64).round()
    };
    [azimuth_of(&near), elevation]
}

/// The front, where they stand all round or on both sides; else their middle.
fn azimuth_of(offsets: &[Position]) -> f64 {
    let mean = mean_heading(offsets);
    // Adding zero turns -0 into 0.
    if mean.xy().norm() < LEAST_ONE_SIDED { 0.0 } else { angles(mean).0.round() + 0.0 }
}

fn mean_heading(offsets: &[Position]) -> Position {
    let headings: Vec<Position> = offsets.iter().filter_map(|offset| offset.try_normalize(1e-9)).collect();
    headings.iter().sum::<Position>() / headings.len().max(1) as f64
}
