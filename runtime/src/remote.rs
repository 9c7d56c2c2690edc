//! What another thread can do to a run: stop it, see how large its heap is, and sample what it does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};

use crate::Machine;
use crate::native::signals::Thread;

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

    /// Where its samples are counted: the three that are no procedure come first.
    fn slot(self) -> usize {
        self.0.wrapping_add(3) as usize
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
        self.samples
            .get(activity.slot())
            .or(self.samples.get(Activity::OTHER.slot()))
            .map(|it| it.fetch_add(1, Relaxed));
    }
}

/// A hold on a machine for other threads.
pub struct Remote {
    expired: Arc<AtomicBool>,
    gauges: Arc<Gauges>,
    thread: Thread,
}

impl Machine {
    /// Runs a closure that may hand a remote to scoped threads. Samples are kept for this many procedures.
    pub fn with_remote<T>(&mut self, procedures: usize, body: impl FnOnce(&mut Machine, &Remote) -> T) -> T {
        let samples = (0..procedures + 3).map(|_| AtomicU32::new(0)).collect();
        self.gauges = Arc::new(Gauges { samples, ..Gauges::default() });
        let remote = Remote {
            expired: Arc::clone(&self.expired),
            gauges: Arc::clone(&self.gauges),
            thread: Thread::current(),
        };
        let result = body(self, &remote);
        self.expired.store(false, Relaxed);
        result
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
    /// Asks the run to stop as if its time were up. Native code may miss it, so ask until it has.
    pub fn stop(&self) {
        self.expired.store(true, Relaxed);
        self.thread.interrupt();
    }

    /// Has the run count a sample of what it is doing.
    pub fn sample(&self) {
        self.gauges.wants_sample.store(true, Relaxed);
        self.thread.interrupt();
    }

    /// How many samples found the run at this.
    pub fn samples(&self, activity: Activity) -> u32 {
        self.gauges.samples.get(activity.slot()).map_or(0, |count| count.load(Relaxed))
    }

    /// The size of the heap at the last collection.
    pub fn heap_bytes(&self) -> usize {
        self.gauges.heap_bytes.load(Relaxed)
    }
}
