//! What each function symbol is, and its one arity.
//!
//! Definitions and declarations are entered first, and then each symbol's first application, so that
//! `@f` and `f(t ... t)` know the arity of an `f` that is applied only further on. Constants are
//! entered during lowering, for until then a bare name may be a variable.

use itgl_program::{Origin, Proc};
use itgl_runtime::{Notation, Prim, Shape, Symbol, Symbols, Value};
use itgl_source::{Diagnostic, Span, arguments, closest};

use super::Lowerer;
use crate::ast::{Expr, Form, Item, ItemKind, Name, Rule, Style};

/// What a function symbol stands for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Meaning {
    /// An imperative or rewrite procedure.
    Procedure(Proc),
    /// A compiled function: what ordinary code calls, and what a `where` calls.
    Compiled { checked: Proc, solver: Proc },
    /// A library function.
    Library(Prim),
    /// A constructor or constant in a `constructor` item.
    Declared,
    /// A constructor or constant that is only used.
    Undeclared,
    /// Not known, because of an error that has been reported.
    Unknown,
}

/// What is known of a function symbol.
#[derive(Clone, Copy)]
pub struct Entry {
    pub meaning: Meaning,
    /// `None` for a rewrite procedure with no rule, until it is used.
    arity: Option<usize>,
    /// Its definition or declaration, or else its first use.
    pub span: Span,
}

/// The library function that a name stands for when nothing hides it.
pub fn library(name: Name) -> Option<Prim> {
    Prim::named(name.text).filter(|_| name.style == Style::Dotted || !name.text.contains('.'))
}

/// The name and the patterns of a left side, if it has the form of a call.
pub fn head<'a>(rule: &Rule<'a>) -> Option<(Name<'a>, &'a [Expr<'a>])> {
    match rule.left.bare().form {
        Form::Apply(name) | Form::Name(name)
            if matches!(name.style, Style::Plain | Style::Quoted) =>
        {
            Some((name, rule.left.bare().parts))
        }
        _ => None,
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Fills the table, and gives what each item defines.
    pub(super) fn find_symbols(&mut self, items: &[Item<'a>]) -> Vec<Option<Meaning>> {
        let defined: Vec<_> = items.iter().map(|item| self.define(item)).collect();
        for item in items {
            let mut visit = |expr: &Expr<'a>| expr.walk(&mut |expr| self.note_application(expr));
            match item.kind {
                ItemKind::Entry(term) => visit(term),
                ItemKind::Procedure(procedure) => [&procedure.body]
                    .into_iter()
                    .chain(&procedure.result)
                    .for_each(visit),
                ItemKind::Compiled(function) => function.condition.iter().for_each(visit),
                ItemKind::Rewrite(_, rules) => rules
                    .iter()
                    .flat_map(|rule| {
                        rule.left
                            .bare()
                            .parts
                            .iter()
                            .chain(&rule.guard)
                            .chain([&rule.right])
                    })
                    .for_each(visit),
                _ => {}
            }
        }
        for entry in self.table.values_mut() {
            if let Meaning::Procedure(proc) = entry.meaning {
                self.program.procedures[proc].arity = *entry.arity.get_or_insert(0);
            }
        }
        defined
    }

    fn define(&mut self, item: &Item<'a>) -> Option<Meaning> {
        let (name, origin, arity) = match item.kind {
            ItemKind::Procedure(it) => (it.name, Origin::Imperative, Some(it.parameters.len())),
            ItemKind::Compiled(it) => (it.name, Origin::Compiled, Some(it.parameters.len())),
            ItemKind::Rewrite(name, rules) => {
                let first = rules
                    .iter()
                    .filter_map(head)
                    .find(|(head, _)| head.text == name.text);
                (
                    name,
                    Origin::Rewrite,
                    first.map(|(_, patterns)| patterns.len()),
                )
            }
            ItemKind::Constructors(declared) => {
                for &(name, arity) in declared {
                    self.enter(name, Meaning::Declared, Some(arity as usize));
                    self.intern(name, Shape::Fixed(arity));
                }
                return None;
            }
            ItemKind::Broken(names) => {
                names
                    .iter()
                    .for_each(|&name| self.enter(name, Meaning::Unknown, None));
                return None;
            }
            _ => return None,
        };
        let mut reserve = |origin| self.reserve(name.text, name.span, origin, arity.unwrap_or(0));
        let meaning = match origin {
            Origin::Compiled => Meaning::Compiled {
                checked: reserve(origin),
                solver: reserve(Origin::Solver),
            },
            _ => Meaning::Procedure(reserve(origin)),
        };
        self.enter(name, meaning, arity);
        Some(meaning)
    }

    fn enter(&mut self, name: Name<'a>, meaning: Meaning, arity: Option<usize>) {
        let Some(first) = self.table.get_mut(name.text) else {
            self.table.insert(
                name.text,
                Entry {
                    meaning,
                    arity,
                    span: name.span,
                },
            );
            return;
        };
        let (message, help) = match (first.meaning, meaning) {
            (Meaning::Unknown, _) | (_, Meaning::Unknown) => return,
            (Meaning::Declared, Meaning::Declared) if first.arity == arity => return,
            (Meaning::Declared, Meaning::Declared) => (
                "is declared with two arities",
                "a symbol has one arity: rename one of them",
            ),
            (Meaning::Declared, _) | (_, Meaning::Declared) => (
                "is both defined and declared a constructor",
                "a constructor has no definition: remove one",
            ),
            _ => (
                "is defined twice",
                "rename one of them; all the rules for a symbol go in one `rewrite`",
            ),
        };
        // Its uses may be meant for either.
        first.meaning = Meaning::Unknown;
        let first = first.span;
        self.repeated(format!("`{name}` {message}"), name, first, help);
    }

    pub(super) fn note_application(&mut self, expr: &Expr<'a>) {
        let (name, count) = match expr.form {
            Form::Apply(name) if name.style != Style::Dotted => (name, expr.parts.len()),
            Form::Fill(name) | Form::Top(name, None) if name.style != Style::Dotted => {
                match library(name) {
                    Some(prim) if !self.table.contains_key(name.text) => (name, prim.arity()),
                    _ => return,
                }
            }
            _ => return,
        };
        let entry = self
            .table
            .entry(name.text)
            .or_insert_with(|| match library(name) {
                Some(prim) => Entry {
                    meaning: Meaning::Library(prim),
                    arity: Some(prim.arity()),
                    span: name.span,
                },
                None => Entry {
                    meaning: Meaning::Undeclared,
                    arity: None,
                    span: name.span,
                },
            });
        entry.arity.get_or_insert(count);
    }

    /// Whether a bare name is defined or declared with arity 0, or may have been meant to be.
    pub(super) fn is_nullary(&self, name: &str) -> bool {
        self.table
            .get(name)
            .is_some_and(|entry| match entry.meaning {
                Meaning::Unknown => true,
                Meaning::Undeclared | Meaning::Library(_) => false,
                _ => entry.arity == Some(0),
            })
    }

    /// The arity of a symbol, if the program or the library gives it one.
    pub(super) fn known_arity(&self, name: Name) -> Option<usize> {
        match self
            .table
            .get(name.text)
            .filter(|_| name.style != Style::Dotted)
        {
            Some(Entry {
                meaning: Meaning::Unknown,
                ..
            }) => Some(0),
            Some(entry) => entry.arity,
            None => library(name).map(Prim::arity),
        }
    }

    /// What a symbol stands for when it has `count` arguments. Any other arity is refused.
    #[inline(never)]
    pub(super) fn resolve(&mut self, name: Name<'a>, count: usize) -> Meaning {
        let entry = match (name.style, library(name)) {
            (Style::Dotted, None) => {
                self.report(unknown_library_name(name));
                return Meaning::Unknown;
            }
            (Style::Dotted, Some(prim)) => Entry {
                meaning: Meaning::Library(prim),
                arity: Some(prim.arity()),
                span: Span::NONE,
            },
            _ => *self.table.entry(name.text).or_insert(Entry {
                meaning: Meaning::Undeclared,
                arity: Some(count),
                span: name.span,
            }),
        };
        match entry.arity {
            Some(arity) if arity != count && entry.meaning != Meaning::Unknown => {
                self.report(wrong_arity(name, count, arity, entry));
                Meaning::Unknown
            }
            _ => entry.meaning,
        }
    }

    /// The value of `@f` or `@f[n]`.
    pub(super) fn top(&mut self, name: Name<'a>, size: Option<u32>) -> Value {
        if let Some(arity) = size {
            return Value::top(self.intern(name, Shape::Sized), arity);
        }
        self.census.mention(name.text);
        let arity = self.known_arity(name).unwrap_or(0) as u32;
        Value::top(self.intern(name, Shape::Fixed(arity)), arity)
    }

    /// The run-time symbol for a name.
    #[inline(never)]
    pub(super) fn intern(&mut self, name: Name, shape: Shape) -> Symbol {
        self.program
            .symbols
            .intern(name.text, shape)
            .unwrap_or_else(|| {
                self.report(table_is_full(name.span));
                Symbol::ERROR
            })
    }
}

pub(super) fn table_is_full(span: Span) -> Diagnostic {
    Diagnostic::error(format!("too many symbols: the most is {}", Symbols::LIMIT))
        .at(span, "there is no room for this one")
        .help("use integers or strings for data")
}

fn wrong_arity(name: Name, count: usize, arity: usize, entry: Entry) -> Diagnostic {
    let (given, wanted) = (arguments(count), arguments(arity));
    let message = match entry.meaning {
        Meaning::Undeclared => format!("`{name}` is used with two arities"),
        Meaning::Library(_) => format!("the library function `{name}` takes {wanted}"),
        _ => format!("`{name}` takes {wanted}"),
    };
    let error = Diagnostic::error(message).at(name.span, format!("here it has {given}"));
    let error = match entry.meaning {
        Meaning::Library(_) if name.style == Style::Dotted => return error,
        Meaning::Library(_) if count > 0 => {
            return error.help(format!(
                "for a symbol of your own, declare `constructor {name:#}/{count};;`"
            ));
        }
        Meaning::Library(_) | Meaning::Undeclared => {
            error.also(entry.span, format!("here it has {wanted}"))
        }
        Meaning::Declared if arity == 0 => {
            let help = format!("give the arity in the declaration: `constructor {name:#}/{count}`");
            return error.also(entry.span, "declared here").help(help);
        }
        Meaning::Declared => error.also(entry.span, "declared here"),
        _ => error.also(entry.span, "defined here"),
    };
    match entry.meaning {
        _ if count == 0 && name.style == Style::Quoted => {
            error.help(format!("write `@{name:#}` for the symbol itself"))
        }
        _ if count == 0 => error.help(format!(
            "write `?{name}` for a variable, or `@{name}` for the symbol itself"
        )),
        Meaning::Undeclared => error.help(format!(
            "rename one, or let the arity vary: `{name:#}[{count}](…)`"
        )),
        _ => error,
    }
}

fn unknown_library_name(name: Name) -> Diagnostic {
    let names = || {
        Prim::ALL
            .iter()
            .filter(|prim| prim.notation() == Notation::Library)
            .map(|prim| prim.name())
    };
    let (family, member) = name.text.split_once('.').unwrap_or_default();
    let relatives: Vec<_> = names()
        .filter(|other| other.split_once('.').is_some_and(|it| it.0 == family))
        .collect();
    let near = names().find(|&bare| bare == member && !relatives.is_empty());
    let help = match near.or_else(|| closest(name.text, names())) {
        Some(near) => format!("did you mean `{near}`?"),
        None if relatives.is_empty() => {
            "dotted names are reserved for the library; a child is `t[i]`".into()
        }
        None => format!("there are `{}`", relatives.join("`, `")),
    };
    Diagnostic::error(format!("the library has no `{name}`"))
        .at(name.span, "")
        .help(help)
}

#[cfg(test)]
mod tests {
    use itgl_source::Sources;

    use super::*;

    #[test]
    fn a_full_table_is_explained() {
        insta::assert_snapshot!(Sources::default().render(&table_is_full(Span::NONE), false));
    }
}
