//! A branch whose arms only choose between words becomes a conditional move, which cannot be
//! mispredicted: `if a < m then m ← a`.

use crate::analysis::Cfg;
use crate::ir::Emitter;
use crate::{Block, Exit, Function, Op, Type};

const LONGEST_ARM: usize = 2;
const MOST_MOVES: usize = 2;

pub fn run(f: &mut Function) -> bool {
    let mut changed = false;
    for block in Cfg::of(f).order.into_iter().rev() {
        if !is_choice(f, block) {
            continue;
        }
        let end = f.blocks[block].end.clone();
        let [yes, no] = [end.targets[0], end.targets[1]].map(|arm| std::mem::take(&mut f.blocks[arm]));
        let (target, mut e) = (yes.end.targets[0], Emitter::new(f, block));
        yes.insts.iter().chain(&no.insts).for_each(|&val| _ = e.place(val));
        let choose = |(&a, &b)| {
            if a == b { a } else { e.emit(Op::Select, &[end.args[0], a, b], e.f.ty(a).join(e.f.ty(b))) }
        };
        let args: Vec<_> = yes.end.args.iter().zip(&no.end.args).map(choose).collect();
        e.jump(target, &args);
        changed = true;
    }
    changed
}

fn is_choice(f: &Function, block: Block) -> bool {
    let end = &f.blocks[block].end;
    if end.exit != Exit::Branch {
        return false;
    }
    let (yes, no) = (&f.blocks[end.targets[0]], &f.blocks[end.targets[1]]);
    let is_short = |arm: &crate::BlockData| {
        let cheap = arm.insts.iter().all(|&val| f.op(val).is_movable() && f.ty(val) != Type::Float);
        !arm.cold && arm.end.exit == Exit::Jump && arm.insts.len() <= LONGEST_ARM && cheap
    };
    let moves = || yes.end.args.iter().zip(&no.end.args).filter(|(a, b)| a != b);
    let is_word = |val| f.ty(val).fits(Type::Term) && f.op(val) != Op::Box;
    is_short(yes)
        && is_short(no)
        && yes.end.targets == no.end.targets
        && moves().count() <= MOST_MOVES
        && moves().all(|(&a, &b)| is_word(a) && is_word(b))
}
