//! Intervals for integers, which remove overflow checks, bounds checks and comparisons.
//!
//! The dominator tree is walked until the intervals of the parameters settle, and one that keeps
//! growing is widened to the next of a few thresholds. Below a branch or a guard, what it showed
//! narrows the intervals, and is also kept as a difference, `a + d ≤ b`: after `x[i + 1]`, that tells
//! that `i` is within the arity of `x` too.

use cranelift_entity::SecondaryMap;
use itgl_program::Element;
use itgl_program::Interval;
use itgl_runtime::layout::MAX_ARITY;

use crate::analysis::{Cfg, Scoped, Visit};
use crate::{Block, Exit, Function, IntOp, Op, Type, Val};

/// After this many walks, whatever still grows is taken to be any integer.
const PATIENCE: u32 = 8;

const ANY: Interval = Interval::WORD;

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let (walk, mut pass) = (cfg.dominator_walk(), Ranges::default());
    while pass.walk(f, &cfg, &walk, false) {
        pass.walks += 1;
    }
    pass.walk(f, &cfg, &walk, true);
    f.resolve_all();
    true
}

#[derive(Default)]
struct Ranges {
    defined: SecondaryMap<Val, Option<Interval>>,
    narrowed: Scoped<Val, Interval>,
    /// For `(a, b)`, the greatest `d` for which `a + d ≤ b` is known.
    differences: Scoped<(Val, Val), i128>,
    walks: u32,
}

/// A value as another plus a literal.
pub(super) fn offset(f: &Function, val: Val) -> (Val, i128) {
    match f.op(val) {
        Op::Int(IntOp::Add) | Op::Checked(IntOp::Add) if let Some(n) = f.as_int(f.arg(val, 1)) => {
            (f.arg(val, 0), n.into())
        }
        _ => (val, 0),
    }
}

impl Ranges {
    /// What a value can be here. It is empty only in code that cannot be reached.
    fn get(&self, f: &Function, val: Val) -> Interval {
        let own = |val| match f.as_int(val) {
            Some(n) => Interval::only(n.into()),
            None => self
                .narrowed
                .get(&val)
                .or(self.defined[val])
                .unwrap_or(ANY)
                .meet(f.insts[val].range),
        };
        match offset(f, val) {
            (base, _) if base == val => own(val),
            (base, offset) => own(val).meet(own(base) + Interval::only(offset)),
        }
    }

    fn narrow(&mut self, f: &Function, val: Val, to: Interval) {
        let (base, offset) = offset(f, val);
        self.narrowed
            .insert(base, self.get(f, base).meet(to + Interval::only(-offset)));
    }

    /// Records that `a + gap ≤ b`.
    fn learn_order(&mut self, f: &Function, a: Val, gap: i128, b: Val) {
        let above_a = (self.get(f, a) + Interval::only(gap)).and_above();
        let below_b = (self.get(f, b) + Interval::only(-gap)).and_below();
        self.narrow(f, a, below_b);
        self.narrow(f, b, above_a);
        let ((a, plus), (b, minus)) = (offset(f, a), offset(f, b));
        let gap = gap + plus - minus;
        self.differences.insert(
            (a, b),
            self.differences
                .get(&(a, b))
                .map_or(gap, |known| known.max(gap)),
        );
    }

    /// Whether `a + gap ≤ b` is known.
    fn is_ordered(&self, f: &Function, a: Val, gap: i128, b: Val) -> bool {
        let ((base_a, plus), (base_b, minus)) = (offset(f, a), offset(f, b));
        let known = if base_a == base_b {
            Some(0)
        } else {
            self.differences.get(&(base_a, base_b))
        };
        (self.get(f, a) + Interval::only(gap)).high() <= self.get(f, b).low()
            || known.is_some_and(|known| gap + plus - minus <= known)
    }

    fn learn(&mut self, f: &Function, condition: Val, holds: bool) {
        let operands = || (f.arg(condition, 0), f.arg(condition, 1));
        match f.op(condition) {
            Op::Not => self.learn(f, f.arg(condition, 0), !holds),
            Op::Less if holds => self.learn_order(f, operands().0, 1, operands().1),
            Op::Less => self.learn_order(f, operands().1, 0, operands().0),
            Op::Same if f.ty(operands().0) == Type::Int && f.ty(operands().1) == Type::Int => {
                for (a, b) in [operands(), (operands().1, operands().0)] {
                    if holds || self.is_ordered(f, a, 0, b) {
                        self.learn_order(f, a, i128::from(!holds), b);
                    }
                }
            }
            _ => {}
        }
    }

    /// True if the interval of a loop's parameter grew.
    fn walk(&mut self, f: &mut Function, cfg: &Cfg, walk: &[Visit], apply: bool) -> bool {
        let mut grew = false;
        (self.narrowed, self.differences) = Default::default();
        for &visit in walk {
            let Visit::Enter(block) = visit else {
                self.narrowed.leave();
                self.differences.leave();
                continue;
            };
            self.narrowed.enter();
            self.differences.enter();
            if let [pred] = cfg.preds[block][..]
                && f.blocks[pred].end.exit == Exit::Branch
            {
                self.learn(
                    f,
                    f.resolve(f.blocks[pred].end.args[0]),
                    f.blocks[pred].end.targets[0] == block,
                );
            }
            for index in 0..f.blocks[block].insts.len() {
                let val = f.blocks[block].insts[index];
                let simpler = if apply { self.simplify(f, val) } else { None };
                self.define(f, val);
                simpler
                    .into_iter()
                    .for_each(|simpler| f.replace(val, simpler));
            }
            grew |= !apply && self.pass_arguments(f, cfg, block);
        }
        grew
    }

    fn pass_arguments(&mut self, f: &Function, cfg: &Cfg, block: Block) -> bool {
        let (end, mut grew) = (&f.blocks[block].end, false);
        let Some(&target) = end.targets.first().filter(|_| end.exit == Exit::Jump) else {
            return false;
        };
        let backwards = cfg.place(target) <= cfg.place(block);
        let given: Vec<Interval> = end.args.iter().map(|&arg| self.get(f, arg)).collect();
        for (&param, given) in f.blocks[target]
            .params
            .iter()
            .zip(given)
            .filter(|(param, _)| f.ty(**param) == Type::Int)
        {
            let before = self.defined[param].unwrap_or(given);
            self.defined[param] = Some(match before.join(given) {
                joined if joined == before || !backwards => joined,
                _ if self.walks >= PATIENCE => ANY,
                joined if self.walks > 0 => joined.widened_from(before).meet(ANY),
                joined => joined,
            });
            grew |= backwards && self.defined[param] != Some(before);
        }
        grew
    }

    fn define(&mut self, f: &Function, val: Val) {
        let operand = |index| self.get(f, f.arg(val, index));
        self.defined[val] = Some(match f.op(val) {
            Op::Int(op) | Op::Checked(op) => {
                Interval::of(op.prim(), operand(0), operand(1)).meet(ANY)
            }
            Op::Load(access) if access.element == Element::Byte => Interval::between(0, 127),
            Op::Select if f.ty(val) == Type::Int => operand(1).join(operand(2)),
            Op::Cast | Op::AsInt | Op::InRow(_) => operand(0),
            Op::Arity | Op::Length => Interval::between(0, MAX_ARITY as i128),
            Op::Count(_) => Interval::between(0, u32::MAX.into()),
            Op::Check => return self.learn(f, f.arg(val, 0), true),
            Op::InBounds { .. } => {
                self.narrow(f, f.arg(val, 0), Interval::POSITIVE);
                self.learn_order(f, f.arg(val, 0), 0, f.arg(val, 1));
                self.get(f, f.arg(val, 0))
            }
            _ => return,
        });
    }

    /// Changes an instruction where it is, or gives what can stand for it.
    fn simplify(&self, f: &mut Function, val: Val) -> Option<Val> {
        let [a, b] = f.insts[val].args[..] else {
            return None;
        };
        let (a, b) = (f.resolve(a), f.resolve(b));
        let (left, right) = (self.get(f, a), self.get(f, b));
        f.insts[val].op = match f.op(val) {
            Op::Checked(op) if Interval::of(op.prim(), left, right).is_within(ANY) => {
                f.insts[val].state = None;
                Op::Int(op)
            }
            Op::InBounds { low, high } => {
                match (
                    low && !left.is_within(Interval::POSITIVE),
                    high && !self.is_ordered(f, a, 0, b),
                ) {
                    (false, false) => return Some(a),
                    (low, high) => Op::InBounds { low, high },
                }
            }
            Op::Less if self.is_ordered(f, a, 1, b) => return Some(f.constant(Op::Truth(true))),
            Op::Less if self.is_ordered(f, b, 0, a) => return Some(f.constant(Op::Truth(false))),
            Op::Int(op @ (IntOp::Min | IntOp::Max)) if self.is_ordered(f, a, 0, b) => {
                return Some(if op == IntOp::Min { a } else { b });
            }
            Op::Int(op @ (IntOp::Min | IntOp::Max)) if self.is_ordered(f, b, 0, a) => {
                return Some(if op == IntOp::Min { b } else { a });
            }
            Op::Int(IntOp::Divide) if left.is_within(Interval::NATURAL) => Op::Int(IntOp::Quotient),
            Op::Int(IntOp::Modulo) if left.is_within(Interval::NATURAL) => {
                Op::Int(IntOp::Remainder)
            }
            _ => return None,
        };
        None
    }
}
