//! Checks before a counting loop what would otherwise be checked in each turn (loop predication).
//!
//! In `for j = a to b do { … x[j + k] … }` the index moves one way. So if the sum fits and is in
//! bounds for `j = a` and for `j = b`, it is for every `j` between, and the checks inside go.
//!
//! The last value is trusted only if nothing else can end the loop. Otherwise only the end of the
//! bounds that the index moves away from is checked beforehand.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::unbox::{anchor, before_anchor};
use crate::analysis::{Cfg, Loop, Loops};
use crate::ir::Emitter;
use crate::{Block, Exit, FrameState, Function, IntOp, Op, Type, Val};

/// A parameter of the header to which every turn adds the same step.
struct Counter {
    param: Val,
    first: Val,
    next: Val,
    step: Val,
    rising: bool,
}

/// A value that moves one way with the counter: what it is in the first and the last turn.
#[derive(Clone, Copy)]
struct Ends {
    first: Val,
    last: Option<Val>,
    rising: Option<bool>,
}

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let (mut inside, mut changed) = (SecondaryMap::<Val, Option<Block>>::new(), false);
    for each in &Loops::of(&cfg).all {
        let Some((preheader, state)) = each
            .preheader()
            .and_then(|block| Some((block, anchor(f, block)?)))
        else {
            continue;
        };
        for data in each.blocks.iter().map(|&block| &f.blocks[block]) {
            data.params
                .iter()
                .chain(&data.insts)
                .for_each(|&val| inside[val] = Some(each.header));
        }
        let pass = Predication {
            cfg: &cfg,
            each,
            inside: &inside,
            state,
        };
        for index in 0..f.blocks[each.header].params.len() {
            if let Some(counter) = pass.counter(f, preheader, index) {
                before_anchor(f, preheader, |e| pass.predicate(e, &counter));
                changed = true;
            }
        }
    }
    changed
}

struct Predication<'a> {
    cfg: &'a Cfg,
    each: &'a Loop,
    inside: &'a SecondaryMap<Val, Option<Block>>,
    state: FrameState,
}

impl Predication<'_> {
    fn is_invariant(&self, val: Val) -> bool {
        self.inside[val] != Some(self.each.header)
    }

    fn counter(&self, f: &Function, preheader: Block, index: usize) -> Option<Counter> {
        let (param, next) = (
            f.blocks[self.each.header].params[index],
            f.blocks[self.each.latches[0]].end.args[index],
        );
        let same_on_all = self
            .each
            .latches
            .iter()
            .all(|&latch| f.blocks[latch].end.args[index] == next);
        if !same_on_all
            || !matches!(f.op(next), Op::Checked(IntOp::Add) | Op::Int(IntOp::Add))
            || f.arg(next, 0) != param
        {
            return None;
        }
        let step = Some(f.arg(next, 1)).filter(|&step| self.is_invariant(step))?;
        let counter = Counter {
            param,
            first: f.blocks[preheader].end.args[index],
            next,
            step,
            rising: f.as_int(step).is_none_or(|step| step > 0),
        };
        // A step that is not a literal is taken to be positive only if the loop's test suggests it.
        (f.as_int(step).is_some() || self.limit(f, &counter).is_some()).then_some(counter)
    }

    /// The block whose test lets the loop go on, the bound in that test, and whether the counter can
    /// reach the bound.
    fn limit(&self, f: &Function, counter: &Counter) -> Option<(Block, Val, bool)> {
        let [latch] = self.each.latches[..] else {
            return None;
        };
        let [test] = self.cfg.preds[latch][..] else {
            return None;
        };
        let end = &f.blocks[test].end;
        let less = Some(*end.args.first()?)
            .filter(|&less| end.exit == Exit::Branch && f.op(less) == Op::Less)?;
        let holds = end.targets[0] == latch;
        let (low, high) = if holds {
            (f.arg(less, 0), f.arg(less, 1))
        } else {
            (f.arg(less, 1), f.arg(less, 0))
        };
        let (moving, bound) = if counter.rising {
            (low, high)
        } else {
            (high, low)
        };
        (moving == counter.next && self.is_invariant(bound)).then_some((test, bound, !holds))
    }

    fn checked(&self, e: &mut Emitter, op: IntOp, a: Val, b: Val) -> Val {
        e.guard(Op::Checked(op), &[a, b], Type::Int, &self.state)
    }

    fn predicate(&self, e: &mut Emitter, counter: &Counter) {
        let mut last = None;
        if let Some((test, mut bound, reached)) = self.limit(e.f, counter) {
            let (zero, back) = (e.f.int(0), e.f.int(if counter.rising { -1 } else { 1 }));
            if !e.f.op(counter.step).is_constant() {
                let positive = e.test(Op::Less, &[zero, counter.step]);
                e.guard(Op::Check, &[positive], Type::Unit, &self.state);
            }
            if !reached {
                bound = self.checked(e, IntOp::Add, bound, back);
            }
            let farthest = e.int_op(
                if counter.rising {
                    IntOp::Max
                } else {
                    IntOp::Min
                },
                counter.first,
                bound,
            );
            self.checked(e, IntOp::Add, farthest, counter.step);
            unchecked(e.f, counter.next);
            let leaves = |&block: &Block| {
                e.f.blocks[block]
                    .end
                    .targets
                    .iter()
                    .any(|&target| !self.each.contains(self.cfg, target))
            };
            // A longer step stops short of the bound, where an index made from it may not be valid.
            let exact = e.f.as_int(counter.step).is_some_and(|step| step.abs() == 1);
            last = self
                .each
                .blocks
                .iter()
                .all(|block| *block == test || !leaves(block))
                .then_some((farthest, exact));
        }
        let ends = Ends {
            first: counter.first,
            last: last.map(|last| last.0),
            rising: Some(counter.rising),
        };
        let mut moving = FxHashMap::from_iter([(counter.param, ends)]);
        let exact = last.is_some_and(|last| last.1);
        for &block in self
            .each
            .blocks
            .iter()
            .filter(|&&block| self.each.always_passes(self.cfg, block))
        {
            for val in e.f.blocks[block].insts.clone() {
                if let Some(mut ends) = self.follow(e, val, &moving) {
                    ends.last = ends.last.filter(|_| exact);
                    moving.insert(val, ends);
                }
            }
        }
    }

    /// Checks an instruction beforehand if it moves with the counter, and gives its ends.
    fn follow(&self, e: &mut Emitter, val: Val, moving: &FxHashMap<Val, Ends>) -> Option<Ends> {
        let [a, b] = e.f.insts[val].args[..] else {
            return None;
        };
        let (ends, other, on_left) = match (moving.get(&a), moving.get(&b)) {
            (Some(&ends), None) if self.is_invariant(b) => (ends, b, true),
            (None, Some(&ends)) if self.is_invariant(a) => (ends, a, false),
            _ => return None,
        };
        match e.f.op(val) {
            Op::InBounds { low, high } if on_left => {
                let (sure_low, sure_high) = (
                    ends.last.is_some() || ends.rising?,
                    ends.last.is_some() || !ends.rising?,
                );
                for index in [ends.first].into_iter().chain(ends.last) {
                    e.guard(
                        Op::InBounds {
                            low: true,
                            high: true,
                        },
                        &[index, other],
                        Type::Int,
                        &self.state,
                    );
                }
                e.f.insts[val].op = Op::InBounds {
                    low: low && !sure_low,
                    high: high && !sure_high,
                };
                None
            }
            Op::Checked(op) | Op::Int(op @ IntOp::Add) => {
                let rising = ends
                    .rising
                    .filter(|_| op != IntOp::Multiply)
                    .map(|rising| rising == (on_left || op == IntOp::Add));
                if rising.is_none() && ends.last.is_none() {
                    return None;
                }
                let mut at = |end: Val| {
                    if on_left {
                        self.checked(e, op, end, other)
                    } else {
                        self.checked(e, op, other, end)
                    }
                };
                let ends = Ends {
                    first: at(ends.first),
                    last: ends.last.map(at),
                    rising,
                };
                if ends.last.is_some() {
                    unchecked(e.f, val);
                }
                Some(ends)
            }
            _ => None,
        }
    }
}

fn unchecked(f: &mut Function, val: Val) {
    if let Op::Checked(op) = f.op(val) {
        (f.insts[val].op, f.insts[val].state) = (Op::Int(op), None);
    }
}
