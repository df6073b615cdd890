//! The `.fwp` file, as `docs/preset-format.md` describes it.

use super::chunks::{Container, Cursor, put_count, put_samples};
use super::{Contents, Preset, Setup};
use crate::design::{Calibration, Probe, Responses};
use crate::formats::{atomic, text};
use crate::scene::{MAX_CHANNELS, MAX_INPUTS, Scene, Speaker};
use crate::{Error, Result};
use fieldwright_convolve::{BandSplit, Beam, Feed, Filters, MAX_BEAMS, MAX_SHAPING_TAPS};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

pub(super) const PRESET: Container = Container { signature: *b"FWPRESET", noun: "preset", version: 1 };
const MOST_BYTES: u64 = 1 << 30;

/// The `design` chunk.
#[derive(Serialize, Deserialize)]
struct Record {
    speakers: Vec<Speaker>,
    regularization_db: f64,
    regularization_curve: Vec<(f64, f64)>,
    placement: Option<crate::placement::Outcome>,
    calibration: Option<Calibration>,
    #[serde(default)]
    probes: Vec<Probe>,
    decimation: usize,
    warnings: Vec<String>,
}

impl Preset {
    /// Reads a `.fwp` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&text::read_bytes(path, MOST_BYTES)?).map_err(|error| error.in_file(path))
    }

    /// Writes a `.fwp` file. If that fails, a file that was there stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let bytes = self.to_bytes();
        if bytes.len() as u64 > MOST_BYTES {
            return Err(Error::new("this preset is over 1 GiB; use shorter responses or fewer taps")
                .in_file(path.as_ref()));
        }
        atomic::write(path.as_ref(), &bytes)
    }

    /// The contents of a `.fwp` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Contents { setup, filters, decimation, warnings, .. } = &*self.0;
        let record = Record {
            speakers: setup.speakers.clone(),
            regularization_db: setup.regularization_db,
            regularization_curve: setup.regularization_curve.clone(),
            placement: setup.placement.clone(),
            calibration: setup.calibration,
            probes: setup.responses.as_ref().map(|responses| responses.probes.clone()).unwrap_or_default(),
            decimation: *decimation,
            warnings: warnings.clone(),
        };
        let scene = setup.scene.to_toml().expect("a checked scene has only values that TOML can hold");
        let record = serde_json::to_vec(&record).expect("the record has only values that JSON can hold");
        let (filters, responses) =
            (write_filters(filters), setup.responses.as_deref().map(Responses::to_bytes));
        let mut chunks = vec![("scene", scene.as_bytes()), ("design", &record), ("filters", &filters)];
        chunks.extend(responses.as_deref().map(|responses| ("responses", responses)));
        PRESET.write(&chunks)
    }

    /// Opens the contents of a `.fwp` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let chunks = PRESET.read(bytes)?;
        let chunk =
            |name: &str| chunks.get(name).ok_or_else(|| PRESET.damaged(format_args!("it has no {name}")));
        let unreadable = |name: &str| PRESET.damaged(format_args!("its {name} cannot be read"));
        let text = str::from_utf8(chunk("scene")?).map_err(|_| unreadable("scene"))?;
        let mut scene =
            Scene::parse(text).map_err(|error| PRESET.damaged(format_args!("its scene, {error}")))?;
        let record: Record = serde_json::from_slice(chunk("design")?).map_err(|_| unreadable("design"))?;
        let responses = chunks.get("responses").map(|bytes| {
            Responses::from_bytes(bytes, record.probes.clone()).ok_or_else(|| unreadable("responses"))
        });
        let responses = responses.transpose()?.map(Arc::new);
        let filters =
            Cursor(chunk("filters")?).list(MAX_INPUTS, read_filters).ok_or_else(|| unreadable("filters"))?;
        scene.detach(responses.clone());
        let Record {
            speakers,
            regularization_db,
            regularization_curve,
            placement,
            calibration,
            decimation,
            warnings,
            ..
        } = record;
        let setup = Arc::new(Setup {
            scene,
            speakers,
            responses,
            regularization_db,
            regularization_curve,
            placement,
            calibration,
        });
        let contents = Contents { setup, filters, decimation, warnings, format_version: chunks.version };
        if !is_sound(&contents.setup) || !filters_fit(&contents) {
            return Err(PRESET.damaged("its parts do not agree"));
        }
        Ok(Self(Arc::new(contents)))
    }
}

fn is_sound(setup: &Setup) -> bool {
    let Setup { scene, speakers, responses, regularization_curve, .. } = setup;
    let is_speaker = |speaker: &Speaker| {
        let places = speaker.position.iter().chain([&speaker.facing]);
        (1..=MAX_CHANNELS).contains(&speaker.channel)
            && places.into_iter().all(|&point| scene.check_point("speakers", point).is_ok())
            && (0.0..=1.0).contains(&speaker.delay_s)
            && (0.0..=1.0).contains(&speaker.directivity)
            && speaker.gain_db <= 40.0
    };
    let has_places = scene.measured.is_none() || scene.is_surveyed(speakers);
    !speakers.is_empty()
        && setup.calibration.is_none_or(|calibration| {
            calibration.start_s.abs() < 100.0 && (0.0..1e9).contains(&calibration.level)
        })
        && speakers.iter().all(is_speaker)
        && speakers.is_sorted_by(|one, next| one.channel < next.channel)
        && scene.sources.iter().all(|source| {
            !source.zones.is_empty()
                && if source.speaker.is_some() { scene.measured.is_some() } else { has_places }
        })
        && regularization_curve.is_sorted_by(|one, next| one.0 < next.0)
        && regularization_curve.iter().all(|(_, decibels)| decibels.abs() <= 100.0)
        && responses.as_ref().map_or(scene.measured.is_none(), |responses| responses.covers(scene, speakers))
        && crate::solver::check_size(setup).is_ok()
}

fn filters_fit(Contents { setup, filters, decimation, .. }: &Contents) -> bool {
    if !decimation.is_power_of_two() || *decimation > BandSplit::MAX_DECIMATION {
        return false;
    }
    let (taps, speakers) = (setup.scene.filters.length(), setup.speakers.len());
    let band_taps = BandSplit::new(*decimation).band_taps(taps);
    let beam_fits = |beam: &Beam| {
        beam.shaping.len() <= MAX_SHAPING_TAPS
            && beam.feeds.iter().all(|feed| feed.output < speakers && feed.delay < taps)
    };
    let fits = |voice: &Filters| {
        voice.band.len() == speakers
            && voice.band.iter().all(|row| row.len() <= band_taps)
            && voice.beams.iter().all(beam_fits)
    };
    !filters.is_empty()
        && (setup.scene.sources.is_empty() || filters.len() == setup.voices().len())
        && filters.iter().all(fits)
}

fn write_filters(voices: &[Filters]) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_count(&mut bytes, voices.len());
    for voice in voices {
        put_count(&mut bytes, voice.band.len());
        voice.band.iter().for_each(|taps| put_samples(&mut bytes, taps));
        put_count(&mut bytes, voice.beams.len());
        for beam in &voice.beams {
            put_samples(&mut bytes, &beam.shaping);
            put_count(&mut bytes, beam.feeds.len());
            for feed in &beam.feeds {
                put_count(&mut bytes, feed.output);
                put_count(&mut bytes, feed.delay);
                put_samples(&mut bytes, &feed.taps);
            }
        }
    }
    bytes
}

fn read_filters(cursor: &mut Cursor) -> Option<Filters> {
    let feed = |cursor: &mut Cursor| {
        Some(Feed {
            output: cursor.count()?,
            delay: cursor.count()?,
            taps: cursor.samples()?.try_into().ok()?,
        })
    };
    let beam = |cursor: &mut Cursor| {
        Some(Beam { shaping: cursor.samples()?, feeds: cursor.list(MAX_CHANNELS, feed)? })
    };
    Some(Filters { band: cursor.list(MAX_CHANNELS, Cursor::samples)?, beams: cursor.list(MAX_BEAMS, beam)? })
}
