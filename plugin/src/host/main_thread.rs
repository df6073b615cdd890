//! The way to the host's main thread, through the framework's task queue.

use std::collections::VecDeque;
use std::sync::OnceLock;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Ample for the framework's worker to run a task that only calls the host.
const TASK_GRACE: Duration = Duration::from_millis(250);

type Call = Box<dyn FnOnce() + Send>;

pub(super) struct MainThread {
    id: ThreadId,
    waiting: Mutex<VecDeque<Call>>,
    post: OnceLock<Box<dyn Fn() + Send + Sync>>,
    last_queued: Mutex<Option<Instant>>,
}

impl MainThread {
    /// Hosts make instances on their main thread.
    pub fn current() -> Self {
        Self {
            id: thread::current().id(),
            waiting: Mutex::default(),
            post: OnceLock::new(),
            last_queued: Mutex::new(None),
        }
    }

    /// Sets how the instance's one task is posted, which is [`Self::run_waiting`].
    pub fn connect(&self, post: impl Fn() + Send + Sync + 'static) {
        self.post.get_or_init(|| Box::new(post));
    }

    /// Makes calls in the order of their coming: at once on the main thread, and otherwise soon.
    pub fn call(&self, call: impl FnOnce() + Send + 'static) {
        let Some(post) = self.post.get() else { return };
        let mut waiting = self.waiting.lock();
        waiting.push_back(Box::new(call));
        let is_first = waiting.len() == 1;
        drop(waiting);
        if thread::current().id() == self.id {
            self.run_waiting();
        } else if is_first {
            post();
            *self.last_queued.lock() = Some(Instant::now());
        }
    }

    pub fn forget_waiting(&self) {
        self.waiting.lock().clear();
    }

    pub fn run_waiting(&self) {
        // The lock is free during a call, since the host may call back.
        let next = || self.waiting.lock().pop_front();
        while let Some(call) = next() {
            call();
        }
    }

    /// With VST3 on Linux, a task that outlives its instance ends the framework's worker, and removing
    /// the last instance then aborts the host. Tasks are rare, so this almost never waits.
    pub fn let_tasks_finish(&self) {
        let last_queued = *self.last_queued.lock();
        thread::sleep(last_queued.map_or(Duration::ZERO, |when| TASK_GRACE.saturating_sub(when.elapsed())));
    }
}
