//! Reserved address space, which costs memory only where it is touched.

use std::{io, ptr};

/// A multiple of every page size, huge pages included.
pub const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory that starts on a huge page.
pub struct Mapping {
    raw: *mut libc::c_void,
    raw_len: usize,
}

// SAFETY: it owns its pages, and any thread may use them and unmap them.
unsafe impl Send for Mapping {}

impl Mapping {
    /// Reserves at least this many bytes.
    pub fn new(len: usize) -> io::Result<Mapping> {
        let raw_len = len.checked_add(2 * HUGE_PAGE).ok_or(io::ErrorKind::OutOfMemory)?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping overlaps nothing.
        let raw =
            unsafe { libc::mmap(ptr::null_mut(), raw_len, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if raw == libc::MAP_FAILED { Err(io::Error::last_os_error()) } else { Ok(Mapping { raw, raw_len }) }
    }

    /// The first address.
    pub fn start(&self) -> usize {
        (self.raw as usize).next_multiple_of(HUGE_PAGE)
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
        let (from, to) = (from.next_multiple_of(HUGE_PAGE), to.next_multiple_of(HUGE_PAGE));
        if from < to {
            assert!(to <= self.raw_len - HUGE_PAGE);
            // SAFETY: the range is inside this mapping. Advice that is refused does no harm.
            unsafe { libc::madvise((self.start() + from) as *mut _, to - from, advice) };
        }
    }

    /// Makes the first `len` bytes fault when they are touched.
    pub fn guard(&self, len: usize) -> io::Result<()> {
        assert!(len <= self.raw_len - HUGE_PAGE);
        // SAFETY: the range is inside this mapping.
        let status = unsafe { libc::mprotect(self.start() as *mut _, len, libc::PROT_NONE) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that `new` mapped.
        unsafe { libc::munmap(self.raw, self.raw_len) };
    }
}

/// Makes something that reserves `size` bytes, or as much of it as the system allows, by halves.
pub fn largest<T>(mut size: usize, make: impl Fn(usize) -> io::Result<T>) -> io::Result<T> {
    loop {
        match make(size) {
            Err(_) if size > 8 << 20 => size /= 2,
            made => return made,
        }
    }
}
