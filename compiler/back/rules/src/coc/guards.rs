//! When guards exclude each other, and when one of them always holds.
//!
//! That is undecidable, so this only finds the plain cases. A guard is split at `and` into conditions.
//! Each allows some *outcomes* of a *subject*, an expression in which a variable is known by its position
//! in the left side. `x < y` and `y ≤ x` have one subject, the order of the two, and no outcome in common.
//! But neither allows the outcome "not ordered", so they do not cover every case as `=` and `≠` do.

use itgl_program::{Effects, Expr, Kind, Local, Proc};
use itgl_runtime::{Ground, Prim, Symbol, Value, View};
use rustc_hash::FxHashMap;

use super::families::{Families, Slot, Top};

/// An expression whose parts have been numbered.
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    /// Which constant a value is.
    Value(usize),
    /// How two values compare.
    Order(usize, usize),
    /// Whether they are the same term.
    Sameness(usize, usize),
}

/// An outcome of an order or of sameness, as a bit.
type Outcomes = u8;
const LESS: Outcomes = 1;
const EQUAL: Outcomes = 2;
const GREATER: Outcomes = 4;
const SAME_UNORDERED: Outcomes = 8;
const OTHER_UNORDERED: Outcomes = 16;
const ALL: Outcomes = 31;

#[derive(Clone, Copy, PartialEq)]
enum Allowed {
    These(Outcomes),
    Only(Ground),
    AllBut(Ground),
}

#[derive(Clone, Copy)]
enum Outcome {
    Bit(Outcomes),
    Constant(Ground),
    /// A value that no condition names.
    Other,
}

impl Allowed {
    fn has(self, outcome: Outcome) -> bool {
        match (self, outcome) {
            (Allowed::These(bits), Outcome::Bit(bit)) => bits & bit != 0,
            (Allowed::Only(one), Outcome::Constant(other)) => one == other,
            (Allowed::AllBut(one), Outcome::Constant(other)) => one != other,
            (allowed, _) => matches!(allowed, Allowed::AllBut(_)),
        }
    }

    fn excludes(self, other: Allowed) -> bool {
        match (self, other) {
            (Allowed::These(bits), Allowed::These(others)) => bits & others == 0,
            (Allowed::Only(constant), other) | (other, Allowed::Only(constant)) => {
                !other.has(Outcome::Constant(constant))
            }
            _ => false,
        }
    }
}

/// What a guard asks.
#[derive(Clone, Default)]
pub struct Guard {
    conditions: Vec<(Subject, Allowed)>,
}

/// The reader of one procedure's guards.
pub struct Reader<'a> {
    effects: &'a Effects,
    /// The position of each variable that is matched.
    pub positions: FxHashMap<Local, usize>,
    forms: FxHashMap<Form, usize>,
}

impl<'a> Reader<'a> {
    pub fn new(effects: &'a Effects) -> Reader<'a> {
        Reader {
            effects,
            positions: FxHashMap::default(),
            forms: FxHashMap::default(),
        }
    }

    /// A guard of which nothing is known.
    pub fn unknown(&mut self) -> Guard {
        let next = self.forms.len();
        self.forms.insert(Form::Unique(next), next);
        Guard {
            conditions: vec![(
                Subject::Value(next),
                Allowed::Only(Ground::Immediate(Value::TRUE)),
            )],
        }
    }

    pub fn guard(&mut self, expr: &Expr) -> Guard {
        let (mut guard, mut waiting) = (Guard::default(), vec![expr]);
        while let Some(expr) = waiting.pop() {
            match &expr.kind {
                Kind::And(sides) => waiting.extend(sides.iter().rev()),
                _ if expr.as_immediate() == Some(Value::TRUE) => {}
                _ => guard.conditions.push(self.condition(expr, true)),
            }
        }
        guard
    }

    /// What makes an expression `true`, or `false`.
    fn condition(&mut self, expr: &Expr, truth: bool) -> (Subject, Allowed) {
        let (prim, left, right) = match &expr.kind {
            Kind::Prim(Prim::Not, operand) => return self.condition(&operand[0], !truth),
            Kind::Prim(prim, operands) if let [left, right] = &**operands => (*prim, left, right),
            _ => return self.boolean(expr, truth),
        };
        let (when_true, possible) = match prim {
            Prim::Equal | Prim::Eq => (EQUAL | SAME_UNORDERED, ALL),
            Prim::NotEqual => (LESS | GREATER | OTHER_UNORDERED, ALL),
            // With `nan` these are `false`, so a negation has outcomes that cannot be told from `error`.
            _ if !truth => return self.boolean(expr, truth),
            Prim::Less => (LESS, 0),
            Prim::LessEqual => (LESS | EQUAL, 0),
            Prim::Greater => (GREATER, 0),
            Prim::GreaterEqual => (GREATER | EQUAL, 0),
            _ => return self.boolean(expr, truth),
        };
        let bits = if truth {
            when_true
        } else {
            possible & !when_true
        };
        let symbol = |expr: &Expr| {
            expr.as_immediate()
                .filter(|it| matches!(it.view_immediate(), View::Constant(_)))
                .map(Ground::Immediate)
        };
        let named = symbol(right)
            .map(|it| (left, it))
            .or(symbol(left).map(|it| (right, it)));
        if let Some((value, constant)) = named.filter(|_| possible == ALL) {
            let allowed = if bits & EQUAL == 0 {
                Allowed::AllBut(constant)
            } else {
                Allowed::Only(constant)
            };
            return (Subject::Value(self.number(value)), allowed);
        }
        let (left, right) = (self.number(left), self.number(right));
        let mirrored = bits & !(LESS | GREATER) | (bits & LESS) << 2 | (bits & GREATER) >> 2;
        let subject = if prim == Prim::Eq {
            Subject::Sameness
        } else {
            Subject::Order
        };
        (
            subject(left.min(right), left.max(right)),
            Allowed::These(if left <= right { bits } else { mirrored }),
        )
    }

    fn boolean(&mut self, expr: &Expr, truth: bool) -> (Subject, Allowed) {
        (
            Subject::Value(self.number(expr)),
            Allowed::Only(Ground::Immediate(Value::boolean(truth))),
        )
    }

    /// A number that expressions share only if they have the same value.
    fn number(&mut self, expr: &Expr) -> usize {
        let has_effect = !self.effects.own(expr).is_none();
        let mut all = |parts: &[Expr]| parts.iter().map(|part| self.number(part)).collect();
        let form = match &expr.kind {
            _ if has_effect => None,
            Kind::Construct(symbol, parts) => Some(Form::Construct(*symbol, all(parts))),
            Kind::Call(callee, parts) => Some(Form::Call(*callee, all(parts))),
            Kind::Prim(prim, parts) => Some(Form::Prim(*prim, all(parts))),
            Kind::Literal(ground) => Some(Form::Literal(*ground)),
            Kind::Local(local) => self.positions.get(local).copied().map(Form::Position),
            _ => None,
        };
        let next = self.forms.len();
        *self
            .forms
            .entry(form.unwrap_or(Form::Unique(next)))
            .or_insert(next)
    }
}

impl Guard {
    /// Whether it holds of everything.
    pub fn is_trivial(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn len(&self) -> usize {
        self.conditions.len()
    }

    /// Whether the two never hold together.
    pub fn excludes(&self, other: &Guard) -> bool {
        let clashes = |&(subject, allowed): &(Subject, Allowed)| {
            other
                .conditions
                .iter()
                .any(|it| it.0 == subject && it.1.excludes(allowed))
        };
        self.conditions.iter().any(clashes)
    }
}

/// Whether one of some guards always holds, by trying each outcome of a subject in turn. `sorts` are
/// given if they are declared. It answers no when the steps run out.
pub fn are_exhaustive(guards: &[Guard], sorts: Option<&Families>, steps: &mut usize) -> bool {
    if guards.iter().any(Guard::is_trivial) {
        return true;
    }
    let Some(&(subject, _)) = guards.first().and_then(|guard| guard.conditions.first()) else {
        return false;
    };
    let about = guards
        .iter()
        .flat_map(|guard| &guard.conditions)
        .filter(|it| it.0 == subject);
    let constants: Vec<Ground> = about
        .filter_map(|it| {
            if let Allowed::Only(constant) | Allowed::AllBut(constant) = it.1 {
                Some(constant)
            } else {
                None
            }
        })
        .collect();
    let outcomes: Vec<Outcome> = match (constants.first(), sorts) {
        (None, _) => (0..ALL.count_ones())
            .map(|bit| Outcome::Bit(1 << bit))
            .collect(),
        (Some(&first), Some(sorts)) => {
            let outcome = |top: &Top| {
                if let Top::Constant(it) = *top {
                    Outcome::Constant(it)
                } else {
                    Outcome::Other
                }
            };
            sorts
                .members(Slot::Terms(Top::Constant(first)))
                .iter()
                .map(outcome)
                .collect()
        }
        (Some(_), None) => [Outcome::Other]
            .into_iter()
            .chain(constants.into_iter().map(Outcome::Constant))
            .collect(),
    };
    let size = guards.iter().map(Guard::len).sum();
    outcomes.into_iter().all(|outcome| {
        *steps = steps.saturating_sub(size);
        let holds = |guard: &&Guard| {
            guard
                .conditions
                .iter()
                .all(|it| it.0 != subject || it.1.has(outcome))
        };
        let rest = |guard: &Guard| Guard {
            conditions: guard
                .conditions
                .iter()
                .filter(|it| it.0 != subject)
                .copied()
                .collect(),
        };
        *steps > 0
            && are_exhaustive(
                &guards.iter().filter(holds).map(rest).collect::<Vec<_>>(),
                sorts,
                steps,
            )
    })
}
