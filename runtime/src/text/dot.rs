//! Writes the graph under a term for Graphviz.
//!
//! Each node is a row of cells: its symbol, unless it is an array, and then a cell for each child.
//! A constant stands in its cell, and any other child is an arrow from there.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::brief;
use crate::{Halt, Machine, Symbol, Value, View};

/// How much of a constant a cell shows.
const WIDEST: usize = 40;

const CHUNK: usize = 1 << 16;

/// Writes a `digraph` to the machine's output, and says whether `error` occurs in the term.
pub(super) fn print(machine: &Machine, term: Value) -> Result<bool, Halt> {
    let mut out = String::from(
        "digraph {\n  node [shape=plain, fontname=\"monospace\"];\n  edge [tailclip=false, dir=both, arrowtail=dot, arrowsize=0.6];\n",
    );
    let (mut nodes, mut numbers, mut met_error) = (
        vec![term],
        FxHashMap::from_iter([(term, 0)]),
        term == Value::ERROR,
    );
    let (mut number, mut edges) = (0, String::new());
    while let Some(&node) = nodes.get(number) {
        out += &format!(
            "  n{number} [label=<<table border=\"0\" cellborder=\"1\" cellspacing=\"0\" cellpadding=\"4\"><tr>"
        );
        // An arrow to the node itself arches over the row, to its first cell.
        let first = if matches!(node.view(), View::Node(Symbol::ARRAY, _)) {
            "0"
        } else {
            "f"
        };
        let mut port = if node.children().contains(&node) {
            format!(" port=\"{first}\"")
        } else {
            String::new()
        };
        match node.view() {
            View::Node(Symbol::ARRAY, _) => {}
            View::Node(symbol, _) => {
                cell(
                    &mut out,
                    &(take(&mut port) + " bgcolor=\"#dde6f3\""),
                    machine.symbols().name(symbol),
                );
            }
            _ => cell(&mut out, "", &brief(machine.symbols(), node, WIDEST)),
        }
        for (index, &child) in node.children().iter().enumerate() {
            met_error |= child == Value::ERROR;
            let port = take(&mut port);
            if child.children().is_empty() {
                cell(&mut out, &port, &brief(machine.symbols(), child, WIDEST));
            } else {
                let target = *numbers.entry(child).or_insert(nodes.len());
                nodes.extend((target == nodes.len()).then_some(child));
                cell(&mut out, &format!(" port=\"{index}\" width=\"24\""), "");
                edges += &match child == node {
                    true => format!("  n{number}:{index}:n -> n{target}:{first}:n;\n"),
                    false => format!("  n{number}:{index}:c -> n{target};\n"),
                };
            }
            if out.len() > CHUNK {
                machine.write(take(&mut out).as_bytes())?;
                machine.afford(nodes.len() * 32 + edges.len())?;
                machine.poll()?;
            }
        }
        out += "</tr></table>>];\n";
        out += &take(&mut edges);
        number += 1;
    }
    machine.write((out + "}\n").as_bytes()).map(|()| met_error)
}

fn cell(out: &mut String, attributes: &str, text: &str) {
    *out += &format!("<td{attributes}>");
    for c in text.chars().take(WIDEST) {
        match c {
            // Graphviz reads `\N` and the like even in a table.
            '\\' => *out += "\\\\",
            '&' | '<' | '>' | '"' | ']' => *out += &format!("&#{};", c as u32),
            _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => out.push('\u{FFFD}'),
            _ => out.push(c),
        }
    }
    *out += "</td>";
}
