//! A term that has been read, and is not yet in a heap.

use super::tape::{Position, Step, Tape};
use crate::{Data, Datum, Ground, Value, View};

/// A term that has been read, for [`Machine::load_parsed`](crate::Machine::load_parsed).
#[derive(Clone, Debug)]
pub struct Parsed(pub(crate) Form);

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// A text with no label and no collection: its tape, and the value of each reference on that.
    Tree(Tape, Vec<Value>),
    /// Any other text. Its parts cannot be built in the order in which they are written. A
    /// collection is its symbol applied to the array of its elements.
    Graph(Data, Ground),
}

/// What the analyses tell apart at the top of a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sort {
    /// An integer that fits a word.
    Int,
    /// An integer that does not.
    Big,
    /// A float.
    Float,
    /// A string.
    String,
    /// `true` or `false`.
    Boolean,
    /// `undefined`.
    Undefined,
    /// `error`.
    Error,
    /// Any other constant.
    Constant,
    /// A term with children.
    Node,
}

impl Sort {
    const ALL: [Sort; 9] = [
        Sort::Int,
        Sort::Big,
        Sort::Float,
        Sort::String,
        Sort::Boolean,
        Sort::Undefined,
        Sort::Error,
        Sort::Constant,
        Sort::Node,
    ];

    #[inline]
    fn of_immediate(value: Value) -> Sort {
        match (value, value.view_immediate()) {
            (_, View::Int(_)) => Sort::Int,
            (_, View::Float(_)) => Sort::Float,
            (_, View::String(_)) => Sort::String,
            (Value::TRUE | Value::FALSE, _) => Sort::Boolean,
            (Value::UNDEFINED, _) => Sort::Undefined,
            (Value::ERROR, _) => Sort::Error,
            _ => Sort::Constant,
        }
    }

    fn of_ground(term: Ground, data: &Data) -> Sort {
        match term {
            Ground::Immediate(value) => Sort::of_immediate(value),
            Ground::Pooled(index) => match data.entries()[index as usize] {
                Datum::Integer(_) => Sort::Big,
                Datum::Float(_) => Sort::Float,
                Datum::String(_) => Sort::String,
                Datum::Node(..) => Sort::Node,
            },
        }
    }

    #[inline]
    fn of_step(step: Step, references: &[Value]) -> Sort {
        match step {
            Step::Immediate(value) => Sort::of_immediate(value),
            Step::Reference(place) => Sort::of_immediate(references[place as usize]),
            Step::Big(_) => Sort::Big,
            Step::Float(_) => Sort::Float,
            Step::String(_) | Step::Repeated(_) => Sort::String,
            Step::Node(..) => Sort::Node,
            Step::Label => unreachable!("a tree has no label"),
        }
    }
}

impl Parsed {
    /// The sort of the term, and those of the terms below it.
    pub fn sorts(&self) -> (Sort, Vec<Sort>) {
        let mut is_below = [false; Sort::ALL.len()];
        let top = match &self.0 {
            Form::Tree(tape, references) => {
                // Each step but the last makes a child.
                let mut last = None;
                let mut position = Position::default();
                while let Some(step) = tape.step(&mut position) {
                    if let Some(sort) = last.replace(Sort::of_step(step, references)) {
                        is_below[sort as usize] = true;
                    }
                }
                last.expect("a text has a term")
            }
            Form::Graph(data, root) => {
                for datum in data.entries() {
                    let Datum::Node(_, children) = datum else {
                        continue;
                    };
                    for &child in children {
                        is_below[Sort::of_ground(child, data) as usize] = true;
                    }
                }
                Sort::of_ground(*root, data)
            }
        };
        let below = Sort::ALL
            .into_iter()
            .filter(|&sort| is_below[sort as usize]);
        (top, below.collect())
    }

    /// Whether the text has a collection, even under a label that the term does not use.
    pub fn has_collections(&self) -> bool {
        let is_one = |datum: &Datum| matches!(datum, Datum::Node(kind, _) if kind.is_collection());
        matches!(&self.0, Form::Graph(data, _) if data.entries().iter().any(is_one))
    }

    /// Whether the text has a cycle, even under a label that the term does not use.
    pub fn has_cycle(&self) -> bool {
        match &self.0 {
            Form::Tree(..) => false,
            Form::Graph(data, _) => data.has_cycle(),
        }
    }
}
