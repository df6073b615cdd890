//! The library's parameters as a host sees them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{AcqRel, Relaxed, Release};

use fieldwright::{Parameter, Parameters, Range};
use nice_plug::context::gui::GuiContext;
use nice_plug::params::InternalParamMut;
use nice_plug::prelude::{BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param, ParamPtr};
use serde_json::json;

/// One value for each [`Parameter`], in that parameter's own unit. Reading and writing never block.
pub struct HostParameters {
    entries: Box<[Entry]>,
}

pub(crate) struct Entry {
    parameter: Parameter,
    /// The number under which hosts store its automation.
    pub host_id: u32,
    value: Value,
    /// The plugin has moved it, and the host has not heard yet.
    unreported: AtomicBool,
}

enum Value {
    /// The framework has no logarithmic range, so such a parameter holds the decimal logarithm.
    Continuous(FloatParam),
    Stepped(IntParam),
    Switch(BoolParam),
}

/// Evaluates an expression for whichever of the framework's types a [`Value`] holds.
macro_rules! with_param {
    ($value:expr, |$param:ident| $body:expr) => {
        match $value {
            Value::Continuous($param) => $body,
            Value::Stepped($param) => $body,
            Value::Switch($param) => $body,
        }
    };
}

impl HostParameters {
    pub(crate) fn new() -> Self {
        Self { entries: Parameter::all().map(Entry::new).collect() }
    }

    /// One value.
    pub fn get(&self, parameter: Parameter) -> f32 {
        self.entry(parameter).map_or(parameter.default_value(), Entry::get)
    }

    /// All values.
    pub fn snapshot(&self) -> Parameters {
        let mut values = Parameters::default();
        self.entries.iter().for_each(|entry| values.set(entry.parameter, entry.get()));
        values
    }

    /// Tells the host that the user has taken hold of a control.
    pub fn begin_gesture(&self, host: &GuiContext, parameter: Parameter) {
        if let Some(entry) = self.entry(parameter) {
            with_param!(&entry.value, |param| host.param_setter().begin_set_parameter(param));
        }
    }

    /// Moves a parameter within a gesture. The value comes back from the host with its next block.
    pub fn set_in_gesture(&self, host: &GuiContext, parameter: Parameter, value: f32) {
        let Some(entry) = self.entry(parameter) else { return };
        let (setter, value) = (host.param_setter(), entry.to_stored(value));
        match &entry.value {
            Value::Continuous(param) => setter.set_parameter(param, value),
            Value::Stepped(param) => setter.set_parameter(param, value as i32),
            Value::Switch(param) => setter.set_parameter(param, value != 0.0),
        }
    }

    /// Stands in for the host's echo of a value, where no block will bring it.
    pub(crate) fn echo(&self, parameter: Parameter, value: f32) {
        self.entry(parameter).inspect(|entry| _ = entry.store(value));
    }

    /// Tells the host that the user has let go.
    pub fn end_gesture(&self, host: &GuiContext, parameter: Parameter) {
        if let Some(entry) = self.entry(parameter) {
            with_param!(&entry.value, |param| host.param_setter().end_set_parameter(param));
        }
    }

    /// Moves a parameter at once and without a gesture, from any thread. The host hears of it with the
    /// next block.
    pub fn set(&self, parameter: Parameter, value: f32) {
        if let Some(entry) = self.entry(parameter).filter(|entry| entry.store(value)) {
            entry.unreported.store(true, Release);
        }
    }

    /// Sets the values that a new instance starts with.
    pub(crate) fn start_from(&self, values: &Parameters) {
        for entry in &self.entries {
            entry.store(values.get(entry.parameter));
        }
    }

    /// Each value by its id, as a project holds it: in the framework's scale, and without a host's modulation.
    pub(crate) fn saved(&self) -> impl Iterator<Item = (String, serde_json::Value)> {
        self.entries.iter().map(|entry| {
            let saved = match &entry.value {
                Value::Continuous(param) => json!({ "f32": param.unmodulated_plain_value() }),
                Value::Stepped(param) => json!({ "i32": param.unmodulated_plain_value() }),
                Value::Switch(param) => json!({ "bool": param.unmodulated_plain_value() }),
            };
            (entry.parameter.id(), saved)
        })
    }

    /// Takes what [`saved`](Self::saved) gave. A parameter that is missing there keeps its value.
    pub(crate) fn restore(&self, saved: &BTreeMap<String, serde_json::Value>) {
        for entry in &self.entries {
            let Some(saved) = saved.get(&entry.parameter.id()) else { continue };
            let number =
                saved["f32"].as_f64().or(saved["i32"].as_f64()).or(saved["bool"].as_bool().map(f64::from));
            let (range, (low, high)) = (entry.parameter.range(), entry.parameter.range().bounds());
            if let Some(stored) = number {
                entry.store_scaled((stored as f32).clamp(to_scale(range, low), to_scale(range, high)));
            }
        }
    }

    pub(crate) fn with_host_id(&self, host_id: u32) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.host_id == host_id)
    }

    /// The parameters that [`set`](Self::set) has moved since this was last called.
    pub(crate) fn take_unreported(&self) -> impl Iterator<Item = &Entry> {
        self.entries
            .iter()
            .filter(|entry| entry.unreported.load(Relaxed) && entry.unreported.swap(false, AcqRel))
    }

    /// The id, address and group of each parameter, for the framework.
    pub(crate) fn map(&self) -> Vec<(String, ParamPtr, String)> {
        let describe = |entry: &Entry| {
            (entry.parameter.id(), with_param!(&entry.value, |param| param.as_ptr()), group(entry.parameter))
        };
        self.entries.iter().map(describe).collect()
    }

    fn entry(&self, parameter: Parameter) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.parameter == parameter)
    }
}

impl Entry {
    fn new(parameter: Parameter) -> Self {
        let (name, default) = (parameter.name(), parameter.default_value());
        let (low, high) = parameter.range().bounds();
        let value = match parameter.range() {
            Range::List([_, _]) => {
                let switch = BoolParam::new(name, default != 0.0)
                    .with_value_to_string(Arc::new(move |on| parameter.format(u8::from(on).into())))
                    .with_string_to_value(Arc::new(move |text| Some(parameter.parse(text).ok()? != 0.0)));
                Value::Switch(if parameter == Parameter::Bypass { switch.make_bypass() } else { switch })
            }
            range if range.is_stepped() => Value::Stepped(
                IntParam::new(name, default as i32, IntRange::Linear { min: low as i32, max: high as i32 })
                    .with_value_to_string(Arc::new(move |step| parameter.format(step as f32)))
                    .with_string_to_value(Arc::new(move |text| Some(parameter.parse(text).ok()? as i32))),
            ),
            range => {
                let [default, min, max] = [default, low, high].map(|value| to_scale(range, value));
                Value::Continuous(
                    FloatParam::new(name, default, FloatRange::Linear { min, max })
                        .with_unit(spaced_unit(parameter))
                        .with_value_to_string(Arc::new(move |stored| {
                            parameter.format(from_scale(range, stored))
                        }))
                        .with_string_to_value(Arc::new(move |text| {
                            Some(to_scale(range, parameter.parse(text).ok()?))
                        })),
                )
            }
        };
        Self { parameter, host_id: host_id(&parameter.id()), value, unreported: AtomicBool::new(false) }
    }

    fn get(&self) -> f32 {
        match &self.value {
            Value::Continuous(param) => from_scale(self.parameter.range(), param.value()),
            Value::Stepped(param) => param.value() as f32,
            Value::Switch(param) => u8::from(param.value()).into(),
        }
    }

    fn to_stored(&self, value: f32) -> f32 {
        let mut confined = Parameters::default();
        confined.set(self.parameter, value);
        to_scale(self.parameter.range(), confined.get(self.parameter))
    }

    /// Returns whether the value has changed.
    fn store(&self, value: f32) -> bool {
        self.store_scaled(self.to_stored(value))
    }

    fn store_scaled(&self, value: f32) -> bool {
        // SAFETY: the setters only store atomics. The framework marks them unsafe because the host is
        // not told, which is left to the callers.
        unsafe {
            match &self.value {
                Value::Continuous(param) => param._internal_set_plain_value(value),
                Value::Stepped(param) => param._internal_set_plain_value(value as i32),
                Value::Switch(param) => param._internal_set_plain_value(value != 0.0),
            }
        }
    }

    pub fn normalized(&self) -> f64 {
        with_param!(&self.value, |param| param.unmodulated_normalized_value().into())
    }

    /// CLAP counts a stepped parameter's steps, and runs the others from 0 to 1.
    pub fn clap_value(&self) -> f64 {
        self.normalized() * with_param!(&self.value, |param| param.step_count().unwrap_or(1)) as f64
    }

    /// Takes a value from the host.
    pub fn set_normalized(&self, normalized: f64) {
        if normalized.is_finite() {
            // SAFETY: the setter only stores atomics, and the host knows the value.
            with_param!(&self.value, |param| unsafe {
                param._internal_set_normalized_value(normalized as f32)
            });
        }
    }
}

fn to_scale(range: Range, value: f32) -> f32 {
    if matches!(range, Range::Logarithmic(..)) { value.log10() } else { value }
}

fn from_scale(range: Range, stored: f32) -> f32 {
    if !matches!(range, Range::Logarithmic(..)) {
        return stored;
    }
    // Six digits undo the logarithm's rounding, so that a preset's 2.5 m comes back as exactly 2.5 m.
    let scale = 10_f64.powi(5 - stored.floor().clamp(-9.0, 9.0) as i32);
    ((10_f64.powf(stored.into()) * scale).round() / scale) as f32
}

/// The framework appends a unit as it stands.
fn spaced_unit(parameter: Parameter) -> &'static str {
    let unit = parameter.unit();
    [" dB", " dBFS", " m"].into_iter().find(|spaced| spaced[1..] == *unit).unwrap_or(unit)
}

fn group(parameter: Parameter) -> String {
    use Parameter::*;
    match parameter {
        Contrast | Regularization | Velocity | Method => "Control".into(),
        Seat | Monitor | Reference | HeadX | HeadY | HeadYaw => "Headphones".into(),
        ZoneGain(_) => "Zones".into(),
        SourceAzimuth(source) | SourceElevation(source) | SourceDistance(source) | SourceGain(source) => {
            format!("Source {}", source + 1)
        }
        _ => "Output".into(),
    }
}

/// The framework's hash of an id, which it keeps private.
fn host_id(id: &str) -> u32 {
    id.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}
