//! The part of the graph that the page draws, and how it differs from step to step.
//!
//! Each step walks the real heap breadth first from the variables, innermost call first, until it
//! has as many nodes as a page can show. So no change is missed, whatever made it.

use std::collections::BTreeMap;

use itgl_runtime::{Machine, Symbol, Value, View};
use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use crate::excerpt::excerpt;
use crate::nodes::{self, Item, Nodes};
use crate::step::{Frame, Step};

const MOST_NODES: usize = 120;
const FIELD_WIDTH: usize = 16;
const MOST_CHILDREN: usize = 32;
/// How many calls, from the innermost, have their variables followed.
const MOST_FRAMES: usize = 120;

/// The nodes that were drawn at the last step, by their numbers.
#[derive(Default)]
pub struct Picture(BTreeMap<usize, Json>);

pub struct Difference {
    /// Nodes that are new or have changed, each as its number, its label, its arity and its first
    /// children. A child is the number of a node, the text of a constant, or null if it is left
    /// out. Then come the names of the children, if they have any, and the kind of a collection.
    pub drawn: Vec<Json>,
    pub gone: Vec<usize>,
    /// Whether any node is left out.
    pub is_cut: bool,
}

impl Picture {
    /// Draws the graph as it is after a step, and says what has changed.
    pub fn advance(&mut self, step: &Step, machine: &mut Machine, nodes: &mut Nodes) -> Difference {
        let visible = Visible::after(step, machine, nodes);
        // All are numbered first, since a child may come after its parent.
        let numbers: Vec<usize> = visible
            .found
            .iter()
            .map(|&node| nodes.number(machine, node))
            .collect();
        let mut now = BTreeMap::new();
        for (&node, number) in visible.found.iter().zip(numbers) {
            now.insert(number, visible.describe(machine, nodes, node, number));
        }
        let before = std::mem::replace(&mut self.0, now);
        let changed = self
            .0
            .iter()
            .filter(|&(number, node)| before.get(number) != Some(node));
        Difference {
            drawn: changed.map(|(_, node)| node.clone()).collect(),
            gone: before
                .into_keys()
                .filter(|number| !self.0.contains_key(number))
                .collect(),
            is_cut: visible.is_cut,
        }
    }
}

/// The nodes to draw.
#[derive(Default)]
struct Visible {
    /// In the order in which they were met. This is also the queue of the walk.
    found: Vec<Value>,
    seen: FxHashSet<Value>,
    /// Whether there may be more.
    is_cut: bool,
}

impl Visible {
    fn after(step: &Step, machine: &Machine, nodes: &Nodes) -> Visible {
        let mut visible = Visible {
            is_cut: step.frames.len() > MOST_FRAMES,
            ..Visible::default()
        };
        let held = step
            .frames
            .iter()
            .rev()
            .take(MOST_FRAMES)
            .flat_map(Frame::items);
        let globals = step.globals.iter().map(|global| &global.value);
        for item in step.result.iter().chain(held).chain(globals) {
            if let Item::Node(number) = *item {
                visible.meet(machine, nodes.value(machine, number));
            }
        }
        for &value in step.waiting {
            visible.meet(machine, value);
        }
        let mut next = 0;
        while let Some(&node) = visible.found.get(next) {
            for child in nodes::parts(machine, node, MOST_CHILDREN).0 {
                visible.meet(machine, child);
            }
            next += 1;
        }
        visible
    }

    fn meet(&mut self, machine: &Machine, value: Value) {
        if !nodes::is_node(machine, value) || self.seen.contains(&value) {
            return;
        }
        if self.found.len() == MOST_NODES {
            self.is_cut = true;
            return;
        }
        self.seen.insert(value);
        self.found.push(value);
    }

    /// A node as [`Difference::drawn`] has it.
    fn describe(&self, machine: &Machine, nodes: &Nodes, node: Value, number: usize) -> Json {
        let describe_child = |&child: &Value| {
            if !nodes::is_node(machine, child) {
                json!(nodes::constant(machine, child))
            } else if self.seen.contains(&child) {
                json!(nodes.known(child))
            } else {
                Json::Null
            }
        };
        let (children, count) = nodes::parts(machine, node, MOST_CHILDREN);
        let first: Vec<Json> = children.iter().map(describe_child).collect();
        let View::Node(symbol, _) = machine.view(node) else {
            unreachable!("only nodes are drawn")
        };
        let (kind, names): (&str, &[&str]) = match symbol {
            Symbol::LIST => ("list", &[]),
            Symbol::MAP | Symbol::NODE_MAP => ("map", &["key", "value"]),
            Symbol::SET | Symbol::NODE_SET => ("set", &[]),
            Symbol::HEAP => ("heap", &["priority", "item"]),
            _ => ("", &[]),
        };
        if !kind.is_empty() {
            return json!([number, kind, count, first, names, kind]);
        }
        let label = match nodes::head(machine, node) {
            (name, ["(", _]) if name.is_empty() => "( )".into(),
            (name, _) => name,
        };
        let fields = machine.symbols().fields(symbol).iter().take(MOST_CHILDREN);
        let fields: Vec<String> = fields.map(|name| excerpt(name, FIELD_WIDTH)).collect();
        if fields.is_empty() {
            json!([number, label, count, first])
        } else {
            json!([number, label, count, first, fields])
        }
    }
}
