//! The automatable parameters: one list for the plugin, `--set` and automation files.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// The most sources that a scene can have.
pub const MAX_SOURCES: usize = 16;
/// The most zones that a scene can have.
pub const MAX_ZONES: usize = 8;
/// A gain this low is silence.
const SILENT_DB: f32 = -60.0;
/// A source this far away is a plane wave.
pub(crate) const PLANE_WAVE_M: f32 = 100.0;

/// How the driving filters are chosen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Least squares at control points.
    #[default]
    PressureMatching,
    /// Least squares over the zones' spherical harmonics.
    ModeMatching,
    /// The greatest ratio of bright to dark energy.
    ContrastControl,
}

impl Method {
    const ALL: [Self; 3] = [Self::PressureMatching, Self::ModeMatching, Self::ContrastControl];
    const NAMES: [&str; 3] = ["pressure-matching", "mode-matching", "contrast-control"];

    /// Its name in scenes and parameters.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// One parameter. Sources and zones count from 0 here, and from 1 in ids and names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`Parameter::description` explains each")]
pub enum Parameter {
    Contrast,
    Regularization,
    Velocity,
    Method,
    Gain,
    Ceiling,
    Bypass,
    Slot,
    Seat,
    Monitor,
    Reference,
    HeadX,
    HeadY,
    HeadYaw,
    ZoneGain(usize),
    SourceAzimuth(usize),
    SourceElevation(usize),
    SourceDistance(usize),
    SourceGain(usize),
}

/// The values that a parameter can take. Hosts store automation normalised, so these never change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Range {
    /// Anything from the first value to the second.
    Linear(f32, f32),
    /// The same, with equal ratios equally far apart.
    Logarithmic(f32, f32),
    /// Whole numbers from the first to the second.
    Whole(u8, u8),
    /// A place in this list, from 0. A list of two is a switch.
    List(&'static [&'static str]),
}

impl Range {
    /// The lowest and the highest value.
    pub fn bounds(self) -> (f32, f32) {
        match self {
            Self::Linear(low, high) | Self::Logarithmic(low, high) => (low, high),
            Self::Whole(low, high) => (low.into(), high.into()),
            Self::List(names) => (0.0, names.len() as f32 - 1.0),
        }
    }

    /// Whether it moves in whole steps.
    pub fn is_stepped(self) -> bool {
        matches!(self, Self::Whole(..) | Self::List(_))
    }
}

use Parameter::*;

const SINGLE: [Parameter; 14] = [
    Contrast,
    Regularization,
    Velocity,
    Method,
    Gain,
    Ceiling,
    Bypass,
    Slot,
    Seat,
    Monitor,
    Reference,
    HeadX,
    HeadY,
    HeadYaw,
];
const PER_SOURCE: [fn(usize) -> Parameter; 4] = [SourceAzimuth, SourceElevation, SourceDistance, SourceGain];
const COUNT: usize = SINGLE.len() + MAX_ZONES + PER_SOURCE.len() * MAX_SOURCES;

impl Parameter {
    /// Every parameter, in the order that hosts list them.
    pub fn all() -> impl Iterator<Item = Self> {
        let sources = (0..MAX_SOURCES).flat_map(|source| PER_SOURCE.map(|parameter| parameter(source)));
        SINGLE.into_iter().chain((0..MAX_ZONES).map(ZoneGain)).chain(sources)
    }

    fn index(self) -> Option<usize> {
        let of_source = |source: usize, place: usize| {
            (source < MAX_SOURCES).then(|| SINGLE.len() + MAX_ZONES + PER_SOURCE.len() * source + place)
        };
        match self {
            ZoneGain(zone) => (zone < MAX_ZONES).then(|| SINGLE.len() + zone),
            SourceAzimuth(source) => of_source(source, 0),
            SourceElevation(source) => of_source(source, 1),
            SourceDistance(source) => of_source(source, 2),
            SourceGain(source) => of_source(source, 3),
            _ => SINGLE.iter().position(|&single| single == self),
        }
    }

    /// The parameter with this id, in any letter case.
    pub fn from_id(id: &str) -> Result<Self> {
        Self::all().find(|parameter| parameter.id().eq_ignore_ascii_case(id.trim())).ok_or_else(|| {
            let single = SINGLE.map(Self::id).join(", ");
            Error::new(format!(
                "there is no parameter `{id}`; use {single}, zone1_gain to zone{MAX_ZONES}_gain, or source1_ to \
                 source{MAX_SOURCES}_ with azimuth, elevation, distance or gain"
            ))
        })
    }

    /// Its id, such as `source1_azimuth`.
    pub fn id(self) -> String {
        let name = self.name().to_lowercase();
        match self {
            ZoneGain(_) | SourceAzimuth(_) | SourceElevation(_) | SourceDistance(_) | SourceGain(_) => {
                name.replacen(' ', "", 1).replace(' ', "_")
            }
            _ => name.replace(' ', "_"),
        }
    }

    /// Its label, such as "Source 1 azimuth".
    pub fn name(self) -> String {
        match self {
            HeadX => "Head x".into(),
            HeadY => "Head y".into(),
            HeadYaw => "Head yaw".into(),
            ZoneGain(zone) => format!("Zone {} gain", zone + 1),
            SourceAzimuth(source) => format!("Source {} azimuth", source + 1),
            SourceElevation(source) => format!("Source {} elevation", source + 1),
            SourceDistance(source) => format!("Source {} distance", source + 1),
            SourceGain(source) => format!("Source {} gain", source + 1),
            single => format!("{single:?}"),
        }
    }

    /// What it does, in one sentence.
    pub fn description(self) -> &'static str {
        match self {
            Contrast => "Trades accuracy in a source's zone for silence in the other zones.",
            Regularization => {
                "Trades accuracy for less loudspeaker effort and more tolerance of real hardware."
            }
            Velocity => "Moves the control from pressure to radial particle velocity.",
            Method => "Chooses how the driving filters are computed.",
            Gain => "Sets the level of all outputs.",
            Ceiling => "Sets the highest level that the limiter lets out.",
            Bypass => "Fades to silence, since a dry track must not reach the array.",
            Slot => "Chooses which of the four presets plays.",
            Seat => "Chooses the zone that is heard on headphones.",
            Monitor => "Plays to the loudspeakers, or simulates them on headphones.",
            Reference => "Plays the ideal source on headphones in place of the array.",
            HeadX => "Moves the head forward from the seat's centre.",
            HeadY => "Moves the head left from the seat's centre.",
            HeadYaw => "Turns the head to the left.",
            ZoneGain(_) => "Sets the level of everything that plays in this zone.",
            SourceAzimuth(_) => "Sets where the sound comes from, counter-clockwise from the front.",
            SourceElevation(_) => "Sets how far above the horizon the sound comes from.",
            SourceDistance(_) => "Sets the distance from the zone's centre; 100 m is a plane wave.",
            SourceGain(_) => "Sets the level of this source.",
        }
    }

    /// The values that it can take.
    pub fn range(self) -> Range {
        match self {
            Contrast | Velocity => Range::Linear(0.0, 1.0),
            Regularization => Range::Linear(-60.0, 0.0),
            Method => Range::List(&self::Method::NAMES),
            Gain | ZoneGain(_) | SourceGain(_) => Range::Linear(SILENT_DB, 12.0),
            Ceiling => Range::Linear(-40.0, 0.0),
            Bypass | Reference => Range::List(&["off", "on"]),
            Slot => Range::Whole(1, 4),
            Seat => Range::Whole(1, MAX_ZONES as u8),
            Monitor => Range::List(&["loudspeakers", "headphones"]),
            HeadX | HeadY => Range::Linear(-2.0, 2.0),
            HeadYaw | SourceAzimuth(_) => Range::Linear(-180.0, 180.0),
            SourceElevation(_) => Range::Linear(-90.0, 90.0),
            SourceDistance(_) => Range::Logarithmic(0.1, PLANE_WAVE_M),
        }
    }

    /// Its unit, or nothing.
    pub fn unit(self) -> &'static str {
        match self {
            Regularization | Gain | ZoneGain(_) | SourceGain(_) => "dB",
            Ceiling => "dBFS",
            HeadX | HeadY | SourceDistance(_) => "m",
            HeadYaw | SourceAzimuth(_) | SourceElevation(_) => "°",
            _ => "",
        }
    }

    /// Its value before any preset is loaded.
    pub fn default_value(self) -> f32 {
        match self {
            Contrast => 0.5,
            Regularization => -30.0,
            Ceiling => -1.0,
            Slot | Seat => 1.0,
            SourceDistance(_) => PLANE_WAVE_M,
            _ => 0.0,
        }
    }

    /// Whether loading a preset into the playing slot sets it. Levels and monitoring stay as they are.
    pub fn is_set_by_preset(self) -> bool {
        matches!(
            self,
            Contrast
                | Regularization
                | Velocity
                | Method
                | SourceAzimuth(_)
                | SourceElevation(_)
                | SourceDistance(_)
        )
    }

    /// A value as text, without its unit.
    pub fn format(self, value: f32) -> String {
        let value = self.confine(value);
        match self.range() {
            Range::List(names) => names[value as usize].to_owned(),
            Range::Whole(..) => format!("{value}"),
            _ if matches!(self.unit(), "" | "m") => format!("{value:.2}"),
            _ => format!("{value:.1}"),
        }
    }

    /// Reads a typed value: a number with or without its unit, or a name from its list.
    pub fn parse(self, text: &str) -> Result<f32> {
        let word = text.trim().to_lowercase().replace('−', "-").replace(',', ".");
        let (low, high) = self.range().bounds();
        let named = match (self.range(), word.as_str()) {
            (Range::List([_, _]), "true" | "on") => Some(1.0),
            (Range::List([_, _]), "false" | "off") => Some(0.0),
            (Range::List(names), _) => {
                names.iter().position(|name| *name == word.replace([' ', '_'], "-")).map(|at| at as f32)
            }
            (Range::Linear(..), "-inf" | "-inf db") if high > 0.0 && self.unit() == "dB" => Some(low),
            _ => None,
        };
        let unit = self.unit().to_lowercase();
        let spellings: &[&str] =
            if unit == "°" { &["°", "degrees", "deg"] } else { &[&unit, unit.trim_end_matches("fs")] };
        let digits = spellings.iter().find_map(|unit| word.strip_suffix(unit)).unwrap_or(&word);
        let value = named.or_else(|| digits.trim().parse().ok()).filter(|value: &f32| {
            let in_range = (low..=high).contains(value) || (self.wraps() && value.is_finite());
            in_range && (value.fract() == 0.0 || !self.range().is_stepped())
        });
        value.map(|value| self.confine(value)).ok_or_else(|| {
            let accepted = match self.range() {
                Range::List(names) => format!("one of {}", names.join(", ")),
                Range::Whole(..) => format!("a whole number from {low} to {high}"),
                _ => format!("a number from {low} to {high} {}", self.unit()),
            };
            Error::new(format!("`{}` cannot be `{}`; give {}", self.id(), text.trim(), accepted.trim_end()))
        })
    }

    fn wraps(self) -> bool {
        matches!(self, HeadYaw | SourceAzimuth(_))
    }

    fn confine(self, value: f32) -> f32 {
        let (low, high) = self.range().bounds();
        match value {
            _ if !value.is_finite() => self.default_value(),
            _ if self.wraps() && value.abs() > high => (value - low).rem_euclid(high - low) + low,
            _ if self.range().is_stepped() => value.round().clamp(low, high),
            _ => value.clamp(low, high),
        }
    }
}

/// A value for every parameter, in its own unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Parameters([f32; COUNT]);

impl Default for Parameters {
    fn default() -> Self {
        let mut values = [0.0; COUNT];
        values
            .iter_mut()
            .zip(Parameter::all())
            .for_each(|(value, parameter)| *value = parameter.default_value());
        Self(values)
    }
}

impl Parameters {
    /// One value.
    pub fn get(&self, parameter: Parameter) -> f32 {
        parameter.index().map_or(parameter.default_value(), |index| self.0[index])
    }

    /// Sets one value, brought into its range: angles wrap, and the rest stop at their ends.
    pub fn set(&mut self, parameter: Parameter, value: f32) {
        if let Some(index) = parameter.index() {
            self.0[index] = parameter.confine(value);
        }
    }

    /// Sets one value from text of the form `id=value`.
    pub fn assign(&mut self, assignment: &str) -> Result<()> {
        let (id, value) = assignment.split_once('=').ok_or_else(|| {
            Error::new(format!("`{assignment}` has no value; write ID=VALUE, such as contrast=0.9"))
        })?;
        let parameter = Parameter::from_id(id)?;
        self.set(parameter, parameter.parse(value)?);
        Ok(())
    }

    /// The control method.
    pub fn method(&self) -> self::Method {
        self::Method::ALL[self.get(Method) as usize]
    }

    /// A gain parameter as a factor.
    pub(crate) fn amplitude(&self, gain: Parameter) -> f32 {
        let decibels = self.get(gain);
        if decibels <= SILENT_DB { 0.0 } else { 10_f32.powf(decibels / 20.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_parameter_has_its_own_place_and_reads_back_its_text() {
        for (index, parameter) in Parameter::all().enumerate() {
            assert_eq!(parameter.index(), Some(index));
            assert_eq!(Parameter::from_id(&parameter.id().to_uppercase()), Ok(parameter));
            let (low, high) = parameter.range().bounds();
            for value in [low, high, parameter.default_value()] {
                let text = format!("{} {}", parameter.format(value), parameter.unit());
                assert_eq!(parameter.parse(&text), Ok(value), "{text}");
            }
        }
    }

    #[test]
    fn assignments_take_typed_values_and_refuse_the_rest() {
        let mut parameters = Parameters::default();
        for text in
            ["source2_azimuth=270", "contrast = 0,25", "method=Contrast Control", "gain=-inf", "head_x=1m"]
        {
            parameters.assign(text).unwrap();
        }
        assert_eq!([SourceAzimuth(1), Contrast, HeadX].map(|id| parameters.get(id)), [-90.0, 0.25, 1.0]);
        assert_eq!((parameters.method(), parameters.amplitude(Gain)), (self::Method::ContrastControl, 0.0));
        for text in ["contrast=2", "contrast=nan", "contrast", "slot=1.5", "source17_gain=0", "method=best"] {
            assert!(parameters.assign(text).is_err(), "{text}");
        }
    }
}
