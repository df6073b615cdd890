//! Finds the items that a programme plays (ITU-R BS.2127-1, section 5.2).

use super::block::{Ignored, note_ignored};
use super::channel::{Blocks, Kind, Normalization};
use super::chna::Track;
use super::common;
use super::document::{Document, key};
use super::xml::{Element, MAX_GAIN, damaged, too_much};
use crate::text::quote;
use crate::{Error, ErrorExt, Result};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

const MAX_CHANNELS: usize = 4096;
/// Stands for a silent track.
const SILENCE: &str = "ATU_00000000";
const MOST_LISTED: usize = 16;

/// One channel of an `audioObject`.
#[derive(Debug, Clone)]
pub struct Item {
    /// The file's channel, from 0.
    pub track: usize,
    pub kind: Kind,
    /// It is silent outside this time.
    pub time_s: Range<f64>,
    pub(super) gain: f64,
    pub(super) blocks: Blocks,
}

/// What is to be played.
#[derive(Debug)]
pub struct Programme {
    /// Each of the file's programmes, as a message names it.
    pub titles: Vec<String>,
    /// Which of them this is, if there are any.
    pub index: usize,
    pub items: Vec<Item>,
    /// What the items ask for and do not get.
    pub ignored: Vec<&'static str>,
}

impl Programme {
    /// The titles, for a message.
    pub fn choices(&self) -> String {
        listed(&self.titles)
    }
}

fn listed(titles: &[String]) -> String {
    let more = if titles.len() > MOST_LISTED { ", …" } else { "" };
    titles[..titles.len().min(MOST_LISTED)].join(", ") + more
}

pub(super) fn select(document: &Document, tracks: &[Track], wanted: Option<&str>) -> Result<Programme> {
    let programmes: Vec<&Element> = document.all("audioProgramme").collect();
    let titles: Vec<String> =
        (1..).zip(&programmes).map(|(number, element)| title(number, element)).collect();
    let index = wanted.map_or(Ok(0), |wanted| choose(&programmes, &titles, wanted.trim()))?;
    let mut walk = Walk::new(document, tracks)?;
    if let Some(programme) = programmes.get(index) {
        for content in document.referred(programme, "audioContent")? {
            walk.objects_in(content, 1.0)?;
        }
    } else if document.all("audioObject").next().is_some() {
        let inner = references(document, "audioObjectIDRef");
        for object in document.all("audioObject").filter(|object| !inner.contains(&id_of(object))) {
            walk.object(object, 1.0)?;
        }
    } else {
        tracks.iter().try_for_each(|track| walk.track(track, 1.0, 0.0..f64::INFINITY))?;
    }
    Ok(Programme { titles, index, items: walk.items, ignored: walk.ignored.into_iter().collect() })
}

fn title(number: usize, programme: &Element) -> String {
    let name = programme.attribute("audioProgrammeName").filter(|name| !name.is_empty());
    format!("{number} {}", quote(name.or(programme.id()).unwrap_or_default()))
}

fn choose(programmes: &[&Element], titles: &[String], wanted: &str) -> Result<usize> {
    if programmes.is_empty() {
        return Err(Error::new("this ADM file has no programmes; play it without choosing one"));
    }
    let is_wanted =
        |name: Option<&str>| name.is_some_and(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_name: Vec<usize> = (0..programmes.len())
        .filter(|&at| {
            is_wanted(programmes[at].id()) || is_wanted(programmes[at].attribute("audioProgrammeName"))
        })
        .collect();
    let by_number = wanted.parse::<usize>().ok().filter(|number| (1..=programmes.len()).contains(number));
    match (by_number, &by_name[..]) {
        (Some(number), _) => Ok(number - 1),
        (None, &[index]) => Ok(index),
        (None, found) => {
            let how_many = if found.is_empty() { "no" } else { "more than one" };
            let (wanted, choices) = (quote(wanted), listed(titles));
            Err(Error::new(format!(
                "there is {how_many} programme {wanted}; give the number of one: {choices}"
            )))
        }
    }
}

fn id_of(element: &Element) -> String {
    key(element.id().unwrap_or_default())
}

/// The ids in all references of this name in any object.
fn references(document: &Document, name: &str) -> HashSet<String> {
    document.all("audioObject").flat_map(|object| object.all(name)).map(|found| key(found.text())).collect()
}

struct Walk<'a> {
    document: &'a Document,
    tracks: HashMap<String, &'a Track>,
    /// Objects that another stands in for by default, such as further languages.
    alternatives: HashSet<String>,
    seen: HashSet<String>,
    /// What each pack that was met states, or one round it.
    normalizations: HashMap<String, Normalization>,
    /// Played or not.
    channels: usize,
    items: Vec<Item>,
    ignored: Ignored,
}

impl<'a> Walk<'a> {
    fn new(document: &'a Document, tracks: &'a [Track]) -> Result<Self> {
        let mut by_uid = HashMap::new();
        for track in tracks {
            if by_uid.insert(key(&track.uid), track).is_some_and(|twin| twin.index != track.index) {
                return Err(damaged(format_args!(
                    "`chna` puts audioTrackUID {} on two tracks",
                    quote(&track.uid)
                )));
            }
        }
        Ok(Self {
            document,
            tracks: by_uid,
            alternatives: references(document, "audioComplementaryObjectIDRef"),
            seen: HashSet::new(),
            normalizations: HashMap::new(),
            channels: 0,
            items: Vec::new(),
            ignored: Ignored::new(),
        })
    }

    fn objects_in(&mut self, parent: &Element, gain: f64) -> Result<()> {
        if self.seen.insert(format!("in {}", id_of(parent))) {
            let objects = self.document.referred(parent, "audioObject")?;
            objects.into_iter().try_for_each(|object| self.object(object, gain))?;
        }
        Ok(())
    }

    fn object(&mut self, object: &Element, outer_gain: f64) -> Result<()> {
        let id = id_of(object);
        if self.alternatives.contains(&id) && object.child("audioComplementaryObjectIDRef").is_none() {
            self.ignored.insert("complementary objects other than the default");
            return Ok(());
        }
        if !self.seen.insert(id) || object.flag("mute")? {
            return Ok(());
        }
        let gain = (outer_gain * object.gain()?).clamp(-MAX_GAIN, MAX_GAIN);
        let start_s = object.time("start")?.unwrap_or(0.0);
        let end_s = start_s + object.time("duration")?.unwrap_or(f64::INFINITY);
        note_ignored(object, &mut self.ignored);
        self.packs_in(object, None)?;
        for uid in object.all("audioTrackUIDRef").map(Element::text).filter(|uid| key(uid) != SILENCE) {
            let Some(&track) = self.tracks.get(&key(uid)) else {
                return Err(object
                    .damaged(format_args!("refers to audioTrackUID {}, which `chna` lacks", quote(uid))));
            };
            self.track(track, gain, start_s..end_s)?;
        }
        self.objects_in(object, gain)
    }

    fn packs_in(&mut self, parent: &Element, outer: Option<Normalization>) -> Result<()> {
        for pack in self.document.referred(parent, "audioPackFormat")? {
            self.pack(pack, outer)?;
        }
        Ok(())
    }

    fn pack(&mut self, pack: &Element, outer: Option<Normalization>) -> Result<()> {
        if !self.seen.insert(id_of(pack)) {
            return Ok(());
        }
        let normalization = Normalization::of(pack)?.or(outer);
        self.normalizations.extend(normalization.map(|stated| (id_of(pack), stated)));
        note_ignored(pack, &mut self.ignored);
        self.document.referred(pack, "audioChannelFormat")?;
        self.packs_in(pack, normalization)
    }

    fn track(&mut self, track: &Track, mut gain: f64, time_s: Range<f64>) -> Result<()> {
        let uid = quote(&track.uid);
        self.channels += 1;
        if self.channels > MAX_CHANNELS {
            return Err(too_much(
                format_args!("the number of channels with audioTrackUID {uid}"),
                MAX_CHANNELS,
            ));
        }
        // `chna` may leave the references to the XML.
        let in_xml = |name| Some(self.document.get("audioTrackUID", &track.uid)?.child(name)?.text());
        let format =
            in_xml("audioTrackFormatIDRef").or(in_xml("audioChannelFormatIDRef")).unwrap_or(&track.format);
        let pack = in_xml("audioPackFormatIDRef").unwrap_or(&track.pack);
        let Some(channel) = self.document.channel(format) else {
            let is_newer = common::numbers(format).is_some();
            let lacking =
                if is_newer { "is not in ITU-R BS.2094-1" } else { "leads to no audioChannelFormat" };
            return Err(damaged(format_args!(
                "the format {} of audioTrackUID {uid} {lacking}",
                quote(format)
            )));
        };
        if let Some(pack) = self.document.get("audioPackFormat", pack) {
            self.pack(pack, None)?;
        }
        self.ignored.extend(channel.ignored);
        let Some(kind) = channel.kind else { return Ok(()) };
        if let Kind::Harmonic(acn) = kind {
            let stated = channel.normalization.or(self.normalizations.get(&key(pack)).copied());
            gain *= stated.unwrap_or(Normalization::Sn3d).to_sn3d(acn).ok_or_else(|| {
                damaged(format_args!("audioTrackUID {uid} is FuMa of an order above 3, which has none"))
            })?;
        }
        self.items.push(Item { track: track.index, kind, time_s, gain, blocks: channel.blocks });
        Ok(())
    }
}
