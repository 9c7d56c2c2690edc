//! When to collect, and where the roots are. The algorithms are in `minor` and `major`.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::{LARGE_BYTES, Major, Minor};
use crate::{Activity, Halt, Machine, Value};

impl Machine {
    /// Room for a header and this many more words, which the caller must fill before it allocates
    /// again. May collect.
    #[inline(always)]
    pub(crate) fn allocate(&mut self, words: usize) -> Result<*mut u64, Halt> {
        let prefix = self.heap.prefix;
        let bytes = (prefix + 1 + words) * 8;
        let start = match self.heap.bump(bytes) {
            Some(start) => start,
            None if bytes >= LARGE_BYTES => self.allocate_large(bytes)?,
            None => self.allocate_young(bytes)?,
        };
        if prefix != 0 {
            // SAFETY: the prefix is the first two of the words just reserved.
            unsafe { start.cast::<[u64; 2]>().write([0; 2]) };
        }
        Ok(start.wrapping_add(prefix))
    }

    /// As [`Machine::allocate`], for a caller that holds values which are not roots.
    #[inline(always)]
    pub(crate) fn allocate_keeping<const N: usize>(
        &mut self,
        words: usize,
        kept: &mut [Value; N],
    ) -> Result<*mut u64, Halt> {
        if self.heap.has_room((self.heap.prefix + 1 + words) * 8) {
            return self.allocate(words);
        }
        let place;
        (place, *kept) = self.allocate_with_roots(words, *kept)?;
        Ok(place)
    }

    /// Likewise for a small object, after which `spare` more words may be written. They stay free.
    #[inline(always)]
    pub(crate) fn allocate_with_spare<const N: usize>(
        &mut self,
        words: usize,
        spare: usize,
        kept: &mut [Value; N],
    ) -> Result<*mut u64, Halt> {
        debug_assert!((words + spare) * 8 < LARGE_BYTES / 2);
        let place = self.allocate_keeping(words + spare, kept)?;
        self.heap.next -= spare * 8;
        Ok(place)
    }

    #[cold]
    fn allocate_with_roots<const N: usize>(
        &mut self,
        words: usize,
        mut kept: [Value; N],
    ) -> Result<(*mut u64, [Value; N]), Halt> {
        for value in kept {
            self.roots.push(value);
        }
        let place = self.allocate(words);
        for value in kept.iter_mut().rev() {
            *value = self.roots.pop();
        }
        Ok((place?, kept))
    }

    /// Empties the nursery and takes bytes from it.
    #[cold]
    pub(crate) fn allocate_young(&mut self, bytes: usize) -> Result<*mut u64, Halt> {
        self.collect(0)?;
        Ok(self.heap.take_young(bytes))
    }

    #[cold]
    fn allocate_large(&mut self, bytes: usize) -> Result<*mut u64, Halt> {
        self.afford(bytes)?;
        if self.heap.wants_major(bytes + self.cache.bytes()) {
            self.collect(bytes)?;
        }
        self.gauges.heap_bytes.fetch_add(bytes, Relaxed);
        Ok(self.heap.take_old(bytes))
    }

    /// Accounts for memory that a new box holds outside the heap. May collect.
    pub(crate) fn charge(&mut self, bytes: usize) -> Result<(), Halt> {
        if self.heap.boxes_fill_nursery(bytes) {
            self.collect(bytes)
        } else {
            Ok(())
        }
    }

    /// Empties the nursery, and compacts the old space if it has grown enough. Halts unless
    /// `wanted` more bytes then fit the limit.
    fn collect(&mut self, wanted: usize) -> Result<(), Halt> {
        let started = Instant::now();
        let before = self.turn_to(Activity::COLLECTING);
        self.settle_latest_fault();
        let checks = self.heap.is_due_for_checks();
        if checks {
            self.heap.verify_cards();
        }
        let survey = if self.heap.surveys {
            Some(self.survey())
        } else {
            None
        };
        self.minor(survey.as_ref());
        // After a survey, dead nodes still point to the nursery.
        if checks && survey.is_none() {
            self.verify();
        }
        // Those dead nodes must be swept away at once, so a survey forces a major collection.
        let is_major = survey.is_some() || self.heap.wants_major(wanted + self.cache.bytes());
        if is_major {
            self.major();
            if self.heap.collect_always {
                self.verify();
            }
            self.heap
                .consider_surveys(self.roots.len() * 8 + self.stack_in_use());
        }
        self.heap.adapt_nursery();
        // The plan leaves room for the nursery, so it comes after that has its new size.
        let fits = !is_major || self.heap.plan(wanted + self.cache.bytes());
        self.heap.counts.collecting += started.elapsed();
        self.gauges
            .heap_bytes
            .store(self.heap.size() + self.cache.bytes(), Relaxed);
        self.turn_to(before);
        if fits {
            self.poll()
        } else {
            Err(self.out_of_memory())
        }
    }

    /// Marks what is alive in both spaces.
    fn survey(&mut self) -> Major {
        let mut survey = Major::survey(&self.heap);
        self.each_root(|root| survey.mark(*root));
        survey
    }
    fn minor(&mut self, survey: Option<&Major>) {
        let mut minor = Minor::begin(&mut self.heap, self.cache.bytes());
        let statics = if std::mem::take(&mut self.statics_young) {
            &mut self.statics[..]
        } else {
            &mut []
        };
        for root in self.roots.changed().iter_mut().chain(statics) {
            minor.evacuate(root);
        }
        self.handles.each_changed(|root| minor.evacuate(root));
        self.link.each_changed_root(|root| minor.evacuate(root));
        minor.trace(survey);
        self.cache.after_minor(&minor);
        self.identities.after_minor(&minor);
        minor.finish();
    }

    fn major(&mut self) {
        let mut major = Major::begin(&self.heap);
        self.each_root(|root| major.mark(*root));
        major.plan();
        self.each_root(|root| *root = major.forward(*root));
        self.cache.after_major(self.heap.read(), &major);
        self.identities.after_major(&major);
        major.finish(&mut self.heap);
    }

    fn each_root(&mut self, mut visit: impl FnMut(&mut Value)) {
        let roots = self.roots.all().iter_mut();
        for root in roots.chain(&mut self.statics).chain(self.handles.all()) {
            visit(root);
        }
        self.link.each_root(visit);
    }

    /// Checks the heap, every root, those in native frames included, and the cache table.
    #[cold]
    #[inline(never)]
    fn verify(&mut self) {
        let objects = self.heap.verify(self.symbols.all().len());
        self.each_root(|root| objects.check(*root));
        self.cache.verify(&self.heap, &objects);
    }
}
