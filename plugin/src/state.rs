//! What a host's project holds: JSON with each parameter by its id, and the session in base64.
//!
//! The framework's own reader refuses what it cannot parse, and the next save would overwrite that with the
//! built-in preset. It also drops the parameters of a newer version.

use std::collections::BTreeMap;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use fieldwright::Session;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::HostParameters;

const SESSION_FIELD: &str = "session";

/// What stands round the JSON.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Framing {
    Bare,
    /// In CLAP its length comes first, as a little-endian `u64`.
    Counted,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Contents {
    #[serde(default)]
    version: String,
    params: BTreeMap<String, Value>,
    fields: BTreeMap<String, String>,
}

impl Contents {
    /// Some hosts pad a state, so whatever follows the JSON is ignored.
    fn parse(bytes: &[u8], framing: Framing) -> Option<Self> {
        let json = bytes.get(if framing == Framing::Counted { size_of::<u64>() } else { 0 }..)?;
        Self::deserialize(&mut serde_json::Deserializer::from_slice(json)).ok()
    }
}

/// The state that was last read, as far as it must be saved back.
#[derive(Default)]
pub(crate) struct State {
    /// With the parameters and fields that this version does not know.
    contents: Contents,
    unread: Option<Unread>,
}

/// A state of which nothing can play.
struct Unread {
    whole: Vec<u8>,
    session: Vec<u8>,
}

impl State {
    #[cfg(feature = "standalone")]
    pub fn is_readable(bytes: &[u8]) -> bool {
        Contents::parse(bytes, Framing::Bare).is_some()
    }

    /// Sets the parameters that `bytes` hold, and returns their session. That of a damaged state is empty,
    /// and says why.
    pub fn read(bytes: &[u8], framing: Framing, parameters: &HostParameters) -> (Self, Session) {
        let mut contents = Contents::parse(bytes, framing).unwrap_or_default();
        parameters.restore(&contents.params);
        let encoded =
            contents.fields.remove(SESSION_FIELD).and_then(|text| BASE64_STANDARD.decode(text).ok());
        let session = Session::from_bytes(encoded.as_deref().unwrap_or(bytes));
        let is_unread =
            session.problem(0).is_some() && (0..Session::SLOTS).all(|slot| session.preset(slot).is_none());
        let unread = is_unread.then(|| Unread { whole: bytes.to_vec(), session: session.to_bytes() });
        (Self { contents, unread }, session)
    }

    pub fn write(&self, framing: Framing, parameters: &HostParameters, session: &Session) -> Vec<u8> {
        let session = session.to_bytes();
        if let Some(unread) = self.unread.as_ref().filter(|unread| unread.session == session) {
            return unread.whole.clone();
        }
        let mut contents = Contents { version: env!("CARGO_PKG_VERSION").into(), ..self.contents.clone() };
        contents.params.extend(parameters.saved());
        contents.fields.insert(SESSION_FIELD.into(), BASE64_STANDARD.encode(session));
        let json = serde_json::to_vec(&contents).expect("numbers and text are valid JSON");
        match framing {
            Framing::Bare => json,
            Framing::Counted => [&(json.len() as u64).to_le_bytes(), &json[..]].concat(),
        }
    }
}
