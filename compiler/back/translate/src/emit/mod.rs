//! The emitter: from the tidied tree to statements of a target.
//!
//! An expression becomes a [`Code`], after any statements that it needs have been added to the
//! current block. A statement is told where its value goes, so `x ← if c then a else b` and a
//! procedure's last `if` need no variable in between. This is the scheme of Dybvig, Hieb and
//! Butler's "Destination-Driven Code Generation", for data only.

mod bounds_checks;
mod branches;
mod closure;
mod condition;
mod connective;
mod declare;
mod expression;
mod file;
mod for_each;
mod function;
mod index;
mod library;
mod loops;
mod lowered;
mod operation;
mod rules;
mod statement;
mod table;
mod text;
mod variables;

use std::collections::BTreeSet;

use itgl_program::forms::Continuable;
use itgl_program::{Cell, Effects, Expr, Proc, Procedure, Program};
use itgl_runtime::{Datum, Ground, Symbol, Value, View};
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub use closure::{INNER_NAME, compares_procedures};
pub use file::program;
use variables::Variables;

use crate::Language;
use crate::additions::Additions;
use crate::code::{Code, Form, Statement};
use crate::comments::Comments;
use crate::infer::{Inferred, Risk, Type};
use crate::names::Globals;
use crate::target::{Literal, Target, c};

/// What the emitter reads.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub additions: &'a Additions,
    pub effects: &'a Effects,
    pub inferred: &'a Inferred,
    pub globals: &'a Globals,
    pub target: &'a dyn Target,
    pub answers_in_text: bool,
    /// Whether a host is taken to pass what has fields wherever they are used.
    pub trusts_hosts: bool,
    /// Whether a procedure as a value can meet `eq`.
    pub compares_procedures: bool,
}

/// Where a value goes.
#[derive(Clone)]
enum To {
    Nowhere,
    Variable(String, Form),
    /// To the caller.
    Return,
    /// To standard output, as an entry term's.
    Answer,
}

/// The variable that takes a restart out of the loops around it.
struct RestartFlag {
    name: String,
    /// How many statements set it so far.
    uses: usize,
}

/// Emits one procedure.
struct Emitter<'a, 'c> {
    cx: Context<'a>,
    id: Proc,
    procedure: &'a Procedure,
    comments: &'c mut Comments<'a>,
    variables: Variables,
    /// The expressions that can replace or print.
    effectful: FxHashSet<Cell>,
    /// The current block.
    out: Vec<Statement>,
    /// How many loops are open.
    loops: usize,
    /// The body of the innermost one, if it has a `continue`.
    continuable: Option<Continuable<'a>>,
    /// The expression for the element of a `for … in`, and the variable that has it.
    element: Option<(Cell, Code)>,
    /// Inside a comparison that is only tested: what must hold for its `x[i]` to be in range.
    guards: Option<Vec<Code>>,
    /// What is left to check of each access that was partly checked before its loop.
    hoisted: FxHashMap<Cell, Risk>,
    /// Whether this is an operand of a Python call, beside which a test in place would gain little.
    is_in_call: bool,
    /// Whether the procedure starts again in place of calling itself.
    restarts: bool,
    restart_flag: Option<RestartFlag>,
    /// Whether the procedure makes a call that can lead to another call of it.
    recurses: bool,
    /// The procedures whose functions it mentions.
    callees: Vec<Proc>,
    /// The numbers of the globals that it assigns.
    assigned_globals: BTreeSet<usize>,
    /// The functions for its `procedure(…)` expressions.
    lifted: Vec<Statement>,
    /// The first thing found that the target cannot have.
    refusal: Option<Diagnostic>,
}

impl<'a> Emitter<'a, '_> {
    fn type_of(&self, expr: &Expr) -> Type {
        self.cx.inferred.type_of(expr)
    }

    fn language(&self) -> Language {
        self.cx.target.words().language
    }

    /// A call of the support code.
    fn helper(&self, name: &str, arguments: &[Code], form: Form) -> Code {
        Code::call(&self.cx.target.helper_name(name), arguments, form)
    }

    fn convert(&self, code: Code, form: Form) -> Code {
        self.cx.target.convert(code, form)
    }

    fn as_terms(&self, codes: Vec<Code>) -> Vec<Code> {
        codes
            .into_iter()
            .map(|code| self.convert(code, Form::Term))
            .collect()
    }

    /// The statement that sets a boolean variable of the emitter's own.
    fn set_flag(&self, name: &str, truth: bool) -> Statement {
        Statement::Assign(
            name.into(),
            self.cx.target.literal(Literal::Boolean(truth)).text,
        )
    }

    fn say(&mut self, text: impl Into<String>) {
        self.out.push(Statement::Simple(text.into()));
    }

    fn refuse(&mut self, span: Span, message: String, help: &str) {
        let span = if span == Span::NONE {
            self.procedure.span
        } else {
            span
        };
        self.refusal
            .get_or_insert_with(|| Diagnostic::error(message).at(span, "").help(help));
    }

    /// The statements that something adds, apart from the current block, and what it gives.
    fn apart<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> (Vec<Statement>, T) {
        let outer = std::mem::take(&mut self.out);
        let result = emit(self);
        (std::mem::replace(&mut self.out, outer), result)
    }

    /// The statements of an inner block.
    fn block(&mut self, emit: impl FnOnce(&mut Self)) -> Vec<Statement> {
        self.apart(emit).0
    }

    /// How code mentions a symbol.
    fn symbol(&self, symbol: Symbol) -> String {
        let words = self.cx.target.words();
        let name = match symbol {
            Symbol::ARRAY => words.array,
            Symbol::SLOTS if self.cx.additions.any => words.array,
            Symbol::TUPLE => words.tuple,
            _ if self.cx.additions.any
                && let Some(kind) = symbol.opaque_name() =>
            {
                let kind = Code::atom(self.cx.target.quoted(kind), Form::Term);
                return self.helper("kind_symbol", &[kind], Form::Term).text;
            }
            _ if symbol.is_reserved() => c::hidden_symbol(symbol),
            _ => &self.cx.globals.symbols[&symbol],
        };
        if self.language() == Language::C {
            format!("&{name}")
        } else {
            name.into()
        }
    }

    fn immediate(&self, value: Value) -> Code {
        self.convert(self.literal(Ground::Immediate(value)), Form::Term)
    }

    fn literal(&self, literal: Ground) -> Code {
        let index = match literal {
            Ground::Immediate(value) => return self.immediate_literal(value),
            Ground::Pooled(index) => index,
        };
        self.cx
            .target
            .literal(match &self.cx.program.data.entries()[index as usize] {
                Datum::Integer(n) => Literal::Integer(n.clone()),
                Datum::Float(bits) => Literal::Float(f64::from_bits(*bits)),
                Datum::String(text) => Literal::String(text),
                Datum::Node(..) => unreachable!("only the optimiser makes static terms"),
            })
    }

    fn immediate_literal(&self, value: Value) -> Code {
        let target = self.cx.target;
        match value.view_immediate() {
            _ if value == Value::UNDEFINED => target.literal(Literal::Undefined),
            _ if value == Value::ERROR => target.literal(Literal::Bottom("ERROR")),
            _ if let Some(truth) = value.as_boolean() => target.literal(Literal::Boolean(truth)),
            View::Int(n) => target.literal(Literal::Integer(n.into())),
            View::Float(x) => target.literal(Literal::Float(x)),
            View::Constant(Symbol::NONTERMINATION) => {
                target.literal(Literal::Bottom("NONTERMINATION"))
            }
            View::Constant(symbol) => {
                let shape = self.cx.program.symbols.shape(symbol);
                target.literal(Literal::Constant(&self.symbol(symbol), shape))
            }
            View::Top(symbol, arity) => {
                let parts =
                    [self.symbol(symbol), arity.to_string()].map(|it| Code::atom(it, Form::Term));
                // The call always gives the same value, so it counts as a literal.
                Code {
                    depth: 0,
                    ..self.helper("top_of", &parts, Form::Term)
                }
            }
            _ => unreachable!("only the optimiser makes Peano numbers"),
        }
    }
}
