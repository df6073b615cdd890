//! What the methods are given, and what they give back.

use crate::{Expectation, Matrix, Method, Point};

/// Where loudspeakers may stand.
#[derive(Debug, Clone, Default)]
pub struct Sites {
    /// The candidates, in the order of the matrices' columns.
    pub positions: Vec<Point>,
    /// The candidates that are in every placement, each named once. They may crowd each other.
    pub fixed: Vec<usize>,
    /// The least distance from a placed loudspeaker to any other.
    pub min_spacing_m: f64,
    /// Asks [`Method::Best`] for a symmetric placement: each candidate's mirror image, which is itself on the
    /// axis. One that has none is not placed.
    pub mirrors: Option<Vec<Option<usize>>>,
}

/// Where control points may stand.
#[derive(Clone, Copy)]
pub struct ControlPoints<'a> {
    /// The candidates, in the order of the matrices' rows.
    pub positions: &'a [Point],
    /// The middle of the controlled region.
    pub center: Point,
    /// The distance between neighbouring candidates.
    pub step_m: f64,
    /// So many points, evenly spread over the region's border after it has shrunk by so many metres.
    pub border: &'a (dyn Fn(usize, f64) -> Vec<Point> + Sync),
}

/// Fields to reproduce at one frequency. For each column p of `wanted`, the loudspeakers get the
/// drive q that minimises Σ weight·|Gq - p|² + λ·|q|².
#[derive(Debug, Clone)]
pub struct Goal {
    /// Which of the problem's matrices is G.
    pub bin: usize,
    /// How much each row counts.
    pub weights: Vec<f64>,
    /// One column for each field that may be asked for, the most typical first. Dark rows are zero.
    pub wanted: Matrix,
    /// One value for each candidate: λ is their mean over the chosen loudspeakers.
    pub ridge: Vec<f64>,
    /// What the rooms as built add.
    pub expectation: Expectation,
}

/// A factor of 1 or more on the error of a choice of candidates.
pub type Handicap<'a> = &'a (dyn Fn(&[usize]) -> f64 + Sync);

/// A goal whose bright rows need only be loud, in any phase, while its other rows are quiet.
#[derive(Debug, Clone)]
pub struct Leak {
    /// Which of the purpose's goals it is.
    pub goal: usize,
    /// Each row's share in the mean over the bright ones.
    pub bright: Vec<f64>,
    /// How much it counts, where the error of all the goals counts 1.
    pub share: f64,
}

/// What [`Method::Best`] minimises, where that is more than the other methods can see.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    /// In place of the problem's.
    pub transfer: &'a [Matrix],
    /// In place of the problem's.
    pub goals: &'a [Goal],
    /// Lowered last, from the placement with the least error.
    pub leaks: &'a [Leak],
    /// For what no goal can express.
    pub handicap: Option<Handicap<'a>>,
}

/// A placement problem.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The transfer functions at each frequency.
    pub transfer: &'a [Matrix],
    /// What the array will be asked to play.
    pub goals: &'a [Goal],
    /// The candidate loudspeakers.
    pub sites: &'a Sites,
    /// The candidate control points.
    pub points: ControlPoints<'a>,
    /// Without it, [`Method::Best`] minimises the error of `goals`.
    pub purpose: Option<Purpose<'a>>,
}

/// How many loudspeakers to place, fixed ones included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Size {
    /// So many.
    Count(usize),
    /// The fewest whose [`Score::error`](crate::Score::error) meets a target.
    TargetError {
        /// The target.
        db: f64,
        /// The most that there may be.
        most: usize,
    },
    /// As many as empirical interpolation needs to match every candidate's field: its own stopping rule.
    Tolerance {
        /// The largest error left, relative to the field, in the 2-norm.
        residual: f64,
        /// The most that there may be.
        most: usize,
    },
}

/// What to place, and how.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Request {
    /// The method.
    pub method: Method,
    /// How many.
    pub size: Size,
    /// For [`Method::Random`] and the random starts of [`Method::Best`].
    pub seed: u64,
}

/// A method's choice.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Placement {
    /// Columns, in the order in which they were picked.
    pub speakers: Vec<usize>,
    /// Rows; none if the method controls the whole region.
    pub control_points: Vec<usize>,
}

pub(crate) fn squared_distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}
