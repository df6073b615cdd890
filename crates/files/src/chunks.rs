//! The container of presets and saved state: a signature, a version, named chunks and a checksum.

use crate::{Error, ErrorExt, Result};

/// A kind of file.
pub struct Container {
    pub signature: [u8; 8],
    /// What users call it.
    pub noun: &'static str,
    /// The version that is written, and the newest that is read.
    pub version: u32,
}

/// The contents of a file whose checksum holds.
pub struct Chunks<'a> {
    pub version: u32,
    chunks: Vec<(&'a [u8], &'a [u8])>,
}

impl Container {
    pub fn write(&self, chunks: &[(&str, &[u8])]) -> Vec<u8> {
        let mut bytes = self.signature.to_vec();
        bytes.extend(self.version.to_le_bytes());
        for part in chunks.iter().flat_map(|&(name, contents)| [name.as_bytes(), contents]) {
            put_count(&mut bytes, part.len());
            bytes.extend_from_slice(part);
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub fn read<'a>(&self, bytes: &'a [u8]) -> Result<Chunks<'a>> {
        let noun = self.noun;
        if !bytes.starts_with(&self.signature) {
            let found = if bytes.is_empty() { "this is empty, and so" } else { "this is" };
            return Err(Error::new(format!(
                "{found} not a Fieldwright {noun}; choose one that Fieldwright saved"
            )));
        }
        let sound =
            |(body, checksum): &(&[u8], &[u8; 4])| crc32fast::hash(body) == u32::from_le_bytes(**checksum);
        let (body, _) =
            bytes.split_last_chunk().filter(sound).ok_or_else(|| self.damaged("its checksum fails"))?;
        let chunks = Chunks::parse(body).ok_or_else(|| self.damaged("its chunks are cut short"))?;
        if chunks.version > self.version {
            return Err(Error::new(format!(
                "this {noun} has format version {}, from a newer Fieldwright; update Fieldwright to open it",
                chunks.version
            )));
        }
        Ok(chunks)
    }

    pub fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!(
            "this {} is damaged ({cause}); restore it from a copy or make it again",
            self.noun
        ))
    }
}

impl<'a> Chunks<'a> {
    fn parse(body: &'a [u8]) -> Option<Self> {
        let mut cursor = Cursor(body.get(8..)?);
        let version = cursor.count()? as u32;
        let mut chunks = Vec::new();
        while !cursor.0.is_empty() {
            chunks.push((cursor.items(1)?, cursor.items(1)?));
        }
        Some(Self { version, chunks })
    }

    pub fn get(&self, name: &str) -> Option<&'a [u8]> {
        self.chunks.iter().find(|(found, _)| *found == name.as_bytes()).map(|&(_, contents)| contents)
    }
}

pub fn put_count(bytes: &mut Vec<u8>, count: usize) {
    bytes.extend((count as u32).to_le_bytes());
}

pub fn put_samples(bytes: &mut Vec<u8>, samples: &[f32]) {
    put_count(bytes, samples.len());
    bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
}

/// Reads what `put_count` and `put_samples` wrote, and never takes more than is there.
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn count(&mut self) -> Option<usize> {
        let (count, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(u32::from_le_bytes(*count) as usize)
    }

    fn items(&mut self, size: usize) -> Option<&'a [u8]> {
        let length = self.count()?.checked_mul(size)?;
        self.0.split_off(..length)
    }

    /// Finite samples only.
    pub fn samples(&mut self) -> Option<Vec<f32>> {
        let samples: Vec<f32> =
            self.items(4)?.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        samples.iter().all(|sample| sample.is_finite()).then_some(samples)
    }

    /// A count of at most `most`, and that many items.
    pub fn list<T>(&mut self, most: usize, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count().filter(|&count| count <= most)?).map(|_| item(self)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KIND: Container = Container { signature: *b"TESTFILE", noun: "test", version: 2 };

    #[test]
    fn chunks_come_back_and_any_cut_or_flipped_bit_is_refused() {
        let bytes = KIND.write(&[("one", b"abc"), ("two", b"")]);
        let chunks = KIND.read(&bytes).unwrap();
        assert_eq!(
            [chunks.get("one"), chunks.get("two"), chunks.get("six")],
            [Some(&b"abc"[..]), Some(b""), None]
        );
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(KIND.read(&flipped).is_err() && KIND.read(&bytes[..at]).is_err());
        }
        let newer = Container { version: 3, ..KIND }.write(&[]);
        assert!(KIND.read(&newer).err().unwrap().to_string().contains("newer"));
    }
}
