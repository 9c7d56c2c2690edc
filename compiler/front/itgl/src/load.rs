//! Gathering the items of a program from its file, its imports and `-e`.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bumpalo::Bump;
use itgl_source::{Diagnostic, FileId, Files, Sources, Span, decode, reason};
use rustc_hash::FxHashMap;

use crate::ast::{Expr, Item, ItemKind, Name};
use crate::{Request, parse};

/// A whole program, parsed.
#[derive(Default)]
pub struct Loaded<'a> {
    /// The items that count. An import that failed is [`ItemKind::Unread`].
    pub items: Vec<Item<'a>>,
    /// The entry terms of imported files, and those that `-e` replaces.
    pub ignored: Vec<&'a Expr<'a>>,
    /// The files that were read.
    pub files: Vec<(PathBuf, FileId)>,
    /// The comments of all the files, in order.
    pub comments: Vec<Span>,
    /// Each `import` item, and the identity of the file that it names.
    pub imports: Vec<(Span, PathBuf)>,
    /// Each `import` item, and the text that it leads to.
    pub links: Vec<Link<'a>>,
    /// The files that are here only because an `import` names them.
    pub imported: Vec<FileId>,
}

/// An `import` item.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    pub span: Span,
    /// The name after `as`.
    pub alias: Option<Name<'a>>,
    /// The file, unless it could not be read.
    pub file: Option<FileId>,
}

/// Parses the main file, then each file that it leads to, once.
pub fn load<'a>(
    request: &Request,
    sources: &mut Sources,
    files: &mut dyn Files,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Loaded<'a> {
    let mut loaded = Loaded::default();
    let mut seen = FxHashMap::from_iter([(files.identity(request.path), Some(request.file))]);
    let mut waiting = VecDeque::from([(request.path.to_path_buf(), request.file)]);
    while let Some((path, file)) = waiting.pop_front() {
        let parsed = parse(sources.text(file), sources.start(file), arena, diagnostics);
        loaded.files.push((path.clone(), file));
        loaded.comments.extend(parsed.comments);
        let runs = file == request.file && request.entry.is_none();
        for &item in parsed.items {
            match item.kind {
                ItemKind::Entry(term) if !runs => loaded.ignored.push(term),
                ItemKind::Import(relative, alias) => {
                    let path = path.parent().unwrap_or(Path::new("")).join(relative);
                    let identity = files.identity(&path);
                    loaded.imports.push((item.span, identity.clone()));
                    // Reading each file once also ends a cycle of imports.
                    let file = *seen.entry(identity).or_insert_with(|| {
                        let file = read(&path, item.span, sources, files)
                            .map_err(|refusal| diagnostics.push(refusal))
                            .ok()?;
                        loaded.imported.push(file);
                        waiting.push_back((path, file));
                        Some(file)
                    });
                    let span = item.span;
                    loaded.links.push(Link { span, alias, file });
                    if file.is_none() {
                        let kind = ItemKind::Unread;
                        loaded.items.push(Item { kind, span });
                    }
                }
                _ => loaded.items.push(item),
            }
        }
    }
    if let Some(file) = request.entry {
        let parsed = parse(sources.text(file), sources.start(file), arena, diagnostics);
        add_given_terms(parsed.items, &mut loaded, diagnostics);
    }
    loaded
}

/// Adds the items of `-e`, which must be entry terms.
fn add_given_terms<'a>(
    items: &[Item<'a>],
    loaded: &mut Loaded<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    if items.is_empty() {
        diagnostics.push(Diagnostic::error("`-e` needs a term to evaluate"));
    }
    for &item in items {
        match item.kind {
            // What did not parse has had its error.
            ItemKind::Entry(_) | ItemKind::Broken(_) | ItemKind::Unread => loaded.items.push(item),
            _ => diagnostics.push(
                Diagnostic::error("`-e` takes only terms")
                    .at(item.span, "")
                    .help("put this in the file"),
            ),
        }
    }
}

/// Adds an imported file to the sources. An error is placed at the `import`.
fn read(
    path: &Path,
    import: Span,
    sources: &mut Sources,
    files: &mut dyn Files,
) -> Result<FileId, Diagnostic> {
    let name = path.to_string_lossy();
    let refusal =
        |why: String| Diagnostic::error(format!("cannot import `{name}`")).at(import, why);
    let bytes = files.read(path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => refusal("there is no such file".into())
            .help("give the path from the folder of the importing file, with its extension"),
        _ => refusal(reason(&error)),
    })?;
    sources
        .add(&name, decode(bytes).map_err(refusal)?)
        .map_err(|too_large| too_large.at(import, ""))
}
