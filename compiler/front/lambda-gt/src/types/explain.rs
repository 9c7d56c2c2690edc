//! Says which subgraph does not fit which production.

use itgl_source::{Brief, Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::derivation::{Cause, Misfit, SHOWN};
use super::induction::Failure;
use super::{Typed, Types};
use crate::graph::{Atom, Graph, Label, Link, NONE, Name};
use crate::print::{join, local_names};

/// The message for a graph that was not proved to have a type.
pub fn explain(types: &Types, failure: &Failure, wanted: &Typed, span: Span) -> Diagnostic {
    let shown = types.show(wanted.ty, &wanted.links);
    let unproved = Diagnostic::error(format!(
        "this graph cannot be shown to have the type `{shown}`"
    ));
    let help = "build it in steps, each with a `let` that gives its type";
    let Failure::Case {
        graph: case,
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
        graph: &case.graph,
        names: FxHashMap::default(),
        fresh: local_names(&wanted.links),
    };
    // A free link goes by its first name, and any other name shows as a fusion.
    let mut case_text = Vec::new();
    for (name, &link) in wanted.links.iter().zip(&case.links) {
        let first = namer.names.entry(link).or_insert_with(|| name.clone());
        if first != name {
            case_text.push(format!("{first} >< {name}"));
        }
    }
    let error = if *is_open {
        unproved.help(help)
    } else {
        Diagnostic::error(format!("this graph does not have the type `{shown}`"))
    };
    let error = error.at(span, namer.misfit(misfit));
    let error = point_at_productions(error, types, misfit, wanted);
    if !is_split {
        return error;
    }
    let atoms = namer.atoms(case.graph.atoms());
    if !atoms.is_empty() {
        case_text.push(atoms);
    }
    let case_text = case_text.join(", ");
    error.note(format!(
        "that is when its contexts make it `{{{case_text}}}`"
    ))
}

/// Adds the productions of the type that failed, and the one in which that happened.
fn point_at_productions(
    mut error: Diagnostic,
    types: &Types,
    misfit: &Misfit,
    wanted: &Typed,
) -> Diagnostic {
    let (failed_type, fault) = match misfit.cause {
        Cause::Type(ty, _) => (Some(ty), "does not fit"),
        Cause::LeftOver => (Some(wanted.ty), "has no place for it"),
        Cause::Fused(_) if misfit.within == Span::NONE => (Some(wanted.ty), "does not fit"),
        Cause::Fused(_) => (None, "does not fit"),
    };
    let productions = failed_type.map_or(&[][..], |ty| types.productions(ty));
    for production in productions.iter().take(SHOWN) {
        error = error.also(production.span, format!("this production {fault}"));
    }
    if productions
        .iter()
        .any(|production| production.span == misfit.within)
    {
        return error;
    }
    let role = if failed_type.is_some() {
        "needs it"
    } else {
        fault
    };
    error.also(misfit.within, format!("this production {role}"))
}

/// Writes atoms one by one, so that a link has the same name throughout a message.
struct Namer<'a, Fresh> {
    types: &'a Types,
    graph: &'a Graph,
    names: FxHashMap<Link, Name>,
    fresh: Fresh,
}

impl<Fresh: Iterator<Item = Name>> Namer<'_, Fresh> {
    /// What is wrong, in a phrase.
    fn misfit(&mut self, misfit: &Misfit) -> String {
        let part = self.atoms(misfit.atoms.iter().copied());
        match &misfit.cause {
            Cause::Type(ty, links) => {
                let links: Vec<Name> = links.iter().map(|&link| self.link(link)).collect();
                let needed = self.types.show(*ty, &links);
                match links.last() {
                    None => format!("it is not one `{needed}`"),
                    Some(root) if part.is_empty() => {
                        format!("nothing hangs from `{root}`, where `{needed}` is needed")
                    }
                    Some(_) => format!("`{part}` does not fit `{needed}`"),
                }
            }
            Cause::LeftOver => format!("`{part}` is left over"),
            Cause::Fused(link) => {
                let link = self.link(*link);
                let place = if part.is_empty() {
                    String::new()
                } else {
                    format!(" in `{part}`")
                };
                format!("`{link}` is one link{place}, where the productions make two")
            }
        }
    }

    /// The name of a link. `NONE` is a link that is not known, so it gets a new name each time.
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
        if atoms.next().is_some() {
            texts.push("…".into());
        }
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
