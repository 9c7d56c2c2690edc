//! What the outcome of a condition teaches.
//!
//! A comparison that is `true` or `false` had operands that are not `error`. That is passed down
//! through arithmetic and indexing: if `A[i + 1] > key` is a boolean, then `A` is a node, `i` is an
//! integer, and `i + 1` is in range. To learn nothing is always safe, so that is each default.

use std::mem::take;

use itgl_program::{Bound, Expr, Interval, Kind, Kinds};
use itgl_runtime::{Prim, Value};

use super::Type;
use super::run::Run;
use super::state::{End, State};
use super::types::{MOST_CHILDREN, OPAQUE};
use crate::tree::{as_local, sides_of_ordering, split_offset};

/// What is known after a condition, by its value.
#[derive(Default)]
pub(super) struct Outcomes {
    pub when_true: State,
    pub when_false: State,
    /// When it is no boolean.
    pub otherwise: State,
}

impl Outcomes {
    /// What is known whatever the value was.
    pub fn joined(self) -> State {
        self.when_true.join(&self.when_false).join(&self.otherwise)
    }

    fn swapped_if(self, swap: bool) -> Outcomes {
        if swap {
            Outcomes {
                when_true: self.when_false,
                when_false: self.when_true,
                ..self
            }
        } else {
            self
        }
    }
}

impl Run<'_> {
    /// Follows a condition.
    pub(super) fn branch(&mut self, expr: &Expr) -> Outcomes {
        if !self.state.is_reached {
            return Outcomes::default();
        }
        let outcomes = match &expr.kind {
            Kind::And(parts) | Kind::Or(parts) => {
                // By De Morgan's law, `or` is `and` with `true` and `false` swapped throughout.
                let is_or = matches!(expr.kind, Kind::Or(_));
                let first = self.branch(&parts[0]).swapped_if(is_or);
                self.state = first.when_true;
                let second = self.branch(&parts[1]).swapped_if(is_or);
                let both = Outcomes {
                    when_true: second.when_true,
                    when_false: first.when_false.join(&second.when_false),
                    otherwise: first.otherwise.join(&second.otherwise),
                };
                both.swapped_if(is_or)
            }
            Kind::Prim(Prim::Not, operand) => self.branch(&operand[0]).swapped_if(true),
            _ => return self.test(expr),
        };
        let may_be_boolean = outcomes.when_true.is_reached || outcomes.when_false.is_reached;
        let booleans = if may_be_boolean {
            Type::of(Kinds::BOOL)
        } else {
            Type::NONE
        };
        self.record(expr, booleans.or_error(outcomes.otherwise.is_reached));
        outcomes
    }

    /// Follows a condition that has no `and`, `or` or `not` at its top.
    fn test(&mut self, expr: &Expr) -> Outcomes {
        let value = self.value(expr);
        let state = self.state.clone();
        let mut assuming = |truth: bool| {
            let is_opposite_literal = expr.as_immediate() == Some(Value::boolean(!truth));
            self.state = state.clone();
            self.state.is_reached &= value.may_be(Kinds::BOOL) && !is_opposite_literal;
            if self.state.is_reached {
                self.learn(expr, truth);
            }
            take(&mut self.state)
        };
        let when_true = assuming(true);
        let when_false = assuming(false);

        self.state = state;
        self.state.is_reached &= !value.is(Kinds::BOOL);
        // Two numbers can always be compared. So if this failed beside a number, it was on no
        // number.
        if let Some([left, right]) = sides_of_ordering(expr) {
            for (side, other) in [(left, right), (right, left)] {
                if let Some(local) = as_local(side)
                    && self.found(other).is(Kinds::NUMBER)
                {
                    self.state.narrow(local, |it| it.keep(!Kinds::NUMBER));
                }
            }
        }
        Outcomes {
            when_true,
            when_false,
            otherwise: take(&mut self.state),
        }
    }

    /// Learns that a condition had this value.
    fn learn(&mut self, expr: &Expr, truth: bool) {
        let Kind::Prim(prim, operands) = &expr.kind else {
            return self.has_kinds(expr, Kinds::BOOL);
        };
        let only = |kinds: Kinds| if truth { kinds } else { !kinds };
        match (prim, &operands[..]) {
            (Prim::IsInteger, [it]) => self.has_kinds(it, only(Kinds::INT)),
            (Prim::IsFloat, [it]) => self.has_kinds(it, only(Kinds::FLOAT)),
            (Prim::IsString, [it]) => self.has_kinds(it, only(Kinds::STRING)),
            (Prim::IsConstant, [it]) => self.has_kinds(it, only(!(Kinds::NODE | OPAQUE))),
            (Prim::Less, [a, b]) | (Prim::Greater, [b, a]) if truth => self.ordered(a, b, 1),
            (Prim::Less, [a, b]) | (Prim::Greater, [b, a]) => self.ordered(b, a, 0),
            (Prim::LessEqual, [a, b]) | (Prim::GreaterEqual, [b, a]) if truth => {
                self.ordered(a, b, 0)
            }
            (Prim::LessEqual, [a, b]) | (Prim::GreaterEqual, [b, a]) => self.ordered(b, a, 1),
            (Prim::Equal | Prim::NotEqual | Prim::Eq | Prim::EqualNode, [a, b]) => {
                let are_equal = truth != (*prim == Prim::NotEqual);
                for (side, other) in [(a, b), (b, a)] {
                    if are_equal {
                        self.equals(side, other)
                    } else {
                        self.differs(side, other)
                    }
                }
            }
            _ => self.has_kinds(expr, Kinds::BOOL),
        }
    }

    /// Learns that an expression's value had one of some kinds.
    fn has_kinds(&mut self, expr: &Expr, kinds: Kinds) {
        if let Some(local) = as_local(expr) {
            self.state.narrow(local, |it| it.keep(kinds));
            return;
        }
        // An operation says something of its operands only if it is known not to have failed.
        if kinds.contains(Kinds::ERROR) {
            return;
        }
        match &expr.kind {
            Kind::Prim(
                Prim::Add | Prim::Subtract | Prim::Multiply | Prim::Divide | Prim::Modulo,
                operands,
            ) => {
                for operand in operands {
                    self.has_kinds(operand, Kinds::NUMBER);
                }
            }
            Kind::Prim(Prim::Arg, operands) => self.was_in_range(&operands[0], &operands[1]),
            _ => {}
        }
    }

    /// Learns that a node had a child at an index.
    fn was_in_range(&mut self, index: &Expr, node: &Expr) {
        // A map's key can be anything.
        if self.found(node).may_be(OPAQUE) {
            return;
        }
        let (base, offset) = split_offset(index);
        self.has_kinds(base, Kinds::INT);
        self.has_kinds(node, Kinds::NODE);
        let Some(base) = as_local(base) else {
            return;
        };
        let range = Interval::between(1 - offset, MOST_CHILDREN - offset);
        self.state.narrow(base, |it| it.within(range));
        if let Some(node) = as_local(node) {
            self.state.fits(base, End::of(node), offset);
        }
    }

    /// Learns that two values could be compared, and that `a + gap ≤ b` if they are integers.
    fn ordered(&mut self, a: &Expr, b: &Expr, gap: i128) {
        let low = self.found(a);
        let high = self.found(b);
        self.has_kinds(a, comparable_with(high));
        self.has_kinds(b, comparable_with(low));
        // The interval of the other side is a bound only if that side cannot be a float.
        let (left, left_offset) = split_offset(a);
        if let Some(local) = as_local(left)
            && !high.may_be(Kinds::FLOAT)
        {
            let range = self.word.below(high.range, gap + left_offset);
            self.state.narrow(local, |it| it.within(range));
            for (node, room) in self.room(b) {
                self.state.fits(local, node, room + gap + left_offset);
            }
        }
        let (right, right_offset) = split_offset(b);
        if let Some(local) = as_local(right)
            && !low.may_be(Kinds::FLOAT)
        {
            let range = self.word.above(low.range, gap - right_offset);
            self.state.narrow(local, |it| it.within(range));
        }
    }

    fn equals(&mut self, expr: &Expr, other: &Expr) {
        let other = self.found(other);
        // An integer can equal a float.
        self.has_kinds(expr, other.kinds | comparable_with(other));
        let Some(local) = as_local(expr) else {
            return;
        };
        self.state.narrow(local, |it| {
            let it = it.keep_nodes_like(other);
            if other.may_be(Kinds::FLOAT) {
                it
            } else {
                it.within(other.range)
            }
        });
    }

    fn differs(&mut self, expr: &Expr, other: &Expr) {
        match (other.as_immediate(), as_local(expr)) {
            (Some(Value::ERROR), _) => self.has_kinds(expr, !Kinds::ERROR),
            (Some(Value::UNDEFINED), _) => self.has_kinds(expr, !Kinds::UNDEFINED),
            // An interval can lose a number only at an end. This is for divisors and for
            // countdowns.
            (Some(value), Some(local)) if value.as_int() == Some(0) => {
                self.state.narrow(local, |it| {
                    if it.range.low() == Bound::Finite(0) {
                        it.within(Interval::POSITIVE)
                    } else {
                        it
                    }
                });
            }
            _ => {}
        }
    }
}

/// The kinds that can be ordered beside some of these values.
fn comparable_with(values: Type) -> Kinds {
    let mut kinds = values.kinds & Kinds::STRING;
    if values.may_be(Kinds::NUMBER) {
        kinds |= Kinds::NUMBER;
    }
    kinds
}
