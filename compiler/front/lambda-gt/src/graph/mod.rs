//! Hypergraphs in a normal form (§2.2 and §2.3).
//!
//! A graph is a sequence of atoms over numbered links. Every `nu` is moved to the outside and every fusion is
//! absorbed, so all that remains of `_X >< _Y` is that two names have one link. What is left of structural
//! congruence is the order of the atoms and the numbers of the links, which `canonical` settles.
//!
//! Each link lists its ends and each port knows its place in that list, so an atom comes or goes in constant time.

mod builder;
mod label;
mod piece;

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::ops::Range;

pub use builder::{Builder, Classes};
pub use label::{Closure, Integer, Label, Name};
pub use piece::{Piece, Value, firsts};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::meter::Charge;

pub type Link = u32;
pub type Links = SmallVec<[Link; 4]>;
pub type Atom = u32;

/// An atom, and the index of one of its links.
pub type Port = (Atom, u32);

/// No link, or no atom.
pub const NONE: u32 = u32::MAX;

/// A link with more ends than this is searched by an index.
const CROWD: usize = 16;

/// The most that a port takes outside its node or its wire, with its entry in an index.
const SPILL: usize = 48;

#[derive(Clone)]
struct Node {
    label: Label,
    links: Links,
    /// Its place among the ends of each of them.
    places: SmallVec<[u32; 4]>,
}

#[derive(Clone, Default)]
struct Wire {
    ends: SmallVec<[Port; 2]>,
    index: OnceCell<Box<Index>>,
}

/// A link's ends, by a hash of their label and arity, and then by the index of their port.
#[derive(Clone)]
struct Index(BTreeSet<(u32, u32, Atom)>);

impl Node {
    fn entry(&self, (atom, index): Port) -> (u32, u32, Atom) {
        (
            FxBuildHasher.hash_one((&self.label, self.links.len())) as u32,
            index,
            atom,
        )
    }
}

#[derive(Clone, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    wires: Vec<Wire>,
    /// The links that are out of use.
    spare: Vec<Link>,
    /// How many ports do not fit in their node, and how many do not fit in their wire.
    spilt: usize,
    /// Where the atoms that were added last start. A marker that a program moves about is among them.
    recent: Atom,
    charge: Charge,
}

impl Graph {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// A bound on the numbers of its links.
    pub fn links(&self) -> usize {
        self.wires.len()
    }

    pub fn bytes(&self) -> usize {
        let tables =
            size_of::<Node>() * self.nodes.capacity() + size_of::<Wire>() * self.wires.capacity();
        192 + tables + size_of::<Link>() * self.spare.capacity() + SPILL * self.spilt
    }

    /// Has its present size count against the limit.
    pub fn settle(&mut self) {
        self.charge = Charge::new(self.bytes());
    }

    pub fn atoms(&self) -> Range<Atom> {
        0..self.nodes.len() as Atom
    }

    /// One of its atoms, counting round from those that were added last.
    pub fn nth_recent(&self, index: u32) -> Option<Atom> {
        self.atoms()
            .contains(&index)
            .then(|| ((self.recent as usize + index as usize) % self.size()) as Atom)
    }

    #[inline]
    pub fn label(&self, atom: Atom) -> &Label {
        &self.nodes[atom as usize].label
    }

    #[inline]
    pub fn ports(&self, atom: Atom) -> &[Link] {
        &self.nodes[atom as usize].links
    }

    /// The ports that a link joins. A number past the graph's own is a link with none.
    #[inline]
    pub fn ends(&self, link: Link) -> &[Port] {
        self.wires.get(link as usize).map_or(&[], |wire| &wire.ends)
    }

    /// Whether a port is its atom's last, which holds the root link (Definition 4.4.1).
    pub fn is_root(&self, (atom, index): Port) -> bool {
        index as usize + 1 == self.ports(atom).len()
    }

    /// Whether nothing tells two atoms apart.
    pub fn are_twins(&self, a: Atom, b: Atom) -> bool {
        self.ports(a) == self.ports(b) && self.label(a) == self.label(b)
    }

    /// The next atom that may be on a link as a port of a pattern is, and the cursor after it. Cursors start at 0.
    pub fn next_on(
        &self,
        link: Link,
        pattern: &Graph,
        port: Port,
        cursor: u32,
    ) -> Option<(Atom, u32)> {
        let wire = &self.wires[link as usize];
        if wire.ends.len() <= CROWD {
            let mut ends = wire.ends.iter().zip(1..).skip(cursor as usize);
            return ends
                .find(|(end, _)| end.1 == port.1)
                .map(|(end, next)| (end.0, next));
        }
        let entries = wire
            .ends
            .iter()
            .map(|&end| self.nodes[end.0 as usize].entry(end));
        let Index(entries) = &**wire
            .index
            .get_or_init(|| Box::new(Index(entries.collect())));
        let (hash, index, _) = pattern.nodes[port.0 as usize].entry(port);
        entries
            .range((hash, index, cursor)..(hash, index, NONE))
            .next()
            .map(|&(.., atom)| (atom, atom + 1))
    }

    /// The `wanted` atoms that hang from a link by their roots, nearest first, not looking past `stops`.
    pub fn below(
        &self,
        root: Link,
        stops: &[Link],
        most: usize,
        wanted: impl Fn(Atom) -> bool,
    ) -> Vec<Atom> {
        let mut seen: FxHashSet<Link> = stops.iter().copied().chain([root]).collect();
        let (mut atoms, mut links, mut next) = (Vec::new(), vec![root], 0);
        while let Some(&link) = links.get(next).filter(|_| atoms.len() < most) {
            next += 1;
            for &(atom, _) in self
                .ends(link)
                .iter()
                .filter(|&&end| self.is_root(end) && wanted(end.0))
            {
                atoms.push(atom);
                links.extend(self.ports(atom).iter().filter(|&&link| seen.insert(link)));
            }
        }
        atoms
    }

    /// A new link.
    pub fn link(&mut self) -> Link {
        self.spare.pop().unwrap_or_else(|| {
            self.wires.push(Wire::default());
            self.wires.len() as Link - 1
        })
    }

    /// Puts a link that has no end out of use.
    pub fn release(&mut self, link: Link) {
        self.wires[link as usize] = Wire::default();
        self.spare.push(link);
    }

    pub fn add(&mut self, label: Label, links: Links) {
        let (atom, arity) = (self.size() as Atom, links.len());
        self.spilt += arity.saturating_sub(links.inline_size());
        self.nodes.push(Node {
            label,
            places: links.clone(),
            links,
        });
        (0..arity as u32).for_each(|index| self.attach((atom, index)));
    }

    /// Adds the atoms of another graph on the images of their links, which are made where they are `NONE`.
    pub fn insert(&mut self, other: &Graph, image: &mut [Link]) {
        for node in &other.nodes {
            let mut place = |link: &mut Link| {
                if *link == NONE {
                    *link = self.link();
                }
                *link
            };
            let links = node
                .links
                .iter()
                .map(|&link| place(&mut image[link as usize]))
                .collect();
            self.add(node.label.clone(), links);
        }
    }

    /// Gives the atom's links. The last atom takes its number.
    pub fn remove(&mut self, atom: Atom) -> Links {
        let last = self.size() as Atom - 1;
        for changed in [atom].into_iter().chain((atom != last).then_some(last)) {
            (0..self.ports(changed).len() as u32).for_each(|index| self.detach((changed, index)));
        }
        let Node { links, .. } = self.nodes.swap_remove(atom as usize);
        if atom != last {
            (0..self.ports(atom).len() as u32).for_each(|index| self.attach((atom, index)));
        }
        self.spilt -= links.len().saturating_sub(links.inline_size());
        links
    }

    /// Makes two links one. The ends of the one that has fewer go after the other's, which is kept and given.
    pub fn fuse(&mut self, a: Link, b: Link) -> Link {
        let (kept, lost) = if self.ends(a).len() < self.ends(b).len() {
            (b, a)
        } else {
            (a, b)
        };
        while let Some(&(atom, index)) = self.ends(lost).last() {
            self.detach((atom, index));
            self.nodes[atom as usize].links[index as usize] = kept;
            self.attach((atom, index));
        }
        self.release(lost);
        kept
    }

    fn attach(&mut self, port @ (atom, index): Port) {
        let node = &mut self.nodes[atom as usize];
        let wire = &mut self.wires[node.links[index as usize] as usize];
        node.places[index as usize] = wire.ends.len() as u32;
        self.spilt += usize::from(wire.ends.len() >= wire.ends.inline_size());
        wire.ends.push(port);
        if let Some(index) = wire.index.get_mut() {
            index.0.insert(node.entry(port));
        }
    }

    fn detach(&mut self, port @ (atom, index): Port) {
        let node = &self.nodes[atom as usize];
        let (wire, place) = (
            &mut self.wires[node.links[index as usize] as usize],
            node.places[index as usize],
        );
        if let Some(index) = wire.index.get_mut() {
            index.0.remove(&node.entry(port));
        }
        wire.ends.swap_remove(place as usize);
        self.spilt -= usize::from(wire.ends.len() >= wire.ends.inline_size());
        if let Some(&(moved, index)) = wire.ends.get(place as usize) {
            self.nodes[moved as usize].places[index as usize] = place;
        }
    }
}
