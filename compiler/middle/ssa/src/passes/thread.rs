//! Jump threading: a jump that already knows the answer to the test that it leads to gets its own
//! copy of the test, which then folds. After inlining, `if less(a, b) then …` thus branches straight
//! from each of the callee's results.

use super::duplicate;
use crate::analysis::Cfg;
use crate::ir::repair;
use crate::{Block, Exit, Function, Op, Val};

const LARGEST_COPY: usize = 6;

/// How many instructions threading may copy in a function.
pub fn budget(f: &Function) -> usize {
    200 + f.insts.len() / 2
}

pub fn run(f: &mut Function, budget: &mut usize) -> bool {
    let cfg = Cfg::of(f);
    let (mut pairs, mut changed) = (Vec::new(), false);
    for &block in cfg
        .order
        .iter()
        .filter(|&&block| cfg.preds[block].len() > 1 && !cfg.is_reentered(block))
    {
        let Some(tested) = tested_param(f, block) else {
            continue;
        };
        for &pred in &cfg.preds[block] {
            let (end, cost) = (&f.blocks[pred].end, f.size_of(&[block]) + 2);
            if end.targets[0] == block && *budget >= cost && is_telling(f, end.args[tested]) {
                *budget -= cost;
                pairs.extend(duplicate::for_jump(f, pred, &[block]).pairs());
                changed = true;
            }
        }
    }
    if changed {
        repair(f, pairs);
    }
    changed
}

/// The parameter that a small block does little but test.
fn tested_param(f: &Function, block: Block) -> Option<usize> {
    let data = &f.blocks[block];
    let is_cheap =
        |&val: &Val| f.op(val).is_movable() || matches!(f.op(val), Op::Symbol | Op::Field(_));
    if !matches!(data.end.exit, Exit::Branch | Exit::Switch(_))
        || data.insts.len() > LARGEST_COPY
        || !data.insts.iter().all(is_cheap)
    {
        return None;
    }
    let mut subject = data.end.args[0];
    match f.op(subject) {
        Op::Same if f.op(f.arg(subject, 1)).is_constant() => subject = f.arg(subject, 0),
        Op::Is(_) => subject = f.arg(subject, 0),
        _ => {}
    }
    if f.op(subject) == Op::Symbol {
        subject = f.arg(subject, 0);
    }
    data.params.iter().position(|&param| param == subject)
}

fn is_telling(f: &Function, arg: Val) -> bool {
    f.op(arg).is_constant() || matches!(f.op(arg), Op::Boolean | Op::New(_))
}
