//! Inlining. Callees come already optimised, so one round is enough, and growth has a budget.

use std::rc::Rc;

use itgl_program::{Proc, Procedure};

use crate::analysis::{Cfg, Loops};
use crate::ir::{Copies, Emitter};
use crate::{Block, End, Exit, Function, Op, Purity, Type, Val};

/// Sizes, as [`Function::size_of`] measures them.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The largest callee to inline outside loops, and inside them.
    anywhere: usize,
    in_loop: usize,
    /// How much the caller may grow, beyond its own size.
    growth: usize,
}

pub const ORDINARY: Limits = Limits {
    anywhere: 40,
    in_loop: 160,
    growth: 400,
};
/// For calls that can lead back to the caller.
pub const RECURSIVE: Limits = Limits {
    anywhere: 24,
    in_loop: 24,
    growth: 60,
};
/// For the [heads](super::head) of the calls that are left.
pub const HEADS: Limits = Limits {
    anywhere: 16,
    in_loop: 16,
    growth: 120,
};
/// How many times over those are inlined.
pub const UNFOLDINGS: usize = 2;

const IN_REGISTERS: usize = 6;

/// Whether a procedure's tree is small enough to be worth a closer look.
pub fn is_candidate(procedure: &Procedure) -> bool {
    procedure.size() <= 3 * ORDINARY.in_loop
}

/// A call: where it is, and its value unless it is a tail call.
struct Site {
    block: Block,
    call: Option<Val>,
    callee: Proc,
    depth: u32,
}

pub fn run(
    f: &mut Function,
    limits: Limits,
    mut body: impl FnMut(Proc) -> Option<Rc<Function>>,
) -> bool {
    let cfg = Cfg::of(f);
    let (loops, mut sites) = (Loops::of(&cfg), Vec::new());
    // A function that calls itself is a loop too.
    let recurs = cfg
        .order
        .iter()
        .any(|&block| calls(f, block).any(|(_, callee)| callee == f.id));
    for &block in cfg.order.iter().filter(|&&block| !f.blocks[block].cold) {
        let depth = loops.depth[block] + u32::from(recurs);
        sites.extend(calls(f, block).map(|(call, callee)| Site {
            block,
            call,
            callee,
            depth,
        }));
    }
    let mut room = limits.growth + f.size_of(&cfg.order).min(4 * limits.growth);
    let mut by_depth: Vec<usize> = (0..sites.len()).collect();
    by_depth.sort_by_key(|&index| std::cmp::Reverse(sites[index].depth));
    let mut chosen = vec![None; sites.len()];
    for index in by_depth {
        let Some(callee) = body(sites[index].callee) else {
            continue;
        };
        let order = Cfg::of(&callee).order;
        let size = callee.size_of(&order);
        let largest = if sites[index].depth > 0 {
            limits.in_loop
        } else {
            limits.anywhere
        };
        // Arguments that go by the stack make a call dear.
        let stacked = callee.blocks[callee.entry]
            .params
            .len()
            .saturating_sub(IN_REGISTERS);
        if size <= room.min(largest + stacked * limits.anywhere) {
            room -= size;
            chosen[index] = Some((callee, order));
        }
    }
    // From the last to the first, so that splitting a block leaves its earlier calls where they are.
    for (site, chosen) in sites.iter().zip(&chosen).rev() {
        if let Some((callee, order)) = chosen {
            inline(f, site, callee, order);
        }
    }
    chosen.iter().any(Option::is_some)
}

fn calls(f: &Function, block: Block) -> impl Iterator<Item = (Option<Val>, Proc)> {
    let data = &f.blocks[block];
    let ordinary = data.insts.iter().filter_map(|&val| {
        if let Op::Call(callee, _) = f.op(val) {
            Some((Some(val), callee))
        } else {
            None
        }
    });
    ordinary.chain(if let Exit::TailCall(callee) = data.end.exit {
        Some((None, callee))
    } else {
        None
    })
}

fn inline(f: &mut Function, site: &Site, callee: &Function, order: &[Block]) {
    let copies = Copies::of(f, Some(callee), order);
    let start = copies.blocks[&callee.entry];
    let Some(call) = site.call else {
        f.blocks[site.block].end = End::jump(start, &f.blocks[site.block].end.args);
        return;
    };
    let Op::Call(_, purity) = f.op(call) else {
        unreachable!("a site is a call")
    };
    let position = f.blocks[site.block]
        .insts
        .iter()
        .position(|&val| val == call)
        .unwrap_or_default();
    let rest = f.split(site.block, position + 1);
    f.blocks[site.block].insts.pop();
    f.blocks[site.block].end = End::jump(start, &std::mem::take(&mut f.insts[call].args));
    // The call's type came from the whole-program analysis, and its users rely on it.
    let result = f.new_param(rest, Type::Term);
    (f.insts[call].op, f.insts[call].args) = (Op::Cast, [result][..].into());
    f.blocks[rest].insts.insert(0, call);
    for block in order.iter().map(|block| copies.blocks[block]) {
        let (End { exit, args, .. }, mut e) = (f.blocks[block].end.clone(), Emitter::new(f, block));
        match exit {
            Exit::Return => e.jump(rest, &args),
            Exit::TailCall(next) => {
                // It can do no more than the call that it was part of, but its own arguments may change.
                let purity = if purity == Purity::Shareable {
                    Purity::Skippable
                } else {
                    purity
                };
                let value = e.emit(Op::Call(next, purity), &args, Type::Term);
                e.f.insts[value].kinds = e.f.insts[call].kinds;
                e.jump(rest, &[value]);
            }
            _ => {}
        }
    }
}
