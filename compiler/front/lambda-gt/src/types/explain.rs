//! Says which subgraph does not fit which production.

use itgl_source::{Brief, Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::derivation::{Cause, SHOWN};
use super::induction::Failure;
use super::{Typed, Types};
use crate::graph::{Atom, Graph, Label, Link, NONE, Name};
use crate::print::{join, local_names};

pub fn explain(types: &Types, failure: &Failure, wanted: &Typed, span: Span) -> Diagnostic {
    let shown = types.show(wanted.ty, &wanted.links);
    let unproved = Diagnostic::error(format!(
        "this graph cannot be shown to have the type `{shown}`"
    ));
    let help = "build it in steps, each with a `let` that gives its type";
    let Failure::Case {
        graph,
        misfit,
        is_split,
        is_open,
    } = failure
    else {
        return unproved
            .at(span, "the search for a proof reached its bound")
            .help(help);
    };
    let mut namer = Namer {
        types,
        graph: &graph.graph,
        names: FxHashMap::default(),
        fresh: local_names(&wanted.links),
    };
    let mut whole = Vec::new();
    for (name, &link) in wanted.links.iter().zip(&graph.links) {
        let first = namer.names.entry(link).or_insert_with(|| name.clone());
        whole.extend((first != name).then(|| format!("{first} >< {name}")));
    }
    let part = namer.atoms(misfit.atoms.iter().copied());
    let (label, ty) = match &misfit.cause {
        Cause::Type(ty, links) => {
            let links: Vec<Name> = links.iter().map(|&link| namer.link(link)).collect();
            let needed = types.show(*ty, &links);
            let label = match links.last() {
                Some(root) if part.is_empty() => {
                    format!("nothing hangs from `{root}`, where `{needed}` is needed")
                }
                None => format!("it is not one `{needed}`"),
                _ => format!("`{part}` does not fit `{needed}`"),
            };
            (label, Some(*ty))
        }
        Cause::LeftOver => (format!("`{part}` is left over"), Some(wanted.ty)),
        Cause::Fused(link) => {
            let at = if part.is_empty() {
                String::new()
            } else {
                format!(" in `{part}`")
            };
            let label = format!(
                "`{}` is one link{at}, where the productions make two",
                namer.link(*link)
            );
            (label, (misfit.within == Span::NONE).then_some(wanted.ty))
        }
    };
    let mut error = match is_open {
        true => unproved.help(help),
        false => Diagnostic::error(format!("this graph does not have the type `{shown}`")),
    };
    error = error.at(span, label);
    let productions = ty.map_or(&[][..], |ty| types.productions(ty));
    let misses = if matches!(misfit.cause, Cause::LeftOver) {
        "has no place for it"
    } else {
        "does not fit"
    };
    for production in productions.iter().take(SHOWN) {
        error = error.also(production.span, format!("this production {misses}"));
    }
    if productions
        .iter()
        .all(|production| production.span != misfit.within)
    {
        let does = if ty.is_some() {
            "needs it"
        } else {
            "does not fit"
        };
        error = error.also(misfit.within, format!("this production {does}"));
    }
    if *is_split {
        whole.extend(Some(namer.atoms(graph.graph.atoms())).filter(|atoms| !atoms.is_empty()));
        error = error.note(format!(
            "that is when its contexts make it `{{{}}}`",
            whole.join(", ")
        ));
    }
    error
}

/// Writes atoms one by one, so that a link has the same name throughout a message.
struct Namer<'a, Fresh> {
    types: &'a Types,
    graph: &'a Graph,
    names: FxHashMap<Link, Name>,
    fresh: Fresh,
}

impl<Fresh: Iterator<Item = Name>> Namer<'_, Fresh> {
    fn link(&mut self, link: Link) -> Name {
        let mut fresh = || self.fresh.next().unwrap_or_default();
        if link == NONE {
            fresh()
        } else {
            self.names.entry(link).or_insert_with(fresh).clone()
        }
    }

    fn atoms(&mut self, mut atoms: impl Iterator<Item = Atom>) -> String {
        let mut texts: Vec<String> = atoms
            .by_ref()
            .take(SHOWN)
            .map(|atom| self.atom(atom))
            .collect();
        texts.extend(atoms.next().map(|_| "…".into()));
        texts.join(", ")
    }

    fn atom(&mut self, atom: Atom) -> String {
        let links: Vec<Name> = self
            .graph
            .ports(atom)
            .iter()
            .map(|&link| self.link(link))
            .collect();
        let label = match self.graph.label(atom) {
            Label::Type(ty) => return self.types.show(*ty, &links),
            Label::Constructor(name) => Brief(name).to_string(),
            Label::Integer(integer) => Brief(&integer.value.to_string()).to_string(),
            Label::Function(_) | Label::Hole(_) => unreachable!("their types stand for these"),
        };
        if links.is_empty() {
            label
        } else {
            format!("{label}({})", Brief(&join(&links, ", ")))
        }
    }
}
