//! Fields as sums of Jₘ(kr)·e^{imφ} about a centre (Kimura et al. 2021, eq. 3 to 5).
//!
//! Every list runs from m = -`order` to `order`.

use super::hankel;
use crate::free_field::Emitter;
use crate::{Complex64, Position};
use std::f64::consts::{FRAC_PI_2, PI};

fn orders(order: usize) -> impl Iterator<Item = i32> {
    -(order as i32)..=order as i32
}

/// The coefficients of line sources, which hold nearer the centre than the nearest of them
/// (Graf's addition theorem).
pub fn line_sources(emitters: &[Emitter], center: Position, k: f64, order: usize) -> Vec<Complex64> {
    let mut coefficients = vec![Complex64::ZERO; 2 * order + 1];
    for emitter in emitters {
        let offset = (emitter.position - center).xy();
        let x = k * offset.norm();
        let turn = Complex64::new(offset.x, -offset.y) / offset.norm();
        let strength = Complex64::new(0.0, -0.25 * emitter.gain);
        let (mut radial, mut next) = (strength * hankel(0, x), strength * hankel(1, x));
        let mut angular = Complex64::ONE;
        coefficients[order] += radial;
        for m in 1..=order {
            (radial, next) = (next, 2.0 * m as f64 / x * next - radial);
            angular *= turn;
            coefficients[order + m] += radial * angular;
            coefficients[order - m] += if m % 2 == 0 { radial } else { -radial } * angular.conj();
        }
    }
    coefficients
}

/// The coefficients of a plane wave that comes from an azimuth and is 1 at the centre.
pub fn plane_wave(azimuth_degrees: f64, order: usize) -> Vec<Complex64> {
    orders(order).map(|m| Complex64::cis(f64::from(m) * (FRAC_PI_2 - azimuth_degrees.to_radians()))).collect()
}

/// The energy of each mode in a disc about the centre, over which the modes are orthogonal.
pub fn disc_weights(k: f64, radius_m: f64, order: usize) -> Vec<f64> {
    let bessel = |m: i32| libm::jn(m, k * radius_m);
    orders(order)
        .map(|m| PI * radius_m * radius_m * (bessel(m).powi(2) - bessel(m - 1) * bessel(m + 1)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::direction;
    use crate::planar::pressure;

    #[test]
    fn modes_add_up_to_their_fields() {
        let (k, center, offset) = (9.0, Position::new(0.5, 0.3, 0.0), 0.4 * direction(70.0, 0.0));
        let sum = |coefficients: Vec<Complex64>| -> Complex64 {
            let mode = |m: i32| libm::jn(m, k * 0.4) * Complex64::cis(f64::from(m) * 70_f64.to_radians());
            orders(30).zip(coefficients).map(|(m, coefficient)| coefficient * mode(m)).sum()
        };
        let emitters = [(-1.0, 1.2), (2.0, -0.4)].map(|(x, y)| Emitter::monopole(Position::new(x, y, 0.0)));
        assert!(
            (sum(line_sources(&emitters, center, k, 30)) - pressure(&emitters, center + offset, k)).norm()
                < 1e-10
        );
        assert!(
            (sum(plane_wave(25.0, 30)) - Complex64::cis(k * offset.dot(&direction(25.0, 0.0)))).norm()
                < 1e-10
        );
    }

    #[test]
    fn a_plane_wave_has_the_energy_of_the_discs_area() {
        assert!((disc_weights(9.0, 0.5, 20).iter().sum::<f64>() - PI * 0.25).abs() < 1e-12);
    }
}
