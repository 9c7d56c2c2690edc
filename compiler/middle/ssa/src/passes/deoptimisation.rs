//! Deoptimisation: the generic function, as the guards of its specialised copy enter it.
//!
//! A guard that fails hands over the number of its *entry*, and then the values of its frame state.
//! The generic version starts with a switch on that number, receives the values, boxes those that
//! the copy had as floats, and jumps to the guard's [point](Point). It runs to the end of the call.
//! Fink and Qian, in "Design, Implementation and Evaluation of Adaptive Recompilation with On-Stack
//! Replacement", also resume in compiled code and not in an interpreter, but make a version for
//! each entry.
//!
//! ```text
//!                                    b0: v4 = receive.0
//!                                        switch v4, 1: b1, else: b2
//!                                    b1: v5 = receive.1
//!                                        jump b4(v5)
//! b0(v0):                            b2: v6 = receive.1
//!     v1 = prim.add v0, 1     ← p0       v1 = prim.add v6, 1
//!     v2 = prim.print v1                 v2 = prim.print v1
//!                                        jump b4(v1)
//!                                    b4(v7):
//!     v3 = prim.multiply v1, v1 ← p1     v3 = prim.multiply v7, v7
//! ```
//!
//! It relies on each frame state having the values of its point in their order, whatever the passes
//! have put in their places. All that is live at the point is then defined on the new path to it,
//! and SSA repair merges those definitions with the old ones. An entry into the middle of a loop
//! makes the graph irreducible, which the passes that follow must allow for.

use itgl_runtime::Value;
use rustc_hash::FxHashMap;

use super::speculation::Point;
use crate::analysis::Cfg;
use crate::ir::{Emitter, repair};
use crate::{Block, Function, Op, Type, Val};

/// Where some guards resume. They share a point, and agree on which of its values are unboxed.
struct Entry {
    block: Block,
    position: usize,
    /// Each live value of the generic function, and whether it comes as a `Float`.
    live: Vec<(Val, bool)>,
}

/// What the generic version is made from. Most guards never fail, so making it is put off.
pub struct GenericVersion {
    generic: Function,
    entries: Vec<Entry>,
}

impl GenericVersion {
    /// Makes the guards' frame states number entries instead of points. `None` without a guard.
    pub(crate) fn of(
        specialised: &mut Function,
        generic: Function,
        points: &[Point],
    ) -> Option<GenericVersion> {
        let mut numbers: FxHashMap<(u32, Vec<bool>), u32> = FxHashMap::default();
        let mut entries = Vec::new();
        for block in Cfg::of(specialised).order {
            for &val in &specialised.blocks[block].insts {
                let Some(mut state) = specialised.insts[val].state.take() else {
                    continue;
                };
                let is_float = |&value: &Val| specialised.ty(value) == Type::Float;
                let floats: Vec<bool> = state.values.iter().map(is_float).collect();
                let point = &points[state.point as usize];
                let number = numbers.entry((state.point, floats));
                state.point = *number.or_insert_with_key(|(_, floats)| {
                    entries.push(Entry::new(point, floats));
                    entries.len() as u32 - 1
                });
                specialised.insts[val].state = Some(state);
            }
        }
        if entries.is_empty() {
            return None;
        }
        Some(GenericVersion { generic, entries })
    }

    pub(crate) fn into_function(self) -> Function {
        let mut f = self.generic;
        let targets = split_at_entries(&mut f, &self.entries);
        // What only the old entry led to can no longer be reached.
        let start = f.new_block();
        f.entry = start;
        let mut e = Emitter::new(&mut f, start);
        let number = e.emit(Op::Receive(0), &[], Type::Int);
        let numbers = 1..self.entries.len() as i64;
        let mut blocks = e.switch(number, numbers.map(|n| Value::int(n).bits()).collect());
        // Entry 0 is the default.
        blocks.insert(0, e.block);

        let mut pairs = Vec::new();
        for (entry, block) in self.entries.iter().zip(blocks) {
            e.block = block;
            pairs.extend(entry.receive(&mut e));
            e.jump(targets[&(entry.block, entry.position)], &[]);
        }
        repair(&mut f, pairs);
        f
    }
}

impl Entry {
    fn new(point: &Point, floats: &[bool]) -> Entry {
        let live = point.live.iter().copied().zip(floats.iter().copied());
        Entry {
            block: point.block,
            position: point.position,
            live: live.collect(),
        }
    }

    /// Emits new definitions of the live values, and gives pairs of an original and its new
    /// definition. Slot 0 had the entry's number, so the values start at slot 1.
    fn receive(&self, e: &mut Emitter) -> Vec<(Val, Val)> {
        let mut pairs = Vec::new();
        for (slot, &(original, is_float)) in (1..).zip(&self.live) {
            let ty = if is_float {
                Type::Float
            } else {
                e.f.ty(original)
            };
            pairs.push((original, e.emit(Op::Receive(slot), &[], ty)));
        }
        // Boxing can collect, which would not see a value that had yet to be received.
        for ((_, received), &(original, is_float)) in pairs.iter_mut().zip(&self.live) {
            if is_float {
                *received = e.emit(Op::Box, &[*received], e.f.ty(original));
            }
        }
        pairs
    }
}

/// Makes a block start at the place of each entry.
fn split_at_entries(f: &mut Function, entries: &[Entry]) -> FxHashMap<(Block, usize), Block> {
    let mut places: Vec<(Block, usize)> = entries
        .iter()
        .map(|entry| (entry.block, entry.position))
        .collect();
    places.sort_unstable();
    places.dedup();
    let mut targets = FxHashMap::default();
    // From the last to the first, so that a split leaves the earlier positions as they are.
    for (block, position) in places.into_iter().rev() {
        targets.insert((block, position), f.split(block, position));
    }
    targets
}
