//! A sign that was left out, so that what remains is valid and means something else.

use itgl_program::Derived;
use itgl_runtime::Prim;
use itgl_source::Diagnostic;

use super::Warnings;
use super::census::{Census, Role, Sense, Site};
use super::columns::point;
use crate::ast::{Expr, Form};

pub fn check(census: &Census, warnings: &mut Warnings) {
    for site in &census.sites {
        if let Sense::Primitive(Prim::Print | Prim::Write | Prim::WriteError) = site.sense
            && let Some(warning) = uninterpolated(census, site, &site.expr.parts[0])
        {
            warnings.add(warning);
        }
    }
    for symbol in &census.undeclared {
        let name = symbol.name;
        // A constant that is also stored or compared is data, as the `max` of `eval(max, x, y)` is.
        let is_only_passed = symbol.sites.iter().all(|site| site.role == Role::Argument);
        if symbol.arity == 0
            && is_only_passed
            && Prim::named(name.text).is_some()
            && calls_values(census)
        {
            let warning =
                Diagnostic::warning(format!("`{name}` is a constant here, not the function"))
                    .at(name.span, "")
                    .help(format!("a function as a value is written `@{name}`"));
            warnings.add_respelling(warning, &symbol.places(), &format!("@{}", name.text));
        }
    }
}

/// Whether the program, or what it uses of the library, has a `?f(…)`.
fn calls_values(census: &Census) -> bool {
    let mut procedures = census.subject.program.procedures.values();
    procedures.any(|it| it.derived == Some(Derived::Apply))
}

/// The warning for `print("{x}")`, where `x` is a variable.
fn uninterpolated(census: &Census, site: &Site, argument: &Expr) -> Option<Diagnostic> {
    let Form::String(text) = argument.form else {
        return None;
    };
    let is_variable = |word: &str| {
        let mut around = census.units_around(site.unit);
        around.any(|(_, unit)| unit.variables.contains_key(word))
    };
    let mut enclosed = text
        .split('{')
        .skip(1)
        .filter_map(|rest| rest.split_once('}'));
    let (word, _) = enclosed.find(|(inside, _)| is_variable(inside))?;
    let place = argument.span;
    Some(
        Diagnostic::warning(format!(
            "this string has `{{{word}}}` in it, and not the value of `{word}`"
        ))
        .at(place, "")
        .help("put an `f` before the quote; if it is meant, write `f\"{{…}}\"`")
        .fix("Make it an f-string", [(point(place.start), "f".into())]),
    )
}
