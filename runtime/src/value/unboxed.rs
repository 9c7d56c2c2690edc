//! Unboxed fields: children that are kept as the bits of floats.
//!
//! The compiler chooses this for fields that hold floats and that only `arg` and replacement reach.
//! It wraps each value that goes in with [`Prim::UnboxField`](crate::Prim::UnboxField), and each
//! that comes out with [`Prim::BoxField`](crate::Prim::BoxField), so native code loads and stores
//! doubles as C does.
//!
//! An unboxed word is zero or at least [`LEAST`], which no address is, so the collector passes over
//! it. The few floats with smaller bits, the bottoms, and integers such as the `0` that a table
//! starts with, hide in the payloads of `nan`s. A large integer is kept as a pointer to a box.

use crate::invariant::PLAIN_FLOATS;
use crate::{Halt, Machine, Value, View, word};

/// The least unboxed word other than zero.
pub const LEAST: u64 = 1 << 48;

/// The `nan` that hides a float whose bits are below [`LEAST`].
const TINY: u64 = 0xfffc * LEAST;
/// The `nan` that hides a bottom.
const BOTTOM: u64 = 0xfffd * LEAST;
/// The `nan` that hides an integer. Its payload is the upper bits of the float that equals it.
pub const INTEGER: u64 = 0xfffe * LEAST;

/// How many of that float's bits are dropped.
pub const DROPPED_BITS: u32 = u64::BITS - LEAST.ilog2();

/// An integer of less than this magnitude can be hidden, as the dropped bits are zero.
pub const HIDDEN_LIMIT: i64 = 1 << (f64::MANTISSA_DIGITS - DROPPED_BITS);

/// The word that hides an integer, if it is small enough.
pub fn hide(n: i64) -> Option<u64> {
    (n.abs() < HIDDEN_LIMIT).then(|| INTEGER | (n as f64).to_bits() >> DROPPED_BITS)
}

/// The unboxed word of a number or a bottom. May collect.
pub(crate) fn encode(machine: &mut Machine, value: Value) -> Result<Value, Halt> {
    let word = match machine.view(value) {
        View::Float(x) if (1..LEAST).contains(&x.to_bits()) => {
            return Ok(hide_tiny(machine, x.to_bits()));
        }
        View::Float(x) => return Ok(Value::from_bits(x.to_bits())),
        // The compiler knows which fields can hold these, and looks out for them there.
        View::Int(n) if let Some(hidden) = hide(n) => return Ok(Value::from_bits(hidden)),
        View::Int(n) => machine.box_as_wide(n)?,
        View::Big(_) => value,
        _ => Value::from_bits(BOTTOM + value.bits() % LEAST),
    };
    invalidate(machine);
    Ok(word)
}

/// The unboxed word of a float whose bits are below [`LEAST`], and are not zero.
pub(crate) fn hide_tiny(machine: &mut Machine, bits: u64) -> Value {
    invalidate(machine);
    Value::from_bits(TINY + bits)
}

/// From now on native code cannot take every unboxed word for the number that it seems to be.
fn invalidate(machine: &mut Machine) {
    machine.invariants[usize::from(PLAIN_FLOATS)] = Value::int(0);
}

/// The value of an unboxed word. The `error` of an index that was out of range passes through. May
/// collect.
pub(crate) fn decode(machine: &mut Machine, word: Value) -> Result<Value, Halt> {
    if (1..LEAST).contains(&word.bits()) {
        return word::decode(machine, word);
    }
    box_number(machine, word.bits())
}

/// The value of a float's bits, or of what they hide. May collect.
pub(crate) fn box_number(machine: &mut Machine, bits: u64) -> Result<Value, Halt> {
    let payload = bits % LEAST;
    match bits - payload {
        BOTTOM => Ok(Value::from_bits(payload)),
        INTEGER => Ok(Value::int(f64::from_bits(payload << DROPPED_BITS) as i64)),
        TINY => machine.float(f64::from_bits(payload)),
        _ => machine.float(f64::from_bits(bits)),
    }
}
