//! Units of compilation, and the contract by which the interpreter hands a running loop to native
//! code.
//!
//! That is on-stack replacement. The code of a loop starts at the top of an iteration, and is a
//! function of one *state node*, which it also returns:
//!
//! ```text
//! tuple(exit, v₁, …, vₙ)
//! ```
//!
//! `v₁` to `vₙ` are the values of [`HotLoop::variables`]. The code replaces those that are needed
//! afterwards. `exit` stays 0 if the loop ends or breaks, and becomes k if it reaches the k-th of
//! [`HotLoop::returns`]. The interpreter then evaluates that result itself, so a call there is
//! still a tail call.

use crate::{Expr, Kind, Local, Proc, Procedure};

/// What can be compiled on its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Unit {
    /// A whole procedure.
    Procedure(Proc),
    /// The loop at this index of a procedure's [`Procedure::loops`].
    Loop(Proc, usize),
}

impl Unit {
    /// The procedure that it is, or is in.
    pub fn procedure(self) -> Proc {
        match self {
            Unit::Procedure(id) | Unit::Loop(id, _) => id,
        }
    }
}

impl Procedure {
    /// The loop statements, each before those inside it.
    pub fn loops(&self) -> Vec<&Expr> {
        let mut loops = Vec::new();
        self.walk(&mut |expr| {
            if expr.is_loop() {
                loops.push(expr);
            }
        });
        loops
    }
}

/// What the interpreter and the code of a loop must agree on.
pub struct HotLoop<'a> {
    /// The variables that the loop mentions, in order.
    pub variables: Vec<Local>,
    /// The result of each `return` in it.
    pub returns: Vec<&'a Expr>,
}

impl<'a> HotLoop<'a> {
    /// The child of the state node, from 0, that says how the loop was left.
    pub const EXIT: usize = 0;
    /// The child that holds the first variable.
    pub const VARIABLES: usize = 1;

    /// Describes a loop statement.
    pub fn of(statement: &'a Expr) -> HotLoop<'a> {
        let mut returns = Vec::new();
        statement.walk(&mut |expr| {
            if let Kind::Return(result) = &expr.kind {
                returns.push(&**result);
            }
        });
        HotLoop {
            variables: statement.mentioned(),
            returns,
        }
    }
}
