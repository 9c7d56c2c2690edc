//! Parsing the items of the library that a program reaches, and no others.

use std::collections::BTreeMap;

use bumpalo::Bump;
use itgl_runtime::hidden;
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use super::catalogue::Place;
use super::{CONTAINS, CURSOR, Library, collection_made_by, formatter};
use crate::ast::{self, Expr, Form, Item, Name, Relation, Style};
use crate::parse::parse_library;

/// What a program needs of one file of the library.
pub struct LoadedFile<'a> {
    /// The file's name without `.itgl`.
    pub stem: &'static str,
    /// The items that are reached, in order.
    pub items: Vec<Item<'a>>,
    /// The comments above and inside those.
    pub comments: Vec<Span>,
}

/// The part of the library that has been reached so far.
pub struct Loader<'a> {
    library: &'static Library,
    arena: &'a Bump,
    /// The offset in the sources of each file that has been added to them.
    offsets: FxHashMap<usize, u32>,
    parsed: BTreeMap<Place, ast::File<'a>>,
    waiting: Vec<Place>,
    /// Whether it can make a collection.
    pub builds_collections: bool,
    /// Whether it has a `?f(…)`.
    pub calls_values: bool,
}

impl<'a> Loader<'a> {
    pub fn new(library: &'static Library, arena: &'a Bump) -> Self {
        Loader {
            library,
            arena,
            offsets: FxHashMap::default(),
            parsed: BTreeMap::new(),
            waiting: Vec::new(),
            builds_collections: false,
            calls_values: false,
        }
    }

    /// Parses the functions with these names and all that they lead to. The files join `sources`,
    /// so that traces and messages can show their code.
    pub fn reach(
        &mut self,
        called: &[&str],
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        self.want(called);
        while let Some(place) = self.waiting.pop() {
            if self.parsed.contains_key(&place) {
                continue;
            }
            let file = &self.library.files[place.file];
            let offset = match self.offsets.get(&place.file) {
                Some(&offset) => offset,
                None => {
                    let name = format!("<library>/{}.itgl", file.stem);
                    let id = sources.add(&name, file.text.into())?;
                    self.offsets.insert(place.file, sources.start(id));
                    sources.start(id)
                }
            };
            let text = &file.text[place.start..place.end];
            let tree = parse_library(text, offset + place.start as u32, self.arena, diagnostics);
            for item in tree.items {
                item.walk(&mut |expr| self.follow(expr, place.file));
            }
            self.parsed.insert(place, tree);
        }
        Ok(())
    }

    /// Passes over a name that the library lacks.
    fn want(&mut self, functions: &[&str]) {
        for &name in functions {
            let found = self.library.catalogue().public.get(name);
            self.waiting.extend(found.map(|&(place, _)| place));
        }
    }

    /// Wants what the top of an expression in this file needs.
    fn follow(&mut self, expr: &Expr, file: usize) {
        match expr.form {
            Form::ForEach => self.want(&CURSOR),
            Form::Relation(Relation::In | Relation::NotIn) => self.want(&[CONTAINS]),
            Form::Shown(format) => self.want(&[formatter(format)]),
            Form::Call => self.calls_values = true,
            Form::Apply(name) if hidden::OPAQUE.iter().any(|it| it.name == name.text) => {
                self.builds_collections = true;
            }
            // `top` gives this, but the library does not call it.
            Form::Top(name, _) if collection_made_by(name).is_some() => {}
            form if let Some(name) = form.name() => self.follow_name(name, file),
            _ => {}
        }
    }

    fn follow_name(&mut self, name: Name, file: usize) {
        match name.style {
            Style::Dotted => self.want(&[name.text]),
            Style::Plain | Style::Marked => {}
            Style::Quoted | Style::Wildcard => return,
        }
        // What is before a dot may be a global.
        let (word, _) = name.text.split_once('.').unwrap_or((name.text, ""));
        let private = &self.library.catalogue().private;
        self.waiting.extend(private.get(&(file, word)));
    }

    pub fn into_files(self) -> Vec<LoadedFile<'a>> {
        let mut files = BTreeMap::new();
        for (place, tree) in self.parsed {
            let file = files.entry(place.file).or_insert_with(|| LoadedFile {
                stem: self.library.files[place.file].stem,
                items: Vec::new(),
                comments: Vec::new(),
            });
            file.items.extend(tree.items);
            file.comments.extend(tree.comments);
        }
        files.into_values().collect()
    }
}
