//! What the command says of the library, of fields and of assertions.

use super::*;

const DEFINITIONS: &str = "constructor node(key, left, right), leaf(key);;
procedure pop(L) { list.pop(L) };;
procedure call(f, x) {} [?f(x)];;
procedure positive(n) { assert n > 0 and [n][1] < 9: f\"not {n}\" } n;;
";

/// What is said of each term, without the lines of source.
fn messages(terms: &[&str], flags: &[&str]) -> String {
    let folder = Folder::with_main(DEFINITIONS);
    let mut all = String::new();
    for term in terms {
        all += &format!("{term}\n");
        let ran = folder.run_everywhere(&[&["-e", term], flags].concat());
        for line in ran.messages.lines() {
            let label = line.split_once("^ ").map(|(_, label)| label);
            if line.starts_with(['e', 'w']) || line.trim_start().starts_with('=') {
                all += &format!("  {}\n", line.trim_start());
            } else if let Some(label) = label {
                all += &format!("  ^ {label}\n");
            }
        }
    }
    all
}

#[test]
fn a_failure_in_the_library_reads_as_it_was_written() {
    let terms = [
        "call(@pop, list.new())",
        "call(@list.pop, [1])",
        r#"map.new()["k"]"#,
        "set.new()[1]",
        "{ L ← list.of([1]); L[2] ← 0 }",
        "{ for x in 3 do {} }",
        "1 in 2",
        r#"f"{a:.2}""#,
        r#"string.at("ab", 3)"#,
        r#"string.number("1") + "2""#,
        "(1, 2) < (1, 3)",
        "leaf(1).left",
        "{ t ← node(1, nil, nil); t.left.key ← 2 }",
        "call(procedure() { 1 }, 2)",
        "array.map(1, @positive)",
        "array.map([0], procedure(n) { 1 / n })",
    ];
    snapshot!(messages(&terms, &["--strict"]));
}

#[test]
fn so_does_a_warning() {
    let terms = [
        r#"{ M ← map.new(); if M["k"] > 0 then 1 }"#,
        "{ L ← []; list.push(L, 1); L }",
        "{ L ← list.of([1]); L[2] ← 0; L }",
        "{ L ← list.of([1]); if L[2] = 1 then 0 }",
        "{ t ← node(1, nil, nil); if t.left.key > 0 then 1 }",
        "{ t ← leaf(1); t.left ← 2; t }",
        "{ while list.of([1]) do {} }",
    ];
    snapshot!(messages(&terms, &[]));
}

#[test]
fn an_assertion_shows_its_values_and_its_calls() {
    let terms = [
        "positive(0)",
        "array.map([1, 9], procedure(n) { call(@positive, n) })",
    ];
    let lenient = messages(&terms, &[]);
    assert_eq!(messages(&terms, &["--strict"]), lenient);
    snapshot!(lenient);
}

#[test]
fn an_executable_and_a_session_stop_at_an_assertion_too() {
    let folder = Folder::with_main(DEFINITIONS);
    folder.prints("itgl build main.itgl -e 'call(@positive, 0)' -o p");
    let (_, built) = folder.ends(1, "./p");
    let session = folder.piped(&["repl", "main.itgl"], "call(@positive, 0)\n1 + 1\n");
    for messages in [built, session.ends(1, "2\n")] {
        for part in [
            "failed: not 0",
            "main.itgl:4:25",
            "`n` is 0",
            "in `call`, called at",
        ] {
            assert!(messages.contains(part), "{messages}");
        }
    }
}

#[test]
fn reports_name_the_calls_and_not_the_helpers() {
    let folder = Folder::with_main(
        "procedure work(n)
           { A ← array[n](random.int(1, n) ...);
             for _ = 1 to 20 do { array.sort(random.shuffle(A)) } }
           A[1];;
         work(50_000);;",
    );
    let small = folder.run(&["--stats", "--interp", "-e", "work(9)"]);
    assert_eq!(row(&small.messages, "interpreted"), "(entry terms), work");
    let stats = folder.run(&["--stats"]).messages;
    let profile = folder.run(&["--profile"]).messages;
    assert!(profile.contains("array.sort"), "{profile}");
    for report in [stats, profile] {
        for inside in ["internal", "primitive", "<library>", "next_word"] {
            assert!(!report.contains(inside), "{report}");
        }
    }
}
