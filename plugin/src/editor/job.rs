//! Slow work in the background, which can be watched and cancelled.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use fieldwright::Progress;

pub struct Job<T> {
    pub title: String,
    pub progress: Arc<Progress>,
    thread: Option<JoinHandle<T>>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(title: String, work: impl FnOnce(&Progress) -> T + Send + 'static) -> io::Result<Self> {
        let progress = Arc::new(Progress::default());
        let own = Arc::clone(&progress);
        let thread = thread::Builder::new().name("fieldwright-job".into()).spawn(move || work(&own))?;
        Ok(Self { title, progress, thread: Some(thread) })
    }

    /// Its result, once it has ended.
    pub fn finish(&mut self) -> Option<thread::Result<T>> {
        self.thread.take_if(|thread| thread.is_finished()).map(JoinHandle::join)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.progress.cancel();
            thread.join().ok();
        }
    }
}
