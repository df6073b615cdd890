//! What a run of sweeps plays, and when.

use fieldwright_files::{Error, ErrorExt, Result};

/// So much silence ends a sweep.
const PAUSE_S: f64 = 0.1;
pub(crate) const LONGEST_SWEEP_S: f64 = 60.0;

/// One playing of the sweep.
#[derive(Clone, Copy)]
pub(crate) struct ScheduledSweep {
    /// From 1.
    pub channel: usize,
    pub start_s: f64,
}

pub(crate) struct Schedule {
    pub sweep: Vec<f32>,
    pub sample_rate: f64,
    pub slots: Vec<ScheduledSweep>,
    /// The shortest silence after a sweep.
    pub gap_s: f64,
}

/// Recovers a schedule from the samples that were played, a block at a time.
pub(crate) struct ScheduleScanner {
    sample_rate: f64,
    sweep: Vec<f32>,
    slots: Vec<ScheduledSweep>,
    /// Frames: those seen, the start of the last slot, and the last that sounded.
    now: usize,
    start: usize,
    last_sound: usize,
}

fn refuse(cause: &str) -> Error {
    Error::new(format!("this is not a file of sweeps, as {cause}; give the one that was played, unchanged"))
}

impl ScheduleScanner {
    pub fn new(sample_rate: f64) -> Self {
        Self { sample_rate, sweep: Vec::new(), slots: Vec::new(), now: 0, start: 0, last_sound: 0 }
    }

    fn pause(&self) -> usize {
        (PAUSE_S * self.sample_rate) as usize
    }

    /// Takes the next `frames` of each channel.
    pub fn scan(&mut self, block: &[Vec<f32>], frames: usize) -> Result<()> {
        for frame in 0..frames {
            for (samples, channel) in block.iter().zip(1..) {
                if samples[frame] != 0.0 {
                    self.hear(channel, samples[frame])?;
                }
            }
            self.now += 1;
        }
        Ok(())
    }

    fn hear(&mut self, channel: usize, sample: f32) -> Result<()> {
        if self.slots.is_empty() || self.now - self.last_sound > self.pause() {
            self.start = self.now;
            self.slots.push(ScheduledSweep { channel, start_s: self.now as f64 / self.sample_rate });
        }
        self.last_sound = self.now;
        let into_sweep = self.now - self.start;
        if self.slots[self.slots.len() - 1].channel != channel {
            return Err(refuse("several channels sound at once"));
        } else if into_sweep as f64 > LONGEST_SWEEP_S * self.sample_rate {
            return Err(refuse("it does not pause"));
        } else if self.slots.len() == 1 {
            self.sweep.resize(into_sweep, 0.0);
            self.sweep.push(sample);
        } else if self.sweep.get(into_sweep) != Some(&sample) {
            return Err(refuse("its sounds differ from each other"));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Schedule> {
        let pause = self.pause();
        let Self { sample_rate, sweep, slots, now, .. } = self;
        if sweep.len() < pause || !sweep.iter().all(|sample| sample.is_finite()) {
            return Err(refuse("it holds none"));
        }
        let next_starts = slots.iter().skip(1).map(|slot| slot.start_s).chain([now as f64 / sample_rate]);
        let period_s =
            slots.iter().zip(next_starts).map(|(slot, next)| next - slot.start_s).fold(f64::MAX, f64::min);
        // To the millisecond, since the sweep's first and last samples may be zero.
        let gap_s = (1000.0 * (period_s - sweep.len() as f64 / sample_rate)).round() / 1000.0;
        let schedule = Schedule { sweep, sample_rate, slots, gap_s };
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
}

impl Schedule {
    pub fn duration_s(&self) -> f64 {
        self.sweep.len() as f64 / self.sample_rate
    }

    /// The first loudspeaker's second sweep, at the end.
    pub fn repeat(&self) -> Option<ScheduledSweep> {
        self.slots[1..].last().copied().filter(|last| last.channel == self.slots[0].channel)
    }

    /// One slot a loudspeaker.
    pub fn speakers(&self) -> &[ScheduledSweep] {
        &self.slots[..self.slots.len() - usize::from(self.repeat().is_some())]
    }
}
