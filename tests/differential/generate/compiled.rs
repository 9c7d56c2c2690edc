//! Compiled functions: equations, cases that may overlap or leave gaps, and searches.

use super::Generator;
use super::types::Type::*;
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
            _ if matches!(ty, Array(_) | Grid(_) | Record | Any) => None,
            0 => Some(expression("y = $", [self.expression(ty, 2)])),
            1 | 2 => {
                let test = self.expression(Bool, 1);
                let opposite = if self.slips() {
                    self.expression(Bool, 1)
                } else {
                    expression("(not $)", [test.clone()])
                };
                let parts = [
                    test,
                    self.expression(ty, 1),
                    opposite,
                    self.expression(ty, 1),
                ];
                Some(expression("$ and y = $ or $ and $ = y", parts))
            }
            _ => None,
        };
        let assertion = assertion.unwrap_or_else(|| {
            function.result = Int;
            self.search()
        });
        self.define(function);
        other(format!("compiled {heading} → y where $"), [assertion])
    }

    fn search(&mut self) -> Node {
        self.scope.cost += 20;
        let value = self.expression(Int, 1);
        match self.chance(50) {
            true => expression("-3 ≤ y and y < 4 and (y - $) mod 7 = 0", [value]),
            false => expression(
                "0 ≤ y and y ≤ 10 and y * y ≤ $ mod 100 and $ mod 100 < (y + 1) ^ 2",
                [value.clone(), value],
            ),
        }
    }
}
