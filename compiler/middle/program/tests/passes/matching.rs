//! Rules as decision trees.

use crate::support::{optimised, snapshot};

#[test]
fn each_place_is_tested_once() {
    let text = "f(x, y);;
        rewrite f { f(cons(x, _), cons(y, _)) → x + y, f(cons(x, _), nil) → x, f(nil, _) → 0 }";
    let prepared = optimised(text);
    assert_eq!(prepared.count("switch"), (0, 2));
    snapshot!(prepared);
}

#[test]
fn a_false_guard_goes_on_to_the_later_rules() {
    let prepared = optimised("f(x);; rewrite f { f(g(x)) when x > 0 → x, f(g(_)) → other }");
    assert_eq!(
        (prepared.count("switch"), prepared.count("other")),
        ((0, 1), (1, 1))
    );
    snapshot!(prepared);
}

#[test]
fn rules_after_a_guard_that_replaces_look_again() {
    let switches = |statement: &str| {
        let text = format!(
            "f(x);; rewrite f {{ f(g(h(x))) when test(x) → 1, f(g(h(_))) → 2 }};;
            procedure test(x) {{ {statement} }} x = nil"
        );
        optimised(&text).count("switch").1
    };
    assert_eq!((switches(""), switches("x[1] ← nil")), (2, 4));
}
