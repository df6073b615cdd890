use super::*;
use crate::geometry::direction;
use nalgebra::DVector;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn anywhere(random: &mut Random) -> Position {
    direction(random.random_range(-180.0..180.0), random.random_range(-1.0..1.0f64).asin().to_degrees())
}

fn at(azimuths: &[f64], elevation: f64) -> Vec<Position> {
    azimuths.iter().map(|&azimuth| direction(azimuth, elevation)).collect()
}

fn steps(count: usize, half: f64) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| half * (2.0 * index as f64 / (count - 1) as f64 - 1.0))
}

fn ring(count: usize, elevation: f64) -> Vec<Position> {
    (0..count).map(|index| 2.0 * direction(360.0 * index as f64 / count as f64, elevation)).collect()
}

fn arc(count: usize, half_degrees: f64, elevation: f64) -> Vec<Position> {
    steps(count, half_degrees).map(|azimuth| direction(azimuth, elevation)).collect()
}

fn line(count: usize, height: f64) -> Vec<Position> {
    steps(count, 1.5).map(|y| Position::new(2.0, y, height)).collect()
}

fn ceiling(side: usize) -> Vec<Position> {
    steps(side, 2.0).flat_map(|x| steps(side, 2.0).map(move |y| Position::new(x, y, 1.5))).collect()
}

fn five() -> Vec<Position> {
    at(&[30.0, -30.0, 0.0, 110.0, -110.0], 0.0)
}

fn seven_four() -> Vec<Position> {
    [at(&[30.0, -30.0, 0.0, 90.0, -90.0, 135.0, -135.0], 0.0), at(&[45.0, -45.0, 135.0, -135.0], 30.0)]
        .concat()
}

fn dome() -> Vec<Position> {
    [ring(12, 0.0), ring(8, 35.0), ring(4, 65.0)].concat()
}

fn uneven(rig: Vec<Position>, by: f64, random: &mut Random) -> Vec<Position> {
    rig.into_iter().map(|speaker| speaker + by * anywhere(random)).collect()
}

fn symmetric_rigs() -> Vec<Vec<Position>> {
    vec![
        at(&[0.0], 0.0),
        at(&[30.0, -30.0], 0.0),
        at(&[2.0, -2.0], 10.0),
        at(&[90.0, -90.0], 0.0),
        at(&[0.0, 180.0], 0.0),
        vec![Position::z(), -Position::z()],
        line(16, 0.0),
        line(256, -0.7),
        [line(8, 0.05), line(8, -0.05)].concat(),
        arc(9, 60.0, 20.0),
        arc(13, 90.0, 0.0),
        arc(12, 100.0, 0.0),
        ring(3, 0.0),
        ring(64, 0.0),
        ring(8, 25.0),
        ring(256, -5.0),
        [ring(6, 0.0), ring(6, 0.0)].concat(),
        [ring(4, 35.0), ring(4, -35.0)].concat(),
        ring(16, 85.0),
        ceiling(2),
        ceiling(16),
        five(),
        [five(), at(&[30.0, -30.0], 30.0)].concat(),
        seven_four(),
        dome(),
    ]
}

fn all_rigs(random: &mut Random) -> Vec<Vec<Position>> {
    let mut rigs = symmetric_rigs();
    for by in [1e-9, 1e-6, 1e-3, 0.05] {
        rigs.extend([ring(24, 0.0), line(16, 0.0), dome(), ceiling(4)].map(|rig| uneven(rig, by, random)));
    }
    rigs.extend([2, 3, 3, 4, 4, 5, 7, 12, 256].map(|count| (0..count).map(|_| anywhere(random)).collect()));
    rigs
}

fn shares(panner: &Panner, count: usize, toward: Position) -> DVector<f64> {
    let mut shares = DVector::zeros(count);
    panner.energies(toward).into_iter().for_each(|(speaker, share)| shares[speaker] = share);
    shares
}

fn energy_vector(rig: &[Position], panner: &Panner, toward: Position) -> Position {
    panner.energies(toward).into_iter().map(|(speaker, share)| share * rig[speaker].normalize()).sum()
}

#[test]
fn shares_are_positive_and_sum_to_one_and_a_loudspeaker_plays_its_own_direction() {
    let random = &mut Random::seed_from_u64(1);
    for (index, rig) in all_rigs(random).iter().enumerate() {
        let panner = Panner::new(rig);
        let axes =
            [Position::x(), Position::y(), Position::z(), Position::zeros(), Position::repeat(f64::NAN)];
        for toward in (0..200).map(|_| anywhere(random)).chain(axes).chain(axes.map(|axis| -axis)) {
            let energies = panner.energies(toward);
            assert!(energies.iter().all(|&(_, share)| share > 0.0), "rig {index}");
            assert!((shares(&panner, rig.len(), toward).sum() - 1.0).abs() < 1e-12, "rig {index}");
        }
        for &speaker in rig {
            assert!(
                (energy_vector(rig, &panner, speaker) - speaker.normalize()).norm() < 1e-8,
                "rig {index}"
            );
        }
    }
    assert_eq!(Panner::new(&[]).energies(Position::x()), []);
}

#[test]
fn the_energy_vector_points_at_a_source_that_the_rig_covers() {
    let random = &mut Random::seed_from_u64(2);
    let sphere = (0..256).map(|_| anywhere(random)).collect();
    // The rig, the azimuths and elevations that it covers, and the most loudspeakers that may play.
    let cases = [
        (at(&[30.0, -30.0], 0.0), 30.0, 0.0..=0.0, 2),
        (line(256, 0.0), 36.0, 0.0..=0.0, 2),
        (arc(13, 90.0, 0.0), 90.0, 0.0..=0.0, 2),
        (five(), 180.0, 0.0..=0.0, 2),
        (ring(64, 0.0), 180.0, 0.0..=0.0, 2),
        (ring(8, 25.0), 180.0, 27.0..=90.0, 8),
        (ring(8, -25.0), 180.0, -90.0..=-27.0, 8),
        (ceiling(5), 180.0, 37.0..=90.0, 4),
        (seven_four(), 180.0, 0.0..=90.0, 4),
        (dome(), 180.0, 0.0..=90.0, 4),
        (uneven(dome(), 0.05, random), 180.0, 2.0..=90.0, 3),
        (sphere, 180.0, -90.0..=90.0, 3),
    ];
    for (index, (rig, widest, elevations, most)) in cases.into_iter().enumerate() {
        let panner = Panner::new(&rig);
        for _ in 0..500 {
            let toward =
                direction(random.random_range(-widest..widest), random.random_range(elevations.clone()));
            assert!(
                (energy_vector(&rig, &panner, 3.0 * toward).normalize() - toward).norm() < 1e-8,
                "case {index}"
            );
            assert!(panner.energies(toward).len() <= most, "case {index}");
        }
    }
}

#[test]
fn a_pair_follows_the_tangent_law_in_energy() {
    let energies = Panner::new(&at(&[30.0, -30.0], 0.0)).energies(direction(12.0, 0.0));
    let law = 12f64.to_radians().tan() / 30f64.to_radians().tan();
    assert!((energies[0].1 - energies[1].1 - law).abs() < 1e-12);
}

#[test]
fn a_source_outside_goes_to_the_nearest_edge() {
    let cases = [
        (line(16, 0.0), direction(10.0, 50.0), direction(10.0, 0.0)),
        (line(16, 0.0), direction(70.0, -20.0), Position::new(2.0, 1.5, 0.0)),
        (line(16, 0.0), direction(-125.0, 0.0), Position::new(2.0, -1.5, 0.0)),
        (arc(13, 90.0, 0.0), direction(150.0, 0.0), direction(90.0, 0.0)),
        (five(), direction(70.0, 60.0), direction(70.0, 0.0)),
        (ring(8, 25.0), direction(45.0, -30.0), direction(45.0, 25.0)),
        (dome(), direction(-100.0, -65.0), direction(-100.0, 0.0)),
        (ceiling(5), direction(90.0, 0.0), Position::new(0.0, 2.0, 1.5)),
    ];
    for (index, (rig, toward, edge)) in cases.into_iter().enumerate() {
        let vector = energy_vector(&rig, &Panner::new(&rig), toward);
        assert!((vector.normalize() - edge.normalize()).norm() < 1e-8, "case {index}");
    }
}

#[test]
fn an_uneven_ring_never_pans_across_its_middle() {
    let random = &mut Random::seed_from_u64(3);
    for _ in 0..20 {
        let rig = uneven(ring(24, 0.0), 0.1, random);
        let panner = Panner::new(&rig);
        for _ in 0..100 {
            let azimuth = random.random_range(-180.0..180.0);
            let vector = energy_vector(&rig, &panner, direction(azimuth, random.random_range(-45.0..45.0)));
            // The hull's edge skips loudspeakers only as far as its chord sags by less than their
            // difference in height, which is up to a tenth of the radius.
            assert!(vector.dot(&direction(azimuth, 0.0)) > 0.9, "{vector}");
        }
    }
}

#[test]
fn mirrored_sources_get_mirrored_shares() {
    let random = &mut Random::seed_from_u64(4);
    let mirror = |vector: Position| Position::new(vector.x, -vector.y, vector.z);
    for (index, rig) in symmetric_rigs().iter().enumerate() {
        let panner = Panner::new(rig);
        let twin = |speaker: &Position| rig.iter().position(|other| (mirror(*speaker) - other).norm() < 1e-9);
        let twins: Vec<usize> = rig.iter().map(|speaker| twin(speaker).unwrap()).collect();
        for _ in 0..300 {
            let toward = anywhere(random);
            let [left, right] = [toward, mirror(toward)].map(|toward| shares(&panner, rig.len(), toward));
            assert!(
                left.iter().zip(&twins).all(|(share, &twin)| (share - right[twin]).abs() < 1e-8),
                "rig {index}"
            );
        }
    }
}

/// Halving an arc toward its greater change ends on a jump, if there is one.
#[test]
fn shares_never_jump() {
    let random = &mut Random::seed_from_u64(5);
    for (index, rig) in all_rigs(random).iter().enumerate() {
        let panner = Panner::new(rig);
        let change = |a, b| (shares(&panner, rig.len(), a) - shares(&panner, rig.len(), b)).norm();
        let axes = [-Position::x(), Position::z(), -Position::z()];
        let imaginary = axes.map(|axis| [axis + 0.01 * Position::y(), axis - 0.01 * Position::y()]);
        for [mut from, mut to] in (0..60).map(|_| [anywhere(random), anywhere(random)]).chain(imaginary) {
            for _ in 0..30 {
                let middle = (from + to).normalize();
                if change(from, middle) > change(middle, to) {
                    to = middle;
                } else {
                    from = middle;
                }
            }
            assert!(change(from, to) < 1e-4, "rig {index} at {from}");
        }
    }
}
