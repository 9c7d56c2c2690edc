//! The text of a graph: its fusions, then a `nu` for the local links that need names, then its
//! terms.

use rustc_hash::FxHashMap;

use super::functions::Functions;
use super::{Layout, join, local_names};
use crate::graph::{Atom, Graph, Link, NONE, Name, Piece};
use crate::meter::{Halt, Meter};

/// A graph whose free links have these names, with a placeholder for each function.
pub fn write(
    piece: &Piece,
    free: &[Name],
    functions: &Functions,
    meter: &mut Meter,
) -> Result<String, Halt> {
    let graph = &*piece.graph;
    let layout = Layout::new(piece, functions, meter)?;
    let mut name_counts = FxHashMap::<Link, usize>::default();
    for &link in &piece.links {
        *name_counts.entry(link).or_default() += 1;
    }

    // A free link goes by its first name, and each other name is fused with that. One that would
    // not be mentioned at all is fused with itself, to keep it free.
    let mut names = vec![None::<Name>; graph.links()];
    let mut parts = Vec::new();
    for (name, &link) in free.iter().zip(&piece.links) {
        let first = names[link as usize].get_or_insert_with(|| name.clone());
        let is_unmentioned = name_counts[&link] == 1 && graph.ends(link).is_empty();
        if first != name || is_unmentioned {
            parts.push(format!("{first} >< {name}"));
        }
    }

    let parents = layout.parents(graph, |link| name_counts.contains_key(&link));
    let mut outermost = layout.order.clone();
    outermost.retain(|&atom| parents[atom as usize] == NONE);
    outermost.sort_by_key(|&atom| layout.colours[atom as usize]);
    let mut writer = Writer {
        graph,
        layout,
        parents,
        names,
        locals: Vec::new(),
        fresh: local_names(free),
        out: String::new(),
    };
    for &atom in &outermost {
        if !writer.out.is_empty() {
            writer.out += ", ";
        }
        writer.term(atom, meter)?;
    }

    let terms = writer.out;
    let locals = join(&writer.locals, " ");
    match outermost.len() {
        0 => {}
        _ if locals.is_empty() => parts.push(terms),
        1 => parts.push(format!("nu {locals}. {terms}")),
        _ => parts.push(format!("nu {locals}. ({terms})")),
    }
    Ok(parts.join(", "))
}

struct Writer<'a, Fresh> {
    graph: &'a Graph,
    layout: Layout,
    parents: Vec<Atom>,
    /// By link. A local one gets its name when it is first written.
    names: Vec<Option<Name>>,
    /// The names that local links have been given, and those that are left for them.
    locals: Vec<Name>,
    fresh: Fresh,
    out: String,
}

impl<'a, Fresh: Iterator<Item = Name>> Writer<'a, Fresh> {
    /// Writes an atom with those inside it. This is a loop, since a list nests as deeply as it is
    /// long.
    fn term(&mut self, outermost: Atom, meter: &mut Meter) -> Result<(), Halt> {
        // For each open bracket, the arguments that are still to be written.
        let mut open = Vec::new();
        let mut next = Some(outermost);
        loop {
            meter.tick(1)?;
            meter.afford(self.out.len())?;
            if let Some(atom) = next.take() {
                self.out += self.layout.label(atom);
                let arguments = self.arguments(atom);
                if !arguments.is_empty() {
                    open.push(arguments.iter().enumerate());
                }
            }
            let Some(arguments) = open.last_mut() else {
                return Ok(());
            };
            let Some((place, &link)) = arguments.next() else {
                self.out.push(')');
                open.pop();
                continue;
            };
            self.out += if place == 0 { "(" } else { ", " };
            next = self.child(link);
            if next.is_none() {
                self.link(link);
            }
        }
    }

    /// The links that an atom shows. Inside another atom, its last is left out.
    fn arguments(&self, atom: Atom) -> &'a [Link] {
        let links = self.graph.ports(atom);
        if self.parents[atom as usize] == NONE {
            links
        } else {
            &links[..links.len() - 1]
        }
    }

    /// The atom that is written in the place of a link, if there is one.
    fn child(&self, link: Link) -> Option<Atom> {
        let ends @ [_, _] = self.graph.ends(link) else {
            return None;
        };
        for &end @ (atom, _) in ends {
            if self.graph.is_root(end) && self.parents[atom as usize] != NONE {
                return Some(atom);
            }
        }
        None
    }

    fn link(&mut self, link: Link) {
        let name = self.names[link as usize].get_or_insert_with(|| {
            let name = self.fresh.next().expect("the names never run out");
            self.locals.push(name.clone());
            name
        });
        self.out += name;
    }
}
