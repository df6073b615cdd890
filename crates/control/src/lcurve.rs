//! The L-curve choice of regularisation (Hansen 1992), as Peng et al. 2014 use it.

/// The smallest λ/σ²max that is tried.
pub const LOWEST_RATIO: f64 = 1e-8;
const STEPS_PER_DECADE: f64 = 10.0;

/// The λ of min |Gq - p|² + λ|q|² at which the curve (log |Gq - p|, log |q|) bends most, from 81
/// values between 10⁻⁸·σ²max and σ²max.
///
/// It takes σᵢ², |uᵢᴴp|² and the part of |p|² outside the range of G. Where the curve has no corner,
/// as is common when p can be met exactly, the smallest value wins.
pub fn corner(squared_singular_values: &[f64], squared_projections: &[f64], outside_residual: f64) -> f64 {
    corner_above(LOWEST_RATIO, squared_singular_values, squared_projections, outside_residual)
}

/// As [`corner`], among the values of at least `lowest_ratio`·σ²max.
pub fn corner_above(
    lowest_ratio: f64,
    squared_singular_values: &[f64],
    squared_projections: &[f64],
    outside_residual: f64,
) -> f64 {
    let largest = squared_singular_values.iter().copied().fold(0.0, f64::max);
    let lowest_ratio = lowest_ratio.clamp(LOWEST_RATIO, 1.0);
    let steps = (-lowest_ratio.log10() * STEPS_PER_DECADE).round() as usize;
    let step = 10_f64.powf(STEPS_PER_DECADE.recip());
    let mut best = (f64::NEG_INFINITY, lowest_ratio * largest);
    for lambda in std::iter::successors(Some(best.1), |lambda| Some(lambda * step)).take(steps + 1) {
        let bend = curvature(lambda, squared_singular_values, squared_projections, outside_residual);
        // A silent target gives NaN, which never wins.
        if bend > best.0 {
            best = (bend, lambda);
        }
    }
    best.1
}

/// The signed curvature of (ln |Gq - p|², ln |q|²), in closed form.
fn curvature(lambda: f64, squared_singular_values: &[f64], squared_projections: &[f64], outside: f64) -> f64 {
    let (mut residual, mut effort, mut effort_decline) = (outside.max(0.0), 0.0, 0.0);
    for (&squared, &projection) in squared_singular_values.iter().zip(squared_projections) {
        let squared = squared.max(0.0);
        let inverse = (squared + lambda).recip();
        let share = projection * inverse * inverse;
        residual += lambda * lambda * share;
        effort += squared * share;
        effort_decline += 2.0 * lambda * squared * share * inverse;
    }
    let flatness = lambda * effort / residual;
    let stretch = 1.0 + flatness * flatness;
    flatness * (effort / effort_decline - 1.0 - flatness) / (stretch * stretch.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Singular values that fall by 10 dB each, and a smooth target under a floor of noise.
    fn problem(noise: f64) -> (Vec<f64>, Vec<f64>) {
        let squares: Vec<f64> = (0..12).map(|index| 0.1_f64.powi(index)).collect();
        let projections = squares.iter().map(|squared| squared * squared.sqrt() + noise).collect();
        (squares, projections)
    }

    #[test]
    fn curvature_matches_finite_differences() {
        let (squares, projections) = problem(1e-5);
        let point = |lambda: f64| {
            let shares = || squares.iter().zip(&projections).map(|(s, p)| (s, p / (s + lambda).powi(2)));
            let residual = 1e-5 + shares().map(|(_, share)| lambda * lambda * share).sum::<f64>();
            nalgebra::Vector2::new(residual.ln(), shares().map(|(s, share)| s * share).sum::<f64>().ln())
        };
        for lambda in [1e-6, 1e-4, 1e-2, 0.5] {
            let [before, here, after] = [lambda / 1.001, lambda, lambda * 1.001].map(point);
            let (tangent, turn) = ((after - before) / 2.0, after - 2.0 * here + before);
            let expected = tangent.perp(&turn) / tangent.norm().powi(3);
            assert!((curvature(lambda, &squares, &projections, 1e-5) / expected - 1.0).abs() < 1e-3);
        }
    }

    #[test]
    fn the_corner_rises_with_the_noise() {
        let [quiet, loud] = [1e-7, 1e-4].map(|noise| {
            let (squares, projections) = problem(noise);
            corner(&squares, &projections, noise)
        });
        assert!(1e-8 < quiet && 30.0 * quiet < loud && loud < 1e-1, "{quiet}, {loud}");
    }

    #[test]
    fn without_a_corner_the_smallest_value_wins() {
        assert_eq!(corner(&[4.0], &[1.0], 0.0), 4e-8);
        assert_eq!(corner(&[4.0], &[0.0], 0.0), 4e-8);
        assert_eq!(corner_above(1e-3, &[4.0], &[1.0], 0.0), 4e-3);
    }
}
