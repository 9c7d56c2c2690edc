//! Which blocks become rules, and which variables each takes.
//!
//! A block becomes a rule if it starts a loop's turn, or if several ways lead to it and it is too large
//! to copy. The rule takes the variables that are live there. They are found one variable at a time, by
//! walking back from its reads as far as its assignments.

use std::ops::Range;

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Prim, Value};
use rustc_hash::FxHashMap;

use super::graph::{BlockId, Conditional, Exit, Graph, Joins, Mentions, Step, Test};
use crate::shapes::Locals;

/// The most expressions in a block that is copied to each way that leads to it.
const LIGHT: usize = 8;
/// The most conditionals that nest in one rule. A sequence of `if … then return` nests without end.
const DEEPEST: usize = 1000;
/// The most blocks through which a variable is followed only to see whether an `if` needs a rule.
const FARTHEST: usize = 500;

/// A graph that is ready to be written as rules.
pub struct Plan<'a> {
    pub graph: Graph<'a>,
    /// The blocks that become rules, each with its parameters.
    pub rules: FxHashMap<BlockId, Vec<Local>>,
}

impl<'a> Plan<'a> {
    /// Takes the number of parameters from `allowance`. `None` if that is too small.
    pub fn of(
        code: &'a Expr,
        locals: &Locals,
        caches_tuples: bool,
        allowance: &mut usize,
    ) -> Option<Plan<'a>> {
        let mut graph = Graph::of(code, locals, &Joins::default(), caches_tuples);
        let joins = joins(&graph);
        if !joins.is_empty() {
            graph = Graph::of(code, locals, &joins, caches_tuples);
        }
        simplify(&mut graph);
        let mut rules: FxHashMap<_, _> = heads(&graph)
            .into_iter()
            .map(|head| (head, Vec::new()))
            .collect();
        let (mut liveness, has_rules) = (Liveness::new(&graph), !rules.is_empty());
        for (local, mentions) in variables(&graph).into_iter().filter(|_| has_rules) {
            for block in liveness.blocks(local, mentions) {
                if let Some(parameters) = rules.get_mut(&block) {
                    *allowance = allowance.checked_sub(1)?;
                    parameters.push(local);
                }
            }
        }
        Some(Plan { graph, rules })
    }
}

fn variables<'g>(graph: &'g Graph) -> Vec<(Local, &'g Mentions)> {
    let mut variables: Vec<_> = graph
        .variables
        .iter()
        .map(|(&local, mentions)| (local, mentions))
        .collect();
    variables.sort_unstable_by_key(|&(local, _)| local);
    variables
}

/// The marks that the walks of all the variables share.
struct Liveness<'g> {
    graph: &'g Graph<'g>,
    /// For each block, the last variable that was found live there.
    live: Vec<Option<Local>>,
    /// And the last that was found assigned there, with the first point at which it has been.
    assigned: Vec<Option<(Local, usize)>>,
}

impl<'g> Liveness<'g> {
    fn new(graph: &'g Graph) -> Liveness<'g> {
        Liveness {
            graph,
            live: vec![None; graph.blocks.len()],
            assigned: vec![None; graph.blocks.len()],
        }
    }

    /// The blocks at whose start a variable is live.
    fn blocks(&mut self, local: Local, mentions: &Mentions) -> impl Iterator<Item = BlockId> {
        for &((block, after), _) in mentions.writes.iter().rev() {
            self.assigned[block] = Some((local, after));
        }
        let mut waiting = mentions.reads.clone();
        std::iter::from_fn(move || {
            loop {
                let (block, steps) = waiting.pop()?;
                let is_assigned = self.assigned[block]
                    .is_some_and(|(other, after)| other == local && after <= steps);
                if !is_assigned && self.live[block].replace(local) != Some(local) {
                    waiting.extend(&self.graph.blocks[block].sources);
                    return Some(block);
                }
            }
        })
    }
}

/// The `if` statements after which at most one of the variables that they assign may be live.
fn joins(graph: &Graph) -> Joins {
    let mut joins: Joins = graph
        .conditionals
        .values()
        .map(|it| (it.address, None))
        .collect();
    if joins.is_empty() {
        return joins;
    }
    let mut note = |conditional: &Conditional, local| {
        if joins
            .remove(&conditional.address)
            .is_some_and(|earlier| earlier.is_none_or(|it| it == local))
        {
            joins.insert(conditional.address, Some(local));
        }
    };
    // The assignments to the variables that are taken to be live everywhere.
    let (mut liveness, mut lasting) = (Liveness::new(graph), Vec::new());
    for (local, mentions) in variables(graph) {
        let (writes, mut blocks) = (&mentions.writes, liveness.blocks(local, mentions));
        for conditional in blocks
            .by_ref()
            .take(FARTHEST)
            .filter_map(|block| graph.conditionals.get(&block))
        {
            let first = writes.get(writes.partition_point(|it| it.1 < conditional.writes.start));
            if first.is_some_and(|it| conditional.writes.contains(&it.1)) {
                note(conditional, local);
            }
        }
        if blocks.next().is_some() {
            lasting.extend(writes.iter().map(|it| (it.1, local)));
        }
    }
    lasting.sort_unstable();
    let changes: Vec<_> = lasting
        .chunk_by(|one, next| one.1 == next.1)
        .map(|run| run[0])
        .collect();
    for conditional in graph.conditionals.values() {
        let Range { start, end } = conditional.writes;
        if let Some(&(first, local)) = lasting.get(lasting.partition_point(|it| it.0 < start)) {
            let other = changes
                .get(changes.partition_point(|it| it.0 <= first))
                .copied();
            let inside = [(first, local)]
                .into_iter()
                .chain(other)
                .filter(|it| it.0 < end);
            inside.for_each(|(_, local)| note(conditional, local));
        }
    }
    joins
}

/// Skips empty blocks, and gives each branch the simplest test that means the same.
fn simplify(graph: &mut Graph) {
    let blocks = &mut graph.blocks;
    let mut ends: Vec<Option<BlockId>> = vec![None; blocks.len()];
    for start in 0..blocks.len() {
        let (mut path, mut at) = (vec![start], start);
        while let (None, None, [], Exit::Goto(next)) = (
            ends[at],
            blocks[at].keyword,
            &*blocks[at].steps,
            blocks[at].exit,
        ) {
            path.push(next);
            at = next;
        }
        let end = ends[at].unwrap_or(at);
        path.into_iter().for_each(|block| ends[block] = Some(end));
    }
    let end = |block: BlockId| ends[block].unwrap_or(block);
    for id in 0..blocks.len() {
        let is_undefined = |id: BlockId| {
            matches!(
                (blocks[id].keyword, &*blocks[id].steps, blocks[id].exit),
                (None, [], Exit::Undefined)
            )
        };
        blocks[id].exit = match blocks[id].exit {
            Exit::Goto(next) => Exit::Goto(end(next)),
            Exit::Branch(condition, test, targets) => {
                let [yes, no] = targets.map(end);
                let (test, targets) = match test {
                    Test::Is(_) if is_boolean(condition) => (Test::Plain, [no, yes]),
                    Test::Else(third) if is_defined(condition) || is_undefined(end(third)) => {
                        (Test::Plain, [yes, no])
                    }
                    Test::Else(third) if end(third) == no => (Test::Is(Value::TRUE), [yes, no]),
                    Test::Else(third) => (Test::Else(end(third)), [yes, no]),
                    test => (test, [yes, no]),
                };
                Exit::Branch(condition, test, targets)
            }
            exit => exit,
        };
    }
}

/// Whether a condition is always `true` or `false`.
fn is_boolean(condition: &Expr) -> bool {
    use Prim::*;
    match &condition.kind {
        Kind::And(operands) | Kind::Or(operands) => operands.iter().all(is_boolean),
        Kind::Prim(Not, operand) => is_boolean(&operand[0]),
        Kind::Prim(prim, _) => {
            matches!(
                prim,
                Equal
                    | NotEqual
                    | Eq
                    | EqualTop
                    | EqualNode
                    | IsInteger
                    | IsFloat
                    | IsString
                    | IsConstant
            )
        }
        _ => condition
            .as_immediate()
            .and_then(Value::as_boolean)
            .is_some(),
    }
}

/// Whether a condition is never `undefined`.
fn is_defined(condition: &Expr) -> bool {
    use Prim::*;
    matches!(
        condition.kind,
        Kind::And(_) | Kind::Or(_) | Kind::Prim(Not | Less | LessEqual | Greater | GreaterEqual, _)
    ) || is_boolean(condition)
}

/// The blocks that become rules.
fn heads(graph: &Graph) -> Vec<BlockId> {
    let blocks = &graph.blocks;
    let statements = blocks
        .iter()
        .flat_map(|block| &block.steps)
        .filter_map(|step| match *step {
            Step::Region(_, entry) => Some(entry),
            _ => None,
        });
    let entries: Vec<BlockId> = [0]
        .into_iter()
        .chain(graph.regions.values().copied())
        .chain(statements)
        .collect();
    let (mut ways, mut waiting) = (vec![0usize; blocks.len()], entries.clone());
    while let Some(block) = waiting.pop() {
        ways[block] += 1;
        if ways[block] == 1 {
            waiting.extend(blocks[block].exit.targets());
        }
    }
    let is_light = |block: BlockId| match blocks[block].exit {
        _ if blocks[block].weight > LIGHT => false,
        Exit::Branch(..) => false,
        Exit::Goto(next) => blocks[next].keyword.is_some(),
        Exit::Value(_) | Exit::Variable(_) | Exit::Undefined => true,
    };
    let is_head =
        |block: BlockId| blocks[block].keyword.is_some() || ways[block] > 1 && !is_light(block);
    let mut heads: Vec<BlockId> = (0..blocks.len())
        .filter(|&block| ways[block] > 0 && is_head(block))
        .collect();
    let mut waiting: Vec<(BlockId, usize)> = entries
        .iter()
        .chain(&heads)
        .map(|&block| (block, 0))
        .collect();
    while let Some((block, mut depth)) = waiting.pop() {
        if let Exit::Branch(..) = blocks[block].exit {
            depth += 1;
        }
        for next in blocks[block]
            .exit
            .targets()
            .filter(|&next| ways[next] == 1 && !is_head(next))
        {
            // Only a branch can go too deep, so a multiple assignment is never cut in two.
            if depth > DEEPEST && !is_light(next) {
                heads.push(next);
                waiting.push((next, 0));
            } else {
                waiting.push((next, depth));
            }
        }
    }
    heads
}
