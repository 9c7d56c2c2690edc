//! What a host can do with terms, through handles. The C and Rust APIs are both thin layers on this.

use super::Handle;
use crate::layout::MAX_ARITY;
use crate::text::{self, ReadError};
use crate::{Data, Halt, IBig, Machine, Prim, Shape, Stop, Symbol, Symbols, Value, View};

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
}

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
        let children = children
            .iter()
            .map(|&child| self.held(child))
            .collect::<Result<Vec<_>, _>>()?;
        let arity = u32::try_from(children.len())
            .ok()
            .filter(|&arity| arity as usize <= MAX_ARITY);
        let intern = |symbols: &mut Symbols| {
            name.map_or(arity.and(Some(Symbol::ARRAY)), |name| {
                symbols.intern(name, Shape::Fixed(arity?))
            })
        };
        let symbol = self
            .edit_symbols(intern)
            .ok_or(Failure::Misuse("there are too many symbols or children"))?;
        self.make(|machine| {
            let base = machine.roots.len();
            children
                .into_iter()
                .for_each(|child| machine.roots.push(child));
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
            let (array, root) = (
                machine.filled(Symbol::ARRAY, length, Value::int(0), 0)?,
                machine.roots.len(),
            );
            machine.roots.push(array);
            for (index, &item) in items.iter().enumerate() {
                let child = child(machine, item)?;
                machine.replace(machine.roots[root], index, child)?;
            }
            machine.intern(machine.roots[root])
        })
    }

    /// An integer of 64 bits. May collect.
    #[inline]
    pub fn int(&mut self, n: i64) -> Result<Value, Halt> {
        Value::try_int(n).map_or_else(|| self.integer(IBig::from(n)), Ok)
    }

    /// Reads a data term.
    pub fn parse(&mut self, source: &str) -> Result<Handle, Failure> {
        let mut data = Data::default();
        // A refused text must leave no symbol behind, whose arity a later one might contradict.
        let read = |symbols: &mut Symbols| {
            let known = symbols.all().len();
            text::read(source, symbols, &mut data).inspect_err(|_| symbols.truncate(known))
        };
        let term = self
            .edit_symbols(read)
            .map_err(|error: ReadError| Failure::Syntax(error.located(source)))?;
        self.make(|machine| machine.load(&data, &[term]).map(|()| machine.roots.pop()))
    }

    /// The printed form.
    pub fn show(&mut self, term: Handle) -> Result<String, Failure> {
        text::show(self, self.held(term)?).map_err(|halt| Failure::Stopped(self.take_stop(halt)))
    }

    /// Converts a term, or says what it should have been.
    pub fn convert<T>(
        &self,
        term: Value,
        wanted: &str,
        convert: impl FnOnce(Value) -> Option<T>,
    ) -> Result<T, Failure> {
        convert(term).ok_or_else(|| {
            Failure::Mismatch(format!(
                "`{}` is not {wanted}",
                text::brief(&self.symbols, term, 60)
            ))
        })
    }

    /// The name of a term's symbol.
    pub fn name(&self, term: Handle) -> Result<&str, Failure> {
        let symbol = |term: Value| match term.view() {
            View::Constant(symbol) | View::Node(symbol, _) | View::Top(symbol, _) => Some(symbol),
            View::Peano(base, _) => self.symbols.successor_of(base),
            _ => None,
        };
        self.convert(self.held(term)?, "a node or a constant", symbol)
            .map(|symbol| self.symbols.name(symbol))
    }

    /// The number of children.
    pub fn arity(&self, term: Handle) -> Result<usize, Failure> {
        self.held(term)
            .map(|term| term.children().len() + usize::from(matches!(term.view(), View::Peano(..))))
    }

    /// A child, from 1.
    pub fn child(&mut self, term: Handle, index: usize) -> Result<Handle, Failure> {
        let (arity, term) = (self.arity(term)?, self.held(term)?);
        self.convert(term, &format!("a node with a child {index}"), |_| {
            (1..=arity).contains(&index).then_some(())
        })?;
        self.make(|machine| machine.apply(Prim::Arg, &[Value::int(index as i64), term], 0))
    }

    /// Replaces a child, from 1.
    pub fn replace_child(
        &mut self,
        term: Handle,
        index: usize,
        child: Handle,
    ) -> Result<(), Failure> {
        let (term, child) = (self.held(term)?, self.held(child)?);
        let has_child = |term: Value| (1..=term.children().len()).contains(&index).then_some(());
        self.convert(term, &format!("a node with a child {index}"), has_child)?;
        self.replace(term, index - 1, child)
            .map_err(|halt| Failure::Stopped(self.take_stop(halt)))
    }
}

impl Value {
    /// Its kind, for a host.
    pub fn kind(self) -> Kind {
        match (self, self.view()) {
            (Value::TRUE | Value::FALSE, _) => Kind::Bool,
            (Value::UNDEFINED, _) => Kind::Undefined,
            (Value::ERROR, _) => Kind::Error,
            (_, View::Int(_) | View::Big(_)) => Kind::Int,
            (_, View::Float(_)) => Kind::Float,
            (_, View::String(_)) => Kind::String,
            (_, View::Constant(_) | View::Top(..)) => Kind::Constant,
            (_, View::Node(..) | View::Peano(..)) => Kind::Node,
        }
    }

    /// The integer, if it fits 64 bits.
    pub fn to_i64(self) -> Option<i64> {
        if let View::Big(n) = self.view() {
            n.try_into().ok()
        } else {
            self.as_int()
        }
    }

    /// The float, or the nearest one to an integer.
    pub fn to_f64(self) -> Option<f64> {
        match self.view() {
            View::Int(n) => Some(n as f64),
            View::Big(n) => Some(n.to_f64().value()),
            View::Float(x) => Some(x),
            _ => None,
        }
    }

    /// A copy of the string.
    pub fn to_text(self) -> Option<String> {
        if let View::String(text) = self.view() {
            Some(text.into())
        } else {
            None
        }
    }
}
