//! Arithmetic on integers and floats.

use super::arithmetic::EXPONENTS;
use super::types::Type::*;
use super::{BUDGET, Generator};
use crate::tree::{Node, atom, expression};

/// Those whose result is about as large as their operands.
const INTEGER_FORMS: [&str; 15] = [
    "($ + $)",
    "($ + $)",
    "($ + $)",
    "($ - $)",
    "($ - $)",
    "($ + 1)",
    "($ - 1)",
    "(- $)",
    "abs($)",
    "min($, $)",
    "max($, $)",
    "bit.and($, $)",
    "bit.or($, $)",
    "bit.xor($, $)",
    "floor($)",
];

const FLOAT_FORMS: [&str; 16] = [
    "($ + $)",
    "($ + $)",
    "($ + $)",
    "($ - $)",
    "($ - $)",
    "($ / $)",
    "($ mod $)",
    "(- $)",
    "abs($)",
    "min($, $)",
    "max($, $)",
    "sqrt($)",
    "math.sin($)",
    "math.cos($)",
    "math.exp($)",
    "math.log($)",
];

/// Powers of two and others, of both signs, since division by each kind is compiled differently.
const DIVISORS: [i64; 16] = [
    1,
    -1,
    2,
    2,
    -2,
    3,
    -3,
    4,
    7,
    8,
    -8,
    10,
    1000,
    1_000_000_007,
    1 << 32,
    (1 << 61) - 1,
];

impl Generator {
    pub fn integer_operation(&mut self, depth: usize) -> Node {
        match self.rng.u32(..24) {
            0..3 => expression("($ * $)", [self.expression(Int, depth), self.factor(depth)]),
            3 => expression("($ * $)", [self.factor(depth), self.expression(Int, depth)]),
            4 => expression(
                "($ mod $)",
                [self.fill("($ * $)", Int, depth), self.constant_divisor()],
            ),
            5..9 => {
                let form = self.pick(&[
                    "($ / $)",
                    "($ / $)",
                    "($ mod $)",
                    "($ mod $)",
                    "⌈$ / $⌉",
                    "⌊$ / $⌋",
                ]);
                expression(form, [self.expression(Int, depth), self.divisor(depth)])
            }
            9 | 10 => {
                let form = self.pick(&["bit.shl($, $)", "bit.shr($, $)"]);
                expression(form, [self.expression(Int, depth), self.shift(depth)])
            }
            11 if self.chance(50) => expression("(2 ^ $)", [self.shift(depth)]),
            11 => expression("($ ^ $)", [self.factor(depth), self.expression(Step, 0)]),
            12 if self.profile.types.contains(&Float) => {
                let form = self.pick(&["floor($)", "ceil($)"]);
                self.fill(form, Float, depth)
            }
            13 | 15..18 if self.profile.types.contains(&Text) => self.text_measure(depth),
            14 if self.chance(30) => self.fill("arity($)", Any, 0),
            _ => {
                let form = self.pick(&INTEGER_FORMS);
                self.fill(form, Int, depth)
            }
        }
    }

    /// An integer by which it is safe to multiply.
    fn factor(&mut self, depth: usize) -> Node {
        match self.rng.u32(..6) {
            0 | 1 if self.scope.repeats == 1 => {
                // Repeated squaring would be too large, so this cost keeps the function from loops.
                self.scope.cost += BUDGET / 2;
                self.expression(Int, depth)
            }
            0 => expression(
                "($ mod $)",
                [self.expression(Int, depth), self.constant_divisor()],
            ),
            // The other integer types are small, or never assigned.
            1 | 2 => match self.variable(|it| it.ty.serves_as(Int) && it.ty != Int) {
                Some(variable) => atom(variable.name),
                None => atom(self.integer()),
            },
            _ => atom(self.integer()),
        }
    }

    pub fn constant_divisor(&mut self) -> Node {
        if self.chance(self.profile.edges / 2) {
            atom(self.edge())
        } else {
            atom(self.pick(&DIVISORS))
        }
    }

    fn divisor(&mut self, depth: usize) -> Node {
        match self.rng.u32(..10) {
            0 if self.is_careless() => atom(0),
            _ if self.is_careless() => self.expression(Int, depth),
            0 | 1 => self.fill("bit.or($, 1)", Int, depth),
            2 => self.leaf(Index),
            3 => self.leaf(Int),
            _ => self.constant_divisor(),
        }
    }

    /// The length of a shift, which is small enough for the result to stay so.
    fn shift(&mut self, depth: usize) -> Node {
        match self.rng.u32(..4) {
            _ if self.is_careless() => self.fill("($ mod 70 - 3)", Int, depth),
            0 => self.fill("($ mod 70)", Int, depth),
            1 => self.fill("bit.and($, 63)", Int, depth),
            _ => atom(self.pick(&[0, 1, 1, 2, 3, 8, 31, 32, 61, 62, 63, 64, 65])),
        }
    }

    pub fn float_operation(&mut self, depth: usize) -> Node {
        match self.rng.u32(..20) {
            0..3 => {
                let form = self.pick(&["($ + $)", "($ - $)", "($ / $)", "min($, $)", "max($, $)"]);
                let mut operands = [self.expression(Float, depth), self.expression(Int, depth)];
                self.rng.shuffle(&mut operands);
                expression(form, operands)
            }
            // What is meant to be a float may be an integer, so each of these has a sure one.
            3..6 => {
                let factors = [
                    self.float(),
                    self.leaf(Float),
                    self.expression(Float, depth),
                ];
                expression("($ * $ * $)", factors)
            }
            6 => expression(
                "($ ^ $)",
                [self.expression(Float, depth), atom(self.pick(&EXPONENTS))],
            ),
            9 => {
                let exponent = if self.chance(70) {
                    atom(self.rng.i32(-2..=4))
                } else {
                    self.leaf(Int)
                };
                expression(
                    "(($ * $) ^ $)",
                    [self.expression(Float, depth), self.float(), exponent],
                )
            }
            7 => expression("($ * $)", [self.expression(Int, depth), self.float()]),
            8 => self.fill("sqrt($)", Int, depth),
            _ => {
                let form = self.pick(&FLOAT_FORMS);
                self.fill(form, Float, depth)
            }
        }
    }

    /// A literal that is surely a float.
    fn float(&mut self) -> Node {
        atom(self.pick(&["1.0", "1.0", "0.5", "2.0", "-1.5", "0.1", "1e30"]))
    }
}
