//! Writes the terms of JSON values on a tape.
//!
//! Only at its end is an object known to be ordinary or an escape. So every object is written as an
//! ordinary one, and an escape then erases all but the terms that it has inside.

use std::ops::Range;

use super::labels::Labels;
use super::{NULL, OBJECT};
use crate::text::ReadError;
use crate::text::reader::checked_arity;
use crate::text::references::symbol;
use crate::text::tape::{Position, Tape};
use crate::{Shape, Symbol, Symbols};

/// What an escape needs to know of a value that is on the tape.
#[derive(Clone, Copy)]
pub(super) enum Item {
    /// An integer that fits a word.
    Int(i64),
    /// A string, and where it starts in the text.
    String(usize),
    /// An array: its length, and where its elements end.
    Array(u32, Position),
    /// A reference to a label.
    Reference,
    Other,
}

pub(super) struct Builder<'b> {
    pub symbols: &'b mut Symbols,
    pub tape: Tape,
    pub labels: Labels,
    /// These symbols are made only if the text needs them.
    null: Option<Symbol>,
    object: Option<Symbol>,
}

impl<'b> Builder<'b> {
    pub(super) fn new(symbols: &'b mut Symbols) -> Builder<'b> {
        Builder {
            symbols,
            tape: Tape::default(),
            labels: Labels::default(),
            null: None,
            object: None,
        }
    }

    /// Writes the `null` at `range`.
    pub(super) fn null(&mut self, range: Range<usize>) -> Result<(), ReadError> {
        let null = match self.null {
            Some(null) => null,
            None => match symbol(self.symbols, NULL, Shape::Fixed(0), &range) {
                Ok(null) => *self.null.insert(null),
                Err(error) if !self.symbols.has_name(NULL) => return Err(error),
                Err(error) => {
                    let help = "JSON's `null` is a constant: rename the `null` with arguments";
                    return Err(error.help(help));
                }
            },
        };
        self.tape.node(null, 0);
        Ok(())
    }

    /// Ends an array, which opens at `range`.
    pub(super) fn array(&mut self, length: usize, range: Range<usize>) -> Result<Item, ReadError> {
        let length = checked_arity(length, range)?;
        let item = Item::Array(length, self.tape.end());
        self.tape.node(Symbol::ARRAY, length);
        Ok(item)
    }

    /// Ends an ordinary object, which opens at `range`.
    pub(super) fn object(
        &mut self,
        members: usize,
        range: Range<usize>,
    ) -> Result<Item, ReadError> {
        let object = match self.object {
            Some(object) => object,
            None => *self
                .object
                .insert(symbol(self.symbols, OBJECT, Shape::Sized, &range)?),
        };
        self.tape.node(object, checked_arity(members, range)?);
        Ok(Item::Other)
    }
}
