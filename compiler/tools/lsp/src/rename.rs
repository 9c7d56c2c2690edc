//! Renaming, in every file that has the name.
//!
//! What a name means in ITGL depends on its shape and on the names around it. So there are no rules
//! here for which new names are safe. Each program is checked again with the edits made, and they
//! are refused unless every mention means what it did.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;

use itgl_source::{Brief, Span};
use itgl_syntax::index::{Kind, Mention};
use itgl_syntax::{Token, tokenize};
use lsp_types::{Range, TextEdit, Uri, WorkspaceEdit};

use crate::analysis::{Analysis, File};
use crate::navigation::{self, Occurrence};
use crate::overlay::Buffer;
use crate::workspace::Workspace;

/// The text that a rename at a cursor would replace there.
pub fn prepare(analysis: &Analysis, offset: u32) -> Result<Range, String> {
    let mention = renamable(analysis, offset)?;
    Ok(analysis.range(without_mark(analysis, mention.span)))
}

/// The edits that give the name at a cursor a new spelling, or why there are none.
pub fn rename(
    workspace: &mut Workspace,
    analysis: Rc<Analysis>,
    offset: u32,
    new_name: &str,
) -> Result<WorkspaceEdit, String> {
    let entity = renamable(&analysis, offset)?.entity;
    if !is_one_word(new_name) {
        return Err(format!("`{}` is not a name", Brief(new_name)));
    }
    let occurrences = navigation::occurrences(workspace, analysis, entity);
    let changes = changes(&occurrences)?;
    let texts: Vec<String> = changes.values().map(|it| it.text(new_name)).collect();
    let mut drafts = Vec::new();
    for ((identity, change), text) in changes.iter().zip(&texts) {
        let uri = change.uri;
        drafts.push(Buffer {
            uri,
            identity,
            text,
        });
    }
    for Occurrence { analysis, .. } in &occurrences {
        let main = analysis.main();
        let text = match drafts.iter().find(|draft| draft.identity == main.identity) {
            Some(draft) => draft.text,
            None => analysis.sources.text(main.id),
        };
        let path = Path::new(analysis.sources.name(main.id));
        let renamed = workspace.analyse(path, None, text, &drafts)?;
        if let Some(harm) = harm(analysis, &renamed) {
            return Err(format!("cannot rename to `{}`: {harm}", Brief(new_name)));
        }
    }
    let edits = changes
        .values()
        .map(|it| (it.uri.clone(), it.edits(new_name)));
    Ok(WorkspaceEdit::new(edits.collect()))
}

fn renamable(analysis: &Analysis, offset: u32) -> Result<&Mention, String> {
    let mention = analysis.mention_at(offset).ok_or("there is no name here")?;
    let entity = &analysis.index.entities[mention.entity];
    let is_built_in = match entity.kind {
        Kind::Library(_) => true,
        Kind::Sized => matches!(entity.name.as_str(), "array" | "tuple"),
        _ => false,
    };
    if is_built_in {
        return Err(format!("`{}` belongs to the language", entity.name));
    }
    Ok(mention)
}

/// Whether a text is a name or a keyword, which a field may be, and nothing more.
fn is_one_word(text: &str) -> bool {
    let (tokens, _) = tokenize(text, 0);
    let [(token, span), _] = tokens[..] else {
        return false;
    };
    let is_word = matches!(token, Token::Name | Token::Quoted) || Token::keyword(text).is_some();
    is_word && (span.end - span.start) as usize == text.len()
}

/// A mention without its `?`.
fn without_mark(analysis: &Analysis, mention: Span) -> Span {
    let (tokens, _) = tokenize(analysis.sources.snippet(mention), mention.start);
    match tokens[..] {
        [(Token::Question, _), (_, name), _] => name,
        _ => mention,
    }
}

/// What is to be replaced in one file.
struct Change<'a> {
    uri: &'a Uri,
    /// One of the programs that have the file.
    analysis: &'a Analysis,
    file: &'a File,
    /// Where each name starts and ends in the file's text.
    names: BTreeSet<(u32, u32)>,
}

impl Change<'_> {
    fn text(&self, new_name: &str) -> String {
        let old = self.analysis.sources.text(self.file.id);
        let mut text = String::new();
        let mut copied = 0;
        for &(start, end) in &self.names {
            text += &old[copied..start as usize];
            text += new_name;
            copied = end as usize;
        }
        text + &old[copied..]
    }

    fn edits(&self, new_name: &str) -> Vec<TextEdit> {
        let base = self.file.span.start;
        let edit = |&(start, end): &(u32, u32)| {
            let span = Span {
                start: base + start,
                end: base + end,
            };
            TextEdit::new(self.analysis.range(span), new_name.into())
        };
        self.names.iter().map(edit).collect()
    }
}

/// The changes, by the identities of their files.
fn changes(occurrences: &[Occurrence]) -> Result<BTreeMap<&Path, Change<'_>>, String> {
    let mut changes = BTreeMap::new();
    for occurrence in occurrences {
        let analysis = &*occurrence.analysis;
        for mention in occurrence.mentions() {
            let file = analysis.file_of(mention.span);
            let Some(uri) = &file.uri else {
                return Err(format!("{} has no URI", file.identity.display()));
            };
            let change = changes.entry(&*file.identity).or_insert_with(|| Change {
                uri,
                analysis,
                file,
                names: BTreeSet::new(),
            });
            let name = without_mark(analysis, mention.span);
            let base = file.span.start;
            change.names.insert((name.start - base, name.end - base));
        }
    }
    Ok(changes)
}

/// How a program differs from what it was, apart from the spelling of its names.
fn harm(old: &Analysis, new: &Analysis) -> Option<String> {
    // An old error may have the name in it, so only a greater number shows that one is new.
    if new.errors().count() > old.errors().count() {
        let is_new = |message: &&str| old.errors().all(|old| old != *message);
        let error = new.errors().find(is_new).or(new.errors().next());
        return error.map(String::from);
    }
    let changed = |mention: &Mention| {
        let name = Brief(old.sources.snippet(mention.span));
        let place = old.sources.place(mention.span);
        Some(format!("`{name}` at {place} would mean something else"))
    };
    let mut new_mentions = new.index.mentions.iter();
    // The old and the new entities must pair off.
    let mut became = HashMap::new();
    let mut was = HashMap::new();
    for before in &old.index.mentions {
        let Some(after) = new_mentions.next() else {
            return changed(before);
        };
        let is_same = old.index.entities[before.entity].kind
            == new.index.entities[after.entity].kind
            && *became.entry(before.entity).or_insert(after.entity) == after.entity
            && *was.entry(after.entity).or_insert(before.entity) == before.entity;
        if !is_same {
            return changed(before);
        }
    }
    let added = new_mentions.next()?;
    let place = new.sources.place(added.span);
    Some(format!("the text at {place} would mean something else"))
}
