//! The checked program: what every front end makes and every engine runs.

use cranelift_entity::{PrimaryMap, entity_impl};
use itgl_runtime::embed::Signature;
use itgl_runtime::invariant::Invariant;
use itgl_runtime::{Data, Definition, Form, Ground, Policy, Prim, Symbol, Symbols, Value};
use itgl_source::Span;

/// The deepest that expressions and patterns nest. Front ends refuse more, so passes may recurse.
pub const MAX_NESTING: usize = 100_000;

/// A procedure, rewrite procedure, compiled function or entry term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Proc(u32);
entity_impl!(Proc, "proc");

/// A variable: a slot in the frame of a call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(u32);
entity_impl!(Local, "local");

/// A handler of a [`Kind::Catch`], unique within its procedure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// What the flow analysis knows of some values. The default stands for any value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Cell(u32);
entity_impl!(Cell, "cell");

/// A whole program, with its imports.
#[derive(Clone, Default, Debug)]
pub struct Program {
    /// The constructors and constants.
    pub symbols: Symbols,
    /// The literals and static terms that need the heap.
    pub data: Data,
    /// Everything that can be called, and the entry terms.
    pub procedures: PrimaryMap<Proc, Procedure>,
    /// The entry terms, in order.
    pub entries: Vec<Proc>,
    /// The `extern` clauses.
    pub externs: Vec<Extern>,
    /// Which terms exist only once.
    pub policy: Policy,
    /// Whether a result with `error` anywhere inside it is a failure, and not only `error` itself.
    pub errors_spread: bool,
    /// The comments of all the files, in order. Each has its `#`, `//` or `%`, and no line break.
    pub comments: Vec<Span>,
    /// The sorts, if the language declares them. No engine reads them.
    pub sorts: Option<Sorts>,
    /// The compiled functions as they were written. No engine reads them, and no pass changes them.
    pub specifications: Vec<Specification>,
    /// The global variables.
    pub globals: Vec<Global>,
    /// How many of the first entries only give globals their first values.
    pub initialisers: usize,
    /// Where to find the meaning of indexing on collections, if the program can meet one.
    pub access: Option<Access>,
}

/// A global variable. It is the one child of a static node.
#[derive(Clone, Debug)]
pub struct Global {
    /// Its name.
    pub name: String,
    /// The place of its name.
    pub span: Span,
    /// Its node.
    pub node: Ground,
    /// Whether it belongs to the library, in which case its node starts with its first value.
    pub is_library: bool,
}

/// The library procedures that do on any value what an operation of the core does on ordinary ones.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// For `arg(i, t)`.
    pub get: Proc,
    /// For `t[i] ← x`, with the operands in that order.
    pub put: Proc,
    /// For `arity(t)`.
    pub arity: Proc,
    /// For `top(t)`.
    pub top: Proc,
    /// For `copy(t)`.
    pub copy: Proc,
    /// For `replace(i, u, t)`.
    pub replace: Proc,
    /// For `d_replace(i, u, t)`.
    pub d_replace: Proc,
}

/// What a procedure stands for, if the front end made it for a form that the core lacks.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Derived {
    /// `t.name`.
    Field(String),
    /// `t.name ← u`.
    SetField(String),
    /// `?f(…)`, where the first parameter is `f`.
    Apply,
    /// The code of a `procedure(…) {…}` expression.
    Anonymous {
        /// The hidden symbol that stands for it in a value.
        code: Symbol,
        /// How many of the first parameters are the values that it holds.
        held: usize,
    },
}

/// What a `compiled` item says.
#[derive(Clone, Debug)]
pub struct Specification {
    /// The function, whose origin is [`Origin::Compiled`].
    pub function: Proc,
    /// The names of its parameters, of its result, and of any other variables of the condition.
    pub locals: PrimaryMap<Local, String>,
    /// What follows `where`. Its calls are of solvers.
    pub condition: Option<Expr>,
    /// The number of its `extern` clause.
    pub host: Option<u32>,
}

/// The declarations of a REC specification.
#[derive(Clone, Default, Debug)]
pub struct Sorts {
    /// The name of each sort, by its number.
    pub names: Vec<String>,
    /// The constructors, in the order of their places.
    pub constructors: Vec<(Symbol, Profile)>,
    /// The operations, likewise.
    pub operations: Vec<(Proc, Profile)>,
}

/// The declaration of a constructor or an operation.
#[derive(Clone, Debug)]
pub struct Profile {
    /// The sorts of its arguments.
    pub parameters: Box<[u32]>,
    /// The sort of its result.
    pub sort: u32,
    /// The place of its name.
    pub span: Span,
}

/// An `extern` clause.
#[derive(Clone, Debug)]
pub struct Extern {
    /// What it says.
    pub signature: Signature,
    /// Where it is.
    pub span: Span,
}

/// How a procedure was written.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Origin {
    /// `procedure`.
    Imperative,
    /// `rewrite`.
    Rewrite,
    /// `compiled`: the part that checks the arguments, calls the solver and builds the result.
    Compiled,
    /// The search for the result of a compiled function. It is logic rather than computation, so
    /// `--strict` stops at nothing inside it.
    Solver,
    /// One of a procedure's loops, after its translation to rules.
    Loop,
    /// An entry term. Its parameters are the inputs, by name.
    Entry,
}

/// Something that can be called.
#[derive(Clone, Debug)]
pub struct Procedure {
    /// The name, without backquotes. An entry term's is empty.
    pub name: String,
    /// The place of the name, or the whole of an entry term.
    pub span: Span,
    /// How it was written.
    pub origin: Origin,
    /// Whether it comes from the part of the library that is written in ITGL.
    pub is_library: bool,
    /// What it stands for, if it is no definition of the source.
    pub derived: Option<Derived>,
    /// The number of parameters. They are the first locals.
    pub arity: usize,
    /// The name of each local; those that the compiler made have empty ones.
    pub locals: PrimaryMap<Local, String>,
    /// What a call does.
    pub body: Body,
}

impl Procedure {
    /// How messages speak of it.
    pub fn definition(&self) -> Definition<'_> {
        let (name, form) = match &self.derived {
            Some(Derived::Field(field)) => (field.as_str(), Form::Field),
            Some(Derived::SetField(field)) => (field.as_str(), Form::SetField),
            Some(Derived::Apply) => (self.name.as_str(), Form::Application),
            // The name has a `~` after it if the program has the same one in backquotes.
            _ if self.is_library => (self.name.trim_end_matches('~'), Form::Library),
            _ if self.origin == Origin::Rewrite => (self.name.as_str(), Form::Rewrite),
            _ => (self.name.as_str(), Form::Procedure),
        };
        Definition { name, form }
    }

    /// Whether the program's author defined it by name, so that a host or a session may call it.
    pub fn is_public(&self) -> bool {
        !self.is_library
            && self.derived.is_none()
            && !matches!(self.origin, Origin::Entry | Origin::Solver)
    }
}

/// What a call does.
#[derive(Clone, Debug)]
pub enum Body {
    /// Evaluates an expression.
    Code(Expr),
    /// Tries rules in order; if none applies, does as [`Kind::Stuck`] does.
    Rules(Vec<Rule>),
}

/// A rewrite rule. Its variables are locals of the procedure, apart from the parameters and from
/// the variables of every other rule.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The left side.
    pub span: Span,
    /// One pattern for each parameter.
    pub patterns: Vec<Pattern>,
    /// What must be `true` for the rule to apply.
    pub guard: Option<Expr>,
    /// The right side.
    pub result: Expr,
}

/// A linear pattern of constructors.
#[derive(Clone, PartialEq, Debug)]
pub enum Pattern {
    /// `_`.
    Any,
    /// A variable.
    Bind(Local),
    /// A constant, matched as by `equal.node`.
    Constant(Ground),
    /// A symbol with this many children (at least one).
    Node(Symbol, Box<[Pattern]>),
}

/// An expression or a statement. A statement's value is `undefined`.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it does.
    pub kind: Kind,
    /// Where it was written.
    pub span: Span,
    /// What is known of its value.
    pub cell: Cell,
}

/// The forms of expression. Operands are evaluated in the order in which they are listed.
#[derive(Clone, Debug)]
// With a tag of its own, rather than a niche in a literal, the interpreter tells the forms apart
// with one load.
#[repr(u8)]
pub enum Kind {
    /// A constant or, after optimisation, a static term.
    Literal(Ground),
    /// A variable's value.
    Local(Local),
    /// A constructor with its children (at least one); also `f[n](…)` where `n` is the right
    /// literal.
    Construct(Symbol, Box<[Expr]>),
    /// `f[n](…)`: `n`, then the children.
    Sized(Symbol, Box<[Expr]>),
    /// `f[n](t ... t)`: `n`, and `t`, which is evaluated `n` times.
    Fill(Symbol, Box<[Expr; 2]>),
    /// A call.
    Call(Proc, Box<[Expr]>),
    /// A call of the function of the `extern` clause with this number.
    Extern(u32, Box<[Expr]>),
    /// A library function or operator.
    Prim(Prim, Box<[Expr]>),
    /// `a and b`.
    And(Box<[Expr; 2]>),
    /// `a or b`.
    Or(Box<[Expr; 2]>),
    /// A block or `if` inside an expression, with the variables that it assigns. They get back
    /// their values when it ends.
    Scope(Box<[Local]>, Box<Expr>),
    /// Statements; the value is the last one's, or `undefined` if there is none.
    Block(Box<[Expr]>),
    /// The condition and both branches. A missing `else` is an empty block.
    If(Box<[Expr; 3]>),
    /// `x ← t`.
    Assign(Local, Box<Expr>),
    /// `x[i] ← t`: `x`, `i` and `t`.
    Store(Box<[Expr; 3]>),
    /// The condition and the body.
    While(Box<[Expr; 2]>),
    /// The body and the condition.
    DoUntil(Box<[Expr; 2]>),
    /// `i ← a`, `i ≤ b`, the body, and `i ← i + k`.
    For(Box<[Expr; 4]>),
    /// Leaves the procedure. Only blocks, branches and loop bodies lie between it and the body.
    Return(Box<Expr>),
    /// Leaves the innermost loop, likewise.
    Break,
    /// `error`, because this call has no result. `--strict` stops and shows the parameters, which
    /// have not been assigned.
    Stuck,
    /// Assigns a variable that the optimiser made, and gives the value. No scope undoes it.
    Bind(Local, Box<Expr>),
    /// Gives a value, and invalidates the speculative invariant if the value breaks it.
    CheckInvariant(Invariant, Box<Expr>),
    /// A call, whose value may be taken from an earlier one with the same arguments.
    Memoised(Box<Expr>),
    /// One test of a decision tree. Like the next two forms it stands only in tail position.
    Switch(Box<Switch>),
    /// Evaluates the first expression, and the second in its stead if that exits to the label.
    Catch(Label, Box<[Expr; 2]>),
    /// Goes to the handler of an enclosing [`Kind::Catch`].
    Exit(Label),
    /// The count of a Peano number whose zero is this constant, and 0 for any other value.
    Count(Symbol, Box<Expr>),
    /// A term and an integer: this unary constructor applied to the term that many times. A
    /// negative integer takes successors off a Peano number, which must have that many.
    Successors(Symbol, Box<[Expr; 2]>),
}

/// A choice by the top of a variable's value.
#[derive(Clone, Debug)]
pub struct Switch {
    /// The variable.
    pub subject: Local,
    /// What is known of its value.
    pub cell: Cell,
    /// The cases; at most one fits any value.
    pub cases: Vec<Case>,
    /// What happens when none fits.
    pub default: Expr,
}

/// One branch of a [`Switch`].
#[derive(Clone, Debug)]
pub struct Case {
    /// What fits.
    pub test: Test,
    /// The children that are needed, from 0, and the variables that receive them.
    pub fields: Vec<(u32, Local)>,
    /// What happens then.
    pub body: Expr,
}

/// What a [`Case`] looks for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Test {
    /// This constant or Peano number.
    Constant(Ground),
    /// This symbol at this arity.
    Node(Symbol, u32),
}

impl Expr {
    /// An expression of which nothing is known yet.
    pub fn new(kind: Kind, span: Span) -> Expr {
        Expr {
            kind,
            span,
            cell: Cell::default(),
        }
    }

    /// Puts this expression inside another form, which has the same value and the same place.
    pub(crate) fn wrap(&mut self, form: impl FnOnce(Box<Expr>) -> Kind) {
        let cell = self.cell;
        self.kind = form(Box::new(self.take()));
        self.cell = cell;
    }

    /// A literal that needs no heap.
    pub fn immediate(value: Value, span: Span) -> Expr {
        Expr::new(Kind::Literal(Ground::Immediate(value)), span)
    }
}
