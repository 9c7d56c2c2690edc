//! The order in which atoms are written, and how they nest in the term notation (Definition 2.2.2).

use rustc_hash::{FxHashMap, FxHashSet};

use super::functions::Functions;
use crate::canonical;
use crate::graph::{Atom, Graph, Label, Link, NONE, Piece};
use crate::meter::{Halt, Meter};

/// A graph's atoms in their canonical order, and their labels.
pub struct Layout {
    pub order: Vec<Atom>,
    /// For each atom, the rank of its label and arity.
    pub(super) colours: Vec<u32>,
    /// By colour.
    labels: Vec<String>,
}

impl Layout {
    #[expect(
        clippy::mutable_key_type,
        reason = "a closure is hashed by its address"
    )]
    pub fn new(piece: &Piece, functions: &Functions, meter: &mut Meter) -> Result<Layout, Halt> {
        let graph = &*piece.graph;
        // The tables of an ordering take about twice the room of its graph.
        meter.afford(2 * graph.bytes())?;
        let functor = |atom| (graph.label(atom), graph.ports(atom).len());
        let functors: FxHashSet<_> = graph.atoms().map(functor).collect();

        // Colours must not depend on the graph's history, so they go by text, and integers by
        // value.
        let mut keyed = Vec::new();
        for (label, arity) in functors {
            let (number, text) = match label {
                Label::Constructor(name) => (None, name.to_string()),
                Label::Integer(integer) => (Some(&integer.value), integer.value.to_string()),
                Label::Function(closure) => (None, functions.placeholder(closure)),
                Label::Hole(_) | Label::Type(_) => unreachable!("a value has neither"),
            };
            meter.tick(text.len())?;
            keyed.push(((number, text, arity), label));
        }
        keyed.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        let mut ranks = FxHashMap::default();
        let mut labels = Vec::new();
        // Different closures may have one text, and then they share a colour.
        for alike in keyed.chunk_by(|(a, _), (b, _)| a == b) {
            let ((_, text, arity), _) = &alike[0];
            for &(_, label) in alike {
                ranks.insert((label, *arity), labels.len() as u32);
            }
            labels.push(text.clone());
        }

        let colours: Vec<u32> = graph.atoms().map(|atom| ranks[&functor(atom)]).collect();
        Ok(Layout {
            order: canonical::order(piece, &colours, meter)?,
            colours,
            labels,
        })
    }

    pub(super) fn label(&self, atom: Atom) -> &str {
        &self.labels[self.colours[atom as usize] as usize]
    }

    /// For each atom, the one in whose arguments it is written, or `NONE`.
    pub(super) fn parents(&self, graph: &Graph, is_free: impl Fn(Link) -> bool) -> Vec<Atom> {
        let parent = |atom| self.parent(graph, atom, &is_free).unwrap_or(NONE);
        let mut parents: Vec<Atom> = graph.atoms().map(parent).collect();
        // A term cannot contain itself. Walking up from each atom in turn, a cycle is opened where
        // the walk first meets itself.
        let mut walked_from = vec![NONE; graph.size()];
        for &start in &self.order {
            let mut atom = start;
            while atom != NONE && walked_from[atom as usize] == NONE {
                walked_from[atom as usize] = start;
                atom = parents[atom as usize];
                if atom != NONE && walked_from[atom as usize] == start {
                    parents[atom as usize] = NONE;
                }
            }
        }
        parents
    }

    /// The atom at the other end of an atom's root link, if that link can go without a name.
    fn parent(&self, graph: &Graph, atom: Atom, is_free: impl Fn(Link) -> bool) -> Option<Atom> {
        let &root = graph.ports(atom).last()?;
        let &[a, b] = graph.ends(root) else {
            return None;
        };
        let other_end @ (other, _) = if a.0 == atom { b } else { a };
        if is_free(root) || other == atom {
            return None;
        }
        if !graph.is_root(other_end) {
            return Some(other);
        }
        // Where two roots meet, a constructor with no other link holds the other atom, as in
        // `List(Cons(1, _Y))`. Of two such, it is the one with the lesser name.
        let is_holder = |atom| {
            graph.ports(atom).len() == 1 && matches!(graph.label(atom), Label::Constructor(_))
        };
        let is_held =
            is_holder(other) && (!is_holder(atom) || self.label(other) <= self.label(atom));
        is_held.then_some(other)
    }
}
