//! Definite assignment: which variables are sure to have been assigned where they are read.
//!
//! The others must start as `undefined`, or in a scope as copies. In `if c then x ← 1; x`, the read
//! of `x` may come first, and with an `else x ← 2` it does not, unless `c` can be `undefined`.

use std::ops::Range;

use itgl_program::{Expr, Kind, Local};
use rustc_hash::FxHashSet;

use crate::tree::{is_never_undefined, optimiser_forms};

/// The variables that code may read before it has assigned them.
pub fn read_first(code: &Expr) -> FxHashSet<Local> {
    let mut found = FxHashSet::default();
    follow(code, &mut FxHashSet::default(), &mut found);
    found
}

fn follow(expr: &Expr, assigned: &mut FxHashSet<Local>, found: &mut FxHashSet<Local>) {
    if let Kind::Local(local) = expr.kind
        && !assigned.contains(&local)
    {
        found.insert(local);
    }
    // One of the two branches runs, so what both assign is assigned.
    if let Kind::If(parts) = &expr.kind
        && is_never_undefined(&parts[0])
    {
        follow(&parts[0], assigned, found);
        let mut assigned_by_else = assigned.clone();
        follow(&parts[1], assigned, found);
        follow(&parts[2], &mut assigned_by_else, found);
        assigned.retain(|local| assigned_by_else.contains(local));
        return;
    }
    let uncertain = uncertain_parts(expr);
    let mut position = 0;
    expr.each_part(|part| {
        if uncertain.contains(&position) {
            follow(part, &mut assigned.clone(), found);
        } else {
            follow(part, assigned, found);
        }
        position += 1;
    });
    if let Kind::Assign(local, _) = expr.kind {
        assigned.insert(local);
    }
}

/// The positions of the parts whose assignments cannot be counted on afterwards, because the part
/// may be skipped, left early or undone.
fn uncertain_parts(expr: &Expr) -> Range<usize> {
    match &expr.kind {
        Kind::If(_) => 1..3,
        Kind::And(_) | Kind::Or(_) | Kind::Fill(..) | Kind::While(_) => 1..2,
        Kind::Scope(..) => 0..1,
        Kind::For(_) => 2..4,
        Kind::DoUntil(parts) if parts[0].any(&mut |it| matches!(it.kind, Kind::Break)) => 0..2,
        Kind::DoUntil(_)
        | Kind::Literal(_)
        | Kind::Local(_)
        | Kind::Construct(..)
        | Kind::Sized(..)
        | Kind::Call(..)
        | Kind::Extern(..)
        | Kind::Prim(..)
        | Kind::Block(_)
        | Kind::Assign(..)
        | Kind::Store(_)
        | Kind::Return(_)
        | Kind::Break
        | Kind::Stuck => 0..0,
        optimiser_forms!() => unreachable!("only the optimiser makes these forms"),
    }
}
