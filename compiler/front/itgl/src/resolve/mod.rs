//! Settling what the parser could not, since it takes the whole program to tell.
//!
//! The tree is rewritten, so that lowering and the lints meet each form in one shape:
//!
//! - `t.left` becomes a [`Form::Field`], unless it is a library function or a module's procedure.
//! - A global's name becomes a [`Form::Global`], unless a parameter or a pattern's variable hides it.
//! - `t[i, j]` becomes `t[i][j]`.
//! - `continue` and `assert(c)` become statements where their values are thrown away, unless the
//!   program has a meaning of its own for the word.

mod fates;
mod modules;
mod words;

use bumpalo::Bump;
use itgl_program::MAX_NESTING;
use itgl_runtime::{Prim, hidden};
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashSet;

use crate::ast::{Compiled, Expr, Form, Item, ItemKind, Name, Procedure, Rule, Style};
use crate::library::Library;
use crate::report::too_deep;
use crate::spelling::{self, has_variable_shape};
use fates::{Fate, is_loop_body};
pub use modules::{Key, Modules, Scope, quoted_names};
use words::Words;

/// What the code that is being resolved can count on.
#[derive(Clone, Copy)]
pub struct Surroundings<'r, 'a> {
    pub modules: &'r Modules<'a>,
    pub library: &'r Library,
    /// Whether the code is the library's own.
    pub is_library: bool,
    /// The variables that a session gives to each entry term.
    pub variables: &'r [String],
    pub sources: &'r Sources,
    pub arena: &'a Bump,
}

/// Rewrites the items of a program, and the entry terms that will not run.
pub fn resolve<'a>(
    items: &mut [Item<'a>],
    ignored: &mut [&'a Expr<'a>],
    around: Surroundings<'_, 'a>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut resolver = Resolver::new(items, ignored, around);
    for item in items {
        item.kind = resolver.item(item);
    }
    for term in ignored {
        *term = around.arena.alloc(resolver.entry(term));
    }
    diagnostics.append(&mut resolver.errors);
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Position {
    fate: Fate,
    is_statement: bool,
    /// Whether only blocks and branches lie between it and a loop.
    is_in_loop: bool,
}

impl Position {
    const fn whole(fate: Fate) -> Position {
        Position {
            fate,
            is_statement: false,
            is_in_loop: false,
        }
    }

    #[inline(never)]
    fn of_part(self, expr: &Expr, index: usize) -> Position {
        let is_statement = expr.form == Form::Block || (expr.form == Form::If && index > 0);
        Position {
            fate: self.fate.of_part(expr, index),
            is_statement,
            is_in_loop: is_loop_body(expr, index) || (is_statement && self.is_in_loop),
        }
    }
}

/// The variables of a unit, as far as they hide anything.
#[derive(Default)]
struct Frame<'a> {
    /// Parameters and the variables of patterns. They hide globals, modules and libraries.
    bound: FxHashSet<&'a str>,
    /// These hide modules and libraries.
    assigned: FxHashSet<&'a str>,
    /// Whether no caller is known to use the unit's value.
    drops_result: bool,
}

pub struct Resolver<'r, 'a> {
    around: Surroundings<'r, 'a>,
    words: Words<'a>,
    /// The fields that are declared.
    fields: FxHashSet<&'a str>,
    /// The constants that are declared.
    constants: FxHashSet<&'a str>,
    /// The unit, and then each procedure expression that is open in it.
    frames: Vec<Frame<'a>>,
    errors: Vec<Diagnostic>,
}

impl<'r, 'a> Resolver<'r, 'a> {
    pub fn new(items: &[Item<'a>], ignored: &[&Expr<'a>], around: Surroundings<'r, 'a>) -> Self {
        let mut fields = FxHashSet::default();
        let mut constants = FxHashSet::default();
        if around.is_library {
            fields.extend(hidden::OPAQUE.iter().flat_map(|it| it.fields));
        }
        for item in items {
            let ItemKind::Constructors(declared) = item.kind else {
                continue;
            };
            for constructor in declared {
                fields.extend(constructor.fields.iter().map(|field| field.text));
                if constructor.arity == 0 {
                    constants.insert(constructor.name.text);
                }
            }
        }
        Resolver {
            around,
            words: Words::of(items, ignored, &around),
            fields,
            constants,
            frames: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Whether the top of an expression may have to change. Most items have no such place.
    fn is_open(&self, expr: &Expr) -> bool {
        match expr.form {
            Form::Indices => true,
            Form::Name(name) if name.style == Style::Dotted => true,
            Form::Name(name) if self.global(name).is_some() => true,
            Form::Name(name) | Form::Apply(name) => words::is_word(name),
            _ => false,
        }
    }

    fn item(&mut self, item: &Item<'a>) -> ItemKind<'a> {
        let mut is_open = false;
        item.walk(&mut |expr| is_open |= self.is_open(expr));
        if !is_open {
            return item.kind;
        }
        let arena = self.around.arena;
        match item.kind {
            ItemKind::Entry(term) => ItemKind::Entry(arena.alloc(self.entry(term))),
            ItemKind::Global(name, value) => {
                self.begin(&[], [value]);
                ItemKind::Global(name, arena.alloc(self.operand(value)))
            }
            ItemKind::Procedure(it) => ItemKind::Procedure(arena.alloc(self.procedure(it))),
            ItemKind::Rewrite(name, rules) => {
                let rules = rules.iter().map(|rule| self.rule(name, rule));
                ItemKind::Rewrite(name, arena.alloc_slice_copy(&rules.collect::<Vec<_>>()))
            }
            ItemKind::Compiled(function) => {
                self.begin(
                    &[function.parameters, &[function.result]].concat(),
                    &function.condition,
                );
                let condition = function.condition.map(|it| self.operand(&it));
                ItemKind::Compiled(arena.alloc(Compiled {
                    condition,
                    ..*function
                }))
            }
            kind => kind,
        }
    }

    /// Resolves any pieces of one unit, each as an operand.
    pub fn code(&mut self, parameters: &[Name<'a>], code: &[Expr<'a>]) -> Vec<Expr<'a>> {
        self.begin(parameters, code);
        code.iter().map(|expr| self.operand(expr)).collect()
    }

    fn entry(&mut self, term: &Expr<'a>) -> Expr<'a> {
        self.begin(&[], [term]);
        for variable in self.around.variables {
            self.frames[0]
                .assigned
                .insert(self.around.arena.alloc_str(variable));
        }
        self.operand(term)
    }

    fn procedure(&mut self, procedure: &Procedure<'a>) -> Procedure<'a> {
        self.begin(procedure.parameters, procedure.code());
        self.frames[0].drops_result = self.words.drops_result(procedure.name, &self.around);
        let fate = match procedure.result {
            Some(_) => Fate::Dropped,
            None => Fate::Result,
        };
        Procedure {
            body: self.expr(&procedure.body, Position::whole(fate)),
            result: procedure
                .result
                .map(|it| self.expr(&it, Position::whole(Fate::Result))),
            ..*procedure
        }
    }

    fn rule(&mut self, name: Name<'a>, rule: &Rule<'a>) -> Rule<'a> {
        self.begin(&[], rule.code());
        self.frames[0].drops_result = self.words.drops_result(name, &self.around);
        let mut marked = FxHashSet::default();
        for expr in [&rule.left].into_iter().chain(rule.code()) {
            expr.walk(&mut |expr| match expr.form {
                Form::Name(name) if name.style == Style::Marked => _ = marked.insert(name.text),
                _ => {}
            });
        }
        let left = rule.left.bare();
        let patterns: Vec<Expr> = left
            .parts
            .iter()
            .map(|it| self.pattern(it, &marked))
            .collect();
        Rule {
            left: self.rebuild(left.form, &patterns, left.span),
            guard: rule.guard.map(|it| self.operand(&it)),
            right: self.expr(&rule.right, Position::whole(Fate::Result)),
        }
    }

    /// Binds the variables of a pattern. The name of a global is one, so that it hides the global.
    fn pattern(&mut self, pattern: &Expr<'a>, marked: &FxHashSet<&str>) -> Expr<'a> {
        match pattern.form {
            Form::Name(name) => self.name_in_pattern(pattern, name, marked),
            form => {
                let mut parts = Vec::with_capacity(pattern.parts.len());
                for part in pattern.parts {
                    parts.push(self.pattern(part, marked));
                }
                self.rebuild(form, &parts, pattern.span)
            }
        }
    }

    #[inline(never)]
    fn name_in_pattern(
        &mut self,
        pattern: &Expr<'a>,
        mut name: Name<'a>,
        marked: &FxHashSet<&str>,
    ) -> Expr<'a> {
        match name.style {
            Style::Dotted => return self.dotted(pattern, name),
            Style::Quoted | Style::Wildcard => return *pattern,
            Style::Plain | Style::Marked => {}
        }
        let is_constant = self.constants.contains(name.text);
        if self.global(name).is_some() && !is_constant {
            name.style = Style::Marked;
        }
        let frame = &mut self.frames[0];
        if name.style == Style::Marked
            || marked.contains(name.text)
            || (has_variable_shape(name.text) && !is_constant)
        {
            frame.bound.insert(name.text);
        }
        Expr {
            form: Form::Name(name),
            ..*pattern
        }
    }

    fn begin<'e>(&mut self, parameters: &[Name<'a>], code: impl IntoIterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        self.frames.clear();
        self.open(parameters, code);
    }

    #[inline(never)]
    fn open<'e>(&mut self, parameters: &[Name<'a>], code: impl IntoIterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        let mut frame = Frame {
            bound: parameters.iter().map(|name| name.text).collect(),
            drops_result: !self.frames.is_empty(),
            ..Frame::default()
        };
        for expr in code {
            expr.walk_unit(&mut |expr| {
                frame
                    .assigned
                    .extend(expr.assigned_names().map(|it| it.text))
            });
        }
        self.frames.push(frame);
    }

    fn operand(&mut self, expr: &Expr<'a>) -> Expr<'a> {
        self.expr(expr, Position::whole(Fate::Used))
    }

    fn expr(&mut self, expr: &Expr<'a>, position: Position) -> Expr<'a> {
        let expr = match position.is_statement {
            true => self.statement(expr, position).unwrap_or(expr),
            false => expr,
        };
        match expr.form {
            Form::Name(ref name) => return self.name(expr, name),
            Form::Procedure(parameters) => self.open(parameters, expr.parts),
            _ => {}
        }
        let mut parts = Vec::with_capacity(expr.parts.len());
        for (index, part) in expr.parts.iter().enumerate() {
            parts.push(self.expr(part, position.of_part(expr, index)));
        }
        self.finish(expr, &parts)
    }

    /// The `continue` or the assertion that a term stands for, if it stands for one.
    #[inline(never)]
    fn statement(&self, term: &Expr<'a>, position: Position) -> Option<&'a Expr<'a>> {
        let is_dropped = match position.fate {
            Fate::Used => false,
            Fate::Dropped => true,
            Fate::Result => self.frames.last().is_some_and(|frame| frame.drops_result),
        };
        let statement =
            self.words
                .statement(term, is_dropped, position.is_in_loop, &self.around)?;
        Some(self.around.arena.alloc(statement))
    }

    /// Puts an expression together again from its resolved parts.
    #[inline(never)]
    fn finish(&mut self, expr: &Expr<'a>, parts: &[Expr<'a>]) -> Expr<'a> {
        match expr.form {
            Form::Procedure(_) => _ = self.frames.pop(),
            Form::Indices => {
                let mut node = parts[0];
                for index in &parts[1..] {
                    let span = node.span.to(index.span);
                    node = self.rebuild(Form::Index, &[node, *index], span);
                }
                node.span = expr.span;
                return node;
            }
            _ => {}
        }
        self.rebuild(expr.form, parts, expr.span)
    }

    #[inline(never)]
    fn rebuild(&mut self, form: Form<'a>, parts: &[Expr<'a>], span: Span) -> Expr<'a> {
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        if height as usize > MAX_NESTING {
            self.errors.push(too_deep(span));
            return self.rebuild(Form::Tuple, &[], span);
        }
        Expr {
            form,
            parts: self.around.arena.alloc_slice_copy(parts),
            span,
            height,
        }
    }

    /// The declaration of the global that has this name, whether it is hidden or not.
    fn global(&self, name: Name) -> Option<Name<'a>> {
        let globals = &self.around.modules.scope(name.span).globals;
        if globals.is_empty() || !matches!(name.style, Style::Plain | Style::Marked) {
            return None;
        }
        globals.get(name.text).copied()
    }

    fn mention(&mut self, global: Name<'a>, span: Span) -> Expr<'a> {
        self.rebuild(Form::Global(Name { span, ..global }), &[], span)
    }

    #[inline(never)]
    fn name(&mut self, expr: &Expr<'a>, &name: &Name<'a>) -> Expr<'a> {
        if name.style == Style::Dotted {
            return self.dotted(expr, name);
        }
        let is_bound = || self.frames.iter().any(|it| it.bound.contains(name.text));
        match self.global(name) {
            Some(global) if !is_bound() => self.mention(global, name.span),
            _ => *expr,
        }
    }

    fn is_function(&self, name: Name<'a>) -> bool {
        self.around.modules.key(name).is_some()
            || Prim::named(name.text).is_some()
            || self.around.library.has(name.text, self.around.is_library)
    }

    /// A dotted name that has no arguments.
    fn dotted(&mut self, expr: &Expr<'a>, name: Name<'a>) -> Expr<'a> {
        let Surroundings { sources, arena, .. } = self.around;
        let words = spelling::words(sources.snippet(name.span), name.span.start, arena);
        let (mut node, fields) = match self.member(name, words[0], words[1]) {
            Some(member) => (member, &words[2..]),
            None => {
                let first = Expr {
                    form: Form::Name(words[0]),
                    span: words[0].span,
                    ..*expr
                };
                (self.name(&first, &words[0]), &words[1..])
            }
        };
        for &field in fields {
            node = self.rebuild(Form::Field(field), &[node], words[0].span.to(field.span));
        }
        node
    }

    /// What the first two words of a dotted name stand for, if the first is a module or a library.
    fn member(&mut self, whole: Name<'a>, first: Name<'a>, second: Name<'a>) -> Option<Expr<'a>> {
        let hides = |it: &Frame| it.bound.contains(first.text) || it.assigned.contains(first.text);
        if self.frames.iter().any(hides) || self.global(first).is_some() {
            return None;
        }
        let Surroundings {
            modules, library, ..
        } = self.around;
        let span = first.span.to(second.span);
        if let Some(module) = modules.module(first.text, span)
            && let Some(&global) = module.globals.get(second.text)
        {
            return Some(self.mention(global, span));
        }
        let text = &whole.text[..first.text.len() + 1 + second.text.len()];
        let name = Name {
            text,
            span,
            ..whole
        };
        // If it can be no field either, lowering says what the module or the library lacks.
        let is_missing = || {
            !self.fields.contains(second.text)
                && (modules.is_alias(first.text, span) || library.has_family(first.text))
        };
        (self.is_function(name) || is_missing()).then(|| self.rebuild(Form::Name(name), &[], span))
    }
}
