//! `continue` and `assert(c)`, which are terms too.

use rustc_hash::FxHashSet;

use super::Surroundings;
use super::fates::used_results;
use super::modules::Key;
use crate::ast::{Expr, Form, Item, ItemKind, Name, Style};
use crate::parse::parse_assertion;

pub fn is_word(name: Name) -> bool {
    name.style == Style::Plain && is_spelt_as_word(name.text)
}

fn is_spelt_as_word(text: &str) -> bool {
    matches!(text, "assert" | "continue")
}

/// What a program does with the two words.
#[derive(Default)]
pub struct Words<'a> {
    /// Those that it defines or declares.
    symbols: FxHashSet<Key<'a>>,
    /// Those that it has as variables.
    variables: FxHashSet<&'a str>,
    /// The procedures whose results are used. It is filled only if an assertion may depend on it.
    used_results: FxHashSet<Key<'a>>,
}

impl<'a> Words<'a> {
    pub fn of(items: &[Item<'a>], ignored: &[&Expr<'a>], around: &Surroundings<'_, 'a>) -> Self {
        let mut words = Words::default();
        let mut mentions_assert = false;
        for item in items {
            match item.kind {
                ItemKind::Global(name, _) => words.note_variables([name]),
                ItemKind::Procedure(it) => words.note_variables(it.parameters.iter().copied()),
                _ => {}
            }
            for name in item.defined_names() {
                if is_spelt_as_word(name.text) {
                    words.symbols.extend(around.modules.key(name));
                }
            }
            item.walk(&mut |expr| mentions_assert |= words.note(expr));
        }
        for term in ignored {
            term.walk(&mut |expr| _ = words.note(expr));
        }
        for variable in around.variables.iter().filter(|it| is_spelt_as_word(it)) {
            words.variables.insert(around.arena.alloc_str(variable));
        }
        if mentions_assert {
            words.used_results = used_results(items, ignored, around.modules);
        }
        words
    }

    /// Notes the words that an expression makes variables, and says whether its name is `assert`.
    fn note(&mut self, expr: &Expr<'a>) -> bool {
        match expr.form {
            Form::Name(name) if name.style == Style::Marked => self.note_variables([name]),
            Form::Name(name) | Form::Apply(name) => return name.text == "assert",
            Form::Procedure(parameters) => self.note_variables(parameters.iter().copied()),
            _ => self.note_variables(expr.assigned_names()),
        }
        false
    }

    fn note_variables(&mut self, names: impl IntoIterator<Item = Name<'a>>) {
        let texts = names.into_iter().map(|name| name.text);
        self.variables
            .extend(texts.filter(|text| is_spelt_as_word(text)));
    }

    pub fn drops_result(&self, procedure: Name<'a>, around: &Surroundings<'_, 'a>) -> bool {
        let key = around.modules.key(procedure);
        !key.is_some_and(|key| self.used_results.contains(&key))
    }

    /// Whether this is one of the words, and the program gives it no meaning.
    fn is_free(&self, name: Name<'a>, around: &Surroundings<'_, 'a>) -> bool {
        is_word(name)
            && !self.variables.contains(name.text)
            && !around
                .modules
                .key(name)
                .is_some_and(|key| self.symbols.contains(&key))
    }

    /// The `continue` or the assertion that a statement stands for, if it stands for one.
    pub fn statement(
        &self,
        term: &Expr<'a>,
        is_dropped: bool,
        is_in_loop: bool,
        around: &Surroundings<'_, 'a>,
    ) -> Option<Expr<'a>> {
        let mut first = term;
        // With a field or a relation it was never a term of the core, so its value is nobody's.
        let mut is_dropped = is_dropped;
        while begins_with_operand(first) {
            is_dropped |= matches!(
                first.form,
                Form::Field(_) | Form::Relation(_) | Form::Indices
            );
            first = &first.parts[0];
        }
        let name = first
            .form
            .name()
            .filter(|name| name.span.start == term.span.start)?;
        if !is_dropped || !self.is_free(name, around) {
            return None;
        }
        match (name.text, term.form, term.parts.len()) {
            ("continue", Form::Name(_), _) if is_in_loop => Some(Expr {
                form: Form::Continue,
                ..*term
            }),
            ("assert", Form::Apply(_), 1 | 2) => Some(Expr {
                form: Form::Assert,
                ..*term
            }),
            // The operators may group in another way: `assert -x / 2 < 0` has no subtraction.
            ("assert", form, _) if !matches!(form, Form::Apply(_)) => {
                let text = around.sources.snippet(term.span);
                parse_assertion(text, term.span.start, around.arena)
            }
            _ => None,
        }
    }
}

fn begins_with_operand(expr: &Expr) -> bool {
    match expr.form {
        Form::Operator(_) => expr.parts.len() == 2,
        Form::And | Form::Or | Form::Relation(_) | Form::Index | Form::Indices | Form::Field(_) => {
            true
        }
        _ => false,
    }
}
