//! Undoing what the front end adds to a statement only so that it can be run.
//!
//! | statement | the front end gives | this leaves |
//! | --- | --- | --- |
//! | `assert a < b` | a block that first puts `a` and `b` in variables | one `if` |
//! | `t.x ← u` | a call, in a block if its value is kept | the call |
//! | `for` with a global counter | a `while` | a `for` whose assignments are stores |

use itgl_program::{Expr, Kind, Local, Program};
use itgl_runtime::{Prim, Symbol, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::shapes::{FieldAssignment, is_empty};

/// A copy of a program with those changes, and without the library procedures that it cannot reach.
pub fn program(source: &Program) -> Program {
    let mut program = source.clone();
    for procedure in program.procedures.values_mut() {
        if procedure.is_library {
            continue;
        }
        for code in procedure.code_mut() {
            code.walk_up(&mut |expr| statement(source, expr));
        }
    }
    program.remove_unused_library();
    program
}

#[inline(never)]
fn statement(program: &Program, statement: &mut Expr) {
    let Kind::Block(parts) = &mut statement.kind else {
        return;
    };
    match &mut parts[..] {
        // No block of the author's has the place of one of its statements.
        [evaluations @ .., test]
            if test.span == statement.span
                && test.span != Span::NONE
                && test.as_assertion().is_some() =>
        {
            let mut values = Values::default();
            collect_values(evaluations, &mut values);
            if let Kind::If(parts) = &mut test.kind {
                put_values(&mut parts[0], &mut values);
            }
            *statement = test.take();
        }
        [call, nothing]
            if nothing.span == Span::NONE
                && is_empty(nothing)
                && FieldAssignment::of(program, call).is_some()
                && statement.span != Span::NONE =>
        {
            statement.kind = call.take().kind;
        }
        [start, repeat] if program.as_global_assignment(start).is_some() => {
            if let Some([test, body, step]) = take_counting_loop(repeat) {
                statement.kind = Kind::For(Box::new([start.take(), test, body, step]));
            }
        }
        _ => {}
    }
}

/// The test, the body and the step, if this is the `while` that stands for a `for`.
fn take_counting_loop(repeat: &mut Expr) -> Option<[Expr; 3]> {
    let Kind::While(parts) = &mut repeat.kind else {
        return None;
    };
    let [test, turn] = &mut **parts;
    match &mut turn.kind {
        Kind::Block(statements) if turn.span == Span::NONE && statements.len() == 2 => {
            Some([test.take(), statements[0].take(), statements[1].take()])
        }
        _ => None,
    }
}

/// What each of an assertion's variables stands for.
type Values = FxHashMap<Local, Expr>;

/// Takes the values from the statements before an assertion's test. A variable that may be skipped
/// is assigned twice, and the later value is the author's.
fn collect_values(statements: &mut [Expr], values: &mut Values) {
    for statement in statements {
        match &mut statement.kind {
            Kind::Assign(local, value) => {
                put_values(value, values);
                values.insert(*local, value.take());
            }
            Kind::If(parts) => collect_values(&mut parts[1..], values),
            Kind::Block(statements) => collect_values(statements, values),
            _ => unreachable!("an assertion's operands are evaluated by these"),
        }
    }
}

fn put_values(expr: &mut Expr, values: &mut Values) {
    expr.walk_up(&mut |part| {
        if let Kind::Local(local) = part.kind
            && let Some(value) = values.remove(&local)
        {
            *part = value;
        }
    });
}

/// An assertion that shows no values, which is all that the writer needs.
pub fn assertion(condition: Expr, message: Option<Expr>) -> Kind {
    let made = |kind| Expr::new(kind, Span::NONE);
    let constant = |value| Expr::immediate(value, Span::NONE);
    let test = Kind::Prim(Prim::Eq, Box::new([condition, constant(Value::TRUE)]));
    let operands = [
        constant(Value::constant(Symbol::TUPLE)),
        message.unwrap_or(constant(Value::NOTHING)),
        constant(Value::UNDEFINED),
    ];
    let failure = Kind::Prim(Prim::Fail, Box::new(operands));
    Kind::If(Box::new(
        [test, Kind::Block(Box::default()), failure].map(made),
    ))
}
