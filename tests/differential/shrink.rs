//! Makes a failing program smaller, one node at a time, for as long as it fails in the same way.
//!
//! A smaller program need not be well formed, nor end. The oracle then refuses it or reaches a limit,
//! and the step is not taken.

use std::time::{Duration, Instant};

use crate::engines::Failure;
use crate::tree::{Case, Node, Sort, atom};
use crate::worker::Worker;

/// After this long, the smallest program so far is reported.
const EFFORT: Duration = Duration::from_secs(30);

pub fn shrink(worker: &mut Worker, case: Case, failure: Failure) -> (Case, Failure) {
    let mut shrinker = Shrinker { worker, case, failure, deadline: Instant::now() + EFFORT };
    loop {
        // Leaving things out gains most for each run.
        while shrinker.pass(omissions) {}
        if !shrinker.pass(substitutes) {
            return (shrinker.case, shrinker.failure);
        }
    }
}

struct Shrinker<'a> {
    worker: &'a mut Worker,
    case: Case,
    failure: Failure,
    deadline: Instant,
}

impl Shrinker<'_> {
    /// Tries the alternatives to each node, and tells whether any was taken.
    fn pass(&mut self, alternatives: fn(&Node) -> Vec<Node>) -> bool {
        let (mut paths, mut index, mut has_shrunk) = (self.case.program.paths(), 0, false);
        while let Some(path) = paths.get(index) {
            let node = self.case.program.at(path);
            let (length, mut smaller) = (node.to_string().len(), alternatives(node));
            smaller.retain(|node| node.to_string().len() < length);
            if smaller.into_iter().any(|node| self.attempt(path, node)) {
                (paths, has_shrunk) = (self.case.program.paths(), true);
            } else {
                index += 1;
            }
        }
        has_shrunk
    }

    fn attempt(&mut self, path: &[usize], node: Node) -> bool {
        if Instant::now() > self.deadline {
            return false;
        }
        let mut case = self.case.clone();
        *case.program.at(path) = node;
        let Some(failure) = self.failure.recur(self.worker, &case) else { return false };
        (self.case, self.failure) = (case, failure);
        true
    }
}

/// A list without one of its halves, or without one child. What uses a name comes after what defines
/// it, so the last child goes first.
fn omissions(node: &Node) -> Vec<Node> {
    let length = if node.sort == Sort::List { node.children.len() } else { 0 };
    let halves = [length / 2..length, 0..length / 2].into_iter().filter(|half| half.len() > 1);
    let without = |range| {
        let mut shorter = node.clone();
        shorter.children.drain(range);
        shorter
    };
    halves.chain((0..length).rev().map(|index| index..index + 1)).map(without).collect()
}

/// The simplest nodes of its sort, and then its nearest descendants of that sort.
fn substitutes(node: &Node) -> Vec<Node> {
    let mut found = match node.sort {
        Sort::Expression => ["0", "1", "true"].map(atom).into(),
        Sort::Pattern => vec![Node::new(Sort::Pattern, "_", [])],
        Sort::Statement => Vec::new(),
        Sort::List | Sort::Other => return Vec::new(),
    };
    let mut below: Vec<&Node> = node.children.iter().collect();
    while let Some(next) = below.pop() {
        if next.sort == node.sort {
            found.push(next.clone());
        } else {
            below.extend(&next.children);
        }
    }
    found
}
