//! What a statement has changed, gathered until its step is taken.

use itgl_program::Local;
use itgl_runtime::{Machine, Symbol, Value, View};

use crate::nodes::{Item, Nodes};

/// The changes of one call's coming step.
#[derive(Default)]
pub struct Changes {
    pub assigned: Vec<Local>,
    /// By their places among the program's.
    pub globals: Vec<usize>,
    pub replacements: Vec<Replacement>,
}

/// Which child a replacement is of.
pub enum Target {
    Index(Item),
    Field(String),
}

/// A replacement of a child, or an assignment to an element of a collection.
pub struct Replacement {
    node: Item,
    target: Target,
    child: Item,
    outcome: Outcome,
}

enum Outcome {
    /// The index from 1, and the child that was there.
    Replaced(usize, Item),
    /// A map takes any key.
    Entered,
    /// There is no such part, which has this word.
    Missing(&'static str),
}

impl Replacement {
    /// One that is about to happen, while the old child can still be read.
    pub fn new(
        machine: &mut Machine,
        nodes: &mut Nodes,
        (node, target, child): (Item, Target, Item),
    ) -> Replacement {
        let value = match node {
            Item::Node(number) => nodes.value(machine, number),
            Item::Constant(_) => Value::UNDEFINED,
        };
        let kind = machine.collection(value).map(|it| it.symbol());
        let outcome = match (old_child(machine, value, &target), &target, kind) {
            (Some((index, old)), ..) => Outcome::Replaced(index, nodes.item(machine, old)),
            (None, Target::Field(_), _) => Outcome::Missing("field"),
            (None, _, Some(Symbol::MAP | Symbol::NODE_MAP)) => Outcome::Entered,
            (None, _, Some(_)) => Outcome::Missing("element"),
            (None, _, None) => Outcome::Missing("child"),
        };
        Replacement {
            node,
            target,
            child,
            outcome,
        }
    }

    /// The node's number and the index from 1, if there was such a child.
    pub fn place(&self) -> Option<(usize, usize)> {
        match (&self.node, &self.outcome) {
            (&Item::Node(number), &Outcome::Replaced(index, _)) => Some((number, index)),
            _ => None,
        }
    }

    /// What came of it, once it has happened.
    pub fn describe(&self, machine: &mut Machine, nodes: &mut Nodes) -> String {
        let Replacement { node, child, .. } = self;
        let (name, selector) = match &self.target {
            Target::Index(index) => (index.to_string(), format!("[{index}]")),
            Target::Field(name) => (name.clone(), format!(".{name}")),
        };
        let before = match &self.outcome {
            Outcome::Replaced(_, old) => format!(" (was {old})"),
            Outcome::Entered => String::new(),
            Outcome::Missing(part) => return format!("{node} has no {part} {name}"),
        };
        let now = nodes.show_item(machine, node);
        format!("{node}{selector} = {child}{before} in {now}")
    }
}

/// The child of a node, or the element of a list, with its index from 1.
fn old_child(machine: &Machine, node: Value, target: &Target) -> Option<(usize, Value)> {
    let View::Node(symbol, children) = machine.view(node) else {
        return None;
    };
    let place = match target {
        Target::Field(name) => {
            let fields = machine.symbols().fields(symbol);
            fields.iter().position(|field| field == name)?
        }
        Target::Index(Item::Constant(index)) => index.parse::<usize>().ok()?.checked_sub(1)?,
        Target::Index(Item::Node(_)) => return None,
    };
    let child = match machine.collection(node) {
        Some(list) if symbol == Symbol::LIST => list.element(place)?,
        Some(_) => return None,
        None => *children.get(place)?,
    };
    Some((place + 1, child))
}
