//! A program that is entered piece by piece, in which a later definition replaces an earlier one.
//!
//! Only texts are kept. Each piece is checked with all that still stands of the earlier ones, and
//! one that is refused leaves no trace.

mod closures;
mod input;
mod standing;

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use itgl_program::Program;
use itgl_runtime::{Symbol, Symbols};
use itgl_source::{Diagnostic, FileId, Files, Sources, Span};

use crate::ast::ItemKind;
use crate::load::{Loaded, load};
use crate::lower::{Setting, lower};
use crate::{Request, report};
use closures::Closure;
pub use input::is_unfinished;

/// What has been entered so far.
#[derive(Clone, Default)]
pub struct Session {
    /// For each piece with definitions, its own text and the files that it imported.
    pieces: Vec<Vec<Text>>,
    /// The old texts of imported files that have changed.
    superseded: Vec<Text>,
    /// The procedure expressions of the last program.
    closures: Vec<Closure>,
    /// The names that are variables in every entry term. Each one that a term mentions is its
    /// input.
    pub variables: Vec<String>,
    /// The symbols of all the programs so far, which keep their numbers.
    pub symbols: Symbols,
}

/// One text of a piece.
#[derive(Clone)]
struct Text {
    file: FileId,
    /// Its canonical path, if it came from the disk.
    identity: Option<PathBuf>,
    /// Whether it was neither typed nor asked for, and so has globals and modules of its own.
    is_imported: bool,
    /// Each of its `import` items, and the identity of the file that it names.
    imports: Vec<(Span, PathBuf)>,
}

impl Session {
    /// Checks a piece: items, or statements. With a path it is a file, whose entry terms are left
    /// out. Of the codes of some procedure values, `still_held` must give those that may yet be
    /// called.
    ///
    /// Gives the program of all that then stands, with the piece's entry terms, or else `None`; and
    /// the errors, or the warnings about this piece.
    pub fn add(
        &mut self,
        path: Option<&Path>,
        file: FileId,
        sources: &mut Sources,
        files: &mut dyn Files,
        still_held: &dyn Fn(&[Symbol]) -> Vec<Symbol>,
    ) -> (Option<Program>, Vec<Diagnostic>) {
        let arena = Bump::new();
        let mut diagnostics = Vec::new();
        let start = sources.start(file);
        let request = Request {
            path: path.unwrap_or(Path::new("")),
            file,
            entry: None,
            inputs: None,
        };
        let mut new = load(&request, sources, files, &arena, &mut diagnostics);
        let text = sources.text(file);
        if path.is_none() && !diagnostics.is_empty() && input::may_be_statements(text) {
            diagnostics.clear();
            new.items = input::parse_statements(text, start, &arena, &mut diagnostics);
        }

        let mut next = self.clone();
        let is_entry = |kind| matches!(kind, ItemKind::Entry(_));
        let has_only_terms = new.links.is_empty() && new.items.iter().all(|it| is_entry(it.kind));
        if path.is_some() || !has_only_terms {
            next.add_texts(&new, path.is_none(), sources, files);
        }
        let mut loaded = standing::items(&next.pieces, start, sources, &arena);
        loaded.files = new.files;
        loaded.comments = new.comments;
        loaded.ignored = new.ignored;
        // An import that failed stands for all that it might have defined.
        let counts = |kind| matches!(kind, ItemKind::Unread) || (is_entry(kind) && path.is_none());
        loaded
            .items
            .extend(new.items.iter().filter(|it| counts(it.kind)));
        closures::add_items(&next, &mut loaded, still_held, sources, &arena);
        let setting = Setting::in_session(self, start);
        let program = lower(&mut loaded, setting, sources, &arena, &mut diagnostics);

        // The warnings about earlier pieces have been shown already.
        diagnostics.retain(|it| it.is_error() || it.places().any(|(span, _)| span.start >= start));
        if diagnostics.iter().any(Diagnostic::is_error) {
            return (None, report::arrange(diagnostics));
        }
        next.closures = closures::of(&program);
        next.symbols = program.symbols.clone();
        *self = next;
        (Some(program), report::arrange(diagnostics))
    }

    /// Adds the texts of a piece. The old text of a file that is read again goes, so that the file
    /// loses what it no longer defines.
    fn add_texts(
        &mut self,
        new: &Loaded,
        is_typed: bool,
        sources: &Sources,
        files: &mut dyn Files,
    ) {
        let mut texts = Vec::new();
        for (place, file) in &new.files {
            let is_imported = new.imported.contains(file);
            let is_own = |(span, _): &&(Span, PathBuf)| sources.file(*span) == Some(*file);
            let mut text = Text {
                file: *file,
                identity: (is_imported || !is_typed).then(|| files.identity(place)),
                is_imported,
                imports: new.imports.iter().filter(is_own).cloned().collect(),
            };
            match text.identity.as_deref().and_then(|it| self.take_text(it)) {
                // The old text has the same definitions, and its globals keep their values.
                Some(old) if is_imported && sources.text(old.file) == sources.text(*file) => {
                    text = old;
                }
                Some(old) if old.is_imported => self.superseded.push(old),
                Some(_) => text.is_imported = false,
                None => {}
            }
            texts.push(text);
        }
        self.pieces.push(texts);
    }

    fn take_text(&mut self, identity: &Path) -> Option<Text> {
        self.pieces.iter_mut().find_map(|piece| {
            let index = piece.iter().position(|text| text.is(identity))?;
            Some(piece.remove(index))
        })
    }
}

impl Text {
    fn is(&self, identity: &Path) -> bool {
        self.identity.as_deref() == Some(identity)
    }
}
