//! Ground terms built once.

use crate::support::{optimised, sharing_shown, snapshot};

const LIST: &str = "procedure f {} cons(1, cons(2, nil))";

#[test]
fn a_ground_term_is_a_literal() {
    let prepared = optimised("f(x);; procedure f(x) {} cons(x, cons(1, cons(2, nil)))");
    assert_eq!(
        (prepared.count("cons("), prepared.count("#cons")),
        ((3, 1), (0, 1))
    );
    snapshot!(prepared);
}

#[test]
fn a_call_of_a_ground_term_is_the_term() {
    let prepared =
        optimised("f(x);; procedure f(x) {} (x, origin);; rewrite origin { origin → point(0, 0) }");
    assert_eq!(
        (prepared.count("origin("), prepared.count("#point")),
        ((1, 0), (0, 1))
    );
}

#[test]
fn a_replacement_elsewhere_does_not_matter() {
    let prepared = optimised(&format!("{{ x ← [nil]; x[1] ← f; x }};; {LIST}"));
    assert_eq!(prepared.count("cons("), (2, 0));
}

#[test]
fn a_term_whose_identity_shows_is_built_each_time() {
    for entry in ["{ x ← f; x[1] ← 0; (x, f) }", "equal.node(f, f)"] {
        assert!(
            optimised(&format!("{entry};; {LIST}")).count("cons(").1 > 0,
            "{entry}"
        );
    }
    assert_eq!(
        sharing_shown(&format!("(f, f);; {LIST}")).count("cons("),
        (2, 2)
    );
}
