//! The file that stands in for a DAW's project: JSON, with the parameters by id and the plugin's fields.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use fieldwright::formats::atomic;
use fieldwright::{Parameter, Parameters};
use nice_plug::prelude::Params;
use serde::{Deserialize, Serialize};

use crate::Shared;

/// A moving source changes the project all the time, so it is written no more often than this.
const SAVE_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Default, Serialize, Deserialize)]
struct Contents {
    parameters: BTreeMap<String, f32>,
    fields: BTreeMap<String, String>,
}

pub(super) struct Project {
    path: PathBuf,
    /// As they were read, with any that a newer version wrote.
    parameters: BTreeMap<String, f32>,
    /// The session's revision and the values in the file.
    saved: Option<(u64, Parameters)>,
    last_checked: Instant,
}

impl Project {
    /// Restores `shared` from the file, if there is one yet.
    pub fn open(path: &Path, shared: &Shared) -> Result<Self> {
        let contents: Contents = match std::fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Contents::default(),
            bytes => {
                serde_json::from_slice(&bytes.with_context(|| format!("cannot read {}", path.display()))?)
                    .with_context(|| {
                        format!("{} is not a project of this program; name another file", path.display())
                    })?
            }
        };
        for (id, &value) in &contents.parameters {
            if let Ok(parameter) = Parameter::from_id(id) {
                shared.parameters().set(parameter, value);
            }
        }
        shared.deserialize_fields(&contents.fields);
        Ok(Self {
            path: path.to_owned(),
            parameters: contents.parameters,
            saved: None,
            last_checked: Instant::now(),
        })
    }

    pub fn is_due(&self) -> bool {
        self.last_checked.elapsed() >= SAVE_INTERVAL
    }

    /// Writes the file if anything has changed.
    pub fn save(&mut self, shared: &Shared) -> Result<()> {
        self.last_checked = Instant::now();
        let (revision, values) = (shared.console().revision(), shared.parameters().snapshot());
        if self.saved == Some((revision, values)) {
            return Ok(());
        }
        self.parameters.extend(Parameter::all().map(|parameter| (parameter.id(), values.get(parameter))));
        let contents = Contents { parameters: self.parameters.clone(), fields: shared.serialize_fields() };
        atomic::write(&self.path, &serde_json::to_vec_pretty(&contents)?)?;
        self.saved = Some((revision, values));
        Ok(())
    }
}
