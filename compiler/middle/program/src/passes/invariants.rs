//! Chooses [speculative invariants](itgl_runtime::invariant) about arrays, and puts a check at each
//! place that could break one.
//!
//! There are two sorts, each about all the arrays whose children are one region (fields that can be
//! the same memory). One records the length of the shortest array that has been made. The other
//! says that all children are integers that fit a word, that all are such integers or `∞`, or that
//! all are nodes.
//!
//! ```text
//! x ← array[n](0 ...);        x ← array[checked n](checked 0 ...);
//! x[i] ← x[i] + 1             x[i] ← checked (x[i] + 1)
//! ```
//!
//! A check never stops the run; it only invalidates. Native code tests an invariant once, before a
//! loop, in place of a guard on each child that it reads. That is sound only if every length and
//! every child passes a check on its way in, so only arrays that
//! [are made and changed in these two forms](Flow::is_only_filled) have invariants.

use itgl_runtime::Symbol;
use itgl_runtime::invariant::{Invariant, PLAIN_FLOATS, SLOTS};
use rustc_hash::{FxHashMap, FxHashSet};

use super::vacancies;
use crate::{Expr, Flow, Kind, Kinds, Program, Region};

/// The speculative invariants about arrays, by the region of their children.
#[derive(Default)]
pub struct Invariants {
    children: FxHashMap<Region, Invariant>,
    lengths: FxHashMap<Region, Invariant>,
}

impl Invariants {
    /// The invariant about the children in a region.
    pub fn of_children(&self, region: Region) -> Option<Invariant> {
        self.children.get(&region).copied()
    }

    /// The invariant about the lengths of the arrays whose children are a region.
    pub fn of_lengths(&self, region: Region) -> Option<Invariant> {
        self.lengths.get(&region).copied()
    }
}

pub fn run(program: &mut Program, flow: &Flow) -> Invariants {
    let invariants = choose(program, flow);
    program.walk_up(&mut |expr| match &mut expr.kind {
        Kind::Store(parts) => {
            let [_node, _index, stored] = &mut **parts;
            check(invariants.of_children(flow.region(expr.cell)), stored);
        }
        Kind::Fill(symbol, parts) => {
            let [length, child] = &mut **parts;
            let region = flow.field_region(expr.cell, *symbol, 0);
            check(invariants.of_lengths(region), length);
            check(invariants.of_children(region), child);
        }
        _ => {}
    });
    invariants
}

fn choose(program: &Program, flow: &Flow) -> Invariants {
    let mut invariants = Invariants::default();
    // Each invariant takes a slot in the runtime's state. The first is kept for the one about
    // unboxed floats. Once the slots run out, arrays go without.
    let mut free_slots = PLAIN_FLOATS + 1..SLOTS as u8;
    let mut seen = FxHashSet::default();
    // An invariant about the children would not outlast the first vacant place.
    let mut with_vacancies = FxHashSet::default();
    for procedure in program.procedures.values() {
        if procedure.is_library {
            procedure.walk(&mut |expr| with_vacancies.extend(vacancies::vacated(expr, flow)));
        }
    }
    program.walk(&mut |expr| {
        let Kind::Fill(symbol, _) = expr.kind else {
            return;
        };
        // The children of `f[n](t ...)` are all one field, so the first stands for them all.
        let region = flow.field_region(expr.cell, symbol, 0);
        if !flow.is_only_filled(expr.cell) || !seen.insert(region) {
            return;
        }
        // A collection starts small, so its least length says nothing.
        if symbol != Symbol::SLOTS
            && let Some(slot) = free_slots.next()
        {
            invariants.lengths.insert(region, Invariant::Length(slot));
        }
        if with_vacancies.contains(&region) {
            return;
        }
        // Any `x[i]` may be `error`, any variable unassigned and any array empty, so the analysis
        // can seldom rule these kinds out. They seldom occur, and one that does only invalidates.
        let unlikely = Kinds::UNDEFINED | Kinds::ERROR | Kinds::EMPTY;
        let invariant_in = match flow.kinds_in(region).expected() - unlikely {
            Kinds::INT => Invariant::Ints,
            kinds if kinds == Kinds::INT | Kinds::PLUS_INFINITY => Invariant::IntsOrInfinity,
            Kinds::NODE => Invariant::Nodes,
            _ => return,
        };
        if let Some(slot) = free_slots.next() {
            invariants.children.insert(region, invariant_in(slot));
        }
    });
    invariants
}

fn check(invariant: Option<Invariant>, value: &mut Expr) {
    if let Some(invariant) = invariant {
        value.wrap(|value| Kind::CheckInvariant(invariant, value));
    }
}
