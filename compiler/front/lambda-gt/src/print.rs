//! Writes a graph as source, in its canonical order and with the term notation wherever that applies.
//!
//! A function is its abstraction, with a `let` for each context that it has captured. Until the end, a key made
//! from its text stands for it, so that functions within functions cost neither recursion nor repeated copying.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use itgl_source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::canonical;
use crate::graph::{Atom, Closure, Graph, Label, Link, NONE, Name, Piece, Value};
use crate::lexer::compact;
use crate::meter::{Charge, Halt, Meter};
use crate::tree::{Code, Expression, Hole, Lambda, Template};

/// What is on either side of a key. No token holds it.
const FENCE: char = '\u{1}';

pub struct Printer<'a> {
    pub code: &'a Code,
    pub sources: &'a Sources,
}

/// The functions that a graph holds.
#[derive(Default)]
pub struct Functions {
    keys: FxHashMap<*const Closure, String>,
    texts: FxHashMap<String, (String, Charge)>,
}

/// A graph's atoms in their canonical order, and their labels.
pub struct Layout {
    pub order: Vec<Atom>,
    colours: Vec<u32>,
    /// By colour.
    labels: Vec<String>,
}

impl Layout {
    pub fn new(piece: &Piece, functions: &Functions, meter: &mut Meter) -> Result<Layout, Halt> {
        let graph = &*piece.graph;
        meter.afford(2 * graph.bytes())?;
        let functor = |atom| (graph.label(atom), graph.ports(atom).len());
        let mut keys = Vec::new();
        for (label, arity) in graph.atoms().map(functor).collect::<FxHashSet<_>>() {
            let (number, text) = match label {
                Label::Constructor(name) => (None, name.to_string()),
                Label::Integer(integer) => (Some(&integer.value), integer.value.to_string()),
                Label::Function(closure) => (
                    None,
                    format!("{FENCE}{}{FENCE}", functions.keys[&Rc::as_ptr(closure)]),
                ),
                Label::Hole(_) | Label::Type(_) => unreachable!("a value has neither"),
            };
            meter.tick(text.len())?;
            keys.push(((number, text, arity), label));
        }
        keys.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let (mut ranks, mut labels) = (FxHashMap::default(), Vec::new());
        for alike in keys.chunk_by(|a, b| a.0 == b.0) {
            ranks.extend(
                alike
                    .iter()
                    .map(|(key, label)| ((*label, key.2), labels.len() as u32)),
            );
            labels.push(alike[0].0.1.clone());
        }
        let colours: Vec<u32> = graph.atoms().map(|atom| ranks[&functor(atom)]).collect();
        Ok(Layout {
            order: canonical::order(piece, &colours, meter)?,
            colours,
            labels,
        })
    }

    fn label(&self, atom: Atom) -> &str {
        &self.labels[self.colours[atom as usize] as usize]
    }

    /// For each atom, the one in whose arguments it is written, or `NONE`.
    fn parents(&self, graph: &Graph, is_free: impl Fn(Link) -> bool) -> Vec<Atom> {
        let mut parents = vec![NONE; graph.size()];
        let is_holder = |atom| {
            graph.ports(atom).len() == 1 && matches!(graph.label(atom), Label::Constructor(_))
        };
        for &atom in &self.order {
            let Some(&root) = graph.ports(atom).last().filter(|&&root| !is_free(root)) else {
                continue;
            };
            let &[a, b] = graph.ends(root) else { continue };
            let other = if a.0 == atom { b } else { a };
            // Where two roots meet, a constructor with no other link holds the other atom.
            let holds = || {
                is_holder(other.0) && (!is_holder(atom) || self.label(other.0) <= self.label(atom))
            };
            if other.0 != atom && (!graph.is_root(other) || holds()) {
                parents[atom as usize] = other.0;
            }
        }
        // A cycle is opened where the first walk up to it closes.
        let mut walks = vec![NONE; graph.size()];
        for &start in &self.order {
            let mut atom = start;
            while atom != NONE && walks[atom as usize] == NONE {
                walks[atom as usize] = start;
                atom = parents[atom as usize];
                if atom != NONE && walks[atom as usize] == start {
                    parents[atom as usize] = NONE;
                }
            }
        }
        parents
    }
}

impl Functions {
    /// Puts the functions in the places of their keys.
    fn expand(&self, text: &str, meter: &mut Meter) -> Result<String, Halt> {
        let (mut out, mut pending) = (String::new(), vec![text]);
        while let Some(text) = pending.pop() {
            let mut parts = text.splitn(3, FENCE);
            let plain = parts.next().unwrap_or_default();
            meter.tick(plain.len())?;
            meter.afford(2 * (out.len() + plain.len()))?;
            out += plain;
            if let (Some(key), Some(rest)) = (parts.next(), parts.next()) {
                pending.extend([rest, &self.texts[key].0]);
            }
        }
        Ok(out)
    }
}

impl Printer<'_> {
    pub fn source(&self, value: &Value, meter: &mut Meter) -> Result<String, Halt> {
        let functions = self.functions(&value.piece.graph, meter)?;
        functions.expand(&text(&value.piece, &value.names, &functions, meter)?, meter)
    }

    /// An atom's label in a picture, where a function shows only its parameters.
    pub fn caption(&self, graph: &Graph, layout: &Layout, atom: Atom) -> String {
        match graph.label(atom) {
            Label::Function(it) => {
                format!(
                    "λ{}",
                    compact(self.sources.snippet(self.code.lambdas[it.lambda].head))
                )
            }
            _ => layout.label(atom).into(),
        }
    }

    /// Writes each function after those that it has captured.
    pub fn functions(&self, graph: &Graph, meter: &mut Meter) -> Result<Functions, Halt> {
        fn closures(graph: &Graph) -> impl Iterator<Item = (&Closure, bool)> {
            graph.atoms().filter_map(|atom| match graph.label(atom) {
                Label::Function(closure) => Some((&**closure, false)),
                _ => None,
            })
        }
        let (mut functions, mut pending) = (Functions::default(), Vec::from_iter(closures(graph)));
        while let Some((closure, is_ready)) = pending.pop() {
            if functions.keys.contains_key(&std::ptr::from_ref(closure)) {
                continue;
            } else if !is_ready {
                pending.push((closure, true));
                pending.extend(
                    closure
                        .captured
                        .iter()
                        .flat_map(|piece| closures(&piece.graph)),
                );
                continue;
            }
            let text = self.function(closure, &functions, meter)?;
            let [high, low] = [0, 1].map(|seed| {
                let mut hasher = DefaultHasher::new();
                (seed, &text).hash(&mut hasher);
                hasher.finish()
            });
            let (key, charge) = (
                format!("{high:016x}{low:016x}"),
                Charge::new(256 + text.len()),
            );
            functions.keys.insert(closure, key.clone());
            functions.texts.insert(key, (text, charge));
        }
        Ok(functions)
    }

    fn function(
        &self,
        closure: &Closure,
        functions: &Functions,
        meter: &mut Meter,
    ) -> Result<String, Halt> {
        let (lambda, source) = (&self.code.lambdas[closure.lambda], |span| {
            compact(self.sources.snippet(span))
        });
        let head = |lambda: &Lambda| {
            let end = self
                .inner(lambda)
                .map_or(lambda.head.end, |(inner, _)| inner.head.start);
            format!(
                "<\\{}. ",
                source(Span { end, ..lambda.head }).trim_end_matches(['.', ' ', '\\', 'λ'])
            )
        };
        let mut out = head(lambda);
        for (capture, piece) in lambda.captures.iter().zip(&closure.captured) {
            let names: Vec<Name> = (1..=capture.arity)
                .map(|number| Rc::new(format!("_X{number}")))
                .collect();
            let links = if names.is_empty() {
                String::new()
            } else {
                format!("[{}]", join(&names, ", "))
            };
            out += &format!(
                "let {}{links} = {{{}}} in ",
                capture.name,
                text(piece, &names, functions, meter)?
            );
        }
        out.extend(lambda.recursion.map(|span| source(span) + " in "));
        // Later parameters are spelt out, since their abstractions keep their links when the atom's are renamed.
        let (mut outer, mut closers) = (lambda, Vec::new());
        while let Some((inner, links)) = self.inner(outer) {
            out += &format!("{{{}", head(inner));
            closers.push(format!(">({})}}", join(&links, ", ")));
            outer = inner;
        }
        out += &source(lambda.tail);
        out.extend(closers.into_iter().rev());
        meter.tick(out.len())?;
        Ok(out + ">")
    }

    /// The abstraction of the next parameter, and its links.
    fn inner(&self, lambda: &Lambda) -> Option<(&Lambda, Vec<Name>)> {
        let Expression::Graph(Template { shape, holes }) = &self.code.expressions[lambda.body].0
        else {
            return None;
        };
        let &[Hole::Lambda(inner)] = &holes[..] else {
            return None;
        };
        let inner = Some(&self.code.lambdas[inner]).filter(|inner| inner.tail == lambda.tail)?;
        let name =
            |link| Some(shape.names[shape.piece.links.iter().position(|it| it == link)?].clone());
        Some((
            inner,
            shape.piece.graph.ports(0).iter().filter_map(name).collect(),
        ))
    }
}

pub fn join(names: &[Name], between: &str) -> String {
    names
        .iter()
        .map(|name| name.as_str())
        .collect::<Vec<_>>()
        .join(between)
}

/// Names for local links, which are not among these.
pub fn local_names(free: &[Name]) -> impl Iterator<Item = Name> {
    let taken: FxHashSet<&Name> = free.iter().collect();
    (1..)
        .map(|number: u64| Rc::new(format!("_L{number}")))
        .filter(move |name| !taken.contains(name))
}

fn text(
    piece: &Piece,
    free: &[Name],
    functions: &Functions,
    meter: &mut Meter,
) -> Result<String, Halt> {
    let (graph, layout) = (&*piece.graph, Layout::new(piece, functions, meter)?);
    let (mut names, mut fusions) = (vec![None::<Name>; graph.links()], Vec::new());
    let mut counts = FxHashMap::<Link, usize>::default();
    piece
        .links
        .iter()
        .for_each(|&link| *counts.entry(link).or_default() += 1);
    for (name, &link) in free.iter().zip(&piece.links) {
        let first = names[link as usize].get_or_insert_with(|| name.clone());
        if first != name || counts[&link] == 1 && graph.ends(link).is_empty() {
            fusions.push(format!("{first} >< {name}"));
        }
    }
    let parents = layout.parents(graph, |link| counts.contains_key(&link));
    let arguments = |atom: Atom| {
        let links = graph.ports(atom);
        links[..links.len() - usize::from(parents[atom as usize] != NONE)].iter()
    };
    let child = |link| {
        graph
            .ends(link)
            .iter()
            .find(|&&end| graph.is_root(end) && parents[end.0 as usize] != NONE)
    };
    let mut roots: Vec<Atom> = layout
        .order
        .iter()
        .copied()
        .filter(|&it| parents[it as usize] == NONE)
        .collect();
    roots.sort_by_key(|&atom| layout.colours[atom as usize]);

    let (mut out, mut locals, mut fresh) = (String::new(), Vec::new(), local_names(free));
    for &root in &roots {
        out += if out.is_empty() { "" } else { ", " };
        let (mut open, mut next) = (Vec::new(), Some(root));
        loop {
            meter.tick(1)?;
            meter.afford(out.len())?;
            if let Some(atom) = next.take() {
                out += layout.label(atom);
                open.extend((arguments(atom).len() > 0).then(|| arguments(atom).enumerate()));
            }
            let Some(links) = open.last_mut() else { break };
            let Some((place, &link)) = links.next() else {
                out.push(')');
                open.pop();
                continue;
            };
            out += if place == 0 { "(" } else { ", " };
            next = (graph.ends(link).len() == 2)
                .then(|| child(link))
                .flatten()
                .map(|end| end.0);
            if next.is_none() {
                out += names[link as usize].get_or_insert_with(|| {
                    locals.extend(fresh.next());
                    locals[locals.len() - 1].clone()
                });
            }
        }
    }
    if !locals.is_empty() {
        let (open, close) = if roots.len() > 1 {
            ("(", ")")
        } else {
            ("", "")
        };
        out = format!("nu {}. {open}{out}{close}", join(&locals, " "));
    }
    fusions.extend((!out.is_empty()).then_some(out));
    Ok(fusions.join(", "))
}
