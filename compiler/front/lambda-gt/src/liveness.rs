//! Liveness analysis: finds the contexts that are still to be read after each template and each
//! match. The evaluator drops the others, so that a graph in use is mostly held once and can be
//! changed in place.
//!
//! In `case {x[_X]} of {Cons(h, t, _X)} -> {t[_X]} | otherwise -> {x[_X]}`, `x` is live after the
//! first template, since the last one may read it. Once the pattern has matched, only `t` is. So
//! `x` is dropped, and `t` is made from its graph without a copy.

use crate::tree::{Code, Expression, Hole, Id, Variable};

/// How many slots, and how many captures, are tracked. Any others count as always live.
pub const TRACKED: usize = 64;

/// A set of variables, with a bit for each tracked slot and then each tracked capture.
#[derive(Clone, Copy, Default)]
pub struct Live(u128);

impl Live {
    /// Zero for a variable that is not tracked.
    fn bit(variable: Variable) -> u128 {
        match variable {
            Variable::Slot(index @ ..TRACKED) => 1 << index,
            Variable::Captured(index @ ..TRACKED) => 1 << (TRACKED + index),
            Variable::Slot(_) | Variable::Captured(_) | Variable::Itself => 0,
        }
    }

    pub fn has(self, variable: Variable) -> bool {
        Live::bit(variable) & !self.0 == 0
    }

    fn with(self, variable: Variable) -> Live {
        Live(self.0 | Live::bit(variable))
    }

    fn union(self, other: Live) -> Live {
        Live(self.0 | other.0)
    }

    /// Without the slots from this one on.
    fn below(self, slot: usize) -> Live {
        let later_slots = u64::MAX.unbounded_shl(slot as u32);
        Live(self.0 & !u128::from(later_slots))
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

/// What is live before an expression, given what is live after it. Its parts are visited against
/// the order of evaluation.
fn live_before(code: &Code, id: Id, after: Live, found: &mut [Live]) -> Live {
    match *code.expression(id) {
        Expression::Graph(ref template) => {
            found[id] = after;
            let mut live = after;
            for &hole in &template.holes {
                match hole {
                    Hole::Context(variable) => live = live.with(variable),
                    Hole::Lambda(lambda) => {
                        for capture in &code.lambdas[lambda].captures {
                            live = live.with(capture.from);
                        }
                    }
                }
            }
            live
        }
        Expression::Apply {
            function: left,
            argument: right,
        }
        | Expression::Arithmetic { left, right, .. } => {
            let between = live_before(code, right, after, found);
            live_before(code, left, between, found)
        }
        Expression::Let {
            slot, value, body, ..
        } => {
            let in_body = live_before(code, body, after, found);
            live_before(code, value, in_body.below(slot), found)
        }
        Expression::Case {
            subject,
            slot,
            then,
            otherwise,
            ..
        } => {
            let if_matched = live_before(code, then, after, found);
            found[id] = if_matched;
            let if_not = live_before(code, otherwise, after, found);
            live_before(code, subject, if_matched.below(slot).union(if_not), found)
        }
        Expression::Ascribe(inner, _) => live_before(code, inner, after, found),
    }
}
