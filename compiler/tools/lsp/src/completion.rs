//! The names that could stand at a cursor. The editor filters them by what has been typed.

use std::collections::HashSet;

use itgl_source::Span;
use itgl_syntax::index::{Class, Entity, KEYWORDS, Kind, Scope};
use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, Documentation, TextEdit};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::hover;

/// Variables first, then the program's symbols, the library and the keywords.
pub fn completions(analysis: &Analysis, offset: u32, client: &Client) -> Vec<CompletionItem> {
    let Some(typed) = typed(analysis, offset) else {
        return Vec::new();
    };
    let range = analysis.range(typed);
    let mut items = Vec::new();
    for candidate in candidates(analysis, offset, typed) {
        let edit = TextEdit::new(range, candidate.label.into());
        items.push(CompletionItem {
            label: candidate.label.into(),
            kind: client.completion_kind(candidate.kind),
            detail: candidate.detail,
            documentation: candidate.meaning.map(|it| Documentation::String(it.into())),
            // Without this the editor would sort them by their labels.
            sort_text: Some(format!("{:06}", items.len())),
            text_edit: Some(CompletionTextEdit::Edit(edit)),
            ..CompletionItem::default()
        });
    }
    // Some editors filter by the part after the dot only.
    if !analysis.sources.text_before(typed).ends_with('?')
        && let Some(wanted) = family(analysis.sources.snippet(typed))
    {
        items.retain(|item| family(&item.label) == Some(wanted));
    }
    items
}

/// `bit` for `bit.and`.
fn family(name: &str) -> Option<&str> {
    Some(name.split_once('.')?.0)
}

struct Candidate<'a> {
    label: &'a str,
    kind: CompletionItemKind,
    detail: Option<String>,
    meaning: Option<&'a str>,
}

fn candidates(analysis: &Analysis, offset: u32, typed: Span) -> Vec<Candidate<'_>> {
    let entities = &analysis.index.entities;
    // A half-typed name is itself a constant or a variable, but not one to offer.
    let unfinished = match analysis.mention_at(offset) {
        Some(mention) if analysis.mentions_of(mention.entity).count() == 1 => Some(mention.entity),
        _ => None,
    };
    let before = analysis.sources.text_before(typed);
    let mut candidates = Vec::new();

    // Only a symbol can follow `@`, and only a variable can follow `?`.
    let mut variables = HashSet::new();
    if !before.ends_with('@')
        && let Some(scope) = scope_at(analysis, offset)
    {
        for id in scope.variables.clone() {
            if Some(id) == unfinished {
                continue;
            }
            let variable = &entities[id];
            variables.insert(&variable.name);
            candidates.push(Candidate {
                label: hover::spelling(analysis, variable),
                kind: CompletionItemKind::VARIABLE,
                detail: Some(hover::summary(variable)),
                meaning: None,
            });
        }
    }
    if before.ends_with('?') {
        return candidates;
    }

    let mut defined = HashSet::new();
    for (id, symbol) in entities.iter().enumerate() {
        let Some(kind) = symbol_kind(symbol) else {
            continue;
        };
        if Some(id) == unfinished {
            continue;
        }
        if symbol.item.is_some() {
            defined.insert(symbol.name.as_str());
        }
        let is_hidden_by_variable = symbol.arity == Some(0) && variables.contains(&symbol.name);
        if !is_hidden_by_variable {
            candidates.push(Candidate {
                label: hover::spelling(analysis, symbol),
                kind,
                detail: Some(hover::signature(analysis, symbol)),
                meaning: None,
            });
        }
    }

    for function in itgl_syntax::library::all() {
        // A definition hides the library function of its name, unless that name has a dot.
        if function.name().contains('.') || !defined.contains(function.name()) {
            candidates.push(Candidate {
                label: function.name(),
                kind: CompletionItemKind::FUNCTION,
                detail: Some(function.signature()),
                meaning: Some(function.meaning()),
            });
        }
    }
    for &label in KEYWORDS.iter().chain(&["step", "to", "downto"]) {
        candidates.push(Candidate {
            label,
            kind: CompletionItemKind::KEYWORD,
            detail: None,
            meaning: None,
        });
    }
    candidates
}

fn symbol_kind(entity: &Entity) -> Option<CompletionItemKind> {
    match entity.kind {
        Kind::Procedure | Kind::Rewrite | Kind::Compiled => Some(CompletionItemKind::FUNCTION),
        Kind::Constructor if entity.arity == Some(0) => Some(CompletionItemKind::CONSTANT),
        Kind::Constructor | Kind::Sized => Some(CompletionItemKind::CONSTRUCTOR),
        Kind::Parameter | Kind::Matched | Kind::Input | Kind::Variable | Kind::Library(_) => None,
    }
}

/// The part of a word that is before the cursor, or `None` where no name can be typed.
fn typed(analysis: &Analysis, offset: u32) -> Option<Span> {
    if !analysis.language.has_itgl_syntax() {
        return None;
    }
    let text = |span| analysis.sources.snippet(span);
    let tokens = &analysis.tokens;
    let started = tokens.partition_point(|(span, _)| span.start < offset);
    let start = match tokens[..started] {
        // After a space, nothing has been typed yet.
        [.., (last, _)] if last.end < offset => offset,
        [.., (_, Class::Comment | Class::String)] => return None,
        // `inf` and `nan` are numbers, but may also be the start of a name.
        [.., (last, Class::Number)] if text(last).starts_with(['i', 'n']) => last.start,
        [.., (_, Class::Number)] => return None,
        [.., (last, Class::Name | Class::Keyword | Class::Reserved)] => last.start,
        // `bit.` is two tokens until a letter follows.
        [.., (family, Class::Name), (dot, _)] if family.end == dot.start && text(dot) == "." => {
            family.start
        }
        // The editor asks after every dot, and no name follows this one.
        [.., (last, _)] if text(last).ends_with('.') => return None,
        _ => offset,
    };
    Some(Span { start, end: offset })
}

/// The scope that a cursor is in, or that it follows with nothing between.
fn scope_at(analysis: &Analysis, offset: u32) -> Option<&Scope> {
    let scopes = &analysis.index.scopes;
    let scope = scopes[..scopes.partition_point(|scope| scope.span.start <= offset)].last()?;
    let tokens = &analysis.tokens;
    let after = &tokens[tokens.partition_point(|(span, _)| span.start < scope.span.end)..];
    match after.iter().find(|&&(_, class)| class != Class::Comment) {
        Some((next, _)) if next.start < offset => None,
        _ => Some(scope),
    }
}
