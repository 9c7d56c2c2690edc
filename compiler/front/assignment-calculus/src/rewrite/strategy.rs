//! Which rule to apply next.
//!
//! Rules 6 and 7 can be applied for ever, so an order is needed. Ours follows the proof of Theorem
//! 4.11 (§4.2), in which the assignments at the start of a sequence stand for the store, but moves
//! an assignment only on demand. A subterm is rewritten alone until it *needs* a location; then the
//! sequence around it brings that location's assignment to it, or passes the need outward.
//!
//! In `P := ^X; X := 1; !P`, the operand of `!` needs `P`. Rules 6 and 2 swap the assignments, and
//! rule 7 gives `X := 1; P := ^X; !(P := ^X; P)`. Now the operand needs nothing, and rules 3 and 1
//! follow.
//!
//! An assignment whose right side is not modally closed cannot move: it is lazy, or holds a store
//! or a function, or reads an open term's location. The others are moved past it, so that it never
//! stands between a movable assignment and the term that needs that.
//!
//! When evaluation can go no further, as in an open term, [`simplify`] goes on everywhere but
//! inside intensions.

use super::rules::{Depth, Rule, contract, push};
use super::{Step, parts};
use crate::term::{Form, Name, Term, Timing};

/// The next step, unless the term is a result or no rule would bring it nearer to one.
pub fn next(term: &Term) -> Option<Step> {
    evaluate(term).step().or_else(|| simplify(term))
}

/// What evaluation does next in a term.
enum Next {
    Step(Step),
    /// Nothing, for it is a canonical term, a function or a run of assignments.
    Value,
    /// It reads this location of the store that it starts in.
    Needs(Name),
    /// Nothing, though it is no value.
    Stuck,
}

impl Next {
    fn step(self) -> Option<Step> {
        if let Next::Step(step) = self {
            Some(step)
        } else {
            None
        }
    }
}

/// Makes a lazy sequence strict, if its right side has come to depend on the store.
pub fn demand(term: &Term) -> Option<Step> {
    if term.form != Form::Sequence(Timing::Lazy) {
        return None;
    }
    match evaluate(&term.parts[1]) {
        Next::Value | Next::Needs(_) => Some(strict(term)),
        Next::Step(_) | Next::Stuck => None,
    }
}

fn strict(term: &Term) -> Step {
    Step {
        rule: Rule::Demand,
        term: term.parts[0].then(&term.parts[1]),
    }
}

fn evaluate(term: &Term) -> Next {
    let part = |index: usize| match evaluate(&term.parts[index]) {
        Next::Step(step) => Next::Step(step.within(term, index)),
        other => other,
    };
    // An argument that depends on no store is worked out before it is copied, if that surely
    // terminates.
    if let (Form::Apply, [_, argument]) = (&term.form, &term.parts[..])
        && argument.is_modally_closed
        && !may_apply(argument)
        && let Next::Step(step) = part(1)
    {
        return Next::Step(step);
    }
    if let Some(step) = contract(term) {
        return Next::Step(step);
    }
    // How many of its parts must be values before a rule can apply.
    let strict_parts = match &term.form {
        Form::Number(_)
        | Form::Boolean(_)
        | Form::Intension
        | Form::Lambda(_)
        | Form::Assign(_, Timing::Lazy) => return Next::Value,
        Form::Location(name) => return Next::Needs(name.clone()),
        Form::Variable(_) => return Next::Stuck,
        Form::Assign(_, Timing::Strict) => return part(0),
        Form::Sequence(Timing::Strict) => return Sequence::of(term).evaluate(Mode::Evaluate),
        Form::Sequence(Timing::Lazy) => {
            // A modally closed value would have been contracted, so this one keeps the store.
            return match part(1) {
                Next::Value | Next::Needs(_) => Next::Step(strict(term)),
                other => other,
            };
        }
        // The β rule may be waiting for the argument to become modally closed.
        Form::Apply if !term.parts[1].is_modally_closed => 2,
        Form::Operator(_) => 2,
        Form::Extension | Form::AssignThrough | Form::Not | Form::If | Form::Apply => 1,
    };
    for index in 0..strict_parts {
        match part(index) {
            Next::Value => {}
            other => return other,
        }
    }
    // They are values and no rule applies, so one of them is of the wrong kind.
    Next::Stuck
}

/// Whether evaluating a modally closed term may apply a function.
fn may_apply(term: &Term) -> bool {
    match term.form {
        Form::Apply => true,
        Form::Intension | Form::Lambda(_) => false,
        _ => term.parts.iter().any(may_apply),
    }
}

/// A step that evaluation would not take, or not yet: the outermost, and then the leftmost.
fn simplify(term: &Term) -> Option<Step> {
    let own = match term.form {
        Form::Intension => return None,
        Form::Sequence(Timing::Strict) => Sequence::of(term).evaluate(Mode::Simplify).step(),
        _ => contract(term).or_else(|| demand(term)),
    };
    if own.is_some() {
        return own;
    }
    for (index, part) in parts(term).iter().enumerate() {
        if let Some(step) = simplify(part) {
            return Some(step.within(term, index));
        }
    }
    None
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Stops at an item that cannot be evaluated.
    Evaluate,
    /// Goes on past it.
    Simplify,
}

struct Sequence {
    items: Vec<Term>,
    /// The first of the assignments that stand for the store.
    start: usize,
    /// The lazy assignments that have been needed already. They had no step then, so they are not
    /// evaluated again.
    tried: Vec<usize>,
}

fn is_assignment(term: &Term) -> bool {
    matches!(term.form, Form::Assign(..))
}

/// Whether rules 6 and 7 can move it.
fn is_movable(term: &Term) -> bool {
    is_assignment(term) && term.parts[0].is_modally_closed
}

impl Sequence {
    fn of(term: &Term) -> Sequence {
        Sequence {
            items: term.items(),
            start: 0,
            tried: Vec::new(),
        }
    }

    /// Pushes the item before `index`, if that is an assignment, into or past the one at `index`.
    fn push_into(&self, index: usize) -> Option<Step> {
        let before = index.checked_sub(1)?;
        let step = push(&self.items[before], &self.items[index], Depth::Shallow)?;
        Some(step.between(&self.items, before))
    }

    fn replace(&self, index: usize, step: Step) -> Next {
        let mut items = self.items.clone();
        items[index] = step.term;
        Next::Step(Step {
            rule: step.rule,
            term: Term::sequence(&items),
        })
    }

    /// Goes through the items from the left, until one has a step.
    fn evaluate(&mut self, mode: Mode) -> Next {
        let mut outcome = Next::Value;
        for index in 0..self.items.len() {
            let is_assignment = is_assignment(&self.items[index]);
            let next = if is_assignment {
                self.assignment(index)
            } else {
                self.other(index)
            };
            match next {
                Next::Step(step) => return Next::Step(step),
                Next::Needs(name) if mode == Mode::Evaluate => return Next::Needs(name),
                Next::Value if is_assignment || self.items.len() == 1 => {}
                // It still stands for a part of the store, so later items may have steps.
                _ if is_assignment => outcome = Next::Stuck,
                // It may change any location, so the assignments before it say nothing after it.
                _ if mode == Mode::Simplify => self.start = index + 1,
                _ => return Next::Stuck,
            }
        }
        outcome
    }

    /// What to do next with an assignment: evaluate its right side, and then make it a part of the
    /// store.
    fn assignment(&mut self, index: usize) -> Next {
        let next = evaluate(&self.items[index]);
        if let Next::Step(step) = next {
            return self.replace(index, step);
        }
        if self.must_go_left(index)
            && let Some(step) = self.push_into(index)
        {
            return Next::Step(step);
        }
        match next {
            Next::Needs(name) => self.supply(index, name),
            other => other,
        }
    }

    /// Whether the assignments before one should be pushed past it: because it cannot move, or so
    /// that it meets one that it overwrites, and the store has each location once.
    fn must_go_left(&self, index: usize) -> bool {
        let item = &self.items[index];
        if !is_movable(item) {
            return true;
        }
        // It can get as far as the last assignment that cannot move.
        let store = &self.items[self.start..index];
        let reach = store.iter().rposition(|earlier| !is_movable(earlier));
        store[reach.unwrap_or(0)..].iter().any(|earlier| {
            earlier.location() == item.location() && push(earlier, item, Depth::Shallow).is_some()
        })
    }

    /// What to do next with an item that is no assignment.
    fn other(&mut self, index: usize) -> Next {
        let item = self.items[index].clone();
        // Rules 7 and 5.1 (4) keep the assignment, so they wait for a need. All others use it up.
        let is_kept = matches!(item.form, Form::Extension | Form::AssignThrough);
        if !is_kept && let Some(step) = self.push_into(index) {
            return Next::Step(step);
        }
        match evaluate(&item) {
            Next::Step(step) => self.replace(index, step),
            Next::Needs(name) => self.supply(index, name),
            other => other,
        }
    }

    /// Brings the contents of a location nearer to the item at `index`.
    fn supply(&mut self, index: usize, name: Name) -> Next {
        let assigns_it = |&place: &usize| self.items[place].location() == Some(&name);
        let Some(source) = (self.start..index).rfind(assigns_it) else {
            // The need passes outward, unless an item that was skipped may have set the location.
            return if self.start == 0 {
                Next::Needs(name)
            } else {
                Next::Stuck
            };
        };
        let assignment = self.items[source].clone();
        if is_movable(&assignment) {
            return self.push_into(source + 1).map_or(Next::Stuck, Next::Step);
        }
        let is_lazy = matches!(assignment.form, Form::Assign(_, Timing::Lazy));
        if !is_lazy || self.tried.contains(&source) {
            return Next::Stuck;
        }
        // A lazy right side is evaluated where it stands, and can move once it is modally closed.
        self.tried.push(source);
        match evaluate(&assignment.parts[0]) {
            Next::Step(step) => self.replace(source, step.within(&assignment, 0)),
            Next::Needs(name) => self.supply(source, name),
            Next::Value | Next::Stuck => Next::Stuck,
        }
    }
}
