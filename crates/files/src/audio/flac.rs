//! FLAC, decoded by Symphonia.

use super::{AudioShape, damaged, unknown_format, unreadable};
use crate::error::contain_panic;
use crate::{Error, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use symphonia_bundle_flac::{FlacDecoder, FlacReader};
use symphonia_core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia_core::errors::Error as FlacError;
use symphonia_core::formats::{FormatOptions, FormatReader};
use symphonia_core::io::{MediaSourceStream, ReadOnlySource};

pub(super) struct Decoder {
    packets: FlacReader<'static>,
    codec: FlacDecoder,
    shape: AudioShape,
    frames_decoded: u64,
}

pub(super) fn open(mut file: File) -> Result<(AudioShape, Decoder)> {
    let stream = without_tags(&mut file)?.chain(file);
    let source = MediaSourceStream::new(Box::new(ReadOnlySource::new(stream)), Default::default());
    guarded(|| {
        let packets = FlacReader::try_new(source, FormatOptions::default()).map_err(failed)?;
        let track = packets.tracks().first().ok_or_else(unknown_format)?;
        let coding =
            track.codec_params.as_ref().and_then(|coding| coding.audio()).ok_or_else(unknown_format)?;
        let shape = AudioShape {
            sample_rate: coding.sample_rate.unwrap_or(0),
            channels: coding.channels.as_ref().map_or(0, |channels| channels.count()),
            frames: track.num_frames,
        };
        AudioShape::check(shape.sample_rate, shape.channels)?;
        let codec = FlacDecoder::try_new(coding, &AudioDecoderOptions::default()).map_err(failed)?;
        Ok((shape, Decoder { packets, codec, shape, frames_decoded: 0 }))
    })
}

/// Moves to the first frame and returns a header with the stream's description alone. Tags and pictures
/// are of no use here, and their stated sizes would be allocated unchecked.
fn without_tags(file: &mut File) -> Result<std::io::Cursor<[u8; 42]>> {
    const LAST_BLOCK: u8 = 0x80;
    let mut header = [0; 42];
    file.read_exact(&mut header).map_err(unreadable)?;
    if header.starts_with(b"ID3") {
        let tag_bytes = header[6..10].iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7F));
        file.seek(SeekFrom::Start(10 + tag_bytes))
            .and_then(|_| file.read_exact(&mut header))
            .map_err(unreadable)?;
    }
    if !header.starts_with(b"fLaC") {
        return Err(unknown_format());
    }
    if header[4] & !LAST_BLOCK != 0 {
        return Err(damaged("it does not begin with STREAMINFO"));
    }
    let mut block = [header[4], 0, 0, 0];
    while block[0] & LAST_BLOCK == 0 {
        file.read_exact(&mut block).map_err(unreadable)?;
        file.seek_relative((u32::from_be_bytes(block) & 0xFF_FFFF).into()).map_err(unreadable)?;
    }
    header[4] = LAST_BLOCK;
    Ok(std::io::Cursor::new(header))
}

impl Decoder {
    /// Appends the next frames, or none at the end.
    pub(super) fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        guarded(|| {
            let Some(packet) = self.packets.next_packet().map_err(failed)? else {
                // The reader passes over frames whose checksum is wrong.
                return match self.shape.frames {
                    Some(frames) if frames != self.frames_decoded => {
                        Err(damaged(format_args!("{} of {frames} frames can be read", self.frames_decoded)))
                    }
                    _ => Ok(()),
                };
            };
            let block = self.codec.decode(&packet).map_err(failed)?;
            self.frames_decoded += block.frames() as u64;
            block.copy_to_vec_interleaved(samples);
            Ok(())
        })
    }
}

fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    contain_panic(decode).unwrap_or_else(|| Err(damaged("it is not valid FLAC")))
}

fn failed(cause: FlacError) -> Error {
    match cause {
        FlacError::IoError(cause) => unreadable(cause),
        cause => damaged(cause),
    }
}
