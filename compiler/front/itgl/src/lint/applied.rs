//! Variables that are applied as if they were procedures.
//!
//! `f(x)` applies the symbol `f`, whatever a variable of that name holds.

use itgl_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{Census, Code, Role, Sense, Site};
use super::columns::point;
use super::{Warnings, declare_if_meant};
use crate::ast::{Expr, Form, Name};

/// How a unit uses one variable.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_read: bool,
    is_indexed: bool,
    /// It is assigned an `@f` or a procedure, or an array of those.
    holds_function: bool,
    holds_array: bool,
    /// It is an argument of the symbol that has its name, as in `node(node, nil)`.
    is_wrapped: bool,
}

type Usages<'a> = FxHashMap<&'a str, Usage>;

fn is_function(value: &Expr) -> bool {
    match value.form {
        Form::Top(..) | Form::Procedure(_) => true,
        Form::Array => value.parts.iter().any(is_function),
        _ => false,
    }
}

fn usages<'a>(census: &Census<'_, 'a>, unit: usize) -> Usages<'a> {
    let mut usages = Usages::default();
    for name in &census.subject.units[unit].held {
        usages.entry(name.text).or_default().is_read = true;
    }
    for site in census.sites_of(unit) {
        if let Some(variable) = site.variable_read() {
            let usage = usages.entry(variable).or_default();
            usage.is_read = true;
            usage.is_indexed |= site.role == Role::Indexed;
        }
        match (site.expr.form, site.expr.parts) {
            (Form::Assign, [target, value]) if let Form::Name(name) = target.form => {
                let usage = usages.entry(name.text).or_default();
                usage.holds_function |= is_function(value);
                usage.holds_array |= matches!(value.form, Form::Array | Form::SizedFill(_));
            }
            // As in `for f in [@sqrt, @abs]`.
            (Form::ForEach, [target, value, _]) if let Form::Name(name) = target.form => {
                usages.entry(name.text).or_default().holds_function |= is_function(value);
            }
            (Form::Apply(name), parts) if parts.iter().any(|it| it.form == Form::Name(name)) => {
                usages.entry(name.text).or_default().is_wrapped = true;
            }
            _ => {}
        }
    }
    usages
}

pub fn check(census: &Census, warnings: &mut Warnings) {
    // The unit that has a variable of this name, and its first mention.
    let variable_at = |site: &Site, name: &str| {
        let mut around = census.units_around(site.unit);
        around.find_map(|(at, unit)| Some((at, unit.variables.get(name)?.1)))
    };
    // A constructor that the program also uses apart from such a variable only shares its name.
    let mut constructors = FxHashSet::default();
    for symbol in &census.undeclared {
        let name = symbol.name.text;
        if symbol
            .sites
            .iter()
            .any(|site| variable_at(site, name).is_none())
        {
            constructors.insert(name);
        }
    }
    let mut usages_by_unit = FxHashMap::default();
    let mut seen = FxHashSet::default();
    for site in &census.sites {
        let (Form::Apply(name) | Form::Sized(name)) = site.expr.form else {
            continue;
        };
        let Some((unit, variable)) = variable_at(site, name.text) else {
            continue;
        };
        if site.sense == Sense::Declared || site.is_pattern() || census.is_matched(name.text) {
            continue;
        }
        let usages = usages_by_unit
            .entry(unit)
            .or_insert_with(|| usages(census, unit));
        let usage = usages.get(name.text).copied().unwrap_or_default();
        let is_given = census.subject.units[unit].is_given(name.text);
        let is_mistaken = if let Form::Sized(_) = site.expr.form {
            usage.holds_function
        } else if is_given && !usage.is_read {
            true
        } else if site.sense != Sense::Undeclared || constructors.contains(name.text) {
            false
        } else if is_given {
            // A parameter `node` whose children are used may well be given a new `node(…)`.
            let is_record = usage.is_indexed && site.expr.parts.len() > 1;
            !usage.is_wrapped && !is_record
        } else {
            // What is assigned and only ever applied is most likely a procedure that a call gave.
            usage.holds_function || usage.holds_array || !usage.is_read
        };
        if !is_mistaken {
            continue;
        }
        if seen.insert((unit, name.text)) {
            let kind = if is_given { "parameter" } else { "variable" };
            warnings.add(applied_variable(site, name, variable, kind, usage));
            warnings.explain(variable);
        }
        warnings.explain(name.span);
    }
    applied_globals(census, warnings);
}

fn applied_globals(census: &Census, warnings: &mut Warnings) {
    for unit in census.subject.units {
        if let Code::Global(global, value) = unit.code
            && is_function(value)
            && let Some(symbol) = census.symbol(global.text)
            && symbol.arity > 0
            && !symbol.is_matched
        {
            let usage = Usage {
                holds_function: true,
                ..Usage::default()
            };
            warnings.add(applied_variable(
                &symbol.sites[0],
                symbol.name,
                global.span,
                "global",
                usage,
            ));
            for place in symbol.places() {
                warnings.explain(place);
            }
        }
    }
}

fn applied_variable(
    site: &Site,
    name: Name,
    variable: Span,
    kind: &str,
    usage: Usage,
) -> Diagnostic {
    let does = match site.sense {
        Sense::Undeclared | Sense::Nothing => "builds a node",
        _ => "calls the definition with that name",
    };
    let written = match site.expr.form {
        Form::Sized(_) => format!("{name}[…](…)"),
        _ => format!("{name}(…)"),
    };
    let mut warning = Diagnostic::warning(format!("`{written}` does not use the {kind} `{name}`"))
        .at(name.span, format!("this {does}"))
        .also(variable, format!("the {kind}"))
        .help(format!(
            "to call its value, write `?{written}`; a child is `{name}[i]`"
        ));
    if usage.holds_function {
        warning = warning.fix(
            format!("Write `?{name}`"),
            [(point(name.span.start), "?".into())],
        );
    }
    match site.sense {
        Sense::Undeclared => warning.help(declare_if_meant(name, site.expr.parts.len())),
        _ => warning,
    }
}
