//! Expansion: spells out each generic operation as tests, an inline fast path and a call of the
//! runtime. HotSpot's server compiler calls this step macro expansion.
//!
//! ```text
//!     v2 = prim.bit_and v0, v1           v3 = is.int v0, v1
//!                                        branch v3, b1, b2
//!                                    b1: v4 = int.and v0, v1
//!                                        jump b3(v4)
//!                                    b2: cold
//!                                        v5 = service.bit_and v0, v1
//!                                        jump b3(v5)
//!                                    b3(v2):
//! ```
//!
//! It relies on the runtime's path being right for all operands, so a fast path may leave any case
//! to it, as long as it has had no effect yet. A primitive with no fast path is just the call.
//! Afterwards only calls of procedures and of the runtime's *services* can collect, which is all
//! that a code generator must know about roots.

mod arithmetic;
mod equality;
mod nodes;
mod strings;
mod wide;

use std::cmp::Reverse;

use itgl_runtime::native::Service;
use itgl_runtime::{Policy, Prim, Symbol, Value};
use rustc_hash::FxHashSet;

use crate::analysis::{Cfg, Loops};
use crate::ir::{Code, Emitter, Limbs};
use crate::{Block, Function, Op, Stage, Type, Val, Vals};
use nodes::Reservation;

/// A fast path is about ten times the size of a call. In a function with more generic operations
/// than this, only this many get one: those in the deepest loops.
const MOST_FAST_PATHS: usize = 400;

/// True if some operation may have got a fast path.
pub fn run(f: &mut Function, policy: &Policy) -> bool {
    let cfg = Cfg::of(f);
    let only_calls = beyond_budget(f, &cfg);
    let mut changed = false;
    for block in cfg.order {
        let insts = std::mem::take(&mut f.blocks[block].insts);
        let end = std::mem::take(&mut f.blocks[block].end);
        let mut expander = Expander {
            e: Emitter::new(f, block),
            caching: policy.caches(),
            finished: Vec::new(),
            slow: Vec::new(),
            reservation: None,
            site: 0,
        };
        for (position, &val) in insts.iter().enumerate() {
            expander.e.f.stand_for(val);
            let op = expander.e.f.op(val);
            let is_plain_write = matches!(op, Op::Write(access) if !access.watched);
            // The builder asks for these two services, which can often do without the runtime.
            if op == Op::Service(Service::Intern) && !expander.caching {
                let node = expander.e.f.arg(val, 0);
                expander.e.f.redefine(val, Op::Cast, &[node]);
                expander.e.place(val);
                continue;
            }
            let code = if is_inline_fill(op) {
                Code::FastPath
            } else {
                op.code()
            };
            match code {
                Code::Allocation => expander.new_node(val, &insts[position..]),
                Code::FastPath if only_calls.contains(&val) => expander.only_call(val),
                Code::FastPath if !is_plain_write => {
                    expander.expand(val);
                    changed = true;
                }
                Code::FastPath | Code::Inline | Code::LeafCall | Code::CollectingCall => {
                    expander.e.place(val);
                }
            }
        }
        // The block may have become several, and the last of them gets its end.
        expander.e.end(end);
    }
    f.stage = Stage::Expanded;
    changed
}

fn is_inline_fill(op: Op) -> bool {
    matches!(op, Op::Service(Service::Filled(symbol)) if symbol != Symbol::PACKED)
}

/// The operations that get no fast path.
fn beyond_budget(f: &Function, cfg: &Cfg) -> FxHashSet<Val> {
    let mut operations = Vec::new();
    for &block in &cfg.order {
        for &val in &f.blocks[block].insts {
            // The fast paths of the others are short, and are always made.
            if matches!(
                f.op(val),
                Op::Prim(_)
                    | Op::Equal(_)
                    | Op::EqualRecords(_)
                    | Op::Arg(_)
                    | Op::Store(_)
                    | Op::Service(Service::Filled(_))
            ) {
                operations.push((block, val));
            }
        }
    }
    if operations.len() <= MOST_FAST_PATHS {
        return FxHashSet::default();
    }
    let loops = Loops::of(cfg);
    operations.sort_by_key(|&(block, _)| (f.blocks[block].cold, Reverse(loops.depth[block])));
    operations[MOST_FAST_PATHS..]
        .iter()
        .map(|&(_, val)| val)
        .collect()
}

/// The service that does all of a generic operation, with the operands in the order that it takes.
fn slow_path(op: Op, args: &[Val]) -> (Service, Vals) {
    let service = match op {
        // `arg(i, t)` has the index first.
        Op::Arg(_) => {
            return (
                Service::Prim(Prim::Arg),
                Vals::from_slice(&[args[1], args[0]]),
            );
        }
        Op::Service(service) => service,
        Op::Prim(prim) | Op::Equal(prim) => Service::Prim(prim),
        Op::EqualRecords(_) => Service::Prim(Prim::Eq),
        Op::Size(_) => Service::Prim(Prim::Arity),
        Op::Store(_) | Op::Write(_) => Service::Store,
        Op::Cached(symbol) => Service::Construct(symbol, args.len() as u16),
        Op::Successors(successor, _) => Service::Successors(successor),
        Op::Box | Op::BoxNumber => Service::Float,
        Op::FieldWord => Service::FieldWord,
        _ => unreachable!("{op:?} is described as having a fast path, but has no slow one"),
    };
    (service, args.into())
}

/// The first two operands.
fn limbs(args: &[Val]) -> Limbs {
    Limbs {
        low: args[0],
        high: args[1],
    }
}

/// Expands the instructions of one block.
struct Expander<'f> {
    e: Emitter<'f>,
    /// Whether the program has a cache policy.
    caching: bool,
    /// The blocks that have finished the operation in hand, each with its value if it has one.
    finished: Vec<(Block, Option<Val>)>,
    /// The blocks that leave it to the runtime.
    slow: Vec<Block>,
    reservation: Option<Reservation>,
    /// That of the operation in hand.
    site: u64,
}

impl Expander<'_> {
    fn expand(&mut self, val: Val) {
        let inst = self.e.f.insts[val].clone();
        let was_cold = self.e.f.blocks[self.e.block].cold;
        self.site = inst.site;
        self.fast_path(inst.op, &inst.args);
        if self.slow.is_empty() && !self.finished.is_empty() {
            self.join(val, was_cold);
            return;
        }
        let (service, operands) = slow_path(inst.op, &inst.args);
        if self.finished.is_empty() {
            // Only a primitive can have no fast path, and then nothing has been emitted.
            self.e.f.redefine(val, Op::Service(service), &operands);
            self.e.place(val);
            return;
        }

        let call = self.e.f.new_block();
        // A construction misses the cache table too often to count as rare.
        let is_rare = was_cold || !matches!(inst.op, Op::Cached(_));
        for block in self.slow.drain(..) {
            self.e.f.blocks[block].cold = is_rare;
            self.e.block = block;
            self.e.jump(call, &[]);
        }
        self.e.f.blocks[call].cold = is_rare;
        self.e.block = call;
        // The runtime gives `true` or `false` where the operation gives a condition.
        let is_condition = inst.ty == Type::Bool;
        let answer_type = if is_condition { Type::Word } else { inst.ty };
        let mut answer = self.e.emit(Op::Service(service), &operands, answer_type);
        self.e.f.insts[answer].site = inst.site;
        if is_condition {
            let truth = self.e.f.value(Value::TRUE);
            answer = self.e.test(Op::Same, &[answer, truth]);
        }
        self.finish(answer);
        self.join(val, was_cold);
    }

    /// Emits the paths of an operation. Each ends in [`Self::finish`] or [`Self::give_up`].
    fn fast_path(&mut self, op: Op, args: &[Val]) {
        match op {
            Op::Prim(prim) if self.is_on_strings(prim, args) => self.on_strings(prim, args),
            Op::Prim(prim) => self.primitive(prim, args),
            Op::Equal(prim) => self.equal(prim, args[0], args[1]),
            Op::EqualRecords(record) => self.equal_records(args[0], args[1], record),
            Op::Box => self.finish_with_float(args[0]),
            Op::BoxNumber => self.box_number(args[0]),
            Op::FieldWord => self.finish_with_field_word(args[0]),
            Op::BoxWide => self.box_wide(limbs(args)),
            Op::WideRemainder { signed } => self.wide_remainder(limbs(args), args[2], signed),
            Op::Service(Service::Filled(symbol)) => self.filled(symbol, args[0], args[1]),
            Op::Math(prim) => {
                let result = self.math(prim, args);
                self.finish(result);
            }
            Op::Size(access) => self.size(access, args[0]),
            Op::Arg(access) => self.child(access, args[0], args[1]),
            Op::Store(access) => {
                let index = self.checked_index(access, args[0], args[1]);
                self.write(access, args[0], index, args[2]);
            }
            Op::Write(access) => self.write(access, args[0], args[1], args[2]),
            Op::Cached(symbol) => self.cached_node(symbol, args),
            Op::Successors(successor, zero) => self.successors(successor, zero, args[0], args[1]),
            _ => unreachable!("{op:?} is described as having a fast path, but has none"),
        }
    }

    /// Leaves every case of an operation to the runtime.
    fn only_call(&mut self, val: Val) {
        let inst = &self.e.f.insts[val];
        let (service, operands) = slow_path(inst.op, &inst.args);
        let site = inst.site;
        if inst.ty == Type::Bool {
            let answer = self.e.emit(Op::Service(service), &operands, Type::Word);
            self.e.f.insts[answer].site = site;
            let truth = self.e.f.value(Value::TRUE);
            self.e.f.redefine(val, Op::Same, &[answer, truth]);
        } else {
            self.e.f.redefine(val, Op::Service(service), &operands);
        }
        self.e.place(val);
    }

    /// Goes on where all paths meet, with `val` as the parameter that has their value.
    fn join(&mut self, val: Val, cold: bool) {
        let after = self.e.f.new_block();
        let ty = self.e.f.ty(val);
        for (block, mut value) in std::mem::take(&mut self.finished) {
            self.e.block = block;
            // The operation's type may come from the whole-program analysis, and so be narrower.
            if let Some(wide) = value
                && !self.e.f.ty(wide).fits(ty)
            {
                value = Some(self.e.emit(Op::Cast, &[wide], ty));
            }
            self.e.jump(after, value.as_slice());
        }
        if ty != Type::Unit {
            self.e.f.redefine(val, Op::Param, &[]);
            self.e.f.blocks[after].params.push(val);
        }
        self.e.f.blocks[after].cold = cold;
        self.e.block = after;
    }

    /// Goes on where a test holds, and leaves the other case to the runtime.
    fn require(&mut self, test: Op, args: &[Val]) {
        let holds = self.e.test(test, args);
        let other = self.e.branch(holds);
        self.slow.push(other);
    }

    /// Goes on where a test does not hold, and leaves the other case to the runtime.
    fn exclude(&mut self, test: Op, args: &[Val]) {
        let holds = self.e.test(test, args);
        let other = self.e.branch_unless(holds);
        self.slow.push(other);
    }

    /// Ends a path with the operation's value.
    fn finish(&mut self, value: Val) {
        let has_value = self.e.f.ty(value) != Type::Unit;
        self.finished
            .push((self.e.block, has_value.then_some(value)));
    }

    /// Ends a path with one last instruction.
    fn finish_with(&mut self, op: Op, args: &[Val], ty: Type) {
        let value = self.e.emit(op, args, ty);
        self.finish(value);
    }

    /// Ends a path by leaving the operation to the runtime.
    fn give_up(&mut self) {
        self.slow.push(self.e.block);
    }
}
