//! Finding out cheaply that a text has more symbols than the table can hold.
//!
//! A reader would learn it only after it had built millions of terms and table entries. So before
//! that it counts the distinct names, by their hashes alone. Names that share a hash count once, so
//! the count is never too high, and the table still refuses whatever passes here.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::Symbols;
use crate::heap::mapping::Mapping;
use crate::native::arch::prefetch;

/// Nearly every probe misses the processor's caches. So this many are fetched together.
const BATCH: usize = 64;

/// A count of the names that a table of symbols does not have yet. A `Place` says where a name is.
pub struct Tally<Place> {
    /// An open-addressed set of hashes, in which zero is an empty slot.
    slots: Mapping,
    capacity: usize,
    used: usize,
    /// How many more names the table of symbols can take.
    room: usize,
    /// The hashes that are being fetched. An exempt name has no place.
    waiting: Vec<(u64, Option<Place>)>,
    first_refused: Option<Place>,
}

impl<Place> Tally<Place> {
    /// One for the names that are to be added to this table, if there is memory for it.
    pub fn new(symbols: &Symbols) -> Option<Self> {
        let mut tally = Tally::with_room(symbols.room())?;
        for symbol in symbols.all().filter(|symbol| !symbol.is_reserved()) {
            tally.exempt(symbols.name(symbol));
        }
        Some(tally)
    }

    /// Likewise for an empty table of this size.
    pub fn with_room(room: usize) -> Option<Self> {
        let capacity = (2 * room).max(1024).next_power_of_two();
        let bytes = capacity * size_of::<u64>();
        let slots = Mapping::new(bytes).ok()?;
        slots.prefer_huge_pages(0, bytes);
        Some(Tally {
            slots,
            capacity,
            used: 0,
            room,
            waiting: Vec::new(),
            first_refused: None,
        })
    }

    /// Notes a name that need not be a symbol, such as a label or a variable. It will not count
    /// later.
    pub fn exempt(&mut self, name: &str) {
        self.add(name, None);
    }

    /// Counts a name, unless it has been seen before.
    pub fn count(&mut self, name: &str, place: Place) {
        self.add(name, Some(place));
    }

    /// The place of the first name that there is no room for.
    pub fn finish(mut self) -> Option<Place> {
        self.enter_waiting();
        self.first_refused
    }

    /// Whether more names can change nothing. A set that exempt names have nearly filled gives up.
    pub fn is_settled(&self) -> bool {
        self.first_refused.is_some() || self.used > self.capacity / 4 * 3
    }

    fn add(&mut self, name: &str, place: Option<Place>) {
        if self.is_settled() {
            return;
        }
        let hash = FxBuildHasher.hash_one(name).max(1);
        prefetch(self.slot(hash as usize) as u64);
        self.waiting.push((hash, place));
        if self.waiting.len() == BATCH {
            self.enter_waiting();
        }
    }

    fn enter_waiting(&mut self) {
        let mut waiting = std::mem::take(&mut self.waiting);
        for (hash, place) in waiting.drain(..) {
            if !self.insert(hash) || place.is_none() {
                continue;
            }
            if self.room > 0 {
                self.room -= 1;
            } else if self.first_refused.is_none() {
                self.first_refused = place;
            }
        }
        self.waiting = waiting;
    }

    fn slot(&self, index: usize) -> *mut u64 {
        (self.slots.start() as *mut u64).wrapping_add(index & (self.capacity - 1))
    }

    /// Whether the hash is new.
    fn insert(&mut self, hash: u64) -> bool {
        let mut index = hash as usize;
        loop {
            // SAFETY: every slot is inside the mapping, which only this uses.
            let slot = unsafe { &mut *self.slot(index) };
            if *slot == hash {
                return false;
            }
            if *slot == 0 {
                *slot = hash;
                self.used += 1;
                return true;
            }
            index = index.wrapping_add(1);
        }
    }
}
