//! The first half of the JIT: it chooses the functions of a batch, and runs the SSA passes on them.
//!
//! It shares nothing with the second half, [`Jit`](crate::Jit), so each can have a thread.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use itgl_program::{Facts, Proc, Program, Unit};
use itgl_ssa::{Function, GenericVersion, Level, Pipeline};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::generator::{Version, callees, versions_of};

/// The callees of a procedure are compiled with it until the batch has this many SSA instructions.
/// Calls of the others go through a table, which is filled when they are compiled themselves.
const BATCH: usize = 20_000;

/// Optimises the units of one program for one [`Jit`](crate::Jit), each once.
pub struct Optimiser<'a> {
    pipeline: Pipeline<'a>,
    done: FxHashSet<Unit>,
    /// The generic version of each unit with guards. Most guards never fail, so it is compiled only
    /// when one does.
    generic_versions: FxHashMap<Unit, GenericVersion>,
}

/// Functions that are ready for Cranelift. They may call those that were optimised before them.
pub struct Optimised {
    pub(crate) functions: Vec<(Version, Function)>,
    pub(crate) time: Duration,
}

impl<'a> Optimiser<'a> {
    /// For a program that has been prepared.
    pub fn new(program: &'a Program, facts: &'a Facts, level: Level) -> Optimiser<'a> {
        Optimiser {
            pipeline: Pipeline::new(program, facts, level),
            done: FxHashSet::default(),
            generic_versions: FxHashMap::default(),
        }
    }

    /// For tests: keeps all but this many variables of a function in memory.
    pub fn limit_registers(&mut self, registers: usize) {
        self.pipeline.registers = registers;
    }

    /// A unit, and the nearest of the procedures that it can reach and that are `wanted`. Those
    /// that were in an earlier batch are left out.
    pub fn unit(&mut self, unit: Unit, wanted: impl Fn(Proc) -> bool) -> Optimised {
        let started = Instant::now();
        let mut functions = Vec::new();
        let mut size = 0;
        let mut queue = VecDeque::from([unit]);
        while size < BATCH
            && let Some(unit) = queue.pop_front()
        {
            if !self.done.insert(unit) {
                continue;
            }
            let compiled = self.pipeline.compile(unit);
            for callee in callees(&compiled.function) {
                if wanted(callee) {
                    queue.push_back(Unit::Procedure(callee));
                }
            }
            size += compiled.function.insts.len();
            if let Some(generic) = compiled.generic {
                self.generic_versions.insert(unit, generic);
            }
            functions.push((Version::Main(unit), compiled.function));
        }
        Optimised {
            functions,
            time: started.elapsed(),
        }
    }

    /// The generic version of a unit, one of whose guards has failed.
    pub fn generic_version(&mut self, unit: Unit) -> Result<Optimised, String> {
        let started = Instant::now();
        let generic = self
            .generic_versions
            .remove(&unit)
            .ok_or("code with no guard was resumed")?;
        Ok(Optimised {
            functions: versions_of(unit, self.pipeline.compile_generic(generic)),
            time: started.elapsed(),
        })
    }
}
