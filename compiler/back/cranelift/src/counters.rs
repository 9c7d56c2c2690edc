//! Counts of failed guards and of calls of the runtime, for `--stats`.
//!
//! The counting is added as a finished function is lowered, so the optimiser does not see it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cranelift_codegen::ir::InstBuilder;
use itgl_ssa::events::{self, Event};
use itgl_ssa::{Function, Val};
use rustc_hash::FxHashMap;

use crate::clif::Clif;

/// A counter for each event in the code of one [`Jit`](crate::Jit). Clones share them.
#[derive(Clone, Default)]
pub struct Counters(Arc<Mutex<Table>>);

/// Code has the address of a counter, so each is boxed, and none is removed.
type Table = FxHashMap<Event, Box<AtomicU64>>;

/// The address of a counter.
#[derive(Clone, Copy)]
pub(crate) struct Counter(usize);

impl Counters {
    /// The events that have happened, each with how often, in no order.
    pub fn counts(&self) -> Vec<(Event, u64)> {
        let mut counts = Vec::new();
        for (&event, counter) in self.table().iter() {
            let count = counter.load(Ordering::Relaxed);
            if count > 0 {
                counts.push((event, count));
            }
        }
        counts
    }

    /// The counters of a function's instructions. They last as long as any clone of this does.
    pub(crate) fn of(&self, f: &Function) -> FxHashMap<Val, Counter> {
        let mut table = self.table();
        let mut counters = FxHashMap::default();
        for (val, event) in events::of(f) {
            let address = table.entry(event).or_default().as_ptr();
            counters.insert(val, Counter(address.expose_provenance()));
        }
        counters
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Counter {
    /// Only the program's thread writes a counter, so this need not be atomic.
    pub fn increment(self, clif: &mut Clif) {
        let address = clif.word(self.0 as u64);
        let before = clif.load(address, 0);
        let after = clif.ins().iadd_imm_s(before, 1);
        clif.store(after, address, 0);
    }
}
