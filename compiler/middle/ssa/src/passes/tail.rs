//! A function's tail calls of itself become a loop.

use crate::analysis::Cfg;
use crate::{Block, End, Exit, Function};

pub fn run(f: &mut Function) -> bool {
    let calls: Vec<Block> = Cfg::of(f)
        .order
        .into_iter()
        .filter(|&block| f.blocks[block].end.exit == Exit::TailCall(f.id))
        .collect();
    if calls.is_empty() {
        return false;
    }
    let header = f.entry;
    f.entry = f.new_block();
    f.blocks[f.entry].params = f.blocks[header]
        .params
        .iter()
        .map(|&param| f.insts.push(f.insts[param].clone()))
        .collect();
    f.blocks[f.entry].end = End::jump(header, &f.blocks[f.entry].params);
    for block in calls {
        f.blocks[block].end = End::jump(header, &f.blocks[block].end.args);
    }
    true
}
