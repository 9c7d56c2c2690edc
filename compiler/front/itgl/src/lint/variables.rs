//! Variables that are never read, or that are read too early.

use itgl_source::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Warnings;
use super::census::{Census, Code, Role, Site, Unit};
use super::misspelt::SHORTEST_SUSPECT;
use super::typos::TypoIndex;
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
        settled.extend(unit.held.iter().map(|name| name.text));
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
                "use it, remove it or declare it `global`; if it is meant, name it `_{name}`"
            )),
    }
}

/// Warns of a variable or a global that is taken before it has been given its first value.
pub fn read_too_early(census: &Census, warnings: &mut Warnings) {
    let globals = census.subject.program.globals.iter();
    let order: FxHashMap<&str, usize> = globals.zip(0..).map(|(it, at)| (&*it.name, at)).collect();
    for (unit, sites) in census.units() {
        for site in sites {
            match (site.expr.form, site.expr.parts, unit.code) {
                (Form::Global(read), _, Code::Global(set, _))
                    if site.role != Role::Target && order[read.text] >= order[set.text] =>
                {
                    warnings.add(
                        Diagnostic::warning(format!("the global `{read}` has no value yet"))
                            .at(read.span, "so this is `undefined`")
                            .help("globals are set in order: declare it before this one"),
                    );
                }
                (Form::Assign, [target, value], _) if let Form::Name(name) = target.form => {
                    warn_of_recursion(unit, name, value.bare(), warnings);
                }
                _ => {}
            }
        }
    }
}

/// Warns of `f ← procedure(n) { ?f(n - 1) }`, if nothing has given `f` a value before.
fn warn_of_recursion(unit: &Unit, name: Name, value: &Expr, warnings: &mut Warnings) {
    if let Form::Procedure(_) = value.form
        && let Some(&(_, first)) = unit.variables.get(name.text)
        && (value.span.start..value.span.end).contains(&first.start)
    {
        warnings.add(
            Diagnostic::warning(format!(
                "this procedure holds `{name}` before it is assigned"
            ))
            .at(first, "so this is not the procedure itself")
            .help("to recurse, define `procedure g(…) {…};;`, whose value is `@g`"),
        );
    }
}
