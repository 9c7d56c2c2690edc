//! A generational, moving, precise heap.
//!
//! ```text
//! [ nursery | unused ][ old space, packed from its start | unused                     ]
//! ```
//!
//! Nodes are bump-allocated in the nursery. A [minor] collection copies its survivors to the
//! end of the old space, and a [major] one slides the old space together. Large nodes start
//! in the old space, so they move only when garbage lies before them.
//!
//! A replacement that stores a young value marks the slot's *card*, 16 words of heap, and lists it
//! if it was clean. The nursery's own cards are always marked, so they are never listed. Native
//! code does the same as [`Heap::write`], but takes all of [`YOUNG_SPAN`] for young, and so may
//! mark a card that needs no mark.
//!
//! The nursery starts at a size that fits a second-level cache. It grows while much of it survives,
//! which gives medium-lived terms time to die, and shrinks again when little does.
//!
//! In a queue or a doubly linked list, one dead old node can point to every young one, and so keep
//! the whole nursery alive. Where the heap is small, a collection therefore starts with a *survey*,
//! which marks what is really alive.
//!
//! The nursery is our own, and not a `bumpalo` arena. Native code allocates in line by bumping
//! [`Heap::next`], and tells young from old by one comparison of addresses, so the nursery must be
//! one range at a known place, next to the old space. An arena is a private list of chunks.

pub(crate) mod allocator;
mod boxes;
mod collect;
pub(crate) mod handles;
pub(crate) mod identities;
mod major;
pub(crate) mod mapping;
pub(crate) mod marks;
mod minor;
mod read;
pub(crate) mod roots;
pub(crate) mod strings;
mod verify;

use std::io;
use std::time::Duration;

use boxes::Boxes;
pub(crate) use boxes::Payload;
pub(crate) use major::Major;
use mapping::Mapping;
pub(crate) use minor::Minor;
pub(crate) use read::HeapRef;
pub(crate) use verify::Objects;

use crate::layout::MAX_ARITY;
use crate::{Symbol, Value, header};

/// The most address space that the nursery has.
pub const YOUNG_SPAN: usize = 16 << 20;
/// The bytes of a card, as a power of two.
pub const CARD_SHIFT: u32 = 7;
/// From this size on, a node that does not fit what is left of the nursery starts in the old space.
pub const LARGE_BYTES: usize = 32 << 10;

const LEAST_NURSERY: usize = 512 << 10;
/// The old space may always grow to this size before it is collected.
const FIRST_MAJOR: usize = 24 << 20;
/// A large old space may grow by this much, and by half of what is alive, between collections.
const MAJOR_SLACK: usize = 256 << 20;
/// The nursery doubles when more than one part in this many survives...
const CROWDED: usize = 24;
/// ...and halves when less than one in this many does, [`QUIET_RUN`] times in a row.
const QUIET: usize = 128;
const QUIET_RUN: u32 = 8;
/// Once in this many major collections, surveys stop and must prove their worth again.
const SURVEY_REVIEW: u64 = 64;

/// What a run has done with its memory.
#[derive(Clone, Copy, Default, Debug)]
pub struct Statistics {
    /// Bytes allocated.
    pub allocated: usize,
    /// Bytes that survived the nursery.
    pub promoted: usize,
    /// The most bytes in use at once, garbage included.
    pub peak: usize,
    /// Collections of the nursery.
    pub minor_collections: u64,
    /// Collections of the whole heap.
    pub major_collections: u64,
    /// Time spent in both.
    pub collecting: Duration,
    /// Constructions that found their node in the cache table.
    pub cache_hits: u64,
    /// Constructions that entered a node in it.
    pub cache_misses: u64,
    /// Calls whose results were found in the memo table.
    pub memo_hits: u64,
}

#[repr(C)]
pub(crate) struct Heap {
    /// The nursery's first free byte.
    pub next: usize,
    /// Where allocation in the nursery must stop.
    pub end: usize,
    /// The start of the nursery, and of the heap.
    pub start: usize,
    /// The card of an address is at this plus the shifted address.
    pub cards: usize,
    /// The end of the list of slots whose cards were marked.
    pub dirty_end: *mut usize,
    /// The words before each header, which belong to the cache table.
    pub prefix: usize,
    pub limit: usize,
    pub collect_always: bool,
    pub counts: Statistics,
    /// Whether the next collection starts with a survey.
    pub surveys: bool,
    /// The address space of the nursery, which is less than [`YOUNG_SPAN`] under a small limit.
    young_span: usize,
    nursery: usize,
    /// The bytes that survived the last minor collection.
    survived: usize,
    /// Minor collections in a row that found almost nothing alive.
    quiet: u32,
    old_end: usize,
    /// Old words from here on were written without the barrier.
    unscanned: usize,
    /// The old space is still zero from here on.
    untouched: usize,
    next_major: usize,
    boxes: Boxes,
    space: Mapping,
    dirty: Mapping,
    _cards: Mapping,
}

impl Heap {
    /// The largest nursery that a heap with this limit uses.
    fn largest_nursery(limit: usize) -> usize {
        (limit / 8)
            .clamp(2 * LARGE_BYTES, YOUNG_SPAN)
            .next_multiple_of(1 << CARD_SHIFT)
    }

    /// The bytes to reserve for the nodes, for their cards, and for the list of marked cards.
    fn reservations(limit: usize) -> [usize; 3] {
        // The old space passes the limit by at most one nursery before a major collection notices.
        let span = limit + 3 * Heap::largest_nursery(limit);
        let cards = span.div_ceil(1 << CARD_SHIFT);
        [span, cards, cards * size_of::<usize>()]
    }

    /// How many bytes a heap with this limit takes from the system.
    pub fn footprint(limit: usize) -> usize {
        Heap::reservations(limit)
            .into_iter()
            .map(Mapping::footprint)
            .sum()
    }

    pub fn new(limit: usize, prefix: usize, collect_always: bool) -> io::Result<Heap> {
        let [span, card_bytes, list_bytes] = Heap::reservations(limit);
        let space = Mapping::new(span)?;
        let cards = Mapping::new(card_bytes)?;
        let dirty = Mapping::new(list_bytes)?;
        let young_span = Heap::largest_nursery(limit);
        // A small program is quicker without a huge page to clear, so each space starts with small
        // ones.
        space.prefer_huge_pages(1, young_span);
        space.prefer_huge_pages(young_span + 1, span);
        let start = space.start();
        let old_start = start + young_span;
        let mut heap = Heap {
            next: start,
            end: start,
            start,
            cards: cards.start().wrapping_sub(start >> CARD_SHIFT),
            dirty_end: dirty.start() as *mut usize,
            prefix,
            limit,
            collect_always,
            counts: Statistics::default(),
            surveys: false,
            young_span,
            nursery: 0,
            survived: 0,
            quiet: 0,
            old_end: old_start,
            unscanned: old_start,
            untouched: old_start,
            next_major: 0,
            boxes: Boxes::default(),
            space,
            dirty,
            _cards: cards,
        };
        heap.reset_nursery(LEAST_NURSERY);
        heap.plan(0);
        Ok(heap)
    }

    fn old_start(&self) -> usize {
        self.start + self.young_span
    }

    fn old_bytes(&self) -> usize {
        self.old_end - self.old_start() + self.boxes.old_bytes
    }

    fn card(&self, address: usize) -> *mut u8 {
        self.cards.wrapping_add(address >> CARD_SHIFT) as *mut u8
    }

    /// Whether a word lies in the nursery's address space, as a pointer to it does.
    #[inline]
    fn in_nursery(&self, word: u64) -> bool {
        (word as usize).wrapping_sub(self.start) < self.young_span
    }

    /// Whether a pointer leads into the nursery.
    #[inline]
    pub fn is_young(&self, node: Value) -> bool {
        self.in_nursery(node.bits())
    }

    /// The bytes of the old space and of the nursery.
    pub fn size(&self) -> usize {
        self.old_bytes() + self.nursery
    }

    pub fn statistics(&self) -> Statistics {
        let young = self.next - self.start + self.boxes.young_bytes;
        let peak = self.counts.peak.max(self.old_bytes() + young);
        Statistics {
            allocated: self.counts.allocated + young,
            peak,
            ..self.counts
        }
    }

    /// Whether the nursery has this many bytes left.
    #[inline]
    pub fn has_room(&self, bytes: usize) -> bool {
        self.next + bytes <= self.end
    }

    /// Takes bytes from the nursery, if it has that many left.
    #[inline]
    pub fn bump(&mut self, bytes: usize) -> Option<*mut u64> {
        let start = self.next;
        if start + bytes > self.end {
            return None;
        }
        self.next += bytes;
        Some(start as *mut u64)
    }

    /// Takes bytes from the nursery just after a collection.
    pub fn take_young(&mut self, bytes: usize) -> *mut u64 {
        assert!(self.next + bytes <= self.start + self.nursery);
        self.next += bytes;
        (self.next - bytes) as *mut u64
    }

    /// Takes bytes from the old space, after [`Heap::wants_major`] has said no or [`Heap::plan`]
    /// yes.
    pub fn take_old(&mut self, bytes: usize) -> *mut u64 {
        self.counts.allocated += bytes;
        self.untouched = self.untouched.max(self.old_end);
        self.old_end += bytes;
        (self.old_end - bytes) as *mut u64
    }

    /// Makes a node in the old space, unless that has outgrown its plan. This spares a copy of a
    /// node that is sure to live long. It needs a child.
    #[inline]
    pub fn old_node(&mut self, symbol: Symbol, children: &[Value]) -> Option<Value> {
        assert!((1..=MAX_ARITY).contains(&children.len()));
        let bytes = (self.prefix + 1 + children.len()) * 8;
        if self.wants_major(bytes) {
            return None;
        }
        let start = self.take_old(bytes);
        let place = start.wrapping_add(self.prefix);
        let mut has_young_child = false;
        // SAFETY: the bytes just taken are for the prefix, the header and the children.
        unsafe {
            if self.prefix != 0 {
                start.write_bytes(0, self.prefix);
            }
            *place = header(symbol, children.len());
            for (index, child) in children.iter().enumerate() {
                *place.add(1 + index) = child.bits();
                has_young_child |= self.in_nursery(child.bits());
            }
        }
        if !has_young_child && start as usize == self.unscanned {
            self.unscanned = self.old_end;
        }
        Some(Value::from_address(place))
    }

    /// Plans for about this many bytes that will stay alive, which it would be no use to mark again
    /// and again as they come.
    pub fn expect_live(&mut self, bytes: usize) {
        let room = self.limit.saturating_sub(self.nursery);
        self.next_major = self.next_major.max((bytes + bytes / 2).min(room));
    }

    /// Says that the newest allocation, which starts with this header, will not point to the nursery.
    /// If it is large, the next minor collection then need not scan it.
    pub fn skip_scan(&mut self, place: *mut u64) {
        if place as usize - self.prefix * 8 == self.unscanned {
            self.unscanned = self.old_end;
        }
    }

    /// Gives every child of a new node one value.
    ///
    /// # Safety
    /// `place` is the header of the newest allocation, which has room for `arity` children.
    pub unsafe fn fill(&mut self, place: *mut u64, mut arity: usize, child: Value) {
        let first = place as usize + 8;
        if !child.is_pointer() {
            self.skip_scan(place);
        }
        // Pages that were never touched are zero already, and cost no memory while they stay so.
        if child.bits() == 0 && first >= self.old_start() {
            arity = arity.min(self.untouched.saturating_sub(first) / 8);
        }
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(first as *mut Value, arity) }.fill(child);
    }

    /// Stores a child, counted from 0, with the barrier.
    #[inline]
    pub fn write(&mut self, node: Value, index: usize, child: Value) {
        assert!(index < self.read().children(node).len());
        // SAFETY: the slot is inside the node.
        unsafe { self.write_slot(node.address().add(1 + index), child) };
    }

    /// Stores a value with the barrier.
    ///
    /// # Safety
    /// The slot is a word of a live object that the collector follows.
    #[inline]
    unsafe fn write_slot(&mut self, slot: *mut u64, child: Value) {
        // SAFETY: each address of the heap has a card, and the list has room for every card.
        unsafe {
            let card = self.card(slot as usize);
            if self.in_nursery(child.bits()) && *card == 0 {
                *self.dirty_end = slot as usize;
                self.dirty_end = self.dirty_end.add(1);
                *card = 1;
            }
            *slot = child.bits();
        }
    }

    /// Whether the old space, with this much more, has outgrown its plan.
    #[inline]
    pub fn wants_major(&self, more: usize) -> bool {
        self.old_bytes() + more > self.next_major || self.collect_always && self.major_is_due()
    }

    /// Under `collect_always`: often while the heap is small, and less often as it costs more.
    fn major_is_due(&self) -> bool {
        self.counts
            .minor_collections
            .is_multiple_of(3 + (self.old_bytes() as u64 >> 8))
    }

    /// After a major collection, sets when the next one is. False if `more` bytes do not fit; a
    /// heap that is nearly full does not, for it would spend all its time collecting.
    pub fn plan(&mut self, more: usize) -> bool {
        let live = self.old_bytes() + more;
        let room = self.limit.saturating_sub(self.nursery);
        // A small heap triples, so that it is seldom collected. A large one grows more slowly.
        let most = FIRST_MAJOR.max(live * 3 / 2 + MAJOR_SLACK);
        self.next_major = live.saturating_mul(3).clamp(FIRST_MAJOR, most).min(room);

        // Pages that will not be reached before then go back to the system.
        let keep = (self.old_start() + self.next_major + self.nursery).max(self.old_end);
        if self.untouched > keep {
            self.space
                .release(keep - self.start, self.untouched - self.start);
            self.untouched = self
                .untouched
                .min(keep.next_multiple_of(mapping::HUGE_PAGE));
        }
        let fits = live + live / 16 <= room;
        if !fits {
            // A host may go on after the limit, but must not fill another nursery before it lets
            // go.
            self.end = self.start;
        }
        fits
    }

    /// Whether young boxes, with this much more, hold as much outside the heap as the nursery does.
    pub fn boxes_fill_nursery(&self, more: usize) -> bool {
        self.boxes.young_bytes + more > self.nursery
    }

    /// After a major collection, decides whether the next collection starts with a survey. That
    /// pays when less is alive than one nursery's survivors, and goes on paying while the heap
    /// stays small.
    pub fn consider_surveys(&mut self, stack_bytes: usize) {
        let live = self.old_bytes() + stack_bytes;
        let is_small = live < self.nursery / 8;
        let majors = self.counts.major_collections;
        self.surveys = if self.collect_always {
            // Tests should meet collections of both kinds.
            majors.is_multiple_of(2)
        } else if self.surveys {
            is_small && !majors.is_multiple_of(SURVEY_REVIEW)
        } else {
            is_small && live < self.survived / 4
        };
    }

    /// Starts the nursery again at a size that suits how much of the last one survived.
    pub fn adapt_nursery(&mut self) {
        // Under surveys little survives only because of them, and each costs a whole marking.
        let is_quiet = self.survived < self.nursery / QUIET && !self.surveys;
        self.quiet = if is_quiet { self.quiet + 1 } else { 0 };
        let size = if self.survived > self.nursery / CROWDED {
            self.nursery * 2
        } else if self.quiet >= QUIET_RUN {
            self.nursery / 2
        } else {
            self.nursery
        };
        self.reset_nursery(size);
    }

    fn reset_nursery(&mut self, size: usize) {
        let size = size
            .max(LEAST_NURSERY)
            .min(self.young_span)
            .next_multiple_of(1 << CARD_SHIFT);
        if size > self.nursery {
            // SAFETY: the nursery's address space has cards.
            unsafe { self.card(self.start).write_bytes(1, size >> CARD_SHIFT) };
        }
        if size != self.nursery {
            self.nursery = size;
            self.quiet = 0;
        }
        self.next = self.start;
        // With no room in the nursery, every allocation takes the slow path, which collects.
        self.end = if self.collect_always {
            self.start
        } else {
            self.start + size
        };
    }
}
