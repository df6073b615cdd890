//! Which filters an input plays at which time.

use std::ops::Range;
use std::sync::Arc;

use crate::Prepared;

/// The place of a cross-fade on the outputs' clock, in full-rate samples.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Fade {
    pub start: u64,
    pub length: u64,
}

impl Fade {
    pub fn end(self) -> u64 {
        self.start.saturating_add(self.length)
    }

    /// The new filters' share at `start` and every `step` samples after it. The curve begins and ends level.
    pub fn shares(self, start: u64, step: usize, shares: &mut [f32]) {
        let slope = 1.0 / self.length as f32;
        let first = (start as i64 - self.start as i64) as f32;
        for (index, share) in (0i32..).zip(shares) {
            let progress = ((first + index as f32 * step as f32) * slope).clamp(0.0, 1.0);
            *share = progress * progress * (3.0 - 2.0 * progress);
        }
    }
}

/// An input's filters, and those that it is fading to.
#[derive(Default)]
pub(crate) struct Playing {
    pub current: Option<Arc<Prepared>>,
    pub next: Option<(Arc<Prepared>, Fade)>,
}

/// What sounds in a stretch of time.
pub(crate) enum Sounding<'a> {
    Current(Option<&'a Prepared>),
    Next(&'a Prepared),
    Both { old: Option<&'a Prepared>, new: &'a Prepared, fade: Fade },
}

impl Playing {
    pub fn during(&self, time: &Range<u64>) -> Sounding<'_> {
        match &self.next {
            Some((new, fade)) if time.start >= fade.end() => Sounding::Next(new),
            Some((new, fade)) if time.end > fade.start => {
                Sounding::Both { old: self.current.as_deref(), new, fade: *fade }
            }
            _ => Sounding::Current(self.current.as_deref()),
        }
    }
}
