//! Under `ulimit -v` and `ulimit -d`, small programs run, and a large one is told what stopped it.

#[path = "support/folder.rs"]
mod folder;

use folder::Folder;

const PROGRAM: &str = "procedure sum(n) { s ← 0; for i = 1 to n do { s ← s + i } } s;;
procedure grow(t) { while true do { t ← g(t, t) } } t;;
procedure deep(n) {} 1 + deep(n);;
procedure churn(n) {
  A ← array[100](nil ...);
  for i = 1 to n do { A[i mod 100 + 1] ← cons(i, [i, A[(i + 1) mod 100 + 1][1]]) }
} A[1][1];;
if n = 1 then grow(a) else if n = 2 then deep(1) else if n = 3 then churn(1000000) else sum(100);;
";

const REC: &str = "REC-SPEC N\nSORTS\n N\nCONS\n z : -> N\nOPNS\n f : N -> N\n\
    VARS\n X : N\nRULES\n f(X) -> X\nEVAL\n f(z)\nEND-SPEC\n";

const HOST: &str = r#"
#include <stdio.h>
#include "p.h"
int main(void) {
    itgl_context *c;
    itgl_term n, result;
    if (itgl_open(&p_program, NULL, &c) || itgl_int(c, 100, &n) || p_sum(c, n, &result)) return 1;
    if (p_grow(c, n, &result) != ITGL_MEMORY) return 2;
    puts(itgl_message(c));
    if (p_deep(c, n, &result) != ITGL_STACK) return 3;
    puts(itgl_message(c));
}
"#;

/// Limits in kilobytes, from a little more than the command needs to be loaded and to hold a library.
const LIMITS: [(&str, [u32; 5]); 2] = [
    ("-v", [60_000, 100_000, 300_000, 1_100_000, 2_200_000]),
    ("-d", [14_000, 50_000, 300_000, 1_100_000, 2_200_000]),
];

/// Calls `check` for the lowest `count` limits of each kind, with the command that sets the limit
/// and the words by which a message names it.
fn for_each_limit(count: usize, mut check: impl FnMut(&str, &str)) {
    for (flag, limits) in LIMITS {
        for limit in &limits[..count] {
            check(
                &format!("ulimit {flag} {limit}"),
                &format!("share of what `ulimit {flag}` allows"),
            );
        }
    }
}

#[test]
fn every_command_runs_a_small_program() {
    let messages = [
        r#"{"id":1,"method":"initialize","params":{"capabilities":{}}}"#,
        r#"{"method":"textDocument/didOpen","params":{"textDocument":{"uri":"a:b","languageId":"","version":1,"text":"f("}}}"#,
        r#"{"id":2,"method":"textDocument/semanticTokens/full","params":{"textDocument":{"uri":"a:b"}}}"#,
        r#"{"id":3,"method":"shutdown"}"#,
        r#"{"method":"exit"}"#,
    ];
    let session =
        messages.map(|message| format!("Content-Length: {}\r\n\r\n{message}", message.len()));
    let folder = Folder::new()
        .with("p.itgl", PROGRAM)
        .with("p.rec", REC)
        .with("p.ac", "1 + 2")
        .with("p.lgt", "{A}")
        .with("session", session.concat());
    for_each_limit(5, |limit, _| {
        for (command, result) in [
            ("run p.itgl --input n=0", "5050"),
            ("run p.itgl --input n=0 --interp", "5050"),
            ("run p.itgl --input n=0 --timeout 100 --profile", "5050"),
            (
                "run p.itgl --input n=0 --max-memory 1T --max-stack 1T",
                "5050",
            ),
            ("run p.rec", "z"),
            ("run p.ac", "3"),
            ("run p.lgt", "{A}"),
            ("trace p.itgl -e 'sum(2)'", "3"),
            ("check p.itgl", ""),
            ("fmt - < p.itgl", "procedure sum"),
            ("translate p.itgl --to c", "sum"),
            ("build p.itgl --emit lib -o libp.a", ""),
            ("repl < p.ac", "3"),
            ("lsp < session", "\"data\""),
        ] {
            assert!(
                folder
                    .prints(&format!("{limit}; itgl {command}"))
                    .contains(result),
                "{limit}; {command}"
            );
        }
    });
}

#[test]
fn the_limit_that_is_reached_is_the_one_that_is_named() {
    let folder = Folder::new().with("p.itgl", PROGRAM);
    folder.prints("itgl build p.itgl -o p");
    for_each_limit(3, |limit, cause| {
        for run in ["itgl run p.itgl", "./p"] {
            let line = format!("{limit}; {run} --input");
            assert_eq!(folder.prints(&format!("{line} n=3")), "1000000\n");
            folder.stops(3, &format!("{line} n=1"), &format!("its {cause}"));
            folder.stops(
                3,
                &format!("{line} n=1 --max-memory 1T"),
                &format!("its {cause}"),
            );
            folder.stops(3, &format!("{line} n=2"), &format!("their {cause}"));
            folder.stops(
                3,
                &format!("{line} n=1 --max-memory 200K"),
                "raise the limit with `--max-memory`",
            );
            folder.stops(
                3,
                &format!("{line} n=2 --max-stack 100K"),
                "raise the limit with `--max-stack`",
            );
        }
    });
}

#[test]
fn a_library_runs_and_names_the_limit() {
    let folder = Folder::new().with("p.itgl", PROGRAM).with("host.c", HOST);
    folder.prints("itgl build p.itgl --emit lib -o libp.a && cc host.c libp.a -lm -o host");
    for_each_limit(3, |limit, cause| {
        assert_eq!(
            folder
                .prints(&format!("{limit}; ./host"))
                .matches(cause)
                .count(),
            2
        );
    });
}

#[test]
fn a_file_that_does_not_fit_names_the_limit() {
    let folder = Folder::new().with("p.itgl", format!("[{}]", "f(1),".repeat(2_000_000)));
    folder.stops(
        3,
        "ulimit -d 50000; itgl run p.itgl",
        "`ulimit -d` will give no more",
    );
}
