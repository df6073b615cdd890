//! Where a scene came from, and errors that point at a line of it.

use super::radiation::RadiationFile;
use super::text::{document, line_at};
use crate::responses::Responses;
use fieldwright_acoustics::radiation::Balloon;
use fieldwright_files::{Error, ErrorExt, Result};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::de::DeValue;

/// Where a scene came from. It takes no part in comparisons.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    pub(super) file: Option<PathBuf>,
    pub(super) text: Option<Arc<str>>,
    /// The measurements of the preset that held the scene, and the files that they were read from.
    pub responses: Option<(Vec<String>, Arc<Responses>)>,
    /// What its `radiation` files held when they were last read.
    pub(super) balloons: Vec<(RadiationFile, Arc<Balloon>)>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Origin {
    /// The path of a file that the scene names.
    pub fn path_to(&self, name: &str) -> PathBuf {
        self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(name)
    }

    /// An error at the line of a key such as `zone.0.radius`, or of the nearest table that is there.
    pub fn fault(&self, key: &str, message: impl Into<String>) -> Error {
        let mut error = Error::new(message);
        if let Some(line) = self.text.as_deref().and_then(|text| line_of(text, key)) {
            error = error.at_line(line);
        }
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    /// Unless the value lies in the range, an error that names `key`.
    pub fn within<T: PartialOrd + Display>(
        &self,
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<()> {
        let remedy = format!("give a value from {} to {}", range.start(), range.end());
        self.require(range.contains(&value), key, format_args!("cannot be {value}; {remedy}"))
    }

    /// Unless the condition holds, an error that names `key` and goes on with `complaint`.
    pub fn require(&self, holds: bool, key: &str, complaint: impl Display) -> Result<()> {
        if holds {
            return Ok(());
        }
        let steps: Vec<&str> = key.split('.').collect();
        let subject = match (steps.as_slice(), steps.get(1).and_then(|step| step.parse::<usize>().ok())) {
            ([table, _], Some(index)) => format!("`{table}` {}", index + 1),
            ([table, _, rest @ ..], Some(index)) => {
                format!("`{}` in `{table}` {}", rest.join("."), index + 1)
            }
            _ => format!("`{key}`"),
        };
        Err(self.fault(key, format!("{subject} {complaint}")))
    }
}

fn line_of(text: &str, key: &str) -> Option<usize> {
    let root = DeValue::Table(document(text).ok()?.into_inner());
    let (mut value, mut start) = (&root, None);
    for step in key.split('.') {
        let Some(inner) = step.parse::<usize>().map_or_else(|_| value.get(step), |index| value.get(index))
        else {
            break;
        };
        (value, start) = (inner.get_ref(), Some(inner.span().start));
    }
    Some(line_at(text, start?))
}
