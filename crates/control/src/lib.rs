//! What to feed the loudspeakers: per-frequency solvers and FIR design.

pub mod inverse;
pub mod lasso;
pub mod lcurve;
