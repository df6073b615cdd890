//! Even spacing, of loudspeakers and of control points (Koyama, sections IV and IV-B).

use crate::linalg::argmax;
use crate::problem::squared_distance;
use crate::selection::Selection;
use crate::{ControlPoints, Point};

/// Takane, Suzuki and Sone's three pairs of interior points, in steps from the centre.
const CHIEF_STEPS: [[f64; 2]; 6] = [[0.0, 0.0], [1.0, 0.0], [0.0, 3.0], [1.0, 3.0], [3.0, 0.0], [4.0, 0.0]];

/// Even steps through the list where the candidates follow a path; equal patches where they cover a surface.
pub fn speakers(selection: &mut Selection, count: usize) {
    let positions = &selection.sites.positions;
    let ideals = if follow_a_path(positions) {
        (0..count).map(|step| positions[(2 * step + 1) * positions.len() / (2 * count)]).collect()
    } else {
        patch_centers(positions, count)
    };
    snap(selection, ideals, |candidate, ideal| squared_distance(positions[candidate], *ideal));
}

/// Gives each ideal place the nearest open candidate. Fixed loudspeakers stand in for the places nearest them.
pub fn snap<T>(selection: &mut Selection, mut ideals: Vec<T>, distance: impl Fn(usize, &T) -> f64) {
    while let Some(fixed) = selection.next_fixed() {
        selection.add(fixed);
        if let Some(nearest) = argmax(0..ideals.len(), |index| -distance(fixed, &ideals[index])) {
            ideals.remove(nearest);
        }
    }
    for ideal in &ideals {
        selection.pick(|candidate| -distance(candidate, ideal));
    }
}

/// Whether most candidates' nearest neighbours are also their neighbours in the list.
fn follow_a_path(positions: &[Point]) -> bool {
    const NEIGHBOURS: usize = 4;
    let total = positions.len();
    let is_in_line = |index: usize| {
        let distance = |other: usize| squared_distance(positions[index], positions[other]);
        let listed_near =
            |other: usize| index.abs_diff(other).min(total - index.abs_diff(other)) <= NEIGHBOURS;
        let stranger =
            (0..total).filter(|&other| !listed_near(other)).map(distance).fold(f64::INFINITY, f64::min);
        (0..total).filter(|&other| listed_near(other) && distance(other) < stranger).count() > NEIGHBOURS
    };
    let samples = (0..total).step_by(total.div_ceil(16));
    total <= NEIGHBOURS || 2 * samples.clone().filter(|&index| is_in_line(index)).count() > samples.count()
}

/// Lloyd's algorithm, started from points that lie as far apart as they can.
fn patch_centers(positions: &[Point], count: usize) -> Vec<Point> {
    let mut gaps = vec![f64::INFINITY; positions.len()];
    let mut centers = Vec::new();
    for _ in 0..count {
        let center = positions[argmax(0..gaps.len(), |index| gaps[index]).unwrap_or(0)];
        gaps.iter_mut()
            .zip(positions)
            .for_each(|(gap, &position)| *gap = gap.min(squared_distance(position, center)));
        centers.push(center);
    }
    for _ in 0..20 {
        let mut patches = vec![([0.0; 3], 0.0); count];
        for &position in positions {
            let nearest = argmax(0..count, |index| -squared_distance(position, centers[index])).unwrap_or(0);
            let (sum, members) = &mut patches[nearest];
            (0..3).for_each(|axis| sum[axis] += position[axis]);
            *members += 1.0;
        }
        for (center, (sum, members)) in centers.iter_mut().zip(patches).filter(|(_, patch)| patch.1 > 0.0) {
            *center = sum.map(|coordinate| coordinate / members);
        }
    }
    centers
}

/// How many of `count` control points the CHIEF and EIMi variants take off the border.
pub fn interior_count(count: usize) -> usize {
    CHIEF_STEPS.len().min(count / 2)
}

pub fn border(points: &ControlPoints, count: usize) -> Vec<usize> {
    nearest_points(points, (points.border)(count, 0.0))
}

/// Half on the border and half one step inside it.
pub fn two_layers(points: &ControlPoints, count: usize) -> Vec<usize> {
    let layers = [(points.border)(count.div_ceil(2), 0.0), (points.border)(count / 2, points.step_m)];
    nearest_points(points, layers.concat())
}

pub fn border_and_chief(points: &ControlPoints, count: usize) -> Vec<usize> {
    let [x, y, z] = points.positions[nearest_points(points, vec![points.center])[0]];
    let interior = &CHIEF_STEPS[..interior_count(count)];
    let mut ideals = (points.border)(count - interior.len(), 0.0);
    ideals.extend(
        interior.iter().map(|[along, across]| [x + along * points.step_m, y + across * points.step_m, z]),
    );
    nearest_points(points, ideals)
}

fn nearest_points(points: &ControlPoints, ideals: Vec<Point>) -> Vec<usize> {
    let mut taken = vec![false; points.positions.len()];
    let nearest = |ideal: Point| {
        let free = (0..taken.len()).filter(|&point| !taken[point]);
        // Rounding makes the first of two equally near points win, on every machine.
        let nearness = |point: usize| -f64::from(squared_distance(points.positions[point], ideal) as f32);
        argmax(free, nearness).inspect(|&point| taken[point] = true)
    };
    ideals.into_iter().filter_map(nearest).collect()
}
