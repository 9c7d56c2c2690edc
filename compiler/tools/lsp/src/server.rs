//! The protocol: the life of a session, and which message goes where.

use std::borrow::Cow;
use std::rc::Rc;

use lsp_types::notification::{self as told, Notification};
use lsp_types::request::{self as asked, Request};
use lsp_types::{PublishDiagnosticsParams, TextDocumentPositionParams, Uri};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::lines::Encoding;
use crate::workspace::Workspace;
use crate::{
    Host, completion, diagnostics, formatting, hover, navigation, outline, tokens, unicode, uri,
};

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const NOT_INITIALIZED: i32 = -32002;

/// A result, or an error's code and message.
type Answer = Result<Value, (i32, String)>;

/// How a session ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ending {
    /// By `exit` after `shutdown`.
    Orderly,
    /// By `exit` alone.
    Abrupt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
}

/// A session with one editor.
pub struct Server<'h> {
    workspace: Workspace<'h>,
    stage: Stage,
    client: Client,
    spellings: uri::Spellings,
    outbox: Vec<String>,
    /// How many requests the server has sent.
    requests: u32,
}

impl<'h> Server<'h> {
    /// A server that waits for `initialize`.
    pub fn new(host: &'h mut dyn Host) -> Self {
        Server {
            workspace: Workspace::new(host),
            stage: Stage::Starting,
            client: Client::default(),
            spellings: uri::Spellings::default(),
            outbox: Vec::new(),
            requests: 0,
        }
    }

    /// Takes the content of one message, and says whether it ends the session.
    pub fn receive(&mut self, content: &[u8]) -> Option<Ending> {
        let content = unicode::repair(content);
        self.workspace.has_substitutes |= matches!(content, Cow::Owned(_));
        let mut message = match serde_json::from_slice(&content) {
            Ok(Value::Object(message)) => message,
            Ok(_) => Default::default(),
            Err(why) => {
                let why = format!("the message cannot be read as JSON: {why}");
                self.respond(id_of_unreadable(&content), Err((PARSE_ERROR, why)));
                return None;
            }
        };
        let mut params = message.remove("params").unwrap_or_default();
        params
            .pointer_mut("/textDocument/uri")
            .into_iter()
            .for_each(|uri| self.spellings.admit(uri));
        let is_response = message.contains_key("result") || message.contains_key("error");
        match (
            message.remove("id"),
            message.get("method").and_then(Value::as_str),
        ) {
            (None, Some(told::Exit::METHOD)) => {
                return Some(if self.stage == Stage::ShutDown {
                    Ending::Orderly
                } else {
                    Ending::Abrupt
                });
            }
            (None, Some(method)) if self.stage == Stage::Serving => {
                if let Err(why) = self.notice(method, params) {
                    self.notify(
                        "window/logMessage",
                        json!({ "type": 1, "message": format!("{method}: {why}") }),
                    );
                }
            }
            (None, Some(_)) => {}
            (Some(id @ (Value::Number(_) | Value::String(_))), Some(method)) => {
                let answer = self.answer(method, params);
                self.respond(id, answer);
            }
            (_, None) if is_response => {}
            (id, _) => {
                let why =
                    "a request is an object with a `method`, and a number or a string as its `id`";
                let id = id
                    .filter(|id| id.is_number() || id.is_string())
                    .unwrap_or_default();
                self.respond(id, Err((INVALID_REQUEST, why.into())));
            }
        }
        None
    }

    /// Checks the documents that have changed. Call it when no message is waiting, so that a burst of
    /// keys costs one check.
    pub fn catch_up(&mut self) {
        let documents = self
            .workspace
            .documents
            .iter_mut()
            .filter(|_| self.stage == Stage::Serving);
        let stale: Vec<_> = documents
            .filter(|(_, document)| !document.is_published)
            .map(|(uri, document)| {
                document.is_published = true;
                (uri.clone(), document.version)
            })
            .collect();
        for (uri, version) in stale {
            let found = match self.workspace.analysis(&uri) {
                Ok(analysis) => diagnostics::diagnostics(&analysis, &self.client),
                Err(_) => Vec::new(),
            };
            let takes_version = self
                .client
                .can("/textDocument/publishDiagnostics/versionSupport");
            self.publish(uri, found, takes_version.then_some(version));
        }
    }

    /// Takes the contents of the messages that are ready for the editor.
    pub fn outgoing(&mut self) -> Vec<String> {
        std::mem::take(&mut self.outbox)
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.spellings.restore(&mut message);
        self.outbox.push(message.to_string());
    }

    fn respond(&mut self, id: Value, answer: Answer) {
        self.send(match answer {
            Ok(result) => json!({ "id": id, "result": result }),
            Err((code, message)) => {
                json!({ "id": id, "error": { "code": code, "message": message } })
            }
        });
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    fn publish(&mut self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>, version: Option<i32>) {
        self.notify(
            told::PublishDiagnostics::METHOD,
            json!(PublishDiagnosticsParams {
                uri,
                diagnostics,
                version
            }),
        );
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        match (self.stage, method) {
            (Stage::Starting, asked::Initialize::METHOD) => self.initialize(params),
            (Stage::Starting, _) => Err((
                NOT_INITIALIZED,
                "the first request must be `initialize`".into(),
            )),
            (Stage::ShutDown, _) => {
                Err((INVALID_REQUEST, "only `exit` may follow `shutdown`".into()))
            }
            (_, asked::Initialize::METHOD) => {
                Err((INVALID_REQUEST, "`initialize` may be sent only once".into()))
            }
            (_, asked::Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            _ => self.query(method, params),
        }
    }

    /// Reads only the parameters that matter here, so that no other can make it fail.
    fn initialize(&mut self, mut params: Value) -> Answer {
        let capabilities = params
            .get_mut("capabilities")
            .filter(|capabilities| capabilities.is_object());
        self.client.0 = capabilities
            .ok_or((INVALID_PARAMS, "`capabilities` must be an object".into()))?
            .take();
        let folders = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let folders = folders.chain([&params["rootUri"]]);
        self.workspace.folders = folders
            .filter_map(|uri| uri::to_path(&uri::parse(uri.as_str()?)?))
            .collect();
        self.workspace.folders.dedup();
        let (encoding, name) = match self.client.offers("/general/positionEncodings", "utf-8") {
            Some(true) => (Encoding::Utf8, "utf-8"),
            _ => (Encoding::Utf16, "utf-16"),
        };
        (self.workspace.encoding, self.stage) = (encoding, Stage::Serving);
        Ok(json!({
            "serverInfo": { "name": "itgl", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": name,
                "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true },
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "hoverProvider": true,
                "completionProvider": { "triggerCharacters": [".", "?", "@"] },
                "documentSymbolProvider": true,
                "documentFormattingProvider": true,
                "semanticTokensProvider": { "legend": tokens::legend(&self.client), "full": true },
            },
        }))
    }

    fn query(&mut self, method: &str, params: Value) -> Answer {
        match method {
            asked::GotoDefinition::METHOD => {
                self.on::<asked::GotoDefinition>(params, |server, it| {
                    let (analysis, offset) = server.cursor(&it.text_document_position_params)?;
                    Ok(navigation::definition(&analysis, offset).map(Into::into))
                })
            }
            asked::References::METHOD => self.on::<asked::References>(params, |server, it| {
                let (analysis, offset) = server.cursor(&it.text_document_position)?;
                Ok(navigation::references(
                    &mut server.workspace,
                    &analysis,
                    offset,
                    it.context.include_declaration,
                ))
            }),
            asked::DocumentHighlightRequest::METHOD => {
                self.on::<asked::DocumentHighlightRequest>(params, |server, it| {
                    let (analysis, offset) = server.cursor(&it.text_document_position_params)?;
                    Ok(navigation::highlights(&analysis, offset))
                })
            }
            asked::HoverRequest::METHOD => self.on::<asked::HoverRequest>(params, |server, it| {
                let (analysis, offset) = server.cursor(&it.text_document_position_params)?;
                Ok(hover::hover(
                    &analysis,
                    offset,
                    server.client.hover_markup(),
                ))
            }),
            asked::Completion::METHOD => self.on::<asked::Completion>(params, |server, it| {
                let (analysis, offset) = server.cursor(&it.text_document_position)?;
                Ok(Some(
                    completion::completions(&analysis, offset, &server.client).into(),
                ))
            }),
            asked::DocumentSymbolRequest::METHOD => {
                self.on::<asked::DocumentSymbolRequest>(params, |server, it| {
                    let analysis = server.workspace.analysis(&it.text_document.uri)?;
                    Ok(Some(outline::outline(
                        &analysis,
                        &it.text_document.uri,
                        &server.client,
                    )))
                })
            }
            asked::Formatting::METHOD => self.on::<asked::Formatting>(params, |server, it| {
                let analysis = server.workspace.analysis(&it.text_document.uri)?;
                Ok(formatting::edits(
                    &analysis,
                    server.workspace.has_substitutes,
                ))
            }),
            asked::SemanticTokensFullRequest::METHOD => self
                .on::<asked::SemanticTokensFullRequest>(params, |server, it| {
                    let analysis = server.workspace.analysis(&it.text_document.uri)?;
                    Ok(Some(tokens::tokens(&analysis, &server.client).into()))
                }),
            _ => Err((METHOD_NOT_FOUND, format!("there is no method `{method}`"))),
        }
    }

    fn on<R: Request>(
        &mut self,
        params: Value,
        handle: impl FnOnce(&mut Self, R::Params) -> Result<R::Result, String>,
    ) -> Answer {
        let params =
            serde_json::from_value(params).map_err(|why| (INVALID_PARAMS, why.to_string()))?;
        handle(self, params)
            .map(|result| json!(result))
            .map_err(|why| (INVALID_PARAMS, why))
    }

    fn cursor(&mut self, at: &TextDocumentPositionParams) -> Result<(Rc<Analysis>, u32), String> {
        let analysis = self.workspace.analysis(&at.text_document.uri)?;
        let offset = analysis.offset(at.position);
        Ok((analysis, offset))
    }

    fn notice(&mut self, method: &str, params: Value) -> Result<(), String> {
        fn read<N: Notification>(params: Value) -> Result<N::Params, String> {
            serde_json::from_value(params).map_err(|why| why.to_string())
        }
        match method {
            told::Initialized::METHOD
                if self
                    .client
                    .can("/workspace/didChangeWatchedFiles/dynamicRegistration") =>
            {
                let registration = json!({
                    "id": "files",
                    "method": told::DidChangeWatchedFiles::METHOD,
                    "registerOptions": { "watchers": [{ "globPattern": "**/*.{itgl,rec}" }] },
                });
                self.ask(
                    asked::RegisterCapability::METHOD,
                    Some(json!({ "registrations": [registration] })),
                );
            }
            told::DidOpenTextDocument::METHOD => {
                self.workspace
                    .open(read::<told::DidOpenTextDocument>(params)?.text_document);
            }
            told::DidChangeTextDocument::METHOD => {
                let it = read::<told::DidChangeTextDocument>(params)?;
                self.workspace.change(
                    &it.text_document.uri,
                    it.text_document.version,
                    it.content_changes,
                )?;
            }
            told::DidCloseTextDocument::METHOD => {
                let uri = read::<told::DidCloseTextDocument>(params)?
                    .text_document
                    .uri;
                self.workspace.close(&uri);
                self.publish(uri, Vec::new(), None);
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
                self.workspace.invalidate(None);
                // A declaration in an imported file can turn a variable here into a constant.
                if self.client.can("/workspace/semanticTokens/refreshSupport") {
                    self.ask(asked::SemanticTokensRefresh::METHOD, None);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Sends a request whose answer is of no interest.
    fn ask(&mut self, method: &str, params: Option<Value>) {
        self.requests += 1;
        let mut request = json!({ "id": self.requests, "method": method });
        params
            .into_iter()
            .for_each(|params| request["params"] = params);
        self.send(request);
    }
}

/// The id of a request that is well-formed JSON but cannot be held, because it nests too deeply or has a
/// number out of range. The editor would wait for ever for a reply without it.
fn id_of_unreadable(content: &[u8]) -> Value {
    /// Other members are skipped, which has neither limit.
    #[derive(Deserialize)]
    struct Envelope {
        id: Value,
        #[serde(rename = "method")]
        _method: serde::de::IgnoredAny,
    }
    match serde_json::from_slice(content) {
        Ok(Envelope {
            id: id @ (Value::Number(_) | Value::String(_)),
            ..
        }) => id,
        _ => Value::Null,
    }
}
