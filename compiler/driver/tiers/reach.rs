//! Whether the code that some procedures can reach is little enough to compile at once.

use std::collections::HashSet;

use itgl_program::{Facts, Origin, Proc, Program};

/// The most expressions of a small program. They take some tens of milliseconds to compile.
const SMALL_PROGRAM: usize = 2_000;

/// The call graph, with how much of each procedure could be compiled.
pub(super) struct Reach<'a> {
    facts: &'a Facts,
    sizes: Vec<usize>,
}

impl<'a> Reach<'a> {
    pub fn new(program: &Program, facts: &'a Facts) -> Reach<'a> {
        let mut sizes = Vec::new();
        for (id, procedure) in &program.procedures {
            // An entry term without loops is never compiled, however large it is.
            let is_compiled = procedure.origin != Origin::Entry || facts.effects.loops(id);
            sizes.push(if is_compiled { procedure.size() } else { 0 });
        }
        Reach { facts, sizes }
    }

    /// The procedures that calls of the roots can reach, unless they are more than a small program.
    pub fn if_small(&self, roots: &[Proc]) -> Option<HashSet<Proc>> {
        let mut reached = HashSet::new();
        let mut pending = roots.to_vec();
        let mut size = 0;
        while let Some(id) = pending.pop() {
            if !reached.insert(id) {
                continue;
            }
            size += self.sizes[id.as_u32() as usize];
            if size > SMALL_PROGRAM {
                return None;
            }
            pending.extend(self.facts.effects.callees(id));
        }
        Some(reached)
    }
}
