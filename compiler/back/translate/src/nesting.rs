//! The limit on how deeply a translation's blocks nest.

use itgl_program::{Expr, Kind, Procedure, Program};
use itgl_source::{Diagnostic, Span};

use crate::code::Statement;

/// Python takes 100 levels, and the C standard promises 127.
const MOST: usize = 90;

/// The levels beyond that which the emitter's own blocks may add.
const ALLOWANCE: usize = 5;

fn refusal(span: Span, procedure: &Procedure) -> Diagnostic {
    let message = format!("this would be more than {MOST} blocks deep in a translation");
    let place = if span == Span::NONE {
        procedure.span
    } else {
        span
    };
    Diagnostic::error(message)
        .at(place, "")
        .help("move the inner part into a procedure of its own")
}

/// Refuses what is sure to be too deep, before the analysis spends time on it.
pub fn check_source(program: &Program) -> Result<(), Diagnostic> {
    for procedure in program.procedures.values() {
        if let Some(span) = procedure.code().find_map(|code| too_deep(code, 0)) {
            return Err(refusal(span, procedure));
        }
    }
    Ok(())
}

/// The place of the first part of some code that is too deep.
fn too_deep(expr: &Expr, depth: usize) -> Option<Span> {
    if depth > MOST {
        return Some(expr.span);
    }
    let has_block = expr.is_loop() || matches!(expr.kind, Kind::Scope(..) | Kind::Fill(..));
    let mut found = None;
    let mut position = 0;
    expr.each_part(|part| {
        // An `else` does not count, since a chain of them is written flat.
        let is_first_branch = position == 1 && matches!(expr.kind, Kind::If(_));
        if found.is_none() {
            found = too_deep(part, depth + usize::from(has_block || is_first_branch));
        }
        position += 1;
    });
    found
}

/// Refuses a function that the emitter's own blocks have made too deep.
pub fn check_output(body: &[Statement], procedure: &Procedure) -> Result<(), Diagnostic> {
    fn exceeds(block: &[Statement], levels: usize) -> bool {
        block
            .iter()
            .flat_map(Statement::blocks)
            .any(|inner| levels == 0 || exceeds(inner, levels - 1))
    }
    if exceeds(body, MOST + ALLOWANCE) {
        Err(refusal(Span::NONE, procedure))
    } else {
        Ok(())
    }
}
