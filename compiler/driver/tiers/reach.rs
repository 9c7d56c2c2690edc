//! Whether the code that some procedures can reach is little enough to compile at once.

use std::collections::{HashMap, HashSet};

use itgl_program::{Facts, Origin, Proc, Program};

/// The most expressions of a small program. They take some tens of milliseconds to compile.
const SMALL_PROGRAM: usize = 2_000;

/// What an expression of the library counts for. A line that sorts three numbers brings in the whole
/// sort, which is less likely to repay its compilation than code that the author took the trouble to
/// write.
const LIBRARY_WEIGHT: usize = 8;

/// The call graph, with how much of each procedure could be compiled.
pub(super) struct Reach<'a> {
    program: &'a Program,
    facts: &'a Facts,
    /// Those that a search has needed, since a large program is given up on after a few.
    sizes: HashMap<Proc, usize>,
}

impl<'a> Reach<'a> {
    pub fn new(program: &'a Program, facts: &'a Facts) -> Reach<'a> {
        Reach {
            program,
            facts,
            sizes: HashMap::new(),
        }
    }

    fn size(&mut self, id: Proc) -> usize {
        let procedure = &self.program.procedures[id];
        // An entry term without loops is never compiled, however large it is.
        if procedure.origin == Origin::Entry && !self.facts.effects.loops(id) {
            return 0;
        }
        let weight = if procedure.is_library {
            LIBRARY_WEIGHT
        } else {
            1
        };
        weight * *self.sizes.entry(id).or_insert_with(|| procedure.size())
    }

    /// The procedures that calls of the roots can reach, unless they are more than a small program.
    pub fn if_small(&mut self, roots: &[Proc]) -> Option<HashSet<Proc>> {
        let mut reached = HashSet::new();
        let mut pending = roots.to_vec();
        let mut size = 0;
        while let Some(id) = pending.pop() {
            if !reached.insert(id) {
                continue;
            }
            size += self.size(id);
            if size > SMALL_PROGRAM {
                return None;
            }
            pending.extend(self.facts.effects.callees(id));
        }
        Some(reached)
    }
}
