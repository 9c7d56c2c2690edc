//! Conditions as jumps. A condition has three outcomes, as it may be no boolean.

use itgl_program::{Expr, Kind};
use itgl_runtime::native::Service;
use itgl_runtime::{Prim, Value};

use super::{Builder, JoinId, To};
use crate::{Op, Val};

/// Whether an expression can give only a boolean or `error`.
pub(super) fn is_never_undefined(expr: &Expr) -> bool {
    use Prim::*;
    matches!(
        expr.kind,
        Kind::And(_)
            | Kind::Or(_)
            | Kind::Prim(
                Eq | Equal | NotEqual | EqualNode | Less | LessEqual | Greater | GreaterEqual | Not,
                _
            )
    )
}

impl Builder<'_> {
    /// Ends this way at `yes`, at `no`, or at `odd` with a value that is no boolean.
    pub(super) fn condition(&mut self, expr: &Expr, yes: JoinId, no: JoinId, odd: JoinId) {
        match &expr.kind {
            Kind::And(parts) | Kind::Or(parts) => {
                let (second, error) = (self.new_join(), self.error_join(odd, [yes, no]));
                match expr.kind {
                    Kind::And(_) => self.condition(&parts[0], second, no, error),
                    _ => self.condition(&parts[0], yes, second, error),
                }
                self.meet(second);
                self.condition(&parts[1], yes, no, error);
                self.give_error(error, odd);
            }
            // Under `--strict` it is `not` that stops, rather than the condition.
            Kind::Prim(Prim::Not, operand) if !self.strict => {
                let error = self.error_join(odd, [yes, no]);
                self.condition(&operand[0], no, yes, error);
                self.give_error(error, odd);
            }
            _ => {
                let value = self.value(expr);
                self.go_if(value, Value::TRUE, yes);
                if odd != no || self.strict {
                    self.go_if(value, Value::FALSE, no);
                    self.fault(Service::BadCondition, &[value], expr.span);
                    return self.give(value, To::Join(odd));
                }
                self.go(no);
            }
        }
    }

    fn go_if(&mut self, value: Val, constant: Value, join: JoinId) {
        let constant = self.e.f.value(constant);
        let same = self.e.test(Op::Same, &[value, constant]);
        let other = self.e.branch(same);
        let other = self.way(other);
        self.go(join);
        self.follow(other);
    }

    /// Where to go with an operand that is no boolean: straight to `odd`, if that ignores the value.
    fn error_join(&mut self, odd: JoinId, others: [JoinId; 2]) -> JoinId {
        if others.contains(&odd) {
            odd
        } else {
            self.new_join()
        }
    }

    fn give_error(&mut self, error: JoinId, odd: JoinId) {
        if error != odd {
            self.meet(error);
            let value = self.e.f.value(Value::ERROR);
            self.give(value, To::Join(odd));
        }
    }

    /// The value of `and` or `or`.
    pub(super) fn logic(&mut self, expr: &Expr) -> Val {
        let (yes, no, result) = (self.new_join(), self.new_join(), self.new_join());
        self.condition(expr, yes, no, result);
        for (join, truth) in [(yes, Value::TRUE), (no, Value::FALSE)] {
            self.meet(join);
            let truth = self.e.f.value(truth);
            self.give(truth, To::Join(result));
        }
        self.meet(result)
    }
}
