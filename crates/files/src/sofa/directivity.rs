//! A loudspeaker's directivity, as spectra or as impulse responses.

use super::file::{SofaFile, damaged, missing};
use super::geometry::{self, Pose};
use super::{MAX_RESPONSES, Size, responses};
use crate::pattern::{Bands, Pattern, Powers};
use crate::text::quote;
use crate::{Error, ErrorExt, Result};
use fieldwright_acoustics::Position;
use rayon::prelude::*;
use realfft::RealFftPlanner;

const MAX_VALUES: usize = 1 << 26;
/// Impulse responses are padded until their spectra are this fine.
const STEP_HZ: u32 = 20;

/// The power in each band, by measurement and receiver.
struct Spectra {
    measurements: usize,
    receivers: usize,
    bands: Bands,
    powers: Vec<Vec<f64>>,
}

pub(super) fn pattern(file: &SofaFile) -> Result<Pattern> {
    let (convention, data_type) = (file.text("SOFAConventions"), file.text("DataType"));
    if ["HRIR", "HRTF", "HRSOS", "Room", "BRIR", "Headphone"].iter().any(|word| convention.contains(word)) {
        return Err(not_a_directivity(format_args!("its convention is {}", quote(&convention))));
    }
    let Spectra { measurements, receivers, bands, powers } = match data_type.as_str() {
        "TF" => of_transfer_functions(file)?,
        "FIR" => of_impulse_responses(file)?,
        other => return Err(not_a_directivity(format_args!("its data are of type {}", quote(other)))),
    };
    let row = |(offset, powers): (Position, Vec<f64>)| {
        let way =
            offset.try_normalize(1e-9).ok_or_else(|| not_a_directivity("a microphone lies at its source"))?;
        Ok((way, powers.into_iter().map(|power| power * offset.norm_squared()).collect()))
    };
    let rows = offsets(file, measurements, receivers)?.into_iter().zip(powers).map(row);
    Ok(Pattern { bands, powers: Powers::Directions(rows.collect::<Result<_>>()?) })
}

fn not_a_directivity(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "this is not a loudspeaker's directivity ({cause}); choose a FreeFieldDirectivityTF file"
    ))
}

/// Where each microphone stood in each measurement, as the loudspeaker saw it.
fn offsets(file: &SofaFile, measurements: usize, receivers: usize) -> Result<Vec<Position>> {
    let sources = geometry::poses(file, "Source", measurements)?;
    let listeners = geometry::poses(file, "Listener", measurements)?;
    // Some converters write a loudspeaker as they would a head: it is the listener, and the source goes round it.
    let only_travels = sources.iter().all(|source| source.axes == sources[0].axes)
        && sources.iter().any(|source| source.origin != sources[0].origin);
    if receivers == 1 && only_travels {
        return Ok(listeners
            .iter()
            .zip(&sources)
            .map(|(listener, source)| listener.to_local(source.origin))
            .collect());
    }
    let microphones = geometry::members(file, "Receiver", receivers, &listeners)?;
    let seen =
        |(source, places): (Pose, Vec<Position>)| places.into_iter().map(move |place| source.to_local(place));
    Ok(sources.into_iter().zip(microphones).flat_map(seen).collect())
}

fn of_transfer_functions(file: &SofaFile) -> Result<Spectra> {
    let shape = file.shape("Data.Real")?;
    let [measurements, receivers, bins] = shape[..] else {
        return Err(damaged(format_args!("`Data.Real` has the shape {shape:?}")));
    };
    if file.shape("Data.Imag")? != shape {
        return Err(damaged("`Data.Real` and `Data.Imag` differ in shape"));
    }
    let count = measurements.saturating_mul(receivers);
    if count > MAX_RESPONSES || !(1..=MAX_VALUES).contains(&count.saturating_mul(bins)) {
        return Err(Error::new(format!(
            "it has {count} spectra of {bins} frequencies; give 1 to {MAX_RESPONSES}, with at most {MAX_VALUES} values in all"
        )));
    }
    let frequencies = file.variable("N", &[bins])?.ok_or_else(|| missing("N"))?;
    let bands = Bands::of(&(0..bins).map(|bin| frequencies.at(&[bin])).collect::<Vec<_>>())?;
    let squares = |name: &str| {
        let (mut rows, mut is_whole) = (Vec::new(), true);
        file.read_slabs(name, |slab| {
            is_whole &= slab.iter().all(|value| value.abs() < 1e30);
            rows.extend(slab.chunks_exact(bins).map(|row| bands.means(|bin| row[bin].powi(2))));
        })?;
        if !is_whole || rows.len() != count {
            return Err(damaged(format_args!("`{name}` has missing or infinite values")));
        }
        Ok(rows)
    };
    let mut powers = squares("Data.Real")?;
    let imaginary = squares("Data.Imag")?;
    powers.iter_mut().flatten().zip(imaginary.iter().flatten()).for_each(|(sum, square)| *sum += square);
    Ok(Spectra { measurements, receivers, bands, powers })
}

fn of_impulse_responses(file: &SofaFile) -> Result<Spectra> {
    let size = Size::of(file)?;
    if size.emitters != 1 {
        return Err(not_a_directivity(format_args!("it has {} emitters", size.emitters)));
    }
    let (sample_rate, responses) = responses(file, size, MAX_VALUES)?;
    let length = responses[0].len().max((sample_rate / STEP_HZ) as usize).next_power_of_two();
    let step_hz = f64::from(sample_rate) / length as f64;
    let bands = Bands::of(&(0..=length / 2).map(|bin| bin as f64 * step_hz).collect::<Vec<_>>())?;
    let fft = RealFftPlanner::<f64>::new().plan_fft_forward(length);
    let powers = responses.par_iter().map(|response| {
        let (mut padded, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
        padded.iter_mut().zip(response).for_each(|(wide, &sample)| *wide = sample.into());
        fft.process(&mut padded, &mut spectrum).expect("the buffers were made for this transform");
        bands.means(|bin| spectrum[bin].norm_sqr())
    });
    let powers = powers.collect();
    Ok(Spectra { measurements: size.measurements, receivers: size.receivers, bands, powers })
}
