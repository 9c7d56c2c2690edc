//! The operations of the core that mean something else on an opaque value.

use itgl_runtime::{Prim, Value};

use super::unplaced;
use crate::{Access, Derived, Expr, Kind, Local, Proc, Procedure};

/// An operand that has no more expressions than this, and calls nothing, is written in both branches
/// of a test.
const SMALL_OPERAND: usize = 5;

/// One of them.
pub struct Operation {
    /// Which of its operands is the node.
    pub subject: usize,
    /// The library procedure that does it on any value, and takes the same operands.
    pub general: Proc,
}

impl Operation {
    /// The operation that an expression of the program's own code is, if it is one.
    pub fn of(expr: &Expr, access: &Access) -> Option<Operation> {
        let (operands, subject, general) = match &expr.kind {
            Kind::Store(parts) => (&parts[..], 0, access.put),
            Kind::Prim(Prim::Arg, operands) => (&operands[..], 1, access.get),
            Kind::Prim(Prim::Arity, operands) => (&operands[..], 0, access.arity),
            Kind::Prim(Prim::Top, operands) => (&operands[..], 0, access.top),
            Kind::Prim(Prim::Copy, operands) => (&operands[..], 0, access.copy),
            Kind::Prim(Prim::Replace, operands) => (&operands[..], 2, access.replace),
            Kind::Prim(Prim::DReplace, operands) => (&operands[..], 2, access.d_replace),
            _ => return None,
        };
        // No literal is opaque. This also leaves alone the nodes of globals.
        if matches!(operands[subject].kind, Kind::Literal(_)) {
            return None;
        }
        Some(Operation { subject, general })
    }
}

/// Whether these operations see the real children of opaque nodes in a procedure. In a `?f(…)` they
/// stand for the program's own `@arity` or `@copy`.
pub fn are_raw_in(procedure: &Procedure) -> bool {
    procedure.is_library && procedure.derived != Some(Derived::Apply)
}

/// Makes an operation a call of the library.
pub fn call_instead(operation: &mut Expr, callee: Proc) {
    let is_statement = matches!(operation.kind, Kind::Store(_));
    let mut operands = Vec::new();
    operation.each_part_mut(|operand| operands.push(operand.take()));
    operation.kind = Kind::Call(callee, operands.into());
    if is_statement {
        // The library says by `error` that it has done nothing, where a statement gives `undefined`.
        let nothing = Expr::immediate(Value::UNDEFINED, operation.span);
        operation.wrap(|call| Kind::Block(Box::new([*call, nothing])));
    }
}

/// Makes an operation a call of the library where its subject passes a test.
pub fn call_if(
    operation: &mut Expr,
    subject: usize,
    test: Prim,
    callee: Proc,
    mut new_local: impl FnMut() -> Local,
) {
    // An operand that is left in place is evaluated after those that are not, so those that read
    // children can stay only if all do.
    let mut position = 0;
    let mut all_are_small = true;
    operation.each_part(|operand| {
        all_are_small &= is_small(operand) && (position != subject || operand.is_trivial());
        position += 1;
    });
    let mut locals = Vec::new();
    let mut statements = Vec::new();
    let mut operands = Vec::new();
    operation.each_part_mut(|operand| {
        if !all_are_small && !operand.is_trivial() {
            let local = new_local();
            let value = std::mem::replace(operand, Expr::new(Kind::Local(local), operand.span));
            statements.push(unplaced(Kind::Assign(local, Box::new(value))));
            locals.push(local);
        }
        operands.push(operand.clone());
    });

    let is_opaque = unplaced(Kind::Prim(test, Box::new([operands.swap_remove(subject)])));
    let mut call = operation.clone();
    call_instead(&mut call, callee);
    operation.wrap(|raw| Kind::If(Box::new([is_opaque, call, *raw])));
    if !locals.is_empty() {
        operation.wrap(|choice| {
            statements.push(*choice);
            let block = unplaced(Kind::Block(statements.into()));
            Kind::Scope(locals.into(), Box::new(block))
        });
    }
}

fn is_small(operand: &Expr) -> bool {
    let mut budget = SMALL_OPERAND;
    let mut is_beyond = |expr: &Expr| {
        budget = budget.saturating_sub(1);
        let is_simple = matches!(expr.kind, Kind::Literal(_) | Kind::Local(_))
            || matches!(expr.kind, Kind::Prim(prim, _) if prim.precedence().is_some());
        budget == 0 || !is_simple
    };
    !operand.any(&mut is_beyond)
}
