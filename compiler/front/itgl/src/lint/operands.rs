//! Operands that can never be of the kind that their place needs.

use itgl_runtime::{Precedence, Prim};
use itgl_source::Diagnostic;
use rustc_hash::FxHashSet;

use super::census::{Census, Code, Role, Sense, Site, Undeclared};
use super::misspelt::SHORTEST_SUSPECT;
use super::{Warnings, foreign, kind_of_symbol};
use crate::ast::{Direction, Expr, Form};

pub fn check(census: &Census, warnings: &mut Warnings) {
    let units = census.subject.units.iter();
    let variables: FxHashSet<&str> = units.flat_map(|it| it.variables.keys().copied()).collect();
    for symbol in &census.undeclared {
        let name = symbol.name.text;
        let is_variable_elsewhere = variables.contains(name);
        // `a + 1` and `nil[1]` are how one asks for `error`, to see what becomes of it.
        let is_word = name.chars().count() >= SHORTEST_SUSPECT && !matches!(name, "nil" | "NIL");
        if (is_word && !symbol.is_matched) || is_variable_elsewhere {
            undefined_name(census, symbol, is_variable_elsewhere, warnings);
        }
    }
    for site in &census.sites {
        let warning = match site.expr.form {
            Form::For(Direction::Up) => backward_loop(site.expr),
            Form::ForEach => number_as_subject(site.expr.parts[1].bare()),
            Form::Operator(Prim::Equal) => equation_as_item(census, site),
            _ if site.role == Role::Condition => number_as_condition(site.expr),
            _ => None,
        };
        if let Some(warning) = warning {
            warnings.add(warning);
        }
    }
}

/// Warns where a symbol is first used as only a variable or a call could be.
fn undefined_name(
    census: &Census,
    symbol: &Undeclared,
    is_variable_elsewhere: bool,
    warnings: &mut Warnings,
) {
    let name = symbol.name;
    for site in &symbol.sites {
        let label = match site.role {
            _ if warnings.is_explained(site.head()) => continue,
            _ if census.needs_number(site) => "so it is no number",
            Role::Traversed if symbol.arity == 0 => "so it has no elements",
            // To go through the children of a node that is written out is odd, but may be meant.
            Role::Traversed if foreign::advice(name.text).is_some() => {
                "so this goes through its arguments"
            }
            Role::Condition => "so it is neither `true` nor `false`",
            Role::Indexed if symbol.arity == 0 => "so it has no children",
            _ => continue,
        };
        let what = kind_of_symbol(symbol.arity);
        let message = format!("`{name}` is a {what}, since nothing defines it");
        let mut warning = Diagnostic::warning(message).at(site.head(), label);
        if is_variable_elsewhere && symbol.arity == 0 {
            warning = warning.note("each procedure, rule and entry term has variables of its own");
        }
        let help = match foreign::advice(name.text) {
            Some(advice) => advice.into(),
            None if symbol.arity > 0 => format!("define a procedure `{name}`, or import one"),
            None => format!(
                "assign it, or make it a parameter or a `global`; for an input, write `?{name}`"
            ),
        };
        return warnings.add(warning.help(help));
    }
}

fn is_number(expr: &Expr) -> bool {
    matches!(expr.form, Form::Integer(..) | Form::Float(_))
        || expr.form.precedence() > Some(Precedence::Comparison)
}

/// The warning for `for i in 10`.
fn number_as_subject(subject: &Expr) -> Option<Diagnostic> {
    is_number(subject).then(|| {
        Diagnostic::warning("this is a number, so the loop has nothing to go through")
            .at(subject.span, "")
            .help("count with `for i = 1 to n do {…}`")
    })
}

/// The warning for `while 1` or `if n mod 2`.
fn number_as_condition(condition: &Expr) -> Option<Diagnostic> {
    if !is_number(condition) {
        return None;
    }
    Some(
        Diagnostic::warning("this condition is a number, so it is neither `true` nor `false`")
            .at(condition.span, "")
            .help("compare it, as in `n != 0`, or write `true`"),
    )
}

/// The warning for `for i = n to 1`.
fn backward_loop(statement: &Expr) -> Option<Diagnostic> {
    let [_, start, limit, _] = statement.parts else {
        return None;
    };
    let last = limit.as_count()?;
    let is_backward = match start.bare().form {
        // `for i = 1 to 0` is the usual way to write a loop with no iterations.
        Form::Integer(..) => start.as_count()? > last.saturating_add(1),
        Form::Name(name) => name.text == "n" && last <= 1,
        Form::Apply(name) => name.text == "arity" && last <= 1,
        Form::Operator(Prim::Subtract | Prim::Divide) => last <= 1,
        _ => false,
    };
    if !is_backward {
        return None;
    }
    Some(
        Diagnostic::warning("this loop counts up, but its limit looks lower than its start")
            .at(start.span.to(limit.span), "")
            .help("count down with `downto`: `for i = n downto 1`"),
    )
}

/// The warning for an entry term such as `total = 0`, which is `false` and assigns nothing.
fn equation_as_item<'a>(census: &Census<'_, 'a>, site: &Site<'a>) -> Option<Diagnostic> {
    let (Code::Entry(term), [left, right]) = (census.unit_of(site).code, site.expr.parts) else {
        return None;
    };
    let is_constant = left.parts.is_empty() && census.sense(left, site.unit) == Sense::Undeclared;
    let is_data = matches!(
        right.form,
        Form::Integer(..) | Form::Float(_) | Form::String(_) | Form::Array | Form::SizedFill(_)
    );
    if site.role != Role::Last || term.span != site.expr.span || !is_constant || !is_data {
        return None;
    }
    let name = left.form.name()?;
    let help = if census.subject.is_session {
        format!("to assign, write `{name} <- …`")
    } else {
        format!(
            "to assign, write `{{ {name} <- …; … }}`, or `global {name} <- …;;` for the whole file"
        )
    };
    let message = format!("this compares the constant `{name}`, and assigns nothing");
    Some(Diagnostic::warning(message).at(term.span, "").help(help))
}
