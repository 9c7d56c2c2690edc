//! Where the values that a collection can move are kept.
//!
//! At a call that can collect, the collector must find each live root in a slot of the frame, and
//! may change it there. cranelift-frontend can see to that (`declare_value_needs_stack_map`), but
//! it stores such a value where it is defined and loads it at every use, even if the only calls are
//! on cold paths. With that, insertion sort took 117 ms, against 48 ms with the slots of this file.
//!
//! Here a root stays in a register, is stored only before a call that can collect, and is loaded
//! again only when it is next used. Its [`Home`] says where it is at each point:
//!
//! ```text
//! x = …            register
//! call f           slot                 stored, and listed in the call's stack map
//! call g           slot                 only listed
//! use x            register and slot    loaded
//! call h           slot                 only listed: the register may be out of date afterwards
//! ```
//!
//! So a loop whose only such calls are on cold paths touches no slot. A "register" here is a value
//! of Cranelift's, which its allocator may still spill; none is used again after a collecting call.

use std::mem;

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, UserStackMapEntry};
use cranelift_entity::SecondaryMap;
use itgl_runtime::native::offsets;
use itgl_ssa::analysis::{Cfg, Liveness, Loop};
use itgl_ssa::{Block, Function, Op, Val};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arrival, Lowering};
use crate::clif::{Declared, word_offset};

/// The places that hold a root now. There is at least one.
#[derive(Clone, Copy, Default, PartialEq)]
struct Home {
    register: Option<ir::Value>,
    /// An index of [`Roots::slots`].
    slot: Option<usize>,
}

/// The homes of the live roots. It is copied at every branch, so it is a list, sorted by root.
#[derive(Clone, Default)]
pub struct Homes(Vec<(Val, Home)>);

impl Homes {
    fn position(&self, val: Val) -> Result<usize, usize> {
        self.0.binary_search_by_key(&val, |&(root, _)| root)
    }

    fn get(&self, val: Val) -> Home {
        match self.position(val) {
            Ok(index) => self.0[index].1,
            Err(_) => Home::default(),
        }
    }

    fn set(&mut self, val: Val, home: Home) {
        match self.position(val) {
            Ok(index) => self.0[index].1 = home,
            Err(index) => self.0.insert(index, (val, home)),
        }
    }

    /// Drops the roots that are not in a sorted list, which frees their slots.
    fn keep(&mut self, live: &[Val]) {
        self.0.retain(|(val, _)| live.binary_search(val).is_ok());
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|(_, home)| home.slot)
    }
}

/// Where a value can be had, without having fetched it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Constant(Val),
    Register(ir::Value),
    Slot(usize),
}

/// Where the roots are at the start of a block that several paths can reach.
pub struct Join {
    /// The homes on which all the paths agree.
    pub homes: Homes,
    /// The roots that each path must pass as further arguments of its jump.
    pub passed: Vec<Val>,
}

/// The roots of one function.
pub struct Roots {
    /// Where they are at the point that is being lowered.
    pub homes: Homes,
    liveness: Liveness,
    /// For each call that can collect, the roots that are live across it.
    live_across: FxHashMap<Val, Vec<Val>>,
    /// Whether a value is among any of those. The others need no home.
    can_move: SecondaryMap<Val, bool>,
    slots: Vec<ir::StackSlot>,
}

impl Roots {
    pub fn of(f: &Function, cfg: &Cfg) -> Roots {
        let liveness = Liveness::of(f, cfg, |val| f.ty(val).is_root());
        let mut live_across = FxHashMap::default();
        let mut can_move = SecondaryMap::new();
        for &block in &cfg.order {
            let insts = &f.blocks[block].insts;
            let follows_call =
                |position: usize| position > 0 && f.op(insts[position - 1]).collects();
            liveness.visit_positions(f, block, follows_call, |position, live| {
                // The call's own value is live after it, but is made only after any collection.
                let call = insts[position - 1];
                let live: Vec<Val> = live.iter().copied().filter(|&val| val != call).collect();
                for &val in &live {
                    can_move[val] = true;
                }
                live_across.insert(call, live);
            });
        }
        Roots {
            homes: Homes::default(),
            liveness,
            live_across,
            can_move,
            slots: Vec::new(),
        }
    }

    pub fn keep_live_in(&mut self, block: Block) {
        self.homes.keep(self.liveness.live_in(block));
    }

    /// The roots that need a home at the start of a block.
    fn live_in(&self, block: Block) -> Vec<Val> {
        let live = self.liveness.live_in(block).iter().copied();
        live.filter(|&val| self.can_move[val]).collect()
    }
}

impl Lowering<'_, '_> {
    /// Records that a value is now in a register. If it has a slot, that stays good too.
    pub(super) fn define(&mut self, val: Val, value: ir::Value) {
        if self.roots.can_move[val] {
            let mut home = self.roots.homes.get(val);
            home.register = Some(value);
            self.roots.homes.set(val, home);
        } else {
            self.values[val] = Some(value);
        }
    }

    pub(super) fn source(&self, val: Val) -> Source {
        if self.f.op(val).is_constant() {
            return Source::Constant(val);
        }
        if let Some(value) = self.values[val] {
            return Source::Register(value);
        }
        let home = self.roots.homes.get(val);
        match (home.register, home.slot) {
            (Some(value), _) => Source::Register(value),
            (None, Some(slot)) => Source::Slot(slot),
            (None, None) => unreachable!("{val} is used where it has no value"),
        }
    }

    /// Brings a value into a register, without recording that it is there.
    pub(super) fn fetch(&mut self, source: Source) -> ir::Value {
        match source {
            Source::Register(value) => value,
            Source::Slot(slot) => self
                .clif
                .ins()
                .stack_load(I64, I64, self.roots.slots[slot], 0),
            Source::Constant(val) => self.constant(self.f.op(val)),
        }
    }

    /// A constant is made again at each use, so it never takes a register or a slot for long.
    fn constant(&mut self, op: Op) -> ir::Value {
        match op {
            Op::Const(value) => self.clif.word(value.bits()),
            Op::RawConst(bits) => self.clif.word(bits),
            Op::Float(bits) => self.clif.ins().f64const(f64::from_bits(bits)),
            Op::Truth(truth) => self.clif.ins().iconst(I8, i64::from(truth)),
            Op::Static(index) => {
                let statics = self.clif.get(offsets::STATICS);
                self.clif.load(statics, word_offset(index as usize))
            }
            _ => unreachable!("{op:?} is no constant"),
        }
    }

    /// A value, in a register.
    pub(super) fn get(&mut self, val: Val) -> ir::Value {
        let source = self.source(val);
        let value = self.fetch(source);
        if matches!(source, Source::Slot(_)) {
            self.define(val, value);
        }
        value
    }

    pub(super) fn get_all<'v>(
        &mut self,
        vals: impl IntoIterator<Item = &'v Val>,
    ) -> Vec<ir::Value> {
        vals.into_iter().map(|&val| self.get(val)).collect()
    }

    /// Makes the call that is `val`, with the roots in their slots if it can collect.
    pub(super) fn call(&mut self, val: Val, callee: Declared, args: &[ir::Value]) -> ir::Inst {
        let Some(live) = self.roots.live_across.remove(&val) else {
            return self.clif.call(callee, args);
        };
        self.roots.homes.keep(&live);
        self.spill();
        let call = self.clif.call(callee, args);
        for slot in self.roots.homes.slots() {
            let entry = UserStackMapEntry {
                ty: I64,
                slot: self.roots.slots[slot],
                offset: 0,
            };
            self.clif
                .builder
                .func
                .dfg
                .append_user_stack_map_entry(call, entry);
        }
        call
    }

    /// Takes every root out of its register, and stores those that have no slot yet.
    fn spill(&mut self) {
        let Roots { homes, slots, .. } = &mut self.roots;
        let mut is_taken = vec![false; slots.len() + homes.0.len()];
        for slot in homes.slots() {
            is_taken[slot] = true;
        }
        // The lowest free slots are used first, which keeps the frame small.
        let mut free = (0..is_taken.len()).filter(|&slot| !is_taken[slot]);
        for (_, home) in &mut homes.0 {
            if let Some(value) = home.register.take()
                && home.slot.is_none()
            {
                let slot = free.next().expect("there is a slot for each root");
                if slot == slots.len() {
                    slots.push(self.clif.new_stack_slot(1));
                }
                self.clif.ins().stack_store(I64, value, slots[slot], 0);
                home.slot = Some(slot);
            }
        }
    }

    /// Where the roots are after paths meet.
    pub(super) fn merge(&self, block: Block, arrivals: &[Arrival]) -> Join {
        let mut join = Join {
            homes: Homes::default(),
            passed: Vec::new(),
        };
        for val in self.roots.live_in(block) {
            let mut common = arrivals[0].homes.get(val);
            let mut hot_paths_have_register = true;
            for arrival in arrivals {
                let home = arrival.homes.get(val);
                if home.register != common.register {
                    common.register = None;
                }
                if home.slot != common.slot {
                    common.slot = None;
                }
                if home.register.is_none() && !self.clif.is_cold_block(arrival.block) {
                    hot_paths_have_register = false;
                }
            }
            join.homes.set(val, common);
            // With no common home, it must be passed. With a common slot it need not be, but if
            // only cold paths have to load it for that, the hot ones are spared a load later.
            if common.register.is_none() && (common.slot.is_none() || hot_paths_have_register) {
                join.passed.push(val);
            }
        }
        join
    }

    /// Likewise for a block that later ones jump back to, though those have not been lowered yet.
    pub(super) fn enter_loop(&mut self, header: Block, arrivals: &mut [Arrival]) -> Join {
        let live = self.roots.live_in(header);
        let natural_loop = self.loops.all.iter().find(|found| found.header == header);
        if let Some(natural_loop) = natural_loop
            && natural_loop.entries.len() == 1
            && !can_collect(self.f, natural_loop)
            && let [arrival] = arrivals
        {
            // No root moves in the loop, so each keeps its home and none is passed. Those that the
            // loop uses are loaded now, or they would be in every iteration.
            self.switch_to(arrival.block, mem::take(&mut arrival.homes));
            let used = operands_in(self.f, natural_loop);
            self.get_all(live.iter().filter(|val| used.contains(val)));
            arrival.homes = self.roots.homes.clone();
            self.roots.keep_live_in(header);
            return Join {
                homes: mem::take(&mut self.roots.homes),
                passed: Vec::new(),
            };
        }
        // It is not known where the jumps back will have the roots, so all are passed.
        Join {
            homes: Homes::default(),
            passed: live,
        }
    }
}

fn can_collect(f: &Function, natural_loop: &Loop) -> bool {
    let mut insts = natural_loop
        .blocks
        .iter()
        .flat_map(|&block| &f.blocks[block].insts);
    insts.any(|&val| f.op(val).collects())
}

/// The values that a loop uses, leaving out those that it needs only if a guard fails.
fn operands_in(f: &Function, natural_loop: &Loop) -> FxHashSet<Val> {
    let mut used = FxHashSet::default();
    for &block in &natural_loop.blocks {
        let data = &f.blocks[block];
        for &val in &data.insts {
            used.extend(&f.insts[val].args);
        }
        used.extend(&data.end.args);
    }
    used
}
