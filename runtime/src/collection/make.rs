//! Making a collection from an array, as `list.of` and the like do.

use super::field;
use super::table::link;
use crate::hidden::LEAST_TABLE;
use crate::library::order::sort_by_priority;
use crate::{Halt, Machine, Symbol, Value};

const NO_SLOTS: Value = Value::constant(Symbol::SLOTS);

impl Machine {
    /// The collection of a kind whose elements are the children of `elements`. Those of a map or a
    /// heap must have two children each, and `term.compare` must not fail on a priority. A key that
    /// comes again keeps its first place and gets its last value. May collect.
    pub fn make_collection(&mut self, kind: Symbol, elements: Value) -> Result<Value, Halt> {
        assert!(kind.is_collection());
        let source = self.roots.len();
        self.roots.push(elements);
        let made = match kind {
            Symbol::LIST => self.make_list(source),
            Symbol::HEAP => self.make_heap(source),
            _ => self.make_table(kind, source),
        };
        self.roots.truncate(source);
        made
    }

    fn make_list(&mut self, source: usize) -> Result<Value, Halt> {
        let count = self.children(self.roots[source]).len();
        let slots = self.push_slots(count.next_power_of_two(), Value::UNDEFINED)?;
        for place in 0..count {
            let element = self.children(self.roots[source])[place];
            self.replace(self.roots[slots], place, element)?;
        }
        self.push_numbers(&[0, count]);
        self.construct_new(Symbol::LIST, slots)
    }

    fn make_heap(&mut self, source: usize) -> Result<Value, Halt> {
        let pairs = self.children(self.roots[source]);
        let count = pairs.len();
        let given: Vec<Value> = pairs.iter().map(|&pair| self.children(pair)[0]).collect();
        let arrivals: Vec<Value> = (0..count as i64).map(Value::int).collect();
        let order = sort_by_priority(self.heap.read(), self.symbols(), &given, &arrivals);

        let capacity = count.next_power_of_two();
        let priorities = self.push_slots(capacity, Value::UNDEFINED)?;
        let tickets = self.push_slots(capacity, Value::UNDEFINED)?;
        let items = self.push_slots(capacity, Value::UNDEFINED)?;
        for (place, pair) in order.into_iter().enumerate() {
            let priority = self.freeze(self.part(source, pair, 0))?;
            self.replace(self.roots[priorities], place, priority)?;
            self.replace(self.roots[tickets], place, Value::int(place as i64 + 1))?;
            self.replace(self.roots[items], place, self.part(source, pair, 1))?;
        }
        self.push_numbers(&[count, count]);
        self.construct_new(Symbol::HEAP, priorities)
    }

    fn make_table(&mut self, kind: Symbol, source: usize) -> Result<Value, Halt> {
        let given = self.children(self.roots[source]).len();
        let table = self.push_empty_table(kind, given.next_power_of_two().max(LEAST_TABLE))?;
        let mut count = 0;
        for element in 0..given {
            self.poll()?;
            let mut key = if kind.holds_pairs() {
                self.part(source, element, 0)
            } else {
                self.children(self.roots[source])[element]
            };
            let (hash, found) = self.find_key(self.roots[table], key)?;
            let place = found.unwrap_or(count);
            if found.is_none() {
                if kind.freezes_keys() {
                    key = self.freeze(key)?;
                }
                let vacancy = self.table(self.roots[table]).vacancy(hash);
                self.set_slot(self.roots[table], field::INDEX, vacancy, link(hash, place))?;
                self.set_slot(self.roots[table], field::KEYS, place, key)?;
                count += 1;
            }
            if kind.holds_pairs() {
                let value = self.part(source, element, 1);
                self.set_slot(self.roots[table], field::VALUES, place, value)?;
            }
        }
        for field in [field::COUNT, field::USED] {
            self.replace(self.roots[table], field, Value::int(count as i64))?;
        }
        Ok(self.roots[table])
    }

    /// Gives the table's place among the roots.
    fn push_empty_table(&mut self, kind: Symbol, capacity: usize) -> Result<usize, Halt> {
        let base = self.push_slots(2 * capacity, Value::int(0))?;
        self.push_slots(capacity, Value::UNDEFINED)?;
        if kind.holds_pairs() {
            self.push_slots(capacity, Value::UNDEFINED)?;
        } else {
            self.roots.push(NO_SLOTS);
        }
        // `count`, `used` and `oldest`, and then `serials` and `dropped`.
        self.push_numbers(&[0, 0, 1]);
        self.roots.push(NO_SLOTS);
        self.push_numbers(&[0]);
        // `codes` and `shape`.
        self.roots.push(NO_SLOTS);
        self.roots.push(Value::FALSE);
        let table = self.construct_new(kind, base)?;
        self.roots.push(table);
        Ok(base)
    }

    /// Gives the new store's place among the roots.
    fn push_slots(&mut self, capacity: usize, child: Value) -> Result<usize, Halt> {
        let slots = self.filled(Symbol::SLOTS, Value::int(capacity as i64), child, 0)?;
        self.roots.push(slots);
        Ok(self.roots.len() - 1)
    }

    fn push_numbers(&mut self, numbers: &[usize]) {
        for &number in numbers {
            self.roots.push(Value::int(number as i64));
        }
    }

    /// A child of a pair of the array at `source` among the roots.
    fn part(&self, source: usize, pair: usize, side: usize) -> Value {
        self.children(self.children(self.roots[source])[pair])[side]
    }

    /// Replaces a child, from 0, of the store that is a field of a collection.
    fn set_slot(
        &mut self,
        collection: Value,
        field: usize,
        place: usize,
        child: Value,
    ) -> Result<(), Halt> {
        self.replace(self.children(collection)[field], place, child)
    }
}
