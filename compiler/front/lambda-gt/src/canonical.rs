//! Canonical labelling: puts the atoms of a graph in an order that depends only on its shape. Two
//! graphs are then structurally congruent (§2.2.2) exactly when they read alike in that order. The
//! thesis has no algorithm for this. Ours is individualisation and refinement (McKay, "Practical
//! Graph Isomorphism"), after a first phase that leaves it nothing to do for lists and trees.
//!
//! An atom's *colour* stands for its label and arity. The *code* of an order lists the colour and
//! the links of each atom, with the links numbered as they first occur.
//!
//! 1. The free links are numbered. An atom that is the only one of its colour on some port of a
//!    numbered link comes next, and its links are numbered in turn. This takes linear time.
//! 2. The other atoms fall into components that share only numbered links. Each is ordered alone,
//!    and they are sorted by their codes.
//! 3. Within a component, colours are refined by those of their neighbours. Each atom of the rarest
//!    colour is tried as the first, going on from step 1, and the least code wins. Two tries with
//!    one code show an automorphism, and the atoms that it maps to tried ones are skipped.
//!
//! In `Cons(1, Nil, _X)`, step 1 goes from `_X` to `Cons`, and from its links to `1` and `Nil`. The
//! ring `nu _A _B _C. (E(_A, _B), E(_B, _C), E(_C, _A))` has no free link, so it is one component,
//! whose atoms refinement cannot tell apart. Starting from the first gives the code
//! `E 0 1, E 2 0, E 1 2`. So does starting from the second, which shows a rotation. That puts all
//! three in one orbit, and the third is not tried.
//!
//! An irregular graph with no symmetry would nest a component for each atom. So below the first
//! levels, all the atoms whose refined colours are unique are placed at once.

use itgl_runtime::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Atom, Graph, Link, NONE, Piece};
use crate::meter::{Charge, Halt, Meter};

/// How often colours are refined, at most. More would only save tries.
const MOST_ROUNDS: usize = 24;

/// Components at up to this depth start from one atom, which keeps a chain in its order.
const SHALLOW: usize = 2;

/// How deeply components may nest.
const DEEPEST: usize = 20_000;

/// What is charged for each atom: the work and the bytes of an ordering, and the work of a round of
/// refinement.
const ORDERING_WORK: usize = 4;
const ORDERING_BYTES: usize = 32;
const REFINEMENT_WORK: usize = 8;

/// The canonical order. Atoms must have the same colour when they have the same label and arity.
pub fn order(piece: &Piece, colours: &[u32], meter: &mut Meter) -> Result<Vec<Atom>, Halt> {
    let graph = &*piece.graph;
    let mut orderer = Orderer {
        graph,
        colours,
        numbers: vec![NONE; graph.links()],
        numbered: Vec::new(),
        is_placed: vec![false; graph.size()],
        depth: 0,
        meter,
    };
    for &link in &piece.links {
        orderer.number(link);
    }
    let atoms = Vec::from_iter(graph.atoms());
    orderer.order_from(&atoms, Start::FreeLinks, Effort::Exhaustive)
}

/// Where step 1 starts.
#[derive(Clone, Copy)]
enum Start<'a> {
    FreeLinks,
    Link(Link),
    Atoms(&'a [Atom]),
}

#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// Takes the first candidate at each choice. The order may not be the canonical one.
    Greedy,
    Exhaustive,
}

/// An order of a component. These compare by their codes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Coded {
    code: Vec<u32>,
    order: Vec<Atom>,
}

/// The atoms that a component may start from.
enum Candidates {
    /// All whose refined colour no other has, in the order of those colours.
    Unique(Vec<Atom>),
    /// Two or more of one refined colour, which is the rarest.
    Alike(Vec<Atom>),
}

struct Orderer<'a, 'm> {
    graph: &'a Graph,
    colours: &'a [u32],
    /// The number of each link, or `NONE`.
    numbers: Vec<u32>,
    /// The links that have numbers, in their order.
    numbered: Vec<Link>,
    is_placed: Vec<bool>,
    /// How many components are being ordered, one inside another.
    depth: usize,
    meter: &'a mut Meter<'m>,
}

/// Combines two hashes. Printed graphs depend on it, so it is our own, and the same everywhere.
fn mix(a: u64, b: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let product = (a.rotate_left(23) ^ b)
        .wrapping_add(1)
        .wrapping_mul(GOLDEN_RATIO);
    product ^ (product >> 29)
}

impl Orderer<'_, '_> {
    /// The number of a link, which gets the next one if it has none.
    fn number(&mut self, link: Link) -> u32 {
        if self.numbers[link as usize] == NONE {
            self.numbers[link as usize] = self.numbered.len() as u32;
            self.numbered.push(link);
        }
        self.numbers[link as usize]
    }

    /// Takes back the numbers from this one on.
    fn forget_numbers(&mut self, from: usize) {
        for link in self.numbered.drain(from..) {
            self.numbers[link as usize] = NONE;
        }
    }

    fn place(&mut self, atom: Atom, order: &mut Vec<Atom>) {
        if self.is_placed[atom as usize] {
            return;
        }
        self.is_placed[atom as usize] = true;
        order.push(atom);
        for &link in self.graph.ports(atom) {
            self.number(link);
        }
    }

    fn encode(&mut self, order: Vec<Atom>) -> Coded {
        let numbered_before = self.numbered.len();
        let mut code = Vec::new();
        for &atom in &order {
            code.push(self.colours[atom as usize]);
            for &link in self.graph.ports(atom) {
                code.push(self.number(link));
            }
        }
        self.forget_numbers(numbered_before);
        Coded { code, order }
    }

    /// Orders atoms by steps 1 and 2. It leaves the orderer as it was, ready for another start.
    fn order_from(
        &mut self,
        atoms: &[Atom],
        start: Start,
        effort: Effort,
    ) -> Result<Vec<Atom>, Halt> {
        self.meter.tick(ORDERING_WORK * atoms.len())?;
        let _charge = Charge::new(ORDERING_BYTES * atoms.len());
        let numbered_before = self.numbered.len();
        let mut order = self.place_forced(start);
        let mut components = Vec::new();
        for component in self.components(atoms) {
            components.push(self.order_component(&component, effort)?);
        }
        components.sort_unstable();
        for &atom in &order {
            self.is_placed[atom as usize] = false;
        }
        self.forget_numbers(numbered_before);
        for component in components {
            order.extend(component.order);
        }
        Ok(order)
    }

    /// Step 1: places the atoms that numbered links lead to without a choice.
    fn place_forced(&mut self, start: Start) -> Vec<Atom> {
        let mut order = Vec::new();
        let mut next = self.numbered.len();
        match start {
            Start::FreeLinks => next = 0,
            Start::Link(link) => {
                self.number(link);
            }
            Start::Atoms(first) => {
                for &atom in first {
                    self.place(atom, &mut order);
                }
            }
        }
        let mut ends = Vec::new();
        while let Some(&link) = self.numbered.get(next) {
            next += 1;
            ends.clear();
            for &(atom, port) in self.graph.ends(link) {
                if !self.is_placed[atom as usize] {
                    ends.push(((self.colours[atom as usize], port), atom));
                }
            }
            // The order of a link's ends is an accident of history, but colours and ports are not.
            ends.sort_unstable();
            for alike in ends.chunk_by(|a, b| a.0 == b.0) {
                if let &[(_, atom)] = alike {
                    self.place(atom, &mut order);
                }
            }
        }
        order
    }

    /// The atoms that are not placed, in the groups that links without numbers connect.
    fn components(&self, atoms: &[Atom]) -> Vec<Vec<Atom>> {
        let mut components = Vec::new();
        let mut seen_atoms = FxHashSet::default();
        let mut seen_links = FxHashSet::default();
        for &start in atoms {
            if self.is_placed[start as usize] || !seen_atoms.insert(start) {
                continue;
            }
            let mut component = vec![start];
            let mut next = 0;
            while let Some(&atom) = component.get(next) {
                next += 1;
                for &link in self.graph.ports(atom) {
                    if self.numbers[link as usize] != NONE || !seen_links.insert(link) {
                        continue;
                    }
                    for &(neighbour, _) in self.graph.ends(link) {
                        if seen_atoms.insert(neighbour) {
                            component.push(neighbour);
                        }
                    }
                }
            }
            components.push(component);
        }
        components
    }

    /// Step 3: the order of a component that has the least code.
    fn order_component(&mut self, atoms: &[Atom], effort: Effort) -> Result<Coded, Halt> {
        if atoms.len() == 1 {
            return Ok(self.encode(atoms.to_vec()));
        }
        if self.depth == DEEPEST {
            return Err(Halt::Stack);
        }
        self.depth += 1;
        let best = match self.candidates(atoms)? {
            Candidates::Unique(unique) => {
                let first = if self.depth > SHALLOW {
                    &unique[..]
                } else {
                    &unique[..1]
                };
                self.try_start(atoms, Start::Atoms(first), effort)?
            }
            Candidates::Alike(alike) => match self.hub(&alike) {
                Some(hub) => self.try_start(atoms, Start::Link(hub), effort)?,
                None => self.try_each(atoms, &alike, effort)?,
            },
        };
        self.depth -= 1;
        Ok(best)
    }

    fn try_start(&mut self, atoms: &[Atom], start: Start, effort: Effort) -> Result<Coded, Halt> {
        let order = self.order_from(atoms, start, effort)?;
        Ok(self.encode(order))
    }

    /// Starts from one candidate of each orbit, and keeps the least code.
    fn try_each(
        &mut self,
        atoms: &[Atom],
        candidates: &[Atom],
        effort: Effort,
    ) -> Result<Coded, Halt> {
        let mut best = self.try_start(atoms, Start::Atoms(&candidates[..1]), effort)?;
        if effort == Effort::Greedy {
            return Ok(best);
        }
        let places: FxHashMap<Atom, usize> = candidates.iter().copied().zip(0..).collect();
        let mut orbits = UnionFind::new(candidates.len());
        for (place, &first) in candidates.iter().enumerate().skip(1) {
            // A greedy try is often enough to show an automorphism, and saves the exhaustive one.
            for effort in [Effort::Greedy, Effort::Exhaustive] {
                // The root of an orbit is its earliest candidate, which stands for all the others.
                if orbits.find(place) != place {
                    break;
                }
                let tried = self.try_start(atoms, Start::Atoms(&[first]), effort)?;
                if tried.code == best.code {
                    for (a, b) in tried.order.iter().zip(&best.order) {
                        if let (Some(&a), Some(&b)) = (places.get(a), places.get(b)) {
                            orbits.union(a, b);
                        }
                    }
                } else if effort == Effort::Exhaustive && tried.code < best.code {
                    best = tried;
                }
            }
        }
        Ok(best)
    }

    /// A link without a number that these atoms all have on one port, like the centre of a star.
    /// Starting there needs no choice among them.
    fn hub(&self, atoms: &[Atom]) -> Option<Link> {
        let (&first, others) = atoms.split_first()?;
        for (port, link) in self.graph.ports(first).iter().enumerate() {
            let has_it = |&atom: &Atom| self.graph.ports(atom).get(port) == Some(link);
            if self.numbers[*link as usize] == NONE && others.iter().all(has_it) {
                return Some(*link);
            }
        }
        None
    }

    /// Refines the colours of a component, and gives the atoms of the rarest.
    fn candidates(&mut self, atoms: &[Atom]) -> Result<Candidates, Halt> {
        let mut colours: Vec<u64> = atoms
            .iter()
            .map(|&atom| self.colours[atom as usize].into())
            .collect();
        let mut counts = FxHashMap::<u64, usize>::default();
        for _ in 0..MOST_ROUNDS {
            self.meter.tick(REFINEMENT_WORK * atoms.len())?;
            self.refine(atoms, &mut colours);
            let classes_before = counts.len();
            counts.clear();
            for &colour in &colours {
                *counts.entry(colour).or_default() += 1;
            }
            let is_stable = counts.len() == classes_before || counts.len() == atoms.len();
            // A shallow component starts from one atom, so one unique colour is all that it needs.
            let is_enough = self.depth <= SHALLOW && counts.values().any(|&count| count == 1);
            if is_stable || is_enough {
                break;
            }
        }
        let (least_count, rarest) = counts
            .iter()
            .map(|(&colour, &count)| (count, colour))
            .min()
            .expect("a component has an atom");
        let mut found = Vec::new();
        for (&colour, &atom) in colours.iter().zip(atoms) {
            if colour == rarest || counts[&colour] == 1 {
                found.push((colour, atom));
            }
        }
        found.sort_by_key(|&(colour, _)| colour);
        let found = found.into_iter().map(|(_, atom)| atom).collect();
        Ok(if least_count == 1 {
            Candidates::Unique(found)
        } else {
            Candidates::Alike(found)
        })
    }

    /// One round of refinement: each link takes in the colours of its ends, and then each atom
    /// those of its links.
    fn refine(&self, atoms: &[Atom], colours: &mut [u64]) {
        let mut link_colours = FxHashMap::<Link, u64>::default();
        for (&atom, &colour) in atoms.iter().zip(&*colours) {
            for (port, &link) in (0..).zip(self.graph.ports(atom)) {
                // A sum does not depend on the order of the ends.
                let sum = link_colours
                    .entry(link)
                    .or_insert(self.numbers[link as usize].into());
                *sum = sum.wrapping_add(mix(colour, port));
            }
        }
        for (&atom, colour) in atoms.iter().zip(colours) {
            for link in self.graph.ports(atom) {
                *colour = mix(*colour, link_colours[link]);
            }
        }
    }
}
