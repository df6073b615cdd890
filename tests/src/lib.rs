//! A small host that loads the built plugin as a DAW does, in either format. The end-to-end tests,
//! `cargo xtask demo` and `cargo xtask abuse` share it.

pub mod abuse;
pub mod bundle;
mod clap;
#[cfg_attr(target_os = "linux", path = "desktop/x11.rs")]
#[cfg_attr(target_os = "macos", path = "desktop/macos.rs")]
#[cfg_attr(windows, path = "desktop/windows.rs")]
pub mod desktop;
pub mod fixtures;
pub mod heap;
mod plugin;
pub mod reference;
mod track;
mod vst3;

pub use plugin::{Bus, Change, Class, Format, Notices, ParameterInfo, Plugin, host_id};
pub use track::{Audio, Track};
