//! Spells out each generic operation as tests, an inline fast path and a call of the runtime.
//!
//! After this only calls and services can collect, which is all that a code generator must know
//! about roots. The runtime's path is always right, so a fast path may leave any case to it.

mod arithmetic;
mod nodes;

use std::cmp::Reverse;

use itgl_runtime::native::Service;
use itgl_runtime::{Policy, Prim, Value};
use rustc_hash::FxHashSet;

use crate::analysis::{Cfg, Loops};
use crate::ir::Emitter;
use crate::{Block, Function, Op, Type, Val};

/// An inline path is about ten times the size of a call. In a function with more generic operations
/// than this, only this many get one: those in the deepest loops.
const MOST_INLINE_PATHS: usize = 400;

pub fn run(f: &mut Function, policy: &Policy) -> bool {
    let cfg = Cfg::of(f);
    let only_calls = beyond_budget(f, &cfg);
    let mut changed = false;
    for block in cfg.order {
        let (insts, end) = (
            std::mem::take(&mut f.blocks[block].insts),
            std::mem::take(&mut f.blocks[block].end),
        );
        let mut x = Expander {
            e: Emitter::new(f, block),
            caching: policy.caches(),
            results: Vec::new(),
            slow: Vec::new(),
            room: None,
        };
        for (position, &val) in insts.iter().enumerate() {
            match x.e.f.op(val) {
                Op::New(_) | Op::Open(_) => x.new_node(val, &insts[position..]),
                Op::Write(access) if !access.watched => _ = x.e.place(val),
                _ if only_calls.contains(&val) => x.only_call(val),
                op if is_generic(op) => {
                    x.generic(val);
                    changed = true;
                }
                _ => _ = x.e.place(val),
            }
        }
        x.e.end(end);
    }
    changed
}

/// The operations that get no inline path.
fn beyond_budget(f: &Function, cfg: &Cfg) -> FxHashSet<Val> {
    let mut operations = Vec::new();
    for &block in &cfg.order {
        for &val in &f.blocks[block].insts {
            if matches!(
                f.op(val),
                Op::Prim(_) | Op::Equal(_) | Op::Arg(_) | Op::Store(_)
            ) {
                operations.push((block, val));
            }
        }
    }
    if operations.len() <= MOST_INLINE_PATHS {
        return FxHashSet::default();
    }
    let loops = Loops::of(cfg);
    operations.sort_by_key(|&(block, _)| (f.blocks[block].cold, Reverse(loops.depth[block])));
    operations[MOST_INLINE_PATHS..]
        .iter()
        .map(|&(_, val)| val)
        .collect()
}

fn is_generic(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Prim(_)
            | Equal(_)
            | Size(_)
            | Arg(_)
            | Store(_)
            | Write(_)
            | Cached(_)
            | Successors(..)
            | Box
    )
}

struct Expander<'f> {
    e: Emitter<'f>,
    caching: bool,
    /// For the operation in hand: the blocks that have its value, and those that need the runtime.
    results: Vec<(Block, Option<Val>)>,
    slow: Vec<Block>,
    /// An address, and the part of what was reserved there that nodes have yet to take.
    room: Option<(Val, std::ops::Range<u32>)>,
}

impl Expander<'_> {
    /// Goes on where a test holds, and leaves the other case to the runtime.
    fn require(&mut self, op: Op, args: &[Val]) {
        let holds = self.e.test(op, args);
        let fails = self.e.branch(holds);
        self.slow.push(fails);
    }

    /// Likewise where it does not hold.
    fn exclude(&mut self, op: Op, args: &[Val]) {
        let holds = self.e.test(op, args);
        let fails = self.e.branch_unless(holds);
        self.slow.push(fails);
    }

    /// Ends a fast path.
    fn give(&mut self, value: Val) {
        self.results.push((
            self.e.block,
            Some(value).filter(|&value| self.e.f.ty(value) != Type::Unit),
        ));
    }

    fn give_op(&mut self, op: Op, args: &[Val], ty: Type) {
        let value = self.e.emit(op, args, ty);
        self.give(value);
    }

    fn give_up(&mut self) {
        self.slow.push(self.e.block);
    }

    /// Leaves every case of an operation to the runtime.
    fn only_call(&mut self, val: Val) {
        let inst = &mut self.e.f.insts[val];
        match inst.op {
            Op::Prim(prim) => inst.op = Op::Service(Service::Prim(prim)),
            Op::Store(_) => inst.op = Op::Service(Service::Store),
            Op::Arg(_) => {
                inst.op = Op::Service(Service::Prim(Prim::Arg));
                inst.args.swap(0, 1);
            }
            Op::Equal(prim) => {
                let operands = inst.args.clone();
                let answer = self
                    .e
                    .emit(Op::Service(Service::Prim(prim)), &operands, Type::Word);
                let truth = self.e.f.value(Value::TRUE);
                self.e.f.insts[val].op = Op::Same;
                self.e.f.insts[val].args = [answer, truth][..].into();
            }
            op => unreachable!("{op:?} always has its inline path"),
        }
        self.e.place(val);
    }

    fn generic(&mut self, val: Val) {
        let (inst, was_cold) = (
            self.e.f.insts[val].clone(),
            self.e.f.blocks[self.e.block].cold,
        );
        let (mut args, ty) = (inst.args.clone(), inst.ty);
        let service = match inst.op {
            Op::Prim(prim) => {
                self.prim(prim, &args);
                Service::Prim(prim)
            }
            Op::Equal(prim) => {
                self.equal(prim, args[0], args[1]);
                Service::Prim(prim)
            }
            Op::Box => {
                self.pack(args[0]);
                Service::Float
            }
            op => self.on_nodes(op, &mut args),
        };
        if self.results.is_empty() && ty != Type::Bool {
            self.slow.clear();
            self.e.f.insts[val].op = Op::Service(service);
            self.e.place(val);
            return;
        }
        let slow = self.e.f.new_block();
        // A construction misses the cache table too often to count as rare.
        let rare = was_cold || !matches!(inst.op, Op::Cached(_));
        for block in self.slow.drain(..).chain([slow]) {
            (self.e.block, self.e.f.blocks[block].cold) = (block, rare);
            self.e.jump(slow, &[]);
        }
        let mut answer = self.e.emit(
            Op::Service(service),
            &args,
            if ty == Type::Bool { Type::Word } else { ty },
        );
        self.e.f.insts[answer].site = inst.site;
        if ty == Type::Bool {
            let truth = self.e.f.value(Value::TRUE);
            answer = self.e.test(Op::Same, &[answer, truth]);
        }
        self.give(answer);
        self.join(val, was_cold);
    }

    /// Goes on where all paths meet, with `val` as their value.
    fn join(&mut self, val: Val, cold: bool) {
        let after = self.e.f.new_block();
        for (block, value) in std::mem::take(&mut self.results) {
            self.e.block = block;
            let ty = self.e.f.ty(val);
            let value = value.map(|value| {
                if self.e.f.ty(value).fits(ty) {
                    value
                } else {
                    self.e.emit(Op::Cast, &[value], ty)
                }
            });
            self.e.jump(after, value.as_slice());
        }
        if self.e.f.ty(val) != Type::Unit {
            (self.e.f.insts[val].op, self.e.f.insts[val].args) = (Op::Param, Default::default());
            self.e.f.blocks[after].params.push(val);
        }
        (self.e.block, self.e.f.blocks[after].cold) = (after, cold);
    }
}
