//! The syntax tree: a file as it was written, before any name has a meaning.
//!
//! Expressions, statements and patterns share one type, [`Expr`]. The tree lives in an arena and
//! does not borrow the source text.

use std::fmt;

use itgl_runtime::embed::Type;
use itgl_runtime::{Listed, Precedence, Prim, Value};
use itgl_source::{Brief, Span};

/// One parsed file.
#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    /// The items, in order.
    pub items: &'a [Item<'a>],
    /// The comments, in order, each without its line break.
    pub comments: &'a [Span],
    /// The start of the first list that was too long to be a tree. It is a block here, unlike its
    /// text.
    pub long_list: Option<Span>,
}

/// What stands between two `;;`.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    /// What it is.
    pub kind: ItemKind<'a>,
    /// All of it, without the `;;`.
    pub span: Span,
}

impl<'a> Item<'a> {
    /// The names that it defines or declares.
    pub fn defined_names(&self) -> Vec<Name<'a>> {
        match self.kind {
            ItemKind::Procedure(procedure) => vec![procedure.name],
            ItemKind::Rewrite(name, _) => vec![name],
            ItemKind::Compiled(function) => vec![function.name],
            ItemKind::Constructors(declared) => declared.iter().map(|it| it.name).collect(),
            ItemKind::Global(name, _) => vec![name],
            ItemKind::Entry(_)
            | ItemKind::Cache(_)
            | ItemKind::Import(..)
            | ItemKind::Broken(_)
            | ItemKind::Unread => Vec::new(),
        }
    }

    /// Visits every expression in it, in the order of the text.
    pub fn walk(&self, visit: &mut impl FnMut(&Expr<'a>)) {
        match self.kind {
            ItemKind::Entry(term) | ItemKind::Global(_, term) => term.walk(visit),
            ItemKind::Procedure(procedure) => {
                for code in procedure.code() {
                    code.walk(visit);
                }
            }
            ItemKind::Rewrite(_, rules) => {
                for rule in rules {
                    rule.left.walk(visit);
                    for code in rule.code() {
                        code.walk(visit);
                    }
                }
            }
            ItemKind::Compiled(function) => {
                if let Some(condition) = &function.condition {
                    condition.walk(visit);
                }
            }
            ItemKind::Constructors(_)
            | ItemKind::Cache(_)
            | ItemKind::Import(..)
            | ItemKind::Broken(_)
            | ItemKind::Unread => {}
        }
    }
}

/// The kinds of item.
#[derive(Clone, Copy, Debug)]
pub enum ItemKind<'a> {
    /// An entry term.
    Entry(&'a Expr<'a>),
    /// `procedure`.
    Procedure(&'a Procedure<'a>),
    /// `rewrite`, with the name and the rules.
    Rewrite(Name<'a>, &'a [Rule<'a>]),
    /// `compiled`.
    Compiled(&'a Compiled<'a>),
    /// `constructor`.
    Constructors(&'a [Constructor<'a>]),
    /// `global`, with the variable and its first value.
    Global(Name<'a>, &'a Expr<'a>),
    /// `cache`.
    Cache(Policy<'a>),
    /// `import`, with the path and the name after `as`.
    Import(&'a str, Option<Name<'a>>),
    /// An item with a syntax error, and the names that it may have been meant to define.
    Broken(&'a [Name<'a>]),
    /// Text with a syntax error that may have been meant to define anything, as an import does.
    Unread,
}

/// `name`, `name/arity` or `name(fields)`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Constructor<'a> {
    /// What it declares.
    pub name: Name<'a>,
    /// The number of children.
    pub arity: u32,
    /// The name of each child, if they are given. Any may be `_`.
    pub fields: &'a [Name<'a>],
}

/// `procedure name(parameters) body result`.
#[derive(Clone, Copy, Debug)]
pub struct Procedure<'a> {
    /// What it defines.
    pub name: Name<'a>,
    /// The parameters.
    pub parameters: &'a [Name<'a>],
    /// A block.
    pub body: Expr<'a>,
    /// The expression after the block.
    pub result: Option<Expr<'a>>,
}

impl<'a> Procedure<'a> {
    /// The body, and the result if there is one.
    pub fn code(&self) -> impl Iterator<Item = &Expr<'a>> {
        [&self.body].into_iter().chain(&self.result)
    }
}

/// `left when guard → right`.
#[derive(Clone, Copy, Debug)]
pub struct Rule<'a> {
    /// The left side, parsed as any expression is.
    pub left: Expr<'a>,
    /// The guard.
    pub guard: Option<Expr<'a>>,
    /// The right side.
    pub right: Expr<'a>,
}

impl<'a> Rule<'a> {
    /// The guard if there is one, and the right side.
    pub fn code(&self) -> impl Iterator<Item = &Expr<'a>> {
        self.guard.iter().chain([&self.right])
    }

    /// The name and the patterns of the left side, if it has the form of a call.
    pub fn head(&self) -> Option<(Name<'a>, &'a [Expr<'a>])> {
        let left = self.left.bare();
        let (Form::Apply(name) | Form::Name(name)) = left.form else {
            return None;
        };
        match name.style {
            Style::Plain | Style::Quoted => Some((name, left.parts)),
            Style::Marked | Style::Dotted | Style::Wildcard => None,
        }
    }
}

/// `compiled name(parameters) → result where condition extern …`.
#[derive(Clone, Copy, Debug)]
pub struct Compiled<'a> {
    /// What it defines.
    pub name: Name<'a>,
    /// The parameters.
    pub parameters: &'a [Name<'a>],
    /// The variable that stands for the result.
    pub result: Name<'a>,
    /// What is true of the result.
    pub condition: Option<Expr<'a>>,
    /// The host's function that computes it.
    pub host: Option<Extern<'a>>,
}

/// `extern "symbol"(parameters) → result`.
#[derive(Clone, Copy, Debug)]
pub struct Extern<'a> {
    /// The host's name for the function.
    pub symbol: &'a str,
    /// The types of its parameters.
    pub parameters: &'a [Type],
    /// The type of its result.
    pub result: Type,
    /// The whole clause.
    pub span: Span,
}

/// A cache policy.
#[derive(Clone, Copy, Debug)]
pub struct Policy<'a> {
    /// The listed symbols: none for `none`, and `None` for `all`.
    pub names: Option<&'a [Name<'a>]>,
    /// The number after `depth`.
    pub depth: Option<u64>,
    /// The number after `arity`.
    pub arity: Option<u64>,
}

impl From<Policy<'_>> for itgl_runtime::Policy {
    fn from(policy: Policy) -> Self {
        let listed = match policy.names {
            None => Listed::All,
            Some([]) => Listed::None,
            Some(names) => Listed::Names(names.iter().map(|name| name.text.into()).collect()),
        };
        Self {
            listed,
            depth: policy.depth,
            arity: policy.arity,
        }
    }
}

/// One mention of a name.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    /// The name in NFC, with ordinary digits for subscripts and without `?` or backquotes.
    pub text: &'a str,
    /// How it was written.
    pub style: Style,
    /// Where it was written.
    pub span: Span,
}

/// How a name was written.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Style {
    /// `name`.
    Plain,
    /// `?name`: a variable.
    Marked,
    /// `` `name` ``: a symbol.
    Quoted,
    /// `equal.node`, `m.name` or `t.left`. Which of these it is depends on what the first word is.
    Dotted,
    /// `_`.
    Wildcard,
}

/// Two mentions are equal when they spell the same name, wherever they are.
impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text && (self.style == Style::Quoted) == (other.style == Style::Quoted)
    }
}

/// The text, shortened if it is too long for a message. `{:#}` keeps its backquotes, for suggested
/// code.
impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let quote = if f.alternate() && self.style == Style::Quoted {
            "`"
        } else {
            ""
        };
        write!(f, "{quote}{}{quote}", Brief(self.text))
    }
}

/// An expression, a statement or a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    /// What it is.
    pub form: Form<'a>,
    /// The expressions inside it, in the order of the text. Each [`Form`] says what they are.
    pub parts: &'a [Expr<'a>],
    /// Where it was written.
    pub span: Span,
    /// The number of levels in the tree: 1 if there are no parts.
    pub height: u32,
}

/// The forms of expression, each with its [parts](Expr::parts).
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Form<'a> {
    /// An integer: its digits and their radix.
    Integer(&'a str, u32),
    /// The bits of a float.
    Float(u64),
    /// A string, with its escapes resolved.
    String(&'a str),
    /// A boolean or a bottom.
    Reserved(Value),
    /// A bare name, `?name` or `_`.
    Name(Name<'a>),
    /// `@f` or `@f[3]`.
    Top(Name<'a>, Option<u32>),
    /// `f(…)`: the arguments.
    Apply(Name<'a>),
    /// `f(t ... t)`: `t`, once or twice.
    Fill(Name<'a>),
    /// `f[n](…)`: `n`, then the arguments.
    Sized(Name<'a>),
    /// `f[n](t ... t)`: `n`, then `t` once or twice.
    SizedFill(Name<'a>),
    /// `(a, b)` or `⟨a, b⟩`: the elements.
    Tuple,
    /// `[a, b]`: the elements.
    Array,
    /// `(t)`: `t`.
    Parentheses,
    /// An operator, `⌊x⌋` or `⌈x⌉`: the operands.
    Operator(Prim),
    /// `a and b`: both.
    And,
    /// `a or b`: both.
    Or,
    /// `s is t`, `x in t` or a negation of one: both sides.
    Relation(Relation),
    /// `t[i]`: both.
    Index,
    /// `t[i, j]`: `t`, and two indices or more.
    Indices,
    /// `A[i].left` or `?t.left`: what is before the dot. The parser leaves `t.left` a dotted name.
    Field(Name<'a>),
    /// `procedure(x, y) {…}`, with its parameters: the block.
    Procedure(&'a [Name<'a>]),
    /// `?f(…)`: `?f` with any fields and indices, then the arguments.
    Call,
    /// `f"…"`: its strings and its [`Form::Shown`] terms.
    Interpolation,
    /// `{t}` or `{t:>3}` in an `f"…"`: `t`.
    Shown(Format),
    /// A global variable, by its full name. The parser leaves it a name.
    Global(Name<'a>),
    /// `{…}`: the statements.
    Block,
    /// `if`: the condition, and one branch or two.
    If,
    /// `←`: a target or a tuple of targets, and the value.
    Assign,
    /// `while`: the condition and the body.
    While,
    /// `do`: the body and the condition.
    DoUntil,
    /// `for`: the variable, the start, the step if there is one, the limit and the body.
    For(Direction),
    /// `for x in t`: a variable or a tuple of them, `t` and the body.
    ForEach,
    /// `do {…}`, which can only be a whole entry: the block.
    Do,
    /// `assert c: t`: `c`, and `t` if it is there. The parser leaves `assert(c)` an application.
    Assert,
    /// `continue`. The parser leaves it a name.
    Continue,
    /// `return`: the value, if there is one.
    Return,
    /// `break`.
    Break,
}

impl<'a> Form<'a> {
    /// The variable or symbol that it names.
    pub fn name(self) -> Option<Name<'a>> {
        match self {
            Form::Name(name)
            | Form::Top(name, _)
            | Form::Apply(name)
            | Form::Fill(name)
            | Form::Sized(name)
            | Form::SizedFill(name) => Some(name),
            Form::Integer(..)
            | Form::Float(_)
            | Form::String(_)
            | Form::Reserved(_)
            | Form::Tuple
            | Form::Array
            | Form::Parentheses
            | Form::Operator(_)
            | Form::And
            | Form::Or
            | Form::Relation(_)
            | Form::Index
            | Form::Indices
            | Form::Field(_)
            | Form::Procedure(_)
            | Form::Call
            | Form::Interpolation
            | Form::Shown(_)
            | Form::Global(_)
            | Form::ForEach
            | Form::Do
            | Form::Assert
            | Form::Continue
            | Form::Block
            | Form::If
            | Form::Assign
            | Form::While
            | Form::DoUntil
            | Form::For(_)
            | Form::Return
            | Form::Break => None,
        }
    }

    /// How tightly it binds, if it is a prefix or infix operator.
    pub fn precedence(self) -> Option<Precedence> {
        match self {
            Form::Or => Some(Precedence::Or),
            Form::And => Some(Precedence::And),
            Form::Operator(prim) => prim.precedence(),
            Form::Relation(_) => Some(Precedence::Comparison),
            _ => None,
        }
    }
}

/// The comparisons that are written as words.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Relation {
    /// `is`.
    Is,
    /// `is not`.
    IsNot,
    /// `in` or `∈`.
    In,
    /// `not in` or `∉`.
    NotIn,
}

/// What follows the colon in an `f"…"`.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Format {
    /// `<` or `>`.
    pub align: Option<char>,
    /// Whether it is padded with zeros.
    pub has_zeros: bool,
    /// The least number of characters.
    pub width: u32,
    /// The number of digits after the point.
    pub digits: Option<u32>,
}

/// Which way a `for` loop counts.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Direction {
    /// `until` or `to`.
    Up,
    /// `downto`.
    Down,
}

impl<'a> Expr<'a> {
    /// The expression inside any parentheses.
    pub fn bare(&self) -> &Expr<'a> {
        let mut expr = self;
        while expr.form == Form::Parentheses {
            expr = &expr.parts[0];
        }
        expr
    }

    /// Visits this expression and then everything inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Expr<'a>)) {
        visit(self);
        for part in self.parts {
            part.walk(visit);
        }
    }

    /// The same, but it does not go into the blocks of procedure expressions.
    pub fn walk_unit(&self, visit: &mut impl FnMut(&Expr<'a>)) {
        visit(self);
        if !matches!(self.form, Form::Procedure(_)) {
            for part in self.parts {
                part.walk_unit(visit);
            }
        }
    }

    /// Whether two expressions are the same, apart from layout, spelling and parentheses.
    pub fn same_as(&self, other: &Expr<'a>) -> bool {
        let this = self.bare();
        let other = other.bare();
        this.form == other.form
            && this.parts.len() == other.parts.len()
            && std::iter::zip(this.parts, other.parts).all(|(this, other)| this.same_as(other))
    }

    /// The value of an integer literal that fits a word.
    pub fn as_count(&self) -> Option<usize> {
        match self.bare().form {
            Form::Integer(digits, radix) => usize::from_str_radix(digits, radix).ok(),
            _ => None,
        }
    }

    /// The targets of the left side of an assignment: the elements of a tuple, or else itself.
    pub fn targets(&self) -> &[Expr<'a>] {
        if self.form == Form::Tuple {
            self.parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The bare names that this assigns, if it is an assignment or a `for` loop.
    pub fn assigned_names(&self) -> impl Iterator<Item = Name<'a>> {
        let targets = match self.form {
            Form::Assign | Form::For(_) | Form::ForEach => self.parts[0].targets(),
            _ => &[],
        };
        targets.iter().filter_map(|target| match target.form {
            Form::Name(name) if name.style != Style::Dotted => Some(name),
            _ => None,
        })
    }

    /// The expression under any indices and fields: `x` for `x[i][j].left`.
    pub fn root(&self) -> &Expr<'a> {
        let mut expr = self;
        while matches!(expr.form, Form::Index | Form::Indices | Form::Field(_)) {
            expr = &expr.parts[0];
        }
        expr
    }

    /// Whether, as an entry, it prints no result.
    pub fn is_silent(&self) -> bool {
        matches!(self.form, Form::Do | Form::DoUntil | Form::Assert)
    }
}
