//! Waiting for a closed window's thread.
//!
//! On X11 each window has a thread. If it stops just as the framework asks it something, the framework does not
//! join it, and a host that quits then crashes while the thread still releases the graphics driver.

use std::cell::Cell;
use std::convert::Infallible;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// A driver that hangs must not hang the host.
const PATIENCE: Duration = Duration::from_secs(10);

thread_local! {
    static HELD: Cell<Option<Sender<Infallible>>> = const { Cell::new(None) };
}

/// Goes to the window.
pub(super) struct ThreadToken(Sender<Infallible>);

/// Dropping it waits for the thread that holds its [`ThreadToken`].
pub(super) struct ThreadEnd(Receiver<Infallible>);

pub(super) fn pair() -> (ThreadToken, ThreadEnd) {
    let (sender, receiver) = channel();
    (ThreadToken(sender), ThreadEnd(receiver))
}

impl ThreadToken {
    pub fn keep_on_this_thread(self) {
        HELD.set(Some(self.0));
    }
}

impl Drop for ThreadEnd {
    fn drop(&mut self) {
        // Elsewhere the window runs on the host's own thread.
        if cfg!(target_os = "linux") {
            let _ = self.0.recv_timeout(PATIENCE);
        }
    }
}
