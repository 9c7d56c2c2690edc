//! Spells out each generic operation as tests, an inline fast path and a call of the runtime.
//!
//! After this only calls and services can collect, which is all that a code generator must know
//! about roots. The runtime's path is always right, so a fast path may leave any case to it.

mod arithmetic;
mod nodes;

use itgl_runtime::Policy;
use itgl_runtime::native::Service;

use crate::analysis::Cfg;
use crate::ir::Emitter;
use crate::{Block, Function, Op, Type, Val};

pub fn run(f: &mut Function, policy: &Policy) -> bool {
    let mut changed = false;
    for block in Cfg::of(f).order {
        let (insts, end) =
            (std::mem::take(&mut f.blocks[block].insts), std::mem::take(&mut f.blocks[block].end));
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

fn is_generic(op: Op) -> bool {
    use Op::*;
    matches!(op, Prim(_) | Equal(_) | Size(_) | Arg(_) | Store(_) | Write(_) | Cached(_) | Links(..) | Box)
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
        self.results.push((self.e.block, Some(value).filter(|&value| self.e.f.ty(value) != Type::Unit)));
    }

    fn give_op(&mut self, op: Op, args: &[Val], ty: Type) {
        let value = self.e.emit(op, args, ty);
        self.give(value);
    }

    fn give_up(&mut self) {
        self.slow.push(self.e.block);
    }

    fn generic(&mut self, val: Val) {
        let (inst, was_cold) = (self.e.f.insts[val].clone(), self.e.f.blocks[self.e.block].cold);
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
        let mut answer =
            self.e.emit(Op::Service(service), &args, if ty == Type::Bool { Type::Word } else { ty });
        self.e.f.insts[answer].site = inst.site;
        if ty == Type::Bool {
            let truth = self.e.f.value(itgl_runtime::Value::TRUE);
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
                if self.e.f.ty(value).fits(ty) { value } else { self.e.emit(Op::Cast, &[value], ty) }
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
