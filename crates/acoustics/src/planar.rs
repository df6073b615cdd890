//! Two-dimensional acoustics: line sources that stand upright, in a field that does not vary with height.

use crate::Complex64;

/// The Hankel function of the second kind, H⁽²⁾ₙ(x) = Jₙ(x) - i·Yₙ(x), for x > 0: an outgoing
/// cylindrical wave.
pub fn hankel(order: i32, x: f64) -> Complex64 {
    Complex64::new(libm::jn(order, x), -libm::yn(order, x))
}
