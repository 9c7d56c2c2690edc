//! The syntax tree: a file as it was written, before any name has a meaning.
//!
//! Expressions, statements and patterns share one type, [`Expr`]. The tree lives in an arena and does
//! not borrow the source text.

use std::fmt;

use itgl_runtime::embed::Type;
use itgl_runtime::{Prim, Value};
use itgl_source::{Brief, Span};

/// One parsed file.
#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    /// The items, in order.
    pub items: &'a [Item<'a>],
    /// The comments, in order, each without its line break.
    pub comments: &'a [Span],
    /// The start of the first list that was too long to be a tree. It is a block here, unlike its text.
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
    /// `constructor`, with each name and its arity.
    Constructors(&'a [(Name<'a>, u32)]),
    /// `cache`.
    Cache(Policy<'a>),
    /// `import`, with the path.
    Import(&'a str),
    /// An item with a syntax error, and the names that it may have been meant to define.
    Broken(&'a [Name<'a>]),
    /// Text with a syntax error that may have been meant to define anything, as an import does.
    Unread,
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
    fn from(
        Policy {
            names,
            depth,
            arity,
        }: Policy,
    ) -> Self {
        use itgl_runtime::Listed;
        let listed = match names {
            None => Listed::All,
            Some([]) => Listed::None,
            Some(names) => Listed::Names(names.iter().map(|name| name.text.into()).collect()),
        };
        Self {
            listed,
            depth,
            arity,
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
    /// `equal.node`: a library function.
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

/// The text, shortened if it is too long for a message. `{:#}` keeps its backquotes, for suggested code.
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
    /// `t[i]`: both.
    Index,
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
    /// `return`: the value, if there is one.
    Return,
    /// `break`.
    Break,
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
        self.parts.iter().for_each(|part| part.walk(visit));
    }

    /// Whether two expressions are the same, apart from layout, spelling and parentheses.
    pub fn same_as(&self, other: &Expr<'a>) -> bool {
        let (one, other) = (self.bare(), other.bare());
        one.form == other.form
            && one.parts.len() == other.parts.len()
            && one
                .parts
                .iter()
                .zip(other.parts)
                .all(|(one, other)| one.same_as(other))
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

    /// The expression under any indices: `x` for `x[i][j]`.
    pub fn root(&self) -> &Expr<'a> {
        let mut expr = self;
        while expr.form == Form::Index {
            expr = &expr.parts[0];
        }
        expr
    }
}
