//! F_GT: types that are graph grammars (Chapter 4). This file has the types and their productions.
//!
//! `derivation` decides whether a graph has a type, which is all that a pattern needs at run time.
//! The checker adds three layers to it: `induction` proves the type of a template, `infer` has the
//! rules for expressions, and `explain` words a failure.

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

/// A graph that a type can become. Its atoms are in an order in which links lead to each from the
/// root.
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
        let graph = &piece.graph;
        let root = *piece.links.last().expect("a declared type has a link");
        let is_constructor = |atom: Atom| !matches!(graph.label(atom), Label::Type(_));
        // The constructors come first, so a derivation takes an atom before it expands a type.
        let mut order = graph.below(root, &[], usize::MAX, is_constructor);
        let has_constructor = !order.is_empty();
        let reached: FxHashSet<_> = order.iter().flat_map(|&atom| graph.ports(atom)).collect();
        for atom in graph.atoms() {
            let own_root = graph.ports(atom).last();
            if !is_constructor(atom) && own_root.is_some_and(|link| reached.contains(link)) {
                order.push(atom);
            }
        }
        if order.len() < graph.size() {
            let label = if has_constructor {
                "the last link of an atom here is not a link of a constructor that the root \
                 leads to"
            } else {
                "no constructor has the type's last link as its own last link"
            };
            let note = "a production is only fusions, or else each atom is reached from the root \
                        by its last link";
            let error = Diagnostic::error("this production does not hang from its root");
            return Err(error.at(span, label).note(note));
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

/// The types of a program, each stored once.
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

    /// The type with a name and a number of links, which may be declared later.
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

    /// The productions that could replace an atom. There are none unless its label is a declared
    /// type.
    fn cases(&self, label: &Label) -> &[Production] {
        match type_of(label) {
            Some(ty) => self.productions(ty),
            None => &[],
        }
    }

    /// Whether a graph of one of these types can hold a function.
    pub fn reach_an_arrow(&self, mut pending: Vec<TypeId>) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if matches!(self[id], Type::Arrow { .. }) {
                return true;
            }
            if !seen.insert(id) {
                continue;
            }
            for production in self.productions(id) {
                let graph = &production.piece.graph;
                pending.extend(graph.atoms().filter_map(|atom| type_of(graph.label(atom))));
            }
        }
        false
    }

    /// A type on these links, as source.
    pub fn show(&self, id: TypeId, links: &[Name]) -> String {
        let head = match &self[id] {
            Type::Named(name, _) => name.to_string(),
            Type::Integer => "int".into(),
            Type::Arrow { from, to, .. } => {
                let mut parts = vec![self.show(from.ty, &from.links)];
                let mut result = to;
                // An inner arrow on the same links needs no brackets (Definition 4.2.1).
                while let Type::Arrow { from, to, .. } = &self[result.ty]
                    && result.links == links
                {
                    parts.push(self.show(from.ty, &from.links));
                    result = to;
                }
                parts.push(self.show(result.ty, &result.links));
                format!("({})", parts.join(" -> "))
            }
        };
        if links.is_empty() {
            head
        } else {
            format!("{head}({})", join(links, ", "))
        }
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

/// Free links, as a message lists them.
pub fn list_links(names: &[Name]) -> String {
    if names.is_empty() {
        "no free link".into()
    } else {
        format!("`{}`", Brief(&join(names, ", ")))
    }
}
