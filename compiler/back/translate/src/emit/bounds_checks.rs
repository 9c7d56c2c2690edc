//! Hoists out of a `while` the bounds checks that its first iteration settles.
//!
//! In `while i > 0 and A[i] > key do { …; i ← i - 1 }`, the loop ends if `i` is past the end of
//! `A`. But `i` only falls, so it is past the end at the start or never. The loop is put inside
//! `if i <= len_A`, and the access in its condition is not tested again.

use itgl_program::{Expr, Kind, Kinds, Local};
use itgl_runtime::Prim;

use super::Emitter;
use super::connective::{MOST_JOINED, row};
use crate::code::Code;
use crate::infer::{OPAQUE, Risk};
use crate::tree::{as_local, sides_of_ordering, split_offset};

impl<'a> Emitter<'a, '_> {
    /// What to test before the loop that has this condition and body.
    pub(super) fn hoist_checks(&mut self, condition: &'a Expr, body: &'a [Expr]) -> Option<Code> {
        let mut tests: Vec<Code> = Vec::new();
        for conjunct in row(condition, true).into_iter().take(MOST_JOINED) {
            // A failed check skips the conjuncts before it, so they must leave no trace.
            if !self.is_simple(conjunct) {
                break;
            }
            // An ordering is not true of `error`, so an index out of range ends the loop.
            for side in sides_of_ordering(conjunct).unwrap_or(&[]) {
                if let Some(test) = self.hoist_check(side, body)
                    && tests.iter().all(|known| known.text != test.text)
                {
                    tests.push(test);
                }
            }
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
        let counter = as_local(base)?;
        let node = as_local(&operands[1])?;
        let length = self.variables.slots[node].length.clone()?;
        let is_integer = self.variables.slots[counter].values().is(Kinds::INT);
        let node_is_invariant = only_steps(body, node, |_| false);
        if !is_integer
            || self.type_of(&operands[1]).may_be(OPAQUE)
            || !self.is_comparable(&operands[0])
            || !node_is_invariant
        {
            return None;
        }
        // An end is settled if the counter only moves away from it.
        let risk = self.cx.inferred.risk(access);
        let settled = Risk {
            too_low: risk.too_low && only_steps(body, counter, |step| step > 0),
            too_high: risk.too_high && only_steps(body, counter, |step| step < 0),
        };
        if settled == Risk::default() {
            return None;
        }
        let left = Risk {
            too_low: risk.too_low && !settled.too_low,
            too_high: risk.too_high && !settled.too_high,
        };
        self.hoisted.insert(access.cell, left);
        Some(self.in_range(access, settled, &self.local(counter), offset, length))
    }

    /// What is left to check of an access.
    pub(super) fn risk(&self, access: &Expr) -> Risk {
        match self.hoisted.get(&access.cell) {
            Some(&left) => left,
            None => self.cx.inferred.risk(access),
        }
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
