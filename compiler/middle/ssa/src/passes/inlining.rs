//! Inlining: a call is replaced by a copy of the callee's blocks.
//!
//! The pipeline works bottom-up over the call graph, as LLVM's inliner does. Callees come already
//! optimised and with their own calls inlined, so one round is enough. The calls in the deepest
//! loops are chosen first, until the caller's budget for growth is spent.
//!
//! ```text
//!     v1 = call.square v0                jump b1(v0)
//!                                    b1(v3):
//!                                        v4 = prim.multiply v3, v3
//!                                        jump b2(v4)
//!                                    b2(v5):
//!                                        v1 = cast v5
//!     v2 = prim.add v1, 1                v2 = prim.add v1, 1
//! ```
//!
//! It relies on both functions being generic, so that no frame state has to describe two calls.
//! What the whole-program analysis says of the callee's values is true of all its calls, and so of
//! this one.

use std::cmp::Reverse;
use std::rc::Rc;

use itgl_program::{Proc, Procedure};

use crate::analysis::{Cfg, Loops};
use crate::ir::{Copies, Emitter};
use crate::{Block, End, Exit, Function, Op, Purity, Type, Val};

/// Sizes, as [`Function::size_of`] measures them.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The largest callee to inline outside loops.
    anywhere: usize,
    /// The largest callee to inline inside one.
    in_loop: usize,
    /// How much even the smallest caller may grow.
    growth: usize,
}

/// For calls that cannot lead back to the caller.
pub const ORDINARY: Limits = Limits {
    anywhere: 40,
    in_loop: 160,
    growth: 400,
};

/// For calls that can.
pub const RECURSIVE: Limits = Limits {
    anywhere: 24,
    in_loop: 24,
    growth: 60,
};

/// For the [heads](super::partial_inlining) of the recursive calls that are left.
pub const HEADS: Limits = Limits {
    anywhere: 16,
    in_loop: 16,
    growth: 120,
};

/// A [formula](is_formula) up to this size is inlined anywhere, on a budget of its own.
const SMALL_FORMULA: usize = 64;

/// How many arguments a call passes in registers.
const ARGUMENTS_IN_REGISTERS: usize = 6;

impl Limits {
    /// A caller may also grow by its own size, up to a point.
    fn budget(self, caller_size: usize) -> usize {
        self.growth + caller_size.min(4 * self.growth)
    }

    fn largest_callee(self, site: &Site, arguments: usize) -> usize {
        let usual = if site.depth > 0 {
            self.in_loop
        } else {
            self.anywhere
        };
        // Arguments that go by the stack make a call dear, and so more worth removing.
        let on_stack = arguments.saturating_sub(ARGUMENTS_IN_REGISTERS);
        usual + on_stack * self.anywhere
    }
}

/// Whether a procedure's tree is small enough for its SSA form to be worth building and measuring.
/// The margin is for a tree that is much larger than its optimised SSA form.
pub fn is_candidate(procedure: &Procedure) -> bool {
    procedure.size() <= 3 * ORDINARY.in_loop
}

/// A call.
struct Site {
    block: Block,
    /// Its instruction, unless it is a tail call.
    call: Option<Val>,
    callee: Proc,
    /// How many loops it is in.
    depth: u32,
}

/// `body` gives the code to inline for a procedure, or `None` if its calls must stay.
pub fn run(
    f: &mut Function,
    limits: Limits,
    mut body: impl FnMut(Proc) -> Option<Rc<Function>>,
) -> bool {
    let cfg = Cfg::of(f);
    let sites = sites(f, &cfg);
    let mut budget = limits.budget(f.size_of(&cfg.order));
    let mut for_formulas = 2 * budget;
    let mut deepest_first: Vec<usize> = (0..sites.len()).collect();
    deepest_first.sort_by_key(|&index| Reverse(sites[index].depth));
    let mut chosen = vec![None; sites.len()];
    for index in deepest_first {
        let site = &sites[index];
        let Some(callee) = body(site.callee) else {
            continue;
        };
        let blocks = Cfg::of(&callee).order;
        let size = callee.size_of(&blocks);
        let arguments = callee.blocks[callee.entry].params.len();
        if size <= SMALL_FORMULA && size <= for_formulas && is_formula(&callee, &blocks) {
            for_formulas -= size;
        } else if size <= budget && size <= limits.largest_callee(site, arguments) {
            budget -= size;
        } else {
            continue;
        }
        chosen[index] = Some((callee, blocks));
    }
    // From the last to the first, so that splitting a block leaves its earlier calls in it.
    for (site, chosen) in sites.iter().zip(&chosen).rev() {
        if let Some((callee, blocks)) = chosen {
            inline(f, site, callee, blocks);
        }
    }
    chosen.iter().any(Option::is_some)
}

/// Whether a function calls nothing and does arithmetic. A call would box its numbers and allocate
/// its result, which then cost more than all its work.
fn is_formula(f: &Function, blocks: &[Block]) -> bool {
    let mut has_arithmetic = false;
    for &block in blocks {
        let data = &f.blocks[block];
        let ops = || data.insts.iter().map(|&val| f.op(val));
        if matches!(data.end.exit, Exit::TailCall(_)) || ops().any(|op| matches!(op, Op::Call(..)))
        {
            return false;
        }
        has_arithmetic |= ops().any(|op| matches!(op, Op::Prim(_)));
    }
    has_arithmetic
}

/// The calls that are not cold, in order.
fn sites(f: &Function, cfg: &Cfg) -> Vec<Site> {
    let loops = Loops::of(cfg);
    let mut sites = Vec::new();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        let depth = loops.depth[block];
        for &val in &data.insts {
            if let Op::Call(callee, _) = f.op(val) {
                sites.push(Site {
                    block,
                    call: Some(val),
                    callee,
                    depth,
                });
            }
        }
        if let Exit::TailCall(callee) = data.end.exit {
            sites.push(Site {
                block,
                call: None,
                callee,
                depth,
            });
        }
    }
    // A function that calls itself is a loop too.
    if sites.iter().any(|site| site.callee == f.id) {
        for site in &mut sites {
            site.depth += 1;
        }
    }
    sites.retain(|site| !f.blocks[site.block].cold);
    sites
}

fn inline(f: &mut Function, site: &Site, callee: &Function, blocks: &[Block]) {
    let copies = Copies::of(f, Some(callee), blocks);
    let start = copies.blocks[&callee.entry];
    let Some(call) = site.call else {
        // In tail position, the callee's returns and tail calls are right as they are.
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
        .expect("a call is in its block");
    let can_stop = f.insts[call].can_stop;
    let rest = f.split(site.block, position);
    f.blocks[site.block].end = End::jump(start, &f.insts[call].args);
    // The call, now first in `rest`, becomes a cast of the result. Its type came from the
    // whole-program analysis, and its users rely on that.
    let result = f.new_param(rest, Type::Term);
    f.redefine(call, Op::Cast, &[result]);

    for block in blocks {
        let mut e = Emitter::new(f, copies.blocks[block]);
        let End { exit, args, .. } = e.f.blocks[e.block].end.clone();
        match exit {
            Exit::Return => e.jump(rest, &args),
            Exit::TailCall(next) => {
                let value = e.emit(Op::Call(next, purity_of_part(purity)), &args, Type::Term);
                e.f.insts[value].kinds = e.f.insts[call].kinds;
                e.f.insts[value].can_stop = can_stop;
                e.jump(rest, &[value]);
            }
            Exit::Jump | Exit::Branch | Exit::Switch(_) | Exit::Unfinished => {}
            Exit::Resume(_) | Exit::Unreachable => unreachable!("these come after inlining"),
        }
    }
}

/// The callee's tail call can do no more than the call that it was part of. But its own arguments
/// may be terms that change, so it may not be merged with an equal call (`Shareable`), only dropped
/// if its value is unused (`Skippable`).
fn purity_of_part(whole: Purity) -> Purity {
    match whole {
        Purity::Shareable => Purity::Skippable,
        Purity::Replaces | Purity::InputOutput | Purity::Skippable => whole,
    }
}
