//! Solves the constraints that were collected.
//!
//! Kinds and intervals go forwards along the edges, by a [schedule](Schedule), until nothing changes. Kinds are
//! finite sets, but an interval could grow for ever, as `i` does in `i ← i + 1`. So one that has
//! grown a few times is widened (Cousot and Cousot, "Abstract Interpretation").
//!
//! Usage then spreads between each class and the classes of its children.

use cranelift_entity::SecondaryMap;
use itgl_runtime::Prim;
use rustc_hash::FxHashSet;

use super::collect::Edge;
use super::schedule::{MultiMap, Schedule};
use super::shapes::is_mixed;
use super::usage::Usage;
use super::{Flow, Interval, Kinds};
use crate::Cell;

/// How often the interval of a cell may grow before it is widened.
const WIDENING_THRESHOLD: u8 = 3;

impl Flow {
    pub(super) fn propagate_values(&mut self, schedule: &Schedule) {
        let mut growths: SecondaryMap<Cell, u8> = SecondaryMap::new();
        schedule.solve(|to, edge| {
            let old_kinds = self.kinds[to];
            let old_range = self.ranges[to];
            let kinds = old_kinds | self.kinds_along(edge);
            let mut range = old_range.join(self.range_along(edge));
            // Every cycle has a copy, so the results of operations can stay exact.
            if range != old_range
                && matches!(edge, Edge::Copy(from) if schedule.in_one_cycle(*from, to))
            {
                growths[to] += 1;
                if growths[to] > WIDENING_THRESHOLD {
                    range = range.widened_from(old_range);
                }
            }
            self.kinds[to] = kinds;
            self.ranges[to] = range;
            kinds != old_kinds || range != old_range
        });
    }

    fn kinds_along(&self, edge: &Edge) -> Kinds {
        match *edge {
            Edge::Copy(from) | Edge::Bounded(_, from, _) => self.kinds[from],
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
            Edge::Arithmetic(prim, a, b) => {
                Interval::of_numbers(prim, self.ranges[a], self.ranges[b])
            }
            // A float that bounds the counter has no interval.
            Edge::Bounded(_, counter, bound) if self.kinds[bound].may_be(Kinds::FLOAT) => {
                self.ranges[counter]
            }
            Edge::Bounded(Prim::LessEqual, counter, bound) => {
                self.ranges[counter].meet(self.ranges[bound].and_below())
            }
            Edge::Bounded(_, counter, bound) => {
                self.ranges[counter].meet(self.ranges[bound].and_above())
            }
            Edge::Unmatched(..) => Interval::NONE,
        }
    }

    /// This needs the kinds, to leave out the fields that hold no nodes. `caches` says whether the
    /// program has a cache table (hash-consing).
    pub(super) fn propagate_usage(&mut self, caches: bool) {
        let mut parent_child = Vec::new();
        for (&parent, class) in &mut self.classes {
            for &field in class.fields.values() {
                if is_mixed(self.kinds[field]) {
                    class.usage |= Usage::MIXED_BELOW;
                }
                if self.kinds[field].may_be(Kinds::NODE) {
                    parent_child.push((parent, self.class_of[field]));
                }
            }
        }
        let reversed = |&(parent, child): &(Cell, Cell)| (child, parent);
        let child_parent: Vec<(Cell, Cell)> = parent_child.iter().map(reversed).collect();
        let parents = MultiMap::new(self.class_of.len(), &child_parent);
        let children = MultiMap::new(self.class_of.len(), &parent_child);

        // After a replacement, the cache table files the node again by the identities of its
        // children. So which nodes those are can show.
        if caches {
            for &(parent, child) in &parent_child {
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
        self.spread(&parents, Usage::MIXED_BELOW, Usage::MIXED_BELOW);
        self.mark_recursive(&parents, &children);
    }

    /// Takes away each class that has no child left, as a topological sort does. A cycle can be
    /// reached from exactly those that remain.
    fn mark_recursive(&mut self, parents: &MultiMap<Cell>, children: &MultiMap<Cell>) {
        let mut left: SecondaryMap<Cell, usize> = SecondaryMap::new();
        let mut childless = Vec::new();
        for class in self.class_of.keys() {
            left[class] = children.get(class).len();
            if left[class] == 0 && !parents.get(class).is_empty() {
                childless.push(class);
            }
        }
        while let Some(class) = childless.pop() {
            for &parent in parents.get(class) {
                left[parent] -= 1;
                if left[parent] == 0 {
                    childless.push(parent);
                }
            }
        }
        for (&root, class) in &mut self.classes {
            class.usage.set(Usage::RECURSIVE_BELOW, left[root] > 0);
        }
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
            for &next in neighbours.get(class) {
                if seen.insert(next) {
                    work.push(next);
                }
            }
        }
    }
}
