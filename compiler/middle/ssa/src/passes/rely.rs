//! Lets a loop rely on [promises](itgl_runtime::invariant), if nothing in it can break one.
//!
//! The promise is checked before the loop, and the children that it loads then need no check of their
//! kind. And in a walk down a column, `m[k][j]`, the index is compared with the shortest of the rows,
//! so that the header of each is not read just for its arity.

use cranelift_entity::SecondaryMap;
use itgl_program::Element;
use itgl_program::Kinds;
use itgl_runtime::invariant::{Invariant, PLAIN_FLOATS};
use itgl_runtime::{Prim, packed};
use rustc_hash::FxHashMap;

use super::unbox::{anchor, before_anchor};
use crate::analysis::{Cfg, Loops};
use crate::{Block, FloatOp, Function, Op, Type, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let (mut inside, mut changed) = (SecondaryMap::<Val, Option<Block>>::new(), false);
    // Outer loops first, so that a promise is checked as seldom as it can be.
    for each in Loops::of(&cfg).all.iter().rev() {
        let Some((preheader, state)) = each
            .preheader()
            .and_then(|block| Some((block, anchor(f, block)?)))
        else {
            continue;
        };
        let insts: Vec<Val> = each
            .blocks
            .iter()
            .flat_map(|&block| &f.blocks[block].insts)
            .copied()
            .collect();
        if insts.iter().any(|&val| {
            matches!(
                f.op(val),
                Op::Call(..) | Op::CheckInvariant(_) | Op::Prim(Prim::UnboxField)
            )
        }) {
            continue;
        }
        let params = each
            .blocks
            .iter()
            .flat_map(|&block| &f.blocks[block].params);
        params
            .chain(&insts)
            .for_each(|&val| inside[val] = Some(each.header));
        let (is_inside, mut read) = (|val| inside[val] == Some(each.header), FxHashMap::default());
        let mut slot = |f: &mut Function, slot: u8, must_hold: bool| {
            changed = true;
            *read.entry(slot).or_insert_with(|| {
                before_anchor(f, preheader, |e| {
                    let (promised, zero) =
                        (e.emit(Op::InvariantSlot(slot), &[], Type::Int), e.f.int(0));
                    if must_hold {
                        let kept = e.test(Op::Less, &[zero, promised]);
                        e.guard(Op::Check, &[kept], Type::Unit, &state);
                    }
                    promised
                })
            })
        };
        for val in insts {
            if let Some((_, promised)) = promised_check(f, val).filter(|&(load, _)| is_inside(load))
            {
                slot(f, promised, true);
                match f.op(val) {
                    Op::Check => f.insts[val].args[0] = f.constant(Op::Truth(true)),
                    _ => (f.insts[val].op, f.insts[val].state) = (Op::Cast, None),
                }
            }
            if let Op::Load(access) | Op::Write(access) = f.op(val)
                && let (Some(lengths), node, index) = (access.lengths, f.arg(val, 0), f.arg(val, 1))
                && matches!(f.op(index), Op::InBounds { high: true, .. })
                && is_inside(node)
                && !f.insts[node].kinds.may_be(Kinds::BOXED)
                && f.op(node) != Op::Param
                && !is_inside(f.arg(index, 0))
                && each.innermost
            {
                let shortest = slot(f, lengths.slot(), false);
                f.insts[index].op = Op::InRow(access);
                f.insts[index].args[1] = shortest;
                f.insts[index].args.push(node);
            }
        }
    }
    changed
}

/// For a guard that a promise makes needless: the load that it checks, and the promise's slot.
fn promised_check(f: &Function, guard: Val) -> Option<(Val, u8)> {
    let subject = *f.insts[guard].args.first()?;
    let promise_of = |load: Val| {
        if let Op::Load(access) = f.op(load) {
            access.children
        } else {
            None
        }
    };
    match (f.op(guard), f.op(subject)) {
        (Op::AsInt, _) if let Some(Invariant::Ints(slot)) = promise_of(subject) => {
            Some((subject, slot))
        }
        (Op::AsNode, _) if let Some(Invariant::Nodes(slot)) = promise_of(subject) => {
            Some((subject, slot))
        }
        (Op::Check, Op::Less)
            if f.as_int(f.arg(subject, 1)) == Some(packed::MOST + 1)
                && f.op(f.arg(subject, 0)).access()?.element == Element::Byte =>
        {
            promise_of(f.arg(subject, 0)).map(|promise| (f.arg(subject, 0), promise.slot()))
        }
        (Op::Check, Op::Floating(FloatOp::Equal)) if f.op(f.arg(subject, 0)) == Op::FromBits => {
            let load = f.arg(f.arg(subject, 0), 0);
            matches!(f.op(load), Op::Load(_)).then_some((load, PLAIN_FLOATS))
        }
        _ => None,
    }
}
