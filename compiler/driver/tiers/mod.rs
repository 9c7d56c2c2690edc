//! Tiered compilation: the JIT as the interpreter sees it.
//!
//! Everything starts in the interpreter, which counts the calls of each procedure and the
//! iterations of each loop. When a count reaches the threshold of the [`Policy`], the interpreter
//! asks for the native code of that unit, or of a loop around it. For a small program the JIT makes
//! it there and then. For a large one it works on another thread, and a later request collects it.
//!
//! Native code whose speculation fails deoptimises: it goes on in the generic version of its unit,
//! which is compiled only then.

mod background;
mod policy;

use std::sync::Arc;
use std::time::Instant;

use background::Background;
use itgl_cranelift::{Batch, Jit, JitSettings};
use itgl_interp::{Compiler, Work};
use itgl_program::{Facts, Proc, Program, Unit};
use itgl_runtime::native::Code;
use itgl_runtime::ulimit::Ulimit;
use itgl_runtime::{Halt, Machine, Stop};
pub use policy::{Policy, Rewrites};

/// The JIT, with its policy.
pub struct Tiers<'a> {
    policy: Policy<'a>,
    place: Place<'a>,
    /// Code that the machine has and the interpreter has yet to hear of.
    ready: Vec<(Unit, Code)>,
    work: Work,
}

/// Where the JIT runs.
enum Place<'a> {
    /// On the program's thread, which waits for it.
    Here(Box<Jit<'a>>),
    Beside(Background),
}

/// What the JIT is asked for.
enum Job {
    /// A unit, and for each procedure whether it may be compiled with it.
    Compile(Unit, Vec<bool>),
    /// The generic version of the unit with this number, to deoptimise to.
    CompileGeneric(u32),
}

impl Job {
    fn run(self, jit: &mut Jit) -> Result<Batch, String> {
        match self {
            Job::Compile(unit, wanted) => {
                jit.compile(unit, |callee| wanted[callee.as_u32() as usize])
            }
            Job::CompileGeneric(number) => jit.compile_generic(number),
        }
    }
}

impl<'a> Tiers<'a> {
    /// A JIT that the program waits for.
    pub fn new(policy: Policy<'a>, settings: JitSettings) -> Result<Tiers<'a>, String> {
        let jit = Jit::new(policy.program, policy.facts, settings)?;
        Ok(Tiers::at(Place::Here(Box::new(jit)), policy))
    }

    /// A JIT that works beside a large program. `None` if the program is small, or memory is
    /// scarce.
    pub fn in_background(
        policy: Policy<'a>,
        program: &Arc<Program>,
        facts: &Arc<Facts>,
        settings: &JitSettings,
    ) -> Option<Tiers<'a>> {
        // A second stack and a second arena of `malloc` would take address space from the heap.
        if !policy.is_lazy() || Ulimit::tightest().is_some() {
            return None;
        }
        let background =
            Background::start(Arc::clone(program), Arc::clone(facts), settings.clone())?;
        Some(Tiers::at(
            Place::Beside(background),
            policy.without_waiting(),
        ))
    }

    /// Makes a small program take the paths of a large one, at the same points in every run.
    pub fn for_stress_test(policy: Policy<'a>, settings: JitSettings) -> Result<Tiers<'a>, String> {
        let mut jit = Jit::new(policy.program, policy.facts, settings)?;
        const REGISTERS: usize = 3;
        const THRESHOLD: u32 = 2;
        jit.limit_registers(REGISTERS);
        Ok(Tiers::at(
            Place::Here(Box::new(jit)),
            policy.hot_after(THRESHOLD),
        ))
    }

    fn at(place: Place<'a>, policy: Policy<'a>) -> Tiers<'a> {
        Tiers {
            policy,
            place,
            ready: Vec::new(),
            work: Work::default(),
        }
    }

    fn install(&mut self, machine: &mut Machine, batch: Batch) -> Vec<(Unit, Code)> {
        self.work.optimising += batch.optimising;
        self.work.generating += batch.generating;
        self.work.code_size += batch.code_size();
        // SAFETY: every batch comes here, in order. The interpreter that owns this compiler is what
        // enters the code, and it runs this program on one machine.
        unsafe { batch.install(machine) }
    }

    /// Does a job, and waits for it.
    fn finish(&mut self, machine: &mut Machine, job: Job) -> Result<Vec<(Unit, Code)>, String> {
        let started = Instant::now();
        // The thread takes one job at a time, and batches must be installed in their order.
        if let Place::Beside(background) = &mut self.place
            && background.is_busy()
        {
            let earlier = background.wait()?;
            let earlier = self.install(machine, earlier);
            self.ready.extend(earlier);
        }
        let batch = match &mut self.place {
            Place::Here(jit) => job.run(jit)?,
            Place::Beside(background) => {
                background.begin(job)?;
                background.wait()?
            }
        };
        self.work.waiting += started.elapsed();
        Ok(self.install(machine, batch))
    }

    /// Asks for a unit, and gives whatever code is ready, which need not include that unit's.
    fn ask(
        &mut self,
        machine: &mut Machine,
        unit: Unit,
        has_run: &[bool],
    ) -> Result<Vec<(Unit, Code)>, String> {
        let Place::Beside(background) = &mut self.place else {
            return self.finish(machine, Job::Compile(unit, self.policy.wanted(has_run)));
        };
        let mut ready = std::mem::take(&mut self.ready);
        match background.poll()? {
            // The unit may be among these. If it is not, it asks again soon.
            Some(batch) => ready.extend(self.install(machine, batch)),
            // The same goes for code that was ready before, and a busy thread takes no job.
            None if background.is_busy() || !ready.is_empty() => {}
            None => background.begin(Job::Compile(unit, self.policy.wanted(has_run)))?,
        }
        Ok(ready)
    }
}

impl Compiler for Tiers<'_> {
    fn call_threshold(&self, id: Proc) -> Option<u32> {
        self.policy.call_threshold(id)
    }

    fn loop_threshold(&self, id: Proc) -> Option<u32> {
        self.policy.loop_threshold(id)
    }

    fn request(
        &mut self,
        machine: &mut Machine,
        unit: Unit,
        has_run: &[bool],
    ) -> Result<Vec<(Unit, Code)>, Halt> {
        self.ask(machine, unit, has_run)
            .map_err(|why| machine.halt(Stop::Compiler(why)))
    }

    fn generic_version(&mut self, machine: &mut Machine, unit: u32) -> Result<Code, Halt> {
        let installed = self
            .finish(machine, Job::CompileGeneric(unit))
            .map_err(|why| machine.halt(Stop::Compiler(why)))?;
        Ok(installed[0].1)
    }

    fn work(&self) -> Work {
        self.work
    }
}
