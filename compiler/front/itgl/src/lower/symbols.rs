//! What each function symbol is, and its one arity.
//!
//! Definitions and declarations are entered first, and then each symbol's first application, so
//! that `@f` and `f(t ... t)` know the arity of an `f` that is applied only further on. Constants
//! are entered during lowering, for until then a bare name may be a variable.

use itgl_program::{Origin, Proc};
use itgl_runtime::{Notation, Prim, Shape, Symbol, Symbols, Value};
use itgl_source::{Brief, Diagnostic, Span, arguments, closest};

use super::Lowerer;
use crate::ast::{Constructor, Expr, Form, Item, ItemKind, Name, Rule, Style};
use crate::library::Library;
use crate::lint::Sense;

/// What a function symbol stands for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Meaning {
    /// An imperative or rewrite procedure, or a library function that is written in ITGL.
    Procedure(Proc),
    /// A compiled function: what ordinary code calls, and what a `where` calls.
    Compiled { checked: Proc, solver: Proc },
    /// A library function that is a primitive.
    Primitive(Prim),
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

impl Entry {
    fn primitive(prim: Prim, span: Span) -> Entry {
        Entry {
            meaning: Meaning::Primitive(prim),
            arity: Some(prim.arity()),
            span,
        }
    }

    fn undeclared(arity: usize, span: Span) -> Entry {
        Entry {
            meaning: Meaning::Undeclared,
            arity: Some(arity),
            span,
        }
    }
}

/// The primitive that a name stands for when nothing hides it.
pub fn primitive(name: Name) -> Option<Prim> {
    // In backquotes, a name with a dot is an ordinary symbol.
    if name.style != Style::Dotted && name.text.contains('.') {
        return None;
    }
    Prim::named(name.text)
}

impl<'a> Lowerer<'a, '_> {
    /// Fills the table, and gives what each item defines.
    pub(super) fn find_symbols(&mut self, items: &[Item<'a>]) -> Vec<Option<Meaning>> {
        let meanings = items.iter().map(|item| self.define(item)).collect();
        for item in items {
            let ItemKind::Rewrite(_, rules) = item.kind else {
                item.walk(&mut |expr| self.note_application(expr));
                continue;
            };
            // The head of a left side is no use of a symbol. `rule` checks it.
            for rule in rules {
                for code in rule.left.bare().parts.iter().chain(rule.code()) {
                    code.walk(&mut |expr| self.note_application(expr));
                }
            }
        }
        // A rewrite procedure without rules has the arity of its first call, or else none.
        for entry in self.table.values_mut() {
            if let Meaning::Procedure(proc) = entry.meaning {
                self.program.procedures[proc].arity = *entry.arity.get_or_insert(0);
            }
        }
        meanings
    }

    /// Enters the names of an item, and gives the meaning of one that has code.
    fn define(&mut self, item: &Item<'a>) -> Option<Meaning> {
        let (name, origin, arity) = match item.kind {
            ItemKind::Procedure(it) => (it.name, Origin::Imperative, Some(it.parameters.len())),
            ItemKind::Compiled(it) => (it.name, Origin::Compiled, Some(it.parameters.len())),
            ItemKind::Rewrite(name, rules) => (name, Origin::Rewrite, arity_of_rules(name, rules)),
            ItemKind::Constructors(declared) => {
                for &Constructor { name, arity, .. } in declared {
                    self.enter(name, Meaning::Declared, Some(arity as usize));
                    self.intern(name, Shape::Fixed(arity));
                }
                return None;
            }
            ItemKind::Broken(names) => {
                for &name in names {
                    self.enter(name, Meaning::Unknown, None);
                }
                return None;
            }
            ItemKind::Entry(_)
            | ItemKind::Cache(_)
            | ItemKind::Import(..)
            | ItemKind::Global(..)
            | ItemKind::Unread => {
                return None;
            }
        };
        let qualified = self.linker.qualify(name);
        let mut reserve = |origin| self.reserve(&qualified, name.span, origin, arity.unwrap_or(0));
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

    /// Enters a definition or a declaration, and refuses it if it conflicts with an earlier one.
    fn enter(&mut self, name: Name<'a>, meaning: Meaning, arity: Option<usize>) {
        // Only the library can define a dotted name, and every file sees it.
        let table = match name.style {
            Style::Dotted => &mut self.linker.functions,
            _ => &mut self.table,
        };
        let Some(first) = table.get_mut(name.text) else {
            let entry = Entry {
                meaning,
                arity,
                span: name.span,
            };
            table.insert(name.text, entry);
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
        // Its uses may be meant for either, so none of them is checked.
        first.meaning = Meaning::Unknown;
        let first = first.span;
        self.repeated(format!("`{name}` {message}"), name, first, help);
    }

    /// Enters the symbol of an expression, if this is the first use that tells its arity.
    pub(super) fn note_application(&mut self, expr: &Expr<'a>) {
        match expr.form {
            Form::Name(name) | Form::Apply(name) | Form::Fill(name)
                if name.style == Style::Dotted =>
            {
                self.linker.mentioned.insert(name.text);
            }
            Form::Apply(name) => {
                let count = expr.parts.len();
                let first_use = || match primitive(name) {
                    Some(prim) => Entry::primitive(prim, name.span),
                    None => Entry::undeclared(count, name.span),
                };
                let entry = self.table.entry(name.text).or_insert_with(first_use);
                entry.arity.get_or_insert(count);
            }
            // These have no list of arguments to count, so only a primitive's arity is known.
            Form::Fill(name) | Form::Top(name, None) if name.style != Style::Dotted => {
                if let Some(prim) = primitive(name) {
                    let entry = Entry::primitive(prim, name.span);
                    self.table.entry(name.text).or_insert(entry);
                }
            }
            _ => {}
        }
    }

    /// Whether a bare name is defined or declared with arity 0, or may have been meant to be.
    pub(super) fn is_nullary(&self, name: &str) -> bool {
        let Some(entry) = self.table.get(name) else {
            return false;
        };
        match entry.meaning {
            Meaning::Unknown => true,
            Meaning::Undeclared | Meaning::Primitive(_) => false,
            Meaning::Procedure(_) | Meaning::Compiled { .. } | Meaning::Declared => {
                entry.arity == Some(0)
            }
        }
    }

    /// The library function with a dotted name, whether it is a primitive or written in ITGL.
    fn dotted_entry(&self, name: Name) -> Option<Entry> {
        match primitive(name) {
            Some(prim) => Some(Entry::primitive(prim, Span::NONE)),
            None => self.linker.functions.get(name.text).copied(),
        }
    }

    /// What a symbol of an accepted program stands for.
    pub(super) fn sense_of(&self, name: Name) -> Sense {
        let entry = match name.style {
            Style::Dotted => self.dotted_entry(name),
            _ => self.table.get(name.text).copied(),
        };
        match entry.map(|entry| entry.meaning) {
            Some(Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. }) => {
                Sense::Procedure(proc)
            }
            Some(Meaning::Primitive(prim)) => Sense::Primitive(prim),
            Some(Meaning::Declared) => Sense::Declared,
            Some(Meaning::Undeclared) => Sense::Undeclared,
            Some(Meaning::Unknown) | None => Sense::Nothing,
        }
    }

    /// The refusal of `A.length` or `t.left`, where a variable is before the dot. It `is_bare` if
    /// no arguments follow.
    #[inline(never)]
    pub(super) fn field_of_variable(&self, name: Name, is_bare: bool) -> Option<Diagnostic> {
        if name.style != Style::Dotted || self.dotted_entry(name).is_some() {
            return None;
        }
        let (variable, field) = name.text.split_once('.')?;
        // A dotted name is no mention of `A`, so an input `A` is not among the variables.
        let is_capital = variable.len() == 1 && variable.starts_with(char::is_uppercase);
        if !is_capital && !self.unit.variables.contains_key(variable) {
            return None;
        }
        let message = format!("`{name}` means nothing: a node has no fields or methods");
        let error = Diagnostic::error(message).at(name.span, "");
        if !matches!(field, "length" | "len" | "size") {
            let help = "a child is `t[i]`, counted from 1, and a call is `f(t)`";
            return Some(
                error
                    .note("dotted names are reserved for the library")
                    .help(help),
            );
        }
        let error = error.help(format!(
            "the length of an array is `arity({0})`, and that of a string `string.length({0})`",
            Brief(variable)
        ));
        if !is_bare {
            return Some(error);
        }
        Some(error.replace(name.span, &format!("arity({variable})")))
    }

    /// The arity of a symbol, if the program or the library gives it one.
    pub(super) fn known_arity(&self, name: Name) -> Option<usize> {
        if name.style == Style::Dotted {
            return self.dotted_entry(name)?.arity;
        }
        match self.table.get(name.text) {
            // Any arity will do for a symbol whose error has been reported.
            Some(entry) if entry.meaning == Meaning::Unknown => Some(0),
            Some(entry) => entry.arity,
            None => primitive(name).map(Prim::arity),
        }
    }

    /// What a symbol stands for when it has `count` arguments. Any other arity is refused.
    #[inline(never)]
    pub(super) fn resolve(&mut self, name: Name<'a>, count: usize) -> Meaning {
        let entry = if name.style != Style::Dotted {
            let first_use = Entry::undeclared(count, name.span);
            *self.table.entry(name.text).or_insert(first_use)
        } else if let Some(entry) = self.dotted_entry(name) {
            entry
        } else {
            let error = self.field_of_variable(name, false);
            self.report(error.unwrap_or_else(|| unknown_library_name(name, self.library)));
            return Meaning::Unknown;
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
        let arity = self.known_arity(name).unwrap_or(0) as u32;
        Value::top(self.intern(name, Shape::Fixed(arity)), arity)
    }

    /// The run-time symbol for a name.
    #[inline(never)]
    pub(super) fn intern(&mut self, name: Name<'a>, shape: Shape) -> Symbol {
        let qualified = self.linker.qualify(name);
        let Some(symbol) = self.program.symbols.intern(&qualified, shape) else {
            self.report(table_is_full(name.span));
            return Symbol::ERROR;
        };
        symbol
    }
}

/// The number of patterns in the first rule that is headed by the right name.
fn arity_of_rules(name: Name, rules: &[Rule]) -> Option<usize> {
    let mut heads = rules.iter().filter_map(Rule::head);
    let (_, patterns) = heads.find(|(head, _)| head.text == name.text)?;
    Some(patterns.len())
}

pub(super) fn table_is_full(span: Span) -> Diagnostic {
    Diagnostic::error(format!("too many symbols: the most is {}", Symbols::LIMIT))
        .at(span, "there is no room for this one")
        .help("use integers or strings for data")
}

/// The refusal of `count` arguments for a symbol that takes `arity`.
fn wrong_arity(name: Name, count: usize, arity: usize, entry: Entry) -> Diagnostic {
    let given = arguments(count);
    let wanted = arguments(arity);
    let refusal =
        |message| Diagnostic::error(message).at(name.span, format!("here it has {given}"));
    let of_library = || refusal(format!("the library function `{name}` takes {wanted}"));
    let of_program = || refusal(format!("`{name}` takes {wanted}"));
    let error = match entry.meaning {
        // A dotted name can mean nothing else, so there is no advice to give.
        _ if name.style == Style::Dotted => return of_library(),
        Meaning::Primitive(Prim::Print) if count > 1 => {
            return of_library().help("print several values as a tuple: `print((x, y))`");
        }
        Meaning::Primitive(_) if count > 0 => {
            return of_library().help(format!(
                "for a symbol of your own, declare `constructor {name:#}/{count};;`"
            ));
        }
        Meaning::Primitive(_) => of_library().also(entry.span, format!("here it has {wanted}")),
        Meaning::Undeclared => refusal(format!("`{name}` is used with two arities"))
            .also(entry.span, format!("here it has {wanted}")),
        Meaning::Declared if arity == 0 => {
            let help = format!("give the arity in the declaration: `constructor {name:#}/{count}`");
            return of_program().also(entry.span, "declared here").help(help);
        }
        Meaning::Declared => of_program().also(entry.span, "declared here"),
        _ => of_program().also(entry.span, "defined here"),
    };
    let help = match (count, name.style, entry.meaning) {
        // With no arguments, it was probably not meant as an application at all.
        (0, Style::Quoted, _) => format!("write `@{name:#}` for the symbol itself"),
        (0, _, _) => format!("write `?{name}` for a variable, or `@{name}` for the symbol itself"),
        (_, _, Meaning::Undeclared) => {
            format!("rename one, or let the arity vary: `{name:#}[{count}](…)`")
        }
        _ => return error,
    };
    error.help(help)
}

fn unknown_library_name(name: Name, library: &Library) -> Diagnostic {
    let names: Vec<&str> = Prim::ALL
        .iter()
        .filter(|prim| prim.notation() == Notation::Library)
        .map(|prim| prim.name())
        .chain(library.functions().iter().map(|function| function.name))
        .collect();
    let (family, member) = name.text.split_once('.').unwrap_or_default();
    let prefix = format!("{family}.");
    let relatives: Vec<&str> = names
        .iter()
        .copied()
        .filter(|other| other.starts_with(&prefix))
        .collect();
    // As in `math.sqrt`: the family exists, but this function has a bare name.
    let near = if !relatives.is_empty() && names.contains(&member) {
        Some(member)
    } else {
        closest(name.text, names)
    };
    let help = match near {
        Some(near) => format!("did you mean `{near}`?"),
        None if relatives.is_empty() => {
            "dotted names are reserved for the library; a child is `t[i]`".into()
        }
        None => format!("there are `{}`", relatives.join("`, `")),
    };
    let error = Diagnostic::error(format!("the library has no `{name}`"))
        .at(name.span, "")
        .help(help);
    match near {
        Some(near) => error.replace(name.span, near),
        None => error,
    }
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
