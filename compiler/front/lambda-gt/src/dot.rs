//! Writes a graph for Graphviz, in the style of ITGL's pictures.
//!
//! An atom is a row of cells: its label, and then a cell for each link but the last, with an arrow
//! from there. The last link arrives at the atom. A local link that only leads from some cells to
//! one atom is drawn as arrows to that atom. Any other is a node of its own, a *junction*, which
//! shows its names if it is free.

use crate::graph::{Atom, Graph, Link, NONE, Value};
use crate::meter::{Halt, Meter};
use crate::print::{Layout, Printer};

/// How many characters of a label or of a link's names are shown.
const WIDEST: usize = 40;

/// The work that drawing an atom counts as.
const ATOM_WORK: usize = 16;

const PREAMBLE: &str = r#"digraph {
  node [shape=plain, fontname="monospace"];
  edge [tailclip=false, dir=both, arrowtail=dot, arrowsize=0.6];
"#;

const TABLE: &str = r#"<table border="0" cellborder="1" cellspacing="0" cellpadding="4">"#;

pub fn draw(printer: &Printer, value: &Value, meter: &mut Meter) -> Result<String, Halt> {
    let graph = &*value.piece.graph;
    let layout = Layout::new(&value.piece, &printer.functions(graph, meter)?, meter)?;
    let mut picture = Picture {
        graph,
        numbers: vec![NONE; graph.size()],
        names: vec![Vec::new(); graph.links()],
        targets: vec![None; graph.links()],
        junctions: 0,
        out: PREAMBLE.into(),
    };
    for (number, &atom) in (0..).zip(&layout.order) {
        picture.numbers[atom as usize] = number;
    }
    for (&link, name) in value.piece.links.iter().zip(&*value.names) {
        picture.names[link as usize].push(name);
    }
    // A free link is drawn even if no atom has it.
    for &link in &value.piece.links {
        picture.target(link);
    }
    for &atom in &layout.order {
        meter.tick(ATOM_WORK)?;
        meter.afford(picture.out.len())?;
        picture.atom(atom, &printer.caption(graph, &layout, atom));
    }
    Ok(picture.out + "}\n")
}

/// The node that a link's arrows point at, by its number.
#[derive(Clone, Copy)]
enum Target {
    Atom(u32),
    Junction(u32),
}

struct Picture<'a> {
    graph: &'a Graph,
    /// The place of each atom in the canonical order.
    numbers: Vec<u32>,
    /// The names of each link.
    names: Vec<Vec<&'a str>>,
    /// For each link that has been met.
    targets: Vec<Option<Target>>,
    junctions: u32,
    out: String,
}

impl Picture<'_> {
    /// The target of a link. A junction is written when it is first asked for.
    fn target(&mut self, link: Link) -> Target {
        if let Some(target) = self.targets[link as usize] {
            return target;
        }
        let ends = self.graph.ends(link);
        let names = &self.names[link as usize];
        let roots: Vec<_> = ends
            .iter()
            .filter(|&&end| self.graph.is_root(end))
            .collect();
        let target = if let [&(atom, _)] = roots[..]
            && ends.len() > 1
            && names.is_empty()
        {
            Target::Atom(self.numbers[atom as usize])
        } else {
            let number = self.junctions;
            self.junctions += 1;
            self.out += &if names.is_empty() {
                format!("  l{number} [shape=point];\n")
            } else {
                format!("  l{number} [label=<{}>];\n", escape(&names.join(" ⋈ ")))
            };
            Target::Junction(number)
        };
        self.targets[link as usize] = Some(target);
        target
    }

    fn atom(&mut self, atom: Atom, caption: &str) {
        let number = self.numbers[atom as usize];
        let links = self.graph.ports(atom);
        let cells = links.len().saturating_sub(1);
        self.out += &format!("  n{number} [label=<{TABLE}<tr>");
        self.out += &format!("<td bgcolor=\"#dde6f3\">{}</td>", escape(caption));
        for port in 0..cells {
            self.out += &format!("<td port=\"{port}\" width=\"24\"></td>");
        }
        self.out += "</tr></table>>];\n";
        for (port, &link) in links.iter().enumerate() {
            let edge = match self.target(link) {
                Target::Atom(to) if port < cells => format!("n{number}:{port}:c -> n{to}"),
                Target::Junction(to) if port < cells => format!("n{number}:{port}:c -> l{to}"),
                Target::Junction(from) => {
                    format!("l{from} -> n{number} [tailclip=true, dir=forward]")
                }
                // The arrows of its root link point at it already.
                Target::Atom(_) => continue,
            };
            self.out += &format!("  {edge};\n");
        }
    }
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
