//! One check of one main file, with the means to turn its spans into the editor's places.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itgl_source::{Diagnostic, FileId, Files, Sources, Span};
use itgl_syntax::index::{self, Class, Index, Mention};
use lsp_types::{Location, Position, Range, Uri};

use crate::lines::{Lines, MARK};
use crate::uri;
use crate::workspace::Overlay;

pub struct Analysis {
    pub sources: Sources,
    /// Every file that was read, the main one first.
    pub files: Vec<File>,
    /// Empty for every language but ITGL, as are the tokens.
    pub index: Index,
    /// The tokens of the main file.
    pub tokens: Vec<(Span, Class)>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether it is in one of those languages, for which there are only diagnostics.
    pub is_foreign: bool,
    /// The files whose change would change this.
    pub sought: HashSet<PathBuf>,
}

pub struct File {
    pub id: FileId,
    /// All of its text.
    pub span: Span,
    pub identity: PathBuf,
    pub uri: Option<Uri>,
    lines: Lines,
}

/// Whether an offset is in a span or at its end, where a cursor still touches it.
pub fn touches(span: Span, offset: u32) -> bool {
    span.start <= offset && offset <= span.end
}

impl Analysis {
    pub fn new(
        path: &Path,
        uri: Option<&Uri>,
        text: &str,
        mut overlay: Overlay,
    ) -> Result<Analysis, String> {
        let mut sources = Sources::default();
        let unmarked = text.strip_prefix(MARK).unwrap_or(text);
        let file = sources
            .add(&path.to_string_lossy(), unmarked.into())
            .map_err(|why| why.message().to_owned())?;
        let is_rec = overlay.host.is_rec(path, unmarked);
        let from_host = overlay.host.diagnose(path, &sources, file);
        let is_foreign = is_rec || itgl_ac::is_named(path) || from_host.is_some();
        let (index, diagnostics, tokens) = if let Some(diagnostics) = from_host {
            (Index::default(), diagnostics, Vec::new())
        } else if itgl_ac::is_named(path) {
            (
                Index::default(),
                itgl_ac::diagnose(&sources, file),
                Vec::new(),
            )
        } else if is_rec {
            let request = itgl_rec::Request {
                path,
                file,
                entry: None,
                include: &[],
            };
            (
                Index::default(),
                itgl_rec::check(&request, &mut sources, &mut overlay, None).1,
                Vec::new(),
            )
        } else {
            let request = itgl_syntax::Request {
                path,
                file,
                entry: None,
                inputs: None,
            };
            let (index, diagnostics) = index::build(&request, &mut sources, &mut overlay);
            (
                index,
                diagnostics,
                index::classify(unmarked, sources.start(file)),
            )
        };
        let describe = |id| {
            let identity = overlay.identity(Path::new(sources.name(id)));
            let (uri, shown) = match overlay.document(&identity) {
                _ if id == file => (uri, text),
                Some((uri, document)) => (Some(uri), document.text.as_str()),
                None => (None, ""),
            };
            let (start, text) = (sources.start(id), sources.text(id));
            File {
                id,
                span: Span {
                    start,
                    end: start + text.len() as u32,
                },
                uri: uri.cloned().or_else(|| uri::from_path(&identity)),
                identity,
                lines: Lines::new(text, overlay.encoding, shown.starts_with(MARK)),
            }
        };
        let files = sources.ids().map(describe).collect();
        Ok(Analysis {
            sources,
            files,
            index,
            tokens,
            diagnostics,
            is_foreign,
            sought: overlay.sought,
        })
    }

    pub fn main(&self) -> &File {
        &self.files[0]
    }

    pub fn is_in_main(&self, span: Span) -> bool {
        touches(self.main().span, span.start)
    }

    pub fn file_of(&self, span: Span) -> &File {
        &self.files[self
            .files
            .partition_point(|file| file.span.start <= span.start)
            .saturating_sub(1)]
    }

    pub fn file_named(&self, identity: &Path) -> Option<&File> {
        self.files.iter().find(|file| file.identity == identity)
    }

    /// The offset of a position in the main file.
    pub fn offset(&self, position: Position) -> u32 {
        let main = self.main();
        main.span.start + main.lines.offset(self.sources.text(main.id), position) as u32
    }

    pub fn range(&self, span: Span) -> Range {
        let file = self.file_of(span);
        let text = self.sources.text(file.id);
        let position = |offset: u32| {
            file.lines
                .position(text.floor_char_boundary(offset.saturating_sub(file.span.start) as usize))
        };
        Range::new(position(span.start), position(span.end.max(span.start)))
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        Some(Location::new(
            self.file_of(span).uri.clone()?,
            self.range(span),
        ))
    }

    /// The name under a cursor, or just before it.
    pub fn mention_at(&self, offset: u32) -> Option<&Mention> {
        let mentions = &self.index.mentions;
        let started = &mentions[..mentions.partition_point(|mention| mention.span.start <= offset)];
        started
            .last()
            .filter(|mention| touches(mention.span, offset))
    }

    pub fn mentions_of(&self, entity: usize) -> impl Iterator<Item = &Mention> {
        self.index
            .mentions
            .iter()
            .filter(move |mention| mention.entity == entity)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}
