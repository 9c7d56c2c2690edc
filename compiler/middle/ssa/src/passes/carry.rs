//! Hands a child from the turn of a loop that stores it to the next turn, which loads it.
//!
//! In `for j = 1 to n do { x[j + 1] ← f(x[j]) }` each turn would wait for the store before it. The
//! value becomes a parameter of the loop instead, and only the first is loaded.

use super::ranges::offset;
use super::unbox::{anchor, before_anchor};
use crate::analysis::{Cfg, Loop, Loops};
use crate::{Function, IntOp, Op, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let loops = Loops::of(&cfg);
    let changed = loops
        .all
        .iter()
        .filter(|each| each.innermost)
        .fold(false, |changed, each| {
            carry(f, &cfg, each).is_some() | changed
        });
    f.resolve_all();
    changed
}

/// The counter and the offset of an index whose bounds were checked before the loop.
fn checked_index(f: &Function, access: Val) -> Option<(Val, i128)> {
    let index = f.arg(access, 1);
    (f.op(index)
        == Op::InBounds {
            low: false,
            high: false,
        })
    .then(|| offset(f, f.arg(index, 0)))
}

fn carry(f: &mut Function, cfg: &Cfg, each: &Loop) -> Option<()> {
    let (preheader, &[latch]) = (
        each.preheader()
            .filter(|&block| anchor(f, block).is_some())?,
        &each.latches[..],
    ) else {
        return None;
    };
    let insts = || {
        each.blocks
            .iter()
            .flat_map(|&block| f.blocks[block].insts.iter().map(move |&val| (block, val)))
    };
    let writes: Vec<_> = insts()
        .filter(|&(_, val)| f.op(val).writes().is_some())
        .collect();
    let [(block, write)] = writes[..] else {
        return None;
    };
    let (Op::Write(access), true) = (f.op(write), each.always_passes(cfg, block)) else {
        return None;
    };
    let ((counter, ahead), node) = (checked_index(f, write)?, f.arg(write, 0));
    let place = f.blocks[each.header]
        .params
        .iter()
        .position(|&param| param == counter)?;
    let (stepped, step) = offset(f, f.blocks[latch].end.args[place]);
    let reads_last_turn = |val: Val| {
        f.op(val) == Op::Load(access)
            && f.arg(val, 0) == node
            && checked_index(f, val) == Some((counter, ahead - step))
    };
    let (_, load) = insts()
        .take_while(|&(_, val)| val != write)
        .find(|&(_, val)| reads_last_turn(val))?;
    if stepped != counter
        || step == 0
        || !f.ty(f.arg(write, 2)).fits(f.ty(load))
        || insts().any(|(_, val)| val == node)
        || f.blocks[each.header].params.contains(&node)
    {
        return None;
    }
    let (start, behind) = (
        f.blocks[preheader].end.args[place],
        f.int((ahead - step).try_into().ok()?),
    );
    let first = before_anchor(f, preheader, |e| {
        let mut first = e.f.insts[load].clone();
        first.args[1] = e.int_op(IntOp::Add, start, behind);
        // This keeps the load after the checks that it relies on.
        first.op = Op::Field(access);
        let first = e.f.insts.push(first);
        e.place(first)
    });
    let (param, stored) = (f.new_param(each.header, f.ty(load)), f.arg(write, 2));
    f.blocks[preheader].end.args.push(first);
    f.blocks[latch].end.args.push(stored);
    f.replace(load, param);
    Some(())
}
