//! Data terms with shared nodes and cycles, for `--input`.

use super::Generator;
use super::types::Type::{self, *};
use crate::tree::{Node, Sort, apply, atom, expression, list};

/// A node that has a name, and so can have several parents.
struct Label {
    ty: Type,
    /// None while its children are being made. A reference to it then closes a cycle.
    term: Option<Node>,
}

impl Generator {
    /// A data term, which has cycles only where recursion does not follow them.
    pub fn graph(&mut self, ty: Type) -> String {
        let mut labels = Vec::new();
        let depth = self.rng.usize(2..=4);
        let root = self.subgraph(ty, depth, &mut labels);
        if labels.is_empty() {
            return root.to_string();
        }
        let mut definitions = Vec::new();
        for (index, label) in labels.into_iter().enumerate() {
            definitions.push(format!("{} = {}", label_name(index), label.term.unwrap()));
        }
        format!("{root} where {}", definitions.join(", "))
    }

    fn subgraph(&mut self, ty: Type, depth: usize, labels: &mut Vec<Label>) -> Node {
        let mut targets = Vec::new();
        for (index, label) in labels.iter().enumerate() {
            if label.ty.serves_as(ty) && (label.term.is_some() || self.profile.has_cycles) {
                targets.push(index);
            }
        }
        if self.chance(if depth == 0 { 90 } else { 35 })
            && let Some(target) = self.pick_any(&targets)
        {
            return atom(label_name(target));
        }
        let ty = if ty == Any { self.concrete_type() } else { ty };
        if depth == 0 || !ty.is_node() {
            return self.ground(ty, 1);
        }
        if self.chance(30) {
            return self.graph_node(ty, depth - 1, labels);
        }
        let index = labels.len();
        labels.push(Label { ty, term: None });
        labels[index].term = Some(self.graph_node(ty, depth - 1, labels));
        atom(label_name(index))
    }

    fn graph_node(&mut self, ty: Type, depth: usize, labels: &mut Vec<Label>) -> Node {
        let (item, length) = match ty {
            Array(&item) => (item, self.profile.size),
            Grid(&item) => (item, self.profile.size.pow(2)),
            _ => {
                let (name, fields) = ty.constructors().pop().unwrap();
                let children = fields
                    .iter()
                    .map(|&field| self.subgraph(field, depth, labels));
                return apply(Sort::Expression, name, children.collect());
            }
        };
        // Shallow items keep the term small enough for a command line.
        let items: Vec<Node> = (0..length)
            .map(|_| self.subgraph(item, depth.min(1), labels))
            .collect();
        expression("[$]", [list(", ", items)])
    }
}

fn label_name(index: usize) -> String {
    format!("X{}", index + 1)
}
