//! What to feed the loudspeakers: per-frequency solvers and FIR design.

pub mod cancel;
mod cholesky;
mod cost;
pub mod curve;
mod drive;
mod field;
pub mod fir;
mod fit;
mod gram;
pub mod inverse;
mod lanes;
pub mod lasso;
pub mod lcurve;
mod rumble;
mod spectra;

pub use cost::{Cost, Factors, RoundedFactors, Terms};
pub use drive::{Aim, Drive, Focus, Goal};
pub use field::{Field, Precision};
pub use fit::{FirSpace, Metric, Stop, Taps};
pub use gram::Gram;
pub use lanes::vectorised;
pub use rumble::RumbleGuard;
pub use spectra::Spectra;
