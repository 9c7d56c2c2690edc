//! Compiles procedures and loops into memory, as a running program comes to need them.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::FuncId;
use itgl_program::{Program, Unit};
use itgl_runtime::native::{Code, serve};
use itgl_runtime::{Machine, ulimit};
use itgl_ssa::Level;
use rustc_hash::FxHashMap;

use crate::compile::StackMaps;
use crate::counters::Counters;
use crate::generator::{Generator, SERVE, Version, message};
use crate::glue::Glue;
use crate::optimiser::Optimised;
use crate::target;

/// The address space for code. Calls within it are near.
const ARENA: usize = 128 << 20;

/// Under a `ulimit`, the arena may take one part in this many of the memory.
const ARENA_SHARE: usize = 8;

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

/// The code generator of one program for one machine. Dropping it frees the code.
pub struct Jit<'a> {
    /// Freeing the code takes the module by value, so `drop` must be able to move this out.
    generator: ManuallyDrop<Generator<'a, JITModule>>,
}

/// Functions that have been compiled, of which no machine knows yet. It can go to another thread.
pub struct Batch {
    functions: Vec<Finished>,
    /// How many entries the machine's table of code needs.
    entries: usize,
    /// The number by which the code of each unit asks for its generic version.
    pub numbers: Vec<(u32, Unit)>,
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
    pub fn new(program: &'a Program, settings: JitSettings) -> Result<Jit<'a>, String> {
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
        })
    }

    /// Makes machine code. It must be given all that one [`Optimiser`](crate::Optimiser) gives, in
    /// order.
    pub fn generate(&mut self, optimised: Optimised) -> Result<Batch, String> {
        let Optimised { functions, time } = optimised;
        let started = Instant::now();
        let mut numbers = Vec::new();
        let mut glue = FxHashMap::default();
        for (version, f) in &functions {
            if let Version::Main(unit) = *version {
                numbers.push((self.generator.number(unit), unit));
            }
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
            numbers,
            optimising: time,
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
