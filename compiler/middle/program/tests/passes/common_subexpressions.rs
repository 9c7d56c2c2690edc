//! A repeated call evaluated once.

use crate::support::{optimised, sharing_shown, snapshot};

fn calling(body: &str, statement: &str) -> String {
    format!("f(n);; procedure f(n) {{}} {body};; procedure make(n) {{ {statement} }} g(n, n)")
}

const TWICE: &str = "(make(n), make(n))";

#[test]
fn the_second_call_reads_the_value_of_the_first() {
    let prepared = optimised(&calling(TWICE, ""));
    assert_eq!(prepared.count("make("), (2, 1));
    snapshot!(prepared);
}

#[test]
fn calls_that_can_be_told_apart_are_both_made() {
    for prepared in [
        optimised(&calling(TWICE, "print(n)")),
        optimised(&calling("equal.node(make(n), make(n))", "")),
        optimised(&calling("(d_replace(1, 0, make(n)), make(n))", "")),
        sharing_shown(&calling(TWICE, "")),
    ] {
        assert_eq!(prepared.count("make("), (2, 2), "{prepared}");
    }
}

#[test]
fn the_first_call_must_be_sure_to_run() {
    assert_eq!(
        optimised(&calling("(if n > 0 then make(n) else nil, make(n))", "")).count("make("),
        (2, 2)
    );
}

#[test]
fn a_replacement_or_an_assignment_between_the_calls_parts_them() {
    for statement in ["x[1] ← 0", "x ← x[2]"] {
        let text = format!(
            "f(x);; procedure f(x) {{ y ← get(x); {statement} }} y + get(x);;
            procedure get(x) {{}} x[1] + 1"
        );
        assert_eq!(optimised(&text).count("get("), (2, 2), "{statement}");
    }
}
