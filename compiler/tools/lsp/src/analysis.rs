//! One check of one main file, with the means to turn its spans into the editor's places.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itgl_language::{Language, Languages, Request};
use itgl_source::{Diagnostic, FileId, Files, Sources, Span};
use itgl_syntax::index::{self, Class, Index, Mention};
use lsp_types::{Location, Position, Range, Uri};

use crate::lines::{BYTE_ORDER_MARK, Encoding, Lines};
use crate::overlay::Overlay;
use crate::uri;

pub struct Analysis {
    pub language: &'static dyn Language,
    pub sources: Sources,
    /// Every file that was read, the main one first.
    pub files: Vec<File>,
    /// Empty for every language but ITGL, as are the tokens.
    pub index: Index,
    /// The tokens of the main file.
    pub tokens: Vec<(Span, Class)>,
    pub diagnostics: Vec<Diagnostic>,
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
    /// Checks a text, which is at a path and may be open in the editor under a URI.
    pub fn new(
        path: &Path,
        uri: Option<&Uri>,
        text: &str,
        mut overlay: Overlay,
        languages: Languages,
        encoding: Encoding,
    ) -> Result<Analysis, String> {
        let mut sources = Sources::default();
        let unmarked = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        let main = sources
            .add(&path.to_string_lossy(), unmarked.into())
            .map_err(|why| why.message().to_owned())?;
        let language = languages.of(path, unmarked);
        let (index, diagnostics, tokens) = if language.has_itgl_syntax() {
            let request = itgl_syntax::Request {
                path,
                file: main,
                entry: None,
                inputs: None,
            };
            let (index, diagnostics) = index::build(&request, &mut sources, &mut overlay);
            let tokens = index::classify(unmarked, sources.start(main));
            (index, diagnostics, tokens)
        } else {
            let request = Request::new(path, main);
            let diagnostics = language.diagnose(&request, &mut sources, &mut overlay);
            (Index::default(), diagnostics, Vec::new())
        };

        let mut files = Vec::new();
        for id in sources.ids() {
            let identity = overlay.identity(Path::new(sources.name(id)));
            let (own_uri, shown) = if id == main {
                (uri, text)
            } else if let Some(buffer) = overlay.buffer(&identity) {
                (Some(buffer.uri), buffer.text)
            } else {
                (None, "")
            };
            // The sources never have a byte-order mark, but it takes a column if the editor has it.
            let follows_mark = shown.starts_with(BYTE_ORDER_MARK);
            let start = sources.start(id);
            let end = start + sources.text(id).len() as u32;
            files.push(File {
                id,
                span: Span { start, end },
                uri: own_uri.cloned().or_else(|| uri::from_path(&identity)),
                identity,
                lines: Lines::new(sources.text(id), encoding, follows_mark),
            });
        }
        Ok(Analysis {
            language,
            sources,
            files,
            index,
            tokens,
            diagnostics,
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
        let files = &self.files;
        let started = files.partition_point(|file| file.span.start <= span.start);
        &files[started.saturating_sub(1)]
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
            let in_file = offset.saturating_sub(file.span.start) as usize;
            file.lines.position(text.floor_char_boundary(in_file))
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

    /// The message of each error.
    pub fn errors(&self) -> impl Iterator<Item = &str> {
        let errors = self.diagnostics.iter().filter(|it| it.is_error());
        errors.map(Diagnostic::message)
    }

    pub fn has_errors(&self) -> bool {
        self.errors().next().is_some()
    }
}
