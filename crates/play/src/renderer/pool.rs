//! Threads for solving that end with their renderer. Rayon's global pool never ends, and so would run on
//! in a plugin library that the host has unloaded.

use super::link::Link;
use fieldwright_control::cancel;
use fieldwright_files::{Error, ErrorExt, Progress, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, LazyLock};
use std::thread::{Builder, JoinHandle, available_parallelism};

/// Starts its threads when they are first needed, and waits for their work when it is dropped.
pub(super) struct Pool {
    /// Once this is cancelled, work ends at its next checkpoint.
    work: Arc<Progress>,
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
}

/// Work that runs in the background, and wakes the worker when it is done.
pub(super) struct Job<T>(Receiver<Result<T>>);

impl<T> Job<T> {
    pub fn result(&self) -> Option<Result<T>> {
        self.0.try_recv().ok()
    }
}

impl Pool {
    pub fn new(work: &Arc<Progress>) -> Self {
        Self { work: Arc::clone(work), pool: None, threads: Vec::new() }
    }

    /// Few, since every plugin instance has its own.
    pub fn threads() -> usize {
        static THREADS: LazyLock<usize> =
            LazyLock::new(|| available_parallelism().map_or(1, usize::from).min(4));
        *THREADS
    }

    /// Waits for `work`, whose parallel iterators run on this pool.
    pub fn run<T: Send>(&mut self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.get()?.install(|| guarded(work))
    }

    /// Starts `work`, which is skipped if the renderer stops first.
    pub fn start<T: Send + 'static>(
        &mut self,
        link: &Arc<Link>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Job<T> {
        let ((sender, receiver), link) = (channel(), Arc::clone(link));
        match self.get() {
            Ok(pool) => pool.spawn_fifo(move || {
                if !link.is_stopped() {
                    sender.send(guarded(work)).ok();
                    link.wake_worker();
                }
            }),
            Err(error) => {
                sender.send(Err(error)).ok();
                link.wake_worker();
            }
        }
        Job(receiver)
    }

    fn get(&mut self) -> Result<&ThreadPool> {
        let pool = match self.pool.take() {
            Some(pool) => pool,
            None => ThreadPoolBuilder::new()
                .num_threads(Self::threads())
                .spawn_handler(|thread| {
                    let work = Arc::clone(&self.work);
                    let run = || {
                        cancel::watch(move || work.is_cancelled());
                        thread.run();
                    };
                    self.threads.push(Builder::new().name("fieldwright-solve".into()).spawn(run)?);
                    Ok(())
                })
                .build()
                .map_err(no_thread)?,
        };
        Ok(self.pool.insert(pool))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.pool = None;
        for thread in self.threads.drain(..) {
            thread.join().ok();
        }
    }
}

pub(super) fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot start a thread ({cause}); close other programs"))
}

/// Turns a panic into an error, so that a fault in a solve does not end the show.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        if panic.is::<cancel::Cancelled>() {
            return Err(Error::new("cancelled"));
        }
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(format!("internal error ({}); please report it", text.unwrap_or("no message"))))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use fieldwright_design::solver::{Effort, Solver};
    use fieldwright_design::{Preset, PresetExt};

    #[test]
    fn a_solve_ends_without_an_answer_once_it_is_cancelled() {
        let (preset, work) = (Preset::built_in(), Arc::new(Progress::default()));
        let solver = Solver::of(Arc::clone(preset.setup()), 48_000, &work).unwrap();
        let settings = preset.setup().settings(0, &preset.parameters());
        let mut pool = Pool::new(&work);
        assert!(pool.run(|| solver.solve(0, &settings, Effort::Final)).is_ok());
        work.cancel();
        let cancelled = pool.run(|| solver.solve(0, &settings, Effort::Final));
        assert_eq!(cancelled.err(), Some(Error::new("cancelled")));
    }
}
