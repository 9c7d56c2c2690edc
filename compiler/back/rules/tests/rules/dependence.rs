//! The report of `check --effects`.

use crate::support::{snapshot, transcript};

#[test]
fn each_obstacle_has_its_chain() {
    let chain: String = (0..10)
        .map(|n| format!("procedure p{n}(x) {{p{}(x)}};;\n", n + 1))
        .collect();
    let report = |text: &str| transcript(&[text], itgl_rules::term_dependence);
    snapshot!(report(
        "procedure pure(x) {print(copy(replace(1, root(x), x)))};;
procedure set(x) {x[1] <- 0};;
rewrite same {same(x) when equal.node(x, x) -> even(x)};;
procedure even(x) {odd(x)};;
procedure odd(x) {even(x); set(x)};;
compiled root(x) -> y where y = x;;
compiled host(x) -> y extern \"host\"(term) -> int;;
compiled outer(x) -> y where y = host(x)"
    ));
    let long = report(&(chain + "procedure p10(x) {d_replace(1, 0, x)}"));
    assert!(
        long.contains(
            "p7 calls p8\n  … and so on, 10 calls in all\n  main:11:19: p10 replaces a child\n"
        ),
        "{long}"
    );
}
