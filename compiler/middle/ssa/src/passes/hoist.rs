//! Moves out of a loop what is the same in every turn: arithmetic, arities, guards, and loads that no
//! replacement in the loop can reach.
//!
//! A guard takes the state of the loop's anchor. If it then fails where the loop would not have got to
//! it, the cost is only that the generic function runs. So it moves only if every turn passes it, or
//! if it checks for the one kind that its operand is likely to have.

use cranelift_entity::SecondaryMap;
use itgl_program::{Kinds, Region};

use super::unbox::{anchor, before_anchor};
use crate::analysis::{Cfg, Likely, Loops};
use crate::{Access, Block, Function, Op, Type, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let (loops, likely, mut changed) = (Loops::of(&cfg), Likely::of(f, &cfg), false);
    // The header of the loop that is being looked at, for each value that is defined inside it.
    let mut inside: SecondaryMap<Val, Option<Block>> = SecondaryMap::new();
    for each in &loops.all {
        let Some((preheader, state)) = each
            .preheader()
            .and_then(|block| Some((block, anchor(f, block)?)))
        else {
            continue;
        };
        let mut written: Vec<Region> = Vec::new();
        for data in each.blocks.iter().map(|&block| &f.blocks[block]) {
            data.params
                .iter()
                .chain(&data.insts)
                .for_each(|&val| inside[val] = Some(each.header));
            written.extend(data.insts.iter().filter_map(|&val| f.op(val).writes()));
        }
        written.sort_unstable_by_key(|region| region.0);
        written.dedup();
        for &block in each
            .blocks
            .iter()
            .filter(|&&block| !f.blocks[block].cold)
            .collect::<Vec<_>>()
        {
            let always = each.always_passes(&cfg, block);
            for val in std::mem::take(&mut f.blocks[block].insts) {
                let invariant = f.insts[val]
                    .args
                    .iter()
                    .all(|&arg| inside[arg] != Some(each.header));
                let is_only =
                    |kinds| likely.kinds(f.arg(val, 0)) - Kinds::UNKNOWN - kinds == Kinds::NONE;
                let moves = invariant
                    && match f.op(val) {
                        // A variable is in memory because too many values are live across the loop.
                        Op::Anchor | Op::Load(Access::VARIABLES) => false,
                        Op::AsInt => always || is_only(Kinds::INT),
                        Op::AsFloat => always || is_only(Kinds::FLOAT),
                        Op::AsNode => always || is_only(Kinds::NODE),
                        Op::Arity | Op::Length => f.ty(f.arg(val, 0)) == Type::Node,
                        Op::Load(access) => {
                            always
                                && !(access.mutable
                                    && written.iter().any(|region| region.overlaps(access.region)))
                        }
                        // Arithmetic that needs no check may rely on one that stays.
                        Op::Int(_) => always && is_total(f, val),
                        op => {
                            op.is_movable() && f.ty(val) != Type::Bool
                                || always && (op.is_guard() || op.is_movable())
                        }
                    };
                if moves {
                    f.insts[val]
                        .state
                        .iter_mut()
                        .for_each(|own| **own = state.clone());
                    before_anchor(f, preheader, |e| e.place(val));
                    (inside[val], changed) = (None, true);
                } else {
                    f.blocks[block].insts.push(val);
                }
            }
        }
    }
    changed
}

/// Whether an operation on integers has its meaning for all operands.
fn is_total(f: &Function, val: Val) -> bool {
    use crate::IntOp::*;
    match f.op(val) {
        Op::Int(Divide | Modulo) => f.as_int(f.arg(val, 1)).is_some_and(|divisor| divisor > 0),
        Op::Int(ShiftRight) => f.as_int(f.arg(val, 1)).is_some(),
        op => matches!(op, Op::Int(And | Or | Xor | Min | Max)),
    }
}
