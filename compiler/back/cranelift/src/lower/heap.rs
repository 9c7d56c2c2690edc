//! Reading, writing and making nodes, as the runtime's `heap` does.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::{Element, Kinds};
use itgl_runtime::cache::PREFIX_WORDS;
use itgl_runtime::native::{CARD_SHIFT, YOUNG_SPAN, offsets};
use itgl_runtime::{Symbol, header, layout, packed};
use itgl_ssa::{IntOp, Op, Val};

use super::{Lowering, arithmetic};
use crate::clif::{Clif, MEMORY, WORD, word_offset};

/// The offset of the header from a pointer. Every access takes the pointer's tag off in this way.
pub const HEADER: i32 = -(layout::POINTER_TAG as i32);
/// The upper half of the header is twice the arity, and so is the arity as an integer's word.
const ARITY: i32 = HEADER + WORD / 2;
/// The length of a packed array, as an integer.
const PACKED_LENGTH: i32 = HEADER + WORD;

/// An index, as a tagged integer in a register plus a constant.
struct Index {
    word: ir::Value,
    constant: i32,
}

/// Where a child is.
struct Address {
    base: ir::Value,
    offset: i32,
}

impl Address {
    fn of_child(clif: &mut Clif, node: ir::Value, index: Index, element: Element) -> Address {
        // The index's word is twice its value, and counts from 1.
        let (bytes, offset) = match element {
            Element::Byte => {
                let bytes = clif.ins().sshr_imm_u(index.word, 1);
                (bytes, HEADER + packed::START as i32 - 1 + index.constant)
            }
            Element::Value | Element::Float | Element::Word => {
                let bytes = clif
                    .ins()
                    .ishl_imm_u(index.word, i64::from(WORD.ilog2() - 1));
                (bytes, HEADER + WORD * index.constant)
            }
        };
        Address {
            base: clif.ins().iadd(node, bytes),
            offset,
        }
    }
}

/// A node's `@f`. It is like the header, but has a tag, and the arity is not doubled.
pub fn top(clif: &mut Clif, pointer: ir::Value) -> ir::Value {
    let symbol = symbol(clif, pointer);
    let twice_arity = arity(clif, pointer);
    let upper_half = clif.ins().ishl_imm_u(twice_arity, 31);
    let untagged = clif.ins().bor(upper_half, symbol);
    clif.ins().bor_imm_u(untagged, layout::TOP_TAG as i64)
}

/// The lower half of a pointer's header.
pub fn symbol(clif: &mut Clif, pointer: ir::Value) -> ir::Value {
    clif.ins().uload32(MEMORY, pointer, HEADER)
}

pub fn arity(clif: &mut Clif, pointer: ir::Value) -> ir::Value {
    clif.ins().uload32(MEMORY, pointer, ARITY)
}

/// Whether a header is that of a box with this symbol.
pub fn is_box_of(clif: &mut Clif, found_header: ir::Value, symbol: Symbol) -> ir::Value {
    clif.ins()
        .icmp_imm_u(IntCC::Equal, found_header, header(symbol, 0) as i64)
}

pub fn has_room(clif: &mut Clif, frontier: ir::Value, bytes: u32) -> ir::Value {
    let next = clif.ins().iadd_imm_u(frontier, i64::from(bytes));
    let end = clif.get(offsets::END);
    clif.ins().icmp(IntCC::UnsignedLessThanOrEqual, next, end)
}

pub fn advance(clif: &mut Clif, frontier: ir::Value, bytes: u32) {
    let next = clif.ins().iadd_imm_u(frontier, i64::from(bytes));
    clif.set([(offsets::NEXT, next)]);
}

impl Lowering<'_, '_> {
    /// The length of a packed array, and zero for any other pointer.
    pub(super) fn packed_length(&mut self, val: Val, pointer: ir::Value) -> ir::Value {
        // Every node that `val` can be is packed, so any other pointer is to a box. A box has this
        // word too, and it can be loaded before the header is looked at.
        let length = self.clif.load(pointer, PACKED_LENGTH);
        if !self.f.insts[val].kinds.may_be(Kinds::BOXED) {
            return length;
        }
        let found = self.clif.load(pointer, HEADER);
        let zero = self.clif.word(0);
        let is_array = is_box_of(self.clif, found, Symbol::PACKED);
        self.clif.ins().select(is_array, length, zero)
    }

    /// The operands are a node and an index.
    pub(super) fn read_child(
        &mut self,
        val: Val,
        args: &[ir::Value],
        element: Element,
    ) -> ir::Value {
        let index = self.split_index(self.f.arg(val, 1), args[1]);
        let Address { base, offset } = Address::of_child(self.clif, args[0], index, element);
        match element {
            Element::Value | Element::Word => self.clif.load(base, offset),
            Element::Byte => self.clif.ins().uload8(I64, MEMORY, base, offset),
            Element::Float => {
                // It is most likely wanted as a float, and `from_bits` then undoes this cast.
                let float = self.clif.ins().load(F64, MEMORY, base, offset);
                arithmetic::bits(self.clif, float)
            }
        }
    }

    /// The operands are a node, an index and the child.
    pub(super) fn write_child(&mut self, val: Val, args: &[ir::Value], element: Element) {
        let child = self.f.arg(val, 2);
        let needs_barrier = self.f.ty(child).is_root();
        // The barrier finds the card from the base alone, so then that must have the whole index.
        let index = if needs_barrier {
            Index {
                word: args[1],
                constant: 0,
            }
        } else {
            self.split_index(self.f.arg(val, 1), args[1])
        };
        let Address { base, offset } = Address::of_child(self.clif, args[0], index, element);
        match element {
            Element::Byte => {
                self.clif.ins().istore8(MEMORY, args[2], base, offset);
            }
            Element::Value | Element::Float | Element::Word => {
                if needs_barrier {
                    let is_new = matches!(self.f.op(child), Op::Place(..));
                    write_barrier(self.clif, base, args[2], is_new);
                }
                self.clif.store(args[2], base, offset);
            }
        }
    }

    /// Takes a small literal out of an index `i + k`, so that it can go into the address for free.
    fn split_index(&mut self, index: Val, word: ir::Value) -> Index {
        if self.f.op(index) == Op::Int(IntOp::Add)
            && let Some(literal) = self.f.as_int(self.f.arg(index, 1))
            && let Ok(constant) = i16::try_from(literal)
        {
            return Index {
                word: self.get(self.f.arg(index, 0)),
                constant: constant.into(),
            };
        }
        Index { word, constant: 0 }
    }

    /// Writes a node this many bytes past the frontier, and gives the pointer to it.
    pub(super) fn place(
        &mut self,
        symbol: Symbol,
        frontier: ir::Value,
        offset: u32,
        children: &[ir::Value],
    ) -> ir::Value {
        // The cache table's words are zero until it needs them.
        let prefix = if self.links.caching { PREFIX_WORDS } else { 0 };
        let mut words: Vec<ir::Value> = (0..prefix).map(|_| self.clif.word(0)).collect();
        // The words of a box are no children.
        let arity = if symbol == Symbol::WIDE {
            0
        } else {
            children.len()
        };
        words.push(self.clif.word(header(symbol, arity)));
        words.extend(children);
        let start = offset as i32;
        for (index, word) in words.into_iter().enumerate() {
            self.clif.store(word, frontier, start + word_offset(index));
        }
        let pointer = start + word_offset(prefix) - HEADER;
        self.clif.ins().iadd_imm_u(frontier, i64::from(pointer))
    }
}

/// The generational collector's card-marking barrier, for a child that is stored in a slot.
///
/// If the child is young and the slot's card is clean, this marks the card and lists the slot. A
/// child that `is_new` is known to be young.
fn write_barrier(clif: &mut Clif, slot: ir::Value, child: ir::Value, is_new: bool) {
    let done = clif.sibling_block();
    let mark = clif.cold_block();
    if !is_new {
        // The tag is not tested. A word that only looks young marks a card for nothing.
        let nursery = clif.get(offsets::HEAP);
        let offset = clif.ins().isub(child, nursery);
        let is_old =
            clif.ins()
                .icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, offset, YOUNG_SPAN as i64);
        clif.leave_if(is_old, done);
    }

    // The pointer's tag is still in `slot`, but does not change its card.
    let cards = clif.get(offsets::CARDS);
    let number = clif.ins().ushr_imm_u(slot, i64::from(CARD_SHIFT));
    let card = clif.ins().iadd(cards, number);
    let state = clif.ins().load(I8, MEMORY, card, 0);
    let is_clean = clif.ins().icmp_imm_u(IntCC::Equal, state, 0);
    clif.ins().brif(is_clean, mark, &[], done, &[]);

    clif.switch_to(mark);
    let end = clif.get(offsets::DIRTY_END);
    let dirty = clif.ins().iconst(I8, 1);
    clif.store(slot, end, 0);
    let end = clif.ins().iadd_imm_u(end, i64::from(WORD));
    clif.set([(offsets::DIRTY_END, end)]);
    clif.store(dirty, card, 0);
    clif.jump(done, &[]);

    clif.switch_to(done);
}
