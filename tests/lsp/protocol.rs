//! Framing, malformed messages, and a session's beginning and end.

use super::*;

#[test]
fn malformed_messages_get_errors() {
    let mut editor = Editor::with("x;;");
    for (content, id, code) in [
        ("{", Value::Null, PARSE_ERROR),
        ("[]", Value::Null, INVALID_REQUEST),
        (r#"{"id": 1}"#, json!(1), INVALID_REQUEST),
        (
            r#"{"id": {}, "method": "shutdown"}"#,
            Value::Null,
            INVALID_REQUEST,
        ),
        (
            r#"{"id": "a", "method": "nothing"}"#,
            json!("a"),
            METHOD_NOT_FOUND,
        ),
        (
            r#"{"id": 2, "method": "textDocument/hover", "params": {"position": -1}}"#,
            json!(2),
            INVALID_PARAMS,
        ),
        (
            r#"{"id": 3, "method": "textDocument/documentSymbol", "params": {"textDocument": {"uri": "a:b"}}}"#,
            json!(3),
            INVALID_PARAMS,
        ),
        (
            r#"{"id": 4, "method": "initialize", "params": {"capabilities": {}}}"#,
            json!(4),
            INVALID_REQUEST,
        ),
    ] {
        editor.send(content);
        let response = editor.response();
        assert_eq!(
            (&response["id"], &response["error"]["code"]),
            (&id, &json!(code)),
            "{content}"
        );
    }
    editor.notify("textDocument/didChange", json!(5));
    editor.send(r#"{"id": 1, "result": null}"#);
    let far = json!({
        "textDocument": { "uri": editor.uri(MAIN) },
        "position": { "line": u32::MAX, "character": u32::MAX },
    });
    assert_eq!(
        editor.request("textDocument/hover", far).get("result"),
        Some(&Value::Null)
    );
}

#[test]
fn a_session_has_a_beginning_and_an_end() {
    let mut editor = Editor::spawn();
    assert_eq!(
        editor.request("shutdown", Value::Null)["error"]["code"],
        SERVER_NOT_INITIALIZED
    );
    assert_eq!(
        editor.request("initialize", Value::Null)["error"]["code"],
        INVALID_PARAMS
    );
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));

    let mut editor = Editor::start("utf-32");
    assert_eq!(
        editor.greeting["capabilities"]["positionEncoding"],
        "utf-16"
    );
    assert_eq!(
        editor.request("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(
        editor.request("textDocument/hover", Value::Null)["error"]["code"],
        INVALID_REQUEST
    );
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn bad_framing_ends_the_session() {
    let refusal = |input: &str| {
        let mut editor = Editor::spawn();
        editor.write(input.as_bytes());
        let (status, message) = editor.finish();
        assert_eq!(status, 2);
        message
    };
    let inputs = [
        "hello\n",
        "Content-Length: -1\r\n",
        "A: b\r\n\r\n",
        "Content-Length: 99999999999999\r\n\r\n{}",
    ];
    assert_snapshot!(inputs.map(refusal).concat());
}
