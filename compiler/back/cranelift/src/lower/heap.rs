//! Reading, writing and making nodes, as the runtime's `heap` and `cache` do.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::Element;
use itgl_program::Kinds;
use itgl_runtime::cache::{PREFIX_WORDS, hash};
use itgl_runtime::native::{CARD_SHIFT, YOUNG_SPAN, offsets};
use itgl_runtime::{Symbol, header, layout, packed};
use itgl_ssa::{IntOp, Op, Tag, Type, Val};

use super::{Lowering, arithmetic};
use crate::clif::MEMORY;

/// Offsets from a pointer.
const HEADER: i32 = -(layout::POINTER_TAG as i32);
const STATUS: i32 = HEADER - 8;
const IDENTITY: i32 = HEADER - 16;

impl Lowering<'_> {
    /// [`Op::Arity`] or [`Op::Length`].
    pub(super) fn size(&mut self, op: Op, val: Val, node: ir::Value) -> ir::Value {
        let c = &mut self.c;
        if op == Op::Arity {
            return c.ins(|i| i.uload32(MEMORY, node, HEADER + 4));
        }
        let length = c.load(node, HEADER + 8);
        if !self.f.insts[val].kinds.may_be(Kinds::BOXED) {
            return length;
        }
        let (found, zero) = (c.load(node, HEADER), c.word(0));
        let is_array =
            c.ins(|i| i.icmp_imm_u(IntCC::Equal, found, header(Symbol::BYTES, 0) as i64));
        c.ins(|i| i.select(is_array, length, zero))
    }

    pub(super) fn access(&mut self, val: Val, args: &[ir::Value]) -> Option<ir::Value> {
        let inst = &self.f.insts[val];
        match inst.op {
            Op::Symbol => return Some(self.c.ins(|i| i.uload32(MEMORY, args[0], HEADER))),
            Op::Arity | Op::Length => return Some(self.size(inst.op, inst.args[0], args[0])),
            _ => {}
        }
        let (access, child) = (inst.op.access(), args.get(2).copied());
        let is_root = child.is_some() && self.f.ty(inst.args[2]).is_root();
        // A literal that is added to the index goes into the address. The barrier needs the slot itself.
        let (index, ahead) = if is_root {
            (args[1], 0)
        } else {
            self.split_index(inst.args[1], args[1])
        };
        let c = &mut self.c;
        if access.is_some_and(|access| access.element == Element::Byte) {
            let offset = c.ins(|i| i.sshr_imm_u(index, 1));
            let (slot, place) = (
                c.ins(|i| i.iadd(args[0], offset)),
                HEADER + packed::START as i32 - 1 + ahead,
            );
            let Some(byte) = child else {
                return Some(c.ins(|i| i.uload8(I64, MEMORY, slot, place)));
            };
            c.ins(|i| i.istore8(MEMORY, byte, slot, place));
            return None;
        }
        // An index is twice its value, so four times its word is its offset in bytes.
        let offset = c.ins(|i| i.ishl_imm_u(index, 2));
        let (slot, place) = (c.ins(|i| i.iadd(args[0], offset)), HEADER + 8 * ahead);
        match child {
            None if access.is_some_and(|access| access.element == Element::Float) => {
                let float = c.ins(|i| i.load(F64, MEMORY, slot, place));
                Some(arithmetic::bits(c, float))
            }
            None => Some(c.load(slot, place)),
            Some(child) => {
                if is_root {
                    self.barrier(
                        slot,
                        child,
                        matches!(self.f.op(inst.args[2]), Op::Place(..)),
                    );
                }
                self.c.store(child, slot, place);
                None
            }
        }
    }

    fn split_index(&mut self, index: Val, word: ir::Value) -> (ir::Value, i32) {
        let is_sum = self.f.op(index) == Op::Int(IntOp::Add);
        match is_sum
            .then(|| self.f.as_int(self.f.arg(index, 1)))
            .flatten()
            .and_then(|n| i16::try_from(n).ok())
        {
            Some(ahead) => (self.get(self.f.arg(index, 0)), ahead.into()),
            None => (word, 0),
        }
    }

    /// Marks and lists the slot's card, if the child is young and the card is clean.
    fn barrier(&mut self, slot: ir::Value, child: ir::Value, is_new: bool) {
        let c = &mut self.c;
        let (after, mark) = (c.new_block(c.is_cold()), c.new_block(true));
        if !is_new {
            let nursery = c.get(offsets::HEAP);
            let offset = c.ins(|i| i.isub(child, nursery));
            let is_old = c.ins(|i| {
                i.icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, offset, YOUNG_SPAN as i64)
            });
            c.leave_if(is_old, after);
        }
        // The tag in `slot` does not change its card.
        let (cards, number) = (
            c.get(offsets::CARDS),
            c.ins(|i| i.ushr_imm_u(slot, i64::from(CARD_SHIFT))),
        );
        let card = c.ins(|i| i.iadd(cards, number));
        let marked = c.ins(|i| i.load(I8, MEMORY, card, 0));
        let is_clean = c.ins(|i| i.icmp_imm_u(IntCC::Equal, marked, 0));
        c.ins(|i| i.brif(is_clean, mark, &[], after, &[]));
        c.block = mark;
        let (end, one) = (c.get(offsets::DIRTY_END), c.ins(|i| i.iconst(I8, 1)));
        c.store(slot, end, 0);
        let end = c.ins(|i| i.iadd_imm_u(end, 8));
        c.set([(offsets::DIRTY_END, end)]);
        c.store(one, card, 0);
        c.jump(after, &[]);
        c.block = after;
    }

    pub(super) fn allocation(&mut self, val: Val, args: &[ir::Value]) -> Option<ir::Value> {
        let c = &mut self.c;
        Some(match self.f.op(val) {
            Op::Frontier => c.get(offsets::NEXT),
            Op::HasRoom(bytes) => {
                let (next, end) = (
                    c.ins(|i| i.iadd_imm_u(args[0], i64::from(bytes))),
                    c.get(offsets::END),
                );
                c.ins(|i| i.icmp(IntCC::UnsignedLessThanOrEqual, next, end))
            }
            Op::Advance(bytes) => {
                let next = c.ins(|i| i.iadd_imm_u(args[0], i64::from(bytes)));
                c.set([(offsets::NEXT, next)]);
                return None;
            }
            Op::Place(symbol, offset) => {
                let prefix = if self.links.caching { PREFIX_WORDS } else { 0 };
                let mut words: Vec<ir::Value> = (0..prefix).map(|_| c.word(0)).collect();
                words.push(c.word(header(symbol, args.len() - 1)));
                let places = (offset as i32..).step_by(8);
                words
                    .iter()
                    .chain(&args[1..])
                    .zip(places)
                    .for_each(|(&word, place)| c.store(word, args[0], place));
                c.ins(|i| {
                    i.iadd_imm_u(
                        args[0],
                        i64::from(offset) + 8 * prefix as i64 + layout::POINTER_TAG as i64,
                    )
                })
            }
            Op::Watched => {
                let status = c.load(args[0], STATUS);
                c.ins(|i| i.icmp_imm_u(IntCC::NotEqual, status, 0))
            }
            Op::Probe(symbol) => self.probe(val, symbol, args),
            op => unreachable!("{op:?} is not part of allocation"),
        })
    }

    /// What stands for a child in the hash. A pointer that has no identity yet just misses.
    fn key(&mut self, child: Val, word: ir::Value) -> ir::Value {
        if !self.f.ty(child).is_root() {
            return word;
        }
        if self.f.ty(child) == Type::Node {
            return self.c.ins(|i| i.uload32(MEMORY, word, IDENTITY));
        }
        let (is_pointer, c) = (self.has_tag(child, word, Tag::Pointer), &mut self.c);
        let (own, harmless) = (
            c.ins(|i| i.iadd_imm_s(word, i64::from(IDENTITY))),
            c.machine(),
        );
        let place = c.ins(|i| i.select(is_pointer, own, harmless));
        let identity = c.ins(|i| i.uload32(MEMORY, place, 0));
        c.ins(|i| i.select(is_pointer, identity, word))
    }

    fn probe(&mut self, val: Val, symbol: Symbol, children: &[ir::Value]) -> ir::Value {
        let wanted = header(symbol, children.len());
        let mut sum = self.c.word(hash::seed(wanted).into());
        for (index, (&child, &word)) in self.f.insts[val].args.iter().zip(children).enumerate() {
            let (key, c) = (self.key(child, word), &mut self.c);
            let product = c.ins(|i| i.imul_imm_s(key, hash::multiplier(index) as i64));
            let term = c.ins(|i| i.ushr_imm_u(product, 32));
            sum = c.ins(|i| i.iadd(sum, term));
        }
        let c = &mut self.c;
        let [look, next, miss, after] = [(); 4].map(|()| c.new_block(c.is_cold()));
        let (low, shift) = (c.ins(|i| i.ireduce(I32, sum)), c.get(offsets::TABLE_SHIFT));
        let hash = c.ins(|i| i.uextend(I64, low));
        let home = c.ins(|i| i.ushr(hash, shift));
        c.jump(look, &[home]);

        c.block = look;
        let (index, table) = (c.new_param(look, I64), c.get(offsets::TABLE));
        let offset = c.ins(|i| i.ishl_imm_u(index, 3));
        let slot = c.ins(|i| i.iadd(table, offset));
        let entry = c.load(slot, 0);
        let is_empty = c.ins(|i| i.icmp_imm_u(IntCC::Equal, entry, 0));
        c.leave_if(is_empty, miss);
        let unless_same = |c: &mut crate::clif::Clif, a, b| {
            let differ = c.ins(|i| i.icmp(IntCC::NotEqual, a, b));
            c.leave_if(differ, next);
        };
        let filed_under = c.ins(|i| i.ushr_imm_u(entry, 32));
        unless_same(c, filed_under, hash);
        let (words, heap) = (
            c.ins(|i| i.band_imm_u(entry, i64::from(u32::MAX))),
            c.get(offsets::HEAP),
        );
        let bytes = c.ins(|i| i.ishl_imm_u(words, 3));
        let address = c.ins(|i| i.iadd(heap, bytes));
        for (place, expected) in (0..)
            .step_by(8)
            .zip([c.word(wanted)].into_iter().chain(children.iter().copied()))
        {
            let found = c.load(address, place);
            unless_same(c, found, expected);
        }
        let (status, epoch, inside) = (
            c.load(address, STATUS - HEADER),
            c.get(offsets::EPOCH),
            c.get(offsets::INSIDE),
        );
        let depth = c.ins(|i| i.isub(status, epoch));
        let unknown = c.ins(|i| i.icmp(IntCC::UnsignedGreaterThanOrEqual, depth, inside));
        c.leave_if(unknown, miss);
        let hits = c.get(offsets::HITS);
        let (hits, node) = (
            c.ins(|i| i.iadd_imm_u(hits, 1)),
            c.ins(|i| i.iadd_imm_s(address, i64::from(-HEADER))),
        );
        c.set([(offsets::HITS, hits)]);
        c.jump(after, &[node]);

        c.block = next;
        let (following, mask) = (
            c.ins(|i| i.iadd_imm_u(index, 1)),
            c.get(offsets::TABLE_MASK),
        );
        let following = c.ins(|i| i.band(following, mask));
        c.jump(look, &[following]);
        c.block = miss;
        let none = c.word(0);
        c.jump(after, &[none]);
        c.block = after;
        c.new_param(after, I64)
    }
}
