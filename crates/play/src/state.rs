//! The one reader and writer of what a host's project or a `.vstpreset` holds: JSON with each parameter by its
//! id, and the session in base64.

use crate::Session;
use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use fieldwright_scene::{Parameter, Parameters, Range, scale};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const SESSION_FIELD: &str = "session";

/// What stands round the JSON.
#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    /// Nothing, in VST3 and in files.
    Bare,
    /// In CLAP its length comes first, as a little-endian `u64`.
    Counted,
}

/// The JSON as every version so far has written it. Projects hold these very fields.
#[derive(Clone, Default, Serialize, Deserialize)]
struct StateV1 {
    #[serde(default)]
    version: String,
    params: BTreeMap<String, Value>,
    fields: BTreeMap<String, String>,
}

impl StateV1 {
    /// Some hosts pad a state, so whatever follows the JSON is ignored.
    fn parse(bytes: &[u8], framing: Framing) -> Option<Self> {
        let json = bytes.get(if framing == Framing::Counted { size_of::<u64>() } else { 0 }..)?;
        Self::deserialize(&mut serde_json::Deserializer::from_slice(json)).ok()
    }

    /// A parameter that is missing takes its default.
    fn parameters(&self) -> Parameters {
        let mut values = Parameters::default();
        for parameter in Parameter::all() {
            let Some(saved) = self.params.get(&parameter.id()) else { continue };
            let switch = saved["bool"].as_bool().map(f64::from);
            let Some(number) = saved["f32"].as_f64().or(saved["i32"].as_f64()).or(switch) else { continue };
            let (low, high) = scale::linear_bounds(parameter.range());
            let linear = (number as f32).clamp(low, high);
            values.set(parameter, scale::from_linear(parameter.range(), linear));
        }
        values
    }

    fn set_parameters(&mut self, values: &Parameters) {
        for parameter in Parameter::all() {
            let value = values.get(parameter);
            let saved = match parameter.range() {
                Range::List([_, _]) => json!({ "bool": value != 0.0 }),
                Range::List(_) | Range::Whole(..) => json!({ "i32": value as i32 }),
                range => json!({ "f32": scale::to_linear(range, value) }),
            };
            self.params.insert(parameter.id(), saved);
        }
    }
}

/// Reads and writes a plugin's state. It keeps of the last that it read whatever must be saved back.
#[derive(Default)]
pub struct PluginState {
    /// With the parameters and fields that this version does not know.
    record: StateV1,
    unread: Option<Unplayable>,
}

/// A state of which nothing can play.
struct Unplayable {
    whole: Vec<u8>,
    session: Vec<u8>,
}

impl PluginState {
    /// Whether `bytes` are a bare state at all.
    pub fn is_readable(bytes: &[u8]) -> bool {
        StateV1::parse(bytes, Framing::Bare).is_some()
    }

    /// Returns the values and the session that `bytes` hold. A damaged state has no values, and an empty
    /// session that says why.
    pub fn read(&mut self, bytes: &[u8], framing: Framing) -> (Option<Parameters>, Session) {
        let record = StateV1::parse(bytes, framing);
        let values = record.as_ref().map(StateV1::parameters);
        self.record = record.unwrap_or_default();
        let encoded =
            self.record.fields.remove(SESSION_FIELD).and_then(|text| BASE64_STANDARD.decode(text).ok());
        let session = Session::from_bytes(encoded.as_deref().unwrap_or(bytes));
        let is_empty = (0..Session::SLOTS).all(|slot| session.preset(slot).is_none());
        let is_unread = is_empty && session.problem(0).is_some();
        self.unread = is_unread.then(|| Unplayable { whole: bytes.to_vec(), session: session.to_bytes() });
        (values, session)
    }

    /// The bytes to save. A state that could not be read comes back whole, until its session is changed.
    pub fn write(&self, framing: Framing, values: &Parameters, session: &Session) -> Vec<u8> {
        let session = session.to_bytes();
        if let Some(unread) = self.unread.as_ref().filter(|unread| unread.session == session) {
            return unread.whole.clone();
        }
        let mut record = StateV1 { version: env!("CARGO_PKG_VERSION").into(), ..self.record.clone() };
        record.set_parameters(values);
        record.fields.insert(SESSION_FIELD.into(), BASE64_STANDARD.encode(session));
        let json = serde_json::to_vec(&record).expect("numbers and text are valid JSON");
        match framing {
            Framing::Bare => json,
            Framing::Counted => [&(json.len() as u64).to_le_bytes(), &json[..]].concat(),
        }
    }
}
