//! Graphs as values, copied on write: one that nothing else holds is changed in place.
//!
//! A copy is exact, down to the order of its atoms and ends, so no program can tell whether one was
//! made. A match takes a graph apart with [`Piece::without`], and a template puts one together with
//! [`Piece::substitute`]. Neither visits the atoms of the largest part, so moving one cell of a
//! list takes the same time at any length.

use std::rc::Rc;

use itgl_runtime::UnionFind;
use rustc_hash::FxHashMap;

use super::{Atom, Graph, Label, Link, Links, NONE, Name, Wire};
use crate::meter::{Halt, Meter};

/// A graph with its free links in an order. A link that is there twice is a fusion.
#[derive(Clone)]
pub struct Piece {
    pub graph: Rc<Graph>,
    pub links: Links,
}

/// For each of some links, the first place that it has among them. `[7, 4, 7]` gives 0, 1 and 0.
/// This says which of the links are fused, whatever their numbers.
pub fn first_places(links: &[Link]) -> impl Iterator<Item = usize> {
    links
        .iter()
        .map(|link| links.iter().take_while(|other| *other != link).count())
}

/// Joins the links of a hole wherever the free links of the graph that fills it are fused.
pub fn supply_fusions(fused: &mut UnionFind, hole: &[Link], free: &[Link]) {
    for (&link, first) in hole.iter().zip(first_places(free)) {
        fused.union(link as usize, hole[first] as usize);
    }
}

impl Piece {
    /// Builds a graph whose links are numbered as they first occur. `number(link, next)` gives the
    /// number that a link has already, or else records `next` for it and gives that.
    pub(super) fn renumbered(
        atoms: impl ExactSizeIterator<Item = (Label, Links)>,
        free: &[Link],
        mut number: impl FnMut(Link, Link) -> Link,
    ) -> Piece {
        let mut graph = Graph {
            nodes: Vec::with_capacity(atoms.len()),
            wires: Vec::with_capacity(atoms.len().max(free.len())),
            ..Graph::default()
        };
        let mut renumber = |mut links: Links, graph: &mut Graph| {
            for link in &mut links {
                let next = graph.links() as Link;
                *link = number(*link, next);
                if *link == next {
                    graph.new_link();
                }
            }
            links
        };
        for (label, links) in atoms {
            let links = renumber(links, &mut graph);
            graph.add(label, links);
        }
        let links = renumber(Links::from_slice(free), &mut graph);
        graph.update_charge();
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
        let mut all = 0..self.links.len() as Link;
        self.graph.size() == 1
            && self.graph.ports(0).iter().copied().eq(all.clone())
            && all.all(|link| self.links.contains(&link))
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
        // A table with room for every link would cost as much as the whole graph.
        let mut numbers =
            FxHashMap::with_capacity_and_hasher(atoms.len() + free.len(), Default::default());
        let copies = atoms.iter().map(|&atom| {
            let links = Links::from_slice(graph.ports(atom));
            (graph.label(atom).clone(), links)
        });
        Piece::renumbered(copies, free, |link, next| {
            *numbers.entry(link).or_insert(next)
        })
    }

    /// Its graph, to be changed and to grow by so many bytes. A shared graph is copied first.
    fn edit(&mut self, growth: usize, meter: &mut Meter) -> Result<&mut Graph, Halt> {
        // Atoms and links have numbers of 32 bits.
        if (self.graph.bytes() + growth) / size_of::<Wire>() >= NONE as usize {
            return Err(Halt::Memory);
        }
        let is_shared = Rc::strong_count(&self.graph) > 1;
        let copied = if is_shared { self.graph.bytes() } else { 0 };
        meter.copy(growth + copied)?;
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
        let loses_a_quarter = 4 * gone.len() >= graph.size();
        let is_half_empty = 2 * graph.spare.len() > graph.links();
        if loses_a_quarter || is_half_empty {
            // A copy costs no more than the removals do or did, and frees the room that they leave.
            let mut gone = gone.into_iter().peekable();
            let left: Vec<Atom> = graph
                .atoms()
                .filter(|atom| gone.next_if_eq(atom).is_none())
                .collect();
            meter.copy(graph.bytes())?;
            return Ok(Piece::part(graph, &left, free));
        }

        // The links that may fall out of use: those that were free, and those that lose an end.
        let mut loose = std::mem::replace(&mut self.links, Links::from_slice(free)).into_vec();
        let graph = self.edit(0, meter)?;
        // A match may have chosen new links, which it numbers past the graph's own.
        let old_count = graph.links() as Link;
        let new_count = free.iter().map(|link| link + 1).fold(old_count, Link::max);
        loose.extend(old_count..new_count);
        graph.wires.resize_with(new_count as usize, Wire::default);
        // A removal renumbers the last atom, so going downwards keeps the remaining numbers right.
        for atom in gone.into_iter().rev() {
            loose.extend(graph.remove(atom));
        }
        finish_edit(graph, loose, free);
        Ok(self)
    }

    /// Puts a graph in each hole of this template, in their order (Figure 3.11). The largest of
    /// them is changed in place: the template's atoms and the other graphs are copied into it.
    pub fn substitute(&self, mut pieces: Vec<Piece>, meter: &mut Meter) -> Result<Piece, Halt> {
        let template = &*self.graph;
        let Some(largest) = (0..pieces.len()).max_by_key(|&index| pieces[index].graph.size())
        else {
            return Ok(self.clone());
        };
        if self.is_single() {
            // A template such as `{x[_Y, _X]}` only puts the free links in another order.
            return Ok(pieces[0].select(self.links.iter().map(|&link| link as usize)));
        }
        let is_hole = |atom: &Atom| matches!(template.label(*atom), Label::Hole(_));
        let mut holes: Vec<&[Link]> = template
            .atoms()
            .filter(is_hole)
            .map(|atom| template.ports(atom))
            .collect();
        let mut fused = UnionFind::new(template.links());
        for (hole, piece) in holes.iter().zip(&pieces) {
            supply_fusions(&mut fused, hole, &piece.links);
        }

        let host_hole = holes.remove(largest);
        let mut host = pieces.remove(largest);
        let host_links = std::mem::take(&mut host.links);
        let other_bytes: usize = pieces.iter().map(|piece| piece.graph.bytes()).sum();
        let graph = host.edit(template.bytes() + other_bytes, meter)?;
        let image = embed_links(graph, &host_links, host_hole, fused);
        let images =
            |links: &[Link]| -> Links { links.iter().map(|&link| image[link as usize]).collect() };

        graph.recent = graph.size() as Atom;
        for atom in template.atoms().filter(|atom| !is_hole(atom)) {
            graph.add(template.label(atom).clone(), images(template.ports(atom)));
        }
        for (hole, piece) in holes.into_iter().zip(pieces) {
            let mut piece_image = vec![NONE; piece.graph.links()];
            for (&inner, &outer) in piece.links.iter().zip(hole) {
                piece_image[inner as usize] = image[outer as usize];
            }
            graph.insert(&piece.graph, &mut piece_image);
        }
        let free = images(&self.links);
        finish_edit(graph, image, &free);
        Ok(Piece {
            graph: host.graph,
            links: free,
        })
    }
}

/// Gives each link of a template a link of the graph that fills one of its holes, and has the links
/// `free` there. `fused` says which of the template's links are one.
fn embed_links(graph: &mut Graph, free: &[Link], hole: &[Link], mut fused: UnionFind) -> Vec<Link> {
    let mut image = vec![NONE; fused.len()];
    for (place, first) in first_places(free).enumerate() {
        if place != first {
            continue;
        }
        let image = &mut image[fused.find(hole[place] as usize)];
        if *image == NONE {
            *image = free[place];
        } else {
            // The template or another hole joins two links that the graph has kept apart.
            *image = graph.fuse(*image, free[place]);
        }
    }
    // The root of a set is its least member, so it has its image before the others ask for it.
    for link in 0..image.len() {
        let known = image[fused.find(link)];
        image[link] = if known == NONE {
            graph.new_link()
        } else {
            known
        };
    }
    image
}

/// Ends a change, in which the `loose` links may have fallen out of use.
fn finish_edit(graph: &mut Graph, mut loose: Vec<Link>, free: &[Link]) {
    loose.retain(|link| graph.ends(*link).is_empty() && !free.contains(link));
    loose.sort_unstable();
    loose.dedup();
    for link in loose {
        graph.release(link);
    }
    graph.update_charge();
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
        if names.len() != self.names.len() {
            return None;
        }
        let mut links = Links::with_capacity(names.len());
        for name in names {
            let place = self.names.binary_search(name).ok()?;
            links.push(self.piece.links[place]);
        }
        Some(Piece {
            graph: self.piece.graph.clone(),
            links,
        })
    }

    /// The label of its atom, if it has just one.
    pub fn only_label(&self) -> Option<&Label> {
        let graph = &self.piece.graph;
        if graph.size() == 1 {
            Some(graph.label(0))
        } else {
            None
        }
    }
}
