//! The `[placement]` table: how many of the candidates to use, and what for.

use super::{Point, Scene, SceneExt, Speaker};
use crate::limits::MAX_CHANNELS;
use fieldwright_files::Result;
use fieldwright_placement::Method;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MAX_CONTROL_POINTS: usize = 1_000_000;
const MAX_FREQUENCIES: usize = 256;
const MAX_EXCLUSIONS: usize = 256;

/// Makes the scene's loudspeakers candidates. Give one of `count`, `target_error` and `tolerance`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Placement {
    /// How many loudspeakers play, fixed ones included.
    pub count: Option<usize>,
    /// Asks for the fewest whose expected error is at most this, in decibels.
    pub target_error: Option<f64>,
    /// Asks for as many as empirical interpolation needs to match every candidate's field this closely.
    pub tolerance: Option<f64>,
    /// The most that `target_error` and `tolerance` may ask for.
    pub max_count: usize,
    /// How they are chosen.
    #[serde(serialize_with = "write_method", deserialize_with = "read_method")]
    pub method: Method,
    /// Where sources are expected, in degrees.
    pub azimuths: [f64; 2],
    /// Without it, the range of the sources' own.
    pub elevations: Option<[f64; 2]>,
    /// The least distance from a placed loudspeaker to any other.
    pub min_spacing: f64,
    /// Whether they are placed in mirror pairs about the zones' front axis, or on it.
    pub symmetric: bool,
    /// Whether the chosen keep the channels that they have as candidates.
    pub keep_channels: bool,
    /// For the methods that draw at random.
    pub seed: u32,
    /// The frequencies to place for, in place of the whole band.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub frequencies: Vec<f64>,
    /// How many candidate control points each zone has.
    pub control_points: Option<usize>,
    /// Doors, screens and other places where nothing can hang.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<Exclusion>,
}

/// A box whose faces lie along the axes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusion {
    /// One corner.
    pub from: Point,
    /// The opposite one.
    pub to: Point,
}

impl Default for Placement {
    fn default() -> Self {
        Self {
            count: None,
            target_error: None,
            tolerance: None,
            max_count: 64,
            method: Method::default(),
            azimuths: [-180.0, 180.0],
            elevations: None,
            min_spacing: 0.0,
            symmetric: false,
            keep_channels: false,
            seed: 0,
            frequencies: Vec::new(),
            control_points: None,
            exclude: Vec::new(),
        }
    }
}

fn write_method<S: Serializer>(method: &Method, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(method.name())
}

fn read_method<'a, D: Deserializer<'a>>(deserializer: D) -> std::result::Result<Method, D::Error> {
    let name = String::deserialize(deserializer)?;
    Method::ALL.into_iter().find(|method| method.name() == name).ok_or_else(|| {
        let names = Method::ALL.map(Method::name).join(", ");
        serde::de::Error::custom(format_args!("there is no placement method \"{name}\"; use one of {names}"))
    })
}

impl Exclusion {
    fn holds(&self, point: Point) -> bool {
        (0..3).all(|axis| {
            let (from, to) = (self.from[axis], self.to[axis]);
            (from.min(to) - 1e-9..=from.max(to) + 1e-9).contains(&point[axis])
        })
    }
}

impl Scene {
    /// The [loudspeakers](Self::loudspeakers) that may play. A placement leaves out those in an exclusion
    /// or inside a simulated zone, unless they are fixed.
    pub fn candidates(&self) -> Result<Vec<Speaker>> {
        let mut speakers = self.loudspeakers()?;
        if let Some(placement) = &self.placement {
            let simulated = self.zones.iter().filter(|_| self.measured.is_none());
            let regions: Vec<_> = simulated.filter_map(|zone| zone.region()).collect();
            let is_barred = |point: Point| {
                placement.exclude.iter().any(|exclusion| exclusion.holds(point))
                    || regions.iter().any(|region| region.distance_to(point.into()) == 0.0)
            };
            speakers.retain(|speaker| self.is_fixed(speaker) || !speaker.position.is_some_and(is_barred));
        }
        Ok(speakers)
    }

    pub(super) fn check_placement(&self) -> Result<()> {
        let Some(placement) = &self.placement else { return Ok(()) };
        let sizes =
            [placement.count.is_some(), placement.target_error.is_some(), placement.tolerance.is_some()];
        let given = sizes.into_iter().filter(|&given| given).count();
        self.require(
            given == 1 || (given == 0 && placement.method == Method::Eim),
            "placement",
            "needs just one of `count`, `target_error` and `tolerance`, to say how many loudspeakers to place",
        )?;
        self.require(
            !placement.symmetric || placement.method == Method::Best,
            "placement.symmetric",
            "is kept by the method \"best\" only; remove `method`, or `symmetric`",
        )?;
        self.within("placement.count", placement.count.unwrap_or(1), 1..=MAX_CHANNELS)?;
        self.within("placement.max_count", placement.max_count, 1..=MAX_CHANNELS)?;
        self.within("placement.target_error", placement.target_error.unwrap_or(-1.0), -100.0..=0.0)?;
        self.within("placement.tolerance", placement.tolerance.unwrap_or(1.0), 1e-9..=1.0)?;
        self.within("placement.min_spacing", placement.min_spacing, 0.0..=1000.0)?;
        let [first, last] = placement.azimuths;
        [first, last]
            .into_iter()
            .try_for_each(|end| self.within("placement.azimuths", end, -360.0..=360.0))?;
        self.require(
            (0.0..=360.0).contains(&(last - first)),
            "placement.azimuths",
            "must rise, by at most 360; for sources behind, write [130, 230]",
        )?;
        if let Some([low, high]) = placement.elevations {
            self.within("placement.elevations", low, -90.0..=90.0)?;
            self.within("placement.elevations", high, low..=90.0)?;
        }
        self.within(
            "placement.control_points",
            placement.control_points.unwrap_or(1),
            1..=MAX_CONTROL_POINTS,
        )?;
        self.require(
            placement.control_points.is_none() || self.measured.is_none(),
            "placement.control_points",
            "are the microphones in a measured scene; remove it",
        )?;
        for (key, length, most) in [
            ("placement.frequencies", placement.frequencies.len(), MAX_FREQUENCIES),
            ("placement.exclude", placement.exclude.len(), MAX_EXCLUSIONS),
        ] {
            self.require(length <= most, key, format_args!("has {length} entries; give at most {most}"))?;
        }
        for &hz in &placement.frequencies {
            self.within("placement.frequencies", hz, 1.0..=f64::from(self.sample_rate) / 2.0)?;
        }
        let mut corners = placement.exclude.iter().flat_map(|exclusion| [exclusion.from, exclusion.to]);
        corners.try_for_each(|corner| self.check_point("placement.exclude", corner))
    }
}
