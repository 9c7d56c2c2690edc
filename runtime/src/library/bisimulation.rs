//! Which of the nodes under some values stand for one term, where some have children in no order.
//!
//! Two sets by node are equal if their elements can be paired off, and on a cycle no pair can be
//! settled before the others. So the graph is copied out, and its vertices are sorted into classes
//! by [partition refinement](super::partition).

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::partition::{self, Edge};
use super::walk::Pulse;
use crate::{Halt, Machine, Symbol, Value, View, header};

/// The label of each edge from a map or a set. Any other has its place, from 1.
const UNORDERED: u32 = 0;
/// About what a vertex and an edge take, here and during the refinement.
const VERTEX_BYTES: usize = 160;
const EDGE_BYTES: usize = 48;

#[derive(Clone, Copy)]
enum Subject {
    /// A value with no children. Equal ones have one vertex.
    Leaf(Value),
    Node(Value),
    /// A key of a map, with its value.
    Entry([Value; 2]),
}

struct Vertex {
    subject: Subject,
    /// The code of a leaf, or the header of a node.
    colour: u64,
    depth: u32,
}

/// A graph as a program sees it. Its vertices are numbered breadth first.
#[derive(Default)]
pub(super) struct Graph {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    /// Where the edges from each vertex start, and at last where they all end.
    starts: Vec<usize>,
    /// The vertices of the values that it was made from.
    pub roots: Vec<usize>,
    nodes: FxHashMap<Value, usize>,
    leaves: HashTable<usize>,
    /// For the successor nodes that have been met, the Peano number that each is, or else itself.
    numbers: FxHashMap<Value, Value>,
}

impl Graph {
    pub fn under(machine: &Machine, roots: &[Value]) -> Result<Graph, Halt> {
        let mut graph = Graph::default();
        for &root in roots {
            let vertex = graph.vertex(machine, root, 0);
            graph.roots.push(vertex);
        }
        let mut pulse = Pulse::default();
        while graph.starts.len() < graph.len() {
            pulse.step(machine)?;
            machine.afford(graph.len() * VERTEX_BYTES + graph.edges.len() * EDGE_BYTES)?;
            graph.starts.push(graph.edges.len());
            graph.expand(machine, graph.starts.len() - 1);
        }
        graph.starts.push(graph.edges.len());
        Ok(graph)
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// How far a vertex is from the nearest root.
    pub fn depth(&self, vertex: usize) -> u32 {
        self.vertices[vertex].depth
    }

    /// A word that vertices of one class share.
    pub fn colour(&self, vertex: usize) -> u64 {
        self.vertices[vertex].colour
    }

    /// The label and the target of each edge from a vertex.
    pub fn edges(&self, vertex: usize) -> impl Iterator<Item = (u32, usize)> {
        let edges = &self.edges[self.starts[vertex]..self.starts[vertex + 1]];
        edges.iter().map(|edge| (edge.label, edge.to as usize))
    }

    /// For each vertex a number below their count, which it shares with those that are `eq` to it.
    pub fn classes(&self, machine: &Machine) -> Result<Vec<usize>, Halt> {
        let mut by_header = FxHashMap::default();
        let mut first = Vec::new();
        for (number, vertex) in self.vertices.iter().enumerate() {
            first.push(match vertex.subject {
                Subject::Leaf(_) => number,
                _ => *by_header.entry(vertex.colour).or_insert(number),
            });
        }
        partition::refine(machine, &first, &self.edges)
    }

    /// Adds the edges from a vertex.
    fn expand(&mut self, machine: &Machine, from: usize) {
        let node = match self.vertices[from].subject {
            Subject::Leaf(_) => return,
            Subject::Entry(pair) => return self.add_in_order(machine, from, pair.into_iter()),
            Subject::Node(node) => node,
        };
        let Some(collection) = machine.collection(node) else {
            return self.add_in_order(machine, from, machine.children(node).iter().copied());
        };
        if matches!(collection.symbol(), Symbol::LIST | Symbol::HEAP) {
            return self.add_in_order(machine, from, collection.parts());
        }
        let depth = self.depth(from) + 1;
        for entry in collection.entries() {
            let to = match entry.value {
                Some(&value) => {
                    let pair = Subject::Entry([*entry.key, value]);
                    self.add_vertex(pair, header(Symbol::TUPLE, 2), depth)
                }
                None => self.vertex(machine, *entry.key, depth),
            };
            self.add_edge(from, UNORDERED, to);
        }
    }

    fn add_in_order(&mut self, machine: &Machine, from: usize, terms: impl Iterator<Item = Value>) {
        for (label, term) in (1..).zip(terms) {
            let to = self.vertex(machine, term, self.depth(from) + 1);
            self.add_edge(from, label, to);
        }
    }

    fn add_edge(&mut self, from: usize, label: u32, to: usize) {
        self.edges.push(Edge {
            from: from as u32,
            label,
            to: to as u32,
        });
    }

    fn add_vertex(&mut self, subject: Subject, colour: u64, depth: u32) -> usize {
        self.vertices.push(Vertex {
            subject,
            colour,
            depth,
        });
        self.len() - 1
    }

    /// The vertex of a value, which is made if it is new.
    fn vertex(&mut self, machine: &Machine, value: Value, depth: u32) -> usize {
        let value = self.as_number(machine, value);
        if let Some(&known) = self.nodes.get(&value) {
            return known;
        }
        let vertex = match machine.header(value) {
            Some(header) if !machine.children(value).is_empty() => {
                self.add_vertex(Subject::Node(value), header, depth)
            }
            _ => self.leaf(machine, value, depth),
        };
        if value.is_pointer() {
            self.nodes.insert(value, vertex);
        }
        vertex
    }

    fn leaf(&mut self, machine: &Machine, value: Value, depth: u32) -> usize {
        let code = machine.secret.code_of_leaf(value, machine.view(value));
        let spread = |code| machine.secret.blend([code]);
        let is_it = |&vertex: &usize| match self.vertices[vertex].subject {
            Subject::Leaf(own) => machine.same_node(own, value),
            _ => false,
        };
        if let Some(&known) = self.leaves.find(spread(code), is_it) {
            return known;
        }
        let vertex = self.add_vertex(Subject::Leaf(value), code, depth);
        let hash_of = |&vertex: &usize| spread(self.vertices[vertex].colour);
        self.leaves.insert_unique(spread(code), vertex, hash_of);
        vertex
    }

    /// The count that a chain of successor nodes stands for, if it does; else the value itself.
    fn as_number(&mut self, machine: &Machine, mut value: Value) -> Value {
        let mut chain = Vec::new();
        while let View::Node(symbol, &[child]) = machine.view(value)
            && machine.symbols().zero_of(symbol).is_some()
        {
            if let Some(&known) = self.numbers.get(&value) {
                value = known;
                break;
            }
            self.numbers.insert(value, value);
            chain.push((value, symbol));
            value = child;
        }
        for (node, symbol) in chain.into_iter().rev() {
            value = machine.successor(symbol, value).unwrap_or(node);
            self.numbers.insert(node, value);
        }
        value
    }
}
