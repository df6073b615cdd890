//! Tsunokuni, Kurokawa and Ikeda 2019: Table 1, and the synthesis of Fig. 6.
//!
//! The paper leaves the layout of the dictionary and of the microphones open, so the level of its
//! errors is pinned, and its counts of sources are only shown.

use super::table::Table;
use anyhow::Context;
use fieldwright_acoustics::equivalent::{Dictionary, Sources, Space};
use fieldwright_acoustics::geometry::{Region, Shape, direction};
use fieldwright_acoustics::planar::hankel;
use fieldwright_acoustics::{Complex64, Position};
use fieldwright_control::{inverse, lasso};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

const PUBLISHED_ERRORS_DB: [f64; 8] = [-54.5, -56.5, -57.8, -59.9, -59.7, -55.6, -58.6, -58.4];
const PUBLISHED_COUNTS: [f64; 8] = [19.0, 20.0, 18.0, 8.0, 9.0, 7.0, 6.0, 7.0];
const PENALTY: f64 = 1e-4;
const ZONE: Region = Region { center: Position::new(0.0, 0.0, 0.0), radius: 0.2, shape: Shape::Disc };

/// A line source with the pattern (1 - a) + a·cos θ.
#[derive(Clone, Copy)]
struct Speaker {
    position: Position,
    aim: Position,
    directivity: f64,
}

impl Speaker {
    fn cardioid(azimuth_degrees: f64) -> Self {
        let outward = direction(azimuth_degrees, 0.0);
        Self { position: 2.0 * outward, aim: -outward, directivity: 0.5 }
    }

    fn pressures(&self, k: f64, points: &[Position]) -> DVector<Complex64> {
        DVector::from_fn(points.len(), |point, _| {
            let path = points[point] - self.position;
            hankel(0, k * path.norm()) * (1.0 + self.directivity * (path.normalize().dot(&self.aim) - 1.0))
        })
    }

    fn equivalent(&self, k: f64, dipoles: bool) -> Sources {
        let microphones = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
        let microphones = microphones.map(|(x, y)| 0.025 * Position::new(x, y, 0.0));
        let measured = self.pressures(k, &microphones);
        Dictionary::new(Space::Plane, self.position, 0.05, 300, dipoles)
            .fit(k, &microphones, &measured, |atoms, target| lasso::solve(atoms, target, PENALTY))
            .compensated(&microphones[..1], &measured.rows(0, 1).into())
    }

    fn estimation_error_db(&self, khz: usize, dipoles: bool) -> f64 {
        let (k, points) = (wavenumber(khz), scoring_points());
        error_db(&self.equivalent(k, dipoles).pressures(&points), &self.pressures(k, &points))
    }
}

fn wavenumber(khz: usize) -> f64 {
    TAU * 1000.0 * khz as f64 / 343.0
}

fn scoring_points() -> Vec<Position> {
    let grid = (-20..=20).flat_map(|x| (-20..=20).map(move |y| (x, y))).filter(|(x, y)| x * x + y * y <= 400);
    grid.map(|(x, y)| 0.01 * Position::new(x.into(), y.into(), 0.0)).collect()
}

/// Eq. 9.
fn error_db(estimate: &DVector<Complex64>, truth: &DVector<Complex64>) -> f64 {
    20.0 * ((estimate - truth).norm() / truth.norm()).log10()
}

fn estimation(table: &mut Table) {
    let cardioid = Speaker::cardioid(0.0);
    table.heading("Table 1: error of the estimated response over the zone, dB");
    for (khz, published) in (1..).zip(PUBLISHED_ERRORS_DB) {
        // A perfect monopole is -61.1 dB from this cardioid. The paper's worst is -54.5 dB.
        let error_db = cardioid.estimation_error_db(khz, false);
        table.check(&format!("cardioid, {khz} kHz"), Some(published), error_db, -63.0..=-59.0);
    }
    for khz in 1..=8 {
        let error_db = Speaker { directivity: 0.0, ..cardioid }.estimation_error_db(khz, false);
        table.check(&format!("omnidirectional, {khz} kHz"), None, error_db, ..=-70.0);
    }
    table.heading("Table 1: sources kept");
    for (khz, published) in (1..).zip(PUBLISHED_COUNTS) {
        let count = cardioid.equivalent(wavenumber(khz), false).count();
        table.show(&format!("cardioid, {khz} kHz"), Some(published), count as f64);
    }
    table.heading("Beyond the paper: the cardioid turned by 45°, mean error over 1 to 8 kHz, dB");
    let turned = Speaker { aim: direction(135.0, 0.0), ..cardioid };
    let [monopoles, dipoles] = [false, true]
        .map(|dipoles| (1..=8).map(|khz| turned.estimation_error_db(khz, dipoles)).sum::<f64>() / 8.0);
    table.show("monopoles", None, monopoles);
    table.show("monopoles and dipoles", None, dipoles);
    table.check("gain from dipoles", None, monopoles - dipoles, 20.0..);
}

/// A plane wave from 84 cardioids by pressure matching (eq. 8), with ρ = 10⁻⁶·σ²max.
fn synthesis(table: &mut Table, frequencies_khz: &[usize]) -> anyhow::Result<()> {
    table.heading("Fig. 6: error of a synthesised plane wave at the origin, dB");
    let speakers: Vec<Speaker> =
        (0..84).map(|index| Speaker::cardioid(f64::from(index) * 360.0 / 84.0)).collect();
    let paths = |column: &dyn Fn(&Speaker) -> DVector<Complex64>| {
        DMatrix::from_columns(&speakers.iter().map(column).collect::<Vec<_>>())
    };
    let (matching, scoring) = (ZONE.points(500, 0), scoring_points());
    for &khz in frequencies_khz {
        let k = wavenumber(khz);
        let wave =
            |points: &[Position]| DVector::from_fn(points.len(), |n, _| Complex64::cis(k * points[n].y));
        let heard = paths(&|speaker| speaker.pressures(k, &scoring));
        let error_with = |paths: DMatrix<Complex64>| -> anyhow::Result<f64> {
            let drive = inverse::regularized_inverse(&paths, 1e-6).context("no sound")? * wave(&matching);
            Ok(error_db(&(&heard * drive), &wave(&scoring)))
        };
        let known = error_with(paths(&|speaker| speaker.pressures(k, &matching)))?;
        let estimated = error_with(paths(&|speaker| speaker.equivalent(k, false).pressures(&matching)))?;
        table.show(&format!("true responses, {khz} kHz"), None, known);
        table.check(&format!("estimated responses, {khz} kHz"), None, estimated, ..=-55.0);
    }
    Ok(())
}

pub fn compute(table: &mut Table) -> anyhow::Result<()> {
    estimation(table);
    synthesis(table, &[1, 2, 3, 4, 5, 6, 7, 8])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_microphones_give_an_error_below_the_papers() -> anyhow::Result<()> {
        let mut table = Table::default();
        estimation(&mut table);
        synthesis(&mut table, &[4])?;
        table.verdict()
    }
}
