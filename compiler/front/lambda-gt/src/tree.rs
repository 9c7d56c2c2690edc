//! Programs, with their names resolved (Figure 3.8).

use itgl_source::Span;

use crate::graph::{Name, Piece, Value};
use crate::matching::Pattern;
use crate::rewrite::Rule;
use crate::types::{TypeId, Typed};

/// An index into [`Code::expressions`].
pub type Id = usize;

/// What a file asks to be run: λGT's expression, or HyperLMNtal's graph and rules.
pub enum Main {
    Expression(Id),
    Rules(Value, Vec<Rule>),
}

impl Main {
    /// The text of a graph as a whole program of this language.
    pub fn enclose(&self, graph: &str) -> String {
        match self {
            Main::Expression(_) => format!("{{{graph}}}\n"),
            Main::Rules(..) if graph.is_empty() => "().\n".into(),
            Main::Rules(..) => format!("{graph}.\n"),
        }
    }
}

/// The expressions and abstractions of a program, which refer to each other by their indices.
#[derive(Default)]
pub struct Code {
    pub expressions: Vec<(Expression, Span)>,
    pub lambdas: Vec<Lambda>,
}

impl Code {
    pub fn expression(&self, id: Id) -> &Expression {
        &self.expressions[id].0
    }
    pub fn span(&self, id: Id) -> Span {
        self.expressions[id].1
    }

    /// The graph in braces that gives an expression its value, if there is just one.
    pub fn written_graph(&self, mut id: Id) -> Option<&Value> {
        loop {
            match self.expression(id) {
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
    /// The type of a context with these links, if the type has just those.
    pub fn new(typed: &Typed, links: &[Name]) -> Option<Annotation> {
        if typed.links.len() != links.len() {
            return None;
        }
        let mut places = Vec::new();
        for name in &typed.links {
            places.push(links.iter().position(|link| link == name)?);
        }
        Some(Annotation {
            ty: typed.ty,
            places,
        })
    }

    /// A type that takes the links of its context in their order.
    pub fn in_order(ty: TypeId, arity: usize) -> Annotation {
        Annotation {
            ty,
            places: (0..arity).collect(),
        }
    }

    /// The type of the context, where its links have these names.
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
        for (&place, link) in self.places.iter().zip(links) {
            piece.links[place] = link;
        }
        piece
    }
}

/// An abstraction with one parameter. `\x y. e` is two of them, one inside the other.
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

/// A context that an abstraction uses and does not bind.
pub struct Capture {
    pub name: Name,
    pub arity: usize,
    /// Where it is when the closure is made.
    pub from: Variable,
}
