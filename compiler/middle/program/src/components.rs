//! Strongly connected components (Tarjan, "Depth-First Search and Linear Graph Algorithms").

const UNVISITED: usize = 0;

/// Greater than any position, so that a complete vertex lowers no other's low link.
const COMPLETE: usize = usize::MAX;

/// A vertex on the path of the depth-first search.
struct Visit {
    vertex: usize,
    /// Its position among the open vertices, from 1.
    position: usize,
    successors_done: usize,
}

/// Gives `complete` each component of a graph, after all those that it leads to.
///
/// The vertices are numbered from 0, and `successor(v, k)` is the k-th successor of `v`, if it has
/// so many. The search keeps its own stack, because a path can be as long as the program.
pub fn each_component(
    vertices: usize,
    successor: impl Fn(usize, usize) -> Option<usize>,
    mut complete: impl FnMut(&[usize]),
) {
    // The visited vertices whose components are not complete.
    let mut open: Vec<usize> = Vec::new();
    // The least position in `open` that each vertex is known to reach.
    let mut low_link = vec![UNVISITED; vertices];
    let mut path: Vec<Visit> = Vec::new();
    for root in 0..vertices {
        if low_link[root] != UNVISITED {
            continue;
        }
        let mut entering = Some(root);
        loop {
            if let Some(vertex) = entering.take() {
                open.push(vertex);
                low_link[vertex] = open.len();
                path.push(Visit {
                    vertex,
                    position: open.len(),
                    successors_done: 0,
                });
            }
            let Some(visit) = path.last_mut() else {
                break;
            };
            let vertex = visit.vertex;
            match successor(vertex, visit.successors_done) {
                // The search comes back to this successor once it has been visited.
                Some(next) if low_link[next] == UNVISITED => entering = Some(next),
                Some(next) => {
                    low_link[vertex] = low_link[vertex].min(low_link[next]);
                    visit.successors_done += 1;
                }
                None => {
                    // If it reaches nothing earlier, it is the first of its component.
                    if low_link[vertex] == visit.position {
                        let first = visit.position - 1;
                        complete(&open[first..]);
                        for member in open.drain(first..) {
                            low_link[member] = COMPLETE;
                        }
                    }
                    path.pop();
                }
            }
        }
    }
}
