//! Guard elimination by [speculative invariants](itgl_runtime::invariant).
//!
//! An invariant says, for example, that all children of a class of arrays are small integers. It
//! holds until a store invalidates it. A loop that cannot invalidate one checks it once, before it
//! starts, and the children that it loads then need no guard on their kind. The idea is that of
//! storage strategies (Bolz, Diekmann and Tratt, "Storage Strategies for Collections in Dynamically
//! Typed Languages"), with one flag for a whole class of arrays. The flag is a *slot* in the
//! runtime's state, which is positive until the invariant is invalidated, and then zero.
//!
//! ```text
//!                                        v4 = invariant_slot.2
//!                                        v5 = less 0, v4
//!                                        check v5
//!     anchor                             anchor
//! b1(v1):                            b1(v1):
//!     v2 = load x, v1                    v2 = load x, v1
//!     v3 = as_int v2                     v3 = cast v2
//! ```
//!
//! Likewise, in a walk down a column, `m[k][j]`, the index is compared with the length of the
//! shortest row, which another slot holds, so that the header of each row is not read just for its
//! arity.
//!
//! It relies on the tree's `invariants` pass to have put a `CheckInvariant` on every value that
//! enters such an array. Speculation has turned some of those into guards. These cannot invalidate,
//! as a value that does not fit makes them leave the specialised code before it is stored.

use itgl_program::{Element, Kinds};
use itgl_runtime::invariant::{Invariant, PLAIN_FLOATS};
use itgl_runtime::{Does, Prim, packed};
use rustc_hash::FxHashMap;

use super::anchor::{Anchor, LoopValues};
use super::rematerialisation::Choice;
use crate::analysis::{Cfg, Loops};
use crate::{Function, Op, Tag, Type, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut values = LoopValues::default();
    let made = Choice::of(f, &cfg);
    let mut changed = false;
    // Outer loops first, so that an invariant is checked as seldom as it can be.
    for lp in Loops::of(&cfg).all.iter().rev() {
        let Some(anchor) = Anchor::of_loop(f, lp) else {
            continue;
        };
        let insts: Vec<Val> = lp.insts(f).collect();
        // A word that only frame states need is never made.
        let invalidates = |&val: &Val| match f.op(val) {
            Op::FieldWord => made.is_needed(val),
            op => can_invalidate(op),
        };
        if insts.iter().any(invalidates) {
            continue;
        }
        values.enter(f, lp);
        let mut pass = Elimination {
            anchor,
            values: &values,
            slots: FxHashMap::default(),
        };
        for val in insts {
            pass.eliminate_kind_check(f, val);
            if lp.innermost {
                pass.compare_with_shortest_row(f, val);
            }
        }
        changed |= !pass.slots.is_empty();
    }
    changed
}

fn can_invalidate(op: Op) -> bool {
    match op {
        Op::CheckInvariant(_) | Op::Call(..) => true,
        // `unbox_field` itself checks the invariant that unboxed fields hold plain floats.
        Op::Prim(prim) => prim == Prim::UnboxField || prim.does() == Does::Replace,
        // What these put in an array has been through a `CheckInvariant` first.
        Op::Store(_) | Op::Write(_) | Op::Init | Op::Service(_) => false,
        // These count as effects only so that they stay. They store no child.
        Op::Keep | Op::BackingOff(_) => false,
        // Assuming the worst of any other effect is safe.
        _ => op.has_effect(),
    }
}

/// The work on one loop.
struct Elimination<'a> {
    anchor: Anchor,
    values: &'a LoopValues,
    /// The slots that have been read before the loop.
    slots: FxHashMap<u8, Val>,
}

impl Elimination<'_> {
    /// Reads a slot before the loop, once. With `must_hold`, a guard checks that it is not zero.
    fn read_slot(&mut self, f: &mut Function, slot: u8, must_hold: bool) -> Val {
        if let Some(&contents) = self.slots.get(&slot) {
            return contents;
        }
        let contents = self
            .anchor
            .emit(f, |e| e.emit(Op::InvariantSlot(slot), &[], Type::Int));
        let zero = f.int(0);
        if must_hold {
            self.anchor.require_less(f, zero, contents);
        }
        self.slots.insert(slot, contents);
        contents
    }

    fn eliminate_kind_check(&mut self, f: &mut Function, guard: Val) {
        let Some((load, slot)) = implying_invariant(f, guard) else {
            return;
        };
        // A guard on a load from before the loop is a matter for code motion.
        if self.values.is_invariant(load) {
            return;
        }
        f.stand_for(guard);
        self.read_slot(f, slot, true);
        match f.op(guard) {
            Op::Check => f.insts[guard].args[0] = f.truth(true),
            Op::FromUnboxedFloat => f.drop_check(guard, Op::FromBits),
            _ => f.drop_check(guard, Op::Cast),
        }
    }

    /// Turns the bounds check of a load or a store in `m[k][j]` into an [`Op::InRow`]. That falls
    /// back on the row's own length, so the invariant need not hold.
    fn compare_with_shortest_row(&mut self, f: &mut Function, val: Val) {
        let (Op::Load(access) | Op::Write(access)) = f.op(val) else {
            return;
        };
        let Some(lengths) = access.lengths else {
            return;
        };
        let row = f.arg(val, 0);
        let index = f.arg(val, 1);
        if !matches!(f.op(index), Op::InBounds { high: true, .. }) {
            return;
        }
        // It pays only if each iteration fetches another row, and uses the same index in it.
        let is_fetched = !self.values.is_invariant(row) && f.op(row) != Op::Param;
        if !is_fetched || !self.values.is_invariant(f.arg(index, 0)) {
            return;
        }
        // A box is a pointer too, but the invariant does not cover it.
        if f.insts[row].kinds.may_be(Kinds::BOXED) {
            return;
        }
        let shortest = self.read_slot(f, lengths.slot(), false);
        let guard = &mut f.insts[index];
        guard.op = Op::InRow(access);
        guard.args[1] = shortest;
        guard.args.push(row);
    }
}

/// For a guard that an invariant makes needless: the load that it checks, and the invariant's slot.
fn implying_invariant(f: &Function, guard: Val) -> Option<(Val, u8)> {
    let subject = *f.insts[guard].args.first()?;
    match (f.op(guard), f.op(subject)) {
        (Op::AsInt, Op::Load(access)) if let Some(Invariant::Ints(slot)) = access.children => {
            Some((subject, slot))
        }
        (Op::AsExtended(_), Op::Load(access))
            if let Some(Invariant::IntsOrInfinity(slot)) = access.children =>
        {
            Some((subject, slot))
        }
        (Op::AsNode, Op::Load(access)) if let Some(Invariant::Nodes(slot)) = access.children => {
            Some((subject, slot))
        }
        // What folding makes of an `as_int` of a packed array's byte.
        (Op::Check, Op::Less) if f.as_int(f.arg(subject, 1)) == Some(packed::MOST + 1) => {
            let load = f.arg(subject, 0);
            match f.op(load) {
                Op::Load(access) if access.element == Element::Byte => {
                    Some((load, access.children?.slot()))
                }
                _ => None,
            }
        }
        (Op::FromUnboxedFloat, Op::Load(_) | Op::Field(_)) => Some((subject, PLAIN_FLOATS)),
        (Op::Check, Op::Is(Tag::UnboxedField)) => {
            let load = f.arg(subject, 0);
            matches!(f.op(load), Op::Load(_) | Op::Field(_)).then_some((load, PLAIN_FLOATS))
        }
        _ => None,
    }
}
