//! The syntax tree into a checked program.
//!
//! A first pass over all items finds what each function symbol is (`symbols`). Then each *unit* (a
//! procedure, a rule, an entry term or a procedure expression) is surveyed for its variables
//! (`variables`) and lowered, and last the definitions that those need of the library (`library`).
//! A refused expression lowers to a placeholder, so one run finds every error.
//!
//! What the core lacks is translated into it: `assertion`, `fields`, `globals`, `interpolation`,
//! `loops` and `values` each say how.

mod assertion;
mod compiled;
mod expr;
mod fields;
mod globals;
mod interpolation;
mod library;
mod loops;
mod mentions;
mod overflow;
mod rules;
mod solver;
mod statement;
mod symbols;
mod unknown;
mod values;
mod variables;

use bumpalo::Bump;
use itgl_program::{
    Body, Derived, Expr, Kind, Local, MAX_NESTING, Origin, Proc, Procedure, Program,
};
use itgl_runtime::{Ground, MAX_PARAMETERS, Prim, Value};
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Session;
use crate::ast::{self, ItemKind, Name};
use crate::library::{BUILT_IN, Library};
use crate::lint::{self, Code};
use crate::load::Loaded;
use crate::report::{repeated, too_deep};
use crate::resolve::{Key, Modules, Surroundings, resolve};
use fields::Field;
use library::Linker;
pub use mentions::index;
use statement::Use;
use symbols::{Entry, Meaning};
use values::Values;
use variables::{Role, Unit};

/// What a program can count on besides its own items.
#[derive(Clone, Copy)]
pub struct Setting<'r> {
    /// The names of the inputs that have values, if those are known yet.
    inputs: Option<&'r [String]>,
    /// The session that the program continues.
    session: Option<&'r Session>,
    /// The offset of its newest piece. The globals before that have their values already.
    first_new: u32,
    library: &'static Library,
}

impl<'r> Setting<'r> {
    pub fn with_inputs(inputs: Option<&'r [String]>) -> Self {
        Setting {
            inputs,
            session: None,
            first_new: 0,
            library: &BUILT_IN,
        }
    }

    pub fn in_session(session: &'r Session, first_new: u32) -> Self {
        Setting {
            first_new,
            session: Some(session),
            ..Setting::with_inputs(Some(&session.variables))
        }
    }
}

/// Checks and lowers a program. The result means nothing if an error was added to `diagnostics`.
///
/// Any file of the library that the program needs is added to `sources`.
pub fn lower<'a>(
    loaded: &mut Loaded<'a>,
    setting: Setting,
    sources: &mut Sources,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    match Lowerer::run(loaded, setting, sources, arena, diagnostics) {
        Some(mut lowerer) => {
            lowerer.lint(loaded);
            library::put_library_last(&mut lowerer.program);
            lowerer.program
        }
        None => Program::default(),
    }
}

struct Lowerer<'a, 'r> {
    program: Program,
    /// What each function symbol is. Sized symbols and the library's dotted names have no entry.
    table: FxHashMap<Key<'a>, Entry>,
    modules: Modules<'a>,
    fields: FxHashMap<&'a str, Field>,
    /// The node of each global, by its full name.
    globals: FxHashMap<&'a str, Ground>,
    values: Values,
    /// The primitives that the code names.
    primitives: FxHashSet<Prim>,
    library: &'static Library,
    linker: Linker<'a>,
    /// The procedure, rule or entry term that is being lowered.
    unit: Unit<'a>,
    /// The units around that one, if it is a procedure expression. The outermost is first.
    enclosing: Vec<Unit<'a>>,
    /// The program's own units that have been lowered, for the lints.
    lowered: Vec<lint::Unit<'a>>,
    inputs: Option<&'r [String]>,
    /// In a session, the variables that it has given values.
    session_variables: Option<&'r [String]>,
    /// Whether every import was read. If not, a missing definition is not worth another error.
    is_whole: bool,
    /// How many expressions the ellipses have added.
    copies: usize,
    cache_item: Option<Span>,
    first_new: u32,
    sources: &'r mut Sources,
    arena: &'a Bump,
    diagnostics: &'r mut Vec<Diagnostic>,
}

impl<'a, 'r> Lowerer<'a, 'r> {
    /// Gives `None`, with an error, for a program that has too many symbols to be worth lowering.
    fn run(
        loaded: &mut Loaded<'a>,
        setting: Setting<'r>,
        sources: &'r mut Sources,
        arena: &'a Bump,
        diagnostics: &'r mut Vec<Diagnostic>,
    ) -> Option<Self> {
        let mut lowerer = Lowerer::new(loaded, setting, sources, arena, diagnostics);
        lowerer.resolve_names(&mut loaded.items, &mut loaded.ignored);
        let items = &loaded.items;
        let variables = lowerer.session_variables.unwrap_or_default();
        if let Some(name) = overflow::find(items, &lowerer.program.symbols, variables) {
            lowerer.report(symbols::table_is_full(name.span));
            return None;
        }
        let meanings = lowerer.find_symbols(items);
        lowerer.items(items, meanings);
        lowerer.link_library(items);
        Some(lowerer)
    }

    fn new(
        loaded: &Loaded<'a>,
        setting: Setting<'r>,
        sources: &'r mut Sources,
        arena: &'a Bump,
        diagnostics: &'r mut Vec<Diagnostic>,
    ) -> Self {
        let mut program = Program {
            comments: loaded.comments.clone(),
            ..Program::default()
        };
        // A session's values outlive each program, so its symbols must keep their numbers.
        if let Some(session) = setting.session {
            program.symbols = session.symbols.clone();
        }
        let is_unread = |item: &ast::Item| matches!(item.kind, ItemKind::Unread);
        Lowerer {
            program,
            table: FxHashMap::default(),
            modules: Modules::of(loaded, setting.library, sources, arena, diagnostics),
            fields: FxHashMap::default(),
            globals: FxHashMap::default(),
            values: Values::default(),
            primitives: FxHashSet::default(),
            library: setting.library,
            linker: Linker::default(),
            unit: Unit::new(Role::Entry),
            enclosing: Vec::new(),
            lowered: Vec::new(),
            inputs: setting.inputs,
            session_variables: setting.session.map(|session| &session.variables[..]),
            is_whole: !loaded.items.iter().any(is_unread),
            copies: 0,
            cache_item: None,
            first_new: setting.first_new,
            sources,
            arena,
            diagnostics,
        }
    }

    fn surroundings(&self) -> Surroundings<'_, 'a> {
        let is_library = self.linker.is_in_library();
        Surroundings {
            modules: &self.modules,
            library: self.library,
            is_library,
            variables: self
                .session_variables
                .filter(|_| !is_library)
                .unwrap_or_default(),
            sources: self.sources,
            arena: self.arena,
        }
    }

    fn resolve_names(&mut self, items: &mut [ast::Item<'a>], ignored: &mut [&'a ast::Expr<'a>]) {
        let mut errors = Vec::new();
        resolve(items, ignored, self.surroundings(), &mut errors);
        self.diagnostics.append(&mut errors);
    }

    /// Lowers items, given what `find_symbols` found each to define.
    fn items(&mut self, items: &[ast::Item<'a>], meanings: Vec<Option<Meaning>>) {
        self.globals(items);
        for (item, meaning) in items.iter().zip(meanings) {
            match (item.kind, meaning) {
                (ItemKind::Entry(term), _) => self.entry(term),
                (ItemKind::Cache(policy), _) => self.cache(policy, item.span),
                (ItemKind::Procedure(procedure), Some(Meaning::Procedure(proc))) => {
                    self.procedure(procedure, proc);
                }
                (ItemKind::Rewrite(name, rules), Some(Meaning::Procedure(proc))) => {
                    self.rewrite(name, rules, proc);
                }
                (ItemKind::Compiled(function), Some(Meaning::Compiled { checked, solver })) => {
                    self.compiled(function, checked, solver);
                    self.keep_for_lints(Code::Compiled(function));
                }
                // The other items have no code.
                _ => {}
            }
        }
    }

    fn entry(&mut self, term: &'a ast::Expr<'a>) {
        self.add_entry(term, |this| match term.is_silent() {
            true => without_result(this.statement(term, Use::Dropped)),
            false => this.statement(term, Use::Kept),
        });
        self.keep_for_lints(Code::Entry(term));
    }

    /// Adds an entry that has the variables of a term, and the code that `lower` gives.
    fn add_entry(&mut self, term: &ast::Expr<'a>, lower: impl FnOnce(&mut Self) -> Expr) {
        self.unit = Unit::new(Role::Entry);
        let arity = self.declare_inputs(std::slice::from_ref(term));
        let code = lower(self);
        let proc = self.reserve("", term.span, Origin::Entry, arity);
        self.program.entries.push(proc);
        self.complete(proc, Body::Code(code));
    }

    fn procedure(&mut self, procedure: &'a ast::Procedure<'a>, proc: Proc) {
        self.unit = Unit::new(Role::Procedure);
        self.declare_parameters(procedure.parameters);
        self.declare_variables(procedure.code());
        let code = match &procedure.result {
            None => self.statement(&procedure.body, Use::Kept),
            Some(result) => self.body_with_result(&procedure.body, result),
        };
        self.complete(proc, Body::Code(code));
        self.keep_for_lints(Code::Procedure(procedure, proc));
    }

    /// `{statements} result`, as one block that ends with the result.
    fn body_with_result(&mut self, body: &ast::Expr<'a>, result: &ast::Expr<'a>) -> Expr {
        let mut statements: Vec<Expr> = body
            .parts
            .iter()
            .map(|statement| self.statement(statement, Use::Dropped))
            .collect();
        // The result is an expression, so it may hold no `return`. But nothing runs after it, so
        // its assignments need not be undone.
        self.unit.expression = Some(result.span);
        let value = self.statement(result, Use::Kept);
        if statements.is_empty() {
            return value;
        }
        statements.push(value);
        Expr::new(Kind::Block(statements.into()), body.span.to(result.span))
    }

    fn cache(&mut self, policy: ast::Policy, span: Span) {
        if let Some(first) = self.cache_item {
            return self.report(
                Diagnostic::error("a program has at most one `cache` item")
                    .at(span, "")
                    .also(first, "the first is here")
                    .help("list every symbol in one of them"),
            );
        }
        self.cache_item = Some(span);
        self.program.policy = policy.into();
    }

    /// Adds a procedure whose body is still to come.
    fn reserve(&mut self, name: &str, span: Span, origin: Origin, arity: usize) -> Proc {
        self.program.procedures.push(Procedure {
            name: name.into(),
            span,
            origin,
            is_library: self.linker.is_in_library(),
            derived: None,
            arity,
            locals: Default::default(),
            body: Body::Rules(Vec::new()),
        })
    }

    /// Adds a rewrite procedure of the library that stands for a form.
    fn reserve_derived(&mut self, name: &str, derived: Derived, arity: usize) -> Proc {
        let proc = self.reserve(name, Span::NONE, Origin::Rewrite, arity);
        let procedure = &mut self.program.procedures[proc];
        procedure.is_library = true;
        procedure.derived = Some(derived);
        procedure.locals = std::iter::repeat_n(String::new(), arity).collect();
        proc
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
            let noun = match procedure.origin {
                Origin::Entry => "inputs",
                _ => "parameters",
            };
            self.diagnostics.push(
                Diagnostic::error(format!("too many {noun}: the most is {MAX_PARAMETERS}"))
                    .at(procedure.span, format!("this has {}", procedure.arity))
                    .help("pass them in an array"),
            );
        }
    }

    /// Keeps the unit that has just been lowered, unless it is the library's.
    fn keep_for_lints(&mut self, code: Code<'a>) {
        if self.linker.is_in_library() {
            return;
        }
        let index = self.lowered.len();
        for &inner in &self.unit.inner {
            self.lowered[inner].enclosing = Some(index);
        }
        if let Some(outer) = self.enclosing.last_mut() {
            outer.inner.push(index);
        }
        self.lowered.push(lint::Unit {
            code,
            variables: std::mem::take(&mut self.unit.variables),
            held: std::mem::take(&mut self.unit.held),
            enclosing: None,
        });
    }

    /// Adds the warnings that take the whole program to find, unless errors would push them out.
    fn lint(&mut self, loaded: &Loaded<'a>) {
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return;
        }
        let mut warnings = std::mem::take(self.diagnostics);
        let subject = lint::Subject {
            loaded,
            program: &self.program,
            sources: self.sources,
            arena: self.arena,
            units: &self.lowered,
            sense_of: &|name| self.sense_of(name),
            is_session: self.session_variables.is_some(),
        };
        lint::check(&subject, &mut warnings);
        *self.diagnostics = warnings;
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports a name that appears twice where each may appear once.
    fn repeated(&mut self, message: String, name: Name, first: Span, help: &str) {
        self.report(repeated(message, name.span, first, help));
    }
}

/// What stands for a refused expression.
const PLACEHOLDER: Kind = immediate(Value::ERROR);

const fn immediate(value: Value) -> Kind {
    Kind::Literal(Ground::Immediate(value))
}

/// An expression that has no place in the text.
fn made(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

fn read(local: Local) -> Expr {
    made(Kind::Local(local))
}

fn write(local: Local, value: Expr) -> Expr {
    made(Kind::Assign(local, Box::new(value)))
}

fn sequence(statements: impl Into<Box<[Expr]>>) -> Expr {
    made(Kind::Block(statements.into()))
}

/// The code of an entry that prints no result.
fn without_result(statement: Expr) -> Expr {
    let span = statement.span;
    Expr::new(
        Kind::Block([statement, made(immediate(Value::NOTHING))].into()),
        span,
    )
}

fn is_deeper_than(expr: &Expr, levels: usize) -> bool {
    let Some(below) = levels.checked_sub(1) else {
        return true;
    };
    let mut is_deeper = false;
    expr.each_part(|part| is_deeper = is_deeper || is_deeper_than(part, below));
    is_deeper
}
