//! The fast paths of making, reading and changing nodes.
//!
//! A node is made by bumping the nursery's frontier. Nodes that follow each other share one test
//! for room, and each is then placed at its own offset (allocation folding).

use itgl_program::Element;
use itgl_runtime::native::Service;
use itgl_runtime::{Symbol, cache};

use super::Expander;
use crate::ir::{Code, MOST_PLACED};
use crate::{Access, IntOp, Op, SPARE_WORDS, Tag, Type, Val};

/// The most bytes that one test for room covers.
const LARGEST_RESERVATION: u32 = 2048;

const BYTES_IN_WORD: usize = 8;

/// The count of a Peano number that is an immediate is below this.
const COUNT_LIMIT: i64 = 1 << 32;

/// Room in the nursery for nodes that are still to be placed.
pub(super) struct Reservation {
    address: Val,
    used: u32,
    size: u32,
}

impl Expander<'_> {
    pub(super) fn size(&mut self, access: Access, node: Val) {
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[node]);
        let immediate = self.e.branch(is_pointer);
        self.finish_with(access.size(), &[node], Type::Int);
        self.e.block = immediate;
        let zero = self.e.f.int(0);
        self.finish_if_childless(node, zero);
    }

    /// `f[n](child ...)`, if `n` is small.
    pub(super) fn filled(&mut self, symbol: Symbol, n: Val, child: Val) {
        self.require(Op::Is(Tag::Int), &[n]);
        let arity = self.e.emit(Op::Cast, &[n], Type::Int);
        let frontier = self.room_for(arity);
        self.finish_with(
            Op::PlaceFilled(symbol),
            &[frontier, arity, child],
            Type::Node,
        );
    }

    /// Under a cache policy the copy may have to be the node itself, which the runtime decides.
    pub(super) fn copy(&mut self, term: Val) {
        if !self.caching {
            let copy = self.duplicate(term);
            self.finish(copy);
        }
    }

    pub(super) fn replace(&mut self, index: Val, child: Val, term: Val) {
        if !self.caching {
            let index = self.checked_index(Access::ANY_CHILD, term, index);
            let copy = self.duplicate(term);
            self.e.emit(Op::Init, &[copy, index, child], Type::Unit);
            self.finish(copy);
        }
    }

    /// Goes on where a term is a small node, with a new one like it.
    fn duplicate(&mut self, term: Val) -> Val {
        self.require(Op::Is(Tag::Pointer), &[term]);
        let arity = self.e.emit(Op::Arity, &[term], Type::Int);
        let frontier = self.room_for(arity);
        self.e.emit(Op::PlaceCopy, &[frontier, term], Type::Node)
    }

    /// Goes on where an arity is small and not zero, and the nursery has room for any such node.
    /// Gives the frontier.
    fn room_for(&mut self, arity: Val) -> Val {
        let most = self.e.f.int(MOST_PLACED as i64);
        self.require(Op::Within, &[arity, most]);
        let frontier = self.e.emit(Op::Frontier, &[], Type::Word);
        let bytes = self.bytes_of_node(MOST_PLACED + SPARE_WORDS);
        self.require(Op::HasRoom(bytes), &[frontier]);
        frontier
    }

    /// Goes on where a term is a node that has this index, and gives the index as an `Int`.
    pub(super) fn checked_index(&mut self, access: Access, node: Val, index: Val) -> Val {
        self.require(Op::Is(Tag::Pointer), &[node]);
        self.require(Op::Is(Tag::Int), &[index]);
        let index = self.e.emit(Op::Cast, &[index], Type::Int);
        // A box has the size zero, so this also rules out the pointers that are no nodes.
        let arity = self.e.emit(access.size(), &[node], Type::Int);
        self.require(Op::Within, &[index, arity]);
        index
    }

    pub(super) fn child(&mut self, access: Access, node: Val, index: Val) {
        let index = self.checked_index(access, node, index);
        let field = Op::Field(access);
        match access.element {
            Element::Value | Element::Float | Element::Word => {
                self.finish_with(field, &[node, index], Type::Term)
            }
            Element::Byte => {
                let byte = self.e.emit(field, &[node, index], Type::Int);
                self.finish_with(Op::Decode, &[byte], Type::Word);
            }
        }
    }

    /// A replacement at an index that is in bounds. A node that the cache table watches must be
    /// filed again, which is left to the runtime.
    pub(super) fn write(&mut self, access: Access, node: Val, index: Val, child: Val) {
        if access.watched {
            self.exclude(Op::Watched, &[node]);
        }
        let stored = match access.element {
            Element::Value | Element::Float | Element::Word => child,
            Element::Byte => self.e.emit(Op::Encode, &[child], Type::Int),
        };
        self.finish_with(Op::Write(access), &[node, index, stored], Type::Unit);
    }

    /// Hash-consing. Only a hit is inline: the runtime makes a new node and enters it in the table.
    pub(super) fn cached_node(&mut self, symbol: Symbol, children: &[Val]) {
        let found = self.e.emit(Op::Probe(symbol), children, Type::Term);
        // A miss gives the word zero, which is that of the integer 0.
        let none = self.e.f.int(0);
        self.exclude(Op::Same, &[found, none]);
        self.finish(found);
    }

    pub(super) fn successors(&mut self, successor: Symbol, zero: Symbol, term: Val, count: Val) {
        let is_count = self.e.test(Op::Is(Tag::Peano(zero)), &[term]);
        let other = self.e.branch(is_count);
        let before = self.e.emit(Op::Count(zero), &[term], Type::Int);
        let total = self.e.int_op(IntOp::Add, before, count);
        let limit = self.e.f.int(COUNT_LIMIT);
        self.require(Op::Less, &[total, limit]);
        self.finish_with(Op::AddToCount(zero), &[term, count], Type::Word);

        // On any other term, each successor is a node of its own.
        self.e.block = other;
        if self.e.f.as_int(count) == Some(1) {
            let address = self.reserve(self.bytes_of_node(1));
            self.finish_with(Op::Place(successor, 0), &[address, term], Type::Node);
        } else {
            self.give_up();
        }
    }

    /// Makes a node. `rest` has it and the instructions that follow it in its block.
    pub(super) fn new_node(&mut self, val: Val, rest: &[Val]) {
        let (Op::New(symbol) | Op::Open(symbol)) = self.e.f.op(val) else {
            unreachable!("only new nodes are described as allocations")
        };
        let mut room = match self.reservation.take() {
            Some(room) if room.used < room.size => room,
            _ => {
                let size = self.bytes_of_group(rest);
                Reservation {
                    address: self.reserve(size),
                    used: 0,
                    size,
                }
            }
        };
        let bytes = self.bytes_of_node(self.e.f.insts[val].args.len());
        let inst = &mut self.e.f.insts[val];
        inst.op = Op::Place(symbol, room.used);
        inst.args.insert(0, room.address);
        self.e.place(val);
        room.used += bytes;
        self.reservation = Some(room);
    }

    /// The size of as many of the first nodes among these instructions as can share a reservation.
    fn bytes_of_group(&self, insts: &[Val]) -> u32 {
        let mut total = 0;
        for &val in insts {
            let inst = &self.e.f.insts[val];
            match inst.op.code() {
                Code::Allocation => {
                    let bytes = self.bytes_of_node(inst.args.len());
                    if total + bytes > LARGEST_RESERVATION {
                        break;
                    }
                    total += bytes;
                }
                Code::Inline | Code::LeafCall => {}
                // A collection would empty the nursery, and so take the room away.
                Code::FastPath | Code::CollectingCall => break,
            }
        }
        assert!(total > 0, "the builder makes no node too wide to reserve");
        total
    }

    /// A node has a header and its children. Under a cache policy it also has a prefix, where the
    /// cache table keeps its hash and status.
    pub(super) fn bytes_of_node(&self, arity: usize) -> u32 {
        let prefix = if self.caching { cache::PREFIX_WORDS } else { 0 };
        (BYTES_IN_WORD * (prefix + 1 + arity)) as u32
    }

    /// The address of this many bytes of the nursery.
    pub(super) fn reserve(&mut self, bytes: u32) -> Val {
        let after = self.e.new_block();
        let frontier = self.e.emit(Op::Frontier, &[], Type::Word);
        let has_room = self.e.test(Op::HasRoom(bytes), &[frontier]);
        let full = self.e.branch(has_room);
        self.e.emit(Op::Advance(bytes), &[frontier], Type::Unit);
        self.e.jump(after, &[frontier]);

        self.e.f.blocks[full].cold = true;
        self.e.block = full;
        let collect = Op::Service(Service::Allocate(bytes));
        let address = self.e.emit(collect, &[], Type::Word);
        self.e.jump(after, &[address]);

        self.e.block = after;
        self.e.f.new_param(after, Type::Word)
    }
}
