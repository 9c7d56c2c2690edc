//! From a name to its definition and its other mentions.

use std::rc::Rc;

use itgl_syntax::index::{Access, Kind, Mention};
use lsp_types::{DocumentHighlight, DocumentHighlightKind, Location, Range};

use crate::analysis::{Analysis, touches};
use crate::workspace::Workspace;

/// Where a name is defined, or the file that an import names. What has no definition is introduced
/// by its first assignment or its first use.
pub fn definition(analysis: &Analysis, offset: u32) -> Option<Location> {
    let Some(mention) = analysis.mention_at(offset) else {
        let mut imports = analysis.index.imports.iter();
        let (_, identity) = imports.find(|&&(span, _)| touches(span, offset))?;
        let uri = analysis.file_named(identity)?.uri.clone()?;
        return Some(Location::new(uri, Range::default()));
    };
    let entity = &analysis.index.entities[mention.entity];
    if let Kind::Library(_) = entity.kind {
        None
    } else {
        analysis.location(entity.origin)
    }
}

/// Every mention of a name.
pub fn references(
    workspace: &mut Workspace,
    analysis: Rc<Analysis>,
    offset: u32,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let entity = analysis.mention_at(offset)?.entity;
    let mut found = Vec::new();
    for occurrence in occurrences(workspace, analysis, entity) {
        for mention in occurrence.mentions() {
            if with_definition || mention.access != Access::Defines {
                found.extend(occurrence.analysis.location(mention.span));
            }
        }
    }
    // A file that several programs include has been seen in each.
    found.sort_by_cached_key(|it| (it.uri.clone(), it.range.start, it.range.end));
    found.dedup();
    Some(found)
}

/// What a name is in one program.
pub struct Occurrence {
    pub analysis: Rc<Analysis>,
    pub entity: usize,
}

impl Occurrence {
    pub fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.analysis.mentions_of(self.entity)
    }
}

/// An entity, and what it is in each other program that has one of its mentions, and so on.
///
/// Each analysis numbers its entities and its offsets in its own way. So two entities are taken for
/// one if they are mentioned at the same place of the same file.
pub fn occurrences(
    workspace: &mut Workspace,
    analysis: Rc<Analysis>,
    entity: usize,
) -> Vec<Occurrence> {
    let is_local = analysis.index.entities[entity].kind.is_variable();
    let mut found = vec![Occurrence { analysis, entity }];
    if is_local {
        return found;
    }
    let mut others = workspace.programs();
    let mut next = 0;
    while next < found.len() {
        let mut shared = Vec::new();
        others.retain(|other| {
            let Some(entity) = same_symbol(&found[next], other) else {
                return true;
            };
            let analysis = Rc::clone(other);
            shared.push(Occurrence { analysis, entity });
            false
        });
        found.extend(shared);
        next += 1;
    }
    found
}

fn same_symbol(known: &Occurrence, other: &Analysis) -> Option<usize> {
    let name = &known.analysis.index.entities[known.entity].name;
    for mention in known.mentions() {
        let file = known.analysis.file_of(mention.span);
        let offset_in_file = mention.span.start - file.span.start;
        if let Some(same_file) = other.file_named(&file.identity)
            && let Some(found) = other.mention_at(same_file.span.start + offset_in_file)
            && let there = &other.index.entities[found.entity]
            && there.name == *name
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
