//! What the text of a program will mention.

use std::collections::BTreeSet;

use itgl_program::{Body, Derived, Expr, Kind, Pattern, Proc, Procedure, Program};
use itgl_runtime::{Ground, Prim, Symbol, Value, View};
use itgl_syntax::has_variable_shape;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::shapes::{is_generated, is_visible, walk_patterns};

/// What `?f(…)` does if `f` is `@g`.
#[derive(Clone, Copy, PartialEq)]
pub enum Callable {
    Procedure(Proc),
    Library,
    Constructor,
}

#[derive(Default)]
pub struct Census {
    /// The symbols that are applied or are constants.
    pub applied: BTreeSet<Symbol>,
    /// Those that follow `@`.
    pub tops: BTreeSet<Symbol>,
    /// The names that must keep the meaning that the language gives them: library functions, and
    /// the words that a definition would turn off.
    pub needed: FxHashSet<&'static str>,
    /// The symbols whose `@` the program could call.
    pub callable: FxHashMap<Symbol, Callable>,
}

impl Census {
    /// That of the program's own code.
    pub fn of(program: &Program) -> Census {
        let mut census = Census::default();
        for procedure in program.procedures.values() {
            if procedure.derived == Some(Derived::Apply) {
                census.add_callable(program, procedure);
            } else if !procedure.is_library && !is_generated(procedure) {
                census.procedure(program, procedure);
            }
        }
        // Of a compiled function, only the condition is written.
        for condition in program.specifications.iter().flat_map(|it| &it.condition) {
            census.expr(program, condition);
        }
        census
    }

    fn procedure(&mut self, program: &Program, procedure: &Procedure) {
        for code in procedure.code() {
            self.expr(program, code);
        }
        if let Body::Rules(rules) = &procedure.body {
            for rule in rules {
                walk_patterns(&rule.patterns, &mut |pattern| match *pattern {
                    Pattern::Constant(ground) => self.literal(program, ground),
                    Pattern::Node(symbol, _) => self.apply(program, symbol),
                    Pattern::Any | Pattern::Bind(_) => {}
                });
            }
        }
    }

    fn expr(&mut self, program: &Program, expr: &Expr) {
        if let Some(assertion) = expr.as_assertion() {
            self.needed.insert("assert");
            self.expr(program, assertion.condition);
            if let Some(message) = assertion.message {
                self.expr(program, message);
            }
            return;
        }
        self.note(program, expr);
        expr.each_part(|part| self.expr(program, part));
    }

    #[inline(never)]
    fn note(&mut self, program: &Program, expr: &Expr) {
        match expr.kind {
            Kind::Literal(ground) => self.literal(program, ground),
            Kind::Construct(symbol, _) => self.apply(program, symbol),
            // These are written with brackets, and REC's primitives as operators, which no
            // procedure can hide. Counting any other is safe: at worst a procedure is renamed.
            Kind::Prim(Prim::Arg | Prim::Floor | Prim::Ceil, _) => {}
            Kind::Prim(prim, _) if program.sorts.is_none() => {
                self.needed.insert(prim.name());
            }
            Kind::DoUntil(_) if expr.as_continuable().is_some() => {
                self.needed.insert("continue");
            }
            _ => {}
        }
    }

    fn apply(&mut self, program: &Program, symbol: Symbol) {
        if is_visible(program, symbol) {
            self.applied.insert(symbol);
        }
    }

    fn literal(&mut self, program: &Program, ground: Ground) {
        match ground.immediate().map(Value::view_immediate) {
            Some(View::Constant(symbol)) => self.apply(program, symbol),
            Some(View::Top(symbol, _)) if is_visible(program, symbol) => {
                self.tops.insert(symbol);
            }
            _ => {}
        }
    }

    /// Notes the `@g` of each rule of the procedure that stands for `?f(…)`.
    fn add_callable(&mut self, program: &Program, apply: &Procedure) {
        let Body::Rules(rules) = &apply.body else {
            return;
        };
        for rule in rules {
            let top = match &rule.patterns[0] {
                Pattern::Constant(Ground::Immediate(top)) => top.view_immediate(),
                _ => continue,
            };
            let (View::Constant(symbol) | View::Top(symbol, _)) = top else {
                continue;
            };
            let callable = match rule.result.kind {
                Kind::Call(callee, _) if program.procedures[callee].is_library => Callable::Library,
                Kind::Call(callee, _) => Callable::Procedure(callee),
                Kind::Prim(prim, _) => {
                    self.needed.insert(prim.name());
                    Callable::Library
                }
                _ => Callable::Constructor,
            };
            if is_visible(program, symbol) {
                self.callable.insert(symbol, callable);
            }
        }
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.applied.contains(&symbol) || self.tops.contains(&symbol)
    }

    /// Whether a symbol would be read as something else, unless a `constructor` item declares it.
    pub fn needs_declaration(&self, symbol: Symbol, name: &str, arity: usize) -> bool {
        if arity == 0 {
            return has_variable_shape(name);
        }
        // A name with a full stop is written in backquotes, which already make it a constructor.
        let library = if name.contains('.') {
            None
        } else {
            Prim::named(name)
        };
        if self.applied.contains(&symbol) {
            return library.is_some();
        }
        // It only follows `@`, so nothing else gives its arity, unless the library does.
        let is_constructor = self.callable.get(&symbol) == Some(&Callable::Constructor);
        is_constructor || library.is_none_or(|prim| prim.arity() != arity)
    }
}

/// The symbols that the code or the patterns of a program have, with the library's.
pub fn mentioned(program: &Program) -> BTreeSet<Symbol> {
    let mut census = Census::of(program);
    for procedure in program.procedures.values() {
        if procedure.is_library && procedure.derived.is_none() {
            census.procedure(program, procedure);
        }
    }
    &census.applied | &census.tops
}
