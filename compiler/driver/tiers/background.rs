//! The JIT on a thread of its own, so that the interpreter goes on while a hot unit is compiled.
//!
//! The thread takes one job at a time, and there is no queue: a unit that finds it busy asks again
//! after more calls, so the hottest units tend to come first.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use itgl_cranelift::{Batch, Jit, JitSettings};
use itgl_program::{Facts, Program};
use itgl_runtime::with_signals_blocked;

use super::Job;

/// The channels to and from the thread. Dropping it lets the thread end, which frees the code.
pub(super) struct Background {
    jobs: Sender<Job>,
    batches: Receiver<Result<Batch, String>>,
    is_busy: bool,
}

const GONE: &str = "the compiler's thread has ended";

impl Background {
    /// `None` if the system has no room for another thread and its stack.
    pub fn start(
        program: Arc<Program>,
        facts: Arc<Facts>,
        settings: JitSettings,
    ) -> Option<Background> {
        let (jobs, jobs_to_do) = mpsc::channel::<Job>();
        let (batches_done, batches) = mpsc::channel();
        let mut stack = crate::compiler_stack().ok()?;
        // The closure owns the program. If it is the last to do so it frees the tree, which
        // recurses deeply too.
        let work = move || {
            let mut jit = Jit::new(&program, &facts, settings);
            for job in jobs_to_do {
                let batch = match &mut jit {
                    Ok(jit) => job.run(jit),
                    Err(why) => Err(why.clone()),
                };
                // The run may have ended meanwhile.
                _ = batches_done.send(batch);
            }
        };
        // Nothing joins it: a process that has its result should not wait for code that it will
        // never run.
        let thread = thread::Builder::new().name("compiler".into());
        with_signals_blocked(|| thread.spawn(move || stack.run(work))).ok()?;
        Some(Background {
            jobs,
            batches,
            is_busy: false,
        })
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// Starts a job. The thread must not be busy.
    pub fn begin(&mut self, job: Job) -> Result<(), String> {
        self.is_busy = true;
        self.jobs.send(job).map_err(|_| GONE.into())
    }

    /// The result of the job, if there was one and it has ended.
    pub fn poll(&mut self) -> Result<Option<Batch>, String> {
        match self.batches.try_recv() {
            Ok(batch) => {
                self.is_busy = false;
                batch.map(Some)
            }
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(GONE.into()),
        }
    }

    /// Waits for the result of the job.
    pub fn wait(&mut self) -> Result<Batch, String> {
        self.is_busy = false;
        self.batches.recv().map_err(|_| GONE)?
    }
}
