//! Rematerialisation: what only frame states need is made when a guard fails, and not before.
//!
//! A frame state holds the values of the generic function. So it would keep alive the very nodes and
//! boxes that scalar replacement and unboxing have made needless. Instead the guard hands over their
//! operands, and a *recipe* by which the generic version makes them. These are the virtual objects
//! of Kotzmann and Mössenböck, "Escape Analysis in the Context of Dynamic Compilation and
//! Deoptimization".
//!
//! ```text
//! v2 = box v0
//! v3 = new.vec v2, v1
//! check v4  else p1(v3)              check v4  else p1(v0, v1)     recipe: new.vec(box(·), ·)
//! ```
//!
//! It is sound because the operations have no effect and read nothing that can change. A node is
//! made later only if nothing else uses it, and then once, so it has no identity to lose.

use cranelift_entity::SecondaryMap;
use itgl_runtime::{MAX_PARAMETERS, Prim};
use smallvec::SmallVec;

use super::speculation::MOST_LIVE;
use crate::analysis::Cfg;
use crate::ir::{Class, Emitter};
use crate::{Function, Op, Type, Val, Vals};

/// The most operands that are handed over in place of one value. The machine has room for so many.
const MOST_LEAVES: usize = (MAX_PARAMETERS - 1) / MOST_LIVE;

/// The most operations that are done to make one value.
const MOST_OPERATIONS: usize = 16;

/// One value of a recipe.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Step {
    /// The next that the guard hands over.
    Receive(Type),
    /// An operation on the values of earlier steps.
    Make(Op, Type, SmallVec<[u16; 4]>),
}

/// How the generic version gets the values of a point.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Recipe {
    steps: Vec<Step>,
    /// The step of each value.
    results: Vec<u16>,
}

/// The size of the tree of operations that would make a value.
#[derive(Clone, Copy)]
struct Cost {
    leaves: usize,
    operations: usize,
}

/// Which values of one function are made by recipes.
pub struct Choice {
    /// Only the values that can be have a cost.
    costs: SecondaryMap<Val, Option<Cost>>,
    /// Whether the function makes a value anyway.
    is_needed: SecondaryMap<Val, bool>,
}

fn can_be_remade(op: Op) -> bool {
    match op {
        Op::New(_) | Op::UnboxedFloat | Op::UnboxedWord => true,
        Op::Prim(_) => op.class() == Class::Pinned,
        _ => op.is_box(),
    }
}

impl Choice {
    pub fn of(f: &Function, cfg: &Cfg) -> Choice {
        let mut choice = Choice {
            costs: SecondaryMap::new(),
            is_needed: SecondaryMap::new(),
        };
        let mut work = Vec::new();
        for &block in &cfg.order {
            let data = &f.blocks[block];
            work.extend(&data.end.args);
            for &val in &data.insts {
                choice.costs[val] = choice.cost(f, val);
                if choice.costs[val].is_none() {
                    work.push(val);
                }
            }
        }
        while let Some(val) = work.pop() {
            if !std::mem::replace(&mut choice.is_needed[val], true) {
                work.extend(&f.insts[val].args);
            }
        }
        choice
    }

    /// Whether the function itself computes a value.
    pub fn is_needed(&self, val: Val) -> bool {
        self.is_needed[val]
    }

    fn cost(&self, f: &Function, val: Val) -> Option<Cost> {
        if !can_be_remade(f.op(val)) {
            return None;
        }
        let mut total = Cost {
            leaves: 0,
            operations: 1,
        };
        for &arg in &f.insts[val].args {
            total.leaves += self.costs[arg].map_or(1, |cost| cost.leaves);
            total.operations += self.costs[arg].map_or(0, |cost| cost.operations);
        }
        (total.leaves <= MOST_LEAVES && total.operations <= MOST_OPERATIONS).then_some(total)
    }

    /// The recipe for the values of a frame state, and what the guard must hand over for it.
    pub fn recipe(&self, f: &Function, values: &[Val]) -> (Recipe, Vec<Val>) {
        let mut writer = Writer {
            choice: self,
            f,
            recipe: Recipe::default(),
            handed_over: Vec::new(),
            made: Vec::new(),
        };
        for &value in values {
            let step = writer.step(value);
            writer.recipe.results.push(step);
        }
        (writer.recipe, writer.handed_over)
    }
}

struct Writer<'a> {
    choice: &'a Choice,
    f: &'a Function,
    recipe: Recipe,
    handed_over: Vec<Val>,
    /// The values that have a step which makes them.
    made: Vec<(Val, u16)>,
}

impl Writer<'_> {
    fn step(&mut self, val: Val) -> u16 {
        let inst = &self.f.insts[val];
        // A box has no identity, so one that is needed later need not be made yet.
        let is_box = inst.op.is_box();
        if self.choice.costs[val].is_none() || (self.choice.is_needed[val] && !is_box) {
            self.handed_over.push(val);
            // Guards that differ only in what they know of a word can then share a recipe.
            let ty = if inst.ty.fits(Type::Term) {
                Type::Term
            } else {
                inst.ty
            };
            return self.push(Step::Receive(ty));
        }
        if let Some(&(_, step)) = self.made.iter().find(|&&(made, _)| made == val) {
            return step;
        }
        let operands = inst.args.iter().map(|&arg| self.step(arg)).collect();
        let step = self.push(Step::Make(inst.op, inst.ty, operands));
        self.made.push((val, step));
        step
    }

    fn push(&mut self, step: Step) -> u16 {
        self.recipe.steps.push(step);
        self.recipe.steps.len() as u16 - 1
    }
}

impl Recipe {
    /// Emits new definitions of these values of the generic function, and gives them in order. The
    /// guard's values start at a slot.
    pub fn follow(&self, e: &mut Emitter, originals: &[Val], first_slot: u32) -> Vec<Val> {
        // Making a value can collect, which would not see one that had yet to be received.
        let mut received = Vec::new();
        for step in &self.steps {
            if let Step::Receive(ty) = *step {
                let slot = first_slot + received.len() as u32;
                received.push(e.emit(Op::Receive(slot), &[], ty));
            }
        }
        let mut received = received.into_iter();
        let mut values = Vec::new();
        for step in &self.steps {
            values.push(match step {
                Step::Receive(_) => received.next().expect("each has been received"),
                Step::Make(op, ty, operands) => {
                    let operands: Vals =
                        operands.iter().map(|&step| values[step as usize]).collect();
                    make(e, *op, *ty, &operands)
                }
            });
        }
        let mut results = Vec::new();
        for (&step, &original) in self.results.iter().zip(originals) {
            let mut value = values[step as usize];
            let wanted = e.f.ty(original);
            if let Op::Receive(_) = e.f.op(value) {
                e.f.insts[value].ty = wanted;
            } else if !e.f.ty(value).fits(wanted) {
                value = e.emit(Op::Cast, &[value], wanted);
            }
            results.push(value);
        }
        results
    }
}

/// Emits the generic form of an operation.
fn make(e: &mut Emitter, op: Op, ty: Type, operands: &[Val]) -> Val {
    match op {
        Op::UnboxedFloat | Op::FieldWord => {
            let number = e.emit(Op::BoxNumber, operands, Type::Term);
            e.emit(Op::Prim(Prim::UnboxField), &[number], Type::Word)
        }
        Op::UnboxedWord => {
            let limbs = e.zero_extended(operands[0]);
            let number = e.emit(Op::BoxWide, &[limbs.low, limbs.high], Type::Term);
            e.emit(Op::Prim(Prim::UnboxWord), &[number], Type::Term)
        }
        _ => e.emit(op, operands, ty),
    }
}
