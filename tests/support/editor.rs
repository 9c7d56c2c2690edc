//! A client of the Language Server Protocol, which plays the editor in tests of `itgl lsp`.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

pub struct Editor {
    pub server: Child,
    output: BufReader<ChildStdout>,
    pub folder: TempDir,
    /// The text of each file as the editor has it, by name.
    texts: HashMap<String, String>,
    /// The last diagnostics for each URI.
    published: HashMap<String, Value>,
    /// Whether columns count UTF-8 bytes, and not UTF-16 code units.
    is_utf8: bool,
    /// The result of `initialize`.
    pub greeting: Value,
}

impl Editor {
    /// A server that has been told nothing.
    pub fn spawn() -> Editor {
        let mut command = Command::new(env!("CARGO_BIN_EXE_itgl"));
        command
            .args(["lsp", "--stdio"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        // Every URI then has characters that need escapes.
        let folder = TempDir::with_prefix("é ").unwrap();
        Editor {
            server,
            output,
            folder,
            texts: HashMap::new(),
            published: HashMap::new(),
            is_utf8: false,
            greeting: Value::Null,
        }
    }

    pub fn start(encoding: &str) -> Editor {
        Editor::offering(json!({
            "general": { "positionEncodings": [encoding] },
            "textDocument": {
                "codeAction": { "codeActionLiteralSupport": {} },
                "hover": { "contentFormat": ["markdown"] },
                "documentSymbol": {
                    "hierarchicalDocumentSymbolSupport": true,
                    "symbolKind": { "valueSet": Vec::from_iter(1..=26) },
                },
                "publishDiagnostics": { "relatedInformation": true },
            },
        }))
    }

    /// A session with an editor that has these capabilities.
    pub fn offering(capabilities: Value) -> Editor {
        let mut editor = Editor::spawn();
        let params = json!({ "rootUri": editor.uri(""), "capabilities": capabilities });
        editor.greeting = editor.request("initialize", params)["result"].take();
        editor.is_utf8 = editor.greeting["capabilities"]["positionEncoding"] == "utf-8";
        editor.notify("initialized", json!({}));
        editor
    }

    /// A session with one file open, `main.itgl`.
    pub fn with(text: &str) -> Editor {
        let mut editor = Editor::start("utf-16");
        editor.open("main.itgl", text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path().canonicalize().unwrap().join(name);
        format!("file://{}", path.display())
            .replace('é', "%C3%A9")
            .replace(' ', "%20")
    }

    pub fn write(&mut self, bytes: &[u8]) {
        let stdin = self.server.stdin.as_mut().unwrap();
        stdin.write_all(bytes).unwrap();
    }

    pub fn send(&mut self, content: &str) {
        self.write(format!("Content-Length: {}\r\n\r\n{content}", content.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    fn read_message(&mut self) -> Value {
        let mut header = String::new();
        self.output.read_line(&mut header).unwrap();
        let length = header.strip_prefix("Content-Length: ").expect("a message");
        let length: usize = length.trim().parse().unwrap();
        // The empty line after the header is read with the content, where it is white space.
        let mut content = vec![0; "\r\n".len() + length];
        self.output.read_exact(&mut content).unwrap();
        serde_json::from_slice(&content).unwrap()
    }

    /// The next response. Diagnostics that come before it are recorded.
    pub fn response(&mut self) -> Value {
        loop {
            let mut message = self.read_message();
            match message["method"].as_str() {
                None => return message,
                Some("textDocument/publishDiagnostics") => {
                    let uri = message["params"]["uri"].as_str().unwrap().into();
                    self.published
                        .insert(uri, message["params"]["diagnostics"].take());
                }
                Some(_) => {}
            }
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({ "jsonrpc": "2.0", "id": 7, "method": method, "params": params }).to_string(),
        );
        self.response()
    }

    pub fn save(&mut self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
        self.texts.insert(name.into(), text.into());
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        let document =
            json!({ "uri": self.uri(name), "languageId": "itgl", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces the first `old` in a file.
    pub fn edit(&mut self, name: &str, old: &str, new: &str) {
        let start = self.texts[name].find(old).unwrap();
        let end = start + old.len();
        let range = json!({ "start": self.position(name, start), "end": self.position(name, end) });
        let text = self.texts.get_mut(name).unwrap();
        text.replace_range(start..end, new);
        let document = json!({ "uri": self.uri(name), "version": 2 });
        let change = json!({ "range": range, "text": new });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    fn position(&self, name: &str, offset: usize) -> Value {
        let before = &self.texts[name][..offset];
        let line = before.rsplit('\n').next().unwrap();
        let column = if self.is_utf8 {
            line.len()
        } else {
            line.encode_utf16().count()
        };
        json!({ "line": before.matches('\n').count(), "character": column })
    }

    /// The inverse of `position`, found by search so that it shares no logic with the server.
    fn offset(&self, name: &str, position: &Value) -> usize {
        let text = &self.texts[name];
        (0..=text.len())
            .find(|&at| text.is_char_boundary(at) && self.position(name, at) == *position)
            .unwrap()
    }

    /// The text with these edits made.
    pub fn apply(&self, name: &str, edits: &Value) -> String {
        let mut text = self.texts[name].clone();
        // Going backwards leaves the offsets of the remaining edits valid.
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|end| self.offset(name, &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
        }
        text
    }

    /// The position of the `|` in a piece of a file's text.
    fn cursor(&self, name: &str, cursor: &str) -> Value {
        let start = self.texts[name].find(&cursor.replace('|', "")).unwrap();
        self.position(name, start + cursor.find('|').unwrap())
    }

    /// The new text of each file that a rename changes, by name, or else why it is refused.
    pub fn rename(
        &mut self,
        name: &str,
        cursor: &str,
        new_name: &str,
    ) -> Result<BTreeMap<String, String>, String> {
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": self.cursor(name, cursor),
            "newName": new_name,
        });
        let response = self.request("textDocument/rename", params);
        let folder = self.folder.path().canonicalize().unwrap();
        if let Some(why) = response["error"]["message"].as_str() {
            return Err(why.replace(&*folder.to_string_lossy(), "…"));
        }
        let mut texts = BTreeMap::new();
        for (uri, edits) in response["result"]["changes"].as_object().unwrap() {
            let name = uri.strip_prefix(&self.uri("")).unwrap();
            texts.insert(name.into(), self.apply(name, edits));
        }
        Ok(texts)
    }

    /// The result of a request about a file, with the cursor at the `|` in a piece of its text.
    pub fn ask(&mut self, method: &str, name: &str, cursor: &str) -> Value {
        let position = self.cursor(name, cursor);
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "includeDeclaration": true, "triggerKind": 1, "diagnostics": [] },
            "options": { "tabSize": 2, "insertSpaces": true },
        });
        let mut response = self.request(&format!("textDocument/{method}"), params);
        match response.get_mut("result") {
            Some(result) => result.take(),
            None => panic!("{response}"),
        }
    }

    /// A range as `line:column text`, counted from 0.
    pub fn show(&self, name: &str, range: &Value) -> String {
        let [start, end] = ["start", "end"].map(|end| self.offset(name, &range[end]));
        format!(
            "{}:{} {}",
            range["start"]["line"],
            range["start"]["character"],
            &self.texts[name][start..end]
        )
    }

    pub fn place(&self, location: &Value) -> String {
        let name = location["uri"]
            .as_str()
            .unwrap()
            .strip_prefix(&self.uri(""))
            .unwrap();
        format!("{name}:{}", self.show(name, &location["range"]))
    }

    /// The diagnostics that the editor has once the server is idle.
    pub fn diagnostics(&mut self, name: &str) -> String {
        // The server publishes after it has answered the first of these requests, at the latest.
        // So the diagnostics have arrived by the time of the second answer.
        for _ in 0..2 {
            self.request("$/ping", Value::Null);
        }
        let mut shown = String::new();
        for diagnostic in self.published[&self.uri(name)].as_array().unwrap() {
            let severity = if diagnostic["severity"] == 1 {
                "error"
            } else {
                "warning"
            };
            shown += &format!(
                "{}\n{severity}: {}\n",
                self.show(name, &diagnostic["range"]),
                diagnostic["message"].as_str().unwrap()
            );
            for related in diagnostic["relatedInformation"]
                .as_array()
                .into_iter()
                .flatten()
            {
                shown += &format!(
                    "see {}: {}\n",
                    self.place(&related["location"]),
                    related["message"].as_str().unwrap()
                );
            }
        }
        shown.replace(
            &*self.folder.path().canonicalize().unwrap().to_string_lossy(),
            "…",
        )
    }

    /// Each semantic token's text and type.
    pub fn tokens(&mut self, name: &str) -> Vec<(String, String)> {
        let data: Vec<u64> =
            serde_json::from_value(self.ask("semanticTokens/full", name, "|")["data"].take())
                .unwrap();
        let types =
            &self.greeting["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"];
        let mut tokens = Vec::new();
        let mut line = 0;
        let mut column = 0;
        // A token is five numbers. Its line is relative to the last token's, and so is its column
        // if they share a line. Then come its length, its type and its modifiers.
        for token in data.chunks(5) {
            if token[0] != 0 {
                line += token[0];
                column = 0;
            }
            column += token[1];
            let offset = |at: u64| self.offset(name, &json!({ "line": line, "character": at }));
            let text = &self.texts[name][offset(column)..offset(column + token[2])];
            let kind = types[token[3] as usize].as_str().unwrap();
            tokens.push((text.to_owned(), kind.to_owned()));
        }
        tokens
    }

    /// Closes the server's input, and gives its exit status and its standard error.
    pub fn finish(self) -> (i32, String) {
        let output = self.server.wait_with_output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }
}
