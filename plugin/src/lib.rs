//! The VST3 and CLAP shell.
