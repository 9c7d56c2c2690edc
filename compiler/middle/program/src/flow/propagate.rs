//! Solves the constraints that were collected.
//!
//! Kinds and intervals go forwards along the edges, by a worklist, until nothing changes. Kinds are
//! finite sets, but an interval could grow for ever, as `i` does in `i ← i + 1`. So one that has
//! grown a few times is widened (Cousot and Cousot, "Abstract Interpretation").
//!
//! Usage then spreads between each class and the classes of its children.

use cranelift_entity::SecondaryMap;
use itgl_runtime::{Gives, Prim, Takes};
use rustc_hash::FxHashSet;

use super::collect::Edge;
use super::usage::Usage;
use super::{Flow, Interval, Kinds};
use crate::Cell;

/// How often the interval of a cell may grow before it is widened.
const WIDENING_THRESHOLD: u8 = 3;

/// A map from a cell to several values, as one sorted list. It is built once and only read.
struct MultiMap<T>(Vec<(Cell, T)>);

impl<T: Copy + Ord> MultiMap<T> {
    fn new(mut pairs: Vec<(Cell, T)>) -> MultiMap<T> {
        pairs.sort_unstable();
        MultiMap(pairs)
    }

    fn get(&self, key: Cell) -> impl Iterator<Item = T> {
        let start = self.0.partition_point(|&(cell, _)| cell < key);
        self.0[start..]
            .iter()
            .take_while(move |&&(cell, _)| cell == key)
            .map(|&(_, value)| value)
    }
}

impl Flow {
    pub(super) fn propagate_values(&mut self, edges: &[(Cell, Edge)]) {
        let readers = readers_of_cells(edges);
        let mut growths: SecondaryMap<Cell, u8> = SecondaryMap::new();
        // Reversed, so that edges are first taken in the order of the program.
        let mut work: Vec<u32> = (0..edges.len() as u32).rev().collect();
        while let Some(number) = work.pop() {
            let (to, ref edge) = edges[number as usize];
            let old_kinds = self.kinds[to];
            let old_range = self.ranges[to];
            let kinds = old_kinds | self.kinds_along(edge);
            let mut range = old_range.join(self.range_along(edge));
            if range != old_range {
                growths[to] += 1;
                if growths[to] > WIDENING_THRESHOLD {
                    range = range.widened_from(old_range);
                }
            }
            if kinds != old_kinds || range != old_range {
                self.kinds[to] = kinds;
                self.ranges[to] = range;
                work.extend(readers.get(to));
            }
        }
    }

    fn kinds_along(&self, edge: &Edge) -> Kinds {
        match *edge {
            Edge::Copy(from) => self.kinds[from],
            Edge::Arithmetic(prim, a, b) => {
                Kinds::of_arithmetic(prim, self.kinds[a], self.kinds[b])
            }
            Edge::Top(from) => (self.kinds[from] - Kinds::NODE) | Kinds::CONSTANT,
            Edge::Unmatched(from, ref tests) if self.covered_by(from, tests) => Kinds::NONE,
            Edge::Unmatched(..) => Kinds::ERROR,
        }
    }

    fn range_along(&self, edge: &Edge) -> Interval {
        match *edge {
            Edge::Copy(from) | Edge::Top(from) => self.ranges[from],
            Edge::Arithmetic(prim, a, b) => integer_results(prim, self.ranges[a], self.ranges[b]),
            Edge::Unmatched(..) => Interval::NONE,
        }
    }

    /// This needs the kinds, to leave out the fields that hold no nodes. `caches` says whether the
    /// program has a cache table (hash-consing).
    pub(super) fn propagate_usage(&mut self, caches: bool) {
        let mut parent_child = Vec::new();
        for (&parent, class) in &self.classes {
            for &field in class.fields.values() {
                if self.kinds[field].may_be(Kinds::NODE) {
                    parent_child.push((parent, self.class_of[field]));
                }
            }
        }
        let parents = MultiMap::new(
            parent_child
                .iter()
                .map(|&(parent, child)| (child, parent))
                .collect(),
        );
        let children = MultiMap::new(parent_child);

        // After a replacement, the cache table files the node again by the identities of its
        // children. So which nodes those are can show.
        if caches {
            for &(parent, child) in &children.0 {
                if self.classes[&parent].usage.contains(Usage::REPLACED) {
                    self.classes.entry(child).or_default().usage |= Usage::COMPARED;
                }
            }
        }
        // What spreads down comes first, as `SHOWN` then spreads up again to other parents.
        self.spread(&children, Usage::READ_WHOLE, Usage::READ_WHOLE);
        self.spread(&children, Usage::SHOWN, Usage::SHOWN);
        self.spread(&parents, Usage::REPLACED, Usage::CHANGES);
        let identity_shows = Usage::REPLACED | Usage::COMPARED | Usage::SHOWN;
        self.spread(&parents, identity_shows, Usage::OBSERVED);
    }

    /// Adds `mark` to the classes that have any of the flags in `seeds`, and to all that those
    /// lead to.
    fn spread(&mut self, neighbours: &MultiMap<Cell>, seeds: Usage, mark: Usage) {
        let mut work: Vec<Cell> = self
            .classes
            .iter()
            .filter(|(_, class)| class.usage.intersects(seeds))
            .map(|(&root, _)| root)
            .collect();
        let mut seen: FxHashSet<Cell> = work.iter().copied().collect();
        while let Some(class) = work.pop() {
            self.classes.entry(class).or_default().usage |= mark;
            for next in neighbours.get(class) {
                if seen.insert(next) {
                    work.push(next);
                }
            }
        }
    }
}

/// For each cell, the numbers of the edges that must be taken again when it changes.
fn readers_of_cells(edges: &[(Cell, Edge)]) -> MultiMap<u32> {
    let mut readers = Vec::with_capacity(edges.len());
    for (number, (_, edge)) in (0..).zip(edges) {
        match *edge {
            Edge::Copy(from) | Edge::Top(from) | Edge::Unmatched(from, _) => {
                readers.push((from, number))
            }
            Edge::Arithmetic(_, a, b) => readers.extend([(a, number), (b, number)]),
        }
    }
    MultiMap::new(readers)
}

/// The integers that an operation on any numbers can give, from the integers among its operands.
/// [`Interval::of`] alone would not do, as it supposes that no operand is a float.
fn integer_results(prim: Prim, a: Interval, b: Interval) -> Interval {
    let takes_only_integers = prim.takes().iter().all(|&takes| takes == Takes::Integer);
    match prim.gives() {
        // A float among the operands makes the result a float.
        Gives::Number => Interval::of(prim, a, b),
        Gives::Integer if takes_only_integers => Interval::of(prim, a, b),
        // Either operand can be chosen over a float.
        Gives::EitherOperand => a.join(b),
        // Such as `floor`, which makes integers of floats too.
        Gives::Integer => Interval::ALL,
        // No arithmetic edge is made for these.
        Gives::Boolean
        | Gives::Count
        | Gives::Float
        | Gives::LastOperand
        | Gives::Replaced
        | Gives::Child
        | Gives::Top
        | Gives::String
        | Gives::Integers
        | Gives::Converted => Interval::ALL,
    }
}
