//! Undoes the fusions of a context's links, so that a ring can be read as a list whose ends the
//! pattern joins.
//!
//! Match `Cons(Zero, _X, _X)` with `nu _Y. (x[_Y, _X] : nodes, _X >< _Y)`. Both links of `x` have
//! one image, so its piece is the ring, which is no `nodes`. But `Cons(Zero, _Y, _X)` is one, and
//! becomes the ring when its links are fused. It is a *reading* of the piece.

use crate::graph::{Builder, Link, Links, Piece, first_places};
use crate::meter::{Halt, Meter};
use crate::tree::Annotation;
use crate::types::{Derivation, Types};

/// Graphs that become one piece when their free links are fused as its are.
pub enum Readings {
    These(Vec<Piece>),
    /// All those of this piece, made on demand. A link that is free n times becomes n links, and
    /// each of its ends and names chooses one.
    Any(Piece),
}

impl Readings {
    /// Those that have a type.
    pub fn of_type(
        types: &Types,
        piece: &Piece,
        annotation: &Annotation,
        meter: &mut Meter,
    ) -> Result<Readings, Halt> {
        let piece = piece.select(annotation.places.clone());
        let all = Derivation::readings(types, &piece, annotation.ty, meter)?;
        let restored = all.into_iter().map(|reading| annotation.restore(reading));
        Ok(Readings::These(restored.collect()))
    }

    /// A bound on the indices of [`Readings::nth`].
    pub fn count(&self) -> usize {
        let Piece { graph, links } = match self {
            Readings::These(all) => return all.len(),
            Readings::Any(piece) => piece,
        };
        let mut count: usize = 1;
        for (place, first) in first_places(links).enumerate() {
            if place == first {
                let names = links.iter().filter(|&&link| link == links[place]).count();
                let choosers = names + graph.ends(links[place]).len();
                count = count.saturating_mul(names.saturating_pow(choosers as u32));
            }
        }
        count
    }

    /// The reading with this index, unless it would put an end on a link that has no name.
    pub fn nth(&self, index: usize) -> Option<Piece> {
        match self {
            Readings::These(all) => Some(all[index].clone()),
            // All choose alike, so no fusion is undone.
            Readings::Any(piece) if index == 0 => Some(piece.clone()),
            Readings::Any(piece) => unfuse(piece, index),
        }
    }
}

/// `choices` has a digit for each name and then each end of a free link, whose base is the number
/// of that link's names.
fn unfuse(Piece { graph, links }: &Piece, mut choices: usize) -> Option<Piece> {
    // Each place among the free links gets a new link. Gives `None` for a local link.
    let mut choose = |link: Link| {
        let mut copies = Links::new();
        for (place, &free) in links.iter().enumerate() {
            if free == link {
                copies.push((graph.links() + place) as Link);
            }
        }
        if copies.is_empty() {
            return None;
        }
        let chosen = copies[choices % copies.len()];
        choices /= copies.len();
        Some(chosen)
    };
    let free: Links = links.iter().filter_map(|&link| choose(link)).collect();
    let mut builder = Builder::new(graph.links() + links.len());
    for atom in graph.atoms() {
        let mut ports = Links::new();
        for &link in graph.ports(atom) {
            match choose(link) {
                None => ports.push(link),
                Some(copy) if free.contains(&copy) => ports.push(copy),
                Some(_) => return None,
            }
        }
        builder.atom(graph.label(atom).clone(), ports);
    }
    Some(builder.finish(&free))
}
