//! Brings the checked tree into a form that every target can say.
//!
//! Afterwards no expression assigns a variable that is seen outside it, so there is no
//! [`Kind::Scope`]; a multiple assignment builds no tuple that it only takes apart; and each
//! expression has a cell of its own.

use cranelift_entity::PrimaryMap;
use itgl_program::{Body, Cell, Expr, Kind, Local, Origin, Pattern, Program, Rule};
use itgl_runtime::{Prim, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::infer::as_local;

pub fn tidy(program: &mut Program) {
    let (caches, mut cells) = (program.policy.caches(), 0);
    for procedure in program.procedures.values_mut() {
        let (mut locals, origin) = (std::mem::take(&mut procedure.locals), procedure.origin);
        if let Body::Rules(rules) = &mut procedure.body {
            rules.truncate(
                rules
                    .iter()
                    .position(always_applies)
                    .map_or(rules.len(), |last| last + 1),
            );
        }
        for code in procedure.code_mut() {
            code.walk_up(&mut |expr| match &mut expr.kind {
                // Only `--strict` checks a contract.
                Kind::Prim(Prim::Contract, operands) => *expr = operands[2].take(),
                Kind::Block(statements) if !caches => split_tuple(statements, &mut locals),
                _ => {}
            });
            rename_scopes(code, &mut FxHashMap::default(), &mut locals);
            if origin == Origin::Solver {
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

/// Whether a rule matches any call.
pub fn always_applies(rule: &Rule) -> bool {
    rule.guard.is_none()
        && rule
            .patterns
            .iter()
            .all(|it| matches!(it, Pattern::Any | Pattern::Bind(_)))
}

/// The variables that code may read before it has assigned them.
pub fn read_first(code: &Expr) -> FxHashSet<Local> {
    fn follow(expr: &Expr, assigned: &mut FxHashSet<Local>, found: &mut FxHashSet<Local>) {
        let mut skippable = 0..0;
        match &expr.kind {
            Kind::Local(local) if !assigned.contains(local) => _ = found.insert(*local),
            Kind::If(parts) if !is_never_undefined(&parts[0]) => skippable = 1..3,
            Kind::If(parts) => {
                follow(&parts[0], assigned, found);
                let mut other = assigned.clone();
                follow(&parts[1], assigned, found);
                follow(&parts[2], &mut other, found);
                return assigned.retain(|local| other.contains(local));
            }
            Kind::And(_) | Kind::Or(_) | Kind::Fill(..) | Kind::While(_) => skippable = 1..2,
            Kind::Scope(..) => skippable = 0..1,
            Kind::For(_) => skippable = 2..4,
            Kind::DoUntil(parts) if parts[0].any(&mut |it| matches!(it.kind, Kind::Break)) => {
                skippable = 0..2
            }
            _ => {}
        }
        let mut positions = 0..;
        expr.each_part(|part| match positions.next() {
            Some(position) if skippable.contains(&position) => {
                follow(part, &mut assigned.clone(), found)
            }
            _ => follow(part, assigned, found),
        });
        if let Kind::Assign(local, _) = expr.kind {
            assigned.insert(local);
        }
    }
    let mut found = FxHashSet::default();
    follow(code, &mut FxHashSet::default(), &mut found);
    found
}

/// Whether a condition is seen at once not to be `undefined`, so that one of the branches runs.
pub fn is_never_undefined(condition: &Expr) -> bool {
    match &condition.kind {
        Kind::Prim(prim, _) => prim.precedence().is_some(),
        kind => matches!(kind, Kind::And(_) | Kind::Or(_)),
    }
}

/// Gives each scope variables of its own, which start as copies where that can matter.
fn rename_scopes(
    expr: &mut Expr,
    renamed: &mut FxHashMap<Local, Local>,
    names: &mut PrimaryMap<Local, String>,
) {
    if let Kind::Scope(locals, body) = &mut expr.kind {
        let (outer, needed, mut statements) = (renamed.clone(), read_first(body), Vec::new());
        for &local in locals.iter() {
            let own = names.push(names[local].clone());
            if needed.contains(&local) {
                statements.push(assign(
                    own,
                    read(outer.get(&local).copied().unwrap_or(local)),
                ));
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
    Expr::new(Kind::Local(local), itgl_source::Span::NONE)
}

fn assign(local: Local, value: Expr) -> Expr {
    Expr::new(
        Kind::Assign(local, Box::new(value)),
        itgl_source::Span::NONE,
    )
}

/// In a multiple assignment, takes the children straight from a variable or from a tuple's elements.
fn split_tuple(statements: &mut Box<[Expr]>, names: &mut PrimaryMap<Local, String>) {
    let [
        Expr {
            kind: Kind::Assign(whole, value),
            ..
        },
        targets @ ..,
    ] = &mut statements[..]
    else {
        return;
    };
    let position = |target: &Expr| {
        let value = match &target.kind {
            Kind::Assign(_, value) => value,
            Kind::Store(parts) => &parts[2],
            _ => return None,
        };
        let Kind::Prim(Prim::Arg, operands) = &value.kind else {
            return None;
        };
        operands[0]
            .as_int()
            .filter(|_| as_local(&operands[1]) == Some(*whole))
    };
    let Some(positions) = targets.iter().map(position).collect::<Option<Vec<i64>>>() else {
        return;
    };
    if !names[*whole].is_empty() || targets.is_empty() {
        return;
    }
    let assigns = |local: Local| {
        targets
            .iter()
            .any(|it| matches!(it.kind, Kind::Assign(target, _) if target == local))
    };
    let (whole, mut first, mut elements) = (*whole, Vec::new(), Vec::new());
    match &mut value.kind {
        Kind::Local(local) if !assigns(*local) => {}
        Kind::Construct(_, children)
            if positions.iter().all(|&it| it as usize <= children.len()) =>
        {
            for child in children {
                elements.push(names.push(String::new()));
                first.push(assign(elements[elements.len() - 1], child.take()));
            }
        }
        _ => return,
    }
    for (target, position) in targets.iter_mut().zip(positions) {
        target.walk_up(&mut |part| match &part.kind {
            Kind::Local(local) if *local == whole && elements.is_empty() => {
                part.kind = value.kind.clone()
            }
            Kind::Prim(Prim::Arg, operands) if as_local(&operands[1]) == Some(whole) => {
                *part = read(elements[position as usize - 1]);
            }
            _ => {}
        });
    }
    *statements = first
        .into_iter()
        .chain(targets.iter_mut().map(Expr::take))
        .collect();
}

/// A solver with a single equation and nothing else to test is the equation's other side.
fn solve_directly(code: &mut Expr) {
    if let Kind::Block(statements) = &mut code.kind
        && let [
            _,
            Expr {
                kind: Kind::Block(alternative),
                ..
            },
            _,
        ] = &mut statements[..]
        && let [
            Expr {
                kind: Kind::Assign(_, value),
                ..
            },
            Expr {
                kind: Kind::If(test),
                ..
            },
        ] = &mut alternative[..]
        && let Kind::Prim(Prim::Not, negated) = &test[0].kind
        && matches!(&negated[0].kind, Kind::Prim(Prim::EqualNode, it) if it[1].as_immediate() == Some(Value::ERROR))
    {
        *code = value.take();
    }
}
