//! Compiles procedures and loops into memory, as a running program comes to need them.

use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::FuncId;
use itgl_program::{Facts, Proc, Program, Unit};
use itgl_runtime::native::{Code, serve};
use itgl_runtime::{Machine, ulimit};
use itgl_ssa::{Function, GenericVersion, Level, Pipeline};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::generator::{Generator, SERVE, Version, callees};
use crate::glue::Glue;
use crate::target;

/// The address space for code. Calls within it are near.
const ARENA: usize = 128 << 20;

/// The callees of a procedure are compiled with it until the batch has this many SSA instructions.
/// Calls of the others go through a table, which is filled when their own turn comes.
const BATCH: usize = 20_000;

/// What code a [`Jit`] makes.
#[derive(Clone, Copy)]
pub struct JitSettings {
    /// How much to optimise.
    pub level: Level,
    /// Whether the code checks the limits on stack and time itself. If not, it needs [`Machine::use_signals`].
    pub explicit_checks: bool,
}

/// The compiler of one program for one machine. Dropping it frees the code.
pub struct Jit<'a> {
    generator: ManuallyDrop<Generator<'a, JITModule>>,
    pipeline: Pipeline<'a>,
    /// What the guards of each unit leave for, by the unit's number, until it is needed.
    resumes: FxHashMap<u32, (Unit, GenericVersion)>,
}

/// Functions that have been compiled, of which no machine knows yet. It can go to another thread.
pub struct Batch {
    functions: Vec<Finished>,
    /// How many entries the machine's table of code needs.
    entries: usize,
    /// The time spent on the SSA form.
    pub optimising: Duration,
    /// The time spent in Cranelift.
    pub generating: Duration,
}

/// A function that is in executable memory.
struct Finished {
    addresses: Range<usize>,
    /// For the offset of each return address, the offsets of the roots from the frame pointer.
    maps: Vec<(u32, Box<[i32]>)>,
    /// `None` for glue.
    callable: Option<Callable>,
}

/// How a version of a unit is reached.
struct Callable {
    unit: Unit,
    /// Its entry in the machine's table of code.
    entry: usize,
    /// The address of the glue that passes it the machine's operands.
    glue: usize,
}

impl<'a> Jit<'a> {
    /// For a program that has been prepared.
    pub fn new(
        program: &'a Program,
        facts: &'a Facts,
        settings: JitSettings,
    ) -> Result<Jit<'a>, String> {
        let JitSettings {
            level,
            explicit_checks,
        } = settings;
        let target = target::host(level != Level::Plain)?;
        let mut builder = JITBuilder::with_isa(
            target.isa.clone(),
            cranelift_module::default_libcall_names(),
        );
        let arena = ArenaMemoryProvider::new_with_size(ulimit::share(ARENA, 8))
            .map_err(|_| format!("{} allows no memory for it", ulimit::culprit()))?;
        builder
            .memory_provider(Box::new(arena))
            .symbol(SERVE, serve as *const u8);
        let mut generator = Generator::new(JITModule::new(builder), target, program);
        generator.explicit_checks = explicit_checks;
        Ok(Jit {
            generator: ManuallyDrop::new(generator),
            pipeline: Pipeline::new(program, facts, level),
            resumes: FxHashMap::default(),
        })
    }

    /// For tests: keeps all but this many variables of a function in memory.
    pub fn limit_registers(&mut self, registers: usize) {
        self.pipeline.registers = registers;
    }

    /// Compiles a unit, and the nearest of the procedures that it can reach and that are `wanted`.
    pub fn compile(&mut self, unit: Unit, wanted: impl Fn(Proc) -> bool) -> Result<Batch, String> {
        let started = Instant::now();
        let mut functions = Vec::new();
        let mut size = 0;
        let mut queue = VecDeque::from([unit]);
        let mut seen = FxHashSet::from_iter([unit]);
        while size < BATCH
            && let Some(unit) = queue.pop_front()
        {
            let compiled = self.pipeline.compile(unit);
            for callee in callees(&compiled.function) {
                let has_code = self.generator.is_declared(Version::of_call(callee));
                if !has_code && wanted(callee) && seen.insert(Unit::Procedure(callee)) {
                    queue.push_back(Unit::Procedure(callee));
                }
            }
            size += compiled.function.insts.len();
            if let Some(resume) = compiled.resume {
                self.resumes
                    .insert(self.generator.number(unit), (unit, resume));
            }
            functions.push((Version::Main(unit), compiled.function));
        }
        self.generate(functions, started.elapsed())
    }

    /// Compiles what the guards of the unit with this number leave for.
    pub fn resume(&mut self, number: u32) -> Result<Batch, String> {
        let started = Instant::now();
        let (unit, resume) = self
            .resumes
            .remove(&number)
            .ok_or("code with no guard was resumed")?;
        let function = self.pipeline.resume(resume);
        self.generate(vec![(Version::Generic(unit), function)], started.elapsed())
    }

    fn generate(
        &mut self,
        functions: Vec<(Version, Function)>,
        optimising: Duration,
    ) -> Result<Batch, String> {
        let started = Instant::now();
        let mut glue = FxHashMap::default();
        for (version, f) in &functions {
            glue.insert(
                *version,
                self.generator
                    .glue(Glue::Entry(f.blocks[f.entry].params.len()))?,
            );
        }
        let defined = self.generator.define(functions)?;
        self.generator
            .module
            .finalize_definitions()
            .map_err(|error| error.to_string())?;
        let mut functions = Vec::new();
        for function in defined {
            let start = self.address(function.id);
            let callable = function.version.map(|version| Callable {
                unit: version.unit(),
                entry: self.generator.entry(version),
                glue: self.address(glue[&version].id),
            });
            functions.push(Finished {
                addresses: start..start + function.size,
                maps: function.maps,
                callable,
            });
        }
        Ok(Batch {
            functions,
            entries: self.generator.entries(),
            optimising,
            generating: started.elapsed(),
        })
    }

    fn address(&self, function: FuncId) -> usize {
        self.generator.module.get_finalized_function(function) as usize
    }
}

impl Batch {
    /// The bytes of machine code.
    pub fn code_size(&self) -> usize {
        self.functions
            .iter()
            .map(|function| function.addresses.len())
            .sum()
    }

    /// Tells a machine of the functions, and gives the code of each unit.
    ///
    /// # Safety
    /// The machine runs the program that the [`Jit`] was made for, has been given every earlier batch of
    /// that compiler, and runs none of this code after the compiler has been dropped.
    pub unsafe fn install(self, machine: &mut Machine) -> Vec<(Unit, Code)> {
        let pointer =
            |address: usize| NonNull::new(address as *mut u8).expect("code has an address");
        machine.reserve_code(self.entries);
        let mut installed = Vec::new();
        for Finished {
            addresses,
            maps,
            callable,
        } in self.functions
        {
            let start = addresses.start;
            let procedure = callable.as_ref().map(|it| it.unit.procedure().as_u32());
            // SAFETY: these maps were made with the function at these addresses.
            unsafe { machine.add_function(addresses, procedure, maps) };
            if let Some(Callable { unit, entry, glue }) = callable {
                // SAFETY: this is the function's own entry, and the caller promises that it lasts.
                unsafe { machine.set_code(entry, pointer(start)) };
                // SAFETY: the glue takes this function's arguments from the machine, which is told of
                // both before this returns. The caller promises that they last.
                installed.push((unit, unsafe { Code::new(pointer(glue), start) }));
            }
        }
        installed
    }
}

impl Drop for Jit<'_> {
    fn drop(&mut self) {
        // SAFETY: the generator is not used again, and the code runs only while an interpreter borrows this.
        unsafe { ManuallyDrop::take(&mut self.generator).module.free_memory() };
    }
}
