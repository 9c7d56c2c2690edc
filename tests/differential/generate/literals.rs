//! Ground terms. They are written as results are printed, so they also serve as `--input`.

use super::Generator;
use super::types::Type::{self, *};
use crate::tree::{Node, Sort, apply, atom, expression, list};

/// Special values, those near overflow and underflow, and those at the edges of the integers.
const EXTREME_FLOATS: [&str; 16] = [
    "nan",
    "inf",
    "-inf",
    "-0.0",
    "0.0",
    "1e100",
    "-1e100",
    "1e-100",
    "1e308",
    "5e-324",
    "1e77",
    "1e-77",
    "9007199254740992.0",
    "4611686018427387904.0",
    "-4611686018427387904.0",
    "9223372036854775808.0",
];

/// The bits of a float's fraction, and what is added to its exponent.
const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: i64 = 1023;

impl Generator {
    pub fn literal(&mut self, ty: Type) -> Node {
        let size = self.pick(&[0, 1, 2, 3, 3, 4, 5, 7]);
        self.ground(ty, size)
    }

    /// A term with about this many nodes of a recursive type.
    pub fn ground(&mut self, ty: Type, nodes: usize) -> Node {
        if !ty.is_control() && self.confuses() {
            return self.stray();
        }
        let size = self.profile.size;
        match ty {
            Size if self.is_careless() => atom(self.pick(&[0, 1, size - 1, size + 1, size + 2])),
            Size => atom(size),
            Step => atom(self.rng.u32(1..=3)),
            Fuel => atom(self.rng.u32(0..=5)),
            Edge => atom(self.edge()),
            Index if self.is_careless() => {
                // Just outside the array, or far outside and inside it if the high bits are lost.
                atom(self.pick(&[0, -1, size as i64 + 1, 1 << 32 | 1, 1 << 61]))
            }
            Index => atom(self.rng.usize(1..=size)),
            Int => atom(self.integer()),
            Float if self.chance(self.profile.extremes) => atom(self.pick(&EXTREME_FLOATS)),
            Float if self.chance(self.profile.rough) => atom(self.rough_float()),
            Float => {
                let numerator = f64::from(self.rng.i32(-20..60));
                let denominator: f64 = self.pick(&[1.0, 4.0, 10.0]);
                atom(format!("{:?}", numerator / denominator))
            }
            Text => self.text_literal(),
            Array(&item) => {
                let length = if self.is_careless() {
                    self.pick(&[0, size - 1, size + 1])
                } else {
                    size
                };
                self.ground_array(item, length)
            }
            Grid(&item) => self.ground_array(item, size * size),
            Any => {
                let ty = self.concrete_type();
                self.ground(ty, nodes.min(2))
            }
            Peano(..) if nodes == 0 && self.is_careless() => {
                atom(self.pick(&["error", "base", "zero", "7"]))
            }
            _ => self.ground_construction(ty, nodes),
        }
    }

    fn ground_array(&mut self, item: Type, length: usize) -> Node {
        let items: Vec<Node> = (0..length)
            .map(|index| self.ground(item, index % 3))
            .collect();
        expression("[$]", [list(", ", items)])
    }

    fn ground_construction(&mut self, ty: Type, nodes: usize) -> Node {
        let mut constructors = ty.constructors();
        if ty.is_recursive() {
            // It ends in a constant just when the nodes have run out.
            constructors.retain(|(_, fields)| fields.is_empty() == (nodes == 0));
        }
        let (name, fields) = self.pick(&constructors);
        // The other nodes are divided among the children of the same type.
        let mut left = nodes.saturating_sub(1);
        let mut children = Vec::new();
        for (index, &field) in fields.iter().enumerate() {
            let size = if field != ty {
                self.rng.usize(..3)
            } else if index + 1 == fields.len() {
                left
            } else {
                self.rng.usize(..=left)
            };
            if field == ty {
                left -= size;
            }
            children.push(self.ground(field, size));
        }
        apply(Sort::Expression, name, children)
    }

    /// One of the program's types in which `Any` has no part.
    pub fn concrete_type(&mut self) -> Type {
        match self.some_type() {
            Any | List(Any) | Array(Any) => self.pick(&[Int, Float, Colour, Text]),
            ty => ty,
        }
    }

    /// A value that is unlikely to be expected.
    pub fn stray(&mut self) -> Node {
        let strays = [
            "undefined",
            "error",
            "nil",
            "zero",
            "true",
            "2",
            "1.5",
            "\"a\"",
            "[1, 2]",
            "s(nil)",
        ];
        if self.chance(15) {
            atom(self.edge())
        } else {
            atom(self.pick(&strays))
        }
    }

    /// A finite float that is not round.
    fn rough_float(&mut self) -> String {
        let sign = self.pick(&["", "", "-"]);
        let exponent = match self.rng.u32(..20) {
            // More digits than a float holds, so the reader must round.
            0..3 => {
                let whole = self.rng.u32(..100);
                let fraction = self.rng.u128(..10u128.pow(25));
                return format!("{sign}{whole}.{fraction}");
            }
            // The neighbour of a multiple of a half.
            3 | 4 => {
                let half = f64::from(self.rng.u32(1..20)) / 2.0;
                return format!("{sign}{:?}", self.pick(&[half.next_down(), half.next_up()]));
            }
            5 => self.rng.i64(-1023..=1023),
            // Subnormal, near overflow, near where a square is either, and near where a float stops
            // fitting a word or having a fraction.
            6 | 7 => self.pick(&[
                -1023, -1022, 1023, 1022, -512, 511, 512, -256, -255, 255, 256, 52, 62,
            ]),
            _ => self.rng.i64(-4..=8),
        };
        let fraction = self.rng.u64(..1 << FRACTION_BITS);
        let bits = ((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS | fraction;
        format!("{sign}{:?}", f64::from_bits(bits))
    }

    pub fn integer(&mut self) -> i128 {
        if self.chance(self.profile.edges) {
            self.edge()
        } else if self.chance(15) {
            self.rng.i128(-100..1000)
        } else {
            self.rng.i128(-2..10)
        }
    }

    /// An integer near a power of two at which some engine changes its representation.
    pub fn edge(&mut self) -> i128 {
        let power = 1 << self.pick(&[30, 31, 31, 32, 53, 60, 61, 62, 62, 62, 62, 63, 64]);
        self.pick(&[power, power, -power]) + self.pick(&[-3, -2, -1, -1, 0, 0, 1, 2])
    }
}
