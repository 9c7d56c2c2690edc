//! Colour refinement: the coarsest classes of a graph's vertices in which any two of one class have
//! as many edges of each label into each class.
//!
//! A class serves as a *splitter*: the vertices are told apart by the labels of their edges into it.
//! When a class that has served is split, only the smaller part need serve again (Hopcroft, "An
//! n log n Algorithm for Minimizing States in a Finite Automaton"). So each edge is looked at a
//! logarithmic number of times.

use std::ops::Range;

use crate::{Halt, Machine};

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub label: u32,
    pub to: u32,
}

struct Class {
    /// Where its vertices are in [`Partition::members`].
    range: Range<usize>,
    is_waiting: bool,
}

struct Partition {
    /// The vertices, class by class.
    members: Vec<usize>,
    /// Where each vertex is in `members`.
    places: Vec<usize>,
    class_of: Vec<usize>,
    classes: Vec<Class>,
    /// The classes that are yet to serve as splitters.
    waiting: Vec<usize>,
}

/// The class of each vertex, where only those with one `colour` can share a class. Colours and
/// classes are below the number of vertices.
pub(super) fn refine(
    machine: &Machine,
    colours: &[usize],
    edges: &[Edge],
) -> Result<Vec<usize>, Halt> {
    let count = colours.len();
    let mut partition = Partition::whole(count);
    let by_colour = Groups::of(count, colours.iter().copied());
    for colour in 0..count {
        partition.split(by_colour.group(colour).iter().copied());
    }
    let by_target = Groups::of(count, edges.iter().map(|edge| edge.to as usize));
    while let Some(splitter) = partition.waiting.pop() {
        machine.poll()?;
        partition.classes[splitter].is_waiting = false;
        let mut arrivals = Vec::new();
        for &target in &partition.members[partition.classes[splitter].range.clone()] {
            for &edge in by_target.group(target) {
                arrivals.push((edges[edge].from, edges[edge].label));
            }
        }
        arrivals.sort_unstable();
        let labels: Vec<u32> = arrivals.iter().map(|&(_, label)| label).collect();
        let mut rest = &labels[..];
        // Each vertex that has such an edge, after its class and the labels that it has.
        let mut sources = Vec::new();
        for own in arrivals.chunk_by(|a, b| a.0 == b.0) {
            let source = own[0].0 as usize;
            let own_labels;
            (own_labels, rest) = rest.split_at(own.len());
            sources.push(((partition.class_of[source], own_labels), source));
        }
        sources.sort_unstable();
        for alike in sources.chunk_by(|a, b| a.0 == b.0) {
            partition.split(alike.iter().map(|&(_, source)| source));
        }
    }
    Ok(partition.class_of)
}

impl Partition {
    fn whole(count: usize) -> Partition {
        Partition {
            members: (0..count).collect(),
            places: (0..count).collect(),
            class_of: vec![0; count],
            classes: vec![Class {
                range: 0..count,
                is_waiting: true,
            }],
            waiting: vec![0],
        }
    }

    /// Gives some vertices of one class a class of their own, unless they are none or all of it.
    fn split(&mut self, vertices: impl ExactSizeIterator<Item = usize>) {
        let size = vertices.len();
        let mut vertices = vertices.peekable();
        let Some(old) = vertices.peek().map(|&vertex| self.class_of[vertex]) else {
            return;
        };
        let Range { start, end } = self.classes[old].range;
        if size == end - start {
            return;
        }
        let new = self.classes.len();
        let boundary = end - size;
        for (place, vertex) in (boundary..end).zip(vertices) {
            let other = self.members[place];
            self.members.swap(place, self.places[vertex]);
            self.places.swap(vertex, other);
            self.class_of[vertex] = new;
        }
        self.classes[old].range.end = boundary;
        self.classes.push(Class {
            range: boundary..end,
            is_waiting: false,
        });
        let next = if self.classes[old].is_waiting || size <= boundary - start {
            new
        } else {
            old
        };
        self.classes[next].is_waiting = true;
        self.waiting.push(next);
    }
}

/// The numbers of some items, sorted by counting.
struct Groups {
    /// Where each group starts in `items`, and at last where they all end.
    starts: Vec<usize>,
    items: Vec<usize>,
}

impl Groups {
    /// `keys` gives each item's group, which is below `count`.
    fn of(count: usize, keys: impl Iterator<Item = usize> + Clone) -> Groups {
        let mut starts = vec![0; count + 1];
        for key in keys.clone() {
            starts[key] += 1;
        }
        for key in 0..count {
            starts[key + 1] += starts[key];
        }
        // Each group is filled from its end, which leaves its start.
        let mut items = vec![0; starts[count]];
        for (item, key) in keys.enumerate() {
            starts[key] -= 1;
            items[starts[key]] = item;
        }
        Groups { starts, items }
    }

    fn group(&self, key: usize) -> &[usize] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }
}
