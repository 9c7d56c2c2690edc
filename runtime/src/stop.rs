//! Why a run ends early.

use std::io;

use crate::Prim;

/// The run stops. [`Machine::take_stop`](crate::Machine::take_stop) says why.
#[derive(Debug, PartialEq, Eq)]
pub struct Halt(pub(crate) ());

/// The reason for a [`Halt`].
#[derive(Debug)]
pub enum Stop {
    /// The heap would pass this many bytes.
    Memory(usize),
    /// The stack would pass this many bytes, in this procedure if it is known.
    Stack(usize, Option<u32>),
    /// Time is up.
    Time,
    /// `--strict` met something.
    Fault(Box<Fault>),
    /// The output could not be written.
    Output(io::Error),
    /// Machine code could not be made.
    Compiler(String),
}

/// What `--strict` stops at.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Cause {
    /// A library function or operator made `error`.
    Prim(Prim),
    /// `x[i] ← t` had no such child. The operands are `x` and `i`.
    Replacement,
    /// A condition, a guard or an operand of `and` or `or` was no boolean.
    Condition,
    /// The `n` of `f[n](…)` was wrong.
    Size,
    /// A variable was read before it was assigned.
    Unassigned,
    /// A call of this procedure had no result. The operands are its arguments.
    Stuck(u32),
}

/// A call that has not returned.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct CallSite {
    /// The number of the procedure.
    pub callee: u32,
    /// The place of the call, in the compiler's terms.
    pub site: u64,
}

/// All that is known of a stop under `--strict`.
#[derive(Debug)]
pub struct Fault {
    /// What happened.
    pub cause: Cause,
    /// Where, in the compiler's terms.
    pub site: u64,
    /// The operands, printed briefly.
    pub operands: Vec<String>,
    /// The calls that led there, outermost first. A tail call stands in place of its caller.
    pub calls: Vec<CallSite>,
}
