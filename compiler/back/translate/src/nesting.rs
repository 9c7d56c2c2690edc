//! The limit on how deeply a translation's blocks nest.

use itgl_program::{Expr, Kind, Procedure, Program};
use itgl_source::{Diagnostic, Span};

use crate::code::Statement;

/// Python takes 100 levels, and the C standard promises 127.
const MOST: usize = 90;

fn refusal(span: Span, procedure: &Procedure) -> Diagnostic {
    Diagnostic::error(format!(
        "this would be more than {MOST} blocks deep in a translation"
    ))
    .at(
        if span == Span::NONE {
            procedure.span
        } else {
            span
        },
        "",
    )
    .help("move the inner part into a procedure of its own")
}

/// Refuses what is sure to be too deep, before the analysis spends time on it.
pub fn check_source(program: &Program) -> Result<(), Diagnostic> {
    fn too_deep(expr: &Expr, depth: usize) -> Option<Span> {
        let (mut found, mut positions) = ((depth > MOST).then_some(expr.span), 0..);
        expr.each_part(|part| {
            let is_first_branch = positions.next() == Some(1) && matches!(expr.kind, Kind::If(_));
            let is_inner = is_first_branch
                || expr.is_loop()
                || matches!(expr.kind, Kind::Scope(..) | Kind::Fill(..));
            found = found.or_else(|| too_deep(part, depth + usize::from(is_inner)));
        });
        found
    }
    for procedure in program.procedures.values() {
        if let Some(span) = procedure.code().find_map(|code| too_deep(code, 0)) {
            return Err(refusal(span, procedure));
        }
    }
    Ok(())
}

/// Refuses a function that the emitter's own blocks have made too deep.
pub fn check_output(body: &[Statement], procedure: &Procedure) -> Result<(), Diagnostic> {
    fn exceeds(block: &[Statement], levels: usize) -> bool {
        block
            .iter()
            .flat_map(Statement::blocks)
            .any(|inner| levels == 0 || exceeds(inner, levels - 1))
    }
    if exceeds(body, MOST + 5) {
        Err(refusal(Span::NONE, procedure))
    } else {
        Ok(())
    }
}
