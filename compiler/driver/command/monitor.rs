//! A thread beside a run, which shows its progress, samples it, and stops it at Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use itgl_runtime::{Activity, Machine, Remote, show_size};

use super::progress::Progress;

/// A run that is shorter than this shows no progress.
const QUIET: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);
const SAMPLING: Duration = Duration::from_micros(500);
const LISTENING: Duration = Duration::from_millis(10);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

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
                _ = thread::Builder::new().spawn_scoped(scope, move || self.follow(remote, &ended));
                let _running = running;
                run(machine)
            });
            let others = [Activity::COLLECTING, Activity::COMPILING, Activity::OTHER];
            (
                result,
                (0..procedures as u32)
                    .map(Activity)
                    .chain(others)
                    .map(|it| (it, remote.samples(it)))
                    .collect(),
            )
        })
    }

    fn follow(&self, remote: &Remote, ended: &mpsc::Receiver<()>) {
        let (started, mut next_drawing) = (Instant::now(), QUIET);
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
            if let Some(progress) = self.progress.as_ref().filter(|_| started.elapsed() > next_drawing) {
                next_drawing = started.elapsed() + REDRAW;
                progress.show(&format!(
                    "{:.1} s, heap {}{}",
                    started.elapsed().as_secs_f64(),
                    show_size(remote.heap_bytes()),
                    if is_stopping { "; stopping after this operation (Ctrl-\\ quits)" } else { "" }
                ));
            }
        }
        self.progress.iter().for_each(Progress::clear);
    }
}

/// While this lives, Ctrl-C sets a flag.
pub struct Listener(libc::sighandler_t);

impl Listener {
    pub fn has_heard(&self) -> bool {
        INTERRUPTED.load(Relaxed)
    }

    pub fn start() -> Listener {
        extern "C" fn note(_: libc::c_int) {
            INTERRUPTED.store(true, Relaxed);
        }
        INTERRUPTED.store(false, Relaxed);
        // SAFETY: the structures are plain data, and the handler only stores to an atomic. It runs on the
        // signal stack, since native code may be at the end of its own.
        unsafe {
            let (mut action, mut previous): (libc::sigaction, libc::sigaction) =
                (std::mem::zeroed(), std::mem::zeroed());
            (action.sa_sigaction, action.sa_flags) =
                (note as *const () as usize, libc::SA_ONSTACK | libc::SA_RESTART);
            libc::sigaction(libc::SIGINT, &action, &mut previous);
            Listener(previous.sa_sigaction)
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        // SAFETY: this is the handler that was there before.
        unsafe { libc::signal(libc::SIGINT, self.0) };
    }
}
