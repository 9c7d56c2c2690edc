//! Between Rust values and terms. Slices and vectors are arrays, and tuples are tuples. A vector
//! can also be read from any collection, as the array of its elements.

use itgl_runtime::{IBig, Symbol, Value, View};

use super::{Error, Heap, Kind, Term};

/// A Rust value that has a term.
pub trait ToTerm {
    /// Makes the term.
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error>;
}

/// A Rust value that a term can have.
pub trait FromTerm: Sized {
    /// Reads the term, or fails with [`ErrorKind::Mismatch`](super::ErrorKind::Mismatch).
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error>;
}

impl Heap<'_> {
    fn convert<T>(
        &mut self,
        term: &Term,
        wanted: &str,
        convert: impl FnOnce(View) -> Option<T>,
    ) -> Result<T, Error> {
        let value = self.value(term)?;
        self.machine
            .convert(value, wanted, convert)
            .map_err(Error::of)
    }

    fn sized(&mut self, symbol: Symbol, children: &[Term]) -> Result<Term, Error> {
        let children = children
            .iter()
            .map(|child| self.value(child))
            .collect::<Result<Vec<_>, _>>()?;
        self.build(|machine| {
            let base = machine.roots.len();
            for child in children {
                machine.roots.push(child);
            }
            machine.construct(symbol, base)
        })
    }

    /// The arity of an array or a tuple, which must be `exactly` this if one is given.
    fn length(
        &mut self,
        term: &Term,
        symbol: Symbol,
        wanted: &str,
        exactly: Option<usize>,
    ) -> Result<usize, Error> {
        self.convert(term, wanted, |view| {
            let arity = match view {
                View::Node(own, children) if own == symbol => children.len(),
                View::Constant(own) if own == symbol => 0,
                _ => return None,
            };
            exactly
                .is_none_or(|exactly| arity == exactly)
                .then_some(arity)
        })
    }

    fn get_child<T: FromTerm>(&mut self, term: &Term, index: usize) -> Result<T, Error> {
        let child = self.child(term, index)?;
        self.get(&child)
    }
}

/// Both conversions of a constant: how to make it, what to call it, and how to read it.
macro_rules! constants {
    ($($type:ty: |$machine:pat_param, $value:ident| $make:expr, $wanted:expr, $read:expr;)*) => {$(
        impl ToTerm for $type {
            fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
                let $value = self;
                heap.build(|$machine| $make)
            }
        }

        impl FromTerm for $type {
            fn from_term(heap: &mut Heap, term: &Term) -> Result<$type, Error> {
                heap.convert(term, $wanted, $read)
            }
        }
    )*};
}

fn to_integer<T>(view: View) -> Option<T>
where
    T: for<'a> TryFrom<&'a IBig>,
{
    match view {
        View::Int(n) => T::try_from(&IBig::from(n)).ok(),
        View::Big(n) => T::try_from(&n.digits()).ok(),
        _ => None,
    }
}

macro_rules! integers {
    ($($type:ty),*) => {
        constants! {$(
            $type: |machine, n| machine.integer(IBig::from(*n)),
                concat!("an integer that fits ", stringify!($type)), to_integer;
        )*}
    };
}

integers!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);

constants! {
    f64: |machine, x| machine.float(*x), "a number", |view| view.to_f64();
    bool: |_, truth| Ok(Value::boolean(*truth)), "a boolean", |view| view.to_bool();
    String: |machine, text| machine.string(text), "a string",
        |view| view.as_text().map(String::from);
}

impl ToTerm for str {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.build(|machine| machine.string(self))
    }
}

impl ToTerm for Term {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.handle(self)?;
        Ok(self.clone())
    }
}

impl FromTerm for Term {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Term, Error> {
        term.to_term(heap)
    }
}

impl<T: ToTerm + ?Sized> ToTerm for &T {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        T::to_term(self, heap)
    }
}

impl<T: ToTerm> ToTerm for [T] {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        let array = heap.build(|machine| {
            // A slice of items that have no size can be longer than any word-sized integer.
            let length = machine.integer(self.len().into())?;
            machine.filled(Symbol::ARRAY, length, Value::int(0), 0)
        })?;
        for (index, item) in (1..).zip(self) {
            let child = heap.make(item)?;
            heap.replace(&array, index, &child)?;
        }
        let array = heap.value(&array)?;
        heap.build(|machine| machine.intern(array))
    }
}

impl<T: ToTerm, const N: usize> ToTerm for [T; N] {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        self[..].to_term(heap)
    }
}

impl<T: ToTerm> ToTerm for Vec<T> {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        self[..].to_term(heap)
    }
}

impl<T: FromTerm> FromTerm for Vec<T> {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Vec<T>, Error> {
        let elements;
        let mut term = term;
        if let Kind::List | Kind::Map | Kind::Set | Kind::Heap = heap.kind(term)? {
            let collection = heap.handle(term)?;
            elements = heap.request(|machine| machine.elements(collection))?;
            term = &elements;
        }
        let length = heap.length(term, Symbol::ARRAY, "an array", None)?;
        (1..=length)
            .map(|index| heap.get_child(term, index))
            .collect()
    }
}

macro_rules! tuples {
    ($($arity:literal: $($type:ident $index:tt),*;)*) => {$(
        impl<$($type: ToTerm),*> ToTerm for ($($type),*) {
            fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
                let children = [$(heap.make(&self.$index)?),*];
                heap.sized(Symbol::TUPLE, &children)
            }
        }

        impl<$($type: FromTerm),*> FromTerm for ($($type),*) {
            fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error> {
                heap.length(term, Symbol::TUPLE, concat!("a tuple of ", $arity), Some($arity))?;
                Ok(($(heap.get_child(term, $index + 1)?),*))
            }
        }
    )*};
}

tuples! {
    2: A 0, B 1;
    3: A 0, B 1, C 2;
    4: A 0, B 1, C 2, D 3;
}
