//! The failed guards and the calls of the runtime that `--stats` lists.

use super::*;

/// One of the two lists of `--stats`, without its total.
fn list(program: &str, flags: &[&str], name: &str) -> Vec<String> {
    let stats = Folder::with_main(program)
        .run(&[flags, &["--input", "n=5", "--stats"]].concat())
        .messages;
    let mut lines = stats.lines();
    assert!(lines.any(|line| line.starts_with(name)), "{stats}");
    let places = lines.take_while(|line| line.starts_with(' '));
    places.map(|line| line.trim().into()).collect()
}

fn guards(program: &str) -> Vec<String> {
    list(program, &[], "failed guards")
}

#[test]
fn a_guard_says_what_it_expected() {
    for (body, expected) in [
        ("x * 2000000000000000000", "an integer that fits a word"),
        ("x / (3 - x)", "a positive divisor"),
        ("[1, 2, 3][x]", "an index in bounds"),
    ] {
        assert_eq!(
            guards(&format!("f(n);; procedure f(x) {{}}\n{body}")),
            [format!(
                "1  main.itgl:2:1: expected {expected}, in `{body}`"
            )]
        );
    }
}

#[test]
fn a_call_that_no_rule_fits_counts_at_the_rules() {
    let program = "rewrite add { add(pair(x, y)) → x + y };;
            procedure f(L) { s ← 0; for i = 1 to arity(L) do { s ← add(L[i]) + 2 * s } } s;;
            f([pair(1, n), nil])";
    assert_eq!(
        guards(program),
        ["1  main.itgl:1:9: expected a rule that fits, or a boolean condition, in `add`"]
    );
}

#[test]
fn a_guard_before_a_loop_has_the_place_of_its_operation() {
    let program = "procedure sum(A, n) { s ← 0; for i = 1 to n do { s ← s +\nA[i] } } s;;
            sum([1, 2, 3], n)";
    assert_eq!(
        guards(program),
        ["1  main.itgl:2:1: expected an index in bounds, in `A[i]`"]
    );
}

#[test]
fn the_end_of_a_loop_is_no_failure() {
    let program = "procedure f(x) { y ←\nx / (3 - x);
            for i = 1 to 100 do { for j = 1 to 100 do { y ← (y + i * j) mod 1009 } } } y;; f(n)";
    assert_eq!(
        guards(program),
        ["1  main.itgl:2:1: expected a positive divisor, in `x / (3 - x)`"]
    );
}

/// `join` is cloned, as it sees floats and integers, and may be inlined into both callers.
const COPIED: &str = r#"procedure join(B, s) { B[1] ← B[1] + B[1] }
string.concat(s, "abcdefghij");;
        procedure f(n) { B ← box(1); s ← ""; for i = 1 to n do { s ← join(B, s) } } (s, B);;
        procedure g(n) { B ← box(0.5); s ← ""; for i = 0 to n do { s ← join(B, s) } } (s, B);;
        f(n);; g(n)"#;

#[test]
fn the_copies_of_an_operation_are_summed() {
    for flags in [&[][..], &["--profile"], &["--strict"]] {
        assert_eq!(
            list(COPIED, flags, "runtime calls")[0],
            r#"11  main.itgl:2:1: `string.concat`, in `string.concat(s, "abcdefghij")`"#,
            "{flags:?}"
        );
    }
}

#[test]
fn a_cloned_procedure_is_named_once() {
    let folder = Folder::with_main(
        "procedure spin(B, n) { for i = 1 to n do { B[1] ← B[2] - B[1] } } B[1];;
             procedure main() { while true do { print(spin([1, 2], 100000));
                                                print(spin([0.5, 1.5], 100000)) } };; main()",
    );
    let report = folder
        .run(&["--profile", "--stats", "--timeout", "1"])
        .messages;
    assert_eq!(row(&report, "native"), "main, spin");
    let is_of_spin = |line: &&str| line.contains('%') && line.contains("spin");
    assert_eq!(report.lines().filter(is_of_spin).count(), 1, "{report}");
}

#[test]
fn filling_the_nursery_is_no_call() {
    let program = "procedure f(n) { L ← nil; for i = 1 to 200000 * n do { L ← cons(i, L) } }
            L[2][1];; f(n)";
    assert_eq!(list(program, &[], "runtime calls"), [""; 0]);
}
