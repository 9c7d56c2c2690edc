//! Loop-invariant code motion: what is the same in every iteration is done once, before the loop.
//!
//! This is the classic optimisation (Aho, Lam, Sethi and Ullman, *Compilers*), which in SSA form
//! only has to ask whether an instruction's operands are defined outside the loop. Inner loops come
//! first, so an instruction can leave a whole nest, one loop at a time.
//!
//! ```text
//!                                        v3 = as_int v1                else p0
//!                                        v4 = checked.multiply v3, v3  else p0
//!     anchor  else p0                    anchor                        else p0
//!     jump b1(v0)                        jump b1(v0)
//! b1(v2):                            b1(v2):
//!     v3 = as_int v1  else p1
//!     v4 = checked.multiply v3, v3  else p1
//!     v5 = checked.subtract v2, v4       v5 = checked.subtract v2, v4
//! ```
//!
//! It relies on rotation, after which a loop's body runs at least once, and on the
//! [anchor](super::anchor), whose frame state a moved guard takes. Moving a guard is always sound:
//! if it fails where the loop would not have reached it, the generic version runs. A load or an
//! arity is safe before the loop because its operands are the *results* of the guards that it
//! relies on, so it is invariant only when those have moved too.

use itgl_program::{Interval, Kinds, Region};

use super::anchor::{Anchor, LoopValues};
use crate::analysis::{Cfg, Likely, Loop, Loops};
use crate::ir::Class;
use crate::{Access, Function, IntOp, Op, Type, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let likely = Likely::of(f, &cfg);
    let mut values = LoopValues::default();
    let mut changed = false;
    for lp in &Loops::of(&cfg).all {
        let Some(anchor) = Anchor::of_loop(f, lp) else {
            continue;
        };
        values.enter(f, lp);
        let rules = Rules {
            likely: &likely,
            written: regions_written(f, lp),
        };
        // In reverse postorder, an instruction's operands have had their chance to move before it.
        for &block in &lp.blocks {
            // What seldom runs would cost more before the loop than in it.
            if f.blocks[block].cold {
                continue;
            }
            let in_every_iteration = lp.always_passes(&cfg, block);
            for val in std::mem::take(&mut f.blocks[block].insts) {
                // The values of a guard's frame state do not count, as it will get another.
                let is_invariant = f.insts[val]
                    .args
                    .iter()
                    .all(|&arg| values.is_invariant(arg));
                if is_invariant && rules.should_move(f, val, in_every_iteration) {
                    if let Some(state) = &mut f.insts[val].state {
                        **state = anchor.state.clone();
                    }
                    // The interval of a result may rest on a test that it now comes before.
                    if f.op(val).access().is_none() {
                        f.insts[val].range = Interval::ALL;
                    }
                    anchor.emit(f, |e| e.place(val));
                    values.remove(val);
                    changed = true;
                } else {
                    f.blocks[block].insts.push(val);
                }
            }
        }
    }
    changed
}

fn regions_written(f: &Function, lp: &Loop) -> Vec<Region> {
    let mut written: Vec<Region> = lp.insts(f).filter_map(|val| f.op(val).writes()).collect();
    written.sort_unstable_by_key(|region| region.0);
    written.dedup();
    written
}

/// What decides whether an instruction with invariant operands leaves one loop.
struct Rules<'a> {
    likely: &'a Likely,
    written: Vec<Region>,
}

impl Rules<'_> {
    fn should_move(&self, f: &Function, val: Val, in_every_iteration: bool) -> bool {
        let op = f.op(val);
        // Arithmetic that needs no check may rely on one that stays in the loop.
        if let Op::Int(op) = op {
            return in_every_iteration && is_total(op, f.as_int(f.arg(val, 1)));
        }
        match op.class() {
            // A condition is best next to its branch, where it can stay in the processor's flags.
            Class::Movable => in_every_iteration || f.ty(val) != Type::Bool,
            Class::Guard if op == Op::Anchor => false,
            // A guard under a branch may hold only where the branch is taken, as in
            // `if k > 0 then x[k]`. It would then fail before the loop for nothing.
            Class::Guard => in_every_iteration || self.checks_only_likely_kind(f, val),
            // With any other type, the operand is a pointer only by a test in the loop.
            Class::Pinned => {
                matches!(op, Op::Arity | Op::Length) && f.ty(f.arg(val, 0)) == Type::Node
            }
            // The builder spilled this variable to memory because too many values are live across
            // the loop.
            Class::ReadsChild(Access::VARIABLES) => false,
            // A `field` relies on a branch, and an `arg` is generic.
            Class::ReadsChild(access) => {
                op == Op::Load(access) && in_every_iteration && !self.can_be_replaced(access)
            }
            Class::Constant
            | Class::ReadsTerms
            | Class::Distinct
            | Class::Effect
            | Class::Writes(_) => false,
        }
    }

    fn checks_only_likely_kind(&self, f: &Function, guard: Val) -> bool {
        let kinds = match f.op(guard) {
            Op::AsInt => Kinds::INT,
            Op::AsFloat => Kinds::FLOAT,
            Op::AsNode => Kinds::NODE,
            _ => return false,
        };
        self.likely.is_at_most(f.arg(guard, 0), kinds)
    }

    fn can_be_replaced(&self, access: Access) -> bool {
        access.mutable
            && self
                .written
                .iter()
                .any(|region| region.overlaps(access.region))
    }
}

/// Whether an operation has its meaning for every left operand, given the right one if it is
/// literal.
fn is_total(op: IntOp, right: Option<i64>) -> bool {
    use IntOp::*;
    match op {
        And | Or | Xor | Min | Max => true,
        Divide | Modulo => right.is_some_and(|divisor| divisor > 0),
        // A literal can be out of range only if it was folded after speculation. The shift then
        // does not trap, and its guard fails before the value is used.
        ShiftRight => right.is_some(),
        Add | Subtract | Multiply | ShiftLeft | Quotient | Remainder => false,
    }
}
