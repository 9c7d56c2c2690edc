//! Sends each operation to its lowering.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::Element;
use itgl_runtime::native::offsets;
use itgl_ssa::{Op, Tag, Val};

use super::guards::Accepts;
use super::{Lowering, arithmetic, heap, numbers, services, strings, words};

impl Lowering<'_, '_> {
    pub(super) fn instruction(&mut self, val: Val) {
        let args = self.get_all(&self.f.insts[val].args);
        if let Some(value) = self.operation(val, &args) {
            self.define(val, value);
        }
    }

    /// Lowers an instruction whose operands are in `args`, and gives its value if it has one.
    fn operation(&mut self, val: Val, args: &[ir::Value]) -> Option<ir::Value> {
        let inst = &self.f.insts[val];
        let literal = inst.args.get(1).and_then(|&arg| self.f.as_int(arg));
        let clif = &mut *self.clif;
        let value = match inst.op {
            // Calls, and the state that code shares with the runtime.
            Op::Call(callee, _) => {
                let function = self.prepare_call(self.links.callees[&callee]);
                let call = self.call(val, function, args);
                self.clif.result(call)
            }
            Op::Service(service) => return self.service(val, service, args),
            Op::Shortcut(shortcut) => self.shortcut(val, shortcut, args),
            Op::CheckInvariant(invariant) => {
                self.check_invariant(invariant, inst.args[0], args[0]);
                return None;
            }
            Op::InvariantSlot(slot) => clif.get(services::invariant_slot(slot)),
            Op::BackingOff(procedure) => services::is_backing_off(clif, procedure),
            Op::Receive(index) => services::receive(clif, index, inst.ty),

            // Guards.
            Op::AsInt => self.guard_tag(val, args[0], Tag::Int),
            Op::AsNode => self.guard_tag(val, args[0], Tag::Pointer),
            Op::AsFloat => self.guard_float(val, args[0], Accepts::Floats),
            Op::ToFloat => self.guard_float(val, args[0], Accepts::FloatsAndIntegers),
            Op::Immediate => self.guard_immediate(val, args[0]),
            Op::Floor => self.guard_floor(val, args[0]),
            Op::AsWide(half) => self.guard_wide(val, args[0], half),
            Op::AsExtended(infinities) => {
                let is_extended = numbers::is_extended(clif, args[0], infinities);
                self.guard_condition(val, is_extended);
                args[0]
            }
            Op::UnboxedFloat => {
                let bits = arithmetic::bits(clif, args[0]);
                self.guard_tag(val, bits, Tag::UnboxedField)
            }
            Op::FromUnboxedFloat => {
                let number = arithmetic::from_bits(clif, args[0]);
                self.guard_number_as_float(val, number, false)
            }
            Op::AsNumber => self.guard_float(val, args[0], Accepts::Numbers),
            Op::NumberAsFloat { converts } => self.guard_number_as_float(val, args[0], converts),
            Op::OnNumbers(op) => self.guard_on_numbers(val, op, args),
            Op::UnboxedWord => self.guard_to_word(val, args[0]),
            Op::FromUnboxedWord => self.guard_from_word(val, args[0]),
            Op::Checked(op) => self.guard_overflow(val, op, args, literal),
            Op::InBounds { low, high } => self.guard_bounds(val, args, low, high),
            Op::InRow(access) => self.guard_row(val, args, access),
            Op::Check => {
                self.guard_condition(val, args[0]);
                return None;
            }

            // Conditions.
            Op::Is(tag) => self.all_have_tag(inst.args[0], args, tag),
            Op::Same => clif.ins().icmp(IntCC::Equal, args[0], args[1]),
            Op::Less => clif.ins().icmp(IntCC::SignedLessThan, args[0], args[1]),
            Op::Within => arithmetic::within(clif, args[0], args[1]),
            Op::Overflows(op) => arithmetic::checked(clif, op, args[0], args[1], literal).1,
            Op::Not => clif.not(args[0]),
            Op::Boolean => words::boolean(clif, args[0]),
            Op::Select => clif.ins().select(args[0], args[1], args[2]),

            // Arithmetic, and changes of representation.
            Op::Int(op) => arithmetic::on_ints(clif, op, args[0], args[1], literal),
            Op::Raw(op) => numbers::on_raw(clif, op, args[0], args[1]),
            Op::Untag => arithmetic::untag(clif, args[0]),
            Op::Tag => arithmetic::tag(clif, args[0]),
            Op::RawToFloat => clif.ins().fcvt_from_uint(ir::types::F64, args[0]),
            Op::LeadingZeros => clif.ins().clz(args[0]),
            Op::KnownReciprocal => numbers::known_reciprocal(clif, args[0]),
            Op::Floating(op) => arithmetic::on_floats(clif, op, args),
            Op::IntToFloat => arithmetic::int_to_float(clif, args[0]),
            Op::RoundDown => arithmetic::round_down(clif, args[0]),
            Op::Unbox => arithmetic::unpack(clif, args[0]),
            Op::Pack => arithmetic::pack(clif, args[0]),
            Op::Bits => arithmetic::bits(clif, args[0]),
            Op::FromBits => arithmetic::from_bits(clif, args[0]),
            Op::Encode => self.encode_byte(inst.args[0], args[0]),
            Op::Decode => words::decode_byte(clif, args[0]),
            Op::Count(zero) => self.count(inst.args[0], args[0], zero),
            Op::AddToCount(_) => words::add_to_count(clif, args[0], args[1]),
            Op::Cast | Op::RawBits | Op::FromRaw => args[0],
            Op::String(op) => strings::operation(clif, op, args),

            // Reading and writing nodes.
            Op::Symbol => heap::symbol(clif, args[0]),
            Op::Header => clif.load(args[0], heap::HEADER),
            Op::Top => heap::top(clif, args[0]),
            Op::Arity => heap::arity(clif, args[0]),
            Op::Length => self.packed_length(inst.args[0], args[0]),
            Op::Field(access) | Op::Load(access) => self.read_child(val, args, access.element),
            Op::Write(access) => {
                self.write_child(val, args, access.element);
                return None;
            }
            Op::Init => {
                self.write_child(val, args, Element::Value);
                return None;
            }
            // Its work is done: it has kept its operand among the live roots.
            Op::Keep => return None,

            // Making nodes.
            Op::Frontier => clif.get(offsets::NEXT),
            Op::HasRoom(bytes) => heap::has_room(clif, args[0], bytes),
            Op::Advance(bytes) => {
                heap::advance(clif, args[0], bytes);
                return None;
            }
            Op::Place(symbol, offset) => self.place(symbol, args[0], offset, &args[1..]),
            Op::PlaceFilled(symbol) => self.place_filled(symbol, args[0], args[1], args[2]),
            Op::PlaceCopy => self.place_copy(args[0], args[1]),
            Op::Probe(symbol) => self.probe(val, symbol, args),
            Op::Watched => self.is_watched(args[0]),

            Op::Param
            | Op::Const(_)
            | Op::Float(_)
            | Op::RawConst(_)
            | Op::Truth(_)
            | Op::Static(_) => {
                unreachable!("{:?} is never among the instructions of a block", inst.op)
            }
            Op::Alias
            | Op::Anchor
            | Op::Prim(_)
            | Op::Equal(_)
            | Op::EqualRecords(_)
            | Op::Size(_)
            | Op::Arg(_)
            | Op::Store(_)
            | Op::New(_)
            | Op::Open(_)
            | Op::Cached(_)
            | Op::Successors(..)
            | Op::WideRemainder { .. }
            | Op::Math(_)
            | Op::BoxWide
            | Op::BoxNumber
            | Op::FieldWord
            | Op::Box => {
                unreachable!("{:?} should have been expanded", inst.op)
            }
        };
        Some(value)
    }
}
