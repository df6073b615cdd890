use super::*;
use crate::geometry::direction;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn headings(seed: u64, count: usize) -> Vec<Position> {
    let mut random = Random::seed_from_u64(seed);
    let mut draw = || random.random_range(-1.0..1.0f64);
    (0..count).map(|_| direction(180.0 * draw(), draw().asin().to_degrees())).collect()
}

fn worst_miss(balloon: &Balloon, pattern: impl Fn(Position) -> f64) -> f64 {
    let axes = [Position::x(), Position::y(), Position::z()];
    let all = headings(1, 3000).into_iter().chain(axes).chain(axes.map(|axis| -axis));
    all.map(|heading| (balloon.gain(heading, 1000.0) - pattern(heading)).abs()).fold(0.0, f64::max)
}

fn polar(degrees: impl Iterator<Item = i32>, pattern: impl Fn(f64) -> f64) -> Vec<(f64, Vec<f64>)> {
    degrees.map(f64::from).map(|angle| (angle, vec![pattern(angle)])).collect()
}

#[test]
fn scattered_and_gridded_directions_give_their_pattern() {
    let lopsided = |heading: Position| 0.6 + 0.4 * heading.x + 0.2 * heading.y - 0.1 * heading.z;
    let around = |up: i32| (0..=72).map(move |left| direction(5.0 * f64::from(left), 5.0 * f64::from(up)));
    for (measured, bound) in [(headings(2, 2000), 0.01), ((-18..=18).flat_map(around).collect(), 0.002)] {
        let rows: Vec<_> = measured.into_iter().map(|at| (2.0 * at, vec![7.0 * lopsided(at)])).collect();
        let balloon = Balloon::from_directions(&[1000.0], &rows).unwrap();
        assert!(worst_miss(&balloon, lopsided) < bound);
        assert_eq!(balloon.gain(Position::x(), 1000.0), 1.0);
    }
}

#[test]
fn a_polar_gives_a_cardioid_however_its_angles_run() {
    for degrees in [0..=180, -180..=0, -180..=180, 0..=355, 0..=360] {
        let rows = polar(degrees.step_by(5), |angle| 1.0 + angle.to_radians().cos());
        let balloon = Balloon::from_polar(&[1000.0], &rows).unwrap();
        assert!(worst_miss(&balloon, |heading| 0.5 + 0.5 * heading.x) < 1e-3);
        assert_eq!(balloon.gains().len(), 37);
    }
}

#[test]
fn a_polar_stays_level_past_its_last_angle() {
    let balloon = Balloon::from_polar(&[1000.0], &polar([0, 60].into_iter(), |angle| 120.0 - angle)).unwrap();
    let pattern = |heading: Position| (1.0 - heading.x.acos().to_degrees() / 120.0).max(0.5);
    assert!(worst_miss(&balloon, pattern) < 1e-4);
}

#[test]
fn two_polars_give_the_pattern_between_their_planes() {
    let pattern = |at: Position| 0.7 + 0.3 * at.x - 0.2 * at.y * at.y + 0.1 * at.z.powi(3);
    let horizontal = polar((0..=180).step_by(5), |angle| pattern(direction(angle, 0.0)));
    let vertical = polar((0..360).step_by(5), |angle| 3.0 * pattern(direction(0.0, angle)));
    let balloon = Balloon::from_polars(&[1000.0], &horizontal, &vertical).unwrap();
    assert!(worst_miss(&balloon, pattern) < 0.02);
    assert!((balloon.gain(Position::z(), 1000.0) - 0.8).abs() < 1e-4);
    assert!((balloon.gain(-Position::z(), 1000.0) - 0.6).abs() < 1e-4);
}

#[test]
fn the_gain_is_straight_between_frequencies_and_level_beyond() {
    let rows = [(0.0, vec![2.0, 4.0, 1.0]), (180.0, vec![1.6, 1.6, 0.1])];
    let balloon = Balloon::from_polar(&[500.0, 1000.0, 2000.0], &rows).unwrap();
    for (hz, expected) in [(0.0, 0.8), (500.0, 0.8), (750.0, 0.6), (1000.0, 0.4), (1500.0, 0.25), (9e3, 0.1)]
    {
        assert!((balloon.gain(-Position::x(), hz) - expected).abs() < 1e-5, "{hz} Hz");
    }
}

#[test]
fn plain_numbers_restore_it_and_damaged_ones_are_refused() {
    let rows = polar([0, 90].into_iter(), |angle| 100.0 - angle);
    let balloon = Balloon::from_polars(&[1000.0], &rows, &rows).unwrap();
    let gains = balloon.gains();
    assert_eq!(Balloon::new(balloon.frequencies_hz().to_vec(), gains.to_vec()).as_ref(), Ok(&balloon));

    for frequencies_hz in [vec![], vec![0.0], vec![f64::NAN], vec![2.0, 1.0]] {
        assert_eq!(Balloon::new(frequencies_hz, gains.to_vec()), Err(BalloonError::Frequencies));
    }
    assert_eq!(Balloon::new(vec![1.0], gains[1..].to_vec()), Err(BalloonError::Count));
    assert_eq!(Balloon::new(vec![1.0], vec![f32::NAN; 37]), Err(BalloonError::Magnitude));
    assert_eq!(Balloon::new(vec![1.0], vec![0.5; 37]), Err(BalloonError::NotRelative));
    let deaf = polar([0, 90].into_iter(), |angle| angle);
    assert_eq!(Balloon::from_polar(&[500.0], &deaf), Err(BalloonError::QuietAxis(500.0)));
    assert_eq!(
        Balloon::from_directions(&[1.0], &[(Position::zeros(), vec![1.0])]),
        Err(BalloonError::Direction)
    );
}
