//! Global value numbering, with [folding] and redundant-load elimination.
//!
//! It walks the dominator tree with a scoped table of the instructions seen so far, and drops one
//! if an equal one dominates it: the dominator-based algorithm of Briggs, Cooper and Simpson,
//! "Value Numbering".
//!
//! ```text
//! v2 = as_int v0                     v2 = as_int v0
//! v3 = checked.multiply v2, v2       v3 = checked.multiply v2, v2
//! v4 = as_int v0
//! v5 = checked.multiply v4, v4
//! write v1, 1, v5                    write v1, 1, v3
//! v6 = load v1, 1
//! return v6                          return v3
//! ```
//!
//! The walk also learns from what it passes. Below a branch or a guard its condition is known.
//! Below `v2 = as_int v0` every use of `v0` becomes one of `v2`, so later checks of it fold away.
//!
//! It relies on the [class](Class) of each operation to say what its value depends on. Where that
//! is more than its operands, the key also has a [version of memory](memory), so two instructions
//! with one key have one value. The one that dominates has always run, and a guard has passed.

mod memory;

use itgl_program::{Program, Region};

use super::folding;
use crate::analysis::{Cfg, Scoped, Visit};
use crate::ir::{Class, Emitter, Equality};
use crate::{Access, Block, Exit, Function, Op, Type, Val, Vals};
use memory::Memory;

/// How many of a switch's cases its default remembers to have failed.
const MOST_EXCLUDED_CASES: usize = 8;

/// What an instruction's value depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    op: Op,
    args: Vals,
    /// The version of the memory that it reads, or the type that a cast gives. Otherwise zero.
    detail: u32,
}

impl Key {
    fn new(op: Op, args: &[Val], detail: u32) -> Key {
        Key {
            op,
            args: args.into(),
            detail,
        }
    }
}

/// True if something folded, so that another round could find more.
pub fn run(f: &mut Function, program: &Program) -> bool {
    let cfg = Cfg::of(f);
    let mut pass = Numbering {
        program,
        available: Scoped::default(),
        refinements: Scoped::default(),
        memory: Memory::new(f, &cfg),
        folded: false,
    };
    for visit in cfg.dominator_walk() {
        match visit {
            Visit::Enter(block) => {
                pass.available.enter();
                pass.refinements.enter();
                pass.block(f, &cfg, block);
            }
            Visit::Leave => {
                pass.available.leave();
                pass.refinements.leave();
            }
        }
    }
    f.resolve_all();
    pass.folded
}

struct Numbering<'a> {
    program: &'a Program,
    /// The values that dominate the place that the walk has reached.
    available: Scoped<Key, Val>,
    /// What to use here instead of a value: a constant, or the same word with a narrower type.
    refinements: Scoped<Val, Val>,
    memory: Memory,
    folded: bool,
}

impl Numbering<'_> {
    fn block(&mut self, f: &mut Function, cfg: &Cfg, block: Block) {
        self.memory.enter(cfg, block);
        if let [pred] = cfg.preds[block][..] {
            self.learn_from_edge(f, pred, block);
        }
        for val in std::mem::take(&mut f.blocks[block].insts) {
            self.instruction(&mut Emitter::new(f, block), val);
        }
        for index in 0..f.blocks[block].end.args.len() {
            f.blocks[block].end.args[index] = self.refined(f, f.blocks[block].end.args[index]);
        }
        self.folded |= folding::end(f, block);
        self.memory.leave(block);
    }

    /// Puts an instruction back in its block, unless another value can stand for it.
    fn instruction(&mut self, e: &mut Emitter, val: Val) {
        e.f.map_inst_uses(val, |f, used| self.refined(f, used));
        e.f.stand_for(val);
        if let Some(simpler) = folding::instruction(e, self.program, val) {
            self.folded = true;
            replace(e, val, simpler);
            return;
        }
        if let Some(key) = self.key(e.f, val) {
            if let Some(earlier) = self.available.get(&key) {
                replace(e, val, earlier);
                return;
            }
            self.available.insert(key, val);
        }
        e.place(val);
        self.learn_from_instruction(e.f, val);
    }

    /// `None` for an instruction that no other can stand for.
    fn key(&mut self, f: &Function, val: Val) -> Option<Key> {
        let inst = &f.insts[val];
        let op = inst.op;
        match op.class() {
            // The builder spilled this variable to memory because too many values are live, and
            // keeping the value of its load would add to them.
            Class::ReadsChild(_) if op == Op::Load(Access::VARIABLES) => None,
            // `arg` can give `error`. A `field` and a `load` both give the child itself.
            Class::ReadsChild(access) if op == Op::Arg(access) => {
                Some(self.child_key(Op::Arg, access, &inst.args))
            }
            Class::ReadsChild(access) => Some(self.child_key(Op::Load, access, &inst.args)),
            Class::ReadsTerms => Some(Key::new(op, &inst.args, self.memory.version(Region::ANY))),
            // Each loop needs its own anchor.
            Class::Guard if op == Op::Anchor => None,
            // A bound that an `in_bounds` no longer checks is known to hold, so its flags do not
            // matter.
            Class::Guard if matches!(op, Op::InBounds { .. }) => {
                Some(Key::new(Op::IN_BOUNDS, &inst.args, 0))
            }
            Class::Pinned if op == Op::Cast => Some(Key::new(op, &inst.args, inst.ty as u32)),
            Class::Movable | Class::Pinned | Class::Guard => Some(Key::new(op, &inst.args, 0)),
            Class::Constant | Class::Distinct | Class::Effect | Class::Writes(_) => None,
        }
    }

    /// The key of a read of the child that the first two operands name.
    fn child_key(&mut self, op: fn(Access) -> Op, access: Access, args: &[Val]) -> Key {
        let version = if access.mutable {
            self.memory.version(access.region)
        } else {
            0
        };
        // These two say how to get at the child, and not what it is.
        let access = Access {
            least_arity: 0,
            watched: false,
            ..access
        };
        Key::new(op(access), &args[..2], version)
    }

    fn learn_from_instruction(&mut self, f: &mut Function, val: Val) {
        let op = f.op(val);
        if let Some(region) = op.writes() {
            self.memory.write(region);
        }
        match op {
            Op::AsInt | Op::AsNode => self.refine(f, f.arg(val, 0), val),
            Op::Check => self.learn(f, f.arg(val, 0), true),
            // Under the version that the write has just made, a load gives what was written.
            Op::Write(access) => {
                let key = self.child_key(Op::Load, access, &f.insts[val].args);
                self.available.insert(key, f.arg(val, 2));
            }
            _ => {}
        }
    }

    fn learn_from_edge(&mut self, f: &mut Function, pred: Block, block: Block) {
        let end = &f.blocks[pred].end;
        // Folding may have cut this edge since the graph was analysed.
        let Some(index) = end.targets.iter().position(|&target| target == block) else {
            return;
        };
        match &end.exit {
            Exit::Branch => self.learn(f, end.args[0], index == 0),
            Exit::Switch(words) if index < words.len() => {
                let subject = end.args[0];
                let matched = f.word(words[index]);
                self.refine(f, subject, matched);
            }
            Exit::Switch(words) => {
                let subject = end.args[0];
                let excluded: Vec<u64> = words.iter().copied().take(MOST_EXCLUDED_CASES).collect();
                for word in excluded {
                    let key = Key::new(Op::Same, &[subject, f.word(word)], 0);
                    self.available.insert(key, f.truth(false));
                }
            }
            Exit::Jump
            | Exit::Return
            | Exit::TailCall(_)
            | Exit::Resume(_)
            | Exit::Unreachable
            | Exit::Unfinished => {}
        }
    }

    fn learn(&mut self, f: &mut Function, condition: Val, holds: bool) {
        let truth = f.truth(holds);
        self.refine(f, condition, truth);
        match f.op(condition) {
            Op::Same if holds && f.as_value(f.arg(condition, 1)).is_some() => {
                self.refine(f, f.arg(condition, 0), f.arg(condition, 1));
            }
            Op::Not => self.learn(f, f.arg(condition, 0), !holds),
            _ => {}
        }
        // Its opposite may have been worked out before it was tested.
        if let Some(opposite) = self.available.get(&Key::new(Op::Not, &[condition], 0)) {
            let truth = f.truth(!holds);
            self.refine(f, opposite, truth);
        }
    }

    fn refine(&mut self, f: &Function, val: Val, better: Val) {
        // In code that cannot run, a value can be "equal" to a constant of another type, and two
        // constants to each other. The first would break the types, and the second make a cycle.
        if !f.op(val).is_constant() && val != better && f.ty(better).fits(f.ty(val)) {
            self.refinements.insert(val, better);
        }
    }

    fn refined(&self, f: &Function, val: Val) -> Val {
        let mut val = f.resolve(val);
        while let Some(better) = self.refinements.get(&val) {
            val = better;
        }
        val
    }
}

/// Replaces a value by an equal one, with a cast if its users rely on a narrower type.
fn replace(e: &mut Emitter, old: Val, mut new: Val) {
    let ty = e.f.ty(old);
    if ty != Type::Unit && !e.f.ty(new).fits(ty) {
        new = e.emit(Op::Cast, &[new], ty);
    }
    e.f.replace(old, new, Equality::Here);
}
