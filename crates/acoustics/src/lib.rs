//! How sound gets from here to there.
//!
//! Metres, seconds and hertz; x is front, y left, z up. Time goes as e^{+iωt}, so the free field
//! is e^{-ikr}/4πr.

pub mod delay;
pub mod equivalent;
pub mod free_field;
pub mod geometry;
pub mod head;
pub mod panning;
pub mod planar;
pub mod radiation;
pub mod reverberation;
pub mod room;
pub mod spectrum;
pub mod spherical;
pub mod sweep;

pub use num_complex::Complex64;

/// A point or a direction, in metres.
pub type Position = nalgebra::Vector3<f64>;
