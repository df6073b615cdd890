//! Scenes as TOML text, and errors that point at a line of it.

use super::Scene;
use crate::design::Responses;
use crate::formats::{atomic, text};
use crate::{Error, Result};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Keys that take one item or a list of them.
const LISTS: [&str; 8] =
    ["speakers", "zone", "source", "responses", "reflection", "heights", "exclude", "frequencies"];
/// Keys whose values are words of ours, in any letter case.
const WORDS: [&str; 3] = ["method", "shape", "regularization"];

/// Where a scene came from. It takes no part in comparisons.
#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    file: Option<PathBuf>,
    text: Option<Arc<str>>,
    /// The measurements of the preset that held the scene, and the files that they were read from.
    pub responses: Option<(Vec<String>, Arc<Responses>)>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Scene {
    /// Reads a scene file. The files that it names are found relative to it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut scene = Self::parse(&text::read(path)?).map_err(|error| error.in_file(path))?;
        scene.origin.file = Some(path.to_owned());
        if scene.name.is_empty() {
            scene.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        Ok(scene)
    }

    /// Reads a scene from text. The files that it names are found relative to the working folder.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let mut scene = Self::deserialize(toml::de::Deserializer::from(document(text)?))
            .map_err(|error| syntax(text, &error))?;
        scene.origin.text = Some(text.into());
        scene.check()?;
        Ok(scene)
    }

    /// The text of a scene file.
    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self)
            .map_err(|error| Error::new(format!("this scene cannot be written: {error}; correct that value")))
    }

    /// Writes a scene file, whose paths still lead to the same files.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let mut moved = self.clone();
        let folder = std::path::absolute(path)
            .ok()
            .and_then(|path| path.parent().map(Path::to_owned))
            .unwrap_or_default();
        for name in moved.file_names() {
            if let Ok(file) = std::path::absolute(self.path_to(name)) {
                *name = file.strip_prefix(&folder).unwrap_or(&file).to_string_lossy().into_owned();
            }
        }
        atomic::write(path, moved.to_toml()?.as_bytes())
    }

    /// The scene's own file, if it has one, and every file that it names.
    pub fn files(&self) -> Vec<PathBuf> {
        let named: Vec<PathBuf> = self.clone().file_names().map(|name| self.path_to(name)).collect();
        self.origin.file.iter().cloned().chain(named).collect()
    }

    fn file_names(&mut self) -> impl Iterator<Item = &mut String> {
        let layouts = self.speakers.iter_mut().filter_map(|group| group.file.as_mut());
        layouts
            .chain(self.recording.iter_mut().map(|recording| &mut recording.file))
            .chain(self.measured.iter_mut().flat_map(|measured| &mut measured.responses))
    }

    pub(crate) fn path_to(&self, name: &str) -> PathBuf {
        self.origin.file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(name)
    }

    /// Makes this a preset's scene, whose measurements come with it.
    pub(crate) fn detach(&mut self, responses: Option<Arc<Responses>>) {
        let names = self.measured.as_ref().map(|measured| measured.responses.clone());
        self.origin = Origin { responses: names.zip(responses), ..Origin::default() };
    }

    /// Forgets the text if the scene has been edited since, as its lines would then mislead.
    pub(super) fn forget_stale_text(&mut self) {
        let as_read = self.origin.text.as_deref().and_then(|text| Self::parse(text).ok());
        if as_read.is_none_or(|as_read| *self != Self { name: self.name.clone(), ..as_read }) {
            self.origin.text = None;
        }
    }

    /// An error at the line of a key such as `zone.0.radius`, or of the nearest table that is there.
    pub(crate) fn fault(&self, key: &str, message: impl Into<String>) -> Error {
        let mut error = Error::new(message);
        if let Some(line) = self.origin.text.as_deref().and_then(|text| line_of(text, key)) {
            error = error.at_line(line);
        }
        match &self.origin.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}

fn document(text: &str) -> Result<Spanned<DeTable<'_>>> {
    let mut document = DeTable::parse(text).map_err(|error| syntax(text, &error))?;
    normalise(document.get_mut(), text)?;
    Ok(document)
}

fn normalise(table: &mut DeTable<'_>, text: &str) -> Result<()> {
    for (mut key, mut value) in std::mem::take(table) {
        let name = key.get_ref().to_lowercase();
        if LISTS.contains(&name.as_str()) && !value.get_ref().is_array() {
            value = Spanned::new(value.span(), DeValue::Array([value].into_iter().collect()));
        }
        match value.get_mut() {
            DeValue::String(word) if WORDS.contains(&name.as_str()) => *word = word.to_lowercase().into(),
            DeValue::Table(inner) => normalise(inner, text)?,
            DeValue::Array(items) => {
                for item in items.iter_mut() {
                    if let DeValue::Table(inner) = item.get_mut() {
                        normalise(inner, text)?;
                    }
                }
            }
            _ => {}
        }
        let start = key.span().start;
        *key.get_mut() = name.clone().into();
        if table.insert(key, value).is_some() {
            let message = format!("`{name}` is written in two letter cases; use one spelling throughout");
            return Err(Error::new(message).at_line(line_at(text, start)));
        }
    }
    Ok(())
}

fn syntax(text: &str, error: &toml::de::Error) -> Error {
    let message = error
        .message()
        .trim_end()
        .replace("unknown field", "unknown key")
        .replace("missing field", "add the missing key");
    let message = message
        .replace("usize", "a whole number from 0")
        .replace("u32", "a whole number from 0")
        .replace("f64", "a number");
    let Some(span) = error.span() else { return Error::new(message) };
    let line = line_at(text, span.start);
    let quoted: String = text.lines().nth(line - 1).unwrap_or_default().trim().chars().take(60).collect();
    let is_decimal_comma = text
        .as_bytes()
        .get(span.start.saturating_sub(1)..span.start + 2)
        .is_some_and(|near| matches!(near, [b'0'..=b'9', b',', b'0'..=b'9']));
    let remedy = if is_decimal_comma { "; write numbers with a decimal point" } else { "" };
    Error::new(format!("{message}, in `{quoted}`{remedy}")).at_line(line)
}

fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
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
