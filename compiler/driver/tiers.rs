//! Which procedures get native code, and when.

use clap::ValueEnum;
use itgl_interp::{Compiler, Work};
use itgl_native::Jit;
use itgl_program::{Expr, Facts, Origin, Proc, Procedure, Program};
use itgl_runtime::native::Code;
use itgl_runtime::{Halt, Machine, Stop};

/// Interpreting about this many calls takes as long as compiling the procedure would.
const CALLS_PER_COMPILATION: u32 = 400;

/// Past this many expressions, compiling all of a program that runs would delay its start. So each of
/// its procedures and loops must first prove hot, as a rewrite procedure must.
const LARGE_PROGRAM: usize = 10_000;

/// Whether a program's imperative part is that large.
pub fn is_large(program: &Program) -> bool {
    let is_imperative = |procedure: &&Procedure| match procedure.origin {
        Origin::Rewrite => false,
        Origin::Entry => procedure.code().any(|code| code.any(&mut Expr::is_loop)),
        _ => true,
    };
    // REC specifications have thousands of entry terms, and no loop.
    let procedures = program.procedures.values().filter(|_| !program.errors_spread).filter(is_imperative);
    procedures.flat_map(Procedure::code).map(Expr::size).sum::<usize>() > LARGE_PROGRAM
}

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
    jit: Jit<'a>,
    policy: Policy<'a>,
}

#[derive(Clone, Copy)]
struct Policy<'a> {
    program: &'a Program,
    facts: &'a Facts,
    rewrites: Rewrites,
    lazy: bool,
}

impl Policy<'_> {
    fn patience(&self, id: Proc) -> Option<u32> {
        let loops = self.facts.effects.loops(id);
        match (self.program.procedures[id].origin, self.rewrites) {
            (Origin::Entry, _) => loops.then_some(0),
            (Origin::Rewrite, Rewrites::Interp) => None,
            (Origin::Rewrite, Rewrites::Auto) if !loops => Some(CALLS_PER_COMPILATION),
            _ if !loops && self.lazy => Some(CALLS_PER_COMPILATION),
            _ => Some(0),
        }
    }
}

impl<'a> Tiers<'a> {
    /// `lazy` says that procedures must prove hot.
    pub fn new(
        jit: Jit<'a>,
        program: &'a Program,
        facts: &'a Facts,
        rewrites: Rewrites,
        lazy: bool,
    ) -> Tiers<'a> {
        Tiers { jit, policy: Policy { program, facts, rewrites, lazy } }
    }
}

impl Compiler for Tiers<'_> {
    fn patience(&self, id: Proc) -> Option<u32> {
        self.policy.patience(id)
    }

    fn compile(&mut self, machine: &mut Machine, id: Proc) -> Result<Vec<(Proc, Code)>, Halt> {
        // What a hot procedure or a loop calls is likely to be hot too.
        let policy = self.policy;
        let size = |id: Proc| policy.program.procedures[id].code().map(Expr::size).sum::<usize>();
        let wanted = |callee| {
            policy.patience(callee).is_some_and(|calls| calls == 0 || size(callee) < LARGE_PROGRAM / 4)
        };
        self.jit.compile(machine, id, wanted).map_err(|why| machine.halt(Stop::Compiler(why)))
    }

    fn resume(&mut self, machine: &mut Machine, id: Proc) -> Result<Code, Halt> {
        self.jit.resume(machine, id).map_err(|why| machine.halt(Stop::Compiler(why)))
    }

    fn work(&self) -> Work {
        Work {
            optimising: self.jit.optimising,
            generating: self.jit.generating,
            code_size: self.jit.code_size,
        }
    }
}
