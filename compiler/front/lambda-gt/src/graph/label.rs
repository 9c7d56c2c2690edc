//! The names of atoms.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::Piece;
use crate::meter::Charge;
use crate::types::TypeId;

/// About how many bytes an integer and a closure take, beside their digits and their captures.
const INTEGER_OVERHEAD: usize = 64;
const CLOSURE_OVERHEAD: usize = 96;

/// The name of a constructor, a link, a context or a type. It is one word, where `Rc<str>` is two.
pub type Name = Rc<String>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Label {
    Constructor(Name),
    Integer(Rc<Integer>),
    Function(Rc<Closure>),
    /// In a template, a graph context or an abstraction, by its index there.
    Hole(usize),
    /// In a production or a proof, any graph of a type.
    Type(TypeId),
}

pub struct Integer {
    pub value: IBig,
    charge: Charge,
}

impl Integer {
    pub fn label(value: IBig) -> Label {
        Label::Integer(Rc::new(Integer {
            charge: Charge::new(INTEGER_OVERHEAD + value.bit_len() / 8),
            value,
        }))
    }

    pub fn bytes(&self) -> usize {
        self.charge.bytes()
    }
}

impl PartialEq for Integer {
    fn eq(&self, other: &Integer) -> bool {
        self.value == other.value
    }
}

impl Eq for Integer {}

impl Hash for Integer {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value.hash(state);
    }
}

/// An abstraction with the graphs of its free contexts. It is equal only to itself.
pub struct Closure {
    /// An index into `Code::lambdas`.
    pub lambda: usize,
    pub captured: Vec<Piece>,
    _charge: Charge,
}

impl Closure {
    pub fn label(lambda: usize, captured: Vec<Piece>) -> Label {
        Label::Function(Rc::new(Closure {
            lambda,
            _charge: Charge::new(CLOSURE_OVERHEAD + size_of_val(&captured[..])),
            captured,
        }))
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Closure) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Closure {}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

/// Closures can hold each other to any depth, so they are freed by a loop.
impl Drop for Closure {
    fn drop(&mut self) {
        while let Some(piece) = self.captured.pop() {
            let Some(graph) = Rc::into_inner(piece.graph) else {
                continue;
            };
            for node in graph.nodes {
                // Taking over an inner closure's captures leaves its own `drop` nothing to do.
                if let Label::Function(closure) = node.label
                    && let Some(mut closure) = Rc::into_inner(closure)
                {
                    self.captured.append(&mut closure.captured);
                }
            }
        }
    }
}
