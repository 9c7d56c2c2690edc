//! Rules that step along chains, like `f(s(s(x)), y) → s(f(x, s(y)))`.
//!
//! Each recursive call is smaller in one order, chosen for the whole procedure: either the first
//! argument that changes is shorter, or no argument is longer and they may change places.

use super::rules::{rewrite, rule};
use super::types::NAT;
use super::types::Type::{self, *};
use super::{BUDGET, Function, Generator};
use crate::tree::{Node, Sort, apply, atom, expression};

impl Generator {
    pub fn stepping_rules(&mut self) -> Node {
        let mut chains = self.profile.types.clone();
        chains.retain(|ty| matches!(ty, Chain(..)));
        let mut parameters: Vec<Type> = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 2, 3]) {
            parameters.push(self.pick_any(&chains).unwrap_or(NAT));
        }
        let (own, any) = (self.pick(&parameters), self.some_type());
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
        if !self.profile.has_cycles {
            for _ in 0..self.pick(&[1, 1, 2, 3]) {
                rules.push(self.step(&function, permutes, branches));
            }
        }
        rules.extend(
            (0..self.rng.usize(0..=3))
                .map(|_| self.last_step(&function, true))
                .collect::<Vec<_>>(),
        );
        self.rng.shuffle(&mut rules);
        if !self.slips() {
            rules.push(self.last_step(&function, false));
        }
        let item = rewrite(&function.name, rules);
        self.functions.push(Function {
            cost: if branches { BUDGET } else { 60 },
            ..function
        });
        item
    }

    /// A recursive rule. One that branches makes two calls, as Fibonacci's does.
    fn step(&mut self, function: &Function, permutes: bool, branches: bool) -> Node {
        self.enter(20);
        let shrinking = self.rng.usize(..function.parameters.len());
        let (mut patterns, mut arguments, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &ty) in function.parameters.iter().enumerate() {
            let taken = self.pick(if index == shrinking {
                &[1, 1, 1, 2, 2, 3]
            } else {
                &[0, 0, 0, 1, 1, 2]
            });
            let given = match () {
                _ if index == shrinking => self.rng.usize(..taken),
                _ if index < shrinking || permutes => self.rng.usize(..=taken),
                _ => self.rng.usize(..=2),
            };
            let is_ground = index != shrinking && self.chance(10);
            let end = if is_ground {
                base(ty).into()
            } else {
                self.declare(ty, false)
            };
            patterns.push(links(
                Sort::Pattern,
                ty,
                taken,
                Node::new(Sort::Pattern, &end, []),
            ));
            arguments.push(links(Sort::Expression, ty, given, atom(&end)));
            ends.push(atom(end));
        }
        if permutes {
            self.rng.shuffle(&mut arguments);
        }
        let call = apply(Sort::Expression, &function.name, arguments);
        let right = match function.result {
            _ if branches => expression(
                "($ + $)",
                [call, apply(Sort::Expression, &function.name, ends)],
            ),
            Chain(..) => links(
                Sort::Expression,
                function.result,
                self.pick(&[0, 1, 1, 2]),
                call,
            ),
            Int if self.chance(60) => expression("($ + $)", [self.leaf(Int), call]),
            Bool if self.chance(20) => expression("(not $)", [call]),
            List(&item) if self.chance(70) => expression("cons($, $)", [self.leaf(item), call]),
            _ => call,
        };
        let guard = self.chance(10).then(|| self.expression(Bool, 1));
        rule(apply(Sort::Other, &function.name, patterns), guard, right)
    }

    /// A rule that does not recurse. Unless it is special, it matches everything.
    fn last_step(&mut self, function: &Function, is_special: bool) -> Node {
        self.enter(1);
        let ground = self.rng.usize(..function.parameters.len());
        let mut patterns = Vec::new();
        for (index, &ty) in function.parameters.iter().enumerate() {
            let (count, end) = match is_special {
                true if index == ground || self.chance(20) => (
                    self.pick(&[0, 0, 0, 1, 2, 3, 5]),
                    if self.slips() { "error" } else { base(ty) }.into(),
                ),
                true => (self.pick(&[0, 0, 0, 1, 2, 4]), self.declare(ty, false)),
                false => (0, self.declare(ty, false)),
            };
            patterns.push(links(
                Sort::Pattern,
                ty,
                count,
                Node::new(Sort::Pattern, end, []),
            ));
        }
        let depth = self.pick(&[0, 0, 1, 2]);
        rule(
            apply(Sort::Other, &function.name, patterns),
            None,
            self.expression(function.result, depth),
        )
    }
}

fn base(chain: Type) -> &'static str {
    chain.constructors()[0].0
}

fn links(sort: Sort, chain: Type, count: usize, end: Node) -> Node {
    let link = chain.constructors()[1].0;
    (0..count).fold(end, |inner, _| apply(sort, link, vec![inner]))
}
