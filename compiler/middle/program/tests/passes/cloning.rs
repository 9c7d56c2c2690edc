//! A copy of a procedure for each shape of what passes through it.

use itgl_program::{Kind, Kinds};
use rustc_hash::FxHashSet;

use crate::support::{Prepared, optimised, strict};

fn stores(first: &str, second: &str) -> String {
    format!(
        "f(n);; procedure put(x, y) {{ x[1] ← y }};;
        procedure f(n) {{ x ← [{first}]; y ← [{second}]; put(x, {first}); put(y, {second}) }} x[1]"
    )
}

/// How many different procedures `f` calls.
fn callees(prepared: &Prepared) -> usize {
    let mut callees = FxHashSet::default();
    for code in prepared.program.procedures[prepared.id("f")].code() {
        code.walk(&mut |expr| {
            if let Kind::Call(callee, _) = expr.kind {
                callees.insert(callee);
            }
        });
    }
    callees.len()
}

#[test]
fn containers_of_two_kinds_stay_apart() {
    let prepared = optimised(&stores("n", r#""text""#));
    assert_eq!(callees(&prepared), 2);
    assert!(!prepared.kinds("f").may_be(Kinds::STRING));
}

#[test]
fn calls_of_one_shape_share_a_copy() {
    let prepared = optimised(
        "f(n);; procedure same(x) {} x;; procedure f(n) { print((same(n), same(n + 1), same(0.5))) }",
    );
    assert_eq!(callees(&prepared), 2);
}

#[test]
fn nothing_is_copied_for_one_kind_or_under_strict() {
    assert_eq!(callees(&optimised(&stores("n", "n + 1"))), 1);
    assert_eq!(callees(&strict(&stores("n", "0.5"))), 1);
}
