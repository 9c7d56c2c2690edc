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
//!
//! A copy can also be made of one loop alone, for the generic version to come back to.

mod demand;
mod errors;
mod extended;
mod floats;
mod integers;
mod operations;
mod wide;

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::Value;

use crate::analysis::{Cfg, Likely, Liveness, Loop, Loops};
use crate::ir::{Emitter, Equality};
use crate::{Block, FrameState, Function, Op, Stage, Type, Val};
use demand::Demands;
use operations::{Numbers, Specialiser};

/// How many values can be live at a guard. Where more are, operations stay generic.
pub const MOST_LIVE: usize = 100;

/// A place in the generic function, before the instruction at a position, and what is live there.
pub struct Point {
    pub block: Block,
    pub position: usize,
    pub live: Vec<Val>,
    /// Whether it is where the copy of a loop ends, so that no guess has failed.
    pub is_loop_exit: bool,
}

/// A specialised copy, and the points that its frame states number.
pub struct Specialised {
    pub function: Function,
    pub points: Vec<Point>,
}

/// What all the copies of one generic function are made from. They have its numbers for blocks and
/// values, so its analyses hold of them too.
pub struct Speculation<'a> {
    generic: &'a Function,
    cfg: Cfg,
    loops: Loops,
    likely: Likely,
    demands: Demands,
    liveness: Liveness,
    is_preheader: SecondaryMap<Block, bool>,
    expects_errors: bool,
}

/// A copy that is being made.
#[derive(Default)]
struct Progress {
    /// `None` where too many values were live.
    state_at_end: SecondaryMap<Block, Option<FrameState>>,
    points: Vec<Point>,
    numbers: Numbers,
}

impl Progress {
    fn new_point(&mut self, block: Block, position: usize, live: Vec<Val>) -> FrameState {
        let state = FrameState {
            point: self.points.len() as u32,
            values: live.clone(),
        };
        self.points.push(Point {
            block,
            position,
            live,
            is_loop_exit: false,
        });
        state
    }
}

/// Whether the generic version must not do an operation again.
fn is_followed_by_point(previous: Op) -> bool {
    // A call without effects could be made again, but that might take any time.
    previous.has_effect() || matches!(previous, Op::Call(..))
}

/// Whether some blocks rest on a guess.
fn has_guard(f: &Function, blocks: &[Block]) -> bool {
    let mut insts = blocks.iter().flat_map(|&block| &f.blocks[block].insts);
    insts.any(|&val| f.op(val).is_guard() && f.op(val) != Op::Anchor)
}

impl<'a> Speculation<'a> {
    /// The generic function only gains preheaders. `expects_errors` says that the program makes
    /// `error` on purpose.
    pub fn new(generic: &'a mut Function, expects_errors: bool) -> Speculation<'a> {
        let (cfg, loops) = Loops::with_preheaders(generic);
        let likely = Likely::of(generic, &cfg);
        let mut is_preheader = SecondaryMap::new();
        for lp in &loops.all {
            is_preheader[lp.entries[0]] = true;
        }
        Speculation {
            demands: demand::of(generic, &cfg, &likely),
            liveness: Liveness::of(generic, &cfg, |_| true),
            generic,
            cfg,
            loops,
            likely,
            is_preheader,
            expects_errors,
        }
    }

    pub fn loops(&self) -> &[Loop] {
        &self.loops.all
    }

    pub fn size_of(&self, lp: &Loop) -> usize {
        self.generic.size_of(&lp.blocks)
    }

    /// The copy of the whole function.
    pub fn of_function(&self) -> Specialised {
        let mut progress = Progress::default();
        let mut function = self.generic.clone();
        self.specialise(&mut function, &self.cfg.order, &mut progress);
        function.resolve_all();
        Specialised {
            function,
            points: progress.points,
        }
    }

    /// The copy of one loop, and the values of the generic function that it receives. It starts at
    /// the top of an iteration, and deoptimises where the loop ends. `None` if it would gain nothing,
    /// or too many values are live.
    pub fn of_loop(&self, lp: &Loop) -> Option<(Specialised, Vec<Val>)> {
        let live = self.live_at_start(lp.header)?;
        let mut progress = Progress::default();
        let mut f = self.generic.clone();
        // This comes first, so that no rule looks through a value from before the loop at its
        // operands, which the copy does not have.
        let state = progress.new_point(lp.header, 0, live.clone());
        enter_at(&mut f, lp.header, state);
        self.specialise(&mut f, &lp.blocks, &mut progress);
        if !has_guard(&f, &lp.blocks) {
            return None;
        }
        for &block in &lp.blocks {
            for &target in &self.generic.blocks[block].end.targets {
                if !lp.contains(&self.cfg, target) {
                    let state = progress.new_point(target, 0, self.live_at_start(target)?);
                    progress.points[state.point as usize].is_loop_exit = true;
                    f.blocks[target].insts.clear();
                    Emitter::new(&mut f, target).deoptimise(&state);
                }
            }
        }
        f.resolve_all();
        f.compact();
        let copy = Specialised {
            function: f,
            points: progress.points,
        };
        Some((copy, live))
    }

    fn live_at_start(&self, block: Block) -> Option<Vec<Val>> {
        self.live_at(block, |position| position == 0).pop()?.1
    }

    /// Specialises these blocks of a copy, which are in reverse postorder.
    fn specialise(&self, f: &mut Function, blocks: &[Block], progress: &mut Progress) {
        f.stage = Stage::Specialised;
        for &block in blocks {
            self.block(&mut Emitter::new(f, block), progress);
        }
        // Code with no other guard, as most rewriting is, is better off with no generic version.
        if !self.expects_errors && has_guard(f, blocks) {
            for &block in blocks {
                // A preheader ends in a jump, so its anchor stays last.
                if let Some(state) = &progress.state_at_end[block] {
                    errors::cut(f, block, state);
                }
            }
        }
    }

    fn block(&self, e: &mut Emitter, progress: &mut Progress) {
        let block = e.block;
        // Where paths meet they have different points, so the block needs one of its own.
        let mut state = match self.cfg.preds[block][..] {
            [pred] => progress.state_at_end[pred].clone(),
            _ => None,
        };
        let mut upcoming = self.points_in(block, state.is_some());
        let insts = std::mem::take(&mut e.f.blocks[block].insts);
        for position in 0..=insts.len() {
            if let Some((_, live)) = upcoming.pop_if(|(at, _)| *at == position) {
                state = live.map(|live| progress.new_point(block, position, live));
            }
            if let Some(&val) = insts.get(position) {
                self.instruction(e, val, state.as_ref(), &mut progress.numbers);
            }
        }
        if self.is_preheader[block]
            && let Some(state) = &state
        {
            e.guard(Op::Anchor, &[], Type::Unit, state);
        }
        progress.state_at_end[block] = state;
    }

    /// The positions in a block that need a new point, as [`Self::live_at`] gives them.
    fn points_in(&self, block: Block, inherits_state: bool) -> Vec<(usize, Option<Vec<Val>>)> {
        let insts = &self.generic.blocks[block].insts;
        self.live_at(block, |position| {
            // The anchor's state must be that of the very start of the loop.
            if self.is_preheader[block] && position == insts.len() {
                return true;
            }
            if position == 0 {
                return !inherits_state;
            }
            is_followed_by_point(self.generic.op(insts[position - 1]))
        })
    }

    /// Some positions in a block, last first. Each has its live values, unless they are too many.
    fn live_at(
        &self,
        block: Block,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<(usize, Option<Vec<Val>>)> {
        let mut points = Vec::new();
        self.liveness
            .visit_positions(self.generic, block, is_wanted, |position, live| {
                points.push((position, (live.len() <= MOST_LIVE).then(|| live.to_vec())));
            });
        points
    }

    fn instruction(
        &self,
        e: &mut Emitter,
        val: Val,
        state: Option<&FrameState>,
        numbers: &mut Numbers,
    ) {
        let first_new = e.f.insts.len();
        e.f.stand_for(val);
        let specialised = state.and_then(|state| {
            let mut specialiser = Specialiser {
                e,
                likely: &self.likely,
                demands: &self.demands,
                numbers,
                state,
            };
            specialiser.instruction(val)
        });
        match specialised {
            Some(new) if new.index() >= first_new => e.f.replace(val, new, Equality::Everywhere),
            // An operand can stand for the result, as in `floor(n)`, and it has other uses.
            Some(operand) if operand != val => e.f.replace(val, operand, Equality::Here),
            // It stays for the uses that need a term, but its guards show that it cannot fail.
            Some(_) => {
                e.f.insts[val].can_stop = false;
                e.place(val);
            }
            None => {
                e.place(val);
            }
        }
    }
}

/// Gives a function a new entry, which receives the values of a loop header's state and jumps there.
fn enter_at(f: &mut Function, header: Block, mut state: FrameState) {
    f.entry = f.new_block();
    let entry = f.entry;
    let params = f.blocks[header].params.clone();
    let undefined = f.value(Value::UNDEFINED);
    let mut args = vec![undefined; params.len()];
    let mut e = Emitter::new(f, entry);
    for (slot, value) in (0..).zip(&mut state.values) {
        // The header keeps its parameters. Any other value was defined where nothing now leads.
        if let Some(index) = params.iter().position(|param| param == value) {
            *value = e.f.insts.push(e.f.insts[*value].clone());
            args[index] = *value;
        }
        e.f.redefine(*value, Op::Receive(slot), &[]);
        e.place(*value);
    }
    e.guard(Op::Anchor, &[], Type::Unit, &state);
    e.jump(header, &args);
}
