//! Speculation: makes the copy of a generic function that is specialised on [likely](Likely) kinds.
//!
//! Each generic operation whose operands are likely to be of one kind becomes guards on that, and a
//! plain operation. A guard that fails leaves for the generic version, by
//! [deoptimisation](super::deoptimisation). The technique is that of Hölzle, Chambers and Ungar,
//! "Debugging Optimized Code with Dynamic Deoptimization".
//!
//! ```text
//!                                    v2 = as_int v0                else p0(v0)
//! v1 = prim.add v0, 1                v1 = checked.add v2, 1        else p0(v0)
//! v3 = prim.multiply v1, v1          v3 = checked.multiply v1, v1  else p0(v0)
//! ```
//!
//! A guard's *frame state* names a *point* of the generic function, and the values that are live
//! there. The point is not just before the guard, but the last place after an effect, a call or a
//! meeting of paths. So guards share few states, and no temporary is kept alive for them.
//!
//! That is sound because nothing between a point and its guards has an effect, so the generic
//! version can do it all again. It relies on the generic function not changing afterwards.

mod arithmetic;
mod modular;
mod operations;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::analysis::{Cfg, Likely, Liveness, Loops};
use crate::ir::{Emitter, Equality};
use crate::{Block, FrameState, Function, Op, Stage, Type, Val};
use operations::Specialiser;

/// How many values a guard can hand over. Where more are live, operations stay generic.
const MOST_LIVE: usize = 100;

/// A place in the generic function, before the instruction at a position, and what is live there.
pub struct Point {
    pub block: Block,
    pub position: usize,
    pub live: Vec<Val>,
}

/// Gives the copy, and the points that its frame states number. The generic function only gains
/// preheaders.
pub fn run(generic: &mut Function) -> (Function, Vec<Point>) {
    let (cfg, loops) = Loops::with_preheaders(generic);
    let likely = Likely::of(generic, &cfg);
    let mut pass = Speculation {
        generic,
        cfg: &cfg,
        absorbed: modular::absorbed(generic, &cfg, &likely),
        likely,
        liveness: Liveness::of(generic, &cfg, |_| true),
        is_preheader: SecondaryMap::new(),
        state_at_end: SecondaryMap::new(),
        points: Vec::new(),
    };
    for lp in &loops.all {
        pass.is_preheader[lp.entries[0]] = true;
    }
    // The copy has the same numbers for blocks and values, so the analyses hold of it too.
    let mut f = generic.clone();
    f.stage = Stage::Specialised;
    for &block in &cfg.order {
        pass.block(&mut Emitter::new(&mut f, block));
    }
    f.resolve_all();
    (f, pass.points)
}

/// Whether the generic version must not do an operation again.
fn is_followed_by_point(previous: Op) -> bool {
    // A call without effects could be made again, but that might take any time.
    previous.has_effect() || matches!(previous, Op::Call(..))
}

struct Speculation<'a> {
    generic: &'a Function,
    cfg: &'a Cfg,
    likely: Likely,
    /// The arithmetic that stays generic because a [reduction](modular) does it again.
    absorbed: FxHashSet<Val>,
    liveness: Liveness,
    is_preheader: SecondaryMap<Block, bool>,
    /// `None` where too many values were live.
    state_at_end: SecondaryMap<Block, Option<FrameState>>,
    points: Vec<Point>,
}

impl Speculation<'_> {
    fn block(&mut self, e: &mut Emitter) {
        let block = e.block;
        // Where paths meet they have different points, so the block needs one of its own.
        let mut state = match self.cfg.preds[block][..] {
            [pred] => self.state_at_end[pred].clone(),
            _ => None,
        };
        let mut upcoming = self.points_in(block, state.is_some());
        let insts = std::mem::take(&mut e.f.blocks[block].insts);
        for position in 0..=insts.len() {
            if let Some((_, live)) = upcoming.pop_if(|(at, _)| *at == position) {
                state = live.map(|live| self.new_point(block, position, live));
            }
            if let Some(&val) = insts.get(position) {
                self.instruction(e, val, state.as_ref());
            }
        }
        if self.is_preheader[block]
            && let Some(state) = &state
        {
            e.guard(Op::Anchor, &[], Type::Unit, state);
        }
        self.state_at_end[block] = state;
    }

    /// The positions in a block that need a new point, last first. Each has its live values, unless
    /// they are too many.
    fn points_in(&self, block: Block, inherits_state: bool) -> Vec<(usize, Option<Vec<Val>>)> {
        let insts = &self.generic.blocks[block].insts;
        let needs_point = |position: usize| {
            // The anchor's state must be that of the very start of the loop.
            if self.is_preheader[block] && position == insts.len() {
                return true;
            }
            if position == 0 {
                return !inherits_state;
            }
            is_followed_by_point(self.generic.op(insts[position - 1]))
        };
        let mut points = Vec::new();
        self.liveness
            .visit_positions(self.generic, block, needs_point, |position, live| {
                points.push((position, (live.len() <= MOST_LIVE).then(|| live.to_vec())));
            });
        points
    }

    fn new_point(&mut self, block: Block, position: usize, live: Vec<Val>) -> FrameState {
        let state = FrameState {
            point: self.points.len() as u32,
            values: live.clone(),
        };
        self.points.push(Point {
            block,
            position,
            live,
        });
        state
    }

    fn instruction(&self, e: &mut Emitter, val: Val, state: Option<&FrameState>) {
        let first_new = e.f.insts.len();
        let specialised = state.and_then(|state| {
            let mut specialiser = Specialiser {
                e,
                likely: &self.likely,
                absorbed: &self.absorbed,
                state,
            };
            specialiser.instruction(val)
        });
        match specialised {
            Some(new) if new.index() >= first_new => e.f.replace(val, new, Equality::Everywhere),
            // An operand can stand for the result, as in `floor(n)`, and it has other uses.
            Some(operand) => e.f.replace(val, operand, Equality::Here),
            None => {
                e.place(val);
            }
        }
    }
}
