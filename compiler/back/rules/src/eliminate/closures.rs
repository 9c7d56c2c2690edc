//! A rule for each procedure expression, which makes its values.
//!
//! Such an expression holds variables by name, and its values are equal only if they come from one
//! place. In a rule of its own it has both, however the code around it is renamed and copied.
//!
//! ```text
//! procedure adder(n) { k ← 2 * n; procedure(x) { x + k } }
//!
//! adder(n) → make_procedure(2 * n)
//! make_procedure(k) → procedure(x) { x + k }
//! ```

use itgl_program::{Body, Derived, Expr, Kind, Origin, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::{Symbol, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::emit::{made, unnamed_parameters};

/// Adds the rules, and gives the procedure of each by that of the expression's code.
pub fn add_makers(program: &mut Program) -> FxHashMap<Proc, Proc> {
    let mut makers = FxHashMap::default();
    for id in program.procedures.keys() {
        let procedure = &program.procedures[id];
        if let Some(Derived::Anonymous { code, held }) = procedure.derived
            && !procedure.is_library
        {
            let maker = maker(procedure, code, held);
            makers.insert(id, program.procedures.push(maker));
        }
    }
    makers
}

fn maker(procedure: &Procedure, code: Symbol, held: usize) -> Procedure {
    let mut locals = unnamed_parameters(held);
    let mut patterns = Vec::new();
    let mut values = Vec::new();
    for name in procedure.locals.values().take(held) {
        let local = locals.push(name.clone());
        patterns.push(Pattern::Bind(local));
        values.push(made(Kind::Local(local)));
    }
    let inside = match held {
        0 => Expr::immediate(Value::constant(code), Span::NONE),
        _ => made(Kind::Construct(code, values.into())),
    };
    let rule = Rule {
        span: Span::NONE,
        patterns,
        guard: None,
        result: made(Kind::Construct(Symbol::PROCEDURE, Box::new([inside]))),
    };
    Procedure {
        name: "make_procedure".into(),
        span: procedure.span,
        origin: Origin::Loop,
        is_library: false,
        derived: None,
        arity: held,
        locals,
        body: Body::Rules(vec![rule]),
    }
}
