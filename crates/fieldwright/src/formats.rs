//! Other programs' files.

pub mod atomic;
pub mod audio;
pub(crate) mod layout;
pub(crate) mod table;
pub(crate) mod text;

/// Runs another crate's decoder on a user's file. If damage makes it panic, the host must live on.
fn contain_panic<T>(decode: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)).ok()
}
