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
use rustc_hash::FxHashSet;

use super::unplaced;
use crate::{Body, Derived, Effects, Expr, Kind, Local, Proc, Procedure, Program};

pub fn forget_places(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        if procedure.is_library {
            procedure.span = Span::NONE;
            procedure.walk_up(&mut |expr| expr.span = Span::NONE);
        }
    }
}

/// The names of the library procedures that can replace a child.
pub fn changers(program: &Program) -> FxHashSet<String> {
    let effects = Effects::of(program);
    let mut names = FxHashSet::default();
    for (id, procedure) in &program.procedures {
        if procedure.is_library && effects.call(id).replaces {
            names.insert(procedure.name.clone());
        }
    }
    names
}

/// `changers` is what [`changers`] gave before the program was rewritten. With `keeps_callers`,
/// no such call is a tail call, which would hide its caller from a backtrace.
pub fn report_at_calls(program: &mut Program, changers: &FxHashSet<String>, keeps_callers: bool) {
    let effects = Effects::of(program);
    let mut reporting: SecondaryMap<Proc, Option<Procedure>> = SecondaryMap::new();
    for (id, procedure) in &program.procedures {
        if procedure.is_library {
            reporting[id] = with_failures_stuck(procedure);
        }
        if let Some(model) = &mut reporting[id]
            && changers.contains(&procedure.name)
            && !effects.call(id).replaces
        {
            keep_calls(model);
        }
    }
    // The copies are visited too, since that for a `?f(…)` has calls with a place.
    let mut next = 0;
    while next < program.procedures.len() {
        let first_copy = program.procedures.len();
        let mut copies = Vec::new();
        let procedure = &mut program.procedures[Proc::new(next)];
        let mut locals = std::mem::take(&mut procedure.locals);
        procedure.walk_up(&mut |expr| {
            if let Kind::Call(callee, _) = &mut expr.kind
                && expr.span != Span::NONE
                && let Some(model) = &reporting[*callee]
            {
                *callee = Proc::new(first_copy + copies.len());
                copies.push(placed_at(expr.span, model));
                if keeps_callers && model.derived != Some(Derived::Apply) {
                    return_through(locals.push(String::new()), expr);
                }
            }
        });
        procedure.locals = locals;
        for copy in copies {
            program.procedures.push(copy);
        }
        next += 1;
    }
}

/// Makes a call give its value to a variable first.
fn return_through(local: Local, call: &mut Expr) {
    call.wrap(|call| {
        let statements = [Kind::Assign(local, call), Kind::Local(local)].map(unplaced);
        let block = unplaced(Kind::Block(Box::new(statements)));
        Kind::Scope(Box::new([local]), Box::new(block))
    });
}

/// Gives a procedure a replacement that does nothing. A `list.push` that no list can come to has lost
/// its own, and its calls would be dropped without a warning.
fn keep_calls(procedure: &mut Procedure) {
    let rest = match &mut procedure.body {
        Body::Code(code) => code.take(),
        // A setter with no effect has no rules.
        Body::Rules(rules) if rules.is_empty() => unplaced(Kind::Stuck),
        // This is a `?f(…)` whose values happen to change nothing.
        Body::Rules(_) => return,
    };
    let operands = [0; 3].map(|n| Expr::immediate(Value::int(n), Span::NONE));
    let store = unplaced(Kind::Store(Box::new(operands)));
    procedure.body = Body::Code(unplaced(Kind::Block(Box::new([store, rest]))));
}

fn placed_at(call: Span, model: &Procedure) -> Procedure {
    let mut copy = model.clone();
    copy.span = call;
    let is_apply = copy.derived == Some(Derived::Apply);
    copy.walk_up(&mut |expr| {
        // A primitive in a `?f(…)` is one that the program has called by its `@`.
        if reads_input(expr) || is_apply && matches!(expr.kind, Kind::Prim(..)) {
            expr.span = call;
        }
    });
    // What `?f(…)` calls is called from there.
    if let (Some(Derived::Apply), Body::Rules(rules)) = (&copy.derived, &mut copy.body) {
        for rule in rules {
            rule.result.span = call;
        }
    }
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
