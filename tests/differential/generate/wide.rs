//! Programs with one procedure of hundreds of variables, branches, rules or conjuncts, on which
//! the optimiser reaches its budgets.

use super::Generator;
use super::rules::{rewrite, rule};
use super::types::Type::{self, *};
use crate::tree::{Case, Node, atom, expression, list, other, sequence, statement};

/// How often the wide code is taken to run, so that it neither squares nor doubles its arguments.
const REPEATS: usize = 50;

impl Generator {
    pub fn wide(mut self) -> Case {
        self.profile.types = vec![Int, Int, Int];
        for _ in 0..self.rng.usize(0..=2) {
            let ty = self.pick(&[Float, Float, Bool, Text, Array(&Int), List(&Int)]);
            self.profile.types.push(ty);
        }
        self.profile.size = 3;
        self.profile.edges = self.pick(&[0, 0, 2]);
        // One `error` would soon spread to every variable.
        self.profile.confusion = 0;
        self.profile.carelessness = 0;
        let most = self.pick(&[130, 130, 200, 400]);
        let width = self.rng.usize(100..=most);
        self.enter(REPEATS);
        self.declare_as("n", Int, false);
        self.declare_as("x", Int, true);
        // The entry term calls it for each `n` that selects something, and for two more.
        let (definition, calls) = match self.rng.u32(..8) {
            0..3 => (self.many_variables(width), 6),
            3 | 4 => (self.many_branches(width), width + 2),
            5 => (self.many_rules(width), width + 2),
            _ => (self.many_conjuncts(width), width + 2),
        };
        let parts = [atom(calls - 1), self.literal(Int)];
        let entry = expression(
            "{ for n = 0 to $ do { print(wide(n, $ + n)) }; done }",
            parts,
        );
        self.finish(vec![definition], vec![entry], Vec::new())
    }

    /// All of them live around one loop.
    fn many_variables(&mut self, width: usize) -> Node {
        let (variables, declarations) = self.declarations(width);
        let mut updates = Vec::new();
        for (name, ty) in variables {
            if self.chance(5) {
                updates.push(self.nested(|this| this.statement(1)));
            }
            updates.push(self.update(&name, ty));
        }
        let form = "procedure wide(n, x) {\n    $;\n    for i = 1 to n do {\n    $ } }\n  $";
        other(
            form,
            [declarations, sequence(updates), self.all_variables()],
        )
    }

    /// One after another, or each in the `else` of the last.
    fn many_branches(&mut self, width: usize) -> Node {
        let (variables, declarations) = self.declarations(4);
        let is_chain = self.chance(50);
        let mut branches = Vec::new();
        for index in 0..width {
            let test = self.selector(index);
            let (name, ty) = self.pick(&variables);
            let action = if self.chance(5) {
                statement("return $", [self.expression(ty, 1)])
            } else {
                self.update(&name, ty)
            };
            branches.push(other("if $ then { $ }", [test, action]));
        }
        let branches = if is_chain {
            list("\n    else ", branches)
        } else {
            sequence(branches)
        };
        other(
            "procedure wide(n, x) {\n    $;\n    $ }\n  $",
            [declarations, branches, self.all_variables()],
        )
    }

    fn many_rules(&mut self, width: usize) -> Node {
        let mut rules = Vec::new();
        for index in 0..width {
            let ty = self.some_type();
            if self.chance(30) {
                let guard = self.selector(index);
                let right = self.expression(ty, 1);
                rules.push(rule(other("wide(n, x)", []), Some(guard), right));
                continue;
            }
            // This left side has a number in place of `n`.
            let right = self.nested(|this| {
                this.scope.variables.retain(|variable| variable.name != "n");
                this.expression(ty, 1)
            });
            rules.push(rule(other(format!("wide({index}, x)"), []), None, right));
        }
        rules.push(rule(other("wide(n, x)", []), None, atom("(n, x)")));
        rewrite("wide", rules)
    }

    /// Each operand decides for about one value of `n`, so the calls stop all along the row.
    fn many_conjuncts(&mut self, width: usize) -> Node {
        let (_, declarations) = self.declarations(3);
        let (operator, form) = self.pick(&[("\n    and ", "(not $)"), ("\n    or ", "$")]);
        let mut operands = Vec::new();
        for index in 0..width {
            // Some values of `n` get past them all.
            operands.push(expression(form, [self.selector(index * 3 / 2)]));
        }
        let row = list(operator, operands);
        let body = match self.rng.u32(..3) {
            0 => statement("x ← $", [row]),
            1 => statement("if $ then { x ← x + 1 } else { x ← -x }", [row]),
            _ => statement(
                "{ i ← 0; while i < 2 and ($) do { i ← i + 1; x ← x + i } }",
                [row],
            ),
        };
        other(
            "procedure wide(n, x) {\n    $;\n    $ }\n  $",
            [declarations, body, self.all_variables()],
        )
    }

    /// A condition that holds for few values of `n` other than `index`.
    fn selector(&mut self, index: usize) -> Node {
        match self.rng.u32(..8) {
            0 => expression(format!("(n = {index} and $)"), [self.expression(Bool, 1)]),
            1 => atom(format!("(n ≥ {index} and n < {})", index + 2)),
            2 => expression(
                format!("(n ≤ {index} and $ mod 97 = {})", index % 97),
                [self.leaf(Int)],
            ),
            _ => atom(format!("(n = {index})")),
        }
    }

    /// The names and types of new variables, and the statements that give them their first values.
    fn declarations(&mut self, count: usize) -> (Vec<(String, Type)>, Node) {
        let mut variables = Vec::new();
        let mut statements = Vec::new();
        for _ in 0..count {
            let ty = self.some_type();
            let form = if ty == Int && self.chance(50) {
                "x + $"
            } else {
                "$"
            };
            let value = self.ground(ty, 1);
            let name = self.declare(ty, true);
            statements.push(statement(format!("{name} ← {form}"), [value]));
            variables.push((name, ty));
        }
        (variables, sequence(statements))
    }

    fn update(&mut self, name: &str, ty: Type) -> Node {
        self.scope.has_fed_back = false;
        if matches!(ty, Int | Float) && self.chance(70) {
            let operator = self.pick(&['+', '-']);
            return statement(format!("{name} ← {name} {operator} $"), [self.leaf(ty)]);
        }
        statement(format!("{name} ← $"), [self.expression(ty, 1)])
    }
}
