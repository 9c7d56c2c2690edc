//! Imperative procedures.

use super::scope::Descent;
use super::types::Type::{self, *};
use super::{BUDGET, Function, Generator};
use crate::tree::{Node, atom, expression, list, other, sequence, statement};

/// With `x` and `y` any two numbers, and `k` a constant.
const OPERATIONS: [&str; 34] = [
    "x + y",
    "x - y",
    "x * y",
    "x / y",
    "x mod y",
    "⌈x / y⌉",
    "x + k",
    "k - x",
    "x * k",
    "x / k",
    "x mod k",
    "k / x",
    "k mod x",
    "⌈x / k⌉",
    "-x",
    "abs(x)",
    "min(x, y)",
    "max(x, k)",
    "floor(x)",
    "ceil(x)",
    "sqrt(x)",
    "x < y",
    "x ≥ y",
    "x = y",
    "x ≠ k",
    "x ≤ k",
    "eq(x, y)",
    "x ^ (y mod 4)",
    "bit.and(x, y)",
    "bit.or(x, k)",
    "bit.xor(x, y)",
    "bit.shl(x, y mod 67)",
    "bit.shr(x, y)",
    "x * 1.0 - y",
];

impl Generator {
    /// A function of some of the program's types, after the parameters given.
    pub fn signature(&mut self, mut parameters: Vec<Type>, more: usize) -> Function {
        parameters.extend((0..more).map(|_| self.some_type()));
        Function {
            name: self.name('f'),
            parameters,
            result: self.some_type(),
            cost: 0,
        }
    }

    /// Declares the parameters, and gives `name(x1, x2)`.
    pub fn heading(&mut self, function: &Function) -> String {
        let names: Vec<String> = function
            .parameters
            .iter()
            .map(|&ty| self.declare(ty, true))
            .collect();
        format!("{}({})", function.name, names.join(", "))
    }

    /// Lets later code call the function whose body has just been generated.
    pub fn define(&mut self, function: Function) {
        self.functions.push(Function {
            cost: self.scope.cost,
            ..function
        });
    }

    /// Some variables, and then loops that work on them.
    pub fn procedure(&mut self) -> Node {
        let controls = [(Size, 60), (Step, 15), (Edge, self.profile.edges)];
        let controls = controls
            .into_iter()
            .filter(|&(_, percent)| self.chance(percent))
            .map(|it| it.0);
        let (controls, more) = (controls.collect(), self.rng.usize(1..=4));
        let more = if self.chance(5) { more + 7 } else { more };
        let mut function = self.signature(controls, more);
        self.enter(1);
        let heading = self.heading(&function);
        let shows_all = self.chance(65);
        self.scope.returns = Some(function.result);
        let mut body: Vec<Node> = (0..self.rng.usize(1..=3))
            .map(|_| self.declaration())
            .collect();
        for _ in 0..self.rng.usize(1..=3) {
            let looped = if self.chance(70) {
                self.some_loop(2)
            } else {
                None
            };
            body.push(looped.unwrap_or_else(|| self.statement(2)));
        }
        let result = if shows_all {
            self.all_variables()
        } else {
            self.expression(function.result, 1)
        };
        function.result = if shows_all { Any } else { function.result };
        self.define(function);
        other(
            format!("procedure {heading} {{\n    $ }}\n  $"),
            [sequence(body), result],
        )
    }

    /// A term that shows what the statements before it have done.
    pub fn all_variables(&mut self) -> Node {
        let variables = self
            .scope
            .variables
            .iter()
            .filter(|it| it.varies)
            .map(|it| atom(&it.name));
        expression("[$]", [list(", ", variables.collect::<Vec<_>>())])
    }

    pub fn small_procedure(&mut self) -> Node {
        let more = self.rng.usize(1..=3);
        let function = self.signature(Vec::new(), more);
        self.enter(1);
        let heading = self.heading(&function);
        self.scope.returns = Some(function.result);
        let body: Vec<Node> = (0..self.rng.usize(0..=2))
            .map(|_| self.statement(0))
            .collect();
        let result = match self.chance(35) {
            true => {
                let test = self.expression(Bool, 1);
                let arms = [(); 2].map(|()| self.expression(function.result, 1));
                expression("(if $ then $ else $)", [[test].as_slice(), &arms].concat())
            }
            false => self.expression(function.result, 2),
        };
        self.define(function);
        other(
            format!("procedure {heading} {{ $ }} $"),
            [sequence(body), result],
        )
    }

    pub fn recursive_procedure(&mut self) -> Node {
        let more = self.rng.usize(1..=3);
        let more = if self.chance(10) { more + 7 } else { more };
        let function = self.signature(vec![Fuel], more);
        let branches = self.rng.usize(1..=2);
        self.enter(if branches == 1 { 6 } else { 60 });
        let heading = self.heading(&function);
        let fuel = self.scope.variables[0].name.clone();
        let base = self.expression(function.result, 1);
        let descent = Descent {
            callees: vec![function.clone()],
            smaller: atom(format!("{fuel} - 1")),
        };
        self.scope.descents = vec![descent; branches];
        self.scope.returns = Some(function.result);
        let body: Vec<Node> = (0..self.rng.usize(0..=2))
            .map(|_| self.statement(1))
            .collect();
        let result = self.recursive_result(function.result);
        self.define(function);
        let form =
            format!("procedure {heading} {{ if {fuel} ≤ 0 then {{ return $ }};\n    $ }}\n  $");
        other(form, [base, sequence(body), result])
    }

    pub fn nullary(&mut self) -> Node {
        let function = self.signature(Vec::new(), 0);
        self.enter(1);
        let (name, depth) = (function.name.clone(), self.rng.usize(0..=2));
        let value = self.expression(function.result, depth);
        self.define(function);
        match self.chance(50) {
            true => other(format!("rewrite {name} {{ {name} → $ }}"), [value]),
            false => other(format!("procedure {name} {{ }} $"), [value]),
        }
    }

    /// Prints what a few operations give for every pair from two arrays.
    pub fn operator_table(&mut self) -> Node {
        let kinds: &[Type] = match self.profile.types.contains(&Float) {
            true => &[Array(&Float), Array(&Float), Array(&Int)],
            false => &[Array(&Int), Array(&Edge)],
        };
        let (name, parameters) = (self.name('f'), vec![self.pick(kinds), self.pick(kinds)]);
        let operation = |_| {
            let (operation, constant) = (self.pick(&OPERATIONS), self.integer());
            statement(
                "print($)",
                [atom(operation.replace('k', &format!("({constant})")))],
            )
        };
        let operations: Vec<Node> = (0..4).map(operation).collect();
        let form = format!(
            "procedure {name}(xs, ys) {{ for i = 1 to min(8, arity(xs)) do {{ for j = 1 to min(8, arity(ys)) do \
             {{\n    x ← xs[i]; y ← ys[j];\n    $ }} }} }} true"
        );
        self.functions.push(Function {
            name,
            parameters,
            result: Bool,
            cost: BUDGET,
        });
        other(form, [sequence(operations)])
    }
}
