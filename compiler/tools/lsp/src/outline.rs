//! The definitions, rules and entry terms of a file.

use std::collections::HashSet;

use itgl_source::{Brief, Span};
use itgl_syntax::index::{Access, Kind, Mention};
use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind, Uri,
};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::hover;

/// The outline as a tree, or as a list of its roots for an editor that takes no tree.
pub fn outline(analysis: &Analysis, uri: &Uri, client: &Client) -> DocumentSymbolResponse {
    let index = &analysis.index;
    let mut symbols = Vec::new();
    for mention in &index.mentions {
        if mention.access == Access::Defines && analysis.is_in_main(mention.span) {
            symbols.extend(definition(analysis, mention, client));
        }
    }
    let globals = index.entities.iter().filter(|it| it.kind == Kind::Global);
    let ends: HashSet<u32> = globals.filter_map(|it| Some(it.item?.end)).collect();
    let is_in_global = |value: Span| ends.contains(&value.end);
    for scope in &index.scopes {
        if scope.is_entry && analysis.is_in_main(scope.span) && !is_in_global(scope.span) {
            let kind = client.symbol_kind(SymbolKind::EVENT);
            symbols.push(symbol(analysis, kind, scope.span, scope.span));
        }
    }
    for &(span, _) in &index.imports {
        if analysis.is_in_main(span) {
            let kind = client.symbol_kind(SymbolKind::MODULE);
            symbols.push(symbol(analysis, kind, span, span));
        }
    }
    symbols.sort_by_key(|symbol| symbol.range.start);
    if client.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") {
        return DocumentSymbolResponse::Nested(symbols);
    }
    let roots = symbols.into_iter().map(|symbol| flatten(symbol, uri));
    DocumentSymbolResponse::Flat(roots.collect())
}

/// The symbol for a name that an item defines, with its rules or fields as its children.
fn definition(analysis: &Analysis, name: &Mention, client: &Client) -> Option<DocumentSymbol> {
    let entity = &analysis.index.entities[name.entity];
    // A local variable is defined by no item.
    let item = entity.item?;
    let (kind, whole) = match entity.kind {
        // These are shown with their constructor and their import.
        Kind::Field | Kind::Module => return None,
        Kind::Global if name.span == entity.origin => (SymbolKind::VARIABLE, item),
        Kind::Global => (SymbolKind::VARIABLE, name.span),
        Kind::Constructor if entity.arity == Some(0) => (SymbolKind::CONSTANT, name.span),
        Kind::Constructor if name.span == entity.origin => {
            let last = entity.parameters.last().unwrap_or(&name.span);
            (SymbolKind::CONSTRUCTOR, name.span.to(*last))
        }
        Kind::Constructor => (SymbolKind::CONSTRUCTOR, name.span),
        // The item is that of the first definition, and this is a second.
        _ if name.span != entity.origin => (SymbolKind::FUNCTION, name.span),
        _ => (SymbolKind::FUNCTION, item),
    };
    let scopes = &analysis.index.scopes;
    let first = scopes.partition_point(|scope| scope.span.start < whole.start);
    let mut parts = Vec::new();
    if entity.kind == Kind::Constructor && name.span == entity.origin {
        let kind = client.symbol_kind(SymbolKind::FIELD);
        let fields = entity.parameters.iter();
        parts.extend(fields.map(|&field| symbol(analysis, kind, field, field)));
    }
    for scope in &scopes[first..] {
        if scope.span.end > whole.end {
            break;
        }
        if let Some(left) = scope.left {
            let kind = client.symbol_kind(SymbolKind::METHOD);
            parts.push(symbol(analysis, kind, scope.span, left));
        }
    }
    Some(DocumentSymbol {
        detail: Some(hover::signature(analysis, entity)),
        children: (!parts.is_empty()).then_some(parts),
        ..symbol(analysis, client.symbol_kind(kind), whole, name.span)
    })
}

#[expect(deprecated, reason = "the field must be given")]
fn flatten(symbol: DocumentSymbol, uri: &Uri) -> SymbolInformation {
    SymbolInformation {
        name: symbol.name,
        kind: symbol.kind,
        tags: None,
        deprecated: None,
        location: Location::new(uri.clone(), symbol.range),
        container_name: None,
    }
}

#[expect(deprecated, reason = "the field must be given")]
fn symbol(analysis: &Analysis, kind: SymbolKind, whole: Span, name: Span) -> DocumentSymbol {
    let words: Vec<_> = analysis.sources.snippet(name).split_whitespace().collect();
    DocumentSymbol {
        name: Brief(&words.join(" ")).to_string(),
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: analysis.range(whole),
        selection_range: analysis.range(name),
        children: None,
    }
}
