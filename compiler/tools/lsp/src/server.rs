//! The life of a session, and the notifications that keep the workspace up to date.
//!
//! `lsp_server::Connection` is not used. It has threads of its own, and its handshakes end the
//! session at a message out of turn, where this server replies with an error and goes on.

use std::borrow::Cow;

use itgl_language::Languages;
use lsp_server::ErrorCode;
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Exit, Initialized, LogMessage, Notification, PublishDiagnostics,
};
use lsp_types::request::{
    Initialize, RegisterCapability, Request, SemanticTokensRefresh, Shutdown,
};
use lsp_types::{LogMessageParams, MessageType, PublishDiagnosticsParams, Uri};
use serde_json::{Value, json};

use crate::client::Client;
use crate::lines::Encoding;
use crate::transport::{Answer, Incoming, Outbox, error};
use crate::workspace::{Host, Workspace};
use crate::{diagnostics, queries, unicode, uri};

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
    outbox: Outbox,
    /// How many requests the server has sent.
    requests: i32,
}

impl<'h> Server<'h> {
    /// A server that waits for `initialize`.
    pub fn new(host: &'h mut dyn Host, languages: Languages) -> Self {
        Server {
            workspace: Workspace::new(host, languages),
            stage: Stage::Starting,
            client: Client::default(),
            spellings: uri::Spellings::default(),
            outbox: Outbox::default(),
            requests: 0,
        }
    }

    /// Takes the content of one message, and says whether it ends the session.
    pub fn receive(&mut self, content: &[u8]) -> Option<Ending> {
        let content = unicode::repair(content);
        self.workspace.has_substitutes |= matches!(content, Cow::Owned(_));
        match Incoming::parse(&content) {
            Incoming::Request {
                id,
                method,
                mut params,
            } => {
                self.spellings.admit(&mut params);
                let mut answer = self.answer(&method, params);
                if let Ok(result) = &mut answer {
                    self.spellings.restore(result);
                }
                self.outbox.respond(id, answer);
            }
            Incoming::Notification(notification) => return self.on_notification(notification),
            Incoming::Response => {}
            Incoming::Invalid { id, error } => self.outbox.respond(id, Err(error)),
        }
        None
    }

    /// Checks the documents that have changed. Call it when no message is waiting, so that a burst
    /// of keys costs one check.
    pub fn catch_up(&mut self) {
        if self.stage != Stage::Serving {
            return;
        }
        let takes_version = self
            .client
            .can("/textDocument/publishDiagnostics/versionSupport");
        for (uri, version) in self.workspace.take_unpublished() {
            let found = match self.workspace.analysis(&uri) {
                Ok(analysis) => diagnostics::diagnostics(&analysis, &self.client),
                Err(_) => Vec::new(),
            };
            self.publish(uri, found, takes_version.then_some(version));
        }
    }

    /// Takes the messages that are ready for the editor, with their headers.
    pub fn outgoing(&mut self) -> Vec<u8> {
        self.outbox.take()
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        let out_of_turn = |why| Err(error(ErrorCode::InvalidRequest, why));
        match (self.stage, method) {
            (Stage::Starting, Initialize::METHOD) => self.initialize(params),
            (Stage::Starting, _) => {
                let why = "the first request must be `initialize`";
                Err(error(ErrorCode::ServerNotInitialized, why))
            }
            (Stage::Serving, Initialize::METHOD) => {
                out_of_turn("`initialize` may be sent only once")
            }
            (Stage::Serving, Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (Stage::Serving, _) => {
                queries::answer(&mut self.workspace, &self.client, method, params)
            }
            (Stage::ShutDown, _) => out_of_turn("only `exit` may follow `shutdown`"),
        }
    }

    /// Reads only the parameters that matter here, so that no other can make it fail.
    fn initialize(&mut self, mut params: Value) -> Answer {
        if !params["capabilities"].is_object() {
            let why = "`capabilities` must be an object";
            return Err(error(ErrorCode::InvalidParams, why));
        }
        self.client = Client(params["capabilities"].take());

        // `rootUri` is the older way to name a folder, and most editors give both.
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]);
        self.workspace.folders = uris
            .chain([&params["rootUri"]])
            .filter_map(|uri| uri::to_path(&uri::parse(uri.as_str()?)?))
            .collect();
        self.workspace.folders.dedup();

        // Our texts are UTF-8, but the protocol only obliges an editor to know UTF-16.
        let utf8 = Encoding::Utf8.name();
        self.workspace.encoding = match self.client.offers("/general/positionEncodings", utf8) {
            Some(true) => Encoding::Utf8,
            Some(false) | None => Encoding::Utf16,
        };
        self.stage = Stage::Serving;
        Ok(json!({
            "serverInfo": { "name": "itgl", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": queries::capabilities(&self.client, self.workspace.encoding),
        }))
    }

    fn on_notification(&mut self, notification: lsp_server::Notification) -> Option<Ending> {
        let lsp_server::Notification { method, mut params } = notification;
        self.spellings.admit(&mut params);
        if method == Exit::METHOD {
            return Some(match self.stage {
                Stage::ShutDown => Ending::Orderly,
                Stage::Starting | Stage::Serving => Ending::Abrupt,
            });
        }
        // At the other stages the protocol has notifications dropped.
        if self.stage == Stage::Serving
            && let Err(why) = self.update(&method, params)
        {
            // A notification has no reply, so its failure can only be logged.
            self.notify::<LogMessage>(LogMessageParams {
                typ: MessageType::ERROR,
                message: format!("{method}: {why}"),
            });
        }
        None
    }

    fn update(&mut self, method: &str, params: Value) -> Result<(), String> {
        match method {
            Initialized::METHOD => self.watch_files(),
            DidOpenTextDocument::METHOD => {
                let params = read::<DidOpenTextDocument>(params)?;
                self.workspace.open(params.text_document);
            }
            DidChangeTextDocument::METHOD => {
                let params = read::<DidChangeTextDocument>(params)?;
                let document = params.text_document;
                self.workspace
                    .change(&document.uri, document.version, params.content_changes)?;
            }
            DidCloseTextDocument::METHOD => {
                let uri = read::<DidCloseTextDocument>(params)?.text_document.uri;
                self.workspace.close(&uri);
                self.publish(uri, Vec::new(), None);
            }
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {
                self.workspace.invalidate_all();
                // A declaration in an imported file can turn a variable here into a constant.
                if self.client.can("/workspace/semanticTokens/refreshSupport") {
                    self.ask(SemanticTokensRefresh::METHOD, Value::Null);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Asks to be told when a file changes on disk that an open document might import.
    fn watch_files(&mut self) {
        let capability = "/workspace/didChangeWatchedFiles/dynamicRegistration";
        if !self.client.can(capability) {
            return;
        }
        let languages = self.workspace.languages.iter();
        let extensions: Vec<_> = languages
            .filter(|language| language.has_imports())
            .map(|language| language.extension())
            .collect();
        let pattern = format!("**/*.{{{}}}", extensions.join(","));
        let registration = json!({
            "id": "files",
            "method": DidChangeWatchedFiles::METHOD,
            "registerOptions": { "watchers": [{ "globPattern": pattern }] },
        });
        let params = json!({ "registrations": [registration] });
        self.ask(RegisterCapability::METHOD, params);
    }

    fn publish(&mut self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>, version: Option<i32>) {
        self.notify::<PublishDiagnostics>(PublishDiagnosticsParams {
            uri,
            diagnostics,
            version,
        });
    }

    fn notify<N: Notification>(&mut self, params: N::Params) {
        let mut notification = lsp_server::Notification::new(N::METHOD.into(), params);
        self.spellings.restore(&mut notification.params);
        self.outbox.send(notification);
    }

    /// Sends a request whose answer is of no interest.
    fn ask(&mut self, method: &str, params: Value) {
        self.requests += 1;
        let request = lsp_server::Request::new(self.requests.into(), method.into(), params);
        self.outbox.send(request);
    }
}

fn read<N: Notification>(params: Value) -> Result<N::Params, String> {
    serde_json::from_value(params).map_err(|why| why.to_string())
}
