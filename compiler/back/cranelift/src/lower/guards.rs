//! Guards, and the cold blocks through which they deoptimise.
//!
//! A guard that fails writes its frame state to the machine's operands, and makes a tail call of
//! the function's generic version, which goes on from there:
//!
//! ```text
//! y = AsInt x, state 3 (x, n)        if x is no integer, go to exit
//!                                    …
//!                                    exit:  operands ← 3, x, n;  tail call generic
//! ```
//!
//! Each method here takes the guard's own instruction, and the words of its operands.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::{Element, Kinds};
use itgl_runtime::{Symbol, Value};
use itgl_ssa::{Access, IntOp, LARGEST_ROUNDED, Tag, Val};

use super::heap::{self, HEADER};
use super::roots::Source;
use super::{Lowering, arithmetic, hidden};
use crate::clif::{WORD, operands};

/// What a guard that gives a float lets through.
#[derive(Clone, Copy, PartialEq)]
pub enum Accepts {
    Floats,
    FloatsAndIntegers,
    /// Floats, and integers that can be [hidden](super::hidden).
    Numbers,
}

impl Lowering<'_, '_> {
    /// Where a guard goes when it fails.
    pub(super) fn exit(&mut self, guard: Val) -> ir::Block {
        let shared = self.shared_exit(guard);
        let Some(counter) = self.links.counters.get(&guard) else {
            return shared;
        };
        let counting = self.clif.cold_block();
        let continuation = self.clif.suspend();
        self.clif.switch_to(counting);
        counter.increment(self.clif);
        self.clif.jump(shared, &[]);
        self.clif.switch_to(continuation);
        counting
    }

    /// The block that hands over a guard's frame state. Guards share one if they have the same
    /// state and its values are in the same places.
    fn shared_exit(&mut self, guard: Val) -> ir::Block {
        let state = self.f.insts[guard]
            .state
            .as_deref()
            .expect("a guard has a frame state");
        let sources: Vec<Source> = state.values.iter().map(|&val| self.source(val)).collect();
        let key = (state.point, sources);
        if let Some(&known) = self.exits.get(&key) {
            return known;
        }

        let exit = self.clif.cold_block();
        let continuation = self.clif.suspend();
        self.clif.switch_to(exit);
        let mut values = vec![self.clif.word(Value::int(state.point.into()).bits())];
        // `get` would record each value as being in a register, which is false on the path where
        // the guard holds.
        for &source in &key.1 {
            values.push(self.fetch(source));
        }
        self.clif.set(operands(&values));
        let generic = self
            .links
            .generic
            .expect("a function with guards has a generic version");
        self.tail_call(generic, &[]);
        self.clif.switch_to(continuation);

        self.exits.insert(key, exit);
        exit
    }

    pub(super) fn guard_condition(&mut self, guard: Val, condition: ir::Value) {
        let exit = self.exit(guard);
        self.clif.leave_unless(condition, exit);
    }

    pub(super) fn guard_tag(&mut self, guard: Val, word: ir::Value, tag: Tag) -> ir::Value {
        let exit = self.exit(guard);
        let has_tag = self.has_tag(self.f.arg(guard, 0), word, tag);
        self.clif.leave_unless(has_tag, exit);
        word
    }

    pub(super) fn guard_overflow(
        &mut self,
        guard: Val,
        op: IntOp,
        args: &[ir::Value],
        literal: Option<i64>,
    ) -> ir::Value {
        let exit = self.exit(guard);
        let (result, overflowed) = arithmetic::checked(self.clif, op, args[0], args[1], literal);
        self.clif.leave_if(overflowed, exit);
        result
    }

    /// The operands are an index and an arity. `low` and `high` say which ends must be checked.
    pub(super) fn guard_bounds(
        &mut self,
        guard: Val,
        args: &[ir::Value],
        low: bool,
        high: bool,
    ) -> ir::Value {
        let exit = self.exit(guard);
        let index = args[0];
        let is_within = if !high {
            self.clif
                .ins()
                .icmp_imm_s(IntCC::SignedGreaterThan, index, 0)
        } else if !low {
            self.clif
                .ins()
                .icmp(IntCC::SignedLessThanOrEqual, index, args[1])
        } else {
            arithmetic::within(self.clif, index, args[1])
        };
        self.clif.leave_unless(is_within, exit);
        index
    }

    /// The operands are an index, a length that a node is known to have at least, and the node.
    /// Only an index past that length makes the code read the node's own.
    pub(super) fn guard_row(
        &mut self,
        guard: Val,
        args: &[ir::Value],
        access: Access,
    ) -> ir::Value {
        let &[index, least_length, node] = args else {
            unreachable!("this guard has three operands");
        };
        let exit = self.exit(guard);
        let beyond = self.clif.cold_block();
        let done = self.clif.sibling_block();
        let is_sure = arithmetic::within(self.clif, index, least_length);
        let is_unsure = self.clif.not(is_sure);
        self.clif.ins().brif(is_unsure, beyond, &[], done, &[]);

        self.clif.switch_to(beyond);
        let length = match access.element {
            Element::Byte => self.packed_length(self.f.arg(guard, 2), node),
            Element::Value | Element::Float | Element::Word => heap::arity(self.clif, node),
        };
        let is_within = arithmetic::within(self.clif, index, length);
        self.clif.leave_unless(is_within, exit);
        self.clif.jump(done, &[]);

        self.clif.switch_to(done);
        index
    }

    /// A float in a register as an immediate value.
    pub(super) fn guard_immediate(&mut self, guard: Val, float: ir::Value) -> ir::Value {
        let exit = self.exit(guard);
        let is_nan = arithmetic::is_nan(self.clif, float);
        self.clif.leave_if(is_nan, exit);
        let word = arithmetic::rotated(self.clif, float);
        let fits = self.has_tag(self.f.arg(guard, 0), word, Tag::ImmediateFloat);
        self.clif.leave_unless(fits, exit);
        word
    }

    /// A value as a float in a register. It is tried as an immediate float, then as an integer if
    /// those are accepted, and last as a boxed float.
    pub(super) fn guard_float(
        &mut self,
        guard: Val,
        word: ir::Value,
        accepts: Accepts,
    ) -> ir::Value {
        let exit = self.exit(guard);
        let val = self.f.arg(guard, 0);
        let accepts_integers = accepts != Accepts::Floats;
        let not_immediate = if accepts_integers && self.f.insts[val].kinds.may_be(Kinds::INT) {
            self.clif.sibling_block()
        } else {
            self.clif.cold_block()
        };
        let done = self.clif.sibling_block();

        let is_float = self.has_tag(val, word, Tag::Float);
        self.clif.leave_unless(is_float, not_immediate);
        let float = arithmetic::unpack(self.clif, word);
        self.clif.jump(done, &[float]);

        self.clif.switch_to(not_immediate);
        if accepts_integers {
            let not_integer = self.clif.cold_block();
            let is_int = self.has_tag(val, word, Tag::Int);
            self.clif.leave_unless(is_int, not_integer);
            let mut float = arithmetic::int_to_float(self.clif, word);
            if accepts == Accepts::Numbers {
                float = hidden::hide(self.clif, float, exit);
            }
            self.clif.jump(done, &[float]);
            self.clif.switch_to(not_integer);
        }
        let float = self.boxed_float(val, word, exit);
        self.clif.jump(done, &[float]);

        self.clif.switch_to_join(done, F64)
    }

    /// The float in a box. Any other value goes to `exit`.
    fn boxed_float(&mut self, val: Val, word: ir::Value, exit: ir::Block) -> ir::Value {
        let is_pointer = self.has_tag(val, word, Tag::Pointer);
        let clif = &mut *self.clif;
        clif.leave_unless(is_pointer, exit);
        let found = clif.load(word, HEADER);
        let is_float = heap::is_box_of(clif, found, Symbol::FLOAT);
        clif.leave_unless(is_float, exit);
        // Each half of the bits is the upper half of a word, so that both words read as integers.
        let upper = clif.load(word, HEADER + WORD);
        let lower = clif.load(word, HEADER + 2 * WORD);
        let lower = clif.ins().ushr_imm_u(lower, i64::from(u32::BITS));
        let bits = clif.ins().bor(upper, lower);
        arithmetic::from_bits(clif, bits)
    }

    /// A float rounded down, as an integer.
    pub(super) fn guard_floor(&mut self, guard: Val, float: ir::Value) -> ir::Value {
        let exit = self.exit(guard);
        let clif = &mut *self.clif;
        // A `nan` is not below the limit.
        let magnitude = clif.ins().fabs(float);
        let limit = clif.ins().f64const(LARGEST_ROUNDED);
        let fits = clif.ins().fcmp(FloatCC::LessThan, magnitude, limit);
        clif.leave_unless(fits, exit);
        arithmetic::round_down(clif, float)
    }
}
