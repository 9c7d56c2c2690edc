//! The generic function as the guards of its specialised copy enter it.
//!
//! A guard that fails hands over the number of its entry and then the values of its state. The generic
//! function starts with a switch on that number, takes the values, boxes those that the copy had as
//! floats, and jumps to the guard's point.

use rustc_hash::FxHashMap;

use super::speculate::Point;
use crate::analysis::Cfg;
use crate::ir::{Emitter, repair};
use crate::{Block, Function, Op, Type, Val};
use itgl_runtime::Value;

struct Entry {
    block: Block,
    position: usize,
    /// Each live value of the generic function, and whether it comes as a `Float`.
    live: Vec<(Val, bool)>,
}

/// All that is needed to make that function. Most are never needed.
pub struct GenericVersion {
    generic: Function,
    entries: Vec<Entry>,
}

impl GenericVersion {
    /// Gives the guards the numbers of their entries. `None` if there is no guard.
    pub(crate) fn of(
        special: &mut Function,
        generic: Function,
        points: &[Point],
    ) -> Option<GenericVersion> {
        let (mut numbers, mut entries) = (FxHashMap::default(), Vec::new());
        for val in Cfg::of(special)
            .order
            .iter()
            .flat_map(|&block| special.blocks[block].insts.clone())
            .collect::<Vec<_>>()
        {
            let Some(mut state) = special.insts[val].state.take() else {
                continue;
            };
            let floats: Vec<bool> = state
                .values
                .iter()
                .map(|&value| special.ty(value) == Type::Float)
                .collect();
            state.point =
                *numbers
                    .entry((state.point, floats))
                    .or_insert_with_key(|(point, floats)| {
                        let Point {
                            block,
                            position,
                            live,
                        } = &points[*point as usize];
                        entries.push(Entry {
                            block: *block,
                            position: *position,
                            live: live.iter().copied().zip(floats.iter().copied()).collect(),
                        });
                        entries.len() as u32 - 1
                    });
            special.insts[val].state = Some(state);
        }
        (!entries.is_empty()).then_some(GenericVersion { generic, entries })
    }

    pub(crate) fn into_function(self) -> Function {
        let GenericVersion {
            generic: mut f,
            entries,
        } = self;
        let mut places: Vec<(Block, usize)> = entries
            .iter()
            .map(|entry| (entry.block, entry.position))
            .collect();
        places.sort_unstable();
        places.dedup();
        let targets: FxHashMap<(Block, usize), Block> = places
            .into_iter()
            .rev()
            .map(|place| (place, f.split(place.0, place.1)))
            .collect();
        f.entry = f.new_block();
        let (entry, mut pairs) = (f.entry, Vec::new());
        let mut e = Emitter::new(&mut f, entry);
        let number = e.emit(Op::Receive(0), &[], Type::Int);
        let mut starts = e.switch(
            number,
            (1..entries.len() as i64)
                .map(|number| Value::int(number).bits())
                .collect(),
        );
        starts.insert(0, e.block);
        for (entry, start) in entries.iter().zip(starts) {
            e.block = start;
            // Boxing can collect, so everything is taken first.
            let receive = |(slot, &(val, is_float)): (u32, &(Val, bool))| {
                e.emit(
                    Op::Receive(slot),
                    &[],
                    if is_float { Type::Float } else { e.f.ty(val) },
                )
            };
            let received: Vec<Val> = (1..).zip(&entry.live).map(receive).collect();
            for (&(original, is_float), value) in entry.live.iter().zip(received) {
                pairs.push((
                    original,
                    if is_float {
                        e.emit(Op::Box, &[value], e.f.ty(original))
                    } else {
                        value
                    },
                ));
            }
            e.jump(targets[&(entry.block, entry.position)], &[]);
        }
        repair(&mut f, pairs);
        f
    }
}
