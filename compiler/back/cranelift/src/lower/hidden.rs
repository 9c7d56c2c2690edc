//! The guards on [numbers](itgl_ssa::Op::AsNumber): floats, among which an integer is
//! [hidden](unboxed::hide) in a `nan`.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_runtime::unboxed;
use itgl_ssa::{FloatOp, Val};

use super::{Lowering, arithmetic};
use crate::clif::Clif;

const DROPPED_BITS: i64 = unboxed::DROPPED_BITS as i64;

/// Goes to `exit` unless a float is small enough to be hidden. A `nan` is not.
fn require_small(clif: &mut Clif, float: ir::Value, exit: ir::Block) {
    let magnitude = clif.ins().fabs(float);
    let limit = clif.ins().f64const(unboxed::HIDDEN_LIMIT as f64);
    let is_small = clif.ins().fcmp(FloatCC::LessThan, magnitude, limit);
    clif.leave_unless(is_small, exit);
}

/// The number for the integer that a whole float equals, which must not be `-0.0`.
pub fn hide(clif: &mut Clif, whole: ir::Value, exit: ir::Block) -> ir::Value {
    require_small(clif, whole, exit);
    let bits = arithmetic::bits(clif, whole);
    let payload = clif.ins().ushr_imm_u(bits, DROPPED_BITS);
    let hidden = clif.ins().bor_imm_s(payload, unboxed::INTEGER as i64);
    arithmetic::from_bits(clif, hidden)
}

/// The float that equals a number, and whether the number is an integer. Any other `nan`, which may
/// hide something else, goes to `exit`.
fn reveal(clif: &mut Clif, number: ir::Value, exit: ir::Block) -> (ir::Value, ir::Value) {
    let bits = arithmetic::bits(clif, number);
    let payload_bits = i64::from(u64::BITS) - DROPPED_BITS;
    let mark = clif.ins().ushr_imm_u(bits, payload_bits);
    let integer_mark = (unboxed::INTEGER >> payload_bits) as i64;
    let is_integer = clif.ins().icmp_imm_u(IntCC::Equal, mark, integer_mark);
    let payload = clif.ins().ishl_imm_u(bits, DROPPED_BITS);
    let bits = clif.ins().select(is_integer, payload, bits);
    let float = arithmetic::from_bits(clif, bits);
    let is_nan = arithmetic::is_nan(clif, float);
    clif.leave_if(is_nan, exit);
    (float, is_integer)
}

impl Lowering<'_, '_> {
    /// A number that is a float. If it `converts`, an integer is accepted too.
    pub(super) fn guard_number_as_float(
        &mut self,
        guard: Val,
        number: ir::Value,
        converts: bool,
    ) -> ir::Value {
        let exit = self.exit(guard);
        let clif = &mut *self.clif;
        let is_nan = arithmetic::is_nan(clif, number);
        if !converts {
            clif.leave_if(is_nan, exit);
            return number;
        }
        let hidden = clif.cold_block();
        let done = clif.sibling_block();
        clif.leave_if(is_nan, hidden);
        clif.jump(done, &[number]);

        clif.switch_to(hidden);
        let (float, _) = reveal(clif, number, exit);
        clif.jump(done, &[float]);
        clif.switch_to_join(done, F64)
    }

    /// A `nan` among the operands makes the result one, so a result that is none is right.
    pub(super) fn guard_on_numbers(
        &mut self,
        guard: Val,
        op: FloatOp,
        args: &[ir::Value],
    ) -> ir::Value {
        let exit = self.exit(guard);
        let clif = &mut *self.clif;
        let hidden = clif.cold_block();
        let integers = clif.cold_block();
        let done = clif.sibling_block();
        let result = arithmetic::on_floats(clif, op, args);
        let is_nan = arithmetic::is_nan(clif, result);
        clif.leave_if(is_nan, hidden);
        clif.jump(done, &[result]);

        clif.switch_to(hidden);
        let (a, a_is_integer) = reveal(clif, args[0], exit);
        let (b, b_is_integer) = reveal(clif, args[1], exit);
        let mut result = arithmetic::on_floats(clif, op, &[a, b]);
        let are_integers = clif.ins().band(a_is_integer, b_is_integer);
        clif.leave_if(are_integers, integers);
        clif.jump(done, &[result]);

        // A sum or product that is small is exact. A quotient is too near the true one to have
        // another floor, and that of a divisor of zero is not small.
        clif.switch_to(integers);
        if op == FloatOp::Divide {
            require_small(clif, result, exit);
            let floor = arithmetic::round_down(clif, result);
            result = arithmetic::int_to_float(clif, floor);
        }
        // This turns `-0.0`, as of `0 * -1`, into `0.0`.
        let zero = clif.ins().f64const(0.0);
        let whole = clif.ins().fadd(result, zero);
        let number = hide(clif, whole, exit);
        clif.jump(done, &[number]);
        clif.switch_to_join(done, F64)
    }
}
