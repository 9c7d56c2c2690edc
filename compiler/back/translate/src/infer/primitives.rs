//! The transfer function of a primitive, worked out from its row in the table of primitives.
//!
//! The row alone gives a true answer. The few primitives that are named here get a sharper one.

use itgl_program::{Interval, Kinds};
use itgl_runtime::Prim;
use itgl_runtime::{Gives, Takes};

use super::types::{MOST_CHILDREN, Type};
use super::word::Word;

/// What a primitive can give, without looking in the heap. No operand's type may be empty.
pub fn result(prim: Prim, operands: &[Type], word: Word) -> Type {
    success(prim, operands, word).or_error(may_fail(prim, operands))
}

/// What it gives when it does not fail.
fn success(prim: Prim, operands: &[Type], word: Word) -> Type {
    let first = operands[0];
    let last = operands[operands.len() - 1];
    let takes_numbers = prim
        .takes()
        .iter()
        .all(|takes| matches!(takes, Takes::Integer | Takes::Number));
    let is_arithmetic = takes_numbers && operands.len() <= 2;
    let integers = || Type::integers(word.apply(prim, first.range, last.range));
    let floats = float_operands(first, last);
    // An operation that takes only integers fails on a float, and so gives nothing more for one.
    let is_on_integers = floats.is_empty() || !prim.takes().contains(&Takes::Number);
    match prim.gives() {
        Gives::Boolean => Type::of(Kinds::BOOL),
        Gives::Float => Type::of(Kinds::FLOAT),
        Gives::String => Type::of(Kinds::STRING),
        Gives::Count if prim == Prim::Arity && first.is(Kinds::NODE) => Type::integers(first.arity),
        Gives::Count => Type::integers(Interval::between(0, MOST_CHILDREN)),
        Gives::Integer | Gives::EitherOperand if is_arithmetic && is_on_integers => integers(),
        Gives::Integer if prim == Prim::Compare => Type::integers(Interval::between(-1, 1)),
        Gives::Integer => Type::of(Kinds::INT),
        Gives::Number if is_arithmetic => integers().join(floats),
        Gives::Number => Type::of(Kinds::NUMBER),
        Gives::EitherOperand if is_arithmetic => first.join(last).keep(Kinds::NUMBER),
        Gives::EitherOperand => operands.iter().copied().fold(Type::NONE, Type::join),
        // A copy has the children of the original, so it can stand under the same sites.
        Gives::LastOperand => last,
        Gives::Top => first
            .keep(!Kinds::NODE)
            .join(Type::of(Kinds::CONSTANT | Kinds::EMPTY)),
        Gives::Child | Gives::Replaced | Gives::Integers | Gives::Converted => Type::ANY,
        Gives::Strings | Gives::Foreign => Type::ANY,
        Gives::AnyNumber => Type::of(Kinds::NUMBER),
        Gives::StringOrFalse => Type::of(Kinds::STRING | Kinds::BOOL),
        Gives::Never => Type::NONE,
    }
}

/// The floats among two operands, if both can be numbers.
fn float_operands(a: Type, b: Type) -> Type {
    if a.may_be(Kinds::NUMBER) && b.may_be(Kinds::NUMBER) {
        a.keep(Kinds::FLOAT).join(b.keep(Kinds::FLOAT))
    } else {
        Type::NONE
    }
}

/// Whether a primitive can give `error` for such operands.
pub fn may_fail(prim: Prim, operands: &[Type]) -> bool {
    use Prim::*;
    if !prim.can_fail() {
        return false;
    }
    let mut pairs = operands.iter().zip(prim.takes());
    if pairs.any(|(operand, &takes)| !operand.is(Kinds::taken(takes))) {
        return true;
    }
    // The operands have the right kinds, so what is left is failure on particular values.
    let first = operands[0];
    let last = operands[operands.len() - 1];
    let either = first.kinds | last.kinds;
    let divides_by_zero = first.may_be(Kinds::INT) && last.range.contains(0);
    match prim {
        Add | Subtract | Multiply | Negate | Abs | Min | Max | BitAnd | BitOr | BitXor | Not
        | Sqrt | Sin | Cos | Exp | Log | StringLength | StringConcat | Tan | Atan2 | Log2
        | StringSlice | StringFind | StringWords | StringLines | StringTrim | StringUpper
        | StringLower | ReadFile => false,
        Less | LessEqual | Greater | GreaterEqual => {
            either.intersects(Kinds::NUMBER) && either.contains(Kinds::STRING)
        }
        Divide | Modulo => divides_by_zero,
        // An infinity or a NaN has no nearest integer.
        Floor | Ceil => either.contains(Kinds::FLOAT),
        CeilDivide => either.contains(Kinds::FLOAT) || divides_by_zero,
        Power | ShiftLeft | ShiftRight => !last.range.is_at_least(0),
        // It fails on an infinite term, but is given only what a solver made of finite ones.
        Afresh => false,
        // The table says that it can fail, and nothing more is known.
        _ => true,
    }
}
