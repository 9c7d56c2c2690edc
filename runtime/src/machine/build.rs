//! Making and changing terms.

use dashu_int::IBig;

use crate::heap::Payload;
use crate::layout::{BOX_WORDS, LINK, MAX_ARITY};
use crate::{Cause, Halt, Machine, Prim, Symbol, Value, View, header, library, packed};

impl Machine {
    /// An integer of any size. May collect.
    pub fn integer(&mut self, n: IBig) -> Result<Value, Halt> {
        match i64::try_from(&n).ok().and_then(Value::try_int) {
            Some(value) => Ok(value),
            None => self.boxed(Payload::Big(Box::new(n))),
        }
    }

    /// A float. May collect.
    #[inline]
    pub fn float(&mut self, x: f64) -> Result<Value, Halt> {
        Value::try_float(x).map_or_else(|| self.boxed(Payload::Float(x)), Ok)
    }

    /// A string. May collect.
    pub fn string(&mut self, text: String) -> Result<Value, Halt> {
        self.boxed(Payload::String(Box::new(text)))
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
            [child] if self.extends_chain(symbol, child) => Value::from_bits(child.bits() + LINK),
            ref children if self.cache.admits(symbol, children.len()) => {
                return self.construct_cached(symbol, base);
            }
            _ => return self.construct_new(symbol, base),
        };
        self.roots.truncate(base);
        Ok(value)
    }

    #[inline]
    fn extends_chain(&self, link: Symbol, child: Value) -> bool {
        self.symbols
            .zero_of(link)
            .and_then(|base| child.count_on(base))
            .is_some_and(|count| count < u32::MAX)
    }

    /// As [`Machine::construct`], but always a new node outside the cache table.
    #[inline]
    pub fn construct_new(&mut self, symbol: Symbol, base: usize) -> Result<Value, Halt> {
        let arity = self.roots.len() - base;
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

    /// A new node, outside the cache table, with the same symbol and children. May collect.
    pub fn duplicate(&mut self, node: Value) -> Result<Value, Halt> {
        let arity = node.children().len();
        assert!(arity > 0);
        self.roots.push(node);
        let place = self.allocate(arity)?;
        // SAFETY: the place is new and as large as the node.
        unsafe { place.copy_from_nonoverlapping(self.roots.pop().address(), 1 + arity) };
        Ok(Value::from_address(place))
    }

    /// `f[n](…)` outside the cache table, with one value for every child; or `error` if `n` is not a
    /// natural number. May collect.
    pub fn filled(
        &mut self,
        symbol: Symbol,
        n: Value,
        child: Value,
        site: u64,
    ) -> Result<Value, Halt> {
        let arity = match n.view() {
            View::Int(0) => return Ok(Value::constant(symbol)),
            View::Int(arity) if arity > 0 => arity as usize,
            View::Big(arity) if *arity > IBig::ZERO => usize::MAX,
            _ => return self.fault(Cause::Size, site, &[n]),
        };
        if arity > MAX_ARITY {
            return Err(self.out_of_memory());
        }
        if symbol == Symbol::BYTES {
            return self.bytes(arity, child);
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

    /// Applies a unary constructor `count` times, or takes `-count` links off a chain. May collect.
    pub fn links(&mut self, link: Symbol, mut term: Value, mut count: i64) -> Result<Value, Halt> {
        if let Some((base, have)) = self
            .symbols
            .zero_of(link)
            .and_then(|base| Some((base, term.count_on(base)?)))
        {
            let total = i64::from(have).saturating_add(count);
            let immediate = total.clamp(0, u32::MAX.into());
            (term, count) = (Value::peano(base, immediate as u32), total - immediate);
        }
        self.afford((count.max(0) as usize).saturating_mul(16))?;
        for _ in 0..count {
            self.roots.push(term);
            term = self.construct(link, self.roots.len() - 1)?;
        }
        Ok(term)
    }

    /// Replaces a child, counted from 0, of a node in the heap.
    #[inline]
    pub fn replace(&mut self, node: Value, index: usize, child: Value) -> Result<(), Halt> {
        let old = node.children()[index];
        self.heap.write(node, index, child);
        if self.cache.watches(node) {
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
        match index.as_int().map(|index| (index - 1) as usize) {
            Some(index) if index < node.children().len() => self.replace(node, index, child),
            Some(index)
                if let Some(byte) = packed::of(node).and_then(|array| array.get_mut(index)) =>
            {
                *byte = packed::of_child(child);
                Ok(())
            }
            _ => self
                .fault(Cause::Replacement, site, &[node, index])
                .map(drop),
        }
    }

    /// The number of children of a node in the heap, and zero for any other value.
    pub fn length(node: Value) -> usize {
        packed::of(node).map_or(node.children().len(), |array| array.len())
    }

    /// Applies a library function or an operator. May collect.
    pub fn apply(&mut self, prim: Prim, operands: &[Value], site: u64) -> Result<Value, Halt> {
        match library::apply(self, prim, operands)? {
            Some(value) => Ok(value),
            None => self.fault(Cause::Prim(prim), site, operands),
        }
    }
}
