//! The places in the source that an executable may have to name.

use std::collections::BTreeSet;

use itgl_program::{Expr, Kind, Procedure, Program};
use itgl_runtime::Prim;
use itgl_runtime::embed::{Place, Places};
use itgl_source::{Sources, Span};

/// Only the file's own name, so that the output does not depend on where it was built.
pub fn without_folders(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

/// The names of a program's procedures, and no places.
pub fn names_in(program: &Program) -> Places {
    let procedures = program.procedures.values();
    Places {
        procedures: procedures
            .map(Procedure::definition)
            .map(|definition| (definition.name.into(), definition.form))
            .collect(),
        ..Places::default()
    }
}

/// Those names, and the place of each procedure, and of each expression that passes a test.
pub fn of(program: &Program, sources: &Sources, is_wanted: impl Fn(&Expr) -> bool) -> Places {
    let mut sites = BTreeSet::new();
    for procedure in program.procedures.values() {
        sites.insert((procedure.span.start, procedure.span.end));
        procedure.walk(&mut |expr| {
            if is_wanted(expr) {
                sites.insert((expr.span.start, expr.span.end));
            }
        });
    }
    let mut places = names_in(program);
    let files = sources
        .ids()
        .map(|id| without_folders(sources.name(id)).into());
    places.files = files.collect();
    let spans = sites.into_iter().map(|(start, end)| Span { start, end });
    for (span, position) in sources.positions(spans) {
        places.places.push(Place {
            site: span.to_bits(),
            file: position.file,
            line: position.line,
            column: position.column,
        });
    }
    places
}

/// Whether an expression is an operation, which may fail or be what a failure decides.
pub fn is_operation(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        Kind::Prim(..) | Kind::Store(_) | Kind::Sized(..) | Kind::Fill(..)
    )
}

/// Whether a run can stop at a place even if it is not strict: at an assertion, or at a read.
pub fn has_placed_stop(program: &Program) -> bool {
    use Prim::{Fail, ReadAll, ReadFile, ReadLine};
    let mut found = false;
    for procedure in program.procedures.values() {
        procedure.walk(&mut |expr| {
            found |= matches!(
                expr.kind,
                Kind::Prim(Fail | ReadAll | ReadLine | ReadFile, _)
            );
        });
    }
    found
}
