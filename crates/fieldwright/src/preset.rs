//! A designed array, ready to play.

pub(crate) mod chunks;
