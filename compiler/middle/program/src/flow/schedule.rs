//! The order in which edges are followed.
//!
//! The cycles of the graph are solved one at a time, each after all that lead to it. So an interval
//! is widened only where it goes round a cycle, and never because its sources are still growing:
//! in `for k = 0 to 63 do b ← bit.shl(1, k)`, `b` gets exactly the bound 2⁶³.

use cranelift_entity::EntityRef;

use super::collect::Edge;
use crate::Cell;
use crate::components::each_component;

/// A map from a cell to several values, in compressed rows. It is built once and only read.
pub(super) struct MultiMap<T> {
    /// Where the values of each cell start, and then where the last one's end.
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> MultiMap<T> {
    pub fn new(cells: usize, pairs: &[(Cell, T)]) -> MultiMap<T> {
        // A counting sort. Each entry is first the end of its row, and is moved back to its start.
        let mut starts = vec![0; cells + 1];
        for &(cell, _) in pairs {
            starts[cell.index()] += 1;
        }
        for index in 1..=cells {
            starts[index] += starts[index - 1];
        }
        let mut values = vec![T::default(); pairs.len()];
        for &(cell, value) in pairs.iter().rev() {
            starts[cell.index()] -= 1;
            values[starts[cell.index()] as usize] = value;
        }
        MultiMap { starts, values }
    }

    pub fn get(&self, key: Cell) -> &[T] {
        let index = key.index();
        &self.values[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

/// The edges, each with the cell that it leads to.
pub(super) struct Schedule<'a> {
    edges: &'a [(Cell, Edge)],
    /// For each cell, the numbers of the edges that must be followed again when it changes.
    readers: MultiMap<u32>,
    /// The strongly connected component of each cell. One that leads to another has the greater
    /// number.
    component: Vec<u32>,
    /// The numbers of the edges, by the components that they lead to, and then in program order.
    order: Vec<u32>,
}

impl<'a> Schedule<'a> {
    pub fn new(cells: usize, edges: &'a [(Cell, Edge)]) -> Schedule<'a> {
        let mut pairs = Vec::with_capacity(edges.len());
        for (number, (_, edge)) in (0..).zip(edges) {
            match *edge {
                Edge::Copy(from) | Edge::Top(from) | Edge::Unmatched(from, _) => {
                    pairs.push((from, number))
                }
                Edge::Arithmetic(_, a, b) | Edge::Bounded(_, a, b) => {
                    pairs.extend([(a, number), (b, number)])
                }
            }
        }
        let readers = MultiMap::new(cells, &pairs);

        let successor = |cell, index| {
            let &number: &u32 = readers.get(Cell::new(cell)).get(index)?;
            Some(edges[number as usize].0.index())
        };
        let mut component = vec![0; cells];
        let mut count = 0;
        each_component(cells, successor, |members| {
            for &member in members {
                component[member] = count;
            }
            count += 1;
        });
        let mut order: Vec<u32> = (0..edges.len() as u32).collect();
        order.sort_by_cached_key(|&number| count - component[edges[number as usize].0.index()]);
        Schedule {
            edges,
            readers,
            component,
            order,
        }
    }

    pub fn in_one_cycle(&self, a: Cell, b: Cell) -> bool {
        self.component[a.index()] == self.component[b.index()]
    }

    /// Follows edges until nothing changes. `follow` says whether it changed the edge's target.
    pub fn solve(&self, mut follow: impl FnMut(Cell, &Edge) -> bool) {
        let mut work = Vec::new();
        for &first in &self.order {
            work.push(first);
            while let Some(number) = work.pop() {
                let (to, ref edge) = self.edges[number as usize];
                if !follow(to, edge) {
                    continue;
                }
                // The edges to later components have yet to be followed for the first time.
                for &reader in self.readers.get(to) {
                    if self.in_one_cycle(to, self.edges[reader as usize].0) {
                        work.push(reader);
                    }
                }
            }
        }
    }
}
