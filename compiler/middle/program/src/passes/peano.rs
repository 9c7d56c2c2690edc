//! Chooses the unary constructors whose Peano numbers are kept as counts.
//!
//! A *successor* `s` is paired with one constant `z`, its *zero*. Then `s(s(z))` is an immediate
//! word with the count 2: it is made, taken apart and compared without touching memory. Applied to
//! anything else, `s` still makes a node, so a poor choice of zero is slow but not wrong.
//!
//! A count has no identity and no child to replace. So a constructor qualifies only if nothing
//! indexes its nodes, replaces in them or tells equal ones apart: see [`Flow::possible_zeros`]. Its
//! name plays no part. The pass changes no code. It records the pairs among the symbols, where the
//! later passes and the engines find them.

use itgl_runtime::{Shape, Symbol, Symbols, View};
use rustc_hash::FxHashSet;

use crate::{Expr, Flow, Kind, Options, Program};

pub fn choose(program: &mut Program, options: &Options) {
    let symbols = &program.symbols;
    let unary: Vec<Symbol> = symbols
        .all()
        .filter(|&symbol| symbols.shape(symbol) == Shape::Fixed(1))
        .collect();
    // The cache table (hash-consing) files a node under its children's identities, and a count has
    // none.
    if unary.is_empty() || program.policy.caches() {
        return;
    }
    // This flow is of the rules as they were written. It is found again for their decision trees.
    let flow = Flow::of(program, options);
    let mut written = FxHashSet::default();
    program.walk(&mut |expr| written.extend(applied_to_constant(expr)));

    for successor in unary {
        // Of several constants, prefer one that the program applies the constructor to.
        let zero = flow
            .possible_zeros(successor)
            .into_iter()
            .filter(|&zero| is_free_constant(zero, &program.symbols))
            .min_by_key(|&zero| !written.contains(&(successor, zero)));
        if let Some(zero) = zero {
            program.symbols.make_peano(successor, zero);
        }
    }
}

/// Whether a construction has one child, and so might come to be part of a Peano number.
pub fn is_unary(node: &Expr) -> bool {
    matches!(&node.kind, Kind::Construct(_, children) if children.len() == 1)
}

/// A count's word names only its zero, so a constant can be the zero of only one successor.
fn is_free_constant(symbol: Symbol, symbols: &Symbols) -> bool {
    !symbol.is_reserved()
        && symbols.shape(symbol) == Shape::Fixed(0)
        && symbols.successor_of(symbol).is_none()
}

/// `s` and `z`, of a construction `s(z, …)`.
fn applied_to_constant(expr: &Expr) -> Option<(Symbol, Symbol)> {
    let Kind::Construct(symbol, children) = &expr.kind else {
        return None;
    };
    let View::Constant(constant) = children[0].as_immediate()?.view_immediate() else {
        return None;
    };
    Some((*symbol, constant))
}
