//! The support code that C has beyond the core, against the interpreter and under the sanitizers.

#[path = "../support/folder.rs"]
mod folder;

use std::fs::File;
use std::process::Command;

use folder::{Folder, Ran};

impl Folder {
    /// Translates `main.itgl`, and compiles it with these further arguments.
    fn compile(&self, arguments: &[&str]) {
        let made = self.itgl(&["translate", "main.itgl", "--to", "c", "-o", "main.c"]);
        assert_eq!(made.status, 0, "{}", made.messages);
        let mut cc = Command::new("cc");
        cc.current_dir(self.root())
            .args(["-std=c11", "-Wall", "-Wextra", "-Werror"])
            .args(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"])
            .args(arguments)
            .args(["main.c", "-lm"]);
        Ran::of(&mut cc).ok();
    }

    fn executable(&self) -> Command {
        let mut command = Command::new(self.path("a.out"));
        // A program leaves its region to the system.
        command
            .current_dir(self.root())
            .env("ASAN_OPTIONS", "detect_leaks=0");
        command
    }

    /// Requires the interpreter's results and status of the compiled program, and gives its run.
    fn agrees(&self, arguments: &[&str], input: &[u8]) -> Ran {
        self.write("input", input);
        let stdin = || File::open(self.path("input")).unwrap();
        let mut interpreter = self.command(&["run", "main.itgl", "--interp", "-O0"]);
        let expected = Ran::of(interpreter.args(arguments).stdin(stdin()));
        let ran = Ran::of(self.executable().args(arguments).stdin(stdin()));
        assert_eq!(
            ran.status, expected.status,
            "{input:?}: {}{}",
            ran.messages, expected.messages
        );
        for (line, expected) in ran.results.lines().zip(expected.results.lines()) {
            assert_eq!(line, expected, "{input:?}");
        }
        assert_eq!(ran.results.len(), expected.results.len(), "{input:?}");
        ran
    }
}

fn compiled(source: &str) -> Folder {
    let folder = Folder::with_main(source);
    folder.compile(&[]);
    folder
}

#[test]
fn collections_are_walked_as_the_runtime_walks_them() {
    for policy in ["", "cache all;;"] {
        let source = format!("{policy}{}", include_str!("walks.itgl"));
        compiled(&source).agrees(&[], b"").ok();
    }
}

#[test]
fn strings_are_read_as_the_runtime_reads_them() {
    for policy in ["", "cache all;;"] {
        let source = format!("{policy}{}", include_str!("reading.itgl"));
        compiled(&source).agrees(&[], b"").ok();
    }
}

#[test]
fn strings_and_numbers_are_the_runtime_s() {
    let ran = compiled(include_str!("text.itgl")).agrees(&[], b"");
    assert_eq!((ran.status, &*ran.messages), (0, "x"));
}

#[test]
fn a_seed_and_a_collection_come_from_the_command_line() {
    let folder = compiled("do { print(random.int(1, 10 ^ 20)); print((x, x[1])) };;");
    let input = [
        "--input",
        "x=X where X = map.of([(1, set.of([[2]])), (2, X)])",
    ];
    let seeds: [&[&str]; 4] = [
        &[],
        &["--seed", "7"],
        &["--seed=-1"],
        &["--seed", "0x1_0000_0000_0000_0007"],
    ];
    let printed = seeds.map(|seed| folder.agrees(&[seed, &input].concat(), b"").ok());
    assert!(printed[0] != printed[1] && printed[1] == printed[3]);
    folder
        .agrees(&["--seed", "1.5"], b"")
        .fails(2, "a seed is an integer");
    folder
        .agrees(&["--input", "x=map.of([1])"], b"")
        .fails(2, "x:1:1");
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

#[test]
fn input_is_decoded_as_the_runtime_decodes_it() {
    let folder = compiled(
        r#"[io.read_line(), io.read_line(), io.read(), io.read_line()];; io.read_file("input");;"#,
    );
    let text = "añ\r\n𝄞\rb\r\n\nc";
    let marked = format!("\u{FEFF}{text}");
    // The pieces in which this is read end inside a character and between CR and LF.
    let long = format!("a{}{}", "é".repeat(40_000), "\r\n".repeat(70_000));
    let mut readable: Vec<Vec<u8>> = ["", "\n", "a", "a\r", "\u{FEFF}", "a\0b\n"]
        .map(Vec::from)
        .into();
    readable.push(b"gr\xF6\xDFe \x80\nna\xEFve\n\x93a\x94".into());
    for text in [text, &marked, &long] {
        readable.extend([
            text.into(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
        ]);
    }
    for input in readable {
        folder.agrees(&[], &input).ok();
    }
    let refused: [(&[u8], &str); 7] = [
        (b"\xC3\xB6\nb\nc\ngr\xF6", "line 4 is not valid UTF-8"),
        (b"\xEF\xBB\xBFgr\xF6", "line 1 is not valid UTF-8"),
        (b"a\n\xEF\xF0\xE8\xE2\xE5\xF2", "line 2 is not valid UTF-8"),
        (b"a\x81", "line 1 is not valid UTF-8"),
        (b"\xFF\xFE\n\0\0\xD8a\0", "line 2 is not valid UTF-16"),
        (b"\xFF\xFEa", "line 1 is not valid UTF-16"),
        (b"\xFF\xFE\0\0a\0\0\0", "line 1 is in UTF-32"),
    ];
    for (input, cause) in refused {
        folder.agrees(&[], input).fails(2, cause);
    }
}

#[test]
fn a_file_that_cannot_be_read_stops_the_run() {
    let folder = compiled("io.read_file(?path);;");
    for (path, cause) in [
        ("missing", "no such file or directory"),
        (".", "is a directory"),
    ] {
        let ran = folder.agrees(&["--input", &format!("path=\"{path}\"")], b"");
        ran.fails(2, &format!("cannot read {path}: {cause}"));
    }
}

#[test]
fn a_failed_assertion_shows_its_operands_and_its_calls() {
    let source = "procedure doubled(t, n) { if n = 0 then t else doubled((t, t), n - 1) };;
procedure down(n, t) { assert n > 0 or t = nil: f\"at {n} \\\"??/\"; down(n - 1, t) };;
procedure up(n) { if n = 0 then down(100000, doubled(a, 60)) else 1 + up(n - 1) };;
up(1);;";
    let messages = compiled(source).agrees(&[], b"").ends(1, "");
    let lines: Vec<&str> = messages.lines().collect();
    assert!(
        lines[3].starts_with("  `t` is ((((") && lines[3].ends_with('…'),
        "{messages}"
    );
    insta::assert_snapshot!([&lines[..3], &lines[4..]].concat().join("\n"), @r#"
    error: an assertion failed: at 0 "??/
      at main.itgl:2:24
      `n` is 0
      in `down`, called at main.itgl:3:33
      in `up`, called at main.itgl:3:71
      in `up`, called at main.itgl:4:1
      in the entry term at main.itgl:4:1
    "#);
}

#[test]
fn a_host_finds_the_globals_set_and_hears_of_an_assertion() {
    let folder = Folder::with_main(
        r#"global errno ← list.of([print("set")]);;
        procedure add(x) { assert x ≠ 0: "zero"; list.push(errno, x) };;
        procedure second(L) { L[2] };;
        procedure never_called(x) { procedure(y) { x + y } };;"#,
    );
    let host = r#"
#define ITGL_HEADER
#include "main.c"
#include <setjmp.h>
#include <stdio.h>
static jmp_buf back;
static void stop(const char *message) { printf("%.25s\n", message); longjmp(back, 1); }
int main(void) {
    main_itgl_limit(0, 0, stop);
    main_add(1);
    puts(main_itgl_show(main_add(2.5)));
    if (!setjmp(back)) main_add(0);
    main_itgl_release();
    main_itgl_term list = main_add(7);
    puts(main_itgl_show(main_second(list)));
    printf("%zu %s\n", main_itgl_arity(list), main_itgl_show(main_itgl_child(list, 2)));
    main_itgl_release();
}"#;
    folder.write("host.c", host);
    folder.compile(&["-DITGL_NO_MAIN", "host.c"]);
    insta::assert_snapshot!(Ran::of(&mut folder.executable()).ok(), @r#"
    set
    list.of(["set", 1, 2.5])
    an assertion failed: zero
    set
    7
    2 7
    "#);
}

#[test]
fn a_large_term_can_read_globals_and_reach_assertions() {
    let elements: Vec<String> = (0..300).map(|n| format!("(g, f({n}))")).collect();
    let source = format!(
        "global g ← 1;; procedure f(n) {{ assert n < 300; g ← g + 1 }} n;; [{}];; [{}];;",
        elements.join(", "),
        ["(g, math.round(g))"; 300].join(", ")
    );
    compiled(&source).agrees(&[], b"").ok();
}
