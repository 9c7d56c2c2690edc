//! Takes out of a `while` the bounds checks that its first turn settles.
//!
//! In `while i > 0 and A[i] > key do { …; i ← i - 1 }`, the loop ends if `i` is past the end of `A`. But `i`
//! only falls, so it is past the end at the start or never.

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::Prim;

use super::Emitter;
use super::connective::{MOST_JOINED, row};
use crate::code::Code;
use crate::infer::{Kinds, Risk, as_local, split_offset};

impl<'a> Emitter<'a, '_> {
    /// What to test before a loop, of which this is the condition. The accesses then do not test it.
    pub(super) fn hoist_checks(&mut self, condition: &'a Expr, body: &'a [Expr]) -> Option<Code> {
        let mut conjuncts = row(condition, true);
        conjuncts.truncate(MOST_JOINED);
        // A failed check skips those before it, so they must leave no trace.
        let sides = conjuncts
            .into_iter()
            .take_while(|it| self.is_simple(it))
            .flat_map(|it| match &it.kind {
                Kind::Prim(
                    Prim::Less | Prim::LessEqual | Prim::Greater | Prim::GreaterEqual,
                    sides,
                ) => &sides[..],
                _ => &[],
            });
        let mut tests: Vec<Code> = Vec::new();
        for side in sides.collect::<Vec<_>>() {
            let test = self.hoist_check(side, body);
            tests.extend(test.filter(|test| tests.iter().all(|it| it.text != test.text)));
        }
        tests
            .into_iter()
            .reduce(|first, second| self.joined(&first, &second, true))
    }

    fn hoist_check(&mut self, access: &'a Expr, body: &[Expr]) -> Option<Code> {
        let Kind::Prim(Prim::Arg, operands) = &access.kind else {
            return None;
        };
        let (base, offset) = split_offset(&operands[0]);
        let (counter, node) = (as_local(base)?, as_local(&operands[1])?);
        let length = self.variables.slots[node].length.clone()?;
        let is_integer = self.variables.slots[counter].values().is(Kinds::INT);
        if !is_integer || !self.is_comparable(&operands[0]) || !only_steps(body, node, |_| false) {
            return None;
        }
        let risk = self.cx.inferred.risk(access);
        let settled = Risk {
            too_low: risk.too_low && only_steps(body, counter, |step| step > 0),
            too_high: risk.too_high && only_steps(body, counter, |step| step < 0),
        };
        if settled == Risk::default() {
            return None;
        }
        let left = Risk {
            too_low: risk.too_low != settled.too_low,
            too_high: risk.too_high != settled.too_high,
        };
        self.hoisted.insert(access.cell, left);
        Some(self.in_range(access, settled, &self.local(counter), offset, length))
    }

    /// What is left to check of an access.
    pub(super) fn risk(&self, access: &Expr) -> Risk {
        self.hoisted
            .get(&access.cell)
            .copied()
            .unwrap_or_else(|| self.cx.inferred.risk(access))
    }
}

/// Whether code changes a variable only by adding literals that are allowed.
fn only_steps(code: &[Expr], variable: Local, is_allowed: fn(i128) -> bool) -> bool {
    let mut breaks_rule = |part: &Expr| match &part.kind {
        Kind::Assign(local, value) | Kind::Bind(local, value) if *local == variable => {
            let (base, step) = split_offset(value);
            as_local(base) != Some(variable) || !is_allowed(step)
        }
        _ => false,
    };
    !code.iter().any(|part| part.any(&mut breaks_rule))
}
