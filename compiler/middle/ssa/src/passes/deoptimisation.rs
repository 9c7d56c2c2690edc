//! Deoptimisation: the generic function, as the guards of its specialised copies enter it, and as it
//! comes back to them.
//!
//! A guard that fails hands over the number of its *entry*, and then the values of its frame state.
//! The generic version starts with a switch on that number, receives the values,
//! [makes](super::rematerialisation) those that the copy did without, and jumps to the guard's
//! [point](Point). Fink and Qian, in "Design, Implementation and Evaluation of Adaptive
//! Recompilation with On-Stack Replacement", also resume in compiled code and not in an interpreter,
//! but make a version for each entry.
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
//!
//! # Recovery
//!
//! A guess that fails once should cost once. So each loop also has a specialised copy of its own,
//! and after a few iterations the generic version *resumes* in the copy of the loop whose header it
//! has come to. Where that loop ends, the copy deoptimises, and the generic version resumes at the
//! next header at once. It thus climbs back out of a nest, one loop at a time. All these are tail
//! calls, and none needs a compiler, so an executable recovers just as the JIT's code does.

use itgl_runtime::Value;
use rustc_hash::FxHashMap;

use super::rematerialisation::{Choice, Recipe};
use super::speculation::Point;
use crate::analysis::Cfg;
use crate::ir::{Emitter, Origin, Purpose, repair};
use crate::{Block, End, Exit, FrameState, Function, IntOp, Op, Type, Val};

/// How many iterations run in the generic version after a guard has failed. Leaving and coming back
/// take about as long as three, so a guess that always fails adds little to the generic time.
const GENERIC_ITERATIONS: i64 = 20;

/// Where some guards go on. They share a point and a recipe.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Entry {
    block: Block,
    position: usize,
    is_loop_exit: bool,
    live: Vec<Val>,
    recipe: Recipe,
}

/// The entries of one generic version.
#[derive(Default)]
pub(crate) struct Entries {
    all: Vec<Entry>,
    numbers: FxHashMap<Entry, u32>,
}

impl Entries {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Adds those of a specialised copy, and makes its frame states number entries instead of points.
    /// That may leave dead code.
    pub fn add(&mut self, f: &mut Function, points: &[Point]) {
        let cfg = Cfg::of(f);
        let choice = Choice::of(f, &cfg);
        for &block in &cfg.order {
            for &val in &f.blocks[block].insts {
                // A guard that can be removed may be among the values that are made later.
                if !choice.is_needed(val) {
                    continue;
                }
                let Some(state) = &f.insts[val].state else {
                    continue;
                };
                let point = &points[state.point as usize];
                let (recipe, values) = choice.recipe(f, &state.values);
                if point.is_loop_exit {
                    f.insts[val].origin.purpose = Purpose::LoopExit;
                }
                let entry = Entry {
                    block: point.block,
                    position: point.position,
                    is_loop_exit: point.is_loop_exit,
                    live: point.live.clone(),
                    recipe,
                };
                let point = *self.numbers.entry(entry).or_insert_with_key(|entry| {
                    self.all.push(entry.clone());
                    self.all.len() as u32 - 1
                });
                f.insts[val].state = Some(Box::new(FrameState { point, values }));
            }
        }
    }
}

/// What the generic version is made from. Most guards never fail, so making it is put off.
pub struct GenericVersion {
    pub(crate) generic: Function,
    pub(crate) entries: Entries,
}

/// A loop that has a copy of its own, and the values which that receives.
pub(crate) struct Resumption {
    pub header: Block,
    pub live: Vec<Val>,
}

impl GenericVersion {
    pub(crate) fn into_function(self, resumptions: &[Resumption]) -> Function {
        let mut f = self.generic;
        f.origin = Origin::default();
        let entries = self.entries.all;
        let targets = split_at_entries(&mut f, &entries);
        // What only the old entry led to can no longer be reached.
        let start = f.new_block();
        f.entry = start;
        let mut e = Emitter::new(&mut f, start);
        let number = e.emit(Op::Receive(0), &[], Type::Int);
        // How many more iterations are to run here.
        let first = e.f.int(GENERIC_ITERATIONS);
        let countdown = e.emit(Op::Cast, &[first], Type::Int);
        let numbers = 1..entries.len() as i64;
        let mut blocks = e.switch(number, numbers.map(|n| Value::int(n).bits()).collect());
        // Entry 0 is the default. With no other, it still needs a block for its own definitions.
        let default = e.new_block();
        e.jump(default, &[]);
        blocks.insert(0, default);

        let mut pairs = Vec::new();
        for (entry, block) in entries.iter().zip(blocks) {
            e.block = block;
            // Slot 0 had the entry's number.
            let values = entry.recipe.follow(&mut e, &entry.live, 1);
            pairs.extend(distinct_definitions(&mut e, &entry.live, values));
            if entry.is_loop_exit {
                let zero = e.f.int(0);
                pairs.push((countdown, e.emit(Op::Cast, &[zero], Type::Int)));
            }
            e.jump(targets[&(entry.block, entry.position)], &[]);
        }
        for (number, resumption) in (0..).zip(resumptions) {
            let fewer = count_down(&mut f, resumption, number, countdown);
            pairs.push((countdown, fewer));
        }
        repair(&mut f, pairs);
        f
    }
}

/// Pairs each original with a new definition of its own, as repair needs. A recipe may give one
/// value for several, and may use one to make another.
fn distinct_definitions(e: &mut Emitter, originals: &[Val], values: Vec<Val>) -> Vec<(Val, Val)> {
    let mut pairs = Vec::new();
    for (&original, mut value) in originals.iter().zip(values) {
        if !matches!(e.f.op(value), Op::Receive(_)) {
            value = e.emit(Op::Cast, &[value], e.f.ty(original));
        }
        pairs.push((original, value));
    }
    pairs
}

/// Makes a loop's header resume in the loop's copy if the countdown has run out. Gives the
/// countdown's new definition for when it has not.
fn count_down(f: &mut Function, resumption: &Resumption, number: u32, countdown: Val) -> Val {
    let body = f.split(resumption.header, 0);
    let mut e = Emitter::new(f, resumption.header);
    let [zero, minus_one] = [0, -1].map(|n| e.f.int(n));
    let next = e.int_op(IntOp::Add, countdown, minus_one);
    let has_run_out = e.test(Op::Less, &[next, zero]);
    let goes_on = e.branch(has_run_out);
    e.f.blocks[e.block].cold = true;
    e.end(End::leave(Exit::Resume(number), &resumption.live));
    // Repair allows no use of the countdown before a definition in the same block.
    e.block = goes_on;
    let fewer = e.emit(Op::Cast, &[next], Type::Int);
    e.jump(body, &[]);
    fewer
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
