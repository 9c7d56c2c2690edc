//! Whether a value is thrown away, by its block or by every caller.

use rustc_hash::{FxHashMap, FxHashSet};

use super::modules::{Key, Modules};
use crate::ast::{Expr, Form, Item, ItemKind, Rule};

/// What becomes of the value of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Used,
    Dropped,
    /// It is the value of its procedure.
    Result,
}

impl Fate {
    /// The fate of one part of an expression that has this fate.
    pub fn of_part(self, expr: &Expr, index: usize) -> Fate {
        let is_last = index + 1 == expr.parts.len();
        match expr.form {
            Form::Block if !is_last => Fate::Dropped,
            Form::Block | Form::Parentheses => self,
            Form::If if index > 0 => self,
            Form::Do => Fate::Dropped,
            Form::Return | Form::Procedure(_) => Fate::Result,
            _ if is_loop_body(expr, index) => Fate::Dropped,
            _ => Fate::Used,
        }
    }
}

pub fn is_loop_body(expr: &Expr, index: usize) -> bool {
    match expr.form {
        Form::DoUntil => index == 0,
        Form::While | Form::For(_) | Form::ForEach => index + 1 == expr.parts.len(),
        _ => false,
    }
}

/// The calls of a program.
struct Calls<'m, 'a> {
    modules: &'m Modules<'a>,
    /// The procedures that a bare name can call.
    nullary: FxHashSet<Key<'a>>,
    /// What each procedure calls for its own result.
    tail_calls: FxHashMap<Key<'a>, Vec<Key<'a>>>,
    used: Vec<Key<'a>>,
}

/// The procedures whose result is used by some caller, or by a caller of one that passes it on.
///
/// Entry terms that will not run count too, so that `-e` changes no procedure's meaning.
pub fn used_results<'a>(
    items: &[Item<'a>],
    ignored: &[&Expr<'a>],
    modules: &Modules<'a>,
) -> FxHashSet<Key<'a>> {
    let mut calls = Calls {
        modules,
        nullary: FxHashSet::default(),
        tail_calls: FxHashMap::default(),
        used: Vec::new(),
    };
    let has_patterns = |rule: &Rule| !rule.left.bare().parts.is_empty();
    for item in items {
        calls.nullary.extend(match item.kind {
            ItemKind::Procedure(it) if it.parameters.is_empty() => modules.key(it.name),
            ItemKind::Rewrite(name, rules) if !rules.iter().any(has_patterns) => modules.key(name),
            _ => None,
        });
    }
    for item in items {
        calls.item(item);
    }
    for term in ignored {
        calls.visit(term, Fate::Used, None);
    }
    let mut used = FxHashSet::default();
    while let Some(key) = calls.used.pop() {
        if used.insert(key) {
            calls
                .used
                .extend(calls.tail_calls.remove(&key).unwrap_or_default());
        }
    }
    used
}

impl<'a> Calls<'_, 'a> {
    fn item(&mut self, item: &Item<'a>) {
        match item.kind {
            ItemKind::Entry(term) | ItemKind::Global(_, term) => self.visit(term, Fate::Used, None),
            ItemKind::Procedure(procedure) => {
                let owner = self.modules.key(procedure.name);
                if let Some(result) = &procedure.result {
                    self.visit(&procedure.body, Fate::Dropped, owner);
                    self.visit(result, Fate::Result, owner);
                } else {
                    self.visit(&procedure.body, Fate::Result, owner);
                }
            }
            ItemKind::Rewrite(name, rules) => {
                let owner = self.modules.key(name);
                for rule in rules {
                    if let Some(guard) = &rule.guard {
                        self.visit(guard, Fate::Used, owner);
                    }
                    self.visit(&rule.right, Fate::Result, owner);
                }
            }
            // The others can call no procedure.
            _ => {}
        }
    }

    fn visit(&mut self, expr: &Expr<'a>, fate: Fate, owner: Option<Key<'a>>) {
        if fate != Fate::Dropped {
            self.note_call(expr, fate, owner);
        }
        // The callers of a procedure expression are not known.
        let owner = owner.filter(|_| !matches!(expr.form, Form::Procedure(_)));
        for (index, part) in expr.parts.iter().enumerate() {
            self.visit(part, fate.of_part(expr, index), owner);
        }
    }

    #[inline(never)]
    fn note_call(&mut self, expr: &Expr<'a>, fate: Fate, owner: Option<Key<'a>>) {
        let callee = match expr.form {
            Form::Apply(name) | Form::Fill(name) => self.modules.key(name),
            Form::Name(name) => self
                .modules
                .key(name)
                .filter(|key| self.nullary.contains(key)),
            _ => None,
        };
        match owner {
            Some(owner) if fate == Fate::Result && callee.is_some() => {
                self.tail_calls.entry(owner).or_default().extend(callee);
            }
            _ => self.used.extend(callee),
        }
    }
}
