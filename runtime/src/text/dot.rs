//! Writes the graph under a term for Graphviz.
//!
//! Each node is a row of cells: its symbol, unless it is an array, and then a cell for each child.
//! A constant stands in its cell, and any other child is an arrow from there, which has the
//! name of its field if there is one. A collection is drawn with its elements for its children, and
//! each key of a map or priority of a heap is shaded, in the cell before its value.

use std::borrow::Cow;
use std::mem::take;

use rustc_hash::FxHashMap;

use crate::library::search::is_branch;
use crate::{Halt, Machine, Symbol, Value, View};

/// How much of a constant a cell shows.
const WIDEST: usize = 40;

/// How many bytes are written between two looks at the limits.
const CHUNK: usize = 1 << 16;
/// About what a node takes in the queue and in the table of numbers.
const NODE_BYTES: usize = 32;

const PREAMBLE: &str = "digraph {
  node [shape=plain, fontname=\"monospace\"];
  edge [tailclip=false, dir=both, arrowtail=dot, arrowsize=0.6];
";
const KEY: &str = " bgcolor=\"#f0f0f0\"";
const TABLE: &str = r#"<table border="0" cellborder="1" cellspacing="0" cellpadding="4">"#;

/// A breadth-first walk, which numbers the nodes in the order in which it meets them.
struct Drawing<'a> {
    machine: &'a Machine,
    out: String,
    nodes: Vec<Value>,
    numbers: FxHashMap<Value, usize>,
    met_error: bool,
}

/// Writes a `digraph` to the machine's output, and says whether `error` occurs in the term.
pub(super) fn print(machine: &Machine, term: Value) -> Result<bool, Halt> {
    let mut drawing = Drawing {
        machine,
        out: PREAMBLE.into(),
        nodes: vec![term],
        numbers: FxHashMap::from_iter([(term, 0)]),
        met_error: term == Value::ERROR,
    };
    let mut number = 0;
    while number < drawing.nodes.len() {
        drawing.row(number)?;
        number += 1;
    }
    machine.write((drawing.out + "}\n").as_bytes())?;
    Ok(drawing.met_error)
}

impl Drawing<'_> {
    /// Writes a node, and then the arrows from it.
    fn row(&mut self, number: usize) -> Result<(), Halt> {
        let machine = self.machine;
        let node = self.nodes[number];
        let collection = machine.collection(node);
        let has_pairs = collection.is_some_and(|it| it.symbol().holds_pairs());
        let children: Cow<[Value]> = match collection {
            Some(collection) => collection.parts().collect(),
            None if is_branch(machine, node) => machine.children(node).into(),
            None => Cow::default(),
        };
        let mut fields: &[String] = &[];
        self.out += &format!("  n{number} [label=<{TABLE}<tr>");

        // An arrow to the node itself arches over the row, to its first cell, which then needs a
        // port.
        let is_array = matches!(machine.view(node), View::Node(Symbol::ARRAY, _));
        let first = if is_array { "0" } else { "f" };
        let mut first_port = String::new();
        if children.contains(&node) {
            first_port = format!(" port=\"{first}\"");
        }
        match machine.view(node) {
            View::Node(Symbol::ARRAY, _) => {}
            View::Node(symbol, _) if is_branch(machine, node) => {
                let attributes = take(&mut first_port) + " bgcolor=\"#dde6f3\"";
                let name = machine.symbols().shown_name(symbol);
                cell(&mut self.out, &attributes, name);
                fields = machine.symbols().fields(symbol);
            }
            _ => cell(&mut self.out, "", &machine.brief(node, WIDEST)),
        }

        let mut edges = String::new();
        for (index, &child) in children.iter().enumerate() {
            self.met_error |= child == Value::ERROR;
            let port = take(&mut first_port);
            let shade = if has_pairs && index % 2 == 0 { KEY } else { "" };
            if is_branch(machine, child) {
                let target = self.number(child);
                let attributes = format!(" port=\"{index}\" width=\"24\"{shade}");
                cell(&mut self.out, &attributes, "");
                edges += &if child == node {
                    format!("  n{number}:{index}:n -> n{target}:{first}:n")
                } else {
                    format!("  n{number}:{index}:c -> n{target}")
                };
                if let Some(field) = fields.get(index) {
                    edges += " [fontname=\"monospace\", label=< ";
                    escape(&mut edges, field);
                    edges += ">]";
                }
                edges += ";\n";
            } else {
                cell(
                    &mut self.out,
                    &(port + shade),
                    &machine.brief(child, WIDEST),
                );
            }
            if self.out.len() > CHUNK {
                machine.write(take(&mut self.out).as_bytes())?;
                machine.afford(self.nodes.len() * NODE_BYTES + edges.len())?;
                machine.poll()?;
            }
        }
        self.out += "</tr></table>>];\n";
        self.out += &edges;
        Ok(())
    }

    /// The number of a node, which joins the queue if it is new.
    fn number(&mut self, node: Value) -> usize {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }
}

fn cell(out: &mut String, attributes: &str, text: &str) {
    *out += &format!("<td{attributes}>");
    escape(out, text);
    *out += "</td>";
}

fn escape(out: &mut String, text: &str) {
    for c in text.chars().take(WIDEST) {
        match c {
            // Graphviz reads `\N` and the like even in a table.
            '\\' => *out += "\\\\",
            '&' | '<' | '>' | '"' | ']' => *out += &format!("&#{};", c as u32),
            _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => out.push('\u{FFFD}'),
            _ => out.push(c),
        }
    }
}
