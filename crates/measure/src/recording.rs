//! From the files of a recording to the files that a measured scene lists.

#[cfg(test)]
mod tests;

use crate::responses::{SpeakerResponses, Timing};
use crate::{faults, sweeps, take};
use fieldwright_files::audio::{self, Audio, Writer, WriterExt};
use fieldwright_files::{Error, ErrorExt, Result, atomic};
use std::path::{Path, PathBuf};

/// What was played and what was recorded.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// The file that [`Sweeps::write`](crate::Sweeps::write) wrote.
    pub sweeps: PathBuf,
    /// Their channels, in order, are the microphones.
    pub files: Vec<PathBuf>,
    /// Whether each file is a run of its own, as with one microphone that was moved. The timing
    /// between the files' microphones is then lost.
    pub separate_takes: bool,
    /// The length of the responses. Without it, the silence between the sweeps.
    pub length_s: Option<f64>,
}

/// The responses of a room.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// In the order played.
    pub speakers: Vec<SpeakerResponses>,
    /// One for each take.
    pub timings: Vec<Timing>,
    /// Dead, clipped and noisy channels, and the like.
    pub warnings: Vec<String>,
    inputs: Vec<PathBuf>,
}

impl Recording {
    /// One take, in one or several files that start together.
    pub fn new(sweeps: impl Into<PathBuf>, files: Vec<PathBuf>) -> Self {
        Self { sweeps: sweeps.into(), files, separate_takes: false, length_s: None }
    }

    /// Finds the sweeps in the recording, however late they come, and computes the responses.
    pub fn deconvolve(&self) -> Result<Measurement> {
        let schedule = sweeps::read_schedule(&self.sweeps)?;
        let length_s = self.length_s.unwrap_or(schedule.gap_s);
        if !(0.01..=schedule.gap_s + 1e-3).contains(&length_s) {
            return Err(Error::new(format!(
                "the responses cannot be {length_s} s long; give 0.01 to {:.2} s, or measure with a longer gap",
                schedule.gap_s
            )));
        }
        let Some(first) = self.files.first() else {
            return Err(Error::new("there is no recording; name at least one file"));
        };
        let sample_rate = self.common_rate(first)?;
        let silent = |channel| SpeakerResponses {
            channel,
            responses: Audio { sample_rate, channels: Vec::new() },
            signal_to_noise_db: Vec::new(),
            clipped: Vec::new(),
        };
        let mut speakers: Vec<SpeakerResponses> =
            schedule.speakers().iter().map(|slot| silent(slot.channel)).collect();
        let mut timings = Vec::new();
        for files in self.files.chunks(if self.separate_takes { 1 } else { self.files.len() }) {
            let mut microphones = Vec::new();
            for file in files {
                microphones.extend(read_finite(file)?);
            }
            let take = take::Take::new(&schedule, &microphones, sample_rate.into());
            timings.push(take.deconvolve(length_s, &mut speakers).map_err(|error| error.in_file(&files[0]))?);
        }
        let warnings = faults::warnings(&speakers, &timings, self.files.len());
        let inputs = self.files.iter().chain([&self.sweeps]).cloned().collect();
        Ok(Measurement { speakers, timings, warnings, inputs })
    }

    fn common_rate(&self, first: &Path) -> Result<u32> {
        let (rate, mut microphones) = (audio::Reader::open(first)?.sample_rate(), 0);
        for file in &self.files {
            let reader = audio::Reader::open(file)?;
            microphones += reader.channels();
            let complaint = if reader.sample_rate() != rate {
                let (own, first) = (reader.sample_rate(), first.display());
                format!("this file is at {own} Hz, but {first} is at {rate} Hz; export them all at one rate")
            } else if microphones > audio::MAX_CHANNELS {
                format!(
                    "this file brings the microphones to {microphones}; use at most {}",
                    audio::MAX_CHANNELS
                )
            } else {
                continue;
            };
            return Err(Error::new(complaint).in_file(file));
        }
        Ok(rate)
    }
}

/// The channels of a file that holds no NaN or infinity.
fn read_finite(file: &Path) -> Result<Vec<Vec<f32>>> {
    let channels = audio::read_all(file)?.channels;
    match channels.iter().position(|channel| !channel.iter().all(|sample| sample.is_finite())) {
        None => Ok(channels),
        Some(index) => {
            let message =
                format!("channel {} holds samples that are not numbers; export it again", index + 1);
            Err(Error::new(message).in_file(file))
        }
    }
}

impl Measurement {
    /// Writes one file a loudspeaker into `folder`, named after its channel, and returns their paths.
    /// Older files are replaced only once all the new ones are complete.
    pub fn write(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        let (mut paths, mut pending) = (Vec::new(), Vec::new());
        for SpeakerResponses { channel, responses, .. } in &self.speakers {
            let path = folder.join(format!("speaker_{channel}.wav"));
            atomic::refuse_overwrite(&path, &self.inputs)?;
            let mut writer = Writer::create(&path, responses.sample_rate, responses.channels.len())?;
            writer.write(&responses.channels, responses.frames())?;
            pending.push(writer.complete()?);
            paths.push(path);
        }
        pending.into_iter().try_for_each(atomic::PendingFile::commit)?;
        Ok(paths)
    }
}
