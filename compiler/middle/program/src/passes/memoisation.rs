//! Marks the calls that are worth [memoising](itgl_runtime::memo).
//!
//! Only recursion that branches can repeat itself exponentially. So the calls that are marked are
//! those within a cycle of rewrite procedures in which some rule makes two of them:
//!
//! ```text
//! size(node(l, r)) → size(l) + size(r)        memoised size(l) + memoised size(r)
//! ```
//!
//! Whether calls really repeat is found out in the run, which backs off if they do not. An
//! imperative procedure is left to take the steps that its author wrote.

use itgl_runtime::memo::MOST_ARGUMENTS;
use rustc_hash::FxHashSet;

use crate::{Body, Expr, Facts, Kind, Origin, Proc, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    let effects = &facts.effects;
    let mut candidates = Vec::new();
    let mut branching_cycles = FxHashSet::default();
    for (id, procedure) in &program.procedures {
        // A call that is answered from the table does not happen, so it must have no effect.
        let is_pure = effects.call(id).is_none();
        if procedure.origin != Origin::Rewrite || !effects.is_recursive(id) || !is_pure {
            continue;
        }
        candidates.push(id);
        let is_recursive = |callee| effects.in_one_cycle(id, callee);
        if procedure
            .code()
            .any(|code| most_calls(code, &is_recursive) > 1)
        {
            branching_cycles.insert(effects.cycle(id));
        }
    }
    for id in candidates {
        if branching_cycles.contains(&effects.cycle(id))
            && let Body::Code(code) = &mut program.procedures[id].body
        {
            mark(code, true, id, facts);
        }
    }
}

/// An estimate of the most calls that one evaluation makes, of the procedures that `counts`
/// accepts.
fn most_calls(expr: &Expr, counts: &impl Fn(Proc) -> bool) -> usize {
    let mut parts = Vec::new();
    expr.each_part(|part| parts.push(most_calls(part, counts)));
    match expr.kind {
        Kind::Switch(_) | Kind::Catch(..) => parts.into_iter().max().unwrap_or(0),
        Kind::If(_) => parts[0] + parts[1].max(parts[2]),
        Kind::Call(callee, _) => usize::from(counts(callee)) + parts.iter().sum::<usize>(),
        // Any other form is taken to evaluate each part once. A wrong guess costs only time.
        _ => parts.iter().sum(),
    }
}

/// Marks the calls in an expression of the procedure `caller`.
fn mark(expr: &mut Expr, is_tail: bool, caller: Proc, facts: &Facts) {
    let first_tail = if is_tail { first_tail_part(expr) } else { None };
    let mut index = 0;
    expr.each_part_mut(|part| {
        let part_is_tail = first_tail.is_some_and(|first| index >= first);
        mark(part, part_is_tail, caller, facts);
        index += 1;
    });
    // A memoised call must come back to store its result, and a tail call must take no stack.
    if !is_tail && may_memoise(expr, caller, facts) {
        expr.wrap(Kind::Memoised);
    }
}

/// The index from which the parts of an expression in tail position are in tail position too.
fn first_tail_part(expr: &Expr) -> Option<usize> {
    match &expr.kind {
        Kind::Switch(_) | Kind::Catch(..) | Kind::Scope(..) => Some(0),
        Kind::If(_) => Some(1),
        Kind::Block(statements) => statements.len().checked_sub(1),
        // A `return` cannot stand in a rule, and only rules come here.
        Kind::Return(_)
        | Kind::Literal(_)
        | Kind::Local(_)
        | Kind::Construct(..)
        | Kind::Sized(..)
        | Kind::Fill(..)
        | Kind::Call(..)
        | Kind::Extern(..)
        | Kind::Prim(..)
        | Kind::And(_)
        | Kind::Or(_)
        | Kind::Assign(..)
        | Kind::Store(_)
        | Kind::While(_)
        | Kind::DoUntil(_)
        | Kind::For(_)
        | Kind::Break
        | Kind::Stuck
        | Kind::Bind(..)
        | Kind::CheckInvariant(..)
        | Kind::Memoised(_)
        | Kind::Exit(_)
        | Kind::Count(..)
        | Kind::Successors(..) => None,
    }
}

/// Whether an expression is a recursive call for which an earlier call's result can stand.
fn may_memoise(expr: &Expr, caller: Proc, facts: &Facts) -> bool {
    let Kind::Call(callee, arguments) = &expr.kind else {
        return false;
    };
    if !facts.effects.in_one_cycle(caller, *callee) || arguments.len() > MOST_ARGUMENTS {
        return false;
    }
    // A hit gives the earlier call's very node, and the table takes two argument nodes with the
    // same children for one. So the identity of neither may matter to the program.
    let sharing_shows = |value: &Expr| facts.flow.sharing_shows(value.cell);
    !sharing_shows(expr) && !arguments.iter().any(sharing_shows)
}
