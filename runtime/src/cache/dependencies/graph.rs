//! The storage of the dependency graph: a vertex for each tracked node, an edge for each child.
//!
//! An edge is in at most one list. While its child has not been looked at, that is its parent's
//! list of *open* edges. While the parent's answer rests on the child's, it is the child's list of
//! *dependents*. Moving an edge takes constant time, whatever the arity or the number of parents.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, Range};

use crate::Value;

/// The heap has fewer than 2³² words under a policy, so it has fewer nodes and children too.
pub(super) type VertexId = u32;
pub(super) type EdgeId = u32;

/// The end of a list, and the child of an edge that is in none.
pub(super) const NONE: u32 = u32::MAX;
/// The child of an open edge.
const OPEN: u32 = u32::MAX - 1;

/// Above this arity, the depths of a vertex's children are counted instead of searched.
const WIDE: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    /// Such a vertex has no dependents.
    Unknown,
    Inside,
    Outside,
}

pub(super) struct Vertex {
    /// `undefined` once the node has died.
    pub node: Value,
    pub answer: Answer,
    /// Whether it waits for its answer to be checked.
    pub is_doubted: bool,
    /// Its place in a topological order, or its depth. Places drift without bound as nodes are
    /// moved about, so 64 bits could run out.
    pub rank: i128,
    /// The edge that shows it to be outside 𝒯.
    pub witness: EdgeId,
    /// The first of its open edges.
    pub open: EdgeId,
    /// The first of the edges that depend on it.
    pub dependents: EdgeId,
    first_edge: EdgeId,
    arity: u32,
}

impl Vertex {
    pub fn edges(&self) -> Range<EdgeId> {
        self.first_edge..self.first_edge + self.arity
    }
}

struct Edge {
    parent: VertexId,
    child: VertexId,
    next: EdgeId,
    /// Only in a list of dependents.
    previous: EdgeId,
}

#[derive(Default)]
pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    /// Whether ranks are exact depths.
    pub has_depths: bool,
    /// If so, how many children of each depth a wide vertex depends on, its witness aside.
    depth_counts: BTreeMap<(VertexId, u32), u32>,
}

impl Index<VertexId> for Graph {
    type Output = Vertex;

    fn index(&self, id: VertexId) -> &Vertex {
        &self.vertices[id as usize]
    }
}

impl IndexMut<VertexId> for Graph {
    fn index_mut(&mut self, id: VertexId) -> &mut Vertex {
        &mut self.vertices[id as usize]
    }
}

impl Graph {
    /// The memory of so many vertices and edges.
    pub fn bytes_for(vertices: usize, edges: usize) -> usize {
        vertices * size_of::<Vertex>() + edges * size_of::<Edge>()
    }

    pub fn bytes(&self) -> usize {
        Graph::bytes_for(self.vertices.len(), self.edges.len())
    }

    /// Adds a vertex with all its edges open, in their order.
    pub fn add(&mut self, node: Value, arity: usize) -> VertexId {
        let id = self.vertices.len() as VertexId;
        let first_edge = self.edges.len() as EdgeId;
        let end = first_edge + arity as u32;
        self.edges.extend((first_edge + 1..=end).map(|next| Edge {
            parent: id,
            child: OPEN,
            next: if next == end { NONE } else { next },
            previous: NONE,
        }));
        self.vertices.push(Vertex {
            node,
            answer: Answer::Unknown,
            is_doubted: false,
            rank: 0,
            witness: NONE,
            open: first_edge,
            dependents: NONE,
            first_edge,
            arity: arity as u32,
        });
        id
    }

    pub fn parent(&self, edge: EdgeId) -> VertexId {
        self.edges[edge as usize].parent
    }

    /// The vertex that an edge depends on, if any.
    pub fn child(&self, edge: EdgeId) -> Option<VertexId> {
        let child = self.edges[edge as usize].child;
        if child < OPEN { Some(child) } else { None }
    }

    /// The edge after this one in its list.
    pub fn next(&self, edge: EdgeId) -> EdgeId {
        self.edges[edge as usize].next
    }

    /// Takes a vertex's first open edge out of every list.
    pub fn close(&mut self, id: VertexId) -> EdgeId {
        let edge = self[id].open;
        self[id].open = self.next(edge);
        self.edges[edge as usize].child = NONE;
        edge
    }

    /// Moves a vertex's first open edge to the dependents of its child.
    pub fn attach(&mut self, id: VertexId, child: VertexId) {
        let edge = self.close(id);
        let next = std::mem::replace(&mut self[child].dependents, edge);
        if next != NONE {
            self.edges[next as usize].previous = edge;
        }
        self.edges[edge as usize] = Edge {
            parent: id,
            child,
            next,
            previous: NONE,
        };
        if let Some(key) = self.depth_key(edge, child) {
            *self.depth_counts.entry(key).or_default() += 1;
        }
    }

    /// Makes an edge open. If it was its parent's witness, the parent now has none.
    pub fn reopen(&mut self, edge: EdgeId) {
        if self.edges[edge as usize].child == OPEN {
            return;
        }
        if let Some(child) = self.child(edge) {
            self.detach(edge, child);
        }
        let parent = self.parent(edge);
        if self[parent].witness == edge {
            self[parent].witness = NONE;
        }
        self.edges[edge as usize].child = OPEN;
        self.edges[edge as usize].next = std::mem::replace(&mut self[parent].open, edge);
    }

    fn detach(&mut self, edge: EdgeId, child: VertexId) {
        let Edge { next, previous, .. } = self.edges[edge as usize];
        if previous == NONE {
            self[child].dependents = next;
        } else {
            self.edges[previous as usize].next = next;
        }
        if next != NONE {
            self.edges[next as usize].previous = previous;
        }
        if let Some(key) = self.depth_key(edge, child) {
            let count = self.depth_counts.entry(key).or_default();
            *count -= 1;
            if *count == 0 {
                self.depth_counts.remove(&key);
            }
        }
    }

    /// Where an edge is counted, if it is. A depth does not change while anything depends on it.
    fn depth_key(&self, edge: EdgeId, child: VertexId) -> Option<(VertexId, u32)> {
        let parent = self.parent(edge);
        if self.has_depths && self[parent].arity > WIDE && self[parent].witness != edge {
            Some((parent, self[child].rank as u32))
        } else {
            None
        }
    }

    /// The depth of a vertex that has no open edge and no witness, when ranks are depths.
    pub fn depth(&self, id: VertexId) -> i128 {
        let deepest = if self[id].arity > WIDE {
            let last = self
                .depth_counts
                .range((id, 0)..=(id, u32::MAX))
                .next_back();
            last.map(|(&(_, depth), _)| depth.into())
        } else {
            let children = self[id].edges().filter_map(|edge| self.child(edge));
            children.map(|child| self[child].rank).max()
        };
        1 + deepest.unwrap_or(0)
    }
}
