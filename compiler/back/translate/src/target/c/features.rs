//! Fits the support code to what a program uses beyond the core.

use itgl_program::{Kind, Program};
use itgl_runtime::{Prim, Value, View};

use super::letter_case;
use crate::code::commas;
use crate::layout::fill;
use crate::support::Support;
use crate::target::Parts;

/// Chooses among the lines under `#ifdef`, and fills in the tables that are needed.
pub fn configure(parts: &Parts, support: &mut Support) {
    let program = parts.program;
    let is_lowered = parts.additions.is_lowered;
    support.select("BEYOND_CORE", is_lowered);
    support.select("OPAQUE_TERMS", is_lowered && meets_opaque_terms(program));
    support.select("SEEDED", uses(program, Prim::Seed));
    if uses(program, Prim::StringUpper) {
        letter_case::define_upper(support);
    }
    if uses(program, Prim::StringLower) {
        letter_case::define_lower(support);
    }
    if !parts.globals.variables.is_empty() {
        let members = fill(
            &format!("    term {};", commas(&parts.globals.variables)),
            0,
        );
        let text = format!(
            "// The program's global variables. Each is NULL until it is assigned.\n\
             typedef struct {{\n{members}\n}} globals_t;"
        );
        support.redefine("globals_t", text);
    }
}

fn any_part(program: &Program, test: impl Fn(&Kind) -> bool) -> bool {
    let mut code = program.procedures.values().flat_map(|it| it.code());
    code.any(|code| code.any(&mut |part| test(&part.kind)))
}

fn uses(program: &Program, prim: Prim) -> bool {
    any_part(
        program,
        |kind| matches!(kind, Kind::Prim(used, _) if *used == prim),
    )
}

/// Whether a collection, a procedure or the top of one can be made or read.
fn meets_opaque_terms(program: &Program) -> bool {
    let has_inputs = program
        .entries
        .iter()
        .any(|&id| program.procedures[id].arity > 0);
    let makes_one = |kind: &Kind| match kind {
        Kind::Construct(symbol, _) => symbol.is_opaque(),
        Kind::Literal(literal) => matches!(
            literal.immediate().map(Value::view_immediate),
            Some(View::Top(symbol, _)) if symbol.is_opaque()
        ),
        _ => false,
    };
    has_inputs || uses(program, Prim::StringTerm) || any_part(program, makes_one)
}

#[cfg(test)]
mod tests {
    use itgl_runtime::hidden::{MARK, OPAQUE};

    #[test]
    fn the_opaque_symbols_have_the_runtime_s_order_and_fields() {
        let mut rest = include_str!("../../../support/c/hidden.c");
        for constructor in OPAQUE {
            let name = constructor.maker.unwrap_or("procedure");
            let row = format!("SYMBOL(\"{MARK}{name}\", {})", constructor.fields.len());
            let Some((_, after)) = rest.split_once(&row) else {
                panic!("hidden.c needs {row}, and filling.c must set any new field");
            };
            rest = after;
        }
    }
}
