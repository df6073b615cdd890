//! Between a parameter's own unit and the run from 0 to 1 in which hosts store its automation. Projects
//! depend on this mapping, so it never changes.

use super::Range;

/// How many steps a range has above its lowest value, unless it is continuous.
pub fn steps(range: Range) -> Option<u32> {
    let (low, high) = range.bounds();
    range.is_stepped().then_some((high - low) as u32)
}

/// From the parameter's unit to the run from 0 to 1.
pub fn normalize(range: Range, value: f32) -> f32 {
    let (low, high) = linear_bounds(range);
    (to_linear(range, value).clamp(low, high) - low) / (high - low)
}

/// From the run from 0 to 1 to the parameter's unit.
pub fn denormalize(range: Range, normalized: f32) -> f32 {
    let normalized = normalized.clamp(0.0, 1.0);
    let (low, high) = linear_bounds(range);
    match range {
        Range::List([_, _]) => u8::from(normalized > 0.5).into(),
        Range::List(_) | Range::Whole(..) => (normalized * (high - low)).round() + low,
        Range::Linear(..) | Range::Logarithmic(..) => from_linear(range, normalized * (high - low) + low),
    }
}

/// The ends of a range, as [`to_linear`] gives them.
pub fn linear_bounds(range: Range) -> (f32, f32) {
    let (low, high) = range.bounds();
    (to_linear(range, low), to_linear(range, high))
}

/// The decimal logarithm in a logarithmic range, and otherwise the value itself.
pub fn to_linear(range: Range, value: f32) -> f32 {
    if matches!(range, Range::Logarithmic(..)) { value.log10() } else { value }
}

/// The inverse of [`to_linear`].
pub fn from_linear(range: Range, linear: f32) -> f32 {
    if !matches!(range, Range::Logarithmic(..)) {
        return linear;
    }
    // Six digits undo the logarithm's rounding, so that a preset's 2.5 m comes back as exactly 2.5 m.
    let scale = 10_f64.powi(5 - linear.floor().clamp(-9.0, 9.0) as i32);
    ((10_f64.powf(linear.into()) * scale).round() / scale) as f32
}
