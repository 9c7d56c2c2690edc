//! Ground terms outside any heap: a program's literals and static terms, and inputs with labels.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::{Symbol, Value};

/// A ground term: an immediate value, or an entry of a [`Data`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Ground {
    /// A value that needs no heap.
    Immediate(Value),
    /// The entry with this index.
    Pooled(u32),
}

impl Ground {
    /// The value, if it needs no heap.
    pub fn immediate(self) -> Option<Value> {
        if let Ground::Immediate(value) = self {
            Some(value)
        } else {
            None
        }
    }
}

/// A ground term that needs the heap.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Datum {
    /// An integer too large for a word.
    Integer(IBig),
    /// The bits of a float that is not immediate.
    Float(u64),
    /// A string. A short one is kept here too, though its value is immediate.
    String(Box<str>),
    /// A symbol and its children (at least one). They may be any entries, so cycles are possible.
    Node(Symbol, Box<[Ground]>),
}

/// A graph of ground terms. Constants are entered once, so equal ones are equal as [`Ground`]s.
#[derive(Clone, Default, Debug)]
pub struct Data {
    entries: Vec<Datum>,
    shared: FxHashMap<Datum, u32>,
}

impl Data {
    /// The graph with these entries, to which no constant will be added.
    pub(crate) fn from_entries(entries: Vec<Datum>) -> Data {
        Data {
            entries,
            shared: FxHashMap::default(),
        }
    }

    /// An integer of any size.
    pub fn integer(&mut self, n: IBig) -> Ground {
        match i64::try_from(&n).ok().and_then(Value::try_int) {
            Some(value) => Ground::Immediate(value),
            None => self.share(Datum::Integer(n)),
        }
    }

    /// A float.
    pub fn float(&mut self, x: f64) -> Ground {
        match Value::try_float(x) {
            Some(value) => Ground::Immediate(value),
            None => self.share(Datum::Float(x.to_bits())),
        }
    }

    /// A string.
    pub fn string(&mut self, text: &str) -> Ground {
        self.share(Datum::String(text.into()))
    }

    /// The one entry that is equal to this.
    pub fn share(&mut self, datum: Datum) -> Ground {
        let next = self.entries.len() as u32;
        Ground::Pooled(*self.shared.entry(datum).or_insert_with_key(|datum| {
            self.entries.push(datum.clone());
            next
        }))
    }

    /// A new node, distinct from every other.
    pub fn node(&mut self, symbol: Symbol, children: Box<[Ground]>) -> Ground {
        self.entries.push(Datum::Node(symbol, children));
        Ground::Pooled(self.entries.len() as u32 - 1)
    }

    /// Changes every child of every node, which must all come from [`Data::node`]. This can tie
    /// cycles.
    pub(crate) fn map_children(&mut self, change: impl Fn(Ground) -> Ground) {
        for datum in &mut self.entries {
            if let Datum::Node(_, children) = datum {
                for child in children {
                    *child = change(*child);
                }
            }
        }
    }

    /// Whether a cycle is among the entries.
    pub(crate) fn has_cycle(&self) -> bool {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            NotYet,
            Inside,
            Done,
        }
        let mut visits = vec![Visit::NotYet; self.entries.len()];
        // A depth-first search with a stack of its own, since data may nest to any depth. Each step
        // of the path is an entry and the number of its children that have been followed.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for root in 0..self.entries.len() {
            if visits[root] == Visit::NotYet {
                path.push((root, 0));
            }
            while let Some((entry, followed)) = path.pop() {
                let next = match &self.entries[entry] {
                    Datum::Node(_, children) => children.get(followed),
                    _ => None,
                };
                let Some(&child) = next else {
                    visits[entry] = Visit::Done;
                    continue;
                };
                visits[entry] = Visit::Inside;
                path.push((entry, followed + 1));
                let Ground::Pooled(child) = child else {
                    continue;
                };
                match visits[child as usize] {
                    Visit::NotYet => path.push((child as usize, 0)),
                    Visit::Inside => return true,
                    Visit::Done => {}
                }
            }
        }
        false
    }

    /// A term as the machine has it, where a short string is an immediate.
    pub fn as_value(&self, term: Ground) -> Ground {
        if let Ground::Pooled(index) = term
            && let Datum::String(text) = &self.entries[index as usize]
            && let Some(short) = Value::try_string(text)
        {
            return Ground::Immediate(short);
        }
        term
    }

    /// The entries, by index.
    pub fn entries(&self) -> &[Datum] {
        &self.entries
    }
}
