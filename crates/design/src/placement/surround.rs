//! How well a choice of loudspeakers surrounds the directions in which the treble is panned.

use crate::setup::Setup;
use fieldwright_acoustics::Position;
use fieldwright_acoustics::panning::Panner;

/// No choice can serve a direction that all the candidates together miss by more than this.
const MOST_MISS_DEGREES: f64 = 30.0;
/// Energy vectors that point this far off, as a root mean square, are as bad as twice the error in the band.
const TOLERABLE_MISS_DEGREES: f64 = 2.0;
/// So are those that fall this far short of 1. Midway between a stereo pair it is 0.13.
const TOLERABLE_BLUR: f64 = 0.15;

/// The loudspeakers that play treble, as one zone sees them.
pub(super) struct Rig {
    directions: Vec<Position>,
    panner: Panner,
}

impl Rig {
    /// None if these have no positions, or play only bass.
    pub fn of(setup: &Setup, zone: usize, speakers: impl IntoIterator<Item = usize>) -> Option<Self> {
        let center = setup.conditions.centers[zone]?;
        let full_range =
            speakers.into_iter().map(|one| &setup.speakers[one]).filter(|one| !one.is_subwoofer());
        let directions: Vec<Position> = full_range
            .filter_map(|one| (Position::from(one.position?) - center).try_normalize(1e-9))
            .collect();
        (!directions.is_empty()).then(|| Self { panner: Panner::new(&directions), directions })
    }

    /// Gerzon's, for a source that is panned toward a direction.
    fn energy_vector(&self, toward: Position) -> Position {
        self.panner
            .energies(toward)
            .into_iter()
            .map(|(speaker, share)| share * self.directions[speaker])
            .sum()
    }

    /// The direction from which it plays a source, unless that is another one altogether.
    pub fn nearest(&self, toward: Position) -> Option<Position> {
        let heard = self.energy_vector(toward).try_normalize(1e-9)?;
        (heard.angle(&toward).to_degrees() <= MOST_MISS_DEGREES).then_some(heard)
    }
}

/// The directions that one zone wants loudspeakers round.
pub(super) struct Surround {
    zone: usize,
    /// Each with its share.
    directions: Vec<(f64, Position)>,
}

impl Surround {
    /// Keeps of these directions what the candidates can serve, if they can serve any.
    pub fn new(setup: &Setup, zone: usize, expected: &[(f64, Position)]) -> Option<Self> {
        let candidates = Rig::of(setup, zone, 0..setup.speakers.len()).filter(|_| !expected.is_empty())?;
        let directions: Vec<_> = expected
            .iter()
            .filter_map(|&(share, toward)| Some((share, candidates.nearest(toward)?)))
            .collect();
        (!directions.is_empty()).then_some(Self { zone, directions })
    }

    /// 0 where a loudspeaker stands in every direction.
    pub fn shortfall(&self, setup: &Setup, chosen: &[usize]) -> f64 {
        let rig = Rig::of(setup, self.zone, chosen.iter().copied());
        let of_direction = |&(share, toward): &(f64, Position)| {
            let heard = rig.as_ref().map_or(-toward, |rig| rig.energy_vector(toward));
            let (miss_degrees, blur) = (heard.angle(&toward).to_degrees(), 1.0 - heard.norm());
            share * ((miss_degrees / TOLERABLE_MISS_DEGREES).powi(2) + (blur / TOLERABLE_BLUR).powi(2))
        };
        self.directions.iter().map(of_direction).sum()
    }
}
