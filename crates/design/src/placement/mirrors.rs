//! Which candidates are one another's mirror images about the zones' front axis.

use crate::setup::Setup;
use fieldwright_acoustics::Position;
use fieldwright_files::Result;

/// A place this near to a mirror image stands for it.
const NEAR_M: f64 = 0.02;

/// The y of the upright plane through the middle of the zones.
pub(super) fn axis_y(setup: &Setup) -> f64 {
    let centers: Vec<&Position> = setup.conditions.centers.iter().flatten().collect();
    centers.iter().map(|center| center.y).sum::<f64>() / centers.len().max(1) as f64
}

/// For each candidate, the one of its kind at its mirror image.
pub(super) fn of(setup: &Setup) -> Vec<Option<usize>> {
    let (positions, speakers, axis_y) = (&setup.positions, &setup.speakers, axis_y(setup));
    // Sorted along a way that no grid follows, only close neighbours need comparing.
    let along = |place: &Position| place.dot(&Position::new(0.48, 0.6, 0.64));
    let mut sorted: Vec<usize> = (0..positions.len()).collect();
    sorted.sort_by(|&one, &two| along(&positions[one]).total_cmp(&along(&positions[two])));
    let kind = |one: usize| (speakers[one].band, speakers[one].directivity, &setup.radiation[one]);
    let nearest = |one: usize| {
        let image = Position::new(positions[one].x, 2.0 * axis_y - positions[one].y, positions[one].z);
        let [first, end] = [-NEAR_M, NEAR_M]
            .map(|step| sorted.partition_point(|&other| along(&positions[other]) < along(&image) + step));
        let off_m = |other: &usize| (positions[*other] - image).norm();
        let near = sorted[first..end].iter().copied().filter(|other| off_m(other) <= NEAR_M);
        near.filter(|&other| kind(other) == kind(one)).min_by(|a, b| off_m(a).total_cmp(&off_m(b)))
    };
    let nearest: Vec<Option<usize>> = (0..positions.len()).map(nearest).collect();
    (0..positions.len()).map(|one| nearest[one].filter(|&other| nearest[other] == Some(one))).collect()
}

/// Refuses too few candidates with a mirror image, and warns where most have none.
pub(super) fn check(setup: &Setup, mirrors: &[Option<usize>], needed: usize) -> Result<Option<String>> {
    let is_known = setup.knows_positions() && setup.conditions.centers.iter().all(Option::is_some);
    let complaint =
        "needs to know where everything stood; give `measured.positions`, and positions under [speakers]";
    setup.origin.require(is_known, "placement.symmetric", complaint)?;
    let (paired, all, axis_y) = (mirrors.iter().flatten().count(), mirrors.len(), axis_y(setup));
    let complaint = format!(
        "finds a mirror image about y = {axis_y:.2} for only {paired} of the {all} candidates; \
         centre the zones among the candidates, or list these in pairs"
    );
    setup.origin.require(paired >= needed.min(all), "placement.symmetric", &complaint)?;
    Ok((2 * paired < all).then(|| format!("`placement.symmetric` {complaint}")))
}
