//! Ends long work from within, on threads that ask for it.
//!
//! The kernels run many layers below whoever started them, on all threads of a pool. A cancelled one unwinds,
//! and rayon carries that up to the caller.

use std::cell::OnceCell;

/// What a cancelled thread unwinds with.
pub struct Cancelled;

thread_local! {
    static IS_CANCELLED: OnceCell<Box<dyn Fn() -> bool>> = const { OnceCell::new() };
}

/// From now on, this thread unwinds from a [`checkpoint`] once `is_cancelled` says so.
pub fn watch(is_cancelled: impl Fn() -> bool + 'static) {
    IS_CANCELLED.with(|cell| cell.set(Box::new(is_cancelled)).ok());
}

/// Unwinds with [`Cancelled`] if this thread's work is. A program that aborts on a panic works on instead.
pub fn checkpoint() {
    if cfg!(panic = "unwind")
        && IS_CANCELLED.with(|cell| cell.get().is_some_and(|is_cancelled| is_cancelled()))
    {
        std::panic::resume_unwind(Box::new(Cancelled));
    }
}
