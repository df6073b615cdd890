//! The batched solvers and the fit against dense linear algebra.

use fieldwright_control::{Aim, Cost, Field, FirSpace, Focus, Goal, Gram, Metric, Spectra, Stop};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::f64::consts::TAU;
use std::sync::Arc;

const BINS: usize = 11;
const SPEAKERS: usize = 5;
const RIDGE: f64 = 0.01;

/// One matrix a bin, real at 0 Hz as every physical one is.
fn matrices(seed: u64, rows: usize, columns: usize) -> Vec<DMatrix<Complex64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut value = |bin: usize| {
        Complex64::new(random.random_range(-1.0..1.0), bin.min(1) as f64 * random.random_range(-1.0..1.0))
    };
    (0..BINS).map(|bin| DMatrix::from_fn(rows, columns, |_, _| value(bin))).collect()
}

fn fields(matrices: &[DMatrix<Complex64>]) -> Vec<Field<f64>> {
    let column = |column| {
        let mut field = Field::new(BINS, 0);
        (0..matrices[0].nrows())
            .for_each(|row| field.push_row(matrices.iter().map(|matrix| matrix[(row, column)])));
        field
    };
    (0..matrices[0].ncols()).map(column).collect()
}

fn cost(matrices: &[DMatrix<Complex64>]) -> Cost {
    let terms = vec![(0.5, Arc::new(Gram::of(&fields(matrices))))];
    Cost { terms, share: vec![1.0; BINS], ridge: vec![vec![RIDGE; BINS]; SPEAKERS] }
}

fn dense(matrix: &DMatrix<Complex64>) -> DMatrix<Complex64> {
    (matrix.adjoint() * matrix).scale(0.5) + DMatrix::identity(SPEAKERS, SPEAKERS).scale(RIDGE)
}

fn vector(spectra: &Spectra, bin: usize) -> DVector<Complex64> {
    DVector::from_vec(spectra.bin(bin).collect())
}

#[test]
fn matching_solves_the_normal_equations() {
    let (paths, target) = (matrices(1, 30, SPEAKERS), matrices(2, 30, 1));
    let drive =
        cost(&paths).factorise().solve(&Aim::Match, &fields(&target)[0].project_onto(&fields(&paths)));
    for bin in 0..BINS {
        assert!(
            (dense(&paths[bin]) * vector(&drive, bin) - paths[bin].adjoint() * &target[bin]).norm() < 1e-11
        );
    }
}

#[test]
fn contrast_control_finds_the_top_eigenvalue_in_phase_with_the_target() {
    let (bright, dark, target) = (matrices(3, 7, SPEAKERS), matrices(4, 7, SPEAKERS), matrices(5, 7, 1));
    let projection = fields(&target)[0].project_onto(&fields(&bright));
    let aim = Aim::Contrast(vec![(1.0, Arc::new(Gram::of(&fields(&bright))))], 300);
    let drive = cost(&dark).factorise().solve(&aim, &projection);
    for bin in 0..BINS {
        let (drive, against) = (vector(&drive, bin), dense(&dark[bin]));
        let whitened =
            against.clone().cholesky().unwrap().l().solve_lower_triangular(&bright[bin].adjoint()).unwrap();
        let ratio = (&bright[bin] * &drive).norm_squared() / drive.dotc(&(against * &drive)).re;
        assert!((ratio / whitened.singular_values().max().powi(2) - 1.0).abs() < 1e-6);
        assert!(drive.dotc(&vector(&projection, bin)).arg().abs() < 1e-6);
    }
}

#[test]
fn a_focus_takes_each_bins_own_steps_of_the_power_iteration() {
    let (bright, dark, target) = (matrices(3, 7, SPEAKERS), matrices(4, 7, SPEAKERS), matrices(5, 7, 1));
    let projection = fields(&target)[0].project_onto(&fields(&bright));
    let preference = vec![1.0, 0.5, 2.0, 1.0, 0.8];
    let steps: Vec<f64> = (0..BINS).map(|bin| 0.4 * bin as f64).collect();
    let terms = vec![(1.0, Arc::new(Gram::of(&fields(&bright))))];
    let aim = Aim::Focus(Focus { bright: terms, steps: steps.clone(), preference: preference.clone() });
    let drive = cost(&dark).factorise().solve(&aim, &projection);
    let worth =
        DMatrix::from_diagonal(&DVector::from_iterator(SPEAKERS, preference.iter().map(Complex64::from)));
    for bin in 0..BINS {
        let inverse = dense(&dark[bin]).try_inverse().unwrap();
        let step = &inverse * &worth * bright[bin].adjoint() * &bright[bin] * &worth;
        let after = |count: f64| (step.pow(count as u32) * &inverse * vector(&projection, bin)).normalize();
        let share = steps[bin].fract();
        let expected =
            after(steps[bin].floor()).scale(1.0 - share) + after(steps[bin].floor() + 1.0).scale(share);
        assert!((vector(&drive, bin) - expected).norm() < 1e-9, "bin {bin}");
    }
}

#[test]
fn the_gain_cap_costs_level_only_where_regularising_cannot_meet_it() {
    let (paths, target) = (matrices(6, 5, SPEAKERS), matrices(7, 5, 1));
    let projection = fields(&target)[0].project_onto(&fields(&paths));
    let goals = [Goal {
        aim: Aim::Match,
        projection,
        pressure: Arc::new(Gram::of(&fields(&paths))),
        level: vec![2.0; BINS],
    }];
    let factors = cost(&paths).factorise();
    let peak = |drive: &Spectra, bin| drive.bin(bin).map(Complex64::norm).fold(0.0, f64::max);
    assert!((0..BINS).any(|bin| peak(&factors.drive(&goals, 100.0).parts[0], bin) > 1.5));
    for (max_gain, is_whole) in [(1.0, true), (0.1, false)] {
        let drive = factors.drive(&goals, max_gain);
        for (bin, paths) in paths.iter().enumerate() {
            assert!(peak(&drive.parts[0], bin) < max_gain + 1e-12);
            assert!(((paths * vector(&drive.parts[0], bin)).norm() - 2.0 * drive.reached[bin]).abs() < 1e-9);
            assert_eq!(drive.reached[bin] == 1.0, is_whole);
        }
    }
}

#[test]
fn the_fit_equals_a_dense_least_squares_solution() {
    const TAPS: usize = 6;
    const LENGTH: usize = 32;
    let (paths, ideal) = (matrices(8, 3, SPEAKERS), matrices(9, SPEAKERS, 1));
    let emphasis = |bin: usize| 1.0 + bin as f64;
    let (mut normal, mut right) =
        (DMatrix::<f64>::zeros(SPEAKERS * TAPS, SPEAKERS * TAPS), DMatrix::zeros(SPEAKERS * TAPS, 1));
    for bin in 0..=LENGTH / 2 {
        let transform = DMatrix::from_fn(SPEAKERS, SPEAKERS * TAPS, |speaker, unknown| {
            Complex64::from_polar(
                f64::from(unknown / TAPS == speaker),
                -TAU * (bin * (unknown % TAPS)) as f64 / LENGTH as f64,
            )
        });
        let weight = paths.get(bin).map_or(DMatrix::identity(SPEAKERS, SPEAKERS).scale(0.2), |paths| {
            let rounded =
                |value: Complex64| Complex64::new((value.re as f32).into(), (value.im as f32).into());
            let lower = dense(paths).cholesky().unwrap().l().map(rounded);
            (&lower * lower.adjoint()).scale(emphasis(bin))
        });
        let weighed = transform.adjoint() * weight.scale(if bin % (LENGTH / 2) == 0 { 1.0 } else { 2.0 });
        normal += (&weighed * &transform).map(|value| value.re);
        right += (weighed * ideal.get(bin).unwrap_or(&DMatrix::zeros(SPEAKERS, 1))).map(|value| value.re);
    }
    let expected = normal.cholesky().unwrap().solve(&right);
    let metric = Metric {
        factors: cost(&paths).factorise_rounded(None),
        emphasis: (0..BINS).map(emphasis).collect(),
        beyond: vec![vec![0.2; LENGTH / 2 + 1 - BINS]; SPEAKERS],
    };
    let ideal: Vec<Vec<Complex64>> =
        (0..SPEAKERS).map(|speaker| ideal.iter().map(|bin| bin[speaker]).collect()).collect();
    let mut taps = vec![vec![0.0; TAPS]; SPEAKERS];
    let steps =
        FirSpace::new(TAPS, LENGTH).fit(&metric, &ideal, &mut taps, Stop { residual: 1e-20, steps: 500 });
    assert!(steps < 500);
    assert!(taps.concat().iter().zip(&expected).all(|(tap, expected)| (tap - expected).abs() < 1e-8));
}
