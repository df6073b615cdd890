//! How far a long job has come, and the way to cancel it.

use crate::{Error, ErrorExt, Result};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// Shared between a job and whoever watches it from another thread.
#[derive(Debug, Default)]
pub struct Progress {
    state: Mutex<(&'static str, f64)>,
    cancelled: AtomicBool,
}

impl Progress {
    /// What the job is doing, and the share of that step that is done, from 0 to 1.
    pub fn current(&self) -> (&'static str, f64) {
        *self.state.lock()
    }

    /// Makes the job end soon, with an error.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

/// The job's side of a [`Progress`].
pub trait ProgressExt {
    /// Fails once the job is cancelled.
    fn report(&self, step: &'static str, done: usize, total: usize) -> Result<()>;
}

impl ProgressExt for Progress {
    fn report(&self, step: &'static str, done: usize, total: usize) -> Result<()> {
        *self.state.lock() = (step, done as f64 / total.max(1) as f64);
        if self.is_cancelled() { Err(Error::new("cancelled")) } else { Ok(()) }
    }
}
