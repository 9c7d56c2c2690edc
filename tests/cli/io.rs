//! The `io` functions, and `--seed`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::*;

const READS: &str = r#"(io.read_line(), io.read(), io.read_line(), io.read_file("in.txt"));;"#;

#[test]
fn input_is_read_as_it_was_saved() {
    let text = "é1\r\nb\rc\n€";
    let wide: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        text.as_bytes(),
        marked.as_bytes(),
        &wide,
        b"\xe91\r\nb\rc\n\x80",
    ] {
        let folder = Folder::with_main(READS).with("in.txt", bytes);
        for line in [
            "itgl run main.itgl <in.txt",
            "cat in.txt | itgl run main.itgl",
        ] {
            let expected = r#"("é1", "b\nc\n€", nil, "é1\nb\nc\n€")"#;
            assert_eq!(folder.prints(line).trim_end(), expected);
        }
    }
}

#[test]
fn what_cannot_be_read_stops_the_run_at_the_call() {
    let folder = Folder::with_main(READS).with("bad.txt", b"\xc3\xa9\n\n\xff\n");
    folder.write("empty", "");
    for (line, cause, place) in [
        (
            "<bad.txt",
            "standard input: line 3 is not valid UTF-8",
            ":1:18",
        ),
        ("<.", "standard input: is a directory", ":1:2"),
        ("<empty", "in.txt: no such file or directory", ":1:45"),
        (r#"-e 'io.read_file(".")'"#, ".: is a directory", ":1:1"),
    ] {
        let (results, messages) = folder.ends(2, &format!("itgl run main.itgl {line}"));
        assert_eq!(results, "");
        assert!(
            messages.contains(&format!("cannot read {cause}")),
            "{messages}"
        );
        assert!(messages.contains(&format!("{place}\n")), "{messages}");
    }
}

#[test]
fn a_question_comes_out_before_its_answer_is_awaited() {
    let program = "do { for i = 1 to 2 do { print(i); print(io.read_line()) } };;";
    let folder = Folder::with_main(program);
    let mut command = folder.command(&["run", "main.itgl", "--timeout", "120"]);
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    // The line feed that completes the first answer's end comes with the second.
    for (question, answer) in [("1", "a\r"), ("2", "\nb\n")] {
        assert_eq!(lines.next().unwrap().unwrap(), question);
        input.write_all(answer.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), answer.trim());
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn limits_stop_a_run_that_reads() {
    let folder = Folder::with_main("io.read();;");
    let mut command = folder.command(&["run", "main.itgl", "--timeout", "0.2"]);
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let _silent = child.stdin.take();
    Ran::from(child.wait_with_output().unwrap()).fails(3, "out of time");
    folder.stops(
        3,
        "yes | itgl run main.itgl --max-memory 8M",
        "out of memory",
    );
}

#[test]
fn the_second_run_of_strict_reads_the_same_and_writes_nothing_twice() {
    let folder = Folder::with_main(
        r#"procedure f(n) {} 1 / n;;
        do { io.write_error("once\n"); io.write(io.read_line()); print(io.read_file("pipe"));
             print(f(string.number(io.read()))) };;"#,
    );
    let runs = ["itgl run main.itgl --strict", "./p"];
    folder.prints("mkfifo pipe; itgl build main.itgl --strict -o p");
    for run in runs {
        // A named pipe can be read only once.
        let line = format!("printf b >pipe & printf 'a\\n0' | {run} --timeout 60");
        let (results, messages) = folder.ends(1, &line);
        assert_eq!(results, "ab\n");
        assert_eq!(messages.matches("once\n").count(), 1, "{messages}");
        assert!(messages.contains("in `f`, called at"), "{messages}");
    }
}

#[test]
fn standard_error_keeps_its_place_among_the_results() {
    let folder = Folder::with_main(r#"do { io.write(1); io.write_error([2]); io.write("3") };;"#);
    assert_eq!(folder.prints("itgl run main.itgl 2>&1"), "1[2]3");
}

#[test]
fn standard_input_may_also_hold_the_source_or_the_session() {
    let folder = Folder::new();
    assert_eq!(folder.piped(&["run", "-"], "io.read();;").ok(), "\"\"\n");
    let session = folder.piped(&["repl"], "io.read_line()\ndata\n1 + 1\n");
    assert_eq!(session.ok(), "\"data\"\n2\n");
}

#[test]
fn a_seed_starts_the_generator_as_random_seed_does() {
    let draw = "random.int(1, 10 ^ 9)";
    let folder = Folder::with_main(draw);
    let seeded = folder.prints(&format!(
        "itgl run main.itgl -e '{{ random.seed(-7); {draw} }}'"
    ));
    assert_ne!(folder.prints("itgl run main.itgl"), seeded);
    for line in [
        "itgl run main.itgl --seed -7",
        "itgl repl --seed -7 <main.itgl",
        "itgl trace main.itgl --seed -7",
        "itgl build main.itgl -o p && ./p --seed -7",
    ] {
        assert!(folder.prints(line).ends_with(&seeded), "{line}");
    }
    folder.stops(2, "itgl run main.itgl --seed 1.5", "a seed is an integer");
    folder.stops(2, "./p --seed x", "a seed is an integer");
}
