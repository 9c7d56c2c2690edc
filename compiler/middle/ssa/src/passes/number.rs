//! Value numbering down the dominator tree, with [folding](super::fold) on the way.
//!
//! An instruction is dropped if an equal one dominates it. Below a branch its condition is known, and
//! below `v1 = as_int v0` every use of `v0` becomes one of `v1`, so later checks of it fold away.
//!
//! Loads of children that can be replaced are numbered together with a *version* of their region,
//! which each write to the region, and each meeting of ways with different versions, renews. A write
//! also tells the value of the next load.

use cranelift_entity::SecondaryMap;
use itgl_program::{Program, Region};
use itgl_runtime::{Prim, Value};
use rustc_hash::FxHashMap;

use super::fold;
use crate::analysis::{Cfg, Loops, Scoped, Visit};
use crate::ir::Emitter;
use crate::{Access, Block, Exit, Function, Op, Purity, Val, Vals};

/// Regions beyond this many in one function share versions.
const VERSIONS: usize = 16;

type Versions = [u32; VERSIONS];
type Key = (Op, Vals, u32);

/// True if a branch or a parameter may have become simpler, so that another round could find more.
pub fn run(f: &mut Function, program: &Program) -> bool {
    let cfg = Cfg::of(f);
    let (known, better, slots, at_end) = Default::default();
    let mut pass = Numbering {
        known,
        better,
        slots,
        at_end,
        versions: Versions::default(),
        last: 0,
        progress: false,
    };
    let written = pass.written_in_loops(f, &cfg);
    for visit in cfg.dominator_walk() {
        let Visit::Enter(block) = visit else {
            pass.known.leave();
            pass.better.leave();
            continue;
        };
        pass.known.enter();
        pass.better.enter();
        pass.merge_versions(&cfg, block, written.get(&block).copied());
        if let [pred] = cfg.preds[block][..] {
            pass.learn_from_edge(f, pred, block);
        }
        let insts = std::mem::take(&mut f.blocks[block].insts);
        let mut e = Emitter::new(f, block);
        insts
            .into_iter()
            .for_each(|val| pass.instruction(&mut e, program, val));
        for index in 0..f.blocks[block].end.args.len() {
            f.blocks[block].end.args[index] = pass.best(f, f.blocks[block].end.args[index]);
        }
        pass.progress |= fold::end(f, block);
        pass.at_end[block] = pass.versions;
    }
    f.resolve_all();
    pass.progress
}

struct Numbering {
    known: Scoped<Key, Val>,
    /// What to use instead of a value: a constant, or the same word with a narrower type.
    better: Scoped<Val, Val>,
    slots: FxHashMap<Region, usize>,
    versions: Versions,
    at_end: SecondaryMap<Block, Versions>,
    last: u32,
    progress: bool,
}

impl Numbering {
    fn best(&self, f: &Function, val: Val) -> Val {
        let mut val = f.resolve(val);
        while let Some(better) = self.better.get(&val) {
            val = better;
        }
        val
    }

    fn slot(&mut self, region: Region) -> usize {
        let next = self.slots.len() % VERSIONS;
        *self.slots.entry(region).or_insert(next)
    }

    /// The versions that a write to a region renews, as bits.
    fn touched(&mut self, region: Region) -> u32 {
        if region == Region::ANY {
            u32::MAX
        } else {
            1 << self.slot(region) | 1 << self.slot(Region::ANY)
        }
    }

    fn renew(&mut self, touched: u32) {
        self.last += 1;
        (0..VERSIONS)
            .filter(|slot| touched >> slot & 1 != 0)
            .for_each(|slot| self.versions[slot] = self.last);
    }

    fn written_in_loops(&mut self, f: &Function, cfg: &Cfg) -> FxHashMap<Block, u32> {
        let mut written = FxHashMap::default();
        for each in Loops::of(cfg).all.iter().filter(|each| {
            each.entries
                .iter()
                .all(|&entry| cfg.place(entry) < cfg.place(each.header))
        }) {
            let writes = each
                .blocks
                .iter()
                .flat_map(|&block| &f.blocks[block].insts)
                .filter_map(|&val| f.op(val).writes());
            written.insert(
                each.header,
                writes.fold(0, |all, region| all | self.touched(region)),
            );
        }
        written
    }

    fn merge_versions(&mut self, cfg: &Cfg, block: Block, written_in_loop: Option<u32>) {
        let mut touched = if cfg.is_reentered(block) {
            written_in_loop.unwrap_or(u32::MAX)
        } else {
            0
        };
        let mut earlier = cfg.preds[block]
            .iter()
            .filter(|&&pred| cfg.place(pred) < cfg.place(block))
            .map(|&pred| self.at_end[pred]);
        let first = earlier.next().unwrap_or_default();
        for other in earlier {
            (0..VERSIONS).for_each(|slot| touched |= u32::from(first[slot] != other[slot]) << slot);
        }
        self.versions = first;
        self.renew(touched);
    }

    fn learn_from_edge(&mut self, f: &mut Function, pred: Block, block: Block) {
        let end = &f.blocks[pred].end;
        let Some(index) = end.targets.iter().position(|&target| target == block) else {
            return;
        };
        match &end.exit {
            Exit::Branch => self.learn(f, end.args[0], index == 0),
            Exit::Switch(words) => {
                let (subject, matched) = (end.args[0], words.get(index).copied());
                for word in matched.map_or_else(
                    || words.iter().take(8).copied().collect(),
                    |word| vec![word],
                ) {
                    let word = f.value(Value::from_immediate_bits(word));
                    match matched {
                        Some(_) => self.improve(f, subject, word),
                        None => self.known.insert(
                            (Op::Same, Vals::from_slice(&[subject, word]), 0),
                            f.constant(Op::Truth(false)),
                        ),
                    }
                }
            }
            _ => {}
        }
    }

    fn learn(&mut self, f: &mut Function, condition: Val, holds: bool) {
        let truth = f.constant(Op::Truth(holds));
        self.improve(f, condition, truth);
        match f.op(condition) {
            Op::Same if holds && f.as_value(f.arg(condition, 1)).is_some() => {
                self.improve(f, f.arg(condition, 0), f.arg(condition, 1))
            }
            Op::Not => self.learn(f, f.arg(condition, 0), !holds),
            _ => {}
        }
    }

    fn improve(&mut self, f: &Function, val: Val, better: Val) {
        if !f.op(val).is_constant() && val != better && f.ty(better).fits(f.ty(val)) {
            self.better.insert(val, better);
        }
    }

    fn key(&mut self, f: &Function, val: Val) -> Option<Key> {
        use Op::*;
        let inst = &f.insts[val];
        match inst.op {
            // A variable is in memory because too many values are live, so its loads must not be kept.
            Load(Access::VARIABLES) => None,
            Arg(access) => Some(self.load_key(Arg, access, &inst.args)),
            Field(access) | Load(access) => Some(self.load_key(Load, access, &inst.args)),
            Prim(prim) if reads_or_makes_nodes(prim) => None,
            // Terms can change under a comparison.
            Equal(_) => Some((inst.op, inst.args.clone(), self.version(Region::ANY))),
            InBounds { .. } => Some((
                InBounds {
                    low: true,
                    high: true,
                },
                inst.args.clone(),
                0,
            )),
            Cast => Some((Cast, inst.args.clone(), inst.ty as u32)),
            Prim(_)
            | Call(_, Purity::Shareable)
            | Successors(..)
            | Box
            | Int(_)
            | AddToCount(_)
            | Unbox
            | Symbol
            | Arity
            | Length
            | Size(_) => Some((inst.op, inst.args.clone(), 0)),
            op => (op.is_movable() || op.is_guard() && op != Anchor)
                .then(|| (op, inst.args.clone(), 0)),
        }
    }

    fn version(&mut self, region: Region) -> u32 {
        let slot = self.slot(region);
        self.versions[slot]
    }

    fn load_key(&mut self, op: fn(Access) -> Op, access: Access, args: &[Val]) -> Key {
        let version = if access.mutable {
            self.version(access.region)
        } else {
            0
        };
        (
            op(Access {
                least_arity: 0,
                watched: false,
                ..access
            }),
            args[..2].into(),
            version,
        )
    }

    fn instruction(&mut self, e: &mut Emitter, program: &Program, val: Val) {
        e.f.map_inst_uses(val, |f, used| self.best(f, used));
        let folded = fold::instruction(e, program, val);
        let key = if folded.is_none() {
            self.key(e.f, val)
        } else {
            None
        };
        if let Some(mut same) = folded.or_else(|| self.known.get(key.as_ref()?)) {
            if e.f.ty(val) != crate::Type::Unit && !e.f.ty(same).fits(e.f.ty(val)) {
                same = e.emit(Op::Cast, &[same], e.f.ty(val));
            }
            self.progress |= folded.is_some();
            return e.f.replace(val, same);
        }
        e.place(val);
        key.into_iter().for_each(|key| self.known.insert(key, val));
        if let Some(region) = e.f.op(val).writes() {
            let touched = self.touched(region);
            self.renew(touched);
        }
        match e.f.op(val) {
            Op::AsInt | Op::AsNode => self.improve(e.f, e.f.arg(val, 0), val),
            Op::Check => self.learn(e.f, e.f.arg(val, 0), true),
            Op::Write(access) => {
                let key = self.load_key(Op::Load, access, &e.f.insts[val].args);
                self.known.insert(key, e.f.arg(val, 2));
            }
            _ => {}
        }
    }
}

fn reads_or_makes_nodes(prim: Prim) -> bool {
    use Prim::*;
    matches!(
        prim,
        Copy | Replace
            | DReplace
            | Print
            | StringCodes
            | StringOfCodes
            | StringShow
            | IsFinite
            | Afresh
    )
}
