//! Scalar replacement of nodes that are only taken apart.

use crate::support::{snapshot, trace};

fn pair_then(result: &str) -> String {
    format!("f(x, y);; procedure f(x, y) {{ if x = nil then p ← (x, y) else p ← (y, x) }} {result}")
}

#[test]
fn a_pair_made_on_two_paths_is_never_made() {
    let change = trace(&pair_then("p[1] - p[2]")).change("scalar_replacement");
    assert_eq!(change.before.count("new.tuple"), 2);
    assert_eq!(change.cleaned_up.count("new.tuple"), 0);
    snapshot!(change);
}

#[test]
fn a_pair_that_is_seen_whole_is_made() {
    for result in ["print(p)[1]", "(p[1], equal.node(p, y))", "(p[1], p)"] {
        assert!(
            !trace(&pair_then(result)).fired("scalar_replacement"),
            "{result}"
        );
    }
}
