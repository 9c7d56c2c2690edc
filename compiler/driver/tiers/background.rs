//! The JIT on threads of its own, so that the interpreter goes on while a hot unit is compiled.
//!
//! Jobs are done in order, and one is optimised while code is generated for the one before. Only
//! phases are queued: a unit that finds the JIT busy asks again after more calls, so the hottest
//! units tend to come first.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use itgl_cranelift::{Batch, Jit, JitSettings, Optimiser};
use itgl_program::{Facts, Program};
use itgl_runtime::with_signals_blocked;

use super::Job;

/// The channels to and from the threads. Dropping it lets them end, which frees the code.
pub(super) struct Background {
    jobs: Sender<Job>,
    batches: Receiver<Result<Batch, String>>,
    /// How many jobs have been begun whose results have not been taken.
    pending: usize,
}

const GONE: &str = "the compiler's thread has ended";

impl Background {
    /// `None` if the system has no room for the threads and their stacks.
    pub fn start(
        program: Arc<Program>,
        facts: Arc<Facts>,
        settings: JitSettings,
    ) -> Option<Background> {
        let (jobs, jobs_to_do) = mpsc::channel::<Job>();
        let (optimised_done, optimised) = mpsc::channel();
        let (batches_done, batches) = mpsc::channel();
        let level = settings.level;
        let same_program = Arc::clone(&program);
        // A send fails only if the run has ended meanwhile.
        spawn("optimiser", move || {
            let mut optimiser = Optimiser::new(&same_program, &facts, level);
            for job in jobs_to_do {
                _ = optimised_done.send(job.run(&mut optimiser));
            }
        })?;
        spawn("generator", move || {
            let mut jit = Jit::new(&program, settings);
            for functions in optimised {
                let batch = match (&mut jit, functions) {
                    (Ok(jit), Ok(functions)) => jit.generate(functions),
                    (Err(why), _) => Err(why.clone()),
                    (_, Err(why)) => Err(why),
                };
                _ = batches_done.send(batch);
            }
        })?;
        Some(Background {
            jobs,
            batches,
            pending: 0,
        })
    }

    pub fn is_busy(&self) -> bool {
        self.pending > 0
    }

    /// Starts a job, once the earlier ones have ended.
    pub fn begin(&mut self, job: Job) -> Result<(), String> {
        self.pending += 1;
        self.jobs.send(job).map_err(|_| GONE.into())
    }

    /// The result of the earliest job, if there is one and it has ended.
    pub fn poll(&mut self) -> Result<Option<Batch>, String> {
        match self.batches.try_recv() {
            Ok(batch) => {
                self.pending -= 1;
                batch.map(Some)
            }
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(GONE.into()),
        }
    }

    /// Waits for the result of the earliest job. There must be one.
    pub fn wait(&mut self) -> Result<Batch, String> {
        self.pending -= 1;
        self.batches.recv().map_err(|_| GONE)?
    }
}

/// Starts a thread that nothing joins: a process that has its result should not wait for code that
/// it will never run.
fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Option<()> {
    // If `work` is the last to own the program it frees the tree, which recurses deeply too.
    let mut stack = crate::compiler_stack().ok()?;
    let thread = thread::Builder::new().name(name.into());
    with_signals_blocked(|| thread.spawn(move || stack.run(work))).ok()?;
    Some(())
}
