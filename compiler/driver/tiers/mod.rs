//! Tiered compilation: the JIT as the interpreter sees it.
//!
//! Everything starts in the interpreter, which counts the calls of each procedure and the
//! iterations of each loop. When a count reaches the threshold of the [`Policy`], the interpreter
//! asks for the native code of that unit, or of a loop around it. For a small program the JIT makes
//! it there and then. For a large one it works on other threads, and a later request collects it.
//! They also compile [`phases`] before they are hot.
//!
//! Native code whose speculation fails deoptimises: it goes on in the generic version of its unit,
//! which is compiled only then.

mod background;
mod phases;
mod policy;
mod reach;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use background::Background;
use itgl_cranelift::{Batch, Jit, JitSettings, Optimised, Optimiser};
use itgl_interp::{Compiler, Work};
use itgl_program::{Facts, Proc, Program, Unit};
use itgl_runtime::native::Code;
use itgl_runtime::ulimit::Ulimit;
use itgl_runtime::{Halt, Machine, Stop};
use phases::Phases;
pub use policy::{Policy, Rewrites};

/// The JIT, with its policy.
pub struct Tiers<'a> {
    policy: Policy<'a>,
    place: Place<'a>,
    /// There are none unless the JIT has threads.
    phases: Phases,
    /// Code that the machine has and the interpreter has yet to hear of.
    ready: Vec<(Unit, Code)>,
    /// The units that have code, by the numbers that it knows them by.
    units: HashMap<u32, Unit>,
    work: Work,
}

/// Where the JIT runs.
enum Place<'a> {
    /// On the program's thread, which waits for it.
    Here(Box<Optimiser<'a>>, Box<Jit<'a>>),
    Beside(Background),
}

/// What the JIT is asked for.
enum Job {
    /// A unit, and for each procedure whether it may be compiled with it.
    Compile(Unit, Vec<bool>),
    /// The generic version of a unit, to deoptimise to.
    CompileGeneric(Unit),
}

impl Job {
    fn run(self, optimiser: &mut Optimiser) -> Result<Optimised, String> {
        match self {
            Job::Compile(unit, wanted) => {
                Ok(optimiser.unit(unit, |callee| wanted[callee.as_u32() as usize]))
            }
            Job::CompileGeneric(unit) => optimiser.generic_version(unit),
        }
    }
}

impl<'a> Tiers<'a> {
    /// A JIT that the program waits for.
    pub fn new(policy: Policy<'a>, settings: JitSettings) -> Result<Tiers<'a>, String> {
        let optimiser = Optimiser::new(policy.program, policy.facts, settings.level);
        Tiers::here(optimiser, policy, settings)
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
        let mut tiers = Tiers::at(Place::Beside(background), policy.without_waiting());
        tiers.phases = Phases::of(program, facts);
        Some(tiers)
    }

    /// Makes a small program take the paths of a large one, at the same points in every run.
    pub fn for_stress_test(policy: Policy<'a>, settings: JitSettings) -> Result<Tiers<'a>, String> {
        let mut optimiser = Optimiser::new(policy.program, policy.facts, settings.level);
        const REGISTERS: usize = 3;
        const THRESHOLD: u32 = 2;
        optimiser.limit_registers(REGISTERS);
        Tiers::here(optimiser, policy.hot_after(THRESHOLD), settings)
    }

    fn here(
        optimiser: Optimiser<'a>,
        policy: Policy<'a>,
        settings: JitSettings,
    ) -> Result<Tiers<'a>, String> {
        let jit = Jit::new(policy.program, settings)?;
        Ok(Tiers::at(
            Place::Here(Box::new(optimiser), Box::new(jit)),
            policy,
        ))
    }

    fn at(place: Place<'a>, policy: Policy<'a>) -> Tiers<'a> {
        Tiers {
            policy,
            place,
            phases: Phases::default(),
            ready: Vec::new(),
            units: HashMap::new(),
            work: Work::default(),
        }
    }

    fn install(&mut self, machine: &mut Machine, batch: Batch) -> Vec<(Unit, Code)> {
        self.work.optimising += batch.optimising;
        self.work.generating += batch.generating;
        self.work.code_size += batch.code_size();
        self.units.extend(batch.numbers.iter().copied());
        // SAFETY: every batch comes here, in order. The interpreter that owns this compiler is what
        // enters the code, and it runs this program on one machine.
        unsafe { batch.install(machine) }
    }

    /// Installs what the threads have finished, and then waits for more until they are idle or `enough`
    /// is ready.
    fn collect(
        &mut self,
        machine: &mut Machine,
        enough: impl Fn(&[(Unit, Code)]) -> bool,
    ) -> Result<(), String> {
        while let Place::Beside(background) = &mut self.place
            && background.is_busy()
        {
            let batch = match background.poll()? {
                Some(batch) => batch,
                None if enough(&self.ready) => break,
                None => {
                    let started = Instant::now();
                    let batch = background.wait()?;
                    self.work.waiting += started.elapsed();
                    batch
                }
            };
            let installed = self.install(machine, batch);
            self.ready.extend(installed);
        }
        Ok(())
    }

    /// The code that the interpreter may hear of. That of a phase is kept until its first call,
    /// because the interpreter does not report the calls of native code.
    fn take_ready(&mut self) -> Vec<(Unit, Code)> {
        let is_due = |&mut (unit, _): &mut (Unit, Code)| match unit {
            Unit::Procedure(id) => !self.phases.is_to_come(id),
            Unit::Loop(..) => true,
        };
        self.ready.extract_if(.., is_due).collect()
    }

    /// Does a job, and waits for it.
    fn finish(&mut self, machine: &mut Machine, job: Job) -> Result<Vec<(Unit, Code)>, String> {
        // Batches must be installed in their order.
        self.collect(machine, |_| false)?;
        let started = Instant::now();
        let batch = match &mut self.place {
            Place::Here(optimiser, jit) => jit.generate(job.run(optimiser)?)?,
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
        if let Place::Here(..) = self.place {
            return self.finish(machine, Job::Compile(unit, self.policy.wanted(has_run)));
        }
        self.collect(machine, |_| true)?;
        let ready = self.take_ready();
        // The unit may be among what is ready or under way. If it is not, it asks again soon.
        if let Place::Beside(background) = &mut self.place
            && ready.is_empty()
            && !background.is_busy()
        {
            background.begin(Job::Compile(unit, self.policy.wanted(has_run)))?;
        }
        Ok(ready)
    }

    /// After a long phase, this asks for the next few and waits for the one that starts.
    fn start_phase(&mut self, machine: &mut Machine, id: Proc) -> Result<(), String> {
        let was_long = self.phases.end(Instant::now());
        if was_long && let Place::Beside(background) = &mut self.place {
            for phase in self.phases.take_from(id) {
                if self.policy.call_threshold(phase).is_some() {
                    let wanted = self.policy.wanted_ahead();
                    background.begin(Job::Compile(Unit::Procedure(phase), wanted))?;
                }
            }
        }
        let has_code =
            |ready: &[(Unit, Code)]| ready.iter().any(|&(unit, _)| unit == Unit::Procedure(id));
        self.collect(machine, |ready| !was_long || has_code(ready))?;
        self.phases.start(id, has_code(&self.ready), Instant::now());
        Ok(())
    }
}

impl Compiler for Tiers<'_> {
    fn call_threshold(&self, id: Proc) -> Option<u32> {
        self.policy.call_threshold(id)
    }

    fn loop_threshold(&self, id: Proc) -> Option<u32> {
        self.policy.loop_threshold(id)
    }

    fn first_call(&mut self, machine: &mut Machine, id: Proc) -> Result<Vec<(Unit, Code)>, Halt> {
        if self.phases.is_to_come(id) {
            self.start_phase(machine, id)
                .map_err(|why| machine.halt(Stop::Compiler(why)))?;
        }
        Ok(self.take_ready())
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
            .finish(machine, Job::CompileGeneric(self.units[&unit]))
            .map_err(|why| machine.halt(Stop::Compiler(why)))?;
        Ok(installed[0].1)
    }

    fn work(&self) -> Work {
        self.work
    }
}
