//! Speculative invariants about arrays.

use itgl_program::Kind;
use itgl_runtime::invariant::Invariant;

use crate::support::{Prepared, optimised, snapshot, strict};

fn array(made: &str, stored: &str) -> String {
    format!("f(n);; procedure f(n) {{ x ← {made}; x[2] ← {stored} }} x[n]")
}

/// The invariant of each check, in order.
fn checks(prepared: &Prepared) -> Vec<Invariant> {
    let mut checks = Vec::new();
    for code in prepared.program.procedures[prepared.id("f")].code() {
        code.walk(&mut |expr| {
            if let Kind::CheckInvariant(invariant, _) = expr.kind {
                checks.push(invariant);
            }
        });
    }
    checks
}

#[test]
fn the_length_and_every_child_that_goes_in_are_checked() {
    let prepared = optimised(&array("array[n](1000 ...)", "1000 / (n mod 7)"));
    let checks = checks(&prepared);
    let [
        Invariant::Length(_),
        Invariant::Ints(filled),
        Invariant::Ints(stored),
    ] = checks[..]
    else {
        panic!("{checks:?}");
    };
    assert_eq!(filled, stored);
    snapshot!(prepared);
}

#[test]
fn mixed_children_have_no_invariant() {
    let checks = checks(&optimised(&array("array[n](1000 ...)", "g(n)")));
    assert!(matches!(checks[..], [Invariant::Length(_)]), "{checks:?}");
}

#[test]
fn there_is_no_invariant_where_children_come_in_unchecked() {
    for made in [
        "if n > 0 then array[n](1000 ...) else [1, 2]",
        "replace(1, 5, array[n](1000 ...))",
    ] {
        assert!(checks(&optimised(&array(made, "7"))).is_empty(), "{made}");
    }
    assert!(checks(&strict(&array("array[n](1000 ...)", "7"))).is_empty());
}
