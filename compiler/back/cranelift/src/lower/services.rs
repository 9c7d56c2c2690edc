//! Calls of the runtime, and the parts of its state that code reads and writes itself.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::Proc;
use itgl_runtime::invariant::Invariant;
use itgl_runtime::memo;
use itgl_runtime::native::{Service, Shortcut, offsets};
use itgl_ssa::{Infinities, Tag, Type, Val};

use super::arithmetic::{self, ONE};
use super::{Lowering, clif_type, numbers};
use crate::clif::{Clif, MEMORY, Shape, operand, operands, word_offset};

impl Lowering<'_, '_> {
    /// Puts a request and its operands in the machine, calls the runtime, and reads any answer.
    pub(super) fn service(
        &mut self,
        val: Val,
        service: Service,
        args: &[ir::Value],
    ) -> Option<ir::Value> {
        self.count_call(val);
        let inst = &self.f.insts[val];
        let mut fields: Vec<(i32, ir::Value)> = operands(args).collect();
        fields.push((offsets::REQUEST, self.clif.word(service.encode())));
        // An allocation is never a fault.
        if !matches!(service, Service::Allocate(_)) {
            fields.push((offsets::SITE, self.clif.word(inst.site)));
        }
        self.clif.set(fields);

        let glue = if self.clif.is_cold() {
            self.links.rare_service
        } else {
            self.links.service
        };
        self.call(val, glue, &[]);
        if inst.ty == Type::Unit {
            return None;
        }
        let answer = self.clif.get(offsets::ANSWER);
        if inst.ty == Type::Float {
            return Some(arithmetic::from_bits(self.clif, answer));
        }
        Some(answer)
    }

    /// Calls a shortcut, whose address is in the machine. Nothing moves, so no root needs a slot.
    pub(super) fn shortcut(
        &mut self,
        val: Val,
        shortcut: Shortcut,
        args: &[ir::Value],
    ) -> ir::Value {
        self.count_call(val);
        let clif = &mut *self.clif;
        let caller = clif.word(u64::from(self.f.id.as_u32()) + 1);
        clif.set([(offsets::SHORTCUT_CALLER, caller)]);
        let address = clif.get(offsets::SHORTCUTS + word_offset(shortcut as usize));
        let args = [clif.machine(), args[0], args[args.len() - 1]];
        let mut signature = Shape::Procedure(args.len()).signature();
        signature.call_conv = self.links.platform_convention;
        let signature = clif.builder.import_signature(signature);
        let call = clif.ins().call_indirect(signature, address, &args);
        clif.result(call)
    }

    fn count_call(&mut self, call: Val) {
        if let Some(counter) = self.links.counters.get(&call) {
            counter.increment(self.clif);
        }
    }

    /// As `Machine::check_invariant` does, but with no branch. A child of the wrong kind zeroes the
    /// slot, and a length lowers it to that of the shortest array.
    pub(super) fn check_invariant(&mut self, invariant: Invariant, val: Val, word: ir::Value) {
        let slot = invariant_slot(invariant.slot());
        let broken = self.clif.word(0);
        let before = self.clif.get(slot);
        let has_tag = match invariant {
            Invariant::Ints(_) | Invariant::Length(_) => self.has_tag(val, word, Tag::Int),
            Invariant::IntsOrInfinity(_) => numbers::is_extended(self.clif, word, Infinities::Plus),
            Invariant::Nodes(_) => self.has_tag(val, word, Tag::Pointer),
        };
        let clif = &mut *self.clif;
        let after = match invariant {
            Invariant::Ints(_) | Invariant::IntsOrInfinity(_) | Invariant::Nodes(_) => {
                clif.ins().select(has_tag, before, broken)
            }
            Invariant::Length(_) => {
                // A length that is not positive makes no array, and must leave the slot alone.
                // Taken as unsigned, one less than such a length is greater than any.
                let length = clif.ins().iadd_imm_s(word, -ONE);
                let known = clif.ins().iadd_imm_s(before, -ONE);
                let is_shorter = clif.ins().icmp(IntCC::UnsignedLessThan, length, known);
                let shortest = clif.ins().select(is_shorter, word, before);
                clif.ins().select(has_tag, shortest, before)
            }
        };
        clif.set([(slot, after)]);
    }
}

/// Where a speculative invariant's slot is in the machine.
pub fn invariant_slot(slot: u8) -> i32 {
    offsets::INVARIANTS + word_offset(slot.into())
}

/// As `Machine::is_backing_off` does: counts down the calls that are not to be memoised. There is a
/// fixed number of counters, which procedures may have to share.
pub fn is_backing_off(clif: &mut Clif, procedure: Proc) -> ir::Value {
    let account = procedure.as_u32() as usize % memo::ACCOUNTS;
    let counter = offsets::BACK_OFF + word_offset(account);
    let before = clif.get(counter);
    let left = clif.ins().iadd_imm_s(before, -1);
    clif.set([(counter, left)]);
    clif.ins()
        .icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, 0)
}

/// One of the values of the frame state that a failed guard has left in the machine.
pub fn receive(clif: &mut Clif, index: u32, ty: Type) -> ir::Value {
    let machine = clif.machine();
    clif.ins()
        .load(clif_type(ty), MEMORY, machine, operand(index as usize))
}
