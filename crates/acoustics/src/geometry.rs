//! Directions, and the regions in which a field is controlled.

use crate::Position;
use std::f64::consts::{PI, TAU};

/// The unit vector at an azimuth (counter-clockwise from +x) and an elevation, in degrees.
pub fn direction(azimuth_degrees: f64, elevation_degrees: f64) -> Position {
    let (sin_azimuth, cos_azimuth) = azimuth_degrees.to_radians().sin_cos();
    let (up, flat) = elevation_degrees.to_radians().sin_cos();
    Position::new(flat * cos_azimuth, flat * sin_azimuth, up)
}

/// A vector after a counter-clockwise turn about the vertical. Quarter turns are exact.
pub fn turned(vector: Position, degrees: f64) -> Position {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    let (sine, cosine) = if degrees % 90.0 == 0.0 { (sine.round(), cosine.round()) } else { (sine, cosine) };
    Position::new(cosine * vector.x - sine * vector.y, sine * vector.x + cosine * vector.y, vector.z)
}

/// The azimuth and elevation of a vector, in degrees.
pub fn angles(vector: Position) -> (f64, f64) {
    (vector.y.atan2(vector.x).to_degrees(), vector.z.atan2(vector.xy().norm()).to_degrees())
}

/// The form of a [`Region`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Horizontal and flat.
    Disc,
    /// Round in three dimensions.
    Ball,
}

/// A listening area.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Region {
    /// Its middle.
    pub center: Position,
    /// In metres.
    pub radius: f64,
    /// Flat or round.
    pub shape: Shape,
}

impl Region {
    /// How many points sample the region finely enough for sound of this wavelength.
    pub fn points_needed(&self, wavelength_m: f64) -> usize {
        let wavelengths = self.radius / wavelength_m;
        match self.shape {
            Shape::Disc => PI * (4.0 * wavelengths + 1.0).powi(2),
            Shape::Ball => 4.0 / 3.0 * PI * (3.0 * wavelengths + 1.0).powi(3),
        }
        .ceil() as usize
    }

    /// Points that each stand for an equal share of the region. Sets of different `pattern`
    /// numbers have no point in common, so that one can score what another designed.
    pub fn points(&self, count: usize, pattern: u32) -> Vec<Position> {
        const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
        const PLASTIC_RATIO: f64 = 1.324_717_957_244_746;
        let turn = f64::from(pattern) * std::f64::consts::SQRT_2;
        (0..count)
            .map(|index| {
                let index = index as f64;
                let enclosed = (index + 0.5) / count as f64;
                let offset = match self.shape {
                    Shape::Disc => enclosed.sqrt() * direction(360.0 * (index / GOLDEN_RATIO + turn), 0.0),
                    Shape::Ball => {
                        let up = 2.0 * (index / PLASTIC_RATIO.powi(2) + 0.5 + turn).fract() - 1.0;
                        let (sin, cos) = (TAU * (index / PLASTIC_RATIO + turn)).sin_cos();
                        let flat = (1.0 - up * up).sqrt();
                        enclosed.cbrt() * Position::new(flat * cos, flat * sin, up)
                    }
                };
                self.center + self.radius * offset
            })
            .collect()
    }

    /// Points at even steps over its border.
    pub fn border(&self, count: usize) -> Vec<Position> {
        const GOLDEN_ANGLE_DEGREES: f64 = 137.507_764_050_037_85;
        let outward = |index: f64| match self.shape {
            Shape::Disc => direction(360.0 * index / count as f64, 0.0),
            Shape::Ball => direction(
                GOLDEN_ANGLE_DEGREES * index,
                (2.0 * index / count as f64 - 1.0).asin().to_degrees(),
            ),
        };
        (0..count).map(|index| self.center + self.radius * outward(index as f64 + 0.5)).collect()
    }

    /// About how far apart `count` of its [`points`](Self::points) lie.
    pub fn step_m(&self, count: usize) -> f64 {
        match self.shape {
            Shape::Disc => self.radius * (PI / count as f64).sqrt(),
            Shape::Ball => self.radius * (4.0 / 3.0 * PI / count as f64).cbrt(),
        }
    }

    /// The distance from a point to the nearest point of the region.
    pub fn distance_to(&self, point: Position) -> f64 {
        let offset = point - self.center;
        match self.shape {
            Shape::Disc => (offset.xy().norm() - self.radius).max(0.0).hypot(offset.z),
            Shape::Ball => (offset.norm() - self.radius).max(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn azimuth_runs_from_front_to_left() {
        assert!((direction(90.0, 0.0) - Position::y()).norm() < 1e-15);
        let (azimuth, elevation) = angles(3.0 * direction(-135.0, 20.0));
        assert!((azimuth + 135.0).abs() < 1e-12 && (elevation - 20.0).abs() < 1e-12);
    }

    #[test]
    fn points_have_the_moments_of_their_region() {
        for (shape, second_moments) in [(Shape::Disc, [0.25, 0.25, 0.0]), (Shape::Ball, [0.2; 3])] {
            let region = Region { center: Position::new(1.0, 2.0, 3.0), radius: 0.5, shape };
            let points = region.points(400, 0);
            for (axis, expected) in second_moments.into_iter().enumerate() {
                let squares = points.iter().map(|point| ((point - region.center)[axis] / 0.5).powi(2));
                assert!((squares.sum::<f64>() / 400.0 - expected).abs() < 0.006, "{shape:?}, axis {axis}");
            }
            let others = region.points(400, 1);
            assert!(points.iter().all(|point| others.iter().all(|other| (point - other).norm() > 1e-5)));
        }
    }
}
