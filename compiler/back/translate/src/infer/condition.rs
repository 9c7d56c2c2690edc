//! What the outcome of a condition teaches.

use std::mem::take;

use itgl_program::{Expr, Kind};
use itgl_runtime::{Prim, Value};

use super::run::Run;
use super::state::{End, State};
use super::{Kinds, Range, Type, as_local, split_offset};

/// What is known after a condition, by its value.
#[derive(Default)]
pub(super) struct Outcomes {
    pub when_true: State,
    pub when_false: State,
    /// When it is no boolean.
    pub otherwise: State,
}

impl Outcomes {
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
                let is_or = matches!(expr.kind, Kind::Or(_));
                let first = self.branch(&parts[0]).swapped_if(is_or);
                self.state = first.when_true;
                let second = self.branch(&parts[1]).swapped_if(is_or);
                let (when_false, otherwise) = (
                    first.when_false.join(&second.when_false),
                    first.otherwise.join(&second.otherwise),
                );
                Outcomes {
                    when_true: second.when_true,
                    when_false,
                    otherwise,
                }
                .swapped_if(is_or)
            }
            Kind::Prim(Prim::Not, operand) => self.branch(&operand[0]).swapped_if(true),
            _ => return self.test(expr),
        };
        let is_boolean = outcomes.when_true.is_reached || outcomes.when_false.is_reached;
        let kinds = if is_boolean {
            Kinds::BOOL
        } else {
            Kinds::empty()
        };
        self.record(
            expr,
            Type::of(kinds).or_error(outcomes.otherwise.is_reached),
        );
        outcomes
    }

    fn test(&mut self, expr: &Expr) -> Outcomes {
        let (value, state) = (self.value(expr), self.state.clone());
        let mut given = |truth: bool| {
            self.state = state.clone();
            self.state.is_reached &=
                value.may_be(Kinds::BOOL) && expr.as_immediate() != Some(Value::boolean(!truth));
            if self.state.is_reached {
                self.learn(expr, truth);
            }
            take(&mut self.state)
        };
        let (when_true, when_false) = (given(true), given(false));
        self.state = state;
        self.state.is_reached &= !value.is(Kinds::BOOL);
        if let Kind::Prim(
            Prim::Less | Prim::LessEqual | Prim::Greater | Prim::GreaterEqual,
            sides,
        ) = &expr.kind
        {
            for (side, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                if let Some(local) = as_local(side).filter(|_| self.found(other).is(Kinds::NUMBER))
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

    fn learn(&mut self, expr: &Expr, truth: bool) {
        let Kind::Prim(prim, operands) = &expr.kind else {
            return self.has_kinds(expr, Kinds::BOOL);
        };
        let only = |kinds: Kinds| if truth { kinds } else { !kinds };
        match (prim, &operands[..]) {
            (Prim::IsInteger, [it]) => self.has_kinds(it, only(Kinds::INT)),
            (Prim::IsFloat, [it]) => self.has_kinds(it, only(Kinds::FLOATS)),
            (Prim::IsString, [it]) => self.has_kinds(it, only(Kinds::STRINGS)),
            (Prim::IsConstant, [it]) => self.has_kinds(it, only(!Kinds::PARENT)),
            (Prim::Less, [a, b]) | (Prim::Greater, [b, a]) if truth => self.ordered(a, b, 1),
            (Prim::Less, [a, b]) | (Prim::Greater, [b, a]) => self.ordered(b, a, 0),
            (Prim::LessEqual, [a, b]) | (Prim::GreaterEqual, [b, a]) if truth => {
                self.ordered(a, b, 0)
            }
            (Prim::LessEqual, [a, b]) | (Prim::GreaterEqual, [b, a]) => self.ordered(b, a, 1),
            (Prim::Equal | Prim::NotEqual | Prim::Eq | Prim::EqualNode, [a, b]) => {
                for (side, other) in [(a, b), (b, a)] {
                    if truth != (*prim == Prim::NotEqual) {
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
        match &expr.kind {
            Kind::Local(local) => self.state.narrow(*local, |it| it.keep(kinds)),
            _ if kinds.contains(Kinds::ERROR) => {}
            Kind::Prim(
                Prim::Add | Prim::Subtract | Prim::Multiply | Prim::Divide | Prim::Modulo,
                operands,
            ) => {
                operands
                    .iter()
                    .for_each(|operand| self.has_kinds(operand, Kinds::NUMBER));
            }
            Kind::Prim(Prim::Arg, operands) => {
                let (index, offset) = split_offset(&operands[0]);
                self.has_kinds(index, Kinds::INT);
                self.has_kinds(&operands[1], Kinds::PARENT);
                if let Some(index) = as_local(index) {
                    self.state.narrow(index, |it| {
                        it.within(Range::new(1 - offset, Range::MOST_CHILDREN - offset))
                    });
                    as_local(&operands[1])
                        .into_iter()
                        .for_each(|node| self.state.fits(index, End::of(node), offset));
                }
            }
            _ => {}
        }
    }

    /// Learns that two values could be compared, and that `a + gap ≤ b` if they are integers.
    fn ordered(&mut self, a: &Expr, b: &Expr, gap: i128) {
        let (low, high) = (self.found(a), self.found(b));
        for (side, other) in [(a, high), (b, low)] {
            let sorts = [Kinds::NUMBER, Kinds::STRINGS]
                .into_iter()
                .filter(|&sort| other.may_be(sort));
            self.has_kinds(side, sorts.collect());
        }
        let ((left, more), (right, less)) = (split_offset(a), split_offset(b));
        if let Some(local) = as_local(left).filter(|_| !high.may_be(Kinds::FLOATS)) {
            self.state.narrow(local, |it| {
                it.within(self.word.below(high.range, gap + more))
            });
            for (node, room) in self.room(b) {
                self.state.fits(local, node, room + gap + more);
            }
        }
        if let Some(local) = as_local(right).filter(|_| !low.may_be(Kinds::FLOATS)) {
            self.state.narrow(local, |it| {
                it.within(self.word.above(low.range, gap - less))
            });
        }
    }

    fn equals(&mut self, expr: &Expr, other: &Expr) {
        let other = self.found(other);
        let sorts = [Kinds::NUMBER, Kinds::STRINGS]
            .into_iter()
            .filter(|&sort| other.may_be(sort));
        self.has_kinds(expr, other.kinds | sorts.collect());
        if let Some(local) = as_local(expr).filter(|_| !other.may_be(Kinds::FLOATS)) {
            self.state.narrow(local, |it| it.within(other.range));
        }
    }

    fn differs(&mut self, expr: &Expr, other: &Expr) {
        match (other.as_immediate(), as_local(expr)) {
            (Some(Value::ERROR), _) => self.has_kinds(expr, !Kinds::ERROR),
            (Some(Value::UNDEFINED), _) => self.has_kinds(expr, !Kinds::UNDEFINED),
            (Some(value), Some(local)) if value.as_int() == Some(0) => {
                let positive = self.word.above(Range::new(0, 0), 1);
                self.state.narrow(local, |it| {
                    if it.range.low == 0 {
                        it.within(positive)
                    } else {
                        it
                    }
                })
            }
            _ => {}
        }
    }
}
