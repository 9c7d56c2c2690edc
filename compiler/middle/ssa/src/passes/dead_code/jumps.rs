//! Removes needless jumps, much as the algorithm *Clean* of Cooper and Torczon's *Engineering a
//! Compiler* does. It also finds the tail calls that this uncovers.

use super::UseCounts;
use crate::analysis::Cfg;
use crate::ir::Equality;
use crate::{Block, End, Exit, Function, Op, Val};

/// True if it changed anything, and then `cfg` is out of date and there may be aliases.
pub(super) fn simplify(f: &mut Function, cfg: &Cfg, uses: UseCounts) -> bool {
    // Merging invalidates the predecessors and the counts, so the rest waits for the next round.
    merge_blocks(f, cfg) || skip_empty_blocks(f, cfg, uses)
}

/// Appends to each block the blocks that can be reached only by its jump.
fn merge_blocks(f: &mut Function, cfg: &Cfg) -> bool {
    let mut changed = false;
    for &block in &cfg.order {
        while f.blocks[block].end.exit == Exit::Jump {
            let target = f.blocks[block].end.targets[0];
            if cfg.preds[target].len() != 1 {
                break;
            }
            let next = std::mem::take(&mut f.blocks[target]);
            let jump = std::mem::replace(&mut f.blocks[block].end, next.end);
            for (param, arg) in next.params.into_iter().zip(jump.args) {
                f.replace(param, arg, Equality::Here);
            }
            let merged = &mut f.blocks[block];
            merged.insts.extend(next.insts);
            // The entry runs in every call, whatever follows it.
            merged.cold = (merged.cold || next.cold) && block != f.entry;
            changed = true;
        }
    }
    changed
}

fn skip_empty_blocks(f: &mut Function, cfg: &Cfg, mut uses: UseCounts) -> bool {
    let mut changed = false;
    // Backwards, so that a run of empty blocks is skipped in one round.
    for &block in cfg.order.iter().rev() {
        let end = &f.blocks[block].end;
        let shortcut = match end.exit {
            // A loop keeps its header, even an empty one.
            Exit::Jump if cfg.is_reentered(end.targets[0]) => None,
            Exit::Jump => end_of_empty_block(f, end.targets[0], &end.args, &uses),
            Exit::Branch | Exit::Switch(_) => common_end(f, &end.targets),
            Exit::Return
            | Exit::TailCall(_)
            | Exit::Resume(_)
            | Exit::Unreachable
            | Exit::Unfinished => None,
        };
        if let Some(shortcut) = shortcut {
            // The counts must stay true of the parameters that are now passed on from here.
            for &arg in &shortcut.args {
                uses[arg] += 1;
            }
            for &arg in &end.args {
                uses[arg] = uses[arg].saturating_sub(1);
            }
            f.blocks[block].end = shortcut;
            changed = true;
        }
        changed |= make_tail_call(f, block);
    }
    changed
}

/// What a jump to `target` with these arguments comes to, if that block is empty.
fn end_of_empty_block(f: &Function, target: Block, args: &[Val], uses: &UseCounts) -> Option<End> {
    let data = &f.blocks[target];
    if !data.insts.is_empty() {
        return None;
    }
    let is_only_passed_on = |param: &Val| {
        let passed = data.end.args.iter().filter(|&arg| arg == param).count();
        passed >= uses[*param] as usize
    };
    let can_skip = match data.end.exit {
        Exit::Return | Exit::TailCall(_) => true,
        // A use further on would be left without a definition on the path that skips the block.
        Exit::Jump => data.params.iter().all(is_only_passed_on),
        // A copy of the branch would give its targets a second predecessor, which the form forbids.
        Exit::Branch | Exit::Switch(_) => false,
        Exit::Resume(_) | Exit::Unreachable | Exit::Unfinished => false,
    };
    if !can_skip {
        return None;
    }
    let mut end = data.end.clone();
    for arg in &mut end.args {
        if let Some(index) = data.params.iter().position(|param| param == arg) {
            *arg = args[index];
        }
    }
    Some(end)
}

/// The end that all targets of a branch have, if they do nothing else.
fn common_end(f: &Function, targets: &[Block]) -> Option<End> {
    let first = &f.blocks[targets[0]].end;
    for &target in targets {
        let data = &f.blocks[target];
        if !data.insts.is_empty() || data.end != *first {
            return None;
        }
    }
    Some(first.clone())
}

/// Turns a call whose value is returned at once into a tail call.
fn make_tail_call(f: &mut Function, block: Block) -> bool {
    let data = &f.blocks[block];
    let Some(&last) = data.insts.last() else {
        return false;
    };
    if data.end.exit != Exit::Return || data.end.args[0] != last {
        return false;
    }
    let Op::Call(callee, _) = f.op(last) else {
        return false;
    };
    f.blocks[block].insts.pop();
    f.blocks[block].end = End::leave(Exit::TailCall(callee), &f.insts[last].args);
    true
}
