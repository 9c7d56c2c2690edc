//! Entry terms, which call every function, and the inputs that they read.

use super::types::Type::{self, *};
use super::{BUDGET, Function, Generator};
use crate::tree::{Node, Sort, apply, expression, sequence};

/// Enough calls for a rewrite procedure to turn hot, and be compiled while it is in use.
const HOT: usize = 420;

/// The number of inputs of a program that has any.
const INPUTS: usize = 3;

pub struct Input {
    pub name: String,
    pub term: String,
    ty: Type,
}

impl Generator {
    /// Inputs of types that the functions take.
    pub fn inputs(&mut self) -> Vec<Input> {
        let mut wanted: Vec<Type> = self
            .functions
            .iter()
            .flat_map(|it| it.parameters.clone())
            .collect();
        if self.profile.has_cycles && wanted.iter().any(|ty| ty.is_node()) {
            wanted.retain(|ty| ty.is_node());
        }
        let mut inputs = Vec::new();
        if !self.profile.has_inputs || wanted.is_empty() {
            return inputs;
        }
        let graph_percent = if self.profile.has_cycles { 85 } else { 50 };
        for index in 0..INPUTS {
            let ty = self.pick(&wanted);
            let term = if ty.is_node() && self.chance(graph_percent) {
                self.graph(ty)
            } else {
                self.literal(ty).to_string()
            };
            inputs.push(Input {
                name: format!("V{index}"),
                term,
                ty,
            });
        }
        inputs
    }

    pub fn entries(&mut self, inputs: &[Input]) -> Vec<Node> {
        let mut entries = self.input_entries(inputs);
        for function in self.functions.clone() {
            for _ in 0..self.rng.usize(1..=3) {
                entries.push(self.entry(&function, inputs));
            }
        }
        entries
    }

    /// Entry terms that read each input. One that none read before assigning it would be refused.
    pub fn input_entries(&mut self, inputs: &[Input]) -> Vec<Node> {
        inputs
            .iter()
            .map(|input| expression(format!("arity({})", input.name), []))
            .collect()
    }

    /// An entry term that calls the function.
    pub fn entry(&mut self, function: &Function, inputs: &[Input]) -> Node {
        self.enter(1);
        for input in inputs {
            self.declare_as(&input.name, input.ty, input.ty == Index);
        }
        match self.rng.u32(..10) {
            0..3 => self.scenario(function),
            3 if function.cost * HOT <= BUDGET * 8 => self.hot_call(function),
            3..6 => self.call_of(function, 1),
            _ if inputs.is_empty() => self.literal_call(function),
            _ => self.call_of(function, 0),
        }
    }

    /// Gives `(before, after)`, each with the value of every variable.
    pub fn environments(&mut self) -> Node {
        self.enter(1);
        let declarations: Vec<Node> = (0..3).map(|_| self.declaration()).collect();
        let variables = self.all_variables();
        let statements = self.statements(4, 2);
        let parts = [
            sequence(declarations),
            variables.clone(),
            sequence(statements),
            variables,
        ];
        expression(
            "{ $;\n    before ← $; ignored ← ({ $ });\n    (before, $) }",
            parts,
        )
    }

    fn literal_call(&mut self, function: &Function) -> Node {
        let mut arguments = Vec::new();
        for &ty in &function.parameters {
            arguments.push(match ty {
                // A cheap function can be given larger numbers than a literal is.
                Peano(..) if function.cost < 100 => {
                    let number = self.rng.usize(..25);
                    self.ground(ty, number)
                }
                _ => self.literal(ty),
            });
        }
        apply(Sort::Expression, &function.name, arguments)
    }

    /// Keeps the arguments in variables, so that they can be aliased and looked at after the call.
    fn scenario(&mut self, function: &Function) -> Node {
        let mut statements = Vec::new();
        for &ty in &function.parameters {
            let value = if self.profile.has_inputs {
                self.expression(ty, 0)
            } else {
                self.literal(ty)
            };
            statements.push(self.keep(ty, value));
        }
        for _ in 0..self.rng.usize(1..=2) {
            let call = self.call_of(function, 0);
            statements.push(self.keep(function.result, call));
            if self.chance(50) {
                statements.push(self.statement(1));
            }
        }
        expression(
            "{ $;\n    $ }",
            [sequence(statements), self.all_variables()],
        )
    }

    /// The ellipsis repeats the call without a loop, and only the last result is kept.
    fn hot_call(&mut self, function: &Function) -> Node {
        let call = self.repeatedly(HOT, |this| this.call_of(function, 0));
        expression(format!("array[{HOT}]($ ...)[{HOT}]"), [call])
    }
}
