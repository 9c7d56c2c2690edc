//! The time limit.
//!
//! The interpreter and the library look at a flag now and then. Native code looks at nothing: it is
//! sent a signal, whose handler leaves it from wherever it is.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{io, marker::PhantomData};

use crate::Machine;
use crate::native::signals::Thread;

/// How often the signal is sent again, in case it arrived outside native code.
const REPEAT: Duration = Duration::from_millis(2);

/// How long one operation on huge integers, which cannot be interrupted, may run past the limit.
const GRACE: Duration = Duration::from_millis(500);

/// Stops the machine's run on this thread when time is up, unless it is dropped first.
pub struct Watchdog {
    running: Option<(Sender<()>, JoinHandle<()>)>,
    expired: Arc<AtomicBool>,
    /// It must be dropped on the thread that it signals, so that the thread outlives it.
    _here: PhantomData<*const ()>,
}

impl Watchdog {
    /// Starts the clock. `stuck` is called, on another thread, if the run does not stop when told to.
    pub fn start(
        machine: &Machine,
        limit: Duration,
        stuck: impl FnOnce() + Send + 'static,
    ) -> io::Result<Watchdog> {
        let (sender, receiver) = mpsc::channel();
        let (expired, target) = (Arc::clone(&machine.expired), Thread::current());
        let handle = thread::Builder::new().name("watchdog".into()).spawn(move || {
            let waited = |time| receiver.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if !waited(limit) {
                return;
            }
            expired.store(true, Ordering::Relaxed);
            let (since, mut stuck) = (Instant::now(), Some(stuck));
            while waited(REPEAT) {
                target.interrupt();
                if let Some(stuck) = stuck.take_if(|_| since.elapsed() > GRACE) {
                    stuck();
                }
            }
        })?;
        Ok(Watchdog {
            running: Some((sender, handle)),
            expired: Arc::clone(&machine.expired),
            _here: PhantomData,
        })
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some((sender, handle)) = self.running.take() {
            drop(sender);
            // A panic in `stuck` has already been reported.
            let _ = handle.join();
        }
        self.expired.store(false, Ordering::Relaxed);
    }
}
