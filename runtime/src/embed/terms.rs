//! What a host can do with terms, through handles. The C and Rust APIs are both thin layers on
//! this.

use super::Handle;
use crate::layout::MAX_ARITY;
use crate::text::{self, ReadError};
use crate::{Collection, Halt, Machine, Prim, Shape, Stop, Symbol, Symbols, Value, View};

/// Why a host's request failed.
#[derive(Debug)]
pub enum Failure {
    /// A limit was reached, or the like.
    Stopped(Stop),
    /// The term is of another kind, does not fit, or has no such child.
    Mismatch(String),
    /// The text is no term.
    Syntax(String),
    /// The API was used against its rules.
    Misuse(&'static str),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Failure::Stopped(stop) => stop.fmt(formatter),
            Failure::Mismatch(text) | Failure::Syntax(text) => formatter.write_str(text),
            Failure::Misuse(text) => formatter.write_str(text),
        }
    }
}

/// The kinds of term, numbered as in the C header.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(C)]
#[allow(missing_docs, reason = "the header describes them")]
pub enum Kind {
    Int,
    Float,
    String,
    Bool,
    Undefined,
    Error,
    Constant,
    Node,
    List,
    Map,
    Set,
    Heap,
    Procedure,
}

/// How much of a term a message shows.
const BRIEF: usize = 60;
const RELEASED: Failure = Failure::Misuse("the handle was released, or was never one");

impl Machine {
    /// A handle for the result of something that can halt.
    pub fn make(
        &mut self,
        make: impl FnOnce(&mut Machine) -> Result<Value, Halt>,
    ) -> Result<Handle, Failure> {
        let base = self.roots.len();
        let made = make(self);
        self.roots.truncate(base);
        made.map(|value| self.handles.hold(value))
            .map_err(|halt| Failure::Stopped(self.take_stop(halt)))
    }

    /// The term of a handle, until the next allocation.
    pub fn held(&self, handle: Handle) -> Result<Value, Failure> {
        self.handles.get(handle).ok_or(RELEASED)
    }

    /// The terms of some handles, likewise.
    pub(crate) fn all_held(&self, handles: &[Handle]) -> Result<Vec<Value>, Failure> {
        handles.iter().map(|&handle| self.held(handle)).collect()
    }
    /// Gives up a handle.
    pub fn release(&mut self, handle: Handle) -> Result<(), Failure> {
        self.handles.release(handle).ok_or(RELEASED)
    }

    fn edit_symbols<T>(&mut self, edit: impl FnOnce(&mut Symbols) -> T) -> T {
        let result = edit(&mut self.symbols);
        self.cache.admit_new(&self.symbols);
        result
    }

    /// A node or a constant. `None` names an array.
    pub fn make_node(
        &mut self,
        name: Option<&str>,
        children: &[Handle],
    ) -> Result<Handle, Failure> {
        // It would not read back from its printed form.
        if name.is_some_and(|name| name.contains('`')) {
            return Err(Failure::Misuse("a name cannot hold a backquote"));
        }
        let children = self.all_held(children)?;
        let symbol = match name {
            _ if children.len() > MAX_ARITY => None,
            Some(name) => {
                let shape = Shape::Fixed(children.len() as u32);
                self.edit_symbols(|symbols| symbols.intern(name, shape))
            }
            None => Some(Symbol::ARRAY),
        };
        let symbol = symbol.ok_or(Failure::Misuse("there are too many symbols or children"))?;
        self.make(|machine| {
            let base = machine.roots.len();
            for child in children {
                machine.roots.push(child);
            }
            machine.construct(symbol, base)
        })
    }

    /// An array with a child made from each item.
    pub fn make_array<T: Copy>(
        &mut self,
        items: &[T],
        child: fn(&mut Machine, T) -> Result<Value, Halt>,
    ) -> Result<Handle, Failure> {
        self.make(|machine| {
            let length = machine.integer(items.len().into())?;
            let array = machine.filled(Symbol::ARRAY, length, Value::int(0), 0)?;
            // Making a child may collect.
            let root = machine.roots.len();
            machine.roots.push(array);
            for (index, &item) in items.iter().enumerate() {
                let child = child(machine, item)?;
                machine.replace(machine.roots[root], index, child)?;
            }
            machine.intern(machine.roots[root])
        })
    }

    /// Reads a data term, whose new symbols become the machine's.
    pub(crate) fn read_term(&mut self, source: &str) -> Result<text::Parsed, ReadError> {
        // A refused text must leave no symbol behind, whose arity a later one might contradict.
        let read = |symbols: &mut Symbols| {
            let known = symbols.all().len();
            text::read(source, symbols).inspect_err(|_| symbols.truncate(known))
        };
        self.edit_symbols(read)
    }

    /// Reads a data term.
    pub fn parse(&mut self, source: &str) -> Result<Handle, Failure> {
        let term = self
            .read_term(source)
            .map_err(|error| Failure::Syntax(error.located(source)))?;
        self.make(|machine| {
            machine.load_parsed(term)?;
            Ok(machine.roots.pop())
        })
    }

    /// The printed form.
    pub fn show(&mut self, term: Handle) -> Result<String, Failure> {
        text::show(self, self.held(term)?).map_err(|halt| Failure::Stopped(self.take_stop(halt)))
    }

    /// Converts a term, or says what it should have been.
    pub fn convert<'a, T>(
        &'a self,
        term: Value,
        wanted: &str,
        convert: impl FnOnce(View<'a>) -> Option<T>,
    ) -> Result<T, Failure> {
        convert(self.view(term)).ok_or_else(|| self.mismatch(term, wanted))
    }

    /// The failure for a term that is not what is wanted.
    #[cold]
    pub fn mismatch(&self, term: Value, wanted: &str) -> Failure {
        Failure::Mismatch(format!("`{}` is not {wanted}", self.brief(term, BRIEF)))
    }

    /// The kind of a term.
    pub fn kind(&self, term: Handle) -> Result<Kind, Failure> {
        Ok(match self.view(self.held(term)?) {
            View::Constant(Symbol::TRUE | Symbol::FALSE) => Kind::Bool,
            View::Constant(Symbol::UNDEFINED) => Kind::Undefined,
            View::Constant(Symbol::ERROR) => Kind::Error,
            View::Constant(_) | View::Top(..) => Kind::Constant,
            View::Int(_) | View::Big(_) => Kind::Int,
            View::Float(_) => Kind::Float,
            View::String(_) => Kind::String,
            View::Node(Symbol::LIST, _) => Kind::List,
            View::Node(Symbol::MAP | Symbol::NODE_MAP, _) => Kind::Map,
            View::Node(Symbol::SET | Symbol::NODE_SET, _) => Kind::Set,
            View::Node(Symbol::HEAP, _) => Kind::Heap,
            View::Node(Symbol::PROCEDURE, _) => Kind::Procedure,
            View::Node(..) | View::Peano(..) => Kind::Node,
        })
    }

    /// The name of a term's symbol.
    pub fn name(&self, term: Handle) -> Result<&str, Failure> {
        let symbol_of = |view| match view {
            View::Constant(symbol) | View::Node(symbol, _) | View::Top(symbol, _) => Some(symbol),
            View::Peano(zero, _) => self.symbols.successor_of(zero),
            _ => None,
        };
        let symbol = self.convert(self.held(term)?, "a node or a constant", symbol_of)?;
        Ok(self.symbols.shown_name(symbol))
    }

    /// The number of children, or of elements.
    pub fn arity(&self, term: Handle) -> Result<usize, Failure> {
        let term = self.held(term)?;
        Ok(match self.view(term) {
            _ if self.is_opaque(term) => self.collection(term).map_or(0, Collection::len),
            View::Node(_, children) => children.len(),
            View::Peano(..) => 1,
            _ => 0,
        })
    }

    /// A child, from 1.
    pub fn child(&mut self, term: Handle, index: usize) -> Result<Handle, Failure> {
        let arity = self.arity(term)?;
        let term = self.held(term)?;
        if self.is_opaque(term) {
            let (store, place) = self.slot_of_index(term, index)?;
            return Ok(self.hold(self.children(store)[place]));
        }
        self.check_index(term, index, arity)?;
        self.make(|machine| machine.apply(Prim::Arg, &[Value::int(index as i64), term], 0))
    }

    /// Replaces a child, from 1.
    pub fn replace_child(
        &mut self,
        term: Handle,
        index: usize,
        child: Handle,
    ) -> Result<(), Failure> {
        let term = self.held(term)?;
        let child = self.held(child)?;
        let (node, place) = if self.is_opaque(term) {
            self.slot_of_index(term, index)?
        } else {
            self.check_index(term, index, self.children(term).len())?;
            (term, index - 1)
        };
        self.replace(node, place, child)
            .map_err(|halt| Failure::Stopped(self.take_stop(halt)))
    }

    fn check_index(&self, term: Value, index: usize, arity: usize) -> Result<(), Failure> {
        if (1..=arity).contains(&index) {
            Ok(())
        } else {
            Err(self.mismatch(term, &format!("a node with a child {index}")))
        }
    }
}
