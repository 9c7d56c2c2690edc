//! Names whose meaning is known only at the end of the text.
//!
//! A bare name may turn out to be a label, and `@f` may come before the `f(…)` that gives its
//! arity. So the reader writes each as a reference to its place here, and they are all settled at
//! the end. A label therefore never enters the symbol table.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashTable;

use super::ReadError;
use super::parsed::{self, Parsed};
use super::tape::Tape;
use crate::value::symbol::{hash_of, widened};
use crate::{Ground, Shape, Symbol, Symbols, Value};

/// How a name without children is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A label if there is one of this name, and otherwise a constant.
    Bare,
    /// A constant.
    Quoted,
    /// `@f`.
    Top,
}

struct Reference<'a> {
    form: Form,
    name: Cow<'a, str>,
    /// Where it is defined, or else first mentioned.
    range: Range<usize>,
    /// What it stands for, which may be another placeholder.
    meaning: Option<Ground>,
    is_label: bool,
}

impl Reference<'_> {
    fn is(&self, form: Form, name: &str) -> bool {
        self.form == form && self.name == name
    }
}
#[derive(Default)]
pub(super) struct References<'a> {
    /// The hash of each name, and its place.
    places: HashTable<(u32, u32)>,
    all: Vec<Reference<'a>>,
    /// The places of the labels, in the order of their definitions.
    labels: Vec<u32>,
}

/// A value that no text can denote.
pub(super) fn placeholder(place: u32) -> Ground {
    Ground::Immediate(Value::peano(Symbol::UNASSIGNED, place))
}

/// The place that a [`placeholder`] was made from.
pub(super) fn place_of(ground: Ground) -> Option<usize> {
    match ground {
        Ground::Immediate(value) => value
            .count_on(Symbol::UNASSIGNED)
            .map(|place| place as usize),
        Ground::Pooled(_) => None,
    }
}

impl<'a> References<'a> {
    /// The place of a name.
    pub(super) fn place(&mut self, form: Form, name: Cow<'a, str>, range: Range<usize>) -> u32 {
        let hash = hash_of(&name);
        let is_it = |&(known_hash, place): &(u32, u32)| {
            known_hash == hash && self.all[place as usize].is(form, &name)
        };
        let new = self.all.len() as u32;
        let entry = self.places.entry(widened(hash), is_it, |it| widened(it.0));
        let (_, place) = *entry.or_insert((hash, new)).get();
        if place == new {
            self.all.push(Reference {
                form,
                name,
                range,
                meaning: None,
                is_label: false,
            });
        }
        place
    }

    /// How many distinct names there have been.
    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// Makes a bare name the label of the latest term.
    pub(super) fn define(
        &mut self,
        name: Cow<'a, str>,
        range: Range<usize>,
    ) -> Result<(), ReadError> {
        let place = self.place(Form::Bare, name, range.clone());
        let label = &mut self.all[place as usize];
        if label.is_label {
            let error = ReadError::new(
                range,
                format!("the label `{}` is defined twice", label.name),
            );
            return Err(error.help("remove one definition, or give it another label"));
        }
        label.is_label = true;
        label.range = range;
        self.labels.push(place);
        Ok(())
    }

    /// The term of a tape whose references are these.
    pub(super) fn settle(mut self, tape: Tape, symbols: &mut Symbols) -> Result<Parsed, ReadError> {
        self.places = HashTable::new();
        self.give_symbols(symbols)?;
        if self.labels.is_empty() && tape.collections.is_empty() {
            let values = self.all.iter().map(|name| name.meaning?.immediate());
            let values = values
                .collect::<Option<_>>()
                .expect("each name is a constant");
            return Ok(Parsed(parsed::Form::Tree(tape, values)));
        }
        let mut graph = tape.into_graph();
        for (&place, &term) in self.labels.iter().zip(&graph.labelled) {
            self.all[place as usize].meaning = Some(term);
        }
        self.follow_aliases()?;
        let settled = |ground| {
            place_of(ground)
                .and_then(|place| self.all[place].meaning)
                .unwrap_or(ground)
        };
        graph.data.map_children(settled);
        graph.root = settled(graph.root);
        graph.finish()
    }

    /// Gives a meaning to each name that is not a label.
    fn give_symbols(&mut self, symbols: &mut Symbols) -> Result<(), ReadError> {
        for reference in self.all.iter_mut().filter(|it| !it.is_label) {
            let arity = match reference.form {
                Form::Top => known_arity(symbols, &reference.name).unwrap_or(0),
                Form::Bare | Form::Quoted => 0,
            };
            let symbol = symbol(
                symbols,
                &reference.name,
                Shape::Fixed(arity),
                &reference.range,
            )?;
            // At arity zero this is the constant itself.
            reference.meaning = Some(Ground::Immediate(Value::top(symbol, arity)));
        }
        Ok(())
    }

    /// Makes each label that is defined as another name stand for what that name does.
    fn follow_aliases(&mut self) -> Result<(), ReadError> {
        let mut path = Vec::new();
        for mut place in 0..self.all.len() {
            // The labels on the path have no meaning for the moment, which is how a loop shows.
            let meaning = loop {
                let Some(meaning) = self.all[place].meaning.take() else {
                    let Reference { name, range, .. } = &self.all[place];
                    let message = format!("the label `{name}` is defined only by itself");
                    let help =
                        format!("a cycle must pass through a node, as in `{name} = f({name})`");
                    return Err(ReadError::new(range.clone(), message).help(help));
                };
                path.push(place);
                match place_of(meaning) {
                    Some(next) => place = next,
                    None => break meaning,
                }
            };
            for place in path.drain(..) {
                self.all[place].meaning = Some(meaning);
            }
        }
        Ok(())
    }
}

fn known_arity(symbols: &Symbols, name: &str) -> Option<u32> {
    let first = symbols
        .named(name)
        .filter(|&symbol| symbols.shape(symbol) != Shape::Sized)
        .min()?;
    if let Shape::Fixed(arity) = symbols.shape(first) {
        Some(arity)
    } else {
        None
    }
}

/// The symbol with this name and shape, unless the name already has another arity.
pub(super) fn symbol(
    symbols: &mut Symbols,
    name: &str,
    shape: Shape,
    range: &Range<usize>,
) -> Result<Symbol, ReadError> {
    if let Some(known) = symbols.find(name, shape) {
        return Ok(known);
    }
    if let (Shape::Fixed(here), Some(elsewhere)) = (shape, known_arity(symbols, name)) {
        let message = format!(
            "`{name}` has {} here, but {} elsewhere",
            arguments(here),
            arguments(elsewhere)
        );
        let help = format!(
            "a symbol has one arity: use another name, or the sized symbol `{name}[{here}](…)`"
        );
        return Err(ReadError::new(range.clone(), message).help(help));
    }
    symbols
        .intern(name, shape)
        .ok_or_else(|| table_is_full(range.clone()))
}

/// The refusal of a name that there is no room for.
pub(super) fn table_is_full(range: Range<usize>) -> ReadError {
    ReadError::new(
        range,
        format!("there are more than {} symbols", Symbols::LIMIT),
    )
    .help("use strings or numbers in place of some of the names")
}

/// A number of arguments, in words.
pub(super) fn arguments(count: u32) -> String {
    match count {
        0 => "no arguments".into(),
        1 => "1 argument".into(),
        _ => format!("{count} arguments"),
    }
}
