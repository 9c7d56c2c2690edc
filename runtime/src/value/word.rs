//! Unboxed words: natural numbers below 2⁶⁴ that are kept in one word, in a field or an argument.
//!
//! The compiler chooses this where it expects such numbers, where nothing can come but integers and
//! bottoms, and where it sees every access. It wraps each value that goes in with [`Prim::UnboxWord`](crate::Prim::UnboxWord), and
//! each that comes out with [`Prim::BoxWord`](crate::Prim::BoxWord).
//!
//! The collector passes over words from [`LEAST`] up. Small numbers are common, so a number's bits
//! are first exchanged with [`KEY`], which moves them there. A word below that is an ordinary value:
//!
//! - a bottom;
//! - for one of the *rare* numbers that the exchange moves down, its index in the machine's table
//!   of those. Every program that hashes meets some, and native code can enter them without
//!   allocating, and so without leaving its specialised version;
//! - the box of an integer that is negative, is larger, or is rare and found the table full.

use super::unboxed::LEAST;
use crate::{Halt, Machine, Value, View};

/// What a number's bits are combined with, by exclusive or. The numbers that start as it does are
/// one in 65,536, are too large to be immediates, and are no usual constants or masks.
pub const KEY: u64 = 0xa5c3 * LEAST;

/// How many rare numbers the table holds. That is enough for half a billion hashes, which
/// take much longer than recovering from a failed guard does.
pub const MOST_RARE: usize = 8192;

/// The table of rare numbers. Nothing is ever taken out.
#[repr(C)]
pub(crate) struct Rare {
    /// As an integer, which is also the next index.
    pub count: Value,
    /// Each is combined with [`KEY`], as an unboxed word is.
    pub words: Box<[u64; MOST_RARE]>,
}

impl Rare {
    pub fn new() -> Rare {
        // An array would be made on the stack first, and a host's may be small.
        let words = vec![0; MOST_RARE].try_into();
        Rare {
            count: Value::int(0),
            words: words.expect("it has that length"),
        }
    }

    /// The index of a new entry, unless the table is full.
    fn enter(&mut self, word: u64) -> Option<Value> {
        let index = self.count.as_int()?;
        *self.words.get_mut(index as usize)? = word;
        self.count = Value::int(index + 1);
        Some(Value::int(index))
    }
}

/// The unboxed word of an integer or a bottom. May collect.
pub(crate) fn encode(machine: &mut Machine, value: Value) -> Result<Value, Halt> {
    let bits = match machine.view(value) {
        // Its own word would be taken for the bits of another number.
        View::Int(n @ ..0) => return machine.box_as_wide(n),
        View::Int(n) => n as u64,
        View::Big(n) if let Some(Ok(n)) = n.wide().map(u64::try_from) => n,
        _ => return Ok(value),
    };
    Ok(if bits ^ KEY < LEAST {
        machine.rare.enter(bits ^ KEY).unwrap_or(value)
    } else {
        Value::from_bits(bits ^ KEY)
    })
}

/// The value of an unboxed word. May collect.
pub(crate) fn decode(machine: &mut Machine, word: Value) -> Result<Value, Halt> {
    if word.bits() >= LEAST {
        return machine.wide((word.bits() ^ KEY).into());
    }
    if let Some(index) = word.as_int() {
        return machine.wide((machine.rare.words[index as usize] ^ KEY).into());
    }
    let small = machine.view(word).to_i64().and_then(Value::try_int);
    Ok(small.unwrap_or(word))
}
