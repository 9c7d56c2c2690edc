//! Marks the vacant places of a collection of integers with 0, where the library has `undefined`.
//!
//! Nothing reads a vacant place, so any value will do. With 0, the room that a large collection has
//! to spare is never touched and takes no memory, and its children are all integers, as a
//! [speculative invariant](super::invariants) needs. The flow analysis has put 0 in the interval of
//! every such place.

use itgl_runtime::{Symbol, Value};

use crate::{Expr, Flow, Kind, Kinds, Program, Region};

pub fn run(program: &mut Program, flow: &Flow) {
    for procedure in program.procedures.values_mut() {
        if !procedure.is_library {
            continue;
        }
        procedure.walk_up(&mut |expr| {
            let Some(region) = vacated(expr, flow) else {
                return;
            };
            if flow.kinds_in(region) - Kinds::UNDEFINED - Kinds::ERROR != Kinds::INT {
                return;
            }
            let marker = match &mut expr.kind {
                Kind::Fill(_, parts) => &mut parts[1],
                Kind::Store(parts) => &mut parts[2],
                _ => unreachable!("only these make a place vacant"),
            };
            *marker = Expr::immediate(Value::int(0), marker.span);
        });
    }
}

/// If an expression of the library makes places vacant with `undefined`, their region.
pub fn vacated(expr: &Expr, flow: &Flow) -> Option<Region> {
    let is_marker = |child: &Expr| child.as_immediate() == Some(Value::UNDEFINED);
    match &expr.kind {
        Kind::Fill(Symbol::SLOTS, parts) if is_marker(&parts[1]) => {
            Some(flow.field_region(expr.cell, Symbol::SLOTS, 0))
        }
        // A literal index would be a field.
        Kind::Store(parts) if is_marker(&parts[2]) && parts[1].as_int().is_none() => {
            Some(flow.region(expr.cell))
        }
        _ => None,
    }
}
