//! From a name to its definition and its other mentions.

use itgl_syntax::index::{Access, Kind, Mention};
use lsp_types::{DocumentHighlight, DocumentHighlightKind, Location, Range};

use crate::analysis::{Analysis, touches};
use crate::workspace::Workspace;

/// Where a name is defined, or the file that an import names. What has no definition is introduced
/// by its first assignment or its first use.
pub fn definition(analysis: &Analysis, offset: u32) -> Option<Location> {
    let mut imports = analysis.index.imports.iter();
    if let Some((_, identity)) = imports.find(|&&(span, _)| touches(span, offset)) {
        let uri = analysis.file_named(identity)?.uri.clone()?;
        return Some(Location::new(uri, Range::default()));
    }
    let entity = &analysis.index.entities[analysis.mention_at(offset)?.entity];
    if let Kind::Library(_) = entity.kind {
        None
    } else {
        analysis.location(entity.origin)
    }
}

/// Every mention of a name. A symbol is followed into each program that includes the file where it
/// is defined, or this one.
pub fn references(
    workspace: &mut Workspace,
    analysis: &Analysis,
    offset: u32,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let mention = analysis.mention_at(offset)?;
    let mut found = Vec::new();
    let mut gather = |analysis: &Analysis, entity| {
        for mention in analysis.mentions_of(entity) {
            if with_definition || mention.access != Access::Defines {
                found.extend(analysis.location(mention.span));
            }
        }
    };
    gather(analysis, mention.entity);
    if !analysis.index.entities[mention.entity].kind.is_variable() {
        workspace.each_program(|other| {
            if let Some(entity) = same_symbol(analysis, mention, other) {
                gather(other, entity);
            }
        });
    }
    // A file that several programs include has been seen in each.
    found.sort_by_cached_key(|it| (it.uri.clone(), it.range.start, it.range.end));
    found.dedup();
    Some(found)
}

/// The entity that a mentioned symbol is in another program.
///
/// Each analysis numbers its entities and its offsets in its own way. So the symbol is looked for
/// at the same place of the same file: where it is defined, or else where it is mentioned.
fn same_symbol(analysis: &Analysis, mention: &Mention, other: &Analysis) -> Option<usize> {
    let entity = &analysis.index.entities[mention.entity];
    for span in [entity.origin, mention.span] {
        let file = analysis.file_of(span);
        let offset_in_file = span.start - file.span.start;
        if let Some(same_file) = other.file_named(&file.identity)
            && let Some(found) = other.mention_at(same_file.span.start + offset_in_file)
            && let there = &other.index.entities[found.entity]
            && there.name == entity.name
            && !there.kind.is_variable()
        {
            return Some(found.entity);
        }
    }
    None
}

/// The mentions of a name in the main file.
pub fn highlights(analysis: &Analysis, offset: u32) -> Option<Vec<DocumentHighlight>> {
    let mentions = analysis.mentions_of(analysis.mention_at(offset)?.entity);
    let highlights = mentions
        .filter(|mention| analysis.is_in_main(mention.span))
        .map(|mention| {
            let kind = match mention.access {
                Access::Uses => DocumentHighlightKind::READ,
                Access::Defines | Access::Assigns => DocumentHighlightKind::WRITE,
            };
            DocumentHighlight {
                range: analysis.range(mention.span),
                kind: Some(kind),
            }
        });
    Some(highlights.collect())
}
