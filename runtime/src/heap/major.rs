//! The major collection: mark, then slide the old space together in one pass.
//!
//! It follows the Compressor (Kermany and Petrank). Marking sets a bit for every live *word*. The
//! new place of a word is then the number of bits before its own, which a running total for each 64
//! bits makes one look-up and one population count:
//!
//! ```text
//! words   a a a . . b b . c c        bits  1110011011
//! after   a a a b b c c              b is at 3, and c at 5
//! ```
//!
//! So nodes need no room for a forwarding address, keep their order, and take no second space. The
//! nursery is empty when this runs.

use super::{Heap, HeapRef};
use crate::Value;

/// One major collection: mark the roots, [`plan`](Major::plan), forward them,
/// [`finish`](Major::finish).
pub(crate) struct Major {
    heap_start: usize,
    start: *mut u64,
    prefix: usize,
    bits: Vec<u64>,
    /// The number of set bits before each element of `bits`.
    totals: Vec<usize>,
    /// Marked nodes whose children are still to be marked.
    pending: Vec<Value>,
    /// The words before this are all live, and stay where they are.
    first_hole: usize,
}

impl Major {
    pub fn begin(heap: &Heap) -> Major {
        Major::starting_at(heap, heap.old_start())
    }

    /// Only for marking, while the nursery is still full.
    pub fn survey(heap: &Heap) -> Major {
        Major::starting_at(heap, heap.start)
    }

    /// After marking, whether a word belongs to something live.
    #[inline]
    pub fn is_live(&self, address: usize) -> bool {
        self.is_marked((address - self.start as usize) / 8)
    }

    fn starting_at(heap: &Heap, start: usize) -> Major {
        let words = (heap.old_end - start) / 8;
        Major {
            heap_start: heap.start,
            start: start as *mut u64,
            prefix: heap.prefix,
            bits: vec![0; words / 64 + 1],
            totals: Vec::new(),
            pending: Vec::new(),
            first_hole: 0,
        }
    }

    /// The start of the heap.
    pub fn heap_start(&self) -> usize {
        self.heap_start
    }

    #[inline]
    fn index(&self, node: Value) -> usize {
        (node.address() as usize - self.start as usize) / 8
    }

    #[inline]
    fn is_marked(&self, index: usize) -> bool {
        self.bits[index / 64] >> (index % 64) & 1 != 0
    }

    /// Marks all that a root reaches.
    pub fn mark(&mut self, root: Value) {
        // SAFETY: roots lead only to objects, and nothing moves until marking is over. This cannot
        // borrow the heap, since the roots are visited through the machine that owns it.
        let heap = unsafe { HeapRef::unchecked() };
        self.reach(root);
        while let Some(node) = self.pending.pop() {
            let index = self.index(node);
            let header = heap.header(node).unwrap_or_default();
            self.mark_words(
                index - self.prefix,
                index + 1 + heap.words_after(node, header),
            );
            // The last child waits longest, so that the stack stays shallow along a list.
            for &child in heap.references(node).iter().rev() {
                self.reach(child);
            }
        }
    }

    /// Marks a node's header without reading it, so that the cache miss can wait.
    #[inline]
    fn reach(&mut self, value: Value) {
        if value.is_reference() && !self.is_marked(self.index(value)) {
            let index = self.index(value);
            self.bits[index / 64] |= 1 << (index % 64);
            self.pending.push(value);
        }
    }

    #[inline]
    fn mark_words(&mut self, from: usize, to: usize) {
        let first = from / 64;
        let last = (to - 1) / 64;
        let head = u64::MAX << (from % 64);
        let tail = u64::MAX >> (63 - (to - 1) % 64);
        if first == last {
            self.bits[first] |= head & tail;
        } else {
            self.bits[first] |= head;
            self.bits[first + 1..last].fill(u64::MAX);
            self.bits[last] |= tail;
        }
    }

    /// After marking: works out where everything goes.
    pub fn plan(&mut self) {
        let mut total = 0;
        let running = |bits: &u64| {
            total += bits.count_ones() as usize;
            total - bits.count_ones() as usize
        };
        self.totals = self.bits.iter().map(running).collect();
        // `bits` has a bit to spare at its end, so some element is not full.
        let full = self
            .bits
            .iter()
            .take_while(|&&bits| bits == u64::MAX)
            .count();
        self.first_hole = full * 64 + self.bits[full].trailing_ones() as usize;
    }

    /// What a live value will be.
    #[inline]
    pub fn forward(&self, value: Value) -> Value {
        if !value.is_reference() || self.index(value) < self.first_hole {
            return value;
        }
        let index = self.index(value);
        let before = self.bits[index / 64] & ((1 << (index % 64)) - 1);
        Value::from_address(
            self.start
                .wrapping_add(self.totals[index / 64] + before.count_ones() as usize),
        )
    }

    /// Where a node will go, if it is live.
    pub fn moved(&self, node: Value) -> Option<Value> {
        self.is_marked(self.index(node)).then(|| self.forward(node))
    }

    /// Slides the live words down, and frees the dead boxes.
    pub fn finish(self, heap: &mut Heap) {
        heap.boxes.sweep_old(|owner| self.moved(owner));
        let live =
            self.totals[self.bits.len() - 1] + self.bits[self.bits.len() - 1].count_ones() as usize;
        if live > self.first_hole {
            self.slide();
        }
        heap.untouched = heap.untouched.max(heap.old_end);
        heap.old_end = self.start as usize + live * 8;
        heap.unscanned = heap.old_end;
        heap.counts.major_collections += 1;
    }

    fn slide(&self) {
        let mut to = self.start.cast::<Value>();
        for (block, &bits) in self.bits.iter().enumerate() {
            if bits == u64::MAX {
                // SAFETY: all these words are values of the old space, and `to` is never past them.
                let words = unsafe { self.start.add(block * 64).cast::<[Value; 64]>().read() };
                // Most of a large array of numbers. Pages of zeros that were never written stay so.
                if !words
                    .iter()
                    .fold(false, |any, word| any | word.is_reference())
                {
                    // SAFETY: as above.
                    let target = unsafe { &mut *to.cast::<[Value; 64]>() };
                    if *target != words {
                        *target = words;
                    }
                    to = to.wrapping_add(64);
                    continue;
                }
            }
            let mut bits = bits;
            while bits != 0 {
                // SAFETY: a marked word is a value of the old space, and `to` is never past it.
                unsafe {
                    let from = self.start.add(block * 64 + bits.trailing_zeros() as usize);
                    *to = self.forward(Value::from_bits(*from));
                    to = to.add(1);
                }
                bits &= bits - 1;
            }
        }
    }
}
