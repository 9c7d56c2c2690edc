//! Explicit checks of the limits on stack and time, for code that cannot rely on signals.
//!
//! The machine has one *limit word*. It holds the lowest stack pointer that is allowed, until the run is
//! told to stop; then it is all ones. There are two checks:
//!
//! - A function that calls another compares its stack pointer with the word as it starts. That tests
//!   both limits, and so also ends a cycle of tail calls. A leaf's frame fits in the stack's headroom.
//! - A loop *polls*: it tests the word's sign at its header. The stack pointer would cost a register.
//!
//! A check that fails calls the runtime from a cold block, and that call never returns. No value is
//! live across it, so the checks make no root leave its register.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, TrapCode};
use itgl_runtime::native::{Service, offsets};
use itgl_ssa::analysis::{Cfg, Loop, Loops};
use itgl_ssa::{Block, Exit, Function, IntOp, Op, Val};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::clif::{Clif, Declared};

/// The bytes of frame that a function may make before it has checked the stack. They come out of the
/// headroom that the runtime keeps below the limit, which is far larger.
pub const LARGEST_UNCHECKED_FRAME: u32 = 4096;

/// A loop of more SSA instructions than this always polls: it would not notice the cost.
const SMALL_LOOP: usize = 64;

#[derive(Clone, Copy)]
enum Check {
    StackAndTime,
    Time,
}

/// The checks of one function. By default it has none.
#[derive(Default)]
pub struct Checks {
    /// The check that each block starts with.
    places: FxHashMap<Block, Check>,
    /// The block that all failed checks go to.
    failure: Option<ir::Block>,
}

impl Checks {
    /// Chooses the places, so that every cycle that could go on for long has one.
    pub fn of(f: &Function, cfg: &Cfg, loops: &Loops) -> Checks {
        // Every cycle has a block that is reentered, even one that is no natural loop.
        let mut polls: FxHashSet<Block> = cfg
            .order
            .iter()
            .copied()
            .filter(|&block| cfg.is_reentered(block))
            .collect();
        let mut preheaders = Vec::new();
        for candidate in &loops.all {
            if let Some(preheader) = candidate.preheader()
                && needs_no_poll(f, cfg, candidate)
            {
                polls.remove(&candidate.header);
                // It may be run many times, as by each frame of a deep recursion that is returning.
                preheaders.push(preheader);
            }
        }
        let mut places: FxHashMap<Block, Check> = polls
            .into_iter()
            .chain(preheaders)
            .map(|block| (block, Check::Time))
            .collect();
        if cfg.order.iter().any(|&block| has_call(f, block)) {
            places.insert(f.entry, Check::StackAndTime);
        }
        Checks {
            places,
            failure: None,
        }
    }

    /// Makes the check that a block starts with, if it has one.
    pub fn emit(&mut self, c: &mut Clif, block: Block, service: Declared) {
        let fails = match self.places.get(&block) {
            None => return,
            Some(Check::StackAndTime) => lacks_stack(c, 0),
            Some(Check::Time) => {
                let limit = c.get(offsets::LIMIT);
                c.ins(|i| i.icmp_imm_s(IntCC::SignedLessThan, limit, 0))
            }
        };
        let failure = *self
            .failure
            .get_or_insert_with(|| failure_block(c, service));
        c.leave_if(fails, failure);
    }
}

/// A function that goes on in `body` if the stack has room for its frame.
///
/// A function's own check comes after its frame is made, which is too late if the frame is larger than
/// the headroom allows for.
pub fn frame_check(
    declared: Declared,
    body: Declared,
    frame_bytes: u32,
    service: Declared,
) -> ir::Function {
    let (mut c, params) = Clif::new(declared);
    let fails = lacks_stack(&mut c, frame_bytes);
    let failure = failure_block(&mut c, service);
    c.leave_if(fails, failure);
    let body = c.import(body);
    c.ins(|i| i.return_call(body, &params));
    c.function
}

/// Whether this many more bytes of stack would pass the limit word.
fn lacks_stack(c: &mut Clif, bytes: u32) -> ir::Value {
    let mut pointer = c.ins(|i| i.get_stack_pointer(I64));
    if bytes > 0 {
        pointer = c.ins(|i| i.iadd_imm_s(pointer, -i64::from(bytes)));
    }
    let limit = c.get(offsets::LIMIT);
    c.ins(|i| i.icmp(IntCC::UnsignedLessThan, pointer, limit))
}

fn failure_block(c: &mut Clif, service: Declared) -> ir::Block {
    let failure = c.new_block(true);
    let back = std::mem::replace(&mut c.block, failure);
    let request = c.word(Service::Limit.encode());
    c.set([(offsets::REQUEST, request)]);
    c.call(service, &[]);
    c.ins(|i| i.trap(TrapCode::STACK_OVERFLOW));
    c.block = back;
    failure
}

fn has_call(f: &Function, block: Block) -> bool {
    let data = &f.blocks[block];
    matches!(data.end.exit, Exit::TailCall(_))
        || data
            .insts
            .iter()
            .any(|&val| matches!(f.op(val), Op::Call(..)))
}

/// Whether a loop is sure to end, or to reach the runtime, in about the time of a collection.
fn needs_no_poll(f: &Function, cfg: &Cfg, candidate: &Loop) -> bool {
    if !candidate.innermost || f.size_of(&candidate.blocks) > SMALL_LOOP {
        return false;
    }
    if candidate.blocks.iter().any(|&block| has_call(f, block)) {
        return false;
    }
    let mut every_iteration = candidate
        .blocks
        .iter()
        .filter(|&&block| candidate.always_passes(cfg, block))
        .flat_map(|&block| &f.blocks[block].insts);
    every_iteration.any(|&val| match f.op(val) {
        // It fills the nursery, and a collection polls.
        Op::Place(..) => true,
        // The index is in bounds and never comes back, so the loop makes at most one pass over a node.
        Op::Load(_) | Op::Write(_) => is_monotonic(f, candidate, f.arg(val, 1)),
        _ => false,
    })
}

/// Whether a value is a counter of the loop, or a counter and an offset that the loop does not change.
fn is_monotonic(f: &Function, within: &Loop, val: Val) -> bool {
    let val = unguarded(f, val);
    if is_invariant(f, within, val) {
        return false;
    }
    match f.op(val) {
        Op::Int(IntOp::Add | IntOp::Subtract) | Op::Checked(IntOp::Add | IntOp::Subtract) => {
            let left = f.arg(val, 0);
            let right = f.arg(val, 1);
            if is_invariant(f, within, right) {
                is_monotonic(f, within, left)
            } else {
                is_invariant(f, within, left) && is_monotonic(f, within, right)
            }
        }
        _ => is_counter(f, within, val),
    }
}

fn is_invariant(f: &Function, within: &Loop, val: Val) -> bool {
    within.blocks.iter().all(|&block| {
        let data = &f.blocks[block];
        !data.params.contains(&val) && !data.insts.contains(&val)
    })
}

/// Whether a value is a parameter of the header that every iteration moves in the same direction.
fn is_counter(f: &Function, within: &Loop, val: Val) -> bool {
    let Some(position) = f.blocks[within.header]
        .params
        .iter()
        .position(|&param| param == val)
    else {
        return false;
    };
    let steps = || {
        within
            .latches
            .iter()
            .map(|&latch| step(f, val, f.blocks[latch].end.args[position]))
    };
    steps().all(|step| step > 0) || steps().all(|step| step < 0)
}

/// The constant that is added to `counter` to make `next`, or zero if there is none.
fn step(f: &Function, counter: Val, next: Val) -> i64 {
    let next = unguarded(f, next);
    let sign = match f.op(next) {
        Op::Int(IntOp::Add) | Op::Checked(IntOp::Add) => 1,
        Op::Int(IntOp::Subtract) | Op::Checked(IntOp::Subtract) => -1,
        _ => return 0,
    };
    if unguarded(f, f.arg(next, 0)) != counter {
        return 0;
    }
    sign * f.as_int(f.arg(next, 1)).unwrap_or(0)
}

/// A value without the casts and guards that only pass it on.
fn unguarded(f: &Function, mut val: Val) -> Val {
    while matches!(
        f.op(val),
        Op::Cast | Op::AsInt | Op::InBounds { .. } | Op::InRow(_)
    ) {
        val = f.arg(val, 0);
    }
    val
}
