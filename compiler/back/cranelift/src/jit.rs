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

use crate::compile::StackMaps;
use crate::counters::Counters;
use crate::generator::{Generator, SERVE, Version, callees, message, versions_of};
use crate::glue::Glue;
use crate::target;

/// The address space for code. Calls within it are near.
const ARENA: usize = 128 << 20;

/// Under a `ulimit`, the arena may take one part in this many of the memory.
const ARENA_SHARE: usize = 8;

/// The callees of a procedure are compiled with it until the batch has this many SSA instructions.
/// Calls of the others go through a table, which is filled when they are compiled themselves.
const BATCH: usize = 20_000;

/// What code a [`Jit`] makes.
#[derive(Clone)]
pub struct JitSettings {
    /// How much to optimise.
    pub level: Level,
    /// Whether the code checks the limits on stack and time itself. If not, it needs
    /// [`Machine::use_signals`].
    pub explicit_checks: bool,
    /// Where the code counts its failed guards and its calls of the runtime, if it does.
    pub counters: Option<Counters>,
}

/// The compiler of one program for one machine. Dropping it frees the code.
pub struct Jit<'a> {
    /// Freeing the code takes the module by value, so `drop` must be able to move this out.
    generator: ManuallyDrop<Generator<'a, JITModule>>,
    pipeline: Pipeline<'a>,
    /// The generic version of each unit with guards, by the unit's number. Most guards never fail,
    /// so it is compiled only when one does.
    generic_versions: FxHashMap<u32, (Unit, GenericVersion)>,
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
    maps: StackMaps,
    /// `None` for glue.
    unit: Option<Unit>,
    /// `None` for glue too, and for what only other functions of its batch call.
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
            counters,
        } = settings;
        let target = target::host(level != Level::Plain)?;
        let mut builder = JITBuilder::with_isa(
            target.isa.clone(),
            cranelift_module::default_libcall_names(),
        );
        let arena = ArenaMemoryProvider::new_with_size(ulimit::share(ARENA, ARENA_SHARE))
            .map_err(|_| format!("{} allows no memory for it", ulimit::culprit()))?;
        builder
            .memory_provider(Box::new(arena))
            .symbol(SERVE, serve as *const u8);
        let mut generator = Generator::new(JITModule::new(builder), target, program);
        generator.explicit_checks = explicit_checks;
        generator.counters = counters;
        Ok(Jit {
            generator: ManuallyDrop::new(generator),
            pipeline: Pipeline::new(program, facts, level),
            generic_versions: FxHashMap::default(),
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
            if let Some(generic) = compiled.generic {
                let number = self.generator.number(unit);
                self.generic_versions.insert(number, (unit, generic));
            }
            functions.push((Version::Main(unit), compiled.function));
        }
        self.generate(functions, started.elapsed())
    }

    /// Compiles the generic version of the unit with this number, one of whose guards has failed.
    pub fn compile_generic(&mut self, number: u32) -> Result<Batch, String> {
        let started = Instant::now();
        let (unit, generic) = self
            .generic_versions
            .remove(&number)
            .ok_or("code with no guard was resumed")?;
        let recovery = self.pipeline.compile_generic(generic);
        self.generate(versions_of(unit, recovery), started.elapsed())
    }

    fn generate(
        &mut self,
        functions: Vec<(Version, Function)>,
        optimising: Duration,
    ) -> Result<Batch, String> {
        let started = Instant::now();
        let mut glue = FxHashMap::default();
        for (version, f) in &functions {
            let arity = f.blocks[f.entry].params.len();
            glue.insert(*version, self.generator.glue(Glue::Entry(arity))?);
        }
        let defined = self.generator.define(functions)?;
        self.generator
            .module
            .finalize_definitions()
            .map_err(message)?;
        let mut functions = Vec::new();
        for function in defined {
            let start = self.address(function.id);
            let mut callable = None;
            if let Some(version) = function.version
                && let Some(entry) = self.generator.entry(version)
            {
                callable = Some(Callable {
                    unit: version.unit(),
                    entry,
                    glue: self.address(glue[&version].id),
                });
            }
            functions.push(Finished {
                addresses: start..start + function.size,
                maps: function.maps,
                unit: function.version.map(Version::unit),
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
    /// The machine runs the program that the [`Jit`] was made for, has been given every earlier
    /// batch of that compiler, and runs none of this code after the compiler has been dropped.
    pub unsafe fn install(self, machine: &mut Machine) -> Vec<(Unit, Code)> {
        let pointer =
            |address: usize| NonNull::new(address as *mut u8).expect("code has an address");
        machine.reserve_code(self.entries);
        let mut installed = Vec::new();
        for function in self.functions {
            let start = function.addresses.start;
            let procedure = function.unit.map(|unit| unit.procedure().as_u32());
            // SAFETY: these maps were made with the function at these addresses.
            unsafe { machine.add_function(function.addresses, procedure, function.maps) };
            if let Some(Callable { unit, entry, glue }) = function.callable {
                // SAFETY: this is the function's own entry, and the caller sees to it that it lasts.
                unsafe { machine.set_code(entry, pointer(start)) };
                // SAFETY: the glue takes this function's arguments from the machine, which is told
                // of both before this returns. The caller sees to it that they last.
                installed.push((unit, unsafe { Code::new(pointer(glue), start) }));
            }
        }
        installed
    }
}

impl Drop for Jit<'_> {
    fn drop(&mut self) {
        // SAFETY: the generator is not used again, and whoever installed the code has undertaken
        // to run none of it from now on.
        unsafe { ManuallyDrop::take(&mut self.generator).module.free_memory() };
    }
}
