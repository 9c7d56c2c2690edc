//! The warnings that a run gives when it is over. `tests/cases/warnings` has one of each kind.

use super::*;

/// Five mistakes, each of which is made three times.
const MISTAKES: &str = "procedure f(A)
  { for i = 1 to 3 do
      { if A[0] > 0 then print(1);
        A[3] ← i;
        while A do { print(2) };
        if A[-1] > 0 then print(3);
        A[0] ← i } }
  A;;
f([1, 2]);;";

#[test]
fn the_first_three_places_are_warned_of_once() {
    let messages = Folder::with_main(MISTAKES)
        .run_everywhere(&[])
        .ends(0, "[1, 2]\n");
    assert_eq!(messages.matches("warning:").count(), 3);
    snapshot!(messages);
}

#[test]
fn no_warnings_silences_those_from_before_the_run_too() {
    let folder = Folder::with_main(&format!("{MISTAKES} procedure g() {{ y }};;"));
    assert!(
        folder
            .itgl(&["check", "main.itgl"])
            .messages
            .contains("`y`")
    );
    let ran = folder.run_everywhere(&["--no-warnings"]);
    assert_eq!(ran.ends(0, "[1, 2]\n"), "");
}

#[test]
fn a_run_that_meets_a_limit_still_warns() {
    let search = "procedure find(A, x) { i ← 1; while A[i] ≠ x do { i ← i + 1 } } i;; find([1], 2)";
    let ran = Folder::with_main(search).run(&["--timeout", "1"]);
    let messages = ran.ends(3, "");
    assert!(messages.contains("one past the end"), "{messages}");
    assert!(messages.contains("out of time"), "{messages}");
}

#[test]
fn the_operands_of_an_old_error_outlive_collections() {
    let program =
        "procedure f(n) { x ← string.concat(\"a long string\", string.show(n)) + 1; l ← nil;
        for i = 1 to n do { l ← cons(i, l) }; if x > 0 then print(l) } 0;; f(100000)";
    let messages = Folder::with_main(program)
        .run_everywhere(&[])
        .ends(0, "0\n");
    assert!(
        messages.contains("`\"a long string100000\" + 1` is `error`"),
        "{messages}"
    );
}

#[test]
fn the_arity_of_a_string_is_warned_of_even_under_strict() {
    let folder = Folder::with_main("procedure count(s) { arity(s) };; count(\"abc\")");
    for flags in [&[][..], &["--strict"]] {
        let messages = folder.run_everywhere(flags).ends(0, "0\n");
        assert!(messages.contains("main.itgl:1:22"), "{messages}");
        assert!(messages.contains("`string.length(s)`"), "{messages}");
    }
}

#[test]
fn an_argument_that_is_never_passed_is_not_shown() {
    let program = "rewrite even { even(n, _) when n mod 2 = 0 → true };;
        procedure slow(n) { n * n };;
        if even(n, slow(n)) then 1 else 2";
    let ran = Folder::with_main(program).run_everywhere(&["--input", "n=3"]);
    let messages = ran.ends(0, "2\n");
    assert!(
        messages.contains("no rule matches `even(3, _)`"),
        "{messages}"
    );
}

#[test]
fn the_repl_warns_of_each_input() {
    let session = "A ← [1]\nA[2] ← 5\nA[3] ← 6\nA\n";
    let messages = Folder::new().piped(&["repl"], session).ends(0, "[1]\n");
    assert_eq!(messages.matches("an array does not grow").count(), 2);
    let quiet = Folder::new().piped(&["repl", "--no-warnings"], session);
    assert_eq!(quiet.ends(0, "[1]\n"), "");
}
