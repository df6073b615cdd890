//! A loudspeaker's directivity, from a SOFA file or a table.

mod polars;
#[cfg(test)]
mod tests;

use crate::{ErrorExt, Result, sofa, text};
use fieldwright_acoustics::radiation::Balloon;
use std::path::Path;

/// Reads a directivity, and turns it counter-clockwise about the vertical before its axis is taken.
pub fn read(path: &Path, turn_degrees: f64) -> Result<Balloon> {
    let pattern =
        if sofa::is_sofa(path) { sofa::read_directivity(path) } else { polars::parse(&text::read(path)?) };
    pattern.and_then(|pattern| pattern.balloon(turn_degrees)).map_err(|error| error.in_file(path))
}
