//! Which procedures get native code, and when.

use clap::ValueEnum;
use itgl_interp::Compiler;
use itgl_native::Jit;
use itgl_program::{Expr, Facts, Origin, Proc, Program};
use itgl_runtime::native::Code;
use itgl_runtime::{Halt, Machine, Stop};

/// Interpreting about this many calls takes as long as compiling the procedure would.
const CALLS_PER_COMPILATION: u32 = 400;

/// Past this many expressions, compiling all of a program that runs would delay its start. So a
/// procedure with no loop must first prove hot, as a rewrite procedure must.
const LARGE_PROGRAM: usize = 10_000;

/// Who runs the rewrite procedures.
#[derive(Clone, Copy, PartialEq, Eq, Debug, ValueEnum)]
pub enum Rewrites {
    /// The interpreter, until one turns hot
    Auto,
    /// The interpreter
    Interp,
    /// Native code
    Native,
}

/// The JIT, with its policy.
pub struct Tiers<'a> {
    pub jit: Jit<'a>,
    /// For each procedure, whether it has native code.
    pub compiled: Vec<bool>,
    policy: Policy<'a>,
}

#[derive(Clone, Copy)]
struct Policy<'a> {
    program: &'a Program,
    facts: &'a Facts,
    rewrites: Rewrites,
    is_large: bool,
}

impl Policy<'_> {
    fn patience(&self, id: Proc) -> Option<u32> {
        let loops = self.facts.effects.loops(id);
        match (self.program.procedures[id].origin, self.rewrites) {
            (Origin::Entry, _) => loops.then_some(0),
            (Origin::Rewrite, Rewrites::Interp) => None,
            (Origin::Rewrite, Rewrites::Auto) if !loops => Some(CALLS_PER_COMPILATION),
            (_, Rewrites::Auto) if !loops && self.is_large => Some(CALLS_PER_COMPILATION),
            _ => Some(0),
        }
    }
}

impl<'a> Tiers<'a> {
    pub fn new(jit: Jit<'a>, program: &'a Program, facts: &'a Facts, rewrites: Rewrites) -> Tiers<'a> {
        let callable = program
            .procedures
            .values()
            .filter(|procedure| !matches!(procedure.origin, Origin::Entry | Origin::Rewrite));
        let is_large =
            callable.flat_map(|procedure| procedure.code()).map(Expr::size).sum::<usize>() > LARGE_PROGRAM;
        Tiers {
            jit,
            compiled: vec![false; program.procedures.len()],
            policy: Policy { program, facts, rewrites, is_large },
        }
    }
}

impl Compiler for Tiers<'_> {
    fn patience(&self, id: Proc) -> Option<u32> {
        self.policy.patience(id)
    }

    fn compile(&mut self, machine: &mut Machine, id: Proc) -> Result<Vec<(Proc, Code)>, Halt> {
        // What a hot procedure or a loop calls is likely to be hot too.
        let policy = self.policy;
        let is_hot = policy.patience(id) != Some(0) || !policy.is_large;
        let wanted = |callee| policy.patience(callee).is_some_and(|calls| calls == 0 || is_hot);
        let compiled =
            self.jit.compile(machine, id, wanted).map_err(|why| machine.halt(Stop::Compiler(why)))?;
        compiled.iter().for_each(|(id, _)| self.compiled[id.as_u32() as usize] = true);
        Ok(compiled)
    }

    fn resume(&mut self, machine: &mut Machine, id: Proc) -> Result<Code, Halt> {
        self.jit.resume(machine, id).map_err(|why| machine.halt(Stop::Compiler(why)))
    }
}
