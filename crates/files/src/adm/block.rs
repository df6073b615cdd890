//! An `audioBlockFormat`: a channel's gain and place for a stretch of time.

use super::place::Place;
use super::xml::{Element, MAX_KEPT_BYTES, Xml, seconds};
use crate::{Result, beds};
use std::collections::BTreeSet;

const MAX_BLOCK_BYTES: usize = 1 << 20;
/// Blocks this close are meant to touch: programs round their times.
pub(super) const ROUNDING_S: f64 = 1e-3;
const FARTHEST: f64 = 1e6;

/// The names of what a file asks for and does not get.
pub(super) type Ignored = BTreeSet<&'static str>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    /// From the start of the `audioObject`.
    pub start_s: f64,
    pub end_s: f64,
    /// How long it takes to get here from the block before.
    pub glide_s: f64,
    pub gain: f64,
    pub place: Place,
}

impl Block {
    pub const fn fixed(place: Place) -> Self {
        Self { start_s: 0.0, end_s: f64::INFINITY, glide_s: 0.0, gain: 1.0, place }
    }

    /// Only the blocks of objects glide.
    pub fn parse(element: &Element, glides: bool) -> Result<Self> {
        let (start_s, duration_s) = (element.time("rtime")?.unwrap_or(0.0), element.time("duration")?);
        let glide_s = match element.flag("jumpPosition")? {
            true => interpolation_length(element)?.min(duration_s.unwrap_or(f64::INFINITY)),
            false => duration_s.unwrap_or(0.0),
        };
        Ok(Self {
            start_s,
            end_s: start_s + duration_s.unwrap_or(f64::INFINITY),
            glide_s: if glides { glide_s } else { 0.0 },
            gain: element.gain()?,
            place: place(element)?.unwrap_or(Place::FRONT),
        })
    }
}

/// The whole of `channel`'s next block, which does not count toward the memory in use. Its other children
/// are kept in it.
pub(super) fn next_element(xml: &mut Xml, channel: &mut Element) -> Result<Option<Element>> {
    loop {
        let used_bytes = xml.used_bytes;
        let Some(mut child) = xml.enter(channel)? else { return Ok(None) };
        if child.name == "audioBlockFormat" {
            xml.used_bytes = 0;
            xml.complete(&mut child, MAX_BLOCK_BYTES)?;
            xml.used_bytes = used_bytes;
            return Ok(Some(child));
        }
        xml.complete(&mut child, MAX_KEPT_BYTES)?;
        channel.children.push(child);
    }
}

fn interpolation_length(element: &Element) -> Result<f64> {
    let text = element.child("jumpPosition").and_then(|jump| jump.attribute("interpolationLength"));
    let text = text.unwrap_or("0");
    seconds(text).map_or_else(|| element.parse("interpolationLength", text, 0.0..=FARTHEST), Ok)
}

/// `None` if the block has neither a position nor a label that spells one.
pub(super) fn place(element: &Element) -> Result<Option<Place>> {
    let coordinate = |name: &str, least: f64, most: f64| {
        let is_it = |position: &&Element| {
            position.attribute("coordinate").is_some_and(|found| found.eq_ignore_ascii_case(name))
                && position.attribute("bound").is_none()
        };
        let position = element.all("position").find(is_it);
        position.map(|position| element.parse(name, position.text(), least..=most)).transpose()
    };
    let size = |name: &str| element.number(name, 0.0..=360.0).map(Option::unwrap_or_default);
    let polar = (coordinate("azimuth", -360.0, 360.0)?, coordinate("elevation", -90.0, 90.0)?);
    let [x, y, z] = ["X", "Y", "Z"].map(|name| coordinate(name, -FARTHEST, FARTHEST));
    match (polar, (x?, y?)) {
        ((Some(azimuth), Some(elevation)), (None, None)) => {
            let distance = coordinate("distance", 0.0, FARTHEST)?.unwrap_or(1.0);
            Ok(Some(Place { azimuth, elevation, distance, width: size("width")? }))
        }
        ((None, None), (Some(x), Some(y))) => {
            let size = [size("width")?, size("depth")?, size("height")?];
            Ok(Some(Place::in_cube([x, y, z?.unwrap_or(0.0)], size)))
        }
        _ if element.child("position").is_some() => {
            Err(element.damaged("needs a `position` of either azimuth and elevation, or X and Y"))
        }
        _ => Ok(labels(element).find_map(beds::direction).map(|(azimuth, up)| Place::toward(azimuth, up))),
    }
}

/// Without the `urn:itu:bs:2051:0:speaker:` that they may begin with.
pub(super) fn labels(element: &Element) -> impl Iterator<Item = &str> {
    element.all("speakerLabel").filter_map(|label| label.text().rsplit(':').next())
}

/// Notes what an object, a pack or a block sets to other than its default, and playback leaves out.
pub(super) fn note_ignored(element: &Element, ignored: &mut Ignored) {
    const NAMES: [&str; 13] = [
        "absoluteDistance",
        "alternativeValueSet",
        "channelLock",
        "depth",
        "diffuse",
        "equation",
        "headLocked",
        "height",
        "nfcRefDist",
        "objectDivergence",
        "positionOffset",
        "screenRef",
        "zoneExclusion",
    ];
    let is_set = |child: &Element| {
        !child.children.is_empty()
            || !(matches!(child.text(), "" | "false") || child.text().parse() == Ok(0.0))
    };
    ignored.extend(NAMES.into_iter().filter(|name| element.all(name).any(is_set)));
    if element.all("position").any(|position| position.attribute("screenEdgeLock").is_some()) {
        ignored.insert("screenEdgeLock");
    }
}
