//! Limits and modes of a run.

use std::time::Duration;

use crate::text::{self, Numeral};
use crate::{IBig, Shortage, Stop, ulimit};

/// How a [`Machine`](crate::Machine) runs.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes of heap. By default half of the memory that the process may use.
    pub max_memory: usize,
    /// The most bytes of stack. By default a quarter of that memory, up to 2 GB.
    pub max_stack: usize,
    /// Whether to stop at the first operation that makes `error`.
    pub strict: bool,
    /// What the generator of random numbers starts from.
    pub seed: u64,
    /// For tests: collect at every allocation, and check the heap each time.
    pub collect_always: bool,
    /// The default limits, where a `ulimit` has lowered them.
    pub rations: Rations,
}

/// Limits that the system chose, not the user. Reaching one is told apart, since its remedy
/// differs.
#[derive(Clone, Copy, Default, Debug)]
pub struct Rations {
    pub(crate) memory: Option<usize>,
    pub(crate) stack: Option<usize>,
}

impl Rations {
    /// The same stop, or a [`Shortage`] if it is at one of these limits.
    pub fn attribute(self, stop: Stop) -> Stop {
        let shortage = match stop {
            Stop::Memory(limit) if self.memory == Some(limit) => Shortage::Heap(limit),
            Stop::Stack(limit, procedure) if self.stack == Some(limit) => {
                Shortage::Stack(limit, procedure)
            }
            _ => return stop,
        };
        Stop::shortage(shortage)
    }
}

impl Default for Settings {
    fn default() -> Settings {
        let limits_for = |memory: usize| (rounded(memory / 2), rounded(memory / 4).min(2 << 30));
        let installed = installed_memory();
        let (full_memory, full_stack) = limits_for(installed);
        // Strings, large integers and the compiler's own data lie outside these, and need the other
        // half.
        let (max_memory, max_stack) = limits_for(ulimit::share(installed, 2));
        let rations = Rations {
            memory: (max_memory < full_memory).then_some(max_memory),
            stack: (max_stack < full_stack).then_some(max_stack),
        };
        Settings {
            max_memory,
            max_stack,
            strict: false,
            seed: 0,
            collect_always: false,
            rations,
        }
    }
}

/// The least limit that is chosen for a heap or a stack.
pub(crate) const LEAST_LIMIT: usize = 64 << 10;

/// A limit of about this many bytes that reads well in a message.
pub(crate) fn rounded(bytes: usize) -> usize {
    let unit = if bytes >= 1 << 20 {
        1 << 20
    } else {
        LEAST_LIMIT
    };
    (bytes / unit).max(1) * unit
}

/// The machine's memory, or what a container allows if that is less.
fn installed_memory() -> usize {
    // SAFETY: `sysconf` only reads the system's settings.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    // SAFETY: likewise.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    let physical = usize::try_from(pages.saturating_mul(page)).unwrap_or(1 << 30);
    physical.min(group_limit(|path| std::fs::read_to_string(path).ok()))
}

/// The least memory limit of the process's control group and those around it, in either version.
fn group_limit(read: impl Fn(&str) -> Option<String>) -> usize {
    let mut least = usize::MAX;
    let groups = read("/proc/self/cgroup");
    // Without that file, the root groups of both versions are tried.
    for line in groups.as_deref().unwrap_or("0::/\n1:memory:/").lines() {
        let mut fields = line.splitn(3, ':').skip(1);
        let (controller, file) = match fields.next() {
            Some("") => ("", "memory.max"),
            Some("memory") => ("/memory", "memory.limit_in_bytes"),
            _ => continue,
        };
        let mut group = fields.next().map(|path| path.trim_end_matches('/'));
        while let Some(path) = group {
            // A group with no limit has `max` there, which is no number.
            if let Some(text) = read(&format!("/sys/fs/cgroup{controller}{path}/{file}"))
                && let Ok(limit) = text.trim().parse()
            {
                least = least.min(limit);
            }
            group = path.rsplit_once('/').map(|(parent, _)| parent);
        }
    }
    least
}

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

/// Reads a size such as `64M` or `2G`.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let text = upper
        .strip_suffix("IB")
        .or(upper.strip_suffix('B'))
        .unwrap_or(&upper);
    let unit = UNITS
        .iter()
        .find_map(|&(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (digits, shift) = unit.unwrap_or((text, 0));
    let number = digits.trim().parse::<f64>();
    match number.map(|number| number * (1u64 << shift) as f64) {
        Ok(bytes) if bytes >= 1.0 && bytes < (1u64 << 56) as f64 => Ok(bytes as usize),
        _ => Err("a size is a positive number and a unit, like 64M or 2G".into()),
    }
}

/// Reads a time such as `10` or `0.5`.
pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 && seconds < 1e10 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("a time is a positive number of seconds, like 10 or 0.5".into()),
    }
}

/// Reads a seed, which is any integer. Its lowest 64 bits count, as they do for `random.seed`.
pub fn parse_seed(text: &str) -> Result<u64, String> {
    let Some(Numeral::Integer(n)) = text::read_number(text.trim()) else {
        return Err("a seed is an integer, like 42".into());
    };
    Ok(u64::try_from(n & IBig::from(u64::MAX)).expect("64 bits are left"))
}

/// Writes a size as [`parse_size`] reads it, to one decimal place.
pub fn show_size(bytes: usize) -> String {
    match UNITS.iter().find(|&&(_, shift)| bytes >> shift > 0) {
        Some(&(unit, shift)) if bytes.trailing_zeros() >= shift => {
            format!("{}{unit}", bytes >> shift)
        }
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
            [
                "0::/\n",
                "0::/jobs/one\n",
                "5:cpu:/\n4:memory:/docker/1f\n",
                ""
            ]
            .map(limit),
            [900, 500, 300, usize::MAX]
        );
    }

    #[test]
    fn sizes_read_and_write() {
        for (text, bytes) in [
            ("64M", 64 << 20),
            ("2G", 2 << 30),
            ("1.5K", 1536),
            ("12B", 12),
        ] {
            assert_eq!(parse_size(text), Ok(bytes));
            assert_eq!(show_size(bytes), text);
        }
        assert_eq!(parse_size("64mb"), Ok(64 << 20));
        for text in ["", "M", "-1M", "0", "lots", "nan", "1e30G"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
