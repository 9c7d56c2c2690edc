//! Messages about a link that was left free, where it was meant to be local.
//!
//! In LMNtal a link that occurs twice is local. Here it is free unless a `nu` binds it.

use itgl_source::{Brief, Diagnostic};
use rustc_hash::FxHashMap;

use crate::graph::{Link, Name, Value};

/// The free links of a graph that are not among those wanted, and that it uses twice or more.
pub fn meant_as_local(value: &Value, wanted: &[Name]) -> Vec<Name> {
    let graph = &value.piece.graph;
    let mut uses: FxHashMap<Link, usize> = FxHashMap::default();
    let ports = graph.atoms().flat_map(|atom| graph.ports(atom));
    // Names that are fused have one link, so counting the names too counts each fusion as a use.
    for &link in ports.chain(&value.piece.links) {
        *uses.entry(link).or_default() += 1;
    }
    let mut found = Vec::new();
    for (name, link) in value.names.iter().zip(&value.piece.links) {
        let uses_besides_this_name = uses[link] - 1;
        if uses_besides_this_name >= 2 && !wanted.contains(name) {
            found.push(name.clone());
        }
    }
    found
}

/// Adds that `nu` mends a graph whose free links are not those wanted, if that is so.
pub fn suggest_nu(message: Diagnostic, value: &Value, wanted: &[Name]) -> Diagnostic {
    let links = meant_as_local(value, wanted);
    if links.is_empty() {
        return message;
    }
    let names: Vec<&str> = links.iter().map(|name| name.as_str()).collect();
    message.help(format!(
        "a link is free however often it is used; write `nu {}.` at the start of the graph to \
         make it local",
        Brief(&names.join(" "))
    ))
}
