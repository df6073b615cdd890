//! Point sources in three dimensions.

use crate::{Complex64, Position};
use std::f64::consts::PI;

/// No loudspeaker is a point: nearer than this, its sound grows no louder.
pub const NEAREST_M: f64 = 0.05;

/// A loudspeaker, or its mirror image in a wall.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Emitter {
    /// Where it stands.
    pub position: Position,
    /// The unit vector that it faces.
    pub aim: Position,
    /// The share a of the pattern (1 - a) + a·cos θ: 0 is omnidirectional, 0.5 a cardioid.
    pub directivity: f64,
    /// Its pressure on axis, relative to a unit monopole.
    pub gain: f64,
    /// Which mirror room it lies in, counted along each axis from the real one.
    pub cell: [i16; 3],
}

/// The sound of one emitter at one point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    /// The length of the path.
    pub distance_m: f64,
    /// The pressure, spreading included.
    pub amplitude: f64,
    /// The unit vector along which the sound travels.
    pub heading: Position,
}

impl Emitter {
    /// A unit monopole.
    pub fn monopole(position: Position) -> Self {
        Self { position, aim: Position::x(), directivity: 0.0, gain: 1.0, cell: [0; 3] }
    }

    /// How many walls its sound has met.
    pub fn order(&self) -> i32 {
        self.cell.iter().map(|&n| i32::from(n.abs())).sum()
    }

    /// The way that sound which travels along `heading` left the real loudspeaker.
    #[inline]
    pub fn departure(&self, heading: Position) -> Position {
        Position::from_fn(|axis, _| if self.cell[axis] % 2 == 0 { heading[axis] } else { -heading[axis] })
    }

    /// Its sound at `point`.
    #[inline]
    pub fn arrival(&self, point: Position) -> Arrival {
        let path = point - self.position;
        let distance_m = path.norm().max(NEAREST_M);
        let inverse = 1.0 / distance_m;
        let heading = path * inverse;
        let pattern = 1.0 + self.directivity * (heading.dot(&self.aim) - 1.0);
        Arrival { distance_m, amplitude: self.gain * pattern * inverse * (0.25 / PI), heading }
    }
}

impl Arrival {
    /// The pressure at wavenumber `k`.
    pub fn pressure(&self, k: f64) -> Complex64 {
        Complex64::from_polar(self.amplitude, -k * self.distance_m)
    }

    /// The particle velocity along the unit vector `axis`, times ρc, over the pressure: Wang and Zhang 2022,
    /// eq. 17, divided by ikG.
    pub fn admittance(&self, k: f64, axis: Position) -> Complex64 {
        Complex64::new(1.0, -1.0 / (k * self.distance_m)) * self.heading.dot(&axis)
    }
}

/// The pressure of several emitters at one point and wavenumber.
pub fn pressure(emitters: &[Emitter], point: Position, k: f64) -> Complex64 {
    emitters.iter().map(|emitter| emitter.arrival(point).pressure(k)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn velocity_is_the_pressure_gradient() {
        let source = [Emitter::monopole(Position::new(0.4, -0.2, 0.1))];
        let (point, axis, k) = (Position::new(1.0, 0.3, 0.0), Position::new(0.6, 0.0, 0.8), 3.0);
        let step = 1e-6 * axis;
        let gradient = (pressure(&source, point + step, k) - pressure(&source, point - step, k)) / 2e-6;
        let expected = -gradient / Complex64::new(0.0, k);
        let arrival = source[0].arrival(point);
        assert!((arrival.pressure(k) * arrival.admittance(k, axis) - expected).norm() < 1e-8);
    }

    #[test]
    fn a_cardioid_is_whole_ahead_half_abeam_and_silent_behind() {
        let cardioid = Emitter { directivity: 0.5, ..Emitter::monopole(Position::zeros()) };
        for (point, share) in [(Position::x(), 1.0), (Position::y(), 0.5), (-Position::x(), 0.0)] {
            assert!((cardioid.arrival(2.0 * point).amplitude - share / (8.0 * PI)).abs() < 1e-15);
        }
    }
}
