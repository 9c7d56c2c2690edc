//! The syntax tree into a checked program.
//!
//! A first pass over all items finds what each function symbol is (`symbols`). Then each *unit* (a
//! procedure, a rule or an entry term) is surveyed for its variables (`variables`) and lowered. A
//! refused expression lowers to a placeholder, so one run finds every error.

mod compiled;
mod expr;
mod mentions;
mod overflow;
mod rules;
mod solver;
mod statement;
mod symbols;
mod variables;

use itgl_program::{Body, Expr, Kind, MAX_NESTING, Origin, Proc, Procedure, Program};
use itgl_runtime::{MAX_PARAMETERS, Tally, Value};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::Session;
use crate::ast::{self, ItemKind, Name};
use crate::lint::Census;
use crate::load::Loaded;
use crate::report::too_deep;
pub use mentions::index;
use statement::Use;
use symbols::{Entry, Meaning};
use variables::{Role, Unit};

/// Checks and lowers a program. The result means nothing if an error was added to `diagnostics`.
pub fn lower(
    loaded: &Loaded,
    inputs: Option<&[String]>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    lower_items(loaded, None, inputs, diagnostics)
        .map(|lowerer| lowerer.program)
        .unwrap_or_default()
}

/// The same, for the next program of a session.
pub fn lower_after(
    session: &Session,
    loaded: &Loaded,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let lowerer = lower_items(loaded, Some(session), Some(&session.variables), diagnostics);
    lowerer.map(|lowerer| lowerer.program).unwrap_or_default()
}

/// `None`, with an error, for a program that has too many symbols to be worth lowering.
fn lower_items<'a, 'r>(
    loaded: &Loaded<'a>,
    session: Option<&'r Session>,
    inputs: Option<&'r [String]>,
    diagnostics: &'r mut Vec<Diagnostic>,
) -> Option<Lowerer<'a, 'r>> {
    let symbols = session
        .map(|session| session.symbols.clone())
        .unwrap_or_default();
    let mut lowerer = Lowerer {
        program: Program {
            comments: loaded.comments.clone(),
            symbols,
            ..Program::default()
        },
        lasting: session.map(|session| &session.variables[..]),
        table: FxHashMap::default(),
        unit: Unit::new(Role::Entry),
        census: Census::default(),
        inputs,
        is_whole: !loaded
            .items
            .iter()
            .any(|item| matches!(item.kind, ItemKind::Unread)),
        copies: 0,
        cache_item: None,
        diagnostics,
    };
    let length = loaded
        .items
        .iter()
        .map(|item| (item.span.end - item.span.start) as usize)
        .sum();
    if lowerer.program.symbols.could_overflow(length)
        && let Some(mut tally) = Tally::new(&lowerer.program.symbols)
    {
        for variable in lowerer.lasting.unwrap_or_default() {
            tally.exempt(variable);
        }
        if let Some(name) = overflow::first_without_room(&loaded.items, tally) {
            lowerer.report(symbols::table_is_full(name.span));
            return None;
        }
    }
    let defined = lowerer.find_symbols(&loaded.items);
    for (item, meaning) in loaded.items.iter().zip(defined) {
        lowerer.item(item, meaning);
    }
    lowerer.finish(&loaded.ignored);
    Some(lowerer)
}

struct Lowerer<'a, 'r> {
    program: Program,
    /// What each function symbol is. Sized symbols and dotted names need no entry.
    table: FxHashMap<&'a str, Entry>,
    /// The procedure, rule or entry term that is being lowered.
    unit: Unit<'a>,
    census: Census<'a>,
    inputs: Option<&'r [String]>,
    /// The variables that a session has given values.
    lasting: Option<&'r [String]>,
    /// Whether every import was read. If not, a missing definition is no news.
    is_whole: bool,
    /// How many expressions the ellipses have added.
    copies: usize,
    cache_item: Option<Span>,
    diagnostics: &'r mut Vec<Diagnostic>,
}

impl<'a> Lowerer<'a, '_> {
    fn item(&mut self, item: &ast::Item<'a>, meaning: Option<Meaning>) {
        match (item.kind, meaning) {
            (ItemKind::Entry(term), _) => self.entry(term),
            (ItemKind::Cache(policy), _) => self.cache(policy, item.span),
            (ItemKind::Procedure(procedure), Some(Meaning::Procedure(proc))) => {
                self.procedure(procedure, proc)
            }
            (ItemKind::Rewrite(name, rules), Some(Meaning::Procedure(proc))) => {
                self.rewrite(name, rules, proc)
            }
            (ItemKind::Compiled(function), Some(Meaning::Compiled { checked, solver })) => {
                self.compiled(function, checked, solver);
            }
            _ => {}
        }
    }

    fn entry(&mut self, term: &ast::Expr<'a>) {
        self.unit = Unit::new(Role::Entry);
        let arity = self.declare_inputs(std::slice::from_ref(term));
        let code = self.statement(term, Use::Kept);
        let proc = self.reserve("", term.span, Origin::Entry, arity);
        self.program.entries.push(proc);
        self.complete(proc, Body::Code(code));
    }

    fn procedure(&mut self, procedure: &ast::Procedure<'a>, proc: Proc) {
        let ast::Procedure {
            parameters,
            body,
            result,
            ..
        } = procedure;
        self.unit = Unit::new(Role::Procedure);
        self.declare_parameters(parameters);
        self.declare_variables([body].into_iter().chain(result));
        let code = match result {
            None => self.statement(body, Use::Kept),
            Some(result) => {
                let mut statements: Vec<Expr> = body
                    .parts
                    .iter()
                    .map(|statement| self.statement(statement, Use::Dropped))
                    .collect();
                self.unit.expression = Some(result.span);
                let value = self.statement(result, Use::Kept);
                if statements.is_empty() {
                    value
                } else {
                    statements.push(value);
                    Expr::new(Kind::Block(statements.into()), body.span.to(result.span))
                }
            }
        };
        self.complete(proc, Body::Code(code));
    }

    fn cache(&mut self, policy: ast::Policy, span: Span) {
        match self.cache_item {
            Some(first) => self.report(
                Diagnostic::error("a program has at most one `cache` item")
                    .at(span, "")
                    .also(first, "the first is here")
                    .help("list every symbol in one of them"),
            ),
            None => (self.cache_item, self.program.policy) = (Some(span), policy.into()),
        }
    }

    /// Adds a procedure whose body is still to come.
    fn reserve(&mut self, name: &str, span: Span, origin: Origin, arity: usize) -> Proc {
        let (locals, body) = (Default::default(), Body::Rules(Vec::new()));
        self.program.procedures.push(Procedure {
            name: name.into(),
            span,
            origin,
            arity,
            locals,
            body,
        })
    }

    /// Gives a procedure its body, and the locals of the current unit.
    fn complete(&mut self, proc: Proc, body: Body) {
        let procedure = &mut self.program.procedures[proc];
        procedure.locals = self.unit.locals.drain(..).collect();
        procedure.body = body;
        // Lowering adds levels of its own, so the parser's count is not enough.
        if procedure
            .code()
            .any(|code| is_deeper_than(code, MAX_NESTING))
        {
            self.diagnostics.push(too_deep(procedure.span));
        }
        if procedure.arity > MAX_PARAMETERS {
            let noun = if procedure.origin == Origin::Entry {
                "inputs"
            } else {
                "parameters"
            };
            self.diagnostics.push(
                Diagnostic::error(format!("too many {noun}: the most is {MAX_PARAMETERS}"))
                    .at(procedure.span, format!("this has {}", procedure.arity))
                    .help("pass them in an array"),
            );
        }
    }

    fn finish(&mut self, ignored: &[&ast::Expr<'a>]) {
        ignored
            .iter()
            .for_each(|term| self.census.ignored_term(term));
        let procedures = self
            .program
            .procedures
            .values()
            .filter(|procedure| procedure.origin != Origin::Entry);
        self.diagnostics
            .extend(std::mem::take(&mut self.census).warnings(procedures));
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports a name that appears twice where each may appear once.
    fn repeated(&mut self, message: String, name: Name, first: Span, help: &str) {
        self.report(
            Diagnostic::error(message)
                .at(name.span, "again here")
                .also(first, "first here")
                .help(help),
        );
    }
}

/// What stands for a refused expression.
const PLACEHOLDER: Kind = immediate(Value::ERROR);

const fn immediate(value: Value) -> Kind {
    Kind::Literal(itgl_runtime::Ground::Immediate(value))
}

fn is_deeper_than(expr: &Expr, levels: usize) -> bool {
    let mut deeper = levels == 0;
    expr.each_part(|part| deeper = deeper || is_deeper_than(part, levels - 1));
    deeper
}
