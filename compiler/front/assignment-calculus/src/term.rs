//! Terms (Definitions 2.5 and 5.3). They are immutable and shared, and each knows its own
//! properties.

use std::ops::Deref;
use std::rc::Rc;

use itgl_runtime::IBig;
use itgl_source::Span;

pub type Name = Rc<str>;

/// A term of Assignment Calculus.
#[derive(Clone)]
pub struct Term(Rc<Node>);

pub struct Node {
    pub(crate) form: Form,
    pub(crate) parts: Vec<Term>,
    pub(crate) span: Span,
    /// The free variables, in the order of their names.
    pub(crate) free: Vec<Name>,
    pub(crate) is_modally_closed: bool,
    /// Whether evaluation plainly terminates, in any store: `terminate` of §A.3.
    pub(crate) terminates: bool,
    /// The number of subterms, as a tree.
    pub(crate) size: usize,
    pub(crate) depth: usize,
}

/// What a term is. Its parts are the `t`, `u` and `v` of these comments, in that order.
#[derive(Clone, PartialEq)]
pub enum Form {
    Number(IBig),
    Boolean(bool),
    Location(Name),
    Variable(Name),
    /// `^t`
    Intension,
    /// `!t`
    Extension,
    /// `X := t`
    Assign(Name, Timing),
    /// `t <- u`
    AssignThrough,
    /// `t; u`
    Sequence(Timing),
    /// `t + u`
    Operator(Operator),
    /// `not t`
    Not,
    /// `\x . t`
    Lambda(Name),
    /// `t u`
    Apply,
    /// `if t then u else v`
    If,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    Strict,
    Lazy,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Compose,
}

/// How tightly a form binds, loosest first (§A.2). The numbers that are written out are also in
/// `support/print.itgl`, and must agree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Open = 0,
    LazySequence = 1,
    Sequence = 2,
    Assignment = 3,
    Composition = 4,
    Or,
    And,
    Not,
    Comparison,
    Sum = 9,
    Product,
    Application,
    Prefix = 12,
    Atom = 13,
}

impl Operator {
    pub fn sign(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Less => "<",
            Operator::LessEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterEqual => ">=",
            Operator::Equal => "=",
            Operator::NotEqual => "/=",
            Operator::And => "&&",
            Operator::Or => "||",
            Operator::Compose => ";;",
        }
    }

    /// Its own level, and the loosest that its right operand may have.
    pub fn levels(self) -> (Level, Level) {
        match self {
            Operator::Compose => (Level::Composition, Level::Or),
            Operator::Or => (Level::Or, Level::And),
            Operator::And => (Level::And, Level::Not),
            Operator::Add | Operator::Subtract => (Level::Sum, Level::Product),
            Operator::Multiply => (Level::Product, Level::Application),
            Operator::Less
            | Operator::LessEqual
            | Operator::Greater
            | Operator::GreaterEqual
            | Operator::Equal
            | Operator::NotEqual => (Level::Comparison, Level::Sum),
        }
    }
}

impl Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Term {
    pub(crate) fn new(form: Form, parts: Vec<Term>, span: Span) -> Term {
        let mut free: Vec<Name> = parts
            .iter()
            .flat_map(|part| part.free.iter().cloned())
            .collect();
        free.sort();
        free.dedup();
        if let Form::Variable(name) = &form {
            free.push(name.clone());
        } else if let Form::Lambda(name) = &form {
            free.retain(|other| other != name);
        }
        let is_modally_closed = match form {
            // Its body is evaluated in the store of its invocation, and not in this one.
            Form::Intension => true,
            Form::Location(_)
            | Form::Extension
            | Form::Assign(..)
            | Form::AssignThrough
            | Form::Sequence(_) => false,
            Form::Number(_)
            | Form::Boolean(_)
            | Form::Variable(_)
            | Form::Operator(_)
            | Form::Not
            | Form::Lambda(_)
            | Form::Apply
            | Form::If => parts.iter().all(|part| part.is_modally_closed),
        };
        let terminates = match form {
            // These evaluate nothing yet.
            Form::Lambda(_) | Form::Assign(_, Timing::Lazy) => true,
            Form::Assign(_, Timing::Strict) | Form::Sequence(_) => {
                parts.iter().all(|part| part.terminates)
            }
            // To read a location may fail, and an invocation may run for ever.
            Form::Location(_) | Form::Extension | Form::AssignThrough => false,
            Form::Number(_)
            | Form::Boolean(_)
            | Form::Variable(_)
            | Form::Intension
            | Form::Operator(_)
            | Form::Not
            | Form::Apply
            | Form::If => is_modally_closed,
        };
        // Parts are shared, so the size as a tree can be exponential.
        let size = parts
            .iter()
            .fold(1, |size: usize, part| size.saturating_add(part.size));
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Term(Rc::new(Node {
            form,
            parts,
            span,
            free,
            is_modally_closed,
            terminates,
            size,
            depth,
        }))
    }

    /// Whether it has one of the forms whose value depends on no store (Definition 2.15 and §A.3).
    pub fn is_modally_closed(&self) -> bool {
        self.is_modally_closed
    }

    /// Whether it is a literal or an operation, whose value cannot have come from a location.
    pub(crate) fn makes_its_value(&self) -> bool {
        match self.form {
            Form::Number(_) | Form::Boolean(_) | Form::Operator(_) | Form::Not => true,
            Form::Location(_)
            | Form::Variable(_)
            | Form::Intension
            | Form::Extension
            | Form::Assign(..)
            | Form::AssignThrough
            | Form::Sequence(_)
            | Form::Lambda(_)
            | Form::Apply
            | Form::If => false,
        }
    }

    /// What tells this subterm from all others.
    pub(crate) fn identity(&self) -> *const Node {
        Rc::as_ptr(&self.0)
    }

    /// A term of the same form and place, with other parts.
    pub(crate) fn with_parts(&self, parts: Vec<Term>) -> Term {
        Term::new(self.form.clone(), parts, self.span)
    }

    /// `self; next`.
    pub(crate) fn then(&self, next: &Term) -> Term {
        Term::new(
            Form::Sequence(Timing::Strict),
            vec![self.clone(), next.clone()],
            next.span,
        )
    }

    /// The sequence of one or more terms, bracketed to the right.
    pub(crate) fn sequence(items: &[Term]) -> Term {
        let (last, earlier) = items.split_last().expect("a sequence has an item");
        let mut sequence = last.clone();
        for item in earlier.iter().rev() {
            sequence = item.then(&sequence);
        }
        sequence
    }

    /// The items of a sequence, however it is bracketed (Convention 4.1); any other term is its own
    /// one item. `(t ;~ u); v` is read as `t ;~ (u; v)`.
    pub(crate) fn items(&self) -> Vec<Term> {
        let mut items = Vec::new();
        let mut waiting = vec![self.clone()];
        while let Some(term) = waiting.pop() {
            match term.form {
                Form::Sequence(Timing::Strict) => waiting.extend(term.parts.iter().rev().cloned()),
                Form::Sequence(Timing::Lazy) if !waiting.is_empty() => {
                    let mut rest = vec![term.parts[1].clone()];
                    rest.extend(waiting.drain(..).rev());
                    items.push(term.with_parts(vec![term.parts[0].clone(), Term::sequence(&rest)]));
                }
                _ => items.push(term),
            }
        }
        items
    }

    /// The location that it reads or assigns.
    pub(crate) fn location(&self) -> Option<&Name> {
        match &self.form {
            Form::Location(name) | Form::Assign(name, _) => Some(name),
            _ => None,
        }
    }

    /// `X`, if it is `^X`.
    pub(crate) fn address(&self) -> Option<&Name> {
        match (&self.form, self.parts.first().map(|body| &body.form)) {
            (Form::Intension, Some(Form::Location(name))) => Some(name),
            _ => None,
        }
    }

    /// Visits this term and then every term inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        for part in &self.parts {
            part.walk(visit);
        }
    }
}
