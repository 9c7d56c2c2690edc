//! Variables that are never read, or that are applied as if they were procedures.

use itgl_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{Census, Code, Role, Sense, Site, Unit};
use super::misspelt::SHORTEST_SUSPECT;
use super::typos::TypoIndex;
use super::{Warnings, declare_if_meant};
use crate::ast::{Expr, Form, Name};

/// Warns of each variable that is assigned and never read, at its first assignment.
pub fn unread(census: &Census, warnings: &mut Warnings) {
    for (unit, sites) in census.units() {
        // A session keeps what an entry term assigns.
        if census.subject.is_session && matches!(unit.code, Code::Entry(_)) {
            continue;
        }
        // These need no warning, or no second one.
        let mut settled: FxHashSet<&str> = sites.iter().filter_map(Site::variable_read).collect();
        // A loop reads its own counter.
        for site in sites
            .iter()
            .filter(|it| matches!(it.expr.form, Form::For(_)))
        {
            settled.extend(site.expr.assigned_names().map(|name| name.text));
        }
        let mut read = None;
        for site in sites {
            if site.expr.form != Form::Assign || takes_apart(site.expr) {
                continue;
            }
            for name in site.expr.assigned_names() {
                if name.text.starts_with('_') || !settled.insert(name.text) {
                    continue;
                }
                let read = read.get_or_insert_with(|| {
                    let mut seen = FxHashSet::default();
                    let names = sites.iter().filter_map(Site::variable_read);
                    TypoIndex::new(names.filter(|&it| seen.insert(it)).map(|it| (it, ())))
                });
                warnings.add(never_read(unit, name, read));
            }
        }
    }
}

/// Whether an assignment names the children of a node. Some names may only stand for a child that
/// is skipped.
fn takes_apart(assignment: &Expr) -> bool {
    assignment.parts[0].form == Form::Tuple && assignment.parts[1].bare().form != Form::Tuple
}

fn never_read(unit: &Unit, name: Name, read: &TypoIndex<()>) -> Diagnostic {
    if unit.is_given(name.text) {
        return Diagnostic::warning(format!("the parameter `{name}` is assigned and never read"))
            .at(name.span, "the caller does not see this")
            .help(format!(
                "return the new value, or replace a child: `{name}[i] <- value`"
            ));
    }
    let message = format!("the variable `{name}` is assigned and never read");
    let warning = Diagnostic::warning(message).at(name.span, "");
    // `row2` is no misspelling of `row1`, but the next of a series.
    let is_word =
        name.text.chars().count() >= SHORTEST_SUSPECT && name.text.ends_with(char::is_alphabetic);
    match read.near(name.text, |()| true) {
        Some((near, ())) if is_word => warning
            .help(format!("did you mean `{near}`?"))
            .replace(name.span, near),
        _ => warning
            .note("each procedure, rule and entry term has variables of its own")
            .help(format!(
                "use it or remove it; if it is meant, name it `_{name}`"
            )),
    }
}

/// How a unit uses one variable.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_read: bool,
    is_indexed: bool,
    /// It is assigned an `@f` or an array.
    holds_function_or_array: bool,
    /// It is an argument of the symbol that has its name, as in `node(node, nil)`.
    is_wrapped: bool,
}

fn usages<'a>(sites: &[Site<'a>]) -> FxHashMap<&'a str, Usage> {
    let mut usages: FxHashMap<&str, Usage> = FxHashMap::default();
    for site in sites {
        if let Some(variable) = site.variable_read() {
            let usage = usages.entry(variable).or_default();
            usage.is_read = true;
            usage.is_indexed |= site.role == Role::Indexed;
        }
        match (site.expr.form, site.expr.parts) {
            (Form::Assign, [target, value]) if let Form::Name(name) = target.form => {
                let holds = matches!(value.form, Form::Top(..) | Form::Array | Form::SizedFill(_));
                usages.entry(name.text).or_default().holds_function_or_array |= holds;
            }
            (Form::Apply(name), parts) if parts.iter().any(|it| it.form == Form::Name(name)) => {
                usages.entry(name.text).or_default().is_wrapped = true;
            }
            _ => {}
        }
    }
    usages
}

/// Warns of `f(x)` where `f` is a variable. It applies the symbol `f`, whatever the variable holds.
pub fn applied(census: &Census, warnings: &mut Warnings) {
    let is_variable_at = |site: &Site, name| census.unit_of(site).variables.contains_key(name);
    // A constructor that the program also uses apart from such a variable only shares its name.
    let mut constructors = FxHashSet::default();
    for symbol in &census.undeclared {
        let name = symbol.name.text;
        if symbol.sites.iter().any(|site| !is_variable_at(site, name)) {
            constructors.insert(name);
        }
    }
    for (unit, sites) in census.units() {
        let mut usages_here = None;
        let mut seen = FxHashSet::default();
        for site in sites {
            let Form::Apply(name) = site.expr.form else {
                continue;
            };
            let Some(&(_, variable)) = unit.variables.get(name.text) else {
                continue;
            };
            if site.sense == Sense::Declared || census.is_matched(name.text) {
                continue;
            }
            let usages = usages_here.get_or_insert_with(|| usages(sites));
            let usage = usages.get(name.text).copied().unwrap_or_default();
            let is_given = unit.is_given(name.text);
            let is_mistaken = if is_given && !usage.is_read {
                true
            } else if site.sense != Sense::Undeclared || constructors.contains(name.text) {
                false
            } else if is_given {
                // A parameter `node` whose children are used may well be given a new `node(…)`.
                let is_record = usage.is_indexed && site.expr.parts.len() > 1;
                !usage.is_wrapped && !is_record
            } else {
                usage.holds_function_or_array
            };
            if !is_mistaken {
                continue;
            }
            if seen.insert(name.text) {
                warnings.add(applied_variable(site, name, variable, is_given));
                warnings.explain(variable);
            }
            warnings.explain(name.span);
        }
    }
}

fn applied_variable(site: &Site, name: Name, variable: Span, is_given: bool) -> Diagnostic {
    let kind = if is_given { "parameter" } else { "variable" };
    let does = match site.sense {
        Sense::Undeclared => "builds a node",
        _ => "calls the definition with that name",
    };
    let warning = Diagnostic::warning(format!("`{name}(…)` does not use the {kind} `{name}`"))
        .at(name.span, format!("this {does}"))
        .also(variable, format!("the {kind}"))
        .help(format!(
            "a child is `{name}[i]`; to choose a procedure, test the {kind}: \
             `if {name} = @g then g(…)`"
        ));
    match site.sense {
        Sense::Undeclared => warning.help(declare_if_meant(name, site.expr.parts.len())),
        _ => warning,
    }
}
