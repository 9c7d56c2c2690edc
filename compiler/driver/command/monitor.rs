//! A thread beside a run, which shows its progress, samples it, and stops it at Ctrl-C.

use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

use itgl_runtime::{Activity, Machine, Remote, show_size, with_signals_blocked};

use super::progress::Progress;

/// A run that is shorter than this shows no progress.
const QUIET: Duration = Duration::from_secs(1);

// How often the monitor wakes for each of its jobs.
const REDRAW: Duration = Duration::from_millis(200);
const SAMPLING: Duration = Duration::from_micros(500);
const LISTENING: Duration = Duration::from_millis(10);

/// The monitor needs little, and a `ulimit` counts all of it.
const STACK: usize = 256 << 10;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The run that Ctrl-C stops. The handler tells it at once, for the signal may cut an `extern`
/// function short, and the run must not go on with that result until the monitor next wakes.
static INTERRUPTIBLE: AtomicPtr<Remote> = AtomicPtr::new(ptr::null_mut());

/// What to do beside a run.
pub struct Monitor {
    pub progress: Option<Progress>,
    /// Whether the run stops once a [`Listener`] has heard Ctrl-C.
    pub interrupts: bool,
    pub samples: bool,
}

/// How many samples found a run at each activity.
pub type Samples = Vec<(Activity, u32)>;

impl Monitor {
    /// Runs a closure on a machine whose program has this many procedures.
    pub fn watch<T>(
        &self,
        machine: &mut Machine,
        procedures: usize,
        run: impl FnOnce(&mut Machine) -> T,
    ) -> (T, Samples) {
        if self.progress.is_none() && !self.interrupts && !self.samples {
            return (run(machine), Samples::new());
        }
        machine.with_remote(procedures, |machine, remote| {
            let (running, ended) = mpsc::channel::<()>();
            let result = thread::scope(|scope| {
                // The run can do without a monitor that cannot be started.
                _ = with_signals_blocked(|| {
                    thread::Builder::new()
                        .stack_size(STACK)
                        .spawn_scoped(scope, move || self.follow(remote, &ended))
                });
                // Dropping this ends the monitor, for which the scope then waits.
                let _running = running;
                if !self.interrupts {
                    return run(machine);
                }
                INTERRUPTIBLE.store(ptr::from_ref(remote).cast_mut(), Relaxed);
                let result = run(machine);
                INTERRUPTIBLE.store(ptr::null_mut(), Relaxed);
                result
            });
            let others = [Activity::COLLECTING, Activity::COMPILING, Activity::OTHER];
            let activities = (0..procedures as u32).map(Activity).chain(others);
            let samples = activities.map(|activity| (activity, remote.samples(activity)));
            (result, samples.collect())
        })
    }

    /// The monitor's thread, until the run has ended.
    fn follow(&self, remote: &Remote, ended: &mpsc::Receiver<()>) {
        let started = Instant::now();
        let mut next_drawing = QUIET;
        let pause = if self.samples {
            SAMPLING
        } else if self.interrupts {
            LISTENING
        } else {
            REDRAW
        };
        while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            let is_stopping = self.interrupts && INTERRUPTED.load(Relaxed);
            if is_stopping {
                remote.stop();
            } else if self.samples {
                remote.sample();
            }
            if let Some(progress) = &self.progress
                && started.elapsed() > next_drawing
            {
                next_drawing = started.elapsed() + REDRAW;
                progress.show(&progress_line(started.elapsed(), remote, is_stopping));
            }
        }
        if let Some(progress) = &self.progress {
            progress.finish();
        }
    }
}

fn progress_line(elapsed: Duration, remote: &Remote, is_stopping: bool) -> String {
    let heap = show_size(remote.heap_bytes());
    let mut line = format!("{:.1} s, heap {heap}", elapsed.as_secs_f64());
    if is_stopping {
        line += "; stopping after this operation (Ctrl-\\ quits)";
    }
    line
}

/// While this lives, Ctrl-C sets a flag. It holds the signal's earlier action.
pub struct Listener(libc::sigaction);

impl Listener {
    pub fn has_heard(&self) -> bool {
        INTERRUPTED.load(Relaxed)
    }

    pub fn start() -> Listener {
        INTERRUPTED.store(false, Relaxed);
        // SAFETY: the structures are plain data, and the handler only stores to atomics. It runs on
        // the signal stack, since native code may be at the end of its own.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = hear as *const () as usize;
            action.sa_flags = libc::SA_ONSTACK | libc::SA_RESTART;
            let mut previous = mem::zeroed();
            libc::sigaction(libc::SIGINT, &action, &mut previous);
            Listener(previous)
        }
    }
}

extern "C" fn hear(_: libc::c_int) {
    INTERRUPTED.store(true, Relaxed);
    // SAFETY: a remote is withdrawn before it is dropped, and by this thread: our others block
    // signals.
    if let Some(remote) = unsafe { INTERRUPTIBLE.load(Relaxed).as_ref() } {
        remote.stop_from_handler();
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        // SAFETY: the structure is plain data, and the action that is put back was there before.
        unsafe {
            let mut current: libc::sigaction = mem::zeroed();
            libc::sigaction(libc::SIGINT, ptr::null(), &mut current);
            // An `extern` function may have set a handler of its own since.
            if current.sa_sigaction == hear as *const () as usize {
                libc::sigaction(libc::SIGINT, &self.0, ptr::null_mut());
            }
        }
    }
}
