//! The `[tolerance]` table.

use super::Scene;
use fieldwright_files::Result;
use serde::{Deserialize, Serialize};

/// How far the room as built may be from the room as drawn, as root mean squares. Zero trusts the drawing.
///
/// In a measured scene only `temperature` and `gains` apply.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [tolerance] table")]
#[non_exhaustive]
pub struct Tolerance {
    /// The place of each wall, in metres.
    pub walls: f64,
    /// The air, in degrees Celsius.
    pub temperature: f64,
    /// The place of each loudspeaker, in metres.
    pub speakers: f64,
    /// The level of each loudspeaker, in decibels.
    pub gains: f64,
    /// How far ears may lie above or below a disc, in metres.
    pub height: f64,
}

impl Tolerance {
    /// The room is exactly as drawn.
    pub const ZERO: Self = Self { walls: 0.0, temperature: 0.0, speakers: 0.0, gains: 0.0, height: 0.0 };
}

impl Default for Tolerance {
    fn default() -> Self {
        Self { walls: 0.02, temperature: 3.0, speakers: 0.005, gains: 0.3, height: 0.05 }
    }
}

impl Scene {
    pub(super) fn check_tolerance(&self) -> Result<()> {
        let Tolerance { walls, temperature, speakers, gains, height } = self.tolerance;
        for (name, value, most, unit) in [
            ("walls", walls, 0.5, "m"),
            ("temperature", temperature, 30.0, "°C"),
            ("speakers", speakers, 0.2, "m"),
            ("gains", gains, 6.0, "dB"),
            ("height", height, 0.5, "m"),
        ] {
            let complaint = format_args!(
                "cannot be {value}; it is how far off things may be either way, so give 0 to {most} {unit}"
            );
            self.require((0.0..=most).contains(&value), &format!("tolerance.{name}"), complaint)?;
        }
        Ok(())
    }
}
