//! A thread that works on the newest request, and skips those that it had no time for.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

pub struct Worker<Request, Reply> {
    desk: Arc<Desk<Request, Reply>>,
    thread: JoinHandle<()>,
}

struct Desk<Request, Reply> {
    trays: Mutex<Trays<Request, Reply>>,
    bell: Condvar,
}

struct Trays<Request, Reply> {
    request: Option<Request>,
    reply: Option<Reply>,
    is_working: bool,
    is_stopped: bool,
}

impl<Request: Send + 'static, Reply: Send + 'static> Worker<Request, Reply> {
    /// `work` may reply several times. The thread then rests, which leaves the processor to the solver.
    pub fn start(
        name: &str,
        rest: Duration,
        mut work: impl FnMut(Request, &dyn Fn(Reply)) + Send + 'static,
    ) -> io::Result<Self> {
        let trays = Trays { request: None, reply: None, is_working: false, is_stopped: false };
        let desk = Arc::new(Desk { trays: Mutex::new(trays), bell: Condvar::new() });
        let own = Arc::clone(&desk);
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            while let Some(request) = own.next(rest) {
                // One picture that fails must not end those after it.
                catch_unwind(AssertUnwindSafe(|| {
                    work(request, &|reply| own.trays.lock().reply = Some(reply))
                }))
                .ok();
            }
        })?;
        Ok(Self { desk, thread })
    }

    pub fn ask(&self, request: Request) {
        self.desk.trays.lock().request = Some(request);
        self.desk.bell.notify_one();
    }

    pub fn take(&self) -> Option<Reply> {
        self.desk.trays.lock().reply.take()
    }

    pub fn is_busy(&self) -> bool {
        let trays = self.desk.trays.lock();
        trays.is_working || trays.request.is_some() || trays.reply.is_some()
    }

    /// The thread ends after the request that it is working on.
    pub fn stop(self) -> JoinHandle<()> {
        self.desk.trays.lock().is_stopped = true;
        self.desk.bell.notify_one();
        self.thread
    }
}

impl<Request, Reply> Desk<Request, Reply> {
    fn next(&self, rest: Duration) -> Option<Request> {
        let mut trays = self.trays.lock();
        if std::mem::take(&mut trays.is_working) {
            self.bell.wait_while_for(&mut trays, |trays| !trays.is_stopped, rest);
        }
        self.bell.wait_while(&mut trays, |trays| trays.request.is_none() && !trays.is_stopped);
        trays.is_working = !trays.is_stopped;
        trays.request.take().filter(|_| trays.is_working)
    }
}
