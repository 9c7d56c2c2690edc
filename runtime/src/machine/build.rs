//! Making and changing terms.

use dashu_int::IBig;

use crate::heap::Payload;
use crate::layout::{BOX_WORDS, MAX_ARITY, SUCCESSOR};
use crate::value::big::wide_words;
use crate::{Cause, Halt, Machine, Prim, Symbol, Value, View, header, library, packed};

impl Machine {
    /// An integer of any size. May collect.
    pub fn integer(&mut self, n: IBig) -> Result<Value, Halt> {
        match i128::try_from(&n) {
            Ok(n) => self.wide(n),
            Err(_) => self.boxed(Payload::Big(Box::new(n))),
        }
    }

    /// An integer of 128 bits. May collect.
    #[inline]
    pub(crate) fn wide(&mut self, n: i128) -> Result<Value, Halt> {
        if let Some(value) = i64::try_from(n).ok().and_then(Value::try_int) {
            return Ok(value);
        }
        match wide_words(n) {
            Some(words) => self.boxed(Payload::Wide(words)),
            None => self.boxed(Payload::Big(Box::new(n.into()))),
        }
    }

    /// A box for an integer that needs none. It is no term: see [`word`](crate::word).
    pub(crate) fn box_as_wide(&mut self, n: i64) -> Result<Value, Halt> {
        self.boxed(Payload::Wide(wide_words(n.into()).expect("64 bits fit")))
    }

    /// An integer of 64 bits. May collect.
    #[inline]
    pub fn int(&mut self, n: i64) -> Result<Value, Halt> {
        self.wide(n.into())
    }

    /// A float. May collect.
    #[inline]
    pub fn float(&mut self, x: f64) -> Result<Value, Halt> {
        match Value::try_float(x) {
            Some(value) => Ok(value),
            None => self.boxed(Payload::Float(x)),
        }
    }

    fn boxed(&mut self, payload: Payload) -> Result<Value, Halt> {
        self.charge(payload.outside_bytes())?;
        let place = self.allocate(BOX_WORDS)?;
        // SAFETY: the place is new, and in the nursery because a box is small.
        Ok(unsafe { self.heap.fill_box(place, payload) })
    }

    /// Builds the term whose children are the roots from `base` on, and pops them. May collect.
    #[inline]
    pub fn construct(&mut self, symbol: Symbol, base: usize) -> Result<Value, Halt> {
        let value = match *self.roots.from(base) {
            [] => Value::constant(symbol),
            [child] if let Some(number) = self.successor(symbol, child) => number,
            ref children if self.cache.admits(symbol, children.len()) => {
                return self.construct_cached(symbol, base);
            }
            _ => return self.construct_new(symbol, base),
        };
        self.roots.truncate(base);
        Ok(value)
    }

    /// `symbol(child)`, if that is a Peano number whose count fits a word.
    #[inline]
    pub(crate) fn successor(&self, symbol: Symbol, child: Value) -> Option<Value> {
        let count = child.count_on(self.symbols.zero_of(symbol)?)?;
        (count < u32::MAX).then(|| Value::from_bits(child.bits() + SUCCESSOR))
    }

    /// As [`Machine::construct`], but always a new node outside the cache table. It needs a child.
    #[inline]
    pub fn construct_new(&mut self, symbol: Symbol, base: usize) -> Result<Value, Halt> {
        let arity = self.roots.len() - base;
        // A header of arity zero would be taken for a box, and a larger arity does not fit one.
        if !(1..=MAX_ARITY).contains(&arity) {
            return Err(self.refuse_arity(arity));
        }
        let place = self.allocate(arity)?;
        // SAFETY: the place has room for a header and `arity` children.
        unsafe {
            *place = header(symbol, arity);
            for (index, child) in self.roots.from(base).iter().enumerate() {
                *place.add(1 + index) = child.bits();
            }
        }
        self.roots.truncate(base);
        Ok(Value::from_address(place))
    }

    #[cold]
    fn refuse_arity(&self, arity: usize) -> Halt {
        assert!(arity > 0, "a node has children");
        self.out_of_memory()
    }
    /// A new node, outside the cache table, with the same symbol and children. May collect.
    pub(crate) fn duplicate(&mut self, node: Value) -> Result<Value, Halt> {
        let arity = self.children(node).len();
        assert!(arity > 0);
        self.roots.push(node);
        let place = self.allocate(arity)?;
        // SAFETY: the place is new and as large as the node.
        unsafe { place.copy_from_nonoverlapping(self.roots.pop().address(), 1 + arity) };
        Ok(Value::from_address(place))
    }

    /// `f[n](…)` outside the cache table, with one value for every child; or `error` if `n` is not
    /// a natural number. The symbol [`Symbol::PACKED`] asks for a [packed] array. May collect.
    pub fn filled(
        &mut self,
        symbol: Symbol,
        n: Value,
        child: Value,
        site: u64,
    ) -> Result<Value, Halt> {
        let arity = match self.view(n) {
            View::Int(0) => return Ok(Value::constant(symbol)),
            View::Int(arity) if arity > 0 => arity as usize,
            View::Big(arity) if *arity.digits() > IBig::ZERO => usize::MAX,
            _ => return self.fault(Cause::Size, site, &[n]),
        };
        if arity > MAX_ARITY {
            return Err(self.out_of_memory());
        }
        if symbol == Symbol::PACKED {
            return self.filled_packed(arity, child);
        }
        self.roots.push(child);
        let place = self.allocate(arity)?;
        let child = self.roots.pop();
        // SAFETY: the place has room for a header and `arity` children.
        unsafe {
            *place = header(symbol, arity);
            self.heap.fill(place, arity, child);
        }
        Ok(Value::from_address(place))
    }

    /// A packed array of a length from 1 to [`MAX_ARITY`]. May collect.
    fn filled_packed(&mut self, length: usize, child: Value) -> Result<Value, Halt> {
        let words = packed::words(length);
        let eight_children = Value::from_bits(u64::from_ne_bytes([packed::of_child(child); 8]));
        let place = self.allocate(words)?;
        // SAFETY: the place has room for the header and these words, of which the first is the
        // length.
        unsafe {
            *place = packed::HEADER;
            self.heap.fill(place, words, eight_children);
            *place.add(1) = Value::int(length as i64).bits();
        }
        Ok(Value::from_address(place))
    }

    /// Applies a unary constructor `count` times, or takes `-count` off a Peano number. May
    /// collect.
    pub fn successors(
        &mut self,
        successor: Symbol,
        mut term: Value,
        mut count: i64,
    ) -> Result<Value, Halt> {
        if let Some(zero) = self.symbols.zero_of(successor)
            && let Some(before) = term.count_on(zero)
        {
            // The word takes as much of the total as it can, and the rest become nodes on top of
            // it.
            let total = i64::from(before).saturating_add(count);
            let immediate = total.clamp(0, u32::MAX.into());
            term = Value::peano(zero, immediate as u32);
            count = total - immediate;
        }
        const UNARY_NODE_BYTES: usize = 16;
        self.afford((count.max(0) as usize).saturating_mul(UNARY_NODE_BYTES))?;
        for _ in 0..count {
            self.roots.push(term);
            term = self.construct(successor, self.roots.len() - 1)?;
        }
        Ok(term)
    }

    /// Replaces a child, counted from 0, of a node in the heap.
    #[inline]
    pub fn replace(&mut self, node: Value, index: usize, child: Value) -> Result<(), Halt> {
        let old = self.children(node)[index];
        self.heap.write(node, index, child);
        if self.cache.watches(self.heap.read(), node) {
            self.replaced(node, index, old)
        } else {
            Ok(())
        }
    }

    /// `x[i] ← t`.
    #[inline]
    pub fn store(
        &mut self,
        node: Value,
        index: Value,
        child: Value,
        site: u64,
    ) -> Result<(), Halt> {
        if let Some(from_one) = index.as_int() {
            // An index below 1 wraps round to one that is past every end.
            let place = (from_one - 1) as usize;
            if place < self.children(node).len() {
                return self.replace(node, place, child);
            }
            if let Some(bytes) = self.heap.packed_mut(node)
                && let Some(byte) = bytes.get_mut(place)
            {
                *byte = packed::of_child(child);
                return Ok(());
            }
        }
        self.fault(Cause::Replacement, site, &[node, index])?;
        Ok(())
    }

    /// Applies a library function or an operator. May collect.
    pub fn apply(&mut self, prim: Prim, operands: &[Value], site: u64) -> Result<Value, Halt> {
        let applied = library::apply(self, prim, operands);
        match applied.map_err(|halt| self.place_stop(halt, site))? {
            Some(value) => {
                self.notice_result(prim, operands, value, site);
                Ok(value)
            }
            None => self.fault(Cause::Prim(prim), site, operands),
        }
    }
}
