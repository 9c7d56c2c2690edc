//! Reserved address space, which costs memory only where it is touched.

use std::ops::Range;
use std::{io, ptr};

use crate::machine::settings::{LEAST_LIMIT, rounded};

/// A multiple of every page size, huge pages included.
pub const HUGE_PAGE: usize = 2 << 20;

/// A multiple of every ordinary page size.
const PAGE: usize = 64 << 10;

/// Below this, the room to align a mapping would be too much of what a `ulimit` allows.
const LEAST_ALIGNED: usize = 8 * HUGE_PAGE;

/// Zeroed memory, which starts on a huge page unless it is small.
pub struct Mapping {
    raw: *mut libc::c_void,
    raw_len: usize,
    start: usize,
}

// SAFETY: it owns its pages, and any thread may use them and unmap them.
unsafe impl Send for Mapping {}

impl Mapping {
    /// How many bytes a mapping of this length takes from the system.
    pub fn footprint(len: usize) -> usize {
        let margin = if len < LEAST_ALIGNED {
            PAGE
        } else {
            2 * HUGE_PAGE
        };
        len.saturating_add(margin) / PAGE * PAGE
    }

    /// Reserves at least this many bytes.
    pub fn new(len: usize) -> io::Result<Mapping> {
        let raw_len = Mapping::footprint(len);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping overlaps nothing.
        let raw = unsafe {
            libc::mmap(
                ptr::null_mut(),
                raw_len,
                libc::PROT_READ | libc::PROT_WRITE,
                flags,
                -1,
                0,
            )
        };
        if raw == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let alignment = if len < LEAST_ALIGNED { 1 } else { HUGE_PAGE };
        Ok(Mapping {
            raw,
            raw_len,
            start: (raw as usize).next_multiple_of(alignment),
        })
    }

    /// The first address.
    pub fn start(&self) -> usize {
        self.start
    }

    fn end(&self) -> usize {
        self.raw as usize + self.raw_len
    }

    /// Asks for huge pages between two offsets, which makes first touches several times cheaper.
    pub fn prefer_huge_pages(&self, from: usize, to: usize) {
        #[cfg(target_os = "linux")]
        self.advise(from, to, libc::MADV_HUGEPAGE);
    }

    /// Gives back the memory between two offsets. What was there is lost.
    pub fn release(&self, from: usize, to: usize) {
        self.advise(from, to, libc::MADV_DONTNEED);
    }

    fn advise(&self, from: usize, to: usize, advice: libc::c_int) {
        let from = (self.start + from).next_multiple_of(HUGE_PAGE);
        let to = (self.start + to)
            .next_multiple_of(HUGE_PAGE)
            .min(self.end());
        if from < to {
            // SAFETY: the range is inside this mapping. Advice that is refused does no harm.
            unsafe { libc::madvise(from as *mut _, to - from, advice) };
        }
    }

    /// Makes the first `len` bytes fault when they are touched.
    pub fn guard(&self, len: usize) -> io::Result<()> {
        assert!(len <= self.end() - self.start);
        // SAFETY: the range is inside this mapping.
        let status = unsafe { libc::mprotect(self.start() as *mut _, len, libc::PROT_NONE) };
        if status == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that `new` mapped.
        unsafe { libc::munmap(self.raw, self.raw_len) };
    }
}

/// Gives back the memory of the whole pages among these bytes, which then read as zero.
pub fn release_pages(bytes: &mut [u8]) {
    advise_pages(bytes, PAGE, libc::MADV_DONTNEED);
}

/// As [`Mapping::prefer_huge_pages`], for memory from the system's allocator.
pub fn prefer_huge_pages_for(bytes: &mut [u8]) {
    #[cfg(target_os = "linux")]
    advise_pages(bytes, HUGE_PAGE, libc::MADV_HUGEPAGE);
}

fn advise_pages(bytes: &mut [u8], page: usize, advice: libc::c_int) {
    let Range { start, end } = bytes.as_mut_ptr_range();
    let from = (start as usize).next_multiple_of(page);
    let to = end as usize / page * page;
    if from < to {
        // SAFETY: the pages hold only these bytes, which are borrowed exclusively.
        unsafe { libc::madvise(from as *mut _, to - from, advice) };
    }
}

/// Makes something that reserves `size` bytes, or as much of it as the system allows, by halves.
pub fn largest<T>(mut size: usize, make: impl Fn(usize) -> io::Result<T>) -> io::Result<T> {
    loop {
        match make(size) {
            Err(_) if size > LEAST_LIMIT => size = rounded(size / 2),
            made => return made,
        }
    }
}
