//! Text that is not Unicode.

use super::*;

/// Sends a message in which each `§` stands for these bytes.
fn send_with(editor: &mut Editor, message: Value, bytes: &[u8]) {
    let message = message.to_string();
    let content = message
        .split('§')
        .map(str::as_bytes)
        .collect::<Vec<_>>()
        .join(bytes);
    editor.write(format!("Content-Length: {}\r\n\r\n", content.len()).as_bytes());
    editor.write(&content);
}

/// Replaces the text between two columns of the first line.
fn change(editor: &mut Editor, [start, end]: [u32; 2], text: &str) {
    let range = json!({
        "start": { "line": 0, "character": start },
        "end": { "line": 0, "character": end },
    });
    let document = json!({ "uri": editor.uri(MAIN), "version": 2 });
    let changes = json!([{ "range": range, "text": text }]);
    editor.notify(
        "textDocument/didChange",
        json!({ "textDocument": document, "contentChanges": changes }),
    );
}

/// The name and the column of the last symbol in the outline.
fn last_symbol(editor: &mut Editor) -> (Value, Value) {
    let params = json!({ "textDocument": { "uri": editor.uri(MAIN) } });
    let response = editor.request("textDocument/documentSymbol", params);
    let symbol = list(&response["result"]).last().unwrap();
    (
        symbol["name"].clone(),
        symbol["range"]["start"]["character"].clone(),
    )
}

#[test]
fn text_that_is_not_unicode_keeps_its_columns() {
    // Each is the text in the message, and the number of bytes that it has in UTF-8 columns.
    let strays: [(&[u8], u32); 4] = [
        (br"\ud83d", 3),
        (br"\uDE00", 3),
        (b"\xed\xa0\xbd", 3),
        (b"\xe9", 1),
    ];
    for (stray, bytes) in strays {
        for (encoding, width) in [("utf-16", 1), ("utf-8", bytes)] {
            let editor = &mut Editor::start(encoding);
            let text = "\"§\";;  old;;";
            let document =
                json!({ "uri": editor.uri(MAIN), "languageId": "", "version": 1, "text": text });
            let open =
                json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } });
            send_with(editor, open, stray);
            let column = 6 + width;
            change(editor, [column, column + 3], "fresh");
            assert_eq!(last_symbol(editor), (json!("fresh"), json!(column)));

            // Formatting would write the substitute into the editor's buffer.
            let options = json!({ "tabSize": 2, "insertSpaces": true });
            let params = json!({ "textDocument": document, "options": options });
            send_with(
                editor,
                json!({ "id": 5, "method": "textDocument/formatting", "params": params }),
                stray,
            );
            assert_eq!(
                editor.response(),
                json!({ "jsonrpc": "2.0", "id": 5, "result": null })
            );
        }
    }
}

#[test]
fn an_edit_can_cut_a_surrogate_pair() {
    for half in [[1, 2], [2, 3]] {
        let editor = &mut Editor::with("\"😀\";; old;;");
        change(editor, half, "");
        change(editor, [6, 9], "fresh");
        assert_eq!(last_symbol(editor), (json!("fresh"), json!(6)));
    }
}

#[test]
fn an_unreadable_request_gets_a_reply_with_its_id() {
    let mut editor = Editor::with("x;;");
    for params in ["1e999".into(), "[".repeat(1000) + &"]".repeat(1000)] {
        editor.send(&format!(
            r#"{{"params": {params}, "method": "textDocument/hover", "id": 9}}"#
        ));
        let response = editor.response();
        assert_eq!(
            (&response["id"], &response["error"]["code"]),
            (&json!(9), &json!(PARSE_ERROR))
        );
    }
}
