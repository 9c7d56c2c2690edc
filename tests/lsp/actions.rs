//! Quick fixes.

use super::*;

/// The title of the one fix at the cursor, and the text after it.
fn fix(editor: &mut Editor, name: &str, cursor: &str) -> (String, String) {
    let actions = editor.ask("codeAction", name, cursor);
    let [action] = list(&actions) else {
        panic!("{actions}");
    };
    assert_eq!(action["kind"], "quickfix");
    assert_eq!(list(&action["diagnostics"]).len(), 1);
    let edits = &action["edit"]["changes"][editor.uri(name)];
    (
        action["title"].as_str().unwrap().into(),
        editor.apply(name, edits),
    )
}

#[test]
fn a_fix_mends_every_place_of_the_mistake_under_the_cursor() {
    let text = "procedure f(A) {\n  (\"😀\", len(A), len(A[1]), Print(A)) };;";
    let editor = &mut Editor::with(text);
    assert_eq!(
        fix(editor, MAIN, "l|en(A)"),
        ("Write `arity`".into(), text.replace("len", "arity"))
    );
    assert_eq!(editor.ask("codeAction", MAIN, "|procedure"), json!([]));
}

#[test]
fn errors_have_fixes_too_and_a_uri_keeps_its_spelling() {
    let editor = &mut Editor::start("utf-8");
    let name = "a[1].itgl";
    editor.open(name, "{ x ← 0; x = 1; x }");
    assert_eq!(fix(editor, name, "x |=").1, "{ x ← 0; x <- 1; x }");
}

#[test]
fn a_fix_that_would_change_another_file_is_not_offered() {
    let editor = &mut Editor::start("utf-16");
    editor.save("lib.itgl", "procedure g(A) {} len(A);;");
    editor.open(MAIN, "import \"lib.itgl\";; len([1]);;");
    assert!(editor.diagnostics(MAIN).contains("arity"));
    assert_eq!(editor.ask("codeAction", MAIN, "|len"), json!([]));
}

#[test]
fn fixes_go_only_to_an_editor_that_takes_and_wants_them() {
    let mut editor = Editor::offering(json!({}));
    assert_eq!(editor.greeting["capabilities"]["codeActionProvider"], false);
    editor.open(MAIN, "len([1]);;");
    assert_eq!(editor.ask("codeAction", MAIN, "|len"), json!([]));

    let mut editor = Editor::with("len([1]);;");
    assert_eq!(editor.greeting["capabilities"]["codeActionProvider"], true);
    let start = json!({ "line": 0, "character": 0 });
    for (kind, count) in [("quickfix", 1), ("refactor", 0)] {
        let params = json!({
            "textDocument": { "uri": editor.uri(MAIN) },
            "range": { "start": start, "end": start },
            "context": { "diagnostics": [], "only": [kind] },
        });
        let response = editor.request("textDocument/codeAction", params);
        assert_eq!(list(&response["result"]).len(), count, "{kind}");
    }
}
