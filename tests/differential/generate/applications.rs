//! Programs of ten to fifty procedures, in layers above a few [shared](super::shared) ones.

use std::ops::Range;

use super::profile::Effects;
use super::types::NAT;
use super::types::Type::{self, *};
use super::{BUDGET, Function, Generator};
use crate::tree::{Case, Node, expression, other, sequence};

/// What the containers hold.
const ITEMS: [&Type; 10] = [
    &Int,
    &Float,
    &Float,
    &Text,
    &Text,
    &Bool,
    &Colour,
    &Record,
    &List(&Int),
    &NAT,
];

const CONTAINERS: [fn(&'static Type) -> Type; 7] =
    [Array, Array, Array, List, Stack, Table, with_count];

fn with_count(item: &'static Type) -> Type {
    Pair(item, &Int)
}

impl Generator {
    pub fn application(mut self) -> Case {
        let items = self.choose_containers();
        let count = self.pick(&[10, 12, 14, 16, 20, 25, 35, 50]);
        let mut definitions = self.shared_procedures(&items, count * 2 / 5);
        let shared = self.functions.len();
        while definitions.len() < count {
            match self.rng.u32(..12) {
                0 => definitions.extend(self.rewrite_group()),
                1 => definitions.push(self.recursive_procedure()),
                2 => definitions.push(self.small_procedure()),
                _ => definitions.push(self.layer(shared)),
            }
        }
        let inputs = self.inputs();
        let mut entries = self.input_entries(&inputs);
        self.add_ballast(&mut definitions, &mut entries);
        let layers = self.functions[shared..].to_vec();
        for function in layers {
            // What has a caller mostly has no entry term, so that the analysis can know much about
            // its arguments.
            if !self.called.contains(&function.name) || self.chance(20) {
                entries.push(self.entry(&function, &inputs));
            }
        }
        self.finish(definitions, entries, inputs)
    }

    /// Gives the program the same few containers of each of a few items, and returns the items.
    fn choose_containers(&mut self) -> Vec<&'static Type> {
        let mut items = vec![&Int];
        for _ in 0..self.rng.usize(1..=2) {
            items.push(self.pick(&ITEMS));
        }
        self.profile.types = items.iter().map(|&&item| item).collect();
        for _ in 0..2 {
            let container = self.pick(&CONTAINERS);
            for &item in &items {
                self.profile.types.push(container(item));
            }
        }
        self.profile.effects = self.pick(&[
            Effects::None,
            Effects::Arrays,
            Effects::Arrays,
            Effects::Items,
        ]);
        self.profile.has_cycles = self.profile.has_inputs;
        self.profile.size = self.rng.usize(2..=4);
        // In so much code, the usual rate of mistakes would leave little but `error`.
        self.profile.confusion = 0;
        self.profile.carelessness = self.pick(&[0, 0, 0, 2]);
        items
    }

    /// A procedure that mostly calls others. The first `shared` functions are the shared ones.
    fn layer(&mut self, shared: usize) -> Node {
        let more = self.rng.usize(1..=3);
        let mut function = self.signature(Vec::new(), more);
        // Counted as running twice, it neither squares nor doubles, so many layers can call it.
        self.enter(2);
        let heading = self.heading(&function);
        let mut body = Vec::new();
        for _ in 0..self.rng.usize(1..=2) {
            body.extend(self.kept_call(0..shared));
        }
        // Calling one of the latest makes the chain of calls deep.
        let latest = self.functions.len().saturating_sub(3).max(shared);
        body.extend(self.kept_call(latest..self.functions.len()));
        match self.rng.u32(..4) {
            0 => body.extend(self.some_loop(0)),
            1 => body.push(self.statement(1)),
            _ => body.extend(self.kept_call(0..self.functions.len())),
        }
        function.result = self
            .variable(|it| it.varies)
            .map_or(Int, |variable| variable.ty);
        let mut result = self.expression(function.result, 1);
        // A call whose value reaches no output may be dropped, so most results also show every
        // variable. An item can do that in a pair, and so still be of use to callers.
        let keeps_result = self.chance(25);
        if !keeps_result {
            if let Some(item) = ITEMS.into_iter().find(|&&item| item == function.result) {
                function.result = Pair(item, &Any);
                result = expression("($, $)", [result, self.all_variables()]);
            } else if !self.chance(50) {
                function.result = Any;
                result = self.all_variables();
            }
        }
        self.define(function);
        other(
            format!("procedure {heading} {{\n    $ }}\n  $"),
            [sequence(body), result],
        )
    }

    /// Puts in a new variable the result of one of these functions. Those that can be given the
    /// variables at hand are preferred, so that values travel far.
    fn kept_call(&mut self, among: Range<usize>) -> Option<Node> {
        let mut callees: Vec<Function> = self.functions[among].to_vec();
        callees.retain(|callee| callee.cost * self.scope.repeats <= BUDGET);
        let variables = &self.scope.variables;
        let is_at_hand = |ty: &Type| !ty.is_node() || variables.iter().any(|it| it.ty == *ty);
        let mut ready = callees.clone();
        ready.retain(|callee| callee.parameters.iter().all(is_at_hand));
        let callee = self.pick_any(if ready.is_empty() { &callees } else { &ready })?;
        // The call is in no loop, so it may be given any variable.
        let repeats = std::mem::replace(&mut self.scope.repeats, 1);
        let call = self.call_of(&callee, 0);
        self.scope.repeats = repeats;
        Some(self.keep(callee.result, call))
    }
}
