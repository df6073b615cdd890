//! What the parameters mean for one preset.

use super::{Preset, Setup};
use crate::solver::Settings;
use crate::{Method, Parameter, Parameters};

impl Preset {
    /// The values that the scene starts from.
    pub fn parameters(&self) -> Parameters {
        self.setup().parameters()
    }

    /// Why a parameter has no effect with this preset, if it has none.
    pub fn why_inactive(&self, parameter: Parameter) -> Option<&'static str> {
        self.scene().why_inactive(parameter)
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
        let mut parameters = self.scene.parameters();
        parameters.set(Parameter::Regularization, self.regularization_db as f32);
        parameters
    }

    pub fn why_replaced(&self, method: Method) -> Option<&'static str> {
        match method {
            Method::ContrastControl if !self.scene.any_dark_zone() => {
                Some("contrast control needs a dark zone")
            }
            Method::ModeMatching if self.responses.is_some() || self.scene.is_planar() => {
                Some("mode matching needs a simulated scene in three dimensions")
            }
            _ => None,
        }
    }

    pub fn settings(&self, source: usize, parameters: &Parameters) -> Settings {
        let value = |parameter| {
            if self.scene.why_inactive(parameter).is_some() {
                0.0
            } else {
                on_grid(parameter, parameters.get(parameter))
            }
        };
        let has_dark_zone = self.scene.has_dark_zone(source);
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
