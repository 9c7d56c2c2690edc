//! The names that could stand at a cursor. The editor filters them by what has been typed.

use std::collections::HashSet;

use itgl_source::Span;
use itgl_syntax::index::{Class, Entity, KEYWORDS, Kind, Scope};
use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, Documentation, TextEdit};

use crate::analysis::{Analysis, touches};
use crate::client::Client;
use crate::{hover, library};

/// Variables first, then the program's symbols, the library and the keywords.
pub fn completions(analysis: &Analysis, offset: u32, client: &Client) -> Vec<CompletionItem> {
    let Some(typed) = typed(analysis, offset) else {
        return Vec::new();
    };
    let (entities, range) = (&analysis.index.entities, analysis.range(typed));
    let mut items = Vec::new();
    let mut offer = |label: &str, kind, detail: Option<String>, meaning: Option<&str>| {
        items.push(CompletionItem {
            label: label.into(),
            kind: client.completion_kind(kind),
            detail,
            documentation: meaning.map(|meaning| Documentation::String(meaning.into())),
            sort_text: Some(format!("{:06}", items.len())),
            text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, label.into()))),
            ..CompletionItem::default()
        });
    };
    // A half-typed name is itself a constant or a variable, but not one to offer.
    let unfinished = analysis.mention_at(offset).map(|mention| mention.entity);
    let unfinished = unfinished.filter(|&entity| analysis.mentions_of(entity).count() == 1);
    let wanted = |id: usize| Some(&entities[id]).filter(|_| Some(id) != unfinished);
    let before = analysis.sources.text_before(typed);

    let scope = scope_at(analysis, offset).filter(|_| !before.ends_with('@'));
    let mut variables = HashSet::new();
    for variable in scope
        .map_or(0..0, |scope| scope.variables.clone())
        .filter_map(wanted)
    {
        variables.insert(&variable.name);
        let name = hover::spelling(analysis, variable);
        offer(
            name,
            CompletionItemKind::VARIABLE,
            Some(hover::summary(variable)),
            None,
        );
    }
    if before.ends_with('?') {
        return items;
    }
    let mut hidden = HashSet::new();
    for symbol in (0..entities.len()).filter_map(wanted) {
        let Some(kind) = symbol_kind(symbol) else {
            continue;
        };
        if symbol.item.is_some() {
            hidden.insert(symbol.name.as_str());
        }
        if symbol.arity != Some(0) || !variables.contains(&symbol.name) {
            offer(
                hover::spelling(analysis, symbol),
                kind,
                Some(hover::signature(analysis, symbol)),
                None,
            );
        }
    }
    for function in library::functions() {
        let name = function.prim.name();
        if name.contains('.') || !hidden.contains(name) {
            offer(
                name,
                CompletionItemKind::FUNCTION,
                Some(function.signature()),
                Some(function.meaning),
            );
        }
    }
    for word in KEYWORDS.iter().chain(&["step", "to", "downto"]) {
        offer(word, CompletionItemKind::KEYWORD, None, None);
    }
    // Some editors filter by the part after the dot only.
    if let Some((family, _)) = analysis.sources.snippet(typed).split_once('.') {
        items.retain(|item| {
            item.label
                .split_once('.')
                .is_some_and(|(other, _)| other == family)
        });
    }
    items
}

fn symbol_kind(entity: &Entity) -> Option<CompletionItemKind> {
    match entity.kind {
        Kind::Procedure | Kind::Rewrite | Kind::Compiled => Some(CompletionItemKind::FUNCTION),
        Kind::Constructor if entity.arity == Some(0) => Some(CompletionItemKind::CONSTANT),
        Kind::Constructor | Kind::Sized => Some(CompletionItemKind::CONSTRUCTOR),
        _ => None,
    }
}

/// The part of a word that is before the cursor, or `None` where no name can be typed.
fn typed(analysis: &Analysis, offset: u32) -> Option<Span> {
    let tokens = &analysis.tokens[..analysis
        .tokens
        .partition_point(|(span, _)| span.start < offset)];
    let start = match *tokens {
        _ if analysis.is_foreign => return None,
        [.., (last, _)] if last.end < offset => offset,
        [.., (_, Class::Comment | Class::String)] => return None,
        [.., (last, Class::Number)] if !analysis.sources.snippet(last).starts_with(['i', 'n']) => {
            return None;
        }
        [
            ..,
            (last, Class::Name | Class::Keyword | Class::Reserved | Class::Number),
        ] => last.start,
        [.., (family, Class::Name), (dot, _)]
            if family.end == dot.start && analysis.sources.snippet(dot) == "." =>
        {
            family.start
        }
        [.., (last, _)] if analysis.sources.snippet(last).ends_with('.') => return None,
        _ => offset,
    };
    Some(Span { start, end: offset })
}

/// The scope that a cursor is in, or that it follows with nothing between.
fn scope_at(analysis: &Analysis, offset: u32) -> Option<&Scope> {
    let scopes = &analysis.index.scopes;
    let scope = scopes[..scopes.partition_point(|scope| scope.span.start <= offset)].last()?;
    let after = &analysis.tokens[analysis
        .tokens
        .partition_point(|(span, _)| span.start < scope.span.end)..];
    let next = after.iter().find(|&&(_, class)| class != Class::Comment);
    touches(
        Span {
            end: next.map_or(u32::MAX, |(span, _)| span.start),
            ..scope.span
        },
        offset,
    )
    .then_some(scope)
}
