//! Puts the atoms of a graph in an order that depends only on its shape, which decides congruence.
//!
//! The free links are numbered first. An atom that is the only one of its colour on some port of a numbered link
//! comes next, and its links are numbered in turn. That orders a list or a tree in linear time. What it leaves falls
//! into parts that share only numbered links; each is ordered alone, and they are sorted by their codes.
//!
//! Within a part, colours are refined by their neighbours', each atom of the rarest is tried as the first, and the
//! least code wins. Two tries with one code show a symmetry, and atoms that it maps to tried ones are skipped
//! (individualisation and refinement, as in McKay's algorithm). In a ring of n equal atoms, the second try shows a
//! rotation, and few more are needed. A tangle with no symmetry would nest a part for each atom, so below the first
//! levels all the atoms whose refined colours are unique are placed at once.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Atom, Classes, Graph, Link, NONE, Piece};
use crate::meter::{Charge, Halt, Meter};

/// How far a colour is refined. More would only save tries.
const ROUNDS: usize = 24;

/// Parts at up to this depth start from one atom, which keeps a chain in its order.
const SHALLOW: usize = 2;

/// How deeply parts may nest.
const DEEPEST: usize = 20_000;

/// Atoms have the same colour when they have the same label and arity.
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
    piece
        .links
        .iter()
        .for_each(|&link| _ = orderer.number(link));
    orderer.spread(&Vec::from_iter(graph.atoms()), Start::FreeLinks, true)
}

#[derive(Clone, Copy)]
enum Start<'a> {
    FreeLinks,
    Link(Link),
    Atoms(&'a [Atom]),
}

struct Orderer<'a, 'm> {
    graph: &'a Graph,
    colours: &'a [u32],
    numbers: Vec<u32>,
    numbered: Vec<Link>,
    is_placed: Vec<bool>,
    depth: usize,
    meter: &'a mut Meter<'m>,
}

fn mix(a: u64, b: u64) -> u64 {
    let product = (a.rotate_left(23) ^ b)
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 29
}

impl Orderer<'_, '_> {
    fn number(&mut self, link: Link) -> u32 {
        if self.numbers[link as usize] == NONE {
            self.numbers[link as usize] = self.numbered.len() as u32;
            self.numbered.push(link);
        }
        self.numbers[link as usize]
    }

    fn forget(&mut self, from: usize) {
        self.numbered
            .drain(from..)
            .for_each(|link| self.numbers[link as usize] = NONE);
    }

    fn place(&mut self, atom: Atom, order: &mut Vec<Atom>) {
        if !std::mem::replace(&mut self.is_placed[atom as usize], true) {
            order.push(atom);
            self.graph
                .ports(atom)
                .iter()
                .for_each(|&link| _ = self.number(link));
        }
    }

    /// The atoms in this order, as numbers.
    fn code(&mut self, order: &[Atom]) -> Vec<u32> {
        let (before, mut code) = (self.numbered.len(), Vec::new());
        for &atom in order {
            code.push(self.colours[atom as usize]);
            code.extend(self.graph.ports(atom).iter().map(|&link| self.number(link)));
        }
        self.forget(before);
        code
    }

    /// Orders atoms, and leaves the numbers as they were. Unless `is_thorough`, each choice is the first.
    fn spread(
        &mut self,
        atoms: &[Atom],
        start: Start,
        is_thorough: bool,
    ) -> Result<Vec<Atom>, Halt> {
        self.meter.tick(4 * atoms.len())?;
        let _charge = Charge::new(32 * atoms.len());
        let (before, mut order, mut ends) = (self.numbered.len(), Vec::new(), Vec::new());
        let mut next = before;
        match start {
            Start::FreeLinks => next = 0,
            Start::Link(link) => _ = self.number(link),
            Start::Atoms(first) => first.iter().for_each(|&atom| self.place(atom, &mut order)),
        }
        while let Some(&link) = self.numbered.get(next) {
            next += 1;
            let unplaced = self
                .graph
                .ends(link)
                .iter()
                .filter(|end| !self.is_placed[end.0 as usize]);
            ends.clear();
            ends.extend(unplaced.map(|&(atom, port)| ((self.colours[atom as usize], port), atom)));
            ends.sort_unstable();
            for alike in ends
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|alike| alike.len() == 1)
            {
                self.place(alike[0].1, &mut order);
            }
        }
        let mut parts = Vec::new();
        for part in self.parts(atoms) {
            parts.push(self.part(&part, is_thorough)?);
        }
        parts.sort_unstable();
        order
            .iter()
            .for_each(|&atom| self.is_placed[atom as usize] = false);
        order.extend(parts.into_iter().flat_map(|(_, order)| order));
        self.forget(before);
        Ok(order)
    }

    /// The atoms that are not placed, as links without numbers join them.
    fn parts(&self, atoms: &[Atom]) -> Vec<Vec<Atom>> {
        let (mut parts, mut seen_atoms, mut seen_links) =
            (Vec::new(), FxHashSet::default(), FxHashSet::default());
        for &start in atoms {
            if self.is_placed[start as usize] || !seen_atoms.insert(start) {
                continue;
            }
            let (mut part, mut next) = (vec![start], 0);
            while let Some(&atom) = part.get(next) {
                next += 1;
                for &link in self.graph.ports(atom) {
                    if self.numbers[link as usize] == NONE && seen_links.insert(link) {
                        part.extend(
                            self.graph
                                .ends(link)
                                .iter()
                                .map(|end| end.0)
                                .filter(|&it| seen_atoms.insert(it)),
                        );
                    }
                }
            }
            parts.push(part);
        }
        parts
    }

    /// The least code of a part, and its order.
    fn part(&mut self, atoms: &[Atom], is_thorough: bool) -> Result<(Vec<u32>, Vec<Atom>), Halt> {
        if atoms.len() == 1 {
            return Ok((self.code(atoms), atoms.to_vec()));
        } else if self.depth == DEEPEST {
            return Err(Halt::Stack);
        }
        self.depth += 1;
        let (candidates, are_unique) = self.rarest(atoms)?;
        let start = match self.hub(&candidates) {
            _ if are_unique && self.depth > SHALLOW => Start::Atoms(&candidates),
            Some(hub) if !are_unique => Start::Link(hub),
            _ => Start::Atoms(&candidates[..1]),
        };
        let order = self.spread(atoms, start, is_thorough)?;
        let mut best = (self.code(&order), order);
        if is_thorough && !are_unique && !matches!(start, Start::Link(_)) {
            let places: FxHashMap<Atom, u32> = candidates.iter().copied().zip(0..).collect();
            let mut orbits = Classes::new(candidates.len());
            for (place, &first) in (0..).zip(&candidates).skip(1) {
                // A hasty try is often enough to show a symmetry.
                for is_thorough in [false, true] {
                    if orbits.find(place) != place {
                        break;
                    }
                    let order = self.spread(atoms, Start::Atoms(&[first]), is_thorough)?;
                    let code = self.code(&order);
                    if code == best.0 {
                        let pairs = order
                            .iter()
                            .zip(&best.1)
                            .filter_map(|(a, b)| places.get(a).zip(places.get(b)));
                        pairs.for_each(|(&a, &b)| orbits.join(a, b));
                    } else if is_thorough && code < best.0 {
                        best = (code, order);
                    }
                }
            }
        }
        self.depth -= 1;
        Ok(best)
    }

    /// A link without a number that several atoms all have on one port. To start there is no choice.
    fn hub(&self, atoms: &[Atom]) -> Option<Link> {
        let (&first, others) = atoms
            .split_first()
            .filter(|(_, others)| !others.is_empty())?;
        let is_shared = |port, link| {
            others
                .iter()
                .all(|&atom| self.graph.ports(atom).get(port) == Some(link))
        };
        let mut links = self.graph.ports(first).iter().enumerate();
        links
            .find(|&(port, link)| self.numbers[*link as usize] == NONE && is_shared(port, link))
            .map(|it| *it.1)
    }

    /// The atoms of the rarest colour, after refinement. If it is unique, says so, and gives all such in their order.
    fn rarest(&mut self, atoms: &[Atom]) -> Result<(Vec<Atom>, bool), Halt> {
        let mut hashes: Vec<u64> = atoms
            .iter()
            .map(|&atom| self.colours[atom as usize].into())
            .collect();
        let (mut counts, mut rarest) = (FxHashMap::<u64, usize>::default(), (0, 0));
        for _ in 0..ROUNDS {
            self.meter.tick(8 * atoms.len())?;
            let mut around = FxHashMap::<Link, u64>::default();
            for (&atom, &hash) in atoms.iter().zip(&hashes) {
                for (port, &link) in (0..).zip(self.graph.ports(atom)) {
                    let sum = around
                        .entry(link)
                        .or_insert(self.numbers[link as usize].into());
                    *sum = sum.wrapping_add(mix(hash, port));
                }
            }
            let classes = std::mem::take(&mut counts).len();
            for (&atom, hash) in atoms.iter().zip(&mut hashes) {
                *hash = self
                    .graph
                    .ports(atom)
                    .iter()
                    .fold(*hash, |hash, link| mix(hash, around[link]));
                *counts.entry(*hash).or_default() += 1;
            }
            rarest = counts
                .iter()
                .map(|(&hash, &count)| (count, hash))
                .min()
                .unwrap_or_default();
            if rarest.0 == 1 && self.depth <= SHALLOW
                || [classes, atoms.len()].contains(&counts.len())
            {
                break;
            }
        }
        let is_rarest = |(hash, _): &(u64, Atom)| *hash == rarest.1 || counts[hash] == 1;
        let mut found: Vec<_> = hashes
            .into_iter()
            .zip(atoms.iter().copied())
            .filter(is_rarest)
            .collect();
        found.sort_by_key(|it| it.0);
        Ok((found.into_iter().map(|it| it.1).collect(), rarest.0 == 1))
    }
}
