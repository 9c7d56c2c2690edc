//! `itgl lsp`, over its standard input and output.

mod actions;
mod capabilities;
#[path = "../support/editor.rs"]
mod editor;
mod encoding;
mod members;
mod protocol;
mod rename;

use editor::Editor;
use insta::assert_snapshot;
use serde_json::{Value, json};

const MAIN: &str = "main.itgl";

/// The protocol's `CompletionItemKind` for a keyword.
const KEYWORD: u64 = 14;

/// The protocol's `DocumentHighlightKind`s.
const READ: u64 = 2;
const WRITE: u64 = 3;

/// The error codes of JSON-RPC, and one that the protocol adds.
const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const SERVER_NOT_INITIALIZED: i32 = -32002;

const PROGRAM: &str = "\
constructor z, pair/2;;

# Not about `fill`.

# Sets every child of `t`
# to ```v```.
procedure fill(t, v) { for i = 1 to arity(t) do { t[i] ← v } } t;;
procedure show(t) { total ← 0; (lo, hi) ← t; print(fill(t, total + lo + red)) };; # beside
rewrite len { len(cons(_, ?tail)) → 1 + len(tail), len(nil) → 0, len(pair(x, z)) when x > 0 → x };;
compiled half(n) → y where y = n / 2;;
cache cons, row depth 2;;
show(row[2](m, equal.node(tail, \"s\")));;
";

/// A program with fields, globals, a module and procedure values.
const MEMBERS: &str = "\
import \"counter.itgl\" as c;;
constructor node(key, left, if), leaf(weight, key);;
# Goes up.
global time ← c.count;;
procedure walk(t, A) { for each x in A do { if x.left.key is nil then continue; A[1].if.key ← time } };;
procedure adder(list) { procedure(step) { total ← step + list.key; list.push(?total.left, c.tick()) } };;
do { t ← leaf(1, 2); time ← t.weight; assert t not in [1]: f\"{t.key:>3} at {time}\" };;
";

const COUNTER: &str = "\
global count ← 0;;
# Counts.
procedure tick() { count ← count + 1 } count;;
procedure first(t) { t.key };;
constructor box(key);;
";

/// A session with `MEMBERS` open, and its module on the disk.
fn with_members() -> Editor {
    let mut editor = Editor::start("utf-16");
    editor.save("counter.itgl", COUNTER);
    editor.open(MAIN, MEMBERS);
    editor
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn definition(editor: &mut Editor, name: &str, cursor: &str) -> String {
    let location = editor.ask("definition", name, cursor);
    editor.place(&location)
}

fn references(editor: &mut Editor, name: &str, cursor: &str) -> Vec<String> {
    list(&editor.ask("references", name, cursor))
        .iter()
        .map(|location| editor.place(location))
        .collect()
}

/// The labels of the completions, apart from keywords and the library.
fn completions(editor: &mut Editor, cursor: &str) -> String {
    let items = editor.ask("completion", MAIN, cursor);
    let own = list(&items)
        .iter()
        // Only the library's functions come with documentation.
        .filter(|item| item["kind"] != KEYWORD && item["documentation"].is_null());
    own.map(|item| item["label"].as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The texts of the tokens that have one of these types.
fn names(editor: &mut Editor, types: &[&str]) -> String {
    let tokens = editor
        .tokens(MAIN)
        .into_iter()
        .filter(|(_, kind)| types.contains(&kind.as_str()));
    tokens.map(|(text, _)| text).collect::<Vec<_>>().join(" ")
}

#[test]
fn diagnostics_follow_the_typing() {
    let mut editor = Editor::with("procedure f(x) {} x;;\nf(1, 2);;\nf;;");
    let mut shown = editor.diagnostics(MAIN);
    editor.edit(MAIN, "f(1, 2);;\nf", "f(1)");
    assert_eq!(editor.diagnostics(MAIN), "");
    editor.edit(MAIN, "} x", "} y");
    shown += &editor.diagnostics(MAIN);
    assert_snapshot!(shown);
    editor.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri(MAIN) } }),
    );
    assert_eq!(editor.diagnostics(MAIN), "");
}

#[test]
fn imports_come_from_buffers_before_the_disk() {
    let mut editor = Editor::start("utf-16");
    editor.save("middle.itgl", "import \"./lib.itgl\";;");
    editor.open(MAIN, "f(1);;\nimport \"middle.itgl\";;");
    let mut shown = editor.diagnostics(MAIN);
    editor.open("lib.itgl", "procedure f(x) {} x;;");
    assert_eq!(editor.diagnostics(MAIN), "");
    editor.save("lib.itgl", "procedure f(x) {} x;;");
    editor.edit("lib.itgl", "(x)", "(x, y)");
    shown += &editor.diagnostics(MAIN);
    assert_snapshot!(shown);
    editor.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("lib.itgl") } }),
    );
    assert_eq!(editor.diagnostics(MAIN), "");
    editor.save("lib.itgl", "constructor f;;");
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert!(editor.diagnostics(MAIN).contains("`f` takes no arguments"));
}

#[test]
fn a_uri_may_lack_escapes() {
    let editor = &mut Editor::start("utf-16");
    let name = "a[1]|^λ.itgl";
    editor.open(name, "procedure f(x) {} y;;");
    assert!(editor.diagnostics(name).contains("`y` is never assigned"));
    editor.open(MAIN, &format!("import \"{name}\";; f(1);;"));
    assert_eq!(definition(editor, MAIN, "|f("), format!("{name}:0:10 f"));
}

#[test]
fn only_regular_files_are_imported() {
    assert!(
        Editor::with("import \".\";;")
            .diagnostics(MAIN)
            .contains("it is not a regular file")
    );
}

#[test]
fn specifications_are_checked_and_meta_does_not_run() {
    let mut editor = Editor::start("utf-16");
    let trace = editor.folder.path().join("ran");
    let meta = format!("META\nprint \"a\" > \"{}\"\nEND-META", trace.display());
    let text = format!(
        "REC-SPEC A\nSORTS\n  S\nCONS\n  a : -> S\nOPNS\nVARS\nRULES\nEVAL\n  a\n{meta}\nEND-SPEC\n"
    );
    editor.open("a.rec", &text);
    let mut shown = editor.diagnostics("a.rec");
    assert!(!trace.exists());
    editor.edit("a.rec", &meta, "  b");
    shown += &editor.diagnostics("a.rec");
    assert_snapshot!(shown);
    assert_eq!(editor.ask("formatting", "a.rec", "|"), Value::Null);
}

#[test]
fn variables_are_found_in_their_scope() {
    let editor = &mut Editor::with(PROGRAM);
    assert_eq!(
        definition(editor, MAIN, "fill(t|, total"),
        "main.itgl:7:15 t"
    );
    assert_eq!(definition(editor, MAIN, "+ |lo"), "main.itgl:7:32 lo");
    assert_eq!(
        references(editor, MAIN, "len(|tail)"),
        ["main.itgl:8:26 ?tail", "main.itgl:8:44 tail"]
    );
    assert_eq!(
        references(editor, MAIN, "node(|tail"),
        ["main.itgl:11:26 tail"]
    );
    assert_eq!(
        references(editor, MAIN, "|row["),
        ["main.itgl:10:12 row", "main.itgl:11:5 row"]
    );
    assert_eq!(editor.ask("definition", MAIN, "|print"), Value::Null);
    let kinds: Vec<_> = list(&editor.ask("documentHighlight", MAIN, "|total"))
        .iter()
        .map(|it| it["kind"].clone())
        .collect();
    assert_eq!(kinds, [WRITE, READ]);
}

#[test]
fn symbols_are_found_across_imports() {
    let editor = &mut Editor::start("utf-16");
    editor.save("lib.itgl", "constructor leaf;;\nprocedure f(x) {} leaf;;");
    editor.save("closed.itgl", "import \"lib.itgl\";; f(2);;");
    editor.save("apart.itgl", "# imports nothing\nf(3);;");
    editor.open(MAIN, "import \"lib.itgl\";;\nf(leaf);;");
    assert_eq!(definition(editor, MAIN, "|leaf"), "lib.itgl:0:12 leaf");
    assert_eq!(definition(editor, MAIN, "li|b"), "lib.itgl:0:0 ");
    let all = ["closed.itgl:0:20 f", "lib.itgl:1:10 f", "main.itgl:1:0 f"];
    assert_eq!(references(editor, MAIN, "|f("), all);
    editor.open("lib.itgl", "constructor leaf;;\nprocedure f(x) {} leaf;;");
    assert_eq!(references(editor, "lib.itgl", "|f("), all);
}

#[test]
fn hovers() {
    let mut editor = Editor::with(PROGRAM);
    let mut hover = |cursor| {
        format!(
            "── {cursor}\n{}\n",
            editor.ask("hover", MAIN, cursor)["contents"]["value"]
                .as_str()
                .unwrap()
        )
    };
    let cursors = [
        "(|fill",
        "|show",
        "|len",
        "|half",
        "|pair",
        "|z",
        "|red",
        "|cons(",
        "|row",
        "|equal.node",
        "|print",
        "|v)",
        "|total",
        "|?tail",
        "|m,",
    ];
    assert_snapshot!(cursors.map(&mut hover).concat());
    editor.edit(MAIN, "← v }", "← }");
    let mut hover = |cursor| {
        editor.ask("hover", MAIN, cursor)["contents"]["value"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert!(
        hover("(|fill").ends_with(
            "Procedure of arity 2. Effects: not known while its definition has an error."
        )
    );
    assert!(
        hover("|show")
            .ends_with("may print or call the host, as far as the errors let it be seen.")
    );
}

#[test]
fn completion_offers_what_is_in_scope() {
    let editor = &mut Editor::with(
        "constructor `a b`/1;;\nprocedure max(n) { count ← 1; cou };;\n\
         rewrite g { g(?one) → 1, g(?two) → ?t };; # x\nbit.",
    );
    assert_eq!(completions(editor, "cou| "), "n count `a b` max g bit");
    assert_eq!(completions(editor, "?t| "), "two");
    assert_eq!(completions(editor, ";;|\nrewrite"), "`a b` max g cou bit");
    assert_eq!(editor.ask("completion", MAIN, "# x|"), json!([]));
    let items = editor.ask("completion", MAIN, "cou| ");
    let count = |label| {
        list(&items)
            .iter()
            .filter(|item| item["label"] == label)
            .count()
    };
    assert_eq!(["max", "min", "equal.node", "while"].map(count), [1; 4]);
    let items = editor.ask("completion", MAIN, "bit.|");
    let is_of_family = |item: &Value| item["label"].as_str().unwrap().starts_with("bit.");
    assert!(list(&items).len() >= 5 && list(&items).iter().all(is_of_family));
    assert!(
        editor
            .apply(MAIN, &json!([items[0]["textEdit"]]))
            .ends_with("\nbit.and")
    );
}

#[test]
fn broken_items_keep_their_names() {
    let editor = &mut Editor::with(
        "procedure f(first, _) { (lo, hi) ← g(first; total ← red + \n;;\n\
         rewrite h { h(?one) → k(one, h(?two) → two + one };;\nf(1, 2);;",
    );
    assert_eq!(
        completions(editor, "red + |"),
        "first lo hi total f h g red k one"
    );
    assert_eq!(
        names(editor, &["variable", "parameter"]),
        "first lo hi first total ? one one ? two two"
    );
    assert_eq!(definition(editor, MAIN, "g(|first"), "main.itgl:0:12 first");
    assert_eq!(definition(editor, MAIN, "|f(1"), "main.itgl:0:10 f");
    assert_eq!(list(&editor.ask("documentSymbol", MAIN, "|")).len(), 3);
}

#[test]
fn outline() {
    let mut shown = String::new();
    for symbol in list(&Editor::with(PROGRAM).ask("documentSymbol", MAIN, "|")) {
        shown += &format!(
            "{} {} {}\n",
            symbol["kind"], symbol["name"], symbol["detail"]
        );
        for rule in symbol["children"].as_array().into_iter().flatten() {
            shown += &format!("  {}\n", rule["name"]);
        }
    }
    assert_snapshot!(shown);
}

#[test]
fn tokens_tell_variables_from_constants() {
    let editor = &mut Editor::with(PROGRAM);
    assert_eq!(names(editor, &["enumMember"]), "z red nil z tail");
    assert_eq!(
        names(editor, &["variable"]),
        "i i total lo hi total lo ? tail tail x x x y y m"
    );
    assert_eq!(names(editor, &["type"]), "pair cons pair cons row row");
    assert!(
        names(editor, &["keyword"])
            .ends_with("for to do procedure rewrite when compiled where cache depth")
    );
    let whole = editor.tokens(MAIN);
    for (old, new) in [
        ("} t;;", "} t $;;"),
        ("red))", "red)) $"),
        ("→ x }", "→ x $ }"),
        ("/ 2", "/ 2 $"),
    ] {
        editor.edit(MAIN, old, new);
        assert_eq!(editor.tokens(MAIN), whole, "{new}");
    }
    editor.edit(MAIN, "constructor z,", "constructor");
    assert_eq!(names(editor, &["enumMember"]), "red nil tail");
}

#[test]
fn positions_are_right_in_every_encoding() {
    for (encoding, declared, used) in [("utf-16", 17, 17), ("utf-8", 21, 25)] {
        let editor = &mut Editor::start(encoding);
        editor.open("lib.itgl", "\u{feff}constructor 𝑐, d;;\r\n");
        editor.open(
            MAIN,
            "\u{feff}import \"lib.itgl\";;\r\n{ 𝑥 ← \"😀\"; y ← 𝑥; d };;\r\n",
        );
        assert_eq!(
            definition(editor, MAIN, "|d }"),
            format!("lib.itgl:0:{declared} d")
        );
        assert_eq!(
            references(editor, MAIN, "|𝑥;"),
            ["main.itgl:1:2 𝑥".into(), format!("main.itgl:1:{used} 𝑥")]
        );
        assert_eq!(
            names(editor, &["keyword", "variable", "string", "operator"]),
            "import \"lib.itgl\" 𝑥 ← \"😀\" y ← 𝑥"
        );
        editor.edit(MAIN, "d }", "d(𝑐) }");
        assert!(
            editor
                .diagnostics(MAIN)
                .contains(" d\nerror: `d` takes no arguments")
        );
    }
}

#[test]
fn formatting_gives_what_fmt_gives() {
    for text in [
        "f( 1 );;\n",
        "\u{feff}a;;\r\n{𝑥←\"😀\";𝑥};;\r\nb;;\r\n",
        "g(1);;\ng(1,2)",
    ] {
        let mut editor = Editor::with(text);
        editor.save(MAIN, text);
        let path = editor.folder.path().join(MAIN);
        assert!(
            std::process::Command::new(env!("CARGO_BIN_EXE_itgl"))
                .arg("fmt")
                .arg(&path)
                .status()
                .unwrap()
                .success()
        );
        let edits = editor.ask("formatting", MAIN, "|");
        let edited = editor.apply(MAIN, &edits);
        let written = std::fs::read_to_string(path).unwrap();
        assert_ne!(edited, text);
        assert_eq!(
            edited.trim_start_matches('\u{feff}'),
            written.trim_start_matches('\u{feff}')
        );
        editor.open(MAIN, &edited);
        assert_eq!(editor.ask("formatting", MAIN, "|"), json!([]));
    }
    assert_eq!(
        Editor::with("f( 1").ask("formatting", MAIN, "|"),
        Value::Null
    );
}

#[test]
fn every_request_is_answered_at_every_key() {
    let mut editor = Editor::start("utf-8");
    editor.save("counter.itgl", COUNTER);
    // Each character in turn is the one being typed, the one deleted, and the last one cut off.
    let cuts = |text: &'static str| {
        let characters = text.char_indices();
        characters.map(|(at, c)| (&text[..at], &text[at + c.len_utf8()..]))
    };
    for (before, after) in cuts(PROGRAM).chain(cuts(MEMBERS)) {
        for text in [before.into(), format!("{before}{after}"), after.into()] {
            editor.open(MAIN, &text);
            let cursor = if text.starts_with(before) {
                format!("{before}|")
            } else {
                "|".into()
            };
            for method in [
                "completion",
                "hover",
                "references",
                "documentSymbol",
                "semanticTokens/full",
            ] {
                editor.ask(method, MAIN, &cursor);
            }
        }
    }
    assert_eq!(editor.finish(), (1, String::new()));
}

#[test]
fn deep_nesting_is_refused() {
    let mut editor = Editor::with(&"f(".repeat(200_000));
    assert!(
        editor.ask("hover", MAIN, "|f")["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("Constructor")
    );
}

#[test]
fn the_types_of_an_extern_clause_are_keywords() {
    let editor = &mut Editor::with("compiled f(x) → y extern \"f\"(int32) → uint32;;");
    assert_eq!(names(editor, &["keyword"]), "compiled extern int32 uint32");
}
