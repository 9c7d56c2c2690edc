//! Finds the contexts that are still to be read after each template and each match. The evaluator lets go of the
//! others, so that a graph in use is mostly held once and can be changed in place.

use crate::tree::{Code, Expression, Hole, Id, Variable};

/// A set of variables. Those past the first 64 slots or captures are always in it.
#[derive(Clone, Copy, Default)]
pub struct Live(u128);

impl Live {
    fn bit(variable: Variable) -> u128 {
        match variable {
            Variable::Slot(index @ ..64) => 1 << index,
            Variable::Captured(index @ ..64) => 1 << (64 + index),
            _ => 0,
        }
    }

    pub fn has(self, variable: Variable) -> bool {
        Live::bit(variable) & !self.0 == 0
    }

    fn with(self, variable: Variable) -> Live {
        Live(self.0 | Live::bit(variable))
    }

    /// Without the slots from this one on.
    fn below(self, slot: usize) -> Live {
        Live(self.0 & !u128::from(u64::MAX.unbounded_shl(slot as u32)))
    }
}

/// For a template, what is live after it. For a `case`, what is live when its pattern has matched.
pub fn analyse(code: &Code, main: Id) -> Vec<Live> {
    let mut found = vec![Live::default(); code.expressions.len()];
    for body in code.lambdas.iter().map(|lambda| lambda.body).chain([main]) {
        live_before(code, body, Live::default(), &mut found);
    }
    found
}

fn live_before(code: &Code, id: Id, after: Live, found: &mut [Live]) -> Live {
    let (first, then) = match &code.expressions[id].0 {
        Expression::Graph(template) => {
            found[id] = after;
            return template.holes.iter().fold(after, |live, hole| match *hole {
                Hole::Context(variable) => live.with(variable),
                Hole::Lambda(it) => code.lambdas[it]
                    .captures
                    .iter()
                    .map(|it| it.from)
                    .fold(live, Live::with),
            });
        }
        &Expression::Apply {
            function: left,
            argument: right,
        }
        | &Expression::Arithmetic { left, right, .. } => {
            (left, live_before(code, right, after, found))
        }
        &Expression::Let {
            slot, value, body, ..
        } => (value, live_before(code, body, after, found).below(slot)),
        &Expression::Case {
            subject,
            slot,
            then,
            otherwise,
            ..
        } => {
            found[id] = live_before(code, then, after, found);
            (
                subject,
                Live(found[id].below(slot).0 | live_before(code, otherwise, after, found).0),
            )
        }
        &Expression::Ascribe(inner, _) => (inner, after),
    };
    live_before(code, first, then, found)
}
