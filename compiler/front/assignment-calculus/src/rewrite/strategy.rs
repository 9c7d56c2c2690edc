//! Which rule to apply next.
//!
//! Rules 6 and 7 can be applied for ever, so an order is needed. Ours follows the proof of Theorem 4.11,
//! in which the assignments at the start of a sequence stand for the store, but moves an assignment only
//! on demand. A subterm is rewritten alone until it *needs* a location; then the sequence around it
//! brings that location's assignment to it, or passes the need outward.
//!
//! In `P := ^X; X := 1; !P`, the operand of `!` needs `P`. Rules 6 and 2 swap the assignments, and rule 7
//! gives `X := 1; P := ^X; !(P := ^X; P)`. Now the operand needs nothing, and rules 3 and 1 follow.
//!
//! An assignment whose right side is not modally closed cannot move: it is lazy, or holds a store or a
//! function, or reads an open term's location. The others are moved past it, so that it is in no one's way.
//! When evaluation can go no further, rewriting goes on everywhere but inside intensions.

use super::rules::{Depth, Rule, contract, push};
use super::{Step, is_sequence, parts};
use crate::term::{Form, Name, Term, Timing};

/// The next step, unless the term is a result or no rule would bring it nearer to one.
pub fn next(term: &Term) -> Option<Step> {
    evaluate(term).step().or_else(|| simplify(term))
}

/// What evaluation does next in a term.
enum Next {
    Step(Step),
    /// Nothing, for it is a canonical term, a function or a run of assignments.
    Result,
    /// It reads this location of the store that it starts in.
    Needs(Name),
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
    let is_due = term.form == Form::Sequence(Timing::Lazy)
        && matches!(evaluate(&term.parts[1]), Next::Result | Next::Needs(_));
    is_due.then(|| strict(term))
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
    // An argument that depends on no store is worked out before it is copied, if that surely ends.
    let is_early =
        term.form == Form::Apply && term.parts[1].is_modally_closed && !applies(&term.parts[1]);
    if is_early && let Next::Step(step) = part(1) {
        return Next::Step(step);
    }
    if let Some(step) = contract(term) {
        return Next::Step(step);
    }
    let operands = match &term.form {
        Form::Number(_) | Form::Boolean(_) | Form::Intension | Form::Lambda(_) => {
            return Next::Result;
        }
        Form::Location(name) => return Next::Needs(name.clone()),
        Form::Assign(_, Timing::Lazy) => return Next::Result,
        Form::Assign(..) => return part(0),
        Form::Sequence(Timing::Strict) => return Sequence::of(term).evaluate(false),
        Form::Sequence(Timing::Lazy) => {
            return match part(1) {
                Next::Result | Next::Needs(_) => Next::Step(strict(term)),
                other => other,
            };
        }
        Form::Variable(_) => 0,
        Form::Apply if !term.parts[1].is_modally_closed => 2,
        Form::Operator(_) => 2,
        Form::Extension | Form::AssignThrough | Form::Not | Form::If | Form::Apply => 1,
    };
    (0..operands)
        .map(part)
        .find(|next| !matches!(next, Next::Result))
        .unwrap_or(Next::Stuck)
}

/// Whether evaluating a modally closed term may apply a function.
fn applies(term: &Term) -> bool {
    match term.form {
        Form::Apply => true,
        Form::Intension | Form::Lambda(_) => false,
        _ => term.parts.iter().any(applies),
    }
}

/// A step that evaluation would not take, or not yet.
fn simplify(term: &Term) -> Option<Step> {
    let own = match term.form {
        Form::Intension => return None,
        _ if is_sequence(term) => Sequence::of(term).evaluate(true).step(),
        _ => contract(term).or_else(|| demand(term)),
    };
    own.or_else(|| {
        parts(term)
            .iter()
            .enumerate()
            .find_map(|(index, part)| Some(simplify(part)?.within(term, index)))
    })
}

struct Sequence {
    items: Vec<Term>,
    /// The first of the assignments that stand for the store.
    start: usize,
    /// The lazy assignments that could not be evaluated.
    tried: Vec<usize>,
}

fn is_assignment(term: &Term) -> bool {
    matches!(term.form, Form::Assign(..))
}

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

    /// Rewrites the item at `index` together with the one before it.
    fn meet(&self, index: usize) -> Option<Step> {
        let before = index.checked_sub(1)?;
        Some(
            push(&self.items[before], &self.items[index], Depth::Shallow)?
                .between(&self.items, before),
        )
    }

    fn replace(&self, index: usize, step: Step) -> Next {
        let mut items = self.items.clone();
        items[index] = step.term;
        Next::Step(Step {
            rule: step.rule,
            term: Term::sequence(&items),
        })
    }

    /// If `is_thorough`, goes on past an item that cannot be evaluated.
    fn evaluate(&mut self, is_thorough: bool) -> Next {
        let mut outcome = Next::Result;
        for index in 0..self.items.len() {
            let is_assignment = is_assignment(&self.items[index]);
            match if is_assignment {
                self.assignment(index)
            } else {
                self.other(index)
            } {
                Next::Step(step) => return Next::Step(step),
                Next::Needs(name) if !is_thorough => return Next::Needs(name),
                Next::Result if is_assignment || self.items.len() == 1 => {}
                _ if is_assignment => outcome = Next::Stuck,
                _ if is_thorough => self.start = index + 1,
                _ => return Next::Stuck,
            }
        }
        outcome
    }

    fn assignment(&mut self, index: usize) -> Next {
        let item = self.items[index].clone();
        let own = match evaluate(&item) {
            Next::Step(step) => return self.replace(index, step),
            own => own,
        };
        let fixed = self.items[self.start..index]
            .iter()
            .rposition(|earlier| !is_movable(earlier));
        let overwrites = |earlier: &Term| {
            earlier.location() == item.location() && push(earlier, &item, Depth::Shallow).is_some()
        };
        let must_move = !is_movable(&item)
            || self.items[self.start + fixed.unwrap_or(0)..index]
                .iter()
                .any(overwrites);
        match (must_move.then(|| self.meet(index)).flatten(), own) {
            (Some(step), _) => Next::Step(step),
            (None, Next::Needs(name)) => self.supply(index, name),
            (None, own) => own,
        }
    }

    fn other(&mut self, index: usize) -> Next {
        let item = self.items[index].clone();
        // Rules 7 and 5.1 (4) keep the assignment, so they wait for a need. All others use it up.
        let is_kept = matches!(item.form, Form::Extension | Form::AssignThrough);
        if !is_kept && let Some(step) = self.meet(index) {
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
        let Some(source) =
            (self.start..index).rfind(|&at| self.items[at].location() == Some(&name))
        else {
            return if self.start == 0 {
                Next::Needs(name)
            } else {
                Next::Stuck
            };
        };
        let assignment = self.items[source].clone();
        if is_movable(&assignment) {
            return self.meet(source + 1).map_or(Next::Stuck, Next::Step);
        }
        if !matches!(assignment.form, Form::Assign(_, Timing::Lazy)) || self.tried.contains(&source)
        {
            return Next::Stuck;
        }
        self.tried.push(source);
        match evaluate(&assignment.parts[0]) {
            Next::Step(step) => self.replace(source, step.within(&assignment, 0)),
            Next::Needs(name) => self.supply(source, name),
            _ => Next::Stuck,
        }
    }
}
