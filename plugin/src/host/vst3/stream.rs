//! A VST3 host's stream, as Rust reads and writes it.

use std::io::{self, Read, Write};

use vst3::ComRef;
use vst3::Steinberg::{IBStream, IBStreamTrait, kResultOk};

pub(super) struct Vst3Stream<'a>(pub ComRef<'a, IBStream>);

fn confined(length: usize) -> i32 {
    length.try_into().unwrap_or(i32::MAX)
}

impl Read for Vst3Stream<'_> {
    /// Hosts differ on whether reaching the end is a failure, so only the count matters.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (length, mut count) = (confined(buffer.len()), 0);
        // SAFETY: the host writes no more than `length` bytes.
        unsafe { self.0.read(buffer.as_mut_ptr().cast(), length, &mut count) };
        Ok(count.clamp(0, length) as usize)
    }
}

impl Write for Vst3Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (length, mut count) = (confined(bytes.len()), 0);
        // SAFETY: the host only reads, and no more than `length` bytes.
        let result = unsafe { self.0.write(bytes.as_ptr().cast_mut().cast(), length, &mut count) };
        (result == kResultOk).then_some(count.clamp(0, length) as usize).ok_or(io::ErrorKind::Other.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
