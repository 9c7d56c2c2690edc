//! Marks the calls whose results are worth [remembering](itgl_runtime::memo).
//!
//! Only recursion that branches can repeat itself exponentially. So these are the calls, other than
//! tail calls, within a cycle of rewrite procedures in which some rule makes two of them:
//!
//! ```text
//! size(node(l, r)) → size(l) + size(r)        recall size(l) + recall size(r)
//! ```
//!
//! An imperative procedure is left to take the steps that its author wrote.

use itgl_runtime::memo::MOST_ARGUMENTS;
use rustc_hash::FxHashSet;

use crate::{Body, Expr, Facts, Kind, Origin, Proc, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    let effects = &facts.effects;
    let suits = |id: Proc| {
        program.procedures[id].origin == Origin::Rewrite
            && effects.is_recursive(id)
            && effects.call(id).is_none()
    };
    let candidates: Vec<Proc> = program.procedures.keys().filter(|&id| suits(id)).collect();
    let branches = |&&id: &&Proc| {
        program.procedures[id]
            .code()
            .any(|code| most_calls(code, &|callee| effects.in_one_cycle(id, callee)) > 1)
    };
    let branching: FxHashSet<u32> = candidates
        .iter()
        .filter(branches)
        .map(|&id| effects.cycle(id))
        .collect();
    for id in candidates
        .into_iter()
        .filter(|&id| branching.contains(&effects.cycle(id)))
    {
        if let Body::Code(code) = &mut program.procedures[id].body {
            mark(code, true, id, facts);
        }
    }
}

/// The most calls that one evaluation makes, of those that count.
fn most_calls(expr: &Expr, counts: &impl Fn(Proc) -> bool) -> usize {
    let mut parts = Vec::new();
    expr.each_part(|part| parts.push(most_calls(part, counts)));
    match expr.kind {
        Kind::Switch(_) | Kind::Catch(..) => parts.into_iter().max().unwrap_or(0),
        Kind::If(_) => parts[0] + parts[1].max(parts[2]),
        Kind::Call(callee, _) => usize::from(counts(callee)) + parts.iter().sum::<usize>(),
        _ => parts.iter().sum(),
    }
}

fn mark(expr: &mut Expr, is_tail: bool, id: Proc, facts: &Facts) {
    let first_tail = match &expr.kind {
        Kind::Switch(_) | Kind::Catch(..) | Kind::Scope(..) if is_tail => 0,
        Kind::If(_) if is_tail => 1,
        Kind::Block(statements) if is_tail => statements.len().saturating_sub(1),
        _ => usize::MAX,
    };
    let mut places = 0..;
    expr.each_part_mut(|part| {
        mark(
            part,
            places.next().is_some_and(|place| place >= first_tail),
            id,
            facts,
        )
    });
    if let Kind::Call(callee, arguments) = &expr.kind
        && !is_tail
        && facts.effects.in_one_cycle(id, *callee)
        && arguments.len() <= MOST_ARGUMENTS
        && !facts.flow.sharing_shows(expr.cell)
        // Arguments with the same children count as the same.
        && !arguments.iter().any(|argument| facts.flow.sharing_shows(argument.cell))
    {
        let cell = expr.cell;
        *expr = Expr {
            kind: Kind::Memoised(Box::new(expr.take())),
            span: expr.span,
            cell,
        };
    }
}
