//! Imports, `-e`, inputs and cache policies.

use std::path::Path;

use bumpalo::Bump;
use itgl_runtime::{Listed, Policy};
use itgl_source::{MemoryFiles, Sources, Span};
use itgl_syntax::{Session, parse, parse_policy};

use crate::outline::outline;
use crate::support::{Outcome, run, snapshot};

fn run_with(text: &str, entry: Option<&str>, others: &[(&str, &[u8])]) -> Outcome {
    let mut files = MemoryFiles::default();
    for &(path, contents) in others {
        files.insert(path, contents);
    }
    run(
        Path::new("app/main.itgl"),
        text,
        entry,
        &["n".into()],
        &mut files,
    )
}

#[test]
fn each_file_is_read_once_and_only_the_main_one_runs() {
    let others: [(&str, &[u8]); 2] = [
        (
            "app/lib/a.itgl",
            b"import \"b.itgl\";; import \"../main.itgl\";; procedure a {} b;; a(1, 2, x)",
        ),
        (
            "app/lib/b.itgl",
            b"import \"a.itgl\";; procedure b {} 1;; cache all",
        ),
    ];
    let outcome = run_with(
        "import \"lib/a.itgl\";; import \"./lib/b.itgl\";; a + n",
        None,
        &others,
    );
    assert_eq!(outcome.messages, "");
    let program = outcome.program.unwrap();
    assert_eq!(program.policy.listed, Listed::All);
    snapshot!(outline(&program));
}

#[test]
fn a_failed_import_is_the_only_error() {
    let text = "import \"lost\";;\nimport \"latin.itgl\";;\nrewrite f {f(z, z) → g(y ... y)}";
    snapshot!(run_with(text, None, &[("app/latin.itgl", b"\n# gr\xF6\x81e")]).messages);
}

#[test]
fn a_message_can_span_two_files() {
    let outcome = run_with(
        "import \"a.itgl\";; f(1, 2)",
        None,
        &[("app/a.itgl", b"procedure f(x) {} x")],
    );
    snapshot!(outcome.messages);
}

#[test]
fn what_a_module_lacks_is_explained() {
    let others: [(&str, &[u8]); 3] = [
        (
            "app/a.itgl",
            b"constructor box/1;; global count <- 0;; procedure tick(x) {} x",
        ),
        ("app/b.itgl", b"procedure tick(x) {} x"),
        ("app/both.itgl", b"import \"a.itgl\";; import \"b.itgl\""),
    ];
    let texts = [
        "import \"a.itgl\" as m;; [m.tcik(1), m.other, m.box(1), m.count(1), m.tick]",
        "import \"a.itgl\" as m;; { m.tick <- 1 };; procedure f(m) {} m.count",
        "import \"a.itgl\" as m;; import \"b.itgl\" as m",
        "import \"a.itgl\";; global count <- 1",
        "import \"both.itgl\" as m",
        "import \"a.itgl\" as m;; { tick(1); 0 }",
        "import \"lost.itgl\" as m;; [m.tick(1), m.count, n.left]",
    ];
    snapshot!(
        texts
            .map(|text| run_with(text, None, &others).messages)
            .join("\n\n")
    );
}

#[test]
fn a_given_term_does_not_change_what_asserts() {
    let text = "procedure make(x) { assert(x) };; print(make(1))";
    let outcome = run_with(text, Some("{ make(1); 0 }"), &[]);
    assert!(!outline(&outcome.program.unwrap()).contains("Fail"));
}

#[test]
fn a_given_term_replaces_the_entry_terms() {
    let outcome = run_with("f(red, x);; rewrite f {f(red) → 1}", Some("f(n);; 2"), &[]);
    assert_eq!(outcome.messages, "");
    snapshot!(outline(&outcome.program.unwrap()));
}

#[test]
fn a_given_term_must_be_one() {
    snapshot!(
        ["", "f(", "cache all"]
            .map(|entry| run_with("", Some(entry), &[]).messages)
            .join("\n")
    );
}

#[test]
fn a_session_links_the_library_while_something_calls_it() {
    let mut session = Session::default();
    let mut sources = Sources::default();
    for (piece, is_linked) in [
        ("procedure f(x) {} math.gcd(x, 6)", true),
        ("y ← f(4); y", true),
        ("procedure f(x) {} x", false),
    ] {
        let file = sources.add("piece", piece.into()).unwrap();
        let (program, messages) = session.add(
            None,
            file,
            &mut sources,
            &mut MemoryFiles::default(),
            &<[_]>::to_vec,
        );
        assert_eq!(messages, [], "{piece}");
        assert_eq!(
            outline(&program.unwrap()).contains("math.gcd"),
            is_linked,
            "{piece}"
        );
    }
}

#[test]
fn a_library_may_have_more_than_one_program_uses() {
    let library = b"procedure pop(S) { S[1] <- S[1] - 1; S[1] = 0 };;
        rewrite depth { depth(node(leaf)) -> 1 };; rewrite size { size(node(leaf)) -> 1 };;";
    let text = "import \"a.itgl\";; { S ← [1]; pop(S); S }";
    assert_eq!(
        run_with(text, None, &[("app/a.itgl", library)]).messages,
        ""
    );
}

#[test]
fn a_session_keeps_variables_and_hears_of_what_a_new_piece_reveals() {
    let mut session = Session::default();
    let mut sources = Sources::default();
    for (piece, expected) in [
        ("total ← 1", &[][..]),
        ("procedure set(A) { A[1] ← 0; A[2] = 0 }", &[]),
        (
            "set([1, 2]); 1",
            &["this only compares, and no caller uses the result"],
        ),
        ("2", &[]),
    ] {
        let file = sources.add("piece", piece.into()).unwrap();
        let (_, messages) = session.add(
            None,
            file,
            &mut sources,
            &mut MemoryFiles::default(),
            &<[_]>::to_vec,
        );
        let headlines: Vec<&str> = messages.iter().map(|it| it.message()).collect();
        assert_eq!(headlines, expected, "{piece}");
    }
}

#[test]
fn policies() {
    let names = |names: &[&str]| Listed::Names(names.iter().map(|&name| name.into()).collect());
    assert_eq!(parse_policy("none"), Ok(Policy::default()));
    assert_eq!(
        parse_policy("all depth 2 arity 4"),
        Ok(Policy {
            listed: Listed::All,
            depth: Some(2),
            arity: Some(4)
        })
    );
    assert_eq!(
        parse_policy("`all`,depth arity 1"),
        Ok(Policy {
            listed: names(&["all", "depth"]),
            depth: None,
            arity: Some(1)
        })
    );
    let bad = [
        "",
        "cons s",
        "cons/2",
        "none depth 1",
        "all, f",
        "all depth",
        "all depth 1.5",
        "all;;",
    ];
    snapshot!(bad.map(|text| parse_policy(text).unwrap_err()).join("\n"));
}

#[test]
fn the_tree_keeps_the_places_of_items_and_comments() {
    let arena = Bump::new();
    let file = parse("f(1) # one\n;; cache g", 1, &arena, &mut Vec::new());
    let spans: Vec<_> = file.items.iter().map(|item| item.span).collect();
    assert_eq!(
        spans,
        [Span { start: 1, end: 5 }, Span { start: 15, end: 22 }]
    );
    assert_eq!(file.comments, [Span { start: 6, end: 11 }]);
}
