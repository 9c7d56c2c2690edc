//! Makes a graph from atoms and fusions in any order.

use super::{Atom, Graph, Label, Link, Links, NONE, Piece};

/// Disjoint sets of numbers.
pub struct Classes(Vec<u32>);

impl Classes {
    pub fn new(count: usize) -> Classes {
        Classes((0..count as u32).collect())
    }

    #[inline]
    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    /// The least member stands for the union.
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

/// Collects atoms and fusions, and brings them to the normal form.
pub struct Builder {
    atoms: Vec<(Label, Links)>,
    classes: Classes,
}

impl Builder {
    /// Starts with this many links.
    pub fn new(links: usize) -> Builder {
        Builder {
            atoms: Vec::new(),
            classes: Classes::new(links),
        }
    }

    pub fn fuse(&mut self, a: Link, b: Link) {
        self.classes.join(a, b);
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
        let (graph, base) = (&piece.graph, self.classes.0.len() as Link);
        self.classes.0.extend(base..base + graph.links() as Link);
        for atom in graph.atoms() {
            self.atom(
                graph.label(atom).clone(),
                graph.ports(atom).iter().map(|link| link + base),
            );
        }
        piece
            .links
            .iter()
            .zip(links)
            .for_each(|(inner, &outer)| self.fuse(inner + base, outer));
    }

    pub fn finish(self, free: &[Link]) -> Piece {
        let Builder { atoms, mut classes } = self;
        let mut numbers = vec![NONE; classes.0.len()];
        Piece::renumbered(atoms.into_iter(), free, |link, next| {
            let number = &mut numbers[classes.find(link) as usize];
            *number = next.min(*number);
            *number
        })
    }
}
