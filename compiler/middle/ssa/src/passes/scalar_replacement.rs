//! Scalar replacement: a node that is made on several paths, and only taken apart where they meet,
//! is kept in registers. It is the case of merging virtual objects in Stadler, Würthinger and
//! Mössenböck, "Partial Escape Analysis and Scalar Replacement for Java".
//!
//! ```text
//! b1: v2 = new.pair v0, v1           b1: jump b3(v0, v1)
//!     jump b3(v2)                    b2: jump b3(v1, v0)
//! b2: v3 = new.pair v1, v0           b3(v6, v7):
//!     jump b3(v3)                        v4 = new.pair v6, v7
//! b3(v4):                                v5 = arg v4, 1
//!     v5 = arg v4, 1
//! ```
//!
//! The parameter that held the node becomes one parameter for each child, and the node is made
//! after the meeting. The pass relies on folding to answer the reads from the operands of that
//! `new`, and on dead-code elimination to remove the nodes. A node that is made on one path needs
//! only those two.
//!
//! The node after the meeting has another identity than those before it. That cannot show if nothing
//! is read of it but its shape and children that no replacement in the program can reach.
//!
//! Nor can it if the node is [anonymous](crate::Inst::is_anonymous). Such a node may also go from
//! one parameter to another, as a sum of vectors does round a loop, and be used whole after that
//! loop. [Box sinking](super::box_sinking) then makes it there.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Loops};
use crate::{Block, Exit, Function, Op, Stage, Type, Val, Vals};

const MOST_CHILDREN: usize = 8;

/// What the nodes of a parameter have in common.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    op: Op,
    arity: usize,
    is_anonymous: bool,
}

type Candidates = FxHashMap<Val, Shape>;

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut candidates = Candidates::default();
    let mut places = Vec::new();
    for &block in &cfg.order {
        if cfg.preds[block].len() < 2 {
            continue;
        }
        for (index, &param) in f.blocks[block].params.iter().enumerate() {
            // The others are checked below. One from a back edge may have no shape yet.
            let mut args = cfg.preds[block].iter().map(|&pred| f.jump_arg(pred, index));
            if f.ty(param) == Type::Node
                && let Some(shape) = args.find_map(|arg| shape_of(f, &candidates, arg))
            {
                candidates.insert(param, shape);
                places.push((block, index));
            }
        }
    }
    if candidates.is_empty() {
        return false;
    }
    // Dropping one candidate can refute those that it is passed to, and those passed to it.
    let uses = Uses::of(f, &cfg);
    loop {
        let before = places.len();
        places.retain(|&(block, index)| {
            let holds = uses.allow(f, &cfg, &candidates, block, index);
            if !holds {
                candidates.remove(&f.blocks[block].params[index]);
            }
            holds
        });
        if places.len() == before {
            break;
        }
    }
    split(f, &cfg, &candidates, &places);
    !places.is_empty()
}

fn shape_of(f: &Function, candidates: &Candidates, val: Val) -> Option<Shape> {
    let inst = &f.insts[val];
    if matches!(inst.op, Op::New(_)) && inst.args.len() <= MOST_CHILDREN {
        return Some(Shape {
            op: inst.op,
            arity: inst.args.len(),
            is_anonymous: inst.is_anonymous,
        });
    }
    candidates
        .get(&val)
        .copied()
        .filter(|shape| shape.is_anonymous)
}

/// A use of a whole node.
#[derive(Clone, Copy)]
struct Use {
    block: Block,
    /// The parameter that it is passed to, if that is the use.
    param: Option<Val>,
}

/// How the nodes of a function are used, besides being taken apart.
struct Uses {
    whole: FxHashMap<Val, Vec<Use>>,
    is_in_state: SecondaryMap<Val, bool>,
    homes: SecondaryMap<Val, Option<Block>>,
    depth: SecondaryMap<Block, u32>,
}

impl Uses {
    fn of(f: &Function, cfg: &Cfg) -> Uses {
        let mut uses = Uses {
            whole: FxHashMap::default(),
            is_in_state: SecondaryMap::new(),
            homes: SecondaryMap::new(),
            depth: Loops::of(cfg).depth,
        };
        for &block in &cfg.order {
            let data = &f.blocks[block];
            for &val in &data.insts {
                uses.homes[val] = Some(block);
                let inst = &f.insts[val];
                if !only_takes_apart(f, val) {
                    for &used in &inst.args {
                        uses.record(f, used, Use { block, param: None });
                    }
                }
                for &used in inst.state.iter().flat_map(|state| &state.values) {
                    uses.is_in_state[used] = true;
                }
            }
            for (index, &arg) in data.end.args.iter().enumerate() {
                let is_jump = data.end.exit == Exit::Jump;
                let param = is_jump.then(|| f.blocks[data.end.targets[0]].params[index]);
                uses.record(f, arg, Use { block, param });
            }
        }
        uses
    }

    fn record(&mut self, f: &Function, val: Val, used: Use) {
        if f.ty(val) == Type::Node {
            self.whole.entry(val).or_default().push(used);
        }
    }

    fn whole(&self, val: Val) -> &[Use] {
        self.whole.get(&val).map_or(&[], Vec::as_slice)
    }

    /// Whether a parameter can be split, if the other candidates are.
    fn allow(
        &self,
        f: &Function,
        cfg: &Cfg,
        candidates: &Candidates,
        block: Block,
        index: usize,
    ) -> bool {
        let param = f.blocks[block].params[index];
        let shape = candidates[&param];
        let args = || cfg.preds[block].iter().map(|&pred| f.jump_arg(pred, index));
        if !args().all(|arg| shape_of(f, candidates, arg) == Some(shape)) {
            return false;
        }
        if shape.is_anonymous {
            // In a generic function, the node that is made again could not yet be sunk.
            let costs_nothing = |used: &Use| {
                let is_after_loop = self.depth[used.block] < self.depth[block];
                used.param
                    .is_some_and(|target| candidates.contains_key(&target))
                    || (is_after_loop && f.stage == Stage::Specialised)
            };
            return self.whole(param).iter().all(costs_nothing);
        }
        // The generic version may do anything with a node of a frame state. So nothing but the
        // parameter may be left to hold the node that it was given.
        let is_given_up = |node: Val| {
            let is_out_of_reach = self.homes[node].is_some_and(|home| !cfg.dominates(home, block));
            self.whole(node).len() == 1 && is_out_of_reach
        };
        self.whole(param).is_empty() && (!self.is_in_state[param] || args().all(is_given_up))
    }
}

/// Whether an instruction only reads something of its first operand that never changes.
fn only_takes_apart(f: &Function, val: Val) -> bool {
    match f.op(val) {
        Op::Arg(access) | Op::Field(access) | Op::Load(access) => {
            !access.mutable && f.as_int(f.arg(val, 1)).is_some()
        }
        Op::Symbol | Op::Arity | Op::Size(_) | Op::Is(_) => true,
        // Taking any other use for an escape is safe.
        _ => false,
    }
}

fn split(f: &mut Function, cfg: &Cfg, candidates: &Candidates, places: &[(Block, usize)]) {
    // Backwards, so that removing a parameter does not move those that are still to come. All become
    // nodes before any argument is taken apart, as an argument may itself be a candidate.
    for &(block, index) in places.iter().rev() {
        let param = f.blocks[block].params.remove(index);
        let shape = candidates[&param];
        let children: Vals = (0..shape.arity)
            .map(|_| f.new_param(block, Type::Term))
            .collect();
        f.redefine(param, shape.op, &children);
        f.insts[param].is_anonymous = shape.is_anonymous;
        f.blocks[block].insts.insert(0, param);
    }
    for &(block, index) in places.iter().rev() {
        for &pred in &cfg.preds[block] {
            let args = &mut f.blocks[pred].end.args;
            let node = args.remove(index);
            args.extend_from_slice(&f.insts[node].args);
        }
    }
}
