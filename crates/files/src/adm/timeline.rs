//! An item's gain and place as time goes on (ITU-R BS.2127-1, section 7.2).

use super::block::{self, Block, ROUNDING_S};
use super::channel::Blocks;
use super::place::Place;
use super::programme::Item;
use super::xml::{Element, Xml, damaged};
use crate::{ErrorExt, Result};
use std::collections::VecDeque;
use std::fs::File;
use std::path::Path;

/// Blocks are read from the file this many at a time.
const BATCH: u64 = 64;

/// Follows one item through its blocks. The times that it is asked for must not go back.
pub struct Timeline<'a> {
    path: &'a Path,
    file: &'a File,
    /// Its `blocks` are those not yet read.
    item: Item,
    /// The first is the present one, or in a silence the next.
    ahead: VecDeque<Block>,
    /// The block that led up to the present one without a gap.
    before: Option<Block>,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(path: &'a Path, file: &'a File, item: &Item) -> Self {
        let ahead = match item.blocks {
            Blocks::Fixed(block) => VecDeque::from([block]),
            Blocks::InFile { .. } => VecDeque::new(),
        };
        Self { path, file, item: item.clone(), ahead, before: None }
    }

    /// Where the item is. In a silence, that is where it will sound next.
    pub fn place(&mut self, time_s: f64) -> Result<Place> {
        let (from, to, share) = self.glide(time_s)?;
        Ok(from.place.heard_toward(&to.place, share))
    }

    /// Applies the item's gain to the samples of its track that begin at `first_frame`.
    pub fn scale(&mut self, samples: &mut [f32], first_frame: u64, sample_rate: u32) -> Result<()> {
        for (frame, sample) in (first_frame..).zip(samples) {
            let time_s = frame as f64 / f64::from(sample_rate);
            let (from, to, share) = self.glide(time_s)?;
            let sounds = self.item.time_s.contains(&time_s)
                && (to.start_s..to.end_s).contains(&(time_s - self.item.time_s.start));
            let gain = from.gain + share * (to.gain - from.gain);
            *sample = if sounds { *sample * (self.item.gain * gain) as f32 } else { 0.0 };
        }
        Ok(())
    }

    /// The blocks that the item is between, and how far it has come.
    #[inline]
    fn glide(&mut self, time_s: f64) -> Result<(Block, Block, f64)> {
        let time_s = time_s - self.item.time_s.start;
        while self.ahead.front().is_none_or(|present| time_s >= present.end_s) && self.advance()? {}
        let to = self.ahead[0];
        Ok(match self.before {
            Some(from) if time_s < to.start_s + to.glide_s => {
                (from, to, ((time_s - to.start_s) / to.glide_s).clamp(0.0, 1.0))
            }
            _ => (to, to, 1.0),
        })
    }

    /// Goes on to the next block. False at the last, which stays.
    fn advance(&mut self) -> Result<bool> {
        let is_first = self.ahead.is_empty();
        if self.ahead.len() < 3 {
            self.read().map_err(|error| error.in_file(self.path))?;
        }
        if !is_first {
            let Some(next_s) = self.ahead.get(1).map(|next| next.start_s) else { return Ok(false) };
            self.before = self.ahead.pop_front().filter(|ended| ended.end_s == next_s);
        }
        if let Some(next_s) = self.ahead.get(1).map(|next| next.start_s)
            && let present = &mut self.ahead[0]
            && present.end_s > next_s - ROUNDING_S
        {
            present.end_s = next_s;
            present.glide_s = present.glide_s.min(next_s - present.start_s);
        }
        Ok(true)
    }

    fn read(&mut self) -> Result<()> {
        let Blocks::InFile { range, count: count @ 1.., glide } = &mut self.item.blocks else {
            return Ok(());
        };
        let mut xml = Xml::new(self.file, range.clone())?;
        for _ in 0..BATCH.min(*count) {
            let element = block::next_element(&mut xml, &mut Element::default())?;
            let element = element.ok_or_else(|| damaged("it changed while it was played"))?;
            self.ahead.push_back(Block::parse(&element, *glide)?);
            *count -= 1;
        }
        range.start = xml.position();
        Ok(())
    }
}
