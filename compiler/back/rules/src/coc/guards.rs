//! When guards exclude each other, and when one of them always holds.
//!
//! Both questions are undecidable, so this finds only the plain cases, and otherwise answers no.
//! The method is this project's own: the paper's rules have no guards.
//!
//! A guard is split at `and` into conditions. Each condition allows some *outcomes* of a *subject*.
//! Expressions are compared by value numbering, in which a variable is known by its position in the
//! left side, so that its name in each rule does not matter.
//!
//! - Two guards exclude each other if they allow no common outcome of some subject.
//! - Guards are exhaustive if, for each outcome of one subject, what is left of the guards that
//!   allow that outcome is exhaustive. This is Shannon expansion, with more than two outcomes.
//!
//! ```text
//! f(x, y) when x < y → …     the order of arguments 1 and 2 is LESS
//! f(u, v) when v ≤ u → …     the order of arguments 1 and 2 is EQUAL or GREATER
//! ```
//!
//! These have one subject and no outcome in common, so the rules do not overlap. But neither allows
//! the outcomes of terms that have no order, so they are not exhaustive, as `=` and `≠` would be.

use bitflags::bitflags;
use itgl_program::{Effects, Expr, Kind, Local, Proc};
use itgl_runtime::{Ground, Prim, Symbol, Value, View};
use rustc_hash::FxHashMap;

use super::families::{Families, Slot, Top};

/// An expression whose parts have been given value numbers.
#[derive(PartialEq, Eq, Hash)]
enum Form {
    Position(usize),
    Literal(Ground),
    Construct(Symbol, Vec<usize>),
    Call(Proc, Vec<usize>),
    Prim(Prim, Vec<usize>),
    /// Something that is the same as nothing else.
    Unique(usize),
}

/// What a condition is about, by value numbers. The lesser of two numbers comes first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    /// Which constant a value is.
    Value(usize),
    /// How two values compare.
    Order(usize, usize),
    /// Whether they are the same term.
    Sameness(usize, usize),
}

bitflags! {
    /// Outcomes of comparing two values.
    #[derive(Clone, Copy, PartialEq)]
    struct Comparisons: u8 {
        const LESS = 1;
        const EQUAL = 1 << 1;
        const GREATER = 1 << 2;
        /// They have no order, and are one term.
        const SAME_UNORDERED = 1 << 3;
        /// They have no order, and are different terms.
        const OTHER_UNORDERED = 1 << 4;
    }
}

impl Comparisons {
    /// The outcomes for which a primitive gives `truth`. `None` is safe for any primitive: the
    /// condition is then only compared with others of the same form.
    fn giving(prim: Prim, truth: bool) -> Option<Comparisons> {
        let same = Self::EQUAL | Self::SAME_UNORDERED;
        match (prim, truth) {
            (Prim::Equal | Prim::Eq, true) | (Prim::NotEqual, false) => Some(same),
            (Prim::Equal | Prim::Eq, false) | (Prim::NotEqual, true) => Some(!same),
            // An inequality is `false` of `nan` and `error` of other unordered terms. The outcomes
            // do not tell those apart, so they cannot say when it is `false`.
            (Prim::Less, true) => Some(Self::LESS),
            (Prim::LessEqual, true) => Some(Self::LESS | Self::EQUAL),
            (Prim::Greater, true) => Some(Self::GREATER),
            (Prim::GreaterEqual, true) => Some(Self::GREATER | Self::EQUAL),
            _ => None,
        }
    }

    /// The same outcomes, with the two values exchanged.
    fn mirrored(self) -> Comparisons {
        let mut mirrored = self;
        mirrored.set(Self::LESS, self.contains(Self::GREATER));
        mirrored.set(Self::GREATER, self.contains(Self::LESS));
        mirrored
    }
}

/// One outcome of a subject.
#[derive(Clone, Copy)]
enum Outcome {
    /// A set of just one.
    Comparison(Comparisons),
    Constant(Ground),
    /// A value that no condition names.
    Other,
}

/// The outcomes that a condition allows.
#[derive(Clone, Copy, PartialEq)]
enum Allowed {
    These(Comparisons),
    Only(Ground),
    AllBut(Ground),
}

impl Allowed {
    fn has(self, outcome: Outcome) -> bool {
        match (self, outcome) {
            (Allowed::These(set), Outcome::Comparison(one)) => set.contains(one),
            (Allowed::Only(one), Outcome::Constant(other)) => one == other,
            (Allowed::AllBut(one), Outcome::Constant(other)) => one != other,
            (Allowed::AllBut(_), _) => true,
            (Allowed::These(_) | Allowed::Only(_), _) => false,
        }
    }

    fn excludes(self, other: Allowed) -> bool {
        match (self, other) {
            (Allowed::These(set), Allowed::These(other)) => !set.intersects(other),
            (Allowed::Only(constant), other) | (other, Allowed::Only(constant)) => {
                !other.has(Outcome::Constant(constant))
            }
            _ => false,
        }
    }
}

#[derive(Clone, Copy)]
struct Condition {
    subject: Subject,
    allowed: Allowed,
}

impl Condition {
    /// That the value with this number is `true`, or `false`.
    fn boolean(number: usize, truth: bool) -> Condition {
        Condition {
            subject: Subject::Value(number),
            allowed: Allowed::Only(Ground::Immediate(Value::boolean(truth))),
        }
    }

    fn excludes(&self, other: &Condition) -> bool {
        self.subject == other.subject && self.allowed.excludes(other.allowed)
    }
}

/// The conditions that must all hold for a rule to apply.
#[derive(Clone, Default)]
pub struct Guard {
    conditions: Vec<Condition>,
}

/// The reader of one procedure's guards.
pub struct Reader<'a> {
    effects: &'a Effects,
    /// The position of each variable that is matched.
    pub positions: FxHashMap<Local, usize>,
    value_numbers: FxHashMap<Form, usize>,
}

impl<'a> Reader<'a> {
    pub fn new(effects: &'a Effects) -> Reader<'a> {
        Reader {
            effects,
            positions: FxHashMap::default(),
            value_numbers: FxHashMap::default(),
        }
    }

    /// A guard of which nothing is known.
    pub fn unknown(&mut self) -> Guard {
        Guard {
            conditions: vec![Condition::boolean(self.unique_number(), true)],
        }
    }

    pub fn guard(&mut self, expr: &Expr) -> Guard {
        let mut guard = Guard::default();
        let mut stack = vec![expr];
        while let Some(expr) = stack.pop() {
            if let Kind::And(sides) = &expr.kind {
                stack.extend(sides.iter().rev());
            } else if expr.as_immediate() != Some(Value::TRUE) {
                guard.conditions.push(self.condition(expr, true));
            }
        }
        guard
    }

    /// What makes an expression `true`, or `false`.
    fn condition(&mut self, expr: &Expr, truth: bool) -> Condition {
        match &expr.kind {
            Kind::Prim(Prim::Not, operand) => self.condition(&operand[0], !truth),
            Kind::Prim(prim, operands) if let Some(set) = Comparisons::giving(*prim, truth) => {
                self.comparison(*prim, &operands[0], &operands[1], set)
            }
            _ => Condition::boolean(self.value_number(expr), truth),
        }
    }

    fn comparison(&mut self, prim: Prim, left: &Expr, right: &Expr, set: Comparisons) -> Condition {
        // `t = a` and `t = b` exclude each other only if both are about the value of `t`.
        if matches!(prim, Prim::Equal | Prim::NotEqual | Prim::Eq) {
            for (value, other) in [(left, right), (right, left)] {
                let Some(constant) = named_constant(other) else {
                    continue;
                };
                let subject = Subject::Value(self.value_number(value));
                let allowed = if set.contains(Comparisons::EQUAL) {
                    Allowed::Only(constant)
                } else {
                    Allowed::AllBut(constant)
                };
                return Condition { subject, allowed };
            }
        }
        let left = self.value_number(left);
        let right = self.value_number(right);
        // `eq` tells `1` from `1.0`, as `=` and the inequalities do not, so it has its own subject.
        let subject = if prim == Prim::Eq {
            Subject::Sameness(left.min(right), left.max(right))
        } else {
            Subject::Order(left.min(right), left.max(right))
        };
        let allowed = Allowed::These(if left <= right { set } else { set.mirrored() });
        Condition { subject, allowed }
    }

    /// A number that expressions share only if they have the same value.
    fn value_number(&mut self, expr: &Expr) -> usize {
        if !self.effects.own(expr).is_none() {
            return self.unique_number();
        }
        let mut all = |parts: &[Expr]| parts.iter().map(|part| self.value_number(part)).collect();
        let form = match &expr.kind {
            Kind::Construct(symbol, parts) => Form::Construct(*symbol, all(parts)),
            Kind::Call(callee, parts) => Form::Call(*callee, all(parts)),
            Kind::Prim(prim, parts) => Form::Prim(*prim, all(parts)),
            Kind::Literal(ground) => Form::Literal(*ground),
            Kind::Local(local) if let Some(&position) = self.positions.get(local) => {
                Form::Position(position)
            }
            // This is safe for any form: it only loses answers of yes.
            _ => return self.unique_number(),
        };
        let next = self.value_numbers.len();
        *self.value_numbers.entry(form).or_insert(next)
    }

    fn unique_number(&mut self) -> usize {
        let next = self.value_numbers.len();
        self.value_numbers.insert(Form::Unique(next), next);
        next
    }
}

/// The constant that an expression is, unless that is a number, which can equal another constant.
fn named_constant(expr: &Expr) -> Option<Ground> {
    let value = expr.as_immediate()?;
    matches!(value.view_immediate(), View::Constant(_)).then_some(Ground::Immediate(value))
}

impl Guard {
    /// Whether it holds of everything.
    pub fn is_trivial(&self) -> bool {
        self.conditions.is_empty()
    }

    /// The number of its conditions.
    pub fn len(&self) -> usize {
        self.conditions.len()
    }

    /// Whether the two never hold together.
    pub fn excludes(&self, other: &Guard) -> bool {
        let is_excluded = |ours| other.conditions.iter().any(|theirs| theirs.excludes(ours));
        self.conditions.iter().any(is_excluded)
    }

    /// What is left to ask once a subject's outcome is known. `None` if the guard then fails.
    fn given(&self, subject: Subject, outcome: Outcome) -> Option<Guard> {
        let mut rest = Guard::default();
        for &condition in &self.conditions {
            if condition.subject != subject {
                rest.conditions.push(condition);
            } else if !condition.allowed.has(outcome) {
                return None;
            }
        }
        Some(rest)
    }
}

/// Whether one of some guards always holds. `sorts` are given if they are declared. The expansion
/// can be exponential, so it answers no when the steps run out.
pub fn are_exhaustive(guards: &[Guard], sorts: Option<&Families>, steps: &mut usize) -> bool {
    if guards.iter().any(Guard::is_trivial) {
        return true;
    }
    let Some(first) = guards.first() else {
        return false;
    };
    let subject = first.conditions[0].subject;
    let size = guards.iter().map(Guard::len).sum();
    for outcome in outcomes(subject, guards, sorts) {
        *steps = steps.saturating_sub(size);
        if *steps == 0 {
            return false;
        }
        let rest: Vec<_> = guards
            .iter()
            .filter_map(|guard| guard.given(subject, outcome))
            .collect();
        if !are_exhaustive(&rest, sorts, steps) {
            return false;
        }
    }
    true
}

/// The outcomes of a subject, as far as some guards tell them apart.
fn outcomes(subject: Subject, guards: &[Guard], sorts: Option<&Families>) -> Vec<Outcome> {
    let mut constants = Vec::new();
    for condition in guards.iter().flat_map(|guard| &guard.conditions) {
        if condition.subject == subject
            && let Allowed::Only(constant) | Allowed::AllBut(constant) = condition.allowed
        {
            constants.push(constant);
        }
    }
    // A condition on a value always names a constant, so this subject is a comparison.
    let Some(&first) = constants.first() else {
        return Comparisons::all().iter().map(Outcome::Comparison).collect();
    };
    // Without sorts, the value can always be something that no condition names.
    let Some(sorts) = sorts else {
        let mut outcomes = vec![Outcome::Other];
        outcomes.extend(constants.into_iter().map(Outcome::Constant));
        return outcomes;
    };
    let outcome = |&top: &Top| match top {
        Top::Constant(constant) => Outcome::Constant(constant),
        _ => Outcome::Other,
    };
    let sort = sorts.members(Slot::Terms(Top::Constant(first)));
    sort.iter().map(outcome).collect()
}
