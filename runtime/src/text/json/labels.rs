//! The labels of a JSON text.
//!
//! A reference may come before its label is complete, or, once a tool has sorted keys, before it
//! starts. So they are all settled at the end, in one pass over the nodes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::builder::Item;
use crate::text::ReadError;
use crate::text::parsed::{Form, Parsed};
use crate::text::references::place_of;
use crate::text::tape::Tape;

struct Label {
    id: u64,
    /// Where it is first mentioned.
    range: Range<usize>,
    /// How many labels are defined before it.
    definition: Option<usize>,
}

#[derive(Default)]
pub(super) struct Labels {
    places: FxHashMap<u64, u32>,
    all: Vec<Label>,
    defined: usize,
}

impl Labels {
    /// The place of a label, which references on the tape name it by.
    pub(super) fn place(&mut self, id: u64, range: Range<usize>) -> u32 {
        *self.places.entry(id).or_insert_with(|| {
            self.all.push(Label {
                id,
                range,
                definition: None,
            });
            self.all.len() as u32 - 1
        })
    }

    /// Gives the latest term its label.
    pub(super) fn define(
        &mut self,
        id: u64,
        range: Range<usize>,
        term: Item,
    ) -> Result<(), ReadError> {
        if matches!(term, Item::Reference) {
            return Err(ReadError::new(
                range,
                format!("the label {id} is defined only by a reference"),
            )
            .help("put the label on the term itself"));
        }
        let place = self.place(id, range.clone());
        self.defined += 1;
        match self.all[place as usize]
            .definition
            .replace(self.defined - 1)
        {
            None => Ok(()),
            Some(_) => Err(
                ReadError::new(range, format!("the label {id} is defined twice"))
                    .help("remove one definition, or give it another id"),
            ),
        }
    }

    /// The term of a tape whose references are to these labels.
    pub(super) fn settle(self, tape: Tape) -> Result<Parsed, ReadError> {
        if self.all.is_empty() && tape.collections.is_empty() {
            return Ok(Parsed(Form::Tree(tape, Vec::new())));
        }
        let definitions = self.all.into_iter().map(
            |Label {
                 id,
                 range,
                 definition,
             }| {
                definition.ok_or_else(|| {
                    ReadError::new(range, format!("the label {id} is not defined")).help(format!(
                        r#"write its term as `{{"$itgl": "label", "id": {id}, "value": …}}`"#
                    ))
                })
            },
        );
        let definitions = definitions.collect::<Result<Vec<_>, _>>()?;
        let mut graph = tape.into_graph();
        graph.data.map_children(|child| match place_of(child) {
            Some(place) => graph.labelled[definitions[place]],
            None => child,
        });
        // The root is no reference, for then the text would have no room for its label.
        graph.finish()
    }
}
