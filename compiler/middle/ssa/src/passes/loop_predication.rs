//! Loop predication: checks before a counting loop what it would otherwise check in each iteration.
//!
//! In `for j = a to b do { … x[j + k] … }` the index is monotonic in the counter. So if the sum
//! fits and is in bounds for `j = a` and for `j = b`, it is for every `j` between, and the checks
//! inside go. The name is HotSpot's; see Würthinger, Wimmer and Mössenböck, "Array Bounds Check
//! Elimination for the Java HotSpot Client Compiler".
//!
//! ```text
//!                                        v6 = int.max 1, n
//!                                        checked.add v6, 1
//!                                        in_bounds 1, arity
//!                                        in_bounds v6, arity
//!     anchor                             anchor
//!     jump b1(1)                         jump b1(1)
//! b1(v1):                            b1(v1):
//!     v2 = in_bounds v1, arity           v2 = in_bounds.known v1, arity
//!     write x, v2, 0                     write x, v2, 0
//!     v3 = checked.add v1, 1             v3 = int.add v1, 1
//!     v4 = less n, v3                    v4 = less n, v3
//! ```
//!
//! It relies on rotation to have put the test at the loop's end, on unboxing to have made the
//! counter an `Int`, and on code motion to have moved the arities out. The new guards take the
//! state of the [anchor](super::anchor), so one that asks too much costs time and not correctness.
//! To keep that rare, the last value is used only if nothing but the test can end the loop.
//! Otherwise only the bound that the index moves away from is checked beforehand.
//!
//! `in_bounds i, arity` checks that `1 ≤ i ≤ arity`. With nothing left to check it is written
//! `in_bounds.known`. It stays, to keep the access that uses it in the loop.

use rustc_hash::FxHashMap;

use super::anchor::{Anchor, LoopValues};
use crate::analysis::{Cfg, Loop, Loops};
use crate::{Block, Exit, Function, IntOp, Op, Type, Val};

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Rising,
    Falling,
}

impl Direction {
    fn reversed(self) -> Direction {
        match self {
            Direction::Rising => Direction::Falling,
            Direction::Falling => Direction::Rising,
        }
    }
}

/// A basic induction variable: a parameter of the header to which each iteration adds one step.
struct Counter {
    param: Val,
    first: Val,
    /// `param + step`.
    next: Val,
    step: Val,
    direction: Direction,
}

/// The test of a counter's next value that lets the loop go on.
struct Limit {
    block: Block,
    bound: Val,
    /// Whether the loop also goes on when the counter equals the bound.
    is_inclusive: bool,
}

/// A value that is monotonic in the counter.
#[derive(Clone, Copy)]
struct Monotonic {
    /// Its value in the first iteration.
    first: Val,
    /// A value that it does not pass, if one is known.
    last: Option<Val>,
    /// `None` for a product, as the sign of the factor is not known.
    direction: Option<Direction>,
}

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut values = LoopValues::default();
    let mut changed = false;
    for lp in &Loops::of(&cfg).all {
        let Some(anchor) = Anchor::of_loop(f, lp) else {
            continue;
        };
        values.enter(f, lp);
        let pass = Predication {
            cfg: &cfg,
            lp,
            values: &values,
            anchor,
        };
        for index in 0..f.blocks[lp.header].params.len() {
            let Some(counter) = pass.counter(f, index) else {
                continue;
            };
            let limit = pass.limit(f, &counter);
            // A step that is no literal is taken to be positive only if the test suggests it.
            if limit.is_some() || f.as_int(counter.step).is_some() {
                pass.predicate(f, &counter, limit);
                changed = true;
            }
        }
    }
    changed
}

struct Predication<'a> {
    cfg: &'a Cfg,
    lp: &'a Loop,
    values: &'a LoopValues,
    anchor: Anchor,
}

impl Predication<'_> {
    /// The header's parameter at this index, if it is a counter.
    fn counter(&self, f: &Function, index: usize) -> Option<Counter> {
        let param = f.blocks[self.lp.header].params[index];
        let latches = &self.lp.latches;
        let next = f.jump_arg(latches[0], index);
        if latches
            .iter()
            .any(|&latch| f.jump_arg(latch, index) != next)
        {
            return None;
        }
        let is_sum = matches!(f.op(next), Op::Checked(IntOp::Add) | Op::Int(IntOp::Add));
        if !is_sum || f.arg(next, 0) != param {
            return None;
        }
        let step = f.arg(next, 1);
        if !self.values.is_invariant(step) {
            return None;
        }
        // A step of zero is monotonic in either direction. One that is no literal gets a guard that
        // it is positive, in `check_counter`.
        let direction = match f.as_int(step) {
            Some(..=0) => Direction::Falling,
            Some(1..) | None => Direction::Rising,
        };
        Some(Counter {
            param,
            first: f.jump_arg(self.anchor.block, index),
            next,
            step,
            direction,
        })
    }

    fn limit(&self, f: &Function, counter: &Counter) -> Option<Limit> {
        // The test must stand on the only path back to the header.
        let [latch] = self.lp.latches[..] else {
            return None;
        };
        let [block] = self.cfg.preds[latch][..] else {
            return None;
        };
        let end = &f.blocks[block].end;
        if end.exit != Exit::Branch || f.op(end.args[0]) != Op::Less {
            return None;
        }
        // The loop goes on while `a < b`, or else while that fails, which is `b ≤ a`.
        let a = f.arg(end.args[0], 0);
        let b = f.arg(end.args[0], 1);
        let is_inclusive = end.targets[0] != latch;
        let (lower, upper) = if is_inclusive { (b, a) } else { (a, b) };
        let (moving, bound) = match counter.direction {
            Direction::Rising => (lower, upper),
            Direction::Falling => (upper, lower),
        };
        if moving != counter.next || !self.values.is_invariant(bound) {
            return None;
        }
        Some(Limit {
            block,
            bound,
            is_inclusive,
        })
    }

    fn predicate(&self, f: &mut Function, counter: &Counter, limit: Option<Limit>) {
        f.stand_for(counter.next);
        let mut last = None;
        if let Some(limit) = limit {
            let farthest = self.check_counter(f, counter, &limit);
            // A loop with a `break` may be meant to stop before its indices leave their bounds.
            let is_other_exit =
                |&block: &Block| block != limit.block && self.lp.can_leave_from(f, self.cfg, block);
            if !self.lp.blocks.iter().any(is_other_exit) {
                last = Some(farthest);
            }
        }
        let own = Monotonic {
            first: counter.first,
            last,
            direction: Some(counter.direction),
        };
        let mut monotonic = FxHashMap::from_iter([(counter.param, own)]);
        // With a longer step the counter may never equal its last value, and a check of an index
        // derived from that could fail for nothing.
        let reaches_last = matches!(f.as_int(counter.step), Some(1 | -1));
        for &block in &self.lp.blocks {
            // A branch may be there to skip the first or the last iteration, as in
            // `if j > 1 then x[j - 1]`. A check of that end would always fail.
            if !self.lp.always_passes(self.cfg, block) {
                continue;
            }
            for val in f.blocks[block].insts.clone() {
                if let Some(mut derived) = self.instruction(f, val, &monotonic) {
                    if !reaches_last {
                        derived.last = None;
                    }
                    monotonic.insert(val, derived);
                }
            }
        }
    }

    /// Checks beforehand that stepping never overflows. Gives the farthest that the counter can
    /// get.
    fn check_counter(&self, f: &mut Function, counter: &Counter, limit: &Limit) -> Val {
        let (backwards, farther) = match counter.direction {
            Direction::Rising => (-1, IntOp::Max),
            Direction::Falling => (1, IntOp::Min),
        };
        let zero = f.int(0);
        let backwards = f.int(backwards);
        if !f.op(counter.step).is_constant() {
            self.anchor.require_less(f, zero, counter.step);
        }
        let bound = if limit.is_inclusive {
            limit.bound
        } else {
            self.checked(f, IntOp::Add, limit.bound, backwards)
        };
        // The first iteration runs untested, even if it starts beyond the bound.
        let farthest = self
            .anchor
            .emit(f, |e| e.int_op(farther, counter.first, bound));
        self.checked(f, IntOp::Add, farthest, counter.step);
        drop_overflow_check(f, counter.next);
        farthest
    }

    /// Checks an instruction beforehand, if one of its operands is monotonic and the other is
    /// invariant. Gives its value if that is monotonic in turn.
    fn instruction(
        &self,
        f: &mut Function,
        val: Val,
        monotonic: &FxHashMap<Val, Monotonic>,
    ) -> Option<Monotonic> {
        let [a, b] = f.insts[val].args[..] else {
            return None;
        };
        let (moving, fixed, is_on_left) = match (monotonic.get(&a), monotonic.get(&b)) {
            (Some(&moving), None) if self.values.is_invariant(b) => (moving, b, true),
            (None, Some(&moving)) if self.values.is_invariant(a) => (moving, a, false),
            _ => return None,
        };
        f.stand_for(val);
        let op = match f.op(val) {
            Op::InBounds { low, high } if is_on_left => {
                if let Some((has_low, has_high)) = self.check_bounds(f, moving, fixed) {
                    f.insts[val].op = Op::InBounds {
                        low: low && !has_low,
                        high: high && !has_high,
                    };
                }
                return None;
            }
            Op::Checked(op) | Op::Int(op @ IntOp::Add) => op,
            _ => return None,
        };
        let direction = match op {
            IntOp::Multiply => None,
            IntOp::Subtract if !is_on_left => moving.direction.map(Direction::reversed),
            _ => moving.direction,
        };
        // With one end and no direction, nothing would follow for the other iterations.
        if direction.is_none() && moving.last.is_none() {
            return None;
        }
        let mut value_at = |end: Val| {
            if is_on_left {
                self.checked(f, op, end, fixed)
            } else {
                self.checked(f, op, fixed, end)
            }
        };
        let first = value_at(moving.first);
        let last = moving.last.map(value_at);
        // It lies between two values that fit, so it fits too.
        if last.is_some() {
            drop_overflow_check(f, val);
        }
        Some(Monotonic {
            first,
            last,
            direction,
        })
    }

    /// Checks the known ends of an index beforehand. Gives whether that settles the lower and the
    /// upper bound for all iterations, or `None` if it could settle neither.
    fn check_bounds(&self, f: &mut Function, index: Monotonic, arity: Val) -> Option<(bool, bool)> {
        let settled = match (index.last, index.direction) {
            (Some(_), _) => (true, true),
            (None, Some(Direction::Rising)) => (true, false),
            (None, Some(Direction::Falling)) => (false, true),
            (None, None) => return None,
        };
        self.anchor
            .guard(f, Op::IN_BOUNDS, &[index.first, arity], Type::Int);
        if let Some(last) = index.last {
            self.anchor
                .guard(f, Op::IN_BOUNDS, &[last, arity], Type::Int);
        }
        Some(settled)
    }

    fn checked(&self, f: &mut Function, op: IntOp, a: Val, b: Val) -> Val {
        self.anchor.guard(f, Op::Checked(op), &[a, b], Type::Int)
    }
}

fn drop_overflow_check(f: &mut Function, val: Val) {
    if let Op::Checked(op) = f.op(val) {
        f.drop_check(val, Op::Int(op));
    }
}
