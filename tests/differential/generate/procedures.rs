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

/// With this many more, a procedure has more parameters than are passed in registers.
const EXTRA_PARAMETERS: usize = 7;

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
        let mut controls = Vec::new();
        for (ty, percent) in [(Size, 60), (Step, 15), (Edge, self.profile.edges)] {
            if self.chance(percent) {
                controls.push(ty);
            }
        }
        let mut more = self.rng.usize(1..=4);
        if self.chance(5) {
            more += EXTRA_PARAMETERS;
        }
        let mut function = self.signature(controls, more);
        self.enter(1);
        let heading = self.heading(&function);
        let shows_all = self.chance(65);
        self.scope.returns = Some(function.result);
        let mut body: Vec<Node> = (0..self.rng.usize(1..=3))
            .map(|_| self.declaration())
            .collect();
        for _ in 0..self.rng.usize(1..=3) {
            if self.chance(70)
                && let Some(some_loop) = self.some_loop(2)
            {
                body.push(some_loop);
            } else {
                body.push(self.statement(2));
            }
        }
        let result = if shows_all {
            function.result = Any;
            self.all_variables()
        } else {
            self.expression(function.result, 1)
        };
        self.define(function);
        other(
            format!("procedure {heading} {{\n    $ }}\n  $"),
            [sequence(body), result],
        )
    }

    /// A term that shows what the statements before it have done.
    pub fn all_variables(&mut self) -> Node {
        let varying = self.scope.variables.iter().filter(|it| it.varies);
        let names: Vec<Node> = varying.map(|it| atom(&it.name)).collect();
        expression("[$]", [list(", ", names)])
    }

    pub fn small_procedure(&mut self) -> Node {
        let more = self.rng.usize(1..=3);
        let function = self.signature(Vec::new(), more);
        self.enter(1);
        let heading = self.heading(&function);
        self.scope.returns = Some(function.result);
        let count = self.rng.usize(0..=2);
        let body = self.statements(count, 0);
        let result = if self.chance(35) {
            let test = self.expression(Bool, 1);
            let then = self.expression(function.result, 1);
            let otherwise = self.expression(function.result, 1);
            expression("(if $ then $ else $)", [test, then, otherwise])
        } else {
            self.expression(function.result, 2)
        };
        self.define(function);
        other(
            format!("procedure {heading} {{ $ }} $"),
            [sequence(body), result],
        )
    }

    pub fn recursive_procedure(&mut self) -> Node {
        let mut more = self.rng.usize(1..=3);
        if self.chance(10) {
            more += EXTRA_PARAMETERS;
        }
        let function = self.signature(vec![Fuel], more);
        let branches = self.rng.usize(1..=2);
        // These are about the numbers of calls that the most fuel leads to.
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
        let count = self.rng.usize(0..=2);
        let body = self.statements(count, 1);
        let result = self.recursive_result(function.result);
        self.define(function);
        let form =
            format!("procedure {heading} {{ if {fuel} ≤ 0 then {{ return $ }};\n    $ }}\n  $");
        other(form, [base, sequence(body), result])
    }

    pub fn nullary(&mut self) -> Node {
        let function = self.signature(Vec::new(), 0);
        self.enter(1);
        let name = function.name.clone();
        let depth = self.rng.usize(0..=2);
        let value = self.expression(function.result, depth);
        self.define(function);
        if self.chance(50) {
            other(format!("rewrite {name} {{ {name} → $ }}"), [value])
        } else {
            other(format!("procedure {name} {{ }} $"), [value])
        }
    }

    /// Prints what a few operations give for every pair from two arrays.
    pub fn operator_table(&mut self) -> Node {
        let kinds: &[Type] = if self.profile.types.contains(&Float) {
            &[Array(&Float), Array(&Float), Array(&Int)]
        } else {
            &[Array(&Int), Array(&Edge)]
        };
        let name = self.name('f');
        let parameters = vec![self.pick(kinds), self.pick(kinds)];
        let mut operations = Vec::new();
        for _ in 0..4 {
            let operation = self.pick(&OPERATIONS);
            let constant = format!("({})", self.integer());
            let operation = atom(operation.replace('k', &constant));
            operations.push(statement("print($)", [operation]));
        }
        let form = format!(
            "procedure {name}(xs, ys) {{ for i = 1 to min(8, arity(xs)) do \
             {{ for j = 1 to min(8, arity(ys)) do \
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
