//! Where the treble seems to come from: the energy vector (Gerzon 1992).

use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::angles;

/// The frequencies whose direction counts.
pub(super) const TREBLE_HZ: [f64; 2] = [4000.0, 8000.0];

/// The energy vector from 4 to 8 kHz, at the centre of the source's first zone. Angles are in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Direction {
    /// Counter-clockwise from the front.
    pub azimuth: f64,
    /// Up from the horizon.
    pub elevation: f64,
    /// Its length: 1 for a single loudspeaker, and less as the sound comes from all round.
    pub focus: f64,
    /// The angle to the wanted direction.
    pub error_degrees: f64,
}

/// The mean of the loudspeakers' directions, weighted by the energy that each sends to a point.
pub(super) fn energy_vector(positions: &[Position], energies: &[f64], point: Position) -> Option<Position> {
    let weighted = |(position, energy): (&Position, &f64)| {
        *energy * (position - point).try_normalize(1e-9).unwrap_or_default()
    };
    let total: f64 = energies.iter().sum();
    (total > 0.0).then(|| positions.iter().zip(energies).map(weighted).sum::<Position>() / total)
}

impl Direction {
    pub(super) fn new(vector: Position, wanted: Position) -> Self {
        let (azimuth, elevation) = angles(vector);
        Self { azimuth, elevation, focus: vector.norm(), error_degrees: vector.angle(&wanted).to_degrees() }
    }
}
