//! Unboxed fields: children that are kept as the bits of floats.
//!
//! The compiler chooses this for fields that hold floats and that only `arg` and replacement reach.
//! It wraps each value that goes in with [`Prim::UnboxField`](crate::Prim::UnboxField), and each
//! that comes out with [`Prim::BoxField`](crate::Prim::BoxField), so native code loads and stores
//! doubles as C does.
//!
//! An unboxed word is zero or at least [`LEAST`], which no address is, so the collector passes over
//! it. The few floats with smaller bits, the bottoms, and integers such as the `0` that a table
//! starts with, hide in the payloads of `nan`s.

use crate::invariant::PLAIN_FLOATS;
use crate::{Halt, Machine, Value, View};

/// The least unboxed word other than zero.
pub const LEAST: u64 = 1 << 48;

/// The `nan` that hides a float whose bits are below [`LEAST`].
const TINY: u64 = 0xfffc * LEAST;
/// The `nan` that hides a bottom.
const BOTTOM: u64 = 0xfffd * LEAST;
/// The `nan` that hides an integer, in two's complement.
pub const INTEGER: u64 = 0xfffe * LEAST;

/// The greatest magnitude of an integer that can be hidden.
pub const MOST_HIDDEN: i128 = LEAST as i128 / 2 - 1;

/// The unboxed word of a float, a small integer or a bottom.
pub(crate) fn encode(machine: &mut Machine, value: Value) -> Value {
    let hidden = match machine.view(value) {
        View::Float(x) if (1..LEAST).contains(&x.to_bits()) => TINY + x.to_bits(),
        View::Float(x) => return Value::from_bits(x.to_bits()),
        // The compiler knows which fields can hold one, and claims no invariant of those.
        View::Int(n) => return Value::from_bits(INTEGER + n as u64 % LEAST),
        _ => BOTTOM + value.bits() % LEAST,
    };
    // From now on native code cannot take every unboxed word for the float that it seems to be.
    machine.invariants[usize::from(PLAIN_FLOATS)] = Value::int(0);
    Value::from_bits(hidden)
}

/// The value of an unboxed word. The `error` of an index that was out of range passes through. May
/// collect.
pub(crate) fn decode(machine: &mut Machine, word: Value) -> Result<Value, Halt> {
    let payload = word.bits() % LEAST;
    match word.bits() - payload {
        0 if payload != 0 => Ok(word),
        BOTTOM => Ok(Value::from_bits(payload)),
        INTEGER => {
            let unused = LEAST.leading_zeros() + 1;
            Ok(Value::int((payload << unused) as i64 >> unused))
        }
        TINY => machine.float(f64::from_bits(payload)),
        _ => machine.float(f64::from_bits(word.bits())),
    }
}
