//! A progress bar on the terminal.

use fieldwright::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const STEPS: f64 = 1000.0;

/// Runs `job` and shows its progress on standard error, where that is a terminal.
pub fn shown<R>(job: impl FnOnce(&Progress) -> R) -> R {
    let progress = &Progress::default();
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg:30} {wide_bar} {elapsed}");
            let bar = ProgressBar::new(STEPS as u64)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            while ended.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout) {
                let (step, done) = progress.current();
                bar.set_message(step);
                bar.set_position((done * STEPS) as u64);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        job(progress)
    })
}
