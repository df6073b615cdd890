//! What a host needs of macOS.

use std::time::Duration;

use core_foundation::runloop::{CFRunLoop, CFRunLoopRunResult, kCFRunLoopDefaultMode};

/// Runs what is waiting in this thread's run loop. Plugins post to that of the program's first thread.
pub fn pump_messages() {
    // SAFETY: the system's own constant, which never changes.
    let mode = unsafe { kCFRunLoopDefaultMode };
    while CFRunLoop::run_in_mode(mode, Duration::ZERO, true) == CFRunLoopRunResult::HandledSource {}
}
