//! The `chna` chunk, which says what each track of the file holds (ITU-R BS.2088-1, section 8).

use super::xml::damaged;
use crate::Result;
use crate::text::quote;

const ENTRY_BYTES: usize = 40;
/// The chunk counts its entries in 16 bits.
pub(super) const MAX_BYTES: u64 = 4 + (ENTRY_BYTES as u64) * 0xFFFF;

pub(super) struct Track {
    /// The file's channel, from 0.
    pub index: usize,
    pub uid: String,
    /// The id of an `audioTrackFormat` or an `audioChannelFormat`.
    pub format: String,
    pub pack: String,
}

pub(super) fn read(chunk: &[u8], channels: usize) -> Result<Vec<Track>> {
    let cut_short = || damaged("the `chna` chunk is cut short");
    let (&[_, _, low, high], entries) = chunk.split_first_chunk().ok_or_else(cut_short)?;
    let entries = entries.as_chunks::<ENTRY_BYTES>().0;
    if entries.len() < usize::from(u16::from_le_bytes([low, high])) {
        return Err(cut_short());
    }
    let id = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_matches(['\0', ' ']).to_owned();
    let mut tracks = Vec::new();
    for entry in entries {
        // Spare entries are on track 0.
        let Some(index) = usize::from(u16::from_le_bytes([entry[0], entry[1]])).checked_sub(1) else {
            continue;
        };
        let track =
            Track { index, uid: id(&entry[2..14]), format: id(&entry[14..28]), pack: id(&entry[28..39]) };
        if index >= channels {
            let (uid, number) = (quote(&track.uid), index + 1);
            return Err(damaged(format_args!(
                "`chna` puts audioTrackUID {uid} on track {number} of {channels}"
            )));
        }
        tracks.push(track);
    }
    Ok(tracks)
}
