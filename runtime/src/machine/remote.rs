//! What another thread can do to a run: stop it, see how large its heap is, and sample what it
//! does.
//!
//! The interpreter and the library look at a flag now and then. Native code with explicit checks
//! looks at the machine's limit word. Native code without them is sent a signal, whose handler
//! leaves it from wherever it is.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::threads;
use crate::Machine;
use crate::native::signals::{self, Thread};

/// The limit word of a run that must stop: above every stack pointer, and negative if taken as
/// signed.
pub(crate) const STOPPED: usize = usize::MAX;

/// What a machine is doing: a procedure's number while the interpreter is in it, or one of these.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Activity(pub u32);

impl Activity {
    /// Loading inputs or printing results.
    pub const OTHER: Activity = Activity(u32::MAX);
    /// Collecting garbage.
    pub const COLLECTING: Activity = Activity(u32::MAX - 1);
    /// Making native code.
    pub const COMPILING: Activity = Activity(u32::MAX - 2);
    /// Running native code, or a service that it asked for. A sample is counted for its procedure.
    pub(crate) const NATIVE: Activity = Activity(u32::MAX - 3);

    /// How many of these have samples counted for them: all but [`Activity::NATIVE`].
    const COUNTED: usize = 3;

    /// Where its samples are counted. Those that are no procedure wrap round to come first.
    fn slot(self) -> usize {
        self.0.wrapping_add(Activity::COUNTED as u32) as usize
    }
}

/// The part of a machine that its remote shares.
#[derive(Default)]
pub(crate) struct Gauges {
    pub heap_bytes: AtomicUsize,
    pub wants_sample: AtomicBool,
    samples: Box<[AtomicU32]>,
}

impl Gauges {
    pub fn count(&self, activity: Activity) {
        let other = self.samples.get(Activity::OTHER.slot());
        if let Some(count) = self.samples.get(activity.slot()).or(other) {
            count.fetch_add(1, Relaxed);
        }
    }
}

/// How to reach a run that is in progress.
struct Run {
    limit: NonNull<AtomicUsize>,
    /// The thread that it is on, if its machine uses signals.
    thread: Option<Thread>,
    /// Whether that thread may have a signal of ours pending.
    was_signalled: bool,
    /// While it is in an `extern` function, the procedure that called.
    extern_caller: Option<Activity>,
}

// SAFETY: the pointer is to an atomic, and a run is withdrawn before its machine can move or be
// freed.
unsafe impl Send for Run {}

impl Run {
    /// Sends the signal, unless it could make a system call of an `extern` function fail with
    /// `EINTR`.
    fn signal(&mut self) {
        if let Some(thread) = self.thread
            && self.extern_caller.is_none()
        {
            thread.interrupt();
            self.was_signalled = true;
        }
    }

    /// On the run's own thread, takes any signal that is still on its way.
    fn drain_signals(&mut self) {
        if std::mem::take(&mut self.was_signalled) {
            signals::deliver_pending();
        }
    }
}

/// A machine's run, if one is in progress. It cannot end while the lock is held.
#[derive(Clone, Default)]
pub(crate) struct CurrentRun(Arc<Mutex<Option<Run>>>);

impl CurrentRun {
    fn lock(&self) -> MutexGuard<'_, Option<Run>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn has_remotes(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

/// A hold on a machine for other threads. It may outlive the machine.
pub struct Remote {
    expired: Arc<AtomicBool>,
    gauges: Arc<Gauges>,
    run: CurrentRun,
}

impl Machine {
    /// A remote for this run, if one is in progress, and for all later ones.
    pub fn remote(&self) -> Remote {
        threads::count_forks();
        Remote {
            expired: Arc::clone(&self.expired),
            gauges: Arc::clone(&self.gauges),
            run: self.current_run.clone(),
        }
    }

    /// Runs a closure with a remote that keeps samples for this many procedures.
    pub fn with_remote<T>(
        &mut self,
        procedures: usize,
        body: impl FnOnce(&mut Machine, &Remote) -> T,
    ) -> T {
        let samples = (0..procedures + Activity::COUNTED)
            .map(|_| AtomicU32::new(0))
            .collect();
        self.gauges = Arc::new(Gauges {
            samples,
            ..Gauges::default()
        });
        let remote = self.remote();
        let result = body(self, &remote);
        self.expired.store(false, Relaxed);
        result
    }

    /// Lets remotes reach the run that is on this thread, until [`Machine::withdraw_run`].
    pub(crate) fn publish_run(&mut self) {
        *self.current_run.lock() = Some(Run {
            limit: NonNull::from(&self.link.limit),
            thread: self.uses_signals.then(Thread::current),
            was_signalled: false,
            extern_caller: None,
        });
    }

    /// Puts the run out of the remotes' reach, and forgets any request to stop.
    pub(crate) fn withdraw_run(&mut self) {
        if let Some(mut run) = self.current_run.lock().take() {
            run.drain_signals();
        }
        self.expired.store(false, Relaxed);
    }

    /// Runs the body of an `extern` function on the host's stack, where no signal of ours reaches
    /// it.
    pub(crate) fn in_host<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        let may_be_signalled = self.uses_signals && self.current_run.has_remotes();
        if may_be_signalled {
            self.set_extern_caller(Some(signals::activity_in_rust(self)));
        }
        let forks = threads::forks();
        let result = self.on_outer_stack(body);
        if threads::forks() != forks {
            // This is the child. The other threads are gone, and one of them may have held the
            // lock.
            self.current_run = CurrentRun::default();
            self.publish_run();
            self.restart_watchdog();
        } else if may_be_signalled {
            self.set_extern_caller(None);
        }
        result
    }

    fn set_extern_caller(&self, caller: Option<Activity>) {
        if let Some(run) = self.current_run.lock().as_mut() {
            run.extern_caller = caller;
            run.drain_signals();
        }
    }

    /// Says what the machine does from now on, and gives what it did before.
    #[inline(always)]
    pub fn turn_to(&self, activity: Activity) -> Activity {
        let before = Activity(self.activity.load(Relaxed));
        self.activity.store(activity.0, Relaxed);
        before
    }
}

impl Remote {
    /// Asks the run to stop as if its time were up. Between runs it does nothing.
    ///
    /// Once is enough, unless the machine uses signals: native code may miss one, so ask until it
    /// stops.
    pub fn stop(&self) {
        if let Some(run) = self.run.lock().as_mut() {
            self.expired.store(true, Relaxed);
            // SAFETY: the lock keeps the run in progress, and so its machine in place.
            unsafe { run.limit.as_ref() }.store(STOPPED, Relaxed);
            run.signal();
        }
    }

    /// The part of [`Remote::stop`] that a signal's handler may do: the run stops when it is next
    /// in Rust. Only inside [`Machine::with_remote`], which forgets a request that came too late.
    pub fn stop_from_handler(&self) {
        self.expired.store(true, Relaxed);
    }

    /// Counts a sample of what the run is doing, if its machine uses signals.
    pub fn sample(&self) {
        let mut run = self.run.lock();
        let Some(run) = run.as_mut() else { return };
        if let Some(caller) = run.extern_caller {
            self.gauges.count(caller);
        } else {
            self.gauges.wants_sample.store(true, Relaxed);
            run.signal();
        }
    }

    /// How many samples found the run at this.
    pub fn samples(&self, activity: Activity) -> u32 {
        self.gauges
            .samples
            .get(activity.slot())
            .map_or(0, |count| count.load(Relaxed))
    }

    /// The size of the heap at the last collection.
    pub fn heap_bytes(&self) -> usize {
        self.gauges.heap_bytes.load(Relaxed)
    }
}
