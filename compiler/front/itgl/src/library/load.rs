//! Parsing the items of the library that a program reaches, and no others.

use std::collections::BTreeMap;

use bumpalo::Bump;
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use super::Library;
use super::catalogue::Place;
use crate::ast::{self, Item, Name, Style};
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

impl Library {
    /// Parses the functions with these names and all that they lead to, and passes over a name that
    /// the library lacks. The files join `sources`, so that traces and messages can show their
    /// code.
    pub fn load<'a>(
        &self,
        called: &[&str],
        sources: &mut Sources,
        arena: &'a Bump,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<LoadedFile<'a>>, Diagnostic> {
        let public = &self.catalogue().public;
        let mut waiting: Vec<Place> = called
            .iter()
            .filter_map(|&name| public.get(name).copied())
            .collect();
        // The offset in `sources` of each file that has been added.
        let mut offsets = FxHashMap::default();
        let mut parsed = BTreeMap::new();
        while let Some(place) = waiting.pop() {
            if parsed.contains_key(&place) {
                continue;
            }
            let file = &self.files[place.file];
            let offset = match offsets.get(&place.file) {
                Some(&offset) => offset,
                None => {
                    let name = format!("<library>/{}.itgl", file.stem);
                    let id = sources.add(&name, file.text.into())?;
                    offsets.insert(place.file, sources.start(id));
                    sources.start(id)
                }
            };
            let text = &file.text[place.start..place.end];
            let tree = parse_library(text, offset + place.start as u32, arena, diagnostics);
            for item in tree.items {
                item.walk(&mut |expr| {
                    if let Some(name) = expr.form.name() {
                        waiting.extend(self.definition(name, place.file));
                    }
                });
            }
            parsed.insert(place, tree);
        }
        Ok(self.group_by_file(parsed))
    }

    /// The item that defines a name, as one file of the library sees it.
    fn definition(&self, name: Name, file: usize) -> Option<Place> {
        let catalogue = self.catalogue();
        match name.style {
            Style::Dotted => catalogue.public.get(name.text).copied(),
            Style::Plain => catalogue.private.get(&(file, name.text)).copied(),
            Style::Marked | Style::Quoted | Style::Wildcard => None,
        }
    }

    fn group_by_file<'a>(&self, parsed: BTreeMap<Place, ast::File<'a>>) -> Vec<LoadedFile<'a>> {
        let mut files = BTreeMap::new();
        for (place, tree) in parsed {
            let file = files.entry(place.file).or_insert_with(|| LoadedFile {
                stem: self.files[place.file].stem,
                items: Vec::new(),
                comments: Vec::new(),
            });
            file.items.extend(tree.items);
            file.comments.extend(tree.comments);
        }
        files.into_values().collect()
    }
}
