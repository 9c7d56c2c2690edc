//! Small procedures that a program uses at several types.
//!
//! The analysis merges what passes through one procedure or one container, and the optimiser works
//! to keep it apart. Every loop here is bounded, so these also end on cyclic terms.

use super::profile::Effects;
use super::types::Type::{self, *};
use super::{Function, Generator};
use crate::tree::{Node, other};

struct Shared {
    /// The name is the second word.
    source: &'static str,
    /// The parameters and the result, when it is used on this type of item.
    signature: fn(&'static Type) -> (Vec<Type>, Type),
    /// The types of item that it works on, or none for all.
    only: &'static [Type],
    effects: Effects,
    cost: usize,
}

impl Shared {
    const fn new(
        source: &'static str,
        signature: fn(&'static Type) -> (Vec<Type>, Type),
    ) -> Shared {
        Shared {
            source,
            signature,
            only: &[],
            effects: Effects::None,
            cost: 1,
        }
    }

    const fn only(self, only: &'static [Type]) -> Shared {
        Shared { only, ..self }
    }

    const fn replacing(self) -> Shared {
        Shared {
            effects: Effects::Arrays,
            ..self
        }
    }

    const fn looping(self) -> Shared {
        Shared { cost: 10, ..self }
    }

    fn name(&self) -> &'static str {
        self.source.split([' ', '(']).nth(1).unwrap()
    }
}

const NUMBERS: &[Type] = &[Int, Float];
const ORDERED: &[Type] = &[Int, Float, Text];

const SHARED: &[Shared] = &[
    Shared::new("procedure identity(x) { } x", |&t| (vec![t], t)),
    Shared::new(
        "procedure choose(p, x, y) { if p then { return x } } y",
        |&t| (vec![Bool, t, t], t),
    ),
    Shared::new("procedure alike(x, y) { } x = y", |&t| (vec![t, t], Bool)),
    Shared::new("procedure lesser(x, y) { } if y < x then y else x", |&t| {
        (vec![t, t], t)
    })
    .only(ORDERED),
    Shared::new("procedure precedes(x, y) { } x < y", |&t| {
        (vec![t, t], Bool)
    })
    .only(ORDERED),
    Shared::new("procedure plus(x, y) { } x + y", |&t| (vec![t, t], t)).only(NUMBERS),
    Shared::new("procedure middle(x, y) { } (x + y) / 2", |&t| {
        (vec![t, t], t)
    })
    .only(NUMBERS),
    Shared::new("procedure mix(x, y) { } (x * 31 + y) mod 1000003", |&t| {
        (vec![t, t], t)
    })
    .only(NUMBERS),
    Shared::new("procedure clamp(x, y, z) { } max(y, min(x, z))", |&t| {
        (vec![t, t, t], t)
    })
    .only(NUMBERS),
    Shared::new("procedure tag(x, n) { } (x, n)", |t| {
        (vec![*t, Int], Pair(t, &Int))
    }),
    Shared::new("procedure untag(p) { } p[1]", |t| (vec![Pair(t, &Int)], *t)),
    Shared::new("procedure make(n, x) { } array[n](x ...)", |t| {
        (vec![Size, *t], Array(t))
    })
    .looping(),
    Shared::new("procedure get(xs, i) { } xs[i]", |t| {
        (vec![Array(t), Index], *t)
    }),
    Shared::new("procedure put(xs, i, x) { xs[i] ← x } i", |t| {
        (vec![Array(t), Index, *t], Int)
    })
    .replacing(),
    Shared::new(
        "procedure swap(xs, i, j) { t ← xs[i]; xs[i] ← xs[j]; xs[j] ← t } xs",
        |t| (vec![Array(t), Index, Index], Array(t)),
    )
    .replacing(),
    Shared::new(
        "procedure transfer(xs, ys) \
         { for i = 1 to min(arity(xs), arity(ys)) do { ys[i] ← xs[i] } } ys",
        |t| (vec![Array(t), Array(t)], Array(t)),
    )
    .replacing()
    .looping(),
    Shared::new(
        "procedure find(xs, x) \
         { for i = 1 to arity(xs) do { if xs[i] = x then { return i } } } 0",
        |t| (vec![Array(t), *t], Int),
    )
    .looping(),
    Shared::new(
        "procedure total(xs) { t ← 0; for i = 1 to arity(xs) do { t ← t + xs[i] } } t",
        |t| (vec![Array(t)], *t),
    )
    .only(NUMBERS)
    .looping(),
    Shared::new(
        "procedure push(t, x) { t[1] ← cons(x, t[1]); t[2] ← t[2] + 1 } t[2]",
        |t| (vec![Stack(t), *t], Int),
    )
    .replacing(),
    Shared::new(
        "procedure pop(t, x) { if t[1] ≠ nil then { (x, t[1]) ← t[1]; t[2] ← t[2] - 1 } } x",
        |t| (vec![Stack(t), *t], *t),
    )
    .replacing(),
    Shared::new("procedure prepend(x, xs) { } cons(x, xs)", |t| {
        (vec![*t, List(t)], List(t))
    }),
    Shared::new(
        "rewrite first { first(cons(x, _), _) → x, first(_, y) → y }",
        |t| (vec![List(t), *t], *t),
    ),
    Shared::new(
        "rewrite take \
         { take(n, cons(x, xs)) when n > 0 → cons(x, take(n - 1, xs)), take(_, _) → nil }",
        |t| (vec![Fuel, List(t)], List(t)),
    )
    .looping(),
    Shared::new(
        "procedure count(xs) { n ← 0; while xs ≠ nil and n < 10 do { xs ← xs[2]; n ← n + 1 } } n",
        |t| (vec![List(t)], Int),
    )
    .looping(),
    Shared::new("procedure bind(k, x, t) { } entry(k, x, t)", |t| {
        (vec![Text, *t, Table(t)], Table(t))
    }),
    Shared::new(
        "procedure lookup(t, k, x) \
         { for i = 1 to 10 do { if t = empty then { break }; \
         if t[1] = k then { return t[2] }; t ← t[3] } } x",
        |t| (vec![Table(t), Text, *t], *t),
    )
    .looping(),
];

impl Generator {
    /// Defines up to this many, each for all of the items, on the containers that the program has.
    pub fn shared_procedures(&mut self, items: &[&'static Type], most: usize) -> Vec<Node> {
        let mut candidates: Vec<&Shared> = SHARED.iter().collect();
        self.rng.shuffle(&mut candidates);
        let mut definitions = Vec::new();
        for shared in candidates {
            if definitions.len() == most || shared.effects > self.profile.effects {
                continue;
            }
            let known = self.functions.len();
            for &item in items {
                let (parameters, result) = (shared.signature)(item);
                let is_allowed = shared.only.is_empty() || shared.only.contains(item);
                let is_foreign = |ty: &Type| ty.is_node() && !self.profile.types.contains(ty);
                if is_allowed && !parameters.iter().any(is_foreign) && !is_foreign(&result) {
                    let name = shared.name().into();
                    self.functions.push(Function {
                        name,
                        parameters,
                        result,
                        cost: shared.cost,
                    });
                }
            }
            if self.functions.len() > known {
                definitions.push(other(shared.source, []));
            }
        }
        definitions
    }
}
