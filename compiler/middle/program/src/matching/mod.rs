//! Compiles rules to decision trees (Maranget, "Compiling Pattern Matching to Good Decision
//! Trees").
//!
//! Each *place* in the arguments that some pattern mentions (Maranget's occurrence) gets one local,
//! and every rule's variables are renamed to those. A rule is then a [clause](clauses): a list of
//! tests on places. The [tree](tree) asks about a place that the first rule tests, and goes on with
//! the rules that each answer leaves:
//!
//! ```text
//! zip(cons(x, xs), cons(y, ys)) → A     switch p1 {
//! zip(nil, _) → B                         cons(x, xs): switch p2 { cons(y, ys): A, else: stuck },
//!                                         nil: B, else: stuck }
//! ```
//!
//! A tree can be exponential in its rules. Past a budget, the rules are split between two trees,
//! and the second is tried when the first fails. A guard that can replace a child in place ends a
//! tree too, because the rules after it must see the graph as it then is.
//!
//! While the trees are built, every leaf is a [`Kind::Exit`], a jump to a label. The label numbered
//! like a rule stands for its right side, and each later label for the failure of one tree.

mod clauses;
mod tree;

use cranelift_entity::EntityRef;
use itgl_source::Span;

use crate::{Body, Effects, Expr, Kind, Label, Proc, Procedure, Program};
use clauses::Clause;
use tree::Tree;

/// A right side up to this size is copied to each leaf that needs it, rather than shared.
const SMALL_RESULT: usize = 12;

/// The same procedure with a decision tree for its rules. `None` if its body is code already.
pub fn decide(program: &Program, effects: &Effects, id: Proc) -> Option<Procedure> {
    let procedure = &program.procedures[id];
    let Body::Rules(rules) = &procedure.body else {
        return None;
    };
    let (clauses, locals) = clauses::of(rules, procedure, &program.symbols);

    let ends_a_tree = |clause: &Clause| match &clause.guard {
        Some(guard) => effects.replaces(guard),
        None => false,
    };
    let mut builder = tree::Builder::new(&program.symbols, clauses.len());
    for run in clauses.split_inclusive(ends_a_tree) {
        builder.add(run);
    }
    let body = try_in_order(builder.finish(), procedure.span);

    Some(Procedure {
        name: procedure.name.clone(),
        span: procedure.span,
        origin: procedure.origin,
        is_library: procedure.is_library,
        derived: procedure.derived.clone(),
        arity: procedure.arity,
        locals,
        body: Body::Code(place_results(body, clauses)),
    })
}

fn catch(label: Label, body: Expr, handler: Expr) -> Expr {
    Expr::new(Kind::Catch(label, Box::new([body, handler])), Span::NONE)
}

/// Makes each tree the handler of the failure of the one before. If the last fails, the call is
/// stuck, and gives `error`.
fn try_in_order(mut trees: Vec<Tree>, span: Span) -> Expr {
    let stuck = Expr::new(Kind::Stuck, span);
    let Some(last) = trees.pop() else {
        return stuck;
    };
    let mut body = last.code;
    body.walk_up(&mut |expr| {
        if matches!(expr.kind, Kind::Exit(label) if label == last.failure) {
            *expr = stuck.clone();
        }
    });
    for tree in trees.into_iter().rev() {
        body = catch(tree.failure, tree.code, body);
    }
    body
}

/// Puts each right side at its leaves, or in a handler if it is large and has several.
fn place_results(mut body: Expr, clauses: Vec<Clause>) -> Expr {
    let rule_at = |expr: &Expr| match expr.kind {
        Kind::Exit(label) if label.index() < clauses.len() => Some(label.index()),
        _ => None,
    };
    let mut leaves = vec![0; clauses.len()];
    body.walk(&mut |expr| {
        if let Some(rule) = rule_at(expr) {
            leaves[rule] += 1;
        }
    });
    let needs_handler: Vec<bool> = clauses
        .iter()
        .zip(leaves)
        .map(|(clause, leaves)| leaves > 1 && clause.result.size() > SMALL_RESULT)
        .collect();
    body.walk_up(&mut |expr| {
        if let Some(rule) = rule_at(expr)
            && !needs_handler[rule]
        {
            *expr = clauses[rule].result.clone();
        }
    });
    for clause in clauses {
        if needs_handler[clause.label.index()] {
            body = catch(clause.label, body, clause.result);
        }
    }
    body
}
