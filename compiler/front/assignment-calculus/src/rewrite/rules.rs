//! The rules, each at the top of a term. `mc` stands for a modally closed term.
//!
//! [`contract`] has those that work out an operator, and [`push`] those that move an assignment
//! into or past the term after it. In `X := 1; X + Y`, rule 8 gives `(X := 1; X) + (X := 1; Y)`,
//! and rules 3 and 4 give `1 + Y`.

use std::fmt;

use super::Step;
use crate::term::{Form, Name, Operator, Term, Timing};

/// A rule, known by its number or its place in the thesis.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Rule {
    /// One of the thirteen of Definition 4.2.
    Numbered(u8),
    /// Rule 2 or 4 for a lazy assignment, whose right side may be anything.
    Lazy(u8),
    /// Rule 2 or 4 for a right side that is not modally closed, but plainly terminates.
    Terminating(u8),
    /// `^X <- t ⇒ X := t`
    Address,
    /// `X := mc; t <- u ⇒ X := mc; (X := mc; t) <- u`
    IntoAddress,
    /// `t ;~ mc ⇒ mc`
    Skip,
    /// `t ;~ u ⇒ t; u`, where `u` needs the store.
    Demand,
    /// `^t ;; ^u ⇒ ^(t; u)`
    Compose,
    /// `X := t; (u ;; v) ⇒ (X := t; u) ;; (X := t; v)`
    IntoComposition,
    /// Definition 5.5.
    Beta,
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&match self {
            Rule::Numbered(number) => format!("rule {number}"),
            Rule::Lazy(number) => format!("lazy {number}"),
            Rule::Terminating(number) => format!("A.3 ({number})"),
            Rule::Address => "5.1 (1)".into(),
            Rule::IntoAddress => "5.1 (4)".into(),
            Rule::Skip => "5.2.2".into(),
            Rule::Demand => "demand".into(),
            Rule::Compose => "5.4 (5)".into(),
            Rule::IntoComposition => "5.4 (6)".into(),
            Rule::Beta => "beta".into(),
        })
    }
}

/// How far an assignment is pushed (§A.3).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// By one rule.
    Shallow,
    /// As far as it will go.
    Deep,
}

/// Rewrites a term by a rule that is not about an assignment and its neighbour.
pub fn contract(term: &Term) -> Option<Step> {
    let new = |form, parts| Term::new(form, parts, term.span);
    let (rule, term) = match (&term.form, &term.parts[..]) {
        (Form::Extension, [t]) if t.form == Form::Intension => {
            (Rule::Numbered(1), t.parts[0].clone())
        }
        (Form::Operator(Operator::Compose), [t, u])
            if t.form == Form::Intension && u.form == Form::Intension =>
        {
            let body = t.parts[0].then(&u.parts[0]);
            (Rule::Compose, new(Form::Intension, vec![body]))
        }
        (Form::Operator(operator), [t, u]) => {
            let (number, form) = operate(*operator, &t.form, &u.form)?;
            (Rule::Numbered(number), new(form, vec![]))
        }
        (Form::Not, [t]) if let Form::Boolean(truth) = t.form => {
            (Rule::Numbered(10), new(Form::Boolean(!truth), vec![]))
        }
        (Form::If, [t, u, _]) if t.form == Form::Boolean(true) => (Rule::Numbered(12), u.clone()),
        (Form::If, [t, _, v]) if t.form == Form::Boolean(false) => (Rule::Numbered(13), v.clone()),
        (Form::AssignThrough, [t, u]) => {
            let assign = Form::Assign(t.address()?.clone(), Timing::Strict);
            (Rule::Address, new(assign, vec![u.clone()]))
        }
        (Form::Sequence(Timing::Lazy), [_, u]) if u.is_modally_closed => (Rule::Skip, u.clone()),
        (Form::Apply, [t, u]) if let Form::Lambda(name) = &t.form => {
            let body = &t.parts[0];
            // An argument that reads the store must not move to where the store is another.
            if !u.is_modally_closed && is_in_opaque_context(name, body) {
                return None;
            }
            (Rule::Beta, substitute(body, name, u))
        }
        _ => return None,
    };
    Some(Step { rule, term })
}

/// Rules 9 to 11.
fn operate(operator: Operator, left: &Form, right: &Form) -> Option<(u8, Form)> {
    use Form::{Boolean, Number};
    Some(match (operator, left, right) {
        (Operator::Add, Number(m), Number(n)) => (9, Number(m + n)),
        (Operator::Subtract, Number(m), Number(n)) => (9, Number(m - n)),
        (Operator::Multiply, Number(m), Number(n)) => (9, Number(m * n)),
        (Operator::And, Boolean(a), Boolean(b)) => (10, Boolean(a & b)),
        (Operator::Or, Boolean(a), Boolean(b)) => (10, Boolean(a | b)),
        (Operator::Equal, Boolean(a), Boolean(b)) => (10, Boolean(a == b)),
        (Operator::NotEqual, Boolean(a), Boolean(b)) => (10, Boolean(a != b)),
        (Operator::Less, Number(m), Number(n)) => (11, Boolean(m < n)),
        (Operator::LessEqual, Number(m), Number(n)) => (11, Boolean(m <= n)),
        (Operator::Greater, Number(m), Number(n)) => (11, Boolean(m > n)),
        (Operator::GreaterEqual, Number(m), Number(n)) => (11, Boolean(m >= n)),
        (Operator::Equal, Number(m), Number(n)) => (11, Boolean(m == n)),
        (Operator::NotEqual, Number(m), Number(n)) => (11, Boolean(m != n)),
        _ => return None,
    })
}

/// Rewrites `assignment; target`.
pub fn push(assignment: &Term, target: &Term, depth: Depth) -> Option<Step> {
    let Form::Assign(location, _) = &assignment.form else {
        return None;
    };
    let value = &assignment.parts[0];
    let before = |part: &Term| match depth {
        Depth::Shallow => assignment.then(part),
        Depth::Deep => push_through(assignment, &part.items()),
    };
    let distribute = |target: &Term| target.with_parts(target.parts.iter().map(before).collect());
    let (rule, term) = match &target.form {
        _ if target.is_modally_closed => (dropping_rule(2, assignment)?, target.clone()),
        Form::Location(other) if other == location => (Rule::Numbered(3), value.clone()),
        Form::Location(_) => (dropping_rule(4, assignment)?, target.clone()),
        // A strict assignment that may not terminate cannot go where it may not be evaluated.
        Form::Assign(_, Timing::Lazy) | Form::Lambda(_) if !assignment.terminates => return None,
        Form::Assign(other, _) if other == location => (Rule::Numbered(5), distribute(target)),
        Form::Operator(Operator::Compose) => (Rule::IntoComposition, distribute(target)),
        Form::Operator(_) | Form::Not | Form::If | Form::Apply => {
            (Rule::Numbered(8), distribute(target))
        }
        Form::Lambda(_) => (Rule::Numbered(8), distribute(&avoid_capture(target, value))),
        // The other rules evaluate a copy of the right side in a changed store.
        _ if !value.is_modally_closed => return None,
        Form::Assign(..) => (Rule::Numbered(6), distribute(target).then(assignment)),
        Form::Extension => (Rule::Numbered(7), assignment.then(&distribute(target))),
        Form::AssignThrough => {
            let parts = vec![before(&target.parts[0]), target.parts[1].clone()];
            (
                Rule::IntoAddress,
                assignment.then(&target.with_parts(parts)),
            )
        }
        // A sequence meets an assignment item by item, and the others are modally closed.
        Form::Sequence(_)
        | Form::Number(_)
        | Form::Boolean(_)
        | Form::Variable(_)
        | Form::Intension => return None,
    };
    Some(Step { rule, term })
}

/// The form of rule 2 or 4 that may drop this assignment. There is none if that could make a term
/// terminate that did not.
fn dropping_rule(number: u8, assignment: &Term) -> Option<Rule> {
    let value = &assignment.parts[0];
    if value.is_modally_closed {
        Some(Rule::Numbered(number))
    } else if matches!(assignment.form, Form::Assign(_, Timing::Lazy)) {
        Some(Rule::Lazy(number))
    } else if value.terminates {
        Some(Rule::Terminating(number))
    } else {
        None
    }
}

/// Pushes an assignment as far as it will go into the items after it.
pub fn push_through(assignment: &Term, items: &[Term]) -> Term {
    let mut passed = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let stopped = match push(assignment, item, Depth::Deep) {
            Some(Step {
                rule: Rule::Numbered(6),
                term,
            }) => {
                // The assignment has come out after this item, and meets the next.
                passed.push(term.parts[0].clone());
                continue;
            }
            Some(step) => step.term,
            None => assignment.then(item),
        };
        return Term::sequence(&[&passed[..], &[stopped], &items[index + 1..]].concat());
    }
    passed.push(assignment.clone());
    Term::sequence(&passed)
}

/// Whether a variable occurs inside an intension, or on the right of a sequence.
fn is_in_opaque_context(name: &Name, term: &Term) -> bool {
    if !term.free.contains(name) {
        return false;
    }
    match term.form {
        Form::Intension => true,
        Form::Sequence(_) if term.parts[1].free.contains(name) => true,
        _ => term
            .parts
            .iter()
            .any(|part| is_in_opaque_context(name, part)),
    }
}

fn substitute(term: &Term, name: &Name, value: &Term) -> Term {
    if !term.free.contains(name) {
        return term.clone();
    }
    if let Form::Variable(_) = term.form {
        return value.clone();
    }
    let term = avoid_capture(term, value);
    let parts = term.parts.iter().map(|part| substitute(part, name, value));
    term.with_parts(parts.collect())
}

/// The term, with its variable renamed if it is a function that would capture one of `other`'s.
fn avoid_capture(term: &Term, other: &Term) -> Term {
    let Form::Lambda(name) = &term.form else {
        return term.clone();
    };
    if !other.free.contains(name) {
        return term.clone();
    }
    let body = &term.parts[0];
    let mut fresh = name.clone();
    while other.free.contains(&fresh) || body.free.contains(&fresh) {
        fresh = format!("{fresh}'").into();
    }
    let variable = Term::new(Form::Variable(fresh.clone()), vec![], term.span);
    let body = substitute(body, name, &variable);
    Term::new(Form::Lambda(fresh), vec![body], term.span)
}
