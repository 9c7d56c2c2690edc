//! Which blocks become rules, and which variables each takes.
//!
//! A block becomes a rule if it is a loop's header, or if several paths lead to it and it is too
//! large to copy. The rule takes the variables that are live there.
//!
//! 1. Build the graph, and find the `if` statements that can be regions. If there are any, build it
//!    again with those regions.
//! 2. Thread jumps through empty blocks, and simplify the tests of branches.
//! 3. Choose the blocks, and find the live variables of each.
//!
//! ```text
//! if x > y then x ← y; rest                  x ← if x > y then y else x; rest
//! if x > y then { x ← y; y ← 0 }; rest       if x > y then p_rest(y, 0) else p_rest(x, y)
//! ```

use itgl_program::{Expr, Kind, Local, Program};
use itgl_runtime::{Gives, Prim, Value};
use rustc_hash::FxHashMap;

use super::graph::{Block, BlockId, ENTRY, Exit, Graph, RegionResults, Step, Test};
use super::liveness::{Liveness, region_results, variables};
use crate::shapes::{Callee, Locals};

/// The most expressions in a block that is copied to each path that leads to it.
const MOST_COPIED_WEIGHT: usize = 8;
/// The most conditionals that nest in one rule. Each `if … then return` of a sequence nests the
/// rest one level deeper.
const MOST_NESTED_BRANCHES: usize = 1000;

/// A graph that is ready to be written as rules.
pub struct Plan<'a> {
    pub graph: Graph<'a>,
    /// The blocks that become rules, each with its parameters.
    pub rules: FxHashMap<BlockId, Vec<Local>>,
}

impl<'a> Plan<'a> {
    /// Takes the number of parameters from `allowance`. `None` if that is too small.
    pub fn of(
        program: &Program,
        code: &'a Expr,
        locals: &Locals,
        allowance: &mut usize,
    ) -> Option<Plan<'a>> {
        let mut graph = Graph::of(program, code, locals, &RegionResults::default());
        let results = region_results(&graph);
        if !results.is_empty() {
            graph = Graph::of(program, code, locals, &results);
        }
        simplify(program, &mut graph.blocks);
        let mut rules = FxHashMap::default();
        for head in heads(&graph) {
            rules.insert(head, Vec::new());
        }
        if rules.is_empty() {
            return Some(Plan { graph, rules });
        }
        let mut liveness = Liveness::new(&graph);
        for (local, mentions) in variables(&graph) {
            for block in liveness.live_in(local, mentions) {
                if let Some(parameters) = rules.get_mut(&block) {
                    *allowance = allowance.checked_sub(1)?;
                    parameters.push(local);
                }
            }
        }
        Some(Plan { graph, rules })
    }
}

/// Whether a block is only its exit. A loop's header never counts, since it must remain.
fn is_empty(block: &Block) -> bool {
    block.keyword.is_none() && block.steps.is_empty()
}

/// For each block, the block that going there comes to, past empty blocks that only jump.
fn final_targets(blocks: &[Block]) -> Vec<BlockId> {
    let mut targets: Vec<Option<BlockId>> = vec![None; blocks.len()];
    for start in 0..blocks.len() {
        let mut path = vec![start];
        let mut at = start;
        // Every cycle has a loop's header, so this ends.
        while targets[at].is_none()
            && is_empty(&blocks[at])
            && let Exit::Goto(next) = blocks[at].exit
        {
            path.push(next);
            at = next;
        }
        // Recording the answer for the whole path keeps this linear.
        let target = targets[at].unwrap_or(at);
        for block in path {
            targets[block] = Some(target);
        }
    }
    targets
        .into_iter()
        .map(|target| target.expect("each block starts a path"))
        .collect()
}

/// Skips empty blocks, and gives each branch the simplest test that means the same. The blocks keep
/// their old predecessors, from which liveness comes out the same.
fn simplify(program: &Program, blocks: &mut [Block]) {
    let target_of = final_targets(blocks);
    for id in 0..blocks.len() {
        blocks[id].exit = match blocks[id].exit {
            Exit::Goto(next) => Exit::Goto(target_of[next]),
            Exit::Branch(condition, mut test, targets) => {
                if let Test::Else(third) = &mut test {
                    *third = target_of[*third];
                }
                simplest_branch(
                    program,
                    blocks,
                    condition,
                    test,
                    targets.map(|it| target_of[it]),
                )
            }
            exit @ (Exit::Value(_) | Exit::Variable(_) | Exit::Undefined) => exit,
        };
    }
}

fn simplest_branch<'a>(
    program: &Program,
    blocks: &[Block],
    condition: &'a Expr,
    test: Test,
    [yes, no]: [BlockId; 2],
) -> Exit<'a> {
    let gives_undefined =
        |id: BlockId| is_empty(&blocks[id]) && matches!(blocks[id].exit, Exit::Undefined);
    match test {
        // The graph has only tests for `false`, and for a boolean that is to exchange the targets.
        Test::Is(_) if is_boolean(condition) => Exit::Branch(condition, Test::Plain, [no, yes]),
        // The third block is never reached, or does just what a conditional term would.
        Test::Else(third) if is_defined(program, condition) || gives_undefined(third) => {
            Exit::Branch(condition, Test::Plain, [yes, no])
        }
        Test::Else(third) if third == no => {
            Exit::Branch(condition, Test::Is(Value::TRUE), [yes, no])
        }
        Test::Plain | Test::Is(_) | Test::Else(_) => Exit::Branch(condition, test, [yes, no]),
    }
}

/// Whether a condition is known to be `true` or `false`. No is safe for any form.
fn is_boolean(condition: &Expr) -> bool {
    match &condition.kind {
        Kind::And(operands) | Kind::Or(operands) => operands.iter().all(is_boolean),
        // `not` fails only for an operand that is no boolean.
        Kind::Prim(Prim::Not, operand) => is_boolean(&operand[0]),
        Kind::Prim(prim, _) => prim.gives() == Gives::Boolean && !prim.can_fail(),
        _ => matches!(condition.as_immediate(), Some(Value::TRUE | Value::FALSE)),
    }
}

/// Whether a condition is known not to be `undefined`, though it may be `error`.
fn is_defined(program: &Program, condition: &Expr) -> bool {
    match condition.kind {
        Kind::And(_) | Kind::Or(_) => true,
        Kind::Prim(prim, _) => prim.gives() == Gives::Boolean,
        Kind::Call(id, _) => matches!(
            Callee::of(program, id),
            Callee::Contains | Callee::Library("cursor.more")
        ),
        _ => is_boolean(condition),
    }
}

/// The entries of the graph and of all its regions.
fn entries(graph: &Graph) -> Vec<BlockId> {
    let mut entries = vec![ENTRY];
    entries.extend(graph.regions.values());
    for step in graph.blocks.iter().flat_map(|block| &block.steps) {
        if let Step::Region(_, entry) = *step {
            entries.push(entry);
        }
    }
    entries
}

/// For each block, the number of edges to it from blocks that can be reached. An entry has one.
fn in_degrees(blocks: &[Block], entries: &[BlockId]) -> Vec<usize> {
    let mut degrees = vec![0; blocks.len()];
    let mut stack = entries.to_vec();
    while let Some(block) = stack.pop() {
        degrees[block] += 1;
        if degrees[block] == 1 {
            stack.extend(blocks[block].exit.targets());
        }
    }
    degrees
}

/// Whether a block is small, and a copy of it would not bring copies of other blocks with it.
fn can_be_copied(blocks: &[Block], block: BlockId) -> bool {
    let ends_there = match blocks[block].exit {
        Exit::Branch(..) => false,
        // A jump to a loop's header is a call.
        Exit::Goto(next) => blocks[next].keyword.is_some(),
        Exit::Value(_) | Exit::Variable(_) | Exit::Undefined => true,
    };
    ends_there && blocks[block].weight <= MOST_COPIED_WEIGHT
}

/// The blocks that become rules.
fn heads(graph: &Graph) -> Vec<BlockId> {
    let blocks = &graph.blocks;
    let entries = entries(graph);
    let degrees = in_degrees(blocks, &entries);
    let needs_rule = |block: BlockId| {
        let is_header = blocks[block].keyword.is_some();
        is_header || (degrees[block] > 1 && !can_be_copied(blocks, block))
    };
    let mut heads: Vec<BlockId> = (0..blocks.len())
        .filter(|&block| degrees[block] > 0 && needs_rule(block))
        .collect();

    // What is written in place under each of those is a tree of blocks. Where that would nest too
    // deeply, a further rule starts.
    let roots = entries.iter().chain(&heads);
    let mut stack: Vec<(BlockId, usize)> = roots.map(|&block| (block, 0)).collect();
    while let Some((block, mut depth)) = stack.pop() {
        // Only a branch adds depth, so a multiple assignment is never cut in two.
        if let Exit::Branch(..) = blocks[block].exit {
            depth += 1;
        }
        for next in blocks[block].exit.targets() {
            if degrees[next] != 1 || needs_rule(next) {
                continue;
            }
            if depth > MOST_NESTED_BRANCHES && !can_be_copied(blocks, next) {
                heads.push(next);
                stack.push((next, 0));
            } else {
                stack.push((next, depth));
            }
        }
    }
    heads
}
