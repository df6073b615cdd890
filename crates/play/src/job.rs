//! Slow work on threads that end with their owner: the renderer's solves, and the editor's maps and designs.
//!
//! Rayon's global pool never ends, and so would run on in a plugin library that the host has unloaded.

use fieldwright_control::cancel;
use fieldwright_files::{Error, ErrorExt, Progress, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, LazyLock};
use std::thread::{Builder, JoinHandle, available_parallelism};

/// Threads that start when they are first needed. Dropping the pool cancels their work and waits for them.
pub struct Pool {
    name: &'static str,
    size: usize,
    /// Once this is cancelled, all work ends at its next checkpoint.
    progress: Arc<Progress>,
    wake: Arc<dyn Fn() + Send + Sync>,
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
}

/// Work that runs in the background.
pub struct Job<T>(Receiver<Result<T>>);

impl<T> Job<T> {
    /// What came of it, the first time that this is asked after its end. A panic or a cancellation is an error.
    pub fn result(&self) -> Option<Result<T>> {
        self.0.try_recv().ok()
    }
}

impl Pool {
    /// A pool of [`Self::threads`] threads, whose work `progress` cancels.
    pub fn new(name: &'static str, progress: &Arc<Progress>) -> Self {
        Self {
            name,
            size: Self::threads(),
            progress: Arc::clone(progress),
            wake: Arc::new(|| ()),
            pool: None,
            threads: Vec::new(),
        }
    }

    /// For work that the user waits for.
    pub fn on_all_cores(mut self) -> Self {
        self.size = cores();
        self
    }

    /// Has `wake` called whenever a job has its result.
    pub fn waking(mut self, wake: impl Fn() + Send + Sync + 'static) -> Self {
        self.wake = Arc::new(wake);
        self
    }

    /// Few, since every plugin instance has its own.
    pub fn threads() -> usize {
        cores().min(4)
    }

    /// Waits for `work`, whose parallel iterators run on this pool.
    pub fn run<T: Send>(&mut self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.get()?.install(|| guarded(work))
    }

    /// Starts `work`, which is skipped if the pool is cancelled first.
    pub fn start<T: Send + 'static>(&mut self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Job<T> {
        let (sender, receiver) = channel();
        let progress = Arc::clone(&self.progress);
        let wake = Arc::clone(&self.wake);
        let finish = move |result| {
            sender.send(result).ok();
            wake();
        };
        match self.get() {
            Ok(pool) => pool.spawn_fifo(move || {
                finish(if progress.is_cancelled() { Err(cancelled()) } else { guarded(work) });
            }),
            Err(error) => finish(Err(error)),
        }
        Job(receiver)
    }

    /// Cancels the work, and lets the threads end after it.
    fn stop(&mut self) {
        self.progress.cancel();
        self.pool = None;
    }

    fn get(&mut self) -> Result<&ThreadPool> {
        let pool = match self.pool.take() {
            Some(pool) => pool,
            None => ThreadPoolBuilder::new()
                .num_threads(self.size)
                .spawn_handler(|thread| {
                    let progress = Arc::clone(&self.progress);
                    let run = || {
                        cancel::watch(move || progress.is_cancelled());
                        thread.run();
                    };
                    self.threads.push(Builder::new().name(self.name.into()).spawn(run)?);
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
        self.stop();
        for thread in self.threads.drain(..) {
            thread.join().ok();
        }
    }
}

/// Pools that were given up by a thread that must not wait. Their threads are waited for when this is dropped.
#[derive(Default)]
pub struct Retired(Vec<Pool>);

impl Retired {
    /// Cancels the pool's work, and returns at once.
    pub fn add(&mut self, mut pool: Pool) {
        pool.stop();
        self.0.retain(|earlier| !earlier.threads.iter().all(JoinHandle::is_finished));
        self.0.push(pool);
    }
}

fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| available_parallelism().map_or(1, usize::from));
    *CORES
}

fn cancelled() -> Error {
    Error::new("cancelled")
}

pub(crate) fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot start a thread ({cause}); close other programs"))
}

/// Turns a panic into an error, so that a fault in a solve does not end the show.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        if panic.is::<cancel::Cancelled>() {
            return Err(cancelled());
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
        let mut pool = Pool::new("test", &work);
        assert!(pool.run(|| solver.solve(0, &settings, Effort::Final)).is_ok());
        work.cancel();
        let cancelled = pool.run(|| solver.solve(0, &settings, Effort::Final));
        assert_eq!(cancelled.err(), Some(Error::new("cancelled")));
    }

    #[test]
    fn a_fault_is_the_jobs_result_and_the_pool_works_on() {
        let (wake, woken) = channel();
        let mut pool = Pool::new("test", &Arc::default()).waking(move || wake.send(()).unwrap());
        let faulty = pool.start::<()>(|| panic!("out of luck"));
        woken.recv().unwrap();
        assert!(faulty.result().unwrap().unwrap_err().to_string().contains("out of luck"));
        assert_eq!(pool.run(|| Ok(7)), Ok(7));
    }

    #[test]
    fn a_retired_pool_is_waited_for_only_at_the_end() {
        let (begin, begun) = channel();
        let (release, released) = channel::<()>();
        let mut pool = Pool::new("test", &Arc::default());
        let job = pool.start(move || {
            begin.send(()).unwrap();
            released.recv().ok();
            cancel::checkpoint();
            Ok(())
        });
        begun.recv().unwrap();
        let mut retired = Retired::default();
        retired.add(pool);
        assert_eq!(job.result(), None);
        drop((release, retired));
        assert_eq!(job.result(), Some(Err(cancelled())));
    }
}
