//! `itgl repl`, with its input from a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// Starts a session through a shell, which puts results and messages on one pipe, in their order.
fn start(folder: &Path, arguments: &[&str]) -> Child {
    let mut command = Command::new("sh");
    command
        .args([
            "-c",
            "exec \"$0\" repl \"$@\" 2>&1",
            env!("CARGO_BIN_EXE_itgl"),
        ])
        .args(arguments);
    command
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

/// All that a session prints, and its exit status.
fn session(arguments: &[&str], input: &str) -> String {
    let mut child = start(Path::new(env!("CARGO_MANIFEST_DIR")), arguments);
    let stdin = child.stdin.as_mut().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    let ended = child.wait_with_output().unwrap();
    format!(
        "{}{}",
        String::from_utf8(ended.stdout).unwrap(),
        ended.status
    )
}

#[test]
fn variables_keep_their_nodes_and_definitions_are_replaced() {
    let input = "total <- 5\nx <- [1, 2]; y <- pair(x, x)\nprocedure set(A) { A[1] <- 7 };;\n\
        set(x); y\nprocedure set(A)\n  { A[1] <-\n A }\n  0;;\nset(x)\n:shared y\n\
        if false then total <- 0\nfor i = 1 to 3000000 do { z <- [i, x] }\n\
        (total + 1, equal.node(z[2], y[1]), { total <- 0; total }, total)\n:list\n";
    insta::assert_snapshot!(session(&[], input));
}

#[test]
fn a_refused_piece_changes_nothing() {
    let input = "procedure f(x) { x + 1 };;\nprocedure g(x) { f(x) };;\nprocedure f(x, y) { 0 };;\n\
        g(1)\nx <- (1 2)\nx <- 1\ncache all\n:lod a\n:load nowhere.itgl\n:dot\ng(x\n";
    insta::assert_snapshot!(session(&[], input));
}

#[test]
fn input_goes_on_while_it_is_incomplete() {
    let input = "rewrite f\n  { f(x) -> 1 };;\ncompiled g(x) -> y\n  where y = x + 1\n\
        do { n <- f(0) }\nuntil true\nfor i = 1 to 3\n  do { n <- g(n) }\n\
        if n > 0 # positive\n  then n\n[\n\n2\n]\n";
    assert_eq!(session(&[], input), "4\n[2]\nexit status: 0");
}

#[test]
fn statements_may_stand_between_items() {
    let input =
        "total <- 5;; total + 1;; procedure f(x) { 2 * x };; total <- f(total);; # twice\ntotal\n";
    assert_eq!(session(&[], input), "6\n10\nexit status: 0");
}

#[test]
fn a_command_with_a_stray_operand_does_nothing() {
    insta::assert_snapshot!(session(&[], "x <- 1; y <- 2\n:reset x\n:quit now\nx + y\n"));
}

#[test]
fn help_quit_and_exit_need_no_colon() {
    assert_eq!(session(&[], "help\n"), session(&[], ":help\n"));
    for word in ["quit", "exit", "exit()", " quit;;"] {
        assert_eq!(
            session(&[], &format!("1\n{word}\n2\n")),
            "1\nexit status: 0"
        );
    }
    let input = "exit <- 1\nprocedure help {} 2;;\nexit\nhelp\n";
    assert_eq!(session(&[], input), "1\n2\nexit status: 0");
}

#[test]
fn a_closed_pipe_ends_the_session() {
    for line in ["1", ":help"] {
        let mut child = start(Path::new("."), &[]);
        drop(child.stdout.take());
        // If the session went on, it would refuse the second line and end with status 1. The
        // write may fail, because the session may have ended already.
        writeln!(child.stdin.take().unwrap(), "{line}\n)").unwrap_or_default();
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn messages_suit_a_session() {
    insta::assert_snapshot!(session(&[], "x\n1 } + { 2\n`a b`;; `a b`(1)\n"));
}

#[test]
fn the_cache_table_lasts() {
    let input = "cache all\nx <- f(a, 1)\nequal.node(x, f(a, 1))\n\
        x[2] <- 2\nequal.node(x, f(a, 2))\n:reset\nequal.node(f(a), f(a))\n";
    assert_eq!(session(&[], input), "true\ntrue\nfalse\nexit status: 0");
}

#[test]
fn a_limit_or_a_strict_stop_ends_only_its_evaluation() {
    let input = "x <- [1]\nprocedure f(n) { 1 + f(n) };;\nf(1)\n\
        x[2]\nwhile true do { x[1] <- [x[1]] }\nx[1] <- 0\nx\n";
    let printed = session(
        &["--strict", "--max-stack", "1M", "--max-memory", "16M"],
        input,
    );
    let errors: Vec<&str> = printed
        .lines()
        .filter(|line| line.starts_with("error"))
        .collect();
    insta::assert_snapshot!(errors.join("\n"));
    assert!(printed.ends_with("[0]\nexit status: 1"), "{printed}");
}

#[test]
fn files_are_loaded_without_their_entry_terms() {
    assert_eq!(
        session(
            &["examples/isort.itgl"],
            "isort([2, 1], 2)\n:load\n:load examples/gcd.itgl\ngcd(6, 4)"
        ),
        "[1, 2]\n2\nexit status: 0"
    );
    assert_eq!(
        session(&["examples/rec/power.rec"], "square(three)"),
        "i(o(o(one)))\nexit status: 0"
    );
}

#[test]
fn an_interruption_stops_native_code_and_leaves_the_heap_whole() {
    let mut child = start(Path::new("."), &[]);
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(
        input,
        "procedure churn(A) {{ i <- 0; \
         while true do {{ i <- i + 1; A[i mod 100 + 1] <- pair(i, [i]) }} }};;"
    )
    .unwrap();
    writeln!(
        input,
        "procedure holds(A) \
         {{ for k = 1 to 100 do {{ if A[k][1] != A[k][2][1] then return k }}; true }};;"
    )
    .unwrap();
    writeln!(input, "A <- array[100](pair(0, [0]) ...)").unwrap();
    for round in 0..20 {
        // Once the first result has come, the evaluation is under way and handles Ctrl-C.
        writeln!(input, "holds(A);; churn(A);;").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), "true");
        std::thread::sleep(Duration::from_millis(5 * round));
        // SAFETY: it only sends a signal, to our own child.
        assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
        assert!(
            lines
                .by_ref()
                .map(Result::unwrap)
                .any(|line| line.ends_with("error: interrupted"))
        );
    }
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
