//! The list of methods, and how each pairs loudspeakers with control points.

use crate::cost::{Cost, Measure};
use crate::linalg::columns;
use crate::selection::{Selection, with_room};
use crate::{Error, Matrix, Placement, Problem, Progress, Request, Size, report};
use crate::{best, determinant, eim, equiangular, frame_sense, gram_schmidt, kimura};
use crate::{mutual_information, random, regular, target};
use std::sync::OnceLock;

/// A way to place loudspeakers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Method {
    /// Greedy selection and exchanges on the expected error, from several starts.
    #[default]
    Best,
    /// Kimura's greedy selection.
    Kimura,
    /// Empirical interpolation, which picks loudspeakers and control points in pairs.
    Eim,
    /// Gram-Schmidt orthogonalisation, with control points in two layers along the border.
    GramSchmidt,
    /// FrameSense for loudspeakers, then for control points.
    FrameSense,
    /// Regular loudspeakers; control points by the relaxed determinant, with swaps.
    Determinant,
    /// Regular loudspeakers; control points by mutual information.
    MutualInformation,
    /// Even steps among the candidates, and along the border for control points.
    Regular,
    /// As `Regular`, with six control points in pairs near the centre.
    RegularChief,
    /// As `Regular`, with six control points by empirical interpolation.
    RegularEimi,
    /// Regular loudspeakers; all control points by empirical interpolation.
    RegularEim,
    /// Even steps of angle as seen from the centre; control points as `Regular`.
    Equiangular,
    /// Seeded draws of both.
    Random,
}

impl Method {
    /// Every method.
    pub const ALL: [Self; 13] = [
        Self::Best,
        Self::Kimura,
        Self::Eim,
        Self::GramSchmidt,
        Self::FrameSense,
        Self::Determinant,
        Self::MutualInformation,
        Self::Regular,
        Self::RegularChief,
        Self::RegularEimi,
        Self::RegularEim,
        Self::Equiangular,
        Self::Random,
    ];

    /// Its name in scene files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Kimura => "kimura",
            Self::Eim => "eim",
            Self::GramSchmidt => "gram-schmidt",
            Self::FrameSense => "framesense",
            Self::Determinant => "determinant",
            Self::MutualInformation => "mutual-information",
            Self::Regular => "regular",
            Self::RegularChief => "regular-chief",
            Self::RegularEimi => "regular-eimi",
            Self::RegularEim => "regular-eim",
            Self::Equiangular => "equiangular",
            Self::Random => "random",
        }
    }

    /// Whether it picks a control point for each loudspeaker.
    pub fn picks_control_points(self) -> bool {
        !matches!(self, Self::Best | Self::Kimura)
    }

    /// Whether its loudspeakers follow from their positions alone.
    pub fn is_geometric(self) -> bool {
        !matches!(self, Self::Best | Self::Kimura | Self::Eim | Self::GramSchmidt | Self::FrameSense)
    }
}

/// Chooses loudspeakers, and control points if the method does.
pub fn place(problem: &Problem, request: &Request, progress: Progress) -> Result<Placement, Error> {
    let search = Search { problem, seed: request.seed, cost: OnceLock::new(), purpose_cost: OnceLock::new() };
    let method = request.method;
    let split = if method.is_geometric() { 0.1 } else { 1.0 };
    let first = |share: f64| progress(share * split);
    let mut placement = match request.size {
        Size::Count(count) => search.speakers(method, count, &first)?,
        Size::TargetError { db, most } => target::fewest(&search, method, db, most, &first)?,
        Size::Tolerance { residual, most } => {
            let pairs = eim::to_tolerance(problem, residual, most, &first)?;
            if method == Method::Eim {
                pairs
            } else {
                search.speakers(method, pairs.speakers.len(), &first)?
            }
        }
    };
    if placement.control_points.is_empty() {
        let second = |share: f64| progress(split + share * (1.0 - split));
        placement.control_points = search.control_points(method, &placement.speakers, &second)?;
    }
    report(progress, 1, 1)?;
    Ok(placement)
}

/// A problem, with what several methods may want to share.
pub(crate) struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub seed: u64,
    cost: OnceLock<Cost<'a>>,
    purpose_cost: OnceLock<Cost<'a>>,
}

impl<'a> Search<'a> {
    pub fn cost(&self) -> &Cost<'a> {
        self.cost.get_or_init(|| Cost::new(self.problem.transfer, self.problem.goals))
    }

    /// That of [`Method::Best`].
    pub fn purpose_cost(&self) -> &Cost<'a> {
        match self.problem.purpose.filter(|purpose| !std::ptr::eq(purpose.goals, self.problem.goals)) {
            Some(purpose) => self.purpose_cost.get_or_init(|| Cost::new(purpose.transfer, purpose.goals)),
            None => self.cost(),
        }
    }

    /// The method's loudspeakers, with control points only if it picks both at once.
    pub fn speakers(&self, method: Method, count: usize, progress: Progress) -> Result<Placement, Error> {
        let problem = self.problem;
        let points = problem.points.positions.len();
        if method.picks_control_points() && (points + 1..=problem.sites.positions.len()).contains(&count) {
            return Err(Error::TooFewPoints { count, points });
        }
        if method == Method::Best {
            return Ok(Placement {
                speakers: best::speakers(self, count, progress)?,
                control_points: Vec::new(),
            });
        }
        let run = |selection: &mut Selection| {
            report(progress, 0, 1)?;
            match method {
                Method::Eim => return eim::pairs(problem.transfer, selection, count, progress),
                Method::Kimura => {
                    kimura::grow(self.cost(), Measure::Regularized, selection, count, progress)?
                }
                Method::GramSchmidt => gram_schmidt::speakers(problem, selection, count, progress)?,
                Method::FrameSense => frame_sense::speakers(problem.transfer, selection, count)?,
                Method::Equiangular => equiangular::speakers(selection, problem.points.center, count),
                Method::Random => random::speakers(selection, count, self.seed),
                _ => regular::speakers(selection, count),
            }
            Ok(Vec::new())
        };
        let (speakers, control_points) = with_room(problem.sites, count, run)?;
        Ok(Placement { speakers, control_points })
    }

    fn control_points(
        &self,
        method: Method,
        speakers: &[usize],
        progress: Progress,
    ) -> Result<Vec<usize>, Error> {
        let (points, count) = (&self.problem.points, speakers.len());
        let chosen =
            || -> Vec<Matrix> { self.problem.transfer.iter().map(|bin| columns(bin, speakers)).collect() };
        Ok(match method {
            Method::Best | Method::Kimura => Vec::new(),
            Method::Eim | Method::RegularEim => eim::control_points(chosen(), Vec::new()),
            Method::GramSchmidt => regular::two_layers(points, count),
            Method::FrameSense => frame_sense::control_points(&chosen(), count)?,
            Method::Determinant => determinant::control_points(&chosen(), count, progress)?,
            Method::MutualInformation => mutual_information::control_points(&chosen(), count, progress)?,
            Method::Regular | Method::Equiangular => regular::border(points, count),
            Method::RegularChief => regular::border_and_chief(points, count),
            Method::RegularEimi => {
                eim::control_points(chosen(), regular::border(points, count - regular::interior_count(count)))
            }
            Method::Random => random::control_points(points.positions.len(), count, self.seed),
        })
    }
}
