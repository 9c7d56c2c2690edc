//! Undoes the fusions of a context's links, so that a ring can be read as a list whose ends the pattern joins.

use crate::graph::{Builder, Link, Links, Piece, firsts};

/// Graphs that become one piece when their free links are fused as its are.
pub enum Readings {
    These(Vec<Piece>),
    /// A link that is free n times becomes n links, and each of its ends and names chooses one.
    Any(Piece),
}

impl Readings {
    pub fn count(&self) -> usize {
        match self {
            Readings::These(all) => all.len(),
            Readings::Any(Piece { graph, links }) => {
                let places = firsts(links)
                    .enumerate()
                    .filter(|(place, first)| place == first);
                places.fold(1, |count, (place, _)| {
                    let names = links.iter().filter(|&&link| link == links[place]).count();
                    count.saturating_mul(
                        names.saturating_pow((names + graph.ends(links[place]).len()) as u32),
                    )
                })
            }
        }
    }

    /// There is none where an end chooses a link that no name does.
    pub fn nth(&self, mut index: usize) -> Option<Piece> {
        let Piece { graph, links } = match self {
            Readings::These(all) => return Some(all[index].clone()),
            Readings::Any(piece) if index == 0 => return Some(piece.clone()),
            Readings::Any(piece) => piece,
        };
        let mut choose = |&link: &Link| {
            let places = (graph.links() as Link..)
                .zip(links)
                .filter(|it| *it.1 == link)
                .map(|it| it.0);
            let places: Links = places.collect();
            let chosen = *places.get(index.checked_rem(places.len())?)?;
            index /= places.len();
            Some(chosen)
        };
        let free: Links = links.iter().flat_map(&mut choose).collect();
        let mut builder = Builder::new(graph.links() + links.len());
        for atom in graph.atoms() {
            let place =
                |link| choose(link).map_or(Some(*link), |it| free.contains(&it).then_some(it));
            builder.atom(
                graph.label(atom).clone(),
                graph
                    .ports(atom)
                    .iter()
                    .map(place)
                    .collect::<Option<Links>>()?,
            );
        }
        Some(builder.finish(&free))
    }
}
