//! What the parameters mean for one preset.

use super::{Preset, Setup};
use crate::parameters::PLANE_WAVE_M;
use crate::solver::Settings;
use crate::{Method, Parameter, Parameters};

impl Preset {
    /// The values that the scene starts from.
    pub fn parameters(&self) -> Parameters {
        self.setup().parameters()
    }

    /// Why a parameter has no effect with this preset, if it has none.
    pub fn why_inactive(&self, parameter: Parameter) -> Option<&'static str> {
        self.setup().why_inactive(parameter)
    }

    /// Why pressure matching plays in place of a method, if it does.
    pub fn why_replaced(&self, method: Method) -> Option<&'static str> {
        self.setup().why_replaced(method)
    }

    pub(crate) fn settings(&self, source: usize, parameters: &Parameters) -> Settings {
        self.setup().settings(source, parameters)
    }
}

impl Setup {
    pub fn parameters(&self) -> Parameters {
        let control = &self.scene.control;
        let mut parameters = Parameters::default();
        parameters.set(Parameter::Method, control.method as u8 as f32);
        parameters.set(Parameter::Contrast, control.contrast as f32);
        parameters.set(Parameter::Regularization, self.regularization_db as f32);
        parameters.set(Parameter::Velocity, control.velocity as f32);
        for (index, source) in self.scene.sources.iter().enumerate() {
            parameters.set(Parameter::SourceAzimuth(index), source.azimuth.unwrap_or(0.0) as f32);
            parameters.set(Parameter::SourceElevation(index), source.elevation as f32);
            parameters.set(
                Parameter::SourceDistance(index),
                source.distance.map_or(PLANE_WAVE_M, |distance| distance as f32),
            );
        }
        parameters
    }

    fn has_dark_zone(&self, source: usize) -> bool {
        !self.scene.dark_zones(&self.scene.zones_of(&self.scene.sources[source])).is_empty()
    }

    fn any_dark_zone(&self) -> bool {
        (0..self.scene.sources.len()).any(|source| self.has_dark_zone(source))
    }

    pub fn why_inactive(&self, parameter: Parameter) -> Option<&'static str> {
        use Parameter::*;
        let sources = &self.scene.sources;
        match parameter {
            ZoneGain(_) | SourceGain(_) if sources.is_empty() => {
                Some("a fixed matrix has no sources or seats")
            }
            _ if sources.is_empty() && parameter.is_set_by_preset() => {
                Some("a fixed matrix is not solved again")
            }
            ZoneGain(zone) if zone >= self.scene.zones.len() => Some("the scene has no such zone"),
            SourceAzimuth(source) | SourceElevation(source) | SourceDistance(source) | SourceGain(source)
                if source >= sources.len() =>
            {
                Some("the scene has no such source")
            }
            SourceAzimuth(source) | SourceElevation(source) | SourceDistance(source)
                if sources[source].speaker.is_some() =>
            {
                Some("this source is a measured loudspeaker's own sound, and cannot move")
            }
            Contrast if !self.any_dark_zone() => Some("no source has a dark zone"),
            Velocity if self.scene.is_planar() => Some("two dimensions are modelled by pressure only"),
            SourceElevation(_) if self.scene.is_planar() => Some("two dimensions have no height"),
            Velocity if self.responses.is_some() => Some("impulse responses hold pressure only"),
            _ => None,
        }
    }

    pub fn why_replaced(&self, method: Method) -> Option<&'static str> {
        match method {
            Method::ContrastControl if !self.any_dark_zone() => Some("contrast control needs a dark zone"),
            Method::ModeMatching if self.responses.is_some() || self.scene.is_planar() => {
                Some("mode matching needs a simulated scene in three dimensions")
            }
            _ => None,
        }
    }

    pub fn settings(&self, source: usize, parameters: &Parameters) -> Settings {
        let value = |parameter| {
            if self.why_inactive(parameter).is_some() {
                0.0
            } else {
                on_grid(parameter, parameters.get(parameter))
            }
        };
        let has_dark_zone = self.has_dark_zone(source);
        let method = match parameters.method() {
            Method::ContrastControl if !has_dark_zone => Method::PressureMatching,
            method if self.why_replaced(method).is_some() => Method::PressureMatching,
            method => method,
        };
        let azimuth = value(Parameter::SourceAzimuth(source));
        Settings {
            method,
            contrast: if has_dark_zone && method != Method::ContrastControl {
                value(Parameter::Contrast)
            } else {
                0.0
            },
            regularization_db: value(Parameter::Regularization),
            velocity: value(Parameter::Velocity),
            azimuth: if azimuth == -180.0 { 180.0 } else { azimuth },
            elevation: value(Parameter::SourceElevation(source)),
            distance_m: value(Parameter::SourceDistance(source)),
        }
    }
}

/// A host stores a value normalised and returns it changed in the seventh digit, which the fit would magnify
/// ten thousand times. In steps too fine to hear, the plugin solves exactly what `render` does.
fn on_grid(parameter: Parameter, value: f32) -> f32 {
    let per_unit = if matches!(parameter, Parameter::Contrast | Parameter::Velocity) { 1e4 } else { 1e3 };
    ((f64::from(value) * per_unit).round() / per_unit) as f32
}
