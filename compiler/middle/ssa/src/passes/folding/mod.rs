//! Constant folding and algebraic simplification: rules that simplify one instruction, given the
//! instructions that define its operands. [Value numbering](super::value_numbering) applies them as
//! it walks, so the operands have been simplified first (Click, "Global Code Motion / Global Value
//! Numbering", has the same arrangement).
//!
//! ```text
//! v2 = new.pair v0, v1               v2 = new.pair v0, v1
//! v3 = arg v2, 1
//! v4 = checked.add v3, 1             v4 = checked.add v0, 1
//! v5 = checked.subtract v4, 3        v5 = checked.add v0, -2
//! ```
//!
//! A rule gives a value that can stand for the instruction, or changes the instruction where it is
//! and gives `None`. Constants are worked out by the runtime's own code, so they agree with the
//! interpreter. Every match here has "no rule" as its default, which is always right.

mod branches;
mod equality;
mod raw;

use itgl_program::{Kinds, Program};
use itgl_runtime::invariant::Invariant;
use itgl_runtime::{Datum, Prim, Symbol, Value, View, header, library, packed, unboxed};

use crate::ir::Emitter;
use crate::{Access, Function, Half, IntOp, Op, Tag, Type, Val, Vals};
pub use branches::end;

/// Gives a value that can stand for the instruction, or else may simplify it where it is. For an
/// instruction without a value, giving any value says that it is needless.
pub fn instruction(e: &mut Emitter, program: &Program, val: Val) -> Option<Val> {
    let f = &mut *e.f;
    let op = f.op(val);
    // The first and the last operand, which are the same for a unary operation.
    let a = *f.insts[val].args.first()?;
    let b = *f.insts[val].args.last()?;
    match op {
        Op::Prim(prim) => primitive(e, val, prim),
        Op::Int(op) | Op::Checked(op) => arithmetic(f, val, op, a, b),
        Op::Raw(op) => raw::operation(f, val, op),
        Op::AddToCount(zero) | Op::Successors(_, zero) => successors(e, zero, a, e.f.as_int(b)?),
        Op::Count(zero) => {
            let count = f.as_value(a)?.count_on(zero).unwrap_or(0);
            Some(f.int(count.into()))
        }

        // Conditions.
        Op::Equal(prim) => equality::equal(e, val, prim),
        Op::EqualRecords(_) => equality::equal(e, val, Prim::Eq),
        Op::Same => equality::same(e, val),
        Op::Is(tag) => tag_test(f, val, tag),
        Op::Less if a == b => Some(f.truth(false)),
        Op::Less => Some(f.truth(f.as_int(a)? < f.as_int(b)?)),
        Op::Not if matches!(f.op(a), Op::Not | Op::Truth(_)) => Some(not(e, a)),
        Op::Boolean if let Op::Truth(truth) = f.op(a) => Some(f.value(Value::boolean(truth))),
        Op::Select => select(f, a, f.insts[val].args[1], b),

        // Reads of a node whose construction is in sight.
        Op::Size(_) | Op::Arity => {
            let (_, arity) = shape(f, program, a)?;
            Some(f.int(arity as i64))
        }
        Op::Symbol => {
            let (symbol, _) = shape(f, program, a)?;
            // `symbol` reads only the lower half of a header, which leaves the arity out.
            Some(f.word(header(symbol, 0)))
        }
        Op::Arg(access) | Op::Field(access) | Op::Load(access) => child(f, program, access, a, b),

        // Checks that cannot fail.
        Op::Check if f.op(a) == Op::Truth(true) => Some(a),
        Op::InBounds { .. } if (1..=f.as_int(b)?).contains(&f.as_int(a)?) => Some(a),
        Op::CheckInvariant(Invariant::Ints(_)) if f.ty(a) == Type::Int => Some(a),
        Op::CheckInvariant(Invariant::Nodes(_)) if f.ty(a) == Type::Node => Some(a),

        _ => conversion(e, program, val, a),
    }
}

/// Changes of type or representation: of a constant, or undoing one another.
fn conversion(e: &mut Emitter, program: &Program, val: Val, operand: Val) -> Option<Val> {
    let f = &mut *e.f;
    match (f.op(val), f.op(operand)) {
        (Op::AsInt, Op::Decode) => byte_as_int(e, val, operand),
        (Op::Cast | Op::AsInt | Op::AsNode, _) if f.ty(operand).fits(f.ty(val)) => Some(operand),

        // The bytes of packed arrays. A small integer's byte is its tagged word.
        (Op::Encode, Op::Decode) => Some(f.arg(operand, 0)),
        (Op::Encode, _) if f.ty(operand) == Type::Int => Some(operand),
        (Op::Encode, Op::Const(value)) => Some(f.word(packed::encode(value)?.into())),
        (Op::Decode, Op::Const(byte)) => {
            Some(f.value(packed::decode(byte.bits().try_into().ok()?)))
        }

        // Floats. Only one that is an immediate can be boxed without the heap.
        (Op::FromBits | Op::FromUnboxedFloat, Op::Bits | Op::UnboxedFloat | Op::FieldWord) => {
            Some(f.arg(operand, 0))
        }
        (Op::UnboxedFloat, Op::FromUnboxedFloat) if f.ty(f.arg(operand, 0)) == Type::Word => {
            Some(f.arg(operand, 0))
        }
        (Op::UnboxedFloat, Op::Float(bits)) if suits_unboxed_field(bits) => {
            Some(e.emit(Op::Bits, &[operand], Type::Word))
        }
        (Op::Box | Op::Immediate, Op::Float(bits)) => {
            Some(f.value(Value::try_float(f64::from_bits(bits))?))
        }
        (Op::AsFloat | Op::ToFloat | Op::Unbox, Op::Box | Op::Immediate) => Some(f.arg(operand, 0)),
        (Op::AsFloat | Op::ToFloat | Op::Unbox, _)
            if let Some(bits) = float_bits(f, program, operand) =>
        {
            Some(f.constant(Op::Float(bits)))
        }
        (Op::ToFloat | Op::IntToFloat, _) if let Some(n) = f.as_int(operand) => {
            Some(f.constant(Op::Float((n as f64).to_bits())))
        }
        (Op::ToFloat, _) if f.ty(operand) == Type::Int => {
            Some(e.emit(Op::IntToFloat, &[operand], Type::Float))
        }

        // Numbers.
        (Op::AsNumber, Op::Box | Op::BoxNumber | Op::Immediate) => Some(f.arg(operand, 0)),
        (Op::AsNumber, _) => {
            let bits =
                float_bits(f, program, operand).or_else(|| unboxed::hide(f.as_int(operand)?))?;
            Some(f.constant(Op::Float(bits)))
        }
        (guard @ (Op::AsFloat | Op::ToFloat), Op::BoxNumber) => {
            let converts = guard == Op::ToFloat;
            f.insts[val].op = Op::NumberAsFloat { converts };
            f.insts[val].args[0] = f.arg(operand, 0);
            None
        }
        (Op::NumberAsFloat { .. }, Op::Float(bits)) if !f64::from_bits(bits).is_nan() => {
            Some(operand)
        }
        (Op::NumberAsFloat { converts: true }, Op::Float(bits))
            if bits - bits % unboxed::LEAST == unboxed::INTEGER =>
        {
            Some(f.constant(Op::Float(bits << unboxed::DROPPED_BITS)))
        }
        (Op::NumberAsFloat { .. }, Op::Floating(_) | Op::AsFloat | Op::FromUnboxedFloat) => {
            Some(operand)
        }

        // Raw words. `tag` is given only what fits, unless its result goes into a box.
        (Op::Untag, Op::Tag) | (Op::Tag, Op::Untag) | (Op::RawBits, Op::FromRaw) => {
            Some(f.arg(operand, 0))
        }
        (Op::FromUnboxedWord, Op::UnboxedWord) => Some(f.arg(operand, 0)),
        (Op::Untag, _) => Some(f.raw(f.as_int(operand)? as u64)),
        (Op::RawBits, Op::Const(value)) => Some(f.raw(value.bits())),
        (Op::Tag, Op::RawConst(bits)) => Some(f.value(Value::try_int(bits as i64)?)),
        (Op::AsWide(half), Op::BoxWide) => Some(f.arg(operand, usize::from(half == Half::High))),
        (Op::AsWide(half), _) if f.ty(operand) == Type::Int => {
            let low = e.emit(Op::Untag, &[operand], Type::Raw);
            Some(if half == Half::Low { low } else { e.sign(low) })
        }
        (Op::AsExtended(_), Op::Const(value)) if value.is_modest_or_infinity() => Some(operand),
        _ => None,
    }
}

/// A byte stands for an integer exactly if it is small enough, and then is that integer.
fn byte_as_int(e: &mut Emitter, guard: Val, decoded: Val) -> Option<Val> {
    let byte = e.f.arg(decoded, 0);
    let limit = e.f.int(packed::MOST + 1);
    let state = e.f.insts[guard].state.clone()?;
    let is_int = e.test(Op::Less, &[byte, limit]);
    e.guard(Op::Check, &[is_int], Type::Unit, &state);
    Some(byte)
}

fn primitive(e: &mut Emitter, val: Val, prim: Prim) -> Option<Val> {
    let f = &mut *e.f;
    let first = f.insts[val].args[0];
    match (prim, f.op(first)) {
        (Prim::Not, Op::Boolean) => {
            let opposite = not(e, e.f.arg(first, 0));
            Some(e.boolean(opposite))
        }
        (Prim::BoxField, Op::Prim(Prim::UnboxField))
        | (Prim::BoxWord, Op::Prim(Prim::UnboxWord)) => Some(f.arg(first, 0)),
        (Prim::IsInteger, _) if f.ty(first) == Type::Int => Some(f.value(Value::TRUE)),
        (Prim::IsInteger, _) if !f.may_be(first, Kinds::INT) => Some(f.value(Value::FALSE)),
        (Prim::IsFloat, _) if !f.may_be(first, Kinds::FLOAT) => Some(f.value(Value::FALSE)),
        (Prim::IsString, _) if !f.may_be(first, Kinds::STRING) => Some(f.value(Value::FALSE)),
        (Prim::IsFinite, _) if !f.may_be(first, Kinds::NODE) => Some(f.value(Value::TRUE)),
        (Prim::Afresh, _) if !f.may_be(first, Kinds::NODE) => Some(first),
        _ if Op::Prim(prim).has_effect() => None,
        _ => {
            let operands = f.insts[val].args.iter().map(|&arg| f.as_value(arg));
            let operands: Vec<Value> = operands.collect::<Option<_>>()?;
            Some(f.value(library::pure_on_immediates(prim, &operands)?))
        }
    }
}

fn not(e: &mut Emitter, condition: Val) -> Val {
    match e.f.op(condition) {
        Op::Truth(truth) => e.f.truth(!truth),
        Op::Not => e.f.arg(condition, 0),
        _ => e.test(Op::Not, &[condition]),
    }
}

fn select(f: &Function, condition: Val, yes: Val, no: Val) -> Option<Val> {
    if let Op::Truth(truth) = f.op(condition) {
        return Some(if truth { yes } else { no });
    }
    if yes == no {
        return Some(no);
    }
    // A test of whether a boolean is `true` or `false` comes to this.
    if f.op(no) == Op::Select
        && f.op(f.arg(no, 0)) == Op::Not
        && f.arg(f.arg(no, 0), 0) == condition
        && f.arg(no, 1) == yes
    {
        return Some(yes);
    }
    // If-conversion leaves `select(c, x + select(c, y, 0), x)`, in which the sum is already `x`
    // when it is not chosen. `unchosen` is the operand that the inner select then gives.
    let adds_zero_to = |sum: Val, other: Val, unchosen: usize| {
        if f.op(sum) != Op::Checked(IntOp::Add) || f.arg(sum, 0) != other {
            return false;
        }
        let addend = f.arg(sum, 1);
        f.op(addend) == Op::Select
            && f.arg(addend, 0) == condition
            && f.as_int(f.arg(addend, unchosen)) == Some(0)
    };
    if adds_zero_to(yes, no, 2) {
        Some(yes)
    } else if adds_zero_to(no, yes, 1) {
        Some(no)
    } else {
        None
    }
}

/// A test that all its operands have a tag. Those that are known to have it are left out.
fn tag_test(f: &mut Function, val: Val, tag: Tag) -> Option<Val> {
    let mut unknown = Vals::new();
    for arg in f.insts[val].args.clone() {
        match has_tag(f, arg, tag) {
            Some(false) => return Some(f.truth(false)),
            Some(true) => {}
            None => unknown.push(arg),
        }
    }
    if unknown.is_empty() {
        return Some(f.truth(true));
    }
    f.insts[val].args = unknown;
    None
}

/// The collector would take the words below `LEAST`, apart from zero, for pointers.
fn suits_unboxed_field(bits: u64) -> bool {
    !(1..unboxed::LEAST).contains(&bits)
}

/// `None` if it is not known.
fn has_tag(f: &Function, val: Val, tag: Tag) -> Option<bool> {
    if let Some(value) = f.as_value(val) {
        return Some(match tag {
            Tag::Int => value.as_int().is_some(),
            Tag::Float | Tag::ImmediateFloat => value.as_immediate_float().is_some(),
            Tag::UnboxedField => suits_unboxed_field(value.bits()),
            Tag::Pointer => false,
            Tag::ShortString => value.is_short_string(),
            Tag::Constant => matches!(value.view_immediate(), View::Constant(_)),
            Tag::Peano(zero) => value.count_on(zero).is_some(),
        });
    }
    match (f.ty(val), f.op(val)) {
        (_, Op::Bits) if let Op::Float(bits) = f.op(f.arg(val, 0)) => {
            Some(suits_unboxed_field(bits))
        }
        (_, Op::UnboxedFloat | Op::FieldWord) if tag == Tag::UnboxedField => Some(true),
        // It may be the word of an unboxed field, or have any tag.
        (_, Op::FromRaw) => None,
        // This is a test of magnitude, of which a type says nothing.
        _ if tag == Tag::UnboxedField => None,
        // A boolean is a constant, and so is a Peano number whose count has come to zero.
        (_, Op::Boolean | Op::AddToCount(_)) if tag == Tag::Constant => None,
        (Type::Int, _) => Some(tag == Tag::Int),
        (Type::Node, _) => Some(tag == Tag::Pointer),
        (_, Op::Boolean) => Some(false),
        (_, Op::AddToCount(zero)) => Some(tag == Tag::Peano(zero)),
        (_, Op::Box) if tag == Tag::Int => Some(false),
        (Type::Word, _) if tag == Tag::Pointer => Some(false),
        _ => None,
    }
}

fn static_datum<'a>(f: &Function, program: &'a Program, val: Val) -> Option<&'a Datum> {
    let Op::Static(index) = f.op(val) else {
        return None;
    };
    program.data.entries().get(index as usize)
}

/// The bits of a literal float, whether it is an immediate or is in the heap.
fn float_bits(f: &Function, program: &Program, val: Val) -> Option<u64> {
    match static_datum(f, program, val) {
        Some(Datum::Float(bits)) => Some(*bits),
        _ => f.as_value(val)?.as_immediate_float().map(f64::to_bits),
    }
}

/// The symbol and arity of a node whose construction is in sight. Neither can ever change.
fn shape(f: &Function, program: &Program, node: Val) -> Option<(Symbol, usize)> {
    if let Op::New(symbol) | Op::Open(symbol) | Op::Cached(symbol) = f.op(node) {
        return Some((symbol, f.insts[node].args.len()));
    }
    let Datum::Node(symbol, children) = static_datum(f, program, node)? else {
        return None;
    };
    Some((*symbol, children.len()))
}

fn child(
    f: &mut Function,
    program: &Program,
    access: Access,
    node: Val,
    index: Val,
) -> Option<Val> {
    // The child may have been replaced since the node was made.
    if access.mutable {
        return None;
    }
    let index = usize::try_from(f.as_int(index)? - 1).ok()?;
    // An `Open` node is left out, as one of its operands is a placeholder for a child that is
    // stored later.
    if let Op::New(_) | Op::Cached(_) = f.op(node) {
        return Some(f.resolve(*f.insts[node].args.get(index)?));
    }
    let Datum::Node(_, children) = static_datum(f, program, node)? else {
        return None;
    };
    Some(f.literal(*children.get(index)?, program))
}

/// Besides folding, this brings sums to the form `x + literal`, which the loop passes look for.
fn arithmetic(f: &mut Function, val: Val, op: IntOp, a: Val, b: Val) -> Option<Val> {
    use IntOp::*;
    match (op, f.as_int(a), f.as_int(b)) {
        // A result that does not fit a word is no immediate, so its guard stays, and fails.
        (_, Some(m), Some(n)) => {
            let operands = [Value::int(m), Value::int(n)];
            Some(f.value(library::pure_on_immediates(op.prim(), &operands)?))
        }
        (Add | Multiply | And | Or | Xor | Min | Max, Some(_), None) => rewrite(f, val, op, b, a),
        (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => Some(a),
        (Multiply | Divide | Quotient, _, Some(1)) => Some(a),
        (Subtract, _, Some(n)) => {
            let opposite = f.value(Value::try_int(-n)?);
            rewrite(f, val, Add, a, opposite)
        }
        (Add, _, Some(n)) if matches!(f.op(a), Op::Int(Add) | Op::Checked(Add)) => {
            let inner = f.as_int(f.arg(a, 1))?;
            let sum = f.value(Value::try_int(inner + n)?);
            rewrite(f, val, Add, f.arg(a, 0), sum)
        }
        _ => None,
    }
}

/// Gives an operation on integers another form with the same result, and folds that.
fn rewrite(f: &mut Function, val: Val, op: IntOp, a: Val, b: Val) -> Option<Val> {
    let inst = &mut f.insts[val];
    inst.op = if inst.op.is_guard() {
        Op::Checked(op)
    } else {
        Op::Int(op)
    };
    inst.args.copy_from_slice(&[a, b]);
    arithmetic(f, val, op, a, b)
}

/// A term under a literal number of successors.
fn successors(e: &mut Emitter, zero: Symbol, term: Val, count: i64) -> Option<Val> {
    if count == 0 {
        return Some(term);
    }
    if let Some(value) = e.f.as_value(term) {
        let total = i64::from(value.count_on(zero)?) + count;
        return Some(e.f.value(Value::peano(zero, total.try_into().ok()?)));
    }
    if e.f.op(term) != Op::AddToCount(zero) {
        return None;
    }
    // Successors that were just taken off can be put back with no check that the count fits. Any
    // more than those could overflow it, so they are left to the general operation.
    let change = e.f.as_int(e.f.insts[term].args[1])? + count;
    let operands = [e.f.arg(term, 0), e.f.int(change)];
    if change > 0 {
        return None;
    }
    Some(e.emit(Op::AddToCount(zero), &operands, Type::Word))
}
