//! Rooms as built, symmetry and handicaps.

use super::*;
use std::sync::Arc;

/// Every choice of `count` among 18 candidates.
fn choices(count: u32) -> impl Iterator<Item = Vec<usize>> {
    let masks = (0..1_u32 << 18).filter(move |mask| mask.count_ones() == count);
    masks.map(|mask| (0..18).filter(|bit| mask >> bit & 1 == 1).collect())
}

#[test]
fn a_diffuse_field_costs_what_its_waves_cost_as_dark_rows() {
    let (mut case, mut with_rows) = (Case::small(), Case::small());
    let waves =
        Matrix::from_fn(6, 40, |wave, one| Complex64::from_polar(0.2, ((wave + 1) * one * one) as f64));
    let gram = adjoint(&waves) * &waves;
    let diagonal = (0..40).map(|one| gram[(one, one)].re).collect();
    let diffuse = Arc::new(Diffuse::new(diagonal, move |one| gram.col_as_slice(one).to_vec()));
    case.goals.iter_mut().for_each(|goal| goal.expectation.diffuse = Some(diffuse.clone()));
    for (paths, goal) in with_rows.transfer.iter_mut().zip(&mut with_rows.goals) {
        let (rows, weight) = (paths.nrows(), goal.weights.iter().sum());
        paths.resize_with(rows + 6, 40, |row, column| waves[(row - rows, column)]);
        goal.wanted.resize_with(rows + 6, 9, |_, _| Complex64::ZERO);
        goal.weights.resize(rows + 6, weight);
    }
    let speakers = [3, 38, 11, 20, 7];
    assert!(case.error(&speakers) > 1.1 * Case::small().error(&speakers));
    assert!((case.error(&speakers) - with_rows.error(&speakers)).abs() < 1e-9);
    let [ours, theirs] = [case, with_rows]
        .map(|case| Cost::new(&case.transfer, &case.goals).additions(&speakers, Measure::Error));
    assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-9));
}

#[test]
fn lost_coherence_costs_what_errors_of_phase_cost_on_average() {
    let (mut case, speakers, off) = (Case::new(40, 5, &[9.0]), [3, 38, 11], 0.4_f64);
    // The same rows in eight builds, in which each loudspeaker's phase is off one way or the other.
    let (paths, goal) = (columns(&case.transfer[0], &speakers), &case.goals[0]);
    let turn = |build: usize, slot: usize| Complex64::cis(if build >> slot & 1 == 1 { off } else { -off });
    let transfer = [Matrix::from_fn(200, 3, |row, slot| paths[(row % 25, slot)] * turn(row / 25, slot))];
    let goals = [Goal {
        weights: goal.weights.repeat(8).iter().map(|weight| weight / 8.0).collect(),
        wanted: Matrix::from_fn(200, 9, |row, field| goal.wanted[(row % 25, field)]),
        ridge: speakers.map(|speaker| goal.ridge[speaker]).to_vec(),
        ..goal.clone()
    }];
    case.goals[0].expectation.coherence = off.cos().powi(2);
    assert!((case.error(&speakers) - Cost::new(&transfer, &goals).score(&[0, 1, 2]).error).abs() < 1e-9);
}

#[test]
fn a_symmetric_placement_is_the_best_of_all_symmetric_choices() {
    let mut case = Case::new(18, 5, &[4.0, 7.0, 10.0]);
    let mirror = |one: usize| (one % 14 != 2).then_some((18 - one) % 18);
    case.sites.mirrors = Some((0..18).map(mirror).collect());
    let cost = Cost::new(&case.transfer, &case.goals);
    let is_symmetric = |chosen: &Vec<usize>| {
        chosen.iter().all(|&one| mirror(one).is_some_and(|other| chosen.contains(&other)))
    };
    for count in 1..=7 {
        let speakers = case.place(Method::Best, count).speakers;
        let least =
            choices(count as u32).filter(is_symmetric).map(|one| cost.score(&one).error).fold(1.0, f64::min);
        assert!(speakers.len() == count && is_symmetric(&speakers), "{speakers:?}");
        assert!(case.error(&speakers) < least + 1e-12, "{count}");
    }
}

#[test]
fn an_odd_count_needs_a_candidate_on_the_axis() {
    let mut case = Case::small();
    case.sites.mirrors = Some((0..40).map(|one| Some(39 - one)).collect());
    assert_eq!(case.run(Method::Best, Size::Count(5), UNWATCHED), Err(Error::Unpaired { count: 5 }));
    let speakers =
        case.run(Method::Best, Size::TargetError { db: -10.0, most: 39 }, UNWATCHED).unwrap().speakers;
    assert!(case.error(&speakers) <= 0.1 && speakers.iter().all(|one| speakers.contains(&(39 - one))));
    assert!(case.error(&case.place(Method::Best, speakers.len() - 2).speakers) > 0.1);
}

#[test]
fn best_minimises_the_error_times_its_handicap() {
    let case = Case::new(18, 5, &[4.0, 7.0, 10.0]);
    let handicap = |chosen: &[usize]| if chosen.iter().any(|one| (8..=10).contains(one)) { 1.0 } else { 3.0 };
    let points = ControlPoints { positions: &case.points, center: [0.0; 3], step_m: 0.1, border: &circle };
    let (transfer, goals) = (&case.transfer[..], &case.goals[..]);
    let purpose = Some(Purpose { transfer, goals, leaks: &[], handicap: Some(&handicap) });
    let problem = Problem { transfer, goals: &goals[..1], sites: &case.sites, points, purpose };
    let placed = place(&problem, &Request { method: Method::Best, size: Size::Count(4), seed: 3 }, UNWATCHED);
    let cost = Cost::new(transfer, goals);
    let objective = |chosen: Vec<usize>| cost.score(&chosen).error * handicap(&chosen);
    assert_eq!(handicap(&case.place(Method::Best, 4).speakers), 3.0);
    assert!(objective(placed.unwrap().speakers) < choices(4).map(objective).fold(9.0, f64::min) + 1e-12);
}
