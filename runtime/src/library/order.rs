//! `term.compare`: numbers by value, then strings, then other terms by name and child by child.

use std::cmp::Ordering;
use std::convert::Infallible;

use super::compare::compare as compare_numbers;
use super::equality::Classes;
use super::number::Number;
use super::search::is_finite;
use crate::collection::Collection;
use crate::heap::HeapRef;
use crate::value::symbol_in;
use crate::{Halt, Machine, Symbol, Symbols, Value, View};

/// How many children and code points the quick comparison may visit in a term, and how deep.
const QUICK_STEPS: usize = 4096;
const QUICK_DEPTH: u32 = 12;
/// How many pairs are compared before those that prove level are remembered.
const PLAIN_STEPS: usize = 1024;
/// How many pairs are compared between two looks at the limits.
const PULSE: usize = 1 << 14;
/// About what a pair takes on the stack or among those that are remembered.
const PAIR_BYTES: usize = 48;

/// `term.compare(a, b)`, or `None` for `error`. Does not collect.
pub(super) fn compare(machine: &Machine, a: Value, b: Value) -> Result<Option<Ordering>, Halt> {
    if let Some(ordering) = compare_if_small(machine, a, b) {
        return Ok(Some(ordering));
    }
    if !is_finite(machine, a)? || !is_finite(machine, b)? {
        return Ok(None);
    }
    let terms = Terms {
        heap: machine.heap.read(),
        symbols: machine.symbols(),
    };
    terms.compare_finite(a, b, |bytes| {
        machine.afford(bytes)?;
        machine.poll()
    })
}

/// The same, unless a term is large or holds an opaque value.
#[inline]
pub(crate) fn compare_if_small(machine: &Machine, a: Value, b: Value) -> Option<Ordering> {
    let terms = Terms {
        heap: machine.heap.read(),
        symbols: machine.symbols(),
    };
    terms.compare_if_small(a, b)
}

/// The places of a heap's entries, in the order of their priorities and then of their tickets.
pub(crate) fn sort_by_priority(
    heap: HeapRef,
    symbols: &Symbols,
    priorities: &[Value],
    tickets: &[Value],
) -> Vec<usize> {
    let terms = Terms { heap, symbols };
    let by_priority = |a, b| {
        let unlimited = |_| Ok::<(), Infallible>(());
        let Ok(ordering) = match terms.compare_if_small(a, b) {
            Some(ordering) => Ok(Some(ordering)),
            None => terms.compare_finite(a, b, unlimited),
        };
        ordering.expect("a heap takes only priorities that have an order")
    };
    let mut places: Vec<usize> = (0..priorities.len()).collect();
    places.sort_unstable_by(|&i, &j| {
        by_priority(priorities[i], priorities[j]).then_with(|| tickets[i].cmp(&tickets[j]))
    });
    places
}

#[derive(Clone, Copy)]
struct Terms<'a> {
    heap: HeapRef<'a>,
    symbols: &'a Symbols,
}

/// Two terms whose tops are level, and the index of their next children.
struct Pair {
    a: Value,
    b: Value,
    next: usize,
}

impl<'a> Terms<'a> {
    #[inline]
    fn compare_if_small(self, a: Value, b: Value) -> Option<Ordering> {
        let is_small = |term: Value| {
            !term.is_pointer() || self.is_within(term, QUICK_DEPTH, &mut { QUICK_STEPS })
        };
        (is_small(a) && is_small(b)).then(|| self.compare_small(a, b))
    }

    fn is_within(self, pointer: Value, depth: u32, steps: &mut usize) -> bool {
        let children = self.heap.children(pointer);
        let cost = match self.heap.text(pointer) {
            Some(text) => text.length(),
            None => children.len(),
        };
        if cost > *steps || depth == 0 || self.symbol(pointer).is_some_and(Symbol::is_opaque) {
            return false;
        }
        *steps -= cost;
        let fits = |&child: &Value| !child.is_pointer() || self.is_within(child, depth - 1, steps);
        children.iter().all(fits)
    }

    #[inline]
    fn compare_small(self, a: Value, b: Value) -> Ordering {
        match (a.as_int(), b.as_int()) {
            (Some(m), Some(n)) => m.cmp(&n),
            _ if a == b => Ordering::Equal,
            _ => self.compare_small_terms(a, b),
        }
    }

    fn compare_small_terms(self, a: Value, b: Value) -> Ordering {
        let lefts = self.heap.children(a);
        if !lefts.is_empty() && self.heap.header(a) == self.heap.header(b) {
            for (&left, &right) in lefts.iter().zip(self.heap.children(b)) {
                let ordering = self.compare_small(left, right);
                if ordering.is_ne() {
                    return ordering;
                }
            }
            return Ordering::Equal;
        }
        let [a, b] = without_common_successors(a, b);
        let mut ordering = self.compare_tops(a, b);
        let mut index = 0;
        while ordering.is_eq() {
            ordering = match (self.child(a, index), self.child(b, index)) {
                (Some(left), Some(right)) => self.compare_small(left, right),
                (left, right) => return left.is_some().cmp(&right.is_some()),
            };
            index += 1;
        }
        ordering
    }

    /// Compares terms of any size. `allow` is told now and then how much memory that takes.
    fn compare_finite<Stop>(
        self,
        mut a: Value,
        mut b: Value,
        allow: impl Fn(usize) -> Result<(), Stop>,
    ) -> Result<Option<Ordering>, Stop> {
        let mut open: Vec<Pair> = Vec::new();
        // A node is not known to be level even with itself until it has been gone through, since a
        // map may be inside it.
        let mut level = Classes::default();
        let mut steps = 0;
        loop {
            steps += 1;
            if steps % PULSE == 0 {
                allow((open.len() + level.len()) * PAIR_BYTES)?;
            }
            [a, b] = without_common_successors(a, b);
            if self.has_no_order(a) || self.has_no_order(b) {
                return Ok(None);
            }
            let has_children = self.heap.has_children(a) || self.heap.has_children(b);
            if has_children || a != b {
                let ordering = self.compare_tops(a, b);
                if ordering.is_ne() {
                    return Ok(Some(ordering));
                }
                if !has_children || !level.are_joined(a, b) {
                    open.push(Pair { a, b, next: 0 });
                }
            }
            (a, b) = loop {
                let Some(pair) = open.last_mut() else {
                    return Ok(Some(Ordering::Equal));
                };
                let children = (self.child(pair.a, pair.next), self.child(pair.b, pair.next));
                pair.next += 1;
                match children {
                    (Some(left), Some(right)) => break (left, right),
                    (None, None) => {}
                    (left, right) => return Ok(Some(left.is_some().cmp(&right.is_some()))),
                }
                if steps > PLAIN_STEPS && pair.next > 1 {
                    level.join(pair.a, pair.b);
                }
                open.pop();
            };
        }
    }

    #[inline]
    fn symbol(self, value: Value) -> Option<Symbol> {
        self.heap.header(value).map(symbol_in)
    }

    fn has_no_order(self, value: Value) -> bool {
        self.symbol(value)
            .is_some_and(|symbol| symbol.is_opaque() && symbol != Symbol::LIST)
    }

    /// Compares two terms without their children.
    fn compare_tops(self, a: Value, b: Value) -> Ordering {
        let a = self.heap.view(a);
        let b = self.heap.view(b);
        if let (Some(x), Some(y)) = (Number::of(a), Number::of(b)) {
            let is_nan = |number| matches!(number, Number::Float(x) if x.is_nan());
            return compare_numbers(x, y).unwrap_or_else(|| is_nan(x).cmp(&is_nan(y)));
        }
        if let (View::String(s), View::String(t)) = (a, b) {
            return s.cmp(&t);
        }
        self.rank(a).cmp(&self.rank(b))
    }

    /// Which of numbers, strings and other terms a term is among, and its name there.
    fn rank(self, view: View) -> (u8, &'a str) {
        let symbol = match view {
            View::Int(_) | View::Big(_) | View::Float(_) => return (0, ""),
            View::String(_) => return (1, ""),
            View::Node(Symbol::LIST, _) => Symbol::ARRAY,
            View::Constant(symbol) | View::Top(symbol, _) | View::Node(symbol, _) => symbol,
            View::Peano(zero, _) => self.symbols.successor_of(zero).unwrap_or(zero),
        };
        (2, self.symbols.shown_name(symbol))
    }

    /// A child or an element of a list, from 0.
    fn child(self, term: Value, index: usize) -> Option<Value> {
        match self.heap.view(term) {
            View::Node(Symbol::LIST, _) => {
                Collection::of(self.heap, self.symbols, term)?.element(index)
            }
            View::Node(_, children) => children.get(index).copied(),
            View::Peano(zero, count) if index == 0 => Some(Value::peano(zero, count - 1)),
            _ => None,
        }
    }
}

/// Two Peano numbers of one zero, less the smaller of them; any other terms as they are.
fn without_common_successors(a: Value, b: Value) -> [Value; 2] {
    if !a.is_pointer()
        && let View::Peano(zero, m) = a.view_immediate()
        && let Some(n) = b.count_on(zero)
    {
        return [m, n].map(|count| Value::peano(zero, count - m.min(n)));
    }
    [a, b]
}
