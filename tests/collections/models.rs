//! What the collections should do, in the plainest way.

use std::collections::VecDeque;

use fastrand::Rng;

use crate::array;

pub trait Model {
    /// Does a random operation, and gives its text and its result. If the operation changes the
    /// size, `adds` says in which direction.
    fn operate(&mut self, rng: &mut Rng, adds: bool) -> (String, String);

    /// The element that a loop comes to after a place, with its own place.
    fn element_after(&self, place: i64) -> Option<(i64, String)>;

    fn can_loop(&self) -> bool {
        true
    }
}

fn or_error(value: Option<impl ToString>) -> String {
    value.map_or("error".into(), |value| value.to_string())
}

#[derive(Default)]
pub struct List {
    elements: VecDeque<u32>,
    /// The place of the first element. The others keep theirs when it comes or goes.
    first: i64,
}

impl List {
    fn resize(&mut self, x: u32, adds: bool, at_front: bool) -> (String, String) {
        let longer = (self.elements.len() + 1).to_string();
        match (adds, at_front) {
            (true, false) => {
                self.elements.push_back(x);
                (format!("push({x})"), longer)
            }
            (true, true) => {
                self.elements.push_front(x);
                self.first -= 1;
                (format!("push_front({x})"), longer)
            }
            (false, false) => ("pop".into(), or_error(self.elements.pop_back())),
            (false, true) => {
                let popped = self.elements.pop_front();
                self.first += i64::from(popped.is_some());
                ("pop_front".into(), or_error(popped))
            }
        }
    }
}

impl Model for List {
    fn operate(&mut self, rng: &mut Rng, adds: bool) -> (String, String) {
        let length = self.elements.len();
        let x = rng.u32(..1000);
        // One too small and one too large are among these.
        let i = rng.usize(..=length + 1);
        let element = self.elements.get_mut(i.wrapping_sub(1));
        match rng.u32(..100) {
            0 => {
                self.elements.make_contiguous().reverse();
                ("reverse".into(), array(&self.elements))
            }
            1 => {
                self.elements.make_contiguous().sort_unstable();
                ("sort".into(), array(&self.elements))
            }
            2..4 => ("all".into(), array(&self.elements)),
            4..15 => (format!("at({i})"), or_error(element)),
            15..25 => {
                if let Some(element) = element {
                    *element = x;
                }
                (format!("put({i}, {x})"), length.to_string())
            }
            _ => self.resize(x, adds, rng.bool()),
        }
    }

    fn element_after(&self, place: i64) -> Option<(i64, String)> {
        let next = self.first.max(place + 1);
        let element = self.elements.get((next - self.first) as usize)?;
        Some((next, element.to_string()))
    }
}

struct Entry {
    /// How many were inserted before it.
    place: i64,
    key: u32,
    value: u32,
}

/// A map or a set. Its keys are known by their numbers, from 1.
pub struct Table {
    entries: Vec<Entry>,
    inserted: i64,
    keys: u32,
    is_map: bool,
    is_by_node: bool,
}

impl Table {
    pub fn map(keys: u32) -> Table {
        Table {
            entries: Vec::new(),
            inserted: 0,
            keys,
            is_map: true,
            is_by_node: false,
        }
    }

    pub fn set(keys: u32) -> Table {
        Table {
            is_map: false,
            ..Table::map(keys)
        }
    }

    pub fn by_node(self) -> Table {
        Table {
            is_by_node: true,
            ..self
        }
    }

    /// How the driver's key of this number prints.
    fn text(&self, key: u32) -> String {
        match key % 3 {
            _ if self.is_by_node => format!("v({})", key % 5),
            0 => key.to_string(),
            1 => format!("\"k{key}\""),
            _ => format!("({key}, [{key}])"),
        }
    }

    fn insert(&mut self, key: u32, value: u32, found: Option<usize>) -> (String, String) {
        if let Some(index) = found {
            self.entries[index].value = value;
        } else {
            let place = self.inserted;
            self.entries.push(Entry { place, key, value });
            self.inserted += 1;
        }
        if self.is_map {
            let size = self.entries.len().to_string();
            (format!("insert({key}, {value})"), size)
        } else {
            (format!("add({key})"), found.is_none().to_string())
        }
    }
}

impl Model for Table {
    fn operate(&mut self, rng: &mut Rng, adds: bool) -> (String, String) {
        let key = match self.entries.first() {
            // A table that is used as a queue loses its oldest entry again and again.
            Some(oldest) if rng.u32(..5) == 0 => oldest.key,
            _ => rng.u32(1..=self.keys),
        };
        let found = self.entries.iter().position(|entry| entry.key == key);
        let entries = self.entries.iter();
        match rng.u32(..100) {
            0..2 => ("all".into(), array(entries.map(|it| self.text(it.key)))),
            2..4 if self.is_map => ("values".into(), array(entries.map(|it| it.value))),
            4..12 if self.is_map => {
                let value = found.map(|index| self.entries[index].value);
                (format!("get({key})"), or_error(value))
            }
            12..20 => (format!("has({key})"), found.is_some().to_string()),
            20..23 => ("size".into(), entries.len().to_string()),
            _ if adds => self.insert(key, rng.u32(..1000), found),
            _ => {
                self.entries.retain(|entry| entry.key != key);
                let name = if self.is_map { "remove" } else { "discard" };
                (format!("{name}({key})"), found.is_some().to_string())
            }
        }
    }

    fn element_after(&self, place: i64) -> Option<(i64, String)> {
        let entry = self.entries.iter().find(|entry| entry.place > place)?;
        Some((entry.place, self.text(entry.key)))
    }
}

#[derive(Default)]
pub struct Heap {
    /// Priorities and items, in the order in which they will come out.
    entries: Vec<(u32, u32)>,
}

impl Model for Heap {
    fn operate(&mut self, rng: &mut Rng, adds: bool) -> (String, String) {
        let least = or_error(self.entries.first().map(|pair| format!("{pair:?}")));
        match rng.u32(..100) {
            0..10 => ("peek".into(), least),
            _ if adds => {
                let priority = rng.u32(..20);
                let item = rng.u32(..1000);
                self.entries.push((priority, item));
                // The sort is stable, so the oldest among equals stays first.
                self.entries.sort_by_key(|&(priority, _)| priority);
                let size = self.entries.len().to_string();
                (format!("offer({priority}, {item})"), size)
            }
            _ => {
                if !self.entries.is_empty() {
                    self.entries.remove(0);
                }
                ("take".into(), least)
            }
        }
    }

    fn element_after(&self, _place: i64) -> Option<(i64, String)> {
        None
    }

    fn can_loop(&self) -> bool {
        false
    }
}
