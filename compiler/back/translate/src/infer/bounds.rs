//! Follows the room that integers have in nodes, and from it decides which indices are safe.

use itgl_program::{Expr, Kind, Kinds, Local};
use itgl_runtime::Prim;

use super::run::Run;
use super::state::End;
use super::types::OPAQUE;
use super::{Finding, Risk, Type};
use crate::tree::{as_local, split_offset};

/// A room this far from zero proves nothing useful, and forgetting it keeps sums from overflowing.
const MOST_ROOM: i128 = 1 << 32;

impl Run<'_> {
    /// Follows `local ← value`, once the value has been found to have this type.
    pub(super) fn assign(&mut self, local: Local, value: &Expr, known: Type) {
        let room = self.room(value);
        self.state.assign(local, known, &room);
        // After `x ← f[n + c](…)`, `n` has a room of `c` in `x`.
        if let Kind::Fill(_, parts) = &value.kind
            && let (size, offset) = split_offset(&parts[0])
            && let Some(size) = as_local(size)
            && size != local
        {
            self.state.fits(size, End::of(local), offset);
        }
        // After `x ← A[i + c]`, `i` has a room of `c` in `A`, unless `x` is `error`.
        if let Kind::Prim(Prim::Arg, operands) = &value.kind
            && let (index, offset) = split_offset(&operands[0])
            && let (Some(index), Some(node)) = (as_local(index), as_local(&operands[1]))
            && index != local
            && node != local
        {
            let end = End {
                node,
                witness: Some(local),
            };
            self.state.fits(index, end, offset);
        }
    }

    /// Records what could be wrong with an index, once both operands have been followed.
    pub(super) fn assess(&mut self, access: &Expr, node: &Expr, index: &Expr) -> Risk {
        let range = self.found(index).range;
        let node_end = as_local(node).map(End::of);
        let has_room = |&(end, room): &(End, i128)| Some(end) == node_end && room >= 0;
        let fits = range.is_at_most(self.found(node).least_arity())
            || self.room(index).iter().any(has_room);
        let is_opaque = self.found(node).may_be(OPAQUE);
        let fresh = Finding {
            value: Type::NONE,
            risk: Risk::default(),
        };
        let is_trusted = self.is_in_library() && !is_opaque;
        let risk = &mut self.findings.entry(access.cell).or_insert(fresh).risk;
        if is_trusted {
            return *risk;
        }
        // An index that is never an integer says nothing of the node.
        risk.too_low |= !range.is_at_least(1) || range.is_empty();
        // A list can shrink, and a map has keys.
        risk.too_high |= !fits || range.is_empty() || is_opaque;
        *risk
    }

    /// The room that an expression, just followed, has in each node, if it is an integer.
    pub(super) fn room(&self, expr: &Expr) -> Vec<(End, i128)> {
        if let Some(local) = as_local(expr) {
            return self.state.room_of(local);
        }
        let Kind::Prim(prim, operands) = &expr.kind else {
            return Vec::new();
        };
        let first = &operands[0];
        let last = &operands[operands.len() - 1];
        let a = self.found(first);
        let b = self.found(last);
        match prim {
            Prim::Add if let Some(most) = b.range.high().finite() => self.room_plus(first, -most),
            Prim::Subtract if let Some(least) = b.range.low().finite() => {
                self.room_plus(first, least)
            }
            // A quotient is at most its dividend, and a remainder is below its divisor.
            Prim::Divide if a.range.is_at_least(0) && b.range.is_at_least(0) => self.room(first),
            Prim::Modulo if b.range.is_at_least(0) => self.room_plus(last, 1),
            // Nothing is known of the room of a float, and an integer may be below one.
            Prim::Min if !a.join(b).may_be(Kinds::FLOAT) => {
                [self.room(first), self.room(last)].concat()
            }
            // The arity of `@f` is not its number of children.
            Prim::Arity
                if !a.may_be(Kinds::CONSTANT | OPAQUE)
                    && let Some(node) = as_local(first) =>
            {
                vec![(End::of(node), 0)]
            }
            // To know of no room is safe for any primitive.
            _ => Vec::new(),
        }
    }

    fn room_plus(&self, expr: &Expr, more: i128) -> Vec<(End, i128)> {
        self.room(expr)
            .into_iter()
            .map(|(end, room)| (end, room + more))
            .filter(|(_, room)| room.abs() < MOST_ROOM)
            .collect()
    }
}
