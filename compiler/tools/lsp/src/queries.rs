//! The requests about a document: which there are, and which module answers each.

use std::rc::Rc;

use lsp_server::ErrorCode;
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting,
    GotoDefinition, HoverRequest, PrepareRenameRequest, References, Rename, Request,
    SemanticTokensFullRequest,
};
use lsp_types::{PrepareRenameResponse, TextDocumentPositionParams, TextDocumentSyncKind};
use serde_json::{Value, json};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::lines::Encoding;
use crate::transport::{Answer, error};
use crate::workspace::Workspace;
use crate::{actions, completion, formatting, hover, navigation, outline, rename, tokens};

/// What the server tells the editor that it can do.
pub fn capabilities(client: &Client, encoding: Encoding) -> Value {
    // The protocol allows the options only for an editor that asks before it renames.
    let rename = if client.can("/textDocument/rename/prepareSupport") {
        json!({ "prepareProvider": true })
    } else {
        json!(true)
    };
    json!({
        "positionEncoding": encoding.name(),
        "textDocumentSync": {
            "openClose": true,
            "change": TextDocumentSyncKind::INCREMENTAL,
            "save": true,
        },
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": rename,
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": [".", "?", "@"] },
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": actions::are_taken(client),
        "semanticTokensProvider": { "legend": tokens::legend(client), "full": true },
    })
}

pub fn answer(workspace: &mut Workspace, client: &Client, method: &str, params: Value) -> Answer {
    match method {
        GotoDefinition::METHOD => typed::<GotoDefinition>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params.text_document_position_params)?;
            Ok(navigation::definition(&analysis, offset).map(Into::into))
        }),
        References::METHOD => typed::<References>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params.text_document_position)?;
            let with_definition = params.context.include_declaration;
            let found = navigation::references(workspace, analysis, offset, with_definition);
            Ok(found)
        }),
        DocumentHighlightRequest::METHOD => typed::<DocumentHighlightRequest>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params.text_document_position_params)?;
            Ok(navigation::highlights(&analysis, offset))
        }),
        PrepareRenameRequest::METHOD => typed::<PrepareRenameRequest>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params)?;
            let range = rename::prepare(&analysis, offset)?;
            Ok(Some(PrepareRenameResponse::Range(range)))
        }),
        Rename::METHOD => typed::<Rename>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params.text_document_position)?;
            rename::rename(workspace, analysis, offset, &params.new_name).map(Some)
        }),
        HoverRequest::METHOD => typed::<HoverRequest>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params.text_document_position_params)?;
            Ok(hover::hover(&analysis, offset, client.hover_markup()))
        }),
        Completion::METHOD => typed::<Completion>(params, |params| {
            let (analysis, offset) = cursor(workspace, &params.text_document_position)?;
            let items = completion::completions(&analysis, offset, client);
            Ok(Some(items.into()))
        }),
        DocumentSymbolRequest::METHOD => typed::<DocumentSymbolRequest>(params, |params| {
            let uri = &params.text_document.uri;
            let analysis = workspace.analysis(uri)?;
            Ok(Some(outline::outline(&analysis, uri, client)))
        }),
        Formatting::METHOD => typed::<Formatting>(params, |params| {
            let analysis = workspace.analysis(&params.text_document.uri)?;
            Ok(formatting::edits(&analysis, workspace.has_substitutes))
        }),
        CodeActionRequest::METHOD => typed::<CodeActionRequest>(params, |params| {
            let analysis = workspace.analysis(&params.text_document.uri)?;
            Ok(Some(actions::quick_fixes(&analysis, &params, client)))
        }),
        SemanticTokensFullRequest::METHOD => typed::<SemanticTokensFullRequest>(params, |params| {
            let analysis = workspace.analysis(&params.text_document.uri)?;
            Ok(Some(tokens::tokens(&analysis, client).into()))
        }),
        _ => {
            let why = format!("there is no method `{method}`");
            Err(error(ErrorCode::MethodNotFound, why))
        }
    }
}

/// Answers with a handler that takes and gives the types of one request. It can fail only on a
/// document that is not open or is too large, or on a rename that is refused, and each counts as a
/// wrong parameter.
fn typed<R: Request>(
    params: Value,
    handle: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Answer {
    let invalid = |why: String| error(ErrorCode::InvalidParams, why);
    let params = serde_json::from_value(params).map_err(|why| invalid(why.to_string()))?;
    let result = handle(params).map_err(invalid)?;
    Ok(json!(result))
}

/// The analysis of a document, and the offset of a position in it.
fn cursor(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
) -> Result<(Rc<Analysis>, u32), String> {
    let analysis = workspace.analysis(&at.text_document.uri)?;
    let offset = analysis.offset(at.position);
    Ok((analysis, offset))
}
