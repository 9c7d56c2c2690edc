//! Programs that pass one number through a chain of small procedures, and then examine it.
//!
//! Each procedure has few callers, so the analysis knows narrow ranges, and a wrong one changes the code
//! that is made for the next. Integers move by constants near one power of two, so they often leave a
//! representation and come back. Floats are swept over many values, because an identity that is false
//! may fail for only one in a thousand.

use super::Generator;
use super::types::Type::{self, *};
use crate::tree::{Case, Node, atom, expression, list, other, sequence, statement};

// In these tables `$` is the number. `K` is a constant of its type, `D` a divisor, `S` the length of a
// shift, `N` a small integer, and `E` an exponent.

const INTEGER_STEPS: &[&str] = &[
    "($ + K)", "($ + K)", "($ + K)", "(K + $)", "($ - K)", "($ - K)", "($ - K)", "($ - K)", "(K - $)",
    "($ * K)", "($ * K)", "($ * N)", "(- $)",
];

/// These lose what the number was, or most of it, so they are the rarer.
const LOSSY_INTEGER_STEPS: &[&str] = &[
    "abs($)",
    "min($, K)",
    "max($, K)",
    "($ / D)",
    "⌈$ / D⌉",
    "($ mod K)",
    "bit.shl($, S)",
    "bit.shr($, S)",
    "bit.and($, K)",
    "bit.or($, K)",
    "bit.xor($, K)",
    "floor($ * 1.0)",
];

const INTEGER_ENDS: &[&str] = &[
    "$ mod D",
    "$ mod D",
    "$ mod K",
    "$ / D",
    "$ / K",
    "⌈$ / D⌉",
    "K / $",
    "bit.shr($, S)",
    "bit.shl($, S)",
    "bit.shr(K, $)",
    "bit.and($, 255)",
    "$ < K",
    "$ ≥ K",
    "$ < 0",
    "$ > 0",
    "$ = K",
    "$ ≤ K * 1.0",
    "abs($)",
    "$ ^ 2",
    "[10, 20, 30][$]",
    "[10, 20, 30][$ mod 3 + 1]",
    "[10, 20, 30, 40][bit.and($, 3) + 1]",
];

const FLOAT_STEPS: &[&str] = &[
    "($ + K)",
    "($ - K)",
    "(K - $)",
    "($ * K)",
    "($ * K + K)",
    "($ / K)",
    "(K / $)",
    "($ + N)",
    "($ * N)",
    "($ / N)",
    "($ / D)",
    "($ mod K)",
    "($ mod D)",
    "(- $)",
    "abs($)",
    "min($, K)",
    "max(K, $)",
    "sqrt(abs($))",
    "($ ^ N)",
    "($ ^ N)",
    "($ ^ N)",
    "(abs($) ^ E)",
    "(abs($) ^ E)",
    "(abs(K) ^ $)",
    "(N ^ $)",
    "math.sin($)",
    "math.cos($)",
    "math.exp($)",
    "math.log(abs($))",
];

const FLOAT_ENDS: &[&str] = &[
    "floor($)",
    "ceil($)",
    "⌈$ / D⌉",
    "⌊$ / K⌋",
    "$ < K",
    "$ ≥ N",
    "$ = K",
    "$ ≤ D",
    "$ ^ E",
    "sqrt($)",
    "K mod $",
    "min($, N)",
    "string.show($)",
];

/// Those for which a compiler is tempted to leave `pow` out, and some others.
pub const EXPONENTS: [&str; 10] = ["0.5", "0.5", "2.0", "2.0", "3.0", "1.0", "0.0", "-1.0", "-0.5", "1.7"];

/// What the chains of one program compute with.
#[derive(Clone, Copy)]
struct Numbers {
    ty: Type,
    /// Most integer constants are near two to this power.
    power: u32,
}

impl Generator {
    /// `ty` is `Int` or `Float`.
    pub fn arithmetic(mut self, ty: Type) -> Case {
        self.profile.rough = if ty == Float { 80 } else { 0 };
        self.profile.edges = 15;
        self.profile.confusion = 0;
        self.profile.cache = None;
        let numbers = Numbers { ty, power: self.pick(&[31, 32, 53, 61, 62, 62, 62, 62, 63, 64]) };
        let mut definitions = Vec::new();
        let mut entries = Vec::new();
        let mut stages = Vec::new();
        for _ in 0..self.rng.usize(2..=3) {
            let mut chain = Vec::new();
            for _ in 0..self.rng.usize(1..=3) {
                if self.chance(15) && !stages.is_empty() {
                    chain.push(self.pick(&stages));
                    continue;
                }
                let name = self.name('f');
                definitions.push(self.stage(&name, numbers));
                stages.push(name.clone());
                chain.push(name);
            }
            let end = self.name('f');
            definitions.push(self.chain_end(&end, numbers));
            for _ in 0..self.rng.usize(1..=2) {
                entries.push(self.chain_entry(&chain, &end, numbers));
            }
        }
        self.finish(definitions, entries, Vec::new())
    }

    /// A procedure of the number `x`, and of a constant `y` that its caller chooses.
    fn stage(&mut self, name: &str, numbers: Numbers) -> Node {
        let mut body = Vec::new();
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            let step = self.operation_on(atom("x"), numbers);
            body.push(match self.rng.u32(..6) {
                0 => statement("if x < $ then { x ← $ }", [self.constant(numbers), step]),
                1 => statement("if x ≥ $ then { return $ }", [self.constant(numbers), step]),
                2 => statement("for i = 1 to 3 do { x ← $ }", [step]),
                3 => statement(self.pick(&["x ← x + y", "x ← x - y", "x ← y - x", "x ← x * y"]), []),
                _ => statement("x ← $", [step]),
            });
        }
        let mut result = atom("x");
        for _ in 0..self.rng.usize(1..=3) {
            result = self.operation_on(result, numbers);
        }
        other(format!("procedure {name}(x, y) {{ $ }} $"), [sequence(body), result])
    }

    fn operation_on(&mut self, number: Node, numbers: Numbers) -> Node {
        let forms = match numbers.ty {
            Float => FLOAT_STEPS,
            _ if self.chance(20) => LOSSY_INTEGER_STEPS,
            _ => INTEGER_STEPS,
        };
        self.instance_of(forms, number, numbers)
    }

    /// A procedure that gives the number, and what several operations make of it.
    fn chain_end(&mut self, name: &str, numbers: Numbers) -> Node {
        let mut results = vec![atom("x")];
        for _ in 0..self.rng.usize(2..=5) {
            let forms = match numbers.ty {
                Float => self.pick(&[FLOAT_STEPS, FLOAT_STEPS, FLOAT_ENDS]),
                _ => INTEGER_ENDS,
            };
            results.push(self.instance_of(forms, atom("x"), numbers));
        }
        other(format!("procedure {name}(x) {{ }} [$]"), [list(", ", results)])
    }

    /// Runs the chain on one number, or in a loop on many.
    fn chain_entry(&mut self, chain: &[String], end: &str, numbers: Numbers) -> Node {
        let start = self.constant(numbers);
        let is_loop = self.chance(if numbers.ty == Float { 80 } else { 25 });
        let mut value = if is_loop { atom("x") } else { start.clone() };
        for stage in chain {
            value = expression(format!("{stage}($, $)"), [value, self.constant(numbers)]);
        }
        let call = expression(format!("{end}($)"), [value]);
        if !is_loop {
            return call;
        }
        let (turns, next) = match numbers.ty {
            Float => (150, format!("x * {:?} + {:?}", 0.9 + self.rng.f64() / 5.0, self.rng.f64())),
            _ => (4, self.pick(&["x + 1", "x - 1", "-2 * x"]).to_string()),
        };
        let form = format!("{{ x ← $; for i = 1 to $ do {{ print($); x ← {next} }}; x }}");
        expression(form, [start, atom(turns), call])
    }

    /// One of the forms, with the number and fresh constants in their places.
    fn instance_of(&mut self, forms: &[&str], number: Node, numbers: Numbers) -> Node {
        let form = self.pick(forms);
        let mut operands = Vec::new();
        for letter in form.chars() {
            operands.push(match letter {
                '$' => number.clone(),
                'K' => self.constant(numbers),
                'D' => self.constant_divisor(),
                'S' => atom(self.pick(&[1, 2, 31, 32, 61, 62, 63, 64])),
                'N' => atom(format!("({})", self.pick(&[-2, -1, 0, 1, 2, 2, 2, 3, 3, 4, 10]))),
                'E' => atom(self.pick(&EXPONENTS)),
                _ => continue,
            });
        }
        expression(form.replace(['K', 'D', 'S', 'N', 'E'], "$"), operands)
    }

    fn constant(&mut self, numbers: Numbers) -> Node {
        if numbers.ty == Float {
            return self.literal(Float);
        }
        let magnitude: i128 = match self.rng.u32(..10) {
            0..3 => return atom(self.rng.i32(-5..=5)),
            3 => return atom(self.edge()),
            4 => 1 << (numbers.power - 1),
            _ => 1 << numbers.power,
        };
        let value = self.pick(&[magnitude, -magnitude]) + self.pick(&[-2, -1, -1, 0, 0, 0, 0, 1]);
        // The analysis may know more of a sum of two words than of a literal that is not one.
        if self.chance(30) {
            return atom(format!("({} + {})", value / 2, value - value / 2));
        }
        atom(value)
    }
}
