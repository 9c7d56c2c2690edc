//! What an executable keeps of its source, for messages: places and names, but no text.

use std::fmt::Write;

use crate::{Definition, Form, Message, Source};

/// Where a site starts.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The site.
    pub site: u64,
    /// An index of [`Places::files`].
    pub file: u32,
    /// From 1.
    pub line: u32,
    /// In characters, from 1.
    pub column: u32,
}

/// All the places that a run can report.
#[derive(Clone, Debug, Default)]
pub struct Places {
    /// The names of the files.
    pub files: Vec<String>,
    /// In any order, since a run looks up only a few.
    pub places: Vec<Place>,
    /// The name of each procedure, and what it is in the source.
    pub procedures: Vec<(String, Form)>,
}

impl Source for Places {
    fn place(&self, site: u64) -> String {
        let Some(place) = self.places.iter().find(|place| place.site == site) else {
            return "an unknown place".into();
        };
        let file = &self.files[place.file as usize];
        format!("{file}:{}:{}", place.line, place.column)
    }

    fn snippet(&self, _: u64) -> Option<&str> {
        None
    }

    fn procedure(&self, number: u32) -> Definition<'_> {
        let (name, form) = &self.procedures[number as usize];
        Definition { name, form: *form }
    }
}

impl Places {
    /// The lines of a message.
    pub(super) fn render(&self, message: &Message) -> String {
        let mut text = message.headline.clone();
        for (site, label) in &message.places {
            _ = write!(text, "\n  {}: {label}", self.place(*site));
        }
        for (title, remarks) in [("note", &message.notes), ("help", &message.helps)] {
            for remark in remarks {
                _ = write!(text, "\n  {title}: {remark}");
            }
        }
        text
    }
}
