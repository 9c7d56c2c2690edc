//! If-conversion: a branch whose arms only choose between tagged words becomes a conditional move,
//! which cannot be mispredicted (Allen, Kennedy, Porterfield and Warren, "Conversion of Control
//! Dependence to Data Dependence"). For `if a < m then m ← a`:
//!
//! ```text
//!     v2 = less a, m                     v2 = less a, m
//!     branch v2, b1, b2                  v4 = select v2, a, m
//! b1: jump b3(a)                         jump b3(v4)
//! b2: jump b3(m)
//! b3(v3):                            b3(v3):
//! ```
//!
//! [`flatten`] does the same to a whole function that only maps constants to constants, such as the
//! rules of a truth table.
//!
//! The instructions of all arms now run whichever is chosen. That is sound because they must be
//! [movable](Op::is_movable). The one exception is a checked sum, as in `if c then n ← n + 1`. It
//! is made to add zero when its arm is not chosen, so that it fails only where it did before. The
//! pass relies on an arm having no other predecessor, and on the arms ending alike.

use itgl_runtime::native::Service;

use crate::analysis::Cfg;
use crate::ir::Emitter;
use crate::{Block, BlockData, End, Exit, Function, IntOp, Op, Type, Val};

/// What a conversion is for.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// One short `if`, where that is faster than its branch.
    ConditionalMove,
    /// A whole function without branches, its cold arms and its returns included.
    FlatFunction,
}

impl Goal {
    fn most_arms(self) -> usize {
        match self {
            Goal::ConditionalMove => 2,
            // `true`, `false`, and anything else.
            Goal::FlatFunction => 3,
        }
    }

    fn longest_arm(self) -> usize {
        match self {
            Goal::ConditionalMove => 2,
            Goal::FlatFunction => LARGEST_FLAT_FUNCTION,
        }
    }
}

/// The most values in which the arms may differ.
const MOST_MOVES: usize = 2;

const LARGEST_FLAT_FUNCTION: usize = 16;

pub fn run(f: &mut Function) -> bool {
    convert_all(f, Goal::ConditionalMove)
}

/// Makes a small function that only compares words into one block, or else leaves it as it is.
pub fn flatten(f: &mut Function) -> bool {
    let order = Cfg::of(f).order;
    if order.len() == 1 || f.size_of(&order) > 2 * LARGEST_FLAT_FUNCTION {
        return false;
    }
    let mut insts = order.iter().flat_map(|&block| &f.blocks[block].insts);
    // To go without this only leaves a warning unable to say where its `error` was made.
    let is_note =
        |val| matches!(f.op(val), Op::Service(Service::Stuck(..))) && !f.insts[val].can_stop;
    if !insts.all(|&val| matches!(f.op(val), Op::Same | Op::Select) || is_note(val)) {
        return false;
    }
    // Half a conversion would have the selects and still the branches, so it is tried on a copy.
    let mut flat = f.clone();
    for &block in &order {
        flat.blocks[block].insts.retain(|&val| !is_note(val));
    }
    convert_all(&mut flat, Goal::FlatFunction);
    let entry = &flat.blocks[flat.entry];
    if entry.end.exit != Exit::Return || entry.insts.len() > LARGEST_FLAT_FUNCTION {
        return false;
    }
    *f = flat;
    true
}

fn convert_all(f: &mut Function, goal: Goal) -> bool {
    let mut changed = false;
    // Inner branches first, so that what they become can be an arm of an outer one.
    for block in Cfg::of(f).order.into_iter().rev() {
        if can_convert(f, block, goal) {
            convert(f, block);
            changed = true;
        }
    }
    changed
}

fn can_convert(f: &Function, block: Block, goal: Goal) -> bool {
    let end = &f.blocks[block].end;
    if !(2..=goal.most_arms()).contains(&end.targets.len()) {
        return false;
    }
    // Expansion will give such a test branches of its own, which can lead straight to the arms.
    let tested = end.args[0];
    let is_expanded = |val| matches!(f.op(val), Op::Equal(_) | Op::EqualRecords(_) | Op::Prim(_));
    if is_expanded(tested) || (f.op(tested) == Op::Same && is_expanded(f.arg(tested, 0))) {
        return false;
    }
    let arms = || end.targets.iter().map(|&arm| &f.blocks[arm]);
    let first = &f.blocks[end.targets[0]].end;
    let can_merge_ends =
        first.exit == Exit::Jump || (first.exit == Exit::Return && goal == Goal::FlatFunction);
    let ends_alike =
        |arm: &BlockData| arm.end.exit == first.exit && arm.end.targets == first.targets;
    if !can_merge_ends || !arms().all(ends_alike) {
        return false;
    }
    if !arms().all(|arm| is_cheap_arm(f, arm, &end.exit, goal)) {
        return false;
    }
    // x86-64 has no conditional move for floats. A select of a boxed float would need the box,
    // which may allocate, even when the other arm is chosen.
    let is_word =
        |val| f.ty(val) == Type::Raw || (f.ty(val).fits(Type::Term) && !f.op(val).is_box());
    let mut moves = 0;
    for index in 0..first.args.len() {
        if arms().all(|arm| arm.end.args[index] == first.args[index]) {
            continue;
        }
        if !arms().all(|arm| is_word(arm.end.args[index])) {
            return false;
        }
        moves += 1;
    }
    moves <= MOST_MOVES
}

/// Whether an arm of a block with this exit may as well run when it is not chosen.
fn is_cheap_arm(f: &Function, arm: &BlockData, exit: &Exit, goal: Goal) -> bool {
    // A branch to a cold arm is predicted well.
    if (arm.cold && goal == Goal::ConditionalMove) || arm.insts.len() > goal.longest_arm() {
        return false;
    }
    arm.insts.iter().all(|&val| match f.op(val) {
        // Choosing its addend takes a condition, which a switch does not have.
        Op::Checked(IntOp::Add) => goal == Goal::ConditionalMove && *exit == Exit::Branch,
        op => op.is_movable() && f.ty(val) != Type::Float,
    })
}

fn convert(f: &mut Function, block: Block) {
    let End {
        exit,
        args,
        targets,
    } = f.blocks[block].end.clone();
    let subject = args[0];
    let mut arms: Vec<BlockData> = targets
        .iter()
        .map(|&arm| std::mem::take(&mut f.blocks[arm]))
        .collect();
    let mut e = Emitter::new(f, block);
    for (index, arm) in arms.iter().enumerate() {
        for &val in &arm.insts {
            if e.f.op(val) == Op::Checked(IntOp::Add) {
                add_zero_unless_chosen(&mut e, val, subject, index == 0);
            }
            e.place(val);
        }
    }
    // The last arm is the default. Each of the others overrides it where its own test holds, and
    // since at most one does, their order does not matter.
    let mut end = arms.pop().expect("a branch has arms").end;
    for (index, arm) in arms.iter().enumerate() {
        let is_chosen = if let Exit::Switch(words) = &exit {
            let word = e.f.word(words[index]);
            e.test(Op::Same, &[subject, word])
        } else {
            subject
        };
        for (merged, &own) in end.args.iter_mut().zip(&arm.end.args) {
            if own != *merged {
                let ty = e.f.ty(own).join(e.f.ty(*merged));
                *merged = e.emit(Op::Select, &[is_chosen, own, *merged], ty);
            }
        }
    }
    e.end(end);
}

fn add_zero_unless_chosen(e: &mut Emitter, sum: Val, condition: Val, is_in_first_arm: bool) {
    let zero = e.f.int(0);
    let addend = e.f.arg(sum, 1);
    let operands = if is_in_first_arm {
        [condition, addend, zero]
    } else {
        [condition, zero, addend]
    };
    e.f.insts[sum].args[1] = e.emit(Op::Select, &operands, Type::Int);
}
