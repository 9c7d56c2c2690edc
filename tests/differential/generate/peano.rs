//! Rules that recurse on Peano numbers, like `f(s(s(x)), y) → s(f(x, s(y)))`. The compiler keeps
//! such numbers as counts, and accelerates such recursions.
//!
//! Each recursive call is smaller in one order, chosen for the whole procedure: either the first
//! argument that changes is less, or no argument is greater and they may change places.

use super::rules::{rewrite, rule};
use super::types::NAT;
use super::types::Type::{self, *};
use super::{BUDGET, Function, Generator};
use crate::tree::{Node, Sort, apply, atom, expression};

impl Generator {
    pub fn peano_rules(&mut self) -> Node {
        let mut types = self.profile.types.clone();
        types.retain(|ty| matches!(ty, Peano(..)));
        let mut parameters: Vec<Type> = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 2, 3]) {
            parameters.push(self.pick_any(&types).unwrap_or(NAT));
        }
        let own = self.pick(&parameters);
        let any = self.some_type();
        let branches = parameters.len() < 3 && self.chance(15);
        let result = if branches {
            Int
        } else {
            self.pick(&[own, own, own, Bool, Int, any])
        };
        let function = Function {
            name: self.name('f'),
            parameters,
            result,
            cost: 0,
        };
        let permutes = branches || self.chance(15);
        let mut rules = Vec::new();
        // On a cycle of successors the recursion would not end.
        if !self.profile.has_cycles {
            for _ in 0..self.pick(&[1, 1, 2, 3]) {
                rules.push(self.recursive_rule(&function, permutes, branches));
            }
        }
        for _ in 0..self.rng.usize(0..=3) {
            rules.push(self.base_rule(&function, true));
        }
        self.rng.shuffle(&mut rules);
        if !self.is_careless() {
            rules.push(self.base_rule(&function, false));
        }
        let item = rewrite(&function.name, rules);
        self.functions.push(Function {
            cost: if branches { BUDGET } else { 60 },
            ..function
        });
        item
    }

    /// A recursive rule. One that branches makes two calls, as Fibonacci's does.
    fn recursive_rule(&mut self, function: &Function, permutes: bool, branches: bool) -> Node {
        self.enter(20);
        let shrinking = self.rng.usize(..function.parameters.len());
        let mut patterns = Vec::new();
        let mut arguments = Vec::new();
        // What is under the successors of each pattern.
        let mut ends = Vec::new();
        for (index, &ty) in function.parameters.iter().enumerate() {
            // The pattern takes some successors off, and the argument gives some back.
            let taken = if index == shrinking {
                self.pick(&[1, 1, 1, 2, 2, 3])
            } else {
                self.pick(&[0, 0, 0, 1, 1, 2])
            };
            let given = if index == shrinking {
                self.rng.usize(..taken)
            } else if index < shrinking || permutes {
                self.rng.usize(..=taken)
            } else {
                self.rng.usize(..=2)
            };
            let is_ground = index != shrinking && self.chance(10);
            let end = if is_ground {
                zero(ty).into()
            } else {
                self.declare(ty, false)
            };
            patterns.push(number_pattern(ty, taken, &end));
            arguments.push(successors(ty, given, atom(&end)));
            ends.push(atom(end));
        }
        if permutes {
            self.rng.shuffle(&mut arguments);
        }
        let call = apply(Sort::Expression, &function.name, arguments);
        let right = if branches {
            let second_call = apply(Sort::Expression, &function.name, ends);
            expression("($ + $)", [call, second_call])
        } else {
            self.around_call(function.result, call)
        };
        let guard = if self.chance(10) {
            Some(self.expression(Bool, 1))
        } else {
            None
        };
        rule(apply(Sort::Other, &function.name, patterns), guard, right)
    }

    /// A recursive call, with what is done to its result.
    fn around_call(&mut self, result: Type, call: Node) -> Node {
        match result {
            Peano(..) => successors(result, self.pick(&[0, 1, 1, 2]), call),
            Int if self.chance(60) => expression("($ + $)", [self.leaf(Int), call]),
            Bool if self.chance(20) => expression("(not $)", [call]),
            List(&item) if self.chance(70) => expression("cons($, $)", [self.leaf(item), call]),
            _ => call,
        }
    }

    /// A rule that does not recurse. Unless it is special, it matches everything.
    fn base_rule(&mut self, function: &Function, is_special: bool) -> Node {
        self.enter(1);
        let ground = self.rng.usize(..function.parameters.len());
        let mut patterns = Vec::new();
        for (index, &ty) in function.parameters.iter().enumerate() {
            let pattern = if !is_special {
                number_pattern(ty, 0, &self.declare(ty, false))
            } else if index == ground || self.chance(20) {
                let count = self.pick(&[0, 0, 0, 1, 2, 3, 5]);
                let end = if self.is_careless() {
                    "error"
                } else {
                    zero(ty)
                };
                number_pattern(ty, count, end)
            } else {
                let count = self.pick(&[0, 0, 0, 1, 2, 4]);
                number_pattern(ty, count, &self.declare(ty, false))
            };
            patterns.push(pattern);
        }
        let depth = self.pick(&[0, 0, 1, 2]);
        let right = self.expression(function.result, depth);
        rule(apply(Sort::Other, &function.name, patterns), None, right)
    }
}

fn zero(ty: Type) -> &'static str {
    let (name, _) = ty.constructors()[0];
    name
}

/// The successor of a type of Peano numbers, applied this often to a pattern or an expression.
fn successors(ty: Type, count: usize, mut term: Node) -> Node {
    let (successor, _) = ty.constructors()[1];
    for _ in 0..count {
        term = apply(term.sort, successor, vec![term]);
    }
    term
}

fn number_pattern(ty: Type, count: usize, end: &str) -> Node {
    successors(ty, count, Node::new(Sort::Pattern, end, []))
}
