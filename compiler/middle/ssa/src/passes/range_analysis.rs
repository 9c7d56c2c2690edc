//! Range analysis: intervals for integers, which remove overflow checks, bounds checks and
//! comparisons.
//!
//! This is abstract interpretation over intervals with widening (Cousot and Cousot, "Static
//! Determination of Dynamic Properties of Programs"). The dominator tree is walked until the
//! intervals of the parameters settle, and one that keeps growing is widened to the next of a few
//! thresholds. A last walk then simplifies the instructions.
//!
//! Below a branch or a guard, what it showed narrows the intervals. It is also kept as a
//! difference, `a + d ≤ b`, as in Bodík, Gupta and Sarkar's "ABCD", though differences are never
//! chained. After `x[i - 1]` and `x[i + 1]`, the two together show that `i` is in bounds. The
//! second needs only its upper bound checked, which is `in_bounds.high`:
//!
//! ```text
//! v2 = checked.add i, -1             v2 = checked.add i, -1
//! v3 = in_bounds v2, arity           v3 = in_bounds v2, arity
//! v4 = checked.add i, 1              v4 = int.add i, 1
//! v5 = in_bounds v4, arity           v5 = in_bounds.high v4, arity
//! v6 = in_bounds i, arity
//! v7 = load x, v6                    v7 = load x, i
//! ```
//!
//! It is sound because nothing is simplified until the intervals cover every iteration, and a fact
//! is used only in the blocks that its test dominates. The result may then rely on a test that is
//! not among its operands, so no later pass may use it where that test has not run. If-conversion
//! does move arithmetic above a branch, but discards the value unless its arm is chosen.

use cranelift_entity::SecondaryMap;
use itgl_program::{Element, Interval, Kinds};
use itgl_runtime::layout::MAX_ARITY;

use crate::analysis::{Cfg, Scoped, Visit};
use crate::ir::Equality;
use crate::{Block, Exit, Function, IntOp, Op, Type, Val};

/// After this many walks, whatever still grows is taken to be any `Int`.
const MOST_WALKS: u32 = 8;

const ANY_INT: Interval = Interval::WORD;

/// A byte of a packed array is read as the word of an `Int`, whose lowest bit is the tag.
const LARGEST_BYTE_AS_INT: i128 = u8::MAX as i128 >> 1;

/// Always true, as it keeps no record of what it simplifies.
pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let visits = cfg.dominator_walk();
    let mut ranges = Ranges::default();
    loop {
        let mut grew = false;
        ranges.walk(f, &cfg, &visits, |ranges, f, block| {
            for &val in &f.blocks[block].insts {
                ranges.define(f, val);
            }
            grew |= ranges.pass_arguments(f, &cfg, block);
        });
        if !grew {
            break;
        }
        ranges.walks += 1;
    }
    ranges.walk(f, &cfg, &visits, Ranges::simplify_block);
    f.resolve_all();
    true
}

#[derive(Default)]
struct Ranges {
    /// What each value can be where it is defined.
    defined: SecondaryMap<Val, Option<Interval>>,
    /// What it can be at the place that the walk has reached, if tests have shown more.
    narrowed: Scoped<Val, Interval>,
    /// For `(a, b)`, the greatest `d` for which `a + d ≤ b` is known here.
    differences: Scoped<(Val, Val), i128>,
    /// How many walks have ended.
    walks: u32,
}

impl Ranges {
    /// Visits each block, knowing what the branches above it have shown.
    fn walk(
        &mut self,
        f: &mut Function,
        cfg: &Cfg,
        visits: &[Visit],
        mut visit: impl FnMut(&mut Ranges, &mut Function, Block),
    ) {
        self.narrowed = Scoped::default();
        self.differences = Scoped::default();
        for &step in visits {
            let Visit::Enter(block) = step else {
                self.narrowed.leave();
                self.differences.leave();
                continue;
            };
            self.narrowed.enter();
            self.differences.enter();
            if let [pred] = cfg.preds[block][..] {
                let end = &f.blocks[pred].end;
                if end.exit == Exit::Branch {
                    self.learn(f, f.resolve(end.args[0]), end.targets[0] == block);
                }
            }
            visit(self, f, block);
        }
    }

    /// What a value can be here. It is empty only in code that cannot be reached.
    fn get(&self, f: &Function, val: Val) -> Interval {
        let own = self.recorded(f, val);
        let (base, offset) = f.base_and_offset(val);
        if base == val {
            return own;
        }
        // The base may have been narrowed since the sum was made.
        own.meet(self.recorded(f, base) + Interval::only(offset))
    }

    fn recorded(&self, f: &Function, val: Val) -> Interval {
        if let Some(n) = f.as_int(val) {
            return Interval::only(n.into());
        }
        let found = self.narrowed.get(&val).or(self.defined[val]);
        found.unwrap_or(ANY_INT).meet(f.insts[val].range)
    }

    /// What is learnt of `i + 1` is kept for `i`, so that `i - 1` gains from it too.
    fn narrow(&mut self, f: &Function, val: Val, to: Interval) {
        let (base, offset) = f.base_and_offset(val);
        let narrowed = self.get(f, base).meet(to + Interval::only(-offset));
        self.narrowed.insert(base, narrowed);
    }

    /// Records that `a + gap ≤ b`.
    fn learn_order(&mut self, f: &Function, a: Val, gap: i128, b: Val) {
        let above_a = (self.get(f, a) + Interval::only(gap)).and_above();
        let below_b = (self.get(f, b) + Interval::only(-gap)).and_below();
        self.narrow(f, a, below_b);
        self.narrow(f, b, above_a);
        let (bases, gap) = between_bases(f, a, gap, b);
        let best = self
            .differences
            .get(&bases)
            .map_or(gap, |known| known.max(gap));
        self.differences.insert(bases, best);
    }

    /// Whether `a + gap ≤ b` is known.
    fn is_ordered(&self, f: &Function, a: Val, gap: i128, b: Val) -> bool {
        if (self.get(f, a) + Interval::only(gap)).high() <= self.get(f, b).low() {
            return true;
        }
        let (bases, gap) = between_bases(f, a, gap, b);
        if bases.0 == bases.1 {
            return gap <= 0;
        }
        self.differences
            .get(&bases)
            .is_some_and(|known| gap <= known)
    }

    fn learn(&mut self, f: &Function, condition: Val, holds: bool) {
        let operand = |index| f.arg(condition, index);
        match f.op(condition) {
            Op::Not => self.learn(f, operand(0), !holds),
            Op::Less if holds => self.learn_order(f, operand(0), 1, operand(1)),
            Op::Less => self.learn_order(f, operand(1), 0, operand(0)),
            Op::Same if f.ty(operand(0)) == Type::Int && f.ty(operand(1)) == Type::Int => {
                for (a, b) in [(operand(0), operand(1)), (operand(1), operand(0))] {
                    if holds {
                        self.learn_order(f, a, 0, b);
                    } else if self.is_ordered(f, a, 0, b) {
                        // `a ≤ b` and `a ≠ b` make `a < b`.
                        self.learn_order(f, a, 1, b);
                    }
                }
            }
            _ => {}
        }
    }

    /// Works out the interval of an instruction's value, and learns from it if it is a guard.
    fn define(&mut self, f: &Function, val: Val) {
        // So `x[bit.and(i, arity(x) - 1) + 1]`, the place in a ring or a hash table, is in bounds.
        if f.op(val) == Op::Int(IntOp::And) {
            for mask in [f.arg(val, 0), f.arg(val, 1)] {
                if !f.op(mask).is_constant() && self.get(f, mask).is_within(Interval::NATURAL) {
                    let (bases, gap) = between_bases(f, val, 0, mask);
                    self.differences.insert(bases, gap);
                }
            }
        }
        let operand = |index| self.get(f, f.arg(val, index));
        let interval = match f.op(val) {
            Op::Int(op) | Op::Checked(op) => {
                Interval::of(op.prim(), operand(0), operand(1)).meet(ANY_INT)
            }
            Op::Load(access) if access.element == Element::Byte => {
                Interval::between(0, LARGEST_BYTE_AS_INT)
            }
            Op::Select if f.ty(val) == Type::Int => operand(1).join(operand(2)),
            Op::Cast | Op::AsInt | Op::InRow(_) => operand(0),
            // Of pointers, only a box has no children.
            Op::Arity
                if f.ty(f.arg(val, 0)) == Type::Node && !f.may_be(f.arg(val, 0), Kinds::BOXED) =>
            {
                Interval::between(1, MAX_ARITY as i128)
            }
            Op::Arity | Op::Length => Interval::between(0, MAX_ARITY as i128),
            Op::Count(_) => Interval::between(0, u32::MAX.into()),
            Op::InBounds { .. } => {
                let index = f.arg(val, 0);
                self.narrow(f, index, Interval::POSITIVE);
                self.learn_order(f, index, 0, f.arg(val, 1));
                self.get(f, index)
            }
            Op::Check => {
                self.learn(f, f.arg(val, 0), true);
                return;
            }
            // With no interval of its own, a value can be any `Int`.
            _ => return,
        };
        self.defined[val] = Some(interval);
    }

    /// Joins the arguments of a block's jump into its target's parameters. True if one grew along a
    /// back edge, for then the blocks that have been walked saw too little of it.
    fn pass_arguments(&mut self, f: &Function, cfg: &Cfg, block: Block) -> bool {
        let end = &f.blocks[block].end;
        if end.exit != Exit::Jump {
            return false;
        }
        let target = end.targets[0];
        let is_back_edge = cfg.place(target) <= cfg.place(block);
        // All are read before any is changed, as one parameter may be passed to another.
        let arguments: Vec<Interval> = end.args.iter().map(|&arg| self.get(f, arg)).collect();
        let mut grew = false;
        for (&param, given) in f.blocks[target].params.iter().zip(arguments) {
            if f.ty(param) != Type::Int {
                continue;
            }
            let before = self.defined[param].unwrap_or(given);
            let mut after = before.join(given);
            if is_back_edge && after != before {
                after = self.widened(before, after);
            }
            grew |= is_back_edge && after != before;
            self.defined[param] = Some(after);
        }
        grew
    }

    fn widened(&self, before: Interval, after: Interval) -> Interval {
        match self.walks {
            // Many settle after one step, such as a variable that is 0 and then a remainder.
            0 => after,
            1..MOST_WALKS => after.widened_from(before).meet(ANY_INT),
            MOST_WALKS.. => ANY_INT,
        }
    }

    fn simplify_block(&mut self, f: &mut Function, block: Block) {
        for index in 0..f.blocks[block].insts.len() {
            let val = f.blocks[block].insts[index];
            // A guard must be judged before it is learnt from, or it would prove itself needless.
            let simpler = self.simplify(f, val);
            self.define(f, val);
            if let Some(simpler) = simpler {
                f.replace(val, simpler, Equality::Here);
            }
        }
    }

    /// Gives a value that can stand for an instruction, or else may simplify it where it is.
    fn simplify(&self, f: &mut Function, val: Val) -> Option<Val> {
        if f.insts[val].args.len() != 2 {
            return None;
        }
        let a = f.arg(val, 0);
        let b = f.arg(val, 1);
        let left = self.get(f, a);
        let right = self.get(f, b);
        match f.op(val) {
            Op::Less if self.is_ordered(f, a, 1, b) => return Some(f.truth(true)),
            Op::Less if self.is_ordered(f, b, 0, a) => return Some(f.truth(false)),
            Op::Int(IntOp::Min) if self.is_ordered(f, a, 0, b) => return Some(a),
            Op::Int(IntOp::Min) if self.is_ordered(f, b, 0, a) => return Some(b),
            Op::Int(IntOp::Max) if self.is_ordered(f, a, 0, b) => return Some(b),
            Op::Int(IntOp::Max) if self.is_ordered(f, b, 0, a) => return Some(a),
            Op::InBounds { low, high } => {
                let low = low && !left.is_within(Interval::POSITIVE);
                let high = high && !self.is_ordered(f, a, 0, b);
                if !low && !high {
                    return Some(a);
                }
                f.insts[val].op = Op::InBounds { low, high };
            }
            Op::Checked(op) if Interval::of(op.prim(), left, right).is_within(ANY_INT) => {
                f.drop_check(val, Op::Int(op))
            }
            // The processor's division rounds towards zero, which here is also down.
            Op::Int(IntOp::Divide) if left.is_within(Interval::NATURAL) => {
                f.insts[val].op = Op::Int(IntOp::Quotient)
            }
            Op::Int(IntOp::Modulo) if left.is_within(Interval::NATURAL) => {
                f.insts[val].op = Op::Int(IntOp::Remainder)
            }
            _ => {}
        }
        None
    }
}

/// `a + gap ≤ b` as the same claim about the bases of `a` and `b`, with another gap. The *base* of
/// `i + 1` is `i`, and a value that is no such sum is its own.
fn between_bases(f: &Function, a: Val, gap: i128, b: Val) -> ((Val, Val), i128) {
    let (base_a, offset_a) = f.base_and_offset(a);
    let (base_b, offset_b) = f.base_and_offset(b);
    ((base_a, base_b), gap + offset_a - offset_b)
}
