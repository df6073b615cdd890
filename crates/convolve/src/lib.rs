//! The real-time matrix convolver.
//!
//! [`Filters`] take one input to all outputs: a long part at a low rate (see [`BandSplit`]) and short
//! beams at the full rate. A worker thread turns them into [`Prepared`] with an [`ArrayPlan`], and the
//! audio thread plays and cross-fades those in an [`ArrayConvolver`].

mod array;
mod denormals;
mod filters;
mod split;

pub use array::{ArrayConvolver, ArrayPlan, Prepared};
pub use denormals::FlushDenormals;
pub use filters::{Beam, FEED_TAPS, Feed, Filters, MAX_BEAMS, MAX_SHAPING_TAPS};
pub use split::BandSplit;
