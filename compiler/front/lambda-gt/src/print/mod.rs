//! Writes a graph as source, in its canonical order and with the term notation wherever that
//! applies.
//!
//! `layout` orders the atoms and decides which are written inside which, `terms` writes them, and
//! `functions` writes the closures among them.

mod functions;
mod layout;
mod terms;

use std::rc::Rc;

use itgl_source::{Sources, Span};
pub use layout::Layout;
use rustc_hash::FxHashSet;

use crate::graph::{Atom, Graph, Label, Name, Value};
use crate::lexer::compact;
use crate::meter::{Halt, Meter};
use crate::tree::Code;

/// A program and its text, from which its functions are written.
pub struct Printer<'a> {
    pub code: &'a Code,
    pub sources: &'a Sources,
}

impl Printer<'_> {
    pub fn source(&self, value: &Value, meter: &mut Meter) -> Result<String, Halt> {
        let functions = self.functions(&value.piece.graph, meter)?;
        let text = terms::write(&value.piece, &value.names, &functions, meter)?;
        functions.expand(&text, meter)
    }

    /// An atom's label in a picture, where a function shows only its parameters.
    pub fn caption(&self, graph: &Graph, layout: &Layout, atom: Atom) -> String {
        match graph.label(atom) {
            Label::Function(closure) => {
                let parameters = self.code.lambdas[closure.lambda].head;
                format!("λ{}", self.snippet(parameters))
            }
            _ => layout.label(atom).into(),
        }
    }

    fn snippet(&self, span: Span) -> String {
        compact(self.sources.snippet(span))
    }
}

pub fn join(names: &[Name], between: &str) -> String {
    let names: Vec<&str> = names.iter().map(|name| name.as_str()).collect();
    names.join(between)
}

/// Names for local links, which are not among these.
pub fn local_names(free: &[Name]) -> impl Iterator<Item = Name> {
    let taken: FxHashSet<&Name> = free.iter().collect();
    (1..)
        .map(|number: u64| Rc::new(format!("_L{number}")))
        .filter(move |name| !taken.contains(name))
}
