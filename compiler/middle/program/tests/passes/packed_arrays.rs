//! Packed arrays, which have a byte for each child.

use itgl_program::Kind;
use itgl_runtime::Symbol;

use crate::support::{Prepared, optimised, snapshot, strict};

fn flags(stored: &str, result: &str) -> String {
    format!("f(n);; procedure f(n) {{ x ← array[n](true ...); x[2] ← {stored} }} {result}")
}

fn is_packed(prepared: &Prepared) -> bool {
    let mut code = prepared.program.procedures[prepared.id("f")].code();
    code.any(|code| code.any(&mut |expr| matches!(expr.kind, Kind::Fill(Symbol::PACKED, _))))
}

#[test]
fn flags_take_a_byte_each() {
    let prepared = optimised(&flags("false", "x[n]"));
    assert!(is_packed(&prepared));
    snapshot!(prepared);
}

#[test]
fn only_small_values_fit() {
    assert!(is_packed(&optimised(&flags("n mod 100", "x[n]"))));
    for stored in ["256", "-1", "n", "0.5", "nil"] {
        assert!(!is_packed(&optimised(&flags(stored, "x[n]"))), "{stored}");
    }
}

#[test]
fn an_array_that_is_seen_whole_is_an_ordinary_node() {
    for result in ["x", "print(x)[n]", "x = [true]", "top(x)"] {
        assert!(!is_packed(&optimised(&flags("false", result))), "{result}");
    }
    assert!(!is_packed(&strict(&flags("false", "x[n]"))));
}
