//! CLAP's state extension. The framework's refuses what it cannot parse, and the next save would overwrite
//! that with the built-in preset. It also drops the parameters of a newer version.

use std::io::{self, Read, Write};

use clap_sys::ext::state::clap_plugin_state;
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};
use fieldwright_play::state::Framing;

use super::ClapAdapter;

pub(super) static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host passes a live instance, and null or a live stream.
    let (adapter, stream) = unsafe { (ClapAdapter::of(plugin), stream.as_ref()) };
    stream.is_some_and(|stream| {
        adapter.hosted.instance.save_state(ClapStream(stream), Framing::Counted).is_ok()
    })
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host passes a live instance, and null or a live stream.
    let (adapter, stream) = unsafe { (ClapAdapter::of(plugin), stream.as_ref()) };
    stream.is_some_and(|stream| {
        adapter.hosted.instance.load_state(ClapStream(stream), Framing::Counted).is_ok()
    })
}

struct ClapStream<'a, T>(&'a T);

/// A host answers with a count of bytes, or with -1.
fn count(answer: Option<i64>) -> io::Result<usize> {
    answer.and_then(|count| count.try_into().ok()).ok_or_else(|| io::ErrorKind::Other.into())
}

impl Read for ClapStream<'_, clap_istream> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the host writes no more than the buffer's length.
        count(
            self.0.read.map(|read| unsafe { read(self.0, buffer.as_mut_ptr().cast(), buffer.len() as u64) }),
        )
    }
}

impl Write for ClapStream<'_, clap_ostream> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the host reads no more than the length of the bytes.
        count(self.0.write.map(|write| unsafe { write(self.0, bytes.as_ptr().cast(), bytes.len() as u64) }))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
