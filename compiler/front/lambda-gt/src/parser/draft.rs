//! A graph while it is read: its atoms and fusions so far, and which link each name stands for.

use std::collections::{BTreeMap, BTreeSet};

use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::graph::{Atom, Builder, Label, Link, Name, Piece, Value};
use crate::matching::Context;
use crate::tree::Hole;
use crate::types::TypeId;

/// What may stand in a graph beside constructors, integers and fusions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Nothing, and any name is a constructor.
    Plain,
    /// Bound contexts, and abstractions.
    Template,
    /// New contexts, and annotations.
    Pattern,
    /// Types.
    Production,
}

pub struct Draft {
    pub mode: Mode,
    atoms: Vec<(Label, Vec<Link>)>,
    fusions: Vec<[Link; 2]>,
    /// How many links there are.
    links: Link,
    /// The links of each name that `nu` binds, the innermost last.
    bound: FxHashMap<Name, Vec<Link>>,
    /// With the first mention of each.
    pub free: BTreeMap<Name, (Link, Span)>,
    /// What a template's holes stand for.
    pub holes: Vec<Hole>,
    /// What a pattern's holes bind.
    pub contexts: Vec<Context>,
    /// The annotated parts of a pattern that are more than a context.
    pub claims: Vec<(Piece, TypeId)>,
}

/// How far a draft had come. What has been added since is a part of the graph.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    atoms: usize,
    fusions: usize,
    links: Link,
}

impl Draft {
    pub fn new(mode: Mode) -> Draft {
        Draft {
            mode,
            atoms: Vec::new(),
            fusions: Vec::new(),
            links: 0,
            bound: FxHashMap::default(),
            free: BTreeMap::new(),
            holes: Vec::new(),
            contexts: Vec::new(),
            claims: Vec::new(),
        }
    }

    pub fn new_link(&mut self) -> Link {
        self.links += 1;
        self.links - 1
    }

    /// Begins the reach of a `nu`.
    pub fn bind(&mut self, name: Name) {
        let link = self.new_link();
        self.bound.entry(name).or_default().push(link);
    }

    pub fn unbind(&mut self, name: &Name) {
        if let Some(links) = self.bound.get_mut(name) {
            links.pop();
        }
    }

    /// The link that a name stands for here. It is free unless a `nu` binds it.
    pub fn link(&mut self, name: &Name, span: Span) -> Link {
        if let Some(&link) = self.bound.get(name).and_then(|links| links.last()) {
            return link;
        }
        if let Some(&(link, _)) = self.free.get(name) {
            return link;
        }
        let link = self.new_link();
        self.free.insert(name.clone(), (link, span));
        link
    }

    pub fn fuse(&mut self, a: Link, b: Link) {
        self.fusions.push([a, b]);
    }

    pub fn atom(&mut self, label: Label, links: Vec<Link>) -> Atom {
        self.atoms.push((label, links));
        self.atoms.len() as Atom - 1
    }

    pub fn hole(&mut self, hole: Hole, links: Vec<Link>) {
        self.atom(Label::Hole(self.holes.len()), links);
        self.holes.push(hole);
    }

    pub fn mark(&self) -> Mark {
        Mark {
            atoms: self.atoms.len(),
            fusions: self.fusions.len(),
            links: self.links,
        }
    }

    /// The links of the part since a mark that the rest of the graph can have too.
    pub fn free_since(&self, mark: Mark) -> BTreeSet<Link> {
        let named: BTreeSet<Link> = self.free.values().map(|&(link, _)| link).collect();
        let on_atoms = self.atoms[mark.atoms..].iter().flat_map(|(_, links)| links);
        let used = on_atoms.chain(self.fusions[mark.fusions..].as_flattened());
        // A link that was made since is local to the part, unless it is free in the whole.
        used.copied()
            .filter(|link| *link < mark.links || named.contains(link))
            .collect()
    }

    /// The part since a mark, with these free links.
    pub fn piece_since(&self, mark: Mark, free: &[Link]) -> Piece {
        let mut builder = Builder::new(self.links as usize);
        for (label, links) in &self.atoms[mark.atoms..] {
            builder.atom(label.clone(), links.iter().copied());
        }
        for &[a, b] in &self.fusions[mark.fusions..] {
            builder.fuse(a, b);
        }
        builder.finish(free)
    }

    /// The part since a mark, with all the free links so far.
    pub fn value_since(&self, mark: Mark) -> Value {
        let free: Vec<Link> = self.free.values().map(|&(link, _)| link).collect();
        Value {
            piece: self.piece_since(mark, &free),
            names: self.free.keys().cloned().collect(),
        }
    }

    pub fn value(&self) -> Value {
        self.value_since(Mark::default())
    }
}
