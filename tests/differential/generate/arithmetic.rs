//! Programs that pass one number through a chain of small procedures, and then examine it.
//!
//! Each procedure has few callers, so the analysis knows narrow ranges, and a wrong one changes the
//! code that is made for the next. Integers move by constants near one power of two, so they often
//! leave a representation and come back. Floats are swept over many values, because an identity
//! that is false may fail for only one in a thousand.

use super::Generator;
use super::types::Type::{self, *};
use crate::tree::{Case, Node, atom, expression, list, other, sequence, statement};

// In these tables `$` is the number. `K` is a constant of its type, `D` a divisor, `S` the length
// of a shift, `N` a small integer, and `E` an exponent.

const INTEGER_STEPS: &[&str] = &[
    "($ + K)", "($ + K)", "($ + K)", "(K + $)", "($ - K)", "($ - K)", "($ - K)", "($ - K)",
    "(K - $)", "($ * K)", "($ * K)", "($ * N)", "(- $)",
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
pub const EXPONENTS: [&str; 10] = [
    "0.5", "0.5", "2.0", "2.0", "3.0", "1.0", "0.0", "-1.0", "-0.5", "1.7",
];

/// What the chains of one program compute with.
#[derive(Clone, Copy)]
struct Numbers {
    ty: Type,
    /// Most integer constants are near two to this power.
    power: u32,
}

/// An operation with a constant, and the value that it gives.
struct Step {
    form: &'static str,
    constant: i128,
    value: i128,
}

impl Generator {
    /// `ty` is `Int` or `Float`.
    pub fn arithmetic(mut self, ty: Type) -> Case {
        self.profile.rough = if ty == Float { 80 } else { 0 };
        self.profile.edges = 15;
        self.profile.confusion = 0;
        self.profile.cache = None;
        let numbers = Numbers {
            ty,
            power: self.pick(&[31, 32, 53, 61, 62, 62, 62, 62, 63, 64]),
        };
        let mut definitions = Vec::new();
        let mut entries = Vec::new();
        let mut stages = Vec::new();
        for _ in 0..self.rng.usize(2..=3) {
            let is_steered = ty == Int && self.chance(50);
            let start = self.rng.i128(-9..=9);
            let chain = if is_steered {
                self.steered_chain(start, numbers, &mut definitions)
            } else {
                self.random_chain(numbers, &mut stages, &mut definitions)
            };
            let end = self.name('f');
            definitions.push(self.chain_end(&end, numbers));
            for _ in 0..self.rng.usize(1..=2) {
                let start = if is_steered {
                    atom(start)
                } else {
                    self.constant(numbers)
                };
                entries.push(self.chain_entry(start, &chain, &end, numbers));
            }
        }
        self.finish(definitions, entries, Vec::new())
    }

    /// Defines the procedures of a [round trip](Self::round_trip), and gives their names.
    fn steered_chain(
        &mut self,
        start: i128,
        numbers: Numbers,
        definitions: &mut Vec<Node>,
    ) -> Vec<String> {
        let mut chain = Vec::new();
        for result in self.round_trip(start, numbers) {
            let name = self.name('f');
            definitions.push(other(format!("procedure {name}(x, y) {{ }} $"), [result]));
            chain.push(name);
        }
        chain
    }

    /// The names of a few stages. Most are new, and are added to `stages` for later chains to use.
    fn random_chain(
        &mut self,
        numbers: Numbers,
        stages: &mut Vec<String>,
        definitions: &mut Vec<Node>,
    ) -> Vec<String> {
        let mut chain = Vec::new();
        for _ in 0..self.rng.usize(1..=3) {
            if stages.is_empty() || self.chance(85) {
                let name = self.name('f');
                definitions.push(self.stage(&name, numbers));
                chain.push(name.clone());
                stages.push(name);
            } else {
                chain.push(self.pick(stages));
            }
        }
        chain
    }

    /// Expressions in `x` that take `start` past the edge and then back towards zero, where signs
    /// and indices matter. Steps that are left to chance seldom come back.
    fn round_trip(&mut self, start: i128, numbers: Numbers) -> Vec<Node> {
        let edge = 1i128 << numbers.power;
        let mut goal = edge * self.pick(&[-3, -2, -1, 1, 2, 3]);
        let mut value = start;
        let mut results = Vec::new();
        let mut result = atom("x");
        for _ in 0..8 {
            // The best of a few random steps, so that every operator and constant is still tried.
            let steps: Vec<Step> = (0..10).map(|_| self.exact_step(value, numbers)).collect();
            let step = steps
                .into_iter()
                .min_by_key(|step| step.value.abs_diff(goal))
                .unwrap();
            value = step.value;
            let constant = self.spelling(step.constant);
            result = expression(step.form.replace('K', &constant), [result]);
            if value.abs_diff(goal) < 100 {
                if goal == 0 {
                    break;
                }
                goal = 0;
            }
            // The next step may start a new procedure.
            if self.chance(40) {
                results.push(std::mem::replace(&mut result, atom("x")));
            }
        }
        results.push(result);
        results
    }

    fn exact_step(&mut self, value: i128, numbers: Numbers) -> Step {
        let constant = self.near_power(numbers.power);
        let (form, value) = match self.rng.u32(..7) {
            0 | 1 => ("($ + K)", value.saturating_add(constant)),
            2 | 3 => ("($ - K)", value.saturating_sub(constant)),
            4 => ("(K - $)", constant.saturating_sub(value)),
            // A product with zero would be the best way back every time.
            _ if constant == 0 => ("(- $)", value.saturating_neg()),
            _ => ("($ * K)", value.saturating_mul(constant)),
        };
        Step {
            form,
            constant,
            value,
        }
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
                3 => {
                    let forms = ["x ← x + y", "x ← x - y", "x ← y - x", "x ← x * y"];
                    statement(self.pick(&forms), [])
                }
                _ => statement("x ← $", [step]),
            });
        }
        let mut result = atom("x");
        for _ in 0..self.rng.usize(1..=3) {
            result = self.operation_on(result, numbers);
        }
        other(
            format!("procedure {name}(x, y) {{ $ }} $"),
            [sequence(body), result],
        )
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
        other(
            format!("procedure {name}(x) {{ }} [$]"),
            [list(", ", results)],
        )
    }

    /// Runs the chain on one number, or in a loop on many.
    fn chain_entry(&mut self, start: Node, chain: &[String], end: &str, numbers: Numbers) -> Node {
        let is_loop = self.chance(if numbers.ty == Float { 80 } else { 25 });
        let mut value = if is_loop { atom("x") } else { start.clone() };
        for stage in chain {
            value = expression(format!("{stage}($, $)"), [value, self.constant(numbers)]);
        }
        let call = expression(format!("{end}($)"), [value]);
        if !is_loop {
            return call;
        }
        let (iterations, next) = match numbers.ty {
            Float => {
                // A factor near 1 keeps the values in range for the whole sweep.
                let factor = 0.9 + self.rng.f64() / 5.0;
                let offset = self.rng.f64();
                (150, format!("x * {factor:?} + {offset:?}"))
            }
            _ => (4, self.pick(&["x + 1", "x - 1", "-2 * x"]).to_string()),
        };
        let form = format!("{{ x ← $; for i = 1 to $ do {{ print($); x ← {next} }}; x }}");
        expression(form, [start, atom(iterations), call])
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
                'N' => {
                    let small = self.pick(&[-2, -1, 0, 1, 2, 2, 2, 3, 3, 4, 10]);
                    atom(format!("({small})"))
                }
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
        let value = self.near_power(numbers.power);
        atom(self.spelling(value))
    }

    /// An integer that is mostly near two to this power or its negative, and otherwise small.
    fn near_power(&mut self, power: u32) -> i128 {
        let magnitude: i128 = match self.rng.u32(..10) {
            0..3 => return self.rng.i128(-5..=5),
            3 => return self.edge(),
            4 => 1 << (power - 1),
            _ => 1 << power,
        };
        self.pick(&[magnitude, -magnitude]) + self.pick(&[-2, -1, -1, 0, 0, 0, 0, 1])
    }

    /// A literal, or a sum. The analysis may know more of a sum than of a literal beyond a word.
    fn spelling(&mut self, value: i128) -> String {
        if value.abs() > 100 && self.chance(50) {
            return format!("({} + {})", value / 2, value - value / 2);
        }
        value.to_string()
    }
}
