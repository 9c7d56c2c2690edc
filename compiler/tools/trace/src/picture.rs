//! The part of the graph that the page draws, and how it differs from step to step.
//!
//! Each step walks the real heap breadth first from the variables, innermost call first, until it has
//! as many nodes as a page can show. So no change is missed, whatever made it.

use std::collections::BTreeMap;

use itgl_runtime::{Machine, Value};
use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use crate::nodes::{self, Item, Nodes};
use crate::step::Step;

const MOST_NODES: usize = 120;
const MOST_CHILDREN: usize = 32;
/// How many calls, from the innermost, have their variables followed.
const MOST_FRAMES: usize = 120;

/// The nodes that were drawn at the last step, by their numbers.
#[derive(Default)]
pub struct Picture(BTreeMap<usize, Json>);

pub struct Difference {
    /// Nodes that are new or have changed, each as its number, its label, its arity and its first
    /// children. A child is the number of a node, the text of a constant, or null if it is left out.
    pub drawn: Vec<Json>,
    pub gone: Vec<usize>,
    /// Whether any node is left out.
    pub is_cut: bool,
}

impl Picture {
    pub fn advance(&mut self, step: &Step, machine: &mut Machine, nodes: &mut Nodes) -> Difference {
        let (visible, is_cut) = reach(step, machine, nodes);
        let numbers: FxHashSet<usize> = visible
            .iter()
            .map(|&node| nodes.number(machine, node))
            .collect();
        let describe = |node: Value| {
            let child = |&child: &Value| match child.children() {
                [] => json!(nodes::constant(machine, child)),
                _ => json!(nodes.known(child).filter(|number| numbers.contains(number))),
            };
            let children: Vec<Json> = node
                .children()
                .iter()
                .take(MOST_CHILDREN)
                .map(child)
                .collect();
            let label = match nodes::head(machine, node) {
                (name, ['(', _]) if name.is_empty() => "( )".into(),
                (name, _) => name,
            };
            let number = nodes.known(node).expect("it was just numbered");
            (
                number,
                json!([number, label, node.children().len(), children]),
            )
        };
        let before = std::mem::replace(&mut self.0, visible.into_iter().map(describe).collect());
        let changed = self
            .0
            .iter()
            .filter(|&(number, node)| before.get(number) != Some(node));
        Difference {
            drawn: changed.map(|(_, node)| node.clone()).collect(),
            gone: before
                .into_keys()
                .filter(|number| !numbers.contains(number))
                .collect(),
            is_cut,
        }
    }
}

/// The nodes to draw, and whether there may be more.
fn reach(step: &Step, machine: &Machine, nodes: &Nodes) -> (Vec<Value>, bool) {
    let held = step
        .frames
        .iter()
        .rev()
        .take(MOST_FRAMES)
        .flat_map(|frame| {
            frame
                .variables
                .iter()
                .map(|(_, item)| item)
                .chain(&frame.waiting)
                .chain(&frame.arguments)
        });
    let roots = step
        .result
        .iter()
        .chain(held)
        .filter_map(|item| match item {
            Item::Node(number) => Some(nodes.value(machine, *number)),
            Item::Constant(_) => None,
        });
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut is_cut = step.frames.len() > MOST_FRAMES;
    let mut meet = |found: &mut Vec<Value>, value: Value| {
        if value.children().is_empty() || seen.contains(&value) {
        } else if found.len() == MOST_NODES {
            is_cut = true;
        } else {
            seen.insert(value);
            found.push(value);
        }
    };
    roots
        .chain(step.waiting.iter().copied())
        .for_each(|root| meet(&mut found, root));
    let mut next = 0;
    while let Some(&node) = found.get(next) {
        node.children()
            .iter()
            .take(MOST_CHILDREN)
            .for_each(|&child| meet(&mut found, child));
        next += 1;
    }
    (found, is_cut)
}
