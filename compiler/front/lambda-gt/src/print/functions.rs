//! Writes a closure as its abstraction, with a `let` for each context that it has captured.
//!
//! Until the end, a *key*, which is a hash of its text, stands for it. So functions within
//! functions cost neither recursion nor repeated copying, and equal texts still sort alike.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::{Printer, join, terms};
use crate::graph::{Closure, Graph, Label, Name};
use crate::meter::{Charge, Halt, Meter};
use crate::tree::{Expression, Hole, Lambda, Template};

/// What is on either side of a key. No token holds it.
const FENCE: char = '\u{1}';

/// About how many bytes a function takes in the tables, beside its text.
const ENTRY_BYTES: usize = 256;

/// The functions that a graph holds.
#[derive(Default)]
pub struct Functions {
    keys: FxHashMap<*const Closure, String>,
    /// By key. These have placeholders in them too.
    texts: FxHashMap<String, (String, Charge)>,
}

impl Functions {
    /// What stands for a closure until [`Functions::expand`].
    pub(super) fn placeholder(&self, closure: &Closure) -> String {
        let key = &self.keys[&std::ptr::from_ref(closure)];
        format!("{FENCE}{key}{FENCE}")
    }

    fn insert(&mut self, closure: &Closure, text: String) {
        // Two hashes make 128 bits, so that different texts do not share a key.
        let [high, low] = [0, 1].map(|seed| {
            let mut hasher = DefaultHasher::new();
            (seed, &text).hash(&mut hasher);
            hasher.finish()
        });
        let key = format!("{high:016x}{low:016x}");
        let charge = Charge::new(ENTRY_BYTES + text.len());
        self.keys.insert(closure, key.clone());
        self.texts.insert(key, (text, charge));
    }

    /// Replaces each placeholder by its function.
    pub(super) fn expand(&self, text: &str, meter: &mut Meter) -> Result<String, Halt> {
        let mut out = String::new();
        let mut pending = vec![text];
        while let Some(text) = pending.pop() {
            let mut parts = text.splitn(3, FENCE);
            let plain = parts.next().unwrap_or_default();
            meter.tick(plain.len())?;
            // A string grows by doubling.
            meter.afford(2 * (out.len() + plain.len()))?;
            out += plain;
            if let (Some(key), Some(rest)) = (parts.next(), parts.next()) {
                let (function, _) = &self.texts[key];
                pending.push(rest);
                pending.push(function);
            }
        }
        Ok(out)
    }
}

/// A stage of the walk over closures, in post-order.
enum Visit<'a> {
    Enter(&'a Closure),
    Leave(&'a Closure),
}

fn closures(graph: &Graph) -> impl Iterator<Item = &Closure> {
    graph.atoms().filter_map(|atom| match graph.label(atom) {
        Label::Function(closure) => Some(&**closure),
        _ => None,
    })
}

impl Printer<'_> {
    /// Writes each function of a graph, after those that it has captured.
    pub fn functions(&self, graph: &Graph, meter: &mut Meter) -> Result<Functions, Halt> {
        let mut functions = Functions::default();
        let mut pending: Vec<Visit> = closures(graph).map(Visit::Enter).collect();
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(closure) => {
                    if functions.keys.contains_key(&std::ptr::from_ref(closure)) {
                        continue;
                    }
                    pending.push(Visit::Leave(closure));
                    for piece in &closure.captured {
                        pending.extend(closures(&piece.graph).map(Visit::Enter));
                    }
                }
                Visit::Leave(closure) => {
                    let text = self.function(closure, &functions, meter)?;
                    functions.insert(closure, text);
                }
            }
        }
        Ok(functions)
    }

    fn function(
        &self,
        closure: &Closure,
        functions: &Functions,
        meter: &mut Meter,
    ) -> Result<String, Halt> {
        let lambda = &self.code.lambdas[closure.lambda];
        let mut out = self.opening(lambda);
        for (capture, piece) in lambda.captures.iter().zip(&closure.captured) {
            let names: Vec<Name> = (1..=capture.arity)
                .map(|number| Rc::new(format!("_X{number}")))
                .collect();
            let links = if names.is_empty() {
                String::new()
            } else {
                format!("[{}]", join(&names, ", "))
            };
            let graph = terms::write(piece, &names, functions, meter)?;
            out += &format!("let {}{links} = {{{graph}}} in ", capture.name);
        }
        // A recursive function needs its own name bound in its body.
        if let Some(definition) = lambda.recursion {
            out += &format!("{} in ", self.snippet(definition));
        }
        // The abstractions of later parameters are spelt out. In the short form they would take the
        // atom's links, which may have been renamed.
        let mut outer = lambda;
        let mut closers = Vec::new();
        while let Some((inner, links)) = self.next_parameter(outer) {
            out += &format!("{{{}", self.opening(inner));
            closers.push(format!(">({})}}", join(&links, ", ")));
            outer = inner;
        }
        out += &self.snippet(lambda.tail);
        out.extend(closers.into_iter().rev());
        meter.tick(out.len())?;
        Ok(out + ">")
    }

    /// `<\x. `, for the first parameter.
    fn opening(&self, lambda: &Lambda) -> String {
        let end = match self.next_parameter(lambda) {
            Some((inner, _)) => inner.head.start,
            None => lambda.head.end,
        };
        let text = self.snippet(Span { end, ..lambda.head });
        // In `\x. \y. e`, the text up to `y` ends with punctuation.
        format!("<\\{}. ", text.trim_end_matches(['.', ' ', '\\', 'λ']))
    }

    /// The abstraction of the next parameter, and its links.
    fn next_parameter(&self, lambda: &Lambda) -> Option<(&Lambda, Vec<Name>)> {
        let Expression::Graph(Template { shape, holes }) = self.code.expression(lambda.body) else {
            return None;
        };
        let &[Hole::Lambda(index)] = &holes[..] else {
            return None;
        };
        let inner = &self.code.lambdas[index];
        if inner.tail != lambda.tail {
            // The author wrote this one as the body, so it is in the tail already.
            return None;
        }
        let name = |link| {
            let place = shape.piece.links.iter().position(|free| free == link)?;
            Some(shape.names[place].clone())
        };
        let links = shape.piece.graph.ports(0).iter().filter_map(name);
        Some((inner, links.collect()))
    }
}
