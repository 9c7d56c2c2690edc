//! What each function symbol is, and its one arity.
//!
//! Definitions and declarations are entered first, and then each symbol's first application, so
//! that `@f` and `f(t ... t)` know the arity of an `f` that is applied only further on. Constants
//! are entered during lowering, for until then a bare name may be a variable.

use itgl_program::{Origin, Proc};
use itgl_runtime::{Prim, Shape, Symbol, Symbols, hidden};
use itgl_source::{Diagnostic, Span, arguments};

use super::Lowerer;
use crate::ast::{Expr, Form, Item, ItemKind, Name, Rule, Style};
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
        let mut meanings = Vec::new();
        let mut constructors = Vec::new();
        for item in items {
            meanings.push(self.define(item));
            if let ItemKind::Constructors(declared) = item.kind {
                for &it in declared {
                    self.enter(it.name, Meaning::Declared, Some(it.arity as usize));
                    constructors.push((self.intern(it.name, Shape::Fixed(it.arity)), it));
                }
            }
        }
        self.declare_fields(&constructors);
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
            ItemKind::Broken(names) => {
                for &name in names {
                    self.enter(name, Meaning::Unknown, None);
                }
                return None;
            }
            ItemKind::Constructors(_)
            | ItemKind::Entry(_)
            | ItemKind::Cache(_)
            | ItemKind::Import(..)
            | ItemKind::Global(..)
            | ItemKind::Unread => {
                return None;
            }
        };
        let qualified = self.linker.procedure_name(name);
        let Some(key) = self.modules.key(name) else {
            // Only the library can define a dotted name, and a call may have reserved it already.
            let proc = self.library_procedure(name.text)?;
            self.program.procedures[proc].name = qualified?;
            self.program.procedures[proc].span = name.span;
            return Some(Meaning::Procedure(proc));
        };
        let qualified = qualified.unwrap_or_else(|| self.modules.full_name(key).into());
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
        let Some(key) = self.modules.key(name) else {
            return;
        };
        let Some(first) = self.table.get_mut(&key) else {
            let entry = Entry {
                meaning,
                arity,
                span: name.span,
            };
            self.table.insert(key, entry);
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
        let (Form::Apply(name) | Form::Fill(name) | Form::Top(name, None)) = expr.form else {
            return;
        };
        let Some(key) = self.modules.key(name) else {
            return;
        };
        if let Form::Apply(_) = expr.form {
            let count = expr.parts.len();
            let first_use = || match primitive(name) {
                Some(prim) => Entry::primitive(prim, name.span),
                None => Entry::undeclared(count, name.span),
            };
            let entry = self.table.entry(key).or_insert_with(first_use);
            entry.arity.get_or_insert(count);
        } else if let Some(prim) = primitive(name) {
            // The others have no list of arguments to count, so only a primitive's arity is known.
            self.table
                .entry(key)
                .or_insert(Entry::primitive(prim, name.span));
        }
    }

    /// What the table has for a name, which is nothing for the library's dotted ones.
    pub(super) fn entry_of(&self, name: Name<'a>) -> Option<Entry> {
        self.table.get(&self.modules.key(name)?).copied()
    }

    /// Whether a bare name is defined or declared with arity 0, or may have been meant to be.
    pub(super) fn is_nullary(&self, name: Name<'a>) -> bool {
        let Some(entry) = self.entry_of(name) else {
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

    /// The primitive that a name stands for when nothing hides it, in the code being lowered.
    fn primitive(&self, name: Name) -> Option<Prim> {
        match primitive(name) {
            None if self.linker.is_in_library() => Prim::named_in_library(name.text),
            prim => prim,
        }
    }

    /// The library function with a dotted name, whether it is a primitive or written in ITGL.
    fn library_entry(&mut self, name: Name) -> Option<Entry> {
        if let Some(prim) = self.primitive(name) {
            return Some(Entry::primitive(prim, Span::NONE));
        }
        let (name, arity) = self.library.arity(name.text, self.linker.is_in_library())?;
        Some(Entry {
            meaning: Meaning::Procedure(self.library_procedure(name)?),
            arity: Some(arity),
            span: Span::NONE,
        })
    }

    /// What a symbol of an accepted program stands for.
    pub(super) fn sense_of(&self, name: Name<'a>) -> Sense {
        let meaning = match self.entry_of(name) {
            Some(entry) => entry.meaning,
            None if name.style != Style::Dotted => Meaning::Unknown,
            None if let Some(prim) = primitive(name) => Meaning::Primitive(prim),
            None if let Some(&proc) = self.linker.functions.get(name.text) => {
                Meaning::Procedure(proc)
            }
            None => Meaning::Unknown,
        };
        match meaning {
            Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. } => {
                Sense::Procedure(proc)
            }
            Meaning::Primitive(prim) => Sense::Primitive(prim),
            Meaning::Declared => Sense::Declared,
            Meaning::Undeclared => Sense::Undeclared,
            Meaning::Unknown => Sense::Nothing,
        }
    }

    /// The arity of a symbol, if the program or the library gives it one.
    pub(super) fn known_arity(&self, name: Name<'a>) -> Option<usize> {
        match self.entry_of(name) {
            // Any arity will do for a symbol whose error has been reported.
            Some(entry) if entry.meaning == Meaning::Unknown => Some(0),
            Some(entry) => entry.arity,
            None if let Some(prim) = self.primitive(name) => Some(prim.arity()),
            None if name.style == Style::Dotted => {
                let (_, arity) = self.library.arity(name.text, self.linker.is_in_library())?;
                Some(arity)
            }
            None => Some(self.hidden_constructor(name)?.fields.len()),
        }
    }

    /// What a symbol stands for when it has `count` arguments. Any other arity is refused.
    #[inline(never)]
    pub(super) fn resolve(&mut self, name: Name<'a>, count: usize) -> Meaning {
        let entry = if let Some(key) = self.modules.key(name) {
            let first_use = Entry::undeclared(count, name.span);
            *self.table.entry(key).or_insert(first_use)
        } else if let Some(entry) = self.library_entry(name) {
            entry
        } else {
            self.refuse_dotted(name);
            return Meaning::Unknown;
        };
        let arity = self.hidden_constructor(name).map(|it| it.fields.len());
        match arity.or(entry.arity) {
            Some(arity) if arity != count && entry.meaning != Meaning::Unknown => {
                self.report(wrong_arity(name, count, arity, entry));
                Meaning::Unknown
            }
            _ => entry.meaning,
        }
    }

    /// The constructor of an opaque value, if the library is being lowered and this is its name.
    fn hidden_constructor(&self, name: Name) -> Option<&'static hidden::Constructor> {
        if !self.linker.is_in_library() || name.style != Style::Plain {
            return None;
        }
        hidden::OPAQUE.iter().find(|it| it.name == name.text)
    }

    /// The run-time symbol for a name.
    #[inline(never)]
    pub(super) fn intern(&mut self, name: Name<'a>, shape: Shape) -> Symbol {
        let Some(qualified) = self.linker.symbol_name(name) else {
            let full = match self.modules.key(name) {
                Some(key) if shape != Shape::Sized => self.modules.full_name(key),
                _ => name.text,
            };
            return self.symbol(full, shape, name.span);
        };
        match self.hidden_constructor(name) {
            Some(constructor) => constructor.symbol,
            None if name.text == hidden::SLOTS && shape == Shape::Sized => Symbol::SLOTS,
            None => self.symbol(&qualified, shape, name.span),
        }
    }

    /// A symbol that no program can spell.
    pub(super) fn hidden_symbol(&mut self, name: &str, arity: usize, span: Span) -> Symbol {
        self.symbol(
            &format!("{}{name}", hidden::MARK),
            Shape::Fixed(arity as u32),
            span,
        )
    }

    fn symbol(&mut self, name: &str, shape: Shape, span: Span) -> Symbol {
        let Some(symbol) = self.program.symbols.intern(name, shape) else {
            self.report(table_is_full(span));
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
        _ if entry.span == Span::NONE => return of_library(),
        _ if name.style == Style::Dotted => return of_program().also(entry.span, "defined here"),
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

#[cfg(test)]
mod tests {
    use itgl_source::Sources;

    use super::*;

    #[test]
    fn a_full_table_is_explained() {
        insta::assert_snapshot!(Sources::default().render(&table_is_full(Span::NONE), false));
    }
}
