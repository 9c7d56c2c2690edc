//! Undeclared symbols that were probably meant to be something else.
//!
//! Any unknown name is a constructor, so a misspelling is no error. The census notes where each
//! undeclared symbol occurs, and once the whole program is seen it picks out two kinds: a constant
//! that only one rule knows of and matches, and a symbol one typo away from a variable or procedure
//! that could stand in its place.

use itgl_program::Procedure;
use itgl_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typos::TypoIndex;
use crate::ast::{Expr, Form, Name, Style};

/// A name of fewer characters is one typo from too many others for that to mean anything.
const SHORTEST_SUSPECT: usize = 3;

/// Where the undeclared symbols of a program occur.
#[derive(Default)]
pub struct Census<'a> {
    symbols: FxHashMap<&'a str, Occurrences<'a>>,
    /// The names that occur where they raise no doubt themselves.
    mentioned: FxHashSet<&'a str>,
    /// The number of the current procedure, rule or entry term.
    unit: usize,
    /// Its variables, and their index once a constant has needed it.
    variables: Vec<(&'a str, Span)>,
    index: Option<TypoIndex<'a, Span>>,
}

#[derive(Default)]
struct Occurrences<'a> {
    first_unit: usize,
    in_several_units: bool,
    is_matched: bool,
    /// Its first occurrence as a bare name in a pattern.
    bare_in_pattern: Option<Name<'a>>,
    /// Its first occurrence in a term, and its arity.
    in_term: Option<(Name<'a>, usize)>,
    /// Its first occurrence beside a variable that is one typo away, and that variable.
    near_variable: Option<(Name<'a>, (&'a str, Span))>,
}

/// Whether a name could be a mistake. The two spellings of the empty list never are.
fn is_doubtful(name: Name) -> bool {
    name.style == Style::Plain && !matches!(name.text, "nil" | "NIL")
}

impl<'a> Census<'a> {
    /// Moves on to a procedure, rule or entry term with these variables.
    pub fn begin_unit(&mut self, variables: impl Iterator<Item = (&'a str, Span)>) {
        self.unit += 1;
        self.variables = variables.collect();
        // They come from a hash table, and the suggestions must not depend on its order.
        self.variables.sort_unstable_by_key(|&(_, span)| span);
        self.index = None;
    }

    fn occurrences(&mut self, name: &'a str) -> &mut Occurrences<'a> {
        let new = || Occurrences {
            first_unit: self.unit,
            ..Occurrences::default()
        };
        let occurrences = self.symbols.entry(name).or_insert_with(new);
        occurrences.in_several_units |= occurrences.first_unit != self.unit;
        occurrences
    }

    /// Notes an undeclared symbol in a pattern.
    pub fn in_pattern(&mut self, name: Name<'a>, is_bare: bool) {
        let occurrences = self.occurrences(name.text);
        occurrences.is_matched = true;
        if is_bare && is_doubtful(name) {
            occurrences.bare_in_pattern.get_or_insert(name);
        }
    }

    /// Notes an undeclared symbol in a term.
    pub fn in_term(&mut self, name: Name<'a>, arity: usize) {
        if !is_doubtful(name) || name.text.chars().count() < SHORTEST_SUSPECT {
            // It still shows that this unit knows of the symbol.
            self.occurrences(name.text);
            return;
        }
        // Only a constant can have been meant as a variable.
        let variable = if arity == 0 {
            self.variable_near(name.text)
        } else {
            None
        };
        let occurrences = self.occurrences(name.text);
        if let Some(variable) = variable {
            occurrences.near_variable.get_or_insert((name, variable));
        }
        occurrences.in_term.get_or_insert((name, arity));
    }

    /// A variable of the current unit that is one typo from a word.
    fn variable_near(&mut self, word: &str) -> Option<(&'a str, Span)> {
        let index = self
            .index
            .get_or_insert_with(|| TypoIndex::new(self.variables.iter().copied()));
        index.near(word, |_| true)
    }

    /// Notes a name that is certainly a symbol, as in `@name`.
    pub fn mention(&mut self, name: &'a str) {
        self.mentioned.insert(name);
    }

    /// Notes the names in an entry term that will not run, so that `-e` brings no new warnings.
    pub fn ignored_term(&mut self, term: &Expr<'a>) {
        term.walk(&mut |expr| {
            if let Form::Name(name) = expr.form {
                self.mention(name.text);
            }
        });
    }

    /// The warnings, in no order.
    pub fn warnings<'p>(&self, procedures: impl Iterator<Item = &'p Procedure>) -> Vec<Diagnostic> {
        let procedures =
            TypoIndex::new(procedures.map(|it| (it.name.as_str(), (it.arity, it.span))));
        self.symbols
            .iter()
            .filter_map(|(text, found)| self.warning(text, found, &procedures))
            .collect()
    }

    /// The warning about one symbol. `procedures` has the arity and the place of each procedure.
    fn warning(
        &self,
        text: &str,
        found: &Occurrences,
        procedures: &TypoIndex<(usize, Span)>,
    ) -> Option<Diagnostic> {
        // A symbol that a pattern looks for is no typo. But if nothing else knows of it, nothing
        // can build it, and it was probably meant as a variable.
        if found.is_matched {
            if found.in_several_units || self.mentioned.contains(text) {
                return None;
            }
            return found.bare_in_pattern.map(lone_constant);
        }
        if let Some((name, (variable, span))) = found.near_variable {
            return Some(typo(name, 0, "variable", variable, span));
        }
        let (name, arity) = found.in_term?;
        let (procedure, (_, span)) = procedures.near(text, |(takes, _)| takes == arity)?;
        Some(typo(name, arity, "procedure", procedure, span))
    }
}

fn lone_constant(name: Name) -> Diagnostic {
    let message = format!("`{name}` is a constant here, and no other rule or term has it");
    Diagnostic::warning(message)
        .at(name.span, format!("this matches only `{name}` itself"))
        .help(format!(
            "write `?{name}` for a variable; for a constant, declare `constructor {name};;`"
        ))
}

/// The warning that a symbol is one typo from `near`, a variable or procedure at `span`.
fn typo(name: Name, arity: usize, kind: &str, near: &str, span: Span) -> Diagnostic {
    let (what, suffix) = if arity == 0 {
        ("constant", String::new())
    } else {
        ("constructor", format!("/{arity}"))
    };
    let message = format!("`{name}` is a {what}; did you mean the {kind} `{near}`?");
    let help = format!("if it is meant, declare `constructor {name:#}{suffix};;`");
    Diagnostic::warning(message)
        .at(name.span, "")
        .also(span, format!("the {kind}"))
        .help(help)
}
