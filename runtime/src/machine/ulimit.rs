//! The limits that `ulimit -v` and `ulimit -d` put on the process.
//!
//! Both count memory that is only reserved. So under either, each large reservation (a stack, a
//! heap, the space for code) takes a [`share`] of what is left, where it would otherwise take all
//! it could use.

use std::fs::File;
use std::io::Read;

/// A limit on the memory of the process.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ulimit {
    /// `ulimit -v`, on all mappings.
    AddressSpace,
    /// `ulimit -d`, on the private ones that can be written.
    Data,
}

impl Ulimit {
    /// The limit that leaves the fewest bytes, and that number. It allocates nothing, for it is
    /// also asked when the allocator has failed.
    pub fn tightest() -> Option<(Ulimit, usize)> {
        let room = |limit: Ulimit| {
            let left = limit.bytes()?.saturating_sub(limit.used().unwrap_or(0));
            Some((limit, left))
        };
        [Ulimit::AddressSpace, Ulimit::Data]
            .into_iter()
            .filter_map(room)
            .min_by_key(|&(_, room)| room)
    }

    fn bytes(self) -> Option<usize> {
        let resource = match self {
            Ulimit::AddressSpace => libc::RLIMIT_AS,
            Ulimit::Data => libc::RLIMIT_DATA,
        };
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: 0,
        };
        // SAFETY: it only writes to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
    }

    fn used(self) -> Option<usize> {
        // These are the columns `size` and `data` of `statm`, which counts in pages.
        let column = match self {
            Ulimit::AddressSpace => 0,
            Ulimit::Data => 5,
        };
        let mut line = [0; 256];
        let length = File::open("/proc/self/statm").ok()?.read(&mut line).ok()?;
        let pages: usize = str::from_utf8(&line[..length])
            .ok()?
            .split(' ')
            .nth(column)?
            .parse()
            .ok()?;
        // SAFETY: `sysconf` only reads the system's settings.
        Some(pages * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize)
    }
}

/// What a message blames when memory is refused.
pub fn culprit() -> &'static str {
    match Ulimit::tightest() {
        Some((Ulimit::AddressSpace, _)) => "`ulimit -v`",
        Some((Ulimit::Data, _)) => "`ulimit -d`",
        None => "the system",
    }
}

/// The bytes that are wanted, or one part in `parts` of what the limits leave if that is less.
pub fn share(wanted: usize, parts: usize) -> usize {
    match Ulimit::tightest() {
        Some((_, room)) => wanted.min(room / parts),
        None => wanted,
    }
}
