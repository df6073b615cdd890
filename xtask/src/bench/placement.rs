//! The placement methods on the papers' rooms, and a problem too large for its matrix.

use super::figures::Figures;
use super::measure::{least_of, measure};
use crate::papers::{kimura, koyama};
use crate::stage::designed;
use faer::linalg::solvers::Solve;
use fieldwright::Scene;
use fieldwright_acoustics::Complex64;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_placement::Method::*;
use fieldwright_placement::matrix_free::{self, Responses};
use fieldwright_placement::{
    ControlPoints, Cost, Matrix, Placement, Point, Problem, Request, Sites, Size, UNWATCHED, exchange, place,
};
use std::f64::consts::TAU;

pub fn run(figures: &mut Figures) -> anyhow::Result<()> {
    narrowband(figures)?;
    broadband(figures)?;
    large(figures)?;
    from_scenes(figures)
}

/// Whole designs, whose time is nearly all the placement's or the finite elements'.
fn from_scenes(figures: &mut Figures) -> anyhow::Result<()> {
    let museum = "room = { size = [8, 6, 3.2], rt60 = 0.6 }
        speakers.ceiling = { spacing = 0.25, inset = 0.15 }
        zone = [
            { center = [2, 1.5, 1.6], radius = 0.3 },
            { center = [4, 4.3, 1.6], radius = 0.3 },
            { center = [6, 1.5, 1.6], radius = 0.3 },
        ]
        control.contrast = 0.9
        placement.count = 24";
    let polygon = "dimensions = 2
        room = { polygon = [[0, 0], [5, 0], [5, 6], [0, 7]], reflection = 0.7 }
        speakers.circle = { center = [2.5, 3, 0], radius = 2, count = 24 }
        zone.center = [2.5, 3, 0]";
    figures.heading("Scenes with the default band");
    for (name, text, target_s) in [
        ("a museum, 24 of 768 places on its ceiling", museum, 30.0),
        ("24 loudspeakers in a polygon", polygon, 60.0),
    ] {
        let (preset, cost) = measure(|| designed(&Scene::parse(text)?));
        preset?;
        figures.at_most(name, cost.seconds(), target_s, "s");
    }
    Ok(())
}

/// On one thread, for which the targets are set.
fn milliseconds<T>(trials: usize, work: impl Fn() -> anyhow::Result<T> + Sync) -> anyhow::Result<f64> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| {
        let (outcome, first) = measure(&work);
        outcome?;
        Ok(1e3 * least_of(trials - 1, || measure(&work).1.seconds()).min(first.seconds()))
    })
}

fn narrowband(figures: &mut Figures) -> anyhow::Result<()> {
    let room = koyama::room::Room::new(vec![800.0])?;
    figures.heading("29 of 256 loudspeakers and 546 points at one frequency");
    for (method, target_ms) in [
        (Regular, 1.0),
        (RegularChief, 1.0),
        (RegularEimi, 3.0),
        (RegularEim, 6.0),
        (GramSchmidt, 4.0),
        (Eim, 25.0),
        (FrameSense, 25.0),
        (MutualInformation, 80.0),
        (Determinant, 180.0),
        (Best, 300.0),
    ] {
        figures.at_most(
            method.name(),
            milliseconds(5, || room.place(method, Size::Count(29), 0))?,
            target_ms,
            "ms",
        );
    }

    let room = kimura::Room::new(kimura::FITTED, &[1000.0]);
    let greedy = || room.place(Kimura, &room.goals);
    let exchanged = || Ok(exchange(&Cost::new(&room.transfer, &room.goals), &room.sites, &greedy()?));
    figures.heading("20 of 200 loudspeakers at one frequency");
    figures.at_most("kimura", milliseconds(5, greedy)?, 5.0, "ms");
    figures.at_most("kimura, then exchanges", milliseconds(5, exchanged)?, 20.0, "ms");
    Ok(())
}

fn broadband(figures: &mut Figures) -> anyhow::Result<()> {
    let room = koyama::room::Room::new((1..=50).map(|step| 20.0 * f64::from(step)).collect())?;
    figures.heading("35 of 256 loudspeakers and 546 points at 50 frequencies");
    for (method, target_ms) in [
        (RegularEimi, 40.0),
        (GramSchmidt, 200.0),
        (FrameSense, 700.0),
        (Eim, 2700.0),
        (MutualInformation, 4000.0),
        (Determinant, 4600.0),
    ] {
        figures.at_most(
            method.name(),
            milliseconds(2, || room.place(method, Size::Count(35), 0))?,
            target_ms,
            "ms",
        );
    }
    Ok(())
}

/// Koyama's cube of 2 m (section II-A), with loudspeakers on its faces and six samples a wavelength.
struct Cube {
    sites: Sites,
    points: Vec<Point>,
    k: f64,
}

impl Cube {
    fn new(side: usize) -> Self {
        let along = |step: usize| 2.0 * ((step % side) as f64 + 0.5) / side as f64 - 1.0;
        let on_face = |index: usize| {
            let face = index / (side * side);
            let mut point = [if face < 3 { -1.0 } else { 1.0 }, along(index), along(index / side)];
            point.rotate_left(face % 3);
            point
        };
        Self {
            sites: Sites { positions: (0..6 * side * side).map(on_face).collect(), ..Sites::default() },
            points: (0..side.pow(3))
                .map(|index| [index, index / side, index / (side * side)].map(along))
                .collect(),
            k: TAU * side as f64 / 12.0,
        }
    }

    fn response(&self, point: usize, speaker: usize) -> Complex64 {
        Emitter::monopole(self.sites.positions[speaker].into())
            .arrival(self.points[point].into())
            .pressure(self.k)
    }

    fn place_without_matrix(&self, count: usize) -> anyhow::Result<Placement> {
        let fill = |point, speaker, values: &mut [Complex64]| values[0] = self.response(point, speaker);
        let responses = Responses { points: self.points.len(), bins: 1, fill: &fill };
        Ok(matrix_free::place(responses, &self.sites, count, UNWATCHED)?)
    }
}

/// The error left when every candidate's field is interpolated from a placement.
fn interpolation_error_db(transfer: &Matrix, Placement { speakers, control_points }: &Placement) -> f64 {
    let basis =
        Matrix::from_fn(transfer.nrows(), speakers.len(), |point, slot| transfer[(point, speakers[slot])]);
    let sampled = |of: &Matrix| {
        Matrix::from_fn(speakers.len(), of.ncols(), |row, column| of[(control_points[row], column)])
    };
    let errors = transfer - &basis * sampled(&basis).partial_piv_lu().solve(sampled(transfer));
    10.0 * (errors.squared_norm_l2() / transfer.squared_norm_l2()).log10()
}

fn large(figures: &mut Figures) -> anyhow::Result<()> {
    let cube = Cube::new(60);
    let (placement, cost) = measure(|| cube.place_without_matrix(200));
    placement?;
    figures.heading("200 of 21,600 loudspeakers and 216,000 points at one frequency, with no matrix");
    figures.at_most("time", cost.seconds(), 60.0, "s");
    figures.at_most("memory", cost.peak_megabytes, 2000.0, "MB");

    let cube = Cube::new(12);
    let transfer =
        [Matrix::from_fn(cube.points.len(), cube.sites.positions.len(), |m, n| cube.response(m, n))];
    let points =
        ControlPoints { positions: &cube.points, center: [0.0; 3], step_m: 0.0, border: &|_, _| Vec::new() };
    let problem = Problem { transfer: &transfer, goals: &[], sites: &cube.sites, points, purpose: None };
    for count in [50, 200] {
        let exact = place(&problem, &Request { method: Eim, size: Size::Count(count), seed: 0 }, UNWATCHED)?;
        let loss_db = interpolation_error_db(&transfer[0], &cube.place_without_matrix(count)?)
            - interpolation_error_db(&transfer[0], &exact);
        figures.at_most(
            &format!("error above exact eim, {count} of 864 loudspeakers and 1,728 points"),
            loss_db,
            3.0,
            "dB",
        );
    }
    Ok(())
}
