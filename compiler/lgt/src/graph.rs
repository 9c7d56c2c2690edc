//! Hypergraphs in a normal form (§2.2 and §2.3).
//!
//! A graph is a sequence of atoms over numbered links. Every `nu` is moved to the outside and every fusion is
//! absorbed, so all that remains of `_X >< _Y` is that two names have one link. What is left of structural
//! congruence is the order of the atoms and the numbers of the links, which `canonical` settles.

use std::cell::OnceCell;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use crate::meter::Charge;
use crate::types::TypeId;

pub type Name = Rc<String>;
pub type Link = u32;
pub type Atom = u32;

/// An atom, and the index of one of its links.
pub type Port = (Atom, u32);

/// No link, or no atom.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Label {
    Constructor(Name),
    Integer(Rc<Integer>),
    Function(Rc<Closure>),
    /// In a template, a graph context or an abstraction, by its index there.
    Hole(usize),
    /// In a production or a proof, any graph of a type.
    Type(TypeId),
}

pub struct Integer {
    pub value: IBig,
    charge: Charge,
}

impl Integer {
    pub fn label(value: IBig) -> Label {
        Label::Integer(Rc::new(Integer { charge: Charge::new(64 + value.bit_len() / 8), value }))
    }

    pub fn bytes(&self) -> usize {
        self.charge.bytes()
    }
}

impl PartialEq for Integer {
    fn eq(&self, other: &Integer) -> bool {
        self.value == other.value
    }
}

impl Eq for Integer {}

impl Hash for Integer {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value.hash(state);
    }
}

/// An abstraction with the graphs of its free contexts. It is equal only to itself.
pub struct Closure {
    pub lambda: usize,
    pub captured: Vec<Piece>,
    _charge: Charge,
}

impl Closure {
    pub fn label(lambda: usize, captured: Vec<Piece>) -> Label {
        Label::Function(Rc::new(Closure { lambda, _charge: Charge::new(64 + 64 * captured.len()), captured }))
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Closure) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Closure {}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

/// Closures can hold each other to any depth, so they are freed by a loop.
impl Drop for Closure {
    fn drop(&mut self) {
        while let Some(piece) = self.captured.pop() {
            for label in Rc::into_inner(piece.graph).into_iter().flat_map(|graph| graph.labels) {
                if let Label::Function(closure) = label
                    && let Some(mut closure) = Rc::into_inner(closure)
                {
                    self.captured.append(&mut closure.captured);
                }
            }
        }
    }
}

pub struct Graph {
    labels: Vec<Label>,
    /// Where each atom's links start in `ports`, and then where the last one's end.
    starts: Vec<u32>,
    ports: Vec<Link>,
    pub links: usize,
    /// Made when a link is first followed: the ports, by link, and where each link's start.
    ends: OnceCell<(Vec<Port>, Vec<u32>)>,
    charge: Charge,
}

impl Graph {
    pub fn size(&self) -> usize {
        self.labels.len()
    }

    pub fn bytes(&self) -> usize {
        self.charge.bytes()
    }

    pub fn atoms(&self) -> Range<Atom> {
        0..self.labels.len() as Atom
    }

    #[inline]
    pub fn label(&self, atom: Atom) -> &Label {
        &self.labels[atom as usize]
    }

    #[inline]
    pub fn ports(&self, atom: Atom) -> &[Link] {
        &self.ports[self.starts[atom as usize] as usize..self.starts[atom as usize + 1] as usize]
    }

    /// The ports that a link joins.
    #[inline]
    pub fn ends(&self, link: Link) -> &[Port] {
        let (ends, starts) = self.ends.get_or_init(|| self.index());
        &ends[starts[link as usize] as usize..starts[link as usize + 1] as usize]
    }

    /// Whether a port is its atom's last, which holds the root link (Definition 4.4.1).
    pub fn is_root(&self, (atom, index): Port) -> bool {
        index as usize + 1 == self.ports(atom).len()
    }

    fn index(&self) -> (Vec<Port>, Vec<u32>) {
        let mut starts = vec![0; self.links + 2];
        self.ports.iter().for_each(|&link| starts[link as usize + 2] += 1);
        (1..starts.len()).for_each(|link| starts[link] += starts[link - 1]);
        let mut ends = vec![(0, 0); self.ports.len()];
        for atom in self.atoms() {
            for (index, &link) in self.ports(atom).iter().enumerate() {
                let next = &mut starts[link as usize + 1];
                ends[*next as usize] = (atom, index as u32);
                *next += 1;
            }
        }
        (ends, starts)
    }

    /// The `wanted` atoms that hang from a link by their roots, nearest first, not looking past `stops`.
    pub fn below(&self, root: Link, stops: &[Link], most: usize, wanted: impl Fn(Atom) -> bool) -> Vec<Atom> {
        let mut seen: rustc_hash::FxHashSet<Link> = stops.iter().copied().chain([root]).collect();
        let (mut atoms, mut links, mut next) = (Vec::new(), vec![root], 0);
        while let Some(&link) = links.get(next).filter(|_| atoms.len() < most) {
            next += 1;
            for &(atom, _) in self.ends(link).iter().filter(|&&end| self.is_root(end) && wanted(end.0)) {
                atoms.push(atom);
                links.extend(self.ports(atom).iter().filter(|&&link| seen.insert(link)));
            }
        }
        atoms
    }
}

/// A graph with its free links in an order. A link that is there twice is a fusion.
#[derive(Clone)]
pub struct Piece {
    pub graph: Rc<Graph>,
    pub links: Vec<Link>,
}

impl Piece {
    /// One atom, on free links of its own.
    pub fn single(label: Label, arity: usize) -> Piece {
        let (mut builder, links) = (Builder::new(arity), Vec::from_iter(0..arity as Link));
        builder.atom(label, links.iter().copied());
        builder.finish(&links)
    }

    /// Whether it is such an atom. Its links are then numbered by their places on it.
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

    /// Some of a graph's atoms.
    pub fn part(graph: &Graph, atoms: impl IntoIterator<Item = Atom>, links: &[Link]) -> Piece {
        let mut builder = Builder::new(graph.links);
        atoms.into_iter().for_each(|atom| builder.copy(graph, atom));
        builder.finish(links)
    }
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
        let places: Option<Vec<_>> = names.iter().map(|name| self.names.binary_search(name).ok()).collect();
        places.filter(|_| names.len() == self.names.len()).map(|places| self.piece.select(places))
    }
}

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
    labels: Vec<Label>,
    starts: Vec<u32>,
    ports: Vec<Link>,
    classes: Classes,
}

impl Builder {
    /// Starts with this many links.
    pub fn new(links: usize) -> Builder {
        Builder { labels: Vec::new(), starts: vec![0], ports: Vec::new(), classes: Classes::new(links) }
    }

    pub fn fuse(&mut self, a: Link, b: Link) {
        self.classes.join(a, b);
    }

    #[inline]
    pub fn atom(&mut self, label: Label, links: impl IntoIterator<Item = Link>) {
        self.labels.push(label);
        self.ports.extend(links);
        self.starts.push(self.ports.len() as u32);
    }

    /// Adds an atom of a graph whose links have the same numbers here.
    #[inline]
    pub fn copy(&mut self, graph: &Graph, atom: Atom) {
        self.atom(graph.label(atom).clone(), graph.ports(atom).iter().copied());
    }

    /// Adds a copy of a piece, with its free links fused to these.
    pub fn insert(&mut self, piece: &Piece, links: &[Link]) {
        let (graph, base, offset) = (&piece.graph, self.classes.0.len() as Link, self.ports.len() as u32);
        self.classes.0.extend(base..base + graph.links as Link);
        self.labels.extend_from_slice(&graph.labels);
        self.starts.extend(graph.starts[1..].iter().map(|start| start + offset));
        self.ports.extend(graph.ports.iter().map(|link| link + base));
        piece.links.iter().zip(links).for_each(|(inner, &outer)| self.fuse(inner + base, outer));
    }

    /// Numbers the links as they first occur, and forgets those that are neither used nor `free`.
    pub fn finish(self, free: &[Link]) -> Piece {
        let Builder { labels, starts, mut ports, mut classes } = self;
        let (mut numbers, mut count, mut links) = (vec![NONE; classes.0.len()], 0, free.to_vec());
        for link in ports.iter_mut().chain(&mut links) {
            let number = &mut numbers[classes.find(*link) as usize];
            if *number == NONE {
                *number = count;
                count += 1;
            }
            *link = *number;
        }
        let bytes = 16 * labels.capacity() + 4 * starts.capacity() + 12 * ports.len() + 4 * count as usize;
        let charge = Charge::new(256 + bytes);
        let graph = Graph { labels, starts, ports, links: count as usize, ends: OnceCell::new(), charge };
        Piece { graph: Rc::new(graph), links }
    }
}
