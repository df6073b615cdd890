//! A small host that loads the built plugin as a DAW does, in either format. The end-to-end tests,
//! `cargo xtask demo` and `cargo xtask abuse` share it.

pub mod abuse;
pub mod bundle;
mod clap;
pub mod fixtures;
pub mod heap;
mod plugin;
pub mod reference;
mod track;
mod vst3;

pub use plugin::{Change, Class, Format, Notices, ParameterInfo, Plugin, host_id};
pub use track::{Audio, Track};
