//! Makes a failure inside the library a fault at the program's own call.
//!
//! The library's code loses its places, so nothing in it is a fault. A function fails by giving the
//! literal `error`. For each call of one that can, the program gets a copy with the place of that
//! call, in which the literal is [`Kind::Stuck`]. The runtime then hears of the call and its
//! arguments, as it does of a call that no rule fits. An `error` that is only handed on, as by popping
//! a list that holds one, is no fault.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::{Prim, Value};
use itgl_source::Span;

use crate::{Body, Expr, Kind, Proc, Procedure, Program};

pub fn forget_places(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        if procedure.is_library {
            procedure.span = Span::NONE;
            procedure.walk_up(&mut |expr| expr.span = Span::NONE);
        }
    }
}

pub fn report_at_calls(program: &mut Program) {
    let mut reporting: SecondaryMap<Proc, Option<Procedure>> = SecondaryMap::new();
    for (id, procedure) in &program.procedures {
        if procedure.is_library {
            reporting[id] = with_failures_stuck(procedure);
        }
    }
    let first_copy = program.procedures.len();
    let mut copies = Vec::new();
    for procedure in program.procedures.values_mut() {
        procedure.walk_up(&mut |expr| {
            if let Kind::Call(callee, _) = &mut expr.kind
                && expr.span != Span::NONE
                && let Some(model) = &reporting[*callee]
            {
                *callee = Proc::new(first_copy + copies.len());
                copies.push(placed_at(expr.span, model));
            }
        });
    }
    for copy in copies {
        program.procedures.push(copy);
    }
}

fn placed_at(call: Span, model: &Procedure) -> Procedure {
    let mut copy = model.clone();
    copy.span = call;
    copy.walk_up(&mut |expr| {
        if reads_input(expr) {
            expr.span = call;
        }
    });
    copy
}

/// Input that cannot be read stops the run, and the message says where.
fn reads_input(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Prim(Prim::ReadAll | Prim::ReadLine, _))
}

/// `None` if a procedure cannot fail.
fn with_failures_stuck(procedure: &Procedure) -> Option<Procedure> {
    let mut copy = procedure.clone();
    let Body::Code(code) = &mut copy.body else {
        // Rules are stuck already where none fits.
        return Some(copy);
    };
    let mut can_fail = stick(code) || code.any(&mut reads_input);
    code.walk_up(&mut |expr| {
        if let Kind::Return(result) = &mut expr.kind {
            can_fail |= stick(result);
        }
    });
    can_fail.then_some(copy)
}

/// Changes each `error` that can be an expression's value, and says whether there was one.
fn stick(result: &mut Expr) -> bool {
    if result.as_immediate() == Some(Value::ERROR) {
        result.kind = Kind::Stuck;
        return true;
    }
    match &mut result.kind {
        Kind::Block(statements) => statements.last_mut().is_some_and(stick),
        Kind::If(parts) => stick(&mut parts[1]) | stick(&mut parts[2]),
        _ => false,
    }
}
