//! The minor collection: Cheney's copy from the nursery to the end of the old space.
//!
//! A copied node's header is overwritten with a pointer to the copy. The copies are themselves the
//! queue of work, and as every word of the heap reads as a value, the scan ignores where they
//! begin.
//!
//! Breadth-first order alone would put a record far from its own children, and a program would then
//! miss the cache at each step down. So each copy starts a small *cluster*, which is scanned at once
//! (Wilson, Lam and Moher, "Effective 'Static-Graph' Reorganization to Improve Locality in
//! Garbage-Collected Systems").

use super::{CARD_SHIFT, Heap, HeapRef, Major, YOUNG_SPAN};
use crate::Value;
use crate::native::arch::prefetch;

/// How many words ahead of the scan a node is fetched into the cache.
const LOOK_AHEAD: usize = 24;

/// How many words of a cluster are scanned at once.
const CLUSTER_WORDS: usize = 32;

/// One minor collection: evacuate the roots, [`trace`](Minor::trace), then
/// [`finish`](Minor::finish).
pub(crate) struct Minor<'a> {
    heap: &'a mut Heap,
    copier: Copier,
}

/// What the inner loop needs, apart from the heap so that it stays in registers.
#[derive(Clone, Copy)]
struct Copier {
    young: u64,
    prefix: usize,
    free: *mut u64,
}

impl Copier {
    /// Evacuates a node, and then the nearest of those below it.
    #[inline(always)]
    fn evacuate_cluster(&mut self, slot: &mut Value) {
        let mut scan = self.free;
        let limit = scan.wrapping_add(CLUSTER_WORDS);
        self.evacuate(slot);
        while scan < self.free.min(limit) {
            // SAFETY: the words below `free` are values.
            self.evacuate(unsafe { &mut *scan.cast() });
            scan = scan.wrapping_add(1);
        }
    }

    #[inline(always)]
    fn evacuate(&mut self, slot: &mut Value) {
        // One test for both: the offset from the nursery's first pointer is small and a multiple of
        // 8.
        if slot.bits().wrapping_sub(self.young) & !(YOUNG_SPAN as u64 - 8) != 0 {
            return;
        }
        // SAFETY: the value points to a header in the nursery, or to the pointer that replaced it.
        // The old space has room for the whole nursery.
        unsafe {
            let from = slot.address();
            let header = *from;
            // A header is even, so this is the pointer to a copy that has been made.
            if header & 1 != 0 {
                *slot = Value::from_bits(header);
                return;
            }
            let start = from.sub(self.prefix);
            let words = self.prefix + 1 + HeapRef::unchecked().words_after(*slot, header);
            // Most nodes are small, and copying a few words too many is quicker than counting.
            match words {
                ..=4 => self
                    .free
                    .cast::<[u64; 4]>()
                    .write(start.cast::<[u64; 4]>().read()),
                5..=8 => self
                    .free
                    .cast::<[u64; 8]>()
                    .write(start.cast::<[u64; 8]>().read()),
                _ => self.free.copy_from_nonoverlapping(start, words),
            }
            *slot = Value::from_address(self.free.add(self.prefix));
            *from = slot.bits();
            self.free = self.free.add(words);
        }
    }
}

impl<'a> Minor<'a> {
    /// `beside` is the memory in use outside the heap, for the statistics.
    pub fn begin(heap: &'a mut Heap, beside: usize) -> Minor<'a> {
        heap.counts = heap.statistics();
        heap.counts.peak = heap
            .counts
            .peak
            .max(heap.old_bytes() + heap.next - heap.start + beside);
        heap.counts.minor_collections += 1;
        // The copier tests against a constant span. What lies before a small nursery is not of this
        // heap, so no value points there.
        let young =
            Value::from_address(heap.old_start().wrapping_sub(YOUNG_SPAN) as *mut u64).bits();
        Minor {
            copier: Copier {
                young,
                prefix: heap.prefix,
                free: heap.old_end as *mut u64,
            },
            heap,
        }
    }

    /// Copies what a root points to, if that is young, and updates the root.
    #[inline]
    pub fn evacuate(&mut self, root: &mut Value) {
        self.copier.evacuate(root);
    }

    /// Copies all that the marked cards and the copies so far can reach. After a survey, dead words
    /// of the cards are passed over, so a major collection must follow.
    pub fn trace(&mut self, survey: Option<&Major>) {
        let heap = &mut *self.heap;
        let mut copier = self.copier;
        let list = heap.dirty.start() as *mut usize;
        // SAFETY: the list holds slots of the old space, whose words up to `free` are all values.
        unsafe {
            for &slot in std::slice::from_raw_parts(list, heap.dirty_end.offset_from_unsigned(list))
            {
                *heap.card(slot) = 0;
                let first = slot >> CARD_SHIFT << CARD_SHIFT;
                // Words from `unscanned` on are left to the scan below.
                for word in (first..heap.unscanned.min(first + (1 << CARD_SHIFT))).step_by(8) {
                    if survey.is_none_or(|survey| survey.is_live(word)) {
                        copier.evacuate_cluster(&mut *(word as *mut Value));
                    }
                }
            }
            let mut scan = heap.unscanned as *mut u64;
            while scan < copier.free {
                // Clusters are copied breadth first, which is not the order in which they were made.
                prefetch(*scan.add(LOOK_AHEAD));
                copier.evacuate_cluster(&mut *scan.cast());
                scan = scan.add(1);
            }
        }
        heap.dirty_end = list;
        self.copier = copier;
    }

    /// After tracing: where a young node went, if it survived.
    pub fn moved(&self, node: Value) -> Option<Value> {
        forwarded(self.heap.read(), node)
    }

    /// The heap, in which the dead young nodes can still be read.
    pub fn heap(&self) -> &Heap {
        self.heap
    }

    /// Frees the dead boxes and the nursery.
    pub fn finish(self) {
        let heap = self.heap;
        let free = self.copier.free as usize;
        // SAFETY: only headers are read, and the nursery is not yet overwritten.
        let nursery = unsafe { HeapRef::unchecked() };
        heap.boxes.sweep_young(|owner| forwarded(nursery, owner));
        if heap.collect_always {
            // SAFETY: the nursery is dead. A stale pointer into it now finds an absurd header.
            unsafe { (heap.start as *mut u8).write_bytes(0xfe, heap.next - heap.start) };
        }
        let survived = free - heap.old_end;
        heap.counts.promoted += survived;
        heap.old_end = free;
        heap.unscanned = free;
        // The last copy may have written a few words too many.
        heap.untouched = heap.untouched.max(free + size_of::<[u64; 8]>());
        heap.survived = survived;
    }
}

/// The copy of a young node, if its header has been replaced with a pointer to one.
fn forwarded(heap: HeapRef, node: Value) -> Option<Value> {
    let copy = Value::from_bits(heap.header(node)?);
    copy.is_pointer().then_some(copy)
}
