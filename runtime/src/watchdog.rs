//! The time limit.
//!
//! The interpreter and the library look at a flag now and then. Native code looks at nothing: it is
//! sent a signal, whose handler leaves it from wherever it is.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{io, marker::PhantomData};

use crate::embed::{Failure, Handle};
use crate::native::signals::Thread;
use crate::{Halt, Machine, Shortage, Stop, Value};

/// How often the signal is sent again, in case it arrived outside native code.
const REPEAT: Duration = Duration::from_millis(2);

/// How long one operation on huge integers, which cannot be interrupted, may run past the limit.
const GRACE: Duration = Duration::from_millis(500);

/// Stops the machine's run on this thread when time is up, unless it is dropped first.
struct Watchdog {
    running: Option<JoinHandle<()>>,
    dismissal: Arc<Dismissal>,
    expired: Arc<AtomicBool>,
    /// It must be dropped on the thread that it signals, so that the thread outlives it.
    _here: PhantomData<*const ()>,
}

/// Whether the run has ended. A channel would do, but is large in a small executable.
#[derive(Default)]
struct Dismissal(Mutex<bool>, Condvar);

impl Dismissal {
    fn give(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.1.notify_one();
    }

    /// True if the time passed and none came.
    fn waited(&self, time: Duration) -> bool {
        let waited =
            self.0.lock().ok().and_then(|given| self.1.wait_timeout_while(given, time, |given| !*given).ok());
        waited.is_some_and(|(given, _)| !*given)
    }
}

impl Machine {
    /// [`Machine::run`], with a limit on the time. `stuck` is called, on another thread, if the run
    /// does not stop when it is told to.
    pub fn run_within<T>(
        &mut self,
        limit: Option<Duration>,
        stuck: impl FnOnce() + Send + 'static,
        body: impl FnOnce(&mut Machine) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        self.run(|machine| {
            // A thread's stack is all that starting one can lack.
            let watchdog = limit.map(|limit| Watchdog::start(machine, limit, stuck)).transpose();
            let _watchdog = watchdog.map_err(|_| Stop::shortage(Shortage::Start))?;
            body(machine).map_err(|halt| machine.take_stop(halt))
        })
    }

    /// Runs a host's call of a procedure, whose arguments `call` finds as the last of the roots.
    pub fn call_for_host(
        &mut self,
        arguments: &[Handle],
        limit: Option<Duration>,
        call: impl FnOnce(&mut Machine) -> Result<Value, Halt>,
    ) -> Result<Handle, Failure> {
        if self.is_running() {
            return Err(Failure::Misuse("an `extern` function cannot call a procedure"));
        }
        let (base, arguments) = (self.roots.len(), arguments.iter().map(|&argument| self.held(argument)));
        arguments.collect::<Result<Vec<_>, _>>()?.into_iter().for_each(|argument| self.roots.push(argument));
        let result = self.run_within(limit, || {}, call);
        self.roots.truncate(base);
        result.map(|value| self.handles.hold(value)).map_err(Failure::Stopped)
    }
}

impl Watchdog {
    fn start(
        machine: &Machine,
        limit: Duration,
        stuck: impl FnOnce() + Send + 'static,
    ) -> io::Result<Watchdog> {
        let dismissal = Arc::<Dismissal>::default();
        let awaited = Arc::clone(&dismissal);
        let (expired, target) = (Arc::clone(&machine.expired), Thread::current());
        let handle = thread::Builder::new().name("watchdog".into()).spawn(move || {
            if !awaited.waited(limit) {
                return;
            }
            expired.store(true, Ordering::Relaxed);
            let (since, mut stuck) = (Instant::now(), Some(stuck));
            while awaited.waited(REPEAT) {
                target.interrupt();
                if let Some(stuck) = stuck.take_if(|_| since.elapsed() > GRACE) {
                    stuck();
                }
            }
        })?;
        Ok(Watchdog {
            running: Some(handle),
            dismissal,
            expired: Arc::clone(&machine.expired),
            _here: PhantomData,
        })
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some(handle) = self.running.take() {
            self.dismissal.give();
            // A panic in `stuck` has already been reported.
            let _ = handle.join();
        }
        self.expired.store(false, Ordering::Relaxed);
    }
}
