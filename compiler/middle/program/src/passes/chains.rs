//! Chooses the unary constructors whose chains are kept as counts.
//!
//! A constructor qualifies by its shape and use alone: see [`Flow::chain_ends`]. It is paired with one
//! constant. On that constant `s(s(z))` is an immediate word; on anything else `s` still makes a node.

use itgl_runtime::{Shape, Symbol, View};
use rustc_hash::FxHashSet;

use crate::{Expr, Flow, Kind, Options, Program};

pub fn choose(program: &mut Program, options: &Options) {
    let unary = |&symbol: &Symbol| program.symbols.shape(symbol) == Shape::Fixed(1);
    let links: Vec<Symbol> = program.symbols.all().filter(unary).collect();
    // A count has no identity for the cache table to hash.
    if links.is_empty() || program.policy.caches() {
        return;
    }
    let flow = Flow::of(program, options);
    let mut written = FxHashSet::default();
    for code in program
        .procedures
        .values()
        .flat_map(|procedure| procedure.code())
    {
        code.walk(&mut |expr| written.extend(link_on_constant(expr)));
    }
    for link in links {
        let symbols = &program.symbols;
        let free = |&end: &Symbol| {
            !end.is_reserved()
                && symbols.shape(end) == Shape::Fixed(0)
                && symbols.successor_of(end).is_none()
        };
        // Of several constants, prefer one that the program applies the constructor to.
        let ends = flow.chain_ends(link).into_iter().filter(free);
        if let Some(base) = ends.min_by_key(|&end| !written.contains(&(link, end))) {
            program.symbols.make_peano(link, base);
        }
    }
}

/// Whether a construction might come to be part of a chain.
pub fn may_be_link(node: &Expr) -> bool {
    matches!(&node.kind, Kind::Construct(_, children) if children.len() == 1)
}

fn link_on_constant(expr: &Expr) -> Option<(Symbol, Symbol)> {
    let Kind::Construct(link, children) = &expr.kind else {
        return None;
    };
    let View::Constant(end) = children[0].as_immediate()?.view_immediate() else {
        return None;
    };
    Some((*link, end))
}
