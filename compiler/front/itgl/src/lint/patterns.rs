//! Constants in patterns that were meant as variables.
//!
//! Only some letters are variables by their shape, so `node(a, l, r)` matches the constant `a`. The
//! sign of that mistake is that nothing builds the constant. But an input or an importing file may,
//! and then it takes more: the rule must use the name as it would use a variable.

use itgl_source::{Diagnostic, Span};

use super::Warnings;
use super::census::{Census, Role, Site, Undeclared};
use crate::ast::Form;

/// Where the terms that a rule meets can come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Terms {
    /// The entry terms of its own file, which have no inputs.
    Known,
    /// An input, which can have any constant.
    Input,
    /// Another file or a later piece of a session.
    Elsewhere,
}

/// What the rules that match a constant do with it.
#[derive(Default)]
struct Evidence {
    /// Its first place in each of their left sides.
    places: Vec<Span>,
    /// It is inside a constructor in a left side.
    is_nested: bool,
    /// A guard or a right side has it again.
    is_repeated: bool,
    /// One passes it to a procedure.
    is_passed: bool,
    /// One uses it as a number, a condition or a node, which no constant is.
    is_computed_with: bool,
    /// Some other rule or term has it.
    is_built: bool,
}

pub fn check(census: &Census, warnings: &mut Warnings) {
    let program = census.subject.program;
    let has_inputs = census.has_inputs();
    let first_entry = program
        .entries
        .get(program.initialisers)
        .map(|&entry| program.procedures[entry].span);
    for symbol in &census.undeclared {
        if symbol.arity > 0 || matches!(symbol.name.text, "nil" | "NIL") {
            continue;
        }
        let evidence = gather(census, symbol);
        let Some(&first) = evidence.places.first() else {
            continue;
        };
        let is_beside_entry = first_entry.is_some_and(|it| census.are_in_one_file(it, first));
        let terms = if has_inputs {
            Terms::Input
        } else if is_beside_entry && !census.subject.is_session {
            Terms::Known
        } else {
            Terms::Elsewhere
        };
        let is_built = evidence.is_built || census.vouched.contains(symbol.name.text);
        if evidence.is_computed_with || (!is_built && is_suspect(symbol, &evidence, terms)) {
            warn(symbol, &evidence, is_built, warnings);
        }
    }
}

fn gather(census: &Census, symbol: &Undeclared) -> Evidence {
    let mut evidence = Evidence::default();
    for sites in symbol.sites.chunk_by(|first, next| first.unit == next.unit) {
        // A left side comes first in its unit. `red()` is plainly no variable.
        if !sites[0].is_pattern() || !matches!(sites[0].expr.form, Form::Name(_)) {
            evidence.is_built = true;
            continue;
        }
        evidence.places.push(sites[0].head());
        for site in sites {
            evidence.is_nested |= site.role == Role::Subpattern;
            evidence.is_repeated |= !site.is_pattern();
            evidence.is_passed |= matches!(site.role, Role::Argument | Role::Traversed);
            evidence.is_computed_with |= is_computed_with(census, site);
        }
    }
    evidence
}

fn is_computed_with(census: &Census, site: &Site) -> bool {
    census.needs_number(site) || matches!(site.role, Role::Condition | Role::Indexed)
}

/// Whether a constant that nothing in the program builds was probably meant as a variable.
fn is_suspect(symbol: &Undeclared, evidence: &Evidence, terms: Terms) -> bool {
    let stem = symbol
        .name
        .text
        .trim_end_matches(|c: char| !c.is_alphabetic());
    let is_letter = stem.chars().count() == 1;
    let is_in_one_rule = evidence.places.len() == 1;
    // A case of an enumeration is a whole argument, and `mirror(leaf) → leaf` even repeats it.
    let is_taken_apart = evidence.is_nested && evidence.is_repeated;
    let is_handed_on = evidence.is_nested && evidence.is_passed;
    let is_more_than_a_case = evidence.is_nested || evidence.is_repeated;
    match terms {
        Terms::Known => is_in_one_rule || is_letter || is_more_than_a_case,
        Terms::Elsewhere => is_in_one_rule || is_handed_on || (is_letter && is_more_than_a_case),
        Terms::Input => is_handed_on || (is_taken_apart && (is_in_one_rule || is_letter)),
    }
}

fn warn(symbol: &Undeclared, evidence: &Evidence, is_built: bool, warnings: &mut Warnings) {
    let name = symbol.name;
    let why = match evidence.places[..] {
        _ if is_built => "but a rule that matches it uses it as a variable",
        [_] => "and no other rule or term has it",
        _ => "and only the rules that match it have it",
    };
    let warning = Diagnostic::warning(format!("`{name}` is a constant here, {why}"))
        .at(
            evidence.places[0],
            format!("this matches only `{name}` itself"),
        )
        .help(format!(
            "write `?{name}` for a variable; for a constant, declare `constructor {name};;`"
        ));
    if is_built {
        // Some of the rules may mean the constant, so no one edit is surely right.
        warnings.add(warning);
    } else {
        warnings.add_respelling(warning, &evidence.places, &format!("?{}", name.text));
    }
    for site in &symbol.sites {
        warnings.explain(site.head());
    }
}
