//! From a name to its definition and its other mentions.

use itgl_syntax::index::{Access, Kind};
use lsp_types::{DocumentHighlight, DocumentHighlightKind, Location, Range};

use crate::analysis::{Analysis, touches};
use crate::workspace::Workspace;

/// Where a name is defined, or the file that an import names. What has no definition is introduced by
/// its first assignment or its first use.
pub fn definition(analysis: &Analysis, offset: u32) -> Option<Location> {
    if let Some((_, identity)) = analysis
        .index
        .imports
        .iter()
        .find(|&&(span, _)| touches(span, offset))
    {
        return Some(Location::new(
            analysis.file_named(identity)?.uri.clone()?,
            Range::default(),
        ));
    }
    let entity = &analysis.index.entities[analysis.mention_at(offset)?.entity];
    if let Kind::Library(_) = entity.kind {
        None
    } else {
        analysis.location(entity.origin)
    }
}

/// Every mention of a name. A symbol is followed into each program that includes the file where it is
/// defined, or this one.
pub fn references(
    workspace: &mut Workspace,
    analysis: &Analysis,
    offset: u32,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let mention = analysis.mention_at(offset)?;
    let entity = &analysis.index.entities[mention.entity];
    let mut found = Vec::new();
    let mut gather = |analysis: &Analysis, entity| {
        let wanted = analysis
            .mentions_of(entity)
            .filter(|it| with_definition || it.access != Access::Defines);
        let locations = wanted.filter_map(|mention| analysis.location(mention.span));
        found.extend(locations.map(|Location { uri, range }| (uri, range.start, range.end)));
    };
    gather(analysis, mention.entity);
    if !entity.kind.is_variable() {
        let anchors = [entity.origin, mention.span].map(|span| {
            let file = analysis.file_of(span);
            (&file.identity, span.start - file.span.start)
        });
        workspace.each_program(|other| {
            let same = anchors
                .iter()
                .filter_map(|&(identity, at)| {
                    other.mention_at(other.file_named(identity)?.span.start + at)
                })
                .find(|mention| {
                    let there = &other.index.entities[mention.entity];
                    there.name == entity.name && !there.kind.is_variable()
                });
            same.into_iter()
                .for_each(|mention| gather(other, mention.entity));
        });
    }
    found.sort_unstable();
    found.dedup();
    Some(
        found
            .into_iter()
            .map(|(uri, start, end)| Location::new(uri, Range::new(start, end)))
            .collect(),
    )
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
