//! The way to the host's main thread, through the framework's task queue.

use std::sync::OnceLock;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Ample for the framework's worker to run a task that only calls the host.
const TASK_GRACE: Duration = Duration::from_millis(250);

pub(super) struct MainThread {
    id: ThreadId,
    post: OnceLock<Box<dyn Fn() + Send + Sync>>,
    last_queued: Mutex<Option<Instant>>,
}

impl MainThread {
    /// Hosts make instances on their main thread.
    pub fn current() -> Self {
        Self { id: thread::current().id(), post: OnceLock::new(), last_queued: Mutex::new(None) }
    }

    /// Sets how the instance's one task is posted.
    pub fn connect(&self, post: impl Fn() + Send + Sync + 'static) {
        self.post.get_or_init(|| Box::new(post));
    }

    /// Runs the task: at once on the main thread, and otherwise soon.
    pub fn wake(&self) {
        if let Some(post) = self.post.get() {
            post();
            if thread::current().id() != self.id {
                *self.last_queued.lock() = Some(Instant::now());
            }
        }
    }

    /// With VST3 on Linux, a task that outlives its instance ends the framework's worker, and removing
    /// the last instance then aborts the host. Tasks are rare, so this almost never waits.
    pub fn let_tasks_finish(&self) {
        let last_queued = *self.last_queued.lock();
        thread::sleep(last_queued.map_or(Duration::ZERO, |when| TASK_GRACE.saturating_sub(when.elapsed())));
    }
}
