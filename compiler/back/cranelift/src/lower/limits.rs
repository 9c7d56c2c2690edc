//! Explicit checks of the limits on stack and time, for code that cannot rely on signals.
//!
//! The machine has one *limit word*. It holds the lowest stack pointer that is allowed, until the
//! run is told to stop; then it is all ones. There are two checks:
//!
//! - A function that calls another compares its stack pointer with the word as it starts. That
//!   tests both limits, and so also ends a cycle of tail calls. A leaf's frame fits in the stack's
//!   headroom.
//! - A loop *polls*: it tests the word's sign at its header. The stack pointer would cost a
//!   register.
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

/// The bytes of frame that a function may make before it has checked the stack. They come out of
/// the headroom that the runtime keeps below the limit, which is far larger.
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
                // The loop may be entered many times, as by each frame of a deep recursion that is
                // returning, so it polls once before it starts.
                preheaders.push(preheader);
            }
        }
        let mut places = FxHashMap::default();
        for block in polls.into_iter().chain(preheaders) {
            places.insert(block, Check::Time);
        }
        if cfg.order.iter().any(|&block| has_call(f, block)) {
            places.insert(f.entry, Check::StackAndTime);
        }
        Checks {
            places,
            failure: None,
        }
    }

    /// Makes the check that a block starts with, if it has one.
    pub fn emit(&mut self, clif: &mut Clif, block: Block, service: Declared) {
        let fails = match self.places.get(&block) {
            None => return,
            Some(Check::StackAndTime) => lacks_stack(clif, 0),
            Some(Check::Time) => {
                let limit = clif.get(offsets::LIMIT);
                clif.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0)
            }
        };
        let failure = *self
            .failure
            .get_or_insert_with(|| failure_block(clif, service));
        clif.leave_if(fails, failure);
    }
}

/// Goes on only if the stack has room for a frame of this many bytes.
///
/// A function's own check comes after its frame is made, which is too late if the frame is larger
/// than the headroom allows for. Such a function is called through a small one that does this.
pub fn frame_check(clif: &mut Clif, frame_bytes: u32, service: Declared) {
    let fails = lacks_stack(clif, frame_bytes);
    let failure = failure_block(clif, service);
    clif.leave_if(fails, failure);
}

/// Whether this many more bytes of stack would pass the limit word.
fn lacks_stack(clif: &mut Clif, bytes: u32) -> ir::Value {
    let mut pointer = clif.ins().get_stack_pointer(I64);
    if bytes > 0 {
        pointer = clif.ins().iadd_imm_s(pointer, -i64::from(bytes));
    }
    let limit = clif.get(offsets::LIMIT);
    clif.ins().icmp(IntCC::UnsignedLessThan, pointer, limit)
}

fn failure_block(clif: &mut Clif, service: Declared) -> ir::Block {
    let failure = clif.cold_block();
    let continuation = clif.suspend();
    clif.switch_to(failure);
    let request = clif.word(Service::Limit.encode());
    clif.set([(offsets::REQUEST, request)]);
    clif.call(service, &[]);
    // The call does not return, but a block must have an end.
    clif.ins().trap(TrapCode::STACK_OVERFLOW);
    clif.switch_to(continuation);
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
        // The index is in bounds and never repeats, so the loop makes one pass over a node at most.
        Op::Load(_) | Op::Write(_) => is_monotonic(f, candidate, f.arg(val, 1)),
        // Polling is right for any loop.
        _ => false,
    })
}

/// Whether a value is a counter of the loop, perhaps with an offset that does not change.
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
