//! The names that could stand at a cursor. The editor filters them by what has been typed.

use std::collections::HashSet;

use itgl_source::Span;
use itgl_syntax::index::{Class, Entity, KEYWORDS, Kind, Scope};
use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, Documentation, TextEdit};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::hover;

/// The keywords that are not reserved, apart from those of `cache` and `extern`.
#[rustfmt::skip]
const UNRESERVED: [&str; 10] = [
    "step", "to", "downto", "in", "is", "each", "as", "global", "assert", "continue",
];

/// Fields and variables first, then the program's symbols, the library and the keywords.
pub fn completions(analysis: &Analysis, offset: u32, client: &Client) -> Vec<CompletionItem> {
    let Some(typed) = typed(analysis, offset) else {
        return Vec::new();
    };
    let text = analysis.sources.snippet(typed);
    let mut offers = Vec::new();
    if let Some((owner, word)) = text.rsplit_once('.')
        && has_fields(analysis, typed, owner)
    {
        let start = offset - word.len() as u32;
        offers.push((Span { start, ..typed }, fields(analysis)));
    }
    // Even after a variable's name, a dot may begin the call of a library or module of that name.
    let mut names = candidates(analysis, offset, typed);
    // Some editors filter by the part after the dot only.
    if let Some((owner, _)) = text.rsplit_once('.') {
        names.retain(|name| family(&name.label) == Some(owner));
    }
    offers.push((typed, names));

    let mut items = Vec::new();
    for (replaced, candidates) in offers {
        let range = analysis.range(replaced);
        for candidate in candidates {
            let edit = TextEdit::new(range, candidate.label.clone());
            items.push(CompletionItem {
                label: candidate.label,
                kind: client.completion_kind(candidate.kind),
                detail: candidate.detail,
                documentation: candidate.meaning.map(|it| Documentation::String(it.into())),
                // Without this the editor would sort them by their labels.
                sort_text: Some(format!("{:06}", items.len())),
                text_edit: Some(CompletionTextEdit::Edit(edit)),
                ..CompletionItem::default()
            });
        }
    }
    items
}

/// `bit` for `bit.and`.
fn family(name: &str) -> Option<&str> {
    Some(name.split_once('.')?.0)
}

struct Candidate {
    label: String,
    kind: CompletionItemKind,
    detail: Option<String>,
    meaning: Option<&'static str>,
}

impl Candidate {
    fn of(analysis: &Analysis, entity: &Entity, kind: CompletionItemKind) -> Candidate {
        let detail = if entity.kind.is_variable() || entity.kind == Kind::Field {
            hover::summary(analysis, entity)
        } else {
            hover::signature(analysis, entity)
        };
        Candidate {
            label: hover::spelling(analysis, entity).into(),
            kind,
            detail: Some(detail),
            meaning: None,
        }
    }
}

/// Whether a field can follow the last dot of what has been typed. `owner` is the text before it.
fn has_fields(analysis: &Analysis, typed: Span, owner: &str) -> bool {
    // As in `A[i].` and `t.left.`.
    if owner.is_empty() || owner.contains('.') {
        return true;
    }
    let entities = &analysis.index.entities;
    let Some(mention) = analysis.mention_at(typed.start) else {
        return false;
    };
    // Until a letter follows it, the `m.` of a module has the shape of a variable.
    let is_module = entities
        .iter()
        .any(|it| it.kind == Kind::Module && it.is_visible && it.name == owner)
        && analysis.mentions_of(mention.entity).count() == 1;
    let kind = entities[mention.entity].kind;
    mention.span.end > typed.start && !is_module && (kind.is_variable() || kind == Kind::Global)
}

/// Every declared field. Any of them may be meant, since a variable has no type.
fn fields(analysis: &Analysis) -> Vec<Candidate> {
    let entities = analysis.index.entities.iter();
    entities
        .filter(|entity| entity.kind == Kind::Field && entity.item.is_some())
        .map(|field| Candidate::of(analysis, field, CompletionItemKind::FIELD))
        .collect()
}

fn candidates(analysis: &Analysis, offset: u32, typed: Span) -> Vec<Candidate> {
    let entities = &analysis.index.entities;
    // A half-typed name is itself a constant or a variable, but not one to offer.
    let unfinished = match analysis.mention_at(offset) {
        Some(mention) if analysis.mentions_of(mention.entity).count() == 1 => Some(mention.entity),
        _ => None,
    };
    let before = analysis.sources.text_before(typed);
    // Only a symbol can follow `@`, and only a variable can follow `?`.
    let fits = |entity: &Entity| match entity.kind {
        Kind::Module => true,
        kind if kind.is_variable() || kind == Kind::Global => !before.ends_with('@'),
        _ => !before.ends_with('?'),
    };
    let mut candidates = Vec::new();

    let mut variables = HashSet::new();
    for scope in scopes_at(analysis, offset) {
        for id in scope.variables.clone() {
            let variable = &entities[id];
            if Some(id) != unfinished && fits(variable) && variables.insert(&variable.name) {
                let kind = CompletionItemKind::VARIABLE;
                candidates.push(Candidate::of(analysis, variable, kind));
            }
        }
    }

    let mut defined = HashSet::new();
    for (id, symbol) in entities.iter().enumerate() {
        let Some(kind) = symbol_kind(symbol) else {
            continue;
        };
        if Some(id) == unfinished || !symbol.is_visible || !fits(symbol) {
            continue;
        }
        if symbol.item.is_some() && !matches!(symbol.kind, Kind::Global | Kind::Module) {
            defined.insert(symbol.name.as_str());
        }
        let is_bare = symbol.arity == Some(0) || symbol.kind == Kind::Global;
        if !(is_bare && variables.contains(&symbol.name)) {
            candidates.push(Candidate::of(analysis, symbol, kind));
        }
        for member in symbol.members.iter().map(|&id| &entities[id]) {
            if let Some(kind) = symbol_kind(member).filter(|_| fits(member)) {
                let mut candidate = Candidate::of(analysis, member, kind);
                let module = hover::spelling(analysis, symbol);
                candidate.label = format!("{module}.{}", candidate.label);
                candidates.push(candidate);
            }
        }
    }
    if before.ends_with('?') {
        return candidates;
    }

    for function in itgl_syntax::library::all() {
        // A definition hides the library function of its name, unless that name has a dot.
        if function.name().contains('.') || !defined.contains(function.name()) {
            candidates.push(Candidate {
                label: function.name().into(),
                kind: CompletionItemKind::FUNCTION,
                detail: Some(function.signature()),
                meaning: Some(function.meaning()),
            });
        }
    }
    for &label in KEYWORDS.iter().chain(&UNRESERVED) {
        candidates.push(Candidate {
            label: label.into(),
            kind: CompletionItemKind::KEYWORD,
            detail: None,
            meaning: None,
        });
    }
    candidates
}

/// The kind of what can be named in any procedure.
fn symbol_kind(entity: &Entity) -> Option<CompletionItemKind> {
    match entity.kind {
        Kind::Procedure | Kind::Rewrite | Kind::Compiled => Some(CompletionItemKind::FUNCTION),
        Kind::Constructor if entity.arity == Some(0) => Some(CompletionItemKind::CONSTANT),
        Kind::Constructor | Kind::Sized => Some(CompletionItemKind::CONSTRUCTOR),
        Kind::Global => Some(CompletionItemKind::VARIABLE),
        Kind::Module => Some(CompletionItemKind::MODULE),
        Kind::Parameter | Kind::Matched | Kind::Input | Kind::Variable => None,
        Kind::Field | Kind::Library(_) => None,
    }
}

/// The words and dots that are just before the cursor, or `None` where no name can be typed. They
/// begin with a dot if that follows a bracket.
fn typed(analysis: &Analysis, offset: u32) -> Option<Span> {
    if !analysis.language.has_itgl_syntax() {
        return None;
    }
    let text = |span| analysis.sources.snippet(span);
    let is_word = |span, class| match class {
        Class::Name | Class::Keyword | Class::Reserved => true,
        // `inf` and `nan` are numbers, but may also be the start of a name.
        Class::Number => text(span).starts_with(['i', 'n']),
        _ => false,
    };
    let tokens = &analysis.tokens;
    let started = tokens.partition_point(|(span, _)| span.start < offset);
    let mut start = offset;
    // `bit.` is two tokens until a letter follows, and so is `.left`.
    for &(span, class) in tokens[..started].iter().rev() {
        // After a space, nothing has been typed yet.
        if span.end < start {
            break;
        }
        let so_far = text(Span { start, end: offset });
        let is_after_dot = so_far.starts_with('.');
        let takes_word = so_far.is_empty() || is_after_dot;
        if (takes_word && is_word(span, class)) || (!is_after_dot && text(span) == ".") {
            start = span.start;
            continue;
        }
        let is_literal = matches!(class, Class::Comment | Class::String | Class::Number);
        // The editor asks after every dot, and no name follows one of these.
        if takes_word && (is_literal || text(span).ends_with('.')) {
            return None;
        }
        if is_after_dot && text(span).ends_with([')', ']', '}', '⟩']) {
            return Some(Span { start, end: offset });
        }
        break;
    }
    let typed = Span { start, end: offset };
    (!text(typed).starts_with('.')).then_some(typed)
}

/// The scopes that a cursor is in, the innermost first. It is in one that it follows with nothing
/// between, unless that is a procedure expression, which ends at its brace.
fn scopes_at(analysis: &Analysis, offset: u32) -> Vec<&Scope> {
    let scopes = &analysis.index.scopes;
    let started = &scopes[..scopes.partition_point(|scope| scope.span.start <= offset)];
    let mut found = Vec::new();
    for scope in started.iter().rev() {
        let is_closed = scope.is_inner && analysis.sources.snippet(scope.span).ends_with('}');
        if is_closed && scope.span.end <= offset {
            continue;
        }
        let tokens = &analysis.tokens;
        let after = &tokens[tokens.partition_point(|(span, _)| span.start < scope.span.end)..];
        let next = after.iter().find(|&&(_, class)| class != Class::Comment);
        if next.is_none_or(|(next, _)| next.start >= offset) {
            found.push(scope);
        }
        if !scope.is_inner {
            break;
        }
    }
    found
}
