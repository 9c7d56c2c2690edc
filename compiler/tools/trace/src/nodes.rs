//! Numbers for nodes, which stay the same when the collector moves them.
//!
//! Each numbered node has a handle, and the table from addresses to numbers is made again from the
//! handles after a collection. That keeps the nodes alive, which no program can observe.

use itgl_runtime::embed::Handle;
use itgl_runtime::{Machine, Shape, Symbol, Value, View};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::excerpt::{self, excerpt, harmless};

/// The most characters of a constant.
const CONSTANT_WIDTH: usize = 24;
/// A term is cut after about this many characters.
const TERM_WIDTH: usize = 72;
/// An integer of more words takes too long to write in decimal at every step.
const MOST_WORDS: usize = 256;

/// A value that a collection leaves as it is.
#[derive(Clone, PartialEq)]
pub enum Item {
    /// The node with this number, from 1.
    Node(usize),
    Constant(String),
}

impl std::fmt::Display for Item {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Item::Node(number) => write!(formatter, "#{number}"),
            Item::Constant(text) => formatter.write_str(text),
        }
    }
}

#[derive(Default)]
pub struct Nodes {
    handles: Vec<Handle>,
    numbers: FxHashMap<Value, usize>,
    /// How many collections `numbers` is up to date with.
    collections: u64,
    /// The nodes that have been shown with their children.
    written: FxHashSet<usize>,
}

impl Nodes {
    /// Catches up with the collector. Due whenever the program has run.
    pub fn refresh(&mut self, machine: &Machine) {
        let heap = machine.statistics();
        let collections = heap.minor_collections + heap.major_collections;
        if std::mem::replace(&mut self.collections, collections) != collections {
            self.numbers = (1..=self.handles.len())
                .map(|number| (self.value(machine, number), number))
                .collect();
        }
    }

    pub fn value(&self, machine: &Machine, number: usize) -> Value {
        machine
            .held(self.handles[number - 1])
            .expect("these handles are never released")
    }

    /// The number of a node that has one.
    pub fn known(&self, node: Value) -> Option<usize> {
        self.numbers.get(&node).copied()
    }

    pub fn number(&mut self, machine: &mut Machine, node: Value) -> usize {
        *self.numbers.entry(node).or_insert_with(|| {
            self.handles.push(machine.hold(node));
            self.handles.len()
        })
    }

    pub fn item(&mut self, machine: &mut Machine, value: Value) -> Item {
        match machine.children(value) {
            [] => Item::Constant(constant(machine, value)),
            _ => Item::Node(self.number(machine, value)),
        }
    }

    /// A node with its children, as in `#3:f(#4:g(#3), #1)`. A child that has been written before,
    /// in this step or an earlier one, is only named.
    pub fn show(&mut self, machine: &mut Machine, value: Value) -> String {
        let mut text = String::new();
        self.write(machine, value, &mut text);
        text
    }

    /// Every level writes something, so the width also bounds the depth.
    fn write(&mut self, machine: &mut Machine, value: Value, text: &mut String) {
        let is_top = text.is_empty();
        let item = self.item(machine, value);
        *text += &item.to_string();
        let Item::Node(number) = item else { return };
        if !self.written.insert(number) && !is_top {
            return;
        }
        let (name, [open, close]) = head(machine, value);
        let arity = machine.children(value).len();
        *text += &format!(":{name}{open}");
        for index in 0..arity {
            if index > 0 {
                *text += ", ";
            }
            if text.len() > TERM_WIDTH {
                text.push('…');
                break;
            }
            let child = machine.children(value)[index];
            self.write(machine, child, text);
        }
        let is_tuple = name.is_empty() && open == '(';
        if is_tuple && arity == 1 {
            text.push(',');
        }
        text.push(close);
    }
}

/// A value without children, cut short and fit for a terminal.
pub fn constant(machine: &Machine, value: Value) -> String {
    match machine.view(value) {
        View::Big(n) if n.digits().as_sign_words().1.len() > MOST_WORDS => {
            "(a huge integer)".into()
        }
        _ => machine
            .brief(value, CONSTANT_WIDTH)
            .chars()
            .map(harmless)
            .collect(),
    }
}

/// A node's symbol as it is written before its children. An array and a tuple have none.
pub fn head(machine: &Machine, node: Value) -> (String, [char; 2]) {
    let View::Node(symbol, children) = machine.view(node) else {
        unreachable!("only nodes have heads")
    };
    let symbols = machine.symbols();
    let mut name = match symbol {
        Symbol::ARRAY => return (String::new(), ['[', ']']),
        Symbol::TUPLE => return (String::new(), ['(', ')']),
        _ => excerpt(
            &excerpt::name(symbols, symbols.name(symbol)),
            CONSTANT_WIDTH,
        ),
    };
    if symbols.shape(symbol) == Shape::Sized {
        name += &format!("[{}]", children.len());
    }
    (name, ['(', ')'])
}
