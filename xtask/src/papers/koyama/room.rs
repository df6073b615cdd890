//! Koyama's trapezoidal room (section IV), completed from the authors' published scripts.

use faer::linalg::solvers::SolveLstsq;
use fieldwright_acoustics::planar::finite_elements::Model;
use fieldwright_acoustics::planar::polygon::Polygon;
use fieldwright_acoustics::{Complex64, Position};
use fieldwright_placement::{
    ControlPoints, Expectation, Goal, Matrix, Method, Placement, Point, Problem, Request, Sites, Size,
    UNWATCHED, place,
};
use rayon::prelude::*;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub const SPEED_OF_SOUND: f64 = 340.0;
const CORNERS: [[f64; 2]; 4] = [[-2.5, -3.0], [2.5, -3.0], [2.5, 3.0], [-2.5, 4.0]];
pub const CONTROL_POINTS: usize = 21 * 26;

/// Even steps clockwise round a rectangle, half a step from its top left corner.
fn ring(count: usize, [x, y]: [f64; 2], width: f64, height: f64) -> Vec<Point> {
    let point = |step: usize| {
        let walked = (step as f64 + 0.5) * 2.0 * (width + height) / count as f64;
        let (sign, walked) =
            if walked < width + height { (1.0, walked) } else { (-1.0, walked - width - height) };
        let (along, down) = (walked.min(width), (walked - width).max(0.0));
        [x + sign * (along - width / 2.0), y + sign * (height / 2.0 - down), 0.0]
    };
    (0..count).map(point).collect()
}

fn grid(columns: usize, rows: usize, step_m: f64) -> Vec<Point> {
    let along = |index: usize, total: usize| (index as f64 - (total - 1) as f64 / 2.0) * step_m;
    (0..columns * rows).map(|index| [along(index / rows, columns), along(index % rows, rows), 0.0]).collect()
}

fn border(count: usize, inset_m: f64) -> Vec<Point> {
    ring(count, [0.0; 2], 0.8 - 2.0 * inset_m, 1.0 - 2.0 * inset_m)
}

/// The walls absorb half the energy that meets them head-on.
pub fn transfer(hz: f64, edge_m: f64, sources: &[Point], receivers: &[Point]) -> anyhow::Result<Matrix> {
    let positions = |points: &[Point]| points.iter().map(|&point| Position::from(point)).collect::<Vec<_>>();
    let polygon = Polygon::new(&CORNERS)?;
    let model =
        Model::new(&polygon, &[FRAC_1_SQRT_2; 4], edge_m, &positions(sources), &positions(receivers))?;
    Ok(model.transfer(TAU * hz / SPEED_OF_SOUND))
}

/// Plane waves that travel toward each of `count` even azimuths.
fn plane_waves(hz: f64, points: &[Point], count: usize) -> Matrix {
    let headings: Vec<(f64, f64)> =
        (0..count).map(|step| (TAU * step as f64 / count as f64).sin_cos()).collect();
    Matrix::from_fn(points.len(), count, |point, wave| {
        let ([x, y, _], (sin, cos)) = (points[point], headings[wave]);
        Complex64::cis(-TAU * hz / SPEED_OF_SOUND * (x * cos + y * sin))
    })
}

fn pick(matrix: &Matrix, rows: impl Fn(usize) -> usize, height: usize, columns: &[usize]) -> Matrix {
    Matrix::from_fn(height, columns.len(), |row, column| matrix[(rows(row), columns[column])])
}

/// The room at some frequencies.
pub struct Room {
    pub hz: Vec<f64>,
    pub sites: Sites,
    points: Vec<Point>,
    pub transfer: Vec<Matrix>,
    pub goals: Vec<Goal>,
    /// The transfer functions to the finer grid on which placements are scored.
    scoring: Vec<Matrix>,
}

/// Scores placements at one frequency.
pub struct Listener<'a> {
    control: &'a Matrix,
    scoring: &'a Matrix,
    wanted: Matrix,
    ideal: Matrix,
}

impl Room {
    /// With the paper's ten cells a wavelength, and none longer than 0.2 m.
    pub fn new(hz: Vec<f64>) -> anyhow::Result<Self> {
        let sites = Sites { positions: ring(256, [-0.1, -0.2], 2.4, 2.8), ..Sites::default() };
        let points = grid(21, 26, 0.04);
        let receivers = [points.clone(), grid(40, 50, 0.02)].concat();
        let solve = |&hz: &f64| {
            let all = transfer(hz, (SPEED_OF_SOUND / hz / 10.0).min(0.2), &sites.positions, &receivers)?;
            let (control, scoring) = all.split_at_row(CONTROL_POINTS);
            anyhow::Ok((control.to_owned(), scoring.to_owned()))
        };
        let (transfer, scoring): (Vec<Matrix>, _) = hz.par_iter().map(solve).collect::<Result<_, _>>()?;
        let goal = |(bin, &hz): (usize, &f64)| Goal {
            bin,
            weights: vec![1.0; CONTROL_POINTS],
            // These have the same second moment as 360 directions.
            wanted: plane_waves(hz, &points, 60),
            ridge: vec![1e-8 * transfer[bin].squared_norm_l2() / 256.0; 256],
            expectation: Expectation::default(),
        };
        let goals = hz.iter().enumerate().map(goal).collect();
        Ok(Self { hz, sites, points, transfer, goals, scoring })
    }

    /// The same room at one of its frequencies.
    pub fn at(&self, hz: f64) -> Self {
        let bin =
            self.hz.iter().position(|&known| known == hz).expect("the room was solved at this frequency");
        Self {
            hz: vec![hz],
            sites: self.sites.clone(),
            points: self.points.clone(),
            transfer: vec![self.transfer[bin].clone()],
            goals: vec![Goal { bin: 0, ..self.goals[bin].clone() }],
            scoring: vec![self.scoring[bin].clone()],
        }
    }

    pub fn place(&self, method: Method, size: Size, seed: u64) -> anyhow::Result<Placement> {
        let points =
            ControlPoints { positions: &self.points, center: [0.0; 3], step_m: 0.04, border: &border };
        let problem = Problem {
            transfer: &self.transfer,
            goals: &self.goals,
            sites: &self.sites,
            points,
            purpose: None,
        };
        Ok(place(&problem, &Request { method, size, seed }, UNWATCHED)?)
    }

    /// The count that empirical interpolation asks for at the paper's tolerance.
    pub fn count(&self) -> anyhow::Result<usize> {
        Ok(self.place(Method::Eim, Size::Tolerance { residual: 1e-2, most: 256 }, 0)?.speakers.len())
    }

    /// These loudspeakers, with control points by empirical interpolation.
    pub fn with_points(&self, speakers: Vec<usize>) -> anyhow::Result<Placement> {
        let positions = speakers.iter().map(|&speaker| self.sites.positions[speaker]).collect();
        let few = Self {
            sites: Sites { positions, ..Sites::default() },
            transfer: vec![pick(&self.transfer[0], |row| row, CONTROL_POINTS, &speakers)],
            ..self.at(self.hz[0])
        };
        Ok(Placement {
            control_points: few.place(Method::Eim, Size::Count(speakers.len()), 0)?.control_points,
            speakers,
        })
    }

    pub fn listener(&self, bin: usize) -> Listener<'_> {
        Listener {
            control: &self.transfer[bin],
            scoring: &self.scoring[bin],
            wanted: plane_waves(self.hz[bin], &self.points, 360),
            ideal: plane_waves(self.hz[bin], &grid(40, 50, 0.02), 360),
        }
    }
}

impl Listener<'_> {
    /// The signal-to-distortion ratio (eq. 28) in dB for each degree of direction, without regularisation.
    /// A placement with no control points uses them all.
    pub fn sdr_db(&self, Placement { speakers, control_points }: &Placement) -> Vec<f64> {
        let row = |index: usize| control_points.get(index).copied().unwrap_or(index);
        let height = if control_points.is_empty() { CONTROL_POINTS } else { control_points.len() };
        let wanted = pick(&self.wanted, row, height, &(0..360).collect::<Vec<_>>());
        let drives = pick(self.control, row, height, speakers).qr().solve_lstsq(wanted);
        let errors = pick(self.scoring, |row| row, self.scoring.nrows(), speakers) * drives - &self.ideal;
        errors
            .col_iter()
            .map(|error| 10.0 * (errors.nrows() as f64 / error.squared_norm_l2()).log10())
            .collect()
    }

    pub fn mean_sdr_db(&self, placement: &Placement) -> f64 {
        self.sdr_db(placement).iter().sum::<f64>() / 360.0
    }
}
