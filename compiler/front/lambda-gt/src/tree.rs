//! Programs, with their names resolved (Figure 3.8).

use itgl_source::Span;

use crate::graph::{Name, Piece, Value};
use crate::matching::Pattern;
use crate::rewrite::Rule;
use crate::types::{TypeId, Typed};

/// An index into [`Code::expressions`].
pub type Id = usize;

pub enum Main {
    Expression(Id),
    Rules(Value, Vec<Rule>),
}

#[derive(Default)]
pub struct Code {
    pub expressions: Vec<(Expression, Span)>,
    pub lambdas: Vec<Lambda>,
}

impl Code {
    pub fn span(&self, id: Id) -> Span {
        self.expressions[id].1
    }

    /// The graph in braces that gives an expression its value, if there is just one.
    pub fn written_graph(&self, mut id: Id) -> Option<&Value> {
        loop {
            match &self.expressions[id].0 {
                Expression::Graph(template) => return Some(&template.shape),
                Expression::Ascribe(inner, _) | Expression::Let { body: inner, .. } => id = *inner,
                _ => return None,
            }
        }
    }
}

pub enum Expression {
    Graph(Template),
    Apply {
        function: Id,
        argument: Id,
    },
    Arithmetic {
        operator: Operator,
        left: Id,
        right: Id,
    },
    Let {
        binder: Binder,
        slot: usize,
        value: Id,
        body: Id,
    },
    /// The pattern's contexts take the slots from `slot` on.
    Case {
        subject: Id,
        pattern: Box<Pattern>,
        slot: usize,
        then: Id,
        otherwise: Id,
    },
    /// A claim for the checker.
    Ascribe(Id, Typed),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Less,
    Equal,
}

/// Where the graph of a context is kept.
#[derive(Clone, Copy)]
pub enum Variable {
    /// In the current call, whose parameter is in slot 0.
    Slot(usize),
    Captured(usize),
    /// It is the current function, which `let rec` has named.
    Itself,
}

/// A graph in which some atoms are holes.
pub struct Template {
    pub shape: Value,
    pub holes: Vec<Hole>,
}

#[derive(Clone, Copy)]
pub enum Hole {
    Context(Variable),
    Lambda(usize),
}

/// A graph context where it is bound.
#[derive(Clone)]
pub struct Binder {
    pub name: Name,
    pub links: Vec<Name>,
    pub annotation: Option<Annotation>,
    pub span: Span,
}

/// The type of a context.
#[derive(Clone)]
pub struct Annotation {
    pub ty: TypeId,
    /// For each link of the type, its place among those of the context.
    pub places: Vec<usize>,
}

impl Annotation {
    pub fn new(typed: &Typed, links: &[Name]) -> Option<Annotation> {
        let places: Option<Vec<_>> = typed
            .links
            .iter()
            .map(|name| links.iter().position(|link| link == name))
            .collect();
        Some(Annotation {
            ty: typed.ty,
            places: places.filter(|places| places.len() == links.len())?,
        })
    }

    pub fn on(&self, links: &[Name]) -> Typed {
        Typed {
            ty: self.ty,
            links: self
                .places
                .iter()
                .map(|&place| links[place].clone())
                .collect(),
        }
    }

    /// Takes a piece from the order of the type's links back to that of the context's.
    pub fn restore(&self, mut piece: Piece) -> Piece {
        let links = piece.links.clone();
        self.places
            .iter()
            .zip(links)
            .for_each(|(&place, link)| piece.links[place] = link);
        piece
    }
}

pub struct Lambda {
    pub parameter: Binder,
    pub body: Id,
    /// The number of the atom's own links.
    pub arity: usize,
    pub captures: Vec<Capture>,
    /// Its type, if the annotations spell that out.
    pub declared: Option<TypeId>,
    /// The text of this parameter and of those after it.
    pub head: Span,
    /// The text of what follows them all.
    pub tail: Span,
    /// The text of its `let rec`, up to the `in`.
    pub recursion: Option<Span>,
}

pub struct Capture {
    pub name: Name,
    pub arity: usize,
    /// Where it is when the closure is made.
    pub from: Variable,
}
