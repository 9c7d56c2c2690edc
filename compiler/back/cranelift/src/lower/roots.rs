//! Where the values that a collection can move are kept.
//!
//! Cranelift's own stack maps would store such a value where it is defined and load it at every use.
//! Here it stays in a register, is stored only before a call that can collect, and is loaded again
//! only when it is next used. So a loop whose only such calls are on cold paths touches no slot.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind, UserStackMapEntry};
use cranelift_entity::SecondaryMap;
use itgl_ssa::analysis::{Cfg, Liveness};
use itgl_ssa::{Block, Function, Op, Val};
use rustc_hash::FxHashMap;

use super::{Arrival, Lowering};
use crate::clif::Declared;

/// The places that hold a root now. There is at least one.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Home {
    register: Option<ir::Value>,
    slot: Option<usize>,
}

/// The homes of the live roots, in the order of the roots.
#[derive(Clone, Default)]
pub struct Homes(Vec<(Val, Home)>);

impl Homes {
    fn of(&mut self, val: Val) -> &mut Home {
        let index = self
            .0
            .binary_search_by_key(&val, |entry| entry.0)
            .unwrap_or_else(|index| {
                self.0.insert(index, (val, Home::default()));
                index
            });
        &mut self.0[index].1
    }

    fn keep(&mut self, live: &[Val]) {
        self.0.retain(|(val, _)| live.binary_search(val).is_ok());
    }
}

/// Where a value can be had, without having fetched it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Constant(Val),
    Register(ir::Value),
    Slot(usize),
}

pub struct Roots {
    pub homes: Homes,
    liveness: Liveness,
    /// For each call that can collect, the roots that are live across it.
    across: FxHashMap<Val, Vec<Val>>,
    /// Whether a value is among any of those.
    movable: SecondaryMap<Val, bool>,
    slots: Vec<ir::StackSlot>,
}

impl Roots {
    pub fn of(f: &Function, cfg: &Cfg) -> Roots {
        let liveness = Liveness::of(f, cfg, |val| f.ty(val).is_root());
        let (mut across, mut movable) = (FxHashMap::default(), SecondaryMap::new());
        for &block in &cfg.order {
            let insts = &f.blocks[block].insts;
            let follows_call =
                |position: usize| position > 0 && f.op(insts[position - 1]).collects();
            liveness.each_position(f, block, follows_call, |position, live| {
                let call = insts[position - 1];
                let live: Vec<Val> = live.iter().copied().filter(|&val| val != call).collect();
                live.iter().for_each(|&val| movable[val] = true);
                across.insert(call, live);
            });
        }
        Roots {
            homes: Homes::default(),
            liveness,
            across,
            movable,
            slots: Vec::new(),
        }
    }

    pub fn keep_live_in(&mut self, block: Block) {
        self.homes.keep(self.liveness.live_in(block));
    }

    fn live_in(&self, block: Block) -> Vec<Val> {
        self.liveness
            .live_in(block)
            .iter()
            .copied()
            .filter(|&val| self.movable[val])
            .collect()
    }
}

impl Lowering<'_> {
    pub(super) fn define(&mut self, val: Val, value: ir::Value) {
        if self.roots.movable[val] {
            self.roots.homes.of(val).register = Some(value);
        } else {
            self.values[val] = Some(value);
        }
    }

    pub(super) fn source(&mut self, val: Val) -> Source {
        if self.f.op(val).is_constant() {
            return Source::Constant(val);
        }
        match if self.roots.movable[val] {
            *self.roots.homes.of(val)
        } else {
            Home {
                register: self.values[val],
                slot: None,
            }
        } {
            Home {
                register: Some(value),
                ..
            } => Source::Register(value),
            Home {
                slot: Some(slot), ..
            } => Source::Slot(slot),
            _ => unreachable!("{val} is used where it has no value"),
        }
    }

    pub(super) fn fetch(&mut self, source: Source) -> ir::Value {
        match source {
            Source::Register(value) => value,
            Source::Slot(slot) => self
                .c
                .ins(|i| i.stack_load(I64, I64, self.roots.slots[slot], 0)),
            Source::Constant(val) => match self.f.op(val) {
                Op::Const(value) => self.c.word(value.bits()),
                Op::Float(bits) => self.c.ins(|i| i.f64const(f64::from_bits(bits))),
                Op::Truth(truth) => self.c.ins(|i| i.iconst(ir::types::I8, i64::from(truth))),
                Op::Static(index) => {
                    let statics = self.c.get(itgl_runtime::native::offsets::STATICS);
                    self.c.load(statics, 8 * index as i32)
                }
                op => unreachable!("{op:?} is no constant"),
            },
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

    /// Makes the call that is `val`, with the roots in their slots if it can collect.
    pub(super) fn call(&mut self, val: Val, callee: Declared, args: &[ir::Value]) -> ir::Inst {
        let Some(live) = self.roots.across.remove(&val) else {
            return self.c.call(callee, args);
        };
        let Roots { homes, slots, .. } = &mut self.roots;
        homes.keep(&live);
        let mut taken = vec![false; slots.len() + live.len()];
        homes
            .0
            .iter()
            .filter_map(|(_, home)| home.slot)
            .for_each(|slot| taken[slot] = true);
        let mut free = (0..taken.len()).filter(|&slot| !taken[slot]);
        for (_, home) in &mut homes.0 {
            if let (Some(value), None) = (home.register.take(), home.slot) {
                let slot = *home
                    .slot
                    .insert(free.next().expect("there is a slot for each root"));
                if slot == slots.len() {
                    slots.push(self.c.function.create_sized_stack_slot(StackSlotData::new(
                        StackSlotKind::ExplicitSlot,
                        8,
                        3,
                    )));
                }
                self.c.ins(|i| i.stack_store(I64, value, slots[slot], 0));
            }
        }
        let call = self.c.call(callee, args);
        for slot in homes.0.iter().filter_map(|(_, home)| home.slot) {
            self.c.function.dfg.append_user_stack_map_entry(
                call,
                UserStackMapEntry {
                    ty: I64,
                    slot: slots[slot],
                    offset: 0,
                },
            );
        }
        call
    }

    /// The homes after ways meet, and the roots that must be passed as parameters.
    pub(super) fn merge(&mut self, block: Block, arrivals: &mut [Arrival]) -> (Homes, Vec<Val>) {
        let (mut homes, mut passed) = (Homes::default(), Vec::new());
        for val in self.roots.live_in(block) {
            let first = *arrivals[0].homes.of(val);
            let (mut common, mut in_use) = (first, true);
            for arrival in arrivals.iter_mut() {
                let home = *arrival.homes.of(val);
                common.register = common.register.filter(|_| home.register == first.register);
                common.slot = common.slot.filter(|_| home.slot == first.slot);
                in_use &= home.register.is_some() || self.c.function.layout.is_cold(arrival.block);
            }
            *homes.of(val) = common;
            passed.extend(
                (common.register.is_none() && (common.slot.is_none() || in_use)).then_some(val),
            );
        }
        (homes, passed)
    }

    /// Likewise for a block that later ones jump back to. If they can collect, it takes every root.
    pub(super) fn enter_loop(
        &mut self,
        block: Block,
        arrivals: &mut [Arrival],
    ) -> (Homes, Vec<Val>) {
        let collects = |&block: &Block| {
            self.f.blocks[block]
                .insts
                .iter()
                .any(|&val| self.f.op(val).collects())
        };
        let each = self.loops.all.iter().find(|each| each.header == block);
        let is_quiet =
            each.is_some_and(|each| each.entries.len() == 1 && !each.blocks.iter().any(collects));
        let live = self.roots.live_in(block);
        let ([arrival], true) = (arrivals, is_quiet) else {
            return (Homes::default(), live);
        };
        (self.c.block, self.roots.homes) = (arrival.block, std::mem::take(&mut arrival.homes));
        let used: rustc_hash::FxHashSet<Val> = each
            .iter()
            .flat_map(|each| &each.blocks)
            .flat_map(|&block| {
                let data = &self.f.blocks[block];
                data.insts
                    .iter()
                    .flat_map(|&val| &self.f.insts[val].args)
                    .chain(&data.end.args)
                    .copied()
            })
            .collect();
        self.all(live.iter().filter(|val| used.contains(val)));
        arrival.homes = self.roots.homes.clone();
        self.roots.keep_live_in(block);
        (std::mem::take(&mut self.roots.homes), Vec::new())
    }
}
