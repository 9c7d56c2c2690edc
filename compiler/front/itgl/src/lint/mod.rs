//! Warnings about programs that are allowed but probably not what was meant.
//!
//! Any unknown name is a constructor and any expression is a statement, so few mistakes are errors.
//! Lowering itself warns where one construct is enough to tell. The rest is found here, once the
//! whole program is accepted: the [`Census`] lists every expression with what becomes of its value,
//! and each lint reads that list. A warning about a right program is a fault too, so each lint says
//! what it leaves alone.

mod applied;
mod census;
mod columns;
mod discarded;
mod divisors;
mod endings;
mod foreign;
mod indentation;
mod misspelt;
mod operands;
mod patterns;
mod signs;
mod typos;
mod usefulness;
mod variables;
mod words;

use itgl_runtime::Prim;
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use crate::ast::{Direction, Expr, Form, Name};
use census::Census;

pub use census::{Code, Sense, Subject, Unit};
pub use discarded::with_assignment_fix;
pub use divisors::{DIVISION_HELP, reads_as_divisor};
pub use foreign::library_equivalent;
pub use usefulness::{covering_rules, useless_rules};

/// Adds the warnings about an accepted program to those that lowering gave.
pub fn check(subject: &Subject, diagnostics: &mut Vec<Diagnostic>) {
    let census = Census::of(subject);
    let places = diagnostics.iter().filter_map(Diagnostic::span);
    let mut warnings = Warnings {
        explained: places.map(|span| span.start).collect(),
        list: diagnostics,
    };
    // One mistake can trip several lints, so those that know most about its cause come first.
    endings::check(&census, &mut warnings);
    misspelt::hyphens(&census, &mut warnings);
    words::check(&census, &mut warnings);
    applied::check(&census, &mut warnings);
    signs::check(&census, &mut warnings);
    misspelt::symbols(&census, &mut warnings);
    foreign::check(&census, &mut warnings);
    patterns::check(&census, &mut warnings);
    variables::read_too_early(&census, &mut warnings);
    variables::unread(&census, &mut warnings);
    operands::check(&census, &mut warnings);
    discarded::values(&census, &mut warnings);
    discarded::last_statements(&census, &mut warnings);
    indentation::check(&census, warnings.list);
    divisors::check(&census, warnings.list);
    // Any other mistake may be the reason why a procedure has no effect.
    if warnings.list.is_empty() {
        discarded::calls(&census, &mut warnings);
    }
}

/// The warnings so far, with at most one for each place.
struct Warnings<'d> {
    list: &'d mut Vec<Diagnostic>,
    /// The starts of the places that need no further warning.
    explained: FxHashSet<u32>,
}

impl Warnings<'_> {
    fn add(&mut self, warning: Diagnostic) {
        let place = warning.span().unwrap_or_default();
        if self.explained.insert(place.start) {
            self.list.push(warning);
        }
    }

    /// Notes that a warning elsewhere accounts for this place too.
    fn explain(&mut self, place: Span) {
        self.explained.insert(place.start);
    }

    fn is_explained(&self, place: Span) -> bool {
        self.explained.contains(&place.start)
    }

    /// Adds a warning whose fix writes `text` in each of these places.
    fn add_respelling(&mut self, warning: Diagnostic, places: &[Span], text: &str) {
        let edits = places.iter().map(|&place| (place, text.to_string()));
        self.add(warning.fix(format!("Write `{text}`"), edits));
        for &place in places {
            self.explain(place);
        }
    }
}

/// The advice on how to keep an undeclared symbol and lose the warning.
fn declare_if_meant(name: Name, arity: usize) -> String {
    match arity {
        0 => format!("if it is meant, declare `constructor {name:#};;`"),
        _ => format!("if it is meant, declare `constructor {name:#}/{arity};;`"),
    }
}

/// What a message calls a symbol without a definition.
fn kind_of_symbol(arity: usize) -> &'static str {
    if arity == 0 {
        "constant"
    } else {
        "constructor"
    }
}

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
