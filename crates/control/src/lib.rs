//! What to feed the loudspeakers: per-frequency solvers and FIR design.

pub mod inverse;
pub mod lcurve;
