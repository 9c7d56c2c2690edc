//! The inline paths of making, reading and changing nodes.

use itgl_program::Element;
use itgl_runtime::native::Service;
use itgl_runtime::{Prim, Symbol, Value, cache};

use super::{Expander, is_generic};
use crate::{Access, IntOp, Op, Tag, Type, Val, Vals};

/// Nodes that follow each other share one test for room, up to this many bytes.
const LARGEST_GROUP: u32 = 2048;

impl Expander<'_> {
    /// Emits the fast paths. Gives the service for the slow one, and puts `args` in its order.
    pub(super) fn on_nodes(&mut self, op: Op, args: &mut Vals) -> Service {
        match op {
            Op::Size(access) => {
                self.require(Op::Is(Tag::Pointer), args);
                self.give_op(access.size(), args, Type::Int);
                Service::Prim(Prim::Arity)
            }
            Op::Arg(access) => {
                let index = self.index(access, args[0], args[1]);
                let child = self.e.emit(
                    Op::Field(access),
                    &[args[0], index],
                    if access.element == Element::Byte {
                        Type::Int
                    } else {
                        Type::Term
                    },
                );
                if access.element == Element::Byte {
                    self.give_op(Op::Decode, &[child], Type::Word)
                } else {
                    self.give(child)
                }
                args.swap(0, 1);
                Service::Prim(Prim::Arg)
            }
            Op::Store(access) | Op::Write(access) => {
                let index = if matches!(op, Op::Store(_)) {
                    self.index(access, args[0], args[1])
                } else {
                    args[1]
                };
                if access.watched {
                    self.exclude(Op::Watched, &args[..1]);
                }
                let child = if access.element == Element::Byte {
                    self.e.emit(Op::Encode, &args[2..], Type::Int)
                } else {
                    args[2]
                };
                self.give_op(Op::Write(access), &[args[0], index, child], Type::Unit);
                Service::Store
            }
            Op::Cached(symbol) => {
                let (found, none) = (
                    self.e.emit(Op::Probe(symbol), args, Type::Term),
                    self.e.f.int(0),
                );
                self.exclude(Op::Same, &[found, none]);
                self.give(found);
                Service::Construct(symbol, args.len() as u16)
            }
            Op::Successors(link, base) => {
                self.links(link, base, args[0], args[1]);
                Service::Successors(link)
            }
            _ => unreachable!("{op:?} is not generic"),
        }
    }

    /// Goes on where a term is a node that has this index.
    fn index(&mut self, access: Access, node: Val, index: Val) -> Val {
        self.require(Op::Is(Tag::Pointer), &[node]);
        self.require(Op::Is(Tag::Int), &[index]);
        let (index, arity) = (
            self.e.emit(Op::Cast, &[index], Type::Int),
            self.e.emit(access.size(), &[node], Type::Int),
        );
        self.require(Op::Within, &[index, arity]);
        index
    }

    fn links(&mut self, link: Symbol, base: Symbol, term: Val, count: Val) {
        let is_chain = self.e.test(Op::Is(Tag::Peano(base)), &[term]);
        let other = self.e.branch(is_chain);
        let have = self.e.emit(Op::Count(base), &[term], Type::Int);
        let (total, limit) = (
            self.e.int_op(IntOp::Add, have, count),
            self.e.f.value(Value::int(1 << 32)),
        );
        self.require(Op::Less, &[total, limit]);
        self.give_op(Op::AddToCount(base), &[term, count], Type::Word);
        self.e.block = other;
        if self.e.f.as_int(count) != Some(1) {
            return self.give_up();
        }
        let address = self.reserve(self.bytes(1));
        self.give_op(Op::Place(link, 0), &[address, term], Type::Node);
    }

    fn bytes(&self, arity: usize) -> u32 {
        8 * (1 + arity + if self.caching { cache::PREFIX_WORDS } else { 0 }) as u32
    }

    /// The address of this many bytes of the nursery.
    fn reserve(&mut self, bytes: u32) -> Val {
        let (after, frontier) = (
            self.e.new_block(),
            self.e.emit(Op::Frontier, &[], Type::Word),
        );
        let has_room = self.e.test(Op::HasRoom(bytes), &[frontier]);
        let full = self.e.branch(has_room);
        self.e.emit(Op::Advance(bytes), &[frontier], Type::Unit);
        self.e.jump(after, &[frontier]);
        (self.e.block, self.e.f.blocks[full].cold) = (full, true);
        let address = self
            .e
            .emit(Op::Service(Service::Allocate(bytes)), &[], Type::Word);
        self.e.jump(after, &[address]);
        self.e.block = after;
        self.e.f.new_param(after, Type::Word)
    }

    /// Makes the node that `rest` starts with, reserving room for those that follow it too.
    pub(super) fn new_node(&mut self, val: Val, rest: &[Val]) {
        let (Op::New(symbol) | Op::Open(symbol)) = self.e.f.op(val) else {
            unreachable!("only new nodes come here")
        };
        let (address, room) = self
            .room
            .take()
            .filter(|(_, room)| !room.is_empty())
            .unwrap_or_else(|| {
                let uninterrupted = rest
                    .iter()
                    .map(|&val| &self.e.f.insts[val])
                    .take_while(|inst| !is_generic(inst.op) && !inst.op.collects());
                let sizes = uninterrupted
                    .filter(|inst| matches!(inst.op, Op::New(_) | Op::Open(_)))
                    .map(|inst| self.bytes(inst.args.len()));
                let totals = sizes.scan(0, |total, size| {
                    Some(*total + size).inspect(|&sum| *total = sum)
                });
                let total = totals
                    .take_while(|&total| total <= LARGEST_GROUP)
                    .last()
                    .expect("one node fits a group");
                (self.reserve(total), 0..total)
            });
        self.room = Some((
            address,
            room.start + self.bytes(self.e.f.insts[val].args.len())..room.end,
        ));
        self.e.f.insts[val].op = Op::Place(symbol, room.start);
        self.e.f.insts[val].args.insert(0, address);
        self.e.place(val);
    }
}
