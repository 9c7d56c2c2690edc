//! Immediate dominators (Lengauer and Tarjan, "A Fast Algorithm for Finding Dominators in a
//! Flowgraph"), in the simple form with path compression alone.
//!
//! It takes O(m log n) time on any graph. The iterative algorithms are shorter, but take quadratic
//! time on a long run of conditions that all lead to the same few blocks.
//!
//! Vertices are numbered in the preorder of a depth-first search. The *semidominator* of `w` is the
//! least vertex from which a path leads to `w` through vertices that are all greater than `w`.
//! Going from the last vertex to the first, each is linked to its parent in a forest, in which
//! [`Forest::evaluate`] finds the least semidominator on the way up.

const NONE: usize = usize::MAX;

/// The immediate dominator of each vertex, where the root, 0, has itself. `parents` is the tree of
/// the search.
pub(super) fn immediate_dominators<P: Iterator<Item = usize>>(
    parents: &[usize],
    predecessors: impl Fn(usize) -> P,
) -> Vec<usize> {
    let count = parents.len();
    let mut forest = Forest {
        ancestors: vec![NONE; count],
        best: (0..count).collect(),
        semidominators: (0..count).collect(),
        path: Vec::new(),
    };
    let mut dominators = vec![0; count];
    // For each vertex, a linked list of those whose semidominator it is.
    let mut first_waiting = vec![NONE; count];
    let mut next_waiting = vec![NONE; count];
    for vertex in (1..count).rev() {
        for predecessor in predecessors(vertex) {
            let best = forest.evaluate(predecessor);
            forest.semidominators[vertex] =
                forest.semidominators[vertex].min(forest.semidominators[best]);
        }
        next_waiting[vertex] =
            std::mem::replace(&mut first_waiting[forest.semidominators[vertex]], vertex);
        let parent = parents[vertex];
        forest.ancestors[vertex] = parent;
        let mut waiting = std::mem::replace(&mut first_waiting[parent], NONE);
        while waiting != NONE {
            let best = forest.evaluate(waiting);
            // With a lesser semidominator between them, it has the same dominator as that vertex.
            let is_deferred = forest.semidominators[best] < forest.semidominators[waiting];
            dominators[waiting] = if is_deferred { best } else { parent };
            waiting = next_waiting[waiting];
        }
    }
    // In preorder, the vertex that a deferred one waits for has been settled before it.
    for vertex in 1..count {
        if dominators[vertex] != forest.semidominators[vertex] {
            dominators[vertex] = dominators[dominators[vertex]];
        }
    }
    dominators
}

struct Forest {
    ancestors: Vec<usize>,
    /// The vertex with the least semidominator on the path that `ancestors` skips.
    best: Vec<usize>,
    semidominators: Vec<usize>,
    /// Scratch space.
    path: Vec<usize>,
}

impl Forest {
    /// The vertex with the least semidominator from this one up to its root, the root left out.
    fn evaluate(&mut self, vertex: usize) -> usize {
        let mut top = vertex;
        while self.ancestors[top] != NONE && self.ancestors[self.ancestors[top]] != NONE {
            self.path.push(top);
            top = self.ancestors[top];
        }
        while let Some(below) = self.path.pop() {
            let above = self.ancestors[below];
            if self.semidominators[self.best[above]] < self.semidominators[self.best[below]] {
                self.best[below] = self.best[above];
            }
            self.ancestors[below] = self.ancestors[above];
        }
        self.best[vertex]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a vertex can be reached from the root without passing another.
    fn is_reached(edges: &[(usize, usize)], vertex: usize, avoided: usize) -> bool {
        let mut reached = vec![0];
        while let Some(&(_, to)) = edges
            .iter()
            .find(|(from, to)| *from != avoided && reached.contains(from) && !reached.contains(to))
        {
            reached.push(to);
        }
        reached.contains(&vertex)
    }

    #[test]
    fn agrees_with_the_definition() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let count = rng.usize(2..12);
            // In preorder, a vertex's parent is on the path to the vertex before it.
            let mut parents = vec![0];
            let mut path = vec![0];
            let mut edges = Vec::new();
            for vertex in 1..count {
                path.truncate(rng.usize(1..=path.len()).max(rng.usize(1..=path.len())));
                parents.push(path[path.len() - 1]);
                edges.push((parents[vertex], vertex));
                // Any other edge of such a search comes from an ancestor or from a later vertex.
                for _ in 0..rng.usize(..3) {
                    let from = if rng.bool() {
                        path[rng.usize(..path.len())]
                    } else {
                        rng.usize(vertex..count)
                    };
                    edges.push((from, vertex));
                }
                path.push(vertex);
            }
            let predecessors = |to| {
                edges
                    .iter()
                    .filter(move |edge| edge.1 == to)
                    .map(|edge| edge.0)
            };
            let found = immediate_dominators(&parents, predecessors);
            for (vertex, &dominator) in found.iter().enumerate().skip(1) {
                let nearest = (0..vertex).rfind(|&other| !is_reached(&edges, vertex, other));
                assert_eq!(Some(dominator), nearest, "seed {seed}");
            }
        }
    }
}
