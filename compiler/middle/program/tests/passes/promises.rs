//! Invariants about arrays.

use itgl_program::Kind;
use itgl_runtime::invariant::Invariant;

use crate::support::{Prepared, optimised, snapshot, strict};

fn array(made: &str, stored: &str) -> String {
    format!("f(n);; procedure f(n) {{ x ← {made}; x[2] ← {stored} }} x[n]")
}

/// The promise of each place that could break one, in order.
fn notes(prepared: &Prepared) -> Vec<Invariant> {
    let mut notes = Vec::new();
    for code in prepared.program.procedures[prepared.id("f")].code() {
        code.walk(&mut |expr| {
            if let Kind::CheckInvariant(promise, _) = expr.kind {
                notes.push(promise);
            }
        });
    }
    notes
}

#[test]
fn the_length_and_every_child_that_goes_in_are_noted() {
    let prepared = optimised(&array("array[n](1000 ...)", "1000 / (n mod 7)"));
    let notes = notes(&prepared);
    assert!(
        matches!(notes[..], [Invariant::Length(_), Invariant::Ints(a), Invariant::Ints(b)] if a == b),
        "{notes:?}"
    );
    snapshot!(prepared);
}

#[test]
fn nothing_is_promised_of_mixed_children() {
    let notes = notes(&optimised(&array("array[n](1000 ...)", "g(n)")));
    assert!(matches!(notes[..], [Invariant::Length(_)]), "{notes:?}");
}

#[test]
fn nothing_is_promised_where_children_come_in_unnoted() {
    for made in [
        "if n > 0 then array[n](1000 ...) else [1, 2]",
        "replace(1, 5, array[n](1000 ...))",
    ] {
        assert!(notes(&optimised(&array(made, "7"))).is_empty(), "{made}");
    }
    assert!(notes(&strict(&array("array[n](1000 ...)", "7"))).is_empty());
}
