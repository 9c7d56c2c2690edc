//! Programs for the tiers of a large program, in which native code takes over a loop in mid-run.
//!
//! A few procedures call each other many thousands of times, always in tail position and mostly
//! from inside loops. The stack is so small that the run reaches its limit if those calls take any.

use super::profile::Effects;
use super::types::Type::*;
use super::{Function, Generator};
use crate::tree::{Case, Node, Sort, apply, atom, expression, other, sequence, statement};

/// At 16 bytes for the smallest frame, these would not fit the stack, nor the 256K of headroom
/// beyond it that native code can run into.
const CALLS: usize = 20_000;
const SMALL_STACK: &[&str] = &["--max-stack", "32K"];

/// What the budget takes a procedure's runs to be. It leaves room for two levels of loops.
const REPEATS: usize = 100;

/// So many statements have more expressions than a small program may.
const BALLAST: usize = 600;

impl Generator {
    pub fn tail_calls(mut self) -> Case {
        let odd_type = self.pick(&[Float, Bool, Colour, Array(&Int)]);
        self.profile.types = vec![Int, Int, Int, odd_type];
        self.profile.effects = Effects::Arrays;
        self.profile.size = self.rng.usize(2..=3);
        self.profile.edges = self.profile.edges.min(2);
        self.profile.confusion = 0;
        self.profile.carelessness = self.pick(&[0, 0, 3]);
        let mut group = Vec::new();
        for _ in 0..self.rng.usize(1..=3) {
            // The most is more than are passed in registers.
            let more = self.pick(&[1, 2, 3, 9]);
            let mut parameters = vec![Fuel];
            parameters.extend((0..more).map(|_| self.pick(&[Int, Int, Int, Float, Bool])));
            group.push(Function {
                name: self.name('f'),
                parameters,
                result: Any,
                cost: 0,
            });
        }
        let mut definitions = Vec::new();
        for (index, function) in group.iter().enumerate() {
            let has_loops = index == 0 || self.chance(50);
            definitions.push(self.tail_caller(function, &group, has_loops));
        }
        let mut entries = Vec::new();
        self.add_ballast(&mut definitions, &mut entries);
        for calls in [self.rng.usize(1..=5), CALLS] {
            let mut arguments = vec![atom(calls)];
            arguments.extend(group[0].parameters[1..].iter().map(|&ty| self.literal(ty)));
            entries.push(apply(Sort::Expression, &group[0].name, arguments));
        }
        Case {
            mode: SMALL_STACK,
            ..self.finish(definitions, entries, Vec::new())
        }
    }

    /// One without loops is written as rules, so that calls also cross between the engines.
    fn tail_caller(&mut self, function: &Function, group: &[Function], has_loops: bool) -> Node {
        self.enter(REPEATS);
        self.scope.tail_callees = group.into();
        let heading = self.heading(function);
        let fuel = self.scope.variables[0].name.clone();
        let last = self.all_variables();
        if !has_loops {
            let name = &function.name;
            let form =
                format!("rewrite {name} {{ {heading} when {fuel} ≤ 0 → $,\n    {heading} → $ }}");
            return other(form, [last, self.tail_call()]);
        }
        self.scope.returns = Some(Any);
        let mut body = vec![self.declaration()];
        body.extend(self.some_loop(1));
        let form =
            format!("procedure {heading} {{ if {fuel} ≤ 0 then {{ return $ }};\n    $ }}\n  $");
        other(form, [last, sequence(body), self.tail_call()])
    }

    /// Leaves a loop by a tail call, in some of the iterations.
    pub fn tail_exit(&mut self) -> Node {
        let exit = statement("return $", [self.tail_call()]);
        let fuel = &self.scope.variables[0].name;
        let often = atom(format!("{fuel} mod {} ≠ 0", self.rng.u32(2..=7)));
        match self.rng.u32(..4) {
            0 => exit,
            1 => statement("if $ then { $ } else { break }", [often, exit]),
            _ => statement("if $ then { $ }", [often, exit]),
        }
    }

    /// What a procedure of the group ends with: a call on less fuel, or a choice between two.
    pub fn tail_call(&mut self) -> Node {
        if self.chance(15) {
            let parts = [self.expression(Bool, 1), self.tail_call(), self.tail_call()];
            return expression("(if $ then $ else $)", parts);
        }
        let callee = self.pick(&self.scope.tail_callees.clone());
        // Shrinking must not touch the fuel, or the calls would not end.
        let mut arguments = vec![other(format!("{} - 1", self.scope.variables[0].name), [])];
        for &ty in &callee.parameters[1..] {
            // A number that grew at every call would make the run quadratic.
            let form = match ty {
                Int => "($ mod 1000003)",
                Float => "($ mod 1000.5)",
                _ => "$",
            };
            arguments.push(self.fill(form, ty, 1));
        }
        apply(Sort::Expression, &callee.name, arguments)
    }

    /// Sometimes adds a long procedure, which makes the program a large one without any flag. An
    /// entry term must be able to call it, or it would not count. But none does, since compiling it
    /// would be slow.
    pub fn add_ballast(&mut self, definitions: &mut Vec<Node>, entries: &mut Vec<Node>) {
        if self.chance(25) {
            let body = "x ← x + 1; ".repeat(BALLAST);
            definitions.push(other(format!("procedure ballast(x) {{ {body} }} x"), []));
            let entry = "if arity(string.codes(\"\")) > 0 then ballast(0) else 0";
            entries.push(other(entry, []));
        }
    }
}
