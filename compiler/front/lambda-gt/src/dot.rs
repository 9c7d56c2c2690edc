//! Writes a graph for Graphviz, in the style of ITGL's pictures.
//!
//! An atom is a row of cells: its label, and then a cell for each link but the last, with an arrow from there. The
//! last link arrives at the atom. A link is a node of its own, which shows its names if it is free, unless it is just
//! the way from some cells to one atom.

use crate::graph::{Link, NONE, Value};
use crate::meter::{Halt, Meter};
use crate::print::{Layout, Printer};

/// How much of a label or of a link's names is shown.
const WIDEST: usize = 40;

pub fn draw(printer: &Printer, value: &Value, meter: &mut Meter) -> Result<String, Halt> {
    let graph = &*value.piece.graph;
    let layout = Layout::new(&value.piece, &printer.functions(graph, meter)?, meter)?;
    let mut out = String::from(
        "digraph {\n  node [shape=plain, fontname=\"monospace\"];\n  edge [tailclip=false, dir=both, arrowtail=dot, arrowsize=0.6];\n",
    );
    let (mut numbers, mut names) = (vec![NONE; graph.size()], vec![Vec::new(); graph.links()]);
    (0..)
        .zip(&layout.order)
        .for_each(|(number, &atom)| numbers[atom as usize] = number);
    value
        .piece
        .links
        .iter()
        .zip(&*value.names)
        .for_each(|(&link, name)| names[link as usize].push(name.as_str()));

    let (mut targets, mut junctions) = (vec![None::<String>; graph.links()], 0);
    let mut target = |link: Link, out: &mut String| {
        let made = targets[link as usize].get_or_insert_with(|| {
            let (ends, names) = (graph.ends(link), &names[link as usize]);
            let roots: Vec<_> = ends.iter().filter(|&&end| graph.is_root(end)).collect();
            if roots.len() == 1 && ends.len() > 1 && names.is_empty() {
                return format!("n{}", numbers[roots[0].0 as usize]);
            }
            let node = format!("l{junctions}");
            junctions += 1;
            *out += &match names.is_empty() {
                true => format!("  {node} [shape=point];\n"),
                false => format!("  {node} [label=<{}>];\n", escape(&names.join(" ⋈ "))),
            };
            node
        });
        made.clone()
    };
    value
        .piece
        .links
        .iter()
        .for_each(|&link| _ = target(link, &mut out));
    for (number, &atom) in layout.order.iter().enumerate() {
        meter.tick(16)?;
        meter.afford(out.len())?;
        let links = graph.ports(atom);
        out += &format!(
            "  n{number} [label=<<table border=\"0\" cellborder=\"1\" cellspacing=\"0\" cellpadding=\"4\"><tr>"
        );
        out += &format!(
            "<td bgcolor=\"#dde6f3\">{}</td>",
            escape(&printer.caption(graph, &layout, atom))
        );
        out.extend(
            (1..links.len()).map(|port| format!("<td port=\"{}\" width=\"24\"></td>", port - 1)),
        );
        out += "</tr></table>>];\n";
        for (port, &link) in links.iter().enumerate() {
            let node = target(link, &mut out);
            if port + 1 < links.len() {
                out += &format!("  n{number}:{port}:c -> {node};\n");
            } else if node.starts_with('l') {
                out += &format!("  {node} -> n{number} [tailclip=true, dir=forward];\n");
            }
        }
    }
    Ok(out + "}\n")
}

fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars().take(WIDEST) {
        match c {
            // Graphviz reads `\N` and the like even in a table.
            '\\' => out += "\\\\",
            '&' | '<' | '>' | '"' | ']' => out += &format!("&#{};", c as u32),
            _ => out.push(c),
        }
    }
    out
}
