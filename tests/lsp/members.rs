//! Fields, globals, modules, the library, and the variables of procedure expressions.

use super::*;

/// The labels of all the completions.
fn labels(editor: &mut Editor, cursor: &str) -> Vec<String> {
    let items = editor.ask("completion", MAIN, cursor);
    let label = |item: &Value| item["label"].as_str().unwrap().to_owned();
    list(&items).iter().map(label).collect()
}

const FIELDS: [&str; 4] = ["key", "left", "if", "weight"];

#[test]
fn fields_are_offered_after_a_dot_whether_or_not_the_text_parses() {
    for typed in [
        "t.|",
        "t.le|",
        "t.left.|",
        "t.left.k|",
        "?t.|",
        "A[i].|",
        "A[i].i|",
        "A[i].left.|",
        "walk(t, A).|",
        "time.|",
        "c.count.|",
        "f\"a {t.|}\"",
        "f\"a {t.|",
        "procedure(own) { own.|",
    ] {
        for ending in ["\n", "\n};;"] {
            let editor = &mut Editor::start("utf-16");
            editor.save("counter.itgl", COUNTER);
            let cursor = format!("procedure new(t, A) {{ {typed}{ending}");
            editor.open(MAIN, &(MEMBERS.to_owned() + &cursor.replace('|', "")));
            assert_eq!(labels(editor, &cursor), FIELDS, "{cursor}");
        }
    }
    for cursor in ["1.|", "\"a.|\"", "f\"t.|\"", "nil.|", "x .|", "f(x ...|"] {
        let text = format!("constructor box(key);; {}", cursor.replace('|', ""));
        assert_eq!(
            labels(&mut Editor::with(&text), cursor),
            [""; 0],
            "{cursor}"
        );
    }
}

#[test]
fn a_field_replaces_only_the_last_word() {
    let editor = &mut Editor::with("constructor box(key);; procedure f(t) { t.key.k };;");
    let items = editor.ask("completion", MAIN, "key.k|");
    let text = editor.apply(MAIN, &json!([items[0]["textEdit"]]));
    assert!(text.ends_with("{ t.key.key };;"), "{text}");
}

#[test]
fn members_and_the_library_are_offered_with_their_prefixes() {
    let editor = &mut with_members();
    assert_eq!(labels(editor, "c.|tick"), ["c.count", "c.tick", "c.first"]);
    let of_variable = labels(editor, "list.|key");
    assert_eq!(of_variable[..4], FIELDS);
    assert!(of_variable.contains(&"list.pop_front".into()));

    let items = editor.ask("completion", MAIN, "do { |t");
    for item in list(&items) {
        let label = item["label"].as_str().unwrap();
        let family = label.split('.').next().unwrap();
        assert!(!["internal", "primitive", "cursor", "tick", "count"].contains(&family));
        if label.contains('.') && family != "c" {
            assert_ne!(item["documentation"].as_str().unwrap(), "", "{label}");
        }
    }
    let all = labels(editor, "do { |t");
    for label in [
        "time",
        "c",
        "c.tick",
        "box",
        "heap.peek",
        "io.read",
        "assert",
    ] {
        assert!(all.contains(&label.into()), "{label}");
    }
}

#[test]
fn a_procedure_expression_has_variables_of_its_own() {
    let editor = &mut with_members();
    assert_eq!(labels(editor, "← |step")[..3], ["step", "total", "list"]);
    assert!(!labels(editor, "c.tick()) } |}").contains(&"total".into()));
    assert_eq!(
        references(editor, MAIN, "adder(|list"),
        ["main.itgl:5:16 list", "main.itgl:5:57 list"]
    );
    let editor = &mut Editor::with("procedure f(x) { g(procedure(x) { x }, x) };;");
    let outer = ["main.itgl:0:12 x", "main.itgl:0:39 x"];
    assert_eq!(references(editor, MAIN, "f(|x"), outer);
    editor.edit(MAIN, "x) };;", "x) + };;");
    assert_eq!(references(editor, MAIN, "f(|x"), outer);
}

#[test]
fn fields_globals_and_members_are_found() {
    let editor = &mut with_members();
    assert_eq!(editor.diagnostics(MAIN).matches("error").count(), 0);
    for (cursor, place) in [
        ("x.left.|key", "main.itgl:1:17 key"),
        ("A[1].|if", "main.itgl:1:28 if"),
        ("{|t.key", "main.itgl:6:5 t"),
        ("at {|time", "main.itgl:3:7 time"),
        ("c.|tick", "counter.itgl:2:10 tick"),
        ("c.|count", "counter.itgl:0:7 count"),
        ("|c.count", "main.itgl:0:25 c"),
        ("|counter", "counter.itgl:0:0 "),
    ] {
        assert_eq!(definition(editor, MAIN, cursor), place);
    }
    let found = ["{t.|key", "|time", "c.|count"].map(|at| references(editor, MAIN, at).join("\n"));
    assert_snapshot!(found.join("\n\n"));
}

#[test]
fn hovers() {
    let editor = &mut with_members();
    let cursors = [
        "x.left.|key",
        "|node",
        "← |time",
        "|c.count",
        "c.|count",
        "c.|tick",
        "|list.key",
        "|list.push",
    ];
    let hover = |cursor| {
        let hover = editor.ask("hover", MAIN, cursor);
        let text = hover["contents"]["value"].as_str().unwrap();
        format!("── {cursor}\n{text}\n")
    };
    assert_snapshot!(cursors.map(hover).concat());
}

#[test]
fn tokens_tell_the_parts_of_a_dotted_name_and_of_an_f_string() {
    let editor = &mut with_members();
    assert_eq!(
        names(editor, &["property"]),
        "key left if weight key left key if key key left weight key"
    );
    assert_eq!(names(editor, &["namespace"]), "c c c");
    assert_eq!(
        names(editor, &["keyword"]),
        "import as constructor global procedure for each in do if is then continue \
         procedure procedure do assert not in"
    );
    assert!(names(editor, &["string"]).ends_with("f\" :>3  at  \""));
    let whole = editor.tokens(MAIN);
    for (old, new) in [
        ("c.count;;", "c.count $;;"),
        ("time } };;", "time } } $;;"),
        ("()) } };;", "()) } } $;;"),
        ("\" };;", "\" } $;;"),
    ] {
        editor.edit(MAIN, old, new);
        assert_eq!(editor.tokens(MAIN), whole, "{new}");
    }
    let editor = &mut Editor::with("procedure f(in, is) { [continue, in is is, assert(1)] };;");
    assert_eq!(names(editor, &["keyword"]), "procedure is");
}

#[test]
fn the_outline_has_globals_and_fields() {
    let mut shown = String::new();
    for symbol in list(&with_members().ask("documentSymbol", MAIN, "|")) {
        shown += &format!("{} {}", symbol["kind"], symbol["name"]);
        for field in symbol["children"].as_array().into_iter().flatten() {
            shown += &format!(" {}", field["name"]);
        }
        shown += "\n";
    }
    assert_snapshot!(shown);
}
