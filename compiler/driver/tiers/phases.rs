//! The phases of a large program, and which of them to compile before they are hot.
//!
//! A *phase* is a procedure that loops or recurses, that the large part of the program calls, and
//! that would be a small program by itself. If each waited to prove hot, the compiler would be idle
//! while it ran, and it would be slow while the compiler worked. So once a phase has been long, the
//! next ones are taken to be long too, and are compiled while those before them run.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use itgl_program::{Facts, Kind, Proc, Program};

use super::reach::Reach;

/// The most phases that are compiled beyond the one that runs. A hot unit may have to wait for these,
/// so each must be earned by a long phase.
const MOST_AHEAD: usize = 8;

/// A phase that starts in the interpreter is long if it lasts as long as compiling one does.
const LONG_INTERPRETED: Duration = Duration::from_millis(20);

/// Native code does about as much work in this time.
const LONG_NATIVE: Duration = Duration::from_millis(1);

/// The most procedures that are examined, since each may take a search of a small program.
const MOST_CANDIDATES: usize = 500;

/// The phases, and how far the run has come among them.
#[derive(Default)]
pub(super) struct Phases {
    /// In the order of their first calls in the text, which is the best guess at that of the run.
    order: Vec<Proc>,
    /// Those that have not been called.
    to_come: HashMap<Proc, Coming>,
    /// The time from which the phase that runs now counts as long.
    long_from: Option<Instant>,
    /// How many phases have been long.
    long_phases: usize,
}

struct Coming {
    position: usize,
    is_requested: bool,
}

impl Phases {
    pub fn of(program: &Program, facts: &Facts) -> Phases {
        let mut reach = Reach::new(program, facts);
        let repeats = |&id: &Proc| facts.effects.loops(id) || facts.effects.is_recursive(id);
        let mut phases = Phases::default();
        let mut seen = HashSet::new();
        let mut pending = Vec::new();
        for &entry in program.entries.iter().rev() {
            pending.extend(calls(program, entry).into_iter().rev());
        }
        while seen.len() < MOST_CANDIDATES
            && let Some(id) = pending.pop()
        {
            if !seen.insert(id) {
                continue;
            }
            match reach.if_small(&[id]) {
                Some(reached) if reached.iter().any(repeats) => phases.add(id),
                Some(_) => {}
                None => pending.extend(calls(program, id).into_iter().rev()),
            }
        }
        phases
    }

    fn add(&mut self, id: Proc) {
        let coming = Coming {
            position: self.order.len(),
            is_requested: false,
        };
        self.to_come.insert(id, coming);
        self.order.push(id);
    }

    /// Whether a procedure is a phase that has not been called.
    pub fn is_to_come(&self, id: Proc) -> bool {
        self.to_come.contains_key(&id)
    }

    /// Ends the latest phase, and says whether it lasted long enough to repay compiling it.
    pub fn end(&mut self, now: Instant) -> bool {
        let was_long = self.long_from.is_some_and(|long_from| now >= long_from);
        self.long_phases += usize::from(was_long);
        was_long
    }

    /// A phase that is to come and the next few, less those that this has given before.
    pub fn take_from(&mut self, id: Proc) -> Vec<Proc> {
        let first = self.to_come[&id].position;
        let ahead = self.long_phases.min(MOST_AHEAD);
        let mut taken = Vec::new();
        for &phase in self.order[first..].iter().take(1 + ahead) {
            if let Some(coming) = self.to_come.get_mut(&phase)
                && !coming.is_requested
            {
                coming.is_requested = true;
                taken.push(phase);
            }
        }
        taken
    }

    pub fn start(&mut self, id: Proc, is_native: bool, now: Instant) {
        self.to_come.remove(&id);
        let long = if is_native {
            LONG_NATIVE
        } else {
            LONG_INTERPRETED
        };
        self.long_from = Some(now + long);
    }
}

/// The procedures that one calls, in the order of its text.
fn calls(program: &Program, id: Proc) -> Vec<Proc> {
    let mut calls = Vec::new();
    program.procedures[id].walk(&mut |expr| {
        if let Kind::Call(callee, _) = expr.kind {
            calls.push(callee);
        }
    });
    calls
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ids(numbers: &[u32]) -> Vec<Proc> {
        numbers.iter().copied().map(Proc::from_u32).collect()
    }

    #[test]
    fn each_long_phase_earns_one_more_ahead() {
        let all = ids(&[0, 1, 2, 3, 4, 5]);
        let mut phases = Phases::default();
        for &id in &all {
            phases.add(id);
        }
        let now = Instant::now();
        assert!(!phases.end(now));
        phases.start(all[0], false, now);

        assert!(phases.end(now + LONG_INTERPRETED));
        assert_eq!(phases.take_from(all[1]), ids(&[1, 2]));
        phases.start(all[1], true, now);

        assert!(phases.end(now + LONG_NATIVE));
        assert_eq!(phases.take_from(all[2]), ids(&[3, 4]));
        phases.start(all[2], false, now);

        assert!(!phases.end(now + LONG_NATIVE));
    }
}
