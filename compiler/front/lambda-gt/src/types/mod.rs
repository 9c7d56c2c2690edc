//! F_GT: types that are graph grammars (Chapter 4).

mod derivation;
mod explain;
mod induction;
mod infer;

use std::ops::Index;

pub use derivation::Derivation;
pub use infer::infer;
use itgl_source::{Brief, Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Atom, Label, Name, Piece};
use crate::print::join;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TypeId(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Type {
    /// With its number of links.
    Named(Name, usize),
    /// `int`: an integer with one link.
    Integer,
    /// An abstraction with this many links.
    Arrow {
        from: Typed,
        to: Typed,
        arity: usize,
    },
}

/// A type on links, all different.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Typed {
    pub ty: TypeId,
    pub links: Vec<Name>,
}

/// A graph that a type can become. Its atoms are in an order in which links lead to each from the root.
#[derive(Clone)]
pub struct Production {
    piece: Piece,
    span: Span,
    /// Whether its types stand only for themselves, as those of an induction hypothesis do.
    is_literal: bool,
}

impl Production {
    /// Holds it to Definition 4.4.2, except that it may have several constructors.
    pub fn new(piece: &Piece, span: Span) -> Result<Production, Diagnostic> {
        let (graph, root) = (&piece.graph, piece.links[piece.links.len() - 1]);
        let is_constructor = |atom: Atom| !matches!(graph.label(atom), Label::Type(_));
        let mut order = graph.below(root, &[], usize::MAX, is_constructor);
        let held: FxHashSet<_> = order.iter().flat_map(|&atom| graph.ports(atom)).collect();
        let is_held = |atom| {
            graph
                .ports(atom)
                .last()
                .is_some_and(|root| held.contains(root))
        };
        let label = match order.is_empty() {
            true => "no constructor has the type's last link as its own last link",
            false => {
                "the last link of an atom here is not a link of a constructor that the root leads to"
            }
        };
        order.extend(
            graph
                .atoms()
                .filter(|&atom| !is_constructor(atom) && is_held(atom)),
        );
        if order.len() < graph.size() {
            return Err(Diagnostic::error("this production does not hang from its root")
                .at(span, label)
                .note("a production is only fusions, or else each atom is reached from the root by its last link"));
        }
        Ok(Production {
            piece: Piece::part(graph, &order, &piece.links),
            span,
            is_literal: false,
        })
    }
}

struct Entry {
    ty: Type,
    /// The graph that is only this type, from which a derivation starts.
    start: Production,
    productions: Vec<Production>,
}

#[derive(Default)]
pub struct Types {
    entries: Vec<Entry>,
    ids: FxHashMap<Type, TypeId>,
    /// In their order, with the links of their declarations.
    pub declared: Vec<Typed>,
    /// The type of each abstraction, once the checker has been through it.
    of_lambdas: FxHashMap<usize, TypeId>,
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.entries[id.0].ty
    }
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        *self.ids.entry(ty).or_insert_with_key(|ty| {
            let arity = match ty {
                Type::Named(_, arity) | Type::Arrow { arity, .. } => *arity,
                Type::Integer => 1,
            };
            let id = TypeId(self.entries.len());
            let start = Production {
                piece: Piece::single(Label::Type(id), arity),
                span: Span::NONE,
                is_literal: false,
            };
            self.entries.push(Entry {
                ty: ty.clone(),
                start,
                productions: Vec::new(),
            });
            id
        })
    }

    pub fn named(&mut self, name: Name, arity: usize) -> TypeId {
        self.intern(if *name == "int" && arity == 1 {
            Type::Integer
        } else {
            Type::Named(name, arity)
        })
    }

    pub fn declare(&mut self, typed: Typed, productions: Vec<Production>) {
        self.entries[typed.ty.0].productions = productions;
        self.declared.push(typed);
    }

    pub fn productions(&self, id: TypeId) -> &[Production] {
        &self.entries[id.0].productions
    }

    /// Whether a graph of one of these types can hold a function.
    pub fn reach_an_arrow(&self, mut pending: Vec<TypeId>) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if matches!(self[id], Type::Arrow { .. }) {
                return true;
            } else if seen.insert(id) {
                for graph in self
                    .productions(id)
                    .iter()
                    .map(|production| &production.piece.graph)
                {
                    pending.extend(graph.atoms().filter_map(|atom| type_of(graph.label(atom))));
                }
            }
        }
        false
    }

    pub fn show(&self, id: TypeId, links: &[Name]) -> String {
        let mut text = match &self[id] {
            Type::Named(name, _) => name.to_string(),
            Type::Integer => "int".into(),
            Type::Arrow { from, to, .. } => {
                let (mut text, mut to) = (format!("({} -> ", self.show(from.ty, &from.links)), to);
                while let Type::Arrow { from, to: next, .. } = &self[to.ty]
                    && to.links == links
                {
                    text += &format!("{} -> ", self.show(from.ty, &from.links));
                    to = next;
                }
                text + &self.show(to.ty, &to.links) + ")"
            }
        };
        text.extend((!links.is_empty()).then(|| format!("({})", join(links, ", "))));
        text
    }
}

fn type_of(label: &Label) -> Option<TypeId> {
    if let Label::Type(id) = label {
        Some(*id)
    } else {
        None
    }
}

/// "no links", "1 link", "2 links".
pub fn count_links(count: usize) -> String {
    match count {
        0 => "no links".into(),
        1 => "1 link".into(),
        _ => format!("{count} links"),
    }
}

pub fn list_links(names: &[Name]) -> String {
    if names.is_empty() {
        "no free link".into()
    } else {
        format!("`{}`", Brief(&join(names, ", ")))
    }
}
