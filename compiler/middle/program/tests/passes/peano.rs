//! Peano numbers kept as counts.

use itgl_runtime::Ground;

use crate::support::{Prepared, optimised, sharing_shown};

const NUMERAL: &str = "procedure f(n) { x ← s(s(zero)); for i = 1 to n do { x ← s(x) } } x";

fn is_counted(prepared: &Prepared) -> bool {
    let symbols = &prepared.program.symbols;
    let zero = symbols
        .all()
        .find(|&symbol| symbols.name(symbol) == "zero")
        .unwrap();
    symbols.successor_of(zero).is_some()
}

#[test]
fn a_numeral_is_a_word() {
    let prepared = optimised(&format!("f(n);; {NUMERAL}"));
    assert!(is_counted(&prepared));
    // A count is shown as the term that it stands for, so the text cannot tell.
    let code = prepared.program.procedures[prepared.id("f")]
        .code()
        .next()
        .unwrap();
    let is_two = |value| prepared.program.show_literal(Ground::Immediate(value)) == "s(s(zero))";
    assert!(code.any(&mut |expr| expr.as_immediate().is_some_and(is_two)));
}

#[test]
fn successors_whose_identity_shows_are_nodes() {
    for entry in [
        "{ x ← f(n); x[1] ← zero; x }",
        "equal.node(f(n), f(n))",
        "f(n);; cache s",
    ] {
        assert!(
            !is_counted(&optimised(&format!("{entry};; {NUMERAL}"))),
            "{entry}"
        );
    }
    assert!(!is_counted(&sharing_shown(&format!("f(n);; {NUMERAL}"))));
}
