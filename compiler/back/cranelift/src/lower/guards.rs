//! Guards, and the cold blocks through which they leave for the generic version.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::Kinds;
use itgl_runtime::{Symbol, Value, header, layout};
use itgl_ssa::{Op, Tag, Val};

use super::{Lowering, arithmetic};
use crate::clif::operand;

const HEADER: i32 = -(layout::POINTER_TAG as i32);

impl Lowering<'_> {
    /// The block that hands over a guard's state. Guards whose values are in the same places share it.
    fn exit(&mut self, guard: Val) -> ir::Block {
        let state = self.f.insts[guard]
            .state
            .as_deref()
            .expect("a guard has a state");
        let key = (
            state.point,
            state
                .values
                .iter()
                .map(|&val| self.source(val))
                .collect::<Vec<_>>(),
        );
        if let Some(&known) = self.exits.get(&key) {
            return known;
        }
        let exit = self.c.new_block(true);
        let back = std::mem::replace(&mut self.c.block, exit);
        let mut values = vec![self.c.word(Value::int(state.point.into()).bits())];
        values.extend(key.1.iter().map(|&source| self.fetch(source)));
        self.c.set(
            values
                .into_iter()
                .enumerate()
                .map(|(index, value)| (operand(index), value)),
        );
        self.tail_call(
            self.links
                .resume
                .expect("a function with guards has a generic version"),
            &[],
        );
        self.c.block = back;
        self.exits.insert(key, exit);
        exit
    }

    fn require(&mut self, holds: ir::Value, otherwise: ir::Block) {
        let fails = self.c.not(holds);
        self.c.leave_if(fails, otherwise);
    }

    pub(super) fn guard(&mut self, val: Val, args: &[ir::Value]) -> Option<ir::Value> {
        let (inst, exit) = (&self.f.insts[val], self.exit(val));
        let holds = match inst.op {
            Op::AsInt => self.has_tag(inst.args[0], args[0], Tag::Int),
            Op::AsNode => self.has_tag(inst.args[0], args[0], Tag::Pointer),
            Op::Check => args[0],
            Op::InBounds { high: false, .. } => self
                .c
                .ins(|i| i.icmp_imm_s(IntCC::SignedGreaterThan, args[0], 0)),
            Op::InBounds { low: false, .. } => self
                .c
                .ins(|i| i.icmp(IntCC::SignedLessThanOrEqual, args[0], args[1])),
            Op::InBounds { .. } => arithmetic::within(&mut self.c, args[0], args[1]),
            Op::InRow(access) => {
                let (beyond, after) = (self.c.new_block(true), self.c.new_block(self.c.is_cold()));
                let is_sure = arithmetic::within(&mut self.c, args[0], args[1]);
                let is_unsure = self.c.not(is_sure);
                self.c.ins(|i| i.brif(is_unsure, beyond, &[], after, &[]));
                self.c.block = beyond;
                let size = self.size(access.size(), inst.args[2], args[2]);
                let is_within = arithmetic::within(&mut self.c, args[0], size);
                self.require(is_within, exit);
                self.c.jump(after, &[]);
                self.c.block = after;
                return Some(args[0]);
            }
            Op::Checked(op) => {
                let (result, overflowed) = arithmetic::checked(
                    &mut self.c,
                    op,
                    args[0],
                    args[1],
                    self.f.as_int(inst.args[1]),
                );
                self.c.leave_if(overflowed, exit);
                return Some(result);
            }
            Op::AsFloat | Op::ToFloat => {
                return Some(self.float(inst.args[0], args[0], inst.op == Op::ToFloat, exit));
            }
            Op::Immediate => {
                let is_nan = self.c.ins(|i| i.fcmp(FloatCC::Unordered, args[0], args[0]));
                self.c.leave_if(is_nan, exit);
                let word = arithmetic::rotated(&mut self.c, args[0]);
                let fits = self.has_tag(inst.args[0], word, Tag::Packed);
                self.require(fits, exit);
                return Some(word);
            }
            Op::Floor => return Some(self.floor(args[0], exit)),
            op => unreachable!("{op:?} is not a guard that is lowered"),
        };
        self.require(holds, exit);
        (inst.op != Op::Check).then_some(args[0])
    }

    fn float(&mut self, val: Val, word: ir::Value, or_int: bool, exit: ir::Block) -> ir::Value {
        let likely_int = or_int && self.f.insts[val].kinds.may_be(Kinds::INT);
        let (other, after) = (
            self.c.new_block(!likely_int || self.c.is_cold()),
            self.c.new_block(self.c.is_cold()),
        );
        let is_float = self.has_tag(val, word, Tag::Float);
        self.require(is_float, other);
        let float = arithmetic::unpack(&mut self.c, word);
        self.c.jump(after, &[float]);
        self.c.block = other;
        if or_int {
            let (boxed, is_int) = (self.c.new_block(true), self.has_tag(val, word, Tag::Int));
            self.require(is_int, boxed);
            let float = arithmetic::int_to_float(&mut self.c, word);
            self.c.jump(after, &[float]);
            self.c.block = boxed;
        }
        let is_pointer = self.has_tag(val, word, Tag::Pointer);
        self.require(is_pointer, exit);
        let found = self.c.load(word, HEADER);
        let is_box = self
            .c
            .ins(|i| i.icmp_imm_u(IntCC::Equal, found, header(Symbol::FLOAT, 0) as i64));
        self.require(is_box, exit);
        let (upper, lower) = (
            self.c.load(word, HEADER + 8),
            self.c.load(word, HEADER + 16),
        );
        let lower = self.c.ins(|i| i.ushr_imm_u(lower, 32));
        let bits = self.c.ins(|i| i.bor(upper, lower));
        let float = arithmetic::from_bits(&mut self.c, bits);
        self.c.jump(after, &[float]);
        self.c.block = after;
        self.c.new_param(after, F64)
    }

    fn floor(&mut self, float: ir::Value, exit: ir::Block) -> ir::Value {
        let (size, limit) = (
            self.c.ins(|i| i.fabs(float)),
            self.c.ins(|i| i.f64const((layout::MAX_INT / 2) as f64)),
        );
        let fits = self.c.ins(|i| i.fcmp(FloatCC::LessThan, size, limit));
        self.require(fits, exit);
        let c = &mut self.c;
        let truncated = c.ins(|i| i.fcvt_to_sint_sat(I64, float));
        let back = c.ins(|i| i.fcvt_from_sint(F64, truncated));
        let went_up = c.ins(|i| i.fcmp(FloatCC::GreaterThan, back, float));
        let excess = c.ins(|i| i.uextend(I64, went_up));
        let floor = c.ins(|i| i.isub(truncated, excess));
        c.ins(|i| i.iadd(floor, floor))
    }
}
