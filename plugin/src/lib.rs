//! The VST3 and CLAP shell.

mod parameters;

pub use self::parameters::HostParameters;
