//! Kimura et al. 2021: placement by the mean square error, for weighted mode matching in a disc.
//!
//! With the printed reflection coefficient of 0.8 the room is 8 to 12 dB worse than published. A
//! coefficient of 0.2 comes closest, which is a fit and not confirmed, so both are computed.

use super::table::Table;
use faer::Side;
use faer::linalg::solvers::Solve;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::planar::{self, modes};
use fieldwright_acoustics::{Position, room};
use fieldwright_placement::{
    ControlPoints, Cost, Expectation, Goal, Matrix, Method, Point, Problem, Request, Sites, Size, UNWATCHED,
    exchange, place,
};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

const SIZE: Position = Position::new(5.0, 4.0, 1.0);
const RADIUS_M: f64 = 0.5;
const COUNT: usize = 20;

/// What the paper leaves open.
#[derive(Clone, Copy)]
pub struct Reading {
    reflection: f64,
    max_order: u32,
    speed_of_sound: f64,
    /// How far the first candidate is from its corner, in steps.
    offset: f64,
}

pub const FITTED: Reading = Reading { reflection: 0.2, max_order: 10, speed_of_sound: 340.0, offset: 0.0 };
const PRINTED: Reading = Reading { reflection: 0.8, max_order: 40, ..FITTED };

/// The room in cylindrical modes about the middle of the disc.
pub struct Room {
    pub sites: Sites,
    pub transfer: Vec<Matrix>,
    pub goals: Vec<Goal>,
}

/// Counter-clockwise round a square of 3 m, from its lower left corner.
fn candidate(step: f64) -> Point {
    let along = 0.06 * (step % 50.0) - 1.5;
    let [x, y] = [[along, -1.5], [1.5, along], [-along, 1.5], [-1.5, -along]][step as usize / 50];
    [x + SIZE.x / 2.0, y + SIZE.y / 2.0, 0.0]
}

/// Evenly over the side that the waves come from.
fn regular_a() -> Vec<usize> {
    (0..COUNT).map(|step| (125 + (90.0 * step as f64 / 19.0).round() as usize) % 200).collect()
}

/// Evenly all round.
fn regular_b() -> Vec<usize> {
    (0..200).step_by(10).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Room {
    pub fn new(reading: Reading, frequencies_hz: &[f64]) -> Self {
        let positions: Vec<Point> =
            (0..200).map(|step| candidate(f64::from(step) + reading.offset)).collect();
        let walls =
            room::Room { size: SIZE, reflection: [reading.reflection; 6], max_order: reading.max_order };
        let images: Vec<Vec<Emitter>> = positions
            .par_iter()
            .map(|&position| planar::images(&walls, &Emitter::monopole(position.into())))
            .collect();
        let center = SIZE / 2.0 + Position::new(0.5, 0.3, 0.0);
        let at_frequency = |(bin, hz): (usize, &f64)| {
            let k = TAU * hz / reading.speed_of_sound;
            let order = (k * RADIUS_M).ceil() as usize + 12;
            let matrix =
                |columns: Vec<Vec<_>>| Matrix::from_fn(2 * order + 1, columns.len(), |m, n| columns[n][m]);
            let transfer = matrix(
                images.par_iter().map(|images| modes::line_sources(images, center, k, order)).collect(),
            );
            // The waves travel toward -45 to 45 degrees. The middles of 1 degree steps stand for the integral.
            let wanted =
                matrix((0..90).map(|step| modes::plane_wave(135.5 + f64::from(step), order)).collect());
            (
                transfer,
                Goal {
                    bin,
                    weights: modes::disc_weights(k, RADIUS_M, order),
                    wanted,
                    ridge: vec![1e-5; 200],
                    expectation: Expectation::default(),
                },
            )
        };
        let (transfer, goals) = frequencies_hz.iter().enumerate().map(at_frequency).unzip();
        Self { sites: Sites { positions, ..Sites::default() }, transfer, goals }
    }

    pub fn place(&self, method: Method, goals: &[Goal]) -> anyhow::Result<Vec<usize>> {
        let points =
            ControlPoints { positions: &[], center: [0.0; 3], step_m: 0.0, border: &|_, _| Vec::new() };
        let problem = Problem { transfer: &self.transfer, goals, sites: &self.sites, points, purpose: None };
        Ok(place(&problem, &Request { method, size: Size::Count(COUNT), seed: 0 }, UNWATCHED)?.speakers)
    }

    /// Eq. 10.
    fn cost(&self, speakers: &[usize]) -> f64 {
        Cost::new(&self.transfer, &self.goals).score(speakers).regularized * PI * RADIUS_M * RADIUS_M
    }

    fn exchanged(&self, speakers: &[usize]) -> Vec<usize> {
        exchange(&Cost::new(&self.transfer, &self.goals), &self.sites, speakers)
    }

    /// The signal-to-distortion ratio in dB for each degree from -45 to 45, with λ at 1e-3 of the
    /// largest eigenvalue.
    fn sdr_db(&self, bin: usize, speakers: &[usize]) -> Vec<f64> {
        let roots: Vec<f64> = self.goals[bin].weights.iter().map(|weight| weight.sqrt()).collect();
        let paths =
            Matrix::from_fn(roots.len(), COUNT, |m, slot| self.transfer[bin][(m, speakers[slot])] * roots[m]);
        let waves: Vec<_> =
            (135..=225).map(|azimuth| modes::plane_wave(f64::from(azimuth), roots.len() / 2)).collect();
        let wanted = Matrix::from_fn(roots.len(), waves.len(), |m, wave| waves[wave][m] * roots[m]);
        let adjoint = paths.adjoint().to_owned();
        let mut normal = &adjoint * &paths;
        let eigenvalues = normal.self_adjoint_eigenvalues(Side::Lower).expect("the matrix is finite");
        (0..COUNT).for_each(|slot| normal[(slot, slot)] += 1e-3 * eigenvalues[COUNT - 1]);
        let errors = &paths * normal.partial_piv_lu().solve(&adjoint * &wanted) - &wanted;
        errors
            .col_iter()
            .map(|error| 10.0 * (PI * RADIUS_M * RADIUS_M / error.squared_norm_l2()).log10())
            .collect()
    }

    fn mean_sdr_db(&self, speakers: &[usize]) -> f64 {
        mean(&self.sdr_db(0, speakers))
    }
}

pub fn compute(table: &mut Table) -> anyhow::Result<()> {
    fitted(table)?;
    printed(table)?;
    exchanges(table)?;
    [FITTED, PRINTED].into_iter().try_for_each(|reading| broadband(table, reading))
}

fn fitted(table: &mut Table) -> anyhow::Result<()> {
    let room = Room::new(FITTED, &[1000.0]);
    let greedy = room.place(Method::Kimura, &room.goals)?;
    let (proposed, regular) = (room.mean_sdr_db(&greedy), room.mean_sdr_db(&regular_a()));
    table.heading("1 kHz, reflection 0.2 (fitted): mean SDR, dB");
    table.mark_as_fitted();
    table.check("proposed", Some(32.5), proposed, 29.5..=35.5);
    table.check("regular A", Some(27.6), regular, 26.1..=29.1);
    table.check("regular A at 0 degrees", Some(20.0), room.sdr_db(0, &regular_a())[45], 19.0..=21.0);
    table.check("regular B", Some(21.0), room.mean_sdr_db(&regular_b()), 24.0..=28.0);
    table.check("proposed over regular A", Some(4.9), proposed - regular, 2.0..);
    table.show("proposed, then exchanges", None, room.mean_sdr_db(&room.exchanged(&greedy)));
    Ok(())
}

fn printed(table: &mut Table) -> anyhow::Result<()> {
    let room = Room::new(PRINTED, &[1000.0]);
    let greedy = room.place(Method::Kimura, &room.goals)?;
    let [proposed, a, b] = [&greedy, &regular_a(), &regular_b()].map(|speakers| room.mean_sdr_db(speakers));
    table.heading("1 kHz, reflection 0.8 (as printed): mean SDR, dB");
    table.check("proposed", Some(32.5), proposed, 18.0..=24.0);
    table.check("regular A", Some(27.6), a, 17.6..=18.0);
    table.check("regular B", Some(21.0), b, 12.7..=13.1);
    table.check("proposed over the better of them", Some(4.9), proposed - a.max(b), 1.0..);
    table.show("proposed, then exchanges", None, room.mean_sdr_db(&room.exchanged(&greedy)));
    table.heading("The same against pinned values");
    table.check("J of regular A, over 2.59e-2", None, room.cost(&regular_a()) / 2.59e-2, 0.99..=1.01);
    table.check("J of regular B, over 5.97e-2", None, room.cost(&regular_b()) / 5.97e-2, 0.99..=1.01);
    let same = greedy.iter().zip([145, 176, 197, 170, 163, 6, 21]).filter(|(ours, pinned)| *ours == pinned);
    table.check("first seven picks that agree", None, same.count() as f64, 7.0..);
    Ok(())
}

fn exchanges(table: &mut Table) -> anyhow::Result<()> {
    let (mut gains, mut worst_rise) = (Vec::new(), f64::NEG_INFINITY);
    for speed_of_sound in [340.0, 342.0, 344.0] {
        for offset in [0.0, 0.5] {
            let room = Room::new(Reading { speed_of_sound, offset, max_order: 30, ..PRINTED }, &[1000.0]);
            let greedy = room.place(Method::Kimura, &room.goals)?;
            let exchanged = room.exchanged(&greedy);
            gains.push(room.mean_sdr_db(&exchanged) - room.mean_sdr_db(&greedy));
            worst_rise = worst_rise.max(10.0 * (room.cost(&exchanged) / room.cost(&greedy)).log10());
        }
    }
    table.heading("Exchanges at reflection 0.8, over six speeds of sound and offsets, dB");
    table.check("mean gain in SDR", None, mean(&gains), 1.5..);
    table.check("largest change in J", None, worst_rise, ..=0.0);
    Ok(())
}

fn broadband(table: &mut Table, reading: Reading) -> anyhow::Result<()> {
    let room = Room::new(reading, &(1..=20).map(|step| 100.0 * f64::from(step)).collect::<Vec<_>>());
    let for_each_bin =
        room.goals.chunks(1).map(|goal| room.place(Method::Kimura, goal)).collect::<Result<_, _>>()?;
    table.heading(&format!("100 to 2000 Hz, reflection {}: mean SDR, dB", reading.reflection));
    for (name, placements) in [
        ("proposed, placed at each frequency", for_each_bin),
        ("proposed, placed for the band", vec![room.place(Method::Kimura, &room.goals)?; 20]),
        ("regular A", vec![regular_a(); 20]),
        ("regular B", vec![regular_b(); 20]),
    ] {
        let levels: Vec<f64> = (0..20).map(|bin| mean(&room.sdr_db(bin, &placements[bin]))).collect();
        table.show(name, None, mean(&levels));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_readings_of_the_room_give_their_figures_at_1_khz() {
        let mut table = Table::default();
        fitted(&mut table).unwrap();
        printed(&mut table).unwrap();
        table.verdict().unwrap();
    }
}
