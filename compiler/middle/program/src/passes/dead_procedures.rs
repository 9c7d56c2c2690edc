//! Empties the procedures that no entry term and no export can reach.
//!
//! The analyses are of the whole program. So a procedure that is never called could otherwise still
//! put a float in an array of integers, or compare two nodes, and slow the code that does run. An
//! emptied procedure keeps its number, since engines and hosts know procedures by those.

use cranelift_entity::SecondaryMap;
use itgl_runtime::Value;

use crate::{Body, Expr, Options, Proc, Program};

pub fn run(program: &mut Program, options: &Options) {
    let is_reached = reached(program, options);
    for (id, procedure) in &mut program.procedures {
        if !is_reached[id] {
            procedure.body = Body::Code(Expr::immediate(Value::UNDEFINED, procedure.span));
        }
    }
}

/// Whether a run can call each procedure.
pub fn reached(program: &Program, options: &Options) -> SecondaryMap<Proc, bool> {
    program.reached_from([&program.entries[..], &options.exports].concat())
}
