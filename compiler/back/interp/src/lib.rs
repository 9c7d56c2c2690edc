//! The interpreter: it walks the checked tree.
//!
//! It shares nothing with the SSA path, so on a tree that was not optimised it is the oracle for
//! every other engine. It is also the fallback of native code, on the same heap and stack.
//!
//! A call's variables are a frame of the machine's roots, starting at `base`, and values that wait
//! for a later operand are pushed above them. `call` runs tail calls in a loop, `statement` the
//! forms that can leave a procedure or a loop, and `expression` the rest.
//!
//! It meets the safety contract of [`Machine::new`] by one rule: a value is in the roots whenever
//! another expression is evaluated or anything is built, and is read from there afterwards.

#![forbid(unsafe_code)]

mod call;
mod expression;
mod matching;
mod nest;
mod probe;
mod statement;
mod tiers;

use itgl_program::{Proc, Program};
use itgl_runtime::native::{Arguments, Code, Host, Outcome};
use itgl_runtime::{CallSite, Halt, Machine};
use nest::Nest;
pub use probe::Observer;
pub use tiers::{Compiler, Work};
use tiers::{CountedLoops, Tier};

/// Runs a program.
pub struct Interpreter<'a> {
    program: &'a Program,
    compiler: Option<Box<dyn Compiler + 'a>>,
    tiers: Vec<Tier>,
    loops: CountedLoops<'a>,
    nest: Nest,
    /// For each procedure, whether a call of it has been interpreted.
    interpreted: Vec<bool>,
    /// The procedure of the latest such call, to name when the stack runs out.
    latest: Option<Proc>,
    /// Who is told of the probes in the tree.
    pub observer: Option<&'a dyn Observer>,
}

impl<'a> Interpreter<'a> {
    /// With a compiler, procedures go to native code when it says so.
    pub fn new(program: &'a Program, compiler: Option<Box<dyn Compiler + 'a>>) -> Interpreter<'a> {
        let threshold = |id| compiler.as_ref()?.call_threshold(id);
        let tiers: Vec<Tier> = program
            .procedures
            .keys()
            .map(|id| Tier::warming(threshold(id)))
            .collect();
        let loops = match &compiler {
            Some(compiler) => CountedLoops::of(program, compiler.as_ref()),
            None => CountedLoops::default(),
        };
        Interpreter {
            program,
            compiler,
            interpreted: vec![false; tiers.len()],
            tiers,
            loops,
            nest: Nest::default(),
            latest: None,
            observer: None,
        }
    }

    /// Calls a procedure on the last of the machine's roots, and puts its value in their place.
    /// Only inside [`Machine::run`].
    pub fn run(&mut self, machine: &mut Machine, id: Proc) -> Result<(), Halt> {
        let procedure = &self.program.procedures[id];
        let base = machine.roots.len() - procedure.arity;
        let frame = machine.roots.frame();
        let calls = machine.calls.len();
        machine.calls.push(CallSite {
            callee: id.as_u32(),
            site: procedure.span.to_bits(),
        });
        let result = self.invoke(machine, id, base);
        // A halt leaves all these as they were at that moment, and a host may go on after one.
        machine.calls.truncate(calls);
        machine.roots.set_frame(frame);
        machine.roots.truncate(base);
        machine.roots.push(result?);
        Ok(())
    }

    /// Whether any call of a procedure has been interpreted.
    pub fn has_interpreted(&self, id: Proc) -> bool {
        self.interpreted[id.as_u32() as usize]
    }

    /// Whether a procedure has native code of its own, or a loop of it has.
    pub fn is_native(&self, id: Proc) -> bool {
        matches!(self.tiers[id.as_u32() as usize], Tier::Native(_)) || self.loops.any_native_in(id)
    }

    /// What the compiler has done, if there is one.
    pub fn work(&self) -> Option<Work> {
        self.compiler.as_ref().map(|compiler| compiler.work())
    }
}

impl Host for Interpreter<'_> {
    fn call(
        &mut self,
        machine: &mut Machine,
        procedure: u32,
        arguments: Arguments,
    ) -> Result<Outcome, Halt> {
        let id = Proc::from_u32(procedure);
        let base = arguments.push(machine, self.program.procedures[id].arity);
        self.interpret(machine, id, base)
    }

    fn generic_version(&mut self, machine: &mut Machine, unit: u32) -> Result<Code, Halt> {
        let compiler = self
            .compiler
            .as_mut()
            .expect("native code came from a compiler");
        machine.on_outer_stack(|machine| compiler.generic_version(machine, unit))
    }
}
