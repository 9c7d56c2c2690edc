//! Reading what a value points to.
//!
//! All reads go through a [`HeapRef`], which borrows the heap. Allocating, collecting and replacing
//! a child need the heap exclusively, so the borrow checker ends every view and slice before them.
//! That the value itself is still live is promised by the caller of [`Machine::new`].

use std::marker::PhantomData;

use dashu_int::IBig;

use super::{Heap, strings};
use crate::layout::BOX_WORDS;
use crate::value::{arity_in, symbol_in};
use crate::{Machine, Roots, Symbol, Value, View, packed};

/// Evidence that the heap does not change during `'a`. It has no size, so it is free to pass.
#[derive(Clone, Copy)]
pub(crate) struct HeapRef<'a>(PhantomData<&'a Heap>);

impl<'a> HeapRef<'a> {
    /// One that borrows nothing.
    ///
    /// # Safety
    /// Each pointer that it is given leads to an object, which does not change while anything that
    /// was read from it is in use.
    #[inline(always)]
    pub unsafe fn unchecked() -> HeapRef<'a> {
        HeapRef(PhantomData)
    }

    /// See [`Machine::header`].
    #[inline]
    pub fn header(self, value: Value) -> Option<u64> {
        if !value.is_pointer() {
            return None;
        }
        // SAFETY: a live pointer addresses a header.
        Some(unsafe { *value.address() })
    }

    /// See [`Machine::children`].
    #[inline]
    pub fn children(self, value: Value) -> &'a [Value] {
        let Some(header) = self.header(value) else {
            return &[];
        };
        // SAFETY: as many values follow a header as its arity says, and they stay during `'a`.
        unsafe { std::slice::from_raw_parts(value.address().add(1).cast(), arity_in(header)) }
    }

    /// The words of an object that may point to others.
    #[inline]
    pub fn references(self, object: Value) -> &'a [Value] {
        match self.children(object) {
            [] => self.string_parts(object),
            children => children,
        }
    }

    /// Whether the value is a node in the heap, other than a packed array.
    #[inline]
    pub fn has_children(self, value: Value) -> bool {
        !self.children(value).is_empty()
    }

    /// The bytes of a value, if it is a packed array.
    #[inline]
    pub fn packed(self, value: Value) -> Option<&'a [u8]> {
        if self.header(value)? != packed::HEADER {
            return None;
        }
        // SAFETY: it is a packed array, and its bytes stay during `'a`.
        Some(unsafe { &*packed_bytes(value) })
    }

    /// How many words follow the header of an object, which is this one.
    #[inline(always)]
    pub fn words_after(self, object: Value, header: u64) -> usize {
        match arity_in(header) {
            // SAFETY: the object has that header.
            0 if header == strings::HEADER => unsafe { self.string_words(object) },
            0 => self
                .packed(object)
                .map_or(BOX_WORDS, |bytes| packed::words(bytes.len())),
            arity => arity,
        }
    }

    /// See [`Machine::view`].
    #[inline]
    pub fn view(self, value: Value) -> View<'a> {
        // Integers and floats are tested for first, so that arithmetic takes one test for each.
        if let Some(n) = value.as_int() {
            return View::Int(n);
        }
        if let Some(x) = value.as_immediate_float() {
            return View::Float(x);
        }
        let Some(header) = self.header(value) else {
            return value.view_immediate();
        };
        if arity_in(header) != 0 {
            return View::Node(symbol_in(header), self.children(value));
        }
        // SAFETY: a header of arity zero is followed by at least two words. In a box, `boxes`
        // filled them as its symbol says, and frees what they point to only in a collection.
        unsafe {
            let first = *value.address().add(1);
            let second = *value.address().add(2);
            match symbol_in(header) {
                Symbol::BIG => View::Big(&*(first as *const IBig)),
                Symbol::STRING => View::String(self.known_text(value)),
                Symbol::FLOAT => View::Float(f64::from_bits(first | second >> 32)),
                // Only `arg`, `arity` and replacement look inside a packed array.
                symbol => View::Node(symbol, &[]),
            }
        }
    }

    /// See [`Machine::same_node`].
    #[inline]
    pub fn same_node(self, a: Value, b: Value) -> bool {
        a == b || a.is_pointer() && b.is_pointer() && self.same_box(a, b)
    }

    fn same_box(self, a: Value, b: Value) -> bool {
        match (self.view(a), self.view(b)) {
            (View::Big(m), View::Big(n)) => m == n,
            (View::String(s), View::String(t)) => s == t,
            (View::Float(x), View::Float(y)) => x.to_bits() == y.to_bits(),
            _ => false,
        }
    }
}

/// Where the bytes of a packed array are.
///
/// # Safety
/// The value points to a live packed array.
#[inline]
unsafe fn packed_bytes(array: Value) -> *mut [u8] {
    // SAFETY: its header is followed by the length, as an integer's word, and that many bytes.
    unsafe {
        let length = *array.address().add(1) as usize / 2;
        std::ptr::slice_from_raw_parts_mut(array.address().byte_add(packed::START).cast(), length)
    }
}

impl Heap {
    /// Borrows the heap for reading.
    #[inline(always)]
    pub fn read(&self) -> HeapRef<'_> {
        HeapRef(PhantomData)
    }

    /// The bytes of a value, if it is a packed array. Only even bytes may be stored in them.
    #[inline]
    pub fn packed_mut(&mut self, value: Value) -> Option<&mut [u8]> {
        if self.read().header(value)? != packed::HEADER {
            return None;
        }
        // SAFETY: it is a packed array, and the exclusive borrow rules out any other reference.
        Some(unsafe { &mut *packed_bytes(value) })
    }
}

impl Machine {
    /// Takes a value apart.
    ///
    /// ```
    /// # use itgl_runtime::{Machine, Value};
    /// fn length_then_allocate(machine: &mut Machine, string: Value) -> Option<usize> {
    ///     let text = machine.view(string).as_text()?;
    ///     let length = text.length();
    ///     machine.float(1e100).ok()?;
    ///     Some(length)
    /// }
    /// ```
    ///
    /// The view cannot be kept across anything that may collect:
    ///
    /// ```compile_fail,E0502
    /// # use itgl_runtime::{Machine, Value};
    /// fn allocate_then_length(machine: &mut Machine, string: Value) -> Option<usize> {
    ///     let text = machine.view(string).as_text()?;
    ///     machine.float(1e100).ok()?;
    ///     Some(text.length())
    /// }
    /// ```
    #[inline]
    pub fn view(&self, value: Value) -> View<'_> {
        self.heap.read().view(value)
    }

    /// The header, if the value is a pointer.
    #[inline]
    pub fn header(&self, value: Value) -> Option<u64> {
        self.heap.read().header(value)
    }

    /// The children that are words of the heap: none for a constant, a Peano number or a packed
    /// array.
    ///
    /// They cannot outlive the borrow of the machine:
    ///
    /// ```compile_fail,E0521
    /// # use itgl_runtime::{Machine, Value};
    /// fn escape(machine: &Machine, node: Value) {
    ///     let _: &'static [Value] = Machine::children(machine, node);
    /// }
    /// ```
    #[inline]
    pub fn children(&self, value: Value) -> &[Value] {
        self.heap.read().children(value)
    }

    /// [`Machine::children`] together with the roots, for copying from the one to the other.
    #[inline]
    pub fn children_and_roots(&mut self, value: Value) -> (&[Value], &mut Roots) {
        (self.heap.read().children(value), &mut self.roots)
    }
    /// The number of children of a node in the heap, packed or not, and zero for any other value.
    pub fn length(&self, value: Value) -> usize {
        match self.heap.read().packed(value) {
            Some(bytes) => bytes.len(),
            None => self.children(value).len(),
        }
    }

    /// `equal.node`: the same word, or boxes that hold the same constant.
    #[inline]
    pub fn same_node(&self, a: Value, b: Value) -> bool {
        self.heap.read().same_node(a, b)
    }
}
