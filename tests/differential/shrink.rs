//! Makes a failing program smaller, one node at a time, for as long as it fails in the same way.
//!
//! This is delta debugging (Zeller and Hildebrandt, "Simplifying and Isolating Failure-Inducing
//! Input", 2002), applied to each list in the program's tree. When no list can be shortened, nodes
//! give way to simpler ones of their sort: `f(g(x) + 1)` may become `0`, or `g(x) + 1`.
//!
//! A smaller program need not be well formed, nor end. The oracle then refuses it or reaches a
//! limit, and the step is not taken.

use std::time::{Duration, Instant};

use crate::engines::Failure;
use crate::tree::{Case, Node, Sort, atom};
use crate::worker::Worker;

/// After this long, the smallest program so far is reported.
const TIME_LIMIT: Duration = Duration::from_secs(30);

pub fn shrink(worker: &mut Worker, case: Case, failure: Failure) -> (Case, Failure) {
    let mut shrinker = Shrinker {
        worker,
        case,
        failure,
        deadline: Instant::now() + TIME_LIMIT,
    };
    loop {
        // Leaving things out gains most for each run.
        while shrinker.pass(Shrinker::shorten) {}
        if !shrinker.pass(Shrinker::substitute) {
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
    /// Tries to shrink each node, and tells whether any has shrunk.
    fn pass(&mut self, shrink_node: fn(&mut Self, &[usize]) -> bool) -> bool {
        let mut paths = self.case.program.paths();
        let mut index = 0;
        let mut has_shrunk = false;
        while index < paths.len() && Instant::now() < self.deadline {
            if shrink_node(self, &paths[index]) {
                // Parents come first, so the paths up to this one are as they were.
                paths = self.case.program.paths();
                has_shrunk = true;
            }
            index += 1;
        }
        has_shrunk
    }

    /// Leaves out runs of a list's children: halves, then quarters, and so on down to one.
    fn shorten(&mut self, path: &[usize]) -> bool {
        let list = self.case.program.at(path);
        if list.sort != Sort::List {
            return false;
        }
        let mut run = list.children.len().div_ceil(2);
        let mut has_shrunk = false;
        while run > 0 {
            // What uses a name comes after what defines it, so the last children go first.
            let mut end = self.case.program.at(path).children.len();
            while end > 0 {
                let start = end.saturating_sub(run);
                let mut shorter = self.case.program.at(path).clone();
                shorter.children.drain(start..end);
                has_shrunk |= self.attempt(path, shorter);
                end = start;
            }
            run /= 2;
        }
        has_shrunk
    }

    /// Puts a shorter node of the same sort in a node's place.
    fn substitute(&mut self, path: &[usize]) -> bool {
        let node = self.case.program.at(path);
        let length = node.to_string().len();
        let mut smaller = substitutes(node);
        smaller.retain(|node| node.to_string().len() < length);
        for substitute in smaller {
            if self.attempt(path, substitute) {
                return true;
            }
        }
        false
    }

    /// Puts a node at a path, and keeps it there if the program still fails in the same way.
    fn attempt(&mut self, path: &[usize], node: Node) -> bool {
        if Instant::now() > self.deadline {
            return false;
        }
        let mut case = self.case.clone();
        *case.program.at(path) = node;
        let Some(failure) = self.failure.reproduce(self.worker, &case) else {
            return false;
        };
        self.case = case;
        self.failure = failure;
        true
    }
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
