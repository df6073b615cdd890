mod purposes;

use crate::cost::Measure;
use crate::linalg::{adjoint, columns, rows};
use crate::matrix_free::{self, Responses};
use crate::problem::squared_distance;
use crate::*;
use faer::linalg::solvers::Solve;
use std::f64::consts::TAU;

/// A ring of candidates round an off-centre square, with one reflecting wall.
struct Case {
    transfer: Vec<Matrix>,
    goals: Vec<Goal>,
    sites: Sites,
    points: Vec<Point>,
}

fn circle(count: usize, radius: f64) -> Vec<Point> {
    let angles = (0..count).map(|step| TAU * (step as f64 + 0.3) / count as f64);
    angles.map(|angle| [radius * angle.cos(), radius * angle.sin(), 0.0]).collect()
}

fn response(point: Point, [x, y, z]: Point, k: f64) -> Complex64 {
    let paths = [(1.0, [x, y, z]), (0.7, [5.0 - x, y, z])];
    let distances = paths.map(|(gain, source)| (gain, squared_distance(point, source).sqrt()));
    distances.iter().map(|(gain, distance)| Complex64::from_polar(gain / distance, -k * distance)).sum()
}

impl Case {
    fn new(candidates: usize, side: usize, wavenumbers: &[f64]) -> Self {
        let positions: Vec<Point> =
            circle(candidates, 1.5).iter().map(|[x, y, z]| [x + 0.3, y - 0.2, *z]).collect();
        let along = |step: usize| 0.6 * step as f64 / (side - 1) as f64 - 0.3;
        let points: Vec<Point> =
            (0..side * side).map(|index| [along(index % side), along(index / side), 0.0]).collect();
        let matrix =
            |&k| Matrix::from_fn(points.len(), candidates, |m, n| response(points[m], positions[n], k));
        let transfer: Vec<Matrix> = wavenumbers.iter().map(matrix).collect();
        // The first row of points is dark.
        let goal = |(bin, &k): (usize, &f64)| Goal {
            bin,
            weights: (0..points.len()).map(|point| if point < side { 0.01 } else { 1.0 }).collect(),
            wanted: Matrix::from_fn(points.len(), 9, |point, field| {
                let (sin, cos) = (0.2 * field as f64).sin_cos();
                Complex64::from_polar(
                    f64::from(point >= side),
                    k * (points[point][0] * cos + points[point][1] * sin),
                )
            }),
            ridge: linalg::energies(&transfer[bin]).iter().map(|energy| 1e-2 * energy).collect(),
            expectation: Expectation::default(),
        };
        let goals = wavenumbers.iter().enumerate().map(goal).collect();
        Self { transfer, goals, sites: Sites { positions, ..Sites::default() }, points }
    }

    fn small() -> Self {
        Self::new(40, 7, &[5.0, 9.0, 12.0])
    }

    fn run(&self, method: Method, size: Size, progress: Progress) -> Result<Placement, Error> {
        let border = |count, inset| circle(count, 0.35 - inset);
        let points =
            ControlPoints { positions: &self.points, center: [0.0; 3], step_m: 0.1, border: &border };
        let problem = Problem {
            transfer: &self.transfer,
            goals: &self.goals,
            sites: &self.sites,
            points,
            purpose: None,
        };
        place(&problem, &Request { method, size, seed: 3 }, progress)
    }

    fn place(&self, method: Method, count: usize) -> Placement {
        self.run(method, Size::Count(count), UNWATCHED).unwrap()
    }

    fn error(&self, speakers: &[usize]) -> f64 {
        Cost::new(&self.transfer, &self.goals).score(speakers).error
    }
}

fn solve(a: &Matrix, b: &Matrix) -> Matrix {
    a.partial_piv_lu().solve(b)
}

#[test]
fn the_score_is_the_error_of_a_direct_solve() {
    let (case, speakers) = (Case::small(), [3, 38, 11, 20, 7]);
    let (mut error, mut energy) = (0.0, 0.0);
    for goal in &case.goals {
        let weigh =
            |a: &Matrix| Matrix::from_fn(a.nrows(), a.ncols(), |m, n| a[(m, n)] * goal.weights[m].sqrt());
        let (paths, wanted) = (weigh(&columns(&case.transfer[goal.bin], &speakers)), weigh(&goal.wanted));
        let mut normal = adjoint(&paths) * &paths;
        (0..5).for_each(|slot| {
            normal[(slot, slot)] += speakers.iter().map(|&n| goal.ridge[n]).sum::<f64>() / 5.0
        });
        error += (&paths * solve(&normal, &(adjoint(&paths) * &wanted)) - &wanted).squared_norm_l2();
        energy += wanted.squared_norm_l2();
    }
    assert!((case.error(&speakers) - error / energy).abs() < 1e-9);
}

#[test]
fn rank_one_updates_agree_with_solving_again() {
    let (mut case, speakers) = (Case::small(), vec![3, 38, 11, 20, 7]);
    case.goals.iter_mut().for_each(|goal| goal.ridge.fill(0.4));
    let cost = Cost::new(&case.transfer, &case.goals);
    for measure in [Measure::Error, Measure::Regularized] {
        let (additions, exchanges) = (cost.additions(&speakers, measure), cost.exchanges(&speakers, measure));
        let change = |trial: &[usize]| cost.measure(trial, measure) - cost.measure(&speakers, measure);
        for candidate in (0..40).filter(|candidate| !speakers.contains(candidate)) {
            assert!((additions[candidate] - change(&[&speakers[..], &[candidate]].concat())).abs() < 1e-9);
            for slot in 0..5 {
                let mut trial = speakers.clone();
                trial[slot] = candidate;
                assert!((exchanges[candidate * 5 + slot] - change(&trial)).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn best_finds_what_trying_every_choice_finds() {
    let case = Case::new(18, 5, &[4.0, 7.0, 10.0]);
    let cost = Cost::new(&case.transfer, &case.goals);
    let choices = (0..1_u32 << 18).filter(|mask| mask.count_ones() == 4);
    let errors =
        choices.map(|mask| cost.score(&(0..18).filter(|bit| mask >> bit & 1 == 1).collect::<Vec<_>>()).error);
    assert!(case.error(&case.place(Method::Best, 4).speakers) < errors.fold(1.0, f64::min) + 1e-12);
}

#[test]
fn every_method_keeps_the_rules_and_none_beats_best() {
    let mut case = Case::small();
    // Every second candidate fits, so 19 leaves the methods almost no room.
    (case.sites.fixed, case.sites.min_spacing_m) = (vec![21, 5], 0.3);
    for count in [2, 3, 8, 19] {
        let best = case.error(&case.place(Method::Best, count).speakers);
        for method in Method::ALL {
            let Placement { speakers, mut control_points } = case.place(method, count);
            assert_eq!((speakers.len(), &speakers[..2]), (count, &[21, 5][..]), "{method:?}");
            for (slot, &a) in speakers.iter().enumerate() {
                let apart =
                    |&b: &usize| squared_distance(case.sites.positions[a], case.sites.positions[b]) >= 0.09;
                assert!(speakers[..slot].iter().all(apart), "{method:?}");
            }
            control_points.sort_unstable();
            control_points.dedup();
            assert_eq!(
                control_points.len(),
                if method.picks_control_points() { count } else { 0 },
                "{method:?}"
            );
            assert!(best <= case.error(&speakers) + 1e-12, "{method:?}");
        }
    }
}

#[test]
fn silent_loudspeakers_and_frequencies_do_no_harm() {
    let mut case = Case::small();
    case.transfer[0].fill(Complex64::ZERO);
    case.goals[0].ridge.fill(0.0);
    for (bin, goal) in case.transfer.iter_mut().zip(&mut case.goals) {
        bin.col_as_slice_mut(2).fill(Complex64::ZERO);
        goal.ridge[2] = 0.0;
    }
    for method in Method::ALL {
        let speakers = case.place(method, 8).speakers;
        assert!(speakers.len() == 8 && case.error(&speakers) < 1.0, "{method:?}");
    }
    assert!(!case.place(Method::Best, 8).speakers.contains(&2));
}

#[test]
fn threads_do_not_change_a_placement() {
    let case = Case::new(30, 5, &(0..20).map(|bin| 3.0 + 0.5 * f64::from(bin)).collect::<Vec<_>>());
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Method::ALL.map(|method| case.place(method, 6)))
    };
    assert_eq!(with(1), with(3));
}

#[test]
fn a_target_error_gets_the_fewest_loudspeakers_that_meet_it() {
    let case = Case::small();
    for method in [Method::Best, Method::Kimura, Method::Regular] {
        let speakers =
            case.run(method, Size::TargetError { db: -13.0, most: 40 }, UNWATCHED).unwrap().speakers;
        let one_fewer = case.place(method, speakers.len() - 1).speakers;
        assert!(case.error(&speakers) <= 0.0502 && case.error(&one_fewer) > 0.0501, "{method:?}");
    }
}

#[test]
fn what_cannot_be_met_is_refused_with_what_can() {
    let mut case = Case::small();
    let refusal = |case: &Case, size| case.run(Method::Best, size, UNWATCHED).unwrap_err();
    assert_eq!(refusal(&case, Size::Count(41)), Error::TooFewCandidates { count: 41, candidates: 40 });
    assert_eq!(refusal(&case, Size::Count(0)), Error::TooFewLoudspeakers { count: 0, least: 1 });
    let Error::TargetOutOfReach { reached_db, .. } =
        refusal(&case, Size::TargetError { db: -80.0, most: 10 })
    else {
        panic!("the target was not refused");
    };
    assert!(case.run(Method::Best, Size::TargetError { db: reached_db + 0.01, most: 10 }, UNWATCHED).is_ok());
    let strict = Size::Tolerance { residual: 1e-9, most: 5 };
    assert!(matches!(refusal(&case, strict), Error::ToleranceOutOfReach { count: 5, .. }));
    case.sites.min_spacing_m = 0.5;
    assert_eq!(refusal(&case, Size::Count(14)), Error::Spacing { count: 14, min_spacing_m: 0.5, most: 13 });
    assert_eq!(case.place(Method::Best, 13).speakers.len(), 13);
}

#[test]
fn every_method_can_be_cancelled() {
    for method in Method::ALL {
        let outcome = Case::small().run(method, Size::Count(5), &|_| ControlFlow::Break(()));
        assert_eq!(outcome, Err(Error::Cancelled));
    }
}

/// Each candidate's relative error when it is interpolated from the placement.
fn interpolation_errors(transfer: &Matrix, placement: &Placement) -> Vec<f64> {
    let basis = columns(transfer, &placement.speakers);
    let fit = solve(&rows(&basis, &placement.control_points), &rows(transfer, &placement.control_points));
    let errors = linalg::energies(&(transfer - basis * fit));
    errors.iter().zip(linalg::energies(transfer)).map(|(error, whole)| (error / whole).sqrt()).collect()
}

#[test]
fn interpolation_stops_as_soon_as_it_meets_its_tolerance() {
    let case = Case::new(60, 9, &[12.0]);
    let placement = case.run(Method::Eim, Size::Tolerance { residual: 1e-2, most: 60 }, UNWATCHED).unwrap();
    let worst =
        |placement| interpolation_errors(&case.transfer[0], placement).into_iter().fold(0.0, f64::max);
    assert!(worst(&placement) <= 1e-2);
    assert!(worst(&case.place(Method::Eim, placement.speakers.len() - 1)) > 1e-2);
}

#[test]
fn matrix_free_interpolation_is_within_3_db_of_exact() {
    for wavenumbers in [&[25.0][..], &[18.0, 25.0]] {
        let case = Case::new(200, 36, wavenumbers);
        let fill = |point: usize, speaker: usize, values: &mut [Complex64]| {
            values.iter_mut().zip(&case.transfer).for_each(|(value, bin)| *value = bin[(point, speaker)]);
        };
        let responses = Responses { points: case.points.len(), bins: wavenumbers.len(), fill: &fill };
        let level_db = |placement: Placement| {
            let errors = case.transfer.iter().flat_map(|bin| interpolation_errors(bin, &placement));
            10.0 * errors.map(|error| error * error).sum::<f64>().log10()
        };
        let sampled = level_db(matrix_free::place(responses, &case.sites, 30, UNWATCHED).unwrap());
        let exact = level_db(case.place(Method::Eim, 30));
        assert!(sampled < exact + 3.0, "{sampled} against {exact}");
    }
}

#[test]
fn no_swap_of_control_points_raises_the_determinant() {
    let case = Case::small();
    let Placement { speakers, control_points } = case.place(Method::Determinant, 6);
    let volume = |points: &[usize]| -> f64 {
        case.transfer.iter().map(|bin| rows(&columns(bin, &speakers), points).determinant().norm()).product()
    };
    for (slot, point) in (0..6).flat_map(|slot| (0..49).map(move |point| (slot, point))) {
        let mut trial = control_points.clone();
        trial[slot] = point;
        assert!(volume(&trial) <= volume(&control_points) * (1.0 + 1e-6));
    }
}

#[test]
fn mutual_information_picks_what_the_printed_ratio_picks() {
    let case = Case::new(40, 4, &[9.0]);
    let Placement { speakers, control_points } = case.place(Method::MutualInformation, 5);
    let paths = columns(&case.transfer[0], &speakers);
    let mut covariance = &paths * adjoint(&paths);
    (0..16).for_each(|point| covariance[(point, point)] += 1e-8 * paths.squared_norm_l2() / 16.0);
    let variance = |point: usize, given: &[usize]| {
        let cross = rows(&columns(&covariance, &[point]), given);
        let explained = adjoint(&cross) * solve(&rows(&columns(&covariance, given), given), &cross);
        (covariance[(point, point)] - explained[(0, 0)]).re
    };
    for picks in 1..5 {
        let chosen = &control_points[..picks];
        let free = || (0..16).filter(|point| !chosen.contains(point));
        let rest = |point: usize| free().filter(|&other| other != point).collect::<Vec<_>>();
        let expected =
            linalg::argmax(free(), |point| variance(point, chosen) / variance(point, &rest(point)));
        assert_eq!(Some(control_points[picks]), expected);
    }
}

#[test]
fn regular_spacing_steps_along_a_path_and_spreads_over_a_grid() {
    let mut case = Case::new(36, 4, &[5.0]);
    assert_eq!(case.place(Method::Regular, 4).speakers, [4, 13, 22, 31]);
    case.sites.positions = (0..36).map(|index| [f64::from(index % 6), f64::from(index / 6), 2.0]).collect();
    let mut speakers = case.place(Method::Regular, 4).speakers;
    speakers.sort_unstable();
    assert_eq!(speakers, [7, 10, 25, 28]);
}
