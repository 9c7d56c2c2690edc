//! Graphs as values. One that nothing else holds is changed in place, and any other is copied first.
//!
//! A copy is exact, down to the order of its atoms and ends, so no program can tell which happened.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Atom, Classes, Graph, Label, Link, Links, NONE, Name, Wire};
use crate::meter::{Halt, Meter};

/// A graph with its free links in an order. A link that is there twice is a fusion.
#[derive(Clone)]
pub struct Piece {
    pub graph: Rc<Graph>,
    pub links: Links,
}

/// For each of some links, the first place that it has among them.
pub fn firsts(links: &[Link]) -> impl Iterator<Item = usize> {
    links
        .iter()
        .map(|link| links.iter().take_while(|other| *other != link).count())
}

impl Piece {
    /// Numbers links as they first occur. `number` gives a link's old number, or else notes the next and gives that.
    pub(super) fn renumbered(
        atoms: impl ExactSizeIterator<Item = (Label, Links)>,
        free: &[Link],
        mut number: impl FnMut(Link, Link) -> Link,
    ) -> Piece {
        let (nodes, wires) = (
            Vec::with_capacity(atoms.len()),
            Vec::with_capacity(atoms.len().max(free.len())),
        );
        let mut graph = Graph {
            nodes,
            wires,
            ..Graph::default()
        };
        let mut renumber = |mut links: Links, graph: &mut Graph| {
            for link in &mut links {
                *link = number(*link, graph.links() as Link);
                if *link as usize == graph.links() {
                    graph.link();
                }
            }
            links
        };
        for (label, links) in atoms {
            let links = renumber(links, &mut graph);
            graph.add(label, links);
        }
        let links = renumber(Links::from_slice(free), &mut graph);
        graph.settle();
        Piece {
            graph: Rc::new(graph),
            links,
        }
    }

    /// One atom, on free links of its own.
    pub fn single(label: Label, arity: usize) -> Piece {
        let links = Links::from_iter(0..arity as Link);
        Piece::renumbered([(label, links.clone())].into_iter(), &links, |link, _| link)
    }

    /// Whether it is such an atom, with its links numbered by their places on it.
    pub fn is_single(&self) -> bool {
        let all = 0..self.links.len() as Link;
        self.graph.size() == 1
            && self.graph.ports(0).iter().copied().eq(all.clone())
            && all.into_iter().all(|link| self.links.contains(&link))
    }

    /// The same graph, with the free links at these places.
    pub fn select(&self, places: impl IntoIterator<Item = usize>) -> Piece {
        Piece {
            graph: self.graph.clone(),
            links: places.into_iter().map(|place| self.links[place]).collect(),
        }
    }

    /// A copy of some of a graph's atoms.
    pub fn part(graph: &Graph, atoms: &[Atom], free: &[Link]) -> Piece {
        let mut numbers =
            FxHashMap::with_capacity_and_hasher(atoms.len() + free.len(), Default::default());
        let atoms = atoms.iter().map(|&atom| {
            (
                graph.label(atom).clone(),
                Links::from_slice(graph.ports(atom)),
            )
        });
        Piece::renumbered(atoms, free, |link, next| {
            *numbers.entry(link).or_insert(next)
        })
    }

    /// Its graph, to be changed and to grow by so many bytes.
    fn edit(&mut self, growth: usize, meter: &mut Meter) -> Result<&mut Graph, Halt> {
        let is_shared = Rc::strong_count(&self.graph) > 1;
        // Atoms and links have numbers of 32 bits.
        if (self.graph.bytes() + growth) / size_of::<Wire>() >= NONE as usize {
            return Err(Halt::Memory);
        }
        meter.copy(growth + if is_shared { self.graph.bytes() } else { 0 })?;
        Ok(Rc::make_mut(&mut self.graph))
    }

    /// What is left when some atoms are gone, with these free links.
    pub fn without(
        mut self,
        mut gone: Vec<Atom>,
        free: &[Link],
        meter: &mut Meter,
    ) -> Result<Piece, Halt> {
        let graph = &*self.graph;
        gone.sort_unstable();
        if 4 * gone.len() >= graph.size() || 2 * graph.spare.len() > graph.links() {
            // To copy costs no more than the removals do or did, and frees the room that they leave.
            let mut gone = gone.into_iter().peekable();
            let left: Vec<Atom> = graph
                .atoms()
                .filter(|atom| gone.next_if_eq(atom).is_none())
                .collect();
            meter.copy(graph.bytes())?;
            return Ok(Piece::part(graph, &left, free));
        }
        let mut loose = std::mem::replace(&mut self.links, Links::from_slice(free)).into_vec();
        let graph = self.edit(0, meter)?;
        let links = free
            .iter()
            .map(|link| link + 1)
            .fold(graph.links() as Link, Link::max);
        loose.extend(graph.links() as Link..links);
        graph.wires.resize_with(links as usize, Wire::default);
        loose.extend(gone.into_iter().rev().flat_map(|atom| graph.remove(atom)));
        tidy(graph, loose, free);
        Ok(self)
    }

    /// Puts a graph in each hole of a template, in their order (Figure 3.11). The largest takes in the rest.
    pub fn substitute(&self, mut pieces: Vec<Piece>, meter: &mut Meter) -> Result<Piece, Halt> {
        let shape = &*self.graph;
        let Some(largest) = (0..pieces.len()).max_by_key(|&it| pieces[it].graph.size()) else {
            return Ok(self.clone());
        };
        if self.is_single() {
            return Ok(pieces[0].select(self.links.iter().map(|&link| link as usize)));
        }
        let is_hole = |atom: &Atom| matches!(shape.label(*atom), Label::Hole(_));
        let mut holes: Vec<&[Link]> = shape
            .atoms()
            .filter(is_hole)
            .map(|atom| shape.ports(atom))
            .collect();
        let mut classes = Classes::new(shape.links());
        for (hole, piece) in holes.iter().zip(&pieces) {
            hole.iter()
                .zip(firsts(&piece.links))
                .for_each(|(&link, first)| classes.join(link, hole[first]));
        }

        let (hole, mut whole) = (holes.remove(largest), pieces.remove(largest));
        let links = std::mem::take(&mut whole.links);
        let growth = shape.bytes()
            + pieces
                .iter()
                .map(|piece| piece.graph.bytes())
                .sum::<usize>();
        let (graph, mut image) = (whole.edit(growth, meter)?, vec![NONE; shape.links()]);
        for (place, _) in firsts(&links)
            .enumerate()
            .filter(|(place, first)| place == first)
        {
            let image = &mut image[classes.find(hole[place]) as usize];
            *image = if *image == NONE {
                links[place]
            } else {
                graph.fuse(*image, links[place])
            };
        }
        for link in 0..image.len() {
            let known = image[classes.find(link as Link) as usize];
            image[link] = if known == NONE { graph.link() } else { known };
        }

        let place = |links: &[Link]| {
            links
                .iter()
                .map(|&link| image[link as usize])
                .collect::<Links>()
        };
        graph.recent = graph.size() as Atom;
        for atom in shape.atoms().filter(|atom| !is_hole(atom)) {
            graph.add(shape.label(atom).clone(), place(shape.ports(atom)));
        }
        for (hole, piece) in holes.into_iter().zip(pieces) {
            let mut inner = vec![NONE; piece.graph.links()];
            piece
                .links
                .iter()
                .zip(place(hole))
                .for_each(|(&link, outer)| inner[link as usize] = outer);
            graph.insert(&piece.graph, &mut inner);
        }
        let free = place(&self.links);
        tidy(graph, image, &free);
        Ok(Piece {
            links: free,
            ..whole
        })
    }
}

/// Ends a change, in which these links may have fallen out of use.
fn tidy(graph: &mut Graph, mut links: Vec<Link>, free: &[Link]) {
    links.retain(|link| graph.ends(*link).is_empty() && !free.contains(link));
    links.sort_unstable();
    links.dedup();
    links.into_iter().for_each(|link| graph.release(link));
    graph.settle();
}

/// A graph whose free links have names, which are in alphabetical order.
#[derive(Clone)]
pub struct Value {
    pub piece: Piece,
    pub names: Rc<[Name]>,
}

impl Value {
    /// With its free links in the order of these different names, if they are just those.
    pub fn arranged(&self, names: &[Name]) -> Option<Piece> {
        let places: Option<Vec<_>> = names
            .iter()
            .map(|name| self.names.binary_search(name).ok())
            .collect();
        places
            .filter(|_| names.len() == self.names.len())
            .map(|places| self.piece.select(places))
    }
}
