//! Membership in 𝒯 under replacement: a graph of what each answer rests on.
//!
//! These are the paper's sets of parents, but only for the nodes that were asked about since a
//! replacement made stamps useless. Such a *tracked* node has one of three answers:
//!
//! - **Inside.** It depends on all its children, which are inside too and have lower ranks.
//! - **Outside.** It depends on one child, its *witness*: a node that is outside, has a symbol that
//!   the policy does not admit, or is as deep as the policy allows. Witnesses may form a cycle,
//!   for then the terms are infinite.
//! - **Unknown.** It is worked out when it is next needed, from the edges that are open.
//!
//! A replacement only opens an edge, and *doubts* its node. The doubts are settled before the next
//! question, so the cycle that a rotation makes for a moment costs nothing. Most often the answer
//! stands: the new child is inside and closes no cycle, or another witness is found. Only if it
//! falls do the dependents hear of it.
//!
//! Ranks are a topological [`order`], which a longer list does not disturb. That says nothing of
//! depth, so it serves only while the graph is too small to hold a term that is too deep. After
//! that, ranks are depths, and a change of depth reaches the ancestors within the limit.
//!
//! The graph holds its nodes weakly. A major collection drops it whole, since building it again
//! takes time in proportion to what is alive, as that collection does.

mod graph;
mod order;

use graph::{Answer, EdgeId, Graph, NONE, VertexId};

use super::Admitted;
use super::prefix::{FILED, HAS_PARENT, Prefix};
use crate::Value;
use crate::heap::{HeapRef, Major, Minor};

/// What the graph reads.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'a> {
    pub heap: HeapRef<'a>,
    pub admitted: &'a Admitted,
}

/// What an edge leads to.
enum Target {
    Constant,
    NotAdmitted,
    Vertex(VertexId),
}

#[derive(Default)]
pub(super) struct Dependencies {
    graph: Graph,
    /// The policy's greatest depth.
    limit: Option<u64>,
    doubted: Vec<VertexId>,
    /// Whether a replacement has removed a child with children since the doubts were settled.
    has_removals: bool,
    /// Doubted vertices that are sure to be outside until there is such a removal.
    postponed: Vec<VertexId>,
    /// Whether an answer has fallen that a stamp rests on.
    has_outdated_stamps: bool,
    /// The vertices before this have no node in the nursery.
    first_young: usize,
    /// What the living part of the last graph took, which the next is likely to take too.
    expected_bytes: usize,
}

impl Dependencies {
    pub fn new(limit: Option<u64>) -> Dependencies {
        Dependencies {
            limit,
            ..Dependencies::default()
        }
    }

    /// The memory to allow for. If that fell to nothing at a major collection, building the graph
    /// again would bring on the next one.
    pub fn bytes(&self) -> usize {
        self.graph.bytes().max(self.expected_bytes)
    }

    /// Whether depths are limited, and [`Dependencies::depth`] gives only a bound.
    pub fn bounds_depths(&self) -> bool {
        self.limit.is_some() && !self.graph.has_depths
    }

    /// Whether there are enough vertices for a path that is longer than the limit.
    pub fn could_pass_limit(&self) -> bool {
        let vertices = self.graph.vertices.len() as u64;
        self.limit.is_some_and(|limit| vertices > limit)
    }

    /// Starts again, with exact depths for ranks.
    pub fn use_depths(&mut self, heap: HeapRef) {
        self.clear(heap);
        self.graph.has_depths = true;
    }

    /// The depth of a node with children, if it is in 𝒯. No doubt may be left.
    pub fn depth(&mut self, nodes: Nodes, node: Value) -> Option<u64> {
        let Target::Vertex(id) = self.track(nodes, node) else {
            return None;
        };
        if self.graph[id].answer == Answer::Unknown {
            self.work_out(nodes, id);
        }
        if self.graph[id].answer == Answer::Outside {
            None
        } else if self.graph.has_depths {
            Some(self.graph[id].rank as u64)
        } else {
            // No path is longer than this.
            Some(self.graph.vertices.len() as u64)
        }
    }

    /// Notes that a tracked node has another child at this index, in place of `old`.
    pub fn replaced(&mut self, heap: HeapRef, id: VertexId, index: usize, old: Value) {
        if heap.has_children(old) {
            self.has_removals = true;
            self.doubted.append(&mut self.postponed);
        }
        let edge = self.graph[id].edges().start + index as EdgeId;
        self.graph.reopen(edge);
        if self.graph[id].witness == NONE {
            self.doubt(heap, id);
        }
    }

    pub fn has_doubts(&self) -> bool {
        !self.doubted.is_empty()
    }

    /// Makes every answer true again. Says whether some stamp may no longer be.
    pub fn settle(&mut self, nodes: Nodes) -> bool {
        while let Some(id) = self.doubted.pop() {
            let answer = self.graph[id].answer;
            // A term that has only grown is still too deep, though its witness has changed depth.
            if answer == Answer::Outside && !self.has_removals {
                self.postponed.push(id);
                continue;
            }
            self.graph[id].is_doubted = false;
            match answer {
                Answer::Inside if !self.stays_inside(nodes, id) => {
                    self.set_answer(nodes.heap, id, Answer::Unknown);
                    self.tell_dependents(nodes.heap, id);
                }
                Answer::Outside if self.graph[id].witness == NONE => {
                    self.work_out(nodes, id);
                    if self.graph[id].answer == Answer::Inside {
                        self.tell_dependents(nodes.heap, id);
                    }
                }
                _ => {}
            }
        }
        self.has_removals = false;
        // A stamp holds a depth, which may have grown unnoticed if ranks are not depths.
        std::mem::take(&mut self.has_outdated_stamps) || self.bounds_depths()
    }

    /// Gives a vertex to a node that can be in 𝒯 and has none.
    fn track(&mut self, nodes: Nodes, node: Value) -> Target {
        let arity = nodes.heap.children(node).len();
        if arity == 0 {
            return Target::Constant;
        }
        let prefix = Prefix::of(nodes.heap, node);
        if let Some(id) = prefix.vertex() {
            return Target::Vertex(id);
        }
        if !nodes.admitted.admits_node(nodes.heap, node) {
            return Target::NotAdmitted;
        }
        let id = self.graph.add(node, arity);
        prefix.set_vertex(id, false);
        Target::Vertex(id)
    }

    /// What a vertex's first open edge leads to, if it has one.
    fn next_target(&mut self, nodes: Nodes, id: VertexId) -> Option<Target> {
        let vertex = &self.graph[id];
        if vertex.open == NONE {
            return None;
        }
        let index = vertex.open - vertex.edges().start;
        let child = nodes.heap.children(vertex.node)[index as usize];
        Some(self.track(nodes, child))
    }

    fn set_answer(&mut self, heap: HeapRef, id: VertexId, answer: Answer) {
        self.graph[id].answer = answer;
        Prefix::of(heap, self.graph[id].node).set_vertex(id, answer == Answer::Inside);
    }

    /// Whether a vertex is in 𝒯, and leaves room for a parent there.
    fn suits_a_parent(&self, id: VertexId) -> bool {
        let vertex = &self.graph[id];
        let is_deepest = self.graph.has_depths && self.limit == Some(vertex.rank as u64);
        vertex.answer == Answer::Inside && !is_deepest
    }

    /// Finds the answer of a vertex, and of those under it that this takes, depth first.
    fn work_out(&mut self, nodes: Nodes, root: VertexId) {
        // A vertex is outside until its children show otherwise, which also settles cycles.
        self.set_answer(nodes.heap, root, Answer::Outside);
        let mut ancestors = Vec::new();
        let mut id = root;
        loop {
            match self.next_target(nodes, id) {
                Some(Target::Constant) => {
                    self.graph.close(id);
                    continue;
                }
                // The edge stays open, so the parent meets this child again once it has its answer.
                Some(Target::Vertex(child)) if self.graph[child].answer == Answer::Unknown => {
                    self.set_answer(nodes.heap, child, Answer::Outside);
                    ancestors.push(id);
                    id = child;
                    continue;
                }
                // Only witnesses depend on the parent now, so its rank is free to rise.
                Some(Target::Vertex(child)) if self.suits_a_parent(child) => {
                    let above = self.graph[child].rank + order::GAP;
                    self.graph[id].rank = self.graph[id].rank.max(above);
                    self.graph.attach(id, child);
                    continue;
                }
                Some(Target::Vertex(child)) => {
                    self.graph[id].witness = self.graph[id].open;
                    self.graph.attach(id, child);
                }
                Some(Target::NotAdmitted) => self.graph[id].witness = self.graph.close(id),
                None => {
                    if self.graph.has_depths {
                        self.graph[id].rank = self.graph.depth(id);
                    }
                    self.set_answer(nodes.heap, id, Answer::Inside);
                }
            }
            match ancestors.pop() {
                Some(parent) => id = parent,
                None => return,
            }
        }
    }

    /// Whether a vertex that was inside still is with its new children, and at the same depth if
    /// that counts.
    fn stays_inside(&mut self, nodes: Nodes, id: VertexId) -> bool {
        while let Some(target) = self.next_target(nodes, id) {
            let child = match target {
                Target::Constant => {
                    self.graph.close(id);
                    continue;
                }
                Target::NotAdmitted => return false,
                Target::Vertex(child) => child,
            };
            // This takes the parent to be inside. If the child leads back to it, the ranks show it.
            if self.graph[child].answer == Answer::Unknown {
                self.work_out(nodes, child);
            }
            if self.graph[child].answer == Answer::Outside {
                return false;
            }
            let is_above = if self.graph.has_depths {
                self.graph[id].rank > self.graph[child].rank
            } else {
                self.graph.put_above(id, child)
            };
            if !is_above {
                return false;
            }
            self.graph.attach(id, child);
        }
        !self.graph.has_depths || self.graph.depth(id) == self.graph[id].rank
    }

    /// Has an answer checked before the next question, or just drops it if nothing rests on it.
    fn doubt(&mut self, heap: HeapRef, id: VertexId) {
        let vertex = &mut self.graph[id];
        if vertex.answer == Answer::Unknown || vertex.is_doubted {
            return;
        }
        if vertex.dependents == NONE && !Prefix::of(heap, vertex.node).has(HAS_PARENT) {
            self.set_answer(heap, id, Answer::Unknown);
        } else {
            vertex.is_doubted = true;
            self.doubted.push(id);
        }
    }

    /// After the answer of a vertex has fallen: the ancestors that were inside become unknown, and
    /// those that lose their witness are doubted.
    fn tell_dependents(&mut self, heap: HeapRef, first: VertexId) {
        let mut fallen = vec![first];
        while let Some(id) = fallen.pop() {
            let prefix = Prefix::of(heap, self.graph[id].node);
            self.has_outdated_stamps |= prefix.has(HAS_PARENT);
            prefix.remove(HAS_PARENT);
            while self.graph[id].dependents != NONE {
                let edge = self.graph[id].dependents;
                let parent = self.graph.parent(edge);
                self.graph.reopen(edge);
                if self.graph[parent].answer == Answer::Inside {
                    self.set_answer(heap, parent, Answer::Unknown);
                    fallen.push(parent);
                } else if self.graph[parent].witness == NONE {
                    self.doubt(heap, parent);
                }
            }
        }
    }

    /// Follows the young nodes that survived, and takes the others out of the lists.
    pub fn after_minor(&mut self, minor: &Minor) {
        let end = self.graph.vertices.len();
        for id in self.first_young as VertexId..end as VertexId {
            let node = self.graph[id].node;
            if !minor.heap().is_young(node) {
                continue;
            }
            if let Some(moved) = minor.moved(node) {
                self.graph[id].node = moved;
                continue;
            }
            self.graph[id].node = Value::UNDEFINED;
            self.graph[id].answer = Answer::Unknown;
            for edge in self.graph[id].edges() {
                self.graph.reopen(edge);
            }
        }
        self.first_young = end;
    }

    /// Drops the graph, before the nodes move.
    pub fn after_major(&mut self, heap: HeapRef, major: &Major) {
        self.expected_bytes = 0;
        for vertex in &self.graph.vertices {
            if vertex.node.is_pointer() && major.moved(vertex.node).is_some() {
                self.expected_bytes += Graph::bytes_for(1, vertex.edges().len());
            }
        }
        self.clear(heap);
    }

    /// Leaves no node tracked.
    fn clear(&mut self, heap: HeapRef) {
        for vertex in std::mem::take(&mut self.graph).vertices {
            if vertex.node.is_pointer() {
                let prefix = Prefix::of(heap, vertex.node);
                prefix.set_status(prefix.status() & FILED);
            }
        }
        self.doubted.clear();
        self.postponed.clear();
        self.first_young = 0;
    }
}
