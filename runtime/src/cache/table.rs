//! A weak hash table of nodes, with linear probing and no tombstones.
//!
//! A slot is zero, or `[ hash : 32 ][ the node's offset in the heap, in words : 32 ]`. So a probe
//! reads a node only when the whole hash agrees, and growing reads none.
//!
//! It is not a `hashbrown` table, since native code probes it in line.

use crate::Value;
use crate::heap::Heap;

const LEAST_SLOTS: usize = 256;

#[repr(C)]
pub(crate) struct Table {
    /// The address of `slots`, for native code.
    pub first: *const u64,
    /// A hash shifted right by this is its home slot.
    pub shift: u64,
    /// One less than the number of slots.
    pub mask: usize,
    slots: Vec<u64>,
    len: usize,
}

impl Default for Table {
    fn default() -> Table {
        Table::with_room(0)
    }
}

fn entry(heap_start: usize, hash: u32, node: Value) -> u64 {
    u64::from(hash) << 32 | ((node.address() as usize - heap_start) / 8) as u64
}

fn node_in(heap_start: usize, entry: u64) -> Value {
    Value::from_address((heap_start + entry as u32 as usize * 8) as *mut u64)
}

impl Table {
    /// An empty table that is at most half full with this many nodes.
    fn with_room(nodes: usize) -> Table {
        let slots = vec![0; (nodes * 2).next_power_of_two().max(LEAST_SLOTS)];
        Table {
            first: slots.as_ptr(),
            shift: (32 - slots.len().ilog2()).into(),
            mask: slots.len() - 1,
            slots,
            len: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    #[inline]
    fn home(&self, entry: u64) -> usize {
        (entry >> 32 >> self.shift) as usize
    }

    /// The node with this header and these children.
    #[inline]
    pub fn find(&self, heap: &Heap, hash: u32, header: u64, children: &[Value]) -> Option<Value> {
        let nodes = heap.read();
        let is_same = |(&a, &b): (&Value, &Value)| nodes.same_node(a, b);
        let mut index = self.home(u64::from(hash) << 32);
        while self.slots[index] != 0 {
            if (self.slots[index] >> 32) as u32 == hash {
                let node = node_in(heap.start, self.slots[index]);
                if nodes.header(node) == Some(header)
                    && nodes.children(node).iter().zip(children).all(is_same)
                {
                    return Some(node);
                }
            }
            index = (index + 1) & self.mask;
        }
        None
    }

    #[inline]
    pub fn insert(&mut self, heap_start: usize, hash: u32, node: Value) {
        if self.len * 2 > self.mask {
            self.refill(self.len + 1);
        }
        self.put(entry(heap_start, hash, node));
    }

    #[inline]
    fn put(&mut self, entry: u64) {
        let mut index = self.home(entry);
        while self.slots[index] != 0 {
            index = (index + 1) & self.mask;
        }
        self.slots[index] = entry;
        self.len += 1;
    }

    /// Points a filed node's slot to where the node has moved, or empties it.
    pub fn change(&mut self, heap_start: usize, hash: u32, node: Value, moved: Option<Value>) {
        let wanted = entry(heap_start, hash, node);
        let mut hole = self.home(wanted);
        while self.slots[hole] != wanted {
            assert!(self.slots[hole] != 0, "a filed node is in the table");
            hole = (hole + 1) & self.mask;
        }
        if let Some(moved) = moved {
            self.slots[hole] = entry(heap_start, hash, moved);
            return;
        }
        // Knuth's Algorithm R: an entry moves back into the hole unless its home is after the hole.
        let mut index = (hole + 1) & self.mask;
        while self.slots[index] != 0 {
            let from_home = index.wrapping_sub(self.home(self.slots[index])) & self.mask;
            let from_hole = index.wrapping_sub(hole) & self.mask;
            if from_home >= from_hole {
                self.slots[hole] = self.slots[index];
                hole = index;
            }
            index = (index + 1) & self.mask;
        }
        self.slots[hole] = 0;
        self.len -= 1;
    }

    /// Follows every node to where it has moved, and drops those that died.
    pub fn rebuild(&mut self, heap_start: usize, moved: impl Fn(Value) -> Option<Value>) {
        let mut live = 0;
        for slot in self.slots.iter_mut().filter(|slot| **slot != 0) {
            *slot = moved(node_in(heap_start, *slot))
                .map_or(0, |node| entry(heap_start, (*slot >> 32) as u32, node));
            live += usize::from(*slot != 0);
        }
        // An emptied slot would cut short the probes that passed over it.
        if live < self.len {
            self.refill(live.max(self.slots.len() / 4));
        }
    }

    /// Panics unless the table holds just these nodes, each where a probe for its hash finds it.
    pub fn verify(&self, heap: &Heap, filed: impl Iterator<Item = (u32, Value)>) {
        let mut count = 0;
        for (hash, node) in filed {
            let header = heap.read().header(node).unwrap_or_default();
            let found = self.find(heap, hash, header, heap.read().children(node));
            assert!(found == Some(node), "a filed node cannot be found");
            count += 1;
        }
        let used = self.slots.iter().filter(|&&slot| slot != 0).count();
        assert!(
            used == count && self.len == count,
            "the table holds what is not filed"
        );
    }

    #[cold]
    fn refill(&mut self, room: usize) {
        let old = std::mem::replace(self, Table::with_room(room));
        for entry in old.slots {
            if entry != 0 {
                self.put(entry);
            }
        }
    }
}
