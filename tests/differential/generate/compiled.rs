//! Compiled functions: equations, cases that may overlap or leave gaps, and searches.

use super::Generator;
use super::types::Type::{self, *};
use crate::tree::{Node, expression, other};

impl Generator {
    pub fn compiled(&mut self) -> Node {
        let more = self.rng.usize(0..=2);
        let mut function = self.signature(vec![Int], more);
        self.enter(4);
        self.scope.is_assertion = true;
        let heading = self.heading(&function);
        let ty = function.result;
        let assertion = match self.rng.u32(..4) {
            // An assertion has only operators, which cannot build these.
            _ if matches!(ty, Array(_) | Grid(_) | Record | Any) => None,
            0 => Some(expression("y = $", [self.expression(ty, 2)])),
            1 | 2 => Some(self.two_cases(ty)),
            _ => None,
        };
        let assertion = match assertion {
            Some(assertion) => assertion,
            None => {
                function.result = Int;
                self.search()
            }
        };
        self.define(function);
        other(format!("compiled {heading} → y where $"), [assertion])
    }

    /// Two equations under opposite conditions, or under unrelated ones if it is careless.
    fn two_cases(&mut self, ty: Type) -> Node {
        let test = self.expression(Bool, 1);
        let opposite = if self.is_careless() {
            self.expression(Bool, 1)
        } else {
            expression("(not $)", [test.clone()])
        };
        let first = self.expression(ty, 1);
        let second = self.expression(ty, 1);
        expression(
            "$ and y = $ or $ and $ = y",
            [test, first, opposite, second],
        )
    }

    /// Bounds for an integer, and a condition that one within them meets: a residue or a root.
    fn search(&mut self) -> Node {
        self.scope.cost += 20;
        let value = self.expression(Int, 1);
        if self.chance(50) {
            return expression("-3 ≤ y and y < 4 and (y - $) mod 7 = 0", [value]);
        }
        let root = "0 ≤ y and y ≤ 10 and y * y ≤ $ mod 100 and $ mod 100 < (y + 1) ^ 2";
        expression(root, [value.clone(), value])
    }
}
