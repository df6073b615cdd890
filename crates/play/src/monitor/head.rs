//! A listener's measured head.

use fieldwright_acoustics::Position;
use fieldwright_acoustics::head::Ears;
use fieldwright_files::chunks::{Cursor, put_count, put_samples};
use fieldwright_files::resample::Resampler;
use fieldwright_files::{Error, ErrorExt, Result, sofa};
use rayon::prelude::*;
use std::path::Path;
use std::sync::Arc;

const MAX_DIRECTIONS: usize = 1 << 17;
/// Covers the flight from any measuring loudspeaker, and the 20 ms that are played after it.
const LONGEST_S: f64 = 0.1;

/// Head-related impulse responses from a SOFA file. Clones are cheap.
#[derive(Clone)]
pub struct Head(Arc<HeadData>);

#[derive(PartialEq)]
struct HeadData {
    name: String,
    sample_rate: u32,
    /// The direction, and the left and the right ear's response.
    measurements: Vec<([f32; 3], [Vec<f32>; 2])>,
}

impl PartialEq for Head {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl Head {
    /// Reads a SOFA file of any sample rate.
    pub fn load(path: &Path) -> Result<Self> {
        let sofa::HeadResponses { sample_rate, directions, left, right } = sofa::read_head(path)?;
        let longest = (LONGEST_S * f64::from(sample_rate)) as usize;
        let cut = |response: Vec<f32>| response[..longest.min(response.len())].to_vec();
        let ears = left.into_iter().zip(right).map(|(left, right)| [left, right].map(cut));
        let measurements =
            directions.into_iter().map(|direction| direction.map(|part| part as f32)).zip(ears).collect();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Self::new(name, sample_rate, measurements).ok_or_else(|| {
            Error::new("this head's responses are silent, or begin after 0.1 s; choose another SOFA file")
                .in_file(path)
        })
    }

    /// The file's name, to show.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn new(
        name: String,
        sample_rate: u32,
        measurements: Vec<([f32; 3], [Vec<f32>; 2])>,
    ) -> Option<Self> {
        let sounds = measurements.iter().flat_map(|(_, ears)| ears).flatten().any(|tap| tap.is_normal());
        let plausible = sounds && (1000..=1_536_000).contains(&sample_rate);
        plausible.then(|| Self(Arc::new(HeadData { name, sample_rate, measurements })))
    }

    pub(super) fn ears(&self, sample_rate: u32) -> Ears {
        let longest = self.0.measurements.iter().flat_map(|(_, ears)| ears).map(Vec::len).max().unwrap_or(0);
        let resampler = Resampler::new(self.0.sample_rate.into(), sample_rate.into(), longest);
        let measurements = self.0.measurements.par_iter().map(|(direction, ears)| {
            (
                Position::from(direction.map(f64::from)),
                ears.each_ref().map(|response| resampler.apply(response)),
            )
        });
        Ears::measured(measurements.collect(), f64::from(sample_rate))
    }

    /// The rate, the measurements, and the name in UTF-8.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_count(&mut bytes, self.0.sample_rate as usize);
        put_count(&mut bytes, self.0.measurements.len());
        for (direction, [left, right]) in &self.0.measurements {
            [&direction[..], left, right].into_iter().for_each(|samples| put_samples(&mut bytes, samples));
        }
        bytes.extend(self.0.name.as_bytes());
        bytes
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(bytes);
        let sample_rate = cursor.count()? as u32;
        let measurements = cursor.list(MAX_DIRECTIONS, |cursor| {
            Some((cursor.samples()?.try_into().ok()?, [cursor.samples()?, cursor.samples()?]))
        })?;
        let longest = (LONGEST_S * f64::from(sample_rate)) as usize;
        let short = measurements.iter().flat_map(|(_, ears)| ears).all(|response| response.len() <= longest);
        Self::new(String::from_utf8(cursor.0.to_vec()).ok().filter(|_| short)?, sample_rate, measurements)
    }
}
