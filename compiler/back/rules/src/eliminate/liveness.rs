//! Where variables are live, and which `if` statements change at most one live variable.
//!
//! Liveness is found one variable at a time, by path exploration: walk back from each read, and
//! stop at an assignment or at a block that has been marked. No set of variables is kept for any
//! block, so the work is in proportion to the lengths of the live ranges.
//!
//! ```text
//! 0: s ← 0; goto 1       `s` is read in 2 and 3. Walking back marks 2, 3 and 1, and stops in 0
//! 1: to 3 or 2           at the assignment. So a rule for block 1 takes `s`.
//! 2: the value is s
//! 3: s ← s + n; goto 1
//! ```

use itgl_program::Local;

use super::graph::{BlockId, Conditional, Graph, Mentions, RegionResults};

/// The most blocks through which a variable is followed only to see whether an `if` can be a
/// region. Beyond that it is taken to be live everywhere, which keeps the search linear.
const MOST_BLOCKS_FOLLOWED: usize = 500;

/// The variables in the order of their numbers, which is the order of a rule's parameters.
pub fn variables<'g>(graph: &'g Graph) -> Vec<(Local, &'g Mentions)> {
    let mut variables: Vec<_> = graph
        .variables
        .iter()
        .map(|(&local, mentions)| (local, mentions))
        .collect();
    variables.sort_unstable_by_key(|&(local, _)| local);
    variables
}

/// The marks that the walks of all the variables share. A mark names its variable, so none has to
/// be cleared between walks.
pub struct Liveness<'g> {
    graph: &'g Graph<'g>,
    /// For each block, the last variable that was found live there.
    live: Vec<Option<Local>>,
    /// And the last that was found assigned there, with the steps up to its first assignment.
    assigned: Vec<Option<(Local, usize)>>,
}

impl<'g> Liveness<'g> {
    pub fn new(graph: &'g Graph) -> Liveness<'g> {
        Liveness {
            graph,
            live: vec![None; graph.blocks.len()],
            assigned: vec![None; graph.blocks.len()],
        }
    }

    /// The blocks at whose start a variable is live. They are found as they are asked for.
    pub fn live_in(&mut self, local: Local, mentions: &Mentions) -> impl Iterator<Item = BlockId> {
        // Backwards, so that the first assignment in each block is the one that remains.
        for write in mentions.writes.iter().rev() {
            let (block, steps) = write.point;
            self.assigned[block] = Some((local, steps));
        }
        let mut stack = mentions.reads.clone();
        std::iter::from_fn(move || {
            while let Some((block, steps)) = stack.pop() {
                let is_assigned = self.assigned[block]
                    .is_some_and(|(other, after)| other == local && after <= steps);
                if !is_assigned && self.live[block] != Some(local) {
                    self.live[block] = Some(local);
                    stack.extend(&self.graph.blocks[block].predecessors);
                    return Some(block);
                }
            }
            None
        })
    }
}

/// The `if` statements after which at most one of the variables that they assign may be live.
pub fn region_results(graph: &Graph) -> RegionResults {
    // Each starts as a candidate with no result, and is struck out when it gets a second.
    let conditionals = graph.conditionals.values();
    let mut results: RegionResults = conditionals.map(|it| (it.address, None)).collect();
    if results.is_empty() {
        return results;
    }
    let mut liveness = Liveness::new(graph);
    let mut long_lived_writes = Vec::new();
    for (local, mentions) in variables(graph) {
        let mut blocks = liveness.live_in(local, mentions);
        for block in blocks.by_ref().take(MOST_BLOCKS_FOLLOWED) {
            if let Some(conditional) = graph.conditionals.get(&block)
                && assigns(conditional, mentions)
            {
                add_result(&mut results, conditional, local);
            }
        }
        if blocks.next().is_some() {
            long_lived_writes.extend(mentions.writes.iter().map(|write| (write.number, local)));
        }
    }
    add_long_lived_results(&mut results, graph, long_lived_writes);
    results
}

/// Whether one of a variable's assignments is inside an `if` statement.
fn assigns(conditional: &Conditional, mentions: &Mentions) -> bool {
    let inside = &conditional.writes;
    let index = mentions
        .writes
        .partition_point(|write| write.number < inside.start);
    mentions
        .writes
        .get(index)
        .is_some_and(|write| inside.contains(&write.number))
}

/// Records that an `if` statement assigns a variable that is live after it.
fn add_result(results: &mut RegionResults, conditional: &Conditional, local: Local) {
    let Some(result) = results.get_mut(&conditional.address) else {
        return;
    };
    if result.is_some_and(|other| other != local) {
        results.remove(&conditional.address);
    } else {
        *result = Some(local);
    }
}

/// Does the same for the variables that are taken to be live everywhere. `writes` has the number
/// and the variable of each assignment to one.
///
/// Two variables are enough to strike out an `if`. So two binary searches do for each: one for the
/// first of these assignments inside it, and one for the next to another variable.
fn add_long_lived_results(
    results: &mut RegionResults,
    graph: &Graph,
    mut writes: Vec<(usize, Local)>,
) {
    writes.sort_unstable();
    let mut changes = writes.clone();
    changes.dedup_by_key(|&mut (_, local)| local);
    for conditional in graph.conditionals.values() {
        let inside = &conditional.writes;
        let index = writes.partition_point(|&(number, _)| number < inside.start);
        let Some(&(first, local)) = writes.get(index) else {
            continue;
        };
        if inside.contains(&first) {
            add_result(results, conditional, local);
        }
        let index = changes.partition_point(|&(number, _)| number <= first);
        if let Some(&(next, other)) = changes.get(index)
            && inside.contains(&next)
        {
            add_result(results, conditional, other);
        }
    }
}
