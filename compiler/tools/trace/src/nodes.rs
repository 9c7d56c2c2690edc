//! Numbers for nodes, which stay the same when the collector moves them.
//!
//! Each numbered node has a handle, and the table from addresses to numbers is made again from the
//! handles after a collection. That keeps the nodes alive, which no program can observe.

use itgl_runtime::embed::Handle;
use itgl_runtime::{Machine, Shape, Symbol, Value, View, hidden};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::excerpt::{self, excerpt, harmless};

/// The most characters of a constant.
const CONSTANT_WIDTH: usize = 24;
/// A term is cut after about this many characters.
const TERM_WIDTH: usize = 72;
/// An integer of more words takes too long to write in decimal at every step.
const MOST_WORDS: usize = 256;

/// A heap of more elements takes too long to sort at every step.
const LARGEST_HEAP: usize = 4096;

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
        if is_node(machine, value) {
            Item::Node(self.number(machine, value))
        } else {
            Item::Constant(constant(machine, value))
        }
    }

    /// [`Nodes::show`] for what is already an item.
    pub fn show_item(&mut self, machine: &mut Machine, item: &Item) -> String {
        match *item {
            Item::Node(number) => self.show(machine, self.value(machine, number)),
            Item::Constant(ref text) => text.clone(),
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
        *text += &format!(":{name}{open}");
        let (children, count) = parts(machine, value, TERM_WIDTH);
        let has_pairs = machine
            .collection(value)
            .is_some_and(|it| it.symbol().holds_pairs());
        let size = if has_pairs { 2 } else { 1 };
        let mut written = 0;
        for element in children.chunks(size) {
            if written > 0 {
                *text += ", ";
            }
            if text.len() > TERM_WIDTH {
                break;
            }
            if let [key, value] = *element {
                text.push('(');
                self.write(machine, key, text);
                *text += ", ";
                self.write(machine, value, text);
                text.push(')');
            } else {
                self.write(machine, element[0], text);
            }
            written += size;
        }
        let is_tuple = name.is_empty() && open == "(";
        if written < count {
            text.push('…');
        } else if is_tuple && count == 1 {
            text.push(',');
        }
        *text += close;
    }
}

/// Whether a value is shown with a number. A procedure is not, nor what only the compiler made.
pub fn is_node(machine: &Machine, value: Value) -> bool {
    let View::Node(symbol, _) = machine.view(value) else {
        return false;
    };
    symbol.is_collection() || !hidden::is_hidden(machine.symbols().name(symbol))
}

/// The first children of a node as the program sees them, and how many there are in all. Those of a
/// collection are its elements, with each key just before its value.
pub fn parts(machine: &Machine, node: Value, most: usize) -> (Vec<Value>, usize) {
    let Some(collection) = machine.collection(node) else {
        let children = machine.children(node);
        return (children[..children.len().min(most)].into(), children.len());
    };
    let size = if collection.symbol().holds_pairs() {
        2
    } else {
        1
    };
    let count = size * collection.len();
    if collection.symbol() == Symbol::HEAP && collection.len() > LARGEST_HEAP {
        return (Vec::new(), count);
    }
    (collection.parts().take(most).collect(), count)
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
pub fn head(machine: &Machine, node: Value) -> (String, [&'static str; 2]) {
    let View::Node(symbol, children) = machine.view(node) else {
        unreachable!("only nodes have heads")
    };
    let symbols = machine.symbols();
    let mut name = match symbol {
        Symbol::ARRAY => return (String::new(), ["[", "]"]),
        Symbol::TUPLE => return (String::new(), ["(", ")"]),
        _ if let Some(maker) = symbol.opaque_name() => return (maker.into(), ["([", "])"]),
        _ => excerpt(
            &excerpt::name(symbols, symbols.name(symbol)),
            CONSTANT_WIDTH,
        ),
    };
    if symbols.shape(symbol) == Shape::Sized {
        name += &format!("[{}]", children.len());
    }
    (name, ["(", ")"])
}
