//! Compiles procedures into memory, as a running program comes to need them.

use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use itgl_program::{Facts, Proc, Program};
use itgl_runtime::native::{Code, serve};
use itgl_runtime::{Machine, ulimit};
use itgl_ssa::{Function, Level, Pipeline, Resume};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::generator::{Generator, SERVE, Version, callees};
use crate::glue::Glue;
use crate::target;

/// The address space for code. Calls within it are near.
const ARENA: usize = 128 << 20;

/// The callees of a procedure are compiled with it until the batch has this many SSA instructions.
/// Calls of the others go through a table, which is filled when their own turn comes.
const BATCH: usize = 20_000;

/// The compiler of one program for one machine. Dropping it frees the code.
pub struct Jit<'a> {
    generator: ManuallyDrop<Generator<'a, JITModule>>,
    pipeline: Pipeline<'a>,
    program: &'a Program,
    resumes: FxHashMap<Proc, Resume>,
    /// The time spent on the SSA form.
    pub optimising: Duration,
    /// The time spent in Cranelift.
    pub generating: Duration,
    /// The bytes of machine code.
    pub code_size: usize,
}

impl<'a> Jit<'a> {
    /// For a program that has been prepared.
    pub fn new(program: &'a Program, facts: &'a Facts, level: Level) -> Result<Jit<'a>, String> {
        let target = target::host(level != Level::Plain)?;
        let mut builder = JITBuilder::with_isa(target.isa.clone(), cranelift_module::default_libcall_names());
        let arena = ArenaMemoryProvider::new_with_size(ulimit::share(ARENA, 8))
            .map_err(|_| format!("{} allows no memory for it", ulimit::culprit()))?;
        builder.memory_provider(Box::new(arena)).symbol(SERVE, serve as *const u8);
        Ok(Jit {
            generator: ManuallyDrop::new(Generator::new(JITModule::new(builder), target, program)),
            pipeline: Pipeline::new(program, facts, level),
            program,
            resumes: FxHashMap::default(),
            optimising: Duration::ZERO,
            generating: Duration::ZERO,
            code_size: 0,
        })
    }

    /// Compiles a procedure, and the nearest of those that it can reach and that are `wanted`.
    pub fn compile(
        &mut self,
        machine: &mut Machine,
        id: Proc,
        wanted: impl Fn(Proc) -> bool,
    ) -> Result<Vec<(Proc, Code)>, String> {
        let (started, mut size) = (Instant::now(), 0);
        let (mut batch, mut queue, mut seen) = (Vec::new(), VecDeque::from([id]), FxHashSet::from_iter([id]));
        while let Some(id) = queue.pop_front().filter(|_| size < BATCH) {
            let compiled = self.pipeline.compile(id);
            let is_new = |&callee: &Proc| {
                !self.generator.is_declared(Version::Main(callee)) && wanted(callee) && seen.insert(callee)
            };
            queue.extend(callees(&compiled.function).into_iter().filter(is_new));
            size += compiled.function.insts.len();
            self.resumes.extend(compiled.resume.map(|resume| (id, resume)));
            batch.push((Version::Main(id), compiled.function));
        }
        self.optimising += started.elapsed();
        self.install(machine, batch)
    }

    /// Compiles what the guards of a procedure leave for.
    pub fn resume(&mut self, machine: &mut Machine, id: Proc) -> Result<Code, String> {
        let started = Instant::now();
        let function =
            self.pipeline.resume(self.resumes.remove(&id).ok_or("a procedure with no guard was resumed")?);
        self.optimising += started.elapsed();
        Ok(self.install(machine, vec![(Version::Resume(id), function)])?[0].1)
    }

    fn install(
        &mut self,
        machine: &mut Machine,
        batch: Vec<(Version, Function)>,
    ) -> Result<Vec<(Proc, Code)>, String> {
        let (started, mut entries) = (Instant::now(), FxHashMap::default());
        for (version, f) in &batch {
            entries.insert(*version, self.generator.glue(Glue::Entry(f.blocks[f.entry].params.len()))?);
        }
        let defined = self.generator.define(batch)?;
        self.generator.module.finalize_definitions().map_err(|error| error.to_string())?;
        let address = |id| {
            NonNull::new(self.generator.module.get_finalized_function(id).cast_mut())
                .ok_or("code has no address")
        };
        machine.reserve_code(2 * self.program.procedures.len());
        let mut installed = Vec::new();
        for function in defined {
            let start = address(function.id)?;
            let code = start.as_ptr() as usize..start.as_ptr() as usize + function.size;
            machine.add_function(
                code.clone(),
                function.version.map(|version| version.procedure().as_u32()),
                function.maps,
            );
            self.code_size += function.size;
            if let Some(version) = function.version {
                machine.set_code(version.entry(), start);
                // SAFETY: the glue takes this function's arguments from the machine, which has just been
                // told of both. They last as long as this compiler, which is what calls them.
                installed.push((version.procedure(), unsafe {
                    Code::new(address(entries[&version].id)?, code.start)
                }));
            }
        }
        self.generating += started.elapsed();
        Ok(installed)
    }
}

impl Drop for Jit<'_> {
    fn drop(&mut self) {
        // SAFETY: the generator is not used again, and the code runs only while an interpreter borrows this.
        unsafe { ManuallyDrop::take(&mut self.generator).module.free_memory() };
    }
}
