//! The time limit: a thread that sleeps until the time is up, and then stops the run.
//!
//! It lasts only as long as the run, so between calls a host has no thread of ours, and can fork.

use std::io;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::embed::{Failure, Handle};
use crate::machine::threads::Background;
use crate::{Halt, Machine, Remote, Shortage, Stop, Value};

/// How often the run is told again, in case a signal arrived outside native code.
const REPEAT: Duration = Duration::from_millis(2);

/// How long what cannot be interrupted may run past the limit: an `extern` function, or one
/// operation on huge integers.
const GRACE: Duration = Duration::from_millis(500);

/// Stops a machine's run when time is up, unless it is dismissed first.
pub(crate) struct Watchdog {
    thread: Background,
    dismissal: Arc<Dismissal>,
    started: Instant,
    limit: Duration,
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
        let Ok(given) = self.0.lock() else {
            return false;
        };
        let waited = self.1.wait_timeout_while(given, time, |given| !*given);
        waited.is_ok_and(|(given, _)| !*given)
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
            if let Some(limit) = limit {
                // A thread's stack is all that starting one can lack.
                let watchdog = Watchdog::start(machine.remote(), limit, stuck);
                machine.watchdog = Some(watchdog.map_err(|_| Stop::shortage(Shortage::Start))?);
            }
            body(machine).map_err(|halt| machine.take_stop(halt))
        })
    }

    /// Ends the watchdog's thread, if the run has one.
    pub(crate) fn dismiss_watchdog(&mut self) {
        if let Some(watchdog) = self.watchdog.take() {
            watchdog.dismissal.give();
            watchdog.thread.join();
        }
    }

    /// Gives the child of a `fork` a watchdog of its own, for the time that is left.
    pub(crate) fn restart_watchdog(&mut self) {
        let Some(lost) = self.watchdog.take() else {
            return;
        };
        let left = lost.limit.saturating_sub(lost.started.elapsed());
        match Watchdog::start(self.remote(), left, || {}) {
            Ok(watchdog) => self.watchdog = Some(watchdog),
            // It must not go on with no limit.
            Err(_) => self.remote().stop(),
        }
    }

    /// Runs a host's call of a procedure, whose arguments `call` finds as the last of the roots.
    pub fn call_for_host(
        &mut self,
        arguments: &[Handle],
        limit: Option<Duration>,
        call: impl FnOnce(&mut Machine) -> Result<Value, Halt>,
    ) -> Result<Handle, Failure> {
        if self.is_running() {
            return Err(Failure::Misuse(
                "an `extern` function cannot call a procedure",
            ));
        }
        let base = self.roots.len();
        for argument in self.all_held(arguments)? {
            self.roots.push(argument);
        }
        let result = self.run_within(limit, || {}, call);
        self.roots.truncate(base);
        // A line that `io.write` has begun must not come after what the host writes next.
        let flushed = self.flush().map_err(|halt| self.take_stop(halt));
        let result = result.and_then(|value| flushed.map(|()| value));
        result
            .map(|value| self.handles.hold(value))
            .map_err(Failure::Stopped)
    }
}

impl Watchdog {
    fn start(
        remote: Remote,
        limit: Duration,
        stuck: impl FnOnce() + Send + 'static,
    ) -> io::Result<Watchdog> {
        let dismissal = Arc::<Dismissal>::default();
        let awaited = Arc::clone(&dismissal);
        let thread = Background::start(move || {
            if !awaited.waited(limit) {
                return;
            }
            remote.stop();
            let since = Instant::now();
            let mut stuck = Some(stuck);
            while awaited.waited(REPEAT) {
                remote.stop();
                if since.elapsed() > GRACE
                    && let Some(stuck) = stuck.take()
                {
                    stuck();
                }
            }
        })?;
        Ok(Watchdog {
            thread,
            dismissal,
            started: Instant::now(),
            limit,
        })
    }
}
