//! Getting the variables that an entry term assigns out of it, so that the session can keep them.
//!
//! They are locals of the entry term's procedure, and would end with its call. So the procedure is
//! made to give them with its value. `{ x ← x + 1; y ← 2; x }`, where `x` is an input, becomes
//!
//! ```text
//! { y ← undefined; result ← { x ← x + 1; y ← 2; x }; (result, x, y) }
//! ```

use itgl_program::{Body, Expr, Kind, Local, Procedure};
use itgl_runtime::{Symbol, Value};
use itgl_source::Span;

/// What the tuple of a changed entry term holds.
pub struct Assigned {
    /// The variables whose values follow that of the term.
    pub names: Vec<String>,
    /// Whether the term can end in a statement, whose `undefined` is not worth printing.
    pub ends_in_statement: bool,
}

/// Makes an entry term give a tuple of its value and of the variables that it assigns.
pub fn give_variables(entry: &mut Procedure) -> Assigned {
    let Body::Code(code) = &mut entry.body else {
        unreachable!("an entry term has no rules")
    };
    let mut lasting = Vec::new();
    lasting_assignments(code, &mut lasting);
    // A local with no name is the compiler's own.
    lasting.retain(|&local| !entry.locals[local].is_empty());
    lasting.sort_unstable();
    lasting.dedup();
    let names = lasting.iter().map(|&local| entry.locals[local].clone());
    let assigned = Assigned {
        names: names.collect(),
        ends_in_statement: ends_in_statement(code),
    };

    let expression = |kind| Expr::new(kind, Span::NONE);
    let assign = |local, value| expression(Kind::Assign(local, Box::new(value)));
    let result = entry.locals.push(String::new());
    let mut statements = Vec::new();
    let mut tuple = vec![expression(Kind::Local(result))];
    for local in lasting {
        // No variable may be unassigned at the end, even on a path that skips its assignment.
        let is_parameter = (local.as_u32() as usize) < entry.arity;
        if !is_parameter {
            statements.push(assign(local, Expr::immediate(Value::UNDEFINED, Span::NONE)));
        }
        tuple.push(expression(Kind::Local(local)));
    }
    statements.push(assign(result, code.take()));
    statements.push(expression(Kind::Construct(Symbol::TUPLE, tuple.into())));
    code.kind = Kind::Block(statements.into());
    assigned
}

/// The variables that some code assigns outside any expression.
fn lasting_assignments(code: &Expr, found: &mut Vec<Local>) {
    // What is assigned in a scope is undone at its end.
    if let Kind::Scope(..) = code.kind {
        return;
    }
    if let Kind::Assign(local, _) = code.kind {
        found.push(local);
    }
    code.each_part(|part| lasting_assignments(part, found));
}

fn ends_in_statement(code: &Expr) -> bool {
    match &code.kind {
        Kind::Block(statements) => statements.last().is_none_or(ends_in_statement),
        // The first part is the condition.
        Kind::If(parts) => parts[1..].iter().any(ends_in_statement),
        Kind::Assign(..) | Kind::Store(_) => true,
        // Any other form is taken for an expression, which at worst prints an `undefined`.
        _ => code.is_loop(),
    }
}
