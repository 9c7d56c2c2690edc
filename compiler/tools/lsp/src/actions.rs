//! Quick fixes: the edits that come with the checker's messages.

use std::collections::HashMap;

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit,
};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::diagnostics;

/// Whether the editor takes an action with its edit. Otherwise it takes only commands, and the
/// server has none.
pub fn are_taken(client: &Client) -> bool {
    client.has("/textDocument/codeAction/codeActionLiteralSupport")
}

/// The fixes of the messages that have a place in the range.
pub fn quick_fixes(
    analysis: &Analysis,
    params: &CodeActionParams,
    client: &Client,
) -> Vec<CodeActionOrCommand> {
    let only = params.context.only.as_ref();
    let is_wanted = only.is_none_or(|kinds| kinds.contains(&CodeActionKind::QUICKFIX));
    if !is_wanted || !are_taken(client) {
        return Vec::new();
    }
    let start = analysis.offset(params.range.start);
    let end = analysis.offset(params.range.end);
    let mut actions = Vec::new();
    for diagnostic in &analysis.diagnostics {
        let Some(fix) = diagnostic.quick_fix() else {
            continue;
        };
        let is_in_range = diagnostic
            .places()
            .any(|(span, _)| span.start <= end && start <= span.end);
        // Another file is mended when it is opened. Half of a fix would be worse than none.
        if !is_in_range || !fix.edits.iter().all(|&(span, _)| analysis.is_in_main(span)) {
            continue;
        }
        let edits = fix.edits.iter();
        let edits = edits.map(|(span, text)| TextEdit::new(analysis.range(*span), text.clone()));
        let change = (params.text_document.uri.clone(), edits.collect());
        let action = CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: diagnostics::convert(analysis, diagnostic, client).map(|it| vec![it]),
            edit: Some(WorkspaceEdit::new(HashMap::from([change]))),
            ..CodeAction::default()
        };
        actions.push(action.into());
    }
    actions
}
