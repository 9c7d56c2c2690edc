//! What values can be, and where sharing can show.

use itgl_program::{Interval, Kinds};

use crate::support::{Prepared, optimised, sharing_shown};

fn kinds(text: &str) -> Kinds {
    optimised(text).kinds("f")
}

fn shows(prepared: &Prepared, name: &str) -> bool {
    prepared.facts.flow.sharing_shows(prepared.result(name))
}

#[test]
fn kinds_flow_through_calls_and_fields() {
    assert_eq!(
        kinds("f(pair(0.5, nil));; rewrite f { f(pair(x, _)) → x }"),
        Kinds::FLOAT
    );
    assert_eq!(kinds("f(n);; procedure f(n) {} is.integer(n)"), Kinds::BOOL);
}

#[test]
fn a_replacement_adds_to_the_kinds_of_a_field() {
    assert!(
        kinds("f(n);; procedure f(n) { x ← g(n); y ← x; y[1] ← 0.5 } x[1]")
            .has(Kinds::INT | Kinds::FLOAT)
    );
}

#[test]
fn what_can_fail_can_be_error() {
    assert!(kinds("f(n);; procedure f(n) {} 1 / n").has(Kinds::ERROR));
    assert!(kinds("f(n);; rewrite f { f(0) → 1 }").has(Kinds::ERROR));
}

#[test]
fn intervals_cross_procedures() {
    let prepared =
        optimised("f(n);; procedure f(n) {} digit(n) + 1;; procedure digit(n) {} n mod 10");
    assert_eq!(
        prepared.facts.flow.range(prepared.result("f")),
        Interval::between(1, 10)
    );
}

#[test]
fn an_unknown_input_can_be_anything() {
    let kinds = kinds("f(x);; procedure f(x) {} x");
    assert!(
        [Kinds::INT, Kinds::FLOAT, Kinds::NODE, Kinds::ERROR]
            .iter()
            .all(|&kind| kinds.may_be(kind))
    );
}

#[test]
fn sharing_shows_in_what_is_replaced_in_and_in_what_holds_it() {
    let text = "{ x ← outer(n); y ← x[1]; y[1] ← list(n); x };;
        procedure outer(n) {} g(f(n));; procedure f(n) {} h(n);; procedure list(n) {} cons(n, nil)";
    let prepared = optimised(text);
    assert_eq!(
        ["outer", "f", "list"].map(|name| shows(&prepared, name)),
        [true, true, false]
    );
    assert!(shows(&sharing_shown(text), "list"));
}

#[test]
fn only_a_stored_node_can_make_a_cycle() {
    let is_acyclic = |stored: &str| {
        optimised(&format!(
            "f(n);; procedure f(n) {{ x ← g(n); x[1] ← {stored} }} x"
        ))
        .facts
        .flow
        .is_acyclic()
    };
    assert_eq!((is_acyclic("0"), is_acyclic("x")), (true, false));
}

#[test]
fn effects_reach_the_callers() {
    let text = "f(x);; procedure f(x) {} g(x) + h(x);;
        procedure g(x) {} print(x);; procedure h(x) {} x + 1";
    let prepared = optimised(text);
    let is_pure = |name| prepared.facts.effects.call(prepared.id(name)).is_none();
    assert_eq!(["f", "g", "h"].map(is_pure), [false, false, true]);
}

/// The interval of what a loop assigns to `x`.
fn assigned_in(statements: &str) -> Interval {
    let prepared = optimised(&format!(
        "f(n);; procedure f(n) {{ x ← 5; {statements} }} x"
    ));
    prepared.facts.flow.range(prepared.result("f"))
}

#[test]
fn the_bounds_of_a_for_hold_in_its_body() {
    assert_eq!(
        assigned_in("for i = 0 to 63 do { x ← bit.shl(1, i) }"),
        Interval::between(1, 1 << 63)
    );
    assert_eq!(
        assigned_in("for i = 9 downto 2 do { x ← i }"),
        Interval::between(2, 9)
    );
}

#[test]
fn a_counter_can_pass_its_bound() {
    for statements in [
        "for i = 1 to 9 do { }; x ← i",
        "for i = 1 to 9 do { i ← i + 1; x ← i }",
        "for i = 1 to 10.5 do { x ← i }",
        "for i = 1 step ({ i ← 20; i }) to 9 do { }; x ← i - 11",
    ] {
        assert!(!assigned_in(statements).is_at_most(9), "{statements}");
    }
}
