//! The elements of an `axml` chunk by their ids, with their references checked.

use super::channel::Channel;
use super::common;
use super::xml::{Element, MAX_DEPTH, MAX_KEPT_BYTES, Xml, too_much};
use crate::Result;
use crate::text::quote;
use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::ops::Range;

/// The elements that are kept. Each is referred to by its name and `IDRef`.
const KEPT: [&str; 8] = [
    "audioProgramme",
    "audioContent",
    "audioObject",
    "audioPackFormat",
    "audioChannelFormat",
    "audioStreamFormat",
    "audioTrackFormat",
    "audioTrackUID",
];

/// The hexadecimal digits of an id may be in either case.
pub(super) fn key(id: &str) -> String {
    id.to_ascii_uppercase()
}

#[derive(Default)]
pub(super) struct Document {
    elements: BTreeMap<String, Element>,
    channels: HashMap<String, Channel>,
    /// The stream that names each track format. Older files have no reference the other way.
    streams: HashMap<String, String>,
}

impl Document {
    pub fn read(file: &File, range: Range<u64>) -> Result<Self> {
        let (mut xml, mut document) = (Xml::new(file, range)?, Self::default());
        let Some(mut root) = xml.find("audioFormatExtended")? else { return Ok(document) };
        while let Some(mut element) = xml.enter(&mut root)? {
            let id = element.id().map(key);
            if element.name == "audioChannelFormat" {
                let channel = Channel::read(&mut xml, &mut element)?;
                document.channels.extend(id.clone().map(|id| (id, channel)));
                xml.check_memory(&element, MAX_KEPT_BYTES)?;
            } else {
                xml.complete(&mut element, MAX_KEPT_BYTES)?;
            }
            if KEPT.contains(&element.name.as_str()) {
                let id = id.ok_or_else(|| element.damaged("has no id"))?;
                document.add(id, element)?;
            }
        }
        document.check_nesting("audioObject")?;
        document.check_nesting("audioPackFormat")?;
        Ok(document)
    }

    fn add(&mut self, id: String, element: Element) -> Result<()> {
        if element.name == "audioStreamFormat" {
            let tracks = element.all("audioTrackFormatIDRef");
            self.streams.extend(tracks.map(|track| (key(track.text()), id.clone())));
        }
        self.elements.insert(id, element).map_or(Ok(()), |twin| Err(twin.damaged("is defined twice")))
    }

    /// In the order of their ids.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.elements.values().filter(move |element| element.name == name)
    }

    pub fn get(&self, name: &str, id: &str) -> Option<&Element> {
        self.elements.get(&key(id)).filter(|element| element.name == name)
    }

    /// The elements of one name that `from` refers to, but for common definitions.
    pub fn referred(&self, from: &Element, name: &str) -> Result<Vec<&Element>> {
        let mut found = Vec::new();
        for id in from.all(&format!("{name}IDRef")).map(Element::text) {
            match self.get(name, id) {
                Some(element) => found.push(element),
                None if name.ends_with("Format") && common::numbers(id).is_some() => {}
                None => {
                    return Err(
                        from.damaged(format_args!("refers to {name} {}, which is missing", quote(id)))
                    );
                }
            }
        }
        Ok(found)
    }

    /// The channel that a track format leads to, or that is named itself.
    pub fn channel(&self, format: &str) -> Option<Channel> {
        let to_stream =
            self.get("audioTrackFormat", format).and_then(|it| it.child("audioStreamFormatIDRef"));
        let stream = to_stream.map(Element::text).or(self.streams.get(&key(format)).map(String::as_str));
        let id = match stream.and_then(|id| self.get("audioStreamFormat", id)) {
            Some(stream) => stream.child("audioChannelFormatIDRef")?.text(),
            None => stream.unwrap_or(format),
        };
        if !key(id).starts_with("AC_") {
            common::numbers(id)?;
        }
        // `chna` pads a channel's id to the length of a track format's.
        let own =
            self.channels.get(&key(id)).or_else(|| self.channels.get(&format!("AC_{}", key(id.get(3..11)?))));
        own.cloned().or_else(|| common::channel(id))
    }

    fn check_nesting(&self, name: &str) -> Result<()> {
        let mut heights = HashMap::new();
        self.all(name).try_for_each(|element| self.height(element, 0, &mut heights).map(drop))
    }

    /// How many levels of its own kind an element holds. `heights` has `None` for those being measured.
    fn height<'a>(
        &'a self,
        element: &'a Element,
        depth: usize,
        heights: &mut HashMap<Option<&'a str>, Option<usize>>,
    ) -> Result<usize> {
        let mut height = 0;
        match heights.get(&element.id()) {
            Some(None) => return Err(element.damaged("contains itself, through circular references")),
            Some(&Some(known)) => height = known,
            None if depth < MAX_DEPTH => {
                heights.insert(element.id(), None);
                for inner in self.referred(element, &element.name)? {
                    height = height.max(1 + self.height(inner, depth + 1, heights)?);
                }
                heights.insert(element.id(), Some(height));
            }
            None => {}
        }
        if depth + height >= MAX_DEPTH {
            return Err(too_much(format_args!("the nesting of {element}"), MAX_DEPTH));
        }
        Ok(height)
    }
}
