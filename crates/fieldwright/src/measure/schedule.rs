//! What a sweep file plays, and when, read from its samples.

use super::sweeps::LONGEST_S;
use crate::formats::audio::Reader;
use crate::{Error, Result};
use std::path::Path;

/// So much silence ends a sweep.
const PAUSE_S: f64 = 0.1;
const BLOCK_FRAMES: usize = 4096;

/// One playing of the sweep.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// From 1.
    pub channel: usize,
    pub start_s: f64,
}

pub(super) struct Schedule {
    pub sweep: Vec<f32>,
    pub sample_rate: f64,
    pub slots: Vec<Slot>,
    /// The shortest silence after a sweep.
    pub gap_s: f64,
}

impl Schedule {
    pub fn read(path: &Path) -> Result<Self> {
        let refuse = |cause: &str| {
            let remedy = "give the file that `fieldwright sweep` wrote, unchanged";
            Error::new(format!("this is not a file of sweeps, as {cause}; {remedy}")).in_file(path)
        };
        let mut reader = Reader::open(path)?;
        let sample_rate = f64::from(reader.sample_rate());
        let pause = (PAUSE_S * sample_rate) as usize;
        let mut block = vec![vec![0.0; BLOCK_FRAMES]; reader.channels()];
        let (mut sweep, mut slots) = (Vec::new(), Vec::<Slot>::new());
        let (mut now, mut start, mut last_sound) = (0, 0, 0);
        while let frames @ 1.. = reader.read(&mut block)? {
            for frame in 0..frames {
                for (samples, channel) in block.iter().zip(1..).filter(|(samples, _)| samples[frame] != 0.0) {
                    if slots.is_empty() || now - last_sound > pause {
                        start = now;
                        slots.push(Slot { channel, start_s: now as f64 / sample_rate });
                    }
                    last_sound = now;
                    if slots[slots.len() - 1].channel != channel {
                        return Err(refuse("several channels sound at once"));
                    } else if (now - start) as f64 > LONGEST_S * sample_rate {
                        return Err(refuse("it does not pause"));
                    } else if slots.len() == 1 {
                        sweep.resize(now - start, 0.0);
                        sweep.push(samples[frame]);
                    } else if sweep.get(now - start) != Some(&samples[frame]) {
                        return Err(refuse("its sounds differ from each other"));
                    }
                }
                now += 1;
            }
        }
        if sweep.len() < pause || !sweep.iter().all(|sample| sample.is_finite()) {
            return Err(refuse("it holds none"));
        }
        let next_starts = slots.iter().skip(1).map(|slot| slot.start_s).chain([now as f64 / sample_rate]);
        let period_s =
            slots.iter().zip(next_starts).map(|(slot, next)| next - slot.start_s).fold(f64::MAX, f64::min);
        // To the millisecond, since the sweep's first and last samples may be zero.
        let gap_s = (1000.0 * (period_s - sweep.len() as f64 / sample_rate)).round() / 1000.0;
        let schedule = Self { sweep, sample_rate, slots, gap_s };
        let speakers = schedule.speakers();
        if gap_s < PAUSE_S {
            return Err(refuse("it has no silence for the room to die away in"));
        } else if (1..speakers.len())
            .any(|at| speakers[..at].iter().any(|slot| slot.channel == speakers[at].channel))
        {
            return Err(refuse("a channel is repeated"));
        }
        Ok(schedule)
    }

    pub fn duration_s(&self) -> f64 {
        self.sweep.len() as f64 / self.sample_rate
    }

    /// The first loudspeaker's second sweep, at the end.
    pub fn repeat(&self) -> Option<Slot> {
        self.slots[1..].last().copied().filter(|last| last.channel == self.slots[0].channel)
    }

    /// One slot a loudspeaker.
    pub fn speakers(&self) -> &[Slot] {
        &self.slots[..self.slots.len() - usize::from(self.repeat().is_some())]
    }
}
