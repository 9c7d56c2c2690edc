//! What the server leaves out for a client that has not asked for it.

use super::*;

#[test]
fn only_the_kinds_that_were_offered_are_sent() {
    let offering = |kinds: &[u64]| {
        json!({ "textDocument": {
            "documentSymbol": { "symbolKind": { "valueSet": kinds } },
            "completion": { "completionItemKind": { "valueSet": kinds } },
        } })
    };
    // An editor that lists no kinds has those of the first version of the protocol.
    let first_version = Vec::from_iter(1..=18);
    for (capabilities, kinds) in [
        (json!({}), &first_version[..]),
        (offering(&[3, 12]), &[3, 12]),
        (offering(&[5]), &[5]),
    ] {
        let mut editor = Editor::offering(capabilities);
        editor.open(MAIN, PROGRAM);
        let is_offered = |kind: &Value| kinds.contains(&kind.as_u64().unwrap());
        let symbols = editor.ask("documentSymbol", MAIN, "|");
        assert_eq!(list(&symbols).len(), 7);
        assert!(
            list(&symbols)
                .iter()
                .all(|it| is_offered(&it["kind"]) && it.get("location").is_some())
        );
        let items = editor.ask("completion", MAIN, "lo + |red");
        assert!(list(&items).iter().any(|item| item["label"] == "z"));
        assert!(
            list(&items)
                .iter()
                .filter_map(|item| item.get("kind"))
                .all(is_offered)
        );
    }
}

#[test]
fn tokens_hovers_and_diagnostics_follow_the_capabilities() {
    let mut editor = Editor::offering(json!({ "textDocument": {
        "hover": { "contentFormat": ["plaintext", "markdown"] },
        "semanticTokens": {
            "tokenTypes": ["keyword", "function", "macro"],
            "tokenModifiers": ["defaultLibrary"],
        },
    } }));
    let legend = &editor.greeting["capabilities"]["semanticTokensProvider"]["legend"];
    assert_eq!(
        *legend,
        json!({ "tokenTypes": ["function", "keyword"], "tokenModifiers": ["defaultLibrary"] })
    );
    editor.open(MAIN, "procedure f(x, x) {} abs(1);;");
    let data = editor.ask("semanticTokens/full", MAIN, "|")["data"].take();
    // Five numbers for each token: its line and column from the last, length, type and modifiers.
    assert_eq!(data, json!([0, 0, 9, 1, 0, 0, 10, 1, 0, 0, 0, 11, 3, 0, 1]));
    assert_eq!(
        editor.ask("hover", MAIN, "|abs")["contents"]["kind"],
        "plaintext"
    );
    let diagnostics = editor.diagnostics(MAIN);
    assert!(
        diagnostics.ends_with("\n…/main.itgl:1:13: first here\n"),
        "{diagnostics}"
    );
}
