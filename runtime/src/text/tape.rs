//! What a reader makes of a text: the steps that build its term, in postfix order.
//!
//! An input is read before there is a heap, since the analyses must know what is in it. A tape
//! keeps it meanwhile in about as many bytes as the text, which can then be freed. `f(1, "a")` is
//! the steps *immediate* `1`, *immediate* `"a"`, *node* `f` with two children.
//!
//! ```text
//! [ code : 4 ][ n : 4 ]  [ an operand of n bytes, to be sign-extended ]  [ a string's bytes ]
//! ```

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::parsed::{Form, Parsed};
use super::references::placeholder;
use super::{ReadError, shapes};
use crate::heap::mapping;
use crate::{Data, Ground, IBig, Symbol, Value};

/// The codes of the steps. A zero byte does nothing, so that steps can be erased where they are.
mod code {
    pub const ERASED: u8 = 0;
    pub const IMMEDIATE: u8 = 1;
    pub const REFERENCE: u8 = 2;
    pub const BIG: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const STRING: u8 = 5;
    pub const REPEATED: u8 = 6;
    pub const NODE: u8 = 7;
    pub const PAIR: u8 = 8;
    pub const LABEL: u8 = 9;
}

/// The operand of a node has its arity above this many bits of symbol.
const SYMBOL_BITS: u32 = 24;
/// A longer string is not worth hashing, in the hope that it is repeated.
const LONGEST_REPEATED: usize = 128;
/// How many recent strings are remembered.
const RECENT: usize = 1 << 12;

/// A step adds one term to a stack, apart from `Label`.
pub(crate) enum Step<'a> {
    Immediate(Value),
    /// What the reference at this place turns out to mean.
    Reference(u32),
    Big(&'a IBig),
    /// A float that is not immediate.
    Float(f64),
    /// A string that is not immediate.
    String(&'a str),
    /// The string at this index of [`Tape::repeated`].
    Repeated(usize),
    /// Takes its children, of which there is at least one, from the stack.
    Node(Symbol, usize),
    /// The last term has a label.
    Label,
}

/// A place between two steps.
#[derive(Clone, Copy, Default, Debug)]
pub(crate) struct Position(usize);

/// A string that has been met, by its hash. It is kept only once it has been met twice.
#[derive(Clone, Copy, Default, Debug)]
struct Recent {
    hash: u32,
    repeated: Option<u32>,
}

#[derive(Clone, Default, Debug)]
pub(crate) struct Tape {
    bytes: Vec<u8>,
    /// The bytes before this have been given back to the system.
    released: usize,
    /// Roughly what the terms will take in a heap, with those that were erased.
    pub heap_bytes: usize,
    bigs: Vec<IBig>,
    /// Strings that occur often, such as the keys of records. Each is built once.
    pub repeated: Vec<Box<str>>,
    recent: Vec<Recent>,
    /// Where each collection is in the text, in the order of their steps.
    pub collections: Vec<Range<usize>>,
}

impl Tape {
    #[inline]
    fn push(&mut self, code: u8, operand: i64) {
        // The bytes that hold all the bits that differ from the sign, and the sign.
        let width = (72 - (operand ^ operand >> 63).leading_zeros()) / 8;
        self.bytes.push(code << 4 | width as u8);
        // Copying a fixed length and dropping the rest is quicker than copying just enough.
        let end = self.bytes.len() + width as usize;
        self.bytes.extend_from_slice(&operand.to_le_bytes());
        self.bytes.truncate(end);
    }

    #[inline]
    pub fn immediate(&mut self, value: Value) {
        self.push(code::IMMEDIATE, value.bits() as i64);
    }

    pub fn reference(&mut self, place: u32) {
        self.push(code::REFERENCE, place.into());
    }

    pub fn integer(&mut self, n: IBig) {
        match i64::try_from(&n).ok().and_then(Value::try_int) {
            Some(value) => self.immediate(value),
            None => {
                self.push(code::BIG, self.bigs.len() as i64);
                self.bigs.push(n);
            }
        }
    }

    #[inline]
    pub fn float(&mut self, x: f64) {
        match Value::try_float(x) {
            Some(value) => self.immediate(value),
            None => self.push(code::FLOAT, x.to_bits() as i64),
        }
    }

    #[inline]
    pub fn string(&mut self, text: &str) {
        match Value::try_string(text) {
            Some(short) => self.immediate(short),
            None => self.long_string(text),
        }
    }

    fn long_string(&mut self, text: &str) {
        match self.find_repeated(text) {
            Some(index) => self.push(code::REPEATED, index.into()),
            None => {
                self.push(code::STRING, text.len() as i64);
                self.bytes.extend_from_slice(text.as_bytes());
                self.heap_bytes += node_bytes(2) + text.len();
            }
        }
    }

    /// The index of a string among the repeated ones, if it was met a short while ago.
    #[inline]
    fn find_repeated(&mut self, text: &str) -> Option<u32> {
        if text.len() > LONGEST_REPEATED {
            return None;
        }
        if self.recent.is_empty() {
            self.recent = vec![Recent::default(); RECENT];
        }
        let hash = FxBuildHasher.hash_one(text) as u32;
        let recent = &mut self.recent[hash as usize % RECENT];
        match recent.repeated {
            _ if recent.hash != hash => {
                *recent = Recent {
                    hash,
                    repeated: None,
                }
            }
            Some(index) if *self.repeated[index as usize] == *text => {}
            _ => {
                recent.repeated = Some(self.repeated.len() as u32);
                self.repeated.push(text.into());
            }
        }
        recent.repeated
    }

    /// A symbol applied to the last `arity` terms, which may be none.
    #[inline]
    pub fn node(&mut self, symbol: Symbol, arity: u32) {
        if arity == 0 {
            self.immediate(Value::constant(symbol));
        } else {
            self.push(
                code::NODE,
                i64::from(arity) << SYMBOL_BITS | symbol.index() as i64,
            );
            self.heap_bytes += node_bytes(arity);
        }
    }

    /// The collection at `range` in the text, whose elements should be the children of the last
    /// term. No step that is erased may be one of these.
    pub fn collection(&mut self, kind: Symbol, range: Range<usize>) {
        self.node(kind, 1);
        self.collections.push(range);
    }

    /// A tuple of the last two terms, in one byte.
    #[inline]
    pub fn pair(&mut self) {
        self.bytes.push(code::PAIR << 4);
        self.heap_bytes += node_bytes(2);
    }

    /// Says that the last term has a label.
    pub fn label(&mut self) {
        self.bytes.push(code::LABEL << 4);
    }

    #[inline]
    pub fn end(&self) -> Position {
        Position(self.bytes.len())
    }

    /// Drops the steps from a position on.
    pub fn truncate(&mut self, end: Position) {
        self.bytes.truncate(end.0);
    }

    /// Drops the steps from `start` on, apart from those in `kept`.
    pub fn keep_only(&mut self, start: Position, kept: Range<Position>) {
        self.bytes[start.0..kept.start.0].fill(code::ERASED);
        self.truncate(kept.end);
    }

    /// The step at a position, which then moves past it.
    #[inline(always)]
    pub fn step(&self, Position(at): &mut Position) -> Option<Step<'_>> {
        while *self.bytes.get(*at)? == code::ERASED {
            *at += 1;
        }
        let first = self.bytes[*at];
        let width = usize::from(first & 0xf);
        let operand = operand(&self.bytes[*at + 1..], width);
        *at += 1 + width;
        Some(match first >> 4 {
            code::IMMEDIATE => Step::Immediate(Value::from_bits(operand as u64)),
            code::REFERENCE => Step::Reference(operand as u32),
            code::BIG => Step::Big(&self.bigs[operand as usize]),
            code::FLOAT => Step::Float(f64::from_bits(operand as u64)),
            code::STRING => {
                let text = &self.bytes[*at..*at + operand as usize];
                *at += text.len();
                // SAFETY: `long_string` copied these bytes from a `str`. Every position is at the
                // start of a step, so steps are read and erased whole.
                Step::String(unsafe { str::from_utf8_unchecked(text) })
            }
            code::REPEATED => Step::Repeated(operand as usize),
            code::NODE => {
                let symbol = Symbol::from_index(operand as u32 & ((1 << SYMBOL_BITS) - 1));
                Step::Node(symbol, (operand >> SYMBOL_BITS) as usize)
            }
            code::PAIR => Step::Node(Symbol::TUPLE, 2),
            code::LABEL => Step::Label,
            _ => unreachable!("no step has this code"),
        })
    }

    /// Now and then frees the steps before a position. They must not be read again.
    #[inline]
    pub fn release_before(&mut self, Position(at): Position) {
        if at - self.released >= mapping::HUGE_PAGE {
            mapping::release_pages(&mut self.bytes[self.released..at]);
            self.released = at;
        }
    }

    /// Builds the terms as a graph, with a placeholder for each reference.
    pub fn into_graph(self) -> Graph {
        let mut data = Data::default();
        let repeated: Vec<Ground> = self.repeated.iter().map(|text| data.string(text)).collect();
        let mut stack = Vec::new();
        let mut labelled = Vec::new();
        let mut position = Position::default();
        while let Some(step) = self.step(&mut position) {
            let term = match step {
                Step::Immediate(value) => Ground::Immediate(value),
                Step::Reference(place) => placeholder(place),
                Step::Big(n) => data.integer(n.clone()),
                Step::Float(x) => data.float(x),
                Step::String(text) => data.string(text),
                Step::Repeated(index) => repeated[index],
                Step::Node(symbol, arity) => {
                    data.node(symbol, stack.drain(stack.len() - arity..).collect())
                }
                Step::Label => {
                    labelled.extend(stack.last());
                    continue;
                }
            };
            stack.push(term);
        }
        Graph {
            data,
            root: stack[0],
            labelled,
            collections: self.collections,
        }
    }
}

/// The terms of a tape, as a graph.
pub(crate) struct Graph {
    pub data: Data,
    /// The first term.
    pub root: Ground,
    /// The terms that have labels, in the order of their steps.
    pub labelled: Vec<Ground>,
    collections: Vec<Range<usize>>,
}

impl Graph {
    /// The term, once no placeholder is left.
    pub fn finish(self) -> Result<Parsed, ReadError> {
        shapes::check(&self.data, &self.collections)?;
        Ok(Parsed(Form::Graph(self.data, self.root)))
    }
}

fn node_bytes(arity: u32) -> usize {
    (1 + arity as usize) * size_of::<Value>()
}

/// The signed number in the first `width` bytes. It means nothing if there are none.
#[inline(always)]
fn operand(bytes: &[u8], width: usize) -> i64 {
    let word = match bytes.first_chunk() {
        Some(word) => *word,
        None => {
            let mut word = [0; 8];
            word[..bytes.len()].copy_from_slice(bytes);
            word
        }
    };
    let unused = 64 - 8 * width as u32;
    i64::from_le_bytes(word)
        .wrapping_shl(unused)
        .wrapping_shr(unused)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_of_every_width_read_back() {
        let powers = (0..62).map(|bits| 1 << bits);
        let numbers: Vec<i64> = powers.flat_map(|n| [n - 1, n, -n, -n - 1]).collect();
        let mut tape = Tape::default();
        for &n in &numbers {
            tape.immediate(Value::int(n));
        }
        let mut position = Position::default();
        for n in numbers {
            let step = tape.step(&mut position);
            assert!(matches!(step, Some(Step::Immediate(value)) if value == Value::int(n)));
        }
        assert!(tape.step(&mut position).is_none());
    }
}
