//! Passes integers of 64 bits to and from procedures as [unboxed words](itgl_runtime::word).
//!
//! ```text
//! procedure next(x) {…} y        procedure next(x) { x ← box_word(x); … } unbox_word(y)
//! h ← next(h)                    h ← box_word(next(unbox_word(h)))
//! ```
//!
//! In native code the conversions cancel against those of the arithmetic, so nothing is allocated.
//! It is the worker/wrapper transformation, with the wrapper inlined at every call. That is sound
//! only if the program makes all the calls, and only the callee looks at the arguments.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::Prim;

use super::unboxed_fields::{box_variable, unbox};
use crate::{Body, Cell, Expr, Facts, Kind, Local, Options, Origin, Proc, Program};

/// Which of a procedure's parameters, and whether its result, are unboxed.
#[derive(Clone, Default)]
struct Convention {
    parameters: Vec<Local>,
    result: bool,
}

pub fn run(program: &mut Program, facts: &Facts, options: &Options) {
    let mut conventions: SecondaryMap<Proc, Convention> = SecondaryMap::new();
    let mut is_needed = false;
    for (id, procedure) in &program.procedures {
        // The table of memoised calls compares arguments as terms.
        let may_be_memoised = procedure.origin == Origin::Rewrite && facts.effects.is_recursive(id);
        if procedure.origin == Origin::Entry || may_be_memoised {
            continue;
        }
        let (&result, parameters) = facts.flow.interface(id).split_last().expect("a result");
        let convention = &mut conventions[id];
        convention.result = facts.flow.is_unboxed_word(result);
        for (index, &cell) in parameters.iter().enumerate() {
            if facts.flow.is_unboxed_word(cell) {
                convention.parameters.push(Local::new(index));
            }
        }
        is_needed |= convention.result || !convention.parameters.is_empty();
    }
    if !is_needed {
        return;
    }
    for &id in &options.exports {
        conventions[id] = Convention::default();
    }
    keep_tail_calls(facts, &mut conventions);

    program.walk_up(&mut |expr| {
        let Kind::Call(callee, arguments) = &mut expr.kind else {
            return;
        };
        let convention = &conventions[*callee];
        for parameter in &convention.parameters {
            unbox(Prim::UnboxWord, &mut arguments[parameter.index()]);
        }
        if convention.result {
            expr.wrap(|word| Kind::Prim(Prim::BoxWord, Box::new([*word])));
        }
    });
    for (id, procedure) in &mut program.procedures {
        if let Body::Code(code) = &mut procedure.body {
            convert_in_callee(code, &conventions[id], facts.flow.interface(id));
        }
    }
}

/// A conversion after a tail call would make it take stack. Within a cycle of the call graph that
/// has no bound, so there either all results are unboxed or none.
fn keep_tail_calls(facts: &Facts, conventions: &mut SecondaryMap<Proc, Convention>) {
    let in_one_cycle = |&a: &Proc, &b: &Proc| facts.effects.in_one_cycle(a, b);
    for members in facts.effects.callees_first().chunk_by(in_one_cycle) {
        let all_are_unboxed = members.iter().all(|&id| conventions[id].result);
        for &id in members {
            conventions[id].result = all_are_unboxed;
        }
    }
}

fn convert_in_callee(code: &mut Expr, convention: &Convention, cells: &[Cell]) {
    if convention.result {
        code.walk_up(&mut |expr| {
            if let Kind::Return(result) = &mut expr.kind {
                unbox_results(result);
            }
        });
        unbox_results(code);
    }
    for &parameter in &convention.parameters {
        box_variable(Prim::BoxWord, parameter, cells[parameter.index()], code);
    }
}

/// Unboxes each expression in tail position. A bottom is its own word, so the forms that give one
/// by themselves need nothing.
fn unbox_results(expr: &mut Expr) {
    match &mut expr.kind {
        Kind::Block(statements) => {
            if let Some(last) = statements.last_mut() {
                unbox_results(last);
            }
        }
        Kind::If(parts) => {
            unbox_results(&mut parts[1]);
            unbox_results(&mut parts[2]);
        }
        Kind::Switch(_) | Kind::Catch(..) | Kind::Scope(..) => expr.each_part_mut(unbox_results),
        Kind::Return(_) | Kind::Exit(_) | Kind::Stuck => {}
        // A statement gives `undefined`. It must not become an operand, which no `return` may leave.
        Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) | Kind::Assign(..) | Kind::Store(_) => {}
        // The conversions cancel, and the call is a tail call again.
        Kind::Prim(Prim::BoxWord, word) if matches!(word[0].kind, Kind::Call(..)) => {
            *expr = word[0].take();
        }
        _ => unbox(Prim::UnboxWord, expr),
    }
}
