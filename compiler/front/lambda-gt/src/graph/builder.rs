//! Makes a graph from atoms and fusions in any order.

use itgl_runtime::UnionFind;

use super::{Atom, Graph, Label, Link, Links, NONE, Piece};

/// Collects atoms and fusions, and brings them to the normal form.
pub struct Builder {
    atoms: Vec<(Label, Links)>,
    /// The links, in sets that fusions have joined.
    fused: UnionFind,
}

impl Builder {
    /// Starts with this many links.
    pub fn new(links: usize) -> Builder {
        Builder {
            atoms: Vec::new(),
            fused: UnionFind::new(links),
        }
    }

    pub fn fuse(&mut self, a: Link, b: Link) {
        self.fused.union(a as usize, b as usize);
    }

    pub fn atom(&mut self, label: Label, links: impl IntoIterator<Item = Link>) {
        self.atoms.push((label, links.into_iter().collect()));
    }

    /// Adds an atom of a graph whose links have the same numbers here.
    pub fn copy(&mut self, graph: &Graph, atom: Atom) {
        self.atom(graph.label(atom).clone(), graph.ports(atom).iter().copied());
    }

    /// Adds a copy of a piece, with its free links fused to these.
    pub fn insert(&mut self, piece: &Piece, links: &[Link]) {
        let graph = &piece.graph;
        // The piece's links are numbered after all the others.
        let base = self.fused.len() as Link;
        for _ in 0..graph.links() {
            self.fused.push();
        }
        for atom in graph.atoms() {
            let ports = graph.ports(atom).iter().map(|link| link + base);
            self.atom(graph.label(atom).clone(), ports);
        }
        for (inner, &outer) in piece.links.iter().zip(links) {
            self.fuse(inner + base, outer);
        }
    }

    /// The graph with these free links. Each set of fused links becomes one link.
    pub fn finish(self, free: &[Link]) -> Piece {
        let Builder { atoms, mut fused } = self;
        let mut numbers = vec![NONE; fused.len()];
        Piece::renumbered(atoms.into_iter(), free, |link, next| {
            let number = &mut numbers[fused.find(link as usize)];
            if *number == NONE {
                *number = next;
            }
            *number
        })
    }
}
