//! Hypergraphs in a normal form (§2.2 and §2.3).
//!
//! A graph is a sequence of atoms over numbered links. Every `nu` is moved to the outside and every
//! fusion is absorbed, so all that remains of `_X >< _Y` is that two names have one link. What is
//! left of structural congruence is the order of the atoms and the numbers of the links, which
//! `canonical` settles.
//!
//! A *port* is one of an atom's places for a link, and the *ends* of a link are the ports that hold
//! it. In `Cons(_H, _T, _X), Nil(_T)`, the link `_T` has two ends: port 1 of `Cons` and port 0 of
//! `Nil`. Each link lists its ends and each port knows its place in that list, so an atom is added
//! or removed in constant time.

mod builder;
mod label;
mod piece;

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};
use std::hash::BuildHasher;
use std::ops::Range;

pub use builder::Builder;
pub use label::{Closure, Integer, Label, Name};
pub use piece::{Piece, Value, first_places, supply_fusions};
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
const INDEX_THRESHOLD: usize = 16;

/// The most that a port takes outside its node or its wire, with its entry in an index.
const SPILLED_PORT_BYTES: usize = 48;

/// About how many bytes a graph takes beside its tables.
const GRAPH_OVERHEAD: usize = 192;

/// What is stored for an atom.
#[derive(Clone)]
struct Node {
    label: Label,
    links: Links,
    /// Its place among the ends of each of them.
    places: SmallVec<[u32; 4]>,
}

/// What is stored for a link.
#[derive(Clone, Default)]
struct Wire {
    ends: SmallVec<[Port; 2]>,
    /// Built by the first search of a link with many ends, and kept up to date from then on.
    index: OnceCell<Box<Index>>,
}

/// A link's ends, by a hash of their label and arity, and then by the index of their port.
#[derive(Clone)]
struct Index(BTreeSet<(u32, u32, Atom)>);

impl Node {
    /// The entry in an [`Index`] for one of this node's ports.
    fn entry(&self, (atom, index): Port) -> (u32, u32, Atom) {
        let hash = FxBuildHasher.hash_one((&self.label, self.links.len()));
        (hash as u32, index, atom)
    }
}

#[derive(Clone, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    wires: Vec<Wire>,
    /// The links that are out of use.
    spare: Vec<Link>,
    /// How many ports do not fit in their node, and how many do not fit in their wire.
    spilled: usize,
    /// Where the atoms that were added last start. A marker that a program moves about is among
    /// them.
    recent: Atom,
    charge: Charge,
}

impl Graph {
    /// The number of its atoms.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// A bound on the numbers of its links.
    pub fn links(&self) -> usize {
        self.wires.len()
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        GRAPH_OVERHEAD
            + size_of::<Node>() * self.nodes.capacity()
            + size_of::<Wire>() * self.wires.capacity()
            + size_of::<Link>() * self.spare.capacity()
            + SPILLED_PORT_BYTES * self.spilled
    }

    /// Has its present size count against the limit.
    pub fn update_charge(&mut self) {
        self.charge = Charge::new(self.bytes());
    }

    pub fn atoms(&self) -> Range<Atom> {
        0..self.nodes.len() as Atom
    }

    /// One of its atoms, counting round from those that were added last.
    pub fn nth_recent(&self, index: u32) -> Option<Atom> {
        if index as usize >= self.size() {
            return None;
        }
        Some(((self.recent as usize + index as usize) % self.size()) as Atom)
    }

    #[inline]
    pub fn label(&self, atom: Atom) -> &Label {
        &self.nodes[atom as usize].label
    }

    /// The link at each of an atom's ports.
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

    /// The next atom that may be on a link as a port of a pattern is, and the cursor after it.
    /// Cursors start at 0. The caller must still compare the labels.
    pub fn next_on(
        &self,
        link: Link,
        pattern: &Graph,
        port: Port,
        cursor: u32,
    ) -> Option<(Atom, u32)> {
        let wire = &self.wires[link as usize];
        let (pattern_atom, wanted_index) = port;
        if wire.ends.len() <= INDEX_THRESHOLD {
            // Here the cursor is a place among the ends.
            for (place, &(atom, index)) in wire.ends.iter().enumerate().skip(cursor as usize) {
                if index == wanted_index {
                    return Some((atom, place as u32 + 1));
                }
            }
            return None;
        }
        // Here it is the least atom that has not been given yet.
        let Index(entries) = &**wire.index.get_or_init(|| {
            let entries = wire
                .ends
                .iter()
                .map(|&end| self.nodes[end.0 as usize].entry(end));
            Box::new(Index(entries.collect()))
        });
        let (hash, index, _) = pattern.nodes[pattern_atom as usize].entry(port);
        let &(_, _, atom) = entries
            .range((hash, index, cursor)..(hash, index, NONE))
            .next()?;
        Some((atom, atom + 1))
    }

    /// The `wanted` atoms that hang from a link by their roots, breadth first, not looking past the
    /// links in `stops`. No further link is visited once there are `most` atoms.
    pub fn below(
        &self,
        root: Link,
        stops: &[Link],
        most: usize,
        wanted: impl Fn(Atom) -> bool,
    ) -> Vec<Atom> {
        let mut seen: FxHashSet<Link> = stops.iter().copied().chain([root]).collect();
        let mut atoms = Vec::new();
        let mut queue = VecDeque::from([root]);
        while atoms.len() < most
            && let Some(link) = queue.pop_front()
        {
            for &end @ (atom, _) in self.ends(link) {
                if !self.is_root(end) || !wanted(atom) {
                    continue;
                }
                atoms.push(atom);
                for &next in self.ports(atom) {
                    if seen.insert(next) {
                        queue.push_back(next);
                    }
                }
            }
        }
        atoms
    }

    /// A link that has no end yet.
    pub fn new_link(&mut self) -> Link {
        if let Some(link) = self.spare.pop() {
            return link;
        }
        self.wires.push(Wire::default());
        self.wires.len() as Link - 1
    }

    /// Puts a link that has no end out of use.
    pub fn release(&mut self, link: Link) {
        self.wires[link as usize] = Wire::default();
        self.spare.push(link);
    }

    /// Adds an atom after the others.
    pub fn add(&mut self, label: Label, links: Links) {
        let atom = self.size() as Atom;
        self.spilled += links.len().saturating_sub(links.inline_size());
        // Only the number of the places matters yet: attaching a port sets its place.
        let places = links.clone();
        self.nodes.push(Node {
            label,
            links,
            places,
        });
        self.attach_all(atom);
    }

    /// Adds the atoms of another graph on the images of their links, which are made where they are
    /// `NONE`.
    pub fn insert(&mut self, other: &Graph, image: &mut [Link]) {
        for node in &other.nodes {
            let mut links = Links::with_capacity(node.links.len());
            for &link in &node.links {
                let image = &mut image[link as usize];
                if *image == NONE {
                    *image = self.new_link();
                }
                links.push(*image);
            }
            self.add(node.label.clone(), links);
        }
    }

    /// Removes an atom and gives its links. The last atom takes its number.
    pub fn remove(&mut self, atom: Atom) -> Links {
        let last = self.size() as Atom - 1;
        self.detach_all(atom);
        // Ends and indexes hold the numbers of atoms, so the one that moves is attached anew.
        if atom != last {
            self.detach_all(last);
        }
        let Node { links, .. } = self.nodes.swap_remove(atom as usize);
        if atom != last {
            self.attach_all(atom);
        }
        self.spilled -= links.len().saturating_sub(links.inline_size());
        links
    }

    /// Makes two links one. The ends of the one that has fewer go after the other's, which is kept
    /// and given.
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

    fn attach_all(&mut self, atom: Atom) {
        for index in 0..self.ports(atom).len() as u32 {
            self.attach((atom, index));
        }
    }

    fn detach_all(&mut self, atom: Atom) {
        for index in 0..self.ports(atom).len() as u32 {
            self.detach((atom, index));
        }
    }

    /// Makes a port the last end of the link that it holds.
    fn attach(&mut self, port @ (atom, index): Port) {
        let node = &mut self.nodes[atom as usize];
        let wire = &mut self.wires[node.links[index as usize] as usize];
        node.places[index as usize] = wire.ends.len() as u32;
        self.spilled += usize::from(wire.ends.len() >= wire.ends.inline_size());
        wire.ends.push(port);
        if let Some(index) = wire.index.get_mut() {
            index.0.insert(node.entry(port));
        }
    }

    /// Takes a port from among the ends of its link. The last end takes its place.
    fn detach(&mut self, port @ (atom, index): Port) {
        let node = &self.nodes[atom as usize];
        let wire = &mut self.wires[node.links[index as usize] as usize];
        let place = node.places[index as usize];
        if let Some(index) = wire.index.get_mut() {
            index.0.remove(&node.entry(port));
        }
        wire.ends.swap_remove(place as usize);
        self.spilled -= usize::from(wire.ends.len() >= wire.ends.inline_size());
        if let Some(&(moved, index)) = wire.ends.get(place as usize) {
            self.nodes[moved as usize].places[index as usize] = place;
        }
    }
}
