//! Built executables behave as `itgl run` does.

use crate::folder::Folder;

const PROGRAM: &str = "twice(x);; constructor z;;
procedure twice(x) {} if is.integer(x) or is.float(x) then 2 * x else { y ← s(s(z)); \
    pair(x, y, y, s(s(z))) };;";

#[test]
fn every_input_and_form_of_output_is_as_under_run() {
    let folder = Folder::of(&[
        ("p.itgl", PROGRAM),
        ("ring.term", "X where X = s(X)"),
        ("data.json", r#"{"a": [1, 2.5, null]}"#),
    ]);
    folder.run("itgl build p.itgl -o p").ok();
    assert_eq!(folder.run("./p --input x=21").ok(), "42\n");
    for input in [
        "21",
        "100000000000000000000",
        "1.5",
        "a",
        "'s(z)'",
        "'[1, \"two\"]'",
        "@ring.term",
        "@data.json",
        "'map.of([(s(z), list.of([1.5])), (2, set.of_nodes([[1], [1]]))])'",
    ] {
        for form in ["term", "shared", "json"] {
            let flags = format!("--input x={input} --output={form}");
            assert_eq!(
                folder.run(&format!("./p {flags}")).ok(),
                folder.run(&format!("itgl run p.itgl {flags}")).ok()
            );
        }
    }
}

#[test]
fn json_survives_the_round_trip() {
    let folder = Folder::of(&[("same.itgl", "x")]);
    let term = "X1 where X1 = f(X1, (1,), @f, `two words`, error, -inf, [null, \"\\n\"])\n";
    folder.write("in.term", term);
    let json = folder
        .run("itgl run same.itgl --input x=@in.term --output json")
        .ok();
    folder.write("out.JSON", json);
    assert_eq!(
        folder.run("itgl run same.itgl --input x=@out.JSON").ok(),
        term
    );
}

#[test]
fn bad_usage_is_refused() {
    let folder = Folder::of(&[
        ("p.itgl", PROGRAM),
        ("bad.term", "f(1,\n  ]"),
        ("bad.json", "[1,]"),
    ]);
    folder.run("itgl build p.itgl -o p").ok();
    for (flags, message) in [
        ("--input y=1", "no entry term has an input `y`"),
        ("--input x=1 --input x=2", "given twice"),
        ("--input x", "has no `=`"),
        ("--input", "needs a value"),
        ("--input x=@bad.term", "bad.term:2:3:"),
        ("--input x=@bad.json", "bad.json:1:"),
        ("--input x=@absent", "cannot read absent: no such file"),
        ("--output svg", "term, shared, json and dot"),
        ("--max-memory lots", "a size is"),
        ("--strict", "is not an option"),
    ] {
        folder.run(&format!("./p {flags}")).fails(2, message);
    }
    assert!(folder.run("./p --help").ok().ends_with("Inputs: x\n"));
    folder.run("./p").fails(0, "the input `x` is `undefined`");
}

#[test]
fn limits_and_failures_have_their_statuses() {
    let program = "1;; go(n);; procedure deep(n) {} 1 + deep(n);;
        procedure go(n) { x ← nil; while n = 1 do { x ← cons(n, x) }; \
          while n = 2 do {} } if n = 3 then deep(x) else n / 0;;";
    let folder = Folder::of(&[("p.itgl", program)]);
    folder.run("itgl build p.itgl -o p").ok();
    for (flags, status, message) in [
        ("n=1 --max-memory 16M", 3, "out of memory"),
        ("n=2 --timeout 0.2", 3, "out of time"),
        ("n=3 --max-stack 1M", 3, "in `deep`"),
        ("n=4", 1, "p.itgl:1:5: a result is `error`"),
    ] {
        let ran = folder.run(&format!("./p --input {flags}"));
        assert!(ran.results.starts_with("1\n"), "{ran:?}");
        ran.fails(status, message);
    }
}

#[test]
fn an_input_too_large_to_read_is_a_limit() {
    let list = format!(
        "{}nil{}",
        "cons(1, ".repeat(2_000_000),
        ")".repeat(2_000_000)
    );
    let folder = Folder::of(&[("p.itgl", "arity(?x)"), ("x", &list)]);
    folder.run("itgl build p.itgl -o p").ok();
    folder
        .run("sh -c 'ulimit -v 50000; ./p --input x=@x'")
        .fails(3, "out of memory");
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_full_disk_does_not() {
    let folder = Folder::of(&[("p.itgl", "{ while true do { print(1) } }")]);
    folder.run("itgl build p.itgl -o p").ok();
    assert_eq!(
        folder.run("bash -o pipefail -c './p | head -1'").ok(),
        "1\n"
    );
    folder
        .run("sh -c './p > /dev/full'")
        .fails(2, "cannot write the results");
}

#[test]
fn an_executable_is_small_and_holds_no_compiler() {
    let folder = Folder::of(&[("p.itgl", PROGRAM)]);
    folder.run("itgl build p.itgl -o p").ok();
    assert!(
        !folder
            .bytes("p")
            .windows(9)
            .any(|window| window == b"cranelift")
    );
    folder.run("strip p").ok();
    assert!(folder.bytes("p").len() < 1_350_000);
}

#[test]
fn an_executable_can_verify_its_heap_at_every_allocation() {
    let program = include_str!("../cases/heap/roots_in_marked_frames.itgl");
    let folder = Folder::of(&[("p.itgl", program)]);
    folder.run("itgl build p.itgl -o p").ok();
    assert_eq!(
        folder.run("ITGL_COLLECT_ALWAYS=1 ./p").ok(),
        folder.run("itgl run p.itgl --interp").ok()
    );
}

#[test]
fn an_executable_warns_of_a_mistake_unless_told_not_to() {
    let folder = Folder::of(&[("p.itgl", "procedure f(A) { A[0] ← 1 } A;;\nf([2]);;")]);
    folder.run("itgl build p.itgl -o p").ok();
    let messages = folder.run("./p").ends(0, "[2]\n");
    assert!(
        messages.contains("p.itgl:1:18: this replacement did nothing"),
        "{messages}"
    );
    assert_eq!(folder.run("./p --no-warnings").ends(0, "[2]\n"), "");
    folder.run("itgl build p.itgl --no-warnings -o quiet").ok();
    assert_eq!(folder.run("./quiet").ends(0, "[2]\n"), "");
}

#[test]
fn a_strict_executable_stops_and_shows_the_calls() {
    let program =
        "procedure share(n) { print(n); 6 / n };;\nprocedure f(x) { 1 + share(x) };;\nf(x);;";
    let folder = Folder::of(&[("p.itgl", program)]);
    for level in ["-O0", "-O1"] {
        folder
            .run(&format!("itgl build p.itgl --strict {level} -o p"))
            .ok();
        assert_eq!(folder.run("./p --input x=2").ok(), "2\n4\n");
        for (input, printed) in [("0", "0\n"), ("a", "a\n")] {
            let message = folder
                .run(&format!("./p --input x={input}"))
                .ends(1, printed);
            for part in [
                &format!("error: `6 / {input}` is `error`"),
                "p.itgl:1:32",
                "in `share`, called at p.itgl:2:22",
            ] {
                assert!(message.contains(part), "{message}");
            }
        }
    }
    let library = folder.run("itgl build p.itgl --strict --emit lib -o p.a");
    library.fails(2, "a library cannot be strict");
}
