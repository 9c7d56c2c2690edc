//! Procedures as values.
//!
//! `procedure(x) { x + n }` becomes a procedure with the parameters `n` and `x`, and its value is
//! `Procedure(code(n))`, where `code` is a hidden symbol of its own. `?f(a)` calls a rewrite
//! procedure that has a rule for every value that takes one argument:
//!
//! ```text
//! apply(Procedure(code(n)), x) → <procedure>(n, x)
//! apply(@sqrt, x) → sqrt(x)
//! ```

use std::collections::BTreeMap;
use std::mem;

use itgl_program::{Body, Derived, Expr, Kind, Origin, Pattern, Proc, Rule};
use itgl_runtime::{Ground, MAX_PARAMETERS, Prim, Shape, Symbol, Value, hidden};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::expr::{construct, operation};
use super::fields::rule;
use super::statement::Use;
use super::symbols::Meaning;
use super::variables::{Role, Unit};
use super::{Lowerer, PLACEHOLDER, made, read};
use crate::ast::{self, Form, Name, Style};
use crate::library::collection_made_by;
use crate::lint::Code;
use crate::resolve::Key;

/// What is known of the values that can be called.
#[derive(Default)]
pub struct Values {
    /// The procedure that calls a value, for each number of arguments.
    applications: BTreeMap<usize, Proc>,
    /// The code of each procedure expression.
    expressions: Vec<Proc>,
    /// What each `@g` that is written stands for, unless that is a constructor.
    tops: FxHashMap<Symbol, (Meaning, usize)>,
}

impl Values {
    /// Whether there is a `?f(…)`.
    pub fn are_called(&self) -> bool {
        !self.applications.is_empty()
    }

    pub fn has_expressions(&self) -> bool {
        !self.expressions.is_empty()
    }
}

/// A symbol whose `@` can be called.
pub struct Callable {
    symbol: Symbol,
    /// `None` if it takes any number of arguments.
    arity: Option<usize>,
    meaning: Meaning,
}

impl<'a> Lowerer<'a, '_> {
    /// `procedure(…) {…}`.
    #[inline(never)]
    pub(super) fn procedure_value(&mut self, expr: &ast::Expr<'a>) -> Kind {
        let Form::Procedure(parameters) = expr.form else {
            unreachable!("this is called only for a procedure expression")
        };
        let body = &expr.parts[0];
        let held = self.enter_procedure(parameters, body);
        let code = self.statement(body, Use::Kept);

        // Its place names it, so that it is the same symbol for each piece of a session.
        let name = format!("procedure/{}", expr.span.start);
        let symbol = self.hidden_symbol(&name, held.len(), expr.span);
        let proc = self.reserve(
            "<procedure>",
            expr.span,
            Origin::Imperative,
            held.len() + parameters.len(),
        );
        self.program.procedures[proc].derived = Some(Derived::Anonymous {
            code: symbol,
            held: held.len(),
        });
        self.complete(proc, Body::Code(code));
        self.values.expressions.push(proc);
        self.keep_for_lints(Code::Anonymous(parameters, body));
        self.leave_procedure();

        let mut values = Vec::new();
        for name in held {
            values.extend(
                self.unit
                    .variable(name)
                    .map(|it| Expr::new(Kind::Local(it), name.span)),
            );
            self.unit.held.push(name);
        }
        construct(Symbol::PROCEDURE, vec![made(construct(symbol, values))])
    }

    /// Begins the unit of a procedure expression, and gives the variables that it holds.
    pub(super) fn enter_procedure(
        &mut self,
        parameters: &[Name<'a>],
        body: &ast::Expr<'a>,
    ) -> Vec<Name<'a>> {
        let outer = mem::replace(&mut self.unit, Unit::new(Role::Procedure));
        self.enclosing.push(outer);
        self.declare_anonymous(parameters, body)
    }

    pub(super) fn leave_procedure(&mut self) {
        self.unit = self
            .enclosing
            .pop()
            .expect("a procedure expression has been entered");
    }

    /// `?f(…)`.
    #[inline(never)]
    pub(super) fn call_of_value(&mut self, expr: &ast::Expr<'a>) -> Kind {
        let operands = self.exprs(expr.parts);
        match self.application(operands.len() - 1, expr.span) {
            Some(apply) => Kind::Call(apply, operands.into()),
            None => PLACEHOLDER,
        }
    }

    /// The procedure that calls a value with so many arguments.
    #[inline(never)]
    fn application(&mut self, count: usize, span: Span) -> Option<Proc> {
        if count >= MAX_PARAMETERS {
            let message = format!("too many arguments: the most is {}", MAX_PARAMETERS - 1);
            self.report(
                Diagnostic::error(message)
                    .at(span, "")
                    .help("pass them in an array"),
            );
            return None;
        }
        if !self.values.applications.contains_key(&count) {
            let apply = self.reserve_derived(&format!("apply/{count}"), Derived::Apply, count + 1);
            self.values.applications.insert(count, apply);
        }
        Some(self.values.applications[&count])
    }

    /// The value of `@f` or `@f[n]`.
    pub(super) fn top(&mut self, name: Name<'a>, size: Option<u32>) -> Value {
        if let Some(arity) = size {
            return Value::top(self.intern(name, Shape::Sized), arity);
        }
        let collection = collection_made_by(name).filter(|_| self.modules.key(name).is_none());
        // There it is only what `top` gives, and to link the function would be a waste.
        if let Some(symbol) = collection
            && self.linker.is_in_library()
        {
            return Value::top(symbol, 1);
        }
        let arity = self.known_arity(name).unwrap_or(0);
        let meaning = match name.style {
            Style::Dotted => self.resolve(name, arity),
            _ => self
                .entry_of(name)
                .map_or(Meaning::Undeclared, |it| it.meaning),
        };
        let symbol = collection.unwrap_or_else(|| self.intern(name, Shape::Fixed(arity as u32)));
        if let Meaning::Primitive(prim) = meaning {
            self.primitives.insert(prim);
        }
        if !matches!(
            meaning,
            Meaning::Declared | Meaning::Undeclared | Meaning::Unknown
        ) {
            self.values.tops.insert(symbol, (meaning, arity));
        }
        Value::top(symbol, arity as u32)
    }

    /// Every symbol of the program's own whose `@` a run can meet.
    pub(super) fn callables(&mut self, meets_foreign_terms: bool) -> Vec<Callable> {
        if meets_foreign_terms {
            self.add_public_tops();
        }
        // `top` of a collection is the function that makes one.
        if self.primitives.contains(&Prim::Top) || self.session_variables.is_some() {
            for collection in &hidden::OPAQUE {
                if let Some(proc) = collection.maker.and_then(|it| self.library_procedure(it)) {
                    self.values
                        .tops
                        .insert(collection.symbol, (Meaning::Procedure(proc), 1));
                }
            }
        }
        let mut callables = Vec::new();
        for symbol in self.program.symbols.all() {
            let symbols = &self.program.symbols;
            let (meaning, arity) = match (self.values.tops.remove(&symbol), symbols.shape(symbol)) {
                (Some((meaning, arity)), _) => (meaning, Some(arity)),
                _ if symbol.is_reserved() || hidden::is_hidden(symbols.name(symbol)) => continue,
                (None, Shape::Sized) => (Meaning::Undeclared, None),
                (None, Shape::Fixed(arity)) => (
                    self.earlier_meaning(symbol, arity as usize),
                    Some(arity as usize),
                ),
            };
            callables.push(Callable {
                symbol,
                arity,
                meaning,
            });
        }
        callables
    }

    fn add_public_tops(&mut self) {
        for proc in self.program.procedures.keys() {
            let procedure = &self.program.procedures[proc];
            let shape = Shape::Fixed(procedure.arity as u32);
            if procedure.is_public()
                && let Some(symbol) = self.program.symbols.intern(&procedure.name, shape)
            {
                self.values
                    .tops
                    .insert(symbol, (Meaning::Procedure(proc), procedure.arity));
            }
        }
    }

    /// What a symbol stands for whose `@` the program does not write. That is a constructor, unless
    /// an earlier piece of a session wrote the `@` of a library function.
    fn earlier_meaning(&mut self, symbol: Symbol, arity: usize) -> Meaning {
        if self.session_variables.is_none() {
            return Meaning::Undeclared;
        }
        let name = self.program.symbols.name(symbol).to_string();
        let is_declared = |prim: Prim| {
            let entry = self.table.get(&Key::shared(prim.name()));
            entry.is_some_and(|it| it.meaning == Meaning::Declared)
        };
        match Prim::named(&name) {
            Some(prim) if prim.arity() == arity && !is_declared(prim) => Meaning::Primitive(prim),
            _ if self
                .library
                .arity(&name, false)
                .is_some_and(|(_, it)| it == arity) =>
            {
                self.library_procedure(&name)
                    .map_or(Meaning::Undeclared, Meaning::Procedure)
            }
            _ => Meaning::Undeclared,
        }
    }

    /// Gives the procedures that call values their rules, once all the code has been lowered.
    pub(super) fn complete_applications(&mut self, mut callables: Vec<Callable>) {
        // What is left is what the library has written.
        let mut of_library: Vec<_> = self.values.tops.drain().collect();
        of_library.sort_unstable_by_key(|&(symbol, _)| symbol);
        for (symbol, (meaning, arity)) in of_library {
            if !callables.iter().any(|it| it.symbol == symbol) {
                let arity = Some(arity);
                callables.push(Callable {
                    symbol,
                    arity,
                    meaning,
                });
            }
        }
        for (count, apply) in mem::take(&mut self.values.applications) {
            self.unit = Unit::new(Role::Rule);
            self.unit.locals.resize(count + 1, String::new());
            let mut rules = Vec::new();
            for proc in self.values.expressions.clone() {
                rules.extend(self.rule_for_expression(proc, count));
            }
            for callable in callables
                .iter()
                .filter(|it| it.arity.is_none_or(|it| it == count))
            {
                rules.push(self.rule_for_top(callable, count));
            }
            self.complete(apply, Body::Rules(rules));
        }
    }

    /// So many new variables, as patterns and as expressions.
    fn bindings(&mut self, stem: &str, count: usize) -> (Vec<Pattern>, Vec<Expr>) {
        let locals = (1..=count).map(|number| self.unit.local(format!("{stem}{number}")));
        locals
            .map(|local| (Pattern::Bind(local), read(local)))
            .unzip()
    }

    fn rule_for_expression(&mut self, proc: Proc, count: usize) -> Option<Rule> {
        let procedure = &self.program.procedures[proc];
        let Some(Derived::Anonymous { code, held }) = procedure.derived else {
            return None;
        };
        if procedure.arity != held + count {
            return None;
        }
        let (children, mut values) = self.bindings("v", held);
        let (mut patterns, mut arguments) = self.bindings("x", count);
        let code = match held {
            0 => Pattern::Constant(Ground::Immediate(Value::constant(code))),
            _ => Pattern::Node(code, children.into()),
        };
        patterns.insert(0, Pattern::Node(Symbol::PROCEDURE, Box::new([code])));
        values.append(&mut arguments);
        Some(rule(patterns, made(Kind::Call(proc, values.into()))))
    }

    fn rule_for_top(&mut self, callable: &Callable, count: usize) -> Rule {
        let (mut patterns, arguments) = self.bindings("x", count);
        let top = Value::top(callable.symbol, count as u32);
        patterns.insert(0, Pattern::Constant(Ground::Immediate(top)));
        let result = match callable.meaning {
            Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. } => {
                Kind::Call(proc, arguments.into())
            }
            Meaning::Primitive(prim) => operation(prim, arguments),
            Meaning::Declared | Meaning::Undeclared | Meaning::Unknown => {
                construct(callable.symbol, arguments)
            }
        };
        rule(patterns, made(result))
    }
}
