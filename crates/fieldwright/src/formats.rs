//! Other programs' files.

pub mod atomic;
pub mod audio;
pub mod automation;
pub mod export;
pub(crate) mod layout;
pub(crate) mod resample;
pub(crate) mod sofa;
pub(crate) mod table;
pub(crate) mod text;

/// Runs another crate's decoder on a user's file. If damage makes it panic, the host must live on.
fn contain_panic<T>(decode: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)).ok()
}

/// A file that `tests/files/write.py` wrote.
#[cfg(test)]
pub(crate) fn test_file(name: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "files", name].iter().collect()
}
