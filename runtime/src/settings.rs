//! Limits and modes of a run.

use std::time::Duration;

/// How a [`Machine`](crate::Machine) runs.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes of heap. By default half of the memory that the process may use.
    pub max_memory: usize,
    /// The most bytes of stack. By default a quarter of that memory, up to 2 GB.
    pub max_stack: usize,
    /// Whether to stop at the first operation that makes `error`.
    pub strict: bool,
    /// For tests: collect at every allocation, and check the heap each time.
    pub collect_always: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        let memory = usable_memory();
        let whole = |bytes: usize| (bytes >> 20).max(8) << 20;
        let (max_memory, max_stack) = (whole(memory / 2), whole(memory / 4).min(2 << 30));
        Settings { max_memory, max_stack, strict: false, collect_always: false }
    }
}

/// The machine's memory, or what a container or `ulimit -v` allows if that is less.
fn usable_memory() -> usize {
    // SAFETY: `sysconf` only reads the system's settings.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let physical = usize::try_from(pages.saturating_mul(page)).unwrap_or(1 << 30);
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let mapped = || read("/proc/self/statm")?.split(' ').next()?.parse::<usize>().ok();
    // The heap reserves more addresses than it fills, and the compiler needs some too.
    let addressable = address_limit()
        .map_or(usize::MAX, |limit| limit.saturating_sub(mapped().unwrap_or(0) * page as usize) / 2);
    physical.min(group_limit(read)).min(addressable)
}

/// The bytes of address space that `ulimit -v` allows, if it is set.
pub fn address_limit() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: it only writes to `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
}

/// The least memory limit of the process's control group and those around it, in either version.
fn group_limit(read: impl Fn(&str) -> Option<String>) -> usize {
    let mut least = usize::MAX;
    for line in read("/proc/self/cgroup").as_deref().unwrap_or("0::/\n1:memory:/").lines() {
        let mut fields = line.splitn(3, ':').skip(1);
        let (controller, file) = match fields.next() {
            Some("") => ("", "memory.max"),
            Some("memory") => ("/memory", "memory.limit_in_bytes"),
            _ => continue,
        };
        let mut group = fields.next().map(|path| path.trim_end_matches('/'));
        while let Some(path) = group {
            let limit = read(&format!("/sys/fs/cgroup{controller}{path}/{file}"));
            least = limit.and_then(|text| text.trim().parse().ok()).map_or(least, |limit| least.min(limit));
            group = path.rsplit_once('/').map(|(parent, _)| parent);
        }
    }
    least
}

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

/// Reads a size such as `64M` or `2G`.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let text = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let unit = UNITS.iter().find_map(|&(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (digits, shift) = unit.unwrap_or((text, 0));
    match digits.trim().parse::<f64>().map(|number| number * (1u64 << shift) as f64) {
        Ok(bytes) if bytes >= 1.0 && bytes < (1u64 << 56) as f64 => Ok(bytes as usize),
        _ => Err("a size is a positive number and a unit, like 64M or 2G".into()),
    }
}

/// Reads a time such as `10` or `0.5`.
pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0 && seconds < 1e10);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "a time is a positive number of seconds, like 10 or 0.5".into())
}

/// Writes a size as [`parse_size`] reads it, to one decimal place.
pub fn show_size(bytes: usize) -> String {
    match UNITS.iter().find(|&&(_, shift)| bytes >> shift > 0) {
        Some(&(unit, shift)) if bytes.trailing_zeros() >= shift => format!("{}{unit}", bytes >> shift),
        Some(&(unit, shift)) => format!("{:.1}{unit}", bytes as f64 / (1u64 << shift) as f64),
        None => format!("{bytes}B"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts() {
        let limit = |groups: &str| {
            group_limit(|path| {
                Some(String::from(match path {
                    "/proc/self/cgroup" => groups,
                    "/sys/fs/cgroup/memory.max" => "900\n",
                    "/sys/fs/cgroup/jobs/memory.max" => "500\n",
                    "/sys/fs/cgroup/jobs/one/memory.max" => "max\n",
                    "/sys/fs/cgroup/memory/memory.limit_in_bytes" => "300\n",
                    _ => return None,
                }))
            })
        };
        assert_eq!(
            ["0::/\n", "0::/jobs/one\n", "5:cpu:/\n4:memory:/docker/1f\n", ""].map(limit),
            [900, 500, 300, usize::MAX]
        );
    }

    #[test]
    fn sizes_read_and_write() {
        for (text, bytes) in [("64M", 64 << 20), ("2G", 2 << 30), ("1.5K", 1536), ("12B", 12)] {
            assert_eq!(parse_size(text), Ok(bytes));
            assert_eq!(show_size(bytes), text);
        }
        assert_eq!(parse_size("64mb"), Ok(64 << 20));
        for text in ["", "M", "-1M", "0", "lots", "nan", "1e30G"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
