//! The fields of a JSON or YAML mapping, in any letter case.

use crate::table::split_number;
use crate::text::quote;
use crate::{Error, ErrorExt, Result};
use serde_json::Value;

/// The value under `key`, unless it is absent or null.
pub(super) fn field<'a>(record: &'a Value, key: &str) -> Option<&'a Value> {
    let (_, value) = record.as_object()?.iter().find(|(name, _)| name.eq_ignore_ascii_case(key))?;
    (!value.is_null()).then_some(value)
}

pub(super) fn optional_number(record: &Value, key: &str) -> Result<Option<f64>> {
    let Some(value) = field(record, key) else { return Ok(None) };
    let quoted =
        || split_number(value.as_str()?).filter(|(_, unit)| unit.is_empty()).map(|(number, _)| number);
    value.as_f64().or_else(quoted).map(Some).ok_or_else(|| invalid(key, value, "a number"))
}

pub(super) fn number(record: &Value, key: &str) -> Result<f64> {
    optional_number(record, key)?.ok_or_else(|| Error::new(format!("`{key}` is missing; give it a number")))
}

pub(super) fn invalid(key: &str, value: &Value, expected: &str) -> Error {
    Error::new(format!("`{key}` is {}; give {expected}", quote(&value.to_string())))
}

/// Reads each entry of a list, and names the one that fails.
pub(super) fn each_entry(entries: &[Value], mut read: impl FnMut(&Value) -> Result<()>) -> Result<()> {
    entries.iter().zip(1..).try_for_each(|(entry, number): (_, usize)| {
        read(entry).map_err(|error| Error::new(format!("entry {number} of the loudspeakers: {error}")))
    })
}
