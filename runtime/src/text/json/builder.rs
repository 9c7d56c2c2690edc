//! Makes the terms of JSON values.
//!
//! Only at its end is an object known to be ordinary or an escape. Until then its strings and
//! arrays stay as they were read, so that the `"name"` and `"args"` of an escape never become
//! terms.

use std::borrow::Cow;
use std::ops::Range;

use super::labels::Labels;
use super::{NULL, OBJECT};
use crate::text::ReadError;
use crate::text::reader::checked_arity;
use crate::text::references::symbol;
use crate::{Data, Ground, Shape, Symbol, Symbols, Value};

/// A JSON value that has been read.
pub(super) enum Item<'a> {
    Integer(Ground),
    String(Cow<'a, str>),
    /// An array, as a part of [`Builder::elements`].
    Array(Range<usize>),
    /// Any other value.
    Term(Ground),
}

/// A member of an object.
pub(super) struct Member<'a> {
    pub key: Cow<'a, str>,
    /// Where the key is.
    pub range: Range<usize>,
    pub value: Item<'a>,
}

pub(super) struct Builder<'b> {
    pub symbols: &'b mut Symbols,
    pub data: &'b mut Data,
    pub labels: Labels,
    /// The elements of the arrays that are open, or are members of objects that are.
    pub elements: Vec<Ground>,
}

impl Builder<'_> {
    /// The term for a value.
    pub(super) fn term(&mut self, item: &Item) -> Ground {
        match item {
            Item::Integer(term) | Item::Term(term) => *term,
            Item::String(text) => self.data.string(text),
            Item::Array(elements) => self.apply(Symbol::ARRAY, elements.clone()),
        }
    }

    /// A symbol applied to a part of [`Builder::elements`], which may be empty.
    pub(super) fn apply(&mut self, symbol: Symbol, elements: Range<usize>) -> Ground {
        match &self.elements[elements] {
            [] => Ground::Immediate(Value::constant(symbol)),
            children => self.data.node(symbol, children.into()),
        }
    }

    /// The term for the `null` at `range`.
    pub(super) fn null(&mut self, range: &Range<usize>) -> Result<Ground, ReadError> {
        match symbol(self.symbols, NULL, Shape::Fixed(0), range) {
            Ok(null) => Ok(Ground::Immediate(Value::constant(null))),
            Err(error) if !self.symbols.has_name(NULL) => Err(error),
            Err(error) => {
                Err(error.help("JSON's `null` is a constant: rename the `null` with arguments"))
            }
        }
    }

    /// The term for an ordinary object, which opens at `range`.
    pub(super) fn object(
        &mut self,
        members: &[Member],
        range: Range<usize>,
    ) -> Result<Ground, ReadError> {
        let object = symbol(self.symbols, OBJECT, Shape::Sized, &range)?;
        if checked_arity(members.len(), range)? == 0 {
            return Ok(Ground::Immediate(Value::constant(object)));
        }
        let pairs = members.iter().map(|member| {
            let pair = [self.data.string(&member.key), self.term(&member.value)];
            self.data.node(Symbol::TUPLE, pair.into())
        });
        let pairs = pairs.collect();
        Ok(self.data.node(object, pairs))
    }
}
