//! The loops that the interpreter is in, across all its calls.
//!
//! What turns hot first is the innermost: a small callee, then the loop around it, then that loop's
//! procedure. Each would be compiled in turn, with all the earlier ones inlined again. So a hot unit
//! gives way to the outermost loop around it whose iterations are short, as the code of that loop
//! will soon be entered, and takes in everything below.

/// The most calls and iterations that two iterations of a loop may take, if it is to count as short.
/// Interpreting so many takes about as long as compiling a loop with its callees.
const SHORT: u64 = 200_000;

/// A run of a loop.
struct Run {
    number: usize,
    /// When its current iteration began.
    current: Option<u64>,
    /// When the one before that began.
    previous: Option<u64>,
}

/// The runs that have begun and not ended, outermost first.
#[derive(Default)]
pub(crate) struct Nest {
    runs: Vec<Run>,
    /// How many calls and iterations have been interpreted. Unlike a clock, it is the same each time.
    now: u64,
}

impl Nest {
    /// How far out a hot unit looks. A recursion can be inside any number of loops.
    const MOST_LEVELS: usize = 64;

    pub fn depth(&self) -> usize {
        self.runs.len()
    }

    pub fn enter(&mut self, number: usize) {
        self.runs.push(Run {
            number,
            current: None,
            previous: None,
        });
    }

    /// Ends the runs that began since the nest had this depth.
    pub fn leave_to(&mut self, depth: usize) {
        self.runs.truncate(depth);
    }

    #[inline]
    pub fn count_call(&mut self) {
        self.now += 1;
    }

    /// The innermost loop begins an iteration.
    #[inline]
    pub fn count_iteration(&mut self) {
        self.now += 1;
        if let Some(run) = self.runs.last_mut() {
            run.previous = run.current.replace(self.now);
        }
    }

    /// The number of the outermost loop that has repeated, and whose iterations are short.
    pub fn outermost_short(&self) -> Option<usize> {
        let first = self.runs.len().saturating_sub(Nest::MOST_LEVELS);
        let is_short = |run: &&Run| run.previous.is_some_and(|began| self.now - began <= SHORT);
        self.runs[first..]
            .iter()
            .find(is_short)
            .map(|run| run.number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A nest of loops 0, 1, … that have begun so many iterations each.
    fn nest(iterations: &[usize]) -> Nest {
        let mut nest = Nest::default();
        for (number, &count) in iterations.iter().enumerate() {
            nest.enter(number);
            for _ in 0..count {
                nest.count_iteration();
            }
        }
        nest
    }

    #[test]
    fn a_loop_must_have_repeated() {
        assert_eq!(nest(&[1, 1]).outermost_short(), None);
        assert_eq!(nest(&[1, 2, 9]).outermost_short(), Some(1));
    }

    #[test]
    fn nothing_waits_for_a_long_iteration() {
        let mut nest = nest(&[2, 2]);
        assert_eq!(nest.outermost_short(), Some(0));
        for _ in 0..SHORT {
            nest.count_iteration();
        }
        assert_eq!(nest.outermost_short(), Some(1));
        nest.leave_to(1);
        assert_eq!(nest.outermost_short(), None);
    }
}
