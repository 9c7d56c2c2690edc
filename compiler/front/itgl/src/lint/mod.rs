//! Warnings about programs that are allowed but probably not what was meant.

mod census;
mod typos;
mod usefulness;

use itgl_runtime::Prim;
use itgl_source::Diagnostic;

use crate::ast::{Direction, Expr, Form, Name};

pub use census::Census;
pub use usefulness::{covering_rules, useless_rules};

/// The warning for a `for` loop whose literal step leads away from its limit.
#[inline(never)]
pub fn negative_step(step: &Expr, direction: Direction) -> Option<Diagnostic> {
    let step = step.bare();
    if step.form != Form::Operator(Prim::Negate) {
        return None;
    }
    let (Form::Integer(..) | Form::Float(_)) = step.parts[0].bare().form else {
        return None;
    };
    let label = match direction {
        Direction::Up => "the loop runs while its variable is at most the limit",
        Direction::Down => "`downto` subtracts the step",
    };
    Some(
        Diagnostic::warning("with a negative step, this loop never starts or never ends")
            .at(step.span, label)
            .help("count down with `downto` and a positive step: `for i = n step 2 downto 1`"),
    )
}

/// The warning for `name[i] ← t` where nothing makes `name` a variable.
#[inline(never)]
pub fn replacement_in_constant(name: &Name) -> Diagnostic {
    let message = format!("`{name}` is a constant, so it has no child to replace");
    Diagnostic::warning(message).at(name.span, "").help(format!(
        "assign it a node first: `{name} <- array[n](0 ...)`; for an input, write `?{name}`"
    ))
}
