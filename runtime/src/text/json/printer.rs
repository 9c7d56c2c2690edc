//! Writes a term as JSON from left to right, with a stack of the nodes whose brackets are open.
//!
//! A labelled node is defined where it is first met, and is a reference from then on.

use rustc_hash::FxHashMap;

use super::spelling::{Role, escape, spell};
use super::{ESCAPE, OBJECT};
use crate::heap::HeapRef;
use crate::library::search::NodeSet;
use crate::text::brackets::{self, Open};
use crate::text::buffer::Buffer;
use crate::text::elements::{Elements, Punctuation};
use crate::text::sink::Sink;
use crate::{Collection, Shape, Symbol, Symbols, Text, Value, View};

const PUNCTUATION: Punctuation = Punctuation {
    comma: ",",
    pair: ["[", "]"],
    end: "]}",
};

/// Prints one term into a buffer, which its sink drains.
pub(in crate::text) struct Printer<'a, S> {
    heap: HeapRef<'a>,
    symbols: &'a Symbols,
    object: Option<Symbol>,
    spellings: FxHashMap<(Symbol, Role), String>,
    labelled: Option<NodeSet>,
    /// The labelled nodes met so far, numbered from 1.
    ids: FxHashMap<Value, u64>,
    open: Vec<Open<'a, Closer>>,
    elements: Elements<'a>,
    out: Buffer<S>,
    pub met_error: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Closer {
    Array,
    /// That of a JSON object, whose children are pairs, or of a label, which has none left.
    Object,
    /// That of an escape that ends in `"args"`.
    Arguments,
    /// That of a collection, whose terms come from [`Elements`].
    Collection,
}

/// The key and the value of a pair that can be a member of a JSON object.
fn member(heap: HeapRef<'_>, pair: Value) -> Option<(Text<'_>, Value)> {
    let View::Node(Symbol::TUPLE, &[key, value]) = heap.view(pair) else {
        return None;
    };
    match heap.view(key) {
        View::String(key) if key.to_str() != ESCAPE => Some((key, value)),
        _ => None,
    }
}

impl<'a, S: Sink> Printer<'a, S> {
    pub(in crate::text) fn new(
        heap: HeapRef<'a>,
        symbols: &'a Symbols,
        labelled: Option<NodeSet>,
        sink: S,
    ) -> Self {
        Printer {
            heap,
            symbols,
            object: symbols.find(OBJECT, Shape::Sized),
            spellings: FxHashMap::default(),
            labelled,
            ids: FxHashMap::default(),
            open: Vec::new(),
            elements: Elements::default(),
            out: Buffer::new(sink),
            met_error: false,
        }
    }

    /// What the sink has not taken.
    pub(in crate::text) fn into_buffer(self) -> Vec<u8> {
        self.out.bytes
    }

    /// Writes the term.
    pub(in crate::text) fn print(&mut self, mut value: Value) -> Result<(), S::Stop> {
        loop {
            self.out.drain_if_full()?;
            match self.heap.view(value) {
                View::Node(symbol, _) if symbol.is_opaque() => {
                    if !self.is_labelled(value) || self.label(value)? {
                        self.opaque(symbol, value)?;
                    }
                }
                View::Node(symbol, children) => {
                    if !self.is_labelled(value) || self.label(value)? {
                        value = self.enter(symbol, children)?;
                        continue;
                    }
                }
                View::Int(n) => self.out.integer(n),
                View::Big(n) => self.out.big(&n.digits())?,
                View::Float(x) => self.float(x),
                View::String(text) => self.string(&text.to_str())?,
                View::Constant(symbol) => self.constant(symbol)?,
                View::Top(symbol, _) if symbol.is_opaque() => self.symbol(symbol, Role::Top, 1)?,
                View::Top(symbol, arity) => {
                    self.symbol(symbol, Role::Top, 1)?;
                    self.out.natural(arity.into());
                    self.out.put("}");
                }
                View::Peano(zero, count) => {
                    let successor = self.symbols.successor_of(zero);
                    let successor = successor.expect("a Peano number has a successor");
                    self.symbol(successor, Role::Node, count as usize)?;
                    self.constant(zero)?;
                    self.out.repeat("]}", count as usize)?;
                }
            }
            match self.next_child()? {
                Some(child) => value = child,
                None => return Ok(()),
            }
        }
    }

    fn is_labelled(&self, node: Value) -> bool {
        self.labelled
            .as_ref()
            .is_some_and(|nodes| nodes.contains(node))
    }

    /// Opens the definition of a labelled node, or refers to it, and says whether the node is to
    /// follow.
    fn label(&mut self, node: Value) -> Result<bool, S::Stop> {
        if let Some(&id) = self.ids.get(&node) {
            self.out.put(r#"{"$itgl":"ref","id":"#);
            self.out.natural(id);
            self.out.put("}");
            return Ok(false);
        }
        if self.ids.len() == self.ids.capacity() {
            self.out
                .sink
                .afford(2 * self.ids.len() * size_of::<(Value, u64)>())?;
        }
        let id = self.ids.len() as u64 + 1;
        self.ids.insert(node, id);
        self.out.put(r#"{"$itgl":"label","id":"#);
        self.out.natural(id);
        self.out.put(r#","value":"#);
        brackets::push(&mut self.open, &self.out.sink, &[], Closer::Object)?;
        Ok(true)
    }

    /// Writes a procedure, or what comes before the first element of a collection.
    fn opaque(&mut self, symbol: Symbol, value: Value) -> Result<(), S::Stop> {
        self.symbol(symbol, Role::Node, 1)?;
        let Some(collection) = Collection::of(self.heap, self.symbols, value) else {
            return Ok(());
        };
        self.out.sink.afford(self.elements.open(collection))?;
        brackets::push(&mut self.open, &self.out.sink, &[], Closer::Collection)
    }

    /// Opens a node, and gives the first term to write in it.
    fn enter(&mut self, symbol: Symbol, children: &'a [Value]) -> Result<Value, S::Stop> {
        // A member of a JSON object has no place for a label of its own.
        let is_member =
            |&pair: &Value| member(self.heap, pair).is_some() && !self.is_labelled(pair);
        let (first, closer) = if symbol == Symbol::ARRAY {
            self.out.put("[");
            (children[0], Closer::Array)
        } else if Some(symbol) == self.object && children.iter().all(is_member) {
            self.out.put("{");
            (self.key(children[0])?, Closer::Object)
        } else {
            self.symbol(symbol, Role::Node, 1)?;
            (children[0], Closer::Arguments)
        };
        brackets::push(&mut self.open, &self.out.sink, &children[1..], closer)?;
        Ok(first)
    }

    /// Closes the nodes that are done, and writes what comes before the next term, if there is one.
    fn next_child(&mut self) -> Result<Option<Value>, S::Stop> {
        while let Some(frame) = self.open.last_mut() {
            if let Some((&child, rest)) = frame.rest.split_first() {
                frame.rest = rest;
                self.out.put(",");
                return Ok(Some(if frame.closer == Closer::Object {
                    self.key(child)?
                } else {
                    child
                }));
            }
            let closer = match frame.closer {
                Closer::Array => "]",
                Closer::Object => "}",
                Closer::Arguments => "]}",
                Closer::Collection => {
                    self.out.drain_if_full()?;
                    if let Some(term) = self.elements.next(&PUNCTUATION, &mut self.out.bytes) {
                        return Ok(Some(term));
                    }
                    frame.times -= 1;
                    if frame.times == 0 {
                        self.open.pop();
                    }
                    continue;
                }
            };
            self.out.repeat(closer, frame.times)?;
            self.open.pop();
        }
        Ok(None)
    }

    /// Writes the key of a member and its colon, and gives the value.
    fn key(&mut self, pair: Value) -> Result<Value, S::Stop> {
        let (key, value) =
            member(self.heap, pair).expect("the children of an open object are members");
        self.string(&key.to_str())?;
        self.out.put(":");
        Ok(value)
    }

    fn string(&mut self, text: &str) -> Result<(), S::Stop> {
        self.out
            .quoted(text, |out, piece| escape(&mut out.bytes, piece))
    }

    fn float(&mut self, x: f64) {
        if x.is_finite() {
            self.out.float(x);
        } else {
            self.out.put(r#"{"$itgl":""#);
            self.out.float(x);
            self.out.put(r#""}"#);
        }
    }

    fn constant(&mut self, symbol: Symbol) -> Result<(), S::Stop> {
        match symbol {
            Symbol::ARRAY => self.out.put("[]"),
            Symbol::ERROR => {
                self.met_error = true;
                self.symbol(symbol, Role::Constant, 1)?;
            }
            _ if Some(symbol) == self.object => self.out.put("{}"),
            _ => self.symbol(symbol, Role::Constant, 1)?,
        }
        Ok(())
    }

    /// Writes a symbol's spelling, at least once.
    fn symbol(&mut self, symbol: Symbol, role: Role, times: usize) -> Result<(), S::Stop> {
        let text = self
            .spellings
            .entry((symbol, role))
            .or_insert_with(|| spell(self.symbols, symbol, role));
        self.out.repeat(text, times)
    }
}
