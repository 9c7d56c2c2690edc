//! Sends each operation to its lowering, and lowers the simple ones.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::Kinds;
use itgl_runtime::invariant::Invariant;
use itgl_runtime::native::{Service, offsets};
use itgl_runtime::{Value, layout, memo, packed, unboxed};
use itgl_ssa::{Op, Tag, Type, Val};

use super::{Lowering, arithmetic, clif_type};
use crate::clif::{MEMORY, operand};

/// From an integer's word to the count in a chain's.
const COUNT_SHIFT: i64 = layout::LINK.ilog2() as i64 - 1;

/// From a constant's word to twice its symbol.
const SYMBOL_TO_BYTE: i64 = layout::SYMBOL_SHIFT as i64 - 1;

fn promise_slot(slot: u8) -> i32 {
    offsets::INVARIANTS + 8 * i32::from(slot)
}

impl Lowering<'_> {
    pub(super) fn instruction(&mut self, val: Val) {
        let inst = &self.f.insts[val];
        let args = self.all(&inst.args);
        let value = match inst.op {
            Op::Call(callee, _) => {
                let function = self.aim(self.links.callees[&callee]);
                let call = self.call(val, function, &args);
                Some(self.c.function.dfg.first_result(call))
            }
            Op::Service(service) => self.service(val, service, &args),
            Op::CheckInvariant(promise) => {
                self.note(promise, inst.args[0], args[0]);
                None
            }
            op if op.is_guard() => self.guard(val, &args),
            Op::Symbol
            | Op::Arity
            | Op::Length
            | Op::Field(_)
            | Op::Load(_)
            | Op::Write(_)
            | Op::Init => self.access(val, &args),
            Op::Frontier
            | Op::HasRoom(_)
            | Op::Advance(_)
            | Op::Place(..)
            | Op::Probe(_)
            | Op::Watched => self.allocation(val, &args),
            Op::Keep => None,
            _ => Some(self.pure(val, &args)),
        };
        value.into_iter().for_each(|value| self.define(val, value));
    }

    fn service(&mut self, val: Val, service: Service, args: &[ir::Value]) -> Option<ir::Value> {
        let (inst, request) = (&self.f.insts[val], self.c.word(service.encode()));
        let site = (!matches!(service, Service::Allocate(_)))
            .then(|| (offsets::SITE, self.c.word(inst.site)));
        let operands = args
            .iter()
            .enumerate()
            .map(|(index, &arg)| (operand(index), arg));
        self.c
            .set(operands.chain([(offsets::REQUEST, request)]).chain(site));
        self.call(
            val,
            if self.c.is_cold() {
                self.links.rare_service
            } else {
                self.links.service
            },
            &[],
        );
        (inst.ty != Type::Unit).then(|| self.c.get(offsets::ANSWER))
    }

    /// As `Machine::note` does.
    fn note(&mut self, promise: Invariant, val: Val, word: ir::Value) {
        let (slot, zero) = (promise_slot(promise.slot()), self.c.word(0));
        let before = self.c.get(slot);
        let (fits, c) = (
            self.has_tag(
                val,
                word,
                if matches!(promise, Invariant::Nodes(_)) {
                    Tag::Pointer
                } else {
                    Tag::Int
                },
            ),
            &mut self.c,
        );
        let after = if let Invariant::Length(_) = promise {
            // Taken as unsigned, one less than a length that is not positive is greater than any.
            let (length, known) = (
                c.ins(|i| i.iadd_imm_s(word, -2)),
                c.ins(|i| i.iadd_imm_s(before, -2)),
            );
            let shorter = c.ins(|i| i.icmp(IntCC::UnsignedLessThan, length, known));
            let shortest = c.ins(|i| i.select(shorter, word, before));
            c.ins(|i| i.select(fits, shortest, before))
        } else {
            c.ins(|i| i.select(fits, before, zero))
        };
        c.set([(slot, after)]);
    }

    fn pure(&mut self, val: Val, args: &[ir::Value]) -> ir::Value {
        let (inst, c) = (&self.f.insts[val], &mut self.c);
        let literal = inst.args.get(1).and_then(|&arg| self.f.as_int(arg));
        match inst.op {
            Op::Cast => args[0],
            Op::Is(tag) => {
                let word = args
                    .iter()
                    .copied()
                    .reduce(|a, b| c.ins(|i| i.bor(a, b)))
                    .expect("a test has an operand");
                self.has_tag(inst.args[0], word, tag)
            }
            Op::Same => c.ins(|i| i.icmp(IntCC::Equal, args[0], args[1])),
            Op::Less => c.ins(|i| i.icmp(IntCC::SignedLessThan, args[0], args[1])),
            Op::Within => arithmetic::within(c, args[0], args[1]),
            Op::Not => c.not(args[0]),
            Op::Boolean => {
                let (yes, no) = (c.word(Value::TRUE.bits()), c.word(Value::FALSE.bits()));
                c.ins(|i| i.select(args[0], yes, no))
            }
            Op::Select => c.ins(|i| i.select(args[0], args[1], args[2])),
            Op::Int(op) => arithmetic::on_ints(c, op, args[0], args[1], literal),
            Op::Overflows(op) => arithmetic::checked(c, op, args[0], args[1], literal).1,
            Op::Floating(op) => arithmetic::on_floats(c, op, args),
            Op::IntToFloat => arithmetic::int_to_float(c, args[0]),
            Op::Unbox => arithmetic::unpack(c, args[0]),
            Op::Bits => arithmetic::bits(c, args[0]),
            Op::FromBits => arithmetic::from_bits(c, args[0]),
            Op::Pack => arithmetic::pack(c, args[0]),
            Op::Encode => {
                let (is_int, c) = (self.has_tag(inst.args[0], args[0], Tag::Int), &mut self.c);
                let symbol = c.ins(|i| i.ushr_imm_u(args[0], SYMBOL_TO_BYTE));
                let symbol = c.ins(|i| i.iadd_imm_u(symbol, packed::FIRST_SYMBOL as i64));
                c.ins(|i| i.select(is_int, args[0], symbol))
            }
            Op::Decode => {
                let is_int = c.ins(|i| {
                    i.icmp_imm_u(
                        IntCC::UnsignedLessThan,
                        args[0],
                        packed::FIRST_SYMBOL as i64,
                    )
                });
                let shifted = c.ins(|i| i.ishl_imm_u(args[0], SYMBOL_TO_BYTE));
                let constant = c.ins(|i| {
                    i.iadd_imm_s(
                        shifted,
                        layout::CONSTANT_TAG as i64
                            - ((packed::FIRST_SYMBOL as i64) << SYMBOL_TO_BYTE),
                    )
                });
                c.ins(|i| i.select(is_int, args[0], constant))
            }
            Op::Count(base) => {
                let (is_chain, c) = (
                    self.has_tag(inst.args[0], args[0], Tag::Peano(base)),
                    &mut self.c,
                );
                let (count, zero) = (c.ins(|i| i.ushr_imm_u(args[0], COUNT_SHIFT + 1)), c.word(0));
                let count = c.ins(|i| i.iadd(count, count));
                c.ins(|i| i.select(is_chain, count, zero))
            }
            Op::AddToCount(_) => {
                let links = c.ins(|i| i.ishl_imm_u(args[1], COUNT_SHIFT));
                c.ins(|i| i.iadd(args[0], links))
            }
            Op::InvariantSlot(slot) => c.get(promise_slot(slot)),
            Op::BackingOff(procedure) => {
                let count =
                    offsets::BACK_OFF + 8 * (procedure.as_u32() as usize % memo::ACCOUNTS) as i32;
                let before = c.get(count);
                let left = c.ins(|i| i.iadd_imm_s(before, -1));
                c.set([(count, left)]);
                c.ins(|i| i.icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, 0))
            }
            Op::Receive(index) => {
                let machine = c.machine();
                c.ins(|i| i.load(clif_type(inst.ty), MEMORY, machine, operand(index as usize)))
            }
            op => unreachable!("{op:?} should have been expanded"),
        }
    }

    /// Whether the word of `val` has a tag.
    pub(super) fn has_tag(&mut self, val: Val, word: ir::Value, tag: Tag) -> ir::Value {
        let c = &mut self.c;
        let (less, mask) = match tag {
            Tag::Int => (0, 1),
            // One bit tells a float from all but an integer.
            Tag::Float if !self.f.insts[val].kinds.may_be(Kinds::INT) => {
                let bit = c.ins(|i| i.band_imm_u(word, 2));
                return c.ins(|i| i.icmp_imm_u(IntCC::NotEqual, bit, 0));
            }
            Tag::Float | Tag::Packed => (layout::FLOAT_TAG, 3),
            // One bit tells a pointer from a constant.
            Tag::Pointer if !self.f.insts[val].kinds.may_be(Kinds::NUMBER) => {
                (0, layout::CONSTANT_TAG - layout::POINTER_TAG)
            }
            Tag::Pointer => (layout::POINTER_TAG, 7),
            Tag::UnboxedField => {
                let below = c.ins(|i| i.iadd_imm_s(word, -1));
                return c.ins(|i| {
                    i.icmp_imm_u(
                        IntCC::UnsignedGreaterThanOrEqual,
                        below,
                        unboxed::LEAST as i64 - 1,
                    )
                });
            }
            Tag::Peano(base) => {
                let low = c.ins(|i| i.ireduce(I32, word));
                return c
                    .ins(|i| i.icmp_imm_u(IntCC::Equal, low, Value::constant(base).bits() as i64));
            }
        };
        let word = if less == 0 {
            word
        } else {
            c.ins(|i| i.iadd_imm_s(word, -(less as i64)))
        };
        let (bits, zero) = (
            c.ins(|i| i.band_imm_u(word, mask as i64)),
            c.ins(|i| i.iconst(I64, 0)),
        );
        c.ins(|i| i.icmp(IntCC::Equal, bits, zero))
    }
}
