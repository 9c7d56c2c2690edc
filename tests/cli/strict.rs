//! `--strict`: where a run stops, and the chain of calls that it shows.

use super::*;

/// The message when `--strict` stops in this body of `inner`, which a rewrite procedure calls.
fn stop(body: &str) -> String {
    let program = format!(
        "before;;\n[outer(pair(1, 2))];;\n\
             rewrite outer {{ outer(x) → [inner(x)] }};;\nprocedure inner(x) {body};;
rewrite half {{ half(0) → 0 }};;\ncompiled root(x) → y where 0 ≤ y and y ≤ x and y * y = x;;"
    );
    let message = Folder::with_main(&program)
        .run_everywhere(&["--strict"])
        .ends(1, "before\n");
    for call in [
        "in `inner`, called at main.itgl:3",
        "in `outer`, called at main.itgl:2",
        "in the entry term",
    ] {
        assert!(message.contains(call), "{message}");
    }
    message
}

#[test]
fn operations_that_make_error() {
    let operations = [
        "x[3]",
        "x + 1",
        "x[1] / 0",
        "x[2] ^ -1",
        "x < 1",
        "not x",
        "⌊inf⌋",
        "bit.and(x[1], 0.5)",
        "bit.shl(x[1], -1)",
        "string.length(x)",
        "string.of_codes([-1])",
        "d_replace(3, 0, x)",
    ];
    snapshot!(
        operations
            .map(|operation| stop(&format!("{{}} {operation}")))
            .join("\n")
    );
}

#[test]
fn a_replacement_out_of_range() {
    snapshot!(stop("{ x[3] ← 0 } x"));
}

#[test]
fn conditions_that_are_not_booleans() {
    let bodies = [
        "{} if x then 1 else 2",
        "{ while x[1] do {} } x",
        "{ do {} until x } x",
        "{} x and true",
    ];
    snapshot!(bodies.map(stop).join("\n"));
}

#[test]
fn wrong_sizes() {
    snapshot!(
        ["{} array[-x[1]](0 ...)", "{} g[x[2]](0)"]
            .map(stop)
            .join("\n")
    );
}

#[test]
fn an_unassigned_variable() {
    snapshot!(stop("{ if x[1] > 1 then y ← 0 } y"));
}

#[test]
fn calls_without_a_result() {
    snapshot!(["{} [half(x)]", "{} [root(x[2])]"].map(stop).join("\n"));
}

#[test]
fn a_long_chain_loses_its_middle() {
    let folder = Folder::with_main("down(100);;\nprocedure down(n) {} 1 / n + down(n - 1);;");
    let message = folder.run_everywhere(&["--strict"]).ends(1, "");
    assert!(message.contains("in 91 more calls"), "{message}");
    snapshot!(message);
}

#[test]
fn a_tail_call_stands_in_place_of_its_caller() {
    let folder = Folder::with_main(
        "[outer(0)];;\nprocedure outer(n) {} inner(n);;\nprocedure inner(n) {} 1 / n;;",
    );
    let message = folder.run_everywhere(&["--strict"]).ends(1, "");
    assert!(
        message.contains("in `inner`") && !message.contains("in `outer`"),
        "{message}"
    );
    snapshot!(message);
}

#[test]
fn is_suggested_when_a_result_is_error() {
    snapshot!(
        Folder::with_main("1 / 0;;\n2;;")
            .run_everywhere(&[])
            .ends(1, "error\n2\n")
    );
}

#[test]
fn what_is_printed_before_a_stop_is_printed_once() {
    let program =
        "procedure f(A) { for i = 1 to 30000 do { print(A[i / 20000 + 1]) } };; 0;; f([7])";
    let printed = format!("0\n{}", "7\n".repeat(19999));
    let ran = Folder::with_main(program).run_everywhere(&["--strict"]);
    let message = ran.ends(1, &printed);
    assert!(message.contains("`[7][2]` is `error`"), "{message}");
}

#[test]
fn an_operation_whose_value_is_unused_still_stops() {
    for body in [
        "{ y ← x[3] } 0",
        "{ half(1) } 0",
        "{ if x[1] = 2 then y ← 0; z ← y } 0",
        "{ if x then {} } 0",
        "{ for i = 0 to 9 do { y ← 1 / (5 - i) } } 0",
    ] {
        stop(body);
    }
}

#[test]
fn a_stop_that_cannot_be_reached_again_is_still_reported() {
    // Only optimised code makes this list without a deep stack.
    let program =
        "rewrite upto { upto(0) → nil, upto(n) → cons(n, upto(n - 1)) };; upto(1000000)[3]";
    let flags = [NATIVE, &["--strict", "--max-stack", "1M"]].concat();
    let message = Folder::with_main(program).run(&flags).ends(1, "");
    assert!(message.contains("`cons(…)[3]` is `error`"), "{message}");
}
