//! Conditions as jumps (short-circuit code). A condition has three outcomes: `true`, `false`, and
//! any other value.

use itgl_program::{Expr, Kind, Kinds};
use itgl_runtime::native::Service;
use itgl_runtime::{Gives, Prim, Value};
use itgl_source::Span;

use super::{Builder, Join, To};
use crate::{Op, Val};

/// Whether an expression can give only a boolean or `error`. Saying no only costs a test.
pub(super) fn is_never_undefined(expr: &Expr) -> bool {
    match expr.kind {
        Kind::And(_) | Kind::Or(_) => true,
        Kind::Prim(prim, _) => prim.gives() == Gives::Boolean,
        _ => false,
    }
}

impl Builder<'_> {
    /// Ends this path at `yes`, at `no`, or at `neither` with a value that is no boolean. `neither`
    /// may be one of the other two.
    pub(super) fn condition(&mut self, expr: &Expr, yes: Join, no: Join, neither: Join) {
        self.e.f.move_to(expr.span);
        match &expr.kind {
            Kind::And(parts) | Kind::Or(parts) => {
                let second = self.new_join();
                let bad_operand = self.bad_operand_join(yes, no, neither);
                if matches!(expr.kind, Kind::And(_)) {
                    self.condition(&parts[0], second, no, bad_operand);
                } else {
                    self.condition(&parts[0], yes, second, bad_operand);
                }
                self.meet(second);
                self.condition(&parts[1], yes, no, bad_operand);
                self.give_error(bad_operand, neither);
            }
            // Under `--strict` it is `not` that stops, rather than the condition.
            Kind::Prim(Prim::Not, operand) if !self.explains => {
                let bad_operand = self.bad_operand_join(yes, no, neither);
                self.condition(&operand[0], no, yes, bad_operand);
                self.give_error(bad_operand, neither);
            }
            _ => {
                let value = self.value(expr);
                self.go_if_is(value, Value::TRUE, yes);
                let is_checked = self.is_checked(expr);
                // `false` need not be told from the rest if they have one target, and nothing is said.
                if neither == no && !is_checked {
                    self.go(no);
                    return;
                }
                self.go_if_is(value, Value::FALSE, no);
                let site = if is_checked { expr.span } else { Span::NONE };
                self.fault(Service::BadCondition, &[value], site);
                self.give(value, To::Join(neither));
            }
        }
    }

    /// Whether the runtime must be told if a condition is no boolean. A comparison that fails has told
    /// it already.
    fn is_checked(&self, condition: &Expr) -> bool {
        if self.explains {
            return true;
        }
        let is_watched = self.stops() || self.role_at(condition.span).is_condition();
        let is_boolean = self.facts.flow.kinds(condition.cell) == Kinds::BOOL;
        is_watched && !is_boolean && !is_never_undefined(condition)
    }

    fn go_if_is(&mut self, value: Val, constant: Value, join: Join) {
        let constant = self.e.f.value(constant);
        self.go_if(Op::Same, &[value, constant], join);
    }

    /// Where to go with an operand that is no boolean, and so makes its operator give `error`. If
    /// `neither` is also `yes` or `no`, it ignores the value, and the path can go straight there.
    fn bad_operand_join(&mut self, yes: Join, no: Join, neither: Join) -> Join {
        if neither == yes || neither == no {
            neither
        } else {
            self.new_join()
        }
    }

    fn give_error(&mut self, bad_operand: Join, neither: Join) {
        if bad_operand != neither {
            self.meet(bad_operand);
            let error = self.e.f.value(Value::ERROR);
            self.give(error, To::Join(neither));
        }
    }

    /// The value of `and` or `or`.
    pub(super) fn logic(&mut self, expr: &Expr) -> Val {
        let yes = self.new_join();
        let no = self.new_join();
        let result = self.new_join();
        self.condition(expr, yes, no, result);
        for (join, truth) in [(yes, Value::TRUE), (no, Value::FALSE)] {
            self.meet(join);
            let truth = self.e.f.value(truth);
            self.give(truth, To::Join(result));
        }
        self.meet(result)
    }
}
