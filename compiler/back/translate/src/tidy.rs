//! Brings the checked tree into a form that every target can say.
//!
//! Afterwards no expression assigns a variable that is seen outside it, so there is no
//! [`Kind::Scope`]; a multiple assignment builds no tuple that it only takes apart; no rule follows
//! one that always applies; and each expression has a cell of its own, as a key for what is found.

use cranelift_entity::PrimaryMap;
use itgl_program::{Body, Cell, Expr, Kind, Local, Origin, Program};
use itgl_runtime::{Prim, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::assigned::read_first;
use crate::tree::{always_applies, as_local};

pub fn tidy(program: &mut Program) {
    let caches = program.policy.caches();
    let mut cells = 0;
    for procedure in program.procedures.values_mut() {
        if let Body::Rules(rules) = &mut procedure.body
            && let Some(last) = rules.iter().position(always_applies)
        {
            rules.truncate(last + 1);
        }
        let is_solver = procedure.origin == Origin::Solver;
        let mut locals = std::mem::take(&mut procedure.locals);
        for code in procedure.code_mut() {
            code.walk_up(&mut |expr| match &mut expr.kind {
                // Only `--strict` checks a contract.
                Kind::Prim(Prim::Contract, operands) => *expr = operands[2].take(),
                // With hash-consing, the tuple may be an older node whose children were replaced.
                Kind::Block(statements) if !caches => split_tuple(statements, &mut locals),
                _ => {}
            });
            rename_scopes(code, &mut FxHashMap::default(), &mut locals);
            if is_solver {
                solve_directly(code);
            }
            code.walk_up(&mut |expr| {
                cells += 1;
                expr.cell = Cell::from_u32(cells);
            });
        }
        procedure.locals = locals;
    }
}

/// Gives each scope variables of its own, which start as copies where that can matter.
fn rename_scopes(
    expr: &mut Expr,
    renamed: &mut FxHashMap<Local, Local>,
    names: &mut PrimaryMap<Local, String>,
) {
    if let Kind::Scope(locals, body) = &mut expr.kind {
        let outer = renamed.clone();
        let needed = read_first(body);
        let mut statements = Vec::new();
        for &local in locals.iter() {
            let own = names.push(names[local].clone());
            if needed.contains(&local) {
                let original = outer.get(&local).copied().unwrap_or(local);
                statements.push(assign(own, read(original)));
            }
            renamed.insert(local, own);
        }
        rename_scopes(body, renamed, names);
        *renamed = outer;
        statements.push(body.take());
        expr.kind = Kind::Block(statements.into());
        return;
    }
    if let Kind::Local(local) | Kind::Assign(local, _) = &mut expr.kind {
        *local = renamed.get(local).copied().unwrap_or(*local);
    }
    expr.each_part_mut(|part| rename_scopes(part, renamed, names));
}

fn read(local: Local) -> Expr {
    Expr::new(Kind::Local(local), Span::NONE)
}

fn assign(local: Local, value: Expr) -> Expr {
    Expr::new(Kind::Assign(local, Box::new(value)), Span::NONE)
}

/// In a multiple assignment, takes the children straight from a variable or from a tuple's
/// elements.
///
/// The front end writes `(x, y) ← v` as `{ t ← v; x ← t[1]; y ← t[2] }`, with a nameless `t`. If
/// `v` is a variable that this does not assign, it takes the place of `t`. If it is `(a, b)`, the
/// block becomes `{ t1 ← a; t2 ← b; x ← t1; y ← t2 }`.
fn split_tuple(statements: &mut Box<[Expr]>, names: &mut PrimaryMap<Local, String>) {
    let Some((first, targets)) = statements.split_first_mut() else {
        return;
    };
    let Kind::Assign(whole, ref mut value) = first.kind else {
        return;
    };
    if !names[whole].is_empty() || targets.is_empty() {
        return;
    }
    let positions = targets.iter().map(|target| child_taken(target, whole));
    let Some(positions) = positions.collect::<Option<Vec<i64>>>() else {
        return;
    };
    let is_target = |local: Local| {
        targets
            .iter()
            .any(|it| matches!(it.kind, Kind::Assign(target, _) if target == local))
    };
    let mut split = Vec::new();
    match &mut value.kind {
        &mut Kind::Local(source) if !is_target(source) => {
            for target in targets.iter_mut() {
                target.walk_up(&mut |part| {
                    if as_local(part) == Some(whole) {
                        part.kind = Kind::Local(source);
                    }
                });
            }
        }
        Kind::Construct(_, children)
            if positions.iter().all(|&it| it as usize <= children.len()) =>
        {
            let mut elements = Vec::new();
            for child in children {
                let element = names.push(String::new());
                elements.push(element);
                split.push(assign(element, child.take()));
            }
            for (target, position) in targets.iter_mut().zip(positions) {
                target.walk_up(&mut |part| {
                    if let Kind::Prim(Prim::Arg, operands) = &part.kind
                        && as_local(&operands[1]) == Some(whole)
                    {
                        *part = read(elements[position as usize - 1]);
                    }
                });
            }
        }
        _ => return,
    }
    split.extend(targets.iter_mut().map(Expr::take));
    *statements = split.into();
}

/// The `n` of `x ← whole[n]` or of `x[i] ← whole[n]`.
fn child_taken(statement: &Expr, whole: Local) -> Option<i64> {
    let value = match &statement.kind {
        Kind::Assign(_, value) => value,
        Kind::Store(parts) => &parts[2],
        _ => return None,
    };
    match &value.kind {
        Kind::Prim(Prim::Arg, operands) if as_local(&operands[1]) == Some(whole) => {
            operands[0].as_int()
        }
        _ => None,
    }
}

/// A solver with a single equation and nothing else to test is the equation's other side.
///
/// Such a solver has one alternative between its first statement and its last. That assigns the
/// result, and then asks only `if not equal.node(result, error)`.
fn solve_directly(code: &mut Expr) {
    if let Kind::Block(statements) = &mut code.kind
        && let [_, alternative, _] = &mut statements[..]
        && let Kind::Block(steps) = &mut alternative.kind
        && let [equation, check] = &mut steps[..]
        && let Kind::Assign(_, value) = &mut equation.kind
        && let Kind::If(parts) = &check.kind
        && let Kind::Prim(Prim::Not, negated) = &parts[0].kind
        && let Kind::Prim(Prim::EqualNode, sides) = &negated[0].kind
        && sides[1].as_immediate() == Some(Value::ERROR)
    {
        *code = value.take();
    }
}
