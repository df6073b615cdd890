//! A loudspeaker's power by direction and band, as any format gives it, and the way from there to a balloon.

use crate::{Error, ErrorExt, Result};
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::turned;
use fieldwright_acoustics::radiation::{Balloon, BalloonError};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// More frequencies than this are averaged in third octaves.
const MOST_KEPT: usize = 40;
const AUDIBLE_HZ: RangeInclusive<f64> = 17.0..=22_500.0;
/// A band whose power is this share of the strongest's lies outside the loudspeaker's range, and holds only noise.
const OUT_OF_RANGE: f64 = 1e-4;
/// Directions within a cell of this size, about 2°, count as one.
const CELL: f64 = 1.0 / 28.0;
/// A unit vector that is nearer than this to a plane lies in it.
const IN_PLANE: f64 = 0.01;

/// Angles in degrees, each with a value for each band.
pub(crate) type Polar = Vec<(f64, Vec<f64>)>;

pub(crate) struct Pattern {
    pub bands: Bands,
    pub powers: Powers,
}

pub(crate) enum Powers {
    /// By angle from the axis, toward the left and toward the top. One may be empty.
    Polars([Polar; 2]),
    /// By unit vector: x front, y left, z up.
    Directions(Vec<(Position, Vec<f64>)>),
}

/// The bands that a file's frequencies are gathered in.
pub(crate) struct Bands {
    /// Rising, each with the places of its frequencies in the file.
    members: Vec<(f64, Vec<usize>)>,
}

impl Bands {
    pub fn of(frequencies_hz: &[f64]) -> Result<Self> {
        let audible: Vec<(usize, f64)> =
            frequencies_hz.iter().copied().enumerate().filter(|(_, hz)| AUDIBLE_HZ.contains(hz)).collect();
        if audible.is_empty() {
            return Err(Error::new("none of its frequencies is audible; give them in hertz"));
        }
        let third = |hz: f64| 1000.0 * ((3.0 * (hz / 1000.0).log2()).round() / 3.0).exp2();
        let mut members: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for &(place, hz) in &audible {
            // A preset stores them in single precision. Positive numbers sort like their bits.
            let center_hz = if audible.len() > MOST_KEPT { third(hz) } else { hz } as f32;
            members.entry(center_hz.to_bits()).or_default().push(place);
        }
        let band = |(bits, places)| (f64::from(f32::from_bits(bits)), places);
        Ok(Self { members: members.into_iter().map(band).collect() })
    }

    /// For each band, the mean of what `at` gives for the places of its frequencies.
    pub fn means(&self, at: impl Fn(usize) -> f64) -> Vec<f64> {
        let mean =
            |places: &[usize]| places.iter().map(|&place| at(place)).sum::<f64>() / places.len() as f64;
        self.members.iter().map(|(_, places)| mean(places)).collect()
    }
}

impl Pattern {
    /// After a counter-clockwise turn about the vertical.
    pub fn balloon(self, turn_degrees: f64) -> Result<Balloon> {
        let powers = match self.powers {
            Powers::Polars(_) if turn_degrees != 0.0 => {
                return Err(Error::new(
                    "its angles count from the axis already; remove `front` and `rotate`",
                ));
            }
            Powers::Directions(rows) => {
                let rows = thinned(rows.into_iter().map(|(way, powers)| (turned(way, turn_degrees), powers)));
                as_polars(&rows).map_or(Powers::Directions(rows), Powers::Polars)
            }
            polars => polars,
        };
        let in_range = powers.bands_in_range()?;
        let hz: Vec<f64> = in_range.iter().map(|&band| self.bands.members[band].0).collect();
        let balloon = match powers {
            Powers::Directions(rows) => Balloon::from_directions(&hz, &magnitudes(rows, &in_range)),
            Powers::Polars(polars) => from_polars(&hz, polars.map(|polar| magnitudes(polar, &in_range))),
        };
        balloon.map_err(|cause| Error::new(format!("{cause}; check its values, and which way it faces")))
    }
}

impl Powers {
    fn bands_in_range(&self) -> Result<Vec<usize>> {
        let rows: Vec<&Vec<f64>> = match self {
            Self::Polars(polars) => polars.iter().flatten().map(|row| &row.1).collect(),
            Self::Directions(rows) => rows.iter().map(|row| &row.1).collect(),
        };
        if rows.len() < 2 {
            return Err(Error::new("it has fewer than two directions; give the levels on and off the axis"));
        }
        let loudest: Vec<f64> =
            (0..rows[0].len()).map(|band| rows.iter().map(|row| row[band]).fold(0.0, f64::max)).collect();
        let least = OUT_OF_RANGE * loudest.iter().copied().fold(0.0, f64::max);
        if least == 0.0 {
            return Err(Error::new("it is silent in every direction; check how it was written"));
        }
        Ok((0..loudest.len()).filter(|&band| loudest[band] >= least).collect())
    }
}

fn magnitudes<T>(rows: Vec<(T, Vec<f64>)>, bands: &[usize]) -> Vec<(T, Vec<f64>)> {
    let roots = |powers: Vec<f64>| bands.iter().map(|&band| powers[band].sqrt()).collect();
    rows.into_iter().map(|(way, powers)| (way, roots(powers))).collect()
}

/// A plane that is missing is taken to be like the mean of the other's two sides.
fn from_polars(hz: &[f64], [horizontal, vertical]: [Polar; 2]) -> std::result::Result<Balloon, BalloonError> {
    let folded = |polar: &Polar| -> Polar {
        polar
            .iter()
            .map(|(angle, row)| (((angle + 180.0).rem_euclid(360.0) - 180.0).abs(), row.clone()))
            .collect()
    };
    let is_one_sided = |polar: &Polar| polar.iter().all(|row| (0.0..=180.0).contains(&row.0));
    match (&horizontal[..], &vertical[..]) {
        (_, []) if is_one_sided(&horizontal) => Balloon::from_polar(hz, &horizontal),
        (_, []) => Balloon::from_polars(hz, &horizontal, &folded(&horizontal)),
        ([], _) => Balloon::from_polars(hz, &folded(&vertical), &vertical),
        _ => Balloon::from_polars(hz, &horizontal, &vertical),
    }
}

/// The mean of each cell's rows, which also merges repeated measurements.
fn thinned(rows: impl Iterator<Item = (Position, Vec<f64>)>) -> Vec<(Position, Vec<f64>)> {
    let mut cells: BTreeMap<[i32; 3], Vec<(Position, Vec<f64>)>> = BTreeMap::new();
    for row in rows {
        cells.entry(row.0.map(|part| (part / CELL).round() as i32).into()).or_default().push(row);
    }
    let mean = |rows: Vec<(Position, Vec<f64>)>| {
        let power = |band: usize| rows.iter().map(|row| row.1[band]).sum::<f64>() / rows.len() as f64;
        (
            rows.iter().map(|row| row.0).sum::<Position>().normalize(),
            (0..rows[0].1.len()).map(power).collect(),
        )
    };
    cells.into_values().map(mean).collect()
}

/// Directions that all lie in the horizontal or the vertical plane through the axis say nothing of the rest of the
/// sphere, which triangles between them would get wrong.
fn as_polars(rows: &[(Position, Vec<f64>)]) -> Option<[Polar; 2]> {
    let lies_in = |way: &Position, across: usize| way[across].abs() < IN_PLANE;
    let polar = |along: usize, across: usize| -> Polar {
        let in_plane = rows.iter().filter(|(way, _)| lies_in(way, across));
        if in_plane.clone().all(|(way, _)| lies_in(way, along)) {
            return Vec::new();
        }
        in_plane.map(|(way, powers)| (way[along].atan2(way.x).to_degrees(), powers.clone())).collect()
    };
    let polars = [polar(1, 2), polar(2, 1)];
    let are_in_planes = rows.iter().all(|(way, _)| lies_in(way, 1) || lies_in(way, 2));
    (are_in_planes && polars.iter().any(|polar| !polar.is_empty())).then_some(polars)
}
