//! The labels of a JSON text.
//!
//! A reference may come before its label is complete, or, once a tool has sorted keys, before it
//! starts. So each is a placeholder, and they are all settled in one pass over the new nodes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::text::ReadError;
use crate::text::references::{place_of, placeholder};
use crate::{Data, Ground};

struct Label {
    id: u64,
    /// Where it is first mentioned.
    range: Range<usize>,
    term: Option<Ground>,
}

#[derive(Default)]
pub(super) struct Labels {
    places: FxHashMap<u64, u32>,
    all: Vec<Label>,
}

impl Labels {
    fn place(&mut self, id: u64, range: Range<usize>) -> u32 {
        *self.places.entry(id).or_insert_with(|| {
            self.all.push(Label {
                id,
                range,
                term: None,
            });
            self.all.len() as u32 - 1
        })
    }

    /// The placeholder for a reference.
    pub(super) fn mention(&mut self, id: u64, range: Range<usize>) -> Ground {
        placeholder(self.place(id, range))
    }

    /// Gives a term its label.
    pub(super) fn define(
        &mut self,
        id: u64,
        range: Range<usize>,
        term: Ground,
    ) -> Result<(), ReadError> {
        if place_of(term).is_some() {
            return Err(ReadError::new(
                range,
                format!("the label {id} is defined only by a reference"),
            )
            .help("put the label on the term itself"));
        }
        let place = self.place(id, range.clone());
        match self.all[place as usize].term.replace(term) {
            None => Ok(()),
            Some(_) => Err(
                ReadError::new(range, format!("the label {id} is defined twice"))
                    .help("remove one definition, or give it another id"),
            ),
        }
    }

    /// Replaces every placeholder in the entries from `first` on. The root needs no such care: if
    /// it is a reference, then the text has no room for its label.
    pub(super) fn settle(self, data: &mut Data, first: usize) -> Result<(), ReadError> {
        if self.all.is_empty() {
            return Ok(());
        }
        let terms = self.all.into_iter().map(|Label { id, range, term }| {
            term.ok_or_else(|| {
                ReadError::new(range, format!("the label {id} is not defined")).help(format!(
                    r#"write its term as `{{"$itgl": "label", "id": {id}, "value": …}}`"#
                ))
            })
        });
        let terms = terms.collect::<Result<Vec<_>, _>>()?;
        for entry in first..data.entries().len() {
            for child in data.children_mut(entry as u32) {
                if let Some(place) = place_of(*child) {
                    *child = terms[place];
                }
            }
        }
        Ok(())
    }
}
