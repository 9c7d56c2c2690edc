//! The definitions, rules and entry terms of a file.

use itgl_source::{Brief, Span};
use itgl_syntax::index::{Access, Kind};
use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind, Uri,
};

use crate::analysis::Analysis;
use crate::client::Client;
use crate::hover;

/// The outline as a tree, or as a list of its roots for an editor that takes no tree.
pub fn outline(analysis: &Analysis, uri: &Uri, client: &Client) -> DocumentSymbolResponse {
    let index = &analysis.index;
    let symbol = |kind, whole, name| symbol(analysis, client.symbol_kind(kind), whole, name);
    let mut symbols = Vec::new();
    for mention in index
        .mentions
        .iter()
        .take_while(|mention| analysis.is_in_main(mention.span))
    {
        let entity = &index.entities[mention.entity];
        let (Access::Defines, Some(item)) = (mention.access, entity.item) else {
            continue;
        };
        let (kind, whole) = match entity.kind {
            Kind::Constructor if entity.arity == Some(0) => (SymbolKind::CONSTANT, mention.span),
            Kind::Constructor => (SymbolKind::CONSTRUCTOR, mention.span),
            // The item is that of the first definition, and this is a second.
            _ if mention.span != entity.origin => (SymbolKind::FUNCTION, mention.span),
            _ => (SymbolKind::FUNCTION, item),
        };
        let inside = index.scopes[index
            .scopes
            .partition_point(|scope| scope.span.start < whole.start)..]
            .iter()
            .take_while(|scope| scope.span.end <= whole.end);
        let rules: Vec<_> = inside
            .filter_map(|rule| Some(symbol(SymbolKind::METHOD, rule.span, rule.left?)))
            .collect();
        symbols.push(DocumentSymbol {
            detail: Some(hover::signature(analysis, entity)),
            children: Some(rules).filter(|rules| !rules.is_empty()),
            ..symbol(kind, whole, mention.span)
        });
    }
    let entries = index
        .scopes
        .iter()
        .filter(|scope| scope.is_entry && analysis.is_in_main(scope.span));
    symbols.extend(entries.map(|entry| symbol(SymbolKind::EVENT, entry.span, entry.span)));
    let imports = index
        .imports
        .iter()
        .filter(|&&(span, _)| analysis.is_in_main(span));
    symbols.extend(imports.map(|&(span, _)| symbol(SymbolKind::MODULE, span, span)));
    symbols.sort_by_key(|symbol| symbol.range.start);
    if client.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") {
        return DocumentSymbolResponse::Nested(symbols);
    }
    #[expect(deprecated, reason = "the field must be given")]
    let flatten = |DocumentSymbol {
                       name, kind, range, ..
                   }| {
        let location = Location::new(uri.clone(), range);
        SymbolInformation {
            name,
            kind,
            tags: None,
            deprecated: None,
            location,
            container_name: None,
        }
    };
    DocumentSymbolResponse::Flat(symbols.into_iter().map(flatten).collect())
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
