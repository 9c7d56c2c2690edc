//! Writes a term from left to right, with a stack of the nodes whose brackets are open.
//!
//! A labelled node gets its number when it is first mentioned, and waits in a queue for its
//! definition. For a ring of two, the term is just `X1`; the queue then gives
//! ` where X1 = cons(1, cons(2, X1))`.
//!
//! This is our own, and neither `Display` nor a pretty-printing crate, because a result can be
//! millions of nodes deep and gigabytes long. So it must not recurse or build a document first, and
//! must be stopped by the limits on time and memory as it writes.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::brackets::{self, Open};
use super::buffer::Buffer;
use super::elements::{Elements, Punctuation};
use super::names::{looks_like_label, write_name};
use super::sink::Sink;
use crate::heap::HeapRef;
use crate::library::search::NodeSet;
use crate::{Collection, Shape, Symbol, Symbols, Value, View};

/// The longest name that is kept among the recent ones.
const SHORT: usize = 16;
/// How many recent names are kept, in a table that the symbol indexes directly.
const RECENT: usize = 64;

const PUNCTUATION: Punctuation = Punctuation {
    comma: ", ",
    pair: ["(", ")"],
    end: "])",
};

/// Prints one term into a buffer, which its sink drains.
pub(super) struct Printer<'a, S> {
    heap: HeapRef<'a>,
    spellings: Spellings<'a>,
    labels: Option<Labels>,
    open: Vec<Open<'a, Closer>>,
    elements: Elements<'a>,
    out: Buffer<S>,
    /// The short names of fixed arity that were written last, each padded so that one move copies
    /// it.
    recent: [(Symbol, u8, [u8; SHORT]); RECENT],
    pub met_error: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Closer {
    Round,
    Square,
    /// That of a tuple of one.
    CommaRound,
    /// That of a collection, whose terms are not its children but come from [`Elements`].
    Collection,
}

struct Labels {
    nodes: NodeSet,
    numbers: FxHashMap<Value, usize>,
    /// The nodes mentioned so far; the first is `X1`.
    mentioned: Vec<Value>,
}

impl<'a, S: Sink> Printer<'a, S> {
    pub(super) fn new(
        heap: HeapRef<'a>,
        symbols: &'a Symbols,
        labelled: Option<NodeSet>,
        sink: S,
    ) -> Self {
        Printer {
            heap,
            spellings: Spellings {
                symbols,
                beside_labels: labelled.is_some(),
                known: FxHashMap::default(),
            },
            labels: labelled.map(|nodes| Labels {
                nodes,
                numbers: FxHashMap::default(),
                mentioned: vec![],
            }),
            open: Vec::new(),
            elements: Elements::default(),
            out: Buffer::new(sink),
            recent: [(Symbol::ARRAY, 0, [0; SHORT]); RECENT],
            met_error: false,
        }
    }

    /// What the sink has not taken.
    pub(super) fn into_buffer(self) -> Vec<u8> {
        self.out.bytes
    }

    /// The text, if the sink took none of it.
    pub(super) fn into_text(self) -> String {
        String::from_utf8(self.out.bytes).expect("only whole characters are written")
    }

    /// Writes the term, and the definitions of its labels.
    pub(super) fn print(&mut self, term: Value) -> Result<(), S::Stop> {
        self.term(term, false)?;
        let mut defined = 0;
        // A definition can mention more labels, which join the queue.
        while let Some(labels) = &self.labels
            && let Some(&node) = labels.mentioned.get(defined)
        {
            self.out.put(if defined == 0 { " where X" } else { ", X" });
            defined += 1;
            self.out.natural(defined as u64);
            self.out.put(" = ");
            self.term(node, true)?;
        }
        Ok(())
    }

    /// Writes a term. In a `definition` its root is written out even though it has a label.
    fn term(&mut self, mut value: Value, mut definition: bool) -> Result<(), S::Stop> {
        loop {
            self.out.drain_if_full()?;
            match self.heap.view(value) {
                View::Node(symbol, _) if symbol.is_opaque() => {
                    if std::mem::take(&mut definition) || !self.mention(value)? {
                        self.opaque(value)?;
                    }
                }
                View::Node(symbol, children) => {
                    if std::mem::take(&mut definition) || !self.mention(value)? {
                        let closer = self.opener(symbol, children.len());
                        brackets::push(&mut self.open, &self.out.sink, &children[1..], closer)?;
                        value = children[0];
                        continue;
                    }
                }
                View::Int(n) => self.out.integer(n),
                View::Big(n) => self.out.big(&n.digits())?,
                View::Float(x) => self.out.float(x),
                View::String(text) => self.out.string(&text.to_str())?,
                View::Constant(symbol) => self.constant(symbol),
                View::Top(symbol, arity) => {
                    self.out.put("@");
                    match symbol.opaque_name() {
                        Some(name) => self.out.put(name),
                        None => _ = self.symbol(symbol, arity as usize),
                    }
                }
                View::Peano(zero, count) => self.peano(zero, count as usize)?,
            }
            match self.next_child()? {
                Some(child) => value = child,
                None => return Ok(()),
            }
        }
    }

    /// Closes the nodes that are done, and writes the comma before the next child, if there is one.
    #[inline]
    fn next_child(&mut self) -> Result<Option<Value>, S::Stop> {
        while let Some(frame) = self.open.last_mut() {
            if let Some((&child, rest)) = frame.rest.split_first() {
                frame.rest = rest;
                self.out.put(", ");
                return Ok(Some(child));
            }
            match frame.closer {
                Closer::Round => self.out.repeat(")", frame.times)?,
                Closer::Square => self.out.repeat("]", frame.times)?,
                Closer::CommaRound => self.out.repeat(",)", frame.times)?,
                Closer::Collection => {
                    self.out.drain_if_full()?;
                    if let Some(term) = self.elements.next(&PUNCTUATION, &mut self.out.bytes) {
                        return Ok(Some(term));
                    }
                    frame.times -= 1;
                    if frame.times > 0 {
                        continue;
                    }
                }
            }
            self.open.pop();
        }
        Ok(None)
    }

    /// Writes a procedure, or what comes before the first element of a collection.
    #[inline(never)]
    fn opaque(&mut self, value: Value) -> Result<(), S::Stop> {
        let Some(collection) = Collection::of(self.heap, self.spellings.symbols, value) else {
            self.out.put("<procedure>");
            return Ok(());
        };
        let maker = collection.symbol().opaque_name();
        self.out.put(maker.expect("a collection is opaque"));
        self.out.put("([");
        self.out.sink.afford(self.elements.open(collection))?;
        brackets::push(&mut self.open, &self.out.sink, &[], Closer::Collection)
    }

    /// Writes the node's label, and says whether it has one.
    #[inline]
    fn mention(&mut self, node: Value) -> Result<bool, S::Stop> {
        let Some(labels) = &mut self.labels else {
            return Ok(false);
        };
        if !labels.nodes.contains(node) {
            return Ok(false);
        }
        if labels.numbers.len() == labels.numbers.capacity() {
            self.out
                .sink
                .afford(2 * labels.numbers.len() * size_of::<(Value, usize, Value)>())?;
        }
        let number = *labels.numbers.entry(node).or_insert_with(|| {
            labels.mentioned.push(node);
            labels.mentioned.len()
        });
        self.out.put("X");
        self.out.natural(number as u64);
        Ok(true)
    }

    /// Writes what comes before a node's first child.
    #[inline]
    fn opener(&mut self, symbol: Symbol, arity: usize) -> Closer {
        match symbol {
            Symbol::ARRAY => {
                self.out.put("[");
                Closer::Square
            }
            Symbol::TUPLE => {
                self.out.put("(");
                if arity == 1 {
                    Closer::CommaRound
                } else {
                    Closer::Round
                }
            }
            _ => {
                self.symbol(symbol, arity);
                self.out.put("(");
                Closer::Round
            }
        }
    }

    #[inline]
    fn constant(&mut self, symbol: Symbol) {
        self.met_error |= symbol == Symbol::ERROR;
        match symbol {
            Symbol::ARRAY => self.out.put("[]"),
            Symbol::TUPLE => self.out.put("()"),
            _ if self.symbol(symbol, 0) == Shape::Sized => self.out.put("()"),
            _ => {}
        }
    }

    /// Writes `f`, or `f[n]` for a sized symbol, and gives its shape.
    #[inline(always)]
    fn symbol(&mut self, symbol: Symbol, arity: usize) -> Shape {
        let (known, length, padded) = &self.recent[symbol.index() % RECENT];
        if *known != symbol || *length == 0 {
            return self.rare_symbol(symbol, arity);
        }
        let end = self.out.bytes.len() + usize::from(*length);
        self.out.bytes.extend_from_slice(padded);
        self.out.bytes.truncate(end);
        Shape::Fixed(arity as u32)
    }

    #[inline(never)]
    fn rare_symbol(&mut self, symbol: Symbol, arity: usize) -> Shape {
        let (name, shape) = self.spellings.of(symbol);
        self.out.put(name);
        if shape != Shape::Sized && name.len() <= SHORT {
            let recent = &mut self.recent[symbol.index() % RECENT];
            recent.0 = symbol;
            recent.1 = name.len() as u8;
            recent.2[..name.len()].copy_from_slice(name.as_bytes());
        }
        if shape == Shape::Sized {
            self.out.put("[");
            self.out.natural(arity as u64);
            self.out.put("]");
        }
        shape
    }

    fn peano(&mut self, zero: Symbol, count: usize) -> Result<(), S::Stop> {
        let successor = self.spellings.symbols.successor_of(zero);
        let start = self.out.bytes.len();
        self.opener(successor.expect("a Peano number has a successor"), 1);
        self.out.repeat_from(start, count)?;
        self.constant(zero);
        self.out.repeat(")", count)
    }
}

/// The printed names of the symbols met so far.
struct Spellings<'a> {
    symbols: &'a Symbols,
    /// Whether the text has labels, from which a constant such as `X1` must be told apart.
    beside_labels: bool,
    known: FxHashMap<Symbol, (String, Shape)>,
}

impl Spellings<'_> {
    #[inline]
    fn of(&mut self, symbol: Symbol) -> (&str, Shape) {
        let (name, shape) = match self.known.entry(symbol) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert((
                spell(self.symbols, symbol, self.beside_labels),
                self.symbols.shape(symbol),
            )),
        };
        (name, *shape)
    }
}

#[cold]
fn spell(symbols: &Symbols, symbol: Symbol, beside_labels: bool) -> String {
    let name = symbols.name(symbol);
    if beside_labels && symbols.shape(symbol) == Shape::Fixed(0) && looks_like_label(name) {
        return format!("`{name}`");
    }
    if symbol.is_reserved() || symbols.verbatim {
        return name.to_owned();
    }
    let mut spelling = String::new();
    write_name(&mut spelling, name);
    spelling
}
