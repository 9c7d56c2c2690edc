//! Which engine runs which procedure.

use super::*;

/// The procedures that `--stats` lists as native, and those that it lists as interpreted.
fn engines(program: &str, flags: &[&str], result: &str) -> [String; 2] {
    let stats = Folder::with_main(program)
        .run(&[flags, &["--stats"]].concat())
        .ends(0, result);
    ["native", "interpreted"].map(|name| row(&stats, name).into())
}

const SUM: &str = "(twice(n), sum(n));; procedure twice(n) {} 2 * n;;
        rewrite sum { sum(0) → 0, sum(n) → n + sum(n - 1) };;";

#[test]
fn follow_the_choice_of_who_runs_rewrites() {
    let with = |flags: &[&str]| engines(SUM, &[flags, &["--input", "n=3"]].concat(), "(6, 6)\n");
    assert_eq!(
        with(&["--rewrites", "auto"]),
        ["twice", "(entry terms), sum"]
    );
    assert_eq!(with(MIXED), ["twice", "(entry terms), sum"]);
    assert_eq!(with(NATIVE), ["sum, twice", "(entry terms)"]);
    assert_eq!(with(INTERPRETED), ["none", "(entry terms), sum, twice"]);
}

#[test]
fn a_hot_rewrite_procedure_is_promoted() {
    let with = |flags: &[&str]| {
        engines(
            SUM,
            &[flags, &["--input", "n=10000"]].concat(),
            "(20000, 50005000)\n",
        )
    };
    assert_eq!(with(&[]), ["sum, twice", "(entry terms), sum"]);
    assert_eq!(with(MIXED), ["twice", "(entry terms), sum"]);
}

/// Which of the phases are compiled ahead depends on the machine, and the result must not. Half
/// call the next, which so has code before it is asked for, and each fails a guard.
#[test]
fn the_phases_of_a_large_program_give_one_result() {
    const PHASES: u128 = 16;
    const N: u128 = 200_000;
    let mut calls = Vec::new();
    let mut results = Vec::new();
    let mut program = String::new();
    for k in 0..PHASES {
        let next = k | 1;
        let padding = "if n = 0 - s - 1 then s ← s * n + 1; ".repeat(20);
        program += &format!(
            "procedure p{k}(n) {{ s ← 0; {padding} if n > 9 then s ← p{next}(2);
                   for i = 1 to n do {{ s ← s + i * 1000000000 }} }} s + {k};;\n"
        );
        calls.push(format!("p{k}(n)"));
        results.push(((3 + N * (N + 1) / 2) * 1_000_000_000 + next + k).to_string());
    }
    program += &format!("[{}];;\n", calls.join(", "));
    let result = format!("[{}]\n", results.join(", "));
    let [native, _] = engines(&program, &["--input", &format!("n={N}")], &result);
    assert_ne!(native, "none");
}

#[test]
fn a_loop_in_an_entry_term_is_native() {
    let program = "{ s ← 0; for i = 1 to 100 do { s ← s + i }; s }";
    assert_eq!(engines(program, &[], "5050\n"), ["(entry terms)", "none"]);
}
