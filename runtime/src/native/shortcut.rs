//! Functions of the runtime that native code calls directly.
//!
//! A [service](super::Service) can collect and halt, and pays for that at every call. A shortcut
//! does neither. It does the usual cases of one operation, and declines the others before it has
//! changed anything. Native code then asks for the service.

use std::sync::atomic::Ordering;

use crate::library::order::compare_if_small;
use crate::library::{equal_if_small, float, pure_on_immediates, strings};
use crate::{Halt, Machine, Prim, Symbol, Value};

/// A shortcut takes the machine and two operands, by the platform's convention. One that needs only
/// one operand ignores the second.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Shortcut {
    /// `string.concat`.
    Concat,
    /// `string.codes`.
    Codes,
    /// `string.code_at`.
    CodeAt,
    /// `string.of_codes`.
    OfCodes,
    /// `string.show`.
    Show,
    /// Whether two strings are equal.
    EqualStrings,
    /// -1, 0 or 1, as one string is less than, equal to or greater than another.
    CompareStrings,
    /// `eq` of two small terms.
    EqualSmallTerms,
    /// Likewise, but it leaves two that are equal to a run that is looking for cycles among such.
    EqualWatchedTerms,
    /// `primitive.hash` of a constant or a small term.
    Hash,
    /// `primitive.identity`.
    Identity,
    /// `term.compare` of two small terms that hold no opaque value.
    Compare,
    /// `^` on immediates.
    Power,
    /// This and those below take and give the bits of floats, and never decline.
    FloatPower,
    /// `mod`.
    FloatModulo,
    /// `math.sin`.
    Sin,
    /// `math.cos`.
    Cos,
    /// `math.exp`.
    Exp,
    /// `math.log`.
    Log,
}

impl Shortcut {
    /// What a shortcut gives when it declines.
    pub const DECLINED: Value = Value::UNASSIGNED;

    /// The shortcut that does a primitive on the bits of floats, if there is one.
    pub fn on_floats(prim: Prim) -> Option<Shortcut> {
        match prim {
            Prim::Power => Some(Shortcut::FloatPower),
            Prim::Modulo => Some(Shortcut::FloatModulo),
            Prim::Sin => Some(Shortcut::Sin),
            Prim::Cos => Some(Shortcut::Cos),
            Prim::Exp => Some(Shortcut::Exp),
            Prim::Log => Some(Shortcut::Log),
            _ => None,
        }
    }
}

pub(super) type Table = [extern "C" fn(&mut Machine, Value, Value) -> Value; 19];

/// In the order of [`Shortcut`].
pub(super) const TABLE: Table = [
    concat,
    codes,
    code_at,
    of_codes,
    show,
    equal_strings,
    compare_strings,
    equal_small_terms,
    equal_watched_terms,
    hash,
    identity,
    compare,
    power,
    on_floats::<{ Prim::Power as usize }>,
    on_floats::<{ Prim::Modulo as usize }>,
    on_floats::<{ Prim::Sin as usize }>,
    on_floats::<{ Prim::Cos as usize }>,
    on_floats::<{ Prim::Exp as usize }>,
    on_floats::<{ Prim::Log as usize }>,
];

/// No shortcut allocates more bytes than this.
const ROOM: usize = 4096;
/// The most code points that go to or from an array. The result then fits [`ROOM`].
const MOST_CODES: usize = 256;
/// The most code points that are compared.
const MOST_COMPARED: usize = 4096;

/// Runs an operation that allocates at most [`ROOM`], if that cannot make it collect. Nothing else
/// makes these halt.
#[inline(always)]
fn attempt(
    machine: &mut Machine,
    operation: impl FnOnce(&mut Machine) -> Result<Option<Value>, Halt>,
) -> Value {
    let collections = machine.heap.counts.minor_collections;
    let answer = if machine.heap.has_room(ROOM) && !machine.stack_is_full() {
        operation(machine).ok().flatten()
    } else {
        None
    };
    debug_assert_eq!(machine.heap.counts.minor_collections, collections);
    leave(machine, answer.unwrap_or(Shortcut::DECLINED))
}

/// Tells a profile that the shortcut is over.
#[inline(always)]
fn leave(machine: &Machine, answer: Value) -> Value {
    machine.link.shortcut_caller.store(0, Ordering::Relaxed);
    answer
}

extern "C" fn concat(machine: &mut Machine, left: Value, right: Value) -> Value {
    match machine.concat_simply(left, right) {
        Some(joined) => leave(machine, joined),
        None => concat_otherwise(machine, left, right),
    }
}

#[inline(never)]
extern "C" fn concat_otherwise(machine: &mut Machine, left: Value, right: Value) -> Value {
    attempt(machine, |machine| machine.concat_cheaply(left, right))
}

extern "C" fn codes(machine: &mut Machine, string: Value, _: Value) -> Value {
    attempt(machine, |machine| {
        let Some(text) = machine.heap.read().text(string) else {
            return Ok(None);
        };
        if text.length() > MOST_CODES || machine.cache.admits(Symbol::ARRAY, text.length()) {
            return Ok(None);
        }
        strings::codes(machine, string)
    })
}

extern "C" fn code_at(machine: &mut Machine, index: Value, string: Value) -> Value {
    attempt(machine, |machine| match machine.heap.read().text(string) {
        Some(text) if !text.is_rope() => strings::code_at(machine, index, string),
        _ => Ok(None),
    })
}

extern "C" fn of_codes(machine: &mut Machine, array: Value, _: Value) -> Value {
    attempt(machine, |machine| {
        if machine.children(array).len() > MOST_CODES {
            return Ok(None);
        }
        strings::of_codes(machine, array)
    })
}

extern "C" fn show(machine: &mut Machine, term: Value, _: Value) -> Value {
    attempt(machine, |machine| match term.as_int() {
        Some(n) => strings::show_integer(machine, n).map(Some),
        None => Ok(None),
    })
}

extern "C" fn equal_strings(machine: &mut Machine, a: Value, b: Value) -> Value {
    attempt(machine, |machine| {
        let heap = machine.heap.read();
        Ok(match (heap.text(a), heap.text(b)) {
            (Some(a), Some(b)) if a.length() != b.length() => Some(Value::FALSE),
            (Some(a), Some(b)) if a.length() <= MOST_COMPARED => Some(Value::boolean(a == b)),
            _ => None,
        })
    })
}

extern "C" fn compare_strings(machine: &mut Machine, a: Value, b: Value) -> Value {
    attempt(machine, |machine| {
        let heap = machine.heap.read();
        Ok(match (heap.text(a), heap.text(b)) {
            (Some(a), Some(b)) if a.length().max(b.length()) <= MOST_COMPARED => {
                Some(Value::int(a.cmp(&b) as i64))
            }
            _ => None,
        })
    })
}

extern "C" fn equal_small_terms(machine: &mut Machine, a: Value, b: Value) -> Value {
    attempt(machine, |machine| {
        Ok(equal_if_small(machine, a, b).map(Value::boolean))
    })
}

extern "C" fn equal_watched_terms(machine: &mut Machine, a: Value, b: Value) -> Value {
    match equal_small_terms(machine, a, b) {
        Value::TRUE if machine.searches_for_cycles() => Shortcut::DECLINED,
        answer => answer,
    }
}

/// Runs an operation that allocates nothing in the heap, and gives an integer.
#[inline(always)]
fn observe(machine: &mut Machine, operation: impl FnOnce(&mut Machine) -> Option<i64>) -> Value {
    let answer = if machine.stack_is_full() {
        None
    } else {
        operation(machine)
    };
    leave(machine, answer.map_or(Shortcut::DECLINED, Value::int))
}

extern "C" fn hash(machine: &mut Machine, term: Value, _: Value) -> Value {
    if !term.is_pointer() {
        let hash = machine.secret.finish(term.bits());
        return leave(machine, Value::int(hash.into()));
    }
    hash_pointer(machine, term)
}

#[inline(never)]
extern "C" fn hash_pointer(machine: &mut Machine, term: Value) -> Value {
    observe(machine, |machine| Some(machine.hash_if_small(term)?.into()))
}

extern "C" fn identity(machine: &mut Machine, term: Value, _: Value) -> Value {
    if machine.length(term) == 0 {
        return hash(machine, term, term);
    }
    observe(machine, |machine| Some(machine.identity(term).into()))
}

extern "C" fn compare(machine: &mut Machine, a: Value, b: Value) -> Value {
    observe(machine, |machine| {
        Some(compare_if_small(machine, a, b)? as i64)
    })
}

extern "C" fn power(machine: &mut Machine, base: Value, exponent: Value) -> Value {
    attempt(machine, |_| {
        Ok(pure_on_immediates(Prim::Power, &[base, exponent]))
    })
}

extern "C" fn on_floats<const PRIM: usize>(machine: &mut Machine, a: Value, b: Value) -> Value {
    let [x, y] = [a, b].map(|word| f64::from_bits(word.bits()));
    let result = float::function(Prim::ALL[PRIM], x, y);
    leave(machine, Value::from_bits(result.to_bits()))
}
