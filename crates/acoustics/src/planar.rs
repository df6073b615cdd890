//! Two-dimensional acoustics: line sources that stand upright, in a field that does not vary with height.
//!
//! The z of every position is ignored.

pub mod finite_elements;
mod mesh;
pub mod modes;
pub mod polygon;

use crate::free_field::{Arrival, Emitter};
use crate::room::Room;
use crate::{Complex64, Position};
use std::f64::consts::{FRAC_PI_4, TAU};

/// The Hankel function of the second kind, H⁽²⁾ₙ(x) = Jₙ(x) - i·Yₙ(x), for x > 0: an outgoing
/// cylindrical wave.
pub fn hankel(order: i32, x: f64) -> Complex64 {
    Complex64::new(libm::jn(order, x), -libm::yn(order, x))
}

/// The free field of a unit line source, -(i/4)·H⁽²⁾₀(kr).
pub fn line_source(k: f64, distance_m: f64) -> Complex64 {
    Complex64::new(0.0, -0.25) * hankel(0, k * distance_m)
}

/// The pressure of several line sources at one point and wavenumber.
pub fn pressure(emitters: &[Emitter], point: Position, k: f64) -> Complex64 {
    emitters.iter().map(|emitter| emitter.gain * line_source(k, (point - emitter.position).xy().norm())).sum()
}

/// The filter that makes a line source flat in its far field, and as loud at one metre as a point source.
pub fn flattening(k: f64) -> Complex64 {
    Complex64::from_polar((k / TAU).sqrt(), FRAC_PI_4)
}

/// The pressure of [flattened](flattening) line sources at the wavenumbers 0, `step`, 2·`step` and so on.
/// All lie at the point's height.
pub fn spectrum(emitters: &[Emitter], point: Position, step: f64, bins: usize) -> Vec<Complex64> {
    /// From this kr on, three terms of Hankel's expansion are good to 10⁻⁵.
    const FAR_KR: f64 = 20.0;
    let mut spectrum = vec![Complex64::ZERO; bins];
    for Arrival { distance_m, amplitude, .. } in emitters.iter().map(|emitter| emitter.arrival(point)) {
        let turn = Complex64::cis(-step * distance_m);
        let mut far = Complex64::from(amplitude * distance_m.sqrt());
        for (bin, sum) in spectrum.iter_mut().enumerate().skip(1) {
            let k = step * bin as f64;
            far *= turn;
            *sum += match k * distance_m {
                ..FAR_KR => 2.0 * TAU * distance_m * amplitude * flattening(k) * line_source(k, distance_m),
                kr => far * Complex64::new(1.0 - 9.0 / (128.0 * kr * kr), 0.125 / kr),
            };
        }
    }
    spectrum
}

/// The emitter and its mirror images in the four walls of a room.
pub fn images(room: &Room, emitter: &Emitter) -> Vec<Emitter> {
    let [west, east, south, north, ..] = room.reflection;
    Room { reflection: [west, east, south, north, 0.0, 0.0], ..*room }.images(emitter)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    #[test]
    fn a_line_source_is_a_line_of_point_sources() {
        let (k, step_m) = (7.0, 0.01);
        let fading = |z: f64| Emitter {
            gain: step_m * (-(z / 40.0).powi(4)).exp(),
            ..Emitter::monopole(Position::new(0.0, 0.0, z))
        };
        let line: Vec<Emitter> = (-10_000..=10_000).map(|step| fading(f64::from(step) * step_m)).collect();
        let expected = crate::free_field::pressure(&line, Position::new(0.8, 0.0, 0.0), k);
        assert!((line_source(k, 0.8) - expected).norm() < 1e-6);
    }

    #[test]
    fn a_spectrum_is_the_flattened_pressure_near_and_far() {
        let (emitters, point) = ([Emitter::monopole(Position::new(1.5, 0.5, 0.0))], Position::zeros());
        let spectrum = spectrum(&emitters, point, 0.2, 2000);
        for (value, bin) in spectrum.iter().zip(0..).skip(1) {
            let k = 0.2 * f64::from(bin);
            assert!((value / (flattening(k) * pressure(&emitters, point, k)) - 1.0).norm() < 2e-5, "k = {k}");
        }
        assert!((4.0 * PI * spectrum[1999].norm() * 2.5_f64.powf(0.25) - 1.0).abs() < 1e-5);
    }

    #[test]
    fn images_lie_in_the_plane_and_mirror_the_field() {
        let room = Room {
            size: Position::new(4.0, 3.0, 2.5),
            reflection: [1.0, 0.0, 0.0, 0.0, 0.9, 0.9],
            max_order: 3,
        };
        let source = Emitter::monopole(Position::new(1.0, 1.0, 1.2));
        let on_wall = Position::new(0.0, 2.0, 0.3);
        assert!(
            (pressure(&images(&room, &source), on_wall, PI) - 2.0 * line_source(PI, 2_f64.sqrt())).norm()
                < 1e-12
        );
        assert_eq!(images(&Room { reflection: [0.5; 6], ..room }, &source).len(), 25);
    }
}
