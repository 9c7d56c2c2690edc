//! Finds the slots that a call's continuation reads. The evaluator frees the others, so that a recursion over a
//! list does not hold a copy of the list in every frame.

use crate::tree::{Code, Expression, Hole, Id, Variable};

pub fn mark(code: &mut Code, main: Id) {
    let mut calls = Vec::new();
    for body in code.lambdas.iter().map(|lambda| lambda.body).chain([main]) {
        live_before(code, body, 0, &mut calls);
    }
    for (id, after) in calls {
        if let Expression::Apply { live, .. } = &mut code.expressions[id].0 {
            *live = after;
        }
    }
}

fn live_before(code: &Code, id: Id, after: u64, calls: &mut Vec<(Id, u64)>) -> u64 {
    let below = |slot: usize| if slot < 64 { (1 << slot) - 1 } else { u64::MAX };
    let read = |variable| match variable {
        Variable::Slot(slot) if slot < 64 => 1 << slot,
        _ => 0,
    };
    let (first, then) = match &code.expressions[id].0 {
        Expression::Graph(template) => {
            return template.holes.iter().fold(after, |live, hole| match *hole {
                Hole::Context(variable) => live | read(variable),
                Hole::Lambda(lambda) => {
                    code.lambdas[lambda].captures.iter().fold(live, |live, it| live | read(it.from))
                }
            });
        }
        &Expression::Apply { function, argument, .. } => {
            calls.push((id, after));
            (function, live_before(code, argument, after, calls))
        }
        &Expression::Arithmetic { left, right, .. } => (left, live_before(code, right, after, calls)),
        &Expression::Let { slot, value, body, .. } => {
            (value, live_before(code, body, after, calls) & below(slot))
        }
        &Expression::Case { subject, slot, then, otherwise, .. } => {
            let matched = live_before(code, then, after, calls) & below(slot);
            (subject, matched | live_before(code, otherwise, after, calls))
        }
        &Expression::Ascribe(inner, _) => (inner, after),
    };
    live_before(code, first, then, calls)
}
