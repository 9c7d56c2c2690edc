//! Incremental cycle detection, by keeping the vertices that are in 𝒯 in a topological order.
//!
//! A parent's rank is above its children's. So a new edge that leads down closes no cycle. For any
//! other, either the child and its descendants move down, or the parent and its ancestors move up,
//! whichever is less work. If the moving side meets the other end of the edge, there is a cycle.
//!
//! Ranks are far apart, so that a node can usually be put between two others. When they have come
//! too close, *j* vertices are spread evenly over the first stretch of more than *j*² ranks that
//! holds no others. That is Dietz and Sleator's rule for labelling a list, where an insertion then
//! takes amortised logarithmic time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Answer, Graph, NONE, VertexId};

/// The distance between ranks, where there is room.
pub(super) const GAP: i128 = 1 << 32;

/// How many edges a search may follow at first. It doubles until one direction succeeds.
const FIRST_BUDGET: usize = 8;

#[derive(Clone, Copy)]
enum Direction {
    Down,
    Up,
}

impl Direction {
    /// Turns a rank into a position that grows in this direction, and back.
    fn orient(self, rank: i128) -> i128 {
        match self {
            Direction::Down => -rank,
            Direction::Up => rank,
        }
    }
}

enum Outcome {
    Moved,
    Cycle,
    OverBudget,
}

/// The vertices that a search has reached, by position, the nearest first.
type Frontier = BinaryHeap<Reverse<(i128, VertexId)>>;

impl Graph {
    /// Changes ranks so that `parent` is above `child`. False if `child` leads to `parent`.
    pub(super) fn put_above(&mut self, parent: VertexId, child: VertexId) -> bool {
        if self[parent].rank > self[child].rank {
            return true;
        }
        let mut budget = FIRST_BUDGET;
        loop {
            for (direction, start, end) in [
                (Direction::Down, child, parent),
                (Direction::Up, parent, child),
            ] {
                match self.move_past(direction, start, end, budget) {
                    Outcome::Moved => return true,
                    Outcome::Cycle => return false,
                    Outcome::OverBudget => {}
                }
            }
            budget *= 2;
        }
    }

    /// Moves `start` past `end`, with all that must stay ahead of it.
    fn move_past(
        &mut self,
        direction: Direction,
        start: VertexId,
        end: VertexId,
        mut budget: usize,
    ) -> Outcome {
        let floor = direction.orient(self[end].rank);
        let mut frontier = Frontier::new();
        frontier.push(Reverse((direction.orient(self[start].rank), start)));
        // Positions grow along every edge, so these are in a topological order.
        let mut moving: Vec<VertexId> = Vec::new();
        let mut step = GAP;
        while let Some(Reverse((position, id))) = frontier.pop() {
            if id == end {
                return Outcome::Cycle;
            }
            // A vertex that was reached by several edges comes out several times in a row.
            if moving.last() == Some(&id) {
                continue;
            }
            let gaps = moving.len() as i128 + 1;
            if position - floor > gaps * gaps {
                step = step.min((position - floor) / gaps);
                break;
            }
            moving.push(id);
            if !self.reach_from(id, direction, &mut frontier, &mut budget) {
                return Outcome::OverBudget;
            }
        }
        for (place, id) in (1..).zip(moving) {
            // None moves backwards, so each stays ahead of what the search did not reach.
            let position = direction.orient(self[id].rank).max(floor + place * step);
            self[id].rank = direction.orient(position);
        }
        Outcome::Moved
    }

    /// Adds the neighbours of a vertex to the frontier. False if the budget does not cover them.
    fn reach_from(
        &self,
        id: VertexId,
        direction: Direction,
        frontier: &mut Frontier,
        budget: &mut usize,
    ) -> bool {
        let mut follow = |neighbour: Option<VertexId>| {
            if *budget == 0 {
                return false;
            }
            *budget -= 1;
            if let Some(neighbour) = neighbour {
                frontier.push(Reverse((direction.orient(self[neighbour].rank), neighbour)));
            }
            true
        };
        match direction {
            Direction::Down => self[id].edges().all(|edge| follow(self.child(edge))),
            // Only witnesses depend on such a vertex, and the order does not hold for them.
            Direction::Up if self[id].answer != Answer::Inside => true,
            Direction::Up => {
                let mut edge = self[id].dependents;
                while edge != NONE {
                    if !follow(Some(self.parent(edge))) {
                        return false;
                    }
                    edge = self.next(edge);
                }
                true
            }
        }
    }
}
