//! Masters in the Audio Definition Model (ITU-R BS.2076): the `chna` and `axml` chunks of a WAV, RF64 or
//! BW64 file (BS.2088).
//!
//! Opening checks all of the metadata but keeps none of its blocks. A [`Timeline`] reads them again as it
//! plays, so memory does not grow with a file's length.

mod block;
mod channel;
mod chna;
mod common;
mod document;
mod place;
mod programme;
#[cfg(test)]
mod sample;
#[cfg(test)]
mod tests;
mod timeline;
mod xml;

pub use channel::Kind;
pub use place::Place;
pub use programme::{Item, Programme};
pub use timeline::Timeline;

use crate::audio::{Reader, chunk_ranges, unreadable};
use crate::{Error, ErrorExt, Result};
use document::Document;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use xml::damaged;

const MAX_XML_BYTES: u64 = 2 << 30;
/// How far into an `axml` chunk the model is looked for, in a file that has no `chna`.
const PREAMBLE_BYTES: u64 = 1 << 16;

/// The checked metadata of a file.
pub struct Master {
    path: PathBuf,
    file: File,
    document: Document,
    tracks: Vec<chna::Track>,
}

impl Master {
    /// `None` for an audio file without such metadata.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let channels = Reader::open(path)?.channels();
        let file = File::open(path).map_err(|cause| Error::io("read", path, &cause))?;
        Self::read(path, file, channels).map_err(|error| error.in_file(path))
    }

    fn read(path: &Path, file: File, channels: usize) -> Result<Option<Self>> {
        let chunks = chunk_ranges(file.try_clone().map_err(unreadable)?)?;
        let file_bytes = file.metadata().map_err(unreadable)?.len();
        let find = |name: &str| match chunks.iter().find(|(id, _)| id == name.as_bytes()) {
            Some((_, range)) if range.end > file_bytes => {
                Err(damaged(format_args!("the `{name}` chunk is cut short")))
            }
            found => Ok(found.map(|(_, range)| range.clone()).filter(|range| !range.is_empty())),
        };
        let tracks = match find("chna")? {
            Some(range) => chna::read(&first_bytes(&file, range, chna::MAX_BYTES)?, channels)?,
            None => Vec::new(),
        };
        let axml = find("axml")?;
        if tracks.is_empty() {
            // Broadcast files also keep other things in `axml`, such as an ISRC.
            let preamble = first_bytes(&file, axml.unwrap_or_default(), PREAMBLE_BYTES)?;
            return match String::from_utf8_lossy(&preamble).contains("audioObject") {
                true => Err(damaged("no `chna` chunk ties it to the tracks")),
                false => Ok(None),
            };
        }
        let document = match axml {
            Some(range) if range.end - range.start > MAX_XML_BYTES => {
                return Err(xml::too_much("the `axml` chunk", "2 GiB"));
            }
            Some(range) => Document::read(&file, range)?,
            None if find("bxml")?.or(find("sxml")?).is_some() => {
                return Err(Error::new(
                    "this ADM metadata is compressed or serial (`bxml`, `sxml`); export it in an `axml` chunk",
                ));
            }
            None => Document::default(),
        };
        Ok(Some(Self { path: path.to_owned(), file, document, tracks }))
    }

    /// The programme with this id, name or number from 1, or else the one with the lowest id.
    pub fn programme(&self, wanted: Option<&str>) -> Result<Programme> {
        programme::select(&self.document, &self.tracks, wanted).map_err(|error| error.in_file(&self.path))
    }

    /// The gain and place of an item of one of this master's programmes, from its start on.
    pub fn timeline(&self, item: &Item) -> Timeline<'_> {
        Timeline::new(&self.path, &self.file, item)
    }
}

fn first_bytes(mut file: &File, range: Range<u64>, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(range.start)).map_err(unreadable)?;
    file.take(most.min(range.end - range.start)).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}
