//! Makes the copy of a generic function that is specialised on [likely](Likely) kinds.
//!
//! ```text
//! v1 = prim.add v0, 1          v2 = as_int v0            else p0(v0)
//! v3 = prim.multiply v1, v1    v1 = checked.add v2, 1    else p0(v0)
//!                              v3 = checked.multiply v1, v1    else p0(v0)
//! ```
//!
//! A guard's state names a *point* of the generic function, and the values that are live there. The
//! point is the last one after an effect or a meeting of ways: what lies between can be done again.
//! So guards share few points, and no temporary has to be kept for them.

use cranelift_entity::SecondaryMap;

use super::specialise::Specialiser;
use crate::analysis::{Likely, Liveness, Loops};
use crate::ir::Emitter;
use crate::{Block, FrameState, Function, Op, Type, Val};

/// Where more values than this are live, operations stay generic.
const MOST_LIVE: usize = 100;

/// A place in the generic function, before the instruction at a position, and what is live there.
pub struct Point {
    pub block: Block,
    pub position: usize,
    pub live: Vec<Val>,
}

pub fn run(generic: &mut Function) -> (Function, Vec<Point>) {
    let (cfg, loops) = Loops::with_preheaders(generic);
    let (likely, liveness) = (
        Likely::of(generic, &cfg),
        Liveness::of(generic, &cfg, |_| true),
    );
    let (mut f, mut points) = (generic.clone(), Vec::new());
    let mut is_preheader: SecondaryMap<Block, bool> = SecondaryMap::new();
    loops
        .all
        .iter()
        .for_each(|each| is_preheader[each.entries[0]] = true);
    let mut at_end: SecondaryMap<Block, Option<FrameState>> = SecondaryMap::new();
    for &block in &cfg.order {
        let insts = std::mem::take(&mut f.blocks[block].insts);
        let inherited = if let [pred] = cfg.preds[block][..] {
            at_end[pred].clone()
        } else {
            None
        };
        let starts_point = |position: usize| match position
            .checked_sub(1)
            .map(|before| generic.op(insts[before]))
        {
            _ if is_preheader[block] && position == insts.len() => true,
            Some(op) => op.has_effect() || matches!(op, Op::Call(..)),
            None => inherited.is_none(),
        };
        let mut starting = Vec::new();
        liveness.each_position(generic, block, starts_point, |position, live| {
            starting.push((position, (live.len() <= MOST_LIVE).then(|| live.to_vec())));
        });
        let (mut e, mut state) = (Emitter::new(&mut f, block), inherited.clone());
        for position in 0..=insts.len() {
            if let Some((_, live)) = starting.pop_if(|next| next.0 == position) {
                state = live.map(|live| {
                    points.push(Point {
                        block,
                        position,
                        live: live.clone(),
                    });
                    FrameState {
                        point: points.len() as u32 - 1,
                        values: live,
                    }
                });
            }
            let Some(&val) = insts.get(position) else {
                break;
            };
            let older = e.f.insts.len();
            match state.as_ref().and_then(|state| {
                Specialiser {
                    e: &mut e,
                    likely: &likely,
                    state,
                }
                .instruction(val)
            }) {
                Some(special) => {
                    if special.as_u32() as usize >= older {
                        e.f.bequeath(val, special);
                    }
                    e.f.replace(val, special);
                }
                None => _ = e.place(val),
            }
        }
        if let Some(state) = state.as_ref().filter(|_| is_preheader[block]) {
            e.guard(Op::Anchor, &[], Type::Unit, state);
        }
        at_end[block] = state;
    }
    f.resolve_all();
    (f, points)
}
