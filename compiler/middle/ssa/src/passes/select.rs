//! A branch whose arms only choose between words becomes a conditional move, which cannot be
//! mispredicted: `if a < m then m ← a`.
//!
//! [`flatten`] does the same to a whole function that only maps constants to constants, such as the
//! rules of a truth table.

use itgl_runtime::Value;

use crate::analysis::Cfg;
use crate::ir::Emitter;
use crate::{Block, BlockData, End, Exit, Function, IntOp, Op, Type, Val};

#[derive(Clone, Copy)]
struct Limits {
    arms: usize,
    insts: usize,
    /// Whether to do the work of an arm that is cold.
    cold: bool,
}

const MOST_MOVES: usize = 2;
const LARGEST_FLAT: usize = 16;

pub fn run(f: &mut Function) -> bool {
    convert_all(
        f,
        Limits {
            arms: 2,
            insts: 2,
            cold: false,
        },
    )
}

pub fn flatten(f: &mut Function) -> bool {
    let order = Cfg::of(f).order;
    let only_compares = |&block: &Block| {
        f.blocks[block]
            .insts
            .iter()
            .all(|&val| matches!(f.op(val), Op::Same | Op::Select))
    };
    if order.len() == 1 || f.size_of(&order) > 2 * LARGEST_FLAT || !order.iter().all(only_compares)
    {
        return false;
    }
    let mut flat = f.clone();
    convert_all(
        &mut flat,
        Limits {
            arms: 3,
            insts: LARGEST_FLAT,
            cold: true,
        },
    );
    let entry = &flat.blocks[flat.entry];
    let is_flat = entry.end.exit == Exit::Return && entry.insts.len() <= LARGEST_FLAT;
    if is_flat {
        *f = flat;
    }
    is_flat
}

fn convert_all(f: &mut Function, limits: Limits) -> bool {
    let mut changed = false;
    for block in Cfg::of(f).order.into_iter().rev() {
        if is_choice(f, block, limits) {
            convert(f, block);
            changed = true;
        }
    }
    changed
}

fn is_choice(f: &Function, block: Block, limits: Limits) -> bool {
    let targets = &f.blocks[block].end.targets;
    if !(2..=limits.arms).contains(&targets.len()) {
        return false;
    }
    let (arms, first) = (
        || targets.iter().map(|&arm| &f.blocks[arm]),
        &f.blocks[targets[0]].end,
    );
    let is_branch = f.blocks[block].end.exit == Exit::Branch;
    let is_short = |arm: &BlockData| {
        let is_cheap = |val| {
            f.op(val).is_movable() && f.ty(val) != Type::Float
                || f.op(val) == Op::Checked(IntOp::Add) && !limits.cold && is_branch
        };
        let cheap = arm.insts.iter().all(|&val| is_cheap(val));
        (limits.cold || !arm.cold)
            && arm.insts.len() <= limits.insts
            && cheap
            && arm.end.exit == first.exit
            && arm.end.targets == first.targets
    };
    let moves = || {
        (0..first.args.len())
            .filter(|&index| arms().any(|arm| arm.end.args[index] != first.args[index]))
    };
    let is_word = |val| f.ty(val).fits(Type::Term) && f.op(val) != Op::Box;
    (first.exit == Exit::Jump || first.exit == Exit::Return && limits.cold)
        && arms().all(is_short)
        && moves().count() <= MOST_MOVES
        && moves().all(|index| arms().all(|arm| is_word(arm.end.args[index])))
}

fn convert(f: &mut Function, block: Block) {
    let End {
        exit,
        args,
        targets,
    } = f.blocks[block].end.clone();
    let mut arms: Vec<BlockData> = targets
        .iter()
        .map(|&arm| std::mem::take(&mut f.blocks[arm]))
        .collect();
    let mut e = Emitter::new(f, block);
    for (index, &val) in arms
        .iter()
        .enumerate()
        .flat_map(|(index, arm)| arm.insts.iter().map(move |val| (index, val)))
    {
        // A sum whose arm is not chosen adds zero, so that it cannot fail.
        if e.f.op(val) == Op::Checked(IntOp::Add) {
            let mut choice = [args[0], e.f.int(0), e.f.int(0)];
            choice[1 + index] = e.f.arg(val, 1);
            e.f.insts[val].args[1] = e.emit(Op::Select, &choice, Type::Int);
        }
        e.place(val);
    }
    let mut end = arms.pop().expect("a choice has arms").end;
    for (index, arm) in arms.iter().enumerate() {
        let chosen = match &exit {
            Exit::Switch(words) => {
                let word = e.f.value(Value::from_immediate_bits(words[index]));
                e.test(Op::Same, &[args[0], word])
            }
            _ => args[0],
        };
        let choose = |(&a, &b): (&Val, &Val)| {
            if a == b {
                a
            } else {
                e.emit(Op::Select, &[chosen, a, b], e.f.ty(a).join(e.f.ty(b)))
            }
        };
        end.args = arm.end.args.iter().zip(&end.args).map(choose).collect();
    }
    e.end(end);
}
