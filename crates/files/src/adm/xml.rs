//! Reads the XML of a file an element at a time, and the values that ADM writes in it.

use crate::audio::unreadable;
use crate::text::quote;
use crate::{Error, ErrorExt, Result};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use std::fmt::{self, Display};
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Take};
use std::ops::{Range, RangeInclusive};

/// The longest tag or text.
const MAX_EVENT_BYTES: u64 = 16 << 20;
pub(super) const MAX_DEPTH: usize = 64;
pub(super) const MAX_GAIN: f64 = 1e3;
/// The most memory for all elements but blocks.
pub(super) const MAX_KEPT_BYTES: usize = 64 << 20;
/// What an element or attribute is taken to occupy beside its text.
const NODE_BYTES: usize = 128;
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::new(format!("the ADM metadata is damaged ({cause}); export the master again"))
}

pub(super) fn too_much(what: impl Display, limit: impl Display) -> Error {
    Error::new(format!("in the ADM metadata, {what} is over the limit of {limit}; export a simpler master"))
}

#[derive(Default)]
pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(found, _)| found == name).map(|(_, value)| value.trim())
    }

    pub fn id(&self) -> Option<&str> {
        let is_id = |name: &str| name == "UID" || name.strip_suffix("ID") == Some(&self.name);
        self.attributes.iter().find(|(name, _)| is_id(name)).map(|(_, id)| id.trim())
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn damaged(&self, cause: impl Display) -> Error {
        damaged(format_args!("{self} {cause}"))
    }

    /// `text` as this element's `what`.
    pub fn parse(&self, what: &str, text: &str, range: RangeInclusive<f64>) -> Result<f64> {
        text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            let (text, (least, most)) = (quote(text), range.into_inner());
            self.damaged(format_args!("has {text} for `{what}`, not a number from {least} to {most}"))
        })
    }

    pub fn number(&self, child: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        self.child(child).map(|found| self.parse(child, found.text(), range)).transpose()
    }

    pub fn flag(&self, child: &str) -> Result<bool> {
        match self.child(child).map(Self::text) {
            None | Some("0" | "false") => Ok(false),
            Some("1" | "true") => Ok(true),
            Some(text) => Err(self.damaged(format_args!("has {} for `{child}`, not 0 or 1", quote(text)))),
        }
    }

    /// As a factor.
    pub fn gain(&self) -> Result<f64> {
        let Some(gain) = self.child("gain") else { return Ok(1.0) };
        match gain.attribute("gainUnit").unwrap_or("linear") {
            unit if unit.eq_ignore_ascii_case("linear") => {
                self.parse("gain", gain.text(), -MAX_GAIN..=MAX_GAIN)
            }
            unit if unit.eq_ignore_ascii_case("dB") => Ok(10_f64
                .powf(self.parse("gain", gain.text(), f64::NEG_INFINITY..=20.0 * MAX_GAIN.log10())? / 20.0)),
            unit => Err(self.damaged(format_args!("has {} for `gainUnit`, not linear or dB", quote(unit)))),
        }
    }

    /// In seconds.
    pub fn time(&self, attribute: &str) -> Result<Option<f64>> {
        let Some(text) = self.attribute(attribute) else { return Ok(None) };
        seconds(text).map(Some).ok_or_else(|| {
            self.damaged(format_args!(
                "has {} for `{attribute}`, not a time like 00:01:30.50000",
                quote(text)
            ))
        })
    }
}

impl Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.id() {
            Some(id) => write!(f, "{:.40} {}", self.name, quote(id)),
            None => write!(f, "{}", quote(&self.name)),
        }
    }
}

/// `hh:mm:ss.zzzzz`, or with samples at a rate: `hh:mm:ss.zzzzzSfffff` and `zzzzzSfffff` (BS.2076-2, 5.11).
pub(super) fn seconds(text: &str) -> Option<f64> {
    let number = |digits: &str| {
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        digits.parse::<f64>().ok().filter(|_| is_plain)
    };
    let (clock, fraction) = match text.split_once('S') {
        Some((time, rate)) => {
            let (clock, samples) = time.split_once('.').unwrap_or(("0", time));
            (clock, number(samples)? / number(rate)?)
        }
        None => (text, 0.0),
    };
    let whole = match clock.splitn(4, ':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => 3600.0 * number(hours)? + 60.0 * number(minutes)? + number(seconds)?,
        [seconds] => number(seconds)?,
        _ => return None,
    };
    Some(whole + fraction).filter(|time| time.is_finite())
}

pub(super) struct Xml<'a> {
    reader: quick_xml::Reader<Take<BufReader<Take<&'a File>>>>,
    buffer: Vec<u8>,
    start: u64,
    depth: usize,
    /// Of the last element that had one.
    last_id: String,
    /// Roughly the memory of all elements that were handed out.
    pub used_bytes: usize,
}

impl<'a> Xml<'a> {
    pub fn new(mut file: &'a File, range: Range<u64>) -> Result<Self> {
        file.seek(SeekFrom::Start(range.start)).map_err(unreadable)?;
        let mut bytes = BufReader::new(file.take(range.end.saturating_sub(range.start)));
        let mark = match bytes.fill_buf().map_err(unreadable)? {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [b'<', 0, ..] => return Err(not_utf8()),
            first if first.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
            _ => 0,
        };
        bytes.consume(mark);
        let mut reader = quick_xml::Reader::from_reader(bytes.take(MAX_EVENT_BYTES));
        reader.config_mut().expand_empty_elements = true;
        let start = range.start + mark as u64;
        Ok(Self { reader, buffer: Vec::new(), start, depth: 0, last_id: String::new(), used_bytes: 0 })
    }

    /// Where in the file the next thing begins.
    pub fn position(&self) -> u64 {
        self.start + self.reader.buffer_position()
    }

    /// Enters the first element with this name, at any depth.
    pub fn find(&mut self, name: &str) -> Result<Option<Element>> {
        loop {
            let was_outermost = self.depth == 0;
            match self.enter(&mut Element { name: "axml".into(), ..Element::default() })? {
                Some(element) if element.name == name => return Ok(Some(element)),
                None if was_outermost => return Ok(None),
                _ => self.used_bytes = 0,
            }
        }
    }

    /// Reads the start tag of `parent`'s next child, and gives `parent` the text before it. `None` at its end.
    pub fn enter(&mut self, parent: &mut Element) -> Result<Option<Element>> {
        loop {
            self.buffer.clear();
            self.reader.get_mut().set_limit(MAX_EVENT_BYTES);
            let event = self.reader.read_event_into(&mut self.buffer);
            let site = || match parent.id() {
                None if !self.last_id.is_empty() => format!("{parent} near {}", quote(&self.last_id)),
                _ => parent.to_string(),
            };
            if self.reader.get_ref().limit() == 0 || parent.text.len() as u64 > MAX_EVENT_BYTES {
                return Err(too_much(format_args!("a tag or text in {}", site()), "16 MiB"));
            }
            match event.map_err(|cause| broken(&site(), cause))? {
                Event::Start(_) if self.depth == MAX_DEPTH => {
                    return Err(too_much(format_args!("the nesting in {}", site()), MAX_DEPTH));
                }
                Event::Start(tag) => {
                    let element = element(&tag).map_err(|cause| broken(&site(), cause))?;
                    self.used_bytes += tag.len() + NODE_BYTES * (1 + element.attributes.len());
                    self.depth += 1;
                    if let Some(id) = element.id() {
                        id.clone_into(&mut self.last_id);
                    }
                    return Ok(Some(element));
                }
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(None);
                }
                Event::Eof if self.depth == 0 => return Ok(None),
                Event::Eof => return Err(damaged(format_args!("the XML ends in {}", site()))),
                Event::Text(text) => parent.text.push_str(text.trim()),
                Event::CData(text) => parent.text.push_str(&text),
                // Only labels for people hold entities, and a number with one must not pass for another.
                Event::GeneralRef(_) => parent.text.push('&'),
                _ => {}
            }
        }
    }

    /// Reads the rest of the element that was entered last, unless `used_bytes` passes `most_bytes`.
    pub fn complete(&mut self, element: &mut Element, most_bytes: usize) -> Result<()> {
        self.fill(element, most_bytes)?;
        self.check_memory(element, most_bytes)
    }

    /// Counts the text of an element that has been read to its end.
    pub fn check_memory(&mut self, last: &Element, most_bytes: usize) -> Result<()> {
        self.used_bytes += last.text.len();
        if self.used_bytes <= most_bytes {
            return Ok(());
        }
        Err(too_much(format_args!("the memory needed with {last}"), format_args!("{} MiB", most_bytes >> 20)))
    }

    /// Stops early at the limit.
    fn fill(&mut self, element: &mut Element, most_bytes: usize) -> Result<()> {
        while self.used_bytes <= most_bytes
            && let Some(mut child) = self.enter(element)?
        {
            self.fill(&mut child, most_bytes)?;
            self.used_bytes += child.text.len();
            element.children.push(child);
        }
        Ok(())
    }
}

fn element(tag: &BytesStart) -> quick_xml::Result<Element> {
    let mut element = Element { name: tag.local_name().into_inner().to_owned(), ..Element::default() };
    for attribute in tag.attributes() {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?.into_owned();
        element.attributes.push((attribute.key.local_name().into_inner().to_owned(), value));
    }
    Ok(element)
}

fn broken(site: &str, cause: quick_xml::Error) -> Error {
    match cause {
        quick_xml::Error::Encoding(_) => not_utf8(),
        cause => {
            let cause: String = cause.to_string().chars().filter(|c| !c.is_control()).take(120).collect();
            damaged(format_args!("the XML breaks in {site}: {cause}"))
        }
    }
}

fn not_utf8() -> Error {
    damaged("the `axml` chunk is not in UTF-8")
}
