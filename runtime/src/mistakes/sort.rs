//! What advice needs to know of an operand. It is found at the fault, and outlasts the heap.

use crate::{Machine, Shape, Symbol, Value, View};

/// The sort of an operand.
#[derive(Clone, PartialEq, Debug)]
pub(super) enum Sort {
    /// The compiler has dropped it.
    Unknown,
    Error,
    Undefined,
    /// With its value, if that fits a word.
    Integer(Option<i64>),
    Float,
    /// With its length.
    String(usize),
    /// A node or a constant of a sized symbol, with its arity.
    Array(usize),
    /// With the number of its elements, unless the compiler may have changed how that is kept.
    Collection(Symbol, Option<usize>),
    Procedure,
    /// `@f`, with the arity of `f`.
    Top(usize),
    /// A node or a constant of a symbol with one arity.
    Fixed {
        name: String,
        arity: usize,
        fields: Vec<String>,
    },
}

impl Sort {
    /// `is_whole` says whether the value's children may be read.
    pub fn of(machine: &Machine, value: Value, is_whole: bool) -> Sort {
        if let Some(length) = machine.packed_length(value) {
            return Sort::Array(length);
        }
        let symbols = machine.symbols();
        let (symbol, arity) = match machine.view(value) {
            View::Constant(Symbol::ERROR) => return Sort::Error,
            View::Constant(Symbol::UNDEFINED) => return Sort::Undefined,
            View::Int(n) => return Sort::Integer(Some(n)),
            View::Big(_) => return Sort::Integer(None),
            View::Float(_) => return Sort::Float,
            View::String(text) => return Sort::String(text.length()),
            View::Top(_, arity) => return Sort::Top(arity as usize),
            View::Node(Symbol::PROCEDURE, _) => return Sort::Procedure,
            View::Node(symbol, _) if symbol.is_collection() => {
                let collection = machine.collection(value).filter(|_| is_whole);
                return Sort::Collection(symbol, collection.map(|it| it.len()));
            }
            View::Node(symbol, children) => (symbol, children.len()),
            View::Constant(symbol) => (symbol, 0),
            View::Peano(zero, _) => (symbols.successor_of(zero).unwrap_or(zero), 1),
        };
        if symbols.shape(symbol) == Shape::Sized {
            return Sort::Array(arity);
        }
        Sort::Fixed {
            name: symbols.shown_name(symbol).into(),
            arity,
            fields: symbols.fields(symbol).to_vec(),
        }
    }

    pub fn is_string(&self) -> bool {
        matches!(self, Sort::String(_))
    }

    /// Whether it is an array or a collection.
    pub fn has_elements(&self) -> bool {
        matches!(self, Sort::Array(_) | Sort::Collection(..))
    }

    /// The symbol of a node that is written as a call is.
    pub fn constructor(&self) -> Option<&str> {
        match self {
            Sort::Fixed { name, arity, .. } if *arity > 0 => Some(name),
            _ => None,
        }
    }
}
